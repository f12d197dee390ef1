"""The heat on the ground around a fire, as contours.

A contour is the distance from the leak to one level of flux, at each of `ANGLES_RAD` from the downwind direction. The
two sides of the wind are alike. Each function returns an array of (fires, levels, angles) in metres. A contour never
grows from downwind to upwind, and all that lies between it and the leak counts as inside it.
"""

from functools import cache, lru_cache

import numpy as np

from lngrisk.physics import effects, jet_fire, pool_fire
from lngrisk.physics._arrays import distinct
from lngrisk.physics._effect_inputs import aligned, coefficient
from lngrisk.physics.radiation import Ambient, inverse_square_distance
from lngrisk.physics.types import Floats, Tables

ANGLES_RAD = np.radians([0, 4.86, 8, 12, 17, 23, 30, 40, 52, 68, 90, 130, 180])  # the second is a jet flame's corner
_COS, _SIN = np.cos(ANGLES_RAD)[:, None], np.sin(ANGLES_RAD)[:, None]
_POOL_STEP = 1.15  # the contours of pools are computed at the powers of this diameter, and interpolated between them
_POOL_GAPS = np.geomspace(2e-3, 30, 32)  # from the edge of the flame, in diameters
_JET_DISTANCES = np.geomspace(0.02, 200, 97)  # equivalent distances, in flame lengths


def _furthest(distance_m: Floats, flux: Floats, levels: Floats) -> Floats:
    """The last distance along each ray at which each level is met, and 0 if there is none.

    The first two arguments are (fires, angles, points), and the distances rise along each ray.
    """
    log_flux = np.log(np.maximum.accumulate(flux[..., ::-1], axis=-1)[:, None, :, ::-1] + 1e-300)
    wanted = np.log(levels)[:, None, None]
    met = (log_flux >= wanted).sum(axis=-1, keepdims=True)
    inner = np.clip(met - 1, 0, flux.shape[-1] - 2)
    near, far, high, low = (
        np.take_along_axis(values, inner + step, axis=-1)
        for values in (np.log(distance_m)[:, None], log_flux)
        for step in (0, 1)
    )
    part = np.clip((high - wanted) / np.maximum(high - low, 1e-12), 0, 1)
    return np.asarray((np.exp(near + part * (far - near)) * (met > 0))[..., 0])


def _never_growing(contours: Floats) -> Floats:
    return np.maximum.accumulate(contours[..., ::-1], axis=-1)[..., ::-1]


@lru_cache(maxsize=8192)
def _pool_contours_in_diameters(figures: tuple[float, ...], levels_w_m2: tuple[float, ...]) -> Floats:
    """(1, levels, angles), from the figures of one `PoolFlame`."""
    flame = pool_fire.PoolFlame(*np.reshape(figures, (-1, 1, 1, 1)))
    # The base is an ellipse that is drawn out downwind, and the pool's centre lies `shift` radii upwind of its centre.
    drag, shift = flame.drag_ratio, flame.drag_ratio - 1
    square = _COS**2 + (drag * _SIN) ** 2
    edge = (shift * _COS + np.sqrt((shift * _COS) ** 2 + square * (drag**2 - shift**2))) / square / 2
    distance_m = (edge + _POOL_GAPS) * flame.diameter_m
    flux = pool_fire.solid_flame_flux(flame, distance_m * _COS, distance_m * _SIN)
    return _never_growing(np.maximum(_furthest(edge + _POOL_GAPS, flux, np.array(levels_w_m2)), edge[:, None, :, 0]))


def pool_contours(
    diameter_m: Floats, ambient: Ambient, levels_w_m2: Floats, models: effects.EffectModels, tables: Tables
) -> Floats:
    """The contours of `effects.pool_fire_flux`. Every diameter must be above 0."""
    diameter, *air = aligned(diameter_m, ambient.wind_m_s, ambient.temperature_k, ambient.humidity)
    power, part = np.divmod(np.log(diameter) / np.log(_POOL_STEP), 1)
    powers, air = np.r_[power, power + 1], [np.tile(values, 2) for values in air]
    first, kind = distinct(powers, *air)
    flames = effects.pool_flame(_POOL_STEP ** powers[first], Ambient(*(one[first] for one in air)), models, tables)
    computed = [_pool_contours_in_diameters(figures, tuple(levels_w_m2)) for figures in zip(*flames, strict=True)]
    smaller, larger = np.split(np.concatenate(computed)[kind], 2)
    return np.asarray(diameter[:, None, None] * (smaller + part[:, None, None] * (larger - smaller)))


@cache
def _jet_contours_in_lengths() -> Floats:
    """The contour of each of `_JET_DISTANCES`, together with the flame itself. All level jets share these shapes."""
    along_ray = np.geomspace(1e-3, 300, 2000) * np.ones_like(_COS)
    nearness = 1 / jet_fire.equivalent_distance(along_ray * _COS, along_ray * _SIN)
    flame = np.where(_COS > -1e-9, 1 / np.maximum(_COS, _SIN / jet_fire.HALF_WIDTH), 0.0)[:, 0]
    return _never_growing(np.maximum(_furthest(along_ray[None], nearness[None], 1 / _JET_DISTANCES)[0], flame))


def level_jet_contours(flame: effects.JetFlame, ambient: Ambient, levels_w_m2: Floats, tables: Tables) -> Floats:
    """The contours of `effects.jet_fire_flux`, for a jet that points downwind."""
    air_k, humidity, _ = (one[:, None] for one in aligned(ambient.temperature_k, ambient.humidity, flame.length_m))
    length_m, shapes = flame.length_m[:, None], _jet_contours_in_lengths()
    distance = inverse_square_distance(flame.power_w[:, None], levels_w_m2, air_k, humidity) / length_m
    distance = np.where(levels_w_m2 > coefficient(tables, "jet_flame_max_w_m2"), 0.0, distance)
    row = np.interp(distance, _JET_DISTANCES, np.arange(len(shapes)))
    below = np.minimum(row.astype(np.intp), len(shapes) - 2)
    return np.asarray((shapes[below] + (row - below)[..., None] * np.diff(shapes, axis=0)[below]) * length_m[..., None])


def upright_jet_contours(
    flame: effects.JetFlame, height_m: Floats, ambient: Ambient, levels_w_m2: Floats, tables: Tables
) -> Floats:
    """The contours of a jet that burns upwards from a height, and leans with the wind."""
    values = aligned(*flame, height_m, ambient.wind_m_s, ambient.temperature_k, ambient.humidity)
    still_m, power_w, rate, speed, height, wind, air_k, humidity = (one[:, None, None] for one in values)
    length_m, tilt = jet_fire.flame_in_wind_chamberlain(still_m, rate, speed, wind)
    furthest_m = length_m + np.sqrt(power_w / (4 * np.pi * levels_w_m2.min()))
    distance_m = furthest_m * np.linspace(1e-3, 1, 64) * np.ones_like(_COS)
    x, y = distance_m * _COS, distance_m * _SIN
    along, across = x * np.sin(tilt) - height * np.cos(tilt), np.hypot(x * np.cos(tilt) + height * np.sin(tilt), y)
    most = coefficient(tables, "jet_flame_max_w_m2")
    flux = jet_fire.multi_source_flux(length_m, power_w, along, across, air_k, humidity, most)
    return _never_growing(_furthest(distance_m, flux, levels_w_m2))
