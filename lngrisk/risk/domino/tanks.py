"""The escalation tree of one tank (gates A to D), and how failures spread from tank to tank.

After Landucci et al. (2015), as applied by Ippenparambil and Renjith.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics.harm import probability_to_probit, probit_to_probability
from lngrisk.physics.types import Floats

Row = Mapping[str, Any]


def time_to_failure_min(volume_m3: float, flux_kw_m2: Floats, c: Mapping[str, float]) -> Floats:
    """Of an unprotected pressure vessel. The correlation gives hours."""
    size = np.exp(c["failure_time_volume_factor"] * volume_m3 ** c["failure_time_volume_exponent"])
    minutes: Floats = (
        60 * c["failure_time_hours"] * size * np.maximum(flux_kw_m2, 1e-9) ** c["failure_time_flux_exponent"]
    )
    return minutes


@dataclass(frozen=True)
class Response:
    """The ship's emergency response. `pfd` is 1 where it has none."""

    pfd: float
    alert_min: float
    intervention_min: float
    c: Mapping[str, float]

    def fragility(self, failure_min: Floats) -> Floats:
        """Gate D: a probit in the logarithm of the time to failure, fixed at the two response times."""
        position = np.log(np.maximum(failure_min, 1e-300) / self.alert_min) / np.log(
            self.intervention_min / self.alert_min
        )
        first, last = self.c["probit_at_alert"], self.c["probit_at_intervention"]
        return probit_to_probability(first + (last - first) * position)


def _holds(barrier: Row, flux_kw_m2: Floats) -> Floats:
    """The probability that hardware starts and does its job: gate A, or with a lognormal capacity gate B."""
    works = np.full(flux_kw_m2.shape, (1 - barrier["pfd"]) * barrier["effectiveness"])
    if barrier["gate"] == "B":
        sigma = np.log(barrier["capacity_error_factor"]) / (probability_to_probit(0.95) - 5)
        works *= probit_to_probability(5 + np.log(barrier["capacity_kw_m2"] / np.maximum(flux_kw_m2, 1e-9)) / sigma)
    return works


@dataclass(frozen=True)
class Tank:
    hardware: Sequence[Row]
    response: Response

    def protected_min(self, bare_min: Floats, working: Sequence[Row]) -> Floats:
        shield = (
            np.prod([barrier["flux_factor"] for barrier in working]) ** self.response.c["failure_time_flux_exponent"]
        )
        minutes: Floats = bare_min * shield + sum(barrier["delay_min"] for barrier in working)
        return minutes

    def fails(self, flux_kw_m2: Floats, bare_min: Floats, burning_min: Floats | float = np.inf) -> Floats:
        """The probability of failure, without the emergency response (row 0) and with it (row 1).

        Gate C: a response that is complete before the time to failure stops the escalation. A fire that has gone out
        before that time breaks nothing.
        """
        holds = [_holds(barrier, flux_kw_m2) for barrier in self.hardware]
        result = np.zeros((2, len(bare_min)))
        for state in itertools.product((False, True), repeat=len(holds)):
            chance = np.ones(len(bare_min))
            for works, p in zip(state, holds, strict=True):
                chance = chance * (p if works else 1 - p)
            minutes = self.protected_min(bare_min, list(itertools.compress(self.hardware, state)))
            failure = chance * self.response.fragility(minutes) * (minutes <= burning_min)
            result[0] += failure
            result[1] += failure * (minutes <= self.response.alert_min + self.response.intervention_min)
        return np.minimum(result, 1.0)

    def unmitigated(self, bare_min: Floats) -> Floats:
        """The probability that no barrier starts, and the tank fails."""
        none_starts = self.response.pfd * float(np.prod([barrier["pfd"] for barrier in self.hardware]))
        return none_starts * self.response.fragility(bare_min)


def _set_chances(chances: Floats) -> Floats:
    """(sets, ...) from (tanks, ...): the probability that exactly the tanks whose bits are set fail."""
    sets = np.ones((1, *chances.shape[1:]))
    for chance in chances:
        sets = np.concatenate([sets * (1 - chance), sets * chance])
    return sets


def cascade(first: Floats, onward: Callable[[int], Floats]) -> Floats:
    """The probability of each final set of failed tanks, as (sets, fires). The sets exclude one another.

    `first` is (tanks, fires): the probability that the primary fire breaks each tank. `onward` gives that of each
    tank being broken by the fires of a set that has just failed.
    """
    tanks, sets = np.arange(len(first)), np.arange(1 << len(first))
    breaks = np.array([onward(newest) * (newest > 0) for newest in sets.tolist()])
    ends: dict[
        int, tuple[NDArray[np.int64], Floats]
    ] = {}  # for a failed set: its subsets, and where each leads if newest
    for failed in sets[::-1].tolist():
        newest, added = sets[sets & ~failed == 0], sets[sets & failed == 0]
        then = [ends[failed | bits][1][np.searchsorted(ends[failed | bits][0], bits)] for bits in added[1:].tolist()]
        chances = _set_chances(breaks[newest][:, tanks[failed >> tanks & 1 == 0]].T)
        ends[failed] = newest, np.einsum("an,af->nf", chances, np.array([sets == failed, *then], dtype=np.float64))
    outcome = np.array([ends[failed][1][-1] for failed in sets.tolist()])
    return np.asarray(np.einsum("sf,sn->fn", outcome, _set_chances(first)))
