"""An area or a route as spots, each with its share of the whole.

The spots lie closer together near the hazards. They are laid out along the shape's own first edge, so they move and
turn with the plan.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from lngrisk.engine.frames import stack
from lngrisk.engine.step import Input
from lngrisk.physics.types import Floats

if TYPE_CHECKING:
    from shapely import LineString, Polygon

MOST_SPOTS, _FEWEST_SPOTS = 3000, 150  # for one area or route
_FINEST = 0.0631  # a spot's size over its distance from the nearest hazard
_NEAR_M = 10.0  # is added to that distance
_SCATTER = np.array([0.7548776662466927, 0.5698402909980532])  # steps that fill a square evenly: the R2 sequence
_QUARTERS = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / 4
_EXPOSED = 64  # about so many points of an edge, and so many spots, are tried for the highest risk
Positions = tuple[tuple[float, float], ...]
Spots = tuple[Floats, Floats]  # the positions as (spots, 2), and the length or area of each


def _gap(at: Floats, hazards: Floats) -> Floats:
    return np.asarray(np.linalg.norm(at[:, None] - hazards, axis=2).min(axis=1) + _NEAR_M)


def _over_area(area: "Polygon", hazards: Floats, most: int) -> Spots:
    """Squares are quartered, the coarsest for their distance first."""
    import shapely

    corners = shapely.get_coordinates(area)
    edges = np.diff(corners, axis=0)
    x, y = (first := edges[np.flatnonzero(edges.any(axis=1))[0]]) / np.hypot(*first)
    turn = np.array([[x, -y], [y, x]])
    area, hazards = (
        shapely.transform(area, lambda at: np.round((at - corners[0]) @ turn, 7)),
        (hazards - corners[0]) @ turn,
    )
    west, south, east, north = area.bounds
    size = np.array([max(east - west, north - south)])
    middle = west + size / 2 + 1j * (south + size / 2)

    def squares(middle: Any, size: Floats) -> Any:
        return shapely.box(
            middle.real - size / 2, middle.imag - size / 2, middle.real + size / 2, middle.imag + size / 2
        )

    shapely.prepare(area)
    limit = _FINEST * 2**7
    while limit > 0.99 * _FINEST or (len(size) < _FEWEST_SPOTS and limit > 1e-3 * _FINEST):
        coarse = size > limit * _gap(middle.view(float).reshape(-1, 2), hazards)
        if len(size) + 3 * coarse.sum() > most:
            break
        if not coarse.any():
            limit /= 2**0.5
            continue
        parts, halves = (middle[coarse, None] + size[coarse, None] * _QUARTERS).ravel(), np.repeat(size[coarse] / 2, 4)
        inside = shapely.intersects(area, squares(parts, halves * (1 - 1e-6)))
        middle, size = np.r_[middle[~coarse], parts[inside]], np.r_[size[~coarse], halves[inside]]
    # Spots at the middles of the squares would line up, and cross the edge of a hazard together.
    at = (
        middle.view(float).reshape(-1, 2) + ((np.arange(len(size))[:, None] * _SCATTER + 0.5) % 1 - 0.5) * size[:, None]
    )
    cells, sizes = squares(middle, size), size * size
    cut = ~shapely.contains(area, squares(middle, size * (1 - 1e-6)))
    cells = shapely.intersection(cells[cut], area)
    at[cut], sizes[cut] = shapely.get_coordinates(shapely.centroid(cells)), shapely.area(cells)
    return at @ turn.T + corners[0], sizes


def _along_route(route: "LineString", hazards: Floats, most: int) -> Spots:
    import shapely

    def at(along: Floats) -> Floats:
        return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(route, along)))

    trial = np.linspace(0, route.length, 2001)
    needed = np.r_[0, np.cumsum(np.diff(trial) * 8 / (_FINEST * _gap(at(trial[:-1] + trial[1] / 2), hazards)))]
    ends = np.interp(np.linspace(0, needed[-1], int(np.clip(needed[-1], 4, most)) + 1), needed, trial)
    return at((ends[1:] + ends[:-1]) / 2), np.diff(ends)


@lru_cache(maxsize=256)
def spots_of(geometry: str, hazards: Positions) -> pl.DataFrame:
    """`x_m`, `y_m` and `weight`, which sums to 1, with the `length_m` of the whole. Its parts are of one kind."""
    import shapely

    whole = shapely.from_wkt(geometry)
    parts, kind = shapely.get_parts(whole), shapely.get_dimensions(whole)
    if kind == 0:
        at, size = shapely.get_coordinates(whole), np.ones(len(parts))
    else:
        lay_out, most = _over_area if kind == 2 else _along_route, max(MOST_SPOTS // len(parts), 16)
        at, size = map(np.concatenate, zip(*(lay_out(part, np.array(hazards), most) for part in parts), strict=True))
    return pl.DataFrame({"x_m": at[:, 0], "y_m": at[:, 1], "weight": size / size.sum(), "length_m": whole.length})


def edge_points(geometry: str, most: int) -> Floats:
    """(points, 2): the corners of an area or a route, and about `most` more points that are spread along its edge."""
    import shapely

    shape = shapely.from_wkt(geometry)
    return np.asarray(shapely.get_coordinates(shapely.segmentize(shape, max(shape.length / most, 0.1) * (1 + 1e-6))))


@lru_cache(maxsize=256)
def _exposed_points(geometry: str, hazards: Positions, sources: Positions) -> pl.DataFrame:
    """The point that is nearest to each source, and a sample of the edge and of the spots, which crowd near leaks."""
    import shapely

    shape = shapely.from_wkt(geometry)
    nearest = shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(sources)))[::2]
    samples = edge_points(geometry, _EXPOSED // 2), spots_of(geometry, hazards).select("x_m", "y_m").to_numpy()
    if shapely.get_dimensions(shape) == 0:
        points = samples[0][: len(samples[0]) * (len(samples[0]) > 1)]
    else:
        points = np.vstack([nearest, *(one[:: len(one) // _EXPOSED + 1] for one in samples)])
    return pl.DataFrame({"x_m": points[:, 0], "y_m": points[:, 1]})


class Hazards:
    """Where the leaks, the tanks and the exhausts of each case are."""

    def __init__(self, sections: Input, targets: Input, rooms: Input) -> None:
        self._leaks, self._tanks = (table.select("case", "x_m", "y_m") for table in (sections, targets))
        self._exhausts = rooms.select("case", x_m="exhaust_x_m", y_m="exhaust_y_m").drop_nulls()

    def away_from_leaks(self) -> pl.DataFrame:
        """The tanks and the exhausts."""
        return pl.concat([self._tanks, self._exhausts])

    @staticmethod
    def _positions(case: int, *tables: pl.DataFrame) -> Positions:
        return tuple(pl.concat(tables).filter(case=case).drop("case").unique().sort("x_m", "y_m").rows())

    def _laid_out(
        self, drawn: pl.DataFrame, points: Callable[[int, str, Positions], pl.DataFrame]
    ) -> list[pl.DataFrame]:
        return [
            same.join(
                points(case, geometry, self._positions(case, self._leaks, self._tanks)),
                how="cross",
                maintain_order="left_right",
            ).drop("geometry")
            for (case, geometry), same in drawn.group_by("case", "geometry", maintain_order=True)
        ]

    def spots(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A row for each spot of each row. A row without a `geometry` is a single spot."""
        single = rows.filter(pl.col("geometry").is_null()).drop("geometry").with_columns(weight=1.0, length_m=0.0)
        drawn = rows.drop_nulls("geometry").drop("x_m", "y_m")
        return stack([single, *self._laid_out(drawn, lambda _, geometry, hazards: spots_of(geometry, hazards))])

    def exposed_points(self, drawn: pl.DataFrame) -> pl.DataFrame:
        """A row for each point of each row's `geometry` at which the risk may be highest. A lone point gives none."""

        def points(case: int, geometry: str, hazards: Positions) -> pl.DataFrame:
            return _exposed_points(geometry, hazards, self._positions(case, self._leaks, self.away_from_leaks()))

        return stack(self._laid_out(drawn, points))
