"""The fuel of each case, for the steps that need its properties and none of the consequence models."""

from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.batch import Reference
from lngrisk.engine.step import references, view
from lngrisk.physics import fuel
from lngrisk.physics.types import Tables

_SCHEMA = {"case": pl.Int64} | {field.name: pl.Float64 for field in fields(fuel.Fuel)}


@view
def fuel_tables(
    sources: Annotated[dict[str, Reference], references(*fuel.KINDS)],
) -> Iterator[tuple[list[int], Tables]]:
    """Each group of cases that use the same tables about the fuel, with those tables."""
    labels = sources["fuel"].labels.select("case", **{kind: one.labels["source"] for kind, one in sources.items()})
    for group in labels.group_by(fuel.KINDS, maintain_order=True).agg("case").iter_rows(named=True):
        rows = {kind: one.tables[group[kind]].rows for kind, one in sources.items()}
        yield group["case"], {kind: {column.name: column.to_numpy() for column in rows[kind]} for kind in rows}


@view
def fuels_of_cases(groups: Annotated[Iterator[tuple[list[int], Tables]], fuel_tables]) -> pl.DataFrame:
    """A row for each case, with a column for each property of its fuel."""
    rows = []
    for cases, tables in groups:
        properties = asdict(fuel.fuel_of(tables))
        rows += [{"case": case, **properties} for case in cases]
    return pl.DataFrame(rows, schema=_SCHEMA)


Fuels: TypeAlias = Annotated[pl.DataFrame, fuels_of_cases]
