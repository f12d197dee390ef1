"""The properties of the fuel, as one record. They come from the reference table `fuel`, which cites each figure."""

import math
from dataclasses import dataclass, fields

from lngrisk.physics.types import Tables
from reference_data import shipped_values

KINDS = ("fuel", "methane_constants", "effect_coefficients")  # the kinds of table that `fuel_of` reads
_IN_METHANE_CONSTANTS = (
    "boiling_point_k",
    "latent_heat_j_kg",
    "liquid_density_kg_m3",
    "surface_tension_n_m",
    "critical_pressure_pa",
)
_IN_EFFECT_COEFFICIENTS = "heat_of_combustion_j_kg"


@dataclass(frozen=True)
class Fuel:
    """The properties of a fuel that are single numbers. The liquid is boiling at 1 atm.

    The lower flammable limit (LFL) and the stoichiometric fraction are shares of the mixture with air, by volume.
    The reference density is that of the gas at 25 C and 1 atm. The heat of combustion is the lower heating value.
    Only CFD reads the vapour's heat capacity and viscosity, because the other models take them from the table
    `methane_vapour` at each temperature.

    >>> METHANE.molar_mass_kg_kmol, METHANE.lfl_fraction
    (16.043, 0.05)
    """

    molar_mass_kg_kmol: float
    heat_capacity_ratio: float
    lfl_fraction: float
    reference_density_kg_m3: float
    boiling_point_k: float
    latent_heat_j_kg: float
    liquid_density_kg_m3: float
    surface_tension_n_m: float
    critical_temperature_k: float
    critical_pressure_pa: float
    stoichiometric_fraction: float
    heat_of_combustion_j_kg: float
    vapour_heat_capacity_j_kg_k: float
    vapour_viscosity_pa_s: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 1 if name == "heat_capacity_ratio" else 0
            if not (math.isfinite(value) and value > least):
                raise ValueError(f"The fuel's {name} must be finite and above {least}, not {value:g}.")
        if not self.lfl_fraction < self.stoichiometric_fraction < 1:
            raise ValueError(
                f"The fuel's stoichiometric_fraction must lie between its lfl_fraction of {self.lfl_fraction:g} "
                f"and 1, not at {self.stoichiometric_fraction:g}."
            )

    @property
    def lfl_kg_m3(self) -> float:
        """The LFL as a mass of gas in each cubic metre of air, at 25 C and 1 atm."""
        return self.lfl_fraction * self.reference_density_kg_m3


METHANE = Fuel(**shipped_values("fuel"))
_PROPERTIES = sorted(field.name for field in fields(Fuel))


def _of_fuel_table(tables: Tables) -> dict[str, float]:
    if "fuel" not in tables:
        return dict(vars(METHANE))
    names, values = tables["fuel"]["name"], tables["fuel"]["value"]
    if sorted(names) != _PROPERTIES:
        raise ValueError(f"The table fuel needs exactly one row for each of: {', '.join(_PROPERTIES)}.")
    return dict(zip(names, map(float, values), strict=True))


def _of_other_tables(tables: Tables) -> list[tuple[str, str, float]]:
    """Each property that another table states too, as the kind of table, the property and its value."""
    stated = []
    if (table := tables.get("methane_constants")) is not None:
        stated += [("methane_constants", name, float(table[name][0])) for name in _IN_METHANE_CONSTANTS]
    if (table := tables.get("effect_coefficients")) is not None:
        values = table["value"][table["name"] == _IN_EFFECT_COEFFICIENTS]
        stated += [("effect_coefficients", _IN_EFFECT_COEFFICIENTS, float(value)) for value in values]
    return stated


def fuel_of(tables: Tables) -> Fuel:
    """The fuel that some reference tables describe. Without a table `fuel`, it is the shipped methane.

    The tables `methane_constants` and `effect_coefficients` state some of the properties too. A figure that differs
    from the shipped methane's is the one that counts, in whichever table it stands. If two tables change one property
    to different values, this raises ValueError.

    >>> fuel_of({}) == METHANE
    True
    """
    values = _of_fuel_table(tables)
    for kind, name, value in _of_other_tables(tables):
        if value == (shipped := getattr(METHANE, name)):
            continue
        if values[name] not in (shipped, value):
            raise ValueError(
                f"The fuel's {name} is {values[name]:.10g} in the table fuel, but {value:.10g} in the table {kind}."
            )
        values[name] = value
    return Fuel(**values)
