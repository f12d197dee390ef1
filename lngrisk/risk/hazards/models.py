"""The bridge from a case's settings and reference tables to the arguments of `lngrisk.physics`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference
from lngrisk.engine.frames import floats
from lngrisk.engine.step import Cases, references, settings
from lngrisk.engine.study import SourceTable
from lngrisk.physics import effects, harm, vapour
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.types import Caution, Floats, Tables
from schemas.settings import SETTINGS

HARM_SETTINGS = tuple(
    f"harm.{name}"
    for name in ("zone_fatality", "model", "thermal_probit", "blast_probit", "exposure_s", "late_pool_fire", "fireball")
)
PHYSICS_KINDS = tuple(dict.fromkeys((*vapour.KINDS, *effects.KINDS, "harm_threshold", "probit")))
MODEL_SETTINGS = (*(name for name in SETTINGS if name.startswith("models.")), *HARM_SETTINGS)
_PROBIT_VALUES = np.linspace(8.5, 1.5, 29)  # fatality from 99.98% to 0.02%
TO_SI = {"radiation": 1e3, "overpressure": 1e5}


def chosen_models(settings: Mapping[str, Any]) -> tuple[vapour.VapourModels, effects.EffectModels]:
    def build(kind: Any) -> Any:
        return kind(**{field.name: settings[f"models.{field.name}"] for field in fields(kind)})

    return build(vapour.VapourModels), build(effects.EffectModels)


def kinds_used(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """The reference tables that the consequence models read under these settings."""
    vapour_models, effect_models = chosen_models(settings)
    probit = ("probit",) if settings["harm.model"] == "probits" else ()
    kinds = (*vapour.kinds_used(vapour_models), *effects.kinds_used(effect_models), "harm_threshold", *probit)
    return tuple(dict.fromkeys(kinds))


@dataclass(frozen=True)
class Levels:
    """Levels of one hazard, in SI units. The first intensity is for zones, and the rest give `fatality`."""

    fatality: Floats
    intensity: Floats


class Models:
    """The models, coefficient tables and harm levels that some settings and sources select."""

    def __init__(self, settings: Mapping[str, Any], sources: Mapping[str, SourceTable]) -> None:
        self.settings = settings
        self.vapour, self.effects = chosen_models(settings)
        self._sources = {kind: sources[kind] for kind in kinds_used(settings)}
        self.tables: Tables = {
            kind: {column.name: column.to_numpy() for column in source.rows} for kind, source in self._sources.items()
        }
        self.fuel = fuel_of(self.tables)

    @property
    def identity(self) -> str:
        """The same text for any two that compute the same."""
        return repr((sorted(self.settings.items()), [source.digest for source in self._sources.values()]))

    def thresholds(self, hazard: str) -> Levels:
        rows = self._sources["harm_threshold"].rows.filter(hazard=hazard).sort("fatality", descending=True)
        zone = rows.filter(fatality=self.settings["harm.zone_fatality"])
        return Levels(floats(rows, "fatality"), floats(pl.concat([zone, rows]), "intensity") * TO_SI[hazard])

    def probit(self, hazard: str) -> tuple[float, float, float]:
        """The intercept, the slope and the unit of pressure of the probit that the study names."""
        name = self.settings["harm.thermal_probit" if hazard == "radiation" else "harm.blast_probit"]
        return self._sources["probit"].rows.filter(model=name).select("intercept", "slope", "unit_pa").row(0)

    def levels(self, hazard: str) -> Levels:
        steps = self.thresholds(hazard)
        if self.settings["harm.model"] != "probits":
            return steps
        intercept, slope, unit = self.probit(hazard)
        if hazard == "radiation":
            intensity = harm.flux_at_probit(_PROBIT_VALUES, self.settings["harm.exposure_s"], intercept, slope)
        else:
            intensity = harm.overpressure_at_probit(_PROBIT_VALUES, intercept, slope, unit)
        fatality = np.r_[1.0, harm.probit_to_probability(_PROBIT_VALUES[1:])]
        return Levels(fatality, np.r_[steps.intensity[0], intensity])

    def fireball_factor(self, mass_kg: Floats) -> Floats:
        """(fireballs, 1). A fireball is over before the exposure time is, so one dose needs this much more flux."""
        exposure = self.settings["harm.exposure_s"]
        return np.asarray((exposure / np.clip(effects.fireball_duration(mass_kg), 1e-3, exposure))[:, None] ** 0.75)

    def fireball_reach(self, mass_kg: Floats, air: effects.Ambient) -> tuple[Floats, list[Caution]]:
        levels, factor = np.tile(self.levels("radiation").intensity, (len(mass_kg), 1)), self.fireball_factor(mass_kg)
        if self.settings["harm.fireball"] == "dose":
            levels *= factor
        elif self.settings["harm.model"] == "probits":
            levels[:, 1:] *= factor
        return effects.fireball_reach(mass_kg, air, levels, self.tables)


class ModelChoices:
    """The models that each case chooses."""

    def __init__(
        self,
        cases: Annotated[Cases, settings(*MODEL_SETTINGS)],
        sources: Annotated[dict[str, Reference], references(*PHYSICS_KINDS)],
    ) -> None:
        self._sources = sources
        self._cases = cases.with_columns(one.labels["source"].alias(f"sources.{kind}") for kind, one in sources.items())

    @cached_property
    def _choices(self) -> list[dict[str, Any]]:
        """Each distinct choice of settings and sources, with the cases that make it."""
        names = [*MODEL_SETTINGS, *(f"sources.{kind}" for kind in PHYSICS_KINDS)]
        return self._cases.group_by(names, maintain_order=True).agg("case").to_dicts()

    def in_groups(self, rows: pl.DataFrame) -> Iterator[tuple[Models, pl.DataFrame]]:
        """The rows in groups that use the same models. A row's own `surface`, if it has one, counts."""
        for choice in self._choices:
            sources = {kind: one.tables[choice[f"sources.{kind}"]] for kind, one in self._sources.items()}
            chosen = {name: choice[name] for name in MODEL_SETTINGS}
            some = rows.filter(pl.col("case").is_in(choice["case"]))
            if "surface" not in some.columns:
                some = some.with_columns(surface=pl.lit(chosen["models.surface"]))
            for (surface,), group in some.group_by("surface", maintain_order=True):
                yield Models(chosen | {"models.surface": surface}, sources), group

    def of_one_case(self) -> Models:
        ((models, _),) = self.in_groups(self._cases.select("case"))
        return models


def ambient(rows: pl.DataFrame) -> effects.Ambient:
    return effects.Ambient(floats(rows, "wind_m_s"), floats(rows, "air_k"), floats(rows, "humidity"))


def as_lists(values: Floats) -> pl.Series:
    """A list for each row of a two-dimensional array."""
    return pl.Series(np.ascontiguousarray(values)).cast(pl.List(pl.Float64))
