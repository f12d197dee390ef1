"""Each headline figure of one case, at any draws of the inputs that only change frequencies.

Every figure is, or follows from, a weighted sum of the frequencies of the leaks' endings. The weights are found once.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference
from lngrisk.engine.frames import floats, inner_join, stack
from lngrisk.engine.step import Result
from lngrisk.engine.study import Uncertain
from lngrisk.physics.types import Floats
from lngrisk.risk.decisions.zones import ExclusionCriteria, Reach
from lngrisk.risk.events.branching import Branching
from lngrisk.risk.events.endings import Ending, Paths
from lngrisk.risk.harm.clouds import UNLIT_AT_FIRST
from lngrisk.risk.harm.places import Groups
from lngrisk.risk.plan.ragged import Ints, sum_at
from lngrisk.risk.trees import Trees
from lngrisk.risk.uncertainty.breaches import Metric
from lngrisk.risk.uncertainty.distributions import quantile
from lngrisk.risk.uncertainty.leak_draws import Draws, LeakFrequencies, weighted

_BLOCK = 2_000_000  # endings times draws at a time
_MOST_FN_POINTS = 200
_MOST_DISTANCES, _DISTANCE_STEP = 500, 1.01  # beyond so many, those within this ratio count as the furthest of them
_CLOUD = "cloud"  # an ending of its own here: a flammable cloud, whether it is lit or not
_ENDING = ("leak", *Ending._fields)
_OF_LEAKS = ("frequency_per_year", "frequency.factor")  # inputs that leave the event trees as they are


def fn_points(most: float) -> Floats:
    """Every whole number of deaths up to 200, and then steps of 5%."""
    ladder = np.unique(np.r_[1 : _MOST_FN_POINTS + 1, np.round(_MOST_FN_POINTS * 1.05 ** np.arange(250))])
    return np.asarray(ladder[ladder < most + 1], dtype=np.float64)


def _table(rows: pl.DataFrame, row: Ints, weight: str, shape: tuple[int, int]) -> Floats:
    """(figures, endings), in which each of the rows adds its weight."""
    cell = row * shape[1] + rows["column"].to_numpy()
    return sum_at(cell, floats(rows, weight), shape[0] * shape[1]).reshape(shape)


def _by_distance(rows: pl.DataFrame, endings: int, zones_m: Floats) -> tuple[Floats, Floats]:
    """The distances that the rows reach, the furthest first, and (distances, endings) of their shares.

    Of very many distances, those that are nearly equal are joined, but never across the edge of a zone.
    """
    distance = floats(rows, "distance_m")
    rounded = np.ceil(np.log(distance + 1e-9) / np.log(_DISTANCE_STEP)) + np.searchsorted(zones_m, distance, "right")
    keys, row = np.unique(
        -rounded if rows["distance_m"].n_unique() > _MOST_DISTANCES else -distance, return_inverse=True
    )
    np.maximum.at(furthest := np.zeros(len(keys)), row, distance)
    return furthest, _table(rows, row, "share", (len(keys), endings))


@dataclass(frozen=True)
class _Harm:
    harm_per_leak: Result
    person_harm_per_ending: Result
    judged_person: Result
    deaths_per_ending: Result
    cloud_per_leak: Result
    groups: Groups
    zone: Reference


class DrawnCase:
    def __init__(
        self, leaks: LeakFrequencies, harm: _Harm, trees: Trees, criteria: ExclusionCriteria, safety_zone: Result
    ) -> None:
        self._leaks, self._trees, self._harm = leaks, trees, harm
        harmful = harm.harm_per_leak.filter(pl.col("outcome") != "no_harm").with_columns(outcome="primary_outcome")
        clouds = harm.cloud_per_leak.with_columns(outcome=pl.lit(_CLOUD), lit_by_source=False)
        endings = stack([harmful.select("ending_number", *_ENDING), clouds.select(_ENDING)]).unique().sort(_ENDING)
        self._endings = endings.with_columns(column=pl.int_range(pl.len()))
        harmful, clouds = self._numbered(harmful), inner_join(clouds, self._endings, *_ENDING)
        self._linear = self._weights(harmful)
        limits = {method: rest for method, *rest in criteria.select("method", "criterion_per_year", "least_m").rows()}
        zones = harm.zone.rows().sort("inner_m")
        self._zones, self._zones_m = zones["zone"].to_list(), floats(zones, "inner_m")
        # For each kind of event: its distances, their weights, and the radii that are read from them.
        self._reach = [
            (
                *_by_distance(harmful, endings.height, self._zones_m),
                {("exclusion_radius_m", m): v for m, v in limits.items()},
            )
        ]
        if "cloud_per_bunkering" in safety_zone["method"]:
            radius = {("safety_radius_m", "cloud_per_bunkering"): limits["per_bunkering"]}
            self._reach.append((*_by_distance(clouds, endings.height, np.zeros(0)), radius))
        self._agreed = safety_zone.filter(method="credible_release")["radius_m"].to_list()

    def _numbered(self, rows: pl.DataFrame) -> pl.DataFrame:
        return inner_join(rows, self._endings.select("ending_number", "column"), "ending_number")

    def _weights(self, harmful: pl.DataFrame) -> dict[Metric, Floats]:
        harm, size = self._harm, self._endings.height
        column, share = harmful["column"].to_numpy(), floats(harmful, "share")
        weights = {("accident_frequency_per_year", ""): sum_at(column, share, size)}
        if harm.groups.height:
            weights["pll_per_year", ""] = sum_at(column, share * floats(harmful, "fatalities"), size)
            judged = inner_join(harm.person_harm_per_ending, harm.judged_person, "person")
            deaths, groups = self._numbered(harm.deaths_per_ending), self._numbered(judged)
            points = fn_points(floats(deaths, "fatalities").max(initial=0.0))
            row = np.searchsorted(points, floats(deaths, "fatalities"), side="right") - 1
            at_least = np.cumsum(_table(deaths, row, "probability", (len(points), size))[::-1], axis=0)[::-1]
            weights |= {("fn_frequency_per_year", f"{n:.0f}"): one for n, one in zip(points, at_least, strict=True)}
            risks = _table(groups, groups["group"].to_numpy(), "probability", (harm.groups.height, size))
            weights |= {
                ("individual_risk_per_year", g): one for g, one in zip(harm.groups["receptor"], risks, strict=True)
            }
        return weights

    def _chances(self, draws: Draws, count: int) -> Floats:
        """(endings, draws): the probability of each, if its leak happens."""
        result = np.zeros((self._endings.height, count))
        for tree, kind, leaks in self._trees.in_groups(self._leaks.leaks):
            rows = inner_join(self._endings, leaks.select("leak").with_row_index("member"), "leak")
            paths = Paths(tree, kind, Branching(self._trees, leaks, draws.spread))
            unlit = [one for one in paths.generic if one[0].ending in UNLIT_AT_FIRST] if len(self._reach) > 1 else []
            clouds = [(Ending(_CLOUD, path.isolation, path.impinged), chance) for path, chance in unlit]
            for ending, chance in (*paths.endings().items(), *clouds):
                if ending.isolation:
                    some = rows.filter(**ending._asdict())
                    result[some["column"].to_numpy()] += (
                        chance[some["member"].to_numpy()] if len(chance) > 1 else chance
                    )
        return result

    def figures(self, inputs: list[Uncertain], quantiles: Floats) -> tuple[list[Metric], Floats]:
        """The names of the figures, and their values as (figures, draws)."""
        from scipy.sparse import csr_array

        leak = inner_join(self._endings, self._leaks.leaks.select("leak", "row"), "leak")["row"].to_numpy()
        tables = [np.array(list(self._linear.values())), *(weights for _, weights, _ in self._reach)]
        if by_leak := all(one.column in _OF_LEAKS for one in inputs):
            stated = self._chances(Draws([]), 1)[:, 0]
            to_leaks = csr_array((stated, (leak, np.arange(len(leak)))), (self._leaks.leaks.height, len(leak)))
            tables = [weighted(to_leaks, table.T).T for table in tables]
        linear, *reaching = map(csr_array, tables)
        size, blocks = max(_BLOCK // max(*linear.shape, *(table.shape[0] for table in reaching)), 1), []
        for block in np.split(quantiles, range(size, len(quantiles), size)):
            draws = Draws([(one, quantile(one, block[:, i])) for i, one in enumerate(inputs)])
            frequency = np.broadcast_to(self._leaks.at(draws), (self._leaks.leaks.height, len(block)))
            frequency = frequency if by_leak else frequency[leak] * self._chances(draws, len(block))
            reaches = [
                Reach(one[0], weighted(table, frequency)) for one, table in zip(self._reach, reaching, strict=True)
            ]
            radii = [
                reach.radius_m(*limit)
                for reach, (*_, limits) in zip(reaches, self._reach, strict=True)
                for limit in limits.values()
            ]
            agreed = (np.full(len(block), radius) for radius in self._agreed)
            blocks.append(
                np.vstack([weighted(linear, frequency), reaches[0].frequency_at(self._zones_m), *radii, *agreed])
            )
        names = [*self._linear, *(("zone_frequency_per_year", zone) for zone in self._zones)]
        names += [name for *_, limits in self._reach for name in limits]
        return names + [("safety_radius_m", "credible_release")] * len(self._agreed), np.hstack(blocks)
