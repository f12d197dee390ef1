"""The steady plume of DEGADIS 2.1 (Spicer and Havens 1989), and the flammable cloud within it.

Concentration is flat across a core, Gaussian in the shoulders beside it, and exp(-(z / Sz)^(1 + alpha)) upwards.
In a light wind a warming cloud can turn from dense to buoyant within metres, so the steps are adaptive. Each plume
chooses its own, from its own state alone, and so gives the same bits in any company.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._arrays import select
from lngrisk.physics._dense_layer import (
    FRONT_FROUDE,
    LAYER_RATIO,
    Ambient,
    mixture,
    stirred_mixing,
    surface_conductance,
)
from lngrisk.physics._dense_source import Start
from lngrisk.physics._outline import through
from lngrisk.physics._special import erf, gamma_share
from lngrisk.physics.atmosphere import WIND_HEIGHT_M
from lngrisk.physics.dispersion import Cloud, _mass_fraction
from lngrisk.physics.properties import GRAVITY_M_S2
from lngrisk.physics.types import Flags, Floats

TOLERANCE = 0.01
_MOST_STEPS = 20_000
_ROOM = 32  # points of an edge, to begin with
_ENDLESS = "A dense-gas plume did not reach half the LFL. Check its rate and weather."
# The rows of a state. The first is the log of (distance travelled + first half-width), in which steps are taken.
# Then come the logs of the mass fraction on the axis, the half-width and the heat deficit, and the square of the
# share of the half-width that the shoulders take. The plume is passive once that is 1.
_TRAVEL, _METHANE, _WIDTH, _DEFICIT, _SHOULDERS = range(5)


def _relative_height(carried_m2_s: Floats, air: Ambient) -> Floats:
    """Sz / z10, from u_eff H_eff = u10 z10 (Sz / z10)^(1 + alpha) / (1 + alpha)."""
    return np.asarray(np.exp(np.log(carried_m2_s * air.power / (air.wind * WIND_HEIGHT_M)) / air.power))


def _slopes(state: Floats, passive: Flags, rate: Floats, air: Ambient) -> tuple[Floats, Floats]:
    """The change in each row of the state for a unit of the first, and the speed of the cloud."""
    travel, methane, width, deficit = np.exp(state[:_SHOULDERS])
    temperature, density, capacity = mixture(methane, deficit, air)
    flow = rate / (2 * methane * width)  # kg/s for each metre of width
    carried = flow / density
    depth = air.unit_depth * _relative_height(carried, air)
    speed = carried / depth
    top_wind = speed * air.top_wind_ratio

    buoyancy = GRAVITY_M_S2 * (density / air.density - 1) * depth
    chill = np.maximum(air.temperature / temperature - 1, 0)
    mixing = stirred_mixing(buoyancy, chill * depth, air.friction, top_wind)

    layer_k = air.temperature / (1 + chill / LAYER_RATIO)
    conductance = surface_conductance(layer_k, density * capacity * temperature / layer_k, top_wind, air)

    # Each is a relative change for each metre downwind.
    entraining = air.density * air.entrainment * mixing / flow
    slumping = FRONT_FROUDE * np.sqrt(np.maximum(buoyancy, 0)) / (speed * width)
    meandering = air.lateral_exponent * np.exp((air.log_lateral_scale - state[_WIDTH]) / air.lateral_exponent)
    # A cloud that is held at the air's density can turn passive, and then dense again as its fog evaporates.
    passive = passive & ((meandering >= slumping) | (air.least_density == 0))
    slopes = np.empty_like(state)
    slopes[_METHANE] = -entraining - passive * meandering
    slopes[_WIDTH] = np.where(passive, meandering, slumping)
    slopes[_DEFICIT] = 2 * width * conductance * (layer_k - air.temperature) / (rate * deficit) * (deficit > 1)
    slopes[_SHOULDERS] = 2 * (meandering - state[_SHOULDERS] * slumping) * ~passive
    slopes[_METHANE:] *= travel
    slopes[_TRAVEL] = 1
    return slopes, speed


@dataclass
class _March:
    """Plumes on their way downwind, with the figures gathered so far. Limits are logs of mass fractions."""

    position: NDArray[np.intp]
    rate: Floats
    duration: Floats
    first_width: Floats
    limit: Floats
    half_limit: Floats
    tolerance: Floats
    step: Floats
    peak: Floats  # log of the highest mass fraction that passes the present section
    lfl_travel: Floats
    half_lfl_travel: Floats
    widest: Floats
    mass: Floats
    edge: Floats  # the half-width at the LFL after the last step, or -1 if none of that was flammable


def _half_width(state: Floats, excess: Floats) -> Floats:
    """Out to the limit, where `excess` is the log of the peak over the limit."""
    shoulders = np.sqrt(np.clip(state[_SHOULDERS], 0, 1))
    return np.asarray(np.exp(state[_WIDTH]) * (1 + shoulders * (np.sqrt(4 / np.pi * excess) - 1)))


def _share_above(state: Floats, excess: Floats, air: Ambient) -> Floats:
    """The share of a section's methane that is above the limit."""
    in_core, in_shoulders = gamma_share(1 / air.power, excess), gamma_share(1 / air.power + 0.5, excess)
    return np.asarray(in_core + np.sqrt(np.clip(state[_SHOULDERS], 0, 1)) * (in_shoulders - in_core))


