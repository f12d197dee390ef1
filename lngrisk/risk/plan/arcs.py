"""Arcs of heading, where a heading is the direction to which the wind blows.

Many circles of headings are handled at once, one for each accident, and each arc has the number of its `circle`.
Angles are whole numbers. So arcs that meet do so exactly, and a circle's number and an angle sort as one key.
"""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.plan.ragged import Ints, distinct, spans, starts, sum_at

FULL = 1 << 40  # a whole circle
DEGREES = 360
_KEYS_PER_CIRCLE = 2 * FULL
_EXACT_BEARING = 1 << 12  # a millionth of a degree, which stands for a sector that has no width
_BINS = 180
_WHOLE_BITS = 60  # a running sum is kept as a whole number of this many bits
_CIRCLES_AT_A_TIME = 128


@dataclass(frozen=True)
class Arcs:
    """Each arc runs clockwise from `start`, and may pass north."""

    circle: Ints
    start: Ints
    width: Ints

    @classmethod
    def about(cls, circle: Ints, middle_deg: Floats, width_deg: Floats) -> "Arcs":
        width = np.rint(width_deg * (FULL / 360)).astype(np.int64)
        width = np.where(width > 0, np.minimum(width, FULL), _EXACT_BEARING)
        return cls(circle, (np.rint(middle_deg * (FULL / 360)).astype(np.int64) - width // 2) % FULL, width)

    @classmethod
    def joined(cls, *parts: "Arcs") -> "Arcs":
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))

    def __getitem__(self, at: Ints | Flags) -> "Arcs":
        return Arcs(self.circle[at], self.start[at], self.width[at])

    def on(self, circle: Ints) -> "Arcs":
        """The same arcs on other circles."""
        return Arcs(circle, self.start, self.width)

    @property
    def width_deg(self) -> Floats:
        return np.asarray(self.width * (360 / FULL))

    @property
    def middle_deg(self) -> Floats:
        return np.asarray((self.start + self.width / 2) * (360 / FULL) % 360)

    def first_starts(self) -> Ints:
        """For each circle, the start of its first arc. Bins are counted from there, so that they turn with the plan."""
        circles, first = np.unique(self.circle, return_index=True)
        starts = np.zeros(self.circle.max(initial=0) + 1, dtype=np.int64)
        starts[circles] = self.start[first]
        return starts

    def in_whole_bins(self, bins: int) -> "Arcs":
        """The same arcs with their ends moved to the nearest edge of a bin. Each keeps one bin at least."""
        origin = self.first_starts()[self.circle]
        low = (self.start - origin) % FULL * (bins / FULL)
        first = np.rint(low).astype(np.int64)
        count = np.clip(np.rint(low + self.width * (bins / FULL)).astype(np.int64) - first, 1, bins)
        start, end = first * FULL // bins, (first + count) * FULL // bins
        return Arcs(self.circle, (origin + start) % FULL, end - start)


