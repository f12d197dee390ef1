"""Footprints that are given by radii: a blast, a cloud, and a fire that has no field of heat.

Such a footprint has `radii` from its centre, rising, with a `fatality` at each. Between the radii the fatality is a
staircase, or a straight line if the footprint is `ramped`. The footprint covers the share `coverage` of the circle
about its heading, or else it has the `outline` of a cloud that is `length_m` long. Its centre lies `offset_m` from the
leak, or `drift_m` downwind.
"""

import numpy as np
import polars as pl

from lngrisk.engine.frames import floats
from lngrisk.physics._special import gauss_rule
from lngrisk.physics.dispersion import OUTLINE_STATIONS
from lngrisk.physics.types import Floats
from lngrisk.risk.plan.ragged import Ints, spans, sum_at

_NODES, _WEIGHTS = gauss_rule(4, digits=14)


def shared_area(a: Floats, b: Floats, apart: Floats) -> Floats:
    """The area that two discs with the radii `a` and `b` share, divided by pi."""
    a, b, apart = np.broadcast_arrays(a, b, apart)
    shared: Floats = np.where(apart >= a + b, 0.0, np.minimum(a, b) ** 2)
    crossing = (apart < a + b) & (apart > np.abs(a - b))
    a, b, apart = a[crossing], b[crossing], apart[crossing]
    angles = [np.arccos(np.clip((apart**2 + r * r - s * s) / (2 * apart * r), -1, 1)) for r, s in ((a, b), (b, a))]
    cuts = [r * r * (angle - np.sin(2 * angle) / 2) for r, angle in zip((a, b), angles, strict=True)]
    shared[crossing] = (cuts[0] + cuts[1]) / np.pi
    return shared


class _Outlines:
    """Clouds, by the half-width at each distance from the leak. What lies beyond a cloud's length is cut off."""

    def __init__(self, half_width: Floats, length: Floats) -> None:
        self.length, self.half_width = length, half_width
        self.distance = np.maximum.accumulate(np.hypot(length[:, None] * OUTLINE_STATIONS, half_width), axis=1)

    def _between(self, cloud: Ints, r: Floats) -> tuple[Ints, Floats]:
        """The station before each distance, and the half-width at that distance."""
        before = np.zeros(r.shape, dtype=np.int64)
        for station in range(1, OUTLINE_STATIONS.size - 1):
            before += self.distance[:, station][cloud] < r
        low, high = self.distance[cloud, before], self.distance[cloud, before + 1]
        part = np.clip(np.divide(r - low, high - low, out=np.zeros(r.shape), where=high > low), 0, 1)
        return before, self.half_width[cloud, before] * (1 - part) + self.half_width[cloud, before + 1] * part

    def coverage(self, cloud: Ints, r: Floats) -> Floats:
        """The share of the circle of radius r that lies in the cloud, if the cloud is that long."""
        sine = np.minimum(self._between(cloud, r)[1] / np.maximum(r, 1e-300), 1)
        return np.where(r <= self.half_width[cloud, 0], 1.0, np.arcsin(sine) / np.pi)

    def area(self, cloud: Ints, radius: Floats) -> Floats:
        """(clouds, radii): the area of each cloud within each radius, divided by pi."""
        cloud = cloud[:, None]
        r = np.minimum(radius, self.length[cloud])
        arc = self.distance * np.arcsin(np.minimum(self.half_width / np.maximum(self.distance, 1e-300), 1))
        strips = np.diff(self.distance, axis=1) * (arc[:, 1:] + arc[:, :-1])
        before, half_width = self._between(cloud, r)
        passed = np.cumsum(np.c_[np.zeros(len(strips)), strips], axis=1)[cloud, before]
        last = r * np.arcsin(np.minimum(half_width / np.maximum(r, 1e-300), 1)) + arc[cloud, before]
        beyond = np.maximum(r - self.distance[cloud, before], 0) * last
        return np.asarray(np.minimum(r, self.half_width[cloud, 0]) ** 2 + (passed + beyond) / np.pi)


