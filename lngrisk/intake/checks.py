"""Checks across a study's tables, settings and sources: every name resolves, in every variant.

Here `OWNER` holds the number of the case, and the caller turns it back into the study's name.
"""

from collections.abc import Iterable, Iterator

import polars as pl

from lngrisk.engine.batch import Batch
from lngrisk.risk.harm.places import UNPLACED, placed_people
from lngrisk.risk.sections import hierarchy
from schemas.check import located
from schemas.inputs.rooms import EXHAUST_OFFSET
from schemas.problems import Problem, suggest
from schemas.table import Rule

_MOST_SLENDER = 5  # a room may be this many times as high as a cube of the same volume
_LONGEST_DUCT_M = 500.0  # more than a ship's length


def flagged(rows: pl.DataFrame, column: str, cause: str, remedy: str) -> list[Problem]:
    return located(rows, Rule(column, pl.lit(True), cause, remedy)) if rows.height else []


def unknown(rows: pl.DataFrame, column: str, known: pl.DataFrame, cause: str, remedy: str = "") -> Iterator[Problem]:
    """Rows whose value is not among their case's. `known` has `case` and then the names."""
    if rows.is_empty():
        return
    known = known.select("case", pl.nth(1).alias(column)).drop_nulls()
    missing = rows.drop_nulls(column).join(known, on=("case", column), how="anti", maintain_order="left")
    for (case,), some in missing.group_by("case"):
        yield from located(
            some, Rule(column, pl.lit(True), cause, remedy), tuple(known.filter(case=case)[column].unique())
        )


def about_settings(cases: pl.DataFrame, name: str, cause: str, remedy: str) -> list[Problem]:
    """A problem in the study.toml of each case. The caller fills in the file."""
    return [Problem("", f"{name}: {cause}", remedy, owner=str(case)) for case in cases["case"]]


def section_names(batch: Batch) -> Iterator[Problem]:
    sections = batch.inputs["sections"].select("case", "section")
    cause = '"{section}" is not in the sections table.'
    for name in ("inventory", "leaks", "consequences", "fields", "heat_loads", "defects", "cfd_cases"):
        yield from unknown(batch.inputs[name], "section", sections, cause)
    chosen = batch.settings(node="selective.sections").drop_nulls()
    if batch.inputs["hazid"].height or chosen.height:
        nodes = hierarchy(sections).select("case", "node")
        yield from unknown(batch.inputs["hazid"], "section", nodes, cause)
        chosen = chosen.with_columns(pl.col("node").str.split("\n")).explode("node")
        for case, node in chosen.join(nodes, on=("case", "node"), how="anti").rows():
            remedy = suggest(node, nodes.filter(case=case)["node"])
            yield Problem("", f'selective.sections: "{node}" is not a section.', remedy, owner=str(case))


def leaking(batch: Batch) -> Iterator[Problem]:
    tables = batch.inputs
    parts = tables["inventory"].filter((pl.col("quantity") != 0).fill_null(True))
    leaks = [parts, tables["leaks"].drop_nulls("frequency_per_year"), tables["defects"]]
    some = pl.concat(frame.select("case", "section").unique() for frame in leaks)
    yield from flagged(
        tables["sections"].drop_nulls("section").join(some, on=("case", "section"), how="anti"),
        "section",
        'Nothing in "{section}" can leak.',
        "List its parts in inventory, give it a frequency in leaks, or remove the section.",
    )


def people(batch: Batch) -> Iterator[Problem]:
    zones, rows = batch.reference("zone").by_case(), batch.inputs["people"]
    yield from unknown(rows, "zone", zones.select("case", "zone"), '"{zone}" is not a zone.')
    endless = rows.join(zones.filter(pl.col("outer_m").is_null()), on=("case", "zone"), how="semi")
    yield from flagged(
        endless, "zone", '"{zone}" has no outer edge to spread people to.', "Give inner_m and outer_m instead."
    )


