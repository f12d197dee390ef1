"""Leaks in rooms, against hand calculations. Gas leaks at a given rate into 500 m3, once in a hundred years."""

import math

import polars as pl
import pytest

from lngrisk.engine.calculation import Calculation
from lngrisk.intake.folders import snapshot
from lngrisk.intake.library import Library
from lngrisk.intake.load import load
from lngrisk.risk.steps import STEPS
from tests.physics.test_room import DENSITY
from tests.support import cli, write_study

F = "frequency_per_year"
SECTION = {"section": "line", "phase": "gas", "pressure_barg": 7, "temperature_k": 293.15, "bore_mm": 20}
SECTION |= {"hours_per_year": 8760, "inventory_kg": 0, "room": "fpr", "late_isolation_probability": 0.1}
ROOM = {"room": "fpr", "volume_m3": 500, "air_changes_per_hour": 30, "ventilation_failure_probability": 0.2}
ROOM |= {"mixing_factor": 1, "detection_lfl": 0.4, "response_s": 10, "exhaust_x_m": 300, "exhaust_y_m": 0}
ROOM |= {"ignition": "certified"}  # so that gas reaches the exhaust unlit. test_room_ignition.py has the other kinds
PEOPLE = "receptor,count,x_m,y_m,room\ninside,2,,,fpr\nfar inside,1,900,0,fpr\nbeside,1,8,0,\nat the exhaust,1,300,1,\n"
INSIDE = "receptor,count,room\ninside,2,fpr\n"
LNG = {"phase": "liquid", "temperature_k": 110, "pressure_barg": 0.5}
BUNKERINGS = "exclusion.bunkerings_per_year = 1\n"
DRAWS = '[[uncertainty.inputs]]\ntarget = "frequency.factor"\ndistribution = "lognormal"\nerror_factor = 3\n'


def text(row):
    return f"{','.join(row)}\n{','.join('' if value is None else str(value) for value in row.values())}\n"


def study(section=None, room=None, rate=0.5, toml="", people=PEOPLE):
    return {
        "toml": "weather.air_k = 293.15\n" + toml,
        "sections": text(SECTION | (section or {})),
        "rooms": text(ROOM | (room or {})),
        "leaks": text({"section": "line", "hole_mm": 20, F: 0.01, "release_rate_kg_s": rate}),
        "people": people,
    }


STUDIES = {
    "gas": study(toml=DRAWS),
    "thin": study(rate=0.001),
    "strong": study(room={"strength_bar": 9}),
    "blind": study(room={"detection_lfl": None, "response_s": None}),
    "double": study({"outer_wall_failure": 0.01, "event_tree": "enclosed"}),
    "lng": study(LNG | {"bund_area_m2": 4}),
    "open floor": study(LNG),
    "hall": study(room={"volume_m3": 8000}, rate=0.05, people=INSIDE),
    "hall with lng": study(LNG | {"bund_area_m2": 1}, {"volume_m3": 8000}, rate=0.05, people=INSIDE),
    "tray": study(LNG | {"bund_area_m2": 1, "bund_volume_m3": 0.5}, {"mixing_factor": 2}),
    "boiling": study(LNG | {"bund_area_m2": 3, "bund_volume_m3": 3}, {"mixing_factor": 2}),
    "given": study(toml=BUNKERINGS) | {"consequences": "section,hole_mm,outcome,distance_m\nline,20,flash_fire,70\n"},
    "funnel": study({"ventilation_failure_probability": 0.3}, {"exhaust_height_m": 2}, toml=BUNKERINGS),
    "long duct": study(room={"exhaust_x_m": 5000}),
    "shaft": study(room={"height_m": 90}),
    "no such room": study({"room": "fpx"}),
    "no fan figure": study(room={"ventilation_failure_probability": None}),
    "outdoors": study({"room": None, "event_tree": "room", "ventilation_failure_probability": 0.1}, people=None),
    "nowhere": study({"room": None}),
}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rooms")
    folders = (write_study(folder / name, preset="default", inventory=None, **more) for name, more in STUDIES.items())
    return load(list(map(snapshot, folders)), Library())


@pytest.fixture(scope="module")
def result(loaded):
    calculation = Calculation(STEPS, loaded.batch)
    return lambda table, study, **where: calculation.result(table).filter(study=study, **where)


def gas(result, study, isolation):
    return result("room_gas", study, isolation=isolation).row(0, named=True)


