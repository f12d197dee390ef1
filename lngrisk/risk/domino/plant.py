"""The tanks of one case, what protects them, and the heat that fires put on them."""

from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference
from lngrisk.engine.frames import floats, left_join
from lngrisk.engine.step import Cases, Input, Result, settings
from lngrisk.physics import effects
from lngrisk.physics.types import Floats
from lngrisk.risk.domino.given_fires import GivenFires
from lngrisk.risk.domino.tanks import Response, Tank, time_to_failure_min
from lngrisk.risk.events.footprints import FIELD_SETTINGS
from lngrisk.risk.hazards.models import ModelChoices, ambient

_NEAREST_M = 0.5  # a point source has no flux at no distance


def _hardware_of(target: str, barriers: pl.DataFrame) -> pl.DataFrame:
    """A barrier that names the tank comes before one of the same name that protects all."""
    hardware = barriers.filter(pl.col("gate") != "C").sort("target", "barrier", nulls_last=True)
    own = hardware.filter(pl.col("target").fill_null(target) == target)
    return own.unique("barrier", keep="first", maintain_order=True)


class Plant:
    def __init__(
        self,
        targets: Input,
        barriers: Input,
        heat_loads: Input,
        barrier_performance: Result,
        harsh_environment: Result,
        domino_coefficient: Reference,
        choices: ModelChoices,
        given_fires: GivenFires,
        cases: Annotated[Cases, settings("domino.threshold_kw_m2", "domino.jet_load", *FIELD_SETTINGS)],
    ) -> None:
        performance = barrier_performance.select("barrier", "target", "pfd")
        barriers = barriers.drop("pfd").join(performance, on=("barrier", "target"), nulls_equal=True)
        pfd = next(iter(barriers.filter(gate="C").sort("barrier")["pfd"]), 1.0)
        alert_min, intervention_min = harsh_environment.select("alert_min", "intervention_min").row(0)
        self.response = Response(pfd, alert_min, intervention_min, domino_coefficient.named_values().row(0, named=True))
        self.targets, self.heat_loads, self.models = targets.sort("target"), heat_loads, choices.of_one_case()
        self.tanks = [Tank(_hardware_of(name, barriers).to_dicts(), self.response) for name in self.targets["target"]]
        self.given_fires, self.field_settings = given_fires, cases.select(FIELD_SETTINGS)
        self.threshold: float = cases["domino.threshold_kw_m2"][0]
        self.jet_load: str = cases["domino.jet_load"][0]

    def gap_m(self, tank: int, sources: pl.DataFrame) -> Floats:
        x, y, radius = self.targets.select("x_m", "y_m", "radius_m").row(tank)
        gap: Floats = np.maximum(np.hypot(floats(sources, "x_m") - x, floats(sources, "y_m") - y) - radius, _NEAREST_M)
        return gap

    def bare_min(self, tank: int, flux: Floats) -> Floats:
        return time_to_failure_min(self.targets["volume_m3"][tank], flux, self.response.c)

    def pool_flux(self, diameter: Floats, gap: Floats, air: effects.Ambient) -> Floats:
        return effects.pool_fire_flux(diameter, gap, 0.0, air, self.models.effects, self.models.tables) / 1e3

    def primary_flux(self, tank: int, fires: pl.DataFrame) -> Floats:
        """In kW/m2, with the flame leaning or pointing at the tank. A given load comes first, then given radii."""
        gap, air, c, models = self.gap_m(tank, fires), ambient(fires), self.response.c, self.models
        size, flame = np.nan_to_num(floats(fires, "flame_size")), fires["flame"].fill_null("")
        rate = size * flame.str.ends_with("jet").to_numpy()
        if self.jet_load == "point-source":
            jet = effects.point_source_flux(rate, gap, c["radiant_fraction"], c["heat_of_combustion_j_kg"])
        else:
            leak = rate, floats(fires, "hole_mm") / 1e3, floats(fires, "temperature_k")
            speed = floats(fires, "spray_speed_m_s")
            jet = effects.jet_fire_flux(*leak, gap, 0.0, air, models.effects, models.tables, speed)
        ball = effects.fireball_flux(size * (flame == "fireball").to_numpy(), gap, air, models.tables)
        flux = (jet + ball) / 1e3 + self.pool_flux(size * (flame == "pool").to_numpy(), gap, air)
        loads = self.heat_loads.filter(target=self.targets["target"][tank])
        given = floats(left_join(fires.select("section", "hole_mm"), loads, "section", "hole_mm"), "flux_kw_m2")
        given = np.where(np.isnan(given), self.given_fires.flux(fires, gap), given)
        return np.where(np.isnan(given), flux, given)

    def onward(self, air: effects.Ambient) -> Floats:
        """(response, set, tank): the probability that the pool fires and fireballs of a set of tanks break a tank.

        A fireball is brief, so it uses up its duration's share of the time to failure.
        """
        count = self.targets.height
        members = (np.arange(1 << count)[:, None] >> np.arange(count)) & 1
        mass = floats(self.targets, "fireball_kg")
        result = np.zeros((2, 1 << count, count))
        for i, tank in enumerate(self.tanks):
            gap = self.gap_m(i, self.targets)
            flux = (members * self.pool_flux(floats(self.targets, "pool_diameter_m"), gap, air)).sum(axis=1)
            flash = effects.fireball_flux(mass, gap, air, self.models.tables) / 1e3
            used = (flash >= self.threshold) * effects.fireball_duration(mass) / 60 / self.bare_min(i, flash)
            left = np.maximum(1 - (members * used).sum(axis=1), 0.0)
            result[:, :, i] = tank.fails(flux, self.bare_min(i, flux) * left) * ((flux >= self.threshold) | (left == 0))
        return result
