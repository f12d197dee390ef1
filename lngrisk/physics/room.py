"""Gas in a ventilated room, by a balance of volumes at the room's pressure and temperature.

    V dC/dt = G - (G + Q / f) C

C is the mean share of gas by volume, G the volume of gas that leaks in a second, and Q the air that the fan brings.
The mixing factor f allows for air that leaves without having mixed: with 1, the room is well mixed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.properties import ATMOSPHERE_PA, GAS_CONSTANT_J_KMOL_K
from lngrisk.physics.types import Floats

OXYGEN_FRACTION = 0.2095  # of dry air, by volume
STOICHIOMETRIC_FRACTION = METHANE.stoichiometric_fraction
_FATALITY_AT_SAFE_OXYGEN = 1e-7


@dataclass(frozen=True)
class BuildUp:
    """Steady leaks, each into a room of fresh air, as arrays of one length. The peak is at the end of the leak.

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

    def flammable_kg(self, jet_kg: Floats | float = 0.0) -> Floats:
        """The gas above the LFL, if the local share lies evenly within 1 - 1/f of the mean on each side.

        It is at least the flammable mass `jet_kg` of the leak's own cloud, as far as the room holds that much.
        """
        lfl, spread = self.fuel.lfl_fraction, 1 - 1 / self.mixing_factor
        low, high = self.peak_fraction * (1 - spread), self.peak_fraction * (1 + spread)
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
