"""How predictions are scored against measurements."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lngrisk.physics.types import Flags, Floats

MEAN, LOWEST, HIGHEST = "geometric mean", "lowest", "highest"
WITHIN_TWO, LARGEST_ERROR = "share within a factor of 2", "largest error"
WITHIN_SPAN = "share within the bounds of its case"
# The bounds of the LNG model evaluation protocol. They were recalled, and not seen in the source.
PROTOCOL_BOUNDS = {"MG": (0.67, 1.5), "VG": (1.0, 3.3), "MRB": (-0.4, 0.4), "MRSE": (0.0, 2.3), "FAC2": (0.5, 1.0)}
Bounds = Mapping[str, tuple[float, float]]


class Score(NamedTuple):
    """One figure of one model. The last three are None where it has no bound."""

    quantity: str
    model: str
    figure: str
    value: float
    lowest: float | None
    highest: float | None
    met: bool | None


class Span(NamedTuple):
    """The bounds on the value of each case. A miss is always reported, but it fails the check only if `binding`."""

    lowest: Floats
    highest: Floats
    binding: bool


def _geometric_mean(ratio: Floats) -> float:
    with np.errstate(divide="ignore"):
        return float(np.exp(np.log(ratio).mean()))


def protocol_scores(measured: Floats, predicted: Floats) -> dict[str, float]:
    """Measured over predicted, so an MG above 1 and an MRB above 0 are on the unsafe side.

    >>> {name: round(value, 3) for name, value in protocol_scores(np.array([3.0]), np.array([1.0])).items()}
    {'MG': 3.0, 'VG': 3.343, 'MRB': 1.0, 'MRSE': 1.0, 'FAC2': 0.0}
    """
    with np.errstate(divide="ignore"):
        logs, bias = np.log(measured / predicted), 2 * (measured - predicted) / (measured + predicted)
    return {
        "MG": float(np.exp(logs.mean())),
        "VG": float(np.exp((logs**2).mean())),
        "MRB": float(bias.mean()),
        "MRSE": float((bias**2).mean()),
        "FAC2": float((np.abs(logs) <= np.log(2)).mean()),
    }


@dataclass(frozen=True)
class Comparison:
    """Values of one quantity, each from a case. `bounds` hold for the models in `predicted`, not for `baselines`."""

    quantity: str
    unit: str
    cases: list[str]
    measured: Floats
    predicted: Mapping[str, Floats]
    bounds: Bounds
    baselines: Mapping[str, Floats] = field(default_factory=dict)
    against: str = "measured"
    protocol: bool = False  # it is scored as the LNG model evaluation protocol does
    quoted: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # others' scores, on other trials
    span: Span | None = None
    plotted: bool = False  # it has a panel even if it has no bound

    def outside_span(self, values: Floats) -> Flags:
        return ~((self.span.lowest <= values) & (values <= self.span.highest)) if self.span else values < 0

    def misses(self) -> Iterator[str]:
        """A sentence for each case that is outside its own bounds."""
        if self.span is None:
            return
        for values in self.predicted.values():
            for at in np.flatnonzero(self.outside_span(values)):
                bounds = f"{self.span.lowest[at]:.3g} to {self.span.highest[at]:.3g}"
                yield f"{self.quantity}: {self.cases[at]} is {values[at]:.3g} {self.unit}, outside {bounds}."

    def _figures(self, values: Floats) -> Iterator[tuple[str, float]]:
        ratio, cases = values / self.measured, np.array(self.cases)
        yield MEAN, _geometric_mean(ratio)
        yield LOWEST, float(ratio.min())
        yield HIGHEST, float(ratio.max())
        if WITHIN_TWO in self.bounds:
            yield WITHIN_TWO, float(np.mean((ratio >= 0.5) & (ratio <= 2)))
        if LARGEST_ERROR in self.bounds:
            yield LARGEST_ERROR, float(np.abs(values - self.measured).max())
        if self.span:
            yield WITHIN_SPAN, float(1 - self.outside_span(values).mean())
        if self.protocol:
            yield from protocol_scores(self.measured, values).items()
        for case in dict.fromkeys(self.cases):
            yield f"case {case}", _geometric_mean(ratio[cases == case])

    def scores(self) -> Iterator[Score]:
        bounds = {**self.bounds, **({WITHIN_SPAN: (1.0, 1.0)} if self.span and self.span.binding else {})}
        for model, values in {**self.predicted, **self.baselines}.items():
            for figure, value in self._figures(values):
                name = f"{figure} in {self.unit}" if figure == LARGEST_ERROR else figure
                if model in self.predicted and figure in bounds:
                    low, high = bounds[figure]
                    yield Score(self.quantity, model, name, value, low, high, low <= value <= high)
                else:
                    yield Score(self.quantity, model, name, value, None, None, None)
        for model, figures in self.quoted.items():
            yield from (Score(self.quantity, model, *figure, None, None, None) for figure in figures.items())
