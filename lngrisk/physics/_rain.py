"""Where the liquid of a leak comes down, and the vapour that its pools give in time."""

from dataclasses import dataclass, replace

import numpy as np

from lngrisk.physics._arrays import ratio
from lngrisk.physics._spill import Ground, boiling_pool
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.pool import conducted_flux_kg_m2_s05, conduction_balance_m2
from lngrisk.physics.properties import GRAVITY_M_S2
from lngrisk.physics.spray import landing_fraction
from lngrisk.physics.types import Flags, Floats, Tables

# The steps of a cooling floor: the mass that is gone by the end of each, and its rate, over those of the first step.
# They meet the curve at 1, 16 and 256 times the first step's duration.
_COOLING = ((1, 1), (4, 1 / 5), (np.inf, 1 / 20))


@dataclass(frozen=True)
class Pulse:
    """A steady flow for some time. `area_m2` is that of the pool which gives it, if it is a pool's vapour."""

    start_s: Floats
    duration_s: Floats
    rate_kg_s: Floats
    area_m2: Floats | float = 0.0

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.duration_s

    @property
    def mass_kg(self) -> Floats:
        return self.rate_kg_s * self.duration_s


def landing_shares(
    speed_m_s: Floats, blocked: Flags, height_m: Floats, least_fall_m: float, ground: Ground, tables: Tables
) -> tuple[Floats, Floats]:
    """The shares of a jet's drops that land in the tray, and that land outside it. The rest boils away in the air.

    The tray is round, and lies `least_fall_m` below the leak. The drops of a blocked jet fall straight down. Those of a
    free jet come down evenly over the distance that the jet is thrown while it falls that far.
    """
    throw_m = speed_m_s * np.sqrt(2 * least_fall_m / GRAVITY_M_S2) * ~blocked
    radius_m = np.sqrt(np.nan_to_num(ground.tray_m2, posinf=0.0) / np.pi)
    over_tray = ratio(radius_m, np.maximum(throw_m, radius_m))
    caught, missed = np.zeros_like(speed_m_s), np.zeros_like(speed_m_s)
    falls = np.full(height_m.shape, least_fall_m), np.maximum(height_m, least_fall_m)
    for landed, share, fall_m in zip((caught, missed), (over_tray, 1 - over_tray), falls, strict=True):
        at = np.flatnonzero(share > 0)
        landed[at] = share[at] * landing_fraction(speed_m_s[at], fall_m[at], ground.temperature_k[at], tables)
    return caught, missed


def _peaks(feeds: list[Pulse], limit_m2: Floats, ground: Ground, tables: Tables) -> list[tuple[Floats, Floats]]:
    """The rate and the area at which one pool boils off each of two feeds that follow each other.

    The first feed's pool also grows on what the second brings before that pool is dry. The second feed's pool has a
    start from the first, as if the second feed had begun sooner.
    """
    first, then = feeds
    both = (first.mass_kg > 0) & (then.mass_kg > 0)
    alone = boiling_pool(first.rate_kg_s * both, first.duration_s, limit_m2, ground, tables)
    joining_s = np.minimum(then.duration_s, ratio(first.mass_kg, alone.vapour_rate_kg_s))
    durations = (
        first.duration_s + joining_s * np.minimum(ratio(then.rate_kg_s, first.rate_kg_s), 1),
        then.duration_s + first.duration_s * np.minimum(ratio(first.rate_kg_s, then.rate_kg_s), 1) * both,
    )
    pools = (boiling_pool(f.rate_kg_s, s, limit_m2, ground, tables) for f, s in zip(feeds, durations, strict=True))
    return [(pool.vapour_rate_kg_s, np.pi / 4 * pool.diameter_m**2) for pool in pools]


def _boiled_off(feeds: list[Pulse], peaks: list[tuple[Floats, Floats]], conducted: Floats | None = None) -> list[Pulse]:
    """A pool boils at its peak rate from when it is first fed until it is dry.

    A floor that only conducts heat cools down, and by a time t it has boiled off 2 c A sqrt(t). A pool on such a floor
    keeps its peak only until it has boiled off that much, and then follows the curve in two slower steps.
    """
    pulses: list[Pulse] = []
    dry_s = before_kg = np.zeros_like(feeds[0].start_s)
    for feed, (peak, area) in zip(feeds, peaks, strict=True):
        at_peak_kg = np.inf if conducted is None else ratio((2 * conducted * area) ** 2, peak)
        left_kg = feed.mass_kg
        for until, share in _COOLING[-1:] if conducted is None else _COOLING:
            rate = peak if conducted is None else peak * share
            mass = np.clip(until * at_peak_kg - before_kg, 0, left_kg) if np.isfinite(until) else left_kg
            there = mass > 0
            pulses.append(Pulse(np.maximum(feed.start_s, dry_s), ratio(mass, rate), rate * there, area * there))
            dry_s, before_kg, left_kg = np.where(there, pulses[-1].end_s, dry_s), before_kg + mass, left_kg - mass
    return pulses


def pool_vapour(caught: list[Pulse], missed: list[Pulse], ground: Ground, tables: Tables) -> list[list[Pulse]]:
    """The vapour of each pool: the one in the tray, the one that overflows from it, and the one that misses it.

    Each argument has two feeds, which are the leak's first burst and its pumped flow.
    """
    in_tray, conducted = _peaks(caught, ground.tray_m2, ground, tables), None
    if ground.flux_kg_m2_s is None:
        conducted = conducted_flux_kg_m2_s05(ground.temperature_k, ground.surface, tables)
    room_kg = ground.tray_m3 * fuel_of(tables).liquid_density_kg_m3
    held, spilt = [], []
    for feed, (boiled, area) in zip(caught, in_tray, strict=True):
        if conducted is not None:  # the mean while the tray is fed
            by_end, by_start = np.sqrt(feed.end_s), np.sqrt(feed.start_s)
            boiled = np.minimum(boiled, ratio(2 * conducted * area, by_end + by_start))
        filling = np.maximum(feed.rate_kg_s - boiled, 0)
        over_kg = np.maximum(filling * feed.duration_s - room_kg, 0)
        room_kg = np.maximum(room_kg - filling * feed.duration_s, 0)
        over_s = ratio(over_kg, filling)
        spilt.append(Pulse(feed.end_s - over_s, over_s, filling * (over_kg > 0)))
        held.append(Pulse(feed.start_s, feed.duration_s, feed.rate_kg_s - ratio(over_kg, feed.duration_s)))
    unlimited = np.full(ground.tray_m2.shape, np.inf)
    unconfined = (_boiled_off(feeds, _peaks(feeds, unlimited, ground, tables)) for feeds in (spilt, missed))
    return [_boiled_off(held, in_tray, conducted), *unconfined]


def as_source(vapour: Pulse, ground: Ground, tables: Tables) -> Pulse:
    """A pool on a cooling floor goes on spreading, but its cloud is longest while the pool is still small."""
    if ground.flux_kg_m2_s is not None:
        return vapour
    early_m2 = conduction_balance_m2(vapour.rate_kg_s, ground.temperature_k, ground.surface, tables)
    return replace(vapour, area_m2=np.minimum(vapour.area_m2, early_m2))