@pytest.mark.parametrize(("isolation", "air"), [("limited", 30 * 500 / 3600), ("limited_unventilated", 0)])
def test_the_detector_starts_the_isolation(result, isolation, air):
    flow = 0.5 / DENSITY
    steady, constant = flow / (flow + air), 500 / (flow + air)
    seen = -constant * math.log(1 - 0.02 / steady)
    row = gas(result, "gas", isolation)
    assert (row["detected_s"], row["duration_s"]) == pytest.approx((seen, seen + 10))
    assert row["peak_fraction"] == pytest.approx(steady * (1 - math.exp(-(seen + 10) / constant)))
    assert row["time_to_lfl_s"] is None
    assert result("consequence", "gas", isolation=isolation)["released_kg"].item() == pytest.approx(0.5 * (seen + 10))


def test_a_leak_that_no_detector_sees_lasts_half_an_hour(result):
    for study, isolation in (("gas", "late"), ("thin", "limited"), ("blind", "limited")):
        assert (gas(result, study, isolation)["detected_s"], gas(result, study, isolation)["duration_s"]) == (
            None,
            1800,
        )
    assert "no detection_lfl" in " ".join(result("findings", "blind")["message"])


def test_the_scenarios_are_those_of_the_tree(result):
    """Only the late isolation makes the exhaust flammable, and only with no fan is the oxygen used up."""
    paths = result("event_path", "gas")
    at_once = paths.filter(ending="fire")[F].sum() / 0.01
    lit = paths.filter(ending="explosion")[F].sum() / 0.01 / (1 - at_once)
    found = dict(result("scenario_risk", "gas").group_by("outcome").agg(pl.col(F).sum()).rows())
    late_and_unlit = 0.01 * (1 - at_once) * 0.1 * (1 - lit)
    assert sum(found.values()) == pytest.approx(0.01)
    assert found["flash_fire"] == pytest.approx(late_and_unlit * lit)
    assert found["asphyxiation"] == pytest.approx(late_and_unlit * (1 - lit) * 0.2, rel=1e-5)


def test_a_full_room_explodes_with_all_the_gas_that_its_air_can_burn(result):
    """Johansson's fit to the strongest multi-energy blast is P / p0 = 0.47 R^-1.46, with R = r / (E / p0)^(1/3)."""
    row = gas(result, "gas", "late_unventilated")
    assert (row["flammable_mass_kg"], row["overpressure_bar"]) == pytest.approx((0.0948 * 500 * DENSITY, 8), rel=1e-3)
    blast = result("scenario_risk", "gas", outcome="explosion", isolation="late_unventilated")
    scaled = (1e4 / 101_325 / 0.47) ** (-1 / 1.46)  # for 0.1 bar
    assert blast["distance_m"].item() == pytest.approx(
        scaled * (row["flammable_mass_kg"] * 50e6 / 101_325) ** (1 / 3), rel=0.01
    )
    held = result("scenario_risk", "strong", outcome="explosion", isolation="late_unventilated")
    assert (held["distance_m"].item(), held["fatalities"].item()) == (0, 3)


def test_those_in_the_room_share_its_fate_wherever_they_stand(result):
    risks = dict(result("individual_risk", "gas").select("receptor", "risk_per_year").rows())
    rows = result("scenario_risk", "gas")
    assert risks["inside"] == risks["far inside"] > risks["beside"] > 0
    assert rows.filter(outcome="asphyxiation")["fatalities"].unique().to_list() == [3]
    pll = result("risk_summary", "gas", node="")["pll_per_year"].item()
    # Clothing counts in the PLL alone, and leaves 0.14 of the deaths from heat outside a flame.
    outside = sum(risks.values()) - 2 * risks["inside"]
    assert 0.14 * outside < pll - 3 * risks["inside"] < outside
    assert result("fn_curve", "gas", node="")[F].sum() == pytest.approx(pll)
    assert result("uncertainty", "gas", metric="pll_per_year")["p50"].item() == pytest.approx(pll, rel=0.01)


@pytest.mark.parametrize(("study", "fire"), [("hall", "jet_fire"), ("hall with lng", "pool_fire")])
def test_a_fire_in_a_room_kills_the_share_of_the_floor_that_its_heat_reaches(result, study, fire):
    """A cube of 8,000 m3 has a floor of 400 m2. Heat that reaches r metres covers pi r^2 of it. The room holds 2."""
    for scenario in (rows := result("scenario_risk", study, outcome=fire)).iter_rows(named=True):
        reach_m = result("consequence", study, isolation=scenario["isolation"])[f"{fire}_m"].list.max().item()
        share = math.pi * reach_m**2 / 400
        assert 0.05 < share < 0.9
        assert gas(result, study, scenario["isolation"])["fire_fatality"] == pytest.approx(share)
        assert scenario["fatalities"] == pytest.approx(2 * share)
    assert rows.height


