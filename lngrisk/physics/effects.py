"""Fires and explosions by the models that a study names: how intense they are, and how far each level reaches.

Arguments are in SI units, one element for each of n leaks. A `*_reach` function takes k levels in any order, and
returns the (n, k) furthest distances at which they are met. Inside a flame every level of radiation is met.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lngrisk.physics import blast, jet_fire, pool_fire
from lngrisk.physics._choices import require_choices
from lngrisk.physics._effect_inputs import (
    ATMOSPHERE_PA,
    COEFFICIENTS,
    aligned,
    amount,
    cautions,
    coefficient,
    levels_of_harm,
    positive,
    require,
)
from lngrisk.physics.fireball import fireball_diameter, fireball_duration, fireball_flux, fireball_reach
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.radiation import Ambient, long_path_note, point_source_flux
from lngrisk.physics.types import Caution, Floats, Tables

__all__ = [
    "CHOICES",
    "KINDS",
    "Ambient",
    "EffectModels",
    "JetFlame",
    "explosion_overpressure",
    "explosion_reach",
    "fireball_diameter",
    "fireball_duration",
    "fireball_flux",
    "fireball_reach",
    "jet_fire_flux",
    "jet_fire_reach",
    "jet_flame",
    "jet_flame_length",
    "kinds_used",
    "point_source_flux",
    "pool_burning_kg_s",
    "pool_fire_diameter",
    "pool_fire_flux",
    "pool_fire_reach",
    "pool_flame",
    "pool_flame_length",
    "tray_fire_diameter",
    "vertical_jet_fire_reach",
]

KINDS = (COEFFICIENTS, "tno_blast", "bst_blast", "fuel")
CHOICES: dict[str, tuple[str, ...]] = {  # the default comes first
    "burning_rate": ("constant", "babrauskas"),
    "pool_fire_size": ("steady", "spill"),
    "pool_harm": ("radiation", "pool-edge"),
    "jet_flame": ("chamberlain", "cook", "spouge", "mudan-croce"),
    "jet_harm": ("radiation", "flame-length"),
    "explosion": ("tno", "tnt", "bst"),
}
_GAS_K = 288.15  # of a jet whose temperature is not known


@dataclass(frozen=True)
class EffectModels:
    """The choice of fire and blast models. `CHOICES` lists the names; docs/models-fire-and-blast.md explains them."""

    burning_rate: str = "constant"
    pool_fire_size: str = "steady"
    pool_harm: str = "radiation"
    jet_flame: str = "chamberlain"
    jet_harm: str = "radiation"
    explosion: str = "tno"
    tno_strength: int = 7
    flame_mach: float = 0.7
    tnt_efficiency: float = 0.1

    def __post_init__(self) -> None:
        require_choices(self, CHOICES)
        require("tno_strength", self.tno_strength, self.tno_strength in range(1, 11), "a whole number from 1 to 10")
        positive("flame_mach", self.flame_mach)
        require("tnt_efficiency", self.tnt_efficiency, 0 < self.tnt_efficiency <= 1, "above 0 and at most 1")


def kinds_used(models: EffectModels) -> tuple[str, ...]:
    """The kinds of reference table that these models read."""
    curves = () if models.explosion == "tnt" else (f"{models.explosion}_blast",)
    return (COEFFICIENTS, *curves, "fuel")


def _nonzero(size: Floats) -> Floats:
    """A stand-in size where there is no fire, so that nothing divides by zero. The caller discards its result."""
    return np.where(size > 0, size, 1.0)


def _burning_rate(diameter_m: Floats, models: EffectModels, tables: Tables) -> Floats:
    if models.burning_rate == "constant":
        return np.full(diameter_m.shape, coefficient(tables, "burning_rate_kg_m2_s"))
    large, k_beta = coefficient(tables, "babrauskas_rate_kg_m2_s"), coefficient(tables, "babrauskas_k_beta_per_m")
    return pool_fire.burning_rate_babrauskas(diameter_m, large, k_beta)


def pool_burning_kg_s(diameter_m: Floats, models: EffectModels, tables: Tables) -> Floats:
    """The fuel that a pool burns in a second."""
    return _burning_rate(_nonzero(diameter_m), models, tables) * np.pi / 4 * diameter_m**2


def pool_fire_diameter(
    rate_kg_s: ArrayLike, released_kg: ArrayLike, bund_area_m2: ArrayLike, models: EffectModels, tables: Tables
) -> Floats:
    """Diameter in metres of the burning pool that a leak feeds. An endless leak or an absent bund is infinity.

    A "spill" is all that is released, spreading as it burns. A "steady" pool burns as fast as it is fed, and is
    no larger than that spill. Neither is larger than the bund.
    """
    rate, mass, bund = aligned(amount("rate_kg_s", rate_kg_s), released_kg, bund_area_m2)
    require("released_kg", mass, mass >= 0, "at least 0")
    require("bund_area_m2", bund, bund > 0, "above 0 (infinity where there is no bund)")
    density, diameter = coefficient(tables, "liquid_density_kg_m3"), np.ones(rate.shape)
    for _ in range(1 if models.burning_rate == "constant" else 40):  # each pass at least halves the error
        burning = _burning_rate(_nonzero(diameter), models, tables)
        diameter = np.minimum(pool_fire.spill_diameter(mass, burning, density), np.sqrt(4 / np.pi * bund))
        if models.pool_fire_size == "steady":
            diameter = np.minimum(diameter, pool_fire.steady_diameter(rate, burning))
    require("released_kg", mass, np.isfinite(diameter), "finite for a spill with no bund")
    return diameter


def tray_fire_diameter(
    rate_kg_s: Floats, released_kg: Floats, tray_m2: Floats, tray_m3: Floats, models: EffectModels, tables: Tables
) -> Floats:
    """`pool_fire_diameter` for a tray that overflows once it is full. The fires inside and outside it count as one."""
    diameter = pool_fire_diameter(rate_kg_s, released_kg, tray_m2, models, tables)
    filling = rate_kg_s - pool_burning_kg_s(diameter, models, tables)
    excess_kg = released_kg * filling / _nonzero(rate_kg_s) - tray_m3 * coefficient(tables, "liquid_density_kg_m3")
    if (at := np.flatnonzero((excess_kg > 0) & np.isfinite(tray_m2))).size:
        outside = pool_fire_diameter(filling[at], excess_kg[at], np.inf, models, tables)
        unconfined = pool_fire_diameter(rate_kg_s[at], released_kg[at], np.inf, models, tables)
        diameter[at] = np.minimum(np.hypot(diameter[at], outside), unconfined)
    return diameter


def pool_flame(diameter_m: Floats, ambient: Ambient, models: EffectModels, tables: Tables) -> pool_fire.PoolFlame:
    """The size, the lean and the brightness of the flame over each pool."""
    diameter, wind, air_k, humidity = aligned(
        _nonzero(diameter_m), ambient.wind_m_s, ambient.temperature_k, ambient.humidity
    )
    burning = _burning_rate(diameter, models, tables)
    length = pool_fire.flame_length_thomas(diameter, burning, air_k)
    radiated = coefficient(tables, "pool_radiant_fraction") * fuel_of(tables).heat_of_combustion_j_kg * burning
    power = np.minimum(pool_fire.emissive_power(diameter, length, radiated), coefficient(tables, "pool_flame_max_w_m2"))
    tilt, drag = pool_fire.flame_tilt_welker(diameter, wind), pool_fire.flame_drag_ratio(diameter, wind)
    return pool_fire.PoolFlame(diameter, length, tilt, drag, power, air_k, humidity)


def pool_flame_length(diameter_m: ArrayLike, ambient: Ambient, models: EffectModels, tables: Tables) -> Floats:
    """Length in metres of the flame over a pool, along its leaning axis."""
    diameter = amount("diameter_m", diameter_m)
    return np.where(diameter > 0, pool_flame(diameter, ambient, models, tables).length_m, 0.0)


def pool_fire_flux(
    diameter_m: ArrayLike,
    distance_m: ArrayLike,
    angle_rad: ArrayLike,
    ambient: Ambient,
    models: EffectModels,
    tables: Tables,
) -> Floats:
    """Flux in W/m2 on the ground, facing the flame, at a distance from the pool's centre. The angle 0 is downwind."""
    diameter, distance, angle = aligned(amount("diameter_m", diameter_m), amount("distance_m", distance_m), angle_rad)
    require("angle_rad", angle, np.isfinite(angle), "finite")
    flame = pool_flame(diameter, ambient, models, tables)
    flux = pool_fire.solid_flame_flux(flame, distance * np.cos(angle), distance * np.sin(angle))
    return np.where(diameter > 0, flux, 0.0)


