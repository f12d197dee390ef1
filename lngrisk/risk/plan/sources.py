"""What can light a cloud at a known place: the listed ignition sources, and the people who have a place on the plan."""

from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.batch import Reference, with_settings
from lngrisk.engine.frames import inner_join, left_join, stack
from lngrisk.engine.step import Cases, Input, settings, view

PEOPLE = "people"  # the kind of source
# People in a ring have no place, and those in a room meet no cloud outdoors. Crew and passengers who are indoors are
# taken to be inside a ship, and the Purple Book counts a ship as one source, however many are on board.
_PLACED = (pl.col("x_m").is_not_null() | pl.col("geometry").is_not_null()) & pl.col("room").is_null()
INSIDE_A_SHIP = _PLACED & (pl.col("shelter") == "indoors") & (pl.col("category") != "public")
CAN_IGNITE = _PLACED & ~INSIDE_A_SHIP


@view
def people_who_ignite(people: Input, cases: Annotated[Cases, settings("ignition.people")]) -> pl.DataFrame:
    """The rows of `people` as sources. A group counts by its mean number."""
    rows = with_settings(people.filter(CAN_IGNITE), cases, how="ignition.people")
    rows = rows.filter(pl.col("how") != "off").select(
        *("case", "x_m", "y_m", "geometry", "period"),
        source="receptor",
        kind=pl.lit(PEOPLE),
        count=pl.col("count") * pl.col("presence"),
        in_stages=pl.col("how") == "in-stages",
    )
    return rows.filter(pl.col("count") > 0)


PeopleWhoIgnite: TypeAlias = Annotated[pl.DataFrame, people_who_ignite]


@view
def ignition_sources_of(ignition_sources: Input, people: PeopleWhoIgnite, ignition_source: Reference) -> pl.DataFrame:
    """Each source with the `probability` that one of it lights a cloud in a minute, and the `unit_m` of a line."""
    kinds = ignition_source.by_case().select("case", "kind", of_kind="probability", unit_m="length_m")
    rows = stack([left_join(ignition_sources, kinds, "case", "kind"), inner_join(people, kinds, "case", "kind")])
    return rows.with_columns(
        probability=pl.coalesce("probability", "of_kind"), in_stages=pl.col("in_stages").fill_null(True)
    ).drop("of_kind")


IgnitionSources: TypeAlias = Annotated[pl.DataFrame, ignition_sources_of]
