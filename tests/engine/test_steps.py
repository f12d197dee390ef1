"""A step sees only what it declares, and is run only where its key is not stored."""

import sqlite3
from contextlib import closing
from typing import Annotated

import numpy as np
import polars as pl
import pytest
from hypothesis import given, seed
from hypothesis import settings as trials
from hypothesis import strategies as st

from lngrisk.engine.calculation import Calculation, ResultError
from lngrisk.engine.frames import total
from lngrisk.engine.step import Cases, Input, settings, step
from lngrisk.risk.steps import STAGES, STEPS
from lngrisk.store.steps import KEPT_RESULTS
from schemas.columns import SECTION, amount
from schemas.results.base import result
from tests.store.recording import computed, record, results
from tests.support import INVENTORY, SECTIONS, cli, compute

HOURS = result("hours", "For this test.", "section", SECTION, amount("hours", "h", "In use."))
HARM = {one.name for stage in ("hazards", "event_trees", "harm") for one in STAGES[stage]}
PEOPLE = "receptor,count,zone\ncrew,{},zone 2\n"
LEAKS = "equipment,size_mm,hole_min_mm,hole_max_mm,frequency_per_year\nflange,250,1,250,{}e-4\npipe,250,1,250,1e-5\n"


def test_a_setting_that_is_not_declared_is_not_there(study):
    @step(makes=HOURS)
    def hours(sections: Input, cases: Annotated[Cases, settings("grid.")]):
        return sections.with_columns(hours=cases["frequency.factor"][0])

    with pytest.raises(pl.exceptions.ColumnNotFoundError):
        Calculation([hours], compute(study()).batch).table("hours")


@pytest.mark.parametrize("value", [None, -1.0, float("nan"), float("inf")])
def test_a_table_between_steps_is_checked(value, study):
    @step(makes=HOURS)
    def hours(sections: Input):
        return sections.with_columns(hours=value)

    with pytest.raises(ResultError, match='column "hours"'):
        Calculation([hours], compute(study()).batch).table("hours")


def test_a_new_leak_table_is_a_join_and_a_sum(study, store, tmp_path):
    def edition(number):
        (tmp_path / "own.csv").write_text(LEAKS.format(number))
        cli("sources", "import", tmp_path / "own.csv", "--as", f"own@{number}", "--citation", "Made up for this test")
        return record(store, study(source="own", people=PEOPLE.format(3))).steps_run()

    assert edition(1) == {one.name for one in STEPS}
    again = edition(2)
    assert again >= {"leak_frequency", "scenario_risk", "zone_risk"}
    assert not again & HARM


@pytest.mark.parametrize(
    ("change", "runs", "spares"),
    [
        ({"people": PEOPLE.format(4)}, "harm_per_leak", "consequence"),
        ({"toml": "event_tree.congestion = 0.5"}, "primary_scenario", "consequence"),
        ({"toml": "weather.wind_m_s = 3"}, "consequence", "leak_frequency"),
        ({"sections": SECTIONS.replace(",65", ",70")}, "leak_frequency", "consequence"),
        ({"toml": 'description = "Words"'}, "evidence", "scenario_risk"),
    ],
)
def test_a_change_runs_the_steps_that_read_it_and_gives_the_bits_of_a_fresh_run(
    change, runs, spares, study, store, tmp_path
):
    record(store, study(people=PEOPLE.format(3)))
    folder = study(**{"people": PEOPLE.format(3)} | change)
    steps = record(store, folder).steps_run()
    assert runs in steps
    assert spares not in steps
    record(tmp_path / "fresh", folder)
    assert results(store) == results(tmp_path / "fresh")


def test_a_ship_finds_its_steps_whatever_fleet_stored_them(study, store, tmp_path):
    variant = '[[variants]]\nname = "calm"\nset = { "weather.wind_m_s" = 2 }\n'
    a, b, c = (
        study("a", variant),
        study("b", people=PEOPLE.format(2)),
        study("c", variant, inventory=INVENTORY[:-3] + "9\n"),
    )
    computed(store, a, b)
    computed(store, c)
    assert record(store, b, c).steps_run() == set()
    record(tmp_path / "fresh", b, c)
    assert results(store) == results(tmp_path / "fresh")


@pytest.mark.parametrize("damage", ["UPDATE pack_table SET parquet = x'00'", "DROP TABLE pack_table", None])
def test_damaged_steps_are_computed_again(damage, study, store, tmp_path):
    computed(store, study())
    path = store / ".lngrisk" / "steps.sqlite"
    if damage:
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute(damage)
    else:
        path.write_bytes(b"not a database" * 1000)
    assert "consequence" in record(store, study()).steps_run()
    record(tmp_path / "fresh", study())
    assert results(store) == results(tmp_path / "fresh")


def test_only_the_newest_results_are_kept(study, store):
    for factor in range(KEPT_RESULTS + 2):
        computed(store, study(toml=f"frequency.factor = {factor + 1}"))
    with closing(sqlite3.connect(store / ".lngrisk" / "steps.sqlite")) as connection:
        assert connection.execute("SELECT count(*) FROM pack WHERE step = 'zone_risk'").fetchone() == (KEPT_RESULTS,)


def test_stored_tables_keep_the_users_headers_and_the_notes(study):
    """The second run finds the tables stored, and must still say what the first would."""
    inventory = "Segment,Part type,size_mm,quantity,Colour\nbunkering/liquid,filter,250,3,red\n"
    assert "Colour" in cli("run", study(inventory=inventory)).err
    (study(inventory=inventory).parent / "own.csv").write_text(LEAKS.format(1))
    cli(
        "sources", "import", study(inventory=inventory).parent / "own.csv", "--as", "iogp@2099", "--citation", "Made up"
    )
    folder = study(inventory=inventory, source="iogp")
    first, second = (cli("run", folder, expect=2).err for _ in range(2))
    assert first == second
    assert "Colour" in second
    assert 'row 2, column "Part type"' in second


@seed(1)
@trials(max_examples=40, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(-2, 3), st.integers(0, 400), st.floats(0, 1e3)), min_size=1), st.randoms())
def test_a_total_is_the_plain_sum_in_any_order_and_with_any_type_of_key(rows, random):
    frames = [pl.DataFrame(some, ["a", "b", "x"], orient="row") for some in (rows, random.sample(rows, len(rows)))]
    for keys in (["a"], ["a", "b"]):
        sums = total(frames[0], keys, "x")
        assert sums.equals(total(frames[1].cast({"a": pl.Float64}), keys, "x").cast({"a": pl.Int64}))
        plain = frames[0].group_by(keys).agg(pl.col("x").sum()).sort(keys)
        assert sums.select(keys).equals(plain.select(keys))
        assert np.allclose(sums["x"], plain["x"], rtol=1e-12, atol=0)
