"""The chain from a leak to its flammable cloud: release, flashing, pool and dispersion, with the models by name."""

from dataclasses import replace

import numpy as np

from lngrisk.physics._arrays import ratio, select
from lngrisk.physics._clouds import clouds_of, disperse, makes_plume, plume_in
from lngrisk.physics._leak import CHOICES, Discharge, Leaks, Plant, Vapour, VapourModels
from lngrisk.physics._source_term import source_term
from lngrisk.physics.atmosphere import DRY_AIR_KG_KMOL, Air
from lngrisk.physics.dispersion import FIGURES
from lngrisk.physics.dispersion_gaussian import SIGMA_KINDS
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.plume import Plume
from lngrisk.physics.properties import ATMOSPHERE_PA, vapour_property
from lngrisk.physics.release import Outflow, ideal_gas_density, ideal_gas_outflow, liquid_mass_flux, real_fluid_outflow
from lngrisk.physics.supply import Supply, blowdown_s, supply, times_s
from lngrisk.physics.types import Caution, Flags, Floats, Tables

__all__ = [
    "CHOICES",
    "KINDS",
    "Leaks",
    "Plant",
    "Vapour",
    "VapourModels",
    "disperse",
    "kinds_used",
    "plume_of",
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


def _duration(leaks: Leaks, given: Supply, leak: Discharge, models: VapourModels, tables: Tables) -> Floats:
    """A leak that slows lasts longer than its mass over its early rate. The simplest models leave that out."""
    mass, fed, first = given.released_kg, given.fed_kg_s, leak.first_kg_s
    duration = ratio(mass, given.rate_kg_s)
    if models.spill == "two-phase":
        duration = np.where(leaks.liquid & (leak.fed_s > 0), np.maximum(duration, leak.first_s + leak.fed_s), duration)
    if models.blowdown and (at := np.flatnonzero(~leaks.liquid & (mass > 0))).size:
        fed_s = np.minimum(np.nan_to_num(leaks.isolation_s[at], posinf=0.0), mass[at] / fed[at])
        state = leaks.pressure_pa[at], leaks.temperature_k[at], fuel_of(tables)
        duration[at] = np.maximum(duration[at], fed_s + blowdown_s(mass[at] - fed[at] * fed_s, first[at], *state))
    return duration


def _slowing(leaks: Leaks, outflow: Outflow, share_of_rate: Floats, tables: Tables) -> Floats:
    """The share of its speed that a jet keeps when the pressure has fallen until the pump can keep up.

    Gas keeps its speed for as long as it is choked. Liquid slows with its rate, but at the lower pressure it flashes
    inside the line, and the vapour swells the volume that must pass the hole.
    """
    fuel = fuel_of(tables)
    gamma, vapour_kg_m3 = (
        fuel.heat_capacity_ratio,
        vapour_property("density_kg_m3", np.array(fuel.boiling_point_k), tables),
    )
    choking_pa = ((gamma + 1) / 2) ** (gamma / (gamma - 1)) * ATMOSPHERE_PA
    swelling = 1 + outflow.flash_fraction * (fuel.liquid_density_kg_m3 / vapour_kg_m3 - 1)
    return np.minimum(
        share_of_rate * np.where(leaks.liquid, swelling, np.maximum(leaks.pressure_pa / choking_pa, 1)), 1
    )


def _discharge(
    leaks: Leaks, plant: Plant, outflow: Outflow, models: VapourModels, tables: Tables
) -> tuple[Discharge, Supply]:
    first, density = _rate(leaks, outflow), outflow.density_kg_m3
    trapped = leaks.inventory_kg + plant.pipework_m3 * density
    given = supply(first, plant.pump_m3_s * density, trapped, plant.contents_kg, leaks.isolation_s, models.averaging_s)
    first_s, fed_s = times_s(first, given, trapped)
    discharge = Discharge(
        liquid=leaks.liquid,
        first_kg_s=first,
        first_s=first_s,
        first_m_s=outflow.jet_velocity_m_s,
        fed_kg_s=given.fed_kg_s,
        fed_s=fed_s,
        fed_m_s=outflow.jet_velocity_m_s * _slowing(leaks, outflow, ratio(given.fed_kg_s, first), tables),
        mean_kg_s=given.rate_kg_s,
        released_kg=given.released_kg,
        enthalpy_j_kg=outflow.enthalpy_j_kg,
        flash_fraction=outflow.flash_fraction,
        lfl_kg_m3=leaks.lfl_kg_m3,
        height_m=plant.height_m,
        vertical=plant.vertical & ~leaks.liquid & ~plant.blocked,
        blocked=plant.blocked,
        tray_m2=leaks.bund_area_m2,
        tray_m3=plant.tray_m3,
    )
    return discharge, given


def _source_cautions(
    leaks: Leaks, leak: Discharge, plant: Plant, air: Air, models: VapourModels, tables: Tables
) -> list[Caution]:
    flows, plumes = leak.released_kg > 0, makes_plume(leak, models)
    spray = (
        "Liquid that flashes by more than a tenth, or leaks from above 10 barg, forms a spray. It may all stay in "
        "the air and be thrown downwind, but it was treated as a spill at the leak."
    )
    sprays = leak.liquid & ((leak.flash_fraction > 0.1) | (leaks.pressure_pa > 11.1e5))
    cold = (
        "The gas is cold enough to sink. If an obstacle stops the jet, the cloud reaches further: "
        'gas_dispersion = "dense-gas" gives that case.'
    )
    as_dense_as_air_k = air.temperature_k * fuel_of(tables).molar_mass_kg_kmol / DRY_AIR_KG_KMOL
    sinks = ~leak.liquid & (leak.enthalpy_j_kg < vapour_property("enthalpy_j_kg", as_dense_as_air_k, tables))
    only_free = ~(plant.impinges | leak.blocked | leak.vertical) & (models.gas_dispersion == "momentum-jet")
    return [Caution("pool", spray, flows & sprays & ~plumes), Caution("momentum-jet", cold, flows & sinks & only_free)]


def _merged(cautions: list[Caution]) -> list[Caution]:
    """One caution for each message that concerns any leak."""
    flags: dict[tuple[str, str], Flags] = {}
    for one in cautions:
        flags[one.model, one.message] = flags.get((one.model, one.message), False) | one.where
    return [Caution(*key, flags[key]) for key in sorted(flags) if flags[key].any()]


def vapour(leaks: Leaks, air: Air, models: VapourModels, tables: Tables, plant: Plant | None = None) -> Vapour:
    """Release, pool and cloud of each leak, in the weather at the same position of `air`.

    An isolation that never comes is infinite.
    """
    size = leaks.liquid.size
    plant, outflow = plant or Plant.unlimited(size), _outflow(leaks, models, tables)
    leak, given = _discharge(leaks, plant, outflow, models, tables)
    hit = np.flatnonzero(plant.impinges & (~leaks.liquid | (models.spill == "two-phase")))
    of, again = np.r_[np.arange(size), hit], np.arange(size + hit.size) >= size
    twice = replace(select(leak, of), blocked=leak.blocked[of] | again, vertical=leak.vertical[of] & ~again)
    clouds, found = clouds_of(twice, select(air, of), models, tables)
    figures = {}
    for name, values in (found | {name: getattr(clouds, name) for name in (*FIGURES, "outline_m")}).items():
        figures[name], figures[f"impinged_{name}"] = values[:size], np.zeros_like(values[:size])
        figures[f"impinged_{name}"][hit] = values[size:]
    cautions = [replace(one, where=np.bincount(of, one.where, size) > 0) for one in clouds.cautions]
    sprays = leaks.liquid & (models.spill == "two-phase") & (given.rate_kg_s > 0)
    speed = outflow.jet_velocity_m_s * _slowing(leaks, outflow, ratio(given.rate_kg_s, leak.first_kg_s), tables)
    return Vapour(
        spray_speed_m_s=speed * sprays,
        release_rate_kg_s=given.rate_kg_s,
        duration_s=_duration(leaks, given, leak, models, tables),
        released_kg=given.released_kg,
        flash_fraction=outflow.flash_fraction,
        cautions=_merged([*outflow.cautions, *cautions, *_source_cautions(leaks, leak, plant, air, models, tables)]),
        **figures,
    )


def plume_of(leaks: Leaks, air: Air, models: VapourModels, tables: Tables, plant: Plant | None = None) -> Plume:
    """The plume behind the figures of `vapour`, which gives the concentration at any place, height and time.

    A jet is free unless `plant.blocked` says otherwise. A leak that goes to one of the steady models has no stages.
    """
    plant, outflow = plant or Plant.unlimited(leaks.liquid.size), _outflow(leaks, models, tables)
    leak, _ = _discharge(leaks, plant, outflow, models, tables)
    stages = source_term(leak, air, models, tables).stages.of(makes_plume(leak, models))
    return plume_in(stages, air, leaks.lfl_kg_m3, models, tables)
