"""What ignites in a room, and the height of its ceiling, against hand calculations on the default preset."""

import math

import polars as pl
import pytest

from lngrisk import InputError
from tests.physics.test_room import DENSITY
from tests.risk.test_rooms import INSIDE, LNG, F, study
from tests.support import compute, write_study

KINDS = ("certified", "switched_off", "ordinary", "machinery")
SLOW = {"response_s": 60}
LAYER = {"mixing_factor": 2, "height_m": 4}
SMALL_HOLE = {"leaks": f"section,hole_mm,{F},release_rate_kg_s\nline,10,0.01,0.1\n"}
ENGINE_ROOM = {
    "sections": "section,phase,pressure_barg,temperature_k,bore_mm,hours_per_year,inventory_kg,flow_m3_h,room\n"
    "supply,gas,6,300,80,8000,5,500,engine room\n",
    "rooms": "room,volume_m3,air_changes_per_hour,ventilation_failure_probability\nengine room,3000,20,0.02\n",
    "leaks": f"section,hole_mm,{F}\nsupply,50,1e-4\n",
    "people": "receptor,count,room,presence\nengine crew,3,engine room,0.4\n",
    "toml": '[[variants]]\nname = "certified"\nset = { "rooms.ignition" = "certified" }\n',
}
VARIANTS = """
[[variants]]
name = "off"
set = { "rooms.ignition" = "Switched off" }
[[variants]]
name = "high"
set = { "rooms.height_m" = 8 }
[[variants]]
name = "quick"
set = { "rooms.response_s" = 5 }
"""
FANS = '[[variants]]\nname = "fan"\nsweep = { "rooms.air_changes_per_hour" = [0, 3, 10, 20, 29, 31, 45, 60, 120] }\n'
STUDIES = {
    **{kind: study(room=SLOW | {"ignition": kind.replace("_", " ")}, people=INSIDE) for kind in KINDS},
    "blank": study(room=SLOW | {"ignition": None}),
    "by setting": study(room=SLOW | {"ignition": None}, toml='room.ignition = "ordinary"\n'),
    "own figures": study(
        room=SLOW | {"ignition": "machinery"}, toml="room.machinery_per_minute = 0.1\nroom.undetected_s = 600\n"
    ),
    "off in time": study({"inventory_kg": 20}, {"ignition": "switched_off", "response_s": 15}),
    "off, unseen": study(room={"ignition": "switched_off", "mixing_factor": 4, "detection_lfl": 1}, rate=0.05),
    "layer": study(room=LAYER | {"ignition": "machinery"}, toml=VARIANTS, people=INSIDE) | SMALL_HOLE,
    "one deck": study(room={"mixing_factor": 2}) | SMALL_HOLE,
    "cold gas": study({"temperature_k": 200}, LAYER) | SMALL_HOLE,
    "fans": study(room=LAYER | {"ignition": "machinery", "detection_lfl": 0.2}, toml=FANS, people=INSIDE) | SMALL_HOLE,
    "cupboard": study(room={"mixing_factor": 2, "volume_m3": 8}, rate=0.001),
    "two metres": study(room={"mixing_factor": 2, "volume_m3": 8, "height_m": 2}, rate=0.001),
    "no layer": study(room={"mixing_factor": 2}, toml='room.height_m = "none"\n') | SMALL_HOLE,
    "lng": study(LNG, LAYER),
    "engine room": ENGINE_ROOM,
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ignition")
    found = compute(*(write_study(folder / name, preset="default", inventory=None, **s) for name, s in STUDIES.items()))
    return lambda table, study, variant="base", **where: found.result(table).filter(
        study=study, variant=variant, **where
    )


def gas(result, study, isolation, variant="base"):
    return result("room_gas", study, variant, isolation=isolation).sort("hole_mm").row(0, named=True)


def pll(result, study, variant="base"):
    return result("risk_summary", study, variant, node="")["pll_per_year"].item()


def said(result, study):
    return " ".join(result("findings", study, subject="fpr")["message"])


@pytest.mark.parametrize(
    ("study", "per_minute", "live_s"),
    [
        *((name, 0.5, 88.86) for name in ("machinery", "blank")),
        *((name, 0.23, 88.86) for name in ("ordinary", "by setting")),
        ("own figures", 0.1, 88.86),
        ("switched_off", 0.5, 33.91),
        ("certified", 0, 88.86),
    ],
)
def test_each_flammable_minute_with_live_equipment_can_ignite_the_room(result, study, per_minute, live_s):
    """0.7497 m3/s of gas and 4.1667 m3/s of air tend to 15.249% in the well mixed room, with a constant of 101.70 s.

    The detector sees 2% at 14.30 s, the room holds 5% at 40.39 s, and the valves close at 74.30 s, with 7.904%.
    The fan then needs 120 ln(7.904 / 5) = 54.95 s. Equipment that is switched off is live for 74.30 - 40.39 s.
    """
    row = gas(result, study, "limited")
    assert (row["flammable_from_s"], row["flammable_for_s"]) == pytest.approx((40.39, 88.86), abs=0.03)
    assert row["ignition_probability"] == pytest.approx(1 - (1 - per_minute) ** (live_s / 60), rel=1e-3)


def test_a_room_with_no_fan_stays_flammable_for_the_undetected_time(result):
    """The detector sees 2% after -ln(0.98) 666.9 = 13.47 s, and the room holds 5% after -ln(0.95) 666.9 = 34.21 s."""
    row = gas(result, "own figures", "limited_unventilated")
    assert row["flammable_for_s"] == pytest.approx(13.47 + 60 + 600 - 34.21, abs=0.02)


def test_equipment_is_switched_off_only_by_a_detector_that_works_and_sees_the_leak(result):
    assert gas(result, "switched_off", "late")["ignition_probability"] == pytest.approx(1)
    unseen = gas(result, "off, unseen", "limited")  # 6.7% at most, and the detector needs a mean of 20%
    assert (unseen["detected_s"], unseen["ignition_probability"]) == (None, pytest.approx(1))


def test_equipment_that_is_off_before_the_room_is_flammable_ignites_nothing(result):
    """The valves close at 14.3 + 15 s. The 20 kg that are trapped then make the room flammable, at 40.39 s."""
    row = gas(result, "off in time", "limited")
    assert (row["flammable_from_s"], row["ignition_probability"]) == (pytest.approx(40.39, abs=0.03), 0)


def test_an_engine_room_that_stays_flammable_nearly_always_explodes(result):
    """Every leak that does not burn at once explodes, and kills the 3 x 0.4 people who are there."""

    def share(variant):
        rows = result("scenario_risk", "engine room", variant)
        return rows.filter(outcome="explosion")[F].sum() / rows.filter(pl.col("outcome") != "jet_fire")[F].sum()

    assert share("base") > 0.9999 and share("certified") < 0.05
    assert pll(result, "engine room") == pytest.approx(1.2 * result("scenario_risk", "engine room")[F].sum(), rel=0.02)


def test_safer_equipment_and_a_quicker_response_lower_the_risk_in_the_room(result):
    certified, switched_off, ordinary, machinery = (pll(result, kind) for kind in KINDS)
    assert certified < switched_off < machinery and certified < ordinary < machinery
    assert all(pll(result, "layer", variant) < pll(result, "layer") for variant in ("off", "quick"))


@pytest.mark.parametrize(
    ("study", "variant", "height_m"), [("layer", "base", 4), ("layer", "high", 8), ("one deck", "base", 3)]
)
def test_gas_gathers_under_the_ceiling(result, study, variant, height_m):
    """0.1 kg/s leave a hole of 10 mm at 415.1 (1 + 1 / 1.31) - 101,325 / 1,273 = 652.4 m/s.

    The jet carries 0.282 sqrt(65.24 / 1.204) = 2.076 m3/s for each metre that it rises. The layer is flammable when
    1.5 times its mean reaches 5%.
    """
    time = gas(result, study, "late_unventilated", variant)["flammable_from_s"]
    layer = math.expm1(-0.1 / DENSITY * time / 500) / math.expm1(-2.076 * height_m * time / 500)
    assert 1.5 * layer == pytest.approx(0.05, rel=1e-3)


def test_cold_gas_makes_a_slower_jet(result):
    """At 200 K the speed is 342.9 (1 + 1 / 1.31) - 79.6 = 525.0 m/s, and the jet carries 1.862 m3/s for each metre."""
    time = gas(result, "cold gas", "late_unventilated")["flammable_from_s"]
    layer = math.expm1(-0.1 / DENSITY * time / 500) / math.expm1(-1.862 * 4 * time / 500)
    assert 1.5 * layer == pytest.approx(0.05, rel=1e-3)


def test_a_stronger_fan_lowers_the_risk_if_the_detector_trips_before_the_room_is_flammable(result):
    risks = [pll(result, "fans", f"fan={changes}") for changes in (0, 3, 10, 20, 29, 31, 45, 60, 120)]
    assert risks == sorted(risks, reverse=True) and risks[-1] < risks[0] / 2


def test_a_small_room_is_no_higher_than_a_cube(result):
    assert result("room_gas", "cupboard").drop("study").equals(result("room_gas", "two metres").drop("study"))


@pytest.mark.parametrize("study", ["lng", "no layer"])
def test_with_no_layer_a_room_is_flammable_when_its_mean_is_two_thirds_of_the_limit(result, study):
    row = gas(result, study, "late_unventilated")
    assert row["flammable_from_s"] == pytest.approx(-math.log(1 - 1 / 30) * 500 * DENSITY / row["gas_rate_kg_s"])


def test_another_height_or_equipment_is_another_calculation(result):
    ids = [set(result("consequence", "layer", variant)["physics_id"]) for variant in ("base", "high", "off")]
    assert not ids[0] & (ids[1] | ids[2])


def test_the_findings_say_what_was_assumed(result):
    assert "taken to hold running machinery" in said(result, "blank")
    assert "taken to hold ordinary equipment" in said(result, "by setting")
    assert "taken to hold" not in said(result, "machinery")
    assert "so 3 m is taken" in said(result, "one deck") and "so 2 m is taken" in said(result, "cupboard")
    assert "height_m has no effect" in said(result, "lng")
    assert not any("height_m" in said(result, study) for study in ("layer", "blank", "no layer"))


@pytest.mark.parametrize(
    ("room", "toml"), [({"ignition": "Switched-Off"}, ""), ({}, VARIANTS.split('[[variants]]\nname = "high"')[0])]
)
def test_equipment_cannot_be_switched_off_without_a_detector(tmp_path, room, toml):
    tables = study(room=room | {"detection_lfl": None, "response_s": None}, toml=toml)
    with pytest.raises(InputError, match=r"has no detector\. Give detection_lfl too"):
        compute(write_study(tmp_path / "s", preset="default", inventory=None, **tables))
