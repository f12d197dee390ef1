"""A short way through the reader for our own CSV files, which have the declared headers and plain values."""

import polars as pl

from schemas.names import fold
from schemas.table import Table


def read_plain(table: Table, data: bytes) -> pl.DataFrame | None:
    """The rows, not yet checked. None if they cannot be read: `read_table` then says what is amiss, and where."""
    try:
        cells = pl.read_csv(data, infer_schema=False)
        flags = [name for name in cells.columns if table.dtypes.get(name) == pl.Boolean]
        cells = cells.with_columns(pl.col(flags).replace_strict({"true": True, "false": False}))
        rows = table.conform(cells).with_columns(
            (fold(pl.col(c.name), c) if table.dtypes[c.name] == pl.String else pl.col(c.name)).fill_null(
                pl.lit(c.default, table.dtypes[c.name])
            )
            for c in table.columns
        )
    except pl.exceptions.PolarsError:
        return None
    return rows if rows.height and set(cells.columns) <= set(table.names) else None