def pool_fire_reach(
    diameter_m: ArrayLike, ambient: Ambient, levels_w_m2: ArrayLike, models: EffectModels, tables: Tables
) -> tuple[Floats, list[Caution]]:
    """Downwind distances from the pool's centre to each level. With "pool-edge" every level reaches the radius."""
    diameter, wind, *_ = aligned(
        amount("diameter_m", diameter_m), ambient.wind_m_s, ambient.temperature_k, ambient.humidity
    )
    levels, burns = levels_of_harm("levels_w_m2", levels_w_m2), diameter > 0
    if models.pool_harm == "pool-edge":
        note = "Harm is taken to end at the pool's edge. Radiation reaches several times further."
        return np.repeat(diameter[:, None] / 2, len(levels), axis=1), cautions("pool fire", (burns, note))
    reach = pool_fire.solid_flame_reach(pool_flame(diameter, ambient, models, tables), levels)
    reach[~burns] = 0.0
    slow = (diameter >= 35) & (models.burning_rate == "babrauskas")
    return reach, cautions(
        "pool fire",
        (burns & (diameter < 1), "The pool is under 1 m across, and the flame correlations are for large fires."),
        (diameter > 57, "The pool is larger than the largest LNG fire that has been measured, of 56 m."),
        (burns & (wind > 11), "The wind is stronger than in the fire trials, which reach 10 m/s."),
        (slow, "LNG pools of 35 m and more burn nearly twice as fast as the Babrauskas rate, so distances are short."),
        long_path_note(reach),
    )


