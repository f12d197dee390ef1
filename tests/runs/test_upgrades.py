"""A store and a bundle of this version, opened by a copy of the code that has one small change."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version

import polars as pl
import pytest

import lngrisk
from lngrisk.engine.calculation import Calculation, ResultError
from lngrisk.risk.steps import STEPS
from lngrisk.store.record import Store
from tests.report.pages import Page
from tests.store.recording import record
from tests.support import ROOT, Printed, cli, compute, write_study

LEAKS = "equipment,size_mm,hole_min_mm,hole_max_mm,frequency_per_year\nflange,250,1,250,1e-4\npipe,250,1,250,{}\n"
TOTAL = "SELECT leak_frequency_per_year AS f FROM risk_summary WHERE node = '' AND study = 'ferry'"
FERRY = (3 * 1e-4 + 30 * 1e-5) * 65 / 8760  # three flanges and 30 m of pipe, for 65 hours


class Later:
    """A later version of lngrisk."""

    def __init__(self, folder):
        self.folder = folder
        for package in ("reference_data", "schemas", "lngrisk", "assets", "pipelines"):
            shutil.copytree(ROOT / package, folder / package)

    def edit(self, name, old, new):
        path = self.folder / name
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")

    def ship(self, label, like):
        return shutil.copytree(*(self.folder.joinpath("reference_data", *one.split("@")) for one in (like, label)))

    def __call__(self, *arguments, expect=0):
        done = subprocess.run(
            [sys.executable, "-m", "pipelines", *map(str, arguments)],
            cwd=self.folder,
            env=os.environ,
            capture_output=True,
            text=True,
        )
        assert done.returncode == expect, done.stderr
        return Printed(done.returncode, done.stdout, done.stderr)

    def status(self):
        (row,) = self("status", "--format", "json").json
        return row


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """`ferry` on an imported source, beside a source that no study uses, and its bundle."""
    folder = tmp_path_factory.mktemp("earlier")
    for label, pipe in (("own@1", 1e-5), ("unused@1", 0.5)):
        (folder / "leaks.csv").write_text(LEAKS.format(pipe))
        cli(
            "sources",
            "import",
            folder / "leaks.csv",
            "--as",
            label,
            "--citation",
            "Made up",
            "--store",
            folder / "store",
        )
    record(folder / "store", write_study(folder / "ferry", source="own", people="receptor,count,zone\ncrew,2,zone 1\n"))
    cli("export", "ferry", "--out", folder / "ferry.zip", "--store", folder / "store")
    return folder


@pytest.fixture
def later(earlier, tmp_path):
    shutil.copytree(earlier, tmp_path, dirs_exist_ok=True)
    return Later(tmp_path / "later")


def with_a_factor(later, declared):
    """Leak frequency rows gain a column, by which they are multiplied."""
    later.edit(
        "schemas/reference/frequency.py",
        '        optional(positive("gamma_shape"',
        f'        {declared},\n        optional(positive("gamma_shape"',
    )
    later.edit(
        "lngrisk/risk/frequency/leak_frequency.py",
        "leak_frequency.rows()",
        'leak_frequency.rows().with_columns(pl.col(_F) * pl.col("factor"))',
    )


def test_a_new_reference_column_takes_its_default_in_older_rows(later):
    with_a_factor(later, 'optional(positive("factor", "", ""), 1.0)')
    later("run", "--stale")
    assert later("sql", TOTAL, "--format", "json").json == [{"f": pytest.approx(FERRY, rel=1e-12)}]


def test_or_its_migration(later):
    with_a_factor(later, 'optional(positive("factor", "", ""), 1.0)')
    migration = 'Migration("reference.leak_frequency", "factor", pl.col("hole_min_mm") * 2),'
    later.edit("lngrisk/store/migrations.py", "...] = (", f"...] = ({migration}")
    later("run", "--stale")
    assert later("sql", TOTAL, "--format", "json").json == [{"f": pytest.approx(2 * FERRY, rel=1e-12)}]


def test_with_neither_the_run_fails_and_gives_no_zero(later, store):
    with_a_factor(later, 'optional(positive("factor", "", ""))')
    assert "not a finite number" in later("run", "--stale", expect=1).err
    assert len(Store(store).history()) == 1


def test_one_blank_among_the_frequencies_is_never_left_out_of_a_sum(study):
    batch = compute(study()).batch
    parts = Calculation(STEPS, batch).table("part_in_use")
    batch.results["part_in_use"] = parts.with_columns(factor=pl.when(equipment="pipe").then("factor"))
    with pytest.raises(ResultError, match="The value is missing"):
        Calculation(STEPS, batch).table("zone_risk")


def test_a_new_input_column_and_a_new_setting_take_their_defaults(later):
    later.edit(
        "schemas/inputs/ship.py",
        "        optional(X, 0.0),",
        '        optional(X, 0.0),\n        optional(amount("deck", "", ""), 2.0),',
    )
    later.edit("schemas/settings.py", "_HARM = (", '_HARM = (\n    amount("harm.new", "", "", default=3.0),')
    assert later("sql", "SELECT deck FROM input.sections", "--format", "json").json == [{"deck": 2}]
    assert later("explain", "ferry", "--format", "json").json["value"] > 0


def test_a_newly_shipped_source_is_no_default_until_it_is_declared(later, tmp_path):
    stricter = later.ship("strict@1", like="criteria@1") / "criterion.csv"
    stricter.write_text(stricter.read_text().replace("exclusion_per_year,1e-06", "exclusion_per_year,1e-9"))
    assert "1e-9" in stricter.read_text()
    assert later.status()["state"] == "current"
    assert later("run", tmp_path / "ferry", "--format", "json").json[0]["status"] == "unchanged"

    later.edit("reference_data/defaults.toml", 'criterion = "criteria"', 'criterion = "strict"')
    assert later.status()["reason"] == "criterion: the default changed, criteria@2 -> strict@1"
    assert later("replay", tmp_path / "ferry.zip", "--format", "json").json["identical"]


def test_a_stricter_rule_stops_only_the_studies_that_use_the_source(later, tmp_path):
    rule = 'Rule("frequency_per_year", pl.col("frequency_per_year") > 0.4, "It is too often.", "Check it."),'
    later.edit("schemas/reference/frequency.py", "        *_HOLE_RULES,", f"        {rule}\n        *_HOLE_RULES,")
    printed = later("run", tmp_path / "ferry", write_study(tmp_path / "tug", source="unused"), expect=2)
    assert "Computed 1 of 1" in printed.err
    assert "unused@1, table leak_frequency, row 2" in printed.err
    assert "import the corrected table as a new version" in printed.err
    assert printed.err.endswith("Refused: tug.\n")


def test_a_new_result_column_leaves_an_old_bundle_identical(later, tmp_path):
    later.edit(
        "schemas/results/core.py",
        '    amount("radius_m", "m", "The radius."),',
        '    amount("radius_m", "m", ""),\n    amount("area_m2", "m2", ""),',
    )
    later.edit(
        "lngrisk/risk/decisions/zones.py", ".filter(within_ring)", ".filter(within_ring).with_columns(area_m2=1.0)"
    )
    printed = later("replay", tmp_path / "ferry.zip")
    assert "identical" in printed.out
    assert "not compared: exclusion_zone.area_m2." in printed.out


def test_other_physics_give_their_reason_in_a_replay_and_leave_an_old_report_its_contours(later, tmp_path):
    later.edit("lngrisk/risk/hazards/leak_hazards.py", 'floats(rows, "hole_mm") / 1e3', 'floats(rows, "hole_mm") / 2e3')
    printed = later("replay", tmp_path / "ferry.zip", expect=1)
    assert "DIFFERENT" in printed.out
    assert "Since then: the engine changed." in printed.out
    cli("report", "ferry", "--out", tmp_path / "then.html")
    later("report", "ferry", "--out", tmp_path / "now.html")
    assert "Individual risk of death a year" in (tmp_path / "now.html").read_text(encoding="utf-8")
    compared = re.compile('<section id="leak(-data)?">.*?</section>', re.S)  # only these are computed anew
    now, then = (Page(tmp_path / f"{name}.html") for name in ("now", "then"))
    assert "gives the study other figures than its run has" in now.text("leak-data")
    assert "other figures" not in then.text("leak-data")
    assert "Its cloud is not drawn, because this version computes another one" in now.text("leak")
    assert (
        "<svg" not in re.search('<section id="leak">.*?</section>', (tmp_path / "now.html").read_text("utf-8"), re.S)[0]
    )
    assert "Its cloud is not drawn" not in then.text("leak")
    now, then = (compared.sub("", (tmp_path / f"{name}.html").read_text(encoding="utf-8")) for name in ("now", "then"))
    number = re.compile(r"Figure \d+")  # the figures after the missing one move up
    assert number.sub("Figure", now) == number.sub("Figure", then)


def test_other_shapes_of_harm_are_not_drawn_as_an_old_run_s(later, tmp_path):
    later.edit("lngrisk/risk/events/footprints.py", "pl.concat_list(pl.lit(1.0))", "pl.concat_list(pl.lit(0.5))")
    later("report", "ferry", "--out", tmp_path / "now.html")
    assert "no contours of individual risk" in (tmp_path / "now.html").read_text(encoding="utf-8")


def test_a_docstring_makes_nothing_stale_and_a_new_scipy_does(later):
    later.edit("lngrisk/risk/decisions/zones.py", '"""Zone frequencies,', '# A remark.\n"""The zones,')
    assert later.status()["state"] == "current"
    (found := later.folder / "scipy-9.0.dist-info").mkdir()
    (found / "METADATA").write_text("Name: scipy\nVersion: 9.0\n")
    assert later.status()["reason"] == f"the engine changed (scipy {version('scipy')} -> 9.0)"


