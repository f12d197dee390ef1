"""Gas in a ventilated room, by a balance of volumes at the room's pressure and temperature.

    V dC/dt = G - (G + Q / f) C

C is the mean share of gas by volume, G the volume of gas that leaks in a second, and Q the air that the fan brings.
The mixing factor f allows for air that leaves without having mixed: with 1, the room is well mixed.

A jet of light gas first fills a layer under the ceiling. The layer holds all the gas of the room, in a volume L:

    dL/dt = E - max(E, G + Q / f) L / V

E is the flow of gas and air that the jet carries to the ceiling. As the layer deepens, the jet crosses less fresh air,
so the layer grows more slowly. If the fan takes away more than the jet brings, the layer never reaches the floor, and
stays as rich as the jet that feeds it. The share of gas in the layer is C V / L. It never falls while the leak runs.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lngrisk.physics._arrays import ratio
from lngrisk.physics.atmosphere import DRY_AIR_KG_KMOL
from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.properties import ATMOSPHERE_PA, GAS_CONSTANT_J_KMOL_K
from lngrisk.physics.types import Floats

OXYGEN_FRACTION = 0.2095  # of dry air, by volume
STOICHIOMETRIC_FRACTION = METHANE.stoichiometric_fraction
_FATALITY_AT_SAFE_OXYGEN = 1e-7
_JET_ENTRAINMENT = 0.282
_FIRST_INSTANT_S = 1e-9  # stands for the start of a leak, when the layer has no volume to divide by
_BISECTIONS = 50


def jet_flow_ricou_spalding(rate_kg_s: Floats, speed_m_s: Floats, distance_m: Floats, air_k: Floats) -> Floats:
    """The flow in m3/s that a round turbulent jet carries at a distance x from its hole: 0.282 x sqrt(m u / rho_air).

    m is the rate of the leak, and u its speed at atmospheric pressure. The law is that of Ricou and Spalding, for a jet
    that its momentum drives. Buoyancy draws in more air, so a slow jet is in truth more dilute than this says.

    >>> jet_flow_ricou_spalding(*np.array([[0.49], [640.0], [4.0], [288.15]])).round(1)
    array([18.])
    """
    air_kg_m3 = ATMOSPHERE_PA * DRY_AIR_KG_KMOL / (GAS_CONSTANT_J_KMOL_K * air_k)
    return np.asarray(_JET_ENTRAINMENT * distance_m * np.sqrt(rate_kg_s * speed_m_s / air_kg_m3))


def assumed_height_m(usual_m: Floats, volume_m3: Floats) -> Floats:
    """The height of a room that states none: the usual height, but no more than that of a cube. NaN stays NaN.

    >>> assumed_height_m(np.array([3.0, 3.0, np.nan]), np.array([500.0, 8.0, 8.0]))
    array([ 3.,  2., nan])
    """
    return np.minimum(usual_m, np.cbrt(volume_m3))


@dataclass(frozen=True)
class BuildUp:
    """Steady leaks, each into a room of fresh air, as arrays of one length. The peak is at the end of the leak.

    `ceiling_flow_m3_s` is the flow that the leak's jet carries to the ceiling. Where it is NaN, there is no layer.

    >>> room = BuildUp(*np.array([[0.3], [60.0], [500.0], [0.0], [293.15], [1.0]]))
    >>> room.time_to(METHANE.lfl_fraction).round(), room.peak_fraction.round(4)
    (array([57.]), array([0.0525]))
    """

    rate_kg_s: Floats
    duration_s: Floats
    volume_m3: Floats
    air_changes_per_hour: Floats
    air_k: Floats
    mixing_factor: Floats
    fuel: Fuel = METHANE
    ceiling_flow_m3_s: Floats | float = np.nan

    @cached_property
    def _density_kg_m3(self) -> Floats:
        return ATMOSPHERE_PA * self.fuel.molar_mass_kg_kmol / (GAS_CONSTANT_J_KMOL_K * self.air_k)

    @cached_property
    def _gas_m3_s(self) -> Floats:
        return self.rate_kg_s / self._density_kg_m3

    @cached_property
    def _air_m3_s(self) -> Floats:
        return self.air_changes_per_hour * self.volume_m3 / 3600

    @cached_property
    def _purging_m3_s(self) -> Floats:
        return np.maximum(self._gas_m3_s + self._air_m3_s / self.mixing_factor, 1e-300)

    @cached_property
    def _steady_fraction(self) -> Floats:
        return self._gas_m3_s / self._purging_m3_s

    @cached_property
    def _turnovers(self) -> Floats:
        return self.duration_s * self._purging_m3_s / self.volume_m3

    @cached_property
    def peak_fraction(self) -> Floats:
        return np.asarray(-self._steady_fraction * np.expm1(-self._turnovers))

    def time_to(self, fraction: Floats | float) -> Floats:
        """When the mean reaches a share, if the leak went on for ever. Infinite if it never would."""
        left = 1 - fraction / np.maximum(self._steady_fraction, 1e-300)
        turnovers = -np.log(left, out=np.full(left.shape, -np.inf), where=left > 0)
        return np.asarray(turnovers * self.volume_m3 / self._purging_m3_s)

    @property
    def time_to_lfl_s(self) -> Floats:
        """NaN if the leak ends first."""
        lfl = self.fuel.lfl_fraction
        return np.where(self.peak_fraction >= lfl, self.time_to(lfl), np.nan)

    @property
    def held_kg(self) -> Floats:
        return self.peak_fraction * self.volume_m3 * self._density_kg_m3

    @property
    def exhausted_kg(self) -> Floats:
        """What has left by the end of the leak."""
        return np.asarray(self.volume_m3 * self._density_kg_m3 * self._steady_fraction * self._turnovers - self.held_kg)

    @property
    def exhaust_kg_s(self) -> Floats:
        return self._purging_m3_s * self.peak_fraction * self._density_kg_m3

    @property
    def exhaust_fraction(self) -> Floats:
        """The peak in the exhaust, where the air that did not mix dilutes it."""
        return self.peak_fraction * self._purging_m3_s / np.maximum(self._gas_m3_s + self._air_m3_s, 1e-300)

    @property
    def stoichiometric_kg(self) -> Floats:
        """The most gas that the room's air can burn. A richer room has passed through that mixture."""
        return self.fuel.stoichiometric_fraction * self.volume_m3 * self._density_kg_m3

    @cached_property
    def _layer_inflow_m3_s(self) -> Floats:
        """The flow E that feeds the layer. An infinite flow fills the room at once, which means that there is no layer.

        The layer counts fully from a mixing factor of 2. Below that, E is divided by f - 1, as the room stirs air in.
        """
        weight = np.minimum(self.mixing_factor - 1, 1)
        flow = np.maximum(self.ceiling_flow_m3_s, self._gas_m3_s)  # a jet carries at least its own gas
        return np.asarray(np.divide(flow, weight, out=np.full(flow.shape, np.inf), where=flow * weight > 0))

    def layer_fraction(self, time_s: Floats) -> Floats:
        """The mean share of gas in the layer at a time during the leak. With no layer, it is the mean of the room."""
        time_s, inflow, purging = np.maximum(time_s, _FIRST_INSTANT_S), self._layer_inflow_m3_s, self._purging_m3_s
        mean = -self._steady_fraction * np.expm1(-time_s * purging / self.volume_m3)
        filled_at_last = np.minimum(inflow, purging) / purging
        filled = -filled_at_last * np.expm1(-time_s * np.maximum(inflow, purging) / self.volume_m3)
        return ratio(mean, filled)

    @cached_property
    def _spread(self) -> Floats:
        """The local share of gas lies evenly within this part of the layer's mean, on each side of that mean."""
        return 1 - 1 / self.mixing_factor

    def _richest_over_lfl(self, time_s: Floats) -> Floats:
        """The share of gas at the richest place, as a multiple of the LFL."""
        return self.layer_fraction(time_s) * (1 + self._spread) / self.fuel.lfl_fraction

    @cached_property
    def flammable_from_s(self) -> Floats:
        """When gas beyond the leak's own cloud first reaches the LFL. It is NaN if the leak ends first."""
        early, late = np.zeros_like(self.duration_s), self.duration_s
        for _ in range(_BISECTIONS):
            middle = (early + late) / 2
            flammable = self._richest_over_lfl(middle) >= 1
            early, late = np.where(flammable, early, middle), np.where(flammable, middle, late)
        return np.where((self._richest_over_lfl(self.duration_s) >= 1) & (self.duration_s > 0), early, np.nan)

    def flammable_for_s(self, longest_after_s: Floats | float) -> Floats:
        """How long the room holds gas above the LFL: until the leak ends, and then until the fan has thinned the gas.

        The fan thins it as exp(-Q t / (f V)). The room is taken to be safe at most `longest_after_s` after the leak.
        That limit holds for a weak fan as it does for none, or else a weak fan would be worse than none.
        """
        turnovers = np.log(np.maximum(self._richest_over_lfl(self.duration_s), 1))
        per_s = self._air_m3_s / (self.mixing_factor * self.volume_m3)
        thinning_s = np.divide(turnovers, per_s, out=np.full(turnovers.shape, np.inf), where=per_s > 0)
        until_s = self.duration_s + np.minimum(thinning_s, longest_after_s)
        return np.where(np.isnan(self.flammable_from_s), 0.0, until_s - self.flammable_from_s)

    def flammable_kg(self, jet_kg: Floats | float = 0.0) -> Floats:
        """The gas above the LFL, if the local share lies evenly within 1 - 1/f of the layer's mean on each side.

        It is at least the flammable mass `jet_kg` of the leak's own cloud, as far as the room holds that much.
        """
        lfl, layer = self.fuel.lfl_fraction, self.layer_fraction(self.duration_s)
        low, high = layer * (1 - self._spread), layer * (1 + self._spread)
        above = np.divide(high**2 - lfl**2, high**2 - low**2, out=np.zeros(low.shape), where=high > low)
        share = np.where(low >= lfl, 1.0, np.maximum(above, 0))
        return np.asarray(np.minimum(np.clip(jet_kg, share * self.held_kg, self.held_kg), self.stoichiometric_kg))

    def overpressure_bar(self, flammable_kg: Floats, full_bar: Floats | float) -> Floats:
        """Of an explosion in the closed room. `full_bar` is that of a room full of stoichiometric gas."""
        return full_bar * flammable_kg / self.stoichiometric_kg

    @property
    def oxygen_fraction(self) -> Floats:
        return OXYGEN_FRACTION * (1 - self.peak_fraction)


