"""What becomes of liquid that leaks: the part that stays in the air, the pool in its tray, and what runs over."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._arrays import ratio
from lngrisk.physics._leak import VapourModels
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.pool import Pool, conduction_pool, constant_flux_pool, film_boiling_flux_klimenko
from lngrisk.physics.types import Caution, Floats, Tables

_USUAL_DEPTH_M = 0.3
_STAGE = 1.1  # the vapour rate of each stage of an overflow, over that of the last
_STEADY_S = 200.0  # a cloud that lasts longer only grows with its rate, so such a stage is not the largest


@dataclass(frozen=True)
class Ground:
    """What some spills land on. Without a `flux_kg_m2_s` they boil on conducted heat."""

    surface: str
    temperature_k: Floats
    flux_kg_m2_s: Floats | None
    tray_m2: Floats
    tray_m3: Floats


def _measured(models: VapourModels) -> bool:
    return models.spill == "two-phase" and models.surface == "water"


def ground_of(surface_k: Floats, tray_m2: Floats, tray_m3: Floats, models: VapourModels, tables: Tables) -> Ground:
    """Concrete cools quickly, so a pool on it always boils on conducted heat."""
    flux = None
    if _measured(models):
        flux = np.full(surface_k.shape, models.water_boiling_kg_m2_s)
    elif models.boiling == "klimenko" and models.surface != "concrete":
        flux = film_boiling_flux_klimenko(surface_k, tables)
    return Ground(models.surface, surface_k, flux, tray_m2, tray_m3)


def boiling_pool(feed_kg_s: Floats, duration_s: Floats, limit_m2: Floats, ground: Ground, tables: Tables) -> Pool:
    """The peak of a pool that can spread as far as `limit_m2`. Without a feed there is no pool."""
    diameter, boiled = np.zeros_like(feed_kg_s), np.zeros_like(feed_kg_s)
    if (at := np.flatnonzero((feed_kg_s != 0) & (duration_s != 0))).size:
        model, heat = (
            (conduction_pool, ground.temperature_k)
            if ground.flux_kg_m2_s is None
            else (constant_flux_pool, ground.flux_kg_m2_s)
        )
        pool = model(feed_kg_s[at], duration_s[at], heat[at], limit_m2[at], ground.surface, tables)
        diameter[at], boiled[at] = pool.diameter_m, pool.vapour_rate_kg_s
    return Pool(diameter, boiled)


def spread(feed_kg_s: Floats, duration_s: Floats, ground: Ground, tables: Tables) -> tuple[Pool, Pool]:
    """The pool in the tray, and that together with the overflow as one round pool. Both are at their peaks."""
    held = boiling_pool(feed_kg_s, duration_s, ground.tray_m2, ground, tables)
    # A surface that only conducts soon cools, so its boiling does not keep a tray from filling.
    filling = feed_kg_s - (0 if ground.flux_kg_m2_s is None else held.vapour_rate_kg_s)
    excess_kg = filling * duration_s - ground.tray_m3 * fuel_of(tables).liquid_density_kg_m3
    filling = np.where((excess_kg > 0) & (filling > 0) & np.isfinite(ground.tray_m2), filling, 0.0)
    over = boiling_pool(filling, ratio(excess_kg, filling), np.full_like(filling, np.inf), ground, tables)
    boiled = np.minimum(held.vapour_rate_kg_s + over.vapour_rate_kg_s, feed_kg_s)
    return held, Pool(np.hypot(held.diameter_m, over.diameter_m), boiled)


def on_the_way(held: Pool, whole: Pool, airborne_kg_s: Floats, mass_kg: Floats) -> tuple[NDArray[np.intp], Pool]:
    """Stages that an overflowing pool grows through, and the position of the spill that each belongs to."""
    first, growth = airborne_kg_s + held.vapour_rate_kg_s, whole.vapour_rate_kg_s - held.vapour_rate_kg_s
    at = np.flatnonzero(growth > 0)
    counts = np.ceil(np.log1p(growth[at] / first[at]) / np.log(_STAGE)).astype(np.intp)
    of = np.repeat(at, counts)
    added = first[of] * (_STAGE ** (np.arange(of.size) - np.repeat(np.cumsum(counts) - counts, counts)) - 1)
    brief = mass_kg[of] < _STEADY_S * (first[of] + added)
    of, added = of[brief], added[brief]
    squared = held.diameter_m[of] ** 2 + added / growth[of] * (whole.diameter_m[of] ** 2 - held.diameter_m[of] ** 2)
    return of, Pool(np.sqrt(squared), held.vapour_rate_kg_s[of] + added)


def pool_cautions(
    feed_kg_s: Floats, duration_s: Floats, pool: Pool, ground: Ground, models: VapourModels, tables: Tables
) -> list[Caution]:
    usual_kg = _USUAL_DEPTH_M * fuel_of(tables).liquid_density_kg_m3 * ground.tray_m2
    deep = ((feed_kg_s - pool.vapour_rate_kg_s) * duration_s > usual_kg) & np.isinf(ground.tray_m3)
    slow = (ground.surface == "water" and not _measured(models)) & (pool.vapour_rate_kg_s < 0.9 * feed_kg_s)
    problems = {
        "The liquid would stand more than 0.3 m deep in its tray or bund, which was taken never to overflow.": deep,
        "LNG boils on water about three times as fast as film boiling or conduction gives, so the vapour of a short or "
        "confined spill is understated.": slow,
    }
    return [Caution("pool", message, where) for message, where in problems.items()]
