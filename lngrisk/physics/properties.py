"""Properties of methane, which stands for LNG and its vapour. Enthalpy is zero for liquid boiling at 1 atm."""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics.fuel import METHANE, fuel_of
from lngrisk.physics.types import Columns, Floats, Tables

ATMOSPHERE_PA = 101_325.0
GRAVITY_M_S2 = 9.80665
GAS_CONSTANT_J_KMOL_K = 8314.462618
METHANE_KG_KMOL = METHANE.molar_mass_kg_kmol
COLDEST_LIQUID_K = 95.0  # where the liquid table starts


@dataclass(frozen=True)
class MethaneConstants:
    """Methane boiling at 1 atm, and its critical pressure."""

    boiling_point_k: float
    latent_heat_j_kg: float
    liquid_density_kg_m3: float
    surface_tension_n_m: float
    critical_pressure_pa: float


def methane_constants(tables: Tables) -> MethaneConstants:
    """Five of the properties that `fuel_of` gives."""
    fuel = fuel_of(tables)
    return MethaneConstants(*(getattr(fuel, name) for name in MethaneConstants.__dataclass_fields__))


def vapour_property(name: str, temperature_k: Floats, tables: Tables) -> Floats:
    """A column of `methane_vapour`, such as `density_kg_m3`, at 1 atm. It is constant beyond the table's ends."""
    table = tables["methane_vapour"]
    order = np.argsort(table["temperature_k"])
    return np.asarray(np.interp(temperature_k, table["temperature_k"][order], table[name][order]))


def phase_boundary_k(pressure_pa: Floats, tables: Tables) -> Floats:
    """The boiling point at a pressure, or above the critical pressure the critical temperature."""
    table = tables["methane_gas"]
    edge = table["superheat_k"] == 0
    pressures, temperatures = table["pressure_pa"][edge], table["temperature_k"][edge]
    order = np.argsort(pressures)
    return np.asarray(1 / np.interp(np.log(pressure_pa), np.log(pressures[order]), 1 / temperatures[order]))


def _bilinear(table: Columns, axis: str, pressure_pa: Floats, along: Floats, *names: str) -> list[Floats]:
    """Columns of a full grid over log pressure and `axis`, constant beyond its edges."""
    order = np.lexsort((table[axis], table["pressure_pa"]))
    pressures, levels = np.log(np.unique(table["pressure_pa"])), np.unique(table[axis])
    row = np.interp(np.log(pressure_pa), pressures, np.arange(pressures.size))
    column = np.interp(along, levels, np.arange(levels.size))
    i, j = np.minimum(row.astype(int), pressures.size - 2), np.minimum(column.astype(int), levels.size - 2)
    down, across = row - i, column - j
    found = []
    for name in names:
        grid = table[name][order].reshape(pressures.size, levels.size)
        low = grid[i, j] + across * (grid[i, j + 1] - grid[i, j])
        high = grid[i + 1, j] + across * (grid[i + 1, j + 1] - grid[i + 1, j])
        found.append(low + down * (high - low))
    return found


def liquid_properties(pressure_pa: Floats, temperature_k: Floats, tables: Tables) -> tuple[Floats, Floats]:
    """Density in kg/m3 and enthalpy in J/kg. Liquid above its boiling point is taken at its boiling point."""
    warmth = (temperature_k - COLDEST_LIQUID_K) / (phase_boundary_k(pressure_pa, tables) - COLDEST_LIQUID_K)
    names = "density_kg_m3", "enthalpy_j_kg"
    density, enthalpy = _bilinear(tables["methane_liquid"], "warmth", pressure_pa, warmth, *names)
    return density, enthalpy


def gas_properties(pressure_pa: Floats, temperature_k: Floats, tables: Tables) -> tuple[Floats, Floats, Floats]:
    """Enthalpy in J/kg, and the mass flux and jet velocity of a leak to 1 atm as ratios to the ideal gas's.

    Gas below its dew point is taken at its dew point.
    """
    superheat = temperature_k - phase_boundary_k(pressure_pa, tables)
    names = "enthalpy_j_kg", "mass_flux_ratio", "jet_velocity_ratio"
    enthalpy, flux, velocity = _bilinear(tables["methane_gas"], "superheat_k", pressure_pa, superheat, *names)
    return enthalpy, flux, velocity


def boil_off_enthalpy(tables: Tables) -> float:
    """The enthalpy of vapour at its boiling point in J/kg, on the scale of the vapour table."""
    return float(vapour_property("enthalpy_j_kg", np.array(fuel_of(tables).boiling_point_k), tables))
