"""The chain from a leak to its flammable cloud: release, flashing, pool and dispersion, with the models by name."""

from dataclasses import replace

import numpy as np

from lngrisk.physics._clouds import Chain, Flow, disperse
from lngrisk.physics._leak import CHOICES, Leaks, Plant, Vapour, VapourModels
from lngrisk.physics.atmosphere import Air, air_density
from lngrisk.physics.dispersion_gaussian import SIGMA_KINDS
from lngrisk.physics.fuel import Fuel, fuel_of
from lngrisk.physics.properties import (
    ATMOSPHERE_PA,
    vapour_property,
)
from lngrisk.physics.release import Outflow, ideal_gas_density, ideal_gas_outflow, liquid_mass_flux, real_fluid_outflow
from lngrisk.physics.spray import spray_fraction
from lngrisk.physics.supply import Supply, blowdown_s, supply
from lngrisk.physics.types import Caution, Floats, Tables

__all__ = [
    "CHOICES",
    "KINDS",
    "Leaks",
    "Plant",
    "Vapour",
    "VapourModels",
    "disperse",
    "kinds_used",
    "release_cautions",
    "release_rate",
    "vapour",
]

KINDS = (
    "fuel",
    "methane_constants",
    "methane_vapour",
    "methane_liquid",
    "methane_gas",
    "spill_surface",
    "degadis_stability",
    "briggs_sigma",
    "yellow_book_sigma",
    "britter_mcquaid",
)


def kinds_used(models: VapourModels) -> tuple[str, ...]:
    """Those of `KINDS` that these models read."""
    dispersions = {models.dispersion, models.gas_dispersion}
    used = {"fuel", "methane_constants", "methane_vapour", "spill_surface"}
    if models.release == "real-fluid":
        used |= {"methane_liquid", "methane_gas"}
    if dispersions & {"dense-gas", "momentum-jet"}:
        used.add("degadis_stability")
    if "gaussian" in dispersions:
        used.add(SIGMA_KINDS[models.sigma])
    if "britter-mcquaid" in dispersions:
        used.add("britter_mcquaid")
    return tuple(kind for kind in KINDS if kind in used)


def _outflow(leaks: Leaks, models: VapourModels, tables: Tables) -> Outflow:
    if models.release == "real-fluid":
        return real_fluid_outflow(leaks.liquid, leaks.pressure_pa, leaks.temperature_k, tables)
    fuel = fuel_of(tables)
    gas_flux, velocity = ideal_gas_outflow(leaks.pressure_pa, leaks.temperature_k, fuel)
    flux = np.where(leaks.liquid, liquid_mass_flux(leaks.pressure_pa, leaks.liquid_density_kg_m3), gas_flux)
    beyond = np.where(leaks.liquid, leaks.temperature_k > 120, leaks.pressure_pa > 50e5)
    message = 'Liquid above 120 K flashes, and gas above 50 bar is not ideal: use release = "real-fluid".'
    enthalpy = vapour_property("enthalpy_j_kg", leaks.temperature_k, tables)
    density = np.where(
        leaks.liquid, leaks.liquid_density_kg_m3, ideal_gas_density(leaks.pressure_pa, leaks.temperature_k, fuel)
    )
    velocity, enthalpy = np.where(leaks.liquid, flux / density, velocity), np.where(leaks.liquid, 0.0, enthalpy)
    return Outflow(flux, velocity, enthalpy, np.zeros_like(flux), [Caution("ideal", message, beyond)], density)


def _rate(leaks: Leaks, outflow: Outflow) -> Floats:
    computed = leaks.discharge_coefficient * np.pi / 4 * leaks.hole_m**2 * outflow.mass_flux_kg_m2_s
    return np.where(np.isnan(leaks.given_rate_kg_s), computed, leaks.given_rate_kg_s)


def release_rate(leaks: Leaks, models: VapourModels, tables: Tables) -> Floats:
    """The first rate of each leak in kg/s, or the rate that it was given."""
    return _rate(leaks, _outflow(leaks, models, tables))