def _jet(rate_kg_s: ArrayLike, hole_m: ArrayLike, temperature_k: ArrayLike, *more: ArrayLike) -> tuple[Floats, ...]:
    rate, hole, temperature, *rest = aligned(amount("rate_kg_s", rate_kg_s), hole_m, temperature_k, *more)
    positive("hole_m", hole[~np.isnan(hole)])
    positive("temperature_k", temperature[~np.isnan(temperature)])
    return rate, hole, temperature, *rest


def _jet_speed(rate_kg_s: Floats, hole_m: Floats, temperature_k: Floats, tables: Tables) -> Floats:
    temperature, fuel = np.nan_to_num(temperature_k, nan=_GAS_K), fuel_of(tables)
    expanded = jet_fire.expanded_speed(_nonzero(rate_kg_s), hole_m, temperature, fuel)
    return np.where(np.isnan(hole_m), jet_fire.sonic_speed(temperature, fuel), expanded)


class JetFlame(NamedTuple):
    """The flames of some jets in still air, with the power that each radiates, and the rate and speed of its jet."""

    length_m: Floats
    power_w: Floats
    rate_kg_s: Floats
    speed_m_s: Floats


def jet_flame(
    rate_kg_s: ArrayLike,
    hole_m: ArrayLike,
    temperature_k: ArrayLike,
    models: EffectModels,
    tables: Tables,
    speed_m_s: ArrayLike = np.nan,
) -> JetFlame:
    """The flame of each jet. The hole and the gas's temperature are NaN where they are not known.

    "chamberlain" then takes the gas to be at 288.15 K and just choked, which errs long for a jet at high
    pressure. "mudan-croce" needs both. A spray needs its `speed_m_s`: where that is NaN, the jet is taken as gas.
    """
    rate, hole, temperature, speed = _jet(rate_kg_s, hole_m, temperature_k, speed_m_s)
    positive("speed_m_s", speed[~np.isnan(speed)])
    fuel, speed = fuel_of(tables), np.where(np.isnan(speed), _jet_speed(rate, hole, temperature, tables), speed)
    radiant: Floats | float = coefficient(tables, "jet_radiant_fraction")
    if models.jet_flame == "cook":
        length = jet_fire.flame_length_cook(rate, fuel.heat_of_combustion_j_kg)
    elif models.jet_flame == "spouge":
        length = jet_fire.flame_length_spouge(rate)
    elif models.jet_flame == "mudan-croce":
        if np.isnan(hole + temperature).any():
            raise ValueError("The jet flame model mudan-croce needs the hole's size and the gas's temperature.")
        length = jet_fire.flame_length_mudan_croce(hole, temperature, coefficient(tables, "flame_temperature_k"), fuel)
    else:
        length = jet_fire.flame_length_chamberlain(_nonzero(rate), speed, fuel)
        radiant = jet_fire.radiant_fraction_chamberlain(speed)
    return JetFlame(np.where(rate > 0, length, 0.0), fuel.heat_of_combustion_j_kg * rate * radiant, rate, speed)


