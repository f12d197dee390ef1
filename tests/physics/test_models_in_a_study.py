"""Every model can be named in study.toml, moves the figure that it should, and says when it is out of its range."""

import json
from dataclasses import fields

import polars as pl
import pytest

from lngrisk.intake.calc_options import preset_defaults
from lngrisk.physics import atmosphere, corrosion, effects, vapour
from lngrisk.risk.hazards.models import chosen_models
from schemas.settings import SETTINGS
from tests.support import compute, write_study

CHOICES = {f"models.{name}": choices for name, choices in (vapour.CHOICES | effects.CHOICES).items()}
TABLES = {
    "sections": "section,phase,pressure_barg,temperature_k,bore_mm,hours_per_year,"
    "isolation_time_s,inventory_kg,flow_m3_h\n"
    "liquid,liquid,3,112,250,100,10,,\n"
    "gas,gas,300,318,50,100,10,50,\nvapour,gas,1,123,100,100,10,5,100\n",
    "leaks": "section,hole_mm,frequency_per_year\nliquid,3,1e-3\nliquid,250,1e-4\ngas,50,1e-4\nvapour,50,1e-4\n",
    "inventory": None,
}
GAUSSIAN, TNT, BST = {"models.dispersion": "gaussian"}, {"models.explosion": "tnt"}, {"models.explosion": "bst"}

# A setting, the outcome whose distances it must move, and the settings that it needs.
MOVES = {
    "models.release": ("jet_fire", {}),
    "models.spill": ("flash_fire", {}),
    "models.boiling": ("flash_fire", {}),
    "models.surface": ("flash_fire", {}),
    "models.dispersion": ("flash_fire", {}),
    "models.gas_dispersion": ("flash_fire", {}),
    "models.sigma": ("flash_fire", GAUSSIAN),
    "models.burning_rate": ("pool_fire", {}),
    "models.pool_fire_size": ("pool_fire", {}),
    "models.pool_harm": ("pool_fire", {}),
    "models.jet_flame": ("jet_fire", {}),
    "models.jet_harm": ("jet_fire", {}),
    "models.explosion": ("explosion", {"harm.explosion_burns_cloud": False}),
    "models.explosion_mass": ("explosion", {"harm.explosion_burns_cloud": False}),
}
STRENGTHS = {
    "models.tno_strength": (range(1, 11), {}),
    "models.flame_mach": ((0.2, 0.7, 5.2), BST),
    "models.tnt_efficiency": ((0.01, 0.1), TNT),
}
# A setting, two values of it, a column of `consequence` that they must move, and the settings that it needs.
VALUES = {
    "models.buoyancy_credit": ((False, True), "lfl_distance_m", {"weather.wind_m_s": 2}),
    "models.blowdown": ((False, True), "duration_s", {}),
    "models.averaging_s": ((5, 60), "release_rate_kg_s", {}),
    "models.airborne_drop_mm": ((0.03, 1), "impinged_spray_fraction", {}),
    "models.least_fall_m": ((0.5, 2), "impinged_spray_fraction", {}),
    "models.most_humidity": ((0.3, 0.5), "lfl_distance_m", {}),
    "models.water_boiling_kg_m2_s": ((0.1, 0.2), "impinged_pool_diameter_m", {"models.surface": "water"}),
    "models.impinged_momentum": ((0.1, 0.5), "impinged_lfl_distance_m", {}),
    "models.congested_volume_m3": ((10, 1000), "explosion_m", {}),
}
POOL = {"models.spill": "pool"}
OUT_OF_RANGE = [
    ({"models.release": "ideal"}, "ideal", "not ideal"),
    (POOL | {"models.surface": "water"}, "pool", "on water"),
    (POOL | {"models.surface": "water", "models.boiling": "carslaw-jaeger"}, "pool", "on water"),
    ({"weather.roughness_m": 0.5}, "dense-gas", "obstacles"),
    ({"weather.wind_m_s": 0.6}, "dense-gas", "below 1 m/s"),
    (GAUSSIAN, "gaussian", "denser than air"),
    ({"models.gas_dispersion": "gaussian"}, "gaussian", "passive gas"),
    ({"models.dispersion": "britter-mcquaid", "weather.wind_m_s": 0.5}, "britter-mcquaid", "extended"),
    ({"sources.event_tree": "event-trees@1"}, "momentum-jet", "cold enough to sink"),
    ({}, "pool fire", "under 1 m"),
    ({"weather.wind_m_s": 15}, "pool fire", "wind is stronger"),
    ({"models.burning_rate": "babrauskas"}, "pool fire", "Babrauskas"),
    ({"models.pool_harm": "pool-edge"}, "pool fire", "pool's edge"),
    ({}, "jet fire", "up to 10 kg/s"),
    ({"models.jet_flame": "cook"}, "jet fire", "up to 10 kg/s"),
    ({"models.jet_flame": "spouge"}, "jet fire", "unverified"),
    ({"models.jet_flame": "mudan-croce"}, "jet fire", "choked"),
    ({"models.jet_harm": "flame-length"}, "jet fire", "flame's tip"),
    ({"models.tno_strength": 3}, "explosion", "peaks at"),
    (BST | {"models.flame_mach": 0.2}, "explosion", "peaks at"),
    (TNT | {"models.tnt_efficiency": 0.5}, "explosion", "efficiency"),
]


