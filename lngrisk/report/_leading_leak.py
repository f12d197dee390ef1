"""The section on the leak that sets the study's answer."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from lngrisk.report._case import Case, F
from lngrisk.report._leak_picture import leak_chart
from lngrisk.report._page import Block, Chart, Text
from lngrisk.report._text import general
from lngrisk.runs.answer import VERDICT
from lngrisk.runs.recorded_leak import recorded_leak

_REASONS = {
    "credible_release": "It is the release that the port has agreed.",
    "cloud_per_bunkering": "Its cloud sets the safety zone.",
    "per_year": "Its harm sets the exclusion radius.",
    VERDICT: "It adds the most to the loss of life.",
}


def _leading(case: Case) -> dict[str, Any] | None:
    """The section, hole, weather class and isolation behind the answer."""
    if case.lead == "credible_release":
        return case.radii[case.lead]
    rows = case.result("cloud_frequency")
    if case.lead != "cloud_per_bunkering":
        rows = case.accidents.with_columns(weather_class=pl.col("weather").str.split(" > ").list.first())
    if case.lead == VERDICT:
        deaths = pl.col(F) * pl.col("fatalities")
        rows = rows.filter(deaths > 0).sort(
            deaths.sum().over("section", "hole_mm").round_sig_figs(9), deaths, "scenario"
        )
    else:
        rows = rows.filter(distance_m=case.radii[case.lead]["radius_m"]).sort(F, maintain_order=True)
    return rows.row(-1, named=True) if rows.height else None


def leading_leak(case: Case) -> Iterator[Block]:
    if (key := _leading(case)) is None:
        return
    rows = case.result("consequence").filter(**{name: key[name] for name in ("section", "hole_mm", "weather_class")})
    rows = rows.filter(pl.col("isolation").is_in([key["isolation"], "late"]))
    if (recorded := rows.sort(pl.col("isolation") == "late").head(1)).is_empty():
        return
    row = recorded.row(0, named=True)
    yield Text(
        f"The leak is a hole of {general(row['hole_mm'])} mm in {row['section']}. {_REASONS[case.lead]} "
        f'With the isolation "{row["isolation"]}", it releases {row["released_kg"]:,.0f} kg at '
        f"{row['release_rate_kg_s']:.3g} kg/s. The weather is {row['weather_class']}."
    )
    if "impinged" in key and row["impinged_lfl_distance_m"] is not None:
        yield Text(f"What counts there is {'the jet that hits something' if key['impinged'] else 'the free jet'}.")
    given = (
        case.input(name).filter(section=row["section"], hole_mm=row["hole_mm"]) for name in ("consequences", "fields")
    )
    if key.get("distance_given") or any("flash_fire" in rows["outcome"] for rows in given):
        yield Text("The study gives its distances, so no computed cloud is drawn.")
    elif case.input("sections").filter(section=row["section"])["room"][0] is not None:
        yield Text("It leaks into a room. The section on rooms says what follows.")
    elif row["cfd_use"]:
        yield Text("Its cloud is drawn in the section on CFD.")
    elif (leak := recorded_leak(case.store, case.run, case.variant.name, recorded)) is None:
        yield Text("Its cloud is not drawn, because this version computes another one. Run the study again.")
    else:
        caption = "The flammable cloud of that leak, from above and from the side. The wind blows from the left."
        yield Chart("leak", caption, leak_chart(leak))
