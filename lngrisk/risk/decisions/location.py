"""The risk at the places of the public, for someone who is always there, outdoors. Some criteria limit it."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference, having
from lngrisk.engine.frames import floats, left_join, stack
from lngrisk.engine.step import Cases, Input, Result, settings, step, view
from lngrisk.risk.decisions.risk_map import RiskMap
from lngrisk.risk.harm.accidents import AllAccidents
from lngrisk.risk.harm.places import PlacedPeople
from lngrisk.risk.plan.spots import Hazards, edge_points
from schemas.between_steps import LIMITED_LOCATION

_BEARINGS = np.linspace(0, 2 * np.pi, 72, endpoint=False)
_EDGE_POINTS = 400
_POINT = ("receptor", "x_m", "y_m")


def _edges(drawn: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The spots of an area lie inside it, but its greatest risk is mostly on its edge."""
    for receptor, geometry in drawn.select("receptor", "geometry").unique().rows():
        yield pl.DataFrame(edge_points(geometry, _EDGE_POINTS), ["x_m", "y_m"], orient="row").with_columns(
            receptor=pl.lit(receptor)
        )


class PublicPlaces:
    """Of one case. A ring is judged at its inner edge, around every leak."""

    def __init__(self, people: PlacedPeople, sections: Input, zone: Reference, hazards: Hazards) -> None:
        rows = left_join(people.filter(category="public"), zone.by_case().select("zone", low="inner_m"), "zone")
        rows = rows.with_columns(radius=pl.coalesce("inner_m", "low"))
        around = pl.DataFrame({"east": np.sin(_BEARINGS), "north": np.cos(_BEARINGS)})
        rings = rows.drop_nulls("radius").select("receptor", pl.col("radius").clip(1e-3)).join(around, how="cross")
        rings = rings.join(sections.select("x_m", "y_m").unique(), how="cross").with_columns(
            pl.col("x_m") + pl.col("radius") * pl.col("east"), pl.col("y_m") + pl.col("radius") * pl.col("north")
        )
        placed, drawn = hazards.spots(rows.filter(pl.col("radius").is_null())), rows.drop_nulls("geometry")
        self._points = stack([rings, placed, *_edges(drawn)]).select(_POINT)

    def risks(self, risk: RiskMap | None) -> pl.DataFrame:
        """Without a map, nothing harms anyone."""
        points = self._points
        values = risk.at(floats(points, "x_m"), floats(points, "y_m")) if risk else np.zeros(points.height)
        return points.with_columns(risk_per_year=values).group_by("receptor").agg(pl.col("risk_per_year").max())


@view
def _limited(people: Input, criterion: Reference, cases: Annotated[Cases, settings()]) -> pl.Series:
    limits = criterion.named_values().drop_nulls("location_intolerable_per_year")
    return cases.filter(having(limits), having(people.filter(category="public")), full_draw=False)["case"]


@step(makes=LIMITED_LOCATION, only=_limited, case_by_case=True)
def limited_location(frequency_per_leak: Result, accidents: AllAccidents, places: PublicPlaces) -> pl.DataFrame:
    """The risk at the places of the public, where the criteria have a limit on it."""
    return places.risks(RiskMap(accidents, frequency_per_leak) if accidents.shapes.height else None)
