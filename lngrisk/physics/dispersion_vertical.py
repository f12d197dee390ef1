"""The cloud of a steady jet of gas that leaves upwards, by the one plume of `lngrisk.physics.plume`."""

from lngrisk.physics._clouds import steady_plume_cloud
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.plume import Source
from lngrisk.physics.types import Floats, Tables


def vertical_jet_cloud(
    rate_kg_s: Floats,
    velocity_m_s: Floats,
    height_m: Floats,
    duration_s: Floats,
    enthalpy_j_kg: Floats,
    lfl_fraction: Floats,
    air: Air,
    tables: Tables,
    buoyant: bool = True,
) -> Cloud:
    """The distances are those at any height. Unless `buoyant`, the humidity is taken as 50% at most."""
    source = Source.jet(rate_kg_s, velocity_m_s, enthalpy_j_kg, height_m, vertical=True)
    return steady_plume_cloud(source, duration_s, lfl_fraction, air, tables, buoyant)
