"""The citations that each case rests on, and the cautions that come with them."""

from collections.abc import Iterator
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import Reference, Tables, having, with_settings
from lngrisk.engine.frames import finding, inner_join, stack
from lngrisk.engine.step import Cases, Definitions, Made, Result, inputs, references, settings, step, view
from lngrisk.engine.study import BASE
from lngrisk.engine.variants import DERIVED
from schemas.between_steps import findings_of
from schemas.reference import KINDS, harsh
from schemas.results.core import EVIDENCE
from schemas.settings import LAND_ROUGHNESS, ROUGHNESS
from schemas.table import CITED

FINDINGS = findings_of("evidence")
ITEM_COLUMN = {
    "leak_frequency": "equipment",
    "equipment_name": "name",
    "ignition": "model",
    "ignition_source": "kind",
    "failure_rate": "component",
    "event_tree": "tree",
    "fault_tree": "tree",
    "probit": "model",
    "criterion": "name",
    "climate": "site",
    "severity_class": "scale",
    "preset": "setting",
}
_TOPICS = {
    **dict.fromkeys(
        ("leak_frequency", "equipment_name", "ignition", "ignition_source", "failure_rate", "event_tree", "fault_tree"),
        "frequency",
    ),
    **dict.fromkeys((table.name for table in harsh.TABLES), "domino"),
    **dict.fromkeys(("zone", "criterion", "severity_class"), "criteria"),
    "preset": "assumption",
}
NEEDS_TABLE = {
    "domino.": "targets",
    "corrosion.": "defects",
    "room.": "rooms",
    "cfd.": "cfd_cases",
    "ignition.": "ignition_sources",
}  # settings that only matter in a study that has it


@view
def _assumptions(
    preset: Reference,
    tables: Annotated[Tables, inputs(*NEEDS_TABLE.values())],
    cases: Annotated[Cases, settings("preset", "takes_land_roughness")],
    definitions: Definitions,
) -> pl.DataFrame:
    """The preset's rows for the settings that the study leaves alone."""
    rows = with_settings(preset.by_case(), cases, "study", "variant", "takes_land_roughness", chosen="preset")
    idle_roughness = pl.when("takes_land_roughness").then(pl.lit(ROUGHNESS)).otherwise(pl.lit(LAND_ROUGHNESS))
    rows = rows.filter(pl.col("setting") != idle_roughness)
    rows = rows.filter((pl.col("preset") == pl.col("chosen")) | (pl.col("preset") == "default"))
    rows = rows.sort(pl.col("preset") == "default").unique(["case", "setting"], keep="first")
    stated = [
        (name, variant, setting)
        for name, definition in definitions.items()
        for variant, own in (("base", {}), *((v.name, v.settings) for v in definition.variants))
        for setting in (*definition.chosen, *own)
    ]
    key = dict.fromkeys(("study", "variant", "setting"), pl.String)
    rows = rows.join(pl.DataFrame(stated, schema=key, orient="row"), on=list(key), how="anti")
    for prefix, table in NEEDS_TABLE.items():
        rows = rows.filter(~pl.col("setting").str.starts_with(prefix) | having(tables[table]))
    return rows.select(
        "case", "source", *CITED, item=pl.col("setting") + " = " + pl.col("value"), kind=pl.lit("preset")
    )


def _cited(used: pl.DataFrame, reference: Reference) -> pl.DataFrame:
    """The citation, and any caution, of each row that is used."""
    caution = ["caution"] if "caution" in KINDS[reference.kind].by_name else []
    item = pl.col(ITEM_COLUMN[reference.kind]) if reference.kind in ITEM_COLUMN else pl.lit("")
    rows = reference.rows().select("source", *CITED, *caution, item=item).unique()
    return inner_join(used.with_columns(pl.col("item").fill_null("")), rows, "source", "item")


def _cautions(used: pl.DataFrame, cited: pl.DataFrame, reference: Reference) -> Iterator[pl.DataFrame]:
    """Those of single rows, and those of whole sources."""
    if "caution" in cited.columns:
        yield finding(cited.drop_nulls("caution"), "warning", pl.col("item"), "{}", "caution")
    for label, table in reference.tables.items():
        if table.caution:
            yield finding(used.filter(source=label), "warning", label.split(DERIVED)[0], table.caution)


def _weak_evidence(rows: pl.DataFrame) -> pl.DataFrame:
    weak = rows.filter(pl.col("evidence_grade").is_in(["unverified", "illustrative"]), pl.col("topic") != "assumption")
    weak = weak.group_by("case", "source", "kind", "evidence_grade").agg(pl.col("item").unique().sort().str.join(", "))
    items = pl.when(pl.col("item") != "").then(": " + pl.col("item")).otherwise(pl.lit(""))
    message = "Some of its {} figures are {}{}."
    return finding(weak, "warning", pl.col("source"), message, "kind", "evidence_grade", items)


def _of_full_draws(rows: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    """A full draw is never shown, so its base cites the sources that only the draws use."""
    bases = cases.filter(variant=BASE).select("study", "case")
    drawn = inner_join(rows, cases.filter("full_draw").select("case", "study"), "case").drop("case")
    drawn = inner_join(drawn, bases, "study").join(rows, on=("case", "kind", "source"), how="anti")
    return drawn.with_columns(topic=pl.lit("uncertainty"))


@step(makes=(EVIDENCE, FINDINGS))
def evidence(
    source_use: Result,
    sources: Annotated[dict[str, Reference], references(*KINDS)],
    assumptions: Annotated[pl.DataFrame, _assumptions],
    cases: Annotated[Cases, settings()],
) -> Made:
    """The citation and the evidence grade of every reference row and default that the study uses."""
    parts = [assumptions]
    findings: list[pl.DataFrame] = []
    for (kind,), some in source_use.filter(pl.col("kind") != "preset", own=False).group_by("kind"):
        used = inner_join(some, sources[kind].slots, "case", "part_source")
        parts.append(cited := _cited(used, sources[kind]))
        findings += _cautions(used, cited, sources[kind])
    rows = stack(parts).with_columns(
        pl.col("source").str.split(DERIVED).list.first(),
        topic=pl.col("kind").replace_strict(_TOPICS, default="consequence"),
    )
    return {
        EVIDENCE: EVIDENCE.conform(stack([rows, _of_full_draws(rows, cases)]), "case").unique(),
        FINDINGS: stack([*findings, _weak_evidence(rows)]),
    }
