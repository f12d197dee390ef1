"""How far each scenario reaches, and whom it kills."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import having
from lngrisk.engine.cores import on_all_cores
from lngrisk.engine.frames import floats, inner_join, left_join, numbered, stack, total
from lngrisk.engine.step import Cases, Made, Result, settings, step
from lngrisk.physics.types import Floats
from lngrisk.risk.events.scenarios import scenario_name
from lngrisk.risk.harm.accidents import SHAPE, Accidents, AllAccidents, ints, key_in_batch
from lngrisk.risk.harm.deaths import Deaths
from lngrisk.risk.harm.individual import chance_of_death
from lngrisk.risk.harm.places import PeopleSpots
from lngrisk.risk.plan.hits import Spots
from lngrisk.risk.plan.ragged import Ints, starts, sum_at, summed
from schemas.between_steps import (
    DEATHS_PER_ENDING,
    DEATHS_PER_LEAK,
    HARM_PER_LEAK,
    PERSON_HARM,
    PERSON_HARM_PER_ENDING,
)
from schemas.table import Table

# What is summed, and its tables: given the leak, and given the ending. Only draws need the second.
_SUMS = {"person": (PERSON_HARM, PERSON_HARM_PER_ENDING), "fatalities": (DEATHS_PER_LEAK, DEATHS_PER_ENDING)}


def _summed(accidents: Accidents, given: str, name: str, accident: Ints, item: Ints, chance: Floats) -> pl.DataFrame:
    """The probability of each item `given` each leak or each ending, from its chances given some accidents."""
    first = starts(keys := key_in_batch(accidents.shapes, given))
    number, items = np.searchsorted(keys[first], keys)[accidents.shape_of], int(item.max(initial=0)) + 1
    weight = accidents.probability_given_leak if given == "leak" else accidents.probability_given_ending
    keys, (sums,) = summed(number[accident] * items + item, chance * weight[accident])
    rows = accidents.shapes.select("case", given)[first[keys // items]]
    return rows.with_columns(pl.Series(name, keys % items), probability=sums).filter(pl.col("probability") > 0)


@dataclass(frozen=True)
class _Harm:
    """The expected deaths in each sector of the wind and for each set of tanks, and the rows of the tables of sums."""

    deaths_in_sector: Floats
    deaths_with_tanks: Floats
    sums: dict[Table, pl.DataFrame]


def _harm(accidents: Accidents, spots: Spots, uncertain: pl.DataFrame) -> _Harm:
    hits, rows = accidents.hits(spots), spots.rows
    killed = chance_of_death(accidents, hits) * floats(rows, "share_of_time")[hits.spot]
    deaths = Deaths(accidents, hits, rows)
    counts, sums = deaths.counts(), {}
    for name, found in (
        ("person", (hits.accident, ints(rows, "person")[hits.spot], killed)),
        ("fatalities", counts.in_whole_people()),
    ):
        per_leak, per_ending = _SUMS[name]
        sums[per_leak] = _summed(accidents, "leak", name, *found)
        if uncertain.height:
            sums[per_ending] = _summed(accidents, "ending_number", name, *found).filter(having(uncertain))
    means = sum_at(counts.event, counts.deaths * counts.chance, len(accidents.shape_of))
    return _Harm(deaths.mean(accidents.sector_arcs), means[accidents.shapes.height :], sums)


def _reach_and_fuel(footprints: pl.DataFrame) -> pl.DataFrame:
    """A row for each shape, from its footprints."""
    rows = footprints.group_by("index", maintain_order=True).agg(
        pl.col("distance_m", "burning_s").max(), distance_given=pl.col("given").all()
    )
    burnt_kg = sum_at(ints(footprints, "index"), floats(footprints, "burnt_kg"), rows.height)
    return rows.with_columns(burnt_kg=pl.Series(burnt_kg, nan_to_null=True))


def _without_tanks(scenarios: pl.DataFrame, accidents: Accidents, deaths: Floats) -> pl.DataFrame:
    """The scenarios in which no tank fails. One that has headings of its own has several sectors."""
    shapes = accidents.shapes.select(*SHAPE, "index", "no_tank_fails")
    shapes = inner_join(shapes, _reach_and_fuel(accidents.footprints), "index")
    sectors = accidents.sectors.select(
        "number", "share", case=accidents.shapes["case"].gather(accidents.sectors["index"]), fatalities=deaths
    )
    if (several := accidents.shapes["own_headings"].gather(accidents.sectors["index"])).any():
        weighted = sectors.filter(several).with_columns(pl.col("fatalities") * pl.col("share"))
        sums = total(weighted, ("case", "number"), "fatalities", "share", as_listed=True)
        means = sums.with_columns(fatalities=floats(sums, "fatalities") / floats(sums, "share"))
        sectors = stack([sectors.filter(~several), means])
    rows = left_join(left_join(scenarios, shapes, *SHAPE), sectors.drop("share"), "case", "number")
    return rows.with_columns(
        pl.col("distance_given").fill_null(False),
        pl.col("distance_m", "fatalities").fill_null(0.0),
        pl.when(outcome="no_harm").then(0.0).otherwise("burnt_kg").alias("burnt_kg"),
        primary_outcome="outcome",
    )


def _with_tanks(primary: pl.DataFrame, accidents: Accidents, deaths: Floats) -> pl.DataFrame:
    """A scenario for each set of tanks that a fire breaks, over all the directions of its weather class."""
    fires = primary.join(accidents.tank_sets, on="index", how="semi").unique("index")
    fires = fires.with_columns(weather="weather_class").with_columns(scenario=scenario_name())
    tank_sets = accidents.tank_sets.select(
        *("index", "failed_targets", "burns_as"),
        tanks_reach_m="distance_m",
        fatalities=deaths,
        share=accidents.probability_given_ending[accidents.shapes.height :],
    )
    return inner_join(tank_sets, fires.drop("share", "fatalities", "number"), "index").with_columns(
        scenario=pl.col("scenario") + " > " + pl.col("failed_targets"),
        outcome="burns_as",
        distance_m=pl.max_horizontal("distance_m", "tanks_reach_m"),
        distance_given=False,
    )


@step(makes=(HARM_PER_LEAK, *_SUMS["person"], *_SUMS["fatalities"]), in_parts=True)
def harm_per_leak(
    primary_scenario: Result,
    accidents: AllAccidents,
    spots: PeopleSpots,
    cases: Annotated[Cases, settings("uncertain")],
) -> Made:
    """What each leak does if it happens: the reach and the deaths of each of its scenarios."""
    parts, in_sector, with_tanks = [], np.zeros(accidents.sectors.height), np.zeros(accidents.tank_sets.height)
    if spots.height and accidents.shapes.height:
        places, uncertain = Spots(spots), cases.filter("uncertain")
        parts = on_all_cores(lambda some: _harm(accidents.only(some), places, uncertain), accidents.in_chunks(places))
        in_sector = np.concatenate([part.deaths_in_sector for part in parts])
        with_tanks = np.concatenate([part.deaths_with_tanks for part in parts])
    primary = _without_tanks(primary_scenario, accidents, in_sector)
    rows = primary.with_columns(pl.col("share") * pl.col("no_tank_fails").fill_null(1.0))
    if accidents.tank_sets.height:
        rows = numbered(stack([rows, _with_tanks(primary, accidents, with_tanks)]).sort("case", "scenario"), "number")
    made = {
        table: stack(part.sums[table] for part in parts if table in part.sums)
        for pair in _SUMS.values()
        for table in pair
    }
    return made | {HARM_PER_LEAK: rows.with_columns(pl.when(having(spots)).then("fatalities"))}