def test_python_and_the_processor_are_recorded(ferry, store):
    versions = Store(store).run("ferry").versions
    assert versions["python"] == sys.version.split()[0]
    assert versions["processor"]


def test_a_withdrawn_source_is_shown_to_the_studies_that_pin_it(later, tmp_path):
    (toml := tmp_path / "ferry" / "study.toml").write_text(toml.read_text() + 'sources.zone = "zones@1"\n')
    cli("run", tmp_path / "ferry")
    later.ship("zones@2", like="zones@1")
    later.edit("reference_data/zones/1/source.toml", "title =", 'superseded_by = "zones@2"\ntitle =')
    sentence = "zones@1 is superseded by zones@2."
    assert (later.status()["state"], later.status()["note"]) == ("current", sentence)
    later("report", "ferry", "--out", tmp_path / "ferry.html")
    assert sentence in (tmp_path / "ferry.html").read_text(encoding="utf-8")
    assert sentence in later("run", tmp_path / "ferry").err


def test_a_bundle_of_the_first_release_keeps_its_defaults(later, tmp_path):
    """It states none, so they are worked out from its sources."""
    with zipfile.ZipFile(tmp_path / "ferry.zip") as archive:
        packed = {name: archive.read(name) for name in archive.namelist()}
    index = json.loads(packed["bundle.json"])
    del index["run"]["defaults"]
    with zipfile.ZipFile(tmp_path / "first.zip", "w") as archive:
        for name, data in (packed | {"bundle.json": json.dumps(index)}).items():
            archive.writestr(name, data)
    later.ship("strict@1", like="criteria@1")
    later.edit("reference_data/defaults.toml", 'criterion = "criteria"', 'criterion = "strict"')
    assert later("replay", tmp_path / "first.zip", "--format", "json").json["identical"]


