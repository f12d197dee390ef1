"""Leaks and weather for the tests of clouds, on the models that a study gets."""

import numpy as np

import lngrisk
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.vapour import Leaks, Plant, plume_of, vapour

MODELS, EFFECTS, TABLES = lngrisk.default_models()
D5, F2 = {"wind": 5.0, "stability": 3}, {"wind": 2.0, "stability": 5}
_WEATHER = D5 | {"roughness": 2e-4, "air_k": 288.15, "humidity": 0.7}
_LEAK = {"liquid": True, "barg": 4.0, "kelvin": 113.0, "hole_mm": 25.0, "seconds": 600.0, "trapped_kg": 0.0}
_PLANT = {"pump_m3_h": np.inf, "tray_m2": np.inf, "tray_m3": np.inf, "height_m": 0.0, "vertical": False}


def arrays(*values):
    return [np.array(one) for one in np.broadcast_arrays(*map(np.atleast_1d, values))]


def air(size=1, **given):
    one = dict(zip(_WEATHER, arrays(*(_WEATHER | given).values(), np.zeros(size)), strict=False))
    return Air(one["wind"], one["stability"], one["wind"] * np.nan, one["roughness"], one["air_k"], one["humidity"])


def records(blocked=False, rate_kg_s=np.nan, **given):
    named = _LEAK | _PLANT | _WEATHER | given
    one = dict(zip(named, arrays(*named.values(), rate_kg_s), strict=False))
    same = np.ones(one["barg"].size)
    hole = one["barg"] * 1e5 + 101_325, one["kelvin"], one["hole_mm"] / 1e3, np.where(one["liquid"], 0.61, 0.85)
    supply = 425 * same, rate_kg_s * same, one["seconds"] * same, one["trapped_kg"], one["tray_m2"], 0.0328 * same
    place = one["tray_m3"], one["height_m"] * same, one["vertical"], same > 0, (same > 0) & blocked
    plant = Plant(one["pump_m3_h"] / 3600, np.inf * same, 0 * same, *place)
    return Leaks(one["liquid"], *hole, *supply), air(**{name: one[name] for name in _WEATHER}), plant


def follow(models=MODELS, **given):
    leaks, weather, plant = records(**given)
    return vapour(leaks, weather, models, TABLES, plant)


def plume(models=MODELS, **given):
    leaks, weather, plant = records(**given)
    return plume_of(leaks, weather, models, TABLES, plant)
