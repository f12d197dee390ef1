"""How far a level reaches among points of any layout, and whether the points end first. The leak is at x = y = 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lngrisk.physics.types import Floats

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_BEARINGS = 36
_CONE = 1.2  # the tangent of 50 degrees, so that a cone holds a neighbour on any rectangular grid
_BEHIND = 4  # the neighbour whose distance stands for the spacing: one alone can be near by chance
_GAP = 3  # times that distance, beyond which points are missing and not just coarse
_SPARSEST_GRID = 10  # nodes of a grid for each one that has a point


def _crossings(along: Floats, across: Floats, height: Floats, value: Floats, level: float) -> Floats:
    """The distances at which the value passes the level between neighbours on a grid line."""
    order = np.lexsort((along, across, height))
    along, across, height, value = along[order], across[order], height[order], value[order]
    at = np.flatnonzero((np.diff(across) == 0) & (np.diff(height) == 0) & np.diff(value >= level))
    part = (level - value[at]) / (value[at + 1] - value[at])
    return np.hypot(along[at] + part * (along[at + 1] - along[at]), across[at])


@dataclass(frozen=True)
class Field:
    """Points, no two at one place, and their values."""

    x: Floats
    y: Floats
    z: Floats
    value: Floats

    @cached_property
    def radius(self) -> Floats:
        return np.hypot(self.x, self.y)

    def _places(self, chosen: np.ndarray | slice = slice(None)) -> Floats:
        """Seen from above, each once."""
        places = np.unique(self.x[chosen] + 1j * self.y[chosen])
        return np.column_stack([places.real, places.imag])

    @cached_property
    def _plan(self) -> "KDTree":
        from scipy.spatial import KDTree  # slow to import, and few studies have fields

        return KDTree(self._places())

    def _spacing(self, places: Floats) -> Floats:
        """The distance from each of the field's places to its second neighbour."""
        return np.ravel(self._plan.query(places, k=[min(3, self._plan.n)])[0])

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        """The plan's main directions, the longer last, and the places along them."""
        centred = self._plan.data - self._plan.data.mean(axis=0)
        directions = np.linalg.eigh(centred.T @ centred)[1].T
        return directions, self._plan.data @ directions.T

    @property
    def length(self) -> float:
        return float(np.ptp(self._box[1][:, 1]))

    @property
    def is_line(self) -> bool:
        """Seen from above, as a vertical slice is."""
        return bool(np.ptp(self._box[1][:, 0]) <= 1e-3 * self.length)

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """The outward normal of each edge of the plan's convex outline, and how far inside that edge the leak is."""
        if self.is_line:
            directions, places = self._box
            return np.vstack([directions, -directions]), np.concatenate([places.max(axis=0), -places.min(axis=0)])
        from scipy.spatial import ConvexHull

        equations = ConvexHull(self._plan.data).equations
        return equations[:, :2], -equations[:, 2]

    @cached_property
    def _near_leak(self) -> float:
        """What counts as at the leak: the centres of cells stop half a cell short of a boundary."""
        nearest = self._plan.query([0.0, 0.0])[1]
        return 0.75 * float(self._spacing(self._plan.data[[nearest]])[0])

    @property
    def leak_outside_m(self) -> float:
        """The distance from the leak to the nearest point, if the leak is outside the outline, and else 0."""
        return float(self.radius.min()) if -self._edges[1].min() > self._near_leak else 0.0

    @property
    def falls_from_leak(self) -> bool:
        """Whether the values are high on the side that faces the leak."""
        near = self.radius <= self.radius.min() + 0.1 * np.ptp(self.radius)
        return bool(self.value[near].max() >= 0.5 * self.value.max())

    def _touches_outline(self, met: np.ndarray) -> bool:
        """An edge through the leak is a wall or a plane of symmetry, and does not count."""
        places = self._places(met)
        margin = 0.5 * self._spacing(places)
        edges = zip(*self._edges, strict=True)
        return any((depth - places @ normal < margin).any() for normal, depth in edges if depth > self._near_leak)

    def _front(self, met: np.ndarray) -> np.ndarray:
        """The furthest harmful point on each bearing, unless it is close to the leak."""
        far = np.flatnonzero(met & (self.radius > 0.25 * self.radius[met].max()))
        far = far[np.lexsort((-self.value[far], -self.radius[far]))]
        bearing = np.round(np.arctan2(self.y[far], self.x[far]) / (2 * np.pi) * _BEARINGS) % _BEARINGS
        return far[np.unique(bearing, return_index=True)[1]]

    def _beyond(self, at: int, level: float) -> tuple[float, float]:
        """Looking away from the leak from a harmful point: how far the harm goes, and where any gap there ends."""
        dx, dy, dz = self.x - self.x[at], self.y - self.y[at], self.z - self.z[at]
        east, north = self.x[at] / self.radius[at], self.y[at] / self.radius[at]
        forward = dx * east + dy * north
        cone = np.flatnonzero((dx * north - dy * east) ** 2 + (2 * dz) ** 2 < (_CONE * forward) ** 2)
        distance, ahead = np.sqrt(dx[cone] ** 2 + dy[cone] ** 2 + dz[cone] ** 2), forward[cone] > 0
        if not ahead.any():
            return self.radius[at], np.inf
        following = cone[ahead][distance[ahead].argmin()]
        behind = np.sort(distance[~ahead])[:_BEHIND]
        if behind.size and distance[ahead].min() > _GAP * behind[-1] * _BEHIND / behind.size:
            return self.radius[at], self.radius[following]
        if self.value[following] >= level:
            return self.radius[at], 0.0
        part = (level - self.value[at]) / (self.value[following] - self.value[at])
        return np.hypot(self.x[at] + part * dx[following], self.y[at] + part * dy[following]), 0.0

    def reach(self, level: float) -> tuple[float, bool]:
        """The furthest horizontal distance at which the level is met, and whether the points end while it is."""
        met = self.value >= level
        if not met.any():
            return 0.0, False
        furthest = self.radius[met].max()
        between, gaps = np.array([(furthest, 0.0), *(self._beyond(at, level) for at in self._front(met))]).T
        if np.unique(self.x).size * np.unique(self.y).size <= _SPARSEST_GRID * self._plan.n:
            lines = ((self.x, self.y), (self.y, self.x))
            between = np.concatenate([[furthest], *(_crossings(*line, self.z, self.value, level) for line in lines)])
        cut_off = furthest >= self.radius.max() or gaps.max() > furthest or self._touches_outline(met)
        return float(between.max()), bool(cut_off)

    def widens_at_top(self, level: float) -> bool:
        """Whether the level reaches clearly further among the highest points than below them."""
        met, top = self.value >= level, self.z > self.z.max() - 0.05 * np.ptp(self.z)
        return bool(0.9 * self.radius[met & top].max(initial=0.0) > self.radius[met & ~top].max(initial=0.0))