def rooms(batch: Batch) -> Iterator[Problem]:
    known = batch.inputs["rooms"].select("case", "room")
    for name in ("sections", "people"):
        yield from unknown(batch.inputs[name], "room", known, '"{room}" is not in the rooms table.')
    sections = batch.inputs["sections"].select("case", "section", "room", "x_m", "y_m")
    ducts = batch.inputs["rooms"].join(sections, on=("case", "room")).with_columns(gap=EXHAUST_OFFSET.round())
    far = ducts.filter(pl.col("gap") > _LONGEST_DUCT_M).unique(["case", "room"], keep="first", maintain_order=True)
    yield from flagged(far, "exhaust_x_m", 'The exhaust is {gap} m from "{section}".', "Place both on the same plan.")
    shafts = batch.inputs["rooms"].filter(pl.col("height_m") > _MOST_SLENDER * pl.col("volume_m3").cbrt())
    cause = "A room of {volume_m3} m3 that is {height_m} m high has hardly any floor."
    yield from flagged(shafts, "height_m", cause, "Give the height in metres, from its floor to its ceiling.")
    people = placed_people(batch).join(known, on=("case", "room"), how="semi")
    lost = people.filter(UNPLACED)
    yield from flagged(lost, "room", 'No section is in "{room}", so nothing says where it is.', "Give x_m and y_m too.")


def settings(batch: Batch) -> Iterator[Problem]:
    def refuse(name: str, bad: pl.Expr, cause: str, remedy: str) -> Iterable[Problem]:
        return about_settings(batch.cases.filter(bad), name, cause, remedy)

    nobody, costed = ~batch.having("people"), pl.col("cost_usd").is_not_null()
    yield from refuse("options", costed & nobody, "Options are ranked by lives saved.", "Add a people table.")
    yield from refuse(
        "costs.lifetime_years", costed & pl.col("costs.lifetime_years").is_null(), "The options need it.", "Give it."
    )
    yield from refuse(
        "ranking.severity",
        nobody & (pl.col("ranking.severity") == "fatalities"),
        "Nobody is there.",
        "Add a people table.",
    )
    yield from refuse(
        "corrosion.assessed_year",
        batch.having("defects") & pl.col("corrosion.assessed_year").is_null(),
        "The defects need it.",
        "Give it.",
    )
    yield from refuse(
        "domino.site",
        ~batch.having("targets") & (pl.col("domino.site") != "normal"),
        "Nothing can escalate.",
        "Add a targets table.",
    )
    late = batch.with_settings(batch.inputs["defects"], year="corrosion.assessed_year").filter(
        pl.col("inspected_year") > pl.col("year")
    )
    yield from flagged(
        late, "inspected_year", "The inspection is after the assessed year, {year}.", "Assess a later year."
    )
    for case, study, variant in batch.cases.filter(batch.having("weather")).select("case", "study", "variant").rows():
        definition = batch.definitions[study]
        stated = {*definition.chosen, *(name for v in definition.variants if v.name == variant for name in v.settings)}
        for name in sorted(stated & {"weather.wind_m_s", "weather.stability"}):
            yield Problem(
                "", f"{name}: The weather table takes its place.", "Change the table instead.", owner=str(case)
            )
    levels = batch.with_settings(batch.reference("harm_threshold").by_case(), level="harm.zone_fatality")
    levels = levels.filter(pl.col("fatality") == pl.col("level")).group_by("case").len().filter(len=2)
    yield from about_settings(
        batch.cases.join(levels, on="case", how="anti"),
        "harm.zone_fatality",
        "No threshold has it.",
        "Use a level of the harm thresholds, such as 1, 0.5 or 0.1.",
    )
    probits = batch.reference("probit").by_case()
    for name, hazard in (("harm.thermal_probit", "radiation"), ("harm.blast_probit", "overpressure")):
        known = probits.filter(hazard=hazard)
        for case, model in batch.settings(model=name).join(known, on=("case", "model"), how="anti").rows():
            yield Problem(
                "", f'{name}: "{model}" is not a probit for {hazard}.', suggest(model, known["model"]), owner=str(case)
            )


def domino_names(batch: Batch) -> Iterator[Problem]:
    targets, barriers = batch.inputs["targets"].select("case", "target"), batch.inputs["barriers"]
    for rows in (barriers, batch.inputs["heat_loads"]):
        yield from unknown(rows, "target", targets, '"{target}" is not in the targets table.')
    idle = barriers.filter(~batch.having("targets"), pl.col("target").is_null())
    yield from flagged(idle, "barrier", '"{barrier}" has nothing to protect.', "Add a targets table.")
    components = batch.reference("failure_rate").by_case().select("case", "component")
    for rows in (barriers, batch.inputs["fault_trees"]):
        yield from unknown(rows, "component", components, '"{component}" is not in the failure rate table.')
