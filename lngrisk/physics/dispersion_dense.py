"""Dense-gas dispersion by the integral equations of DEGADIS 2.1 (Spicer and Havens 1989, EPA-450/4-89-019)."""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._dense_layer import ambient
from lngrisk.physics._dense_plume import TOLERANCE, plume_axis, plume_cloud
from lngrisk.physics._dense_source import secondary_source
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.properties import vapour_property
from lngrisk.physics.types import Caution, Floats, Tables

_LEAST_FRACTION = 1e-4


def plume_cautions(lfl_distance_m: Floats, air: Air) -> list[Caution]:
    """Where a dense plume is outside the model's range."""
    rough = "The roughness length is above 0.1 m, so obstacles stand taller than the cloud, which the model ignores."
    far = "The flammable cloud reaches beyond 1 km, over twice as far as in any trial that the model is scored on."
    return [Caution("dense-gas", rough, air.roughness_m > 0.1), Caution("dense-gas", far, lfl_distance_m > 1000)]


def dense_gas_cloud(
    rate_kg_s: Floats,
    source_diameter_m: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    tolerance: float = TOLERANCE,
    buoyant: bool = True,
) -> Cloud:
    """The cloud from methane that rises without momentum from a round source on flat, open ground or water.

    For a boiling pool, `enthalpy_j_kg` is the boil-off's. The cloud slumps sideways, entrains air through its top,
    takes heat from the surface and from fog, and at last drifts as a passive plume. It never lifts off. Unless
    `buoyant`, its density is never taken to be below the air's.
    """
    around = ambient(air, tables, buoyant)
    deficit = vapour_property("enthalpy_j_kg", air.temperature_k, tables) - enthalpy_j_kg
    start = secondary_source(rate_kg_s, source_diameter_m, deficit, around)
    cloud, first_kg_m = plume_cloud(rate_kg_s, duration_s, lfl_fraction, start, around, tolerance, start.distance)
    over_source_kg = first_kg_m * start.distance  # the layer grows from nothing across twice this distance
    return Cloud(
        cloud.lfl_distance_m,
        cloud.half_lfl_distance_m,
        np.maximum(cloud.cloud_width_m, 2 * start.distance),
        np.minimum(cloud.flammable_mass_kg + over_source_kg, rate_kg_s * duration_s),
        plume_cautions(cloud.lfl_distance_m, air),
        cloud.outline_m,
    )


@dataclass(frozen=True)
class Profile:
    """The peak volume fraction along each plume, as (steps, plumes). It is log-linear between the steps."""

    distance_m: Floats
    fraction: Floats

    def at(self, distance_m: Floats) -> Floats:
        """The fraction at one distance for each plume. Beyond the profile's ends it is the nearest one."""
        curves = zip(np.log(distance_m), np.log(self.distance_m).T, np.log(self.fraction).T, strict=True)
        return np.exp([np.interp(*curve) for curve in curves])

    def reach(self, fraction: float) -> Floats:
        """The furthest distance at which a fraction is met, and 0 where it never is."""
        x, excess = np.log(self.distance_m), np.log(self.fraction / fraction)
        falls = (excess[:-1] >= 0) & (excess[1:] < 0)
        share = excess[:-1] / np.where(falls, excess[:-1] - excess[1:], np.inf)
        return np.asarray(np.max(np.exp(x[:-1] + share * np.diff(x, axis=0)) * falls, axis=0, initial=0.0))


def dense_gas_profile(
    rate_kg_s: Floats,
    source_diameter_m: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    height_m: Floats,
    air: Air,
    tables: Tables,
    buoyant: bool = True,
) -> Profile:
    """The concentration of `dense_gas_cloud` at a height above its axis, down to 0.01% on the ground."""
    around = ambient(air, tables, buoyant)
    deficit = vapour_property("enthalpy_j_kg", air.temperature_k, tables) - enthalpy_j_kg
    start = secondary_source(rate_kg_s, source_diameter_m, deficit, around)
    least = np.full_like(rate_kg_s, _LEAST_FRACTION)
    distance, by_mass = plume_axis(rate_kg_s, duration_s, least, height_m, start, around)
    kmol = by_mass / around.fuel_molar_mass
    return Profile(distance, np.maximum(kmol / (kmol + (1 - by_mass) / around.molar_mass), 1e-300))
