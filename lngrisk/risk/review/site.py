"""What a reader should know about the periods, the ignition sources and the roughness of the site."""

from collections.abc import Iterator
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import Reference, having
from lngrisk.engine.frames import finding, inner_join, shown, stack, total
from lngrisk.engine.step import Cases, Input, Result, settings, view
from lngrisk.risk.plan.periods import named_periods
from lngrisk.risk.plan.sources import INSIDE_A_SHIP, PEOPLE, PeopleWhoIgnite
from schemas.settings import LAND_ROUGHNESS, ROUGHNESS


def _of_periods(periods: pl.DataFrame, weather: pl.DataFrame, users: list[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    named = named_periods(weather.drop_nulls("period"))
    unblank = ~having(weather.filter(pl.col("period").is_null()))
    unnamed = periods.join(named, on=("case", "period"), how="anti")
    lacking = unnamed.filter(having(named), unblank)
    text = 'No weather is given for "{}", so it takes the mean of the other periods. Name it in the rows that fit it.'
    yield finding(lacking, "warning", "periods", text, "period")
    joint = weather.drop_nulls("period").filter(pl.col("probability").sum().over("case") < 1.002, unblank)
    joint = total(joint.filter(pl.col("period").n_unique().over("case") > 1), ("case", "period"), "probability")
    both = inner_join(joint, periods.filter(~having(lacking)), "case", "period")
    text = 'The share of "{}" is {}, as the periods table says. In the weather table it has {} of the time.'
    differing = both.filter((pl.col("share") - pl.col("probability")).abs() > 0.05)
    yield finding(differing, "warning", "periods", text, "period", shown("share", 2), shown("probability", 2))
    blank = weather.filter(pl.col("period").is_null(), having(named), ~having(unnamed))
    text = "Its rows without a period have no effect, because every period has rows of its own. Name their periods."
    yield finding(blank, "warning", "weather", text)
    idle = periods.filter(~pl.any_horizontal(having(table.drop_nulls("period")) for table in (weather, *users)))
    yield finding(idle, "warning", "periods", "The table has no effect, because no row of another names a period.")


def _own_kinds(sources: pl.DataFrame, ignition_source: Reference) -> pl.DataFrame:
    routes = sources.filter(pl.col("geometry").str.contains("(?i)LINESTRING")).drop_nulls("kind")
    routes = routes.join(ignition_source.by_case(), on=("case", "kind"), how="anti")
    text = 'Its kind "{}" is not a known one. So its probability is that of the whole route, however long that is.'
    return finding(routes, "warning", pl.col("source"), text, "kind")


def _of_people(igniting: pl.DataFrame, sources: pl.DataFrame, ignition_source: Reference) -> Iterator[pl.DataFrame]:
    text = (
        "It lists people as a source, and those of the people table light clouds too. If they are the same people, "
        'remove this row, or set ignition.people to "off".'
    )
    yield finding(sources.filter(having(igniting), kind=PEOPLE), "warning", pl.col("source"), text)
    text = f'People light no cloud, because the table of ignition sources in use has no kind "{PEOPLE}". Add that kind.'
    known = having(ignition_source.by_case().filter(kind=PEOPLE))
    yield finding(igniting.filter(~known), "warning", "ignition.people", text)


def _unlisted_ship(people: pl.DataFrame, sources: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    listed = having(sources.filter(pl.col("kind").str.starts_with("ship")))
    lacking = cases.filter(having(people.filter(INSIDE_A_SHIP)), ~listed, pl.col("ignition.people") != "off")
    text = (
        "Crew and passengers who are indoors light no cloud, because a ship counts as one source. No ship is listed. "
        'If gas can reach its intakes or its engines, add a row of the kind "ship".'
    )
    return finding(lacking, "warning", "ignition_sources", text)


def _land_roughness(cases: Cases) -> pl.DataFrame:
    text = (
        "The study has a quay or a building, so the whole site takes the roughness of land, {} m "
        f"({LAND_ROUGHNESS}). Rougher ground shortens clouds, so a cloud that drifts over water can go further than "
        f"is computed. To use your own value, give {ROUGHNESS} in study.toml."
    )
    return finding(cases.filter("takes_land_roughness"), "warning", ROUGHNESS, text, shown(ROUGHNESS))


@view
def site_findings(
    periods: Input,
    weather: Input,
    people: Input,
    ignition_sources: Input,
    ignition_source: Reference,
    igniting: PeopleWhoIgnite,
    scenario_risk: Result,
    cases: Annotated[Cases, settings("ignition.", "takes_land_roughness", ROUGHNESS)],
) -> pl.DataFrame:
    sources = cases.filter(having(ignition_sources))
    unlit = sources.filter(~having(scenario_risk.filter("lit_by_source")))
    idle = (
        "They light nothing that the generic ignition does not. Either they are weaker than it, or no cloud reaches "
        "them, or no event tree asks for `delayed_ignition`. Check their places."
    )
    only = "Only the listed sources light a cloud, so any that is missing from the list makes the risk too low."
    lost = cases.filter(~pl.col("ignition.generic"), ~having(ignition_sources))
    return stack(
        [
            *(_of_periods(periods, weather, [people, ignition_sources]) if periods.height else ()),
            finding(unlit, "warning", "ignition_sources", idle),
            finding(sources.filter(~pl.col("ignition.generic")), "warning", "ignition.generic", only),
            finding(lost, "warning", "ignition.generic", "No source is listed, so the generic ignition still holds."),
            _own_kinds(ignition_sources, ignition_source),
            *_of_people(igniting, ignition_sources, ignition_source),
            _unlisted_ship(people, ignition_sources, cases),
            _land_roughness(cases),
        ]
    )
