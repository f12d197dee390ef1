"""The section on the risk to people, by the study's own criteria and by others."""

from collections.abc import Iterator, Mapping

import polars as pl

from lngrisk.report._case import Case, criteria_row
from lngrisk.report._curves import fn_curve
from lngrisk.report._page import Block, Chart, Text, table
from lngrisk.report._reach import breach, looked_up, ranges
from lngrisk.report._text import NO_PEOPLE, NOT_ASSESSED, WEAK, capital, general, sci
from lngrisk.risk.criteria import INDIVIDUAL_LIMIT, LOCATION_LIMIT, fn_verdicts, individual_verdict, of_topic, worst_of
from schemas.columns import VERDICTS
from schemas.table import GRADES

_AT_PLACE, _MEAN = "location_risk_per_year", "mean_risk_per_year"
_JUDGED = {
    "most-exposed": "The risk and the verdict of a group are those of its most exposed place.",
    "mean": "A group that is spread out is judged by its mean risk. The risk at its most exposed place is higher.",
}


def _fn_limits(criteria: Mapping[str, float]) -> str:
    parts = []
    if "fn_slope" in criteria:
        lines = [
            f"the {name} line is at {sci(criteria[key])}"
            for name in ("intolerable", "negligible")
            if (key := f"fn_{name}_per_year") in criteria
        ]
        start = f", from N = {general(criteria['fn_least_fatalities'])} up" if "fn_least_fatalities" in criteria else ""
        parts.append(
            f"At N = {general(criteria['fn_fatalities'])}, {' and '.join(lines)} a year. "
            f"The slope is {general(criteria['fn_slope'])}{start}."
        )
    if "fn_point_per_year" in criteria:
        deaths, limit = general(criteria["fn_point_fatalities"]), sci(criteria["fn_point_per_year"])
        parts.append(f"{deaths} or more deaths are intolerable above {limit} a year.")
    return " ".join(parts)


def _societal(case: Case) -> Iterator[Block]:
    text = (
        f"The potential loss of life (PLL) is {sci(case.ship['pll_per_year'])} a year, and the verdict on the "
        f"F-N curve is {case.ship['fn_verdict']}. {_fn_limits(case.criteria)}"
    )
    if chance := breach(case, "fn_intolerable"):
        text += f" The chance that the curve crosses the intolerable line is {chance['']}."
    if case.settings["harm.model"] == "dose":
        text += (
            " Deaths from heat follow its dose. These figures give credit for clothing, and individual risk does not."
        )
    yield Text(text)
    if case.result("fn_curve").is_empty():
        yield Text("No scenario kills any of the people listed, so there is no F-N curve.")
    else:
        yield Chart("fn", "The F-N curve and its limits.", fn_curve(case))
    if (grade := case.grade("fn_")) in WEAK:
        yield Text(f"The F-N lines are {grade}. Confirm them with the authority before using the verdict.", "caution")


def _individual(case: Case) -> Block:
    shelter = pl.col("shelter")
    sheltered = pl.when((shelter == "indoors").any()).then(shelter.unique().sort().str.join(" and "))
    groups = case.input("people").group_by("receptor").agg(pl.col("count").max(), receptor_detail=sheltered)
    rows = case.result("individual_risk").join(groups, on="receptor").join(case.criteria_row, how="cross")
    rows = rows.sort("risk_per_year", "receptor", descending=[True, False]).with_columns(
        pl.col("verdict").fill_null(NOT_ASSESSED),
        limit_per_year=INDIVIDUAL_LIMIT,
        mean_risk_per_year=pl.when(pl.col(_MEAN) < pl.col("risk_per_year") * 0.999).then(_MEAN),
        worst_point=pl.format("{}, {}", *(pl.col(axis).round().cast(pl.Int64) for axis in ("x_m", "y_m"))),
        location_limit_per_year=LOCATION_LIMIT,
        range=looked_up("receptor", ranges(case, "individual_risk_per_year")),
        chance=looked_up("receptor", breach(case, "individual_intolerable")),
    )
    headers = {"receptor": "Group or place", "category": "Judged as", "count": "People"}
    headers |= {"risk_per_year": "Risk per year", "worst_point": "At x, y (m)", _MEAN: "The group's mean"}
    headers |= {"range": "90% range", "limit_per_year": "Limit"}
    headers |= {"chance": "Chance over it", _AT_PLACE: "Risk at the place", "location_limit_per_year": "Its limit"}
    negligible = case.criteria.get("individual_negligible_per_year")
    note = _JUDGED[case.settings["harm.individual_risk"]] + " "
    note += f"Under {sci(negligible)} a year the risk is negligible. " if negligible else ""
    note += f"These criteria are {rows['criterion_grade'][0]}."
    headers["verdict"] = "Verdict"
    return table("individual", "Individual risk of death.", rows, headers, note=note, figures=("range", "chance"))


