"""A study with a quay or a building takes the roughness of land, unless it gives its own."""

from pathlib import Path
from typing import Any

import polars as pl
import pytest

import lngrisk
from tests.risk.support import Results, computed, near, one_leak, refusal, table, variant
from tests.support import cli, write_study

ROUGHNESS, LAND = "weather.roughness_m", "weather.land_roughness_m"
WATER_M, LAND_M = 0.0002, 0.03
SHAPE = "POLYGON ((20 20, 60 20, 60 40, 20 40, 20 20))"
ADD_QUAY = f'table = "structures"\nadd = [{{ structure = "berth", kind = "quay", geometry = "{SHAPE}" }}]'
REMOVE_QUAY = 'table = "structures"\nwhere = { kind = "quay" }\nremove = true'


def site(kind: str | None, toml: str = "", preset: str = "default") -> dict[str, Any]:
    structures = kind and table("structure,kind,geometry", f'one,{kind},"{SHAPE}"')
    return one_leak(toml, structures=structures, preset=preset)


def uncertain(target: str, distribution: str) -> str:
    return f'[[uncertainty.inputs]]\ntarget = "{target}"\n{distribution}\n'


FEW_DRAWS = "uncertainty.samples = 64\nuncertainty.model_samples = 16\n"
DOUBLED = 'distribution = "uniform"\nlow = 2\nhigh = 2\nrelative = true'
QUAY_OR_HULL = 'distribution = "choice"\nvalues = ["quay", "hull"]\nweights = [0.5, 0.5]'
results = computed(
    {
        "sea": site(None, variant("berthed", "", ADD_QUAY)),
        "quay": site(
            "quay",
            variant("at sea", "", REMOVE_QUAY)
            + variant("paper", 'preset = "fu-2016"')
            + variant("older", 'sources.preset = "presets@3"')
            + variant("windy", "weather.wind_m_s = 8")
            + variant("busy", "", 'table = "leaks"\nscale = { frequency_per_year = 2 }')
            + variant("town", f"{LAND} = 0.1")
            + f'[[variants]]\nname = "z"\nsweep = {{ {ROUGHNESS} = [{WATER_M}, {LAND_M}] }}\n',
        ),
        "building": site("building"),
        "hull": site("hull", variant("older", 'sources.preset = "presets@3"')),
        "stated land": site(None, f"{ROUGHNESS} = {LAND_M}\n"),
        "stated water": site("quay", f"{ROUGHNESS} = {WATER_M}\n"),
        "stated at sea": site(None, f"{ROUGHNESS} = {WATER_M}\n" + variant("berthed", "", ADD_QUAY)),
        "turned off": site("quay", f'{LAND} = "none"\n'),
        "paper": site("quay", variant("today", 'preset = "default"'), "jeong-2017"),
        "older": site("quay", 'sources.preset = "presets@3"\n'),
        "no land": site("hull", f"{LAND} = 0.1\n"),
        "overruled": site("quay", f"{LAND} = 0.1\n{ROUGHNESS} = 0.01\n"),
        "land later": site(None, f"{LAND} = 0.1\n" + variant("berthed", "", ADD_QUAY)),
        "doubled": site("quay", FEW_DRAWS + uncertain(ROUGHNESS, DOUBLED)),
        "land doubled": site("quay", FEW_DRAWS + uncertain(LAND, DOUBLED)),
        "both doubled": site("quay", FEW_DRAWS + uncertain(ROUGHNESS, DOUBLED) + uncertain(LAND, DOUBLED)),
        "either": site("quay", FEW_DRAWS + uncertain(ROUGHNESS, DOUBLED) + uncertain("structures.kind", QUAY_OR_HULL)),
    }
)


@pytest.mark.parametrize(
    ("study", "name", "roughness_m", "of_land"),
    [
        ("sea", "base", WATER_M, False),
        ("sea", "berthed", LAND_M, True),
        ("quay", "base", LAND_M, True),
        ("quay", "at sea", WATER_M, False),
        ("quay", "paper", WATER_M, False),
        ("quay", "older", WATER_M, False),
        ("quay", "windy", LAND_M, True),
        ("quay", "busy", LAND_M, True),
        ("quay", "town", 0.1, True),
        ("quay", "z=0.0002", WATER_M, False),
        ("quay", "z=0.03", LAND_M, False),
        ("building", "base", LAND_M, True),
        ("hull", "base", WATER_M, False),
        ("stated water", "base", WATER_M, False),
        ("stated at sea", "berthed", WATER_M, False),
        ("turned off", "base", WATER_M, False),
        ("paper", "base", WATER_M, False),
        ("paper", "today", LAND_M, True),
        ("older", "base", WATER_M, False),
        ("overruled", "base", 0.01, False),
        ("land later", "berthed", 0.1, True),
    ],
)
def test_each_case_has_its_roughness_and_says_if_it_is_that_of_land(
    results: Results, study: str, name: str, roughness_m: float, of_land: bool
) -> None:
    assert results.calculation.batch.cases.filter(study=study, variant=name)[ROUGHNESS].item() == roughness_m
    said = results.said(study, ROUGHNESS, name)
    assert f"the roughness of land, {roughness_m} m" in said if of_land else said == ""


