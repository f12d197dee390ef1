"""How one steady plume changes along its path, whether it is a jet, a spray, a vent or the vapour of a pool.

A section of the plume is described as in DEGADIS 2.1 (Spicer and Havens 1989): by the rectangle that would carry all
its fuel at the peak concentration. A plume that lies on the ground and has no momentum follows the equations of DEGADIS
exactly. Momentum and height add terms to those equations. docs/models-vapour.md lists the terms.
"""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._dense_layer import (
    FRONT_FROUDE,
    LAYER_RATIO,
    Ambient,
    mixture,
    stirred_mixing,
    surface_conductance,
)
from lngrisk.physics.atmosphere import WIND_HEIGHT_M
from lngrisk.physics.properties import GRAVITY_M_S2
from lngrisk.physics.types import Floats

# A round jet of momentum J takes in 0.28 sqrt(rho_air J) kg/s of air in each metre. Its Gaussian profile of
# concentration is 1.16 times as wide as its profile of velocity. Both figures are those of HyRAM+.
JET_ENTRAINMENT, WIDTH_RATIO = 0.28, 1.16
PEAK_OVER_MEAN = 1 + 1 / WIDTH_RATIO**2  # of the concentration in such a jet
# The fuel in such a jet moves at this share of (momentum / flow of the rectangle).
SPEED_SHARE = 2 / ((1 + WIDTH_RATIO**2) * PEAK_OVER_MEAN)
# The speed of the air that enters each side of a square section, over the jet's speed. It gives the 0.28 above.
_SHEAR = JET_ENTRAINMENT / (4 * PEAK_OVER_MEAN * SPEED_SHARE**0.5)
# The same for the wind across a rising or falling plume. DEGADIS has 0.5, on a circle of 2.15 standard deviations.
_CROSSWIND = 0.5 * (np.pi / 2) ** 0.5 / LAYER_RATIO
JET_SIGMA = WIDTH_RATIO * JET_ENTRAINMENT / (4 * np.pi) ** 0.5  # the standard deviation of a jet, over its length
GAUSSIAN = 1.1  # the highest value of the row SHOULDERS. From 0.9 to 1.1, the plume turns passive.

# The rows of a state. The first four are logarithms: of the peak mass fraction of fuel, the half-width, the heat that
# would warm a kilogram of the fuel to the air's temperature, and the height of the axis.
FUEL, WIDTH, DEFICIT, HEIGHT = range(4)
SHOULDERS = 4  # the square of the share of the half-width that the Gaussian edges take
# The rest grow with the path. LIFT is the upward momentum for each kg of fuel, times SPEED_SHARE. DRIFT is the part of
# the path that the wind accounts for, and DOWNWIND is the distance along the wind.
LIFT, TIME, DRIFT, DOWNWIND = range(5, 9)
ROWS = 9


@dataclass(frozen=True)
class Carried:
    """What stays the same along a plume. `thrust` is its momentum along the wind, in the units of the row LIFT."""

    rate: Floats
    thrust: Floats
    wind_scale: Floats  # the wind at a height z is wind_scale z^alpha
    mean_height: Floats  # a cloud on the ground moves with the wind at this share of its depth


def carried(rate: Floats, thrust: Floats, air: Ambient) -> Carried:
    alpha = air.power - 1
    return Carried(rate, thrust, air.wind / WIND_HEIGHT_M**alpha, air.top_wind_ratio ** (-1 / alpha))


@dataclass(frozen=True)
class Section:
    """The shape and the motion of a section. `clearance` is 0 on the ground, and 1 well above the ground."""

    depth: Floats
    clearance: Floats
    speed: Floats
    wind: Floats
    jet_speed: Floats  # along the wind, relative to the wind
    rise_speed: Floats


def _power(base: Floats, exponent: Floats) -> Floats:
    return np.asarray(np.exp(exponent * np.log(base)))


def _section(
    volume_m2_s: Floats, height: Floats, jet_speed: Floats, rise_speed: Floats, plume: Carried, air: Ambient
) -> Section:
    """Finds the depth and the speed whose product is `volume_m2_s`. The speed depends on the wind over that depth."""
    alpha = air.power - 1
    mean_height = _power(volume_m2_s * plume.mean_height / plume.wind_scale, 1 / air.power)  # exact for a pool's cloud
    forward = np.maximum(jet_speed + plume.wind_scale * _power(height + mean_height, alpha), 1e-4)
    depth = volume_m2_s / np.sqrt(forward * forward + rise_speed * rise_speed)
    # This is within 0.05 of the share of a Gaussian's lower half that the ground leaves.
    above = np.minimum(height / depth, 3)
    clearance = np.tanh(above * (1.15 + above))
    wind = plume.wind_scale * _power(height + plume.mean_height * depth * (1 - clearance), alpha)
    forward, rise_speed = np.maximum(jet_speed + wind, 1e-4), rise_speed * clearance
    speed = np.sqrt(forward * forward + rise_speed * rise_speed)
    return Section(volume_m2_s / speed, clearance, speed, wind, forward - wind, rise_speed)