def test_all_the_lng_that_boils_in_a_room_makes_the_cloud_at_its_exhaust(result):
    """After 18 time constants the exhaust carries the whole 0.5 kg/s. Its cloud is that of such a source on deck."""
    assert gas(result, "open floor", "late")["exhaust_rate_kg_s"] == pytest.approx(0.5, rel=1e-3)
    source = "--rate-kg-s 0.5 --pool-diameter-m 0 --duration-s 1800 --air-k 293.15 --format json"
    on_deck = cli("calc", "dispersion", *source.split()).json
    found = result("consequence", "open floor", isolation="late")
    for name in ("lfl_distance_m", "half_lfl_distance_m", "cloud_width_m"):
        assert found[name].item() == pytest.approx(on_deck[name], rel=0.01)


def test_the_exhaust_burns_at_its_own_place(result):
    assert result("individual_risk", "gas", receptor="at the exhaust")["risk_per_year"].item() > 0
    assert result("individual_risk", "thin", receptor="at the exhaust")["risk_per_year"].item() == 0
    cloud = result("consequence", "gas", isolation="late")["lfl_distance_m"].item()
    fire = result("scenario_risk", "gas", outcome="flash_fire", isolation="late")
    assert cloud > 1 and fire["distance_m"].item() == pytest.approx(300 + cloud)


def test_zones_reach_the_exhaust_whether_its_cloud_is_given_or_passes_overhead(result):
    overhead = result("consequence", "funnel")
    assert overhead["ground_lfl_distance_m"].max() == 0 < overhead["lfl_distance_m"].max()
    for study, reach in (("given", 370), ("funnel", 300 + overhead["lfl_distance_m"].max())):
        assert result("scenario_risk", study, outcome="flash_fire")["distance_m"].max() == reach
        assert result("safety_zone", study)["radius_m"].item() == reach
    said = " ".join(result("findings", "funnel")["message"])
    assert "blow upwards" in said and "of 0.3 counts, and not the 0.2 of its room" in said


def test_a_tray_hides_lng_from_the_detector_until_it_overflows_unless_it_boils_enough(result):
    """0.5 m3 holds 212 kg, which takes over 420 s to leak. The detector trips at a mean of 4%, or at 0.058 kg/s."""
    assert 420 < gas(result, "tray", "limited")["detected_s"] < 1000
    wide = gas(result, "boiling", "limited")
    flow, air = wide["gas_rate_kg_s"] / DENSITY, 30 * 500 / 3600 / 2
    at_full_rate = -500 / (flow + air) * math.log(1 - 0.04 * (flow + air) / flow)
    assert at_full_rate < wide["detected_s"] < 1.5 * at_full_rate


def test_lng_boils_into_the_room_and_all_of_it_gets_there(result):
    row, spill = gas(result, "lng", "late"), result("consequence", "lng", isolation="late").row(0, named=True)
    assert row["gas_rate_kg_s"] <= 0.5
    assert row["gas_rate_kg_s"] * row["duration_s"] == pytest.approx(spill["released_kg"]) == pytest.approx(900)
    assert gas(result, "lng", "limited")["detected_s"] > gas(result, "gas", "limited")["detected_s"]


def test_double_walled_pipe_leaks_only_when_its_outer_wall_fails(result):
    single, double = (result("risk_summary", name, node="")["pll_per_year"].item() for name in ("gas", "double"))
    assert double == pytest.approx(0.01 * single)
    assert 'and not "enclosed"' in " ".join(result("findings", "double")["message"])


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        ("no such room", '"fpx" is not in the rooms table. Did you mean "fpr"?'),
        ("long duct", 'The exhaust is 5000 m from "line".'),
        ("shaft", "m high has hardly any floor."),
        ("no fan figure", "Give it, here or in rooms."),
        ("outdoors", '"room" is a tree for rooms, and the section is in none.'),
        ("nowhere", 'No section is in "fpr", so nothing says where it is.'),
    ],
)
def test_what_does_not_fit_is_refused(loaded, study, cause):
    assert cause in " ".join(str(problem) for problem in loaded.problems if problem.owner == study)