def test_the_cloud_is_that_of_the_same_roughness_when_it_is_stated(results: Results) -> None:
    def reach_m(study: str) -> float:
        return results.rows("consequence", study)["lfl_distance_m"].max()

    assert reach_m("quay") == reach_m("stated land") < reach_m("sea") == reach_m("stated water")


@pytest.mark.parametrize(
    ("study", "drawn_m"),
    [("doubled", [0.06]), ("land doubled", [0.06]), ("both doubled", [0.12]), ("either", [0.0004, 0.06])],
)
def test_a_relative_draw_multiplies_the_roughness_that_holds(
    results: Results, study: str, drawn_m: list[float]
) -> None:
    batch = results.calculation.batch
    names = [draw.name for draw in batch.definitions[study].full_draws]
    draws = batch.cases.filter(pl.col("variant").is_in(names), study=study)
    assert sorted(draws[ROUGHNESS].unique()) == near(drawn_m)


def test_the_evidence_cites_only_the_roughness_that_is_used(results: Results) -> None:
    def cited(study: str) -> list[tuple[str, ...]]:
        rows = results.rows("evidence", study).filter(pl.col("item").str.contains("roughness"))
        return rows.select("item", "citation", "evidence_grade").rows()

    assert cited("quay") == [(f"{LAND} = 0.03", "49 CFR 193.2059", "second-hand")]
    assert cited("sea") == cited("paper") == [(f"{ROUGHNESS} = 0.0002", "lngrisk", "illustrative")]
    assert cited("stated water") == []


def test_a_roughness_of_land_that_has_no_effect_is_reported(results: Results) -> None:
    assert "no effect, because the study has no quay and no building" in results.said("no land", LAND)
    assert results.said("overruled", LAND) == f"It has no effect, because {ROUGHNESS} is given."
    assert set(results.all("findings").filter(subject=LAND)["study"]) == {"no land", "overruled"}


def test_a_roughness_of_land_out_of_range_is_refused(study) -> None:
    assert f"{LAND}: 30 m is too large" in str(refusal(study(**site("quay", f"{LAND} = 30\n"))))


def test_the_store_the_report_diff_and_replay_all_have_the_roughness_of_land(tmp_path: Path) -> None:
    def run(toml: str) -> None:
        cli("run", write_study(tmp_path / "ferry", **site("quay", toml)))

    def stored() -> list[tuple[str, bool]]:
        rows = lngrisk.sql(f"SELECT value, is_default FROM input.settings WHERE setting = '{ROUGHNESS}'")
        return [(row["value"], row["is_default"]) for row in rows]

    def findings() -> int:
        return len(lngrisk.sql(f"FROM findings WHERE subject = '{ROUGHNESS}'"))

    run('sources.preset = "presets@3"\n')
    assert (stored(), findings()) == ([("0.0002", True)], 0)
    run("")
    assert (stored(), findings()) == ([("0.03", True)], 1)

    moved = [one for one in cli("diff", "ferry", "--format", "json").json["results"] if one["before"] != one["after"]]
    assert {cause["cause"] for one in moved for cause in one["causes"] if cause["change"]} == {"sources"}

    cli("report", "ferry", "--out", tmp_path / "ferry.html")
    page = (tmp_path / "ferry.html").read_text(encoding="utf-8")
    assert f"{LAND}, because there is a quay or a building" in page and "49 CFR 193.2059" in page

    cli("export", "ferry", "--out", tmp_path / "run.zip")
    assert cli("replay", tmp_path / "run.zip", "--format", "json").json["identical"]

    run(f"{ROUGHNESS} = {LAND_M}\n")  # the figures stay, but the finding must go, so this is a new run
    assert (stored(), findings()) == ([("0.03", False)], 0)