class Pieces:
    """Some circles, cut at the ends of some arcs. A piece of no width ends each circle."""

    def __init__(self, circles: Ints, arcs: Arcs) -> None:
        north, base = circles * _KEYS_PER_CIRCLE, arcs.circle * _KEYS_PER_CIRCLE
        cuts = north, north + FULL, base + arcs.start, base + (arcs.start + arcs.width) % FULL
        self._cuts = distinct(np.concatenate(cuts))
        circle, start = np.divmod(self._cuts, _KEYS_PER_CIRCLE)
        self.arcs = Arcs(circle, start, np.diff(self._cuts, append=0) * (start < FULL))
        self.count = len(self._cuts)

    def containing(self, circle: Ints, angle: Ints) -> Ints:
        """The piece in which each angle lies."""
        return np.searchsorted(self._cuts, circle * _KEYS_PER_CIRCLE + angle, side="right") - 1

    def _ranges(self, arcs: Arcs) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """An arc that passes north is two. For each: its number, its ends, its first piece and how many it has."""
        end = arcs.start + arcs.width
        wraps = np.flatnonzero(end > FULL)
        number = np.r_[np.arange(len(end)), wraps]
        base = arcs.circle[number] * _KEYS_PER_CIRCLE
        low = base + np.r_[arcs.start, np.zeros(len(wraps), dtype=np.int64)]
        high = base + np.r_[np.minimum(end, FULL), end[wraps] - FULL]
        first = np.searchsorted(self._cuts, low, side="right") - 1
        return number, low, high, first, np.searchsorted(self._cuts, high) - first

    def within(self, arcs: Arcs) -> tuple[Ints, Ints]:
        """Pairs of an arc and a piece of it. The arcs must be among those at which the circles were cut."""
        number, _, _, first, counts = self._ranges(arcs)
        of, piece = spans(first, counts)
        return number[of], piece

    def under(self, arcs: Arcs) -> tuple[Ints, Ints, Ints]:
        """Pairs of any arc and a piece that it overlaps, with the width that the two share."""
        number, low, high, first, counts = self._ranges(arcs)
        of, piece = spans(first, counts)
        return number[of], piece, np.minimum(high[of], self._cuts[piece + 1]) - np.maximum(low[of], self._cuts[piece])

    def heights(self, arcs: Arcs, values: Floats) -> Floats:
        """For each piece, the sum of the values of the arcs that it is within. The circles were cut at these arcs.

        Each value is added at the start of its arc and taken away at the end. In whole numbers that leaves no rounding
        behind, so a piece in no arc has exactly 0, and no circle changes a bit of the next.
        """
        circles = int(self.arcs.circle.max(initial=0)) + 1
        unit = np.ldexp(1.0, np.frexp(sum_at(arcs.circle, values, circles))[1].clip(-900) - _WHOLE_BITS)
        arc, _, _, first, counts = self._ranges(arcs)
        steps, whole = np.zeros(self.count, dtype=np.int64), np.rint(values / unit[arcs.circle]).astype(np.int64)[arc]
        np.add.at(steps, first, whole)
        np.subtract.at(steps, first + counts, whole)
        return np.asarray(np.cumsum(steps) * unit[self.arcs.circle])

    def integral(self, heights: Floats, arcs: Arcs) -> Floats:
        """The integral of the pieces' heights over each arc."""
        arc, piece, shared = self.under(arcs)
        return sum_at(arc, heights[piece] * shared, len(arcs.circle))


