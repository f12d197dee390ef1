"""Derives the radius of each harm level from gridded CFD results."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference, with_settings
from lngrisk.engine.frames import finding, floats, inner_join, shown, stack
from lngrisk.engine.step import Cases, Input, Made, cases_having, settings, step
from lngrisk.risk.hazards._field_shape import Field
from lngrisk.risk.hazards.fuels import Fuels
from schemas.between_steps import findings_of
from schemas.problems import InputError, Problem
from schemas.results.core import FIELD_RADIUS

FINDINGS = findings_of("field")
_FIELD = ("case", "section", "hole_mm", "outcome")
_AXES = ("x_m", "y_m", "z_m")
_DOUBTS = {"outside_m": pl.Float64, "starts_m": pl.Float64, "unlimited_m": pl.Float64, "is_line": pl.Boolean}
_PLACE_IT = "If the file has coordinates of its own, give the leak's place in them as leak_x_m and leak_y_m."


def _levels(row: dict[str, Any], harm_threshold: Reference) -> list[tuple[float, float]]:
    """Each fatality, and the value that causes it."""
    if row["outcome"] == "flash_fire":
        return [(1.0, row["lfl_fraction"])]
    hazard = "overpressure" if row["outcome"] == "explosion" else "radiation"
    return harm_threshold.by_case().filter(case=row["case"], hazard=hazard).select("fatality", "intensity").rows()


def _check_place(row: dict[str, Any], field: Field) -> None:
    """A field may start a little way from its leak, as one downwind does. Any other is in other coordinates."""
    outside = field.leak_outside_m
    if outside and row["leak_x_m"] is None and (outside > field.length or not field.falls_from_leak):
        cause = (
            f'The field does not contain its leak: "{row["section"]}" is at ({row["x0"]:.10g}, {row["y0"]:.10g}), '
            f"which is {outside:,.0f} m from the nearest point."
        )
        place = f"{row['study']}: field {row['file']}"
        raise InputError([Problem(place, cause, _PLACE_IT, owner=row["study"])])


def _radii(row: dict[str, Any], points: pl.DataFrame, harm_threshold: Reference) -> Iterator[tuple[Any, ...]]:
    """For one row of `fields`. A place that is listed twice, such as at two times, takes its highest value."""
    points = points.with_columns(pl.col("x_m") - row["x0"], pl.col("y_m") - row["y0"]).fill_null(0.0)
    points = points.group_by(_AXES).agg(pl.col("value").max()).sort(_AXES)
    kept = points.filter(pl.col("z_m").is_between(row["low"], row["high"]))
    field, whole = (Field(*(floats(some, name) for name in (*_AXES, "value"))) for some in (kept, points))
    _check_place(row, field)
    for fatality, level in _levels(row, harm_threshold):
        reach, cut_off = field.reach(level)
        cut_off |= row["high"] > whole.z.max() and field.widens_at_top(level)
        starts = field.radius[field.value >= level].min(initial=reach)
        unlimited = whole.radius[whole.value >= level].max(initial=0.0)
        doubts = (field.leak_outside_m, starts, unlimited, field.is_line)
        yield (*(row[name] for name in _FIELD), fatality, reach, cut_off, *doubts)


def _findings(radii: pl.DataFrame) -> pl.DataFrame:
    reach, outside, starts, unlimited = map(pl.col, ("distance_m", "outside_m", "starts_m", "unlimited_m"))
    widest = reach.max().over(_FIELD)

    def about(where: pl.Expr, text: str, *metres: pl.Expr) -> pl.DataFrame:
        values = (pl.col("outcome"), shown("hole_mm"), *(shown(value.round(1)) for value in metres))
        return finding(
            radii.filter(where), "warning", pl.col("section"), f"The {{}} field of the {{}} mm leak {text}", *values
        )

    apart = (outside == 0) & (reach == widest) & (starts > 0.5 * reach)
    return stack(
        [
            about(pl.col("cut_off"), "ends while it is still harmful, so its radius is only a lower bound."),
            about(widest == 0, "is nowhere harmful. Check its unit."),
            about(outside > 0, f"does not contain the leak, which is {{}} m away. {_PLACE_IT}", outside),
            about(apart, f"does no harm within {{}} m of the leak. {_PLACE_IT}", starts),
            about(
                unlimited > 1.05 * reach,
                "is still harmful at {} m outside z_min_m and z_max_m. Its radius of {} m holds only between them.",
                unlimited,
                reach,
            ),
            about(pl.col("is_line"), "lies in one vertical plane. Check that the harm reaches furthest there."),
        ]
    )


@step(makes=(FIELD_RADIUS, FINDINGS), only=cases_having("fields"), in_parts=True)
def field_radius(
    fields: Input,
    field_points: Input,
    sections: Input,
    harm_threshold: Reference,
    fuels: Fuels,
    cases: Annotated[Cases, settings()],
) -> Made:
    """The radius of each level of harm in the CFD results that the study brings."""
    placed = inner_join(fields, sections.select("case", "section", "x_m", "y_m"), "case", "section").with_columns(
        x0=pl.coalesce("leak_x_m", "x_m"),
        y0=pl.coalesce("leak_y_m", "y_m"),
        low=pl.col("z_min_m").fill_null(-np.inf),
        high=pl.col("z_max_m").fill_null(np.inf),
    )
    placed = with_settings(placed, fuels, "lfl_fraction")
    points = field_points.partition_by(_FIELD, as_dict=True)
    rows: list[tuple[Any, ...]] = []
    problems: list[Problem] = []
    for row in with_settings(placed, cases, "study").iter_rows(named=True):
        try:
            rows += _radii(row, points[tuple(row[name] for name in _FIELD)], harm_threshold)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    radii = pl.DataFrame(rows, schema={"case": pl.Int64, **FIELD_RADIUS.dtypes, **_DOUBTS}, orient="row")
    return {FIELD_RADIUS: radii.drop(*_DOUBTS), FINDINGS: _findings(radii)}