def _gather(march: _March, state: Floats, change: Floats, fall: Floats, speed: Floats, air: Ambient) -> None:
    """Adds what is flammable in a step, over which the state moves by `change` and the peak drops by `fall`."""
    excess, steep = np.maximum(march.peak - march.limit, 0), np.maximum(fall, 1e-30)
    march.half_lfl_travel += np.clip((march.peak - march.half_limit) / steep, 0, 1) * change[_TRAVEL]
    share = np.minimum(excess / steep, 1)
    if not share.any():
        march.edge = np.full_like(share, -1)
        return
    change, fall = share * change, share * fall
    march.lfl_travel += change[_TRAVEL]
    middle, middle_excess = state + change / 2, np.maximum(excess - fall / 2, 0)
    march.edge = np.where(change[_TRAVEL] > 0, _half_width(state + change, np.maximum(excess - fall, 0)), -1)
    widest = np.maximum(_half_width(middle, middle_excess), march.edge)
    march.widest = np.maximum(march.widest, widest * (change[_TRAVEL] > 0))
    smeared = np.exp(march.peak - fall / 2 - middle[_METHANE] + state[_TRAVEL])
    march.mass += march.rate / speed * smeared * np.expm1(change[_TRAVEL]) * _share_above(middle, middle_excess, air)


def _advance(march: _March, state: Floats, air: Ambient) -> Floats:
    """One attempt at a step of Heun's method. It returns the new state, or the old where the step was too long."""
    tolerance = march.tolerance
    passive = state[_SHOULDERS] > 1 - tolerance / 2
    first, first_speed = _slopes(state, passive, march.rate, air)
    to_handover = np.abs(1 - state[_SHOULDERS]) / np.maximum(first[_SHOULDERS], 1e-30)
    longest = 3 * np.sqrt(tolerance) / np.maximum(np.abs(first[_METHANE:_SHOULDERS]).max(axis=0), 0.6)
    step = np.minimum(np.minimum(march.step, longest), np.where(passive, 1, to_handover))
    second, speed = _slopes(state + step * first, passive, march.rate, air)
    change = step / 2 * (first + second)

    # A release of finite length is smeared along the wind, which lowers its peak.
    travelled = np.maximum(np.exp(state[_TRAVEL] + step) - march.first_width, 1e-12)
    smear = air.along_scale * np.exp(air.along_exponent * np.log(travelled))
    peak = state[_METHANE] + change[_METHANE] + np.log(erf(speed * march.duration / (np.sqrt(8) * smear)))
    fall = march.peak - peak

    error = np.maximum(step / 2 * np.abs(second - first).max(axis=0), (fall + change[_METHANE]) ** 2) / tolerance
    taken = (error < 2) & (march.peak > march.half_limit)
    march.step = np.maximum(step / np.sqrt(np.clip(error, 0.16, 25)), np.where(taken & (error < 1), march.step, 0))
    change = np.where(taken, change, 0)
    _gather(march, state, change, fall * taken, (first_speed + speed) / 2, air)
    march.peak = np.where(taken, peak, march.peak)
    return state + change


def _begin(
    rate: Floats, duration: Floats, lfl: Floats, start: Start, air: Ambient, tolerance: float
) -> tuple[_March, Floats, Floats]:
    """The march and its state at `start`, and the flammable mass per metre there."""
    log_width, peak = np.log(start.half_width), np.log(start.methane)
    state = np.array([log_width, peak, log_width, np.log(np.maximum(start.deficit, 1)), np.zeros_like(rate)])
    limit, half_limit = (np.log(_mass_fraction(one, air.molar_mass, air.fuel_molar_mass)) for one in (lfl, lfl / 2))
    excess = np.maximum(peak - limit, 0)
    _, speed = _slopes(state, np.zeros(rate.size, dtype=bool), rate, air)
    first_kg_m = rate / speed * _share_above(state, excess, air) * (excess > 0)

    march = _March(
        position=np.arange(rate.size),
        rate=rate,
        duration=duration,
        first_width=start.half_width,
        limit=limit,
        half_limit=half_limit,
        tolerance=tolerance * np.clip(air.wind / 5, 0.2, 1),  # in a light wind, a small error in density matters more
        step=np.full_like(rate, np.sqrt(tolerance)),
        peak=np.where(np.isnan(duration + limit + speed), np.nan, peak),
        lfl_travel=np.zeros_like(rate),
        half_lfl_travel=np.zeros_like(rate),
        widest=start.half_width * (excess > 0),
        mass=np.zeros_like(rate),
        edge=start.half_width * (excess > 0),
    )
    return march, state, first_kg_m


