"""Brings what an earlier release stored to today's form. That is done on reading: the record is never rewritten.

A column that was declared later takes its declared default. So that default must be what the older rows meant. Where
no single value is, the column needs a `Migration`. A setting that was declared later takes its older meaning from
`lngrisk.intake.migrations`, which older presets need too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from lngrisk.engine.study import Definition
from lngrisk.intake.library import Library
from lngrisk.intake.migrations import with_missing_settings
from schemas.reference import KINDS
from schemas.table import Table


@dataclass(frozen=True, eq=False)
class Migration:
    """How to work out a column for stored rows that lack it. `table` is as in SQL, such as `input.sections`."""

    table: str
    column: str
    value: pl.Expr


MIGRATIONS: tuple[Migration, ...] = (  # oldest first
    Migration("main.consequence", "released_kg", pl.col("release_rate_kg_s") * pl.col("duration_s")),
    Migration("main.findings", "priority", pl.when(severity="warning").then(1).otherwise(3)),
    Migration("main.consequence", "ground_lfl_distance_m", pl.col("lfl_distance_m")),
)


def upgraded(schema: str, table: Table, stored: pl.DataFrame) -> pl.DataFrame:
    """Stored rows with today's columns. One that has neither a migration nor a default is blank, and never zero."""
    for migration in MIGRATIONS:
        if migration.table == f"{schema}.{table.name}" and migration.column not in stored.columns:
            stored = stored.with_columns(migration.value.alias(migration.column))
    return table.conform(stored)


def upgraded_definition(stored: Mapping[str, Any], library: Library) -> Definition:
    """A stored study.toml with today's settings, and a source for each of today's kinds of table."""
    definition = Definition.from_json(stored)
    sources = {f"sources.{kind}": library.default_label(kind) for kind in KINDS}
    return replace(definition, settings=with_missing_settings(sources | definition.settings))
