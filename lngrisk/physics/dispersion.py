"""What the dispersion models share: the flammable limit, and the figures that describe a cloud."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics.fuel import METHANE, Fuel
from lngrisk.physics.types import Caution, Floats, no_figures

LFL_FRACTION = METHANE.lfl_fraction
REFERENCE_DENSITY_KG_M3 = METHANE.reference_density_kg_m3
LFL_KG_M3 = METHANE.lfl_kg_m3
OUTLINE_STATIONS = np.array([0, 0.06, 0.16, 0.3, 0.5, 0.7, 0.87, 1])  # as shares of the distance to the LFL
PASSAGE_STATIONS = np.linspace(0, 1, 25)  # the same, for the times at which a cloud arrives and leaves

FIGURES = (
    *("lfl_distance_m", "half_lfl_distance_m", "cloud_width_m", "flammable_mass_kg"),
    *("ground_lfl_distance_m", "cloud_top_m", "cloud_time_s"),
)


@dataclass(frozen=True)
class Cloud:
    """All that is flammable at some time and height. Distances are downwind of the source's centre.

    The width is the greatest full width at the LFL. The mass is all the methane at or above the LFL, rich parts
    included, and is never more than was released. The outline is the half-width at the LFL at each of
    `OUTLINE_STATIONS`. Upwind of the source, the cloud is half a disc of the first of these.

    `ground_lfl_distance_m` is the reach on the ground, `cloud_top_m` is the greatest height of the LFL, and
    `cloud_time_s` is when the cloud first gets to 95% of its reach. The steady models leave these three empty.
    """

    lfl_distance_m: Floats
    half_lfl_distance_m: Floats
    cloud_width_m: Floats
    flammable_mass_kg: Floats
    cautions: list[Caution]
    outline_m: Floats = field(default_factory=lambda: np.empty((0, OUTLINE_STATIONS.size)))
    ground_lfl_distance_m: Floats = field(default_factory=no_figures)
    cloud_top_m: Floats = field(default_factory=no_figures)
    cloud_time_s: Floats = field(default_factory=no_figures)

    @classmethod
    def none(cls, size: int) -> "Cloud":
        """As many clouds as `size`, all of which have no size."""
        figures: dict[str, Any] = {name: np.zeros(size) for name in FIGURES}
        return cls(**figures, cautions=[], outline_m=np.zeros((size, OUTLINE_STATIONS.size)))

    def put(self, at: NDArray[np.intp], other: "Cloud") -> None:
        """Sets the figures of some of these clouds to those of `other`. A figure that `other` lacks becomes NaN."""
        for name in (*FIGURES, "outline_m"):
            getattr(self, name)[at] = values if (values := getattr(other, name)).size else np.nan
        if other.lfl_distance_m.size > other.ground_lfl_distance_m.size:
            self.ground_lfl_distance_m[at] = other.lfl_distance_m
        for caution in other.cautions:
            if caution.where.any():
                where = np.zeros(self.lfl_distance_m.size, dtype=bool)
                where[at] = caution.where
                self.cautions.append(Caution(caution.model, caution.message, where))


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


def volume_fraction(by_mass: Floats, air_kg_kmol: Floats, fuel: Fuel = METHANE) -> Floats:
    """The inverse of `mass_fraction`."""
    kmol = by_mass / fuel.molar_mass_kg_kmol
    return kmol / (kmol + (1 - by_mass) / air_kg_kmol)