class _Edges:
    """The points that each plume's flammable edge has passed, from its source on."""

    def __init__(self, start: Start, source_m: Floats) -> None:
        self._start, self._count = start, np.ones(source_m.size, dtype=np.intp)
        self._x, self._half_width = np.full((_ROOM, source_m.size), np.inf), np.zeros((_ROOM, source_m.size))
        self._x[0], self._half_width[0] = 0, source_m

    def add(self, march: _March) -> None:
        moved = np.flatnonzero(march.edge >= 0)
        of = march.position[moved]
        if (row := self._count[of]).max(initial=0) == len(self._x):
            self._x, self._half_width = (
                np.vstack([v, np.full_like(v, pad)]) for v, pad in ((self._x, np.inf), (self._half_width, 0))
            )
        self._x[row, of] = self._start.distance[of] + self._start.half_width[of] * np.expm1(march.lfl_travel[moved])
        self._half_width[row, of] = march.edge[moved]
        self._count[of] += 1

    def outline(self, reach_m: Floats) -> Floats:
        rows = self._count.max(initial=1)
        return through(self._x[:rows], self._half_width[:rows], reach_m)


def plume_cloud(
    rate: Floats, duration: Floats, lfl: Floats, start: Start, air: Ambient, tolerance: float, source_m: Floats
) -> tuple[Cloud, Floats]:
    """The cloud downwind of `start`, and the flammable mass per metre at `start`. `lfl` is a volume fraction.

    Its outline begins at the source, with the half-width `source_m`.
    """
    march, state, first_kg_m = _begin(rate, duration, lfl, start, air, tolerance)
    figures, edges = np.full((4, rate.size), np.nan), _Edges(start, source_m)
    edges.add(march)
    for _ in range(_MOST_STEPS):
        going = march.peak > march.half_limit
        if np.count_nonzero(going) <= 0.8 * going.size:  # a finished plume stands still, so this only saves time
            done = select(march, march.peak <= march.half_limit)
            figures[:, done.position] = done.lfl_travel, done.half_lfl_travel, done.widest, done.mass
            if not going.any():
                break
            march, air, state = select(march, going), select(air, going), np.ascontiguousarray(state[:, going])
        state = _advance(march, state, air)
        edges.add(march)
    else:
        raise ArithmeticError(_ENDLESS)
    reach, half_reach = start.distance + start.half_width * np.expm1(figures[:2])
    return Cloud(reach, half_reach, 2 * figures[2], figures[3], [], edges.outline(reach)), first_kg_m


def plume_axis(
    rate: Floats, duration: Floats, least: Floats, height_m: Floats, start: Start, air: Ambient
) -> tuple[Floats, Floats]:
    """Distances, and the peak mass fraction at a height above the axis there, as (steps, plumes).

    They end where the volume fraction on the ground is under `least`.
    """
    march, state, _ = _begin(rate, duration, 2 * least, start, air, TOLERANCE / 20)
    states, peaks = [state], [march.peak]
    while (march.peak > march.half_limit).any():
        if len(states) > _MOST_STEPS:
            raise ArithmeticError(_ENDLESS)
        states.append(_advance(march, states[-1], air))
        peaks.append(march.peak)
    travel, methane, width, deficit = np.exp(np.stack(states, axis=1)[:_SHOULDERS])
    scale_m = WIND_HEIGHT_M * _relative_height(rate / (2 * methane * width * mixture(methane, deficit, air)[1]), air)
    on_ground = np.exp(peaks)
    kg_m3 = on_ground * mixture(on_ground, deficit, air)[1] * np.exp(-((height_m / scale_m) ** air.power))
    aloft = on_ground
    for _ in range(8):  # the profile is of kg/m3, and a leaner mixture is lighter
        aloft = np.minimum(kg_m3 / mixture(aloft, deficit, air)[1], on_ground)
    return start.distance + travel - start.half_width, aloft