def jet_flame_length(
    rate_kg_s: ArrayLike, hole_m: ArrayLike, temperature_k: ArrayLike, models: EffectModels, tables: Tables
) -> Floats:
    """Length in metres of the `jet_flame` of gas."""
    return jet_flame(rate_kg_s, hole_m, temperature_k, models, tables).length_m


def jet_fire_flux(
    rate_kg_s: ArrayLike,
    hole_m: ArrayLike,
    temperature_k: ArrayLike,
    x_m: ArrayLike,
    y_m: ArrayLike,
    ambient: Ambient,
    models: EffectModels,
    tables: Tables,
    speed_m_s: ArrayLike = np.nan,
) -> Floats:
    """Flux in W/m2 at `x_m` along a horizontal jet from its hole and `y_m` from its axis. See `jet_flame`."""
    rate, hole, temperature, x, y, air_k, humidity = _jet(
        rate_kg_s, hole_m, temperature_k, x_m, y_m, ambient.temperature_k, ambient.humidity
    )
    require("x_m", x, np.isfinite(x), "finite")
    require("y_m", y, np.isfinite(y), "finite")
    length, power, *_ = jet_flame(rate, hole, temperature, models, tables, speed_m_s)
    flame = coefficient(tables, "jet_flame_max_w_m2")
    flux = jet_fire.multi_source_flux(_nonzero(length), power, x, y, air_k, humidity, flame)
    return np.where(rate > 0, flux, 0.0)


def jet_fire_reach(
    rate_kg_s: ArrayLike,
    hole_m: ArrayLike,
    temperature_k: ArrayLike,
    ambient: Ambient,
    levels_w_m2: ArrayLike,
    models: EffectModels,
    tables: Tables,
    speed_m_s: ArrayLike = np.nan,
) -> tuple[Floats, Floats, list[Caution]]:
    """Distances along the jet to each level, and the share of its circle that the lowest level's contour covers.

    With "flame-length" every level reaches the flame's tip, and the share is 0.
    """
    rate, hole, temperature, air_k, humidity = _jet(
        rate_kg_s, hole_m, temperature_k, ambient.temperature_k, ambient.humidity
    )
    levels, burns = levels_of_harm("levels_w_m2", levels_w_m2), rate > 0
    length, power, *_ = jet_flame(rate, hole, temperature, models, tables, speed_m_s)
    notes = [(rate > 10, "The jet is larger than those that the model was compared with, of up to 10 kg/s.")]
    if models.jet_flame == "spouge":
        notes.append((burns, "The flame length 18.5 m^0.41 is unverified: it was not checked against Spouge (1999)."))
    if models.jet_flame == "mudan-croce":
        choked = _jet_speed(rate, hole, temperature, tables) > jet_fire.sonic_speed(temperature, fuel_of(tables))
        notes.append((burns & choked, "The Mudan-Croce flame ignores pressure, and is too short for a choked jet."))
    if models.jet_harm == "flame-length":
        notes.append((burns, "Harm is taken to end at the flame's tip. Radiation reaches further."))
        return np.repeat(length[:, None], len(levels), axis=1), np.zeros(len(rate)), cautions("jet fire", *notes)
    flame = coefficient(tables, "jet_flame_max_w_m2")
    reach, share = jet_fire.multi_source_reach(_nonzero(length), power, levels, air_k, humidity, flame)
    reach[~burns], share[~burns] = 0.0, 0.0
    return reach, share, cautions("jet fire", *notes, long_path_note(reach))


