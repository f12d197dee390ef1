"""One leak of a recorded run, computed again so that its cloud can be drawn."""

import math
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.calculation import Calculation, ResultError
from lngrisk.engine.frames import inner_join
from lngrisk.engine.step import Cases, Result, settings, view
from lngrisk.risk.hazards.models import ModelChoices
from lngrisk.risk.hazards.one_leak import OneLeak
from lngrisk.risk.hazards.weather import WeatherClasses
from lngrisk.risk.steps import STEPS
from lngrisk.runs.recompute import case_of
from lngrisk.store.manifest import RecordedRun
from lngrisk.store.record import Store
from schemas.problems import InputError
from schemas.results.core import CONSEQUENCE


@view
def _releases(
    release: Result,
    weather: WeatherClasses,
    choices: ModelChoices,
    cases: Annotated[Cases, settings("weather.roughness_m")],
) -> tuple[pl.DataFrame, ModelChoices]:
    return inner_join(release, with_settings(weather, cases, roughness_m="weather.roughness_m"), "case"), choices


def recorded_leak(store: Store, run: RecordedRun, variant: str, recorded: pl.DataFrame) -> OneLeak | None:
    """The leak behind one row of the run's `consequence`. None if today's models do not give that row's clouds."""
    try:
        rows, choices = Calculation(STEPS, case_of(store, run, variant, "corrosion_summary")).look_at(_releases)
    except (InputError, ResultError):
        return None
    for models, row in choices.in_groups(rows.join(recorded, on=CONSEQUENCE.key, how="semi")):
        leak = OneLeak(row, models)
        reaches = (
            (leak.consequence[name], recorded[name][0]) for name in ("lfl_distance_m", "impinged_lfl_distance_m")
        )
        if all(math.isclose(today or 0, then or 0, rel_tol=1e-3) for today, then in reaches):
            return leak
    return None
