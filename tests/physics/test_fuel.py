"""The record of the fuel: which table decides each property, and that the models follow it."""

from dataclasses import replace

import numpy as np
import pytest

from lngrisk import shipped_table
from lngrisk.physics import dispersion, effects, jet_fire, properties, release, room, vapour
from lngrisk.physics.fuel import METHANE, fuel_of
from lngrisk.physics.supply import blowdown_s
from tests.physics.test_vapour import leaks, weather

TABLES = {kind: shipped_table(kind) for kind in (*vapour.KINDS, *effects.KINDS)}
WITHOUT_FUEL = {kind: table for kind, table in TABLES.items() if kind != "fuel"}
HEAVY = replace(METHANE, molar_mass_kg_kmol=20.0, heat_capacity_ratio=1.4, lfl_fraction=0.04)


def changed(tables, kind, **values):
    table = tables[kind]
    column = [values.get(name, value) for name, value in zip(table["name"], table["value"], strict=True)]
    return tables | {kind: {**table, "value": np.array(column)}}


def with_latent_heat(tables, j_kg):
    return tables | {"methane_constants": {**tables["methane_constants"], "latent_heat_j_kg": np.array([j_kg])}}


def test_the_released_constants_keep_their_values():
    assert (properties.METHANE_KG_KMOL, release.HEAT_CAPACITY_RATIO) == (16.043, 1.31)
    assert (dispersion.LFL_FRACTION, dispersion.REFERENCE_DENSITY_KG_M3) == (0.05, 0.656)
    assert (dispersion.LFL_KG_M3, room.STOICHIOMETRIC_FRACTION) == (0.05 * 0.656, 0.2095 / (0.2095 + 2))


def test_the_shipped_tables_agree():
    """If they did not, a shipped figure would be taken for a change that a study had made."""
    assert fuel_of(TABLES) == fuel_of(WITHOUT_FUEL) == METHANE


@pytest.mark.parametrize("tables", [TABLES, WITHOUT_FUEL])
def test_a_figure_that_is_changed_in_another_table_counts(tables):
    tables = changed(with_latent_heat(tables, 6e5), "effect_coefficients", heat_of_combustion_j_kg=48e6)
    assert fuel_of(tables) == replace(METHANE, latent_heat_j_kg=6e5, heat_of_combustion_j_kg=48e6)


def test_two_tables_may_change_a_figure_only_to_the_same_value():
    tables = changed(TABLES, "fuel", latent_heat_j_kg=6e5)
    assert properties.methane_constants(tables).latent_heat_j_kg == 6e5
    assert fuel_of(with_latent_heat(tables, 6e5)).latent_heat_j_kg == 6e5
    with pytest.raises(ValueError, match="600000 in the table fuel, but 550000 in the table methane_constants"):
        fuel_of(with_latent_heat(tables, 5.5e5))


@pytest.mark.parametrize(
    ("name", "value"), [("heat_capacity_ratio", 1), ("lfl_fraction", 5), ("boiling_point_k", np.nan)]
)
def test_an_impossible_figure_is_refused(name, value):
    with pytest.raises(ValueError, match=name):
        fuel_of(changed(TABLES, "fuel", **{name: value}))


def test_a_missing_row_is_refused():
    with pytest.raises(ValueError, match="exactly one row for each"):
        fuel_of({"fuel": {name: column[1:] for name, column in TABLES["fuel"].items()}})


def test_another_gas_leaks_as_worked_by_hand():
    """At 300 K, R T / M is 124,717 J/kg. With a ratio of 1.4, the choked flux is 0.6847 p / sqrt(R T / M)."""
    pressure, kelvin = np.array([10e5]), np.array([300.0])
    assert release.ideal_gas_density(pressure, kelvin, HEAVY) == pytest.approx(8.018, rel=1e-4)
    assert release.ideal_gas_outflow(pressure, kelvin, HEAVY)[0] == pytest.approx(1938.9, rel=1e-4)
    assert jet_fire.sonic_speed(kelvin, HEAVY) == pytest.approx(381.45, rel=1e-4)  # sqrt(2.8 / 2.4 * 124,717)
    tables = changed(TABLES, "fuel", **vars(HEAVY))
    leak = leaks(liquid=False, barg=8.98675, temperature=300, mm=10)
    rate = vapour.release_rate(leak, vapour.VapourModels(release="ideal"), tables)
    assert rate == pytest.approx(0.61 * np.pi * 0.005**2 * 1938.9, rel=1e-4)


def test_blowdown_of_another_gas():
    """While the flow is choked, the time to leave the share s is m / m' * 5 (s^-0.2 - 1) for a ratio of 1.4.

    From 1,000 bar it is choked until s = (1.893 * 1.01325 / 1000)^(1 / 1.4) = 0.01147, which gives 7.22. The rest,
    from the subsonic flux by the midpoint rule, is worked in the test.
    """
    edges = np.linspace((1.01325 / 1000) ** (1 / 1.4), 0.01147, 100_001)
    left = (edges[1:] + edges[:-1]) / 2
    ratio = 1.01325 / (1000 * left**1.4)
    flow = left**1.2 * np.sqrt(7 * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4))) / 0.6847
    found = blowdown_s(*np.array([[1.0], [1.0], [1000e5], [300.0]]), HEAVY)
    assert found == pytest.approx(7.22 + (np.diff(edges) / flow).sum(), rel=0.01)


def test_a_room_fills_with_another_gas_as_worked_by_hand():
    """At 293.15 K the gas has 0.8314 kg/m3. A closed room reaches 4% after -ln(0.96) * 500 * 0.8314 / 0.3 s."""
    gas = room.BuildUp(*np.array([[0.3], [60.0], [500.0], [0.0], [293.15], [1.0]]), HEAVY)
    assert gas.time_to_lfl_s == pytest.approx(56.57, rel=1e-3)
    assert dispersion.mass_fraction(np.array(0.04), np.array(29.0), HEAVY) == pytest.approx(0.8 / 28.64)


@pytest.mark.parametrize("model", vapour.CHOICES["dispersion"])
def test_the_fuels_limit_is_that_of_every_dispersion_model(model):
    """The distance to half of 5% is the distance to a limit of 2.5%."""
    spill = np.array([20.0]), np.array([22.0]), np.array([600.0]), weather(1), vapour.VapourModels(dispersion=model)
    halved = vapour.disperse(*spill, changed(TABLES, "fuel", lfl_fraction=0.025))
    assert halved.lfl_distance_m == pytest.approx(vapour.disperse(*spill, TABLES).half_lfl_distance_m, rel=0.01)


def test_a_blast_scales_with_the_cube_root_of_the_heat_of_combustion():
    eighth = changed(TABLES, "fuel", heat_of_combustion_j_kg=50e6 / 8)
    weak, usual = (effects.explosion_reach(100.0, [1e4], effects.EffectModels(), one)[0] for one in (eighth, TABLES))
    assert weak == pytest.approx(usual / 2)
