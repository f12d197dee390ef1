"""One leak in one weather, from its hole to its cloud and fires. `calc leak` and the report draw it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from lngrisk.engine.study import Settings, SourceTable
from lngrisk.physics.plume import Plume
from lngrisk.risk.hazards.leak_hazards import leak_hazards, plume_of
from lngrisk.risk.hazards.models import Models
from lngrisk.risk.hazards.releases import conditions_of
from lngrisk.risk.hazards.weather import AIR
from schemas.between_steps import RELEASE
from schemas.inputs.ship import SECTIONS

_CLOUD = (
    *("spray_fraction", "tray_fraction", "pool_diameter_m", "vapour_rate_kg_s", "lfl_distance_m"),
    *("ground_lfl_distance_m", "half_lfl_distance_m", "cloud_width_m", "cloud_top_m", "cloud_time_s"),
    "flammable_mass_kg",
)
_REACHES = ("jet_fire_m", "pool_fire_m", "late_pool_fire_m", "explosion_m")
_OF_LIQUID = ("flash_fraction", "spray_fraction", "tray_fraction", "pool_diameter_m")


@dataclass(frozen=True)
class OneLeak:
    """`row` is one row of the table `release`, with its weather."""

    row: pl.DataFrame
    models: Models

    @cached_property
    def conditions(self) -> dict[str, Any]:
        return self.row.row(0, named=True)

    @cached_property
    def consequence(self) -> dict[str, Any]:
        """The leak's figures, by their names in the table `consequence`."""
        return leak_hazards(self.row, self.models).row(0, named=True)

    @property
    def jets(self) -> tuple[bool, ...]:
        """For each jet that the leak can make, whether it is impinged."""
        return (False, True) if self.conditions["impinges"] else (False,)

    def figure(self, name: str, impinged: bool) -> Any:
        return self.consequence.get("impinged_" * impinged + name)

    def plume(self, impinged: bool) -> Plume:
        return plume_of(self.row.with_columns(pl.col("blocked") | impinged), self.models)

    def summary(self) -> dict[str, float]:
        """The figures that apply, in the order of the chain. A fire or a blast has its distance for zones."""
        names = ("release_rate_kg_s", "duration_s", "released_kg", "flash_fraction")
        found = {name: self.consequence[name] for name in names}
        for impinged in self.jets:
            jet = "impinged_" * impinged
            found |= {jet + name: self.figure(name, impinged) for name in _CLOUD}
            found |= {jet + name: reach[0] for name in _REACHES if (reach := self.figure(name, impinged))}
        idle = () if self.conditions["phase"] == "liquid" else _OF_LIQUID
        return {name: value for name, value in found.items() if value is not None and not name.endswith(idle)}


def leak_of(options: Mapping[str, Any], settings: Settings, sources: Mapping[str, SourceTable]) -> OneLeak:
    """The leak that a study with one such section would compute. The options are named as the section's columns are."""
    stated = pl.DataFrame([{name: value for name, value in options.items() if name in SECTIONS.by_name}])
    section = SECTIONS.conform(stated.with_columns(case=0), "case").with_columns(
        pl.col("congested_volume_m3").fill_null(settings["models.congested_volume_m3"]), own_isolation_time_s=True
    )
    no_pipework = section.select("case", pl.col("section").fill_null(""), pipework_m3=0.0)
    makes_jet = (
        settings["models.spill"] == "two-phase"
        if options["phase"] == "liquid"
        else options["orientation"] != "vertical"
    )
    row = conditions_of(section, no_pipework, pl.DataFrame([settings]).with_columns(case=0)).with_columns(
        pl.lit(False).alias(name) for name in ("wants_jet", "wants_fireball", "harms", "full_bore")
    )
    row = row.with_columns(hole_mm=options["hole_mm"], isolation_s="isolation_time_s", impinges=makes_jet)
    row = RELEASE.conform(row).with_columns(pl.lit(options[name]).alias(name) for name in (*AIR, "roughness_m"))
    return OneLeak(row, Models(settings | {"models.surface": options["surface"]}, sources))
