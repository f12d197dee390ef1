"""How many people die at once. That number depends on the heading, and on who is present."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from lngrisk.engine.frames import floats
from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.harm.accidents import Accidents
from lngrisk.risk.plan.arcs import FULL, Arcs, Pieces, smoothed
from lngrisk.risk.plan.cover import SOCIETAL, width_class
from lngrisk.risk.plan.hits import Hits
from lngrisk.risk.plan.ragged import Ints, members, spans, starts, sum_at, summed

_EXACT_GROUPS = 4  # beyond this many that come and go, nearly equal numbers of deaths are joined at their mean
_COUNTS_PER_ACCIDENT = 4096  # different numbers of deaths that are kept, over all its headings
_FEWEST_COUNTS, _MOST_COUNTS = 16, 1024  # for one heading


@dataclass(frozen=True)
class DeathCounts:
    """Each `event` kills `deaths` people with a `chance`. An event has a row for each number that it can kill."""

    event: Ints
    deaths: Floats
    chance: Floats

    def __getitem__(self, at: Ints) -> "DeathCounts":
        return DeathCounts(self.event[at], self.deaths[at], self.chance[at])

    @classmethod
    def joined(cls, parts: list["DeathCounts"]) -> "DeathCounts":
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))

    def merged(self, step: Floats) -> "DeathCounts":
        """The rows of an event that round to the same multiple of its `step` become one row."""
        keys = self.event * (cells := _MOST_COUNTS + 2) + np.rint(self.deaths / step[self.event]).astype(np.int64)
        keys, (chance, deaths) = summed(keys, self.chance, self.chance * self.deaths)
        return DeathCounts(keys // cells, deaths / chance, chance)

    def in_whole_people(self) -> tuple[Ints, Ints, Floats]:
        """2.3 deaths are 2 seven times in ten and 3 otherwise, which keeps their mean."""
        whole = np.floor(self.deaths * (1 + 1e-12))
        part = np.where(self.deaths - whole > 1e-12 * whole, self.deaths - whole, 0.0)
        count, chance = np.r_[whole, whole + 1], np.r_[self.chance * (1 - part), self.chance * part]
        kept = (count > 0) & (chance > 0)
        return np.tile(self.event, 2)[kept], count[kept].astype(np.int64), chance[kept]


def _with_presence(always: DeathCounts, at_times: DeathCounts, group: Ints, most_counts: Floats) -> DeathCounts:
    """The deaths of some events, for each way in which the groups that come and go can be present.

    `always` has one row for each event, in order: the deaths among those who are always there. Each row of `at_times`
    is a place of a `group`: the deaths if the group is there, and the chance of that. These rows are sorted by event
    and group. A group is at one of its places or at none, and the groups are independent.
    """
    events = len(always.event)
    most = always.deaths + sum_at(at_times.event, at_times.deaths, events)
    few = most[at_times.event] <= 1  # up to one death, only the mean matters
    mean_of_few = sum_at(at_times.event, at_times.deaths * at_times.chance * few, events)
    counts, finished = DeathCounts(always.event, always.deaths + mean_of_few, always.chance), []
    at_times, group = at_times[np.flatnonzero(~few)], group[~few]
    first = starts(at_times.event * (group.max(initial=0) + 1) + group)
    places, event = np.diff(first, append=len(group)), at_times.event[first]
    absent = np.maximum(1 - sum_at(np.repeat(np.arange(len(first)), places), at_times.chance, len(first)), 0)
    groups = np.bincount(event, minlength=events)
    for added in range(int(groups.max(initial=0))):
        has_more = groups[counts.event] > added
        finished.append(counts[np.flatnonzero(~has_more)])
        counts = counts[np.flatnonzero(has_more)]
        next_group = (np.cumsum(groups) - groups)[counts.event] + added
        row, place = spans(first[next_group], places[next_group])
        present = DeathCounts(
            counts.event[row], counts.deaths[row] + at_times.deaths[place], counts.chance[row] * at_times.chance[place]
        )
        counts = DeathCounts.joined(
            [present, DeathCounts(counts.event, counts.deaths, counts.chance * absent[next_group])]
        )
        counts = counts[np.flatnonzero(counts.chance > 0)]
        if added >= _EXACT_GROUPS:
            counts = counts.merged(np.maximum(most / most_counts, 0.5))
    return DeathCounts.joined([*finished, counts])


def _with_similar_joined(arcs: Arcs, spot: Ints, deaths: Floats, may_join: Flags) -> tuple[Arcs, Ints, Floats]:
    """The hits on one spot whose arcs are alike become one hit, which kills as many in the mean."""
    if not may_join.any():
        return arcs, spot, deaths
    alike = np.diff(spot) == 0
    alike &= (np.diff(arcs.circle) == 0) & (np.diff(width_class(arcs.width / FULL)) == 0) & may_join[1:]
    first = np.flatnonzero(np.r_[True, ~alike])
    joined, widest = np.add.reduceat(deaths, first), arcs[first]
    narrower = np.add.reduceat(deaths * (np.repeat(widest.width, np.diff(first, append=len(spot))) - arcs.width), first)
    each_end = np.rint(narrower / joined / 2).astype(np.int64)
    return Arcs(widest.circle, (widest.start + each_end) % FULL, widest.width - 2 * each_end), spot[first], joined


class Deaths:
    """The deaths in some accidents. Each one's circle of headings is cut into pieces that hit the same people.

    The people who are always there are crowd 0, and each place of a group that comes and goes is a crowd of its own.
    """

    def __init__(self, accidents: Accidents, hits: Hits, spots: pl.DataFrame) -> None:
        self._accidents, count = accidents, len(accidents.shape_of)
        deaths = hits.fatality[:, SOCIETAL] * floats(spots, "people")[hits.spot]
        arcs, spot, deaths = hits.arcs[deaths > 0], hits.spot[deaths > 0], deaths[deaths > 0]
        may_join = spots["among_many"].to_numpy()[spot] & accidents.has_field[arcs.circle]
        arcs, spot, deaths = _with_similar_joined(arcs, spot, deaths, may_join)
        crowd_of_spot = spots["crowd"].to_numpy()
        crowds, crowd = int(crowd_of_spot.max()) + 1, crowd_of_spot[spot]
        self._group, self._presence = np.zeros((count, crowds), dtype=np.int64), np.ones((count, crowds))
        at = arcs.circle[crowd > 0], crowd[crowd > 0]
        self._group[at], self._presence[at] = (spots[n].to_numpy()[spot[crowd > 0]] for n in ("group", "presence"))

        all_round, is_minor = arcs.width == FULL, spots["minor"].to_numpy()[spot]
        keys, (sums,) = summed(arcs.circle[all_round] * crowds + crowd[all_round], deaths[all_round])
        self._at_every_heading = keys // crowds, keys % crowds, sums

        exact, minor = np.flatnonzero(~all_round & ~is_minor), np.flatnonzero(~all_round & is_minor)
        keys, binned, sums = smoothed(arcs[minor], deaths[minor], arcs.circle[minor] * crowds + crowd[minor])
        arcs, crowd, deaths = (
            Arcs.joined(arcs[exact], binned),
            np.r_[crowd[exact], keys % crowds],
            np.r_[deaths[exact], sums],
        )
        self._pieces, always = Pieces(np.arange(count), arcs), crowd == 0
        self._always_in_piece = self._pieces.heights(arcs[always], deaths[always])
        arc, piece = self._pieces.within(arcs[~always])
        self._at_times_in_piece = piece, crowd[~always][arc], deaths[~always][arc]
        self._heading_matters = bool(always.size)

    def mean(self, arcs: Arcs) -> Floats:
        """The expected deaths of each arc's accident, given that the heading lies evenly within the arc."""
        accident, crowd, deaths = self._at_every_heading
        all_round = sum_at(accident, deaths * self._presence[accident, crowd], len(self._presence))[arcs.circle]
        if not self._heading_matters:
            return all_round
        piece, crowd, deaths = self._at_times_in_piece
        presence = self._presence[self._pieces.arcs.circle[piece], crowd]
        heights = self._always_in_piece + sum_at(piece, deaths * presence, self._pieces.count)
        return all_round + self._pieces.integral(heights, arcs) / arcs.width

    def counts(self) -> DeathCounts:
        """The numbers that each accident can kill, with their chances given that the accident happens."""
        pieces, crowds = self._pieces, self._group.shape[1]
        accident_of, chance = pieces.arcs.circle, np.zeros(pieces.count)
        chance[pieces.arcs.width > 0] = self._accidents.chance_of_heading(pieces.arcs[pieces.arcs.width > 0])
        accident, crowd, deaths = self._at_every_heading
        always = crowd == 0
        sure = self._always_in_piece + sum_at(accident[always], deaths[always], len(self._group))[accident_of]
        row, piece = members(accident_of, accident[~always])
        all_round = piece, crowd[~always][row], deaths[~always][row]
        piece, crowd, deaths = (
            np.r_[one, other] for one, other in zip(all_round, self._at_times_in_piece, strict=True)
        )
        happens = np.flatnonzero(chance[piece] > 0)
        keys, (deaths,) = summed(piece[happens] * crowds + crowd[happens], deaths[happens])
        piece, crowd = np.divmod(keys, crowds)
        most_counts = np.clip(_COUNTS_PER_ACCIDENT / np.bincount(accident_of), _FEWEST_COUNTS, _MOST_COUNTS)
        counts = _with_presence(
            DeathCounts(np.arange(pieces.count), sure, chance),
            DeathCounts(piece, deaths, self._presence[accident_of[piece], crowd]),
            self._group[accident_of[piece], crowd],
            most_counts[accident_of],
        )
        counts = counts[np.flatnonzero(counts.deaths * counts.chance > 0)]
        return DeathCounts(accident_of[counts.event], counts.deaths, counts.chance)
