"""The one plume, against closed forms, conservation of mass, and the clouds of other programs."""

from dataclasses import replace

import numpy as np
import pytest

from lngrisk.physics.dispersion import mass_fraction
from lngrisk.physics.dispersion_dense import dense_gas_cloud
from lngrisk.physics.plume import Plume, Source, Stages
from lngrisk.physics.properties import boil_off_enthalpy, vapour_property
from lngrisk.physics.vapour import VapourModels, disperse
from tests.physics.leaks import D5, F2, MODELS, TABLES, air, arrays, follow, plume

LIMIT = 0.0283  # the LFL as a mass fraction in dry air
DRY_AIR_KG_M3 = 1.225
WARM = float(vapour_property("enthalpy_j_kg", np.array(288.15), TABLES))
STILL = {"wind": 0.01, "humidity": 0.0}


def jet(rate, speed, seconds=600.0, height=20.0, enthalpy=WARM, vertical=False, tolerance=0.01, **weather):
    rate, speed, seconds, height, enthalpy = arrays(float(rate), float(speed), seconds, height, enthalpy)
    stages = Stages.steady(Source.jet(rate, speed, enthalpy, height, vertical), seconds)
    return Plume(stages, air(rate.size, **weather), np.full(rate.size, 0.05), TABLES, tolerance=tolerance)


def gas_at(kelvin):
    return float(vapour_property("enthalpy_j_kg", np.array(kelvin), TABLES))


def test_a_free_jet_in_still_air_has_the_closed_form_of_a_round_jet():
    """Y = 6.23 sqrt(m / (rho u)) / x, with the radius 0.1296 x at 1/e.

    So 1 kg/s at 700 m/s reaches 7.51 m, and is widest, 2 x 0.1296 x 7.51 / sqrt(2 e) = 0.835 m, at 0.61 of that. It
    holds pi rho 0.1296^2 Y x^3 / 6 = 0.129 kg. Its gas moves at 0.489 u Y, and so gets to 95% of the reach in 0.35 s.
    """
    cloud = jet(1, 700, **STILL).cloud()
    assert cloud.lfl_distance_m == pytest.approx(7.51, rel=0.03)
    assert cloud.half_lfl_distance_m == pytest.approx(7.51 * 2.02, rel=0.03)
    assert cloud.cloud_width_m == pytest.approx(0.835, rel=0.04)
    assert cloud.cloud_top_m - 20 == pytest.approx(0.835 / 2, rel=0.05)
    assert cloud.flammable_mass_kg == pytest.approx(0.129, rel=0.06)
    assert 0.35 < cloud.cloud_time_s < 0.35 * 1.35  # the front is blurred, so the full concentration comes later
    assert cloud.ground_lfl_distance_m == 0


def test_an_upright_jet_in_still_air_reaches_as_far_as_it_is_thick():
    """It is the round jet above, stood on end. So it reaches 0.835 / 2 m to each side, and 7.51 m upwards."""
    cloud = jet(1, 700, enthalpy=gas_at(178.0), vertical=True, **STILL).cloud()
    assert cloud.lfl_distance_m == pytest.approx(0.835 / 2, rel=0.06)
    assert cloud.outline_m[0, 0] == pytest.approx(0.835 / 2, rel=0.06)
    assert cloud.cloud_top_m - 20 == pytest.approx(7.51, rel=0.05)


def test_a_high_jet_does_not_lift_the_vapour_of_its_pool():
    """Half of the fuel comes from the pool. With the jet's gas beside it, that cloud can only be longer."""
    pool = Source.pool(np.full(2, 2.0), np.full(2, 7.0), boil_off_enthalpy(TABLES))
    source = replace(pool, jet_kg_s=np.array([0.0, 2.0]), jet_m_s=np.full(2, 5.0), height_m=np.full(2, 15.0))
    cloud = Plume(Stages.steady(source, np.full(2, 600.0)), air(2, humidity=0.5), np.full(2, 0.05), TABLES).cloud()
    alone, with_jet = cloud.ground_lfl_distance_m
    assert with_jet > alone


def test_a_blocked_jet_of_gas_reaches_twice_as_far_in_still_air():
    """A jet thins as 1 / (x sqrt(u)), and a blocked one keeps a quarter of its speed."""
    found = follow(liquid=False, barg=10.0, kelvin=190.0, hole_mm=10.0, height_m=20.0, **STILL)
    assert found.impinged_lfl_distance_m / found.lfl_distance_m == pytest.approx(2, rel=0.02)


def test_the_ground_mirrors_a_jet():
    """A jet on the ground is half of a free jet of twice the flow, which is sqrt(2) times as long.

    Gas at 178 K makes mixtures that are as dense as the air, so that nothing but the mirror acts.
    """
    aloft, lying = jet(1, 700, height=[20.0, 0.0], enthalpy=gas_at(178.0), **STILL).cloud().lfl_distance_m
    assert lying / aloft == pytest.approx(np.sqrt(2), rel=0.03)


