"""Which spots an accident reaches, and at which headings."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from lngrisk.engine.frames import floats
from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.plan.arcs import FULL, Arcs
from lngrisk.risk.plan.cover import INDIVIDUAL, Cover, LethalArcs
from lngrisk.risk.plan.ragged import Ints, members, spans

_DISTANCE_STEP = 0.01  # of the logarithm of a distance


@dataclass(frozen=True)
class Hits:
    """If its heading lies in an arc, the accident of that arc's circle kills `fatality` more people at `spot`."""

    arcs: Arcs
    spot: Ints
    fatality: Floats

    @classmethod
    def at_every_heading(cls, accident: Ints, spot: Ints, fatality: Floats) -> "Hits":
        return cls(Arcs(accident, np.zeros_like(accident), np.full_like(accident, FULL)), spot, fatality)

    @classmethod
    def joined(cls, *parts: "Hits") -> "Hits":
        arcs = Arcs.joined(*(part.arcs for part in parts))
        return cls(arcs, np.concatenate([p.spot for p in parts]), np.concatenate([p.fatality for p in parts]))

    def __getitem__(self, at: Ints | Flags) -> "Hits":
        rows = np.flatnonzero(at) if at.dtype == bool else at
        return Hits(self.arcs[rows], self.spot[rows], self.fatality.take(rows, axis=0))

    @property
    def accident(self) -> Ints:
        return self.arcs.circle

    def of(self, accident: Ints) -> "Hits":
        """The same hits, with other numbers for their accidents."""
        return Hits(self.arcs.on(accident), self.spot, self.fatality)


def _lethal_arcs(cover: Cover, exposure: Ints, distance_m: Floats, alike: Flags) -> LethalArcs:
    """`cover.at`, in which the pairs that may be taken `alike` share the work.

    A field of heat has many contours, and an area has many spots. So for these pairs, distances are rounded, and the
    arcs of nearly equal width are joined. The errors of the spots cancel.
    """
    if not alike.any():
        return cover.at(exposure, distance_m)
    own, rounded = np.flatnonzero(~alike), np.flatnonzero(alike)
    step = np.rint(np.log1p(distance_m[rounded]) / _DISTANCE_STEP).astype(np.int64)
    keys = exposure[rounded] * (steps := int(step.max()) + 1) + step
    counts = np.bincount(keys)
    used, kind = np.flatnonzero(counts), (np.cumsum(counts > 0) - 1)[keys]
    shared = cover.at(used // steps, np.expm1(used % steps * _DISTANCE_STEP)).with_similar_joined()
    counts, exact = np.bincount(shared.pair, minlength=len(used)), cover.at(exposure[own], distance_m[own])
    pair, arc = spans((np.cumsum(counts) - counts)[kind], counts[kind])
    return LethalArcs(
        np.r_[own[exact.pair], rounded[pair]],
        np.r_[exact.coverage, shared.coverage[arc]],
        np.concatenate([exact.fatality, shared.fatality.take(arc, axis=0)]),
    )


class Spots:
    """Rows that have a position, or else a ring around the leak. They must be sorted by `occupancy`.

    An exposure meets only the spots of its own occupancy. The position of a spot that `follows_leak` is measured from
    the leak that happens.
    """

    def __init__(self, rows: pl.DataFrame) -> None:
        self.rows, self.occupancy = rows, rows["occupancy"].to_numpy()
        self._position = floats(rows, "x_m"), floats(rows, "y_m")
        self._follows_leak = rows["follows_leak"].to_numpy() if "follows_leak" in rows else np.zeros(0, dtype=bool)
        self._is_spread = floats(rows, "weight") < 1 if "weight" in rows else np.zeros(rows.height, dtype=bool)
        in_ring = np.isnan(self._position[0])
        self._placed, self._rings = np.flatnonzero(~in_ring), np.flatnonzero(in_ring)

    def seen_from(self, cover: Cover, exposure: Ints, spot: Ints) -> tuple[Floats, Floats, Floats]:
        """How far east and north of the source of each exposure its spot lies, and how far in all.

        The distance is rounded to a tenth of a micrometre, so that moving or turning the plan moves no one across a
        radius.
        """
        away = []
        for axis, position in zip(("x_m", "y_m"), self._position, strict=True):
            source = floats(cover.exposures, axis)[exposure]
            if self._follows_leak.any():
                source -= floats(cover.exposures, f"leak_{axis}")[exposure] * self._follows_leak[spot]
            away.append(position[spot] - source)
        east, north = away
        return east, north, np.sqrt(east * east + north * north).round(7)

    def _at_positions(self, cover: Cover, occupancy: Ints) -> Hits:
        exposure, spot = members(self.occupancy[self._placed], occupancy)
        spot = self._placed[spot]
        east, north, distance = self.seen_from(cover, exposure, spot)
        near = np.flatnonzero(distance <= cover.reach_m[exposure])
        alike = self._is_spread[spot[near]] & cover.has_field[exposure[near]]
        lethal = _lethal_arcs(cover, exposure[near], distance[near], alike)
        pair, bearing = near[lethal.pair], np.degrees(np.arctan2(east[near], north[near]))[lethal.pair]
        return Hits(Arcs.about(exposure[pair], bearing, lethal.coverage * 360), spot[pair], lethal.fatality)

    def _in_rings(self, cover: Cover, occupancy: Ints) -> Hits:
        """An occupancy with fewer rings than another is filled up with copies, which are then dropped."""
        keys = self.occupancy[self._rings]
        first, end = np.searchsorted(keys, occupancy), np.searchsorted(keys, occupancy, side="right")
        place = first[:, None] + np.arange(max(int((end - first).max()), 1))
        spot = self._rings[np.minimum(place, len(keys) - 1)]
        killed = cover.killed_in_rings(floats(self.rows, "inner_m")[spot], floats(self.rows, "outer_m")[spot])
        exposure, ring = np.nonzero((killed[..., INDIVIDUAL] > 0) & (place < end[:, None]))
        return Hits.at_every_heading(exposure, spot[exposure, ring], killed[exposure, ring])

    def hit_by(self, cover: Cover) -> Hits:
        """The hits, whose accidents are numbered as the rows of `cover.exposures` are."""
        occupancy = cover.exposures["occupancy"].to_numpy()
        placed = self._at_positions(cover, occupancy)
        return Hits.joined(placed, self._in_rings(cover, occupancy)) if self._rings.size else placed
