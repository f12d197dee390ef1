"""The chain from leak to cloud against the figures of Jeong et al. (2017), and its cautions and tables."""

import numpy as np
import polars as pl
import pytest

from lngrisk import shipped_table
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.vapour import KINDS, Leaks, Vapour, VapourModels, disperse, release_rate, vapour
from reference_data import ROOT
from schemas.check import check_table
from schemas.reference.vapour import TABLES as DECLARATIONS

TABLES = {kind: shipped_table(kind) for kind in KINDS}
DEFAULT = VapourModels()
JEONG = VapourModels(release="ideal", dispersion="gaussian", gas_dispersion="gaussian")


def leaks(liquid=True, barg=3, temperature=112, mm=10, isolation=10, inventory=0, given=np.nan, bund=np.inf) -> Leaks:
    values = (liquid, barg, temperature, mm, 0.61, 425, given, isolation, inventory, bund, 0.05 * 0.656)
    liquid, barg, temperature, mm, *rest = (np.array(v, dtype=float).ravel() for v in np.broadcast_arrays(*values))
    return Leaks(liquid > 0, barg * 1e5 + 101_325, temperature, mm / 1000, *rest)


def weather(size, wind=5.0, roughness=2e-4) -> Air:
    return Air(*(np.full(size, value) for value in (wind, 3, np.nan, roughness, 288.15, 0.7)))


def run(some: Leaks, models=DEFAULT, **air) -> Vapour:
    return vapour(some, weather(some.liquid.size, **air), models, TABLES)


def test_liquid_rates_of_table_4():
    rates = release_rate(leaks(mm=[3, 10, 50, 150, 250]), JEONG, TABLES)
    assert rates == pytest.approx([0.0688, 0.7647, 19.1, 172.0, 477.9], rel=0.002)


def test_flash_fires_of_the_vapour_line():
    """Table 4's rates. Table 5 rounds the distances up to 1, 3, 14, 41 and 69 m."""
    found = run(leaks(False, 1, 123, given=[0.0016, 0.0177, 0.442, 3.978, 11.05]), JEONG).lfl_distance_m
    assert found == pytest.approx([0.8, 2.7, 13.4, 40.7, 68.6], abs=0.05)


def test_deterministic_radii():
    """Section 4.6: all of a full-bore leak evaporates."""
    cloud = disperse(np.array([477.9, 4.779]), np.zeros(2), np.full(2, 10.0), weather(2), JEONG, TABLES)
    assert cloud.lfl_distance_m == pytest.approx([514, 45], rel=0.01)


def test_flash_fires_of_the_liquid_line():
    """Table 5. The paper does not state its pool model in full, which sets the tolerance."""
    found = run(leaks(mm=[3, 10, 25, 50, 150, 250]), JEONG).lfl_distance_m
    assert found == pytest.approx([5, 14, 36, 71, 194, 311], rel=0.35)


def test_a_leak_runs_until_isolation_and_then_drains():
    found = run(leaks(given=2, isolation=[30, 0, 30], inventory=[0, 100, 100]))
    assert found.duration_s == pytest.approx([30, 50, 80])
    assert found.released_kg == pytest.approx([60, 100, 160])


@pytest.mark.parametrize("liquid", [True, False])
def test_no_pressure_is_no_leak(liquid):
    found = run(leaks(liquid, barg=0, inventory=100))
    assert [found.released_kg[0], found.lfl_distance_m[0], found.flammable_mass_kg[0]] == [0, 0, 0]


def test_a_tray_holds_the_pool_but_not_the_flash():
    found = run(leaks(barg=8, temperature=[112, 135], mm=25, isolation=60, bund=4))
    assert np.pi / 4 * found.pool_diameter_m**2 == pytest.approx(4)
    from_pool = found.vapour_rate_kg_s - 2 * found.flash_fraction * found.release_rate_kg_s
    assert from_pool == pytest.approx(4 * 0.0531, rel=0.01)
    assert found.lfl_distance_m[1] > 2 * found.lfl_distance_m[0]


def test_cold_vapour_reaches_further_when_its_jet_is_stopped():
    cold = leaks(False, 1, 123, mm=50, isolation=600)
    assert run(cold, VapourModels(gas_dispersion="dense-gas")).lfl_distance_m > 2 * run(cold).lfl_distance_m


def test_ordinary_leaks_raise_no_caution():
    assert run(leaks([True, False, False], [3, 6, 300], [112, 300, 318])).cautions == []


@pytest.mark.parametrize(
    ("some", "models", "air", "words"),
    [
        (leaks(barg=8, temperature=[112, 135]), DEFAULT, {}, "spray"),
        (leaks(mm=[1, 100], bund=2), DEFAULT, {}, "overflow"),
        (leaks(mm=[3, 250]), VapourModels(surface="water"), {}, "on water"),
        (leaks(False, 1, [288, 123]), DEFAULT, {}, "cold enough to sink"),
        (leaks([False, True], 1, [288, 112]), DEFAULT, {"wind": 0.6}, "below 1 m/s"),
        (leaks([False, True], 1, [288, 112]), DEFAULT, {"roughness": 0.5}, "obstacles"),
        (leaks([False, True], 1, [288, 112]), JEONG, {}, "further than a Gaussian"),
        (leaks(False, 1, [288, 123]), JEONG, {}, "for a passive gas"),
        (leaks(False, [5, 300], 300), JEONG, {}, "not ideal"),
    ],
)
def test_a_caution_marks_only_the_leak_it_concerns(some, models, air, words):
    (caution,) = (caution for caution in run(some, models, **air).cautions if words in caution.message)
    assert caution.where.tolist() == [False, True]


def test_an_unknown_model_is_refused():
    with pytest.raises(ValueError, match="dense-gas, gaussian, britter-mcquaid"):
        VapourModels(dispersion="slab")


@pytest.mark.parametrize("table", DECLARATIONS, ids=lambda table: table.name)
def test_shipped_table_passes_its_checks(table):
    paths = list(ROOT.glob(f"*/*/{table.name}.csv"))
    assert paths
    for path in paths:
        frame = pl.read_csv(path, schema_overrides=table.dtypes)
        assert frame.columns == table.names
        assert check_table(table, frame) == []


@pytest.mark.parametrize(
    "kind", ["methane_gas", "degadis_stability", "briggs_sigma", "britter_mcquaid", "spill_surface", "fuel"]
)
def test_a_lost_row_is_found(kind):
    (table,) = (table for table in DECLARATIONS if table.name == kind)
    frame = pl.read_csv(next(ROOT.glob(f"*/*/{kind}.csv")), schema_overrides=table.dtypes)
    assert check_table(table, pl.concat([frame[:1], frame[2:]]))


def test_an_edited_latent_heat_does_not_warm_the_vapour():
    constants = TABLES["methane_constants"]
    edited = TABLES | {"methane_constants": {**constants, "latent_heat_j_kg": constants["latent_heat_j_kg"] * 1.2}}
    spill = np.array([20.0]), np.array([22.0]), np.array([600.0]), weather(1), DEFAULT
    assert disperse(*spill, edited).lfl_distance_m == pytest.approx(disperse(*spill, TABLES).lfl_distance_m)
