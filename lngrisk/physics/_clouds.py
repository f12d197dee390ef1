"""From what leaves a hole to its cloud, by the models that are chosen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics import _steady
from lngrisk.physics._arrays import ratio, select
from lngrisk.physics._leak import Discharge, VapourModels
from lngrisk.physics._plume.march import TOLERANCE
from lngrisk.physics._source_term import source_term
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.dispersion_dense import plume_cautions
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.plume import Plume, Source, Stages
from lngrisk.physics.properties import boil_off_enthalpy
from lngrisk.physics.types import Caution, Flags, Floats, Tables

_CHUNK = 24576  # leaks at a time: with fewer, threads wait for each other, and more would leave the cache
SOURCE_FIGURES = ("spray_fraction", "tray_fraction", "pool_diameter_m", "vapour_rate_kg_s", "pool_dry_s")


def _chunks(chosen: Flags) -> Iterator[NDArray[np.intp]]:
    positions = np.flatnonzero(chosen)
    return iter(np.array_split(positions, -(-positions.size // _CHUNK)) if positions.size else ())


def _calm(model: str, air: Air, where: Flags) -> Caution:
    message = "The wind is below 1 m/s, where a cloud spreads every way and no plume model holds."
    return Caution(model, message, (air.wind_m_s < 1) & where)


def pools_make_plumes(models: VapourModels) -> bool:
    """Whether the vapour of liquid goes into the plume, and not into one of the steady models."""
    return models.spill == "two-phase" and models.dispersion == "dense-gas"


def makes_plume(leak: Discharge, models: VapourModels) -> Flags:
    """The same for each leak, of gas or of liquid."""
    of_gas = models.gas_dispersion == "momentum-jet" or (models.gas_dispersion, models.spill) == (
        "dense-gas",
        "two-phase",
    )
    return np.where(leak.liquid, pools_make_plumes(models), leak.vertical | of_gas)


def _dried(air: Air, models: VapourModels) -> Air:
    return air if models.buoyancy_credit else replace(air, humidity=np.minimum(air.humidity, models.most_humidity))


def plume_in(
    stages: Stages,
    air: Air,
    lfl_kg_m3: Floats,
    models: VapourModels,
    tables: Tables,
    least_fraction: float | None = None,
) -> Plume:
    """The plume of some stages, in air that is no more humid than the models allow."""
    fraction = lfl_kg_m3 / fuel_of(tables).reference_density_kg_m3
    return Plume(stages, _dried(air, models), fraction, tables, least_fraction)


def _with_cautions(cloud: Cloud, air: Air, dense: Flags) -> Cloud:
    cautions = (replace(one, where=one.where & dense) for one in plume_cautions(cloud.lfl_distance_m, air))
    return replace(cloud, cautions=[*cloud.cautions, *cautions])


def steady_plume_cloud(
    source: Source,
    duration_s: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    buoyant: bool,
    tolerance: float = TOLERANCE,
) -> Cloud:
    """The cloud of releases that have one stage each."""
    dried = _dried(air, VapourModels(buoyancy_credit=buoyant))
    cloud = Plume(Stages.steady(source, duration_s), dried, lfl_fraction, tables, tolerance=tolerance).cloud()
    return _with_cautions(cloud, air, (source.pool_kg_s > 0) | (source.jet_enthalpy_j_kg < boil_off_enthalpy(tables)))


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
    limits = np.broadcast_to(fuel_of(tables).lfl_kg_m3 if lfl_kg_m3 is None else lfl_kg_m3, rate_kg_s.shape)
    clouds = Cloud.none(rate_kg_s.size)
    boils = ~((rate_kg_s <= 0) | (duration_s <= 0))  # NaN goes on, so that it is never taken for no cloud
    for at in _chunks(boils):
        rate, diameter, duration, around = rate_kg_s[at], source_diameter_m[at], duration_s[at], select(air, at)
        if pools_make_plumes(models):
            stages = Stages.steady(Source.pool(rate, diameter, boil_off_enthalpy(tables)), duration)
            cloud = _with_cautions(plume_in(stages, around, limits[at], models, tables).cloud(), around, boils[at])
        else:
            cloud = _steady.pool_cloud(rate, diameter, duration, limits[at], around, models, tables)
        clouds.put(at, cloud)
    clouds.cautions.extend(one for one in [_calm(models.dispersion, air, boils)] if one.where.any())
    return clouds


def clouds_of(leak: Discharge, air: Air, models: VapourModels, tables: Tables) -> tuple[Cloud, dict[str, Floats]]:
    """The cloud of each leak, the `SOURCE_FIGURES` of what feeds it, and the state of its pool when it is full.

    The cloud of a steady model has no time of its own, so it is full when the wind has crossed it.
    """
    size, flows = leak.liquid.size, ~(leak.released_kg <= 0)  # NaN goes on, so that it is never taken for no leak
    clouds, figures = Cloud.none(size), {name: np.zeros(size) for name in SOURCE_FIGURES}
    plumes, boiled = makes_plume(leak, models), np.ones(size)
    sprays = leak.liquid & (models.spill == "two-phase")
    for at in _chunks(flows & (plumes | sprays)):
        some, around = select(leak, at), select(air, at)
        source = source_term(some, around, models, tables)
        for name, values in figures.items():
            values[at] = getattr(source, name)
        cloud = plume_in(source.stages.of(plumes[at]), around, some.lfl_kg_m3, models, tables).cloud()
        boiled[at] = source.boiled_fraction(np.nan_to_num(cloud.cloud_time_s))
        clouds.put(at, _with_cautions(replace(cloud, cautions=source.cautions), around, some.liquid & plumes[at]))
    for at in _chunks(flows & sprays & ~plumes):
        rate, diameter = figures["vapour_rate_kg_s"][at], figures["pool_diameter_m"][at]
        steady = rate, diameter, leak.released_kg[at] / rate, leak.lfl_kg_m3[at]
        clouds.put(at, _steady.pool_cloud(*steady, select(air, at), models, tables))
    for at in _chunks(flows & leak.liquid & ~sprays):
        cloud, pool = _steady.spill_cloud(select(leak, at), select(air, at), models, tables)
        figures["pool_diameter_m"][at], figures["vapour_rate_kg_s"][at] = pool.diameter_m, pool.vapour_rate_kg_s
        figures["pool_dry_s"][at] = ratio(leak.released_kg[at], pool.vapour_rate_kg_s)
        clouds.put(at, cloud)
    for at in _chunks(flows & ~leak.liquid & ~plumes):
        clouds.put(at, _steady.gas_cloud(select(leak, at), select(air, at), models, tables))
        figures["vapour_rate_kg_s"][at] = np.where(leak.first_s[at] > 0, leak.first_kg_s[at], leak.mean_kg_s[at])
    jets = plumes & (models.gas_dispersion == "momentum-jet")
    clouds.cautions.append(_calm(models.dispersion, air, flows & leak.liquid))
    clouds.cautions.append(_calm(models.gas_dispersion, air, flows & ~leak.liquid & ~jets))
    full_s = np.where(plumes, np.nan_to_num(clouds.cloud_time_s), clouds.lfl_distance_m / air.wind_m_s)
    steady_pool = ~plumes & (figures["pool_dry_s"] > 0)
    boiled = np.where(steady_pool, np.minimum(ratio(full_s, figures["pool_dry_s"]), 1), boiled)
    return clouds, figures | {"late_ignition_s": full_s, "boiled_fraction": boiled}
