"""One leak as one release in time: its first burst, its pumped flow, and the pools that boil until they are dry."""

from dataclasses import dataclass, replace

import numpy as np

from lngrisk.physics._arrays import ratio, select
from lngrisk.physics._leak import Discharge, VapourModels
from lngrisk.physics._rain import Pulse, as_source, landing_shares, pool_vapour
from lngrisk.physics._special import total
from lngrisk.physics._spill import ground_of, pool_cautions
from lngrisk.physics.atmosphere import Air, air_density
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.plume import Source, Stages
from lngrisk.physics.pool import Pool
from lngrisk.physics.properties import boil_off_enthalpy
from lngrisk.physics.spray import spray_fraction
from lngrisk.physics.types import Caution, Flags, Floats, Tables

_SLIVER = 1e-7  # a stage that is shorter than this share of its end time comes from rounding


@dataclass(frozen=True)
class SourceTerm:
    """What enters the air. The two fractions are shares of the liquid, and the rest of it lands in the open."""

    stages: Stages
    spray_fraction: Floats
    tray_fraction: Floats
    pool_diameter_m: Floats
    vapour_rate_kg_s: Floats
    pool_dry_s: Floats
    cautions: list[Caution]

    def boiled_fraction(self, time_s: Floats) -> Floats:
        """The share of all the liquid that lands which has boiled off by a time. It is 1 if no liquid lands."""
        stages = self.stages
        to_come_s = np.clip(stages.start_s + stages.duration_s - time_s[stages.release], 0, stages.duration_s)
        to_come_kg, all_kg = (
            np.bincount(stages.release, stages.source.pool_kg_s * seconds, time_s.size)
            for seconds in (to_come_s, stages.duration_s)
        )
        return 1 - ratio(to_come_kg, all_kg)


def _shares(leak: Discharge, flow: Pulse, speed: Floats, air: Air, models: VapourModels, tables: Tables) -> Floats:
    """Two rows: the shares of a flow that land in the tray, and outside it."""
    shares = np.zeros((2, speed.size))
    at = np.flatnonzero(leak.liquid & (flow.mass_kg > 0))
    leak, air = select(leak, at), select(air, at)
    mist = fuel_of(tables).surface_tension_n_m, models.airborne_drop_mm / 1e3
    falling = 1 - spray_fraction(leak.flash_fraction, speed[at], air_density(air), *mist)
    ground = ground_of(air.temperature_k, leak.tray_m2, leak.tray_m3, models, tables)
    landed = landing_shares(speed[at], leak.blocked, leak.height_m, models.least_fall_m, ground, tables)
    shares[:, at] = falling * np.array(landed)
    return shares


def _stages(
    leak: Discharge,
    jets: list[Pulse],
    speeds: list[Floats],
    enthalpies: list[Floats],
    pools: list[Pulse],
    boil_off: float,
) -> Stages:
    """Cuts the time of each leak wherever one of its jets or pools starts or ends."""
    pools = [pulse for pulse in pools if pulse.duration_s.any()]
    edges = np.sort(
        [time * (one.duration_s > 0) for one in (*jets, *pools) for time in (one.start_s, one.end_s)], axis=0
    ).T
    release, place = np.nonzero(
        ~(np.diff(edges) <= _SLIVER * edges[:, 1:])
    )  # NaN goes on, and is never taken for no leak
    start, end = edges[release, place], edges[release, place + 1]

    def summed(pulses: list[Pulse], values: list[Floats]) -> Floats:
        middle, found = (start + end) / 2, np.zeros_like(start)
        for pulse, value in zip(pulses, values, strict=True):
            found += value[release] * ((pulse.start_s[release] <= middle) & (middle < pulse.end_s[release]))
        return found

    source = Source(
        jet_kg_s=summed(jets, [jet.rate_kg_s for jet in jets]),
        jet_m_s=summed(jets, speeds),
        jet_enthalpy_j_kg=summed(jets, enthalpies),
        height_m=leak.height_m[release],
        vertical=leak.vertical[release],
        pool_kg_s=summed(pools, [pool.rate_kg_s for pool in pools]),
        pool_diameter_m=np.sqrt(4 / np.pi * summed(pools, [np.asarray(pool.area_m2) for pool in pools])),
        pool_enthalpy_j_kg=np.full_like(start, boil_off),
    )
    at = np.flatnonzero(~(source.rate_kg_s <= 0))
    return Stages(release[at], start[at], (end - start)[at], select(source, at))


