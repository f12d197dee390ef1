"""The look of the charts, and how a figure becomes SVG that can sit in a page beside others."""

import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from lngrisk.report._text import short

INK, SOFT, RULE, NAVY, RED, AMBER, GREEN = "#1b2733", "#566573", "#dde3e8", "#17456e", "#b3261e", "#d99400", "#1d7044"
BAND = "#b9d2e8"
# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
OUTCOME_COLOURS = dict(
    zip(
        ("flash_fire", "pool_fire", "jet_fire", "explosion", "fireball", "asphyxiation"),
        SERIES[4:5] + SERIES[1:4] + SERIES[5:] + SERIES[:1],
        strict=True,
    )
)
RADIUS_LINES = {
    "deterministic": (SOFT, ":", 1.1),
    "per_bunkering": (RED, "--", 1.1),
    "per_year": (NAVY, "-", 1.8),
    "cloud_per_bunkering": (GREEN, "-", 1.8),
    "credible_release": (GREEN, "-.", 1.8),
}
WIDTH = 8.6  # inches
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "lngrisk",
    "text.parse_math": False,
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": SOFT,
    "axes.edgecolor": SOFT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "legend.frameon": False,
    "legend.fontsize": 8,
}
_P = ParamSpec("_P")


def _inline(document: bytes, prefix: str) -> Markup:
    """Ids get the prefix, and the style sheet and the namespaces go. Text is never touched."""
    root = ElementTree.fromstring(document)
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if not child.tag.endswith(("}style", "}metadata"))]
        attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        name = attributes.pop("id", "")
        if name == "halo":
            attributes["class"] = name
        elif name and element.tag != "g":
            attributes["id"] = f"{prefix}-{name}"
        for key in attributes.keys() & {"href", "clip-path"}:
            attributes[key] = attributes[key].replace("#", f"#{prefix}-")
        if "d" in attributes:
            attributes["d"] = re.sub(r"(\.\d\d)\d+", r"\1", " ".join(attributes["d"].split()))
        element.attrib, element.tail = attributes, None
    root.attrib = {"viewBox": root.attrib["viewBox"]}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def drawn(draw: Callable[_P, Figure]) -> Callable[_P, Markup]:
    """Makes a function that builds a figure return its SVG. A page holds one chart from each such function."""

    @wraps(draw)
    def svg(*args: _P.args, **kwargs: _P.kwargs) -> Markup:
        buffer = io.BytesIO()
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
            FigureCanvasSVG(draw(*args, **kwargs)).print_svg(buffer, metadata={"Date": None})  # type: ignore[no-untyped-call]
        return _inline(buffer.getvalue(), draw.__name__)

    return svg


def as_file(draw: Callable[[], Figure], file_format: str) -> bytes:
    """The content of a file that holds a figure in the look of the charts."""
    buffer = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        draw().savefig(buffer, format=file_format, dpi=130)
    return buffer.getvalue()


def canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), frameon=False)


def panel(figure: Figure, left: float, right: float, bottom: float = 0.5, top: float = 0.15) -> Axes:
    """Axes between two distances from the left edge, with these margins. All are in inches."""
    height = figure.get_figheight()
    return figure.add_axes((left / WIDTH, bottom / height, (right - left) / WIDTH, 1 - (bottom + top) / height))


def log_axis(axis: Axis, low: float, high: float, plain: bool = False) -> tuple[float, float]:
    """A logarithmic axis from the decade that holds `low` to the first tick past `high`."""
    first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
    last = max(last, first + 1)
    name = "x" if axis is axis.axes.xaxis else "y"
    axis.axes.set(**{f"{name}scale": "log"})
    steps = (1, 2, 5) if plain and last - first <= 5 else (1,)
    powers = range(first, last + 1, 1 + (last - first) // (7 if name == "x" else 13))
    axis.set_major_locator(FixedLocator([t for p in powers for s in steps if (t := s * 10.0**p) <= 10.0**last]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}" if plain else f"{value:.0E}"))
    axis.grid(True)
    end = min(tick for tick in axis.get_majorticklocs() if tick >= high * (1 - 1e-9)) if len(steps) > 1 else 10.0**last
    axis.axes.set(**{f"{name}lim": (10.0**first, end)})
    return 10.0**first, end


def label(axes: Axes, text: str, x: float, y: float, offset: tuple[float, float] = (0, 0), **style: Any) -> None:
    """Text with a white edge, so that it can be read over lines."""
    style = {"fontsize": 8, "zorder": 9, "annotation_clip": False} | style
    axes.annotate(text, (x, y), offset, textcoords="offset points", gid="halo", **style)


def key(axes: Axes, entries: Sequence[tuple[Artist, str]], **place: Any) -> None:
    """A legend, to the right of the axes unless it is placed."""
    place = place or {"loc": "upper left", "bbox_to_anchor": (1.01, 1.0)}
    axes.legend([mark for mark, _ in entries], [short(text, 33) for _, text in entries], borderaxespad=0, **place)
