"""The safety zone, the table of distances, and how `run`, `explain` and the reports lead with the answer."""

import openpyxl
import polars as pl
import pytest

import lngrisk
from tests.risk.support import HEAD, computed, near, refusal, table, variant
from tests.store.recording import record
from tests.support import cli

F = "frequency_per_year"
AGREED = 'safety_zone.section = "hose"\nsafety_zone.hole_mm = 25\n'


def quay(toml="", bunkerings=100, **tables):
    return {
        "preset": "default",
        "toml": f"exclusion.bunkerings_per_year = {bunkerings}\n" * bool(bunkerings) + toml,
        "sections": table(HEAD + ",inventory_kg", "hose,liquid,3,112,100,200,0"),
        "inventory": None,
        "leaks": table("section,hole_mm,frequency_per_year", "hose,1,1e-9", "hose,10,1e-2", "hose,100,2e-4"),
        "weather": table("wind_m_s,stability,probability", "5,D,0.75", "2,F,0.25"),
    } | tables


CFD = table("section,hole_mm,outcome,distance_m", "hose,100,flash_fire,177")
results = computed(
    {
        "quay": quay(AGREED + variant("esd", '"safety_zone.isolation" = "limited"')),
        "rare": quay(bunkerings=1e5),
        "at sea": quay(bunkerings=0, weather=None),
        "cfd": quay(consequences=CFD),
    }
)


def test_the_zone_per_bunkering_counts_every_cloud_lit_or_not(results):
    """Worked out apart: a cloud follows unless the leak ignites at once, and one in ten is isolated late."""
    clouds = []
    for row in results.rows("consequence", "quay").filter(pl.col("hole_mm").is_in([10.0, 100.0])).to_dicts():
        unlit = {10: 1e-2 * 0.98, 100: 2e-4 * 0.96}[row["hole_mm"]]
        share = {"late": 0.1, "limited": 0.9}[row["isolation"]] * {"D5": 0.75, "F2": 0.25}[row["weather_class"]]
        clouds += [(row[jet + "lfl_distance_m"], unlit * share * 0.5) for jet in ("", "impinged_")]
    radius = max(far for far, _ in clouds if sum(f for other, f in clouds if other >= far) >= 100 * 1e-6)
    zone = results.one("safety_zone", "quay", method="cloud_per_bunkering")
    assert (zone["radius_m"], zone["criterion_per_year"]) == (radius, near(1e-4))
    assert radius > results.one("exclusion_zone", "quay", method="per_bunkering")["radius_m"]
    assert results.rows("cloud_frequency", "quay")[F].sum() == near(sum(f for _, f in clouds), 1e-6)
    assert results.one("safety_zone", "rare")["radius_m"] == 10
    assert results.one("safety_zone", "cfd")["radius_m"] == 177


def test_the_credible_release_needs_no_frequency_and_takes_the_worst_weather(results):
    for name, isolation in (("base", "late"), ("esd", "limited")):
        clouds = results.rows("consequence", "quay", name, hole_mm=25, isolation=isolation)
        clouds = pl.concat([clouds["lfl_distance_m"], clouds["impinged_lfl_distance_m"]])
        assert len(clouds) == 4
        assert results.one("safety_zone", "quay", name, method="credible_release")["radius_m"] == clouds.max()
    assert results.rows("safety_zone", "at sea").is_empty()


def test_warnings_are_ranked_by_the_leaks_that_they_concern(results):
    """The pool of a 1 mm leak is too small for its model, and that leak is too rare to matter."""
    assert results.one("findings", "quay", subject="pool fire")["priority"] == 2
    assert results.one("findings", "quay", subject="sections.flow_m3_h")["priority"] == 1
    assert results.one("findings", "at sea", subject="weather")["priority"] == 1
    assert not results.said("quay", "weather")
    assert set(results.all("findings").filter(severity="info")["priority"]) == {3}


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ('safety_zone.section = "hose"', "safety_zone.hole_mm: The credible release needs it"),
        (AGREED.replace("hose", "house"), 'Did you mean "hose"'),
        (AGREED.replace("25", "250"), "larger than the section's bore"),
        (AGREED + 'safety_zone.isolation = "coupling"', "no release coupling"),
    ],
)
def test_a_credible_release_that_cannot_happen_is_refused(study, toml, words):
    assert words in str(refusal(study(**quay(toml))))


def test_every_output_leads_with_the_safety_zone(study, tmp_path):
    printed = cli("run", study("quay", **quay()))
    (radius,) = [row["radius_m"] for row in lngrisk.sql("FROM safety_zone")]
    assert f"safety zone {radius:,.1f} m" in printed.out
    assert "Keep ignition sources out" in printed.err and "emergency plans" in printed.err
    explained = cli("explain", "quay", "--format", "json").json
    assert min(row["distance_m"] for row in explained["scenarios"]) == explained["radius_m"] == radius
    assert sum(row["contribution_per_year"] for row in explained["parts"]) == near(explained["value"])
    assert explained["value"] >= explained["criterion_per_year"]
    cli("report", "quay", "--out", tmp_path / "quay.html")
    page = (tmp_path / "quay.html").read_text(encoding="utf-8")
    assert page.index("Safety zone, by the criterion") < page.index("Verdict on") < page.index("hazard-distances")
    cli("report", "quay", "--out", tmp_path / "quay.xlsx")
    book = openpyxl.load_workbook(tmp_path / "quay.xlsx")
    assert [cell.value for cell in book["summary"][2]][:2] == ["Safety zone, by risk", near(radius)]
    assert book["hazard_distance"].max_row - 1 == len(lngrisk.sql("FROM hazard_distance")) == 3 * 2 * 2 * 8


def test_the_table_of_distances_is_that_of_the_models(study, store):
    record(store, study("quay", **quay(AGREED)))
    where = "WHERE hole_mm = 100 AND isolation = 'late' AND weather_class = 'F2'"
    (row,), found = lngrisk.sql(f"FROM consequence {where}"), lngrisk.sql(f"FROM hazard_distance {where}")
    distances = {one["hazard"]: one["distance_m"] for one in found}
    jets = ("", "impinged_")
    for hazard in ("lfl", "half_lfl"):
        assert distances[hazard] == max(row[f"{jet}{hazard}_distance_m"] for jet in jets)
    fires = ("jet_fire_m", "pool_fire_m", "late_pool_fire_m")
    assert distances["heat_12.5_kw_m2"] == max(row[jet + fire][2] for jet in jets for fire in fires)
    blasts = (row[jet + "lfl_distance_m"] / 2 + row[jet + "explosion_m"][2] for jet in jets)
    assert distances["blast_0.3_bar"] == near(max(blasts))
    assert "25 mm in hose, with the late isolation" in cli("explain", "quay").out


def test_a_study_that_does_not_bunker_shows_no_radius_per_bunkering(study, tmp_path):
    printed = cli("run", study("tug", **quay(bunkerings=0)))
    assert "bunkering" not in printed.out + printed.err
    cli("report", "tug", "--out", tmp_path / "tug.html")
    page = (tmp_path / "tug.html").read_text(encoding="utf-8")
    assert "Per bunkering" not in page and "harm per bunkering" not in page
    explained = cli("explain", "tug", "--format", "json").json
    assert min(row["distance_m"] for row in explained["scenarios"]) == explained["radius_m"] > 0
