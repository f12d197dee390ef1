"""Says for which weather and isolation each simulated cloud counts, and how."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import having, with_settings
from lngrisk.engine.frames import finding, floats, inner_join, shown, stack
from lngrisk.engine.step import Cases, Input, Made, Result, settings, step
from lngrisk.physics._outline import stretched
from lngrisk.risk.hazards.cfd.describe import SIMULATING, refused
from lngrisk.risk.hazards.leak_hazards import MOST_CFD_SPRAY
from lngrisk.risk.hazards.models import as_lists
from lngrisk.risk.hazards.weather import WeatherClasses
from schemas.between_steps import CFD_CLOUD, findings_of
from schemas.results.cfd import CFD_CASE, CLOUD_FIGURES

FINDINGS = findings_of("cfd")
_LEAK = ("case", "section", "hole_mm")
_STATE = (*_LEAK, "weather_class", "isolation")
_FIGURES = [column.name for column in CLOUD_FIGURES]
_SPRAYS = pl.col("spray_fraction") > MOST_CFD_SPRAY
_REACH, _BUILT_IN = pl.col("lfl_distance_m"), pl.col("built_in_lfl_distance_m")


def _with_runs(described: pl.DataFrame, cfd_run: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    rows = with_settings(described, cases, "study", "variant", asked="cfd.use")
    runs = with_settings(cfd_run, cases, "study").drop("case").unique(["study", "case_id"])
    for row in rows.join(runs, on=("study", "case_id"), how="anti").to_dicts():
        raise refused(row, "No stored CFD run has this source, wind and site.", "Run the study with OpenFOAM.")
    return inner_join(rows, runs, "study", "case_id")


def _counted(rows: pl.DataFrame) -> pl.DataFrame:
    """Another isolation has the cloud too if it releases all the gas that the simulation needed."""
    own = pl.col("isolation") == pl.col("case_isolation")
    rows = rows.filter(own | (pl.col("released_kg") >= pl.col("simulated_kg")))
    exact = pl.col("simulated") & pl.col("same_weather")
    doubtful = pl.col("cautions").is_not_null() | _SPRAYS
    trusted = exact.any().over(_STATE) & ~(exact & doubtful).any().over(_STATE)
    asked = pl.col("asked")
    return rows.with_columns(cfd_use=pl.when((asked == "replace") & ~trusted).then(pl.lit("larger")).otherwise(asked))


def _clouds(rows: pl.DataFrame) -> pl.DataFrame:
    """One cloud around those of all the directions."""
    from lngrisk.risk.hazards.cfd.shapes import outline_around  # shapely is slow to import

    if rows.is_empty():
        return rows
    outlines = np.array([outline_around(*row) for row in rows.select("footprint", "lfl_distance_m").rows()])
    longest = floats(rows.select(_REACH.max().over(_STATE)), "lfl_distance_m")
    rows = rows.with_columns(outline=as_lists(stretched(outlines, floats(rows, "lfl_distance_m"), longest)))
    rows = rows.group_by(*_STATE, "cfd_use").agg(pl.col(_FIGURES).max().name.prefix("cfd_"), "outline")
    return rows.with_columns(
        cfd_outline_m=pl.Series([np.max(some, axis=0).tolist() for some in rows["outline"].to_list()])
    )


def _on_plan(rows: pl.DataFrame) -> pl.DataFrame:
    import shapely

    from lngrisk.risk.hazards.cfd.shapes import WindFrame, shape_of

    simulated, built_in = [], []
    for row in rows.to_dicts():
        frame = WindFrame(row["x_m"], row["y_m"], row["direction_deg"])
        simulated.append(frame.on_plan(shapely.from_wkt(row["footprint"])))
        built_in.append(frame.on_plan(shape_of(row["built_in_outline_m"], row["built_in_lfl_distance_m"])))
    return rows.with_columns(
        wind_m_s="case_wind_m_s", geometry=pl.Series(simulated), built_in_geometry=pl.Series(built_in)
    )


def _about_leaks(rows: pl.DataFrame, text: str, *values: str | pl.Expr) -> pl.DataFrame:
    return finding(rows, "warning", pl.col("section"), "CFD of {} mm: " + text, shown("hole_mm"), *values)


def _of_cases(rows: pl.DataFrame, given: pl.DataFrame) -> Iterator[pl.DataFrame]:
    cautioned = rows.drop_nulls("cautions").with_columns(pl.col("cautions").str.split("\n")).explode("cautions")
    yield _about_leaks(cautioned, "{}", "cautions")
    text = "Over a tenth of it is a spray. It was simulated as vapour from the pool, without the jet that throws it."
    yield _about_leaks(rows.filter(_SPRAYS), text)
    text = "The study has no neutral weather of {} m/s. The case is set beside {}, and never shrinks that cloud."
    yield _about_leaks(rows.filter(~pl.col("same_weather")), text, shown("case_wind_m_s"), "weather_class")
    doubted = rows.filter("same_weather", asked="replace", cfd_use="larger")
    yield _about_leaks(
        doubted, "Because of its other warning, it does not replace the built-in cloud. The larger counts."
    )
    replaced = rows.filter(cfd_use="replace").sort("direction_deg")
    replaced = replaced.group_by(_STATE).agg(
        _REACH.max(), _BUILT_IN.max(), directions=shown("direction_deg").unique(maintain_order=True).str.join(", ")
    )
    text = (
        "Its cloud of {} m replaces the built-in {} m in the weather {} with the isolation {}. That holds for every "
        "direction of the wind, though only wind from {} degrees was simulated. A smaller release keeps its built-in "
        "cloud, which may now be the longer one, so do not rank options this way."
    )
    distances = shown(_REACH, 3), shown(_BUILT_IN, 3)
    yield _about_leaks(replaced, text, *distances, "weather_class", "isolation", "directions")
    text = 'Its cloud of {} m is longer than the built-in {} m, but does not count, because cfd.use is "compare".'
    yield _about_leaks(rows.filter(_REACH > _BUILT_IN, asked="compare"), text, *distances)
    overruled = rows.filter(pl.col("asked") != "compare").join(given, on=_LEAK, how="semi")
    yield _about_leaks(overruled, "The flash fire's radius that the study gives counts instead of this cloud.")


def _of_study(weather: pl.DataFrame, cases: Cases) -> Iterator[pl.DataFrame]:
    text = (
        "The study has stable weather, and the CFD's air is neutral. In stable air its clouds are too short, so there "
        "they never shrink a built-in one, and may miss what the structures add."
    )
    yield finding(weather.filter(pl.col("stability").is_in(["E", "F"])), "warning", "cfd", text)
    drawn = cases.filter(pl.col("full_draw").any().over("study"), pl.col("cfd.use") != "compare")
    text = "Every draw of the uncertain inputs takes the CFD clouds of the base, so the ranges leave out how they vary."
    yield finding(drawn.filter(~pl.col("full_draw")), "warning", "cfd", text)


@step(makes=(CFD_CASE, CFD_CLOUD, FINDINGS), only=SIMULATING)
def cfd_case(
    cfd_description: Result,
    cfd_run: Result,
    consequences: Input,
    fields: Input,
    weather: WeatherClasses,
    cases: Annotated[Cases, settings("cfd.use")],
) -> Made:
    """Puts each simulated cloud on the plan, and hands it to the weather and the isolations that it stands for."""
    rows = _counted(_with_runs(cfd_description, cfd_run, cases))
    simulated = rows.filter("simulated", having(cases.filter(full_draw=False)))
    given = stack(table.filter(outcome="flash_fire").select(_LEAK) for table in (consequences, fields))
    return {
        CFD_CASE: _on_plan(simulated),
        CFD_CLOUD: _clouds(rows.filter(pl.col("cfd_use") != "compare")),
        FINDINGS: stack([*_of_cases(simulated, given), *_of_study(weather, cases)]),
    }
