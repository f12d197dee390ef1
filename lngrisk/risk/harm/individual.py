"""The chance that an accident kills one person. The risk of people, the map and the draws all come from here.

    chance of death = the sum, over the accident's hits on the person, of fatality x the chance of those headings

Clothing gives no credit in this chance, as the Purple Book prescribes.
"""

import numpy as np

from lngrisk.physics.types import Floats
from lngrisk.risk.harm.accidents import Accidents
from lngrisk.risk.plan.arcs import DEGREES
from lngrisk.risk.plan.cover import INDIVIDUAL
from lngrisk.risk.plan.hits import Hits

_OWN_ROSE_STEP_DEG = 3  # there are many roses that ignition sources have changed, so they get fewer bearings


def chance_of_death(accidents: Accidents, hits: Hits) -> Floats:
    """What each hit adds to the chance that a person at its spot dies, given that its accident happens."""
    return np.asarray(hits.fatality[:, INDIVIDUAL] * accidents.chance_of_heading(hits.arcs))


def risk_at_every_bearing(accidents: Accidents, hits: Hits, frequency: Floats, spots: int) -> Floats:
    """(spots, bearings): the sum of each hit's `frequency` times its `chance_of_death`, at each whole degree.

    A hit keeps its fatality and its width when its spot moves around the source. So the hits on one line of spots
    give the risk all around that source. The hits must be on the circles of their roses.
    """
    values, of_wind = (
        hits.fatality[:, INDIVIDUAL] * frequency,
        hits.arcs.circle <= accidents.wind["rose"].to_numpy().max(),
    )
    risk = np.zeros((spots, DEGREES))
    for some, step_deg in ((of_wind, 1), (~of_wind, _OWN_ROSE_STEP_DEG)):
        if (at := np.flatnonzero(some)).size:
            risk += accidents.roses.sums_at_every_bearing(hits.arcs[at], values[at], hits.spot[at], spots, step_deg)
    return risk