@pytest.mark.parametrize(("rate", "hyram_m"), [(0.1, 2.5), (85, 72.1)])
def test_a_free_gas_jet_against_hyram(rate, hyram_m):
    """HyRAM+ 6.1, for 667 m/s at 150 K in still air."""
    assert jet(rate, 667, enthalpy=gas_at(150.0), **STILL).cloud().lfl_distance_m == pytest.approx(hyram_m, rel=0.1)


def test_a_short_release_is_a_gaussian_puff():
    """The peak is M / (rho pi b^2 sqrt(2 pi) sigma), with b = 0.1296 x and sigma = b / sqrt(2).

    That is Y = 67.4 M / x^3, so 1 kg reaches 13.4 m and 8 kg twice as far, whatever the rate. These distances are from
    a point up to 2.15 m behind the hole, at which the closed form has Y = 1.
    """
    one, eight = jet(100, 700, seconds=[0.01, 0.08], height=90.0, **STILL).cloud().lfl_distance_m
    assert 13.4 - 2.15 < one < 13.4
    assert 26.7 - 2.15 < eight < 26.7


@pytest.mark.parametrize("weather", [D5, F2])
def test_a_burst_of_5_kg_against_its_steady_jet(weather):
    """SLAB gives 0.25 to 0.65 of the steady reach, at 85 kg/s and 650 m/s from 1 m."""
    cloud = jet(85, 650, [5 / 85, 600.0], 1.0, gas_at(250.0), **weather).cloud()
    assert 0.25 < cloud.lfl_distance_m[0] / cloud.lfl_distance_m[1] < 0.65
    assert 4 < cloud.flammable_mass_kg[0] <= 5


@pytest.mark.parametrize(
    ("rate", "kelvin", "speed", "weather", "reach_m", "top_m", "width_m"),
    [(1, 115.0, 30, D5, 14.2, 13.6, 1.71), (5, 115.0, 30, D5, 33.8, 17.9, 3.75), (2, 250.0, 100, D5, 8.94, 16.5, 2.19)],
)
def test_a_vent_against_degadis(rate, kelvin, speed, weather, reach_m, top_m, width_m):
    """The jet model of degadisx 0.1.4, from a mast of 10 m."""
    cloud = jet(rate, speed, 600.0, 10.0, gas_at(kelvin), True, humidity=0.5, **weather).cloud()
    assert cloud.lfl_distance_m == pytest.approx(reach_m, rel=0.25)
    assert cloud.cloud_top_m - 10 == pytest.approx(top_m - 10, rel=0.2)
    assert cloud.cloud_width_m == pytest.approx(width_m, rel=0.1)
    assert cloud.ground_lfl_distance_m == 0


@pytest.mark.parametrize(("height", "weather", "slab_m"), [(1.0, D5, 106), (1.0, F2, 143), (8.0, F2, 134)])
def test_a_spray_falls_to_the_ground_and_reaches_about_as_far_as_in_slab(height, weather, slab_m):
    """slabx 1.0.7, for 10 kg/s at 45 m/s for 120 s, of which nine tenths are drops."""
    cloud = jet(10, 45, 120.0, height, 51e3, humidity=0.5, **weather).cloud()
    assert cloud.lfl_distance_m == pytest.approx(slab_m, rel=0.3)
    assert cloud.ground_lfl_distance_m == pytest.approx(cloud.lfl_distance_m, rel=0.01)


@pytest.mark.parametrize("weather", [D5, F2, {"wind": 9.0, "roughness": 0.03}])
def test_without_momentum_and_height_it_is_the_plume_of_degadis(weather):
    """The steady plume has a solver of its own, and was compared with degadisx 0.1.4."""
    rate, pool, seconds = arrays([0.5, 8.0, 100.0, 100.0], [2.0, 7.8, 27.6, 27.6], [600.0, 600.0, 600.0, 30.0])
    dry = air(4, humidity=0.4, **weather)
    steady = dense_gas_cloud(rate, pool, seconds, np.full(4, boil_off_enthalpy(TABLES)), np.full(4, 0.05), dry, TABLES)
    cloud = disperse(rate, pool, seconds, dry, MODELS, TABLES)
    for name in ("lfl_distance_m", "half_lfl_distance_m", "cloud_width_m"):
        assert getattr(cloud, name) == pytest.approx(getattr(steady, name), rel=0.025), name
    assert cloud.flammable_mass_kg[:3] == pytest.approx(steady.flammable_mass_kg[:3], rel=0.04)


def test_air_that_is_wetter_than_half_counts_as_half():
    """For 25 kg/s in F2 at 50%, DEGADIS gives 330 by 142 m and SLAB 426 by 276 m. At 90%, DEGADIS gives 68 m."""
    source, humid = arrays([25.0] * 3, 13.81, 600.0), air(humidity=[0.5, 0.7, 0.9], **F2)
    cloud = disperse(*source, humid, MODELS, TABLES)
    assert len(set(cloud.lfl_distance_m)) == 1
    assert 330 * 0.9 < cloud.lfl_distance_m[0] < 426
    assert 142 * 0.9 < cloud.cloud_width_m[0] < 276
    credited = disperse(*source, humid, replace(MODELS, buoyancy_credit=True), TABLES)
    assert credited.lfl_distance_m[2] == pytest.approx(68, rel=0.2)


