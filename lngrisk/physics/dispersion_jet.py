"""A jet of gas or spray that blows downwind along the deck, and becomes a plume when its momentum is spent."""

from dataclasses import replace

import numpy as np

from lngrisk.physics._arrays import select
from lngrisk.physics._dense_layer import AIR_J_KG_K
from lngrisk.physics._dense_plume import TOLERANCE
from lngrisk.physics._dense_source import Start
from lngrisk.physics._drift import drifted
from lngrisk.physics._outline import stations
from lngrisk.physics.atmosphere import Air, air_density, air_molar_mass
from lngrisk.physics.dispersion import OUTLINE_STATIONS, Cloud, mass_fraction
from lngrisk.physics.dispersion_dense import dense_gas_cloud, plume_cautions
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.properties import GRAVITY_M_S2, boil_off_enthalpy, vapour_property
from lngrisk.physics.types import Caution, Floats, Tables

# A round jet of momentum J entrains 0.28 sqrt(rho_air J) kg/s of air in each metre.
# Its Gaussian profile of concentration is 1.16 times as wide as that of velocity. Both as in HyRAM+.
_ENTRAINMENT, WIDTH_RATIO = 0.28, 1.16
PEAK_OVER_MEAN = 1 + 1 / WIDTH_RATIO**2
_SPREAD = WIDTH_RATIO * _ENTRAINMENT / (2 * np.pi) ** 0.5  # radius at 1/e of the axial concentration, over distance
_LEAST_SPRAY = 0.02  # less spray than this adds its vapour to the pool's cloud, and none of its momentum


def free_jet_distance(rate_kg_s: Floats, velocity_m_s: Floats, fraction: Floats, air_kg_m3: Floats) -> Floats:
    """Metres to a mass fraction on the axis of a free jet in still air: x = 5.5 d sqrt(rho_jet / rho_air) / Y.

    >>> round(float(free_jet_distance(np.array(1.0), np.array(700.0), np.array(0.0283), np.array(1.2))), 1)
    7.6
    """
    return PEAK_OVER_MEAN / _ENTRAINMENT * np.sqrt(rate_kg_s / (air_kg_m3 * velocity_m_s)) / fraction


def _until_spent(
    rate_kg_s: Floats, velocity_m_s: Floats, enthalpy_j_kg: Floats, lfl_fraction: Floats, air: Air, tables: Tables
) -> tuple[Start, Cloud]:
    """Where a jet's momentum is spent, and its cloud up to there. The distance to half the LFL is a free jet's."""
    density, molar_mass, fuel = air_density(air), air_molar_mass(air), fuel_of(tables)
    limit, half_limit = mass_fraction(lfl_fraction, molar_mass, fuel), mass_fraction(lfl_fraction / 2, molar_mass, fuel)
    velocity_m_s = np.maximum(velocity_m_s, 1)
    scale = free_jet_distance(2 * rate_kg_s, velocity_m_s, np.ones_like(limit), density)  # Y = scale / x

    deficit = vapour_property("enthalpy_j_kg", air.temperature_k, tables) - enthalpy_j_kg
    heavier = deficit / (AIR_J_KG_K * air.temperature_k) - (molar_mass / fuel.molar_mass_kg_kmol - 1)  # for Y = 1
    slumping = np.sqrt(GRAVITY_M_S2 * np.maximum(heavier, 0) * _SPREAD * scale)  # the same all along the jet
    spent = np.minimum(np.maximum(air.wind_m_s, slumping) * PEAK_OVER_MEAN / (2 * velocity_m_s), 1)

    reach, free_reach = scale / np.maximum(spent, limit), scale / limit
    widest = np.minimum(reach, free_reach * np.exp(-0.5))
    width = 2 * _SPREAD * widest * np.sqrt(np.log(free_reach / widest))
    mass = np.pi / 2 * density * _SPREAD**2 * limit * reach**2 * (free_reach / 2 - reach / 3)
    cold = (
        "The gas is cold enough to sink. If an obstacle stops the jet, the cloud reaches further: "
        'gas_dispersion = "dense-gas" gives that case.'
    )
    start = Start(scale / spent, np.sqrt(np.pi) / 2 * _SPREAD * (scale / spent), spent, deficit)
    x = stations(reach)
    outline = (_SPREAD * x * np.sqrt(np.maximum(np.log(free_reach / np.maximum(x, 1e-30)), 0))).T
    return start, Cloud(reach, scale / half_limit, width, mass, [Caution("momentum-jet", cold, heavier > 0)], outline)


def jet_cloud(
    rate_kg_s: Floats,
    velocity_m_s: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    tolerance: float = TOLERANCE,
    buoyant: bool = True,
) -> Cloud:
    """The cloud of an unobstructed gas leak, with the velocity that it has once expanded to 1 atm.

    The deck mirrors the jet, which is therefore half of a free jet of twice the flow. The dense-gas plume takes over
    where the axial velocity has fallen to the wind's, or to the speed at which a cold jet slumps.
    """
    start, jet = _until_spent(rate_kg_s, velocity_m_s, enthalpy_j_kg, lfl_fraction, air, tables)
    cloud = drifted(jet, start, rate_kg_s, duration_s, lfl_fraction, air, tables, tolerance, buoyant)
    return replace(cloud, cautions=jet.cautions)


def spray_cloud(
    rate_kg_s: Floats,
    spray_fraction: Floats,
    velocity_m_s: Floats,
    pool_diameter_m: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    buoyant: bool = True,
) -> Cloud:
    """The one cloud of a two-phase jet and of the pool under it. The rate is of both, and the enthalpy is the spray's.

    Its figures lie between those of `dense_gas_cloud` and of `jet_cloud` for the whole rate, in proportion to
    `spray_fraction`. So nothing jumps as a spill turns into a spray.
    """
    figures, boil_off = np.zeros((4, rate_kg_s.size)), np.full_like(rate_kg_s, boil_off_enthalpy(tables))
    outline = np.zeros((rate_kg_s.size, OUTLINE_STATIONS.size))
    weight = np.maximum((spray_fraction - _LEAST_SPRAY) / (1 - _LEAST_SPRAY), 0)
    for share, model, source in (
        (1 - weight, dense_gas_cloud, (rate_kg_s, pool_diameter_m, duration_s, boil_off, lfl_fraction)),
        (weight, jet_cloud, (rate_kg_s, velocity_m_s, duration_s, enthalpy_j_kg, lfl_fraction)),
    ):
        if (at := np.flatnonzero(share != 0)).size:
            rate, size, duration, enthalpy, lfl = (values[at] for values in source)
            one = model(rate, size, duration, enthalpy, lfl, select(air, at), tables, buoyant=buoyant)
            found = one.lfl_distance_m, one.half_lfl_distance_m, one.cloud_width_m, one.flammable_mass_kg
            figures[:, at] += share[at] * np.array(found)
            outline[at] += share[at, None] * one.outline_m
    reach, half_reach, width, mass = figures
    return Cloud(reach, half_reach, width, mass, plume_cautions(reach, air), outline)
