"""What a study leaves blank about its leaks, and what was assumed in its place."""

import math
from collections.abc import Iterator
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import finding, inner_join, left_join, shown, stack
from lngrisk.engine.step import Cases, Input, Result, settings, step
from lngrisk.risk.hazards.fuels import Fuels
from lngrisk.risk.hazards.weather import WeatherClasses
from lngrisk.risk.sections import Sections
from schemas.between_steps import findings_of

FINDINGS = findings_of("assumed_input")
_SECTION = ("case", "section")
_FASTEST_M_S = 10.0  # the top of the velocities in Jeong et al. (2017), Table 8
_SETTINGS = (
    "release.blank_inventory",
    "release.blank_tray",
    "release.tray_depth_m",
    "release.liquid_density_kg_m3",
    "models.release",
    "models.explosion_mass",
    "event_tree.limited_s",
)


def _once(sections: pl.DataFrame, severity: str, column: str, text: str, *values: str | pl.Expr) -> pl.DataFrame:
    """One finding for each case. The text is of its last section, in the order of the rows."""
    rows = sections.with_columns(count=pl.len().over("case")).unique("case", keep="last")
    text += " This concerns {} of the sections, such as {}."
    return finding(rows, severity, f"sections.{column}", text, *values, "count", "section")


def _overfed(sections: pl.DataFrame, consequence: pl.DataFrame) -> pl.DataFrame:
    """Liquid leaks that run faster than their line can bring it, with nothing to limit them."""
    rates = consequence.select(*_SECTION, "release_rate_kg_s").group_by(_SECTION).max()
    fed = sections.filter(pl.col("isolation_time_s") > 0, phase="liquid", isolable=True)
    rows = inner_join(fed.filter(pl.all_horizontal(pl.col("flow_m3_h", "contents_kg").is_null())), rates, *_SECTION)
    area = pl.col("bore_mm") * pl.col("bore_mm") * (1e-6 * math.pi / 4)
    ideal = pl.col("models.release") == "ideal"  # that model has a density of its own
    density = pl.when(ideal).then("release.liquid_density_kg_m3").otherwise("liquid_density_kg_m3")
    rows = rows.with_columns(carried=area * pl.col("velocity_m_s").fill_null(_FASTEST_M_S) * density)
    rows = rows.filter(pl.col("release_rate_kg_s") > pl.col("carried")).sort("release_rate_kg_s", "section")
    text = (
        "A leak runs at {} kg/s until it is isolated, although its line carries at most {} kg/s. Give the pump's "
        "flow_m3_h, or the contents_kg of a tank."
    )
    return _once(rows, "warning", "flow_m3_h", text, shown("release_rate_kg_s", 3), shown("carried", 2))


def _of_parts(sections: pl.DataFrame, inventory: pl.DataFrame) -> Iterator[pl.DataFrame]:
    names = inventory["equipment"].unique()

    def listing(pattern: str) -> pl.DataFrame:
        parts = inventory.filter(pl.col("equipment").is_in(names.filter(names.str.contains(pattern)).implode()))
        return sections.join(parts.filter(pl.col("quantity") > 0), on=_SECTION, how="semi")

    text = (
        "A tank is among the parts, and yet valves are taken to stop every leak. Put the tank in a section of its "
        "own, with isolable false and its contents_kg. If valves do stop its leaks, give isolable true."
    )
    yield _once(listing("tank|vessel").filter(~pl.col("own_isolable")).sort("section"), "warning", "isolable", text)
    couplings = listing("(release|breakaway)_coupling|^erc$").filter(pl.col("coupling_closing_s").is_null())
    text = "A release coupling counts only as a part that can leak. Give its closing time to count it as a safeguard."
    yield _once(couplings.sort("section"), "info", "coupling_closing_s", text)
    slow = sections.filter(pl.col("coupling_closing_s") > pl.col("event_tree.limited_s"))
    text = "The coupling is slower than a prompt isolation, and is asked first, so its clouds are too large. Clear it."
    yield _once(slow, "warning", "coupling_closing_s", text)


def _of_volumes(sections: pl.DataFrame) -> Iterator[pl.DataFrame]:
    blank = sections.filter(
        "isolable", pl.col("inventory_kg").is_null(), pl.col("release.blank_inventory") == "pipework"
    )
    text = "It is blank, so what fills the listed pipe and hose drains after isolation."
    yield _once(blank.drop_nulls("pipework_m3"), "info", "inventory_kg", text)
    text = "It is blank, and no pipe or hose is listed, so nothing drains after isolation. Give it, even as 0."
    yield _once(blank.filter(pl.col("pipework_m3").is_null()), "warning", "inventory_kg", text)
    trays = sections.filter(pl.col("bund_volume_m3").is_null(), pl.col("release.blank_tray") == "depth", phase="liquid")
    text = "It is blank, so the tray is taken to overflow at a depth of {} m."
    yield _once(trays.drop_nulls("bund_area_m2"), "info", "bund_volume_m3", text, shown("release.tray_depth_m"))
    open_air = sections.filter(
        pl.col("room").is_null(), ~pl.col("own_congested_volume_m3"), pl.col("models.explosion_mass") == "congested"
    )
    text = "It is blank, so the cloud in up to {} m3 makes a strong blast."
    yield _once(open_air, "info", "congested_volume_m3", text, shown("congested_volume_m3"))


@step(makes=FINDINGS)
def assumed_input(
    sections: Sections,
    inventory: Input,
    pipework: Result,
    consequence: Result,
    weather: WeatherClasses,
    fuels: Fuels,
    cases: Annotated[Cases, settings(*_SETTINGS)],
) -> pl.DataFrame:
    """Finds the blanks that stand for an assumption, so that a reader knows which were made."""
    rows = left_join(with_settings(sections, cases, *_SETTINGS), pipework, *_SECTION).sort(_SECTION)
    rows = with_settings(rows, fuels, "liquid_density_kg_m3")
    text = (
        "Only one weather class, {}, is assessed. A cloud often goes much further in calm, stable air such as F2. "
        "Give more classes in a weather table."
    )
    one_class = finding(weather.filter(pl.len().over("case") == 1), "warning", "weather", text, "weather_class")
    return stack([_overfed(rows, consequence), *_of_parts(rows, inventory), *_of_volumes(rows), one_class])
