"""Draws the pictures of docs/one-leak.md from a run of the study on that page: `python -m scripts.draw_one_leak`."""

import re
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import lngrisk
import pipelines
from lngrisk.physics import effects, heat_field, jet_fire
from lngrisk.physics.dispersion import OUTLINE_STATIONS, PASSAGE_STATIONS
from lngrisk.physics.types import Floats

DOCS = Path(__file__).parents[1] / "docs"
_LEVELS_KW_M2 = {8: "#fee8b0", 12.5: "#fdc070", 20: "#f68d45", 35: "#d9532c"}  # with their colours, from the outside in
_FLAME_COLOUR, _CLOUD_COLOUR = "#9c2a1c", "#9ecae1"
_LEAK = """
    SELECT * FROM consequence
    JOIN cloud_passage USING (section, hole_mm, weather_class, isolation)
    JOIN input.sections USING (section)
    WHERE isolation = 'limited' AND NOT impinged
"""


@dataclass(frozen=True)
class Pier:
    """The results of the leak. The tug and the watchman are due east of it, at these distances."""

    leak: dict[str, Any]
    air: effects.Ambient
    tug_m: float
    watchman_m: float


def run_the_page() -> Pier:
    """Writes the page's files into a temporary folder, and runs them in a store of their own."""
    page = (DOCS / "one-leak.md").read_text(encoding="utf-8")
    with TemporaryDirectory() as folder:
        study, store = Path(folder, "pier"), Path(folder, "store")
        study.mkdir()
        for name, text in re.findall(r"^```\w+ pier/(\S+)\n(.*?)^```", page, re.M | re.S):
            (study / name).write_text(text, encoding="utf-8")
        pipelines.run(study, store=store)
        leak, weather, tug, watchman = (
            lngrisk.sql(query, store=store)[0]
            for query in (_LEAK, "FROM input.weather", "FROM input.ignition_sources", "FROM input.people")
        )
    air = effects.Ambient(weather["wind_m_s"], temperature_k=288.15, humidity=0.7)  # the default air
    return Pier(leak, air, float(re.findall(r"[\d.]+", tug["geometry"])[0]), watchman["x_m"])


def _fill_both_sides(axes: Axes, x_m: Floats, y_m: Floats, **style: Any) -> None:
    """Fills a shape that is the same on both sides of the wind, from its edge on one side."""
    axes.fill(np.r_[x_m, x_m[::-1]], np.r_[y_m, -y_m[::-1]], **style)


def _mark_places(axes: Axes, pier: Pier, names_at_y_m: float, wind_x_m: float) -> None:
    for name, x_m, marker in (("leak", 0.0, "X"), ("tug", pier.tug_m, "s"), ("watchman", pier.watchman_m, "o")):
        axes.plot(x_m, 0, marker, color="black", markeredgecolor="white", markersize=9, zorder=4)
        line = {"arrowstyle": "-", "linewidth": 0.7}
        axes.annotate(name, (x_m, 0), (x_m, names_at_y_m), ha="center", va="center", arrowprops=line)
    axes.annotate("wind", (wind_x_m + 16, 19), (wind_x_m, 19), va="center", arrowprops={"arrowstyle": "->"})
    axes.set_aspect("equal")
    axes.set_ylabel("North (m)")


def draw_heat(pier: Pier) -> Figure:
    """The jet fire from above, in the west wind."""
    _, models, tables = lngrisk.default_models()
    leak = pier.leak
    flame = effects.jet_flame(
        leak["jet_rate_kg_s"], leak["hole_mm"] / 1e3, leak["temperature_k"], models, tables, leak["spray_speed_m_s"]
    )
    (contours_m,) = heat_field.level_jet_contours(flame, pier.air, np.array([*_LEVELS_KW_M2]) * 1e3, tables)
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    angles = np.linspace(0, np.pi, 721)  # a run interpolates the distance between the angles of a contour
    for (level, colour), contour_m in zip(_LEVELS_KW_M2.items(), contours_m, strict=True):
        radius_m = np.interp(angles, heat_field.ANGLES_RAD, contour_m)
        x_m, y_m = radius_m * np.cos(angles), radius_m * np.sin(angles)
        _fill_both_sides(axes, x_m, y_m, color=colour, label=f"above {level:g} kW/m²")
    length_m = flame.length_m[0]
    half_width_m = length_m * jet_fire.HALF_WIDTH
    axes.fill_between([0, length_m], -half_width_m, half_width_m, color=_FLAME_COLOUR, label="flame")
    _mark_places(axes, pier, names_at_y_m=-24, wind_x_m=-13)
    axes.set(xlim=(-15, 78), ylim=(-27, 25), xlabel="East (m)", title="The heat of the jet fire, in a west wind")
    axes.legend(loc="upper right", frameon=False, reverse=True)
    return figure


def _cloud_edge(stations_m: Floats, half_width_m: Floats, front_m: float) -> tuple[Floats, Floats]:
    """One side of the cloud. Its front is an arc, because a run measures the front by the distance from the leak."""
    x_m = np.linspace(0, front_m, 1000)
    return x_m, np.minimum(np.interp(x_m, stations_m, half_width_m), np.sqrt(front_m**2 - x_m**2))


def draw_cloud(pier: Pier) -> Figure:
    """The cloud from above, as it reaches the tug, the watchman and its full length."""
    length_m = pier.leak["lfl_distance_m"]
    stations_m, half_width_m = OUTLINE_STATIONS * length_m, np.array(pier.leak["outline_m"])
    moments = (
        (
            pier.tug_m,
            "the cloud reaches the tug.",
            "If it is lit now, only the jet\nfire harms the watchman.",
        ),
        (pier.watchman_m, "it reaches the watchman.", "If it is lit from now on,\nhe is inside the flames."),
        (length_m, "it has its full length.", "It stays whole until\nthe valves close."),
    )
    figure = Figure(figsize=(8, 7.6), layout="constrained")
    panels = figure.subplots(len(moments), sharex=True)
    for axes, (front_m, event, meaning) in zip(panels, moments, strict=True):
        _fill_both_sides(axes, *_cloud_edge(stations_m, half_width_m, front_m), color=_CLOUD_COLOUR)
        _fill_both_sides(
            axes, *_cloud_edge(stations_m, half_width_m, length_m), fill=False, edgecolor="grey", linestyle=":"
        )
        _mark_places(axes, pier, names_at_y_m=-21, wind_x_m=-5)
        time_s = np.interp(front_m, PASSAGE_STATIONS * length_m, pier.leak["arrival_s"])
        axes.set_title(f"After {time_s:.1f} s, {event}", loc="left")
        axes.text(length_m + 4, 0, meaning, va="center")
        axes.set(xlim=(-8, 165), ylim=(-26, 26))
    panels[-1].set_xlabel("East (m)")
    return figure


def main() -> None:
    pier = run_the_page()
    for name, draw in (("heat", draw_heat), ("cloud", draw_cloud)):
        path = DOCS / "images" / f"one-leak-{name}.png"
        draw(pier).savefig(path, dpi=100)
        with Image.open(path) as picture:
            smaller = picture.convert("RGB").quantize(256)
        smaller.save(path, optimize=True)


if __name__ == "__main__":
    main()