class Roses:
    """How the heading is spread over some circles. Within one of the `sectors` it is spread evenly."""

    def __init__(self, sectors: Arcs, shares: Floats) -> None:
        self._pieces = pieces = Pieces(distinct(sectors.circle), sectors)
        sector, piece = pieces.within(sectors)
        self._density = sum_at(piece, (shares / sectors.width)[sector], pieces.count)
        # The sums are whole numbers, so that no bit of a chance depends on the circles that come before it.
        whole = np.rint(np.ldexp(self._density * pieces.arcs.width, _WHOLE_BITS)).astype(np.int64)
        running, first = np.cumsum(whole) - whole, starts(pieces.arcs.circle)
        sums = np.ldexp(running - np.repeat(running[first], np.diff(first, append=pieces.count)), -_WHOLE_BITS)
        self._before, self._whole = sums, np.zeros(pieces.arcs.circle.max(initial=0) + 1)
        self._whole[pieces.arcs.circle[pieces.arcs.width == 0]] = sums[pieces.arcs.width == 0]

    def _from_north(self, circle: Ints, angle: Ints) -> Floats:
        piece = self._pieces.containing(circle, angle)
        return np.asarray(self._before[piece] + self._density[piece] * (angle - self._pieces.arcs.start[piece]))

    def chance(self, arcs: Arcs) -> Floats:
        """The chance that the heading lies in each arc."""
        end = arcs.start + arcs.width
        before = self._from_north(arcs.circle, arcs.start) - self._whole[arcs.circle] * (end >= FULL)
        return np.asarray(np.maximum(self._from_north(arcs.circle, end & (FULL - 1)) - before, 0))

    def _chance_within(self, circles: Ints, steps: int) -> Floats:
        """(circles and half-widths, bearings): the chance that the heading is within whole steps of each bearing."""
        middle_deg = np.tile(np.arange(0.5, steps), len(circles)) * (DEGREES / steps)
        by_step = self.chance(
            Arcs.about(np.repeat(circles, steps), middle_deg, np.full(len(middle_deg), DEGREES / steps))
        )
        passed = np.cumsum(np.c_[np.zeros(len(circles)), np.tile(by_step.reshape(-1, steps), 3)], axis=1)
        from_each = np.lib.stride_tricks.sliding_window_view(passed, steps, axis=1)
        within = from_each[:, steps : steps * 3 // 2 + 1] - from_each[:, steps : steps // 2 - 1 : -1]
        return np.asarray(within.reshape(-1, steps))

    def sums_at_every_bearing(self, arcs: Arcs, values: Floats, row: Ints, rows: int, step_deg: int = 1) -> Floats:
        """(rows, bearings): each row's sum of value times `chance`, with all arcs centred on each degree in turn.

        The sums are computed at every `step_deg`, and lie on straight lines between those bearings.
        """
        from scipy.sparse import csr_array

        steps, used = DEGREES // step_deg, np.bincount(arcs.circle) > 0
        circles, number, half_widths = np.flatnonzero(used), (np.cumsum(used) - 1)[arcs.circle], steps // 2 + 1
        half_steps = arcs.width * (steps / 2 / FULL)
        below = np.minimum(half_steps.astype(np.int64), half_widths - 2)
        cell, part = (number * half_widths + below) * rows + row, half_steps - below
        size = len(circles) * half_widths * rows
        weights = sum_at(cell, values * (1 - part), size) + sum_at(cell + rows, values * part, size)
        sums = np.zeros((rows, steps))
        for first in range(0, len(circles), _CIRCLES_AT_A_TIME):
            some = circles[first : first + _CIRCLES_AT_A_TIME]
            block = weights.reshape(-1, rows)[first * half_widths : (first + len(some)) * half_widths]
            sums += np.asarray(csr_array(block).T @ self._chance_within(some, steps))
        part = np.arange(DEGREES) % step_deg / step_deg
        return np.asarray(
            sums.repeat(step_deg, axis=1) * (1 - part) + np.roll(sums, -1, axis=1).repeat(step_deg, axis=1) * part
        )


def smoothed(arcs: Arcs, values: Floats, group: Ints) -> tuple[Ints, Arcs, Floats]:
    """Many small arcs as few: their mean height in each bin of 2 degrees, which keeps their integral.

    The arcs of one `group` are added up, and must lie on one circle. The function returns the group of each new arc,
    the new arcs, and their values.
    """
    groups, first, number = np.unique(group, return_index=True, return_inverse=True)
    origin = arcs.first_starts()
    low = (arcs.start - origin[arcs.circle]) % FULL * (_BINS / FULL)
    steps = np.zeros(len(groups) * (size := 2 * _BINS + 2))
    for place, sign in ((low, 1), (low + arcs.width * (_BINS / FULL), -1)):
        cell, part = number * size + place.astype(np.int64), place % 1
        steps += sign * sum_at(np.r_[cell, cell + 1], np.r_[values * (1 - part), values * part], len(steps))
    twice_round = np.cumsum(steps.reshape(-1, size), axis=1)
    heights = twice_round[:, :_BINS] + twice_round[:, _BINS : 2 * _BINS]
    of, bin_number = np.nonzero(heights > 1e-12 * heights.max(axis=1, keepdims=True, initial=0.0))
    circle, start = arcs.circle[first][of], bin_number * FULL // _BINS
    binned = Arcs(circle, (origin[circle] + start) % FULL, (bin_number + 1) * FULL // _BINS - start)
    return groups[of], binned, heights[of, bin_number]
