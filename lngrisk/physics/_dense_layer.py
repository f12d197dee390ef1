"""The air around a dense cloud, and the state of a mixture of that air with cold methane.

The constants are those of DEGADIS 2.1 (Spicer and Havens 1989).
"""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._special import gamma
from lngrisk.physics.atmosphere import (
    WATER_KG_KMOL,
    WIND_HEIGHT_M,
    Air,
    air_density,
    air_molar_mass,
    by_class,
    saturation_fraction,
    water_fraction,
    wind_profile,
)
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.properties import (
    ATMOSPHERE_PA,
    GAS_CONSTANT_J_KMOL_K,
    GRAVITY_M_S2,
    boil_off_enthalpy,
    vapour_property,
)
from lngrisk.physics.types import Floats, Tables

LAYER_RATIO = 2.15  # depth of the whole layer over the effective depth, and so peak over mean concentration
KMOL_K_M3 = ATMOSPHERE_PA / GAS_CONSTANT_J_KMOL_K  # molar density times temperature
FRONT_FROUDE = 1.15
_ENTRAINMENT = 0.35  # belongs with the fitted phi(Ri): their ratio is 0.4 in a neutral cloud
AIR_J_KG_K, _STEAM_J_KG_K = 1006.3, 1865.0
_CONDENSING_J_KG, _FREEZING_J_KG = 2.5023e6, 0.33e6


@dataclass(frozen=True)
class Ambient:
    """What stays the same along a plume. The wind is u10 (z / 10)^alpha, and `power` is 1 + alpha."""

    wind: Floats
    friction: Floats
    power: Floats
    unit_depth: Floats  # the effective depth when Sz is 10 m
    top_wind_ratio: Floats  # the wind at the effective depth, over the speed of the cloud
    entrainment: Floats  # 0.35 u* (1 + alpha)
    temperature: Floats
    density: Floats
    molar_mass: Floats
    water: Floats  # by mass
    heat_capacity: Floats
    methane_heat_capacity: Floats  # the mean from its boiling point to the air's temperature
    boiling_point: Floats
    fuel_molar_mass: Floats
    latent_heat: Floats
    log_lateral_scale: Floats  # the half-width of a passive plume is scale x^exponent
    lateral_exponent: Floats
    along_scale: Floats  # sigma_x = scale x^exponent
    along_exponent: Floats
    least_density: Floats  # a cloud is never taken to be lighter


def ambient(air: Air, tables: Tables, buoyant: bool = True) -> Ambient:
    """`Ambient` for flammable clouds, whose concentration is averaged over the shortest time that the class allows."""
    friction, exponent = wind_profile(air, tables)
    shape = gamma(1 / (1 + exponent))
    fuel, molar_mass = fuel_of(tables), air_molar_mass(air)
    water = water_fraction(air) * WATER_KG_KMOL / molar_mass
    warm_k = np.maximum(air.temperature_k, fuel.boiling_point_k + 1)
    sensible = vapour_property("enthalpy_j_kg", warm_k, tables) - boil_off_enthalpy(tables)

    def column(name: str) -> Floats:
        return by_class(tables["degadis_stability"], name).take(air.stability)

    sigma_y_scale = column("sigma_y_scale") * (column("shortest_average_s") / 600) ** 0.2
    return Ambient(
        wind=air.wind_m_s,
        friction=friction,
        power=1 + exponent,
        unit_depth=WIND_HEIGHT_M * shape / (1 + exponent),
        top_wind_ratio=shape * (shape / (1 + exponent)) ** exponent,
        entrainment=_ENTRAINMENT * friction * (1 + exponent),
        temperature=air.temperature_k,
        density=air_density(air),
        molar_mass=molar_mass,
        water=water,
        heat_capacity=AIR_J_KG_K + water * (_STEAM_J_KG_K - AIR_J_KG_K),
        methane_heat_capacity=sensible / (warm_k - fuel.boiling_point_k),
        boiling_point=np.full_like(friction, fuel.boiling_point_k),
        fuel_molar_mass=np.full_like(friction, fuel.molar_mass_kg_kmol),
        latent_heat=np.full_like(friction, fuel.latent_heat_j_kg),
        log_lateral_scale=np.log(np.sqrt(np.pi / 2) * sigma_y_scale),
        lateral_exponent=column("sigma_y_exponent"),
        along_scale=column("sigma_x_scale"),
        along_exponent=column("sigma_x_exponent"),
        least_density=air_density(air) * (not buoyant),
    )


