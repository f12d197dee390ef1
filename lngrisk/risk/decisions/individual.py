"""The individual risk of each group of people."""

from typing import Annotated

import polars as pl

from lngrisk.engine.batch import Reference
from lngrisk.engine.frames import inner_join, left_join, total
from lngrisk.engine.step import Input, Made, Result, cases_having, step, view
from lngrisk.risk.criteria import INDIVIDUAL_LIMIT, grade_of, individual_verdict
from lngrisk.risk.harm.places import Groups, Persons
from schemas.between_steps import JUDGED_PERSON
from schemas.results.people import INDIVIDUAL_RISK

_F, _RISK = "frequency_per_year", "risk_per_year"
_GROUP = ("case", "group")


@view
def individual_limits(people: Input, criterion: Reference) -> pl.DataFrame:
    """Each group with its case's criteria, and the risk above which it is `intolerable`."""
    groups = inner_join(people.select("case", "receptor", "category").unique(), criterion.named_values(), "case")
    return groups.with_columns(intolerable=INDIVIDUAL_LIMIT)


@view
def _risk_of_persons(frequency_per_leak: Result, person_harm: Result, persons: Persons) -> pl.DataFrame:
    risks = left_join(person_harm, frequency_per_leak, "case", "leak")
    risks = risks.select("case", "person", risk_per_year=pl.col("probability") * pl.col(_F))
    risks = total(risks, ("case", "person"), _RISK, as_listed=True).with_columns(reached=True)
    return left_join(persons, risks, "case", "person").with_columns(pl.when("reached").then(_RISK).otherwise(0.0))


def _most_exposed(persons: pl.DataFrame, *within: str) -> pl.DataFrame:
    """Of persons whose risks differ only by rounding, the first is taken, so that every machine takes the same."""
    risk = pl.col(_RISK).round_sig_figs(9)
    return persons.sort("case", -risk, "person").unique(within, keep="first", maintain_order=True)


@step(makes=(INDIVIDUAL_RISK, JUDGED_PERSON), only=cases_having("people"))
def individual_risk(
    persons: Annotated[pl.DataFrame, _risk_of_persons],
    limited_location: Result,
    groups: Groups,
    limits: Annotated[pl.DataFrame, individual_limits],
    criterion: Reference,
) -> Made:
    """How often the most exposed member of each group is killed, and the verdict on that.

    A group that moves has several places. Its most exposed member is at the worst point of each of them.
    """
    judged = _most_exposed(persons, "case", "place")
    means = total(persons.filter("is_average"), _GROUP, _RISK).rename({_RISK: f"mean_{_RISK}"})
    worst = _most_exposed(judged, *_GROUP).select(*_GROUP, pl.when(~pl.col("follows_leak")).then(pl.col("x_m", "y_m")))
    risks = groups
    for figures in (total(judged, _GROUP, _RISK), means, worst):
        risks = left_join(risks, figures, *_GROUP)
    risks = inner_join(inner_join(risks, limits, "case", "receptor"), grade_of(criterion, "individual"), "case")
    risks = left_join(risks, limited_location.rename({_RISK: f"location_{_RISK}"}), "case", "receptor")
    return {INDIVIDUAL_RISK: risks.with_columns(verdict=individual_verdict()), JUDGED_PERSON: judged}
