"""What is simulated, and what comes of it. The pool's centre is the origin, and the wind blows along x."""

import hashlib
import json
from dataclasses import asdict, dataclass

from lngrisk.physics.fuel import METHANE, Fuel

SOURCE_AND_AIR = ("rate_kg_s", "pool_diameter_m", "duration_s", "wind_m_s", "air_k", "roughness_m")


class CfdError(RuntimeError):
    """The solver is not there, or its run cannot be trusted."""


@dataclass(frozen=True, order=True)
class Obstacle:
    """`shape` is WKT. An area is a solid, and a line is a thin wall. Heights are above the water."""

    shape: str
    base_m: float
    top_m: float


@dataclass(frozen=True)
class Gas:
    """The properties of the fuel that a simulation reads. The vapour leaves the pool at `temperature_k`."""

    molar_mass_kg_kmol: float
    lfl_fraction: float
    temperature_k: float
    heat_capacity_j_kg_k: float
    viscosity_pa_s: float

    @classmethod
    def of(cls, fuel: Fuel) -> "Gas":
        """The boiling point is rounded to four digits, as the rest of a case's source is."""
        vapour = fuel.vapour_heat_capacity_j_kg_k, fuel.vapour_viscosity_pa_s
        return cls(fuel.molar_mass_kg_kmol, fuel.lfl_fraction, round(fuel.boiling_point_k, 1), *vapour)


_METHANE_GAS = Gas.of(METHANE)


@dataclass(frozen=True)
class Case:
    """The pool lies at `floor_m`. Distances are taken at `height_m` above the water, or if that is None, at any height.

    The cloud is followed until it is steady, or is everywhere thinner than `least_fraction`.
    """

    rate_kg_s: float
    pool_diameter_m: float
    duration_s: float
    wind_m_s: float
    air_k: float
    roughness_m: float
    floor_m: float = 0.0
    obstacles: tuple[Obstacle, ...] = ()
    refinement: float = 1.0
    height_m: float | None = None
    least_fraction: float = METHANE.lfl_fraction / 2
    gas: Gas = _METHANE_GAS

    def to_json(self) -> str:
        """Methane is left unsaid, so that a case has the id under which earlier releases recorded its solution."""
        fields = asdict(self)
        if self.gas == _METHANE_GAS:
            del fields["gas"]
        return json.dumps(fields)

    @classmethod
    def from_json(cls, text: str) -> "Case":
        fields = json.loads(text)
        fields["gas"] = Gas(**fields["gas"]) if "gas" in fields else _METHANE_GAS
        return cls(**fields | {"obstacles": tuple(Obstacle(**one) for one in fields["obstacles"])})

    @property
    def id(self) -> str:
        return hashlib.sha256(self.to_json().encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Solution:
    """The columns of the result `cfd_run`, which explains them."""

    solver: str
    cells: int
    simulated_s: float
    simulated_kg: float
    gas_balance: float
    lfl_distance_m: float
    half_lfl_distance_m: float
    cloud_width_m: float
    flammable_volume_m3: float
    flammable_mass_kg: float
    footprint: str
    downwind_m: list[float]
    peak_fraction: list[float]
    cautions: str | None
