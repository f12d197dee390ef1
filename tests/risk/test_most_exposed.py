"""Which member of a group is judged. The fire is round and its radii are given, so the risks are geometry."""

import math

import shapely

from tests.risk.support import FIRE, HEAD, computed, near, one_leak, radii, table, variant
from tests.risk.test_uncertainty import lognormal
from tests.support import cli, write_study

STEPS = radii("pool_fire,10,1", "pool_fire,20,0.5", "pool_fire,40,0.1")
HOMES = table("receptor,count,category,geometry", f'homes,6,public,"{shapely.box(15, -20, 615, 20)}"')
MEAN = variant("mean", '"harm.individual_risk" = "mean"')
EXHAUST_RING = shapely.Point(0, 0).buffer(100, 32).difference(shapely.Point(0, 0).buffer(50, 32))


def fire(people, toml="", **tables):
    return one_leak(FIRE + toml, preset="default", consequences=STEPS, people=people, **tables)


STUDIES = {
    "area": fire(HOMES, MEAN),
    "drawn": fire(HOMES, lognormal("frequency.factor")),
    "ring": fire(table("receptor,count,inner_m,outer_m", "crew,5,15,50")),
    "moves": fire(
        table(
            "receptor,count,presence,geometry",
            'guard,1,0.2,"LINESTRING (-90 5, 90 5)"',
            'guard,1,0.3,"LINESTRING (-90 30, 90 30)"',
        )
    ),
    "school": fire(
        table("receptor,count,period,x_m,y_m", "school,3,day,15,0", "school,0,night,15,0", "gate,0,,15,0"),
        periods=table("period,share", "day,0.3", "night,0.7"),
    ),
    "exhaust": {
        "preset": "default",
        "sections": table(HEAD + ",room,flow_m3_h", "line,liquid,4,113,50,8760,room,20"),
        "inventory": None,
        "leaks": table("section,hole_mm,frequency_per_year", "line,10,1e-2"),
        "rooms": table(
            "room,volume_m3,air_changes_per_hour,ventilation_failure_probability,ignition,strength_bar,exhaust_x_m,exhaust_y_m",
            "room,300,30,0.05,certified,10,60,0",
        ),
        "people": table("receptor,count,inner_m,outer_m,geometry", "ring,20,50,100,", f'drawn,20,,,"{EXHAUST_RING}"'),
    },
}
STUDIES["exhaust, moved"] = STUDIES["exhaust"] | {
    "sections": table(HEAD + ",room,flow_m3_h,x_m,y_m", "line,liquid,4,113,50,8760,room,20,500,300"),
    "rooms": STUDIES["exhaust"]["rooms"].replace(",60,0", ",560,300"),
    "people": table("receptor,count,inner_m,outer_m", "ring,20,20,100"),
}
results = computed(STUDIES)


def test_an_area_is_judged_at_its_most_exposed_point(results):
    """Its near edge is 15 m from the fire, where half die. The mean over 600 m is far below the public's 1e-4."""
    row = results.one("individual_risk", "area")
    assert (row["risk_per_year"], row["verdict"]) == (near(5e-4), "intolerable")
    assert math.hypot(row["x_m"], row["y_m"]) <= 20 and row["x_m"] >= 15
    mean = results.one("individual_risk", "area", "mean")
    assert mean["risk_per_year"] == mean["mean_risk_per_year"] == row["mean_risk_per_year"] < 1e-5
    assert mean["verdict"] == "ALARP"


def test_the_draws_follow_the_most_exposed_point(results):
    assert results.one("uncertainty", "drawn", metric="individual_risk_per_year")["p50"] == near(5e-4, 0.01)


def test_a_ring_is_judged_at_its_inner_edge(results):
    row = results.one("individual_risk", "ring")
    mean = (0.5 * (20**2 - 15**2) + 0.1 * (40**2 - 20**2)) / (50**2 - 15**2)
    assert (row["risk_per_year"], row["mean_risk_per_year"]) == near((5e-4, 1e-3 * mean))
    assert row["x_m"] is None


def test_a_group_that_moves_is_at_the_worst_point_of_each_place(results):
    assert results.one("individual_risk", "moves")["risk_per_year"] == near(1e-3 * (0.2 * 1 + 0.3 * 0.1))


def test_a_period_in_which_a_group_has_no_people_adds_no_risk_to_it(results):
    assert results.by("individual_risk", "receptor", "risk_per_year", "school") == near(
        {"school": 1.5e-4, "gate": 5e-4}
    )


def test_people_in_a_ring_meet_the_cloud_of_an_exhaust_as_those_in_the_same_area_do(results):
    drawn, ring = (results.one("individual_risk", "exhaust", receptor=name) for name in ("drawn", "ring"))
    assert ring["risk_per_year"] == near(results.outcomes("exhaust")["flash_fire"])
    assert ring["risk_per_year"] == near(drawn["risk_per_year"])
    assert ring["mean_risk_per_year"] == near(drawn["mean_risk_per_year"], 0.05)


def test_someone_in_a_ring_stands_at_the_exhaust_wherever_the_leak_is_on_the_plan(results):
    """Every flash fire kills that person."""
    risk = results.one("individual_risk", "exhaust, moved")["risk_per_year"]
    assert risk == near(results.outcomes("exhaust, moved")["flash_fire"])


def test_the_report_says_whom_it_judges(tmp_path):
    cli("run", write_study(tmp_path / "area", **STUDIES["area"]))
    for name, words in (("base", "at their most exposed place"), ("mean", "judged by its mean risk")):
        cli("report", "area", "--variant", name, "--out", page := tmp_path / f"{name}.html")
        assert words in page.read_text(encoding="utf-8")
