"""Pools of LNG that spread as Briscoe and Shaw (1980) describe, and boil on heat from the surface below.

The edge moves at dr/dt = sqrt(2 g D h), where h is the mean depth and D is the share of it that stands above the
surface: 1 on a solid, and 1 - rho / rho_water on water. A pool goes on spreading after its feed stops.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lngrisk.physics._special import total
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.properties import GRAVITY_M_S2, vapour_property
from lngrisk.physics.types import Floats, Tables


@dataclass(frozen=True)
class Pool:
    """A pool at its largest, and its highest rate of boiling, which is never more than its feed."""

    diameter_m: Floats
    vapour_rate_kg_s: Floats


@dataclass(frozen=True)
class PoolHistory:
    """A pool through time: one row for each instant, and one column for each pool."""

    time_s: Floats
    area_m2: Floats
    liquid_kg: Floats
    evaporated_kg: Floats


def _surface(surface: str, column: str, tables: Tables) -> float:
    table = tables["spill_surface"]
    if not (values := table[column][table["surface"] == surface]).size:
        raise ValueError(f'The table spill_surface has no row for "{surface}". Use a version of it that has one.')
    return float(values[0])


def _spreading(surface: str, tables: Tables) -> float:
    """k in d(area)/dt = k sqrt(mass of liquid)."""
    density = fuel_of(tables).liquid_density_kg_m3
    above = 1 - density / _surface(surface, "density_kg_m3", tables) if surface == "water" else 1
    return float(np.sqrt(8 * np.pi * GRAVITY_M_S2 * above / density))


def _diameter(area_m2: Floats) -> Floats:
    return np.sqrt(4 / np.pi * area_m2)


def film_boiling_flux_klimenko(surface_k: Floats, tables: Tables) -> Floats:
    """Mass that boils off a surface at a steady temperature, in kg/m2/s (Klimenko 1981, laminar film).

    Nu = 0.19 (Gr Pr)^(1/3) max(1, 0.89 (L / (cp dT))^(1/3)), on the capillary length, with the vapour's properties
    at the mean temperature of the film.
    """
    fuel = fuel_of(tables)
    excess = np.maximum(surface_k - fuel.boiling_point_k, 1)
    density, heat_capacity, viscosity, conductivity = (
        vapour_property(name, fuel.boiling_point_k + excess / 2, tables)
        for name in ("density_kg_m3", "heat_capacity_j_kg_k", "viscosity_pa_s", "conductivity_w_m_k")
    )
    weight = GRAVITY_M_S2 * (fuel.liquid_density_kg_m3 - density)
    length = np.sqrt(fuel.surface_tension_n_m / weight)
    rayleigh = weight * density * length**3 * heat_capacity / (viscosity * conductivity)
    latent = np.maximum(1, 0.89 * np.cbrt(fuel.latent_heat_j_kg / (heat_capacity * excess)))
    return np.asarray(0.19 * np.cbrt(rayleigh) * latent * conductivity / length * excess / fuel.latent_heat_j_kg)


@cache
def _growth() -> tuple[Floats, Floats]:
    """The solution of da/dt = (a - a^2 / 2)^(1/3) up to a = 1, as t and a^(2/3), in which it is nearly straight."""
    edges = np.linspace(0, 1, 2049)
    middles = (edges[1:] + edges[:-1]) / 2
    return np.append(0, np.cumsum(1.5 / np.cbrt(1 - middles**1.5 / 2) * np.diff(edges))), edges


def _fed_share(feed: Floats, duration: Floats, flux: Floats, spreading: float) -> Floats:
    """The area when the feed stops, over the area that boils off the whole feed.

    Dividing the mass balance by the spreading law gives (2/3) k M^(3/2) = feed A - flux A^2 / 2, which leaves one
    curve for every pool.
    """
    time = duration * np.cbrt(1.5 * (spreading * flux) ** 2 / np.maximum(feed, 1e-300))
    return np.asarray(np.interp(time, *_growth()) ** 1.5)


def constant_flux_pool(
    feed_kg_s: Floats, duration_s: Floats, flux_kg_m2_s: Floats, bund_area_m2: Floats, surface: str, tables: Tables
) -> Pool:
    """A pool that loses a constant flux by boiling or burning, solved exactly.

    It spreads until it is dry, or meets its bund, or loses as much as it is fed.
    """
    share = _fed_share(feed_kg_s, duration_s, flux_kg_m2_s, _spreading(surface, tables))
    rate = np.minimum(np.minimum(np.sqrt(2 * share), 1) * feed_kg_s, bund_area_m2 * flux_kg_m2_s)
    return Pool(_diameter(rate / flux_kg_m2_s), rate)


def conducted_flux_kg_m2_s05(surface_k: Floats, surface: str, tables: Tables) -> Floats:
    """c in the flux c / sqrt(t) that boils off a deep solid, a time t after it was wetted (Carslaw and Jaeger)."""
    fuel = fuel_of(tables)
    inertia = np.prod(
        [_surface(surface, n, tables) for n in ("conductivity_w_m_k", "density_kg_m3", "heat_capacity_j_kg_k")]
    )
    return np.asarray(
        np.maximum(surface_k - fuel.boiling_point_k, 1) * np.sqrt(inertia / np.pi) / fuel.latent_heat_j_kg
    )


def conduction_history(
    feed_kg_s: Floats, duration_s: Floats, surface_k: Floats, surface: str, tables: Tables, steps: int = 48
) -> PoolHistory:
    """An unconfined pool on a deep solid, with `steps` while it is fed and as many while it dries.

    Each ring takes q = dT sqrt(k rho c / (pi t)) from the time it is wetted (Carslaw and Jaeger).
    """
    spreading = _spreading(surface, tables)
    # Area that grows at 1 m2/s has boiled off `boiling` t^(3/2) kg after a time t.
    boiling = 4 / 3 * conducted_flux_kg_m2_s05(surface_k, surface, tables)
    drying_s = 2 * np.cbrt(feed_kg_s * duration_s / (boiling * spreading) ** 2) + 1e-6 * duration_s
    along = np.linspace(0, 1, steps + 1)[:, None]
    time = np.concatenate([along**3 * duration_s, duration_s + along[1:] * drying_s])

    area, liquid, evaporated, speeding = (np.zeros_like(time) for _ in range(4))
    growth, demanded = np.zeros_like(feed_kg_s), np.zeros_like(feed_kg_s)
    for i in range(2 * steps):
        step = time[i + 1] - time[i]
        age = time[i + 1] - time[: i + 1]
        speeding[i] = -growth  # each row is the change in the rate of growth at that instant
        by_old_rings = boiling * total(speeding[: i + 1] * age * np.sqrt(age))
        supply = liquid[i] + (feed_kg_s * step if i < steps else 0)
        left = np.maximum(supply - (by_old_rings - demanded), 0)
        # The new ring boils off `cost` kg for each m2/s, and the pool grows on the mean of its old and new mass.
        cost = boiling * step * np.sqrt(step)
        half = spreading**2 * cost / 4
        drive = spreading**2 * (liquid[i] + left) / 2
        growth = np.minimum(drive / (half + np.sqrt(half**2 + drive)), left / cost)
        speeding[i] += growth
        demanded = by_old_rings + cost * growth
        area[i + 1] = area[i] + growth * step
        liquid[i + 1] = np.maximum(left - cost * growth, 0)
        evaporated[i + 1] = evaporated[i] + supply - liquid[i + 1]
    return PoolHistory(time, area, liquid, evaporated)


def conduction_balance_m2(feed_kg_s: Floats, surface_k: Floats, surface: str, tables: Tables) -> Floats:
    """The area at which a pool on a deep solid first boils as fast as it is fed.

    Every such pool has the same history in its own units, and the factor is read from `conduction_history`.
    """
    conducted = conducted_flux_kg_m2_s05(surface_k, surface, tables)
    return np.asarray(0.42 * feed_kg_s**1.25 / (conducted**1.5 * np.sqrt(_spreading(surface, tables))))


def conduction_pool(
    feed_kg_s: Floats,
    duration_s: Floats,
    surface_k: Floats,
    bund_area_m2: Floats,
    surface: str,
    tables: Tables,
    steps: int = 48,
) -> Pool:
    """The peak of `conduction_history`. In a bund, boiling is fastest when the pool meets the wall."""
    history = conduction_history(feed_kg_s, duration_s, surface_k, surface, tables, steps)
    rate = np.diff(history.evaporated_kg, axis=0) / np.diff(history.time_s, axis=0)
    area = (history.area_m2[1:] + history.area_m2[:-1]) / 2
    # A young pool boils in proportion to its area^(2/3), so the step that meets the wall is interpolated in that.
    start = np.zeros((1, rate.shape[1]))
    rate_before, area_before = np.concatenate([start, rate[:-1]]), np.concatenate([start, area[:-1]])
    room = np.minimum(bund_area_m2, area) ** (2 / 3) - area_before ** (2 / 3)
    share = np.clip(room / np.maximum(area ** (2 / 3) - area_before ** (2 / 3), 1e-300), 0, 1)
    reached = np.where(area_before < bund_area_m2, rate_before + share * (rate - rate_before), 0)
    return Pool(_diameter(np.minimum(history.area_m2[-1], bund_area_m2)), np.minimum(reached.max(axis=0), feed_kg_s))
