"""Compares the default plume with the clouds that SLAB, DEGADIS and HyRAM+ compute from the same sources."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

import lngrisk
from lngrisk.engine.frames import floats
from lngrisk.intake.single_table import read_single_table
from lngrisk.physics._clouds import plume_in
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.plume import Source, Stages
from lngrisk.physics.properties import vapour_property
from lngrisk.risk.hazards.leak_hazards import air_of
from lngrisk.validation.scores import Comparison, Span
from schemas.columns import amount, fraction, optional, positive
from schemas.inputs.site import AIR, HUMIDITY, STABILITY, WIND
from schemas.table import Column, Table

FILE = "peer_clouds.csv"
_POOL, _SPRAY, _GAS, _BURST, _VENT, _STILL = KINDS = (
    *("pool", "two_phase_jet", "gas_jet", "gas_burst", "vertical_jet", "free_gas_jet_still_air"),
)
_STILL_M_S = 0.01  # stands for still air
_FIGURES = {
    "lfl_distance_m": "lfl_distance_m",
    "width_m": "cloud_width_m",
    "top_m": "cloud_top_m",
    "time_s": "cloud_time_s",
}
_TABLE = Table(
    "peer_clouds",
    "the peers' clouds (--only leaves a series out)",
    (
        Column("case", "text", ""),
        Column("kind", "word", "", choices=KINDS),
        Column("peer", "text", ""),
        *(positive(name, "", "") for name in ("rate_kg_s", "duration_s", "source_k")),
        *(amount(name, "", "") for name in ("source_diameter_m", "velocity_m_s", "height_m")),
        fraction("liquid_fraction", ""),
        replace(WIND, minimum=0),
        optional(STABILITY, "D"),
        optional(positive("roughness_m", "m", "", maximum=2), 0.0002),
        AIR,
        HUMIDITY,
        *(optional(positive(name, "", "")) for name in _FIGURES),
    ),
    ("case", "peer"),
)


def _clouds(cases: pl.DataFrame) -> Cloud:
    models, _, tables = lngrisk.default_models()
    fuel, pool = fuel_of(tables), (cases["kind"] == _POOL).to_numpy()
    rate, liquid = floats(cases, "rate_kg_s"), floats(cases, "liquid_fraction")
    enthalpy = vapour_property("enthalpy_j_kg", floats(cases, "source_k"), tables) * (1 - liquid)
    source = Source(
        jet_kg_s=rate * ~pool,
        jet_m_s=floats(cases, "velocity_m_s"),
        jet_enthalpy_j_kg=enthalpy,
        height_m=floats(cases, "height_m"),
        vertical=(cases["kind"] == _VENT).to_numpy(),
        pool_kg_s=rate * pool,
        pool_diameter_m=floats(cases, "source_diameter_m"),
        pool_enthalpy_j_kg=enthalpy,
    )
    air = air_of(cases.with_columns(pl.col("wind_m_s").clip(_STILL_M_S)))
    stages = Stages.steady(source, floats(cases, "duration_s"))
    return plume_in(stages, air, np.full(cases.height, fuel.lfl_kg_m3), models, tables).cloud()


def _with_ours(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each case, with our figures, and with the least and the greatest figure of its peers."""
    spans = [
        one for name in _FIGURES for one in (pl.min(name).name.prefix("least_"), pl.max(name).name.prefix("most_"))
    ]
    cases = rows.group_by("case", maintain_order=True).agg(pl.exclude(*_FIGURES).first(), *spans, peers=pl.len())
    cloud, steady = _clouds(cases), _clouds(cases.with_columns(duration_s=np.inf))
    ours = {name: getattr(cloud, own) for name, own in _FIGURES.items()}
    return cases.with_columns(**ours, steady_m=steady.lfl_distance_m)


def _compared(
    quantity: str,
    cases: pl.DataFrame,
    name: str,
    against: str,
    bounds: tuple[float, float | pl.Expr] | None = None,
    binding: bool = False,
) -> Iterator[Comparison]:
    """The bounds are factors on the least and on the greatest figure of the peers."""
    if (cases := cases.drop_nulls(f"least_{name}")).is_empty():
        return
    least, most = pl.col(f"least_{name}"), pl.col(f"most_{name}")
    span = None
    if bounds:
        ends = cases.select(low=least * bounds[0], high=most * bounds[1])
        span = Span(floats(ends, "low"), floats(ends, "high"), binding)
    theirs = floats(cases.select(mean=(least * most).sqrt()), "mean")
    unit, ours = name.rpartition("_")[2], {"default": floats(cases, name)}
    yield Comparison(
        quantity, unit, cases["case"].to_list(), theirs, ours, {}, against=against, span=span, plotted=True
    )


def compare_with_peers(folder: Path) -> Iterator[Comparison]:
    """A bound is binding if some model has been shown to meet it."""
    cases = _with_ours(read_single_table(folder / FILE, _TABLE).frame)
    pools, both = cases.filter(kind=_POOL).filter(pl.col("peers") > 1), "the peers' mean"
    longest = pl.when(stability="B").then(1.7).otherwise(1.5)
    yield from _compared("Peers: reach of a pool's cloud", pools, "lfl_distance_m", both, (0.9, longest), True)
    yield from _compared("Peers: width of a pool's cloud", pools, "width_m", both, (0.9, 1.3), True)
    yield from _compared("Peers: height of a pool's cloud", pools, "top_m", both, (1 / 1.5, 1.5))
    yield from _compared("Peers: time of a pool's cloud", pools, "time_s", both, (1 / 1.5, 1.5))
    sprays = cases.filter(kind=_SPRAY)
    yield from _compared("Peers: reach of a spray", sprays, "lfl_distance_m", "SLAB's", (0.7, 1.7))
    yield from _compared("Peers: width of a spray", sprays, "width_m", "SLAB's")
    still = cases.filter(kind=_STILL)
    yield from _compared("Peers: reach of a free gas jet", still, "lfl_distance_m", "HyRAM+'s", (0.8, 1.2), True)
    yield from _compared("Peers: reach of a vent's plume", cases.filter(kind=_VENT), "lfl_distance_m", both)
    bursts = cases.filter(kind=_BURST)
    yield from _compared("Peers: reach of a burst", bursts, "lfl_distance_m", "SLAB's")
    five_kg = bursts.filter((pl.col("rate_kg_s") * pl.col("duration_s")).is_between(4.9, 5.1), rate_kg_s=85)
    five_kg = five_kg.with_columns(least_lfl_distance_m="steady_m", most_lfl_distance_m="steady_m")
    for one in _compared(
        "Peers: burst of 5 kg at 85 kg/s", five_kg, "lfl_distance_m", "our steady jet's", (0.25, 0.65), True
    ):
        yield replace(one, plotted=False)
