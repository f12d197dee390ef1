"""The arguments and the result of `vapour`, which is where they are public."""

from dataclasses import dataclass, field

import numpy as np

from lngrisk.physics._choices import require_choices
from lngrisk.physics.dispersion_gaussian import SIGMA_KINDS
from lngrisk.physics.types import Caution, Flags, Floats, no_figures

CHOICES: dict[str, tuple[str, ...]] = {  # the default is first
    "release": ("real-fluid", "ideal"),
    "boiling": ("klimenko", "carslaw-jaeger"),
    "surface": ("deck", "water", "concrete"),
    "dispersion": ("dense-gas", "gaussian", "britter-mcquaid"),
    "gas_dispersion": ("momentum-jet", "gaussian", "dense-gas"),
    "sigma": tuple(SIGMA_KINDS),
    "spill": ("pool", "two-phase"),
}


@dataclass(frozen=True)
class VapourModels:
    """One of `CHOICES` for each name. `dispersion` is for liquid leaks, and `sigma` for the Gaussian plume.

    A pool on concrete boils on conducted heat, whatever `boiling` says, because concrete cools quickly.
    The defaults here are the simplest models, and are not those of a study: `lngrisk.default_models()` gives these.
    docs/settings.md explains each field.
    """

    release: str = "real-fluid"
    boiling: str = "klimenko"
    surface: str = "deck"
    dispersion: str = "dense-gas"
    gas_dispersion: str = "momentum-jet"
    sigma: str = "briggs-rural"
    spill: str = "pool"
    buoyancy_credit: bool = True
    blowdown: bool = False
    averaging_s: float = 20.0
    airborne_drop_mm: float = 0.03
    water_boiling_kg_m2_s: float = 0.167
    impinged_momentum: float = 0.25
    most_humidity: float = 0.5
    least_fall_m: float = 1.0

    def __post_init__(self) -> None:
        require_choices(self, CHOICES)


@dataclass(frozen=True)
class Leaks:
    """Leaks, as arrays of one length. The pressure is absolute.

    A leak runs at its first rate for `isolation_s`, and then until `inventory_kg` is gone. A `given_rate_kg_s` of NaN
    is computed. An infinite `bund_area_m2` is no bund. Only the ideal release uses `liquid_density_kg_m3`.
    The Gaussian plume uses `lfl_kg_m3` as it is; the other models divide it by the fuel's reference density.
    """

    liquid: Flags
    pressure_pa: Floats
    temperature_k: Floats
    hole_m: Floats
    discharge_coefficient: Floats
    liquid_density_kg_m3: Floats
    given_rate_kg_s: Floats
    isolation_s: Floats
    inventory_kg: Floats
    bund_area_m2: Floats
    lfl_kg_m3: Floats


@dataclass(frozen=True)
class Plant:
    """What feeds and surrounds each leak. A pump, contents or a tray that sets no limit is infinite.

    What fills `pipework_m3` adds to the leak's inventory. A leak is `height_m` above the ground, and only gas can
    be `vertical`. A leak that `impinges` is followed twice: as a free jet, and as a jet that hits something. A leak
    that is `blocked` is sure to hit something. Under `spill = "pool"`, liquid makes no jet.
    """

    pump_m3_s: Floats
    contents_kg: Floats
    pipework_m3: Floats
    tray_m3: Floats
    height_m: Floats
    vertical: Flags
    impinges: Flags
    blocked: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))

    def __post_init__(self) -> None:
        if not self.blocked.size:
            object.__setattr__(self, "blocked", np.zeros(np.shape(self.impinges), dtype=bool))

    @classmethod
    def unlimited(cls, size: int) -> "Plant":
        endless, none = np.full(size, np.inf), np.zeros(size)
        return cls(endless, endless, none, endless, none, none > 0, none > 0)


@dataclass(frozen=True)
class Discharge:
    """What leaves some holes, and what lies below them.

    A leak runs at its first rate for `first_s`, and then at the rate that its pump feeds for `fed_s`. The speeds are
    those of the jet at 1 atm, before it hits anything. `mean_kg_s` is the one rate that the steady models take.
    """

    liquid: Flags
    first_kg_s: Floats
    first_s: Floats
    first_m_s: Floats
    fed_kg_s: Floats
    fed_s: Floats
    fed_m_s: Floats
    mean_kg_s: Floats
    released_kg: Floats
    enthalpy_j_kg: Floats
    flash_fraction: Floats
    lfl_kg_m3: Floats
    height_m: Floats
    vertical: Flags
    blocked: Flags
    tray_m2: Floats
    tray_m3: Floats


@dataclass(frozen=True)
class Vapour:
    """What comes of each leak. `duration_s` is the leak's own; the pool and the vapour rate are at their peak.

    Of the liquid, `spray_fraction` never lands, and `tray_fraction` lands in the tray. The cloud's figures are those of
    a `Cloud`, and one that the chosen model does not give is NaN. The `impinged_` figures are those of the same leak
    when its jet hits something. They are 0 for a leak that does not impinge.

    The cloud is full at `late_ignition_s`. By then `boiled_fraction` of the liquid that lands has boiled off, and the
    pool is dry at `pool_dry_s`. `spray_speed_m_s` is the speed of a jet of liquid at `release_rate_kg_s`, and else 0.
    """

    release_rate_kg_s: Floats
    duration_s: Floats
    released_kg: Floats
    flash_fraction: Floats
    pool_diameter_m: Floats
    vapour_rate_kg_s: Floats
    lfl_distance_m: Floats
    half_lfl_distance_m: Floats
    cloud_width_m: Floats
    flammable_mass_kg: Floats
    cautions: list[Caution]
    spray_fraction: Floats = field(default_factory=no_figures)
    impinged_lfl_distance_m: Floats = field(default_factory=no_figures)
    impinged_half_lfl_distance_m: Floats = field(default_factory=no_figures)
    impinged_cloud_width_m: Floats = field(default_factory=no_figures)
    impinged_flammable_mass_kg: Floats = field(default_factory=no_figures)
    outline_m: Floats = field(default_factory=no_figures)
    impinged_outline_m: Floats = field(default_factory=no_figures)
    tray_fraction: Floats = field(default_factory=no_figures)
    ground_lfl_distance_m: Floats = field(default_factory=no_figures)
    cloud_top_m: Floats = field(default_factory=no_figures)
    cloud_time_s: Floats = field(default_factory=no_figures)
    impinged_spray_fraction: Floats = field(default_factory=no_figures)
    impinged_tray_fraction: Floats = field(default_factory=no_figures)
    impinged_pool_diameter_m: Floats = field(default_factory=no_figures)
    impinged_vapour_rate_kg_s: Floats = field(default_factory=no_figures)
    impinged_ground_lfl_distance_m: Floats = field(default_factory=no_figures)
    impinged_cloud_top_m: Floats = field(default_factory=no_figures)
    impinged_cloud_time_s: Floats = field(default_factory=no_figures)
    spray_speed_m_s: Floats = field(default_factory=no_figures)
    pool_dry_s: Floats = field(default_factory=no_figures)
    late_ignition_s: Floats = field(default_factory=no_figures)
    boiled_fraction: Floats = field(default_factory=no_figures)
    impinged_pool_dry_s: Floats = field(default_factory=no_figures)
    impinged_late_ignition_s: Floats = field(default_factory=no_figures)
    impinged_boiled_fraction: Floats = field(default_factory=no_figures)
