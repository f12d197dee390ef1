"""Flow of methane through a hole to the open air. Pressures are absolute."""

from dataclasses import dataclass, field

import numpy as np

from lngrisk.physics.fuel import METHANE, Fuel, fuel_of
from lngrisk.physics.properties import (
    ATMOSPHERE_PA,
    COLDEST_LIQUID_K,
    GAS_CONSTANT_J_KMOL_K,
    gas_properties,
    liquid_properties,
    phase_boundary_k,
)
from lngrisk.physics.types import Caution, Flags, Floats, Tables

HEAT_CAPACITY_RATIO = METHANE.heat_capacity_ratio
_PHASE_TOLERANCE_K = 2.0  # LNG is a mixture, and conditions are rounded


@dataclass(frozen=True)
class Outflow:
    """What leaves a hole whose discharge coefficient is 1. The velocity is the thrust per unit of flow.

    The density is that behind the hole.
    """

    mass_flux_kg_m2_s: Floats
    jet_velocity_m_s: Floats
    enthalpy_j_kg: Floats
    flash_fraction: Floats
    cautions: list[Caution]
    density_kg_m3: Floats = field(default_factory=lambda: np.empty(0))


def ideal_gas_density(pressure_pa: Floats, temperature_k: Floats, fuel: Fuel = METHANE) -> Floats:
    """The density of the fuel as an ideal gas, in kg/m3."""
    return pressure_pa * fuel.molar_mass_kg_kmol / (GAS_CONSTANT_J_KMOL_K * temperature_k)


def liquid_mass_flux(pressure_pa: Floats, density_kg_m3: Floats) -> Floats:
    """Bernoulli's mass flux in kg/m2/s: G = sqrt(2 rho (p - pa)). The liquid does not boil inside the hole.

    Jeong et al. (2017), Table 4, for 50 mm at 3 barg:

    >>> flux = liquid_mass_flux(np.array(401_325.0), np.array(425.0))
    >>> round(float(0.61 * np.pi * 0.025**2 * flux), 1)
    19.1
    """
    return np.sqrt(2 * density_kg_m3 * np.maximum(pressure_pa - ATMOSPHERE_PA, 0))


def ideal_gas_outflow(pressure_pa: Floats, temperature_k: Floats, fuel: Fuel = METHANE) -> tuple[Floats, Floats]:
    """Mass flux in kg/m2/s and jet velocity in m/s of an ideal gas that expands at constant entropy.

    The throat is at 1 atm or at the choking pressure, whichever is higher, so the flow is continuous at choking.
    The jet velocity is the throat's plus (p_throat - pa) / G, which conserves momentum as the jet expands.

    >>> flux, _ = ideal_gas_outflow(np.array(201_325.0), np.array(123.0))
    >>> round(float(0.61 * np.pi * 0.005**2 * flux), 4)
    0.0256
    """
    gamma = fuel.heat_capacity_ratio
    energy = GAS_CONSTANT_J_KMOL_K / fuel.molar_mass_kg_kmol * temperature_k
    ratio = np.clip(ATMOSPHERE_PA / pressure_pa, (2 / (gamma + 1)) ** (gamma / (gamma - 1)), 1)
    speed = np.sqrt(2 * gamma / (gamma - 1) * energy * (1 - ratio ** ((gamma - 1) / gamma)))
    flux = pressure_pa / energy * ratio ** (1 / gamma) * speed
    return flux, speed + np.maximum(ratio * pressure_pa - ATMOSPHERE_PA, 0) / np.maximum(flux, 1e-30)


def real_fluid_outflow(liquid: Flags, pressure_pa: Floats, temperature_k: Floats, tables: Tables) -> Outflow:
    """Outflow with real methane properties, from 95 K to 400 K above the boiling point and up to 400 bar.

    Liquid follows Bernoulli, and then flashes at constant enthalpy. Gas expands at constant entropy.
    Above the critical pressure the temperature decides which of the two gives the flow.
    The flow of gas is that of the fuel as an ideal gas, times the ratio of real to ideal methane.
    """
    fuel = fuel_of(tables)
    boundary = phase_boundary_k(pressure_pa, tables)
    superheat = temperature_k - boundary
    dense = np.where(pressure_pa > fuel.critical_pressure_pa, superheat < 0, liquid)

    density, liquid_enthalpy = liquid_properties(pressure_pa, temperature_k, tables)
    liquid_flux = liquid_mass_flux(pressure_pa, density)
    gas_enthalpy, flux_ratio, velocity_ratio = gas_properties(pressure_pa, temperature_k, tables)
    gas_k = np.maximum(temperature_k, boundary)
    ideal_flux, ideal_velocity = ideal_gas_outflow(pressure_pa, gas_k, fuel)
    enthalpy = np.where(dense, liquid_enthalpy, gas_enthalpy)

    gas = tables["methane_gas"]
    off_table = (pressure_pa > gas["pressure_pa"].max()) | (superheat > gas["superheat_k"].max())
    critical = (pressure_pa > 42e5) & (pressure_pa < 65e5) & (superheat > -3) & (superheat < 12)
    problems = {
        "The methane is close to its critical point, where the flow is good to only a few per cent and changes "
        "quickly with temperature.": critical,
        "The liquid is warmer than methane can be as a liquid at this pressure. It was taken at its boiling point, "
        "or as a dense gas above the critical pressure: check its phase, pressure and temperature.": liquid
        & (superheat > _PHASE_TOLERANCE_K),
        "The gas is colder than methane can be as a gas at this pressure. It was taken at its dew point, or as a "
        "liquid jet above the critical pressure. A liquid leaks far more: check its phase.": ~liquid
        & (superheat < -_PHASE_TOLERANCE_K),
        "The pressure or temperature is outside the methane table, whose nearest edge was used.": off_table
        | (temperature_k < COLDEST_LIQUID_K),
    }
    return Outflow(
        np.where(dense, liquid_flux, flux_ratio * ideal_flux),
        np.where(dense, liquid_flux / density, velocity_ratio * ideal_velocity),
        enthalpy,
        np.where(liquid, np.clip(enthalpy / fuel.latent_heat_j_kg, 0, 1), 0.0),
        [Caution("real-fluid", message, where) for message, where in problems.items()],
        # The flux goes about as the root of the density. That errs high for gas at high pressure.
        np.where(dense, density, flux_ratio**2 * ideal_gas_density(pressure_pa, gas_k, fuel)),
    )