def release_cautions(leaks: Leaks, models: VapourModels, tables: Tables) -> list[Caution]:
    """The cautions that belong to `release_rate`. `vapour` includes them."""
    return [caution for caution in _outflow(leaks, models, tables).cautions if caution.where.any()]


def _slowing(leaks: Leaks, given: Supply, first: Floats, fuel: Fuel) -> Floats:
    """The share of its speed that a jet keeps, where the pressure falls until the feed can keep up.

    Liquid loses its pressure at once. Gas loses it as it leaves, and keeps its speed for as long as it is choked.
    """
    gamma = fuel.heat_capacity_ratio
    choking_pa = round(((gamma + 1) / 2) ** (gamma / (gamma - 1)), 2) * ATMOSPHERE_PA  # 1.84 atm for methane
    flow = np.where(leaks.liquid, given.fed_kg_s, given.rate_kg_s * np.maximum(leaks.pressure_pa / choking_pa, 1))
    return np.minimum(np.divide(flow, first, out=np.ones_like(first), where=first > 0), 1)


def _duration(leaks: Leaks, flow: Flow, first: Floats, fed: Floats, models: VapourModels, fuel: Fuel) -> Floats:
    """Gas slows as the pressure falls, so it lasts longer than its mass over its rate."""
    duration = np.divide(flow.mass, flow.rate, out=np.zeros_like(flow.rate), where=flow.rate != 0)
    if models.blowdown and (at := np.flatnonzero(~leaks.liquid & (flow.mass > 0))).size:
        fed_s = np.minimum(np.nan_to_num(leaks.isolation_s[at], posinf=0.0), flow.mass[at] / fed[at])
        state = leaks.pressure_pa[at], leaks.temperature_k[at], fuel
        duration[at] = np.maximum(duration[at], fed_s + blowdown_s(flow.mass[at] - fed[at] * fed_s, first[at], *state))
    return duration


def vapour(leaks: Leaks, air: Air, models: VapourModels, tables: Tables, plant: Plant | None = None) -> Vapour:
    """Release, pool and cloud of each leak, in the weather at the same position of `air`.

    Vapour is dispersed at its peak rate for as long as the released mass lasts. A leak that starts with a burst, before
    its pump limits it, is followed as that burst too. An isolation that never comes is infinite.
    """
    plant, outflow = plant or Plant.unlimited(leaks.liquid.size), _outflow(leaks, models, tables)
    first, density, fuel = _rate(leaks, outflow), outflow.density_kg_m3, fuel_of(tables)
    trapped = leaks.inventory_kg + plant.pipework_m3 * density
    given = supply(first, plant.pump_m3_s * density, trapped, plant.contents_kg, leaks.isolation_s, models.averaging_s)
    velocity, spray = outflow.jet_velocity_m_s * _slowing(leaks, given, first, fuel), np.zeros_like(first)
    if models.spill == "two-phase":
        drops = fuel.surface_tension_n_m, models.airborne_drop_mm / 1e3
        spray = spray_fraction(outflow.flash_fraction, velocity, air_density(air), *drops) * leaks.liquid
    flow = Flow(given.rate_kg_s, given.released_kg, velocity, outflow.enthalpy_j_kg, outflow.flash_fraction, spray)
    chain = Chain(leaks, plant, air, models, tables)
    chain.results.put(np.arange(first.size), outflow.cautions)
    chain.follow(flow)
    burst_velocity = np.where(leaks.liquid, velocity, outflow.jet_velocity_m_s)
    chain.follow(replace(flow, rate=first, mass=first * given.burst_s, velocity=burst_velocity))
    return Vapour(
        flow.rate,
        _duration(leaks, flow, first, given.fed_kg_s, models, fuel),
        flow.mass,
        flow.flash,
        **chain.results.figures,
        cautions=chain.results.cautions,
        spray_fraction=spray,
        outline_m=chain.results.outline_m,
        impinged_outline_m=chain.impinged.outline_m,
        **{f"impinged_{name}": figure for name, figure in chain.impinged.figures.items()},
    )
