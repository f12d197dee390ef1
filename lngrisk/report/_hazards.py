"""The sections on domino effects and corrosion."""

from collections.abc import Iterator

import polars as pl

from lngrisk.report._bars import barrier_failures
from lngrisk.report._case import Case, F
from lngrisk.report._contributors import LEAK
from lngrisk.report._curves import corrosion_by_year
from lngrisk.report._drawing import SERIES
from lngrisk.report._page import Block, Chart, Text, table
from lngrisk.report._text import general, sci

_MOST_BARS = 16


def _barriers(case: Case) -> Iterator[Block]:
    rows = case.result("barrier_performance").sort("barrier", "target")
    if rows.is_empty():
        return
    rows = rows.with_columns(name=pl.concat_str("barrier", "target", separator=", ", ignore_nulls=True))
    more = f" These are the first {_MOST_BARS}." if rows.height > _MOST_BARS else ""
    yield Chart(
        "barriers", f"How often each barrier fails when it is needed.{more}", barrier_failures(rows.head(_MOST_BARS))
    )
    headers = {"name": "Barrier", "gate": "Gate", "normal_pfd": "PFD, normal climate", "pfd": "PFD, this study"}
    note = (
        "Gate A is hardware that works or not, B holds up to an uncertain heat load, and C is the emergency response."
    )
    yield table("barriers", "Probability of failure on demand (PFD) of each barrier.", rows, headers, note=note)


def domino(case: Case) -> Iterator[Block]:
    if case.input("targets").is_empty():
        return
    groups = case.accidents.drop_nulls("failed_targets").group_by("failed_targets")
    chains = groups.agg(pl.col(F).sum(), pl.col("distance_m", "fatalities").max()).sort(-pl.col(F), "failed_targets")
    text = "No fire breaks a tank."
    if chains.height:
        text = f"A fire breaks at least one tank {sci(sum(chains[F]))} times a year. The other sections include this."
    text += f" A heat load under {general(case.settings['domino.threshold_kw_m2'])} kW/m² is taken to do no damage."
    for row in case.result("harsh_environment").to_dicts():
        text += (
            f" The climate ({row['site']}) has a harsh environment score of {row['score']:.3g}, which multiplies the "
            f"failure rate of hardware by {row['hardware_factor']:.3g}. The alert takes {row['alert_min']:.3g} min and "
            f"the intervention {row['intervention_min']:.3g} min."
        )
    yield Text(text)
    headers = {"failed_targets": "Tanks that fail", F: "Per year", "distance_m": "Greatest reach (m)"}
    yield table("chains", "The domino scenarios.", chains, headers | {"fatalities": "Most deaths"}, most=20)
    fails = pl.col("unmitigated_per_year") + pl.col("mitigated_per_year")
    yield table(
        "escalation",
        "What each fire does to each tank directly, the most frequent failures first.",
        case.result("escalation").sort(-fails, "scenario", "target"),
        {"scenario": "Scenario"}
        | {"target": "Tank", "flux_kw_m2": "Heat load (kW/m²)", "unprotected_failure_min": "Lasts, bare (min)"}
        | {"protected_failure_min": "Lasts, protected (min)", "unmitigated_per_year": "Fails, no barrier works"}
        | {"mitigated_per_year": "Fails despite barriers", "no_escalation_per_year": "Holds"},
        note="The last three columns are frequencies per year.",
        most=20,
    )
    yield from _barriers(case)
    headers = {"factor": "Factor", "value": "Value", "penalty": "Penalty", "weight": "Weight"}
    yield table("climate", "The factors behind the climate's score.", case.result("climate_factor"), headers)


def corrosion(case: Case) -> Iterator[Block]:
    defects = case.result("corrosion_summary")
    if defects.is_empty():
        return
    defects = defects.sort(-(pl.col("leak_per_year") + pl.col("burst_per_year")), "section", "defect")
    settings, target = case.settings, sci(case.settings["corrosion.target_probability"])
    year = settings["corrosion.assessed_year"]
    yield Text(
        f"The failure pressure follows the {settings['corrosion.model']} model. "
        + (f"Rates are those at an age of {year} years, and the" if year is not None else "The")
        + f" remaining life ends where the probability of failure reaches {target}."
    )
    more = f" These are the {len(SERIES)} that fail most often." if defects.height > len(SERIES) else ""
    if case.result("corrosion_probability")["upper_bound"].any():
        more += " A dotted part is an upper bound."
    yield Chart("corrosion", f"The probability that each defect has failed.{more}", corrosion_by_year(case, defects))
    headers = {"section": "Section", "defect": "Defect", "failure_pressure_mpa": "Failure pressure (MPa)"}
    headers |= {"leak_per_year": "Leaks per year", "burst_per_year": "Bursts per year"}
    headers |= {"remaining_life_years": "Remaining life (years)", "next_inspection_year": "Inspect by age"}
    note = "The remaining life counts from the inspection."
    if defects["remaining_life_years"].null_count():
        note += f" Where none is given, the target is not reached by an age of {settings['corrosion.last_year']} years."
    yield table("defects", "The defects.", defects, headers | {"next_inspection_on": "Inspect by"}, note=note)
    yield table(
        "corrosion-frequency",
        "How these rates meet the generic pipe data in the leak frequencies.",
        case.result("corrosion_frequency").rename(
            {"generic_share_kept": "share_kept", "corrosion_share_kept": "share_added"}
        ),
        LEAK
        | {"origin": "Kind", F: "From corrosion, per year", "share_added": "Share added"}
        | {"generic_pipe_per_year": "Generic pipe, per year", "share_kept": "Generic share kept"},
    )
    shares = case.result("corrosion_sensitivity").filter(pl.col("share") >= 0.01)
    yield table(
        "corrosion-sensitivity",
        "The variables that have at least 1% of the importance.",
        shares.sort("section", "defect", -pl.col("share")),
        {"section": "Section", "defect": "Defect", "variable": "Variable", "share": "Importance"},
        most=20,
    )
