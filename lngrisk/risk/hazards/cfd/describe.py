"""Turns each row of `cfd_cases` into a case for the solver, with the source term of the built-in models."""

from dataclasses import replace
from typing import Annotated, Any

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import inner_join, numbered, stack
from lngrisk.engine.step import Cases, Input, Result, cases_having, settings, step
from lngrisk.engine.study import BASE
from lngrisk.physics.fuel import Fuel
from lngrisk.risk.hazards.fuels import Fuels
from lngrisk.risk.hazards.leak_hazards import clouds_of
from lngrisk.risk.hazards.models import ModelChoices, as_lists
from lngrisk.risk.hazards.weather import WeatherClasses
from schemas.between_steps import CFD_DESCRIPTION
from schemas.problems import InputError, Problem

SIMULATING = cases_having("cfd_cases")
_LEAK = ("case", "section", "hole_mm")
_ROW = ("case", "number")
_SOURCE = ("vapour_rate_kg_s", "pool_diameter_m", "released_kg", "spray_fraction")
_DIGITS = 4  # of the source, so that a change in its last bits solves nothing again


def refused(row: dict[str, Any], cause: str, remedy: str) -> InputError:
    variant = "" if row["variant"] == BASE else f' of the variant "{row["variant"]}"'
    leak = f'The case of {row["hole_mm"]:g} mm in "{row["section"]}"{variant}:'
    return InputError([Problem(f"{row['study']}: cfd_cases", f"{leak} {cause}", remedy, owner=row["study"])])


def _built_in(rows: pl.DataFrame, choices: ModelChoices) -> pl.DataFrame:
    """CFD simulates a pool, so the source is that of the blocked jet, which makes the largest pool."""
    parts = []
    for models, group in choices.in_groups(rows.with_columns(blocked=pl.col("phase") == "liquid")):
        cloud = clouds_of(group, models)
        parts.append(
            group.with_columns(
                **{name: pl.Series(getattr(cloud, name)) for name in _SOURCE},
                built_in_lfl_distance_m=pl.Series(cloud.lfl_distance_m),
                built_in_flammable_mass_kg=pl.Series(cloud.flammable_mass_kg),
                built_in_outline_m=as_lists(cloud.outline_m),
            )
        )
    return stack(parts)


def _near_weather(wanted: pl.DataFrame, release: pl.DataFrame, weather: pl.DataFrame) -> pl.DataFrame:
    """Each case with each isolation of its leak, and each weather class whose wind is nearest to its own."""
    rows = inner_join(inner_join(wanted, release, *_LEAK), weather, "case")
    gap = (pl.col("wind_m_s") - pl.col("case_wind_m_s")).abs()
    return rows.filter(gap == gap.min().over(_ROW))


def _description(row: dict[str, Any], structures: pl.DataFrame, fuels: pl.DataFrame) -> dict[str, Any]:
    from lngrisk.cfd.case import Case, Gas  # shapely is slow to import
    from lngrisk.cfd.grid import among
    from lngrisk.cfd.mesh import mesh_of
    from lngrisk.risk.hazards.cfd.shapes import WindFrame

    if not row["vapour_rate_kg_s"] > 0:
        raise refused(row, "The leak makes no vapour.", "Remove the case.")
    frame = WindFrame(row["x_m"], row["y_m"], row["direction_deg"])
    source = row["vapour_rate_kg_s"], row["pool_diameter_m"], row["released_kg"] / row["vapour_rate_kg_s"]
    rate, diameter, duration = (float(f"{value:.{_DIGITS}g}") for value in source)
    air = row["case_wind_m_s"], row["air_k"], row["roughness_m"]
    case = Case(rate, diameter, duration, *air, floor_m=frame.floor_m(structures), refinement=row["refinement"])
    fuel = Fuel(**fuels.filter(case=row["case"]).drop("case").row(0, named=True))
    case = replace(case, least_fraction=fuel.lfl_fraction / 2, gas=Gas.of(fuel))
    case = among(case, frame.obstacles(structures))
    try:
        mesh_of(case)
    except ValueError as error:
        raise refused(row, *error.args) from None
    return {"of": row["case"], "number": row["number"], "case_id": case.id, "description": case.to_json()}


@step(makes=CFD_DESCRIPTION, only=SIMULATING)
def cfd_description(
    cfd_cases: Input,
    structures: Input,
    sections: Input,
    release: Result,
    weather: WeatherClasses,
    choices: ModelChoices,
    fuels: Fuels,
    cases: Annotated[Cases, settings("weather.roughness_m", "cfd.refinement")],
) -> pl.DataFrame:
    """What the solver must simulate for each CFD case, and the built-in clouds that the case may stand for."""
    wanted = numbered(cfd_cases.rename({"wind_m_s": "case_wind_m_s", "isolation": "case_isolation"}), "number")
    wanted = inner_join(wanted, sections.select("case", "section", "x_m", "y_m"), "case", "section")
    wanted = with_settings(
        wanted, cases, "study", "variant", "full_draw", roughness_m="weather.roughness_m", refinement="cfd.refinement"
    )
    known = release.select(*_LEAK, case_isolation="isolation")
    for row in wanted.filter(~pl.col("full_draw")).join(known, on=known.columns, how="anti").to_dicts():
        cause = f'Its event tree leads to no cloud of its own with the isolation "{row["case_isolation"]}".'
        raise refused(row, cause, "Leave the isolation blank.")
    rows = _built_in(_near_weather(wanted, release, weather), choices)
    own, neutral = pl.col("isolation") == pl.col("case_isolation"), pl.col("stability") == "D"
    rows = rows.sort(*_ROW, ~own, ~neutral, -pl.col("vapour_rate_kg_s"), "weather_class", "isolation")
    rows = rows.with_columns(
        simulated=pl.struct(_ROW).is_first_distinct(),
        same_weather=neutral & (pl.col("wind_m_s") == pl.col("case_wind_m_s")),
    )
    chosen = rows.filter("simulated", ~pl.col("full_draw"))
    described = pl.DataFrame(
        [_description(row, structures.filter(case=row["case"]), fuels) for row in chosen.to_dicts()]
    )
    described = described.with_columns(chosen["same_weather"])
    # A draw of the uncertain inputs takes the clouds of its base: to solve each would take hours.
    base = pl.col("case").filter(pl.col("variant") == BASE).first().over("study")
    owners = cases.select("case", of=pl.when("full_draw").then(base).otherwise("case"))
    return inner_join(inner_join(rows.drop("same_weather"), owners, "case"), described, "of", "number")
