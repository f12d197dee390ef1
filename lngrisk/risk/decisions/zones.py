"""Zone frequencies, and the exclusion radius by each method."""

import itertools
from collections import defaultdict
from typing import Annotated, TypeAlias

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference, with_settings
from lngrisk.engine.frames import floats, inner_join, quotient, total
from lngrisk.engine.step import Cases, Made, Result, settings, step, view
from lngrisk.physics.types import Floats
from lngrisk.risk.plan.ragged import starts
from schemas.results.core import EXCLUSION_ZONE, ZONE_RISK

_F = "frequency_per_year"
_Bunkerings: TypeAlias = Annotated[Cases, settings("exclusion.bunkerings_per_year")]


@view
def exclusion_criteria(criterion: Reference, cases: _Bunkerings) -> pl.DataFrame:
    """For each case and probabilistic method, the yearly frequency to stay under and the least radius."""
    values = with_settings(criterion.named_values(), cases, count="exclusion.bunkerings_per_year")
    per_bunkering = pl.col("exclusion_per_bunkering") * pl.col("count").fill_null(1.0)
    return pl.concat(
        [
            values.select("case", method=pl.lit("per_year"), criterion_per_year="exclusion_per_year", least_m=0.0),
            values.select(
                "case", method=pl.lit("per_bunkering"), criterion_per_year=per_bunkering, least_m="exclusion_minimum_m"
            ),
        ]
    )


ExclusionCriteria: TypeAlias = Annotated[pl.DataFrame, exclusion_criteria]


class Reach:
    """How often the events of one case reach each distance. Zones and radii, stated or drawn, are all read from this.

    The distances must fall, and `frequency` is (distances, draws): how often an event reaches exactly that far.

    >>> reach = Reach(np.array([90.0, 40.0]), np.array([[6e-7], [6e-7]]))
    >>> reach.radius_m(1e-6), reach.frequency_at(np.array([40.0, 50.0, 100.0])).ravel().tolist()
    (array([40.]), [1.2e-06, 6e-07, 0.0])
    """

    def __init__(self, distance_m: Floats, frequency: Floats) -> None:
        self._distance_m = distance_m
        self._at_least = np.cumsum(np.vstack([np.zeros((1, frequency.shape[1])), frequency]), axis=0)

    def frequency_at(self, distance_m: Floats) -> Floats:
        """(distances, draws): how often an event reaches at least each distance."""
        return self._at_least[np.searchsorted(-self._distance_m, -distance_m, side="right")]

    def radius_m(self, criterion_per_year: float, least_m: float = 0.0) -> Floats:
        """For each draw, the furthest distance that is reached at least as often as the criterion."""
        rarer = (self._at_least[1:] < criterion_per_year).sum(axis=0)
        return np.asarray(np.maximum(np.r_[self._distance_m, 0.0][rarer], least_m))


def reach_of_cases(events: pl.DataFrame) -> dict[int, Reach]:
    """From the `distance_m` and the frequency of each event. A case that has no events reaches nowhere."""
    rows = total(events, ("case", "distance_m"), _F, as_listed=True).reverse()
    case, distance_m, frequency = rows["case"].to_numpy(), floats(rows, "distance_m"), floats(rows, _F)[:, None]
    edges = [*starts(case).tolist(), len(case)]
    found = {int(case[a]): Reach(distance_m[a:b], frequency[a:b]) for a, b in itertools.pairwise(edges)}
    return defaultdict(lambda: Reach(np.zeros(0), np.zeros((0, 1))), found)


def radius_at_criterion(criteria: pl.DataFrame, reach: dict[int, Reach]) -> pl.DataFrame:
    """The radius for each case and method."""
    limits = criteria.select("case", "criterion_per_year", "least_m").rows()
    radius_m = pl.Series([reach[case].radius_m(*limit)[0] for case, *limit in limits], dtype=pl.Float64)
    return criteria.select("case", "method", "criterion_per_year", radius_m=radius_m)


def _by_zone(rings: pl.DataFrame, reach: dict[int, Reach], cases: Cases) -> pl.DataFrame:
    rings = with_settings(rings.sort("case", "inner_m"), cases, count="exclusion.bunkerings_per_year")
    of_cases = rings.group_by("case", maintain_order=True).agg("inner_m").rows()
    frequency = np.concatenate([reach[case].frequency_at(np.array(inner_m))[:, 0] for case, inner_m in of_cases])
    rings = rings.with_columns(pl.col("count").fill_null(1.0), frequency_per_year=frequency)
    return rings.with_columns(frequency_per_bunkering=quotient(rings, _F, "count"))


def _deterministic(consequence: pl.DataFrame, harmful: pl.DataFrame) -> pl.DataFrame:
    """The furthest that any scenario reaches, or the cloud of a full-bore rupture that turns wholly to vapour."""
    both = pl.concat(
        [consequence.select("case", distance_m="worst_lfl_distance_m"), harmful.select("case", "distance_m")]
    )
    return both.group_by("case").agg(radius_m=pl.col("distance_m").max(), method=pl.lit("deterministic"))


@step(makes=(ZONE_RISK, EXCLUSION_ZONE))
def zone_risk(
    scenario_risk: Result, consequence: Result, zone: Reference, criteria: ExclusionCriteria, cases: _Bunkerings
) -> Made:
    """How often harm reaches each zone: the sum over the scenarios that reach its inner radius."""
    harmful = scenario_risk.select("case", "outcome", "distance_m", _F).filter(pl.col("outcome") != "no_harm")
    reach = reach_of_cases(harmful)
    rings = zone.by_case().select("case", "zone", "inner_m", "outer_m")
    radii = pl.concat([radius_at_criterion(criteria, reach), _deterministic(consequence, harmful)], how="diagonal")
    radius = pl.col("radius_m")
    within_ring = (radius >= pl.col("inner_m")) & (radius < pl.col("outer_m")).fill_null(True)
    return {
        ZONE_RISK: _by_zone(rings, reach, cases),
        EXCLUSION_ZONE: inner_join(radii, rings, "case").filter(within_ring),
    }
