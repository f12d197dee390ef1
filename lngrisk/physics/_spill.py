"""What becomes of liquid that leaks: the part that stays in the air, the pool in its tray, and what runs over."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.pool import Pool, conduction_pool, constant_flux_pool, film_boiling_flux_klimenko
from lngrisk.physics.types import Caution, Floats, Tables

_USUAL_DEPTH_M = 0.3
_STAGE = 1.1  # the vapour rate of each stage of an overflow, over that of the last
_STEADY_S = 200.0  # a cloud that lasts longer only grows with its rate, so such a stage is not the largest


@dataclass(frozen=True)
class Ground:
    """What some spills land on. Without a `flux_kg_m2_s` they boil on conducted heat.

    On concrete they always boil on conducted heat, because concrete cools too quickly to keep up a steady flux.
    """

    surface: str
    temperature_k: Floats
    flux_kg_m2_s: Floats | None
    tray_m2: Floats
    tray_m3: Floats


def boiling_flux(boiling: str, measured: float | None, surface_k: Floats, tables: Tables) -> Floats | None:
    if measured is not None:
        return np.full(surface_k.shape, measured)
    return film_boiling_flux_klimenko(surface_k, tables) if boiling == "klimenko" else None


def spread(feed_kg_s: Floats, duration_s: Floats, ground: Ground, tables: Tables) -> tuple[Pool, Pool]:
    """The pool in the tray, and that together with the overflow as one round pool. Both are at their peaks."""
    flux = None if ground.surface == "concrete" else ground.flux_kg_m2_s

    def pool(feed: Floats, duration: Floats, area: Floats, at: NDArray[np.intp]) -> Pool:
        if flux is None:
            return conduction_pool(feed, duration, ground.temperature_k[at], area, ground.surface, tables)
        return constant_flux_pool(feed, duration, flux[at], area, ground.surface, tables)

    diameter, boiled = np.zeros_like(feed_kg_s), np.zeros_like(feed_kg_s)
    if (at := np.flatnonzero(feed_kg_s != 0)).size:
        held = pool(feed_kg_s[at], duration_s[at], ground.tray_m2[at], at)
        diameter[at], boiled[at] = held.diameter_m, held.vapour_rate_kg_s
    in_tray = Pool(diameter.copy(), boiled.copy())
    # A surface that only conducts soon cools, so its boiling does not keep a tray from filling.
    filling = feed_kg_s - (0 if flux is None else boiled)
    excess_kg = filling * duration_s - ground.tray_m3 * fuel_of(tables).liquid_density_kg_m3
    if (at := np.flatnonzero((excess_kg > 0) & (filling > 0) & np.isfinite(ground.tray_m2))).size:
        over = pool(filling[at], excess_kg[at] / filling[at], np.full(at.size, np.inf), at)
        diameter[at] = np.hypot(diameter[at], over.diameter_m)
        boiled[at] = np.minimum(boiled[at] + over.vapour_rate_kg_s, feed_kg_s[at])
    return in_tray, Pool(diameter, boiled)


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
    feed_kg_s: Floats, duration_s: Floats, pool: Pool, ground: Ground, measured: bool, tables: Tables
) -> list[Caution]:
    """`measured` says that the boiling flux is one from trials."""
    usual_kg = _USUAL_DEPTH_M * fuel_of(tables).liquid_density_kg_m3 * ground.tray_m2
    deep = ((feed_kg_s - pool.vapour_rate_kg_s) * duration_s > usual_kg) & np.isinf(ground.tray_m3)
    slow = (ground.surface == "water" and not measured) & (pool.vapour_rate_kg_s < 0.9 * feed_kg_s)
    problems = {
        "The liquid would stand more than 0.3 m deep in its tray or bund, which was taken never to overflow.": deep,
        "LNG boils on water about three times as fast as film boiling or conduction gives, so the vapour of a short or "
        "confined spill is understated.": slow,
    }
    return [Caution("pool", message, where) for message, where in problems.items()]
