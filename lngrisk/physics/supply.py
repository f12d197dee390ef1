"""How much a section can give to a leak, and how fast."""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._arrays import ratio
from lngrisk.physics._special import gauss_rule, total
from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.properties import ATMOSPHERE_PA
from lngrisk.physics.release import ideal_gas_outflow
from lngrisk.physics.types import Floats

LONGEST_S = 1e6  # a leak that never ends is followed for this long


@dataclass(frozen=True)
class Supply:
    """A leak as one steady rate, for as long as its mass lasts.

    `fed_kg_s` is the rate that the section keeps up. `burst_s` is how long the leak runs faster than `rate_kg_s`.
    """

    rate_kg_s: Floats
    released_kg: Floats
    fed_kg_s: Floats
    burst_s: Floats


def supply(
    first_kg_s: Floats,
    pump_kg_s: Floats,
    trapped_kg: Floats,
    contents_kg: Floats,
    isolation_s: Floats,
    averaging_s: float,
) -> Supply:
    """The mass balance of a section. A pump, contents or an isolation time that sets no limit is infinite.

    The leak runs at its first rate until the trapped mass has gone, and then as fast as the pump feeds it, until the
    isolation. Its one rate is the mean over the first `averaging_s`, and never less than what is fed.

    >>> first, pump, trapped, contents, isolation = np.array([[200.0], [50.0], [100.0], [np.inf], [30.0]])
    >>> found = supply(first, pump, trapped, contents, isolation, 20.0)
    >>> found.released_kg, found.rate_kg_s
    (array([1600.]), array([55.]))
    """
    fed = np.minimum(first_kg_s, pump_kg_s)
    released = np.minimum(fed * np.where(fed > 0, isolation_s, 0.0) + trapped_kg * (first_kg_s > 0), contents_kg)
    early = np.minimum(fed * np.minimum(isolation_s, averaging_s) + trapped_kg, contents_kg)
    rate = np.clip(early / averaging_s, fed, first_kg_s)
    with np.errstate(divide="ignore", invalid="ignore"):
        burst = np.minimum(trapped_kg / (first_kg_s - fed), released / first_kg_s)
    return Supply(rate, released, fed, np.where(first_kg_s > rate, burst, 0.0))


def times_s(first_kg_s: Floats, given: Supply, trapped_kg: Floats) -> tuple[Floats, Floats]:
    """How long a leak runs at its first rate, and how long it then runs as fast as it is fed.

    The trapped mass leaves at the first rate, whether that is as a burst or as the draining after the isolation.

    >>> first, pump, trapped, contents, isolation = np.array([[200.0], [50.0], [150.0], [np.inf], [30.0]])
    >>> times_s(first, supply(first, pump, trapped, contents, isolation, 20.0), trapped)
    (array([1.]), array([29.]))
    """
    whole_s, faster = np.minimum(ratio(given.released_kg, first_kg_s), LONGEST_S), first_kg_s - given.fed_kg_s
    first_s = np.where(faster > 0, np.minimum(ratio(trapped_kg, faster), whole_s), whole_s)
    fed_s = ratio(given.released_kg - first_kg_s * first_s, given.fed_kg_s)
    return first_s, np.where(first_s < whole_s, np.minimum(fed_s, LONGEST_S), 0.0)


def blowdown_s(
    mass_kg: Floats, first_kg_s: Floats, pressure_pa: Floats, temperature_k: Floats, fuel: Fuel = METHANE
) -> Floats:
    """The time in which a closed volume of gas falls to 1 atm. The gas is ideal, and expands at constant entropy."""
    nodes, weights = gauss_rule(8)
    gamma = fuel.heat_capacity_ratio
    leaving = 1 - np.minimum(ATMOSPHERE_PA / pressure_pa, 1) ** (1 / gamma)
    left = 1 - leaving * (1 - nodes**2)  # the nodes crowd towards the end, where the flow dies away
    flux, _ = ideal_gas_outflow(pressure_pa * left**gamma, temperature_k * left ** (gamma - 1), fuel)
    slowing = ideal_gas_outflow(pressure_pa, temperature_k, fuel)[0] / np.maximum(flux, 1e-30)
    return np.asarray(mass_kg / first_kg_s * leaving * total(2 * nodes * weights * slowing))
