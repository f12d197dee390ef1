"""The section on gas in rooms."""

from collections.abc import Iterator

import polars as pl

from lngrisk.report._case import Case, F
from lngrisk.report._page import Block, Text, table
from schemas.columns import UNVENTILATED

_LEAK = ("section", "hole_mm")


def _totals(case: Case) -> pl.DataFrame:
    rows = case.result("scenario_risk").join(case.input("sections").select("section", "room"), on="section")
    outcome = pl.col("outcome")
    return (
        rows.drop_nulls("room")
        .group_by("room")
        .agg(
            leaks_per_year=pl.col(F).sum(),
            explosions_per_year=pl.col(F).filter(outcome == "explosion").sum(),
            exhaust_per_year=pl.col(F).filter(outcome == "flash_fire").sum(),
            oxygen_per_year=pl.col(F).filter(outcome == "asphyxiation").sum(),
            pll_per_year=(pl.col(F) * pl.col("fatalities")).sum() if case.has_people else pl.lit(None),
        )
    )


def rooms(case: Case) -> Iterator[Block]:
    if (gas := case.result("room_gas")).is_empty():
        return
    yield Text(
        "Gas builds up in each room against its ventilation, until a detector or the crew stops the leak. An explosion "
        "counts however little of the room is flammable: the second table gives the size of each."
    )
    headers = {"room": "Room", "leaks_per_year": "Leaks", "explosions_per_year": "Explosions"}
    headers |= {
        "exhaust_per_year": "Fires at the exhaust",
        "oxygen_per_year": "Fatal lack of oxygen",
        "pll_per_year": "PLL",
    }
    yield table("rooms", "What happens in each room in a year.", _totals(case).sort("room"), headers)
    isolation = pl.col("isolation")
    rows = gas.sort("peak_fraction").unique([*_LEAK, "isolation"], keep="last")
    rows = rows.sort("room", "section", -pl.col("hole_mm"), "isolation").with_columns(
        isolation.str.strip_suffix(UNVENTILATED),
        section_detail="room",
        fan=pl.when(isolation.str.ends_with(UNVENTILATED)).then(pl.lit("failed")).otherwise(pl.lit("works")),
        peak=pl.col("peak_fraction") * 100,
    )
    headers = {"section": "Section", "hole_mm": "Hole (mm)", "isolation": "Isolation", "fan": "Fan"}
    headers |= {"detected_s": "Detected (s)", "duration_s": "Lasts (s)", "flammable_from_s": "Flammable after (s)"}
    headers |= {"time_to_lfl_s": "Mean at the LFL after (s)", "ignition_probability": "Lit by its equipment"}
    headers |= {"peak": "Peak gas (%)", "flammable_mass_kg": "Flammable (kg)", "overpressure_bar": "Pressure (bar)"}
    note = "A blank time is never reached. The pressure is that of an explosion in the closed room."
    yield table("room-gas", "Each leak, in the weather that is worst for it.", rows, headers, note=note, most=80)