def mixture(methane: Floats, deficit_j_kg: Floats, air: Ambient, drops: bool = False) -> tuple[Floats, Floats, Floats]:
    """Temperature, density and heat capacity of a mass fraction of methane in humid air, with fog in equilibrium.

    `deficit_j_kg` is the heat that would bring the mixture to the air's temperature, for each kg of its methane.
    With `drops`, the methane that the air has not yet had the heat to boil is liquid.
    """
    rest = 1 - methane
    capacity = methane * air.methane_heat_capacity + rest * air.heat_capacity
    kmol = methane / air.fuel_molar_mass + rest / air.molar_mass
    water = rest * air.water
    dry_water = WATER_KG_KMOL * kmol - water  # the gas without its water, counted as kg of water
    clear = np.maximum(air.temperature - methane * deficit_j_kg / capacity, air.boiling_point)
    # Newton's method from above, where it cannot overshoot. Fog freezes over the 10 K below 0 C.
    temperature = np.minimum(clear + (_CONDENSING_J_KG + _FREEZING_J_KG) / capacity * water, air.temperature)
    for _ in range(3):
        warming = (_CONDENSING_J_KG + _FREEZING_J_KG * np.clip(27.315 - 0.1 * temperature, 0, 1)) / capacity
        saturated = saturation_fraction(temperature)
        held = dry_water * saturated / (1 - np.minimum(saturated, 0.5))
        slope = 1 + warming * held * 5407 / (temperature * temperature)
        temperature = np.maximum(temperature - (temperature - clear - warming * (water - held)) / slope, clear)
    fog = np.minimum((temperature - clear) / warming, water)
    if drops:  # a spray is taken to have opened out to at least half the volume of its vapour
        liquid = (methane * deficit_j_kg - capacity * (air.temperature - air.boiling_point)) / air.latent_heat
        kmol = kmol - np.clip(liquid / air.fuel_molar_mass, 0, kmol / 2)
    density = KMOL_K_M3 / (temperature * (kmol - fog / WATER_KG_KMOL))
    return temperature, np.maximum(density, air.least_density), capacity


def stirred_mixing(buoyancy_m2_s2: Floats, chilled_m: Floats, friction: Floats, top_wind: Floats) -> Floats:
    """The rate at which air enters the top of a layer, over `Ambient.entrainment`.

    A dense layer damps the turbulence, and heat from the surface adds to it. `buoyancy_m2_s2` is g' H, and `chilled_m`
    is the depth H times the share by which the air is warmer than the layer.
    """
    thermal = GRAVITY_M_S2 * chilled_m / (friction * top_wind)
    stirring = 1 + 0.25 * np.exp(2 / 3 * np.log(thermal + 1e-30))  # (turbulent velocity / friction velocity)^2
    richardson = buoyancy_m2_s2 / (friction * friction * stirring)
    heavy = richardson > 0
    raised = np.exp(np.log(np.abs(richardson) + 1e-30) * np.where(heavy, 1.04, 0.6).astype(richardson.dtype))
    return np.asarray(np.sqrt(stirring) * np.where(heavy, 1 / (0.88 + 0.099 * raised), (1 + 0.65 * raised) / 0.88))


def surface_conductance(temperature: Floats, capacity_j_m3_k: Floats, wind: Floats, air: Ambient) -> Floats:
    """W/m2/K from a surface at the air's temperature: the greater of natural and forced convection."""
    natural = 18 * np.cbrt((KMOL_K_M3 / temperature) ** 2 * np.maximum(air.temperature - temperature, 0))
    return np.asarray(np.maximum(natural, 1.22 * capacity_j_m3_k * air.friction**2 / wind))