def vertical_jet_fire_reach(
    rate_kg_s: ArrayLike,
    hole_m: ArrayLike,
    temperature_k: ArrayLike,
    height_m: ArrayLike,
    ambient: Ambient,
    levels_w_m2: ArrayLike,
    models: EffectModels,
    tables: Tables,
) -> Floats:
    """Distances along the ground to each level, downwind of a jet that burns upwards from a height."""
    rate, hole, temperature, height, wind, air_k, humidity = _jet(
        rate_kg_s, hole_m, temperature_k, height_m, ambient.wind_m_s, ambient.temperature_k, ambient.humidity
    )
    still, power, _, speed = jet_flame(rate, hole, temperature, models, tables)
    length, tilt = jet_fire.flame_in_wind_chamberlain(_nonzero(still), _nonzero(rate), speed, wind)
    flame = coefficient(tables, "jet_flame_max_w_m2")
    levels = levels_of_harm("levels_w_m2", levels_w_m2)
    return (
        jet_fire.raised_flame_reach(length, tilt, height, power, levels, air_k, humidity, flame) * (rate > 0)[:, None]
    )


def _blast(mass_kg: ArrayLike, models: EffectModels, tables: Tables) -> tuple[blast.BlastCurve, Floats]:
    energy = amount("mass_kg", mass_kg) * fuel_of(tables).heat_of_combustion_j_kg
    if models.explosion == "tno":
        return blast.tno_curve(models.tno_strength, tables["tno_blast"]), energy
    if models.explosion == "bst":
        return blast.bst_curve(models.flame_mach, tables["bst_blast"]), energy
    return blast.tnt_curve(models.tnt_efficiency, coefficient(tables, "tnt_energy_j_kg")), energy


def explosion_overpressure(mass_kg: ArrayLike, distance_m: ArrayLike, models: EffectModels, tables: Tables) -> Floats:
    """Peak side-on overpressure in Pa at a distance from the centre of a cloud that holds `mass_kg` of fuel."""
    curve, energy = _blast(mass_kg, models, tables)
    return curve.overpressure_pa(*aligned(energy, amount("distance_m", distance_m)))


def explosion_reach(
    mass_kg: ArrayLike, levels_pa: ArrayLike, models: EffectModels, tables: Tables
) -> tuple[Floats, list[Caution]]:
    """Distances from the cloud's centre to each overpressure, and 0 for one that the blast nowhere reaches."""
    curve, energy = _blast(mass_kg, models, tables)
    levels, burns = levels_of_harm("levels_pa", levels_pa), energy > 0
    peak, lowest = curve.overpressure[0] * ATMOSPHERE_PA, curve.lowest * ATMOSPHERE_PA
    unusual = models.explosion == "tnt" and not 0.01 <= models.tnt_efficiency <= 0.1
    return curve.reach_m(energy, levels), cautions(
        "explosion",
        (burns & (levels.max() > peak), f"The blast peaks at {peak / 1e5:.3g} bar, so higher levels reach 0 m."),
        (burns & (levels.min() < lowest), f"The blast curve is extrapolated below {lowest / 1e5:.3g} bar."),
        (burns & unusual, "The TNT efficiency is outside the usual 0.01 to 0.1."),
    )
