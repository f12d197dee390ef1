"""Work on dataclasses whose fields are arrays of one length."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Record = TypeVar("_Record", bound="DataclassInstance")


def select(record: _Record, where: NDArray[Any]) -> _Record:
    """A copy of `record` with the elements that a mask or a list of positions picks."""
    return replace(record, **{field.name: getattr(record, field.name)[where] for field in fields(record)})


def single(values: NDArray[Any]) -> NDArray[Any]:
    """The same numbers in single precision."""
    return values.astype(np.float32)


def single_precision(record: _Record) -> _Record:
    return replace(record, **{field.name: single(getattr(record, field.name)) for field in fields(record)})


def distinct(*columns: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The position of one row of each kind, and for each row the number of its kind. The kinds keep their order."""
    bits = [np.ascontiguousarray(column, dtype=np.float64).view(np.uint64) for column in columns]
    digest = np.zeros(bits[0].size, dtype=np.uint64)
    for column in bits:
        digest = (digest ^ (digest >> 29) ^ column) * np.uint64(0x9E3779B97F4A7C15)
    _, first, kind = np.unique(digest, return_index=True, return_inverse=True)
    twin, own = first[kind], np.arange(digest.size)
    twin = np.where(np.all([column[twin] == column for column in bits], axis=0), twin, own)  # digests can collide
    return np.flatnonzero(twin == own), (np.cumsum(twin == own) - 1)[twin]


def ratio(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[np.float64]:
    """The quotient, and 0 where the divisor is 0."""
    return np.asarray(np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0))
