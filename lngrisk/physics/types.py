"""What the consequence models share: array types, coefficient tables and notes on their range."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = Mapping[str, NDArray[Any]]  # one reference table; a blank number is NaN
Tables: TypeAlias = Mapping[str, Columns]  # reference tables by their kind


@dataclass(frozen=True)
class Caution:
    """The elements for which a model was used outside its range of validity."""

    model: str
    message: str
    where: Flags


def no_figures() -> Floats:
    """The default of a figure that a model does not give."""
    return np.empty(0)
