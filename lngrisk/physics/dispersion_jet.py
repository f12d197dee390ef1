"""The clouds of steady jets of gas or spray along the ground, by the one plume of `lngrisk.physics.plume`."""

from dataclasses import replace

import numpy as np

from lngrisk.physics._clouds import steady_plume_cloud
from lngrisk.physics._plume.equations import JET_ENTRAINMENT, PEAK_OVER_MEAN, WIDTH_RATIO
from lngrisk.physics._plume.march import TOLERANCE
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.plume import Source
from lngrisk.physics.properties import boil_off_enthalpy
from lngrisk.physics.types import Floats, Tables

__all__ = ["PEAK_OVER_MEAN", "WIDTH_RATIO", "free_jet_distance", "jet_cloud", "spray_cloud"]


def free_jet_distance(rate_kg_s: Floats, velocity_m_s: Floats, fraction: Floats, air_kg_m3: Floats) -> Floats:
    """Metres to a mass fraction on the axis of a free jet in still air: x = 5.5 d sqrt(rho_jet / rho_air) / Y.

    >>> round(float(free_jet_distance(np.array(1.0), np.array(700.0), np.array(0.0283), np.array(1.2))), 1)
    7.6
    """
    return PEAK_OVER_MEAN / JET_ENTRAINMENT * np.sqrt(rate_kg_s / (air_kg_m3 * velocity_m_s)) / fraction


def jet_cloud(
    rate_kg_s: Floats,
    velocity_m_s: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    tolerance: float = TOLERANCE,
    buoyant: bool = True,
) -> Cloud:
    """The cloud of a free jet of gas, with the velocity that it has once it has expanded to 1 atm.

    Unless `buoyant`, the humidity is taken as 50% at most.
    """
    source = Source.jet(rate_kg_s, velocity_m_s, enthalpy_j_kg, 0.0)
    return steady_plume_cloud(source, duration_s, lfl_fraction, air, tables, buoyant, tolerance)


def spray_cloud(
    rate_kg_s: Floats,
    spray_fraction: Floats,
    velocity_m_s: Floats,
    pool_diameter_m: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    buoyant: bool = True,
) -> Cloud:
    """The cloud of a two-phase jet and of the pool under it. The rate is of both, and the enthalpy is the jet's."""
    pool = Source.pool(rate_kg_s * (1 - spray_fraction), pool_diameter_m, boil_off_enthalpy(tables))
    source = replace(pool, jet_kg_s=rate_kg_s * spray_fraction, jet_m_s=velocity_m_s, jet_enthalpy_j_kg=enthalpy_j_kg)
    return steady_plume_cloud(source, duration_s, lfl_fraction, air, tables, buoyant)
