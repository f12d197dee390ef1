"""The cloud, the fires and the blast of some releases that use the same models, as the columns of `consequence`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lngrisk.engine.frames import floats
from lngrisk.physics import effects, spray, vapour
from lngrisk.physics._arrays import distinct, ratio
from lngrisk.physics._fuel_left import fuel_left_kg
from lngrisk.physics._outline import united
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.fuel import Fuel
from lngrisk.physics.plume import Plume
from lngrisk.physics.properties import ATMOSPHERE_PA
from lngrisk.physics.types import Caution, Flags, Floats
from lngrisk.risk.hazards.models import TO_SI, Models, ambient, as_lists
from schemas.columns import STABILITIES
from schemas.results.cfd import CLOUD_FIGURES
from schemas.results.core import CONSEQUENCE

BLAST_CENTRE = 0.5  # of the distance to the LFL, where the blast is centred in the cloud
_CLOUD_J_M3 = 3.5e6  # the multi-energy method's heat of combustion of a stoichiometric cloud of any hydrocarbon
MOST_CFD_SPRAY = 0.1  # the share of a leak that may stay in the air, for CFD to take it as a pool
_IMPINGED = "impinged_"
_LEAST_JET_KG_S = 1e-6  # a smaller share of a spray gives no flame to speak of
_NOT_OF_STEADY_MODELS = ("cloud_top_m", "cloud_time_s")
_AMBIENT = ("wind_m_s", "air_k", "humidity")


def _unlimited(rows: pl.DataFrame, name: str) -> Floats:
    return np.nan_to_num(floats(rows, name), nan=np.inf, posinf=np.inf)


def _leaks(rows: pl.DataFrame, fuel: Fuel) -> vapour.Leaks:
    return vapour.Leaks(
        liquid=(rows["phase"] == "liquid").to_numpy(),
        pressure_pa=floats(rows, "pressure_barg") * 1e5 + ATMOSPHERE_PA,
        temperature_k=floats(rows, "temperature_k"),
        hole_m=floats(rows, "hole_mm") / 1e3,
        discharge_coefficient=floats(rows, "discharge_coefficient"),
        liquid_density_kg_m3=floats(rows, "density_kg_m3"),
        given_rate_kg_s=floats(rows, "given_rate_kg_s"),
        isolation_s=_unlimited(rows, "isolation_s"),
        inventory_kg=floats(rows, "inventory_kg"),
        bund_area_m2=_unlimited(rows, "bund_area_m2"),
        lfl_kg_m3=np.full(rows.height, fuel.lfl_kg_m3),
    )


def _plant(rows: pl.DataFrame) -> vapour.Plant:
    return vapour.Plant(
        pump_m3_s=_unlimited(rows, "pump_m3_s"),
        contents_kg=_unlimited(rows, "contents_kg"),
        pipework_m3=floats(rows, "pipework_m3"),
        tray_m3=_unlimited(rows, "tray_m3"),
        height_m=floats(rows, "height_m"),
        vertical=rows["vertical"].to_numpy(),
        impinges=rows["impinges"].to_numpy(),
        blocked=rows["blocked"].to_numpy(),
    )


def air_of(rows: pl.DataFrame) -> Air:
    return Air(
        wind_m_s=floats(rows, "wind_m_s"),
        stability=np.asarray(rows["stability"].cast(pl.Enum(STABILITIES)).to_physical(), dtype=np.int64),
        obukhov_m=np.full(rows.height, np.nan),
        roughness_m=floats(rows, "roughness_m"),
        temperature_k=floats(rows, "air_k"),
        humidity=floats(rows, "humidity"),
    )


def _with_cfd(cloud: vapour.Vapour, rows: pl.DataFrame) -> vapour.Vapour:
    """Each figure is the simulated one, or the larger of the two. CFD simulates a pool, so it replaces no spray."""
    simulated = np.array(rows["cfd_outline_m"].to_list()), floats(rows, "cfd_lfl_distance_m")
    figures: dict[str, Any] = {}
    for jet in ("", _IMPINGED):
        own = {name.removeprefix(jet): values for name, values in vars(cloud).items() if name.startswith(jet)}
        kept = (rows["cfd_use"] != "replace").to_numpy() | (own["spray_fraction"] > MOST_CFD_SPRAY)
        found = {one.name: np.maximum(own[one.name] * kept, floats(rows, f"cfd_{one.name}")) for one in CLOUD_FIGURES}
        found["outline_m"] = united(own["outline_m"] * kept[:, None], own["lfl_distance_m"] * kept, *simulated)
        found["ground_lfl_distance_m"] = np.maximum(own["ground_lfl_distance_m"] * kept, simulated[1])
        found |= {name: np.where(kept, own[name], np.nan) for name in _NOT_OF_STEADY_MODELS}
        figures |= {jet + name: values for name, values in found.items()}
    return replace(cloud, **figures)


class _Figures:
    """Collects columns, and cautions, that are computed for some of the rows."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.columns: dict[str, pl.Series] = {}
        self._cautions: dict[str, Flags] = {}

    def put(self, name: str, where: Flags, values: Floats, otherwise: float | None = None) -> None:
        series = (
            as_lists(values)
            if values.ndim == 2
            else pl.Series(values, nan_to_null=name.endswith((*_NOT_OF_STEADY_MODELS, "spray_speed_m_s")))
        )
        position = pl.Series(np.cumsum(where) - 1).set(pl.Series(~where), None)
        spread = series.gather(position)
        self.columns[name] = spread if otherwise is None else spread.fill_null(otherwise)

    def note(self, where: Flags, cautions: list[Caution]) -> None:
        for caution in cautions:
            flags = self._cautions.setdefault(f"{caution.model}: {caution.message}", np.zeros(self.size, dtype=bool))
            flags[where] |= caution.where

    def frame(self) -> pl.DataFrame:
        texts = [pl.when(pl.Series(flags)).then(pl.lit(text)) for text, flags in sorted(self._cautions.items())]
        joined = pl.concat_str(pl.lit(None, pl.String), *texts, separator="\n", ignore_nulls=True).replace("", None)
        return pl.DataFrame(self.columns).with_columns(cautions=joined)


