"""Whom the footprints of an accident kill, and at which headings.

An `exposure` is one accident as the people outdoors meet it, or as the people indoors do. Its footprints, such as a
blast, its burning cloud and the fire that follows, share one heading. Each kills its share of those whom the others
leave alive. A footprint that has a `field` is one of `HeatFields`, and any other is one of `Discs`.

Every fatality here has two columns, because clothing counts in the number of deaths and not in individual risk.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from lngrisk.engine.frames import floats
from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.plan.contours import HeatFields
from lngrisk.risk.plan.discs import Discs, shared_area
from lngrisk.risk.plan.ragged import Ints, spans, starts, sum_at

INDIVIDUAL, SOCIETAL = 0, 1  # the columns of a fatality
_BAND_EDGES = np.linspace(0, 1, 49)  # the bands around a source that lies away from the leak, as shares of its reach
_WIDTH_CLASSES = 6
_NO_FIELDS = HeatFields(np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0, dtype=np.int64))


def for_both(fatality: Floats) -> Floats:
    """The two columns of a fatality in which clothing plays no part."""
    return np.stack([fatality, fatality], axis=-1)


def width_class(coverage: Floats) -> Ints:
    """Arcs of one class are alike in width. The whole circle is a class of its own."""
    return np.asarray(np.sqrt(coverage) * _WIDTH_CLASSES).astype(np.int64)


@dataclass(frozen=True)
class LethalArcs:
    """For each `pair` of an exposure and a distance: within `coverage` of the circle, `fatality` more people die."""

    pair: Ints
    coverage: Floats
    fatality: Floats

    def with_similar_joined(self) -> "LethalArcs":
        """The arcs of one pair whose widths are alike become one arc, which kills as many in the mean."""
        first = starts(self.pair * (_WIDTH_CLASSES + 1) + width_class(self.coverage))
        in_the_mean = np.add.reduceat(self.fatality * self.coverage[:, None], first)
        coverage = in_the_mean[:, INDIVIDUAL] / np.add.reduceat(self.fatality[:, INDIVIDUAL], first)
        return LethalArcs(self.pair[first], np.minimum(coverage, 1), in_the_mean / coverage[:, None])


class Cover:
    """Footprints, which must be sorted by `exposure`."""

    def __init__(self, footprints: pl.DataFrame, fields: HeatFields = _NO_FIELDS) -> None:
        field = footprints["field"].fill_null(-1).to_numpy() if fields.count.size else np.full(footprints.height, -1)
        self._fields, self._has_field = fields, field >= 0
        self._discs = Discs(footprints.filter(~self._has_field) if fields.count.size else footprints)
        self._number = np.where(self._has_field, field, np.cumsum(~self._has_field) - 1)  # among its own kind
        self._reach_m = np.zeros(footprints.height)
        self._reach_m[self._has_field] = fields.reach_m[field[self._has_field]]
        self._reach_m[~self._has_field] = self._discs.reach_m
        self._first = starts(footprints["exposure"].to_numpy())
        self._count = np.diff(self._first, append=footprints.height)
        shaped = self._has_field | footprints["outline"].is_not_null().to_numpy()
        self._is_shaped = np.maximum.reduceat(shaped, self._first)
        self.has_field: Flags = np.maximum.reduceat(self._has_field, self._first)
        self.exposures = footprints[self._first]
        self.reach_m: Floats = np.maximum.reduceat(self._reach_m, self._first)

    def _in_rings_from_aside(self, exposure: Ints, inner_m: Floats, outer_m: Floats) -> Floats:
        """`killed_in_rings` for a cloud or a field of heat that is not at the leak, such as that of an exhaust."""
        edges_m = self.reach_m[exposure, None] * _BAND_EDGES
        middles_m = (edges_m[:, 1:] + edges_m[:, :-1]) / 2
        arcs = self.at(np.repeat(exposure, middles_m.shape[1]), middles_m.ravel())
        killed = np.stack([sum_at(arcs.pair, arcs.coverage * one, middles_m.size) for one in arcs.fatality.T], axis=-1)
        offset_m = floats(self.exposures, "offset_m")[exposure, None, None]
        inside, within = (shared_area(edges_m[:, None], ring[..., None], offset_m) for ring in (inner_m, outer_m))
        share = np.maximum(np.diff(within - inside), 0) / (outer_m**2 - inner_m**2)[..., None]
        return np.asarray((share[..., None] * killed.reshape(len(exposure), 1, -1, 2)).sum(axis=2))

    def killed_in_rings(self, inner_m: Floats, outer_m: Floats) -> Floats:
        """(exposures, rings, 2): the share who die of the people who are spread over each ring around the leak."""
        exposure = np.repeat(np.arange(len(self._count)), self._count)
        each = np.zeros((len(exposure), inner_m.shape[1], 2))
        if (at := np.flatnonzero(~self._has_field)).size:
            each[at] = self._discs.killed_in_rings(inner_m[exposure[at]], outer_m[exposure[at]])[..., None]
        if (at := np.flatnonzero(self._has_field)).size:
            each[at] = self._fields.killed_in_rings(self._number[at], inner_m[exposure[at]], outer_m[exposure[at]])
        killed: Floats = each[self._first]
        for part in range(1, int(self._count.max())):
            has = np.flatnonzero(self._count > part)
            killed[has] += each[self._first[has] + part] * (1 - killed[has])
        aside = self._is_shaped & (floats(self.exposures, "offset_m") > 0) & (self.reach_m > 0)
        if (at := np.flatnonzero(aside)).size:
            killed[at] = self._in_rings_from_aside(at, inner_m[at], outer_m[at])
        return killed

    def _arcs_of_footprints(self, exposure: Ints, distance_m: Floats) -> tuple[Ints, Floats, Floats]:
        pair, footprint = spans(self._first[exposure], self._count[exposure])
        near = distance_m[pair] <= self._reach_m[footprint]
        discs, fields = (np.flatnonzero(near & (self._has_field[footprint] == kind)) for kind in (False, True))
        of, coverage, survive = self._discs.arcs_at(self._number[footprint[discs]], distance_m[pair[discs]])
        more = self._fields.arcs_at(self._number[footprint[fields]], distance_m[pair[fields]])
        return (
            np.r_[pair[discs[of]], pair[fields[more[0]]]],
            np.r_[coverage, more[1]],
            np.concatenate([for_both(survive), more[2]]),
        )

    def at(self, exposure: Ints, distance_m: Floats) -> LethalArcs:
        """The arcs for pairs of an exposure and a distance from its source, in the order of the pairs."""
        pair, coverage, survive = self._arcs_of_footprints(exposure, distance_m)
        kept = np.flatnonzero((coverage > 0) & (survive[:, INDIVIDUAL] < 1))
        # The widest arc of a pair comes first, and each kills its share of those whom the wider ones have left.
        order = kept[np.argsort((pair[kept] << 36) + ((1 - coverage[kept]) * 2.0**35).astype(np.int64), kind="stable")]
        pair, coverage, survive = pair[order], coverage[order], survive.T.take(order, axis=1)
        alive, wider, follows = np.ones(survive.shape), starts(pair), np.diff(pair, append=-1) == 0
        while (wider := wider[follows[wider]]).size:
            for left, spared in zip(alive, survive, strict=True):
                left[wider + 1] = left[wider] * spared[wider]
            wider = wider + 1
        kills = np.flatnonzero(alive[INDIVIDUAL] > 0)
        return LethalArcs(pair[kills], coverage[kills], (alive * (1 - survive)).take(kills, axis=1).T)