def _judged(case: Case, label: str, groups: pl.DataFrame) -> dict[str, str | None]:
    """The run's recorded risks against one source of criteria."""
    own = label == case.settings["sources.criterion"]
    rows = case.reference("criterion") if own else case.library.table("criterion", label).rows
    criteria = criteria_row(rows)
    groups = groups.join(criteria, how="cross").with_columns(verdict=individual_verdict())
    curve = case.result("fn_curve").filter(node="").join(criteria, how="cross")
    societal = next(iter(fn_verdicts(curve, "node")["fn_verdict"]), VERDICTS[0])
    individual = groups.select(worst_of(pl.col("verdict"))).item()
    worst = max(filter(None, (societal, individual)), key=VERDICTS.index)
    unknown = groups.filter(LOCATION_LIMIT.is_not_null(), pl.col(_AT_PLACE).is_null()).height
    details = {
        "Over the limit": groups.filter(verdict="intolerable")["receptor"],
        "No limit for": groups.filter(INDIVIDUAL_LIMIT.is_null(), LOCATION_LIMIT.is_null())["category"],
    }
    lines = [f"{what}: {', '.join(names.unique().sort().head(8))}." for what, names in details.items() if len(names)]
    lines += ["The run has no risk at the places of the public: run it with these criteria."] * bool(unknown)
    about, name = case.library.sources[label].about, pl.col("name")
    return {
        "source": label,
        "source_detail": "The study's own" if own else None,
        "limits": _fn_limits(dict(rows.select("name", "value").rows())),
        "limits_detail": about.caution,
        "fn_verdict": societal,
        "individual_verdict": individual or NOT_ASSESSED,
        "individual_verdict_detail": " ".join(lines),
        "verdict": NOT_ASSESSED if unknown and worst != VERDICTS[-1] else worst,
        "grade": max(rows.filter(of_topic(name, "individual", "societal"))["evidence_grade"], key=GRADES.index),
    }


def _regimes(case: Case) -> Block:
    own = case.settings["sources.criterion"]
    shipped = [one for one in case.library.shipped_labels("criterion") if one.split("@")[0] != own.split("@")[0]]
    places = case.result("location_risk").rename({"risk_per_year": "mapped"})
    groups = case.result("individual_risk").join(places, on="receptor", how="left")
    groups = groups.with_columns(pl.coalesce(_AT_PLACE, "mapped"))
    labels = dict.fromkeys([own, *shipped, *case.other_criteria])
    headers = {"source": "Criteria", "limits": "Limits on the F-N curve", "fn_verdict": "F-N curve"}
    headers |= {"individual_verdict": "Individual risk", "verdict": "Verdict", "grade": "Evidence"}
    note = "Criteria with no negligible level give ALARP to all that is within their limits."
    rows = pl.DataFrame([_judged(case, label, groups) for label in labels])
    return table("regimes", "The same risks, judged by each set of criteria.", rows, headers, note=note)


def people(case: Case) -> Iterator[Block]:
    if not case.has_people:
        yield Text(f"{capital(NOT_ASSESSED)}. {NO_PEOPLE} A people table adds them.")
        return
    yield from _societal(case)
    yield _individual(case)
    yield _regimes(case)
