"""The periods into which a study divides its operating time, such as day and night."""

from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.frames import inner_join, numbered, quotient, stack, total
from lngrisk.engine.step import Cases, Input, settings, view
from schemas.inputs.plan import MOST_PERIODS


@view
def periods_of(periods: Input, weather: Input, cases: Annotated[Cases, settings()]) -> pl.DataFrame:
    """Each `period` with its number and its `period_share`.

    A study without a table of them has those of its weather, or else a single one, which has no name.
    """
    if weather["period"].count():
        of_weather = named_periods(weather.drop_nulls("period").join(periods, on="case", how="anti"))
        periods = stack([periods, total(of_weather.rename({"probability": "share"}), ("case", "period"), "share")])
    rows = stack([periods, cases.select("case").join(periods, on="case", how="anti").with_columns(share=1.0)])
    rows = inner_join(rows.sort("case", "period"), total(rows, ["case"], "share").rename({"share": "sum"}), "case")
    return numbered(rows.select("case", "period", period_share=quotient(rows, "share", "sum")), "period_number")


Periods: TypeAlias = Annotated[pl.DataFrame, periods_of]


def occupancy(indoors: pl.Expr | bool = False) -> pl.Expr:
    """A row's case, its period, and whether it is about people indoors, packed into one key.

    An accident meets only the people who have the same key. One sorted number finds them far more quickly than a join.
    """
    return (pl.col("case") * MOST_PERIODS + pl.col("period_number")) * 2 + pl.when(indoors).then(1).otherwise(0)


def named_periods(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each of the names in a row's `period`, which `;` splits."""
    return rows.with_columns(
        pl.col("period").str.split(";").list.eval(pl.element().str.strip_chars()).list.unique(maintain_order=True)
    ).explode("period", empty_as_null=True)


def in_periods(rows: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """A row for each period in which a row holds. One that names none holds in all."""
    named = inner_join(named_periods(rows.drop_nulls("period")), periods, "case", "period")
    return stack([named, inner_join(rows.filter(pl.col("period").is_null()).drop("period"), periods, "case")])
