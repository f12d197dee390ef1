"""Follows steady plumes along their paths, and keeps each path as a table.

Each plume chooses its steps from its own state alone, and so gives the same bits in any company. A step is never
rejected, but only shortened, so that the results change smoothly with the inputs. The arithmetic is in single
precision, which is twice as fast, and whose rounding is far below the error of a step.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._arrays import select, single_precision
from lngrisk.physics._dense_layer import Ambient
from lngrisk.physics._plume import equations
from lngrisk.physics._plume.equations import (
    DOWNWIND,
    DRIFT,
    FUEL,
    GAUSSIAN,
    HEIGHT,
    JET_SIGMA,
    LIFT,
    SHOULDERS,
    TIME,
    WIDTH,
    Carried,
    Section,
)
from lngrisk.physics._plume.start import LOWEST_M
from lngrisk.physics.types import Floats

TOLERANCE = 0.01
_MOST_STEPS = 2000
_LOG_LOWEST = float(np.log(LOWEST_M))

# The rows of a path. The first six are logarithms: of the peak mass fraction, the half-width, the depth above the
# axis, the height of the axis, the time since the gas left its source (plus `Paths.head_start_s`), and the standard
# deviation of that time.
LOG_FUEL, LOG_WIDTH, LOG_DEPTH, LOG_HEIGHT, LOG_TIME, LOG_SPREAD = range(6)
# Then come the share of the half-width that the Gaussian edges take, the exponent of the vertical profile, the sine of
# the axis's slope, and the distance downwind as a share of the path.
EDGES, EXPONENT, RISING, LEVEL = range(6, 10)
_EXTENDED = (LOG_FUEL, LOG_WIDTH, LOG_DEPTH, LOG_TIME, LOG_SPREAD)  # these go on as powers beyond the end of a path


@dataclass
class _Progress:
    """Where each plume is. `reach` is the path from a point behind the source, from which the plume seems to grow."""

    plume: NDArray[np.intp]
    path: Floats
    reach: Floats
    step: Floats  # the next change in the logarithm of `reach`
    least: Floats  # the logarithm of the mass fraction at which the march ends
    head_start_m: Floats
    head_start_s: Floats


def _row(state: Floats, at: Section, progress: _Progress, air: Ambient) -> Floats:
    """What a path keeps of a state. The air spreads gas along the wind as in DEGADIS, and a jet as it does across."""
    by_wind = air.along_scale * np.exp(air.along_exponent * np.log(np.maximum(state[DRIFT], 1e-12)))
    by_jet = JET_SIGMA * np.maximum(progress.reach - progress.head_start_m - state[DRIFT], 0)
    spread = np.sqrt(by_wind * by_wind + by_jet * by_jet + (0.02 * progress.head_start_m) ** 2) / at.speed
    drifting = np.minimum(at.wind / at.speed, 1)
    return np.array(
        [
            state[FUEL],
            state[WIDTH],
            np.log(at.depth / (1 + at.clearance)),
            state[HEIGHT],
            np.log(state[TIME] + progress.head_start_s),
            np.log(spread),
            np.sqrt(np.clip(state[SHOULDERS], 0, 1)),
            2 - (2 - air.power) * (1 - at.clearance) * drifting,
            at.rise_speed / at.speed,
            np.minimum((state[DOWNWIND] + 1e-20) / (progress.path + 1e-20), 1),
        ]
    )


def _bounded(state: Floats) -> Floats:
    np.maximum(state[HEIGHT], _LOG_LOWEST, out=state[HEIGHT])
    np.clip(state[SHOULDERS], 0, GAUSSIAN, out=state[SHOULDERS])
    return state


def _advance(
    state: Floats, first: Floats, at: Section, progress: _Progress, plume: Carried, air: Ambient, tolerance: float
) -> Floats:
    """One step of Heun's method. The logarithms move with that of the reach, and the other rows with the path."""
    reach, first_logs = progress.reach, first[:LIFT] * progress.reach
    fastest = np.abs(first_logs[:HEIGHT]).max(axis=0)
    turning = np.abs(first[LIFT]) * np.exp(state[FUEL]) * reach / at.speed
    fastest = np.maximum(np.maximum(fastest, turning), np.abs(first_logs[HEIGHT]) * at.clearance)
    step = np.minimum(progress.step, 6 * tolerance**0.5 / np.maximum(fastest, 1))
    metres = reach * np.expm1(step)
    trial = np.concatenate([state[:LIFT] + step * first_logs, state[LIFT:] + metres * first[LIFT:]])
    second = equations.slopes(_bounded(trial), plume, air)[0]
    second[:LIFT] *= reach + metres
    second[:LIFT] -= first_logs
    second[LIFT:] -= first[LIFT:]

    error = np.maximum(np.abs(second[:HEIGHT]).max(axis=0), np.abs(second[HEIGHT]) * at.clearance)
    error = np.maximum(error, np.abs(second[SHOULDERS]) / 2)
    allowed = np.sqrt(2 * tolerance / np.maximum(step * error, tolerance / 2))
    progress.step = step * np.maximum(allowed, 0.05)
    taken = np.minimum(progress.step, step)
    moved = reach * np.expm1(taken)
    second[:LIFT] *= taken / (2 * step)
    second[:LIFT] += first_logs
    second[:LIFT] *= taken
    second[LIFT:] *= moved / (2 * metres)
    second[LIFT:] += first[LIFT:]
    second[LIFT:] *= moved
    second += state
    progress.path, progress.reach = progress.path + moved, reach + moved
    return _bounded(second)