def slopes(state: Floats, plume: Carried, air: Ambient) -> tuple[Floats, Section]:
    """The change in each row of the state for a metre of path, and the section there."""
    fuel, width, deficit, height = np.exp(state[:SHOULDERS])
    temperature, density, capacity = mixture(fuel, deficit, air, drops=True)
    flow = plume.rate / (2 * fuel * width)  # kg/s for each metre of width
    at = _section(flow / density, height, plume.thrust * fuel, state[LIFT] * fuel, plume, air)
    contact, slowness, heavier = 1 - at.clearance, 1 / at.speed, density / air.density
    level, rising = (at.wind + at.jet_speed) * slowness, at.rise_speed * slowness

    # Air enters by the plume's own motion through the air, along its axis and across it.
    along = at.jet_speed * level + at.rise_speed * rising
    stirred = (_SHEAR * np.abs(along) + _CROSSWIND * np.abs(at.wind * rising * level)) * np.sqrt(heavier)
    # Air also enters by the air's own turbulence. On every face, the squares of the two speeds add up. On the top of a
    # dense layer that lies on the ground, both are damped.
    ambient = air.entrainment / 0.88
    both = np.sqrt(stirred * stirred + ambient * ambient)
    buoyancy = GRAVITY_M_S2 * (heavier - 1) * at.depth
    chill = np.maximum(air.temperature / temperature - 1, 0)
    top_wind = at.speed * air.top_wind_ratio
    friction = air.friction * both / ambient
    mixing = 0.88 * stirred_mixing(buoyancy * contact, chill * at.depth * contact, friction, top_wind)
    faces = air.density * mixing * (1 + at.clearance) / flow
    through_sides = air.density * stirred * at.depth / (width * flow)
    # The volume that the jet's own entrainment adds moves all the free faces outwards alike.
    swelling = (through_sides + faces * stirred * stirred / both) * (heavier + np.maximum(along, 0) * slowness)
    swelling *= at.depth / (at.depth + width * (1 + at.clearance))

    slumping = FRONT_FROUDE * np.sqrt(np.maximum(buoyancy, 0)) * contact * slowness / width
    meandering = air.lateral_exponent * np.exp((air.log_lateral_scale - state[WIDTH]) / air.lateral_exponent)
    # Aloft, the air adds to the plume's variance what it would add to that of a point source, as in DEGADIS's jet.
    of_point = air.log_lateral_scale + air.lateral_exponent * np.log(np.maximum(state[DRIFT], 1e-12))
    young = np.exp(np.minimum(of_point - state[WIDTH], 0) * (2 - 1 / air.lateral_exponent))
    meandering *= contact + at.clearance * young
    # A jet outruns the air's eddies. These do not die out near the ground, so the wind at 10 m stands for them.
    meandering *= air.wind / (air.wind + np.maximum(at.speed - at.wind, 0))
    meandering = np.sqrt(meandering * meandering + through_sides * through_sides) - through_sides
    passive = np.clip(5 * state[SHOULDERS] - 4.5, 0, 1)

    layer_k = air.temperature / (1 + chill / LAYER_RATIO)
    layer_j_m3_k = density * capacity * temperature / layer_k
    conductance = surface_conductance(layer_k, layer_j_m3_k, at.wind * air.top_wind_ratio, air) * contact

    found = np.empty_like(state)
    found[FUEL] = -(faces * both + through_sides + passive * meandering)
    found[WIDTH] = swelling + slumping + passive * np.maximum(meandering - slumping, 0)
    found[DEFICIT] = 2 * width * conductance * (layer_k - air.temperature) / (plume.rate * deficit) * (deficit > 1)
    found[HEIGHT] = rising / height
    found[SHOULDERS] = 2 * (meandering - state[SHOULDERS] * slumping + (GAUSSIAN - state[SHOULDERS]) * swelling)
    found[LIFT] = SPEED_SHARE * GRAVITY_M_S2 * (1 / heavier - 1) * at.clearance * slowness / fuel
    found[TIME], found[DRIFT], found[DOWNWIND] = slowness, np.minimum(at.wind * slowness, 1), level
    return found, at
