"""A free and a blocked jet in a study, a vent's zone, and the report's picture of the leading leak."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.report.pages import report
from tests.risk.support import FIRE, HEAD, computed, near, one_leak, table, variant
from tests.support import cli, write_study

TRAY = {"columns": ",bund_area_m2,bund_volume_m3,inventory_kg", "values": ",8,2,0", "phase": "liquid,4,113"}
BUNKERING = "exclusion.bunkerings_per_year = 100\nevent_tree.late_s = 60\n"
AGREED = 'safety_zone.section = "line"\nsafety_zone.hole_mm = 50\n'
RUPTURE = {
    "sections": table(HEAD + ",flow_m3_h,inventory_kg", "line,liquid,6,135,80,200,60,20"),
    "leaks": table("section,hole_mm,frequency_per_year", "line,80,1e-3"),
    "inventory": None,
}
FLOWS = '[[variants]]\nname = "flow"\nsweep = { "sections.flow_m3_h" = [10, 20, 40, 90] }\n'
MAST = {"columns": ",orientation,height_m", "values": ",vertical,15", "phase": "gas,0.3,125"}
STUDIES = {
    "tray": one_leak(BUNKERING + "event_tree.impingement = 0.3\n" + variant("pool", '"models.spill" = "pool"'), **TRAY),
    "never asks": one_leak(FIRE, **TRAY),
    "older tree": one_leak('sources.event_tree = "event-trees@2"\n', **TRAY),
    "agreed": one_leak(AGREED + "".join(variant(f"p{p}", f'"event_tree.impingement" = {p}') for p in (0, 1)), **TRAY),
    "gas": one_leak(phase="gas,10,288"),
    "mast": one_leak(AGREED, **MAST),
    "flows": RUPTURE | {"toml": BUNKERING + 'weather.wind_m_s = 2\nweather.stability = "F"\n' + FLOWS},
}
results = computed({name: study | {"preset": "default"} for name, study in STUDIES.items()})


def test_the_tree_weighs_both_jets_for_clouds_and_for_fires(results):
    for outcome in ("flash_fire", "explosion"):
        by_jet = results.by("scenario_risk", "impinged", "frequency_per_year", "tray", outcome=outcome)
        assert by_jet[True] / by_jet[False] == near(0.3 / 0.7)
    pool, jet = (
        results.one("scenario_risk", "tray", outcome=name, isolation="late") for name in ("pool_fire", "jet_fire")
    )
    assert (pool["impinged"], jet["impinged"]) == (True, False)
    assert pool["frequency_per_year"] / jet["frequency_per_year"] == near(0.3 / 0.7)
    assert sum(results.outcomes("tray").values()) == near(1e-3)


def test_each_jet_has_its_own_cloud_and_fire(results):
    row = results.one("consequence", "tray", isolation="late")
    assert (row["pool_diameter_m"], row["fire_diameter_m"], row["jet_rate_kg_s"]) == (0, 0, 2)
    assert row["impinged_fire_diameter_m"] == near(np.sqrt(4 / np.pi * 8))
    assert row["impinged_jet_rate_kg_s"] == near(2 * row["impinged_spray_fraction"])
    reach = results.by("cloud_frequency", "impinged", "distance_m", "tray", isolation="late")
    assert reach == {False: row["lfl_distance_m"], True: row["impinged_lfl_distance_m"]}
    fire = results.one("scenario_risk", "tray", outcome="pool_fire", isolation="late")["distance_m"]
    assert fire == max(row["impinged_pool_fire_m"][0], row["impinged_jet_fire_m"][0])
    assert row["worst_lfl_distance_m"] == max(reach.values())


def test_the_agreed_release_takes_the_longer_of_the_jets_that_can_happen(results):
    row = results.one("consequence", "agreed", isolation="late")
    jets = row["lfl_distance_m"], row["impinged_lfl_distance_m"]
    zones = [results.one("safety_zone", "agreed", name)["radius_m"] for name in ("base", "p0", "p1")]
    assert zones == [max(jets), *jets] and jets[0] != jets[1]


def test_a_spill_without_a_jet_and_a_fire_of_gas_are_not_split(results):
    assert not results.rows("scenario_risk", "tray", "pool")["impinged"].any()
    assert results.one("consequence", "tray", "pool", isolation="late")["cloud_top_m"] is None
    assert results.rows("scenario_risk", "gas", outcome="jet_fire")["impinged"].to_list() == [False, False]


def test_a_tree_that_does_not_ask_is_named(results):
    assert '"given-fire" does not ask' in results.said("never asks", "impingement")
    assert '"open-deck" does not ask' in results.said("older tree", "impingement")
    assert not results.said("tray", "impingement")


def test_a_vent_mast_has_a_zone_although_no_gas_comes_down(results):
    row = results.one("consequence", "mast", isolation="late")
    assert results.one("safety_zone", "mast")["radius_m"] == row["lfl_distance_m"] > 1
    assert row["ground_lfl_distance_m"] == 0 and row["cloud_top_m"] > 15


def test_less_flow_never_gives_a_larger_zone(results):
    names = "flow=10", "flow=20", "flow=40", "base", "flow=90"
    zones = [results.one("safety_zone", "flows", name)["radius_m"] for name in names]
    assert zones == sorted(zones) and zones[0] < zones[-1]


LEAK = "calc leak --phase liquid --pressure-barg 6 --temperature-k 118 --hole-mm 30"
OPTIONS = "--flow-m3-h 20 --inventory-kg 40 --bund-area-m2 3 --height-m 2 --surface concrete --isolation-time-s 90"


def test_calc_leak_gives_the_figures_of_a_study_and_a_picture(tmp_path):
    sections = table(
        HEAD + ",flow_m3_h,inventory_kg,bund_area_m2,height_m,surface,isolation_time_s",
        "line,liquid,6,118,50,100,20,40,3,2,concrete,90",
    )
    leaks = table("section,hole_mm,frequency_per_year", "line,30,1e-3")
    folder = write_study(tmp_path / "one", preset="default", sections=sections, leaks=leaks, inventory=None)
    cli("run", folder, "--store", store := tmp_path / "store")
    (row,) = cli(
        "sql", "FROM consequence WHERE hole_mm = 30 AND isolation = 'late'", "--store", store, "--format", "json"
    ).json
    found = cli(*LEAK.split(), *OPTIONS.split(), "--out", out := tmp_path / "leak.png", "--format", "json").json
    shared = found.keys() & row.keys() - {"hole_mm"}
    assert len(shared) > 30 and out.read_bytes().startswith(b"\x89PNG")
    assert {name: found[name] for name in shared} == {name: near(np.ravel(row[name])[0]) for name in shared}

    page = report(store, "one", tmp_path / "one.html")
    assert "a hole of 30 mm in line. Its harm sets the exclusion radius." in page.text("leak")
    assert "A free jet" in page.text("leak") and "The jet hits something" in page.text("leak")


@pytest.mark.parametrize(
    "line",
    [
        "--phase gas --pressure-barg 0.3 --temperature-k 125 --hole-mm 100 --orientation vertical --height-m 9",
        "--phase gas --pressure-barg 300 --temperature-k 318 --hole-mm 50 --duration-s 0.001 --inventory-kg 5",
        "--phase liquid --pressure-barg 3 --temperature-k 112 --hole-mm 50 --preset jeong-2017",
    ],
)
def test_calc_leak_draws_a_vent_a_burst_and_a_steady_cloud(tmp_path, line):
    found = json.loads(
        cli("calc", "leak", *line.split(), "--out", out := tmp_path / "leak.svg", "--format", "json").out
    )
    assert f"{found['lfl_distance_m']:.{0 if found['lfl_distance_m'] >= 10 else 1}f} m long" in Path(out).read_text()


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("--orientation vertical", "Only a jet of gas"),
        ("--bund-volume-m3 2", "Add --bund-area-m2"),
        ("--height-m 3 --preset jeong-2017", "on the ground"),
        ("--out leak.txt", "End it in .png"),
    ],
)
def test_calc_leak_refuses_what_would_have_no_effect(more, said):
    assert said in cli(*LEAK.split(), *more.split(), expect=2).err
