"""How the gas of a release passes a place in time.

Each stage of a release has its own steady plume. The gas of a stage reaches a place after the plume's travel time, and
passes for as long as the stage lasted. Spreading along the wind blurs both ends of that time. The concentration is the
sum over the stages. This is the method of DEGADIS for a release that changes in time, with a stage for each observer.
It conserves mass, and a stage that is short against the blur becomes a Gaussian puff.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._plume import march
from lngrisk.physics._plume.march import Paths
from lngrisk.physics._special import total
from lngrisk.physics.types import Floats

TINY = 1e-30


@dataclass(frozen=True)
class Staged:
    """Releases that have the same number of stages. Each array is (stages, 1, releases)."""

    paths: Paths
    plume: NDArray[np.intp]
    start_s: Floats
    duration_s: Floats

    def rows(self, path_m: Floats, *rows: int) -> list[Floats]:
        """Rows of the paths as (stages, places, releases). `path_m` is (places, releases), or has that shape too."""
        return self.paths.at(self.plume, path_m, rows)

    def passage(self, path_m: Floats, *more: int) -> tuple["Passage", list[Floats]]:
        """The passage over the plumes' axes, and some more rows of their paths."""
        fuel, time, spread, *rest = self.rows(path_m, march.LOG_FUEL, march.LOG_TIME, march.LOG_SPREAD, *more)
        travel_s = np.maximum(np.exp(np.minimum(time, 25)) - self.paths.head_start_s[self.plume], 0)
        blur_s = np.exp(np.clip(spread, -25, 25))
        return Passage(np.exp(fuel), self.start_s + travel_s, self.duration_s, blur_s), rest


def _normal_share(deviations: Floats) -> Floats:
    """erf(x / sqrt 2), to within 0.0004."""
    deviations = np.clip(deviations, -8, 8)
    return np.asarray(np.tanh(deviations * (0.797885 + 0.035677 * deviations * deviations)))


@dataclass(frozen=True)
class Passage:
    """Arrays of (stages, places, releases). `steady` is the mass fraction that a stage would give if it never ended."""

    steady: Floats
    arrival_s: Floats
    duration_s: Floats
    blur_s: Floats  # a standard deviation

    def by_stage(self, time_s: Floats) -> Floats:
        """The mass fraction from each stage, at times of the shape (places, releases)."""
        since = time_s - self.arrival_s
        passing = _normal_share(since / self.blur_s) - _normal_share((since - self.duration_s) / self.blur_s)
        passing = np.maximum(passing, 0) / 2
        if len(passing) > 1:  # a faster stage that catches up with a slower one pushes it on, and does not pile up
            passing /= np.maximum(total(passing), 1)
        return np.asarray(self.steady * passing)

    def at(self, time_s: Floats) -> Floats:
        return total(self.by_stage(time_s))

    @cached_property
    def peak_times_s(self) -> list[Floats]:
        """The times at which the peak can come: the middle of each stage, and of each run of stages in a row."""
        middle, count = self.arrival_s + self.duration_s / 2, len(self.steady)
        if count == 1:
            return [middle[0]]
        dose = self.steady * self.duration_s + TINY
        runs = [slice(first, end) for first in range(count - 1) for end in range(first + 2, count + 1)]
        return [*middle, *(total(dose[run] * middle[run]) / total(dose[run]) for run in runs)]

    def peak(self) -> Floats:
        return np.asarray(np.max([self.at(time) for time in self.peak_times_s], axis=0))

    def first_time_s(self, fraction: Floats) -> Floats:
        """When a mass fraction is first met. Where it is never met, the time of the peak."""
        stages = len(self.steady)
        risen = self.arrival_s + np.minimum(self.duration_s / 2, 5 * self.blur_s)
        times = np.array([*risen, *self.peak_times_s[stages:]])
        values = np.array([self.at(time) for time in times])
        fraction = np.minimum(fraction, values.max(axis=0))
        early = (self.arrival_s - 4 * self.blur_s).min(axis=0)
        span = np.where(values >= fraction, times, np.inf).min(axis=0) - early
        for _ in range(10 if stages == 1 else 14):
            span = span / 2
            early = early + span * (self.at(early + span) < fraction)
        return np.asarray(np.maximum(early + span / 2, 0))

    def last_time_s(self, fraction: Floats) -> Floats:
        """When a mass fraction is last met. That is its first time, if the passage is run backwards."""
        end_s = (self.arrival_s + self.duration_s + 4 * self.blur_s).max(axis=0)
        backwards = replace(self, arrival_s=end_s - self.arrival_s - self.duration_s)
        return np.asarray(np.maximum(end_s - backwards.first_time_s(fraction), 0))
