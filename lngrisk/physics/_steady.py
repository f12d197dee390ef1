"""The clouds of the steady models: the Gaussian plume, Britter and McQuaid's curves, and all of `spill = "pool"`.

These are the choices of the published studies. They know one rate only. So a leak whose rate changes is followed at
each of its rates, and each of its figures is the largest.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lngrisk.physics._arrays import select
from lngrisk.physics._leak import Discharge, VapourModels
from lngrisk.physics._outline import stretched
from lngrisk.physics._spill import ground_of, on_the_way, pool_cautions, spread
from lngrisk.physics.atmosphere import DRY_AIR_KG_KMOL, Air
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.dispersion_britter_mcquaid import britter_mcquaid_cloud
from lngrisk.physics.dispersion_dense import dense_gas_cloud
from lngrisk.physics.dispersion_gaussian import gaussian_cloud
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.pool import Pool
from lngrisk.physics.properties import boil_off_enthalpy, vapour_property
from lngrisk.physics.types import Caution, Floats, Tables

_FIGURES = ("lfl_distance_m", "half_lfl_distance_m", "cloud_width_m", "flammable_mass_kg")


def pool_cloud(
    rate_kg_s: Floats,
    pool_m: Floats,
    duration_s: Floats,
    lfl_kg_m3: Floats,
    air: Air,
    models: VapourModels,
    tables: Tables,
) -> Cloud:
    """The cloud of a pool that boils at a steady rate above 0."""
    if models.dispersion == "gaussian":
        cloud = gaussian_cloud(rate_kg_s, duration_s, lfl_kg_m3, air, models.sigma, tables)
        message = "LNG vapour is denser than air, and in most field trials reaches further than a Gaussian plume."
        return replace(cloud, cautions=[*cloud.cautions, Caution("gaussian", message, np.ones(rate_kg_s.size, bool))])
    fraction = lfl_kg_m3 / fuel_of(tables).reference_density_kg_m3
    if models.dispersion == "britter-mcquaid":
        return britter_mcquaid_cloud(rate_kg_s, duration_s, fraction, air, tables)
    source = rate_kg_s, pool_m, duration_s, np.full(rate_kg_s.size, boil_off_enthalpy(tables))
    return dense_gas_cloud(*source, fraction, air, tables, buoyant=models.buoyancy_credit)


def _flows(leak: Discharge) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The leak, the rate and the mass of each steady flow: first each leak's mean, and then each faster burst."""
    bursts = np.flatnonzero((leak.first_kg_s > leak.mean_kg_s) & (leak.first_s > 0))
    return (
        np.r_[np.arange(leak.liquid.size), bursts],
        np.r_[leak.mean_kg_s, leak.first_kg_s[bursts]],
        np.r_[leak.released_kg, (leak.first_kg_s * leak.first_s)[bursts]],
    )


def _most(values: Floats, of: NDArray[np.intp]) -> Floats:
    np.maximum.at(found := np.zeros((of.max(initial=-1) + 1, *values.shape[1:]), values.dtype), of, values)
    return found


def _largest(clouds: Cloud, of: NDArray[np.intp]) -> Cloud:
    """One cloud around all those that belong to each leak."""
    reach, half_reach, width, mass = (_most(getattr(clouds, name), of) for name in _FIGURES)
    outline = _most(stretched(clouds.outline_m, clouds.lfl_distance_m, reach[of]), of)
    cautions = [replace(one, where=_most(np.asarray(one.where), of) > 0) for one in clouds.cautions]
    return Cloud(reach, half_reach, width, mass, cautions, outline)


def gas_cloud(leak: Discharge, air: Air, models: VapourModels, tables: Tables) -> Cloud:
    """The cloud of gas that leaks at ground level, with no momentum."""
    of, rate, mass = _flows(leak)
    leak, air, fuel = select(leak, of), select(air, of), fuel_of(tables)
    if models.gas_dispersion == "dense-gas":
        source = (
            rate,
            np.zeros_like(rate),
            mass / rate,
            leak.enthalpy_j_kg,
            leak.lfl_kg_m3 / fuel.reference_density_kg_m3,
        )
        return _largest(dense_gas_cloud(*source, air, tables, buoyant=models.buoyancy_credit), of)
    cloud = gaussian_cloud(rate, mass / rate, leak.lfl_kg_m3, air, models.sigma, tables)
    as_dense_as_air_k = air.temperature_k * fuel.molar_mass_kg_kmol / DRY_AIR_KG_KMOL
    sinks = leak.enthalpy_j_kg < vapour_property("enthalpy_j_kg", as_dense_as_air_k, tables)
    cold = Caution("gaussian", "The gas is cold enough to sink, and a Gaussian plume is for a passive gas.", sinks)
    return _largest(replace(cloud, cautions=[*cloud.cautions, cold]), of)


def spill_cloud(leak: Discharge, air: Air, models: VapourModels, tables: Tables) -> tuple[Cloud, Pool]:
    """The cloud of liquid that falls at the leak, and its pool with the rate of all its vapour.

    Flashed vapour carries off its own mass of liquid. The vapour keeps its peak rate until all the liquid is gone.
    """
    of, rate, mass = _flows(leak)
    airborne = np.minimum(2 * leak.flash_fraction[of], 1) * rate
    ground = ground_of(air.temperature_k[of], leak.tray_m2[of], leak.tray_m3[of], models, tables)
    held, whole = spread(rate - airborne, mass / rate, ground, tables)
    # A short spill can reach furthest before its overflow is at its peak, so those stages are followed too.
    flow, stages = on_the_way(held, whole, airborne, mass)
    flow = np.r_[np.arange(of.size), flow]
    vapour_kg_s = airborne[flow] + np.r_[whole.vapour_rate_kg_s, stages.vapour_rate_kg_s]
    source = vapour_kg_s, np.r_[whole.diameter_m, stages.diameter_m], mass[flow] / np.maximum(vapour_kg_s, 1e-300)
    cloud = _largest(pool_cloud(*source, leak.lfl_kg_m3[of[flow]], select(air, of[flow]), models, tables), flow)
    cloud = _largest(cloud, of)
    of_pools = pool_cautions(rate - airborne, mass / rate, whole, ground, models, tables)
    cloud.cautions.extend(replace(one, where=_most(np.asarray(one.where), of) > 0) for one in of_pools)
    return cloud, Pool(_most(whole.diameter_m, of), _most(airborne + whole.vapour_rate_kg_s, of))
