"""The mesh rule: how large the domain is, and where its planes lie. Every length follows from the case."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from lngrisk.cfd.case import Case, Obstacle
from lngrisk.physics.properties import ATMOSPHERE_PA, GAS_CONSTANT_J_KMOL_K
from lngrisk.physics.types import Floats

MOST_CELLS = 500_000
_BUOYANCY_M_S2 = 4.5  # of LNG vapour in air at 20 C, roughly: it only sizes the domain
_WAKE = 10  # heights of an obstacle, within which it disturbs the wind
_MARGIN = 4  # heights of an obstacle, between it and the boundary
_GROWTH_DOWNWIND, _GROWTH_SIDEWAYS, _GROWTH_UPWARDS = 0.12, 0.3, 0.3  # from one cell to the next
_SAMPLES = 400


@dataclass(frozen=True)
class _Fine:
    """Cells have this size from `low` to `high`, and grow on each side."""

    low: float
    high: float
    size: float
    growth_before: float
    growth_after: float

    def size_at(self, at: Floats) -> Floats:
        return self.size + np.maximum(
            np.maximum(self.growth_before * (self.low - at), self.growth_after * (at - self.high)), 0
        )


def plume_scale_m(case: Case) -> float:
    """The length scale of a continuous release, after Britter and McQuaid (1988): (volume rate / wind)^0.5."""
    density = ATMOSPHERE_PA * case.gas.molar_mass_kg_kmol / (GAS_CONSTANT_J_KMOL_K * case.gas.temperature_k)
    return math.sqrt(case.rate_kg_s / round(density, 2) / case.wind_m_s)


def _open_ground(case: Case) -> shapely.Polygon:
    """What the cloud needs without obstacles. A heavy cloud in a light wind spreads sideways and upwind."""
    scale, radius = plume_scale_m(case), case.pool_diameter_m / 2
    slumping = _BUOYANCY_M_S2 * scale**2 / case.wind_m_s**2
    side = radius + max(40 * scale, 2.5 * slumping ** (1 / 3) * (100 * scale) ** (2 / 3))
    return shapely.box(-radius - min(20 * scale + 4 * slumping, side), -side, radius + max(300 * scale, side), side)


def _in_reach(case: Case, obstacle: Obstacle) -> BaseGeometry:
    reach = _open_ground(case).buffer(_WAKE * obstacle.top_m, join_style="mitre")
    return reach.intersection(shapely.from_wkt(obstacle.shape))


def among(case: Case, obstacles: Iterable[Obstacle]) -> Case:
    """The case with those of the obstacles that stand above the water, and near enough to matter."""
    near = {one for one in obstacles if one.top_m > max(one.base_m, 0) and not _in_reach(case, one).is_empty}
    return replace(case, obstacles=tuple(sorted(near)))


def _planes(ends: tuple[float, float], wanted: list[float], fine: list[_Fine], refinement: float) -> Floats:
    """A plane goes through each of `wanted`, unless it would leave a sliver beside an earlier one."""

    def size_at(at: Floats) -> Floats:
        return np.asarray(np.min([one.size_at(at) for one in fine], axis=0) / refinement)

    fixed = list(ends)
    for at, size in zip(wanted, size_at(np.array(wanted)), strict=True):
        if ends[0] < at < ends[1] and min(abs(at - other) for other in fixed) > size / 2:
            fixed.append(at)
    planes = [np.array(ends[:1])]
    for low, high in pairwise(sorted(fixed)):
        at = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
        cells = np.r_[0, np.cumsum(np.diff(at) / size_at((at[1:] + at[:-1]) / 2))]
        planes.append(np.interp(np.linspace(0, cells[-1], max(round(cells[-1]), 1) + 1)[1:], cells, at))
    return np.concatenate(planes).round(6)


@dataclass(frozen=True)
class Grid:
    """The planes between the cells. The wind needs `settling_s` to find its way round the obstacles."""

    x: Floats
    y: Floats
    z: Floats
    settling_s: float

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.x.size - 1, self.y.size - 1, self.z.size - 1

    @property
    def centres(self) -> list[Floats]:
        return [(planes[1:] + planes[:-1]) / 2 for planes in (self.x, self.y, self.z)]


def grid_of(case: Case) -> Grid:
    """Raises ValueError, with a cause and a remedy, if it has too many cells."""
    tallest = max((one.top_m for one in case.obstacles), default=0.0)
    scale = max(plume_scale_m(case), tallest / 30)  # smaller cells would need too many steps to settle the wind
    across_pool = max(case.pool_diameter_m / 3, plume_scale_m(case), tallest / 90)
    cell = min(2 * scale, max(case.pool_diameter_m / 4, scale), across_pool)
    radius, floor = max(case.pool_diameter_m, cell) / 2, case.floor_m
    fine = (
        [_Fine(-radius, radius, cell, _GROWTH_SIDEWAYS, _GROWTH_DOWNWIND)],
        [_Fine(-radius, radius, cell, _GROWTH_SIDEWAYS, _GROWTH_SIDEWAYS)],
        [
            _Fine(floor, floor, 0.2 * scale, 2 * _GROWTH_UPWARDS, _GROWTH_UPWARDS),
            _Fine(0, 0, max(0.2 * scale, floor / 8), _GROWTH_UPWARDS, _GROWTH_UPWARDS),
        ],
    )
    wanted: list[list[float]] = [[], [], [floor]]
    domain = [_open_ground(case)]
    parts = [(_in_reach(case, one), one) for one in case.obstacles]
    for part, one in sorted(parts, key=lambda pair: pair[0].distance(shapely.Point(0, 0))):
        west, south, east, north = shapely.bounds(part).tolist()
        height, away = one.top_m - max(one.base_m, 0), part.distance(shapely.Point(0, 0))
        size = max(height / 2, min(east - west, north - south) / 4 * (shapely.area(part) > 0), away / 8, cell / 4)
        for axis, (low, high) in enumerate(((west, east), (south, north))):
            fine[axis].append(_Fine(low, high, size, _GROWTH_SIDEWAYS, _GROWTH_SIDEWAYS))
            wanted[axis] += [low, high]
        if away == 0 and one.top_m == floor:  # the wind over a deck is set at its upwind edge
            fine[0].append(_Fine(west, west, max(height / 2, 2 * cell), _GROWTH_SIDEWAYS, _GROWTH_SIDEWAYS))
        fine[2].append(_Fine(one.top_m, one.top_m, max(height / 4, 0.2 * scale), _GROWTH_UPWARDS, _GROWTH_UPWARDS))
        wanted[2] += [one.top_m, one.base_m]
        domain.append(shapely.box(west, south, east, north).buffer(_MARGIN * one.top_m, join_style="mitre"))
    west, south, east, north = shapely.total_bounds(domain).tolist()
    ends = (west, east), (south, north), (0.0, max(floor + 25 * scale, _MARGIN * tallest, 2 * (case.height_m or 0)))
    x, y, z = (
        _planes(ends[axis], wanted[axis] + [-radius, radius] * (axis < 2), fine[axis], case.refinement)
        for axis in range(3)
    )
    grid = Grid(x, y, z, round(_WAKE * tallest / case.wind_m_s, 3))
    if (cells := math.prod(grid.shape)) > MOST_CELLS:
        cause = f"The CFD case needs {cells:,} cells, and the limit is {MOST_CELLS:,}."
        raise ValueError(cause, "Lower the refinement, or leave out small structures.")
    return grid
