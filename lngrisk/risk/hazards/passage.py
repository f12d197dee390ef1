"""When each plume covers each place along its length. Only placed ignition sources need that."""

from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import inner_join, stack
from lngrisk.engine.step import Cases, Result, settings, step, view
from lngrisk.risk.hazards.leak_hazards import plume_of
from lngrisk.risk.hazards.models import ModelChoices, as_lists
from lngrisk.risk.hazards.weather import WeatherClasses
from lngrisk.risk.plan.sources import IgnitionSources
from schemas.results.core import CLOUD_PASSAGE, CONSEQUENCE


@view
def _cases_with_sources(sources: IgnitionSources) -> pl.Series:
    return sources["case"]


@step(makes=CLOUD_PASSAGE, only=_cases_with_sources, in_parts=True)
def cloud_passage(
    release: Result,
    weather: WeatherClasses,
    choices: ModelChoices,
    cases: Annotated[Cases, settings("weather.roughness_m")],
) -> pl.DataFrame:
    """When the cloud of each release arrives at each of 25 places along its length, and when it has gone."""
    rows = inner_join(release.filter("harms"), with_settings(weather, cases, roughness_m="weather.roughness_m"), "case")
    blocked = rows.filter("impinges").with_columns(impinged=True, blocked=True)
    parts = []
    for models, some in choices.in_groups(stack([rows.with_columns(impinged=False), blocked])):
        arrival_s, departure_s = (times.round(2) for times in plume_of(some, models).flammable_times_s())
        some = some.select("case", *CONSEQUENCE.key, "impinged")
        some = some.with_columns(arrival_s=as_lists(arrival_s), departure_s=as_lists(departure_s))
        parts.append(some.filter(~np.isnan(arrival_s[:, 0])))
    return stack([CLOUD_PASSAGE.empty(), *parts])