def test_the_steady_pool_keeps_its_released_figures():
    """Release 99596d3 gives these figures."""
    source, humid = arrays(24.6, 24.3, 600.0), air(humidity=0.9, **F2)
    held, credited = (disperse(*source, humid, VapourModels(buoyancy_credit=one), TABLES) for one in (False, True))
    assert (held.lfl_distance_m, credited.lfl_distance_m) == (pytest.approx(473.278898), pytest.approx(65.107393))


def test_smaller_steps_change_little():
    spray = {"rate": 10, "speed": 45, "height": [0.0, 1.0, 8.0], "enthalpy": 51e3, **F2}
    usual, fine = jet(**spray).cloud(), jet(**spray, tolerance=1e-4).cloud()
    for name in ("lfl_distance_m", "cloud_width_m", "flammable_mass_kg", "cloud_top_m", "cloud_time_s"):
        assert getattr(usual, name) == pytest.approx(getattr(fine, name), rel=0.03), name


def test_all_the_gas_of_a_burst_and_a_pumped_flow_is_in_the_air():
    """20 kg burst out, and 2 kg/s follow for 3 s. Twelve seconds after the start, the field holds these 26 kg.

    The gas is thin by then, so it has about the air's density.
    """
    source = Source.jet(*arrays([200.0, 2.0], [400.0, 100.0], WARM), 300.0)
    stages = Stages(np.zeros(2, dtype=np.intp), np.array([0, 0.1]), np.array([0.1, 3.0]), source)
    field = Plume(stages, air(humidity=0.0), np.array([0.05]), TABLES, least_fraction=1e-4)
    axes = np.linspace(1, 420, 140), np.linspace(-80, 80, 65), np.linspace(220, 400, 73)
    fraction = field.concentration(*(one.reshape(-1, 1) for one in np.meshgrid(*axes)), 12.0)
    cell_m3 = np.prod([one[1] - one[0] for one in axes])
    assert mass_fraction(fraction, 28.96).sum() * DRY_AIR_KG_M3 * cell_m3 == pytest.approx(26, rel=0.1)


def test_cutting_a_release_into_stages_changes_nothing():
    source = Source.pool(np.full(4, 8.0), np.full(4, 7.8), boil_off_enthalpy(TABLES))
    stages = Stages(np.array([0, 1, 1, 1]), np.array([0.0, 0, 2, 9]), np.array([20.0, 2, 7, 11]), source)
    cloud = Plume(stages, air(2, humidity=0.5, **F2), np.full(2, 0.05), TABLES).cloud()
    for name in ("lfl_distance_m", "cloud_width_m", "flammable_mass_kg", "cloud_top_m", "cloud_time_s"):
        whole, cut = getattr(cloud, name)
        assert cut == pytest.approx(whole, rel=0.02), name


@pytest.mark.parametrize(
    "leak",
    [
        {"height_m": 2.0},
        {"blocked": True, "tray_m2": 4.0, "tray_m3": 0.2, "seconds": 60.0, "trapped_kg": 80.0, "pump_m3_h": 30.0},
        {"liquid": False, "barg": 0.3, "kelvin": 120.0, "hole_mm": 200.0, "height_m": 8.0, "vertical": True},
    ],
)
def test_the_figures_of_a_cloud_are_those_of_its_field(leak):
    field = plume(**leak)
    cloud = field.cloud()
    reach, top, width = cloud.lfl_distance_m[0], cloud.cloud_top_m[0], cloud.cloud_width_m[0]
    grid = np.meshgrid(np.linspace(0, 1.2 * reach, 90), np.linspace(0, 0.6 * width, 31), np.linspace(0, 1.2 * top, 70))
    x, y, z = (one.reshape(-1, 1) for one in grid)
    inside = field.peak_concentration(x, y, z) >= 0.05
    assert (x[inside].max(), 2 * y[inside].max(), z[inside].max()) == pytest.approx((reach, width, top), rel=0.06)


def test_a_cloud_grows_and_then_drifts_away():
    field, x = plume(seconds=20.0), np.linspace(0.5, 130, 260)[:, None]
    cloud = field.cloud()
    early, furthest, late, gone = (
        x[field.concentration(x, 0.0, 0.0, t) >= 0.05] for t in (5, *cloud.cloud_time_s, 30, 60)
    )
    assert early.min() == 0.5 and early.max() < 0.5 * cloud.lfl_distance_m
    assert furthest.max() == pytest.approx(0.95 * cloud.lfl_distance_m[0], rel=0.02)
    assert late.min() > 30 and gone.size == 0


def test_a_cloud_is_as_long_on_the_ground_only_if_it_comes_down():
    found = follow(height_m=[0.0, 25.0], hole_mm=10.0)
    assert found.ground_lfl_distance_m.tolist() == [pytest.approx(found.lfl_distance_m[0], rel=1e-3), 0]
    assert found.lfl_distance_m[1] > 5 and found.cloud_top_m[1] > 25
    assert found.impinged_lfl_distance_m[0] == found.impinged_lfl_distance_m[1]
