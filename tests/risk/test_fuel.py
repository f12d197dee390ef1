"""A study's own fuel acts in the steps that run no consequence model, or the study is refused."""

import pytest

from tests.risk.support import HEAD, Results, one_leak, refusal, table, variant
from tests.support import write_study


def change(name, value, kind="fuel"):
    return f'table = "reference.{kind}"\nwhere = {{ name = "{name}" }}\nset = {{ value = {value} }}'


def with_field(toml):
    """The share of gas falls from 10% at the leak by one point in each metre."""
    points = [f"{x},{y},{max(0.1 - 0.01 * (x * x + y * y) ** 0.5, 0)}" for x in range(-12, 13) for y in range(-12, 13)]
    fields = table("section,hole_mm,outcome,file,unit", "line,50,flash_fire,gas.csv,volume fraction")
    return one_leak(toml, fields=fields), table("x_m,y_m,value", *points)


def write_with_field(folder, toml):
    arguments, points = with_field(toml)
    (write_study(folder, **arguments) / "fields").mkdir()
    (folder / "fields" / "gas.csv").write_text(points)
    return folder


def test_a_field_is_cut_at_the_fuels_limit(tmp_path):
    """By hand, 5% is met 5 m from the leak, and 3% is met 7 m from it."""
    results = Results(write_with_field(tmp_path / "own", variant("lean", "", change("lfl_fraction", 0.03))))
    found = [results.one("field_radius", "own", name)["distance_m"] for name in ("base", "lean")]
    assert found == pytest.approx([5, 7], rel=0.02)


def test_another_molar_mass_is_refused_beside_a_field_of_concentrations(tmp_path):
    folder = write_with_field(tmp_path / "own", variant("heavy", "", change("molar_mass_kg_kmol", 16.1)))
    assert "fields of flash fires are read as methane" in str(refusal(folder))


def test_an_exhaust_is_flammable_at_the_fuels_limit(tmp_path):
    """By hand, 0.1 kg/s is 0.147 m3/s. With 4.17 m3/s of air, the exhaust never holds more than 3.4%."""
    folder = write_study(
        tmp_path / "own",
        variant("lean", "", change("lfl_fraction", 0.02)),
        preset="default",
        sections=table(HEAD + ",room,inventory_kg,isolation_time_s", "line,gas,7,288,20,8760,fpr,0,900"),
        rooms=table("room,volume_m3,air_changes_per_hour,ventilation_failure_probability", "fpr,500,30,0"),
        leaks=table("section,hole_mm,frequency_per_year,release_rate_kg_s", "line,20,1e-3,0.1"),
        inventory=None,
    )
    results = Results(folder)
    base, lean = (results.rows("consequence", "own", name, isolation="late") for name in ("base", "lean"))
    assert base["lfl_distance_m"].max() == 0 < lean["lfl_distance_m"].min()
    assert results.outcomes("own").get("flash_fire", 0) == 0 < results.outcomes("own", "lean")["flash_fire"]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([change("lfl_fraction", 5)], "not between lfl_fraction and 1"),
        ([change("heat_capacity_ratio", 0.9)], "Give a ratio above 1"),
        ([change("molar_mass_kg_kmol", 18)], "Give molar_mass_kg_kmol divided by 24.465"),
        ([change("critical_temperature_k", 200)], "Give 190.564"),
        (
            [change("heat_of_combustion_j_kg", 48e6), change("heat_of_combustion_j_kg", 49e6, "effect_coefficients")],
            "48000000 in the table fuel, but 49000000 in the table effect_coefficients",
        ),
    ],
)
def test_a_fuel_that_cannot_act_is_refused(tmp_path, changes, said):
    (problem,) = refusal(write_study(tmp_path / "own", variant("other", "", *changes))).problems
    assert said in str(problem)