def _without_momentum(stages: Stages, stopped: Flags) -> Stages:
    """Turns some jets of gas into gas that rises from a point on the ground."""
    jet = stages.source
    still = Source.pool(jet.jet_kg_s, np.zeros_like(jet.jet_kg_s), jet.jet_enthalpy_j_kg)
    return replace(stages, source=Source(*(np.where(stopped, getattr(still, n), old) for n, old in vars(jet).items())))


def source_term(leak: Discharge, air: Air, models: VapourModels, tables: Tables) -> SourceTerm:
    """Every kilogram that leaks enters the air once: in the jet, or as the vapour of a pool.

    A blocked jet of liquid is taken to hit the deck below the leak, so its height gives it no credit.
    """
    leak = replace(leak, height_m=np.where(leak.liquid & leak.blocked, 0.0, leak.height_m))
    zero, boil_off = np.zeros_like(leak.first_s), boil_off_enthalpy(tables)
    flows = [Pulse(zero, leak.first_s, leak.first_kg_s), Pulse(leak.first_s, leak.fed_s, leak.fed_kg_s)]
    speeds = [speed * np.where(leak.blocked, models.impinged_momentum, 1) for speed in (leak.first_m_s, leak.fed_m_s)]
    jets, caught, missed = list[Pulse](), list[Pulse](), list[Pulse]()
    enthalpies = []
    for flow, speed in zip(flows, speeds, strict=True):
        in_tray, outside = _shares(leak, flow, speed, air, models, tables)
        airborne = np.maximum(1 - in_tray - outside, 0)
        for pulses, share in ((jets, airborne), (caught, in_tray), (missed, outside)):
            pulses.append(replace(flow, rate_kg_s=flow.rate_kg_s * share))
        # What lands is liquid at its boiling point, whose enthalpy is 0. So the jet keeps all the leak's enthalpy.
        of_spray = np.clip(ratio(leak.enthalpy_j_kg, airborne), np.minimum(leak.enthalpy_j_kg, 0), boil_off)
        enthalpies.append(np.where(leak.liquid, of_spray, leak.enthalpy_j_kg))

    ground = ground_of(air.temperature_k, leak.tray_m2, leak.tray_m3, models, tables)
    pools = pool_vapour(caught, missed, ground, tables)
    vapours = [as_source(pulse, ground, tables) for pool in pools for pulse in pool]
    stages = _stages(leak, jets, speeds, enthalpies, vapours, boil_off)
    if models.gas_dispersion == "dense-gas":
        stages = _without_momentum(stages, ~(leak.liquid | leak.vertical)[stages.release])
    areas_m2 = np.array([np.max([zero + one.area_m2 for one in pool], axis=0) for pool in pools])
    diameter_m = np.sqrt(4 / np.pi * total(areas_m2))
    peak_kg_s = np.zeros_like(zero)
    np.maximum.at(peak_kg_s, stages.release, stages.source.rate_kg_s)
    released_kg, caught_kg, missed_kg = (
        total(np.array([one.mass_kg for one in some])) for some in (flows, caught, missed)
    )
    lasting_s, tray = leak.first_s + leak.fed_s, Pool(diameter_m, np.max([one.rate_kg_s for one in pools[0]], axis=0))
    return SourceTerm(
        stages,
        spray_fraction=np.maximum(ratio(released_kg - caught_kg - missed_kg, released_kg), 0) * leak.liquid,
        tray_fraction=ratio(caught_kg, released_kg),
        pool_diameter_m=diameter_m,
        vapour_rate_kg_s=peak_kg_s,
        pool_dry_s=np.max([pulse.end_s * (pulse.mass_kg > 0) for pulse in vapours], axis=0),
        cautions=pool_cautions(ratio(caught_kg, lasting_s), lasting_s, tray, ground, models, tables),
    )