def _keys(plume: NDArray[np.intp], path_m: Floats) -> NDArray[np.int64]:
    """One sortable number for a place on a path. The bits of positive floats are in the order of their values."""
    return np.asarray((plume.astype(np.int64) << 32) + np.asarray(path_m, dtype=np.float32).view(np.int32))


class Paths:
    """The paths of some plumes, from the centre of each source to where the mass fraction has fallen to `least`."""

    def __init__(self, state: Floats, plume: Carried, air: Ambient, least: Floats, tolerance: float) -> None:
        state, plume, air = state.astype(np.float32), single_precision(plume), single_precision(air)
        first, at = equations.slopes(state, plume, air)
        self.rate, self.source_m = plume.rate, state[DOWNWIND].copy()
        self.head_start_m = 1 / np.maximum(-first[FUEL], first[WIDTH])
        self.head_start_s = self.head_start_m / at.speed
        progress = _Progress(
            plume=np.arange(self.rate.size),
            path=self.source_m,
            reach=self.head_start_m,
            step=np.full_like(self.rate, 3 * tolerance**0.5),
            least=np.log(least).astype(np.float32),
            head_start_m=self.head_start_m,
            head_start_s=self.head_start_s,
        )
        points = [(progress.plume, np.zeros_like(self.rate), _row(state, at, progress, air))]
        state[TIME] = self.source_m / at.speed
        while progress.plume.size:
            points.append((progress.plume, progress.path, _row(state, at, progress, air)))
            if len(points) > _MOST_STEPS:
                raise ArithmeticError("A plume did not thin to half the LFL. Check its rate and weather.")
            if len(points) > 2 and not (going := state[FUEL] > progress.least).all():
                going = np.flatnonzero(going)
                state, first, at = state.take(going, axis=1), first.take(going, axis=1), select(at, going)
                progress, plume, air = select(progress, going), select(plume, going), select(air, going)
            state = _advance(state, first, at, progress, plume, air, tolerance)
            first, at = equations.slopes(state, plume, air)
        self._tabulate(points)

    def _tabulate(self, points: list[tuple[NDArray[np.intp], Floats, Floats]]) -> None:
        """Puts the points in the order of their plumes."""
        plume = np.concatenate([plumes for plumes, _, _ in points])
        self._last = np.cumsum(counts := np.bincount(plume)) - 1
        order, first = np.empty_like(plume), self._last + 1 - counts
        order[np.concatenate([first[plumes] + step for step, (plumes, _, _) in enumerate(points)])] = np.arange(
            plume.size
        )
        plume, path_m = plume[order], np.concatenate([path for _, path, _ in points])[order]
        self._rows = np.concatenate([rows for _, _, rows in points], axis=1).take(order, axis=1)
        self._keys, self._log_reach = _keys(plume, path_m), np.log(path_m + self.head_start_m[plume])
        self.length_m = path_m[self._last]

    def at(self, plume: NDArray[np.intp], path_m: Floats, rows: tuple[int, ...]) -> list[Floats]:
        """Some rows at places along some plumes. The two arrays broadcast together."""
        # The search is quickest when the places on one plume follow each other.
        passed = np.searchsorted(self._keys, _keys(plume, path_m).swapaxes(-1, -2), side="right").swapaxes(-1, -2)
        before = np.minimum(passed, self._last[plume], order="C") - 1
        after, low = before + 1, self._log_reach.take(before)
        part = (np.log(path_m + self.head_start_m[plume]) - low) / np.maximum(self._log_reach.take(after) - low, 1e-6)
        within, found = np.minimum(part, 1), []
        for row in rows:
            start = self._rows[row].take(before)
            found.append(start + (self._rows[row].take(after) - start) * (part if row in _EXTENDED else within))
        return found
