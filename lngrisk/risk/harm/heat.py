"""Turns the field of heat of each fire into the share of people who die, by the study's model of harm."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from lngrisk.engine.frames import floats
from lngrisk.physics import effects, harm, heat_field
from lngrisk.physics._arrays import distinct
from lngrisk.physics.types import Floats
from lngrisk.risk.hazards.models import TO_SI, Models, ambient
from lngrisk.risk.plan.contours import HeatFields
from lngrisk.risk.plan.cover import for_both
from lngrisk.risk.plan.ragged import Ints

HEAT_SETTINGS = tuple(
    f"harm.{name}" for name in ("escape_s", "lethal_kw_m2", "clothing_factor", "dose_intercept", "dose_slope")
)
_LEAST_FATALITY = 1e-3  # the outermost contour of a long fire lies at this fatality
_DOSE_LEVELS, _PROBIT_LEVELS = 12, 24  # either way, one level of flux is about 1.15 times the next
_FLAME_W_M2 = 200e3  # in `probits`, everyone dies above this flux
_FLAME = ("flame_size", "spray_speed_m_s", "hole_mm", "temperature_k", "height_m", "wind_m_s", "air_k", "humidity")


class _Dose:
    """The probit of a study, with its levels of flux from the highest down. Everyone dies above the first level."""

    def __init__(self, models: Models, rules: Mapping[str, Any]) -> None:
        if models.settings["harm.model"] == "dose":
            slope = rules["harm.dose_slope"]
            self.probit = rules["harm.dose_intercept"] + slope * np.log(1e4), slope  # `physics.harm` divides by 1e4
            self.longest_s, self.clothing = rules["harm.escape_s"], rules["harm.clothing_factor"]
            highest, count = rules["harm.lethal_kw_m2"] * TO_SI["radiation"], _DOSE_LEVELS
        else:
            self.probit = models.probit("radiation")[:2]
            self.longest_s, self.clothing = models.settings["harm.exposure_s"], 1.0
            highest, count = _FLAME_W_M2, _PROBIT_LEVELS
        lowest = harm.flux_at_probit(harm.probability_to_probit(_LEAST_FATALITY), self.longest_s, *self.probit)[0]
        self.levels_w_m2 = np.geomspace(highest, min(lowest, highest), count)

    def fatality(self, exposure_s: Floats) -> Floats:
        """(fires, levels, 2). Between two contours, people get the flux that lies midway between their levels."""
        times_s, fire = np.unique(exposure_s, return_inverse=True)
        midway = np.sqrt(self.levels_w_m2[1:] * self.levels_w_m2[:-1])
        bare = harm.probit_to_probability(harm.thermal_probit(midway, times_s[:, None], *self.probit))
        lethal = np.ones((len(times_s), 1))
        return np.stack([np.c_[lethal, bare], np.c_[lethal, bare * self.clothing]], axis=-1)[fire]


def _contours(flame: str, fires: pl.DataFrame, levels_w_m2: Floats, models: Models) -> Floats:
    """(fires, levels, angles). Only a fireball may have levels of its own."""
    size, air = floats(fires, "flame_size"), ambient(fires)
    if flame == "fireball":
        radii = effects.fireball_reach(size, air, levels_w_m2, models.tables)[0]
        return np.repeat(radii[..., None], heat_field.ANGLES_RAD.size, axis=-1)
    if flame == "pool":
        return heat_field.pool_contours(size, air, levels_w_m2, models.effects, models.tables)
    leak = floats(fires, "hole_mm") / 1e3, floats(fires, "temperature_k")
    jets = effects.jet_flame(size, *leak, models.effects, models.tables, floats(fires, "spray_speed_m_s"))
    if flame == "jet":
        return heat_field.level_jet_contours(jets, air, levels_w_m2, models.tables)
    return heat_field.upright_jet_contours(jets, floats(fires, "height_m"), air, levels_w_m2, models.tables)


def heat_fields(
    flame: str, fires: pl.DataFrame, models: Models, rules: Mapping[str, Any], indoor_kw_m2: float | None
) -> tuple[HeatFields, Ints]:
    """The distinct fields of some fires that have one kind of flame, and the number of each fire's field.

    `indoor_kw_m2` is the flux above which people indoors die. It is None for people outdoors.
    """
    by_dose = indoor_kw_m2 is None and models.settings["harm.model"] != "thresholds"
    dose = _Dose(models, rules) if by_dose else None
    exposure_s = np.fmin(floats(fires, "burning_s"), dose.longest_s if dose else 0.0)
    first, field = distinct(exposure_s, *(floats(fires, name) for name in _FLAME))
    fires, exposure_s = fires.select(_FLAME)[first], exposure_s[first]
    if dose:
        levels_w_m2, fatality = dose.levels_w_m2, dose.fatality(exposure_s)
    elif indoor_kw_m2:
        levels_w_m2, fatality = np.array([indoor_kw_m2 * TO_SI["radiation"]]), np.ones((len(first), 1, 2))
    else:
        steps = models.thresholds("radiation")
        levels_w_m2, fatality = steps.intensity[1:], for_both(np.tile(steps.fatality, (len(first), 1)))
        if flame == "fireball" and models.settings["harm.fireball"] == "dose":
            levels_w_m2 = levels_w_m2 * models.fireball_factor(floats(fires, "flame_size"))
    matters = fatality[..., 0] >= _LEAST_FATALITY / 10
    matters[:, 0] = True
    return HeatFields(_contours(flame, fires, levels_w_m2, models)[matters], fatality[matters], matters.sum(1)), field
