"""From a steady release to its cloud, by the models that are chosen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._arrays import select
from lngrisk.physics._leak import Leaks, Plant, VapourModels
from lngrisk.physics._outline import stretched, united
from lngrisk.physics._spill import Ground, boiling_flux, on_the_way, pool_cautions, spread
from lngrisk.physics.atmosphere import DRY_AIR_KG_KMOL, Air
from lngrisk.physics.dispersion import OUTLINE_STATIONS, Cloud
from lngrisk.physics.dispersion_britter_mcquaid import britter_mcquaid_cloud
from lngrisk.physics.dispersion_dense import dense_gas_cloud
from lngrisk.physics.dispersion_gaussian import gaussian_cloud
from lngrisk.physics.dispersion_jet import jet_cloud, spray_cloud
from lngrisk.physics.dispersion_vertical import vertical_jet_cloud
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.pool import Pool
from lngrisk.physics.properties import (
    boil_off_enthalpy,
    vapour_property,
)
from lngrisk.physics.types import Caution, Flags, Floats, Tables

_CHUNK = 16384  # elements at a time: with fewer, threads wait for each other, and more would leave the cache
_CLOUD_FIGURES = ("lfl_distance_m", "half_lfl_distance_m", "cloud_width_m", "flammable_mass_kg")


class _Results:
    """Gathers figures and cautions that were computed a few elements at a time."""

    def __init__(self, size: int, *names: str) -> None:
        self.size = size
        self.figures = {name: np.zeros(size) for name in names}
        self.outline_m = np.zeros((size, OUTLINE_STATIONS.size))
        self._flags: dict[tuple[str, str], Flags] = {}

    def put(self, at: NDArray[Any], cautions: list[Caution], **figures: Floats) -> None:
        """A figure that an element has already is only ever raised."""
        for name, values in figures.items():
            self.figures[name][at] = np.maximum(self.figures[name][at], values)
        for caution in cautions:
            if caution.where.any():
                flags = self._flags.setdefault((caution.model, caution.message), np.zeros(self.size, dtype=bool))
                flags[at] |= caution.where

    def put_cloud(self, at: NDArray[Any], cloud: Cloud) -> None:
        so_far = self.outline_m[at], self.figures["lfl_distance_m"][at]
        self.outline_m[at] = united(*so_far, cloud.outline_m, cloud.lfl_distance_m)
        self.put(at, cloud.cautions, **{name: getattr(cloud, name) for name in _CLOUD_FIGURES})

    @property
    def cautions(self) -> list[Caution]:
        return [Caution(*key, self._flags[key]) for key in sorted(self._flags)]


def _chunks(chosen: Flags) -> Iterator[NDArray[np.intp]]:
    positions = np.flatnonzero(chosen)
    return (positions[start : start + _CHUNK] for start in range(0, positions.size, _CHUNK))


def _calm(model: str, air: Air) -> Caution:
    message = "The wind is below 1 m/s, where a cloud spreads every way and no plume model holds."
    return Caution(model, message, air.wind_m_s < 1)


def disperse(
    rate_kg_s: Floats,
    source_diameter_m: Floats,
    duration_s: Floats,
    air: Air,
    models: VapourModels,
    tables: Tables,
    lfl_kg_m3: Floats | float | None = None,
) -> Cloud:
    """The cloud from a pool that boils at a steady rate. Only the dense-gas model uses the diameter, which may be 0.

    Without `lfl_kg_m3`, the flammable limit is that of the fuel in the tables.
    """
    fuel = fuel_of(tables)
    results = _Results(rate_kg_s.size, *_CLOUD_FIGURES)
    limits = np.broadcast_to(fuel.lfl_kg_m3 if lfl_kg_m3 is None else lfl_kg_m3, rate_kg_s.shape)
    for at in _chunks(~((rate_kg_s <= 0) | (duration_s <= 0))):  # NaN goes on, so that it is never taken for no cloud
        rate, duration, lfl, around = rate_kg_s[at], duration_s[at], limits[at], select(air, at)
        cautions = [_calm(models.dispersion, around)]
        if models.dispersion == "gaussian":
            cloud = gaussian_cloud(rate, duration, lfl, around, models.sigma, tables)
            message = "LNG vapour is denser than air, and in most field trials reaches further than a Gaussian plume."
            cautions.append(Caution("gaussian", message, np.ones(at.size, dtype=bool)))
        elif models.dispersion == "britter-mcquaid":
            cloud = britter_mcquaid_cloud(rate, duration, lfl / fuel.reference_density_kg_m3, around, tables)
        else:
            enthalpy = np.full(at.size, boil_off_enthalpy(tables))
            fraction = lfl / fuel.reference_density_kg_m3
            source = rate, source_diameter_m[at], duration, enthalpy
            cloud = dense_gas_cloud(*source, fraction, around, tables, buoyant=models.buoyancy_credit)
        results.put_cloud(at, cloud)
        results.put(at, cautions)
    return Cloud(**results.figures, cautions=results.cautions, outline_m=results.outline_m)


@dataclass(frozen=True)
class Flow:
    """Steady releases, with the velocity and the enthalpy that they have outside the hole."""

    rate: Floats
    mass: Floats
    velocity: Floats
    enthalpy: Floats
    flash: Floats
    spray: Floats


class Chain:
    """Follows releases to their clouds. Where a leak is followed twice, each of its figures is the larger."""

    def __init__(self, leaks: Leaks, plant: Plant, air: Air, models: VapourModels, tables: Tables) -> None:
        self.leaks, self.plant, self.air, self.models, self.tables = leaks, plant, air, models, tables
        self.fraction = leaks.lfl_kg_m3 / fuel_of(tables).reference_density_kg_m3
        self.throws_spray = models.spill == "two-phase" and models.dispersion == "dense-gas"
        self.results = _Results(leaks.liquid.size, "pool_diameter_m", "vapour_rate_kg_s", *_CLOUD_FIGURES)
        self.impinged = _Results(leaks.liquid.size, *_CLOUD_FIGURES)

    def _pools(self, at: NDArray[np.intp], feed: Floats, duration: Floats) -> tuple[Pool, Pool]:
        """The pool as far as its tray holds it, and the whole of it."""
        models, surface_k = self.models, self.air.temperature_k[at]
        measured = models.spill == "two-phase" and models.surface == "water"
        flux = boiling_flux(models.boiling, models.water_boiling_kg_m2_s if measured else None, surface_k, self.tables)
        ground = Ground(models.surface, surface_k, flux, self.leaks.bund_area_m2[at], self.plant.tray_m3[at])
        held, whole = spread(feed, duration, ground, self.tables)
        self.results.put(at, pool_cautions(feed, duration, whole, ground, measured, self.tables))
        return held, whole

    def _over_pool(self, at: NDArray[np.intp], flow: Flow, rate: Floats, diameter: Floats) -> Cloud:
        models, tables, air = self.models, self.tables, select(self.air, at)
        lasting = flow.mass / np.maximum(rate, 1e-300)
        if not self.throws_spray:
            return disperse(rate, diameter, lasting, air, models, tables, self.leaks.lfl_kg_m3[at])
        enthalpy = np.clip(
            flow.enthalpy / np.maximum(flow.spray, 1e-9), np.minimum(flow.enthalpy, 0), boil_off_enthalpy(tables)
        )
        source = rate, flow.spray, flow.velocity, diameter, lasting, enthalpy
        cloud = spray_cloud(*source, self.fraction[at], air, tables, models.buoyancy_credit)
        return replace(cloud, cautions=[*cloud.cautions, _calm(models.dispersion, air)])

    def _liquid(self, at: NDArray[np.intp], flow: Flow) -> Cloud:
        # Without a model of the spray, flashed vapour carries off its own mass of liquid.
        share = flow.spray if self.models.spill == "two-phase" else np.minimum(2 * flow.flash, 1)
        airborne = share * flow.rate
        held, whole = self._pools(at, flow.rate - airborne, flow.mass / flow.rate)
        rate = airborne + whole.vapour_rate_kg_s
        message = (
            "Liquid that flashes by more than a tenth, or leaks from above 10 barg, forms a spray. It may all stay in "
            "the air and be thrown downwind, but it was treated as a spill at the leak."
        )
        ignored = ((flow.flash > 0.1) | (self.leaks.pressure_pa[at] > 11.1e5)) & (not self.throws_spray)
        self.results.put(
            at, [Caution("pool", message, ignored)], pool_diameter_m=whole.diameter_m, vapour_rate_kg_s=rate
        )
        # A short spill can reach furthest before its overflow is at its peak, so those stages are followed too.
        of, stages = on_the_way(held, whole, airborne, flow.mass)
        of = np.r_[np.arange(at.size), of]
        boiled, diameter = (
            np.r_[whole.vapour_rate_kg_s, stages.vapour_rate_kg_s],
            np.r_[whole.diameter_m, stages.diameter_m],
        )
        clouds = self._over_pool(at[of], select(flow, of), airborne[of] + boiled, diameter)
        largest = {name: np.zeros(at.size) for name in _CLOUD_FIGURES}
        for name, figure in largest.items():
            np.maximum.at(figure, of, getattr(clouds, name))
        outlines = stretched(clouds.outline_m, clouds.lfl_distance_m, largest["lfl_distance_m"][of])
        np.maximum.at(outline := outlines[: at.size], of[at.size :], outlines[at.size :])
        cautions = [replace(one, where=one.where[: at.size]) for one in clouds.cautions]
        return Cloud(**largest, cautions=cautions, outline_m=outline)

    def _level_gas(self, at: NDArray[np.intp], flow: Flow) -> Cloud:
        models, tables, air = self.models, self.tables, select(self.air, at)
        rate, duration, buoyant = flow.rate, flow.mass / flow.rate, models.buoyancy_credit
        if models.gas_dispersion == "momentum-jet":
            source = rate, flow.velocity, duration, flow.enthalpy
            cloud = jet_cloud(*source, self.fraction[at], air, tables, buoyant=buoyant)
            unweighed = [replace(one, where=one.where & ~self.plant.impinges[at]) for one in cloud.cautions]
            return replace(cloud, cautions=unweighed)
        if models.gas_dispersion == "dense-gas":
            source = rate, np.zeros_like(rate), duration, flow.enthalpy
            cloud = dense_gas_cloud(*source, self.fraction[at], air, tables, buoyant=buoyant)
        else:
            cloud = gaussian_cloud(rate, duration, self.leaks.lfl_kg_m3[at], air, models.sigma, tables)
            as_dense_as_air_k = air.temperature_k * fuel_of(tables).molar_mass_kg_kmol / DRY_AIR_KG_KMOL
            sinks = flow.enthalpy < vapour_property("enthalpy_j_kg", as_dense_as_air_k, tables)
            cold = "The gas is cold enough to sink, and a Gaussian plume is for a passive gas."
            cloud = replace(cloud, cautions=[*cloud.cautions, Caution("gaussian", cold, sinks)])
        return replace(cloud, cautions=[*cloud.cautions, _calm(models.gas_dispersion, air)])

    def _vertical_gas(self, at: NDArray[np.intp], flow: Flow) -> Cloud:
        source = flow.rate, flow.velocity, self.plant.height_m[at], flow.mass / flow.rate, flow.enthalpy
        around = select(self.air, at), self.tables
        return vertical_jet_cloud(*source, self.fraction[at], *around, self.models.buoyancy_credit)

    def follow(self, flow: Flow) -> None:
        flows = ~(flow.mass <= 0)  # NaN goes on, so that it is never taken for no leak
        gas, vertical = flows & ~self.leaks.liquid, self.plant.vertical
        stopped = replace(flow, velocity=flow.velocity * self.models.impinged_momentum)
        for chosen, cloud, released, results in (
            (flows & self.leaks.liquid, self._liquid, flow, self.results),
            (gas & ~vertical, self._level_gas, flow, self.results),
            (gas & vertical, self._vertical_gas, flow, self.results),
            (gas & self.plant.impinges, self._level_gas, stopped, self.impinged),
        ):
            for at in _chunks(chosen):
                results.put_cloud(at, cloud(at, select(released, at)))
        self.results.put(np.flatnonzero(gas), [], vapour_rate_kg_s=flow.rate[gas])
