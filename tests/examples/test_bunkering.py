"""The two ships of Jeong et al. (2017). Tables are named as in that paper."""

import polars as pl
import pytest

from tests.risk.support import near

F = "frequency_per_year"
VLOC, BULK = "vloc-published", "bulk-carrier-published"
# At 0, 5, 15, 25, 50, 100 and 200 m, in accidents per million years: its second Table 5, Table 7 and Table 9.
ZONES = {
    (VLOC, "base"): [2.85, 1.01, 0.654, 0.363, 0.249, 0.160, 0.132],
    (BULK, "base"): [56.2, 2.74, 1.25, 1.25, 0, 0, 0],
    (VLOC, "congestion=0.5"): [2.85, 1.00, 0.653, 0.342, 0.217, 0.0997, 0.0826],
    (VLOC, "congestion=0.1"): [2.85, 1.01, 0.654, 0.371, 0.259, 0.180, 0.149],
    (BULK, "congestion=0.5"): [56.2, 2.60, 0.783, 0.783, 0, 0, 0],
    (BULK, "congestion=0.1"): [56.2, 2.78, 1.41, 1.41, 0, 0, 0],
    (VLOC, "velocity 3 m/s"): [4.74, 1.67, 1.09, 0.604, 0.358, 0.265, 0.220],
    (VLOC, "velocity 8 m/s"): [1.80, 0.636, 0.413, 0.229, 0.136, 0.101, 0.0834],
    (VLOC, "velocity 10 m/s"): [1.40, 0.496, 0.322, 0.179, 0.106, 0.0786, 0.0651],
    (BULK, "velocity 3 m/s"): [150, 7.29, 3.34, 3.34, 0, 0, 0],
    (BULK, "velocity 5 m/s"): [93.6, 4.56, 2.09, 2.09, 0, 0, 0],
    (BULK, "velocity 10 m/s"): [49.9, 2.43, 1.11, 1.11, 0, 0, 0],
}


@pytest.mark.parametrize(("study", "variant"), ZONES)
def test_zone_frequencies(examples, study, variant):
    ours = examples.rows("zone_risk", study, variant).sort("inner_m")[F].to_list()
    if study == VLOC and variant.startswith("velocity"):  # Table 9 drops the explosion that reaches exactly 50 m
        ours[4] -= examples.one("scenario_risk", study, variant, distance_m=50)[F]
    assert [f * 1e6 for f in ours] == near(ZONES[study, variant], 0.01)


@pytest.mark.parametrize(
    ("study", "variant", "radius"), [(VLOC, "base", 6.4), (BULK, "base", 36), (BULK, "congestion=0.5", 14)]
)
def test_exclusion_radii(examples, study, variant, radius):
    radii = examples.by("exclusion_zone", "method", "radius_m", study, variant)
    assert (radii["per_year"], radii["per_bunkering"]) == (radius, 10)


@pytest.mark.parametrize(("study", "printed"), [(VLOC, [5.70e-7, 2.02e-7]), (BULK, [6.54e-7, 3.19e-8])])
def test_table_12(examples, study, printed):
    assert examples.rows("zone_risk", study)["frequency_per_bunkering"][:2].to_list() == near(printed, 0.01)


@pytest.mark.parametrize(
    ("study", "bands"),
    [
        ("vloc", {1: 6.976e-6, 3: 3.035e-6, 10: 1.495e-6, 50: 2.175e-7, 150: 1.814e-7}),
        ("bulk-carrier", {1: 2.235e-4, 3: 9.399e-5, 10: 5.584e-5}),
    ],
)
def test_iogp_bands(examples, study, bands):
    """Calculated separately from Table 3 and the correlations of IOGP 434-01."""
    assert examples.by("leak_frequency", "band_min_mm", F, study, section="bunkering/liquid") == near(bands, 0.005)


@pytest.mark.parametrize(("study", "zone", "worst"), [("vloc", "zone 2", 514), ("bulk-carrier", "zone 4", 45)])
def test_dnv_frequencies_with_computed_distances_give_the_papers_zones(examples, study, zone, worst):
    assert not examples.rows("scenario_risk", study, "dnv")["distance_given"].any()
    assert examples.one("exclusion_zone", study, "dnv", method="per_year")["zone"] == zone
    assert examples.one("exclusion_zone", study, "dnv", method="deterministic")["radius_m"] == near(worst, 0.03)


def test_computed_liquid_rates_and_distances(examples):
    """Table 4, and the first Table 5. The paper does not state its pool model in full, hence 35%."""
    key = ("section", "hole_mm", "outcome")
    printed = examples.rows("scenario_risk", VLOC, section="bunkering/liquid")
    both = printed.join(examples.rows("scenario_risk", "vloc", "dnv"), on=key)
    assert both.height == 20
    assert both["release_rate_kg_s_right"].to_list() == near(both["release_rate_kg_s"].to_list(), 0.005)
    both = both.filter(pl.col("hole_mm") >= 10)
    assert both["distance_m_right"].to_list() == near(both["distance_m"].to_list(), 0.35)


@pytest.mark.parametrize(("bore", "hours"), [(150, 180), (350, 33), (500, 16)])
def test_pipe_sizes_take_the_hours_of_table_10(examples, bore, hours):
    variant = f"pipe {bore} mm"
    units = examples.by("unit_frequency", "equipment", F, "vloc", variant, size_mm=bore, source_band_min_mm=150)
    counts = {"esd_valve": 2, "emergency_release_coupling": 1, "flange": 3, "manual_valve": 2, "pipe": 30}
    rupture = examples.one("leak_frequency", "vloc", variant, section="bunkering/liquid", band_min_mm=150)
    assert rupture["hole_mm"] == bore
    assert round(rupture[F] / sum(units[name] * n for name, n in counts.items()) * 8760) in (hours, hours + 1)


def test_a_radius_of_zero_is_explained(examples):
    assert examples.one("exclusion_zone", "vloc", method="per_year")["radius_m"] == 0
    assert "all accidents come to 5.67e-7" in examples.said("vloc", "per_year")
    assert not examples.said("vloc", "per_year", "dnv")


@pytest.mark.parametrize(
    ("study", "printed"),
    [
        ("vloc", [2.86, 1.02, 0.669, 0.386, 0.265, 0.174, 0.138]),
        ("bulk-carrier", [56.3, 3.04, 1.54, 1.30, 0.00935, 0, 0]),
    ],
)
def test_a_leak_of_1000_s_reaches_the_zones_of_table_6_and_leaves_the_radius(examples, study, printed):
    """The paper's share of such leaks is in a figure, so only what does not depend on it is compared."""
    short, long = (examples.rows("zone_risk", study, name).sort("inner_m")[F] * 1e6 for name in ("dnv", "dnv, 1000 s"))
    assert long[0] == near(printed[0], 0.01) and (long >= short * (1 - 1e-12)).all()
    assert [value > 0 for value in long] == [value > 0 for value in printed]
    radii = {
        examples.one("exclusion_zone", study, name, method="per_year")["radius_m"] for name in ("dnv", "dnv, 1000 s")
    }
    assert len(radii) == 1


def test_boarding_adds_to_the_loss_of_life_at_the_ferry(examples):
    boarding, without = (examples.ship("ropax-bunkering", name) for name in ("base", "no boarding"))
    assert boarding["pll_per_year"] > without["pll_per_year"]
    assert boarding["leak_frequency_per_year"] == near(without["leak_frequency_per_year"])