class _Hazards:
    """Each `add_` method adds the figures of one hazard."""

    def __init__(self, rows: pl.DataFrame, models: Models) -> None:
        self.rows, self.models, self.figures = rows, models, _Figures(rows.height)
        self.leaks, self.plant = _leaks(rows, models.fuel), _plant(rows)
        self.built_in = clouds_of(rows, models)
        self.cloud = _with_cfd(self.built_in, rows) if "cfd_use" in rows.columns else self.built_in
        speed = self.cloud.spray_speed_m_s
        self.cloud = replace(self.cloud, spray_speed_m_s=np.where(speed > 0, speed, np.nan))  # blank for gas
        self.every = np.ones(rows.height, dtype=bool)
        # The start of the names of each jet's figures, and the rows that have such fires.
        self.jets = {"": self.every, _IMPINGED: self.plant.impinges & self.leaks.liquid}
        self.levels = {hazard: models.levels(hazard) for hazard in TO_SI}
        self.thresholds = {hazard: models.thresholds(hazard).intensity[1:] for hazard in TO_SI}
        self.furthest = {hazard: np.zeros((rows.height, len(some))) for hazard, some in self.thresholds.items()}

    def _reach(
        self,
        hazard: str,
        where: Flags,
        reach: Callable[[Floats], tuple[Floats, list[Caution]]],
        centre_m: Floats | float = 0.0,
    ) -> Floats:
        """The distances to the study's levels of harm. Those to the thresholds go into `furthest`."""
        if not where.any():
            return np.zeros((0, len(self.levels[hazard].intensity)))
        distances, cautions = reach(self.levels[hazard].intensity)
        self.figures.note(where, cautions)
        by_probits = self.models.settings["harm.model"] == "probits"
        met = reach(self.thresholds[hazard])[0] if by_probits else distances[:, 1:]
        from_leak = met + (met > 0) * np.reshape(centre_m, (-1, 1))
        self.furthest[hazard][where] = np.maximum(self.furthest[hazard][where], from_leak)
        return distances

    def add_cloud(self) -> None:
        self.figures.note(self.every, self.cloud.cautions)
        for name in vars(self.cloud).keys() & CONSEQUENCE.by_name.keys() - {"cautions"}:
            where = self.plant.impinges if name.startswith(_IMPINGED) else self.every
            values = getattr(self.cloud, name)[where]
            self.figures.put(name, where, values.round(3) if name.endswith("outline_m") else values)

    def _of_jet(self, jet: str, name: str) -> Floats:
        return np.asarray(getattr(self.cloud, jet + name))

    def _add_pool(self, prefix: str, where: Flags, diameter_m: Floats) -> None:
        air, models = self.rows.select(_AMBIENT).filter(where), self.models
        first, kind = distinct(diameter_m, *(floats(air, name) for name in _AMBIENT))

        def reach(levels: Floats) -> tuple[Floats, list[Caution]]:
            found = effects.pool_fire_reach(
                diameter_m[first], ambient(air[first]), levels, models.effects, models.tables
            )
            return found[0][kind], [replace(one, where=one.where[kind]) for one in found[1]]

        burning_kg_s = effects.pool_burning_kg_s(diameter_m, models.effects, models.tables)
        self.figures.put(f"{prefix}fire_diameter_m", where, diameter_m, None if prefix else 0.0)
        self.figures.put(f"{prefix}pool_burning_kg_s", where, burning_kg_s)
        self.figures.put(f"{prefix}pool_fire_m", where, self._reach("radiation", where, reach))

    def _jet_share(self, jet: str) -> Floats:
        """The share of a burning leak that its jet flame takes. The rest of it feeds the pool.

        The flame of a free jet also takes drops that would have landed. A blocked jet has lost those already.
        """
        blocked, airborne = self.rows["blocked"].to_numpy() | (jet == _IMPINGED), self._of_jet(jet, "spray_fraction")
        return np.where(self.leaks.liquid, np.where(blocked, airborne, spray.burning_fraction(airborne)), 1.0)

    def add_pool_fires(self, jet: str, where: Flags) -> None:
        """The liquid that lands in the tray and the liquid that misses it burn as one pool."""
        liquid, models = self.leaks.liquid & where, self.models
        spray, caught = (self._of_jet(jet, name)[liquid] for name in ("spray_fraction", "tray_fraction"))
        if models.vapour.spill == "pool":
            caught = np.ones_like(spray)
        missed = np.where(spray + caught < 1 - 1e-9, 1 - spray - caught, 0.0)
        pool_share = 1 - self._jet_share(jet)
        still_lands = ratio(pool_share[liquid], 1 - spray)
        rate, mass = self.cloud.release_rate_kg_s[liquid] * still_lands, self.cloud.released_kg[liquid] * still_lands
        tray = self.leaks.bund_area_m2[liquid], self.plant.tray_m3[liquid]
        diameter = np.hypot(
            effects.tray_fire_diameter(caught * rate, caught * mass, *tray, models.effects, models.tables),
            effects.pool_fire_diameter(missed * rate, missed * mass, np.inf, models.effects, models.tables),
        )
        self.figures.put(f"{jet}pool_share", where, pool_share[where])
        self._add_pool(jet, liquid, diameter)
        if models.settings["harm.late_pool_fire"]:
            self._add_pool(f"{jet}late_", liquid, self._late_diameter_m(jet, liquid, diameter, pool_share[liquid]))

    def _late_diameter_m(self, jet: str, liquid: Flags, burning_m: Floats, pool_share: Floats) -> Floats:
        """The cloud lights the pool at the size to which it has spread, if enough fuel is left for that size."""
        cloud, models = self.cloud, self.models
        time_s, cloud_kg, spray, boiled, unlit_m = (
            self._of_jet(jet, name)[liquid]
            for name in ("late_ignition_s", "flammable_mass_kg", "spray_fraction", "boiled_fraction", "pool_diameter_m")
        )
        leak = cloud.release_rate_kg_s[liquid], cloud.released_kg[liquid]
        _, pool_kg = fuel_left_kg(time_s, *leak, cloud_kg, 1 - spray, boiled, pool_share)
        at_once = replace(models.effects, pool_fire_size="spill")
        most_m = effects.pool_fire_diameter(0.0, pool_kg, np.inf, at_once, models.tables)
        return np.minimum(np.maximum(burning_m, unlit_m), most_m)

    def add_jet_fire(self, jet: str, where: Flags) -> None:
        leaks, models = self.leaks, self.models
        whole = ~leaks.liquid | self.rows["wants_jet"].to_numpy()
        rate = self.cloud.release_rate_kg_s * np.where(whole, 1.0, self._jet_share(jet))
        jets = (whole | (rate > _LEAST_JET_KG_S)) & where
        level, vertical, share = jets & ~self.plant.vertical, jets & self.plant.vertical, np.ones(rate.size)

        def flame(rows: Flags | NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
            return rate[rows], leaks.hole_m[rows], leaks.temperature_k[rows]

        def along_the_deck(levels: Floats) -> tuple[Floats, list[Caution]]:
            air, speed = self.rows.select(_AMBIENT).filter(level), self.cloud.spray_speed_m_s[level]
            first, kind = distinct(*flame(level), speed, *(floats(air, name) for name in _AMBIENT))
            some = *flame(np.flatnonzero(level)[first]), ambient(air[first])
            reach, covered, cautions = effects.jet_fire_reach(
                *some, levels, models.effects, models.tables, speed[first]
            )
            if levels is self.levels["radiation"].intensity:
                share[level] = covered[kind]
            return reach[kind], [replace(one, where=one.where[kind]) for one in cautions]

        def upwards(levels: Floats) -> tuple[Floats, list[Caution]]:
            place = self.plant.height_m[vertical], ambient(self.rows.select(_AMBIENT).filter(vertical))
            return effects.vertical_jet_fire_reach(*flame(vertical), *place, levels, models.effects, models.tables), []

        reach = np.zeros((rate.size, len(self.levels["radiation"].intensity)))
        reach[level] = self._reach("radiation", level, along_the_deck)
        reach[vertical] = self._reach("radiation", vertical, upwards)
        given = where if jet else jets  # a blank would stand for the free jet's fire
        self.figures.put(f"{jet}jet_rate_kg_s", given, (rate * jets)[given])
        self.figures.put(f"{jet}jet_share", given, (share * jets)[given], None if jet else 0.0)
        self.figures.put(f"{jet}jet_fire_m", given, reach[given])

    def add_fireball(self) -> None:
        wanted = self.rows["wants_fireball"].to_numpy()
        air = ambient(self.rows.select(_AMBIENT).filter(wanted))
        reach, cautions = self.models.fireball_reach(self.cloud.released_kg[wanted], air)
        self.figures.put("fireball_m", wanted, reach)
        self.figures.note(wanted, cautions)

    def _add_blast(self, jet: str, where: Flags) -> None:
        flammable_kg, lfl_distance_m = (self._of_jet(jet, name) for name in ("flammable_mass_kg", "lfl_distance_m"))
        cloud, models, explodes = self.cloud, self.models, self.models.settings["models.explosion_mass"]
        fuel_kg_m3 = _CLOUD_J_M3 / models.fuel.heat_of_combustion_j_kg
        mass = {
            "flammable": flammable_kg,
            "released": np.minimum(cloud.vapour_rate_kg_s * cloud.duration_s, cloud.released_kg),
            "congested": np.minimum(flammable_kg, fuel_kg_m3 * floats(self.rows, "congested_volume_m3")),
        }[explodes]

        def reach(levels: Floats) -> tuple[Floats, list[Caution]]:
            return effects.explosion_reach(mass[where], levels, models.effects, models.tables)

        centre = BLAST_CENTRE * lfl_distance_m[where] * (explodes == "congested")
        self.figures.put(f"{jet}blast_kg", where, mass[where])
        self.figures.put(f"{jet}explosion_m", where, self._reach("overpressure", where, reach, centre))
        self.figures.columns["blast_in_cloud"] = pl.Series(self.every & (explodes == "congested"))

    def add_explosions(self) -> None:
        self._add_blast("", self.every)
        self._add_blast(_IMPINGED, self.plant.impinges)

    def add_worst_cloud(self) -> None:
        """The cloud of a full-bore rupture, if all of it turned to vapour at once."""
        cloud, full_bore = self.cloud, self.rows["full_bore"].to_numpy()
        pools = full_bore & self.leaks.liquid & (cloud.vapour_rate_kg_s < cloud.release_rate_kg_s)
        spill = cloud.release_rate_kg_s[pools], cloud.pool_diameter_m[pools], cloud.duration_s[pools]
        whole = vapour.disperse(*spill, air_of(self.rows.filter(pools)), self.models.vapour, self.models.tables)
        reaches = [self.built_in.lfl_distance_m, self.built_in.impinged_lfl_distance_m, cloud.lfl_distance_m]
        worst = np.max([*reaches, cloud.impinged_lfl_distance_m * self.plant.impinges], axis=0)
        worst[pools] = np.maximum(worst[pools], whole.lfl_distance_m)
        self.figures.put("worst_lfl_distance_m", full_bore, worst[full_bore])

    def add_levels(self) -> None:
        names = {
            "radiation": ("fire_fatality", "heat_kw_m2", "heat_m"),
            "overpressure": ("blast_fatality", "blast_bar", "blast_m"),
        }
        for hazard, (fatality, thresholds, furthest) in names.items():
            same = {fatality: self.levels[hazard].fatality, thresholds: self.thresholds[hazard] / TO_SI[hazard]}
            self.figures.columns |= {name: as_lists(np.tile(row, (self.rows.height, 1))) for name, row in same.items()}
            self.figures.columns[furthest] = as_lists(self.furthest[hazard])


def clouds_of(rows: pl.DataFrame, models: Models) -> vapour.Vapour:
    """The release, the pool and the cloud of each row."""
    return vapour.vapour(_leaks(rows, models.fuel), air_of(rows), models.vapour, models.tables, _plant(rows))


def plume_of(rows: pl.DataFrame, models: Models) -> Plume:
    """The plume of each row, whose jet is free unless the row says that it is blocked."""
    return vapour.plume_of(_leaks(rows, models.fuel), air_of(rows), models.vapour, models.tables, _plant(rows))


def leak_hazards(rows: pl.DataFrame, models: Models) -> pl.DataFrame:
    """A row of figures for each release in its weather."""
    hazards = _Hazards(rows, models)
    hazards.add_cloud()
    for jet, where in hazards.jets.items():
        hazards.add_pool_fires(jet, where)
        hazards.add_jet_fire(jet, where)
    hazards.add_fireball()
    hazards.add_explosions()
    hazards.add_worst_cloud()
    hazards.add_levels()
    return hazards.figures.frame()
