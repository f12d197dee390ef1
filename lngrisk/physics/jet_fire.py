"""A jet of burning gas: the flame's length, and the radiation around it.

Radiation follows the weighted multi-source model of Hankinson and Lowesmith (2012), Combustion and Flame 159,
1165-1177, as given in HyRAM+ 6.1: points on the axis, the strongest at three quarters of the length.
"""

from functools import cache

import numpy as np

from lngrisk.physics._effect_inputs import ATMOSPHERE_PA, GRAVITY_M_S2
from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.properties import GAS_CONSTANT_J_KMOL_K
from lngrisk.physics.radiation import inverse_square_distance, transmissivity_wayne
from lngrisk.physics.types import Floats

_STANDARD_AIR_KG_M3 = 1.225
HALF_WIDTH = 0.085  # of the flame, over its length
_STRENGTHS = (*range(1, 16), 15, 11.5, 8, 4.5, 1)
_SOURCES = tuple(((i + 0.5) / len(_STRENGTHS), strength / sum(_STRENGTHS)) for i, strength in enumerate(_STRENGTHS))


def sonic_speed(temperature_k: Floats, fuel: Fuel = METHANE) -> Floats:
    """Speed in m/s of the fuel in a choked hole, from its temperature at rest, as an ideal gas."""
    gamma, gas_j_kg_k = fuel.heat_capacity_ratio, GAS_CONSTANT_J_KMOL_K / fuel.molar_mass_kg_kmol
    return np.sqrt(2 * gamma / (gamma + 1) * gas_j_kg_k * temperature_k)


def expanded_speed(rate_kg_s: Floats, hole_m: Floats, temperature_k: Floats, fuel: Fuel = METHANE) -> Floats:
    """Speed in m/s of a jet of the fuel once it is at atmospheric pressure, as an ideal gas that fills the hole.

    Below choking this follows from mass and energy. Above it, the excess pressure in the hole adds its momentum.
    """
    gamma, gas_j_kg_k = fuel.heat_capacity_ratio, GAS_CONSTANT_J_KMOL_K / fuel.molar_mass_kg_kmol
    mass_flux = rate_kg_s / (np.pi / 4 * hole_m**2)
    volume_flux = mass_flux * gas_j_kg_k * temperature_k / ATMOSPHERE_PA
    cooling = 2 * (gamma - 1) / (gamma * gas_j_kg_k * temperature_k)
    subsonic = 2 * volume_flux / (1 + np.sqrt(1 + cooling * volume_flux**2))
    sonic = sonic_speed(temperature_k, fuel)
    return np.where(subsonic < sonic, subsonic, sonic * (1 + 1 / gamma) - ATMOSPHERE_PA / mass_flux)


def flame_length_chamberlain(rate_kg_s: Floats, speed_m_s: Floats, fuel: Fuel = METHANE) -> Floats:
    """Length in metres of a jet flame in still air: L = Y Ds, where Ds = sqrt(4 m / (pi rho_air u)) and

    0.024 (g Ds / u^2)^(1/3) Y^(5/3) + 0.2 Y^(2/3) = (2.85 / W)^(2/3).

    W is the fuel's mass fraction in a stoichiometric mixture, and u the expanded jet's speed. Chamberlain (1987).
    W follows from the fuel's molar mass, as it does for any paraffin.

    >>> flame_length_chamberlain(np.array([10.0]), np.array([700.0])).round()
    array([38.])
    """
    source = np.sqrt(4 * rate_kg_s / (np.pi * _STANDARD_AIR_KG_M3 * speed_m_s))
    buoyancy = 0.024 * np.cbrt(GRAVITY_M_S2 * source / speed_m_s**2)
    kg_mol = fuel.molar_mass_kg_kmol / 1e3
    mixing = (2.85 * (15.816 * kg_mol + 0.0395) / kg_mol) ** (2 / 3)
    z = np.minimum((mixing / 0.2) ** 0.5, (mixing / buoyancy) ** 0.2)  # Y^(1/3), from above: Newton cannot overshoot
    for _ in range(6):
        cubic = buoyancy * z * z * z
        z = z - (z * z * (cubic + 0.2) - mixing) / (z * (5 * cubic + 0.4))
    length: Floats = z * z * z * source
    return length


