"""Where and when each group of people is.

A `place` is one point, route, area or ring of a group, in all the periods in which the group is there. Individual risk
is computed for several `person`s at each place: the average person, who is spread over it, and some who stand still
where the risk may be highest.
"""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference, having
from lngrisk.engine.frames import floats, inner_join, left_join, numbered, stack, total
from lngrisk.engine.step import Cases, Input, settings, view
from lngrisk.risk.hazards.weather import Weather
from lngrisk.risk.plan.periods import Periods, in_periods, occupancy
from lngrisk.risk.plan.spots import Hazards

UNPLACED = pl.all_horizontal(pl.col("zone", "outer_m", "x_m", "geometry").is_null())
_MOST_EXACT = 100  # spots in one case and period whose headings are all followed exactly
_MANY = 20  # spots, beyond which the contours of heat that are alike are joined in the number of deaths
_PLACE = ("case", "group", "inner_m", "outer_m", "x_m", "y_m", "geometry", "room")
_PERIOD = ("case", "period_number")
_RING_BEARINGS = np.radians(np.arange(0, 360, 10))
_JUST_INSIDE_M = 1e-3


@view
def groups_of(people: Input) -> pl.DataFrame:
    """Each `receptor` with the number of its `group`."""
    return numbered(people.select("case", "receptor").unique().sort("case", "receptor"), "group")


Groups: TypeAlias = Annotated[pl.DataFrame, groups_of]


@view
def placed_people(people: Input, sections: Input) -> pl.DataFrame:
    """People in a room are indoors. With no other place, they are in the middle of the sections that leak into it.

    A row in which a group has no people is left out, unless the group never has any: then it stands for a place.
    """
    people = people.filter((pl.col("count") > 0) | (pl.col("count").max().over("case", "receptor") == 0))
    if not people["room"].count():
        return people
    middle = {f"room_{axis}": (pl.col(axis).min() + pl.col(axis).max()) * 0.5 for axis in ("x_m", "y_m")}
    rows = left_join(people, sections.group_by("case", "room").agg(**middle), "case", "room")
    return rows.with_columns(
        *(pl.when(UNPLACED).then(f"room_{axis}").otherwise(axis).alias(axis) for axis in ("x_m", "y_m")),
        shelter=pl.when(pl.col("room").is_null()).then("shelter").otherwise(pl.lit("indoors")),
    ).drop(middle)


PlacedPeople: TypeAlias = Annotated[pl.DataFrame, placed_people]


@view
def people_at_places(people: PlacedPeople, groups: Groups, zone: Reference) -> pl.DataFrame:
    """The rows of `people` with zones as rings, and with the numbers of their `group` and their `place`."""
    rows = left_join(people, zone.by_case().select("case", "zone", low="inner_m", high="outer_m"), "case", "zone")
    rows = rows.with_columns(inner_m=pl.coalesce("inner_m", "low"), outer_m=pl.coalesce("outer_m", "high"))
    rows = inner_join(rows.drop("low", "high"), groups, "case", "receptor")
    places = numbered(rows.select(_PLACE).unique().sort(_PLACE), "place")
    return rows.join(places, on=_PLACE, nulls_equal=True, maintain_order="left")


PeopleAtPlaces: TypeAlias = Annotated[pl.DataFrame, people_at_places]