class Discs:
    """Footprints as sums of discs. A disc adds its weight to the fatality inside `inner`, and fades out to `outer`."""

    def __init__(self, footprints: pl.DataFrame) -> None:
        self._count = footprints["radii"].list.len().to_numpy().astype(np.int64)
        radius, fatality = (
            np.asarray(footprints[name].explode(empty_as_null=False).to_numpy(), dtype=np.float64)
            for name in ("radii", "fatality")
        )
        self._first = np.cumsum(self._count) - self._count
        self._footprint = np.repeat(np.arange(footprints.height), self._count)
        last = np.zeros(len(radius), dtype=bool)
        last[self._first + self._count - 1] = True
        ramped = footprints["ramped"].to_numpy()[self._footprint] & ~last
        self._inner, self._outer = radius, np.maximum(np.where(ramped, np.roll(radius, -1), radius), radius)
        self._fatality, self._weight = fatality, fatality - np.where(last, 0.0, np.roll(fatality, -1))
        self._coverage, self._drift, self._offset = (floats(footprints, n) for n in ("coverage", "drift_m", "offset_m"))
        furthest = np.maximum.reduceat(self._outer, self._first)
        self.reach_m: Floats = np.where(furthest > 0, furthest + self._drift, -1.0)
        outlined = footprints["outline"].is_not_null().to_numpy()
        self._cloud = np.where(outlined, np.cumsum(outlined) - 1, -1)
        half_widths = footprints["outline"].drop_nulls().explode(empty_as_null=False).to_numpy()
        lengths = floats(footprints, "length_m")[outlined]
        self._outlines = _Outlines(half_widths.reshape(-1, OUTLINE_STATIONS.size), lengths)

    def _area(self, radius: Floats) -> Floats:
        """(discs, radii): the integral of each disc over a circle around the leak, divided by pi."""
        inner, width = self._inner[:, None], (self._outer - self._inner)[:, None]
        area: Floats = np.minimum(radius, inner) ** 2
        if width.any():
            s = np.clip(radius - inner, 0.0, width)
            area += s * (2 * inner + s)
            area -= np.divide(s * s * (inner + 2 * s / 3), width, out=np.zeros(s.shape), where=width > 0)
        apart = (self._offset + self._drift)[self._footprint, None]
        if (at := np.flatnonzero((apart > 0) & (width == 0))).size:
            area[at] = shared_area(inner[at], radius[at], apart[at])
        if (at := np.flatnonzero((apart > 0) & (width > 0))).size:
            shared = (shared_area(inner[at] + width[at] * node, radius[at], apart[at]) for node in _NODES)
            area[at] = sum(weight * one for weight, one in zip(_WEIGHTS, shared, strict=True))
        if (at := np.flatnonzero((cloud := self._cloud[self._footprint]) >= 0)).size:
            area[at] = self._outlines.area(cloud[at], np.minimum(radius[at], inner[at] + width[at] / 2))
        return area

    def killed_in_rings(self, inner_m: Floats, outer_m: Floats) -> Floats:
        """(footprints, rings): the share who die of the people who are spread over each ring around the leak."""
        area = self._area(outer_m[self._footprint]) - self._area(inner_m[self._footprint])
        lethal = np.add.reduceat(area * self._weight[:, None], self._first)
        return np.asarray(np.clip(lethal / (outer_m**2 - inner_m**2) * self._coverage[:, None], 0.0, 1.0))

    def _centred(self, footprint: Ints, r: Floats) -> tuple[Floats, Floats]:
        """The coverage and the share who survive, for footprints that are centred on their source."""
        of, disc = spans(self._first[footprint], self._count[footprint])
        outer, far = self._outer[disc], r[of]
        width = outer - self._inner[disc]
        inside = np.where(
            width > 0, np.clip((outer - far) / np.where(width > 0, width, 1), 0, 1), (far <= outer) & (outer > 0)
        )
        coverage = np.where(r > 0, self._coverage[footprint], 1.0)
        if (at := np.flatnonzero(self._cloud[footprint] >= 0)).size:
            coverage[at] = self._outlines.coverage(self._cloud[footprint[at]], r[at])
        return coverage, 1 - np.clip(sum_at(of, inside * self._weight[disc], len(footprint)), 0, 1)

    def _drifted(self, footprint: Ints, r: Floats) -> tuple[Ints, Floats, Floats]:
        """The same for each disc of a footprint that lies downwind, among those whom its wider discs leave alive.

        A disc that fades is one of many narrow ones, and counts as a step at its middle.
        """
        of, disc = spans(self._first[footprint], self._count[footprint])
        radius, drift, far = (self._inner[disc] + self._outer[disc]) / 2, self._drift[footprint][of], r[of]
        cosine = np.divide(
            far * far + drift * drift - radius * radius,
            2 * far * drift,
            out=np.where(drift <= radius, -1.0, 1.0),
            where=far > 0,
        )
        spared = 1 - self._fatality[disc]
        survive = np.divide(spared, spared + self._weight[disc], out=np.zeros(len(disc)), where=spared > 0)
        return of, np.arccos(np.clip(cosine, -1, 1)) / np.pi * (radius > 0), survive

    def arcs_at(self, footprint: Ints, distance_m: Floats) -> tuple[Ints, Floats, Floats]:
        """The arcs in which footprints kill at some distances: each one's pair, its coverage, and who survives it."""
        drifts = self._drift[footprint] > 0
        centred, moved = np.flatnonzero(~drifts), np.flatnonzero(drifts)
        of, *drifted = self._drifted(footprint[moved], distance_m[moved])
        coverage, survive = map(
            np.concatenate, zip(self._centred(footprint[centred], distance_m[centred]), drifted, strict=True)
        )
        return np.r_[centred, moved[of]], coverage, survive