def radiant_fraction_chamberlain(speed_m_s: Floats) -> Floats:
    """The share of a jet flame's heat that is radiated: 0.21 exp(-0.00323 u) + 0.11. Chamberlain (1987).

    >>> radiant_fraction_chamberlain(np.array([0.0, 700.0])).round(2)
    array([0.32, 0.13])
    """
    return 0.21 * np.exp(-0.00323 * speed_m_s) + 0.11


def flame_length_cook(rate_kg_s: Floats, heat_of_combustion_j_kg: float) -> Floats:
    """Length of a jet flame in metres: L = 0.00326 (m Hc)^0.478.

    Cook, Bahrami and Whitehouse (1990), as applied by Jeong et al. (2017).

    >>> flame_length_cook(np.array([11.05]), 50e6).round(1)
    array([49.2])
    """
    return 0.00326 * (rate_kg_s * heat_of_combustion_j_kg) ** 0.478


def flame_length_spouge(rate_kg_s: Floats) -> Floats:
    """Length of a jet flame in metres: L = 18.5 m^0.41.

    The equation was read at midstreamcalculator.com. That it is the one in Spouge (1999) is unverified.

    >>> flame_length_spouge(np.array([10.0])).round(1)
    array([47.6])
    """
    return 18.5 * rate_kg_s**0.41


def flame_length_mudan_croce(hole_m: Floats, temperature_k: Floats, flame_k: float, fuel: Fuel = METHANE) -> Floats:
    """Length of a jet flame in metres: L = d (5.3 / C) sqrt((Tf / Tj) (C + (1 - C) 29 / 16)), C = 0.095.

    Mudan and Croce, as given by Ippenparambil and Renjith, section 4.2. Pressure plays no part in it.
    The paper rounds methane's stoichiometric fraction to 0.095 and its molar mass to 16. Another fuel changes these
    two figures in proportion.

    >>> flame_length_mudan_croce(np.array([0.0254]), np.array([298.0]), 2200.0).round(2)
    array([5.07])
    """
    fraction = 0.095 * (fuel.stoichiometric_fraction / METHANE.stoichiometric_fraction)
    molar_mass = 16 * (fuel.molar_mass_kg_kmol / METHANE.molar_mass_kg_kmol)
    return hole_m * (5.3 / fraction) * np.sqrt(flame_k / temperature_k * (fraction + (1 - fraction) * 29 / molar_mass))


def equivalent_distance(x: Floats, y: Floats) -> Floats:
    """The distance at which one point would give the flux of all the sources. Lengths are in flame lengths."""
    y2 = np.maximum(y * y, 1e-12)
    total = np.zeros(np.broadcast_shapes(x.shape, y.shape))
    for place, weight in _SOURCES:
        total += weight / ((x - place) ** 2 + y2)
    return 1 / np.sqrt(total)


def multi_source_flux(
    length_m: Floats, power_w: Floats, x_m: Floats, y_m: Floats, air_k: Floats, humidity: Floats, flame_w_m2: float
) -> Floats:
    """Flux in W/m2 at `x_m` along the jet and `y_m` from its axis: q = tau P sum(w / (4 pi r^2)).

    It is `flame_w_m2` inside the flame, a cylinder 0.17 of its length across, and nowhere more.
    """
    x, y = x_m / length_m, np.abs(y_m) / length_m
    distance = length_m * equivalent_distance(x, y)
    flux = power_w * transmissivity_wayne(distance, air_k, humidity) / (4 * np.pi * distance**2)
    return np.where((x >= 0) & (x <= 1) & (y <= HALF_WIDTH), flame_w_m2, np.minimum(flux, flame_w_m2))


# Every contour of flux is one of equivalent distance, so the contours of all flames are one family of shapes.


@cache
def _axis_table() -> tuple[Floats, Floats]:
    """Equivalent distances at points on the axis from the tip onward, and how much further each point lies."""
    x = 1 + np.concatenate([[0.0], np.geomspace(1e-4, 1e3, 400)])
    distance = equivalent_distance(x, np.zeros(1))
    return distance, x - distance


