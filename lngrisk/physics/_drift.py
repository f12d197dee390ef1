"""Hands a jet that has lost its momentum over to the dense-gas plume."""

import numpy as np

from lngrisk.physics._arrays import select
from lngrisk.physics._dense_layer import ambient
from lngrisk.physics._dense_plume import plume_cloud
from lngrisk.physics._dense_source import Start
from lngrisk.physics._outline import united
from lngrisk.physics.atmosphere import Air, air_molar_mass
from lngrisk.physics.dispersion import Cloud, mass_fraction
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.types import Floats, Tables


def drifted(
    jet: Cloud,
    start: Start,
    rate: Floats,
    duration: Floats,
    lfl: Floats,
    air: Air,
    tables: Tables,
    tolerance: float,
    buoyant: bool,
) -> Cloud:
    """The jet's cloud, with the plume that follows wherever the jet is still above half the LFL at `start`."""
    molar_mass, fuel = air_molar_mass(air), fuel_of(tables)
    reach, half_reach = jet.lfl_distance_m.copy(), jet.half_lfl_distance_m.copy()
    width, mass, outline = jet.cloud_width_m.copy(), jet.flammable_mass_kg.copy(), jet.outline_m.copy()
    if (at := np.flatnonzero(start.methane > mass_fraction(lfl / 2, molar_mass, fuel))).size:
        around = ambient(select(air, at), tables, buoyant)
        plume, _ = plume_cloud(rate[at], duration[at], lfl[at], select(start, at), around, tolerance, np.zeros(at.size))
        flammable = (start.methane > mass_fraction(lfl, molar_mass, fuel))[at]
        outline[at] = united(
            outline[at], reach[at], plume.outline_m * flammable[:, None], plume.lfl_distance_m * flammable
        )
        half_reach[at] = plume.half_lfl_distance_m
        reach[at] = np.where(flammable, plume.lfl_distance_m, reach[at])
        width[at] = np.maximum(width[at], flammable * plume.cloud_width_m)
        mass[at] += plume.flammable_mass_kg
    return Cloud(reach, half_reach, width, np.minimum(mass, rate * duration), [], outline)
