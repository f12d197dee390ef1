"""Runs the consequence models once for each distinct leak, weather class and isolation."""

import hashlib
from collections.abc import Iterator
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import inner_join, sql
from lngrisk.engine.step import Cases, Result, settings, step
from lngrisk.risk.hazards.leak_hazards import leak_hazards
from lngrisk.risk.hazards.models import ModelChoices, Models
from lngrisk.risk.hazards.weather import AIR, WeatherClasses
from schemas.between_steps import CFD_CLOUD, RELEASE
from schemas.results.core import CONSEQUENCE

_CONDITIONS = (*(name for name in RELEASE.names if name not in ("section", "isolation", "harms")), "roughness_m", *AIR)
_FIGURES = [name for name in CONSEQUENCE.names if name not in CONSEQUENCE.key]
_SIMULATED = [name for name in CFD_CLOUD.names if name not in CFD_CLOUD.key]


def _computed(rows: pl.DataFrame, models: Models) -> pl.DataFrame:
    figures = leak_hazards(rows, models).with_columns(rows.select("physics_id", "^cfd_use$"))
    return CONSEQUENCE.conform(figures).select(_FIGURES)


def with_physics_id(rows: pl.DataFrame, models: Models, *more: str) -> pl.DataFrame:
    conditions = pl.concat_str(pl.col(*_CONDITIONS, *more).cast(pl.String).fill_null(""), separator="|")
    texts = rows.select(text=hashlib.sha256(models.identity.encode()).hexdigest()[:32] + conditions)
    return rows.with_columns(sql("SELECT md5(text) AS physics_id FROM texts", texts=texts))


def _with_cfd(rows: pl.DataFrame, cfd_cloud: pl.DataFrame, models: Models) -> Iterator[pl.DataFrame]:
    """The rows without a simulated cloud, and then those with one, each with its `physics_id`."""
    if cfd_cloud.height:
        key = ("case", *CFD_CLOUD.key)
        simulated, rows = inner_join(rows, cfd_cloud, *key), rows.join(cfd_cloud, on=key, how="anti")
        if simulated.height:
            yield with_physics_id(simulated.with_columns(cfd=pl.struct(_SIMULATED).struct.json_encode()), models, "cfd")
    if rows.height:
        yield with_physics_id(rows, models)


@step(makes=CONSEQUENCE, in_parts=True)
def consequence(
    release: Result,
    room_consequence: Result,
    cfd_cloud: Result,
    weather: WeatherClasses,
    choices: ModelChoices,
    cases: Annotated[Cases, settings("weather.roughness_m")],
) -> pl.DataFrame:
    """How far the cloud, the fires and the blast of each release reach in each class of weather."""
    rows = inner_join(release, with_settings(weather, cases, roughness_m="weather.roughness_m"), "case")
    parts = [room_consequence]
    for models, some in choices.in_groups(rows):
        for group in _with_cfd(some, cfd_cloud, models):
            figures = _computed(group.unique("physics_id", maintain_order=True), models)
            parts.append(inner_join(group.select("case", *CONSEQUENCE.key, "physics_id"), figures, "physics_id"))
    return pl.concat(parts, how="diagonal")