def test_files_that_macos_leaves_are_no_damage(ferry, store):
    (entry,) = (store / "record").iterdir()
    for path in (
        store / "record" / f"._{entry.name}",
        entry / "._manifest.json",
        entry / "result" / "._zone_risk.parquet",
    ):
        path.write_bytes(b"\0\5\26\7")
    assert "intact" in cli("verify").out


def test_redirected_csv_is_utf_8_whatever_the_code_page(ferry):
    """Windows gives a pipe its local code page. PYTHONIOENCODING stands in for that."""
    command = [sys.executable, "-m", "pipelines", "sql", "SELECT 'Bjørn 液化' AS name", "--format", "csv"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert done.stdout.decode().split() == ["name", "Bjørn", "液化"]


@pytest.mark.skipif(not os.environ.get("LNGRISK_DUCKDB_1"), reason="needs a Python that has DuckDB 1.0")
def test_duckdb_1_0_reads_every_table(ferry, store):
    """No leak of the ferry has a fireball, so that column of lists is blank throughout."""
    script = (
        "import duckdb, sys; assert duckdb.__version__ == '1.0.0'; c = duckdb.connect(sys.argv[1], read_only=True)\n"
        "for s, t in c.sql('SELECT table_schema, table_name FROM information_schema.tables').fetchall():\n"
        "    c.sql(f'FROM {s}.{t}').fetchall()\n"
        "print(c.sql('SELECT count(fireball_m), sum(pool_fire_m[1] ORDER BY hole_mm) FROM consequence').fetchone())"
    )
    done = subprocess.run(
        [os.environ["LNGRISK_DUCKDB_1"], "-c", script, store / "risk.duckdb"], capture_output=True, text=True
    )
    (row,) = lngrisk.sql("SELECT sum(pool_fire_m[1] ORDER BY hole_mm) AS reach FROM consequence")
    assert done.stdout.strip() == repr((0, row["reach"])), done.stderr
