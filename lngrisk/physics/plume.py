"""One plume for every cloud: a jet of gas, a spray, a vent and the vapour of a pool.

A release is a few stages in time, each with a steady `Source`. The plume of each stage has momentum, height, drops and
weight. It is marched once, and the times follow from that march. docs/models-vapour.md has the equations.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._arrays import distinct, select, single
from lngrisk.physics._dense_layer import ambient
from lngrisk.physics._plume import march
from lngrisk.physics._plume.figures import SHAPE_ROWS, Shape, cloud_of, flammable_times_s
from lngrisk.physics._plume.march import TOLERANCE, Paths
from lngrisk.physics._plume.passage import Passage, Staged
from lngrisk.physics._plume.start import Source, first_section
from lngrisk.physics.atmosphere import Air, air_molar_mass
from lngrisk.physics.dispersion import PASSAGE_STATIONS, Cloud, mass_fraction, volume_fraction
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.supply import LONGEST_S
from lngrisk.physics.types import Flags, Floats, Tables

__all__ = ["Plume", "Source", "Stages"]

_SEARCH = np.linspace(0, 1, 48, dtype=np.float32)[:, None] ** 3  # where the section nearest to a point is looked for


@dataclass(frozen=True)
class Stages:
    """The stages of some releases, as arrays of one length.

    `release` is the position of the release that a stage belongs to. The stages are in the order of their releases, and
    then of their times. Each has a rate and a duration above 0. A release may have no stage, and then has no cloud.
    """

    release: NDArray[np.intp]
    start_s: Floats
    duration_s: Floats
    source: Source

    @classmethod
    def steady(cls, source: Source, duration_s: Floats) -> "Stages":
        """One release for each source."""
        at = np.flatnonzero(~((source.rate_kg_s <= 0) | (duration_s <= 0)))
        return cls(at, np.zeros(at.size), duration_s[at], select(source, at))

    def of(self, chosen: Flags) -> "Stages":
        """The same releases, of which only the chosen ones keep their stages."""
        at = np.flatnonzero(chosen[self.release])
        return Stages(self.release[at], self.start_s[at], self.duration_s[at], select(self.source, at))


def _marched(
    source: Source, air: Air, least: Floats, tables: Tables, tolerance: float
) -> tuple[NDArray[np.intp], Paths]:
    """The paths of some sources, and the number of each source's path.

    Stages that differ only in their times, such as those of a prompt and a late isolation, share one march.
    """
    first, path = distinct(*vars(source).values(), *vars(air).values(), least)
    weathers, weather = distinct(*vars(select(air, first)).values())
    around = select(ambient(select(air, first[weathers]), tables), weather)
    return path, Paths(*first_section(select(source, first), around, tables), around, least[first], tolerance)


class Plume:
    """The gas of some releases, each in the weather at its position of `air`.

    The leak is at x = y = 0, the wind blows along x, and z is the height above the ground. Times are from the start of
    the leak. The plume is computed down to the volume fraction `least_fraction`, or else to half the LFL, and is
    extended as a power of the distance beyond that.
    """

    def __init__(
        self,
        stages: Stages,
        air: Air,
        lfl_fraction: Floats,
        tables: Tables,
        least_fraction: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        self.stages, self._air_kg_kmol, self._lfl_fraction = stages, air_molar_mass(air), lfl_fraction
        self._fuel = fuel_of(tables)
        self._counts = np.bincount(stages.release, minlength=lfl_fraction.size)
        least = lfl_fraction / 2 if least_fraction is None else np.full(lfl_fraction.shape, least_fraction)
        least, air = mass_fraction(least, self._air_kg_kmol, self._fuel)[stages.release], select(air, stages.release)
        if stages.release.size:
            self._plume, self._paths = _marched(stages.source, air, least, tables, tolerance)

    def _groups(self) -> Iterator[tuple[NDArray[np.intp], Staged]]:
        """The releases that have each number of stages."""
        first = np.cumsum(self._counts) - self._counts
        start_s, duration_s = (
            single(np.minimum(times, LONGEST_S)) for times in (self.stages.start_s, self.stages.duration_s)
        )
        for count in np.unique(self._counts[self._counts > 0]):
            at = np.flatnonzero(self._counts == count)
            stage = first[at] + np.arange(count)[:, None, None]
            yield at, Staged(self._paths, self._plume[stage], start_s[stage], duration_s[stage])

    def cloud(self) -> Cloud:
        """All that is flammable at some time and height."""
        limit, half_limit = (
            single(mass_fraction(self._lfl_fraction * share, self._air_kg_kmol, self._fuel)) for share in (1, 0.5)
        )
        cloud = Cloud.none(limit.size)
        for at, staged in self._groups():
            cloud.put(at, cloud_of(staged, limit[at], half_limit[at]))
        return cloud

    def flammable_times_s(self) -> tuple[Floats, Floats]:
        """When the cloud arrives at each of `PASSAGE_STATIONS`, and when it has gone, as (releases, stations).

        Both are NaN for a release that has no stages.
        """
        limit = single(mass_fraction(self._lfl_fraction, self._air_kg_kmol, self._fuel))
        arrival_s, departure_s = np.full((2, limit.size, PASSAGE_STATIONS.size), np.nan)
        for at, staged in self._groups():
            arrival_s[at], departure_s[at] = flammable_times_s(staged, limit[at])
        return arrival_s, departure_s

    def _passages(self, x_m: Floats, y_m: Floats, z_m: Floats) -> Iterator[tuple[NDArray[np.intp], Passage]]:
        """The passage over each point, from the section of each stage's plume that the point lies in."""
        for at, staged in self._groups():
            x, y, z = (single(values[:, at]) for values in (x_m, y_m, z_m))
            samples = _SEARCH * staged.paths.length_m[staged.plume]
            height, level = staged.rows(samples, march.LOG_HEIGHT, march.LEVEL)
            gaps = np.hypot((level * samples)[:, :, None] - x, np.exp(height)[:, :, None] - z)
            path_m = np.take_along_axis(samples, gaps.argmin(axis=1), axis=1)
            for _ in range(3):
                height, level, rising = staged.rows(path_m, march.LOG_HEIGHT, march.LEVEL, march.RISING)
                ahead, over, flat = x - level * path_m, z - np.exp(height), np.sqrt(np.maximum(1 - rising**2, 0))
                along = path_m + ahead * flat + over * rising
                path_m = np.maximum(along, 0)
            passage, rows = staged.passage(path_m, *SHAPE_ROWS)
            shape = Shape.of(rows)
            fall = shape.fall_beside(np.hypot(y, along - path_m)) + shape.fall_above(over * flat - ahead * rising)
            yield at, replace(passage, steady=passage.steady * np.exp(-np.minimum(fall, 60)))

    def _points(self, *coordinates: Floats | float) -> list[Floats]:
        return list(np.broadcast_arrays(*coordinates, np.zeros((1, self._counts.size)))[:-1])

    def concentration(
        self, x_m: Floats | float, y_m: Floats | float, z_m: Floats | float, time_s: Floats | float
    ) -> Floats:
        """The volume fraction of fuel. The arguments broadcast to (points, releases), which is the result's shape."""
        *place, times = self._points(x_m, y_m, z_m, time_s)
        found = np.zeros(times.shape)
        for at, passage in self._passages(*place):
            found[:, at] = passage.at(single(times[:, at]))
        return volume_fraction(np.minimum(found, 1), self._air_kg_kmol, self._fuel)

    def peak_concentration(self, x_m: Floats | float, y_m: Floats | float, z_m: Floats | float) -> Floats:
        """The highest `concentration` at any time."""
        place = self._points(x_m, y_m, z_m)
        found = np.zeros(place[0].shape)
        for at, passage in self._passages(*place):
            found[:, at] = passage.peak()
        return volume_fraction(np.minimum(found, 1), self._air_kg_kmol, self._fuel)
