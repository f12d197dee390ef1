"""People, tanks and ignition sources that no hazard reaches. A wrong position looks like this."""

from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.frames import finding, inner_join, shown, stack
from lngrisk.engine.step import Input, Result, view
from lngrisk.risk.harm.places import PeopleSpots


def _beyond(places: pl.DataFrame, name: str, reach: pl.DataFrame) -> pl.DataFrame:
    """Each name that has no place within reach, with the `gap_m` to its nearest section and that one's reach."""
    pairs = inner_join(places.select("case", name, "x_m", "y_m"), reach, "case")
    gap = ((pl.col("x_m") - pl.col("x0")) ** 2 + (pl.col("y_m") - pl.col("y0")) ** 2).sqrt()
    rows = pairs.with_columns(gap_m=gap).filter((pl.col("gap_m") > pl.col("reach_m")).all().over("case", name))
    rows = rows.sort("gap_m", "reach_m").unique(["case", name], keep="first")
    return rows.sort("gap_m", name).with_columns(count=pl.len().over("case")).unique("case", keep="last")


@view
def out_of_reach(
    individual_risk: Result,
    scenario_risk: Result,
    sections: Input,
    people: PeopleSpots,
    targets: Input,
    ignition_sources: Input,
) -> pl.DataFrame:
    unharmed = individual_risk.filter(risk_per_year=0.0)
    placed = (
        people.drop_nulls("x_m").filter(~pl.col("follows_leak")).join(unharmed, on=("case", "receptor"), how="semi")
    )
    nobody = individual_risk.group_by("case").agg(pl.col("risk_per_year").max()).filter(risk_per_year=0.0)
    text = "No hazard reaches anyone, so the risk to people is 0. Check their places against those of the sections."
    found = [finding(nobody, "warning", "people", text)]
    sources = ignition_sources.drop_nulls("x_m")
    if placed.height or targets.height or sources.height:
        reach = scenario_risk.group_by("case", "section").agg(reach_m=pl.col("distance_m").max())
        reach = inner_join(reach, sections.select("case", "section", x0="x_m", y0="y_m"), "case", "section")
        text = (
            'No leak reaches {} of them. "{}" is {} m from the nearest, whose harm ends at {} m. '
            "Check the position, its unit and the origin of the plan."
        )
        for table, places, name in (
            ("people", placed, "receptor"),
            ("targets", targets, "target"),
            ("ignition_sources", sources, "source"),
        ):
            values = ("count", name, shown("gap_m", 3), shown("reach_m", 3))
            found.append(finding(_beyond(places, name, reach), "warning", table, text, *values))
    return stack(found)


OutOfReach: TypeAlias = Annotated[pl.DataFrame, out_of_reach]