@dataclass(frozen=True)
class _ExposedPoints:
    """Finds the points of routes, areas and rings at which the risk may be highest."""

    hazards: Hazards
    weather: Weather
    sections: Input
    cases: Annotated[Cases, settings("harm.individual_risk")]

    def _of_rings(self, rings: pl.DataFrame) -> pl.DataFrame:
        """The inner edge, and the point that is nearest to each tank and each exhaust. They are measured from the leak.

        Where neither the wind nor a source favours a bearing, one point of the inner edge stands for all.
        """
        sources = self.hazards.away_from_leaks().rename({"x_m": "source_x_m", "y_m": "source_y_m"})
        ways = inner_join(self.sections.select("case", "x_m", "y_m"), sources, "case").select(
            "case", east=pl.col("source_x_m") - pl.col("x_m"), north=pl.col("source_y_m") - pl.col("y_m")
        )
        ways = ways.with_columns(apart_m=np.hypot(floats(ways, "east"), floats(ways, "north"))).unique()
        ways = ways.filter(pl.col("apart_m") > 0).with_columns(pl.col("east", "north") / pl.col("apart_m"))
        around = pl.DataFrame({"east": np.sin(_RING_BEARINGS), "north": np.cos(_RING_BEARINGS), "apart_m": 0.0})
        uneven = having(self.weather.filter(pl.col("sector_deg") < 360)) | having(ways)
        rows = stack(
            [
                rings.filter(uneven).join(around, how="cross"),
                rings.filter(~uneven).join(around[0], how="cross"),
                inner_join(rings, ways, "case"),
            ]
        )
        radius = pl.col("apart_m").clip(pl.col("inner_m") + _JUST_INSIDE_M, pl.col("outer_m"))
        return rows.select("case", "place", x_m=pl.col("east") * radius, y_m=pl.col("north") * radius)

    def of(self, places: pl.DataFrame) -> pl.DataFrame:
        places = places.filter(having(self.cases.filter(pl.col("harm.individual_risk") == "most-exposed")))
        rings = self._of_rings(places.drop_nulls("inner_m")).with_columns(follows_leak=True)
        drawn = self.hazards.exposed_points(places.drop_nulls("geometry").select("case", "place", "geometry"))
        return stack([rings, drawn]).unique().sort("case", "place", "x_m", "y_m")


@view
def persons_of(people: PeopleAtPlaces, points: _ExposedPoints) -> pl.DataFrame:
    """Each `person` with a `place` and a `group`. One who stands still has a position, and the average one has none."""
    places = people.unique(["case", "place"]).sort("case", "place")
    rows = stack([places.select("case", "place", is_average=True), points.of(places)])
    rows = inner_join(rows, places.select("case", "place", "group"), "case", "place")
    rows = rows.with_columns(pl.col("is_average", "follows_leak").fill_null(False))
    return numbered(rows.sort("case", maintain_order=True), "person")


Persons: TypeAlias = Annotated[pl.DataFrame, persons_of]


@view
def spots_of_people(people: PeopleAtPlaces, persons: Persons, periods: Periods, hazards: Hazards) -> pl.DataFrame:
    """A row for each spot of each row of `people` in each period.

    A spot holds `people`, and its `person` spends `share_of_time` there. Those who are always there in a period make
    its `crowd` 0, and each other row is a crowd of its own, in the order of the groups. Among many spots, one that
    holds few people is `minor`.
    """
    rows = in_periods(people, periods).sort(*_PERIOD, "group", "presence", "shelter", *_PLACE[2:])
    comes_and_goes = (pl.col("presence") < 1).cast(pl.Int64)
    rows = rows.with_columns(
        row=pl.int_range(pl.len()),
        crowd=comes_and_goes * comes_and_goes.cum_sum().over(_PERIOD),
        occupancy=occupancy(pl.col("shelter") == "indoors"),
    )
    spread = inner_join(hazards.spots(rows), total(rows.rename({"count": "everyone"}), _PERIOD, "everyone"), *_PERIOD)
    spread = spread.with_columns(people=pl.col("count") * pl.col("weight"), person="place", follows_leak=False)
    few, count = pl.col("people") * _MOST_EXACT < pl.col("everyone"), pl.len().over(_PERIOD)
    spread = spread.with_columns(minor=few & (count > _MOST_EXACT), among_many=count > _MANY)
    standing = persons.filter(~pl.col("is_average")).drop("group", "is_average")
    standing = inner_join(rows.drop("x_m", "y_m", "geometry"), standing, "case", "place")
    spots = stack([spread, standing.with_columns(people=0.0, weight=1.0, minor=False, among_many=False)])
    return spots.with_columns(share_of_time=pl.col("weight") * pl.col("presence")).sort(
        "occupancy", "row", maintain_order=True
    )


PeopleSpots: TypeAlias = Annotated[pl.DataFrame, spots_of_people]
