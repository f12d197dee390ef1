"""Footprints that are given by contours: a fire with its field of heat, turned with the wind."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from lngrisk.physics._arrays import distinct, ratio
from lngrisk.physics.heat_field import ANGLES_RAD
from lngrisk.physics.types import Floats
from lngrisk.risk.plan.ragged import Ints, spans

_SHARES = ANGLES_RAD / np.pi  # of the circle, on both sides of the wind together
_AT_SOURCE_M = 1e-300  # someone there is in every contour that exists, at every heading
_STEPS = np.diff(_SHARES)


def _mean_square(high: Floats, low: Floats) -> Floats:
    """The mean of the square of a distance that falls evenly from `high` to `low`."""
    return np.asarray((high * (high + low) + low * low) / 3)


@dataclass(frozen=True)
class HeatFields:
    """Each field is `count` contours in a row, from the innermost to the outermost.

    `distance_m` is (contours, angles), as in `physics.heat_field`. `fatality` is (contours, 2): the share who die
    between a contour and the one inside it, for individual risk and for the number of deaths.
    """

    distance_m: Floats
    fatality: Floats
    count: Ints

    @classmethod
    def joined(cls, parts: list["HeatFields"]) -> "HeatFields":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @cached_property
    def _first(self) -> Ints:
        return np.cumsum(self.count) - self.count

    @cached_property
    def _fatality_outside(self) -> Floats:
        outside = np.roll(self.fatality, -1, axis=0)
        outside[self._first + self.count - 1] = 0
        return outside

    @cached_property
    def _survive(self) -> Floats:
        """The share who survive inside each contour, of those who would survive just outside it."""
        return ratio(1 - self.fatality, 1 - self._fatality_outside)

    @cached_property
    def _downwind_m(self) -> Floats:
        return np.ascontiguousarray(self.distance_m[:, 0])

    @cached_property
    def _upwind_m(self) -> Floats:
        return np.ascontiguousarray(self.distance_m[:, -1])

    @cached_property
    def reach_m(self) -> Floats:
        return self._downwind_m[self._first + self.count - 1]

    @cached_property
    def _area_behind(self) -> Floats:
        """(contours, angles): the area inside each contour from each angle to upwind, divided by pi."""
        areas = np.zeros(self.distance_m.shape)
        between = _mean_square(self.distance_m[:, :-1], self.distance_m[:, 1:]) * _STEPS
        np.cumsum(between[:, ::-1], axis=1, out=areas[:, -2::-1])
        return areas

    def _crossing(self, contour: Ints, r: Floats) -> tuple[Ints, Floats]:
        """Where each contour crosses the circle of radius r: the angle before, and the share of the circle inside."""
        flat, first = self.distance_m.ravel(), contour * len(_SHARES)
        before, last = first.copy(), first + len(_SHARES) - 1
        for step in (8, 4, 2, 1):  # a search by halving, for the last angle at which the contour is beyond r
            before += step * (flat.take(np.minimum(before + step, last)) >= r)
        high, low, angle = flat.take(before), flat.take(before + 1), before - first
        return angle, np.asarray(_SHARES[angle] + _STEPS[angle] * (high - r) / (high - low))

    def _area_within(self, contour: Ints, r: Floats) -> Floats:
        """The area that each contour shares with the circle of radius r that it crosses, divided by pi."""
        angle, share = self._crossing(contour, r)
        after = contour * len(_SHARES) + angle + 1
        to_next_angle = _mean_square(r, self.distance_m.take(after)) * (_SHARES[angle + 1] - share)
        return np.asarray(r * r * share + to_next_angle + self._area_behind.take(after))

    def killed_in_rings(self, field: Ints, inner_m: Floats, outer_m: Floats) -> Floats:
        """(fields, rings, 2): the share who die of the people who are spread over each ring around the fire."""
        first, kind = distinct(field, *inner_m.T, *outer_m.T)
        count, edges_m = self.count[field[first]], np.c_[inner_m, outer_m][first]
        of, contour = spans(self._first[field[first]], count)
        radius_m, downwind_m = edges_m[of], self._downwind_m[contour, None]
        whole = self._area_behind[contour, :1]
        area = np.where(radius_m >= downwind_m, whole, radius_m**2)
        row, edge = np.nonzero((radius_m < downwind_m) & (radius_m > self._upwind_m[contour, None]))
        area[row, edge] = self._area_within(contour[row], radius_m[row, edge])
        inside, within = np.hsplit(area, 2)
        added = (self.fatality - self._fatality_outside)[contour, None]
        lethal = np.add.reduceat((within - inside)[..., None] * added, np.cumsum(count) - count)
        return np.asarray(np.clip(lethal / (outer_m**2 - inner_m**2)[first, :, None], 0, 1)[kind])

    def arcs_at(self, field: Ints, distance_m: Floats) -> tuple[Ints, Floats, Floats]:
        """The arcs in which fields kill at some distances: each one's pair, its coverage, and who survives it.

        Those who survive are a share of those whom the wider contours leave alive. Of the contours that take in the
        whole circle, only the innermost is needed.
        """
        pair, contour = spans(self._first[field], self.count[field])
        r = np.maximum(distance_m, _AT_SOURCE_M)[pair]
        all_round = self._upwind_m[contour] >= r
        hidden = np.r_[False, all_round[:-1] & (pair[1:] == pair[:-1])][: len(pair)]
        met = np.flatnonzero((self._downwind_m[contour] >= r) & ~hidden)
        pair, contour, r, all_round = pair[met], contour[met], r[met], all_round[met] | (r[met] == _AT_SOURCE_M)
        coverage, cut = np.ones(len(pair)), np.flatnonzero(~all_round)
        coverage[cut] = self._crossing(contour[cut], r[cut])[1]
        return pair, coverage, self._survive.take(contour, axis=0)
