"""A jet of gas that leaves upwards and is bent over by the wind: the integral plume of Hoult, Fay and Forney (1969).

It entrains air by its speed along its path, by the wind across it, and by the air's own turbulence. The ground mirrors
it. If it is cold enough to come down, the dense-gas plume takes over where its axis lands.
"""

import numpy as np

from lngrisk.physics._dense_layer import Ambient, ambient, mixture
from lngrisk.physics._dense_plume import TOLERANCE
from lngrisk.physics._dense_source import Start
from lngrisk.physics._drift import drifted
from lngrisk.physics._outline import through
from lngrisk.physics.atmosphere import WIND_HEIGHT_M, Air
from lngrisk.physics.dispersion import Cloud, mass_fraction
from lngrisk.physics.dispersion_jet import PEAK_OVER_MEAN, WIDTH_RATIO
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.properties import GRAVITY_M_S2, vapour_property
from lngrisk.physics.types import Floats, Tables

_ALONG, _ACROSS = 0.11, 0.6  # the coefficients of entrainment, for a top-hat profile
_STEP = 0.04  # the most that the mass or the momentum changes in a step, as a share of itself
_MOST_STEPS = 5000
# The rows of a state: the flow of the mixture, its momentum downwind and upwards, and the place of its axis.
_FLOW, _DOWNWIND, _UPWARD, _X, _Z = range(5)


def _slopes(state: Floats, rate: Floats, deficit: Floats, air: Ambient) -> tuple[Floats, Floats, Floats]:
    """The change in each row for a metre of path, the radius at 1/e of the axial concentration, and the speed."""
    flow, momentum = state[_FLOW], np.hypot(state[_DOWNWIND], state[_UPWARD])
    level, rising, speed = state[_DOWNWIND] / momentum, state[_UPWARD] / momentum, momentum / flow
    density = mixture(rate / flow, deficit, air)[1]
    radius = np.sqrt(flow / (np.pi * density * speed))
    wind = air.wind * (np.maximum(state[_Z], 1) / WIND_HEIGHT_M) ** (air.power - 1)
    inflow = _ALONG * np.abs(speed - wind * level) + _ACROSS * np.abs(wind * rising) + air.friction
    entrained = 2 * np.pi * radius * air.density * inflow
    lift = GRAVITY_M_S2 * np.pi * radius**2 * (air.density - density)
    return np.array([entrained, entrained * wind, lift, level, rising]), WIDTH_RATIO * radius / np.sqrt(2), speed


def _path(rate: Floats, first: Floats, deficit: Floats, least: Floats, air: Ambient) -> Floats:
    """States as (rows, steps, jets), until each jet lands or is too lean to give `least` on the ground."""
    states = [state := first]
    for _ in range(_MOST_STEPS):
        aloft = (state[_Z] > 1e-3) | (state[_UPWARD] > 0)
        if not (going := aloft & (2 * PEAK_OVER_MEAN * rate / state[_FLOW] > least)).any():
            return np.stack(states, axis=1)
        slopes = _slopes(state, rate, deficit, air)[0]
        turning = np.hypot(slopes[_DOWNWIND], slopes[_UPWARD]) / np.hypot(state[_DOWNWIND], state[_UPWARD])
        step = _STEP / np.maximum(slopes[_FLOW] / state[_FLOW], turning)
        step = going * np.where(slopes[_Z] < 0, np.minimum(step, state[_Z] / np.maximum(-slopes[_Z], 1e-30)), step)
        states.append(state := state + step * _slopes(state + step / 2 * slopes, rate, deficit, air)[0])
    raise ArithmeticError("A vertical jet did not reach half the LFL. Check its rate and weather.")


def _furthest(x: Floats, excess: Floats) -> Floats:
    """Where the log of a concentration over its limit is last above 0."""
    share = np.clip(excess[:-1] / np.maximum(excess[:-1] - excess[1:], 1e-30), 0, 1)
    return np.asarray(np.max((x[:-1] + share * np.diff(x, axis=0)) * (excess[:-1] > 0), axis=0, initial=0.0))


def vertical_jet_cloud(
    rate_kg_s: Floats,
    velocity_m_s: Floats,
    height_m: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    buoyant: bool = True,
) -> Cloud:
    """Distances and the width are on the ground, and 0 if no flammable gas comes down. The mass includes that aloft."""
    around, zero = ambient(air, tables, buoyant), np.zeros_like(rate_kg_s)
    limit, half_limit = (mass_fraction(lfl_fraction * share, around.molar_mass, fuel_of(tables)) for share in (1, 0.5))
    deficit = vapour_property("enthalpy_j_kg", air.temperature_k, tables) - enthalpy_j_kg
    first = np.array([rate_kg_s, zero, rate_kg_s * np.maximum(velocity_m_s, 1), zero, height_m])
    path = _path(rate_kg_s, first, deficit, half_limit, around)
    _, radius, speed = _slopes(path, rate_kg_s, deficit, around)
    on_axis = np.minimum(PEAK_OVER_MEAN * rate_kg_s / path[_FLOW], 1)
    on_ground = np.minimum(np.log(2 * on_axis) - (path[_Z] / radius) ** 2, 0)  # as a log
    excess = on_ground - np.log(limit)
    flammable_kg_m = rate_kg_s / speed * np.maximum(1 - limit / on_axis, 0)
    lengths = np.hypot(*np.diff(path[_X:], axis=1))
    reach, half_width = _furthest(path[_X], excess), radius * np.sqrt(np.maximum(excess, 0))
    jet = Cloud(
        reach,
        _furthest(path[_X], on_ground - np.log(half_limit)),
        2 * half_width.max(axis=0),
        np.cumsum(lengths * (flammable_kg_m[1:] + flammable_kg_m[:-1]) / 2, axis=0)[-1],
        [],
        through(path[_X], half_width, reach),
    )
    landing = Start(path[_X, -1], np.sqrt(np.pi) / 2 * radius[-1], np.exp(on_ground[-1]), deficit)
    return drifted(jet, landing, rate_kg_s, duration_s, lfl_fraction, air, tables, TOLERANCE, buoyant)
