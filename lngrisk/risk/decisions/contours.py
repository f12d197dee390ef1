"""Individual risk on the plan: its contours, and its values on a grid."""

from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference, having
from lngrisk.engine.step import Cases, Input, Made, Result, settings, step, view
from lngrisk.engine.study import BASE
from lngrisk.physics.types import Floats
from lngrisk.risk.decisions.location import PublicPlaces
from lngrisk.risk.decisions.risk_map import LEAST_RISK, RiskMap
from lngrisk.risk.harm.accidents import AllAccidents
from schemas.results.people import LOCATION_RISK, RISK_CONTOUR, RISK_GRID

_LEVELS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, LEAST_RISK)
_LINES, _HALVINGS = 181, 6  # of the grid on which contours are found, and of a cell's edge to place each corner
_MOST_VARIANTS = 12  # in a study with more, the report draws a variant's contours when it is asked for


def _axis(leaks: Floats, reach_m: float) -> Floats:
    """Grid lines that lie closer together near the leaks."""
    fine = np.linspace(leaks.min() - 1.1 * reach_m, leaks.max() + 1.1 * reach_m, 8001)
    gap = np.abs(fine[:, None] - np.unique(leaks)).min(axis=1)
    count = np.cumsum(1 / (gap + 0.01 * reach_m) + 3 / reach_m)
    return np.asarray(np.interp(np.linspace(count[0], count[-1], _LINES), count, fine))


def _on_the_level(risk: RiskMap, corners: Floats, level: Floats, axes: list[Floats], values: Floats) -> Floats:
    """Moves each corner along the edge of its cell to where the risk passes its level."""
    cell = np.column_stack([np.interp(corners[:, i], axes[i], np.arange(_LINES)) for i in (0, 1)])
    across = np.abs(cell - np.rint(cell)).argmin(axis=1)
    cell[np.arange(len(cell)), across] = np.rint(cell[np.arange(len(cell)), across])
    low, high = np.floor(cell).astype(np.int64), np.ceil(cell).astype(np.int64)
    low_inside = (values[low[:, 1], low[:, 0]] >= level)[:, None]
    ends = [np.column_stack([axes[0][end[:, 0]], axes[1][end[:, 1]]]) for end in (low, high)]
    inside, outside = np.where(low_inside, *ends), np.where(low_inside, *ends[::-1])
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        is_inside = (risk.at(*middle.T) >= level)[:, None]
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return np.asarray((inside + outside) / 2)


def _contours(risk: RiskMap, levels: list[float]) -> pl.DataFrame:
    import contourpy
    import shapely

    axes = [_axis(leaks, risk.reach_m) for leaks in risk.leaks.T]
    values = risk.at(*(each.ravel() for each in np.meshgrid(*axes))).reshape(_LINES, _LINES)
    if not (levels := [level for level in levels if values.max() >= level]):
        return RISK_CONTOUR.empty()

    def area(level: float) -> shapely.MultiPolygon:
        tracer = contourpy.contour_generator(axes[0], axes[1], values >= level, fill_type="OuterOffset")
        points, offsets = tracer.filled(0.5, 2)[:2]
        rings = (np.split(np.asarray(one), np.asarray(ends)[1:-1]) for one, ends in zip(points, offsets, strict=True))
        return shapely.MultiPolygon([(outer, holes) for outer, *holes in rings])

    areas = np.array([area(level) for level in levels])
    corners, of = shapely.get_coordinates(areas, return_index=True)
    areas = shapely.set_coordinates(areas, _on_the_level(risk, corners, np.array(levels)[of], axes, values).round(2))
    areas = shapely.make_valid(areas, method="structure", keep_collapsed=False)
    rows = pl.DataFrame({"risk_per_year": levels, "geometry": shapely.to_wkt(areas, rounding_precision=3).tolist()})
    return rows.filter(~shapely.is_empty(areas))


def _grid(risk: RiskMap, cells: int) -> pl.DataFrame:
    """A square around the leaks that holds all but the rarest harm."""
    low, high = risk.leaks.min(axis=0), risk.leaks.max(axis=0)
    half = (high - low).max() / 2 + 1.05 * risk.reach_m
    x, y = (
        each.ravel() for each in np.meshgrid(*np.round((low + high)[:, None] / 2 + np.linspace(-half, half, cells), 6))
    )
    return pl.DataFrame({"x_m": x, "y_m": y, "risk_per_year": risk.on_grid(x, y)})


@view
def _cases_with_a_plan(
    people: Input,
    structures: Input,
    ignition_sources: Input,
    sections: Input,
    cases: Annotated[Cases, settings("grid.cells", "site.crs", "map.picture", "variants")],
) -> pl.Series:
    placed = people.filter(pl.col("zone").is_null(), pl.col("outer_m").is_null())
    moved = sections.filter((pl.col("x_m") != 0) | (pl.col("y_m") != 0))
    plan = pl.any_horizontal(
        *map(having, (placed, moved, structures, ignition_sources)), pl.col("site.crs", "map.picture").is_not_null()
    )
    wanted = plan & ((pl.col("variant") == BASE) | (pl.col("variants") <= _MOST_VARIANTS))
    return cases.filter(wanted | (pl.col("grid.cells") > 1), full_draw=False)["case"]


class Mapped:
    """Of one case."""

    def __init__(self, frequency_per_leak: Result, accidents: AllAccidents, criterion: Reference) -> None:
        self.risk = RiskMap(accidents, frequency_per_leak) if accidents.shapes.height else None
        self._levels = sorted({*_LEVELS, max(criterion.named_values()["exclusion_per_year"][0], LEAST_RISK)})

    def contours(self) -> pl.DataFrame:
        return _contours(self.risk, self._levels) if self.risk else RISK_CONTOUR.empty()

    def grid(self, cells: int) -> pl.DataFrame:
        return _grid(self.risk, cells) if self.risk and cells > 1 else RISK_GRID.empty()


@step(makes=(RISK_GRID, RISK_CONTOUR, LOCATION_RISK), only=_cases_with_a_plan, case_by_case=True)
def risk_grid(mapped: Mapped, places: PublicPlaces, cases: Annotated[Cases, settings("grid.cells")]) -> Made:
    """Individual risk for someone who is always there: its contours, its values where the public are, and any grid."""
    return {
        RISK_GRID: mapped.grid(cases["grid.cells"][0]),
        RISK_CONTOUR: mapped.contours(),
        LOCATION_RISK: places.risks(mapped.risk),
    }