def toml(settings):
    return "".join(f"{name} = {json.dumps(value)}\n" for name, value in settings.items())


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """A result table of the study with some settings. All the studies are computed at once."""
    wanted = [more | {name: choice} for name, (_, more) in MOVES.items() for choice in SETTINGS[name].choices]
    wanted += [more | {name: value} for name, (values, more) in STRENGTHS.items() for value in values]
    wanted += [more | {name: value} for name, (values, _, more) in VALUES.items() for value in values]
    wanted += [settings for settings, *_ in OUT_OF_RANGE]
    names = {text: f"s{index}" for index, text in enumerate(dict.fromkeys(map(toml, wanted)))}
    root = tmp_path_factory.mktemp("models")
    run = compute(*(write_study(root / name, text, preset="default", **TABLES) for text, name in names.items()))
    tables = {name: run.result(name) for name in ("consequence", "scenario_risk", "findings")}
    return lambda table, settings: tables[table].filter(study=names[toml(settings)])


def test_the_settings_offer_what_the_physics_does_with_the_same_default():
    assert {name: SETTINGS[name].choices for name in CHOICES} == CHOICES
    assert sorted(SETTINGS["corrosion.model"].choices) == sorted(corrosion.MODELS)
    assert SETTINGS["weather.stability"].choices == atmosphere.STABILITY_CLASSES


def test_the_physics_alone_has_the_defaults_of_a_study_but_for_the_simplifications():
    fuller = vapour.VapourModels(spill="two-phase", buoyancy_credit=False, blowdown=True)
    assert chosen_models(preset_defaults("default")) == (fuller, effects.EffectModels())


def test_every_model_setting_is_tried_here():
    physics = {f"models.{field.name}" for kind in (vapour.VapourModels, effects.EffectModels) for field in fields(kind)}
    assert {name for name in SETTINGS if name.startswith("models.")} == {*MOVES, *STRENGTHS, *VALUES} >= physics


@pytest.mark.parametrize("name", MOVES)
def test_each_choice_gives_its_own_distances(result, name):
    outcome, more = MOVES[name]
    totals = set()
    for choice in SETTINGS[name].choices:
        distances = result("scenario_risk", more | {name: choice}).filter(outcome=outcome)["distance_m"]
        assert distances.is_finite().all(ignore_nulls=False) and distances.max() > 0
        totals.add(round(distances.sum(), 6))
    assert len(totals) == len(SETTINGS[name].choices)


@pytest.mark.parametrize("name", VALUES)
def test_each_value_acts(result, name):
    values, column, more = VALUES[name]
    one, other = (result("consequence", more | {name: value})[column].to_list() for value in values)
    assert one != other


@pytest.mark.parametrize("name", STRENGTHS)
def test_a_stronger_blast_reaches_further(result, name):
    values, more = STRENGTHS[name]
    furthest = pl.col("explosion_m").list.sum().max()
    reach = [result("consequence", more | {name: value}).select(furthest).item() for value in values]
    assert reach == sorted(reach) and reach[-1] > reach[0]


@pytest.mark.parametrize(("settings", "model", "words"), OUT_OF_RANGE)
def test_a_model_out_of_range_gives_a_finding(result, settings, model, words):
    messages = result("findings", settings).filter(severity="warning", subject=model)["message"]
    assert messages.str.contains(words, literal=True).any()
