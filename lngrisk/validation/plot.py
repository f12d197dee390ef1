"""Parity plots: predicted against measured, on logarithmic axes."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from lngrisk.validation.scores import Comparison

_COLUMNS = 3
_MODELS = (("o", "#0072b2"), ("s", "#009e73"))
_MISS = "#b3261e"
_BASELINES = (("x", "#d55e00"), ("+", "#666666"))


def _panel(axes: Axes, comparison: Comparison) -> None:
    measured = comparison.measured
    every = np.concatenate([measured, *comparison.predicted.values(), *comparison.baselines.values()])
    ends = np.array([every[every > 0].min() / 1.5, every.max() * 1.5])
    if span := comparison.span:
        ends = np.array([min(ends[0], span.lowest.min() / 1.1), max(ends[1], span.highest.max() * 1.1)])
        axes.vlines(measured, span.lowest, span.highest, color="#999999", linewidth=1, label="bounds")
        for values in comparison.predicted.values():
            for at in np.flatnonzero(comparison.outside_span(values)):
                place = measured[at], values[at]
                axes.plot(*place, "o", color=_MISS, markersize=5, zorder=4)
                axes.annotate(comparison.cases[at], place, (-4, 3), textcoords="offset points", color=_MISS, ha="right")
    axes.fill_between(ends, ends / 2, ends * 2, color="#eeeeee", label="within a factor of 2", zorder=0)
    axes.plot(ends, ends, color="black", linewidth=0.7)
    for models, styles, layer in ((comparison.predicted, _MODELS, 3), (comparison.baselines, _BASELINES, 2)):
        for (name, values), (marker, colour) in zip(models.items(), styles, strict=False):
            axes.plot(measured, values, marker, color=colour, fillstyle="none", markersize=5, label=name, zorder=layer)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal", title=comparison.quantity)
    axes.set(xlabel=f"{comparison.against}, {comparison.unit}", ylabel=f"predicted, {comparison.unit}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1,) if ends[1] > 300 * ends[0] else (1, 2, 5)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(fontsize=8, loc="lower right")


def draw(comparisons: Sequence[Comparison], path: Path) -> None:
    """A panel for each comparison that is scored. A case that misses its own bounds is red, and is named."""
    shown = [one for one in comparisons if one.bounds or one.protocol or one.plotted]
    rows, columns = math.ceil(len(shown) / _COLUMNS), min(len(shown), _COLUMNS)
    figure = Figure(figsize=(4 * columns, 4 * rows), layout="constrained")
    for place, comparison in enumerate(shown, 1):
        _panel(figure.add_subplot(rows, columns, place), comparison)
    figure.savefig(path, dpi=100)
