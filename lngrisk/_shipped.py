"""The shipped coefficient tables as arrays, for calling `lngrisk.physics` without a study."""

import csv
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics.types import Columns
from reference_data import shipped_file


def _array(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array([cell or "nan" for cell in cells], dtype=np.float64)
    except ValueError:
        return np.array(cells, dtype=object)


@cache
def shipped_columns(kind: str) -> Columns:
    """The default source's table of a kind, such as `"tno_blast"`, as one array for each column."""
    with shipped_file(kind).open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: _array(cells) for name, cells in zip(header, zip(*rows, strict=True), strict=True)}
