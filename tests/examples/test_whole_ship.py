"""The river ship of Fu et al. (2016), and the regasification unit of Jeong et al."""

import polars as pl
import pytest

from tests.risk.support import near

# Flash fire, explosion, total and rank.
TABLE_9 = {
    "A1": (3.36e-8, 0, 3.36e-8, 11),
    "A2": (1.68e-4, 1.12e-4, 2.80e-4, 1),
    "A3": (1.68e-4, 1.12e-4, 2.80e-4, 1),
    "A4": (1.44e-6, 0, 1.44e-6, 6),
    "A5": (2.88e-6, 0, 2.88e-6, 4),
    "A6": (4.80e-6, 0, 4.80e-6, 3),
    "A7": (1.44e-7, 0, 1.44e-7, 9),
    "A8": (1.33e-6, 0, 1.33e-6, 7),
    "A9": (1.66e-6, 0, 1.66e-6, 5),
    "A10": (1.33e-6, 0, 1.33e-6, 7),
    "A11": (7.20e-8, 0, 7.20e-8, 10),
}


@pytest.mark.parametrize("event", TABLE_9)
def test_table_9_of_fu(examples, event):
    row = examples.rows("equivalent_risk", "hongri-166", tag=event).fill_null(0)
    ours = row.select("flash_fire_per_year", "explosion_per_year", "equivalent_risk_per_year", "rank").row(0)
    assert ours == near(TABLE_9[event], 0.005)


def test_table_10_of_fu_stands_beside_table_9(examples):
    tags = examples.rows("equivalent_risk", "hongri-166").select("section", "hole_mm", "tag")
    rows = examples.rows("risk_matrix", "hongri-166").join(tags, on=("section", "hole_mm"))
    printed = dict(zip(TABLE_9, (3, 2, 1, 8, 8, 8, 11, 3, 3, 3, 3), strict=True))
    assert dict(rows.select("tag", "hazid_rank").rows()) == printed
    assert dict(rows.select("tag", "computed_rank").rows()) == {tag: row[3] for tag, row in TABLE_9.items()}


def test_correct_rates_move_the_tank_leak_to_another_ignition_band(examples):
    """Bernoulli gives 19 kg/s, at which Ronza's immediate ignition is 0.5."""
    fire = examples.one("scenario_risk", "hongri-166", "corrected", section="tank", hole_mm=50, outcome="pool_fire")
    assert fire["release_rate_kg_s"] == near(19, 0.02)
    assert fire["frequency_per_year"] == near(5e-6 * 0.5)
    assert examples.one("equivalent_risk", "hongri-166", "corrected", tag="A2")["fire_per_year"] > 0
    assert examples.said("hongri-166", "ranking") and not examples.said("hongri-166", "ranking", "corrected")


@pytest.mark.parametrize(
    ("option", "detectors", "rounded"), [("one detector", 1, 0.3198), ("two detectors", 2, 0.1109)]
)
def test_late_isolation(examples, option, detectors, rounded):
    """Both paths need the detectors and the valve, so the tree reduces to their `or`. Figures of its Table 3."""
    exact = 1 - (1 - 0.307**detectors) * (1 - 0.0184)
    assert round(exact, 4) == rounded
    variant = f"regas: {option}"
    assert examples.one("fault_tree_result", "fru", variant)["probability"] == near(exact)
    for section, factor in (("regas/send-out", exact), ("deck/tank liquid", 1)):
        before, after = (
            examples.outcomes("fru", name, section=section, isolation="late") for name in ("base", variant)
        )
        assert after["explosion"] == near(before["explosion"] * factor)


def test_the_regasification_unit_is_tolerable_as_it_is_and_each_detector_averts_deaths(examples):
    options = examples.all("risk_option").filter(study="fru")
    assert options.filter("cheapest_tolerable")["variant"].to_list() == ["base"]
    assert (options.filter(pl.col("variant") != "base")["pll_averted_per_year"] > 0).all()


def test_made_up_inputs_are_marked_in_every_variant(examples):
    marked = examples.all("risk_summary").filter("illustrative")
    assert set(marked["study"]) == {"fru", "barents-carrier", "corroded-header", "ropax-bunkering", "igf-fuel-system"}
    said = examples.all("findings").filter(subject="illustrative")
    assert set(said.select("study", "variant").rows()) == set(marked.select("study", "variant").rows())


@pytest.mark.parametrize(("method", "share"), [("cloud_per_bunkering", 0.8), ("credible_release", 1)])
def test_a_quicker_esd_gives_the_ferry_a_smaller_zone(examples, method, share):
    """The hose drains through the agreed hole for 24 s after any ESD, and by then that cloud is nearly steady."""
    radii = [examples.one("safety_zone", "ropax-bunkering", v, method=method)["radius_m"] for v in ("esd=5", "esd=119")]
    assert radii[0] < share * radii[1]
    assert "less than" in examples.said("ropax-bunkering", "safety_zone")


def test_better_ventilation_and_detection_each_lower_the_risk_in_the_rooms(examples):
    def pll(variant):
        return examples.one("risk_summary", "igf-fuel-system", variant, node="fuel preparation")["pll_per_year"]

    assert pll("stronger fans + earlier detection") < pll("earlier detection") < pll("base")
    assert max(pll("stronger fans"), pll("standby fans")) < pll("base")
