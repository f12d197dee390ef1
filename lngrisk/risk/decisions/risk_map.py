"""The individual risk at any point of one case's plan, for someone who is always there, outdoors.

The risk is that of `harm.individual`. Around each source it is tabulated by distance and bearing, so that the work
hardly grows with the number of points.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from lngrisk.engine.cores import on_all_cores
from lngrisk.engine.frames import floats, left_join, total
from lngrisk.physics.types import Floats
from lngrisk.risk.harm.accidents import Accidents, ints
from lngrisk.risk.harm.individual import chance_of_death, risk_at_every_bearing
from lngrisk.risk.plan.arcs import DEGREES
from lngrisk.risk.plan.hits import Hits, Spots
from lngrisk.risk.plan.periods import occupancy
from lngrisk.risk.plan.ragged import Ints, starts, sum_at

LEAST_RISK = 1e-8  # a map covers all but this much of the yearly frequency
_NEAREST_M, _GROWTH = 0.25, 1.06  # the first distance of a table, and the ratio between the next ones
_THINNED_M = 10.0
_MOST_STEPS = 24  # radii at which the fatality jumps, that a table also has a row on each side of
_MANY_STEPS = 10 * _MOST_STEPS  # among so many jumps, none stands out in the sum
_EXACT_PAIRS = 1_500_000  # of accidents and points, up to which a grid is computed point by point
_SHAPES_AT_A_TIME = 2500
_BLOCK = 20_000  # points at a time
# How far a footprint reaches from its source. A brief fireball can kill by its flux beyond the thresholds of its dose.
_REACH = pl.col("radii").list.max() * (1 + (pl.col("has_field") & (pl.col("flame") == "fireball"))) + pl.col("drift_m")


@dataclass(frozen=True)
class _Table:
    """Some risks around one source, as (risks, distances, bearings)."""

    x: float
    y: float
    distances: Floats
    risk: Floats

    def at(self, x: Floats, y: Floats) -> tuple[Ints, Floats]:
        """The points that the source reaches, and (risks, those points)."""
        east, north = x - self.x, y - self.y
        near = np.flatnonzero(east * east + north * north < self.distances[-1] ** 2)
        east, north = east[near], north[near]
        row = np.interp(np.sqrt(east * east + north * north), self.distances, np.arange(len(self.distances)))
        column = np.arctan2(east, north) * (DEGREES / 2 / np.pi) + DEGREES
        i, j = np.minimum(row.astype(np.int64), len(self.distances) - 2), column.astype(np.int64)
        row, column, table = row - i, column - j, self.risk.reshape(len(self.risk), -1)
        left, right = i * DEGREES + j % DEGREES, i * DEGREES + (j + 1) % DEGREES
        inner, outer = (table[:, left + k] * (1 - column) + table[:, right + k] * column for k in (0, DEGREES))
        return near, inner * (1 - row) + outer * row


def _in_every_period(accidents: Accidents, x: Floats | float, y: Floats) -> Spots:
    periods = accidents.shapes.select(occupancy=occupancy()).unique().sort("occupancy")
    return Spots(periods.join(pl.DataFrame({"x_m": x, "y_m": y}), how="cross", maintain_order="left_right"))


def _distances(footprints: pl.DataFrame) -> Floats:
    """The rows of a table. A field of heat can reach further than its thresholds, so the rows go on beyond those."""
    jumps = footprints.filter(~pl.col("ramped"), ~pl.col("has_field"), drift_m=0.0)
    jumps = jumps.select("frequency", "radii").explode("radii").filter(pl.col("radii") > 0)
    steps = floats(total(jumps, ["radii"], "frequency").sort("frequency", "radii").tail(_MOST_STEPS), "radii")
    reach_m = max(footprints.select((_REACH * (1 + 2 * pl.col("has_field"))).max()).item(), 1.0)
    ladder = _NEAREST_M * _GROWTH ** np.arange(np.log(reach_m / _NEAREST_M) / np.log(_GROWTH) + 2)
    if footprints["has_field"].any():  # each row is much work, so those near the source are thinned out
        ladder = ladder[np.unique(np.floor(np.log(ladder + _THINNED_M) / np.log(_GROWTH)), return_index=True)[1]]
        steps = steps[: len(steps) * (jumps.height <= _MANY_STEPS)]
    # A spot's distance is rounded to 1e-7 m. The first row must stay above 0, and a row at a step must stay inside it.
    return np.unique(np.r_[1e-7, ladder, np.maximum(np.floor(steps * 1e7) / 1e7, 1e-7), steps * (1 + 1e-6) + 1e-7])


def _tabulated(
    accidents: Accidents,
    meet: Callable[[pl.DataFrame, Spots], Hits],
    footprints: pl.DataFrame,
    rose: Ints,
    frequencies: list[Floats],
) -> list[_Table]:
    """A table for each position that the footprints have. `rose` and each of `frequencies` are by `accident`."""
    accident = ints(footprints, "accident")
    positions, position = np.unique(footprints.select("x_m", "y_m").to_numpy(), axis=0, return_inverse=True)
    source = np.zeros(len(rose), dtype=np.int64)
    source[accident] = position
    distances = _distances(footprints.with_columns(frequency=frequencies[0][accident]))
    hits = meet(footprints.with_columns(x_m=0.0, y_m=0.0), _in_every_period(accidents, 0.0, distances))
    tables, source_of_hit = [], source[hits.accident]
    for number, (x, y) in enumerate(positions):
        own = hits[source_of_hit == number]
        on_line = Hits(own.arcs.on(rose[own.accident]), own.spot % len(distances), own.fatality)
        rows = min(int(on_line.spot.max(initial=0)) + 2, len(distances))
        risks = [risk_at_every_bearing(accidents, on_line, one[own.accident], rows) for one in frequencies]
        tables.append(_Table(x, y, distances[:rows], np.array(risks)))
    return tables


class RiskMap:
    def __init__(self, accidents: Accidents, frequency_per_leak: pl.DataFrame) -> None:
        of_leak = floats(left_join(accidents.shapes, frequency_per_leak, "case", "leak"), "frequency_per_year")
        self._accidents, self._frequency = accidents, of_leak[accidents.shape_of] * accidents.probability_given_leak
        self._of_shape = sum_at(accidents.shape_of, self._frequency, accidents.shapes.height)
        positions = accidents.shapes.select("x_m", "y_m").to_numpy()
        self.leaks, self._source = np.unique(positions, axis=0, return_inverse=True)
        self._sources = np.unique(self._source[self._of_shape > 0])

    @cached_property
    def reach_m(self) -> float:
        """A distance from the leaks. What reaches further is rarer than `LEAST_RISK`."""
        accidents, reach = self._accidents, np.zeros(self._accidents.shapes.height)
        footprints = accidents.footprints.select("index", far=_REACH)
        np.maximum.at(reach, ints(footprints, "index"), floats(footprints, "far"))
        if accidents.tank_sets.height:
            tanks, situation = accidents.tank_fires("leak_x_m", "leak_y_m")
            tanks, of_tanks = tanks.select("index", far=_REACH + pl.col("offset_m")), np.zeros(len(reach))
            np.maximum.at(of_tanks, ints(tanks, "index"), floats(tanks, "far"))
            reach = np.r_[reach, np.maximum(reach, of_tanks[situation])[ints(accidents.tank_sets, "index")]]
        order = np.argsort(-reach, kind="stable")
        covered = np.flatnonzero(np.cumsum(self._frequency[order]) >= LEAST_RISK)
        return max(float(reach[order[covered[0] if covered.size else 0]]), 1.0)

    def _around_some_leaks(self, sources: Ints) -> list[_Table]:
        """The risk of the leak's own fires, clouds and blasts: in all accidents, and in those in which tanks fail."""
        shapes = np.flatnonzero(np.isin(self._source, sources) & (self._of_shape > 0))
        some, frequency = self._accidents.only(shapes), self._of_shape[shapes]
        breaking = [frequency * (1 - floats(some.shapes, "no_tank_fails"))] * bool(self._accidents.tank_sets.height)
        footprints = some.footprints.with_columns(accident="index")
        return _tabulated(some, some.hits_of_shapes, footprints, ints(some.shapes, "rose"), [frequency, *breaking])

    @cached_property
    def _around_leaks(self) -> list[_Table]:
        """Leaks that have fields of heat are taken several at a time, and then share the rows of their tables."""
        passed = np.cumsum(np.bincount(self._source)[self._sources])
        batch = passed // _SHAPES_AT_A_TIME if self._accidents.has_field.any() else passed
        batches = np.split(self._sources, starts(batch)[1:]) if batch.size else []
        return [table for tables in on_all_cores(self._around_some_leaks, batches) for table in tables]

    @cached_property
    def _tanks(self) -> list[tuple[list[_Table], Floats]]:
        """For each weather: the chance of death around each tank, and how often each leak breaks each set of tanks."""
        accidents, found = self._accidents, list[tuple[list[_Table], Floats]]()
        if accidents.tank_sets.is_empty():
            return found
        footprints, situation = accidents.tank_fires()
        shape, frequency = ints(accidents.tank_sets, "index"), self._frequency[accidents.shapes.height :]
        for (index,), rows in footprints.with_columns(accident=0).group_by("index", maintain_order=True):
            tanks = [
                _tabulated(accidents, accidents.hits_by, tank, ints(tank, "wind_rose"), [np.ones(1)])[0]
                for tank in rows.partition_by("tank")
            ]
            cell = self._source[shape] << len(tanks) | ints(accidents.tank_sets, "bits")
            often = sum_at(cell, frequency * (situation[shape] == index), len(self.leaks) << len(tanks))
            found.append((tanks, often.reshape(len(self.leaks), -1)[self._sources]))
        return found

    def _of_tanks(self, x: Floats, y: Floats) -> Floats:
        """(leaks, points): the risk from the tanks that each leak breaks."""
        risk = np.zeros((len(self._sources), len(x)))
        for tanks, frequency in self._tanks:
            killed = np.zeros((len(tanks), len(x)))
            for row, tank in zip(killed, tanks, strict=True):
                near, values = tank.at(x, y)
                row[near] = np.minimum(values[0], 1)
            near = np.flatnonzero(killed.any(axis=0))
            alive = np.ones((1, len(near)))
            for row in killed[:, near]:
                alive = np.vstack([alive, alive * (1 - row)])
            risk[:, near] += frequency @ (1 - alive)
        return risk

    def _at(self, x: Floats, y: Floats) -> Floats:
        """A tank's fire kills those whom the leak's own fire, taken over all that break tanks, leaves alive."""
        risk, of_tanks = np.zeros(len(x)), self._of_tanks(x, y)
        breaking = sum((frequency.sum(axis=1) for _, frequency in self._tanks), np.zeros(len(self._sources)))
        for table, added, often in zip(self._around_leaks, of_tanks, breaking, strict=True):
            near, values = table.at(x, y)
            risk[near] += values[0]
            if often:
                added[near] *= np.maximum(1 - values[1] / often, 0)
                risk += added
        return risk

    def at(self, x: Floats, y: Floats) -> Floats:
        """The risk from the tables. It is rounded to eight digits, which are the same on any machine."""
        blocks = [self._at(x[i : i + _BLOCK], y[i : i + _BLOCK]) for i in range(0, len(x), _BLOCK)]
        return np.asarray(pl.Series(np.concatenate([np.empty(0), *blocks])).round_sig_figs(8).to_numpy())

    def on_grid(self, x: Floats, y: Floats) -> Floats:
        """The risk point by point, as for people, where that is little work. Otherwise it is from the tables."""
        if len(self._frequency) * len(x) > _EXACT_PAIRS:
            return self.at(x, y)
        hits = self._accidents.hits(_in_every_period(self._accidents, x, y))
        risk = chance_of_death(self._accidents, hits) * self._frequency[hits.accident]
        return sum_at(hits.spot % len(x), risk, len(x))
