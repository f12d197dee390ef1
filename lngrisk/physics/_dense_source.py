"""Where a dense plume starts: the steady secondary source of DEGADIS 2.1 (Spicer and Havens 1989).

The wind can lift only so much vapour from a patch of ground. Below that limit the vapour is diluted over the pool.
Above it, a blanket of pure vapour spreads and warms until the wind takes all that the pool gives.
"""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._dense_layer import KMOL_K_M3, LAYER_RATIO, Ambient, surface_conductance
from lngrisk.physics._special import gauss_rule, total
from lngrisk.physics.atmosphere import WIND_HEIGHT_M
from lngrisk.physics.properties import GRAVITY_M_S2
from lngrisk.physics.types import Floats


@dataclass(frozen=True)
class Start:
    """The section at which a plume begins, `distance` downwind of the leak."""

    distance: Floats
    half_width: Floats
    methane: Floats  # mass fraction on the axis
    deficit: Floats  # J per kg of methane, below the air's temperature


def secondary_source(rate: Floats, diameter: Floats, deficit: Floats, air: Ambient) -> Start:
    """The downwind edge of the pool, or of the blanket over it."""
    pool_radius = np.maximum(diameter / 2, 1e-3 * np.sqrt(rate))
    source_k = np.clip(air.temperature - deficit / air.methane_heat_capacity, air.boiling_point, air.temperature)
    # The mean of 1 / phi along the fetch, over which the depth grows as x^(1 / power). The nodes crowd upwind.
    nodes, weights = gauss_rule(6)
    weights, growth = 4 * nodes**3 * weights, nodes ** (4 * 1.04 / air.power)
    lift = air.entrainment * LAYER_RATIO / (LAYER_RATIO - 1)
    depth_rate = lift * air.power / (3.1 * air.wind * WIND_HEIGHT_M)
    richardson_scale = GRAVITY_M_S2 * air.unit_depth / air.friction**2
    blanket_wind = air.wind * 0.05 ** (air.power - 1)  # at 0.5 m

    def source(spread: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Radius, temperature, share of pure vapour, and log of take-up over supply.

        A positive `spread` is the log of the blanket's radius over the pool's. A negative one is the log of the share.
        """
        radius, share = pool_radius * np.exp(np.maximum(spread, 0)), np.exp(np.minimum(spread, 0))
        exposure = np.pi * (radius**2 - pool_radius**2) / (rate * air.methane_heat_capacity)
        temperature = source_k
        for _ in range(2):
            capacity = KMOL_K_M3 * air.fuel_molar_mass / temperature * air.methane_heat_capacity
            units = exposure * surface_conductance(temperature, capacity, blanket_wind, air)
            temperature = (source_k + units * air.temperature) / (1 + units)
        pure = KMOL_K_M3 * air.fuel_molar_mass / temperature
        heavier = share * np.maximum(pure / air.density - 1, 0)
        richardson = richardson_scale * heavier * (2 * radius * depth_rate) ** (1 / air.power)
        mixing = total(weights / (0.88 + 0.099 * richardson**1.04 * growth))
        taken = np.pi * radius**2 * air.entrainment * mixing * pure / (1 / share - 1 / LAYER_RATIO)
        return radius, temperature, share, np.log(taken / rate)

    low, width = np.full_like(rate, -16.0), 32.0
    for _ in range(13):
        width /= 2
        low = low + width * (source(low + width)[3] < 0)
    below, above = source(low)[3], source(low + width)[3]
    last = np.clip(-below / np.maximum(above - below, 1e-12), 0, 1)
    radius, temperature, share, _ = source(low + width * last)

    vapour = share * KMOL_K_M3 * air.fuel_molar_mass / temperature
    return Start(
        distance=radius,
        half_width=np.pi / 4 * radius,  # of the rectangle with the circle's length and area
        methane=vapour / (vapour + (1 - share) * air.density),
        deficit=deficit - air.methane_heat_capacity * (temperature - source_k),
    )
