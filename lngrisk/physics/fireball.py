"""The fireball of a ruptured tank: a sphere that radiates evenly while it burns.

CCPS, Guidelines for Chemical Process Quantitative Risk Analysis, 2nd ed. (2000), read at second hand:
docs/models-fire-and-blast.md says where.
"""

import numpy as np
from numpy.typing import ArrayLike

from lngrisk.physics._effect_inputs import aligned, amount, cautions, coefficient, positive
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.radiation import Ambient, inverse_square_distance, long_path_note, transmissivity_wayne
from lngrisk.physics.types import Caution, Floats, Tables

_CENTRE_HEIGHT = 1.5  # in radii
_BUOYANT_KG = 30_000.0


def fireball_diameter(mass_kg: ArrayLike) -> Floats:
    """Greatest diameter in metres: D = 5.8 M^(1/3).

    >>> fireball_diameter(1000.0)
    array([58.])
    """
    return 5.8 * np.cbrt(amount("mass_kg", mass_kg))


def fireball_duration(mass_kg: ArrayLike) -> Floats:
    """Burning time in seconds: the lesser of 0.45 M^(1/3) and 2.6 M^(1/6).

    CCPS changes from one to the other at 30 t, with a step of 4%. They cross at 37 t, and this changes there.

    >>> fireball_duration([1e3, 1e6])
    array([ 4.5, 26. ])
    """
    root = np.cbrt(amount("mass_kg", mass_kg))
    return np.minimum(0.45 * root, 2.6 * np.sqrt(root))


def _radius_and_power(mass_kg: Floats, tables: Tables) -> tuple[Floats, Floats]:
    """Of each fireball; where there is no fuel, those of 1 kg, for the caller to discard."""
    mass = np.where(mass_kg > 0, mass_kg, 1.0)
    radiated = coefficient(tables, "fireball_radiant_fraction") * fuel_of(tables).heat_of_combustion_j_kg
    return fireball_diameter(mass) / 2, radiated * mass / fireball_duration(mass)


def fireball_flux(mass_kg: ArrayLike, distance_m: ArrayLike, ambient: Ambient, tables: Tables) -> Floats:
    """Flux in W/m2 at a distance along the ground: q = tau E (R / l)^2, with l measured to the sphere's centre.

    The fireball grows from the ground before it lifts, so within its radius the flux is its emissive power E.
    """
    mass, distance, air_k, humidity = aligned(
        amount("mass_kg", mass_kg), amount("distance_m", distance_m), ambient.temperature_k, ambient.humidity
    )
    radius, power = _radius_and_power(mass, tables)
    slant = np.hypot(distance, _CENTRE_HEIGHT * radius)
    spread = np.where(distance > radius, transmissivity_wayne(slant - radius, air_k, humidity) / slant**2, radius**-2)
    return np.where(mass > 0, power * spread / (4 * np.pi), 0.0)


def fireball_reach(
    mass_kg: ArrayLike, ambient: Ambient, levels_w_m2: ArrayLike, tables: Tables
) -> tuple[Floats, list[Caution]]:
    """Distances (n, k) along the ground to levels of shape (k,) or (n, k), and never less than the radius."""
    mass, air_k, humidity = aligned(amount("mass_kg", mass_kg), ambient.temperature_k, ambient.humidity)
    radius, power = (values[:, None] for values in _radius_and_power(mass, tables))
    levels = positive("levels_w_m2", levels_w_m2)
    slant = inverse_square_distance(power, levels, air_k[:, None], humidity[:, None], radius)
    ground = np.sqrt(np.maximum(slant**2 - (_CENTRE_HEIGHT * radius) ** 2, 0.0))
    reach = np.where(mass[:, None] > 0, np.maximum(ground, radius), 0.0)
    return reach, cautions(
        "fireball",
        (mass > _BUOYANT_KG, "Above 30 t the emissive power grows with the mass without limit, so it may be too high."),
        long_path_note(reach),
    )
