"""Dispersion models against field trials, other programs and analytic cases."""

import numpy as np
import pytest

from lngrisk import shipped_table
from lngrisk.physics.atmosphere import Air, obukhov_length, stability_class, wind_profile
from lngrisk.physics.dispersion_britter_mcquaid import britter_mcquaid_cloud
from lngrisk.physics.dispersion_dense import dense_gas_cloud
from lngrisk.physics.dispersion_gaussian import gaussian_cloud, gaussian_concentration
from lngrisk.physics.dispersion_jet import free_jet_distance, jet_cloud
from lngrisk.physics.vapour import CHOICES, KINDS, VapourModels, disperse

TABLES = {kind: shipped_table(kind) for kind in KINDS}
BOILED_J_KG, WARM_J_KG = 510_828, 887_700  # enthalpy of vapour at its boiling point, and at 288 K


def arrays(*values):
    return [np.array(value, dtype=float).ravel() for value in np.broadcast_arrays(*values)]


def weather(wind=5, stability=3, roughness=2e-4, temperature=288.15, humidity=0.7, obukhov=np.nan) -> Air:
    wind, stability, *rest = arrays(wind, stability, obukhov, roughness, temperature, humidity)
    return Air(wind, stability.astype(int), *rest)


def test_neutral_friction_velocity_follows_the_log_law():
    friction, exponent = wind_profile(weather(roughness=0.03), TABLES)
    assert friction == pytest.approx(0.4 * 5 / np.log(10.03 / 0.03))
    assert exponent == pytest.approx(0.2267, abs=2e-4)  # degadisx 0.1.4


def test_class_and_obukhov_length_convert_both_ways():
    classes, roughness = np.arange(6), np.full(6, 0.01)
    lengths = obukhov_length(classes, roughness, TABLES)
    assert lengths[[3, 5]] == pytest.approx([np.inf, 25.98 * 0.01**0.171])
    assert stability_class(lengths, roughness, TABLES).tolist() == classes.tolist()


@pytest.mark.parametrize(
    ("rate", "diameter", "duration", "air", "measured_m"),
    [
        (116.38, 29.9, 107, weather(2.4, 4, 2e-4, 306.05, 0.045, 16.2), 455),
        (23.21, 13.3, 160, weather(5.5, 2, 3e-4, 288.05, 0.53, -14.4), 177),
    ],
    ids=["Burro 8", "Maplin Sands 27"],
)
def test_default_model_against_field_trials(rate, diameter, duration, air, measured_m):
    """Distance to 5% between the arcs of the trial, from the data of NIST's FDS Validation Guide."""
    cloud = disperse(*arrays(rate, diameter, duration), air, VapourModels(), TABLES)
    assert 0.9 < cloud.lfl_distance_m[0] / measured_m < 1.4


@pytest.mark.parametrize(
    ("rate", "diameter", "air", "lfl_m", "half_lfl_m", "mass_kg"),
    [
        (50, 20, weather(), 280.1, 547.4, 1469),
        (500, 62, weather(), 691.7, 1480.8, 29_514),
        (300, 40, weather(8), 619.4, 1152.8, 11_897),
        (10, 9, weather(3, 3, 0.03, 303, 0.9), 57.2, 109.2, 138.6),
    ],
)
def test_dense_gas_against_degadis(rate, diameter, air, lfl_m, half_lfl_m, mass_kg):
    """Steady runs of degadisx 0.1.4 with the same friction velocity. Its mass leaves out what lies over the source."""
    cloud = dense_gas_cloud(*arrays(rate, diameter, 1e9, BOILED_J_KG, 0.05), air, TABLES)
    assert cloud.lfl_distance_m == pytest.approx(lfl_m, rel=0.06)
    assert cloud.half_lfl_distance_m == pytest.approx(half_lfl_m, rel=0.06)
    assert 1 < cloud.flammable_mass_kg[0] / mass_kg < 1.35


def spills():
    rate, duration, wind, stability = np.meshgrid([0.05, 5, 500], [10, 600], [1.5, 5, 15], [1, 3, 5])
    rate, duration, wind, stability = arrays(rate, duration, wind, stability)
    return rate, np.sqrt(4 / np.pi * rate / 0.1), duration, weather(wind, stability)


def test_plume_is_within_one_per_cent_of_a_fine_run():
    rate, diameter, duration, air = spills()
    inputs = arrays(rate, diameter, duration, BOILED_J_KG, 0.05)
    usual, fine = dense_gas_cloud(*inputs, air, TABLES), dense_gas_cloud(*inputs, air, TABLES, tolerance=1e-4)
    assert usual.lfl_distance_m == pytest.approx(fine.lfl_distance_m, rel=0.01)
    assert usual.half_lfl_distance_m == pytest.approx(fine.half_lfl_distance_m, rel=0.01)
    assert usual.flammable_mass_kg == pytest.approx(fine.flammable_mass_kg, rel=0.01)
    assert usual.cloud_width_m == pytest.approx(fine.cloud_width_m, rel=0.02)


@pytest.mark.parametrize("model", CHOICES["dispersion"])
def test_half_the_limit_is_met_at_the_half_lfl_distance(model):
    models = VapourModels(dispersion=model)
    whole, half = (disperse(*spills(), models, TABLES, lfl) for lfl in (0.0328, 0.0164))
    assert half.lfl_distance_m == pytest.approx(whole.half_lfl_distance_m, rel=5e-3)  # each is the root of a search


