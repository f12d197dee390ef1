"""The opening of a report: the answer, the other figures, and what they rest on."""

from collections.abc import Iterator

import polars as pl

from lngrisk.engine.study import BASE
from lngrisk.report._case import Case
from lngrisk.report._page import Block, Card, Cards, Text
from lngrisk.report._provenance import described
from lngrisk.report._text import (
    NO_PEOPLE,
    NOT_ASSESSED,
    capital,
    count,
    figure,
    general,
    metres,
    sci,
    weak,
)
from lngrisk.runs.answer import NAMES, PURPOSES, VERDICT
from schemas.columns import VERDICTS
from schemas.results.core import SAFETY_METHODS

MEANINGS = {
    "intolerable": "The risk is above a limit, and must be reduced.",
    "ALARP": "Tolerable only if it is made as low as reasonably practicable.",
    "negligible": "The risk is under every lower limit.",
}
_VERDICT = "Verdict on the risk to people"


def _range(case: Case, metric: str, item: str = "") -> list[str]:
    rows = case.spread(metric).filter(item=item).select("p05", "p95").rows()
    unit = " m" if metric.endswith("_m") else ""
    return [f"90% range: {figure(metric, low)} to {figure(metric, high)}{unit}" for low, high in rows]


def _verdict(case: Case) -> Card:
    if not case.has_people:
        return Card("verdict", _VERDICT, capital(NOT_ASSESSED), [NO_PEOPLE], style="unassessed")
    verdict = case.ship["verdict"]
    # The limits differ by category, so the highest risk need not have the worst verdict.
    risks = case.result("individual_risk").sort(pl.col("verdict").cast(pl.Enum(VERDICTS)), "risk_per_year", "receptor")
    worst = risks.row(-1, named=True)
    individual = "the criteria have no limit for these people"
    if worst["verdict"]:
        at_place = worst["location_risk_per_year"]
        risk = f"{sci(at_place)} a year at the place of" if at_place else f"{sci(worst['risk_per_year'])} a year for"
        individual = f"{worst['verdict']}, at {risk} {worst['receptor']} ({worst['category']})"
        if not at_place and worst["risk_per_year"] > 1.001 * (worst["mean_risk_per_year"] or worst["risk_per_year"]):
            individual += ", at their most exposed place"
    lines = [MEANINGS[verdict], f"F-N curve: {case.ship['fn_verdict']}.", f"Individual risk: {individual}."]
    return Card("verdict", _VERDICT, capital(verdict), lines, weak(case.ship["criterion_grade"]), verdict)


def _details(case: Case, method: str) -> Iterator[str]:
    row = case.radii[method]
    if method == "credible_release":
        yield "{hole_mm:g} mm in {section}, with the {isolation} isolation, in {weather_class}".format_map(row)
    elif method == "per_year" and case.radius == 0:
        yield f"All accidents together are rarer than {sci(row['criterion_per_year'])} a year."
        yield "That does not make every distance safe."
    elif method == "per_year":
        yield f"The criterion is {sci(row['criterion_per_year'])} a year."
    elif method != "deterministic":
        number = general(case.settings["exclusion.bunkerings_per_year"])
        yield f"The criterion is {sci(case.criteria['exclusion_per_bunkering'])} a bunkering, at {number} a year."
        if row["radius_m"] == case.criteria["exclusion_minimum_m"]:
            yield "The least radius allowed"
    yield from _range(case, "safety_radius_m" if method in SAFETY_METHODS else "exclusion_radius_m", method)
    if method in (case.lead, "per_year"):
        radii = case.headlines()[f"{method}_radius_m"].drop_nulls().to_list()
        if metres(min(radii)) != metres(max(radii)):
            yield f"Over the study's variants: {metres(min(radii))} to {metres(max(radii))} m"


def _radius(case: Case, method: str) -> Card:
    value, lines = f"{metres(case.radii[method]['radius_m'])} m", [PURPOSES[method], *_details(case, method)]
    return Card(method, NAMES[method], value, lines, weak(case.exclusion_grade(method)))


def _totals(case: Case) -> Iterator[Card]:
    name = "accident_frequency_per_year"
    what = "Fires, explosions and a fatal lack of oxygen" if case.input("rooms").height else "Fires and explosions"
    yield Card("accidents", "Accidents a year", sci(case.ship[name]), _range(case, name) or [what])
    value = sci(case.ship["pll_per_year"]) if case.has_people else capital(NOT_ASSESSED)
    lines = _range(case, "pll_per_year") or ["Potential loss of life" if case.has_people else "No people are listed"]
    yield Card("pll", "PLL, deaths a year", value, lines)


def _basis(case: Case) -> str:
    parts = []
    for label in case.result("evidence").filter(kind="leak_frequency", topic="frequency")["source"].unique().sort():
        parts += [f"Leak frequencies of parts come from {label}.", case.library.sources[label].about.caution or ""]
    for column, what in (("frequency_given", "leak frequency"), ("distance_given", "distance")):
        if given := int(case.accidents[column].sum()):
            parts.append(
                f"The study gives the {what} for {given:,} of {count(case.accidents.height, 'accident scenario')}."
            )
    if not case.definition.uncertain:
        parts.append("No uncertainty is stated, so each figure is a single estimate.")
    if warnings := case.result("findings").filter(pl.col("severity") == "warning").height:
        parts.append(f"Read the findings too: they hold {count(warnings, 'warning')}.")
        if decisive := case.findings.filter(priority=1).height:
            parts.append(f"The first {decisive} can change the conclusion.")
    return " ".join(parts)


def summary(case: Case) -> Iterator[Block]:
    if case.variant.name != BASE:
        yield Text(f"This is a what-if. It differs from the base thus: {described(case.variant)}.", "caution")
    yield from (Text(sentence, "caution") for sentence in case.withdrawals)
    cards = {VERDICT: _verdict(case)} | {method: _radius(case, method) for method in case.radii}
    yield Cards([cards.pop(case.lead)], "lead")
    yield Cards([cards.pop(VERDICT), *_totals(case)] if VERDICT in cards else list(_totals(case)))
    yield Cards(list(cards.values()))
    yield Text(_basis(case), "basis")
