"""How much of a jet of liquid stays in the air, and how much rains out.

docs/models-vapour.md says which of these figures were seen in a source.
"""

from functools import cache

import numpy as np

from lngrisk.physics._special import total
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.properties import GRAVITY_M_S2, vapour_property
from lngrisk.physics.types import Floats, Tables

_CRITICAL_WEBER = 12.0
_SIZE_SCALE, _SIZE_EXPONENT = 0.422, 5.32  # of the Rosin-Rammler distribution of Elkotb (1982)
_FLASH_WITHOUT_RAIN, _FLASH_EXPONENT = 0.145, 1.8  # De Vaull and King (1992)
_FLAME_OVER_SPRAY = 3.0  # Cook, Bahrami and Whitehouse (1990)
# Eight sizes of drop that each hold an eighth of the liquid, as shares of the mean diameter.
_SIZES = (-np.log1p(-(np.arange(8)[:, None] + 0.5) / 8) / _SIZE_SCALE) ** (1 / _SIZE_EXPONENT)
_AIR_KG_M3, _AIR_PA_S, _PRANDTL = 1.2, 1.8e-5, 0.71  # of the air through which a drop falls


def _mean_drop_m(speed_m_s: Floats, air_kg_m3: Floats | float, tension_n_m: float) -> Floats:
    return np.asarray(_CRITICAL_WEBER * tension_n_m / (air_kg_m3 * np.maximum(speed_m_s, 1e-3) ** 2))


def spray_fraction(
    flash_fraction: Floats, speed_m_s: Floats, air_kg_m3: Floats, tension_n_m: float, airborne_drop_m: float
) -> Floats:
    """The share that never falls, because it is vapour or mist. Either flashing or speed alone can make it 1.

    Flashing leaves 1 - (flash / 0.145)^1.8 to fall. The air breaks that into drops with a mean diameter of
    12 sigma / (rho_air u^2), and those smaller than `airborne_drop_m` stay up too. `landing_fraction` follows the rest.
    """
    relative_size = airborne_drop_m / _mean_drop_m(speed_m_s, air_kg_m3, tension_n_m)
    fine = -np.expm1(-_SIZE_SCALE * relative_size**_SIZE_EXPONENT)
    shattered = np.clip((flash_fraction / _FLASH_WITHOUT_RAIN) ** _FLASH_EXPONENT, flash_fraction, 1)
    return np.asarray(np.minimum(shattered + (1 - shattered) * fine, 1))


@cache
def _falls(liquid_kg_m3: float) -> tuple[Floats, Floats]:
    """Diameters, and for each the height that a drop falls before it is gone, times its boiling constant.

    A drop falls at its terminal speed, with the drag of Schiller and Naumann. The air that streams past makes it boil
    faster, by the factor 1 + 0.3 Re^(1/2) Pr^(1/3) of Ranz and Marshall.
    """
    diameter = np.geomspace(1e-6, 0.05, 400)
    speed = stokes = liquid_kg_m3 * GRAVITY_M_S2 * diameter**2 / (18 * _AIR_PA_S)
    for _ in range(60):
        reynolds = _AIR_KG_M3 * speed * diameter / _AIR_PA_S
        speed = np.sqrt(speed * stokes / np.maximum(1 + 0.15 * reynolds**0.687, 0.44 / 24 * reynolds))
    slope = speed / (1 + 0.3 * np.sqrt(reynolds) * np.cbrt(_PRANDTL))
    return diameter, np.cumsum(np.r_[slope[0] * diameter[0] ** 2, np.diff(diameter**2) * (slope[1:] + slope[:-1])]) / 2


def boiling_constant(air_k: Floats, tables: Tables) -> Floats:
    """K in m2/s, at which the square of the diameter of a drop shrinks in still air (Spalding 1953).

    K = 8 k ln(1 + cp dT / L) / (rho cp), with the vapour's properties midway between the drop and the air.
    """
    fuel = fuel_of(tables)
    excess_k = np.maximum(air_k - fuel.boiling_point_k, 1)
    conductivity, capacity = (
        vapour_property(name, fuel.boiling_point_k + excess_k / 2, tables)
        for name in ("conductivity_w_m_k", "heat_capacity_j_kg_k")
    )
    transfer = np.log1p(capacity * excess_k / fuel.latent_heat_j_kg)
    return np.asarray(8 * conductivity * transfer / (fuel.liquid_density_kg_m3 * capacity))


def drop_fall_m(diameter_m: Floats, air_k: Floats, tables: Tables) -> Floats:
    """The height that a drop falls before it has boiled away."""
    diameters, falls = _falls(fuel_of(tables).liquid_density_kg_m3)
    return np.asarray(
        np.exp(np.interp(np.log(diameter_m), np.log(diameters), np.log(falls))) / boiling_constant(air_k, tables)
    )


def landing_fraction(speed_m_s: Floats, fall_m: Floats, air_k: Floats, tables: Tables) -> Floats:
    """The share of the drops' mass that is still liquid after a fall of `fall_m`.

    The air breaks the liquid up at the speed of the jet and of its fall together. Each drop then boils as it falls.
    """
    fuel = fuel_of(tables)
    log_diameters, log_falls = np.log(_falls(fuel.liquid_density_kg_m3))
    speed = np.sqrt(speed_m_s**2 + 2 * GRAVITY_M_S2 * fall_m)
    first = np.log(_SIZES) + np.log(_mean_drop_m(speed, _AIR_KG_M3, fuel.surface_tension_n_m))
    first = np.minimum(first, log_diameters[-1])
    boiled, landed = boiling_constant(air_k, tables) * fall_m, np.zeros_like(speed)
    at = np.flatnonzero(~(np.interp(first[-1], log_diameters, log_falls) < np.log(boiled + 1e-300)))  # the largest land
    left = np.exp(np.interp(first[:, at], log_diameters, log_falls)) - boiled[at]
    last = np.interp(np.log(np.maximum(left, 1e-300)), log_falls, log_diameters)
    landed[at] = total(np.exp(3 * (last - first[:, at])) * (left > 0)) / len(_SIZES)
    return landed


def burning_fraction(spray: Floats) -> Floats:
    """The share that burns as a jet. The flame takes drops that would otherwise have rained out."""
    return np.minimum(_FLAME_OVER_SPRAY * spray, 1)
