"""What the dispersion models share: the flammable limit, and the figures that describe a cloud."""

from dataclasses import dataclass, field

import numpy as np

from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.types import Caution, Floats

LFL_FRACTION = METHANE.lfl_fraction
REFERENCE_DENSITY_KG_M3 = METHANE.reference_density_kg_m3
LFL_KG_M3 = METHANE.lfl_kg_m3
OUTLINE_STATIONS = np.array([0, 0.06, 0.16, 0.3, 0.5, 0.7, 0.87, 1])  # as shares of the distance to the LFL


@dataclass(frozen=True)
class Cloud:
    """A cloud at ground level. Distances are downwind of the source's centre.

    The width is the greatest full width at the LFL. The mass is all the methane at or above the LFL, rich parts
    included, and is never more than was released. The outline is the half-width at the LFL at each of
    `OUTLINE_STATIONS`. Upwind of the source, the cloud is half a disc of the first of these.
    """

    lfl_distance_m: Floats
    half_lfl_distance_m: Floats
    cloud_width_m: Floats
    flammable_mass_kg: Floats
    cautions: list[Caution]
    outline_m: Floats = field(default_factory=lambda: np.empty((0, OUTLINE_STATIONS.size)))


def mass_fraction(volume_fraction: Floats, air_kg_kmol: Floats, fuel: Fuel = METHANE) -> Floats:
    """The share of fuel by mass in a mixture with air.

    >>> import numpy as np
    >>> round(float(mass_fraction(np.array(0.05), np.array(28.96))), 4)
    0.0283
    """
    return _mass_fraction(volume_fraction, air_kg_kmol, fuel.molar_mass_kg_kmol)


def _mass_fraction(volume_fraction: Floats, air_kg_kmol: Floats, fuel_kg_kmol: Floats | float) -> Floats:
    fuel_kg = volume_fraction * fuel_kg_kmol
    return fuel_kg / (fuel_kg + (1 - volume_fraction) * air_kg_kmol)
