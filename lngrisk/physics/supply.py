"""How much a section can give to a leak, and how fast."""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._special import gauss_rule, total
from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.properties import ATMOSPHERE_PA
from lngrisk.physics.release import ideal_gas_outflow
from lngrisk.physics.types import Floats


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
