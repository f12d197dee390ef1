"""Turns studies into cases: one for the base and one for each variant, with its changes applied."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from lngrisk.engine.batch import PART_SOURCES, Batch
from lngrisk.engine.changes import changed
from lngrisk.engine.study import (
    PART_SLOT,
    REFERENCE,
    Change,
    Inputs,
    Settings,
    SourceTable,
    Variant,
    kind_of,
    source_slots,
)
from schemas.inputs import INPUTS
from schemas.reference import KINDS
from schemas.settings import SETTINGS
from schemas.table import DTYPES, FILE, OWNER, ROW

DERIVED = "#"  # in the label of a source that a variant has changed
_CASE_COLUMNS = {
    "case": pl.Int64(),
    "study": pl.String(),
    "variant": pl.String(),
    "cost_usd": pl.Float64(),
    "options": pl.Int64(),
    "full_draw": pl.Boolean(),
    "uncertain": pl.Boolean(),
    "variants": pl.Int64(),
    "takes_land_roughness": pl.Boolean(),
    PART_SOURCES: pl.String(),
    **{name: DTYPES[column.kind] for name, column in SETTINGS.items()},
}


def _derive(source: SourceTable, changes: list[Change], drawn: bool) -> SourceTable:
    rows = source.rows
    for change in changes:
        rows = changed(rows, KINDS[source.kind], change, drawn=drawn)
    digest = hashlib.sha256(f"{source.digest}{changes}".encode()).hexdigest()
    return replace(source, label=f"{source.label}{DERIVED}{digest[:16]}", rows=rows, digest=digest)


def _changed_sources(settings: Settings, variant: Variant, sources: dict[tuple[str, str], SourceTable]) -> Settings:
    """The settings that name the sources which a variant changes. These join `sources`.

    A change to leak frequencies holds in the sources of single parts too, but new rows go to the study's own.
    """
    named = {}
    for slot, label in source_slots(settings).items():
        if edits := [change for change in variant.changes if change.table == REFERENCE + kind_of(slot)]:
            edits = [replace(edit, add=[]) for edit in edits] if slot.startswith(PART_SLOT) else edits
            derived = _derive(sources[kind_of(slot), label], edits, variant.weight is not None)
            sources[derived.kind, derived.label], named[f"sources.{slot}"] = derived, derived.label
    return named


def _rows_of(owners: pl.DataFrame, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows of each case's study. Where each study has one case, as in most fleets, no row is copied."""
    sizes = frame.select(pl.col(OWNER).rle()).unnest(OWNER)
    if sizes["value"].equals(owners[OWNER], check_names=False):
        case = pl.Series("case", np.repeat(owners["case"].to_numpy(), sizes["len"].to_numpy()))
        return frame.select(case, OWNER, pl.exclude(OWNER))
    return owners.join(frame, on=OWNER, maintain_order="left_right")


def _table_for_cases(name: str, frame: pl.DataFrame, cases: pl.DataFrame, variants: list[Variant]) -> pl.DataFrame:
    if frame.is_empty() and not any(change.table == name for variant in variants for change in variant.changes):
        return pl.DataFrame(schema={"case": pl.Int64(), OWNER: pl.String(), **frame.schema})
    edits = {
        case: changes
        for case, variant in enumerate(variants)
        if variant.changes and (changes := [change for change in variant.changes if change.table == name])
    }
    owners = cases.select("case", pl.col("study").alias(OWNER))
    untouched = owners.filter(~pl.col("case").is_in(list(edits)))
    parts = [_rows_of(untouched, frame)]
    for case, changes in edits.items():
        study = cases["study"][case]
        rows = frame.filter(pl.col(OWNER) == study)
        for change in changes:
            rows = changed(rows, INPUTS[name], change, drawn=variants[case].weight is not None)
        rows = rows.with_columns(pl.lit(study).alias(OWNER), case=pl.lit(case, pl.Int64))
        parts.append(rows.with_columns(pl.col(FILE).fill_null(f"{study}: study.toml")).select(parts[0].columns))
    return pl.concat(parts).sort("case", maintain_order=True) if edits else parts[0]


def _anchored(tables: dict[str, pl.DataFrame], sections: pl.DataFrame) -> pl.DataFrame:
    """The fields. Where a variant has moved a section, its field's leak stays where the study's `sections` put it."""
    fields = tables["fields"]

    def place(frame: pl.DataFrame, *key: str) -> pl.DataFrame:
        places = frame.select(*key, "x_m", "y_m").unique(key, keep="first")
        return fields.select(key).join(places, on=key, how="left", maintain_order="left")

    first, now = place(sections, OWNER, "section"), place(tables["sections"], "case", "section")
    moved = (first["x_m"] != now["x_m"]) | (first["y_m"] != now["y_m"])
    return fields.with_columns(
        pl.col(f"leak_{axis}").fill_null(pl.when(moved).then(first[axis])) for axis in ("x_m", "y_m")
    )


def expand(inputs: Inputs) -> Batch:
    """Every case of every study, in one batch. Input rows keep `OWNER`, `FILE` and `ROW`, to place problems."""
    sources = dict(inputs.sources)
    rows: list[dict[str, Any]] = []
    variants = []
    for definition in inputs.definitions:
        shown = sum(variant.weight is None for variant in definition.variants)
        of_parts = sorted(name for name in definition.settings if name.startswith(f"sources.{PART_SLOT}"))
        for variant in (definition.base, *definition.variants):
            row = definition.settings | variant.settings
            row |= {"uncertain": bool(definition.uncertain), "variants": shown}
            row["takes_land_roughness"] = variant.takes_land_roughness
            full_draw = variant.weight is not None
            row |= _changed_sources(row, variant, sources) if variant.changes else {}
            row[PART_SOURCES] = "\n".join(f"{name.partition(':')[2]}={row[name]}" for name in of_parts) or None
            row |= {"case": len(rows), "study": definition.name, "variant": variant.name, "full_draw": full_draw}
            rows.append(row | {"cost_usd": variant.cost_usd, "options": variant.options})
            variants.append(variant)
    cases = pl.DataFrame({name: [row.get(name) for row in rows] for name in _CASE_COLUMNS}, schema=_CASE_COLUMNS)
    tables = {}
    for name, frame in inputs.tables.items():
        if FILE not in frame.columns:
            frame = frame.with_columns(pl.lit(name).alias(FILE), pl.lit(None, pl.Int64).alias(ROW))
        tables[name] = _table_for_cases(name, frame, cases, variants)
    if "fields" in tables and tables["fields"].height:
        tables["fields"] = _anchored(tables, inputs.tables["sections"])
    return Batch(cases, tables, {}, sources, {definition.name: definition for definition in inputs.definitions})