def _axial_reach(distance: Floats) -> Floats:
    return np.maximum(distance + np.interp(distance, *_axis_table()), 1.0)


@cache
def _share_table() -> tuple[Floats, Floats]:
    """Equivalent distances, and the share of the circle of its reach that each contour and the flame cover."""
    distance = np.sort(np.append(np.geomspace(0.05, 200, 64), _axis_table()[0][0]))[:, None]
    cells = (np.arange(40) + 0.5) / 40
    x = np.hstack([-distance * cells, np.ones_like(distance) * cells, 1 + distance * cells])
    y, step = np.zeros_like(x), distance
    for _ in range(12):
        step = step / 2
        y = np.where(equivalent_distance(x, y + step) < distance, y + step, y)
    behind, beside, ahead = np.split(y, 3, axis=1)
    area = 2 * (distance * (behind + ahead) + np.maximum(beside, HALF_WIDTH)).mean(axis=1)
    return distance[:, 0], np.minimum(area / (np.pi * _axial_reach(distance[:, 0]) ** 2), 1.0)


def multi_source_reach(
    length_m: Floats, power_w: Floats, levels_w_m2: Floats, air_k: Floats, humidity: Floats, flame_w_m2: float
) -> tuple[Floats, Floats]:
    """Distances along each jet to each level, and the share of its circle that the lowest level's contour covers."""
    reach, share = np.empty((len(length_m), len(levels_w_m2))), np.empty(len(length_m))
    levels, size = levels_w_m2[:, None], max(16384 // len(levels_w_m2), 1)
    for start in range(0, len(share), size):
        rows = slice(start, start + size)
        distance = inverse_square_distance(power_w[rows], levels, air_k[rows], humidity[rows]) / length_m[rows]
        distance = np.where(levels > flame_w_m2, 0.0, distance)
        reach[rows] = (length_m[rows] * _axial_reach(distance)).T
        share[rows] = np.interp(distance[np.argmin(levels_w_m2)], *_share_table())
    return reach, share


def flame_in_wind_chamberlain(
    length_m: Floats, rate_kg_s: Floats, speed_m_s: Floats, wind_m_s: Floats
) -> tuple[Floats, Floats]:
    """The length of an upright flame in a wind, and its tilt from the vertical in radians. Chamberlain (1987)."""
    source = np.sqrt(4 * rate_kg_s / (np.pi * _STANDARD_AIR_KG_M3 * speed_m_s))
    richardson, ratio = length_m * np.cbrt(GRAVITY_M_S2 / (source * speed_m_s) ** 2), wind_m_s / speed_m_s
    degrees = np.minimum(8000 * ratio, 134 + 1726 * np.sqrt(np.maximum(ratio - 0.026, 0.024))) / richardson
    return length_m * (0.51 * np.exp(-0.4 * wind_m_s) + 0.49), np.radians(np.minimum(degrees, 90))


def raised_flame_reach(
    length_m: Floats,
    tilt_rad: Floats,
    height_m: Floats,
    power_w: Floats,
    levels_w_m2: Floats,
    air_k: Floats,
    humidity: Floats,
    flame_w_m2: float,
) -> Floats:
    """(flames, levels): the furthest distances along the ground, downwind, and 0 for a level that is not met there."""
    sine, cosine = np.sin(tilt_rad), np.cos(tilt_rad)

    def flux(x: Floats) -> Floats:
        along, across = x * sine - height_m * cosine, x * cosine + height_m * sine
        return multi_source_flux(length_m, power_w, along, across, air_k, humidity, flame_w_m2)

    # The flux has a hump near the flame, so the last point that meets each level is found on a grid first.
    step = (length_m + np.sqrt(power_w / (4 * np.pi * levels_w_m2.min()))) / 128
    x, levels = step * np.arange(129.0)[:, None], levels_w_m2[:, None]
    met = flux(x) >= levels[:, None]
    reach = np.max(x * met, axis=1)
    for _ in range(12):
        step = step / 2
        reach = reach + step * (flux(reach + step) >= levels)
    return np.asarray((reach * met.any(axis=1)).T)
