"""The first section of a plume. A jet, a spray, a vent and a pool differ only here."""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._arrays import select
from lngrisk.physics._dense_layer import Ambient, mixture
from lngrisk.physics._dense_source import secondary_source
from lngrisk.physics._plume import equations
from lngrisk.physics._plume.equations import GAUSSIAN, SPEED_SHARE, Carried
from lngrisk.physics.properties import vapour_property
from lngrisk.physics.types import Flags, Floats, Tables

LOWEST_M = 1e-6  # the height of an axis that lies on the ground


@dataclass(frozen=True)
class Source:
    """What steadily enters the air at a leak, as arrays of one length: a jet, and the vapour of a pool below it.

    The jet has its speed once it has expanded to 1 atm. It points downwind, or upwards if it is `vertical`. A jet whose
    enthalpy is below that of boiling vapour carries drops. Vapour without momentum is a pool of no diameter.
    """

    jet_kg_s: Floats
    jet_m_s: Floats
    jet_enthalpy_j_kg: Floats
    height_m: Floats
    vertical: Flags
    pool_kg_s: Floats
    pool_diameter_m: Floats
    pool_enthalpy_j_kg: Floats

    @classmethod
    def pool(cls, rate_kg_s: Floats, diameter_m: Floats, enthalpy_j_kg: Floats | float) -> "Source":
        """Pools with no jet."""
        zero = np.zeros(rate_kg_s.size)
        return cls(zero, zero, zero, zero, zero > 0, rate_kg_s, diameter_m, enthalpy_j_kg + zero)

    @classmethod
    def jet(
        cls,
        rate_kg_s: Floats,
        speed_m_s: Floats,
        enthalpy_j_kg: Floats,
        height_m: Floats | float,
        vertical: bool = False,
    ) -> "Source":
        """Jets with no pool."""
        zero = np.zeros(rate_kg_s.size)
        return cls(rate_kg_s, speed_m_s, enthalpy_j_kg, height_m + zero, (zero == 0) & vertical, zero, zero, zero)

    @property
    def rate_kg_s(self) -> Floats:
        return self.jet_kg_s + self.pool_kg_s


def first_section(source: Source, air: Ambient, tables: Tables) -> tuple[Floats, Carried]:
    """The state at which the march begins, which is at the downwind edge of a pool.

    The flows of fuel, air, heat and momentum of the jet and of the pool add up. The width and the place of the section
    are their means, weighted by the fuel that each gives. The vapour of a pool must not be lifted off the ground, where
    it thins most slowly. So the section is at the leak's height only when nearly all its fuel comes from the jet.
    """
    rate, warm = source.rate_kg_s.astype(np.float64), vapour_property("enthalpy_j_kg", air.temperature, tables)
    of_jet, jet_deficit = source.jet_kg_s / rate, np.maximum(warm - source.jet_enthalpy_j_kg, 1)
    plume = equations.carried(rate, np.zeros_like(rate), air)
    speed = SPEED_SHARE * source.jet_m_s
    density = mixture(np.ones_like(rate), jet_deficit, air, drops=True)[1]
    side = np.sqrt(source.jet_kg_s / (density * (speed + air.wind / 2)))  # of a square jet
    height = source.height_m + side * source.vertical
    wind = plume.wind_scale * np.maximum(height, LOWEST_M) ** (air.power - 1)

    flow, half_width, deficit, distance = of_jet.copy(), of_jet * side / 2, of_jet * jet_deficit, np.zeros_like(rate)
    if (at := np.flatnonzero(source.pool_kg_s > 0)).size:
        vapour = source.pool_kg_s[at], source.pool_diameter_m[at], warm[at] - source.pool_enthalpy_j_kg[at]
        edge, of_pool = secondary_source(*vapour, select(air, at)), source.pool_kg_s[at] / rate[at]
        flow[at] += of_pool / edge.methane
        half_width[at] += of_pool * edge.half_width
        deficit[at] += of_pool * edge.deficit
        distance[at] = of_pool * edge.distance

    state = np.zeros((equations.ROWS, rate.size))
    logged = 1 / flow, half_width, np.maximum(deficit, 1), np.maximum(of_jet**8 * height, LOWEST_M)
    state[: equations.SHOULDERS] = np.log(logged)
    state[equations.SHOULDERS] = GAUSSIAN * of_jet**2
    state[equations.LIFT] = of_jet * speed * source.vertical
    state[equations.DOWNWIND] = distance
    thrust = of_jet * np.where(source.vertical, -wind, speed)
    return state, Carried(rate, thrust, plume.wind_scale, plume.mean_height)
