"""The shipped fire and blast tables keep their declarations, and damaged ones do not."""

import polars as pl
import pytest

from lngrisk.physics.effects import KINDS
from reference_data import ROOT
from schemas.check import check_table
from schemas.reference.effects import EFFECT_COEFFICIENTS, TABLES, TNO_BLAST


def shipped(table):
    return table.conform(pl.read_csv(max(ROOT.glob(f"*/*/{table.name}.csv")), infer_schema=False))


def test_shipped_tables_pass():
    assert (*(table.name for table in TABLES), "fuel") == KINDS
    assert [check_table(table, shipped(table)) for table in TABLES] == [[], [], []]


@pytest.mark.parametrize(
    ("table", "dropped", "cause"),
    [
        (EFFECT_COEFFICIENTS, pl.col("name") == "tnt_energy_j_kg", "lacks a coefficient"),
        (TNO_BLAST, pl.col("scaled_distance_min") == 0.48, "gap"),
        (TNO_BLAST, pl.col("scaled_distance_max") == 0.48, "starts at 0.48"),
        (TNO_BLAST, pl.col("scaled_distance_min") == 0.69, "does not fall away"),
    ],
)
def test_a_missing_row_is_found(table, dropped, cause):
    (problem,) = check_table(table, shipped(table).filter(~dropped.fill_null(False)))
    assert cause in problem.cause