@pytest.mark.parametrize("enthalpy", [BOILED_J_KG, WARM_J_KG])
def test_half_the_limit_is_met_at_the_half_lfl_distance_of_a_jet(enthalpy):
    rate, velocity, wind = arrays(*np.meshgrid([0.01, 1, 100], [20, 200, 700], [1.5, 15]))
    air = weather(wind)
    whole, half = (jet_cloud(*arrays(rate, velocity, 600, enthalpy, limit), air, TABLES) for limit in (0.05, 0.025))
    assert half.lfl_distance_m == pytest.approx(whole.half_lfl_distance_m, rel=5e-3)  # each is the root of a search


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", CHOICES["dispersion"])
def test_an_endless_release_is_a_steady_one(model):
    cloud = disperse(*arrays(10, 0, [1e6, np.inf]), weather([5, 5]), VapourModels(dispersion=model), TABLES)
    assert cloud.lfl_distance_m[1] == cloud.lfl_distance_m[0]


def test_a_shorter_release_reaches_less_far():
    cloud = disperse(*arrays(100, 30, [1, 10, 30, 1e4, 1e5]), weather([5] * 5), VapourModels(), TABLES)
    assert (np.diff(cloud.lfl_distance_m[:4]) > 0).all()
    assert cloud.lfl_distance_m[4] == pytest.approx(cloud.lfl_distance_m[3])


@pytest.mark.parametrize("sigma", CHOICES["sigma"])
def test_gaussian_concentration_at_the_lfl_distance_is_the_lfl(sigma):
    rate, stability, wind = arrays(*np.meshgrid(np.geomspace(1e-6, 1e5, 12), range(6), [0.5, 30]))
    air = weather(wind, stability)
    cloud = gaussian_cloud(*arrays(rate, 600, 0.0328), air, sigma, TABLES)
    assert gaussian_concentration(rate, cloud.lfl_distance_m, air, sigma, TABLES) == pytest.approx(0.0328, rel=1e-9)


def test_gaussian_cloud_of_power_laws_is_analytic():
    """With sigma_y = 0.128 x^0.905 and sigma_z = 0.2 x^0.76, whose exponents sum to n."""
    cloud, n = gaussian_cloud(*arrays(10, 600, 0.0328), weather(), "van-buijtenen", TABLES), 0.905 + 0.76
    reach = (10 / (np.pi * 5 * 0.0328 * 0.128 * 0.2)) ** (1 / n)
    widest = 2 * 0.128 * reach**0.905 * np.sqrt(n / (0.905 * np.e))
    assert cloud.lfl_distance_m == pytest.approx(reach)
    assert cloud.flammable_mass_kg == pytest.approx(10 / 5 * reach * n / (n + 1), rel=1e-3)
    assert cloud.cloud_width_m == pytest.approx(widest, rel=2e-3)


def test_britter_mcquaid_plume_and_puff():
    """Worked separately from the fitted curves for 0.02, which is what 5.16% becomes for gas at 111.7 K in 298 K."""
    air, gravity, flow = weather([10.9, 10.9], 3, 2e-4, 298, 0), 9.807 * (1.8164 / 1.1843 - 1), 98 / 1.8164
    cloud = britter_mcquaid_cloud(*arrays(98, [174, 1], 0.05165), air, TABLES)
    plume = np.sqrt(flow / 10.9) * 10 ** (2.39 + 0.45 * 0.2 * np.log10(gravity**2 * flow / 10.9**5))
    puff = flow ** (1 / 3) * 10 ** (1.19 + 0.36 * 0.5 * np.log10(gravity * flow ** (1 / 3) / 10.9**2))
    assert cloud.lfl_distance_m == pytest.approx([plume, puff], rel=0.01)


def test_free_jet_agrees_with_the_decay_law_of_long():
    """Long (1963): Y = 6 (d / x) sqrt(rho_jet / rho_air), here for a 10 mm jet of 0.68 kg/m3 at 300 m/s."""
    found = free_jet_distance(*arrays(0.68 * 300 * np.pi * 0.005**2, 300, 0.028, 1.22))
    assert found == pytest.approx(6 * 0.01 * np.sqrt(0.68 / 1.22) / 0.028, rel=0.1)


def test_a_fast_jet_is_half_of_a_free_jet_of_twice_the_flow():
    """The closed form is for still air, and for gas that is neither light nor heavy, as methane at 178 K is.

    It starts at a point behind the hole, which is 3% of the reach away.
    """
    cloud = jet_cloud(*arrays(1, 700, 600, 652e3, 0.05), weather(0.01, humidity=0), TABLES)
    assert cloud.lfl_distance_m == pytest.approx(free_jet_distance(*arrays(2, 700, 0.02833, 1.2248)), rel=0.04)
    assert cloud.half_lfl_distance_m / cloud.lfl_distance_m == pytest.approx(2.02, rel=0.02)


@pytest.mark.parametrize("enthalpy", [BOILED_J_KG, WARM_J_KG])
def test_a_jet_slows_into_a_drifting_cloud_without_a_jump(enthalpy):
    velocity = np.geomspace(10, 700, 400)
    cloud = jet_cloud(*arrays(1, velocity, 600, enthalpy, 0.05), weather(np.full(400, 5)), TABLES)
    for distance in (cloud.lfl_distance_m, cloud.half_lfl_distance_m):
        assert abs(np.diff(np.log(distance))).max() < 0.08


def test_a_slow_cold_jet_reaches_about_as_far_as_a_source_without_momentum():
    jet = jet_cloud(*arrays(1, 10, 600, BOILED_J_KG, 0.05), weather(), TABLES)
    still = dense_gas_cloud(*arrays(1, 0, 600, BOILED_J_KG, 0.05), weather(), TABLES)
    assert 0.8 < jet.lfl_distance_m[0] / still.lfl_distance_m[0] < 1.5