def time_in_steps(steps: Iterable[BuildUp], fraction: Floats) -> Floats:
    """When the mean reaches a share, if each step follows the one before. Infinite if the last one ends first."""
    elapsed, share, reached = np.zeros_like(fraction), np.zeros_like(fraction), np.full_like(fraction, np.inf)
    for step in steps:
        from_fresh = step.time_to(fraction)
        wait = from_fresh - step.time_to(np.where(np.isfinite(from_fresh), np.minimum(share, fraction), 0))
        reached = np.minimum(reached, np.where(wait < step.duration_s, elapsed + wait, np.inf))
        elapsed, share = elapsed + step.duration_s, step.peak_fraction + share * np.exp(-step._turnovers)
    return reached


def oxygen_fatality(oxygen_fraction: Floats, safe: Floats, lethal: Floats) -> Floats:
    """The chance of death: none from `safe` up, and from 1e-7 just below it to 1 at `lethal`, on a log scale.

    >>> oxygen_fatality(np.array([0.2, 0.134, 0.05]), np.array(0.18), np.array(0.088)).round(6)
    array([0.00e+00, 3.16e-04, 1.00e+00])
    """
    way = np.maximum(oxygen_fraction - lethal, 0) / (safe - lethal)
    return np.where(way < 1, _FATALITY_AT_SAFE_OXYGEN**way, 0.0)
