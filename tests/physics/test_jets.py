"""Sprays, vertical jets and blowdown, against runs of other programs and against closed forms."""

import numpy as np
import pytest

from lngrisk.physics import effects
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.dispersion_dense import dense_gas_cloud, dense_gas_profile
from lngrisk.physics.dispersion_jet import spray_cloud
from lngrisk.physics.dispersion_vertical import vertical_jet_cloud
from lngrisk.physics.properties import boil_off_enthalpy, vapour_property
from lngrisk.physics.spray import spray_fraction
from lngrisk.physics.supply import blowdown_s
from tests.physics.leaks import TABLES


def arrays(*values):
    return [np.array([value]) for value in values]


def air(wind, stability="D", humidity=0.7):
    return Air(*arrays(float(wind), "ABCDEF".index(stability), np.nan, 2e-4, 288.15, humidity))


@pytest.mark.parametrize(
    ("rate", "speed", "flash", "in_d5", "in_f2"),
    [
        (7.75, 372, 0.15, 35.1, 31.6),
        (1.29, 66, 0.096, 32.7, 35.8),
        (2.2, 122, 0.02, 36.8, 35.8),
        (30, 122, 0.02, 157.6, 187.9),
    ],
)
def test_a_spray_reaches_the_lfl_within_a_factor_of_two_of_slab(rate, speed, flash, in_d5, in_f2):
    """slabx 1.0.7: a level two-phase jet 0.3 m above the ground for 600 s, with the LFL at that height."""
    source = arrays(float(rate), 1.0, float(speed), 0.0, 600.0, flash * 510e3, 0.05)
    for weather, peer in ((air(5), in_d5), (air(2, "F"), in_f2)):
        assert 0.5 < spray_cloud(*source, weather, TABLES, buoyant=False).lfl_distance_m[0] / peer < 2


def test_rain_out_by_flashing_alone_and_by_speed_alone():
    """By hand: (0.1 / 0.145)^1.8; and at 65.8 m/s the mean drop is 30 um, so 1 - exp(-0.422) is finer."""
    flash, speed = np.array([0.1, 0.15, 0.0, 0.0]), np.array([1.0, 1.0, np.sqrt(12 * 0.013 / 1.2 / 30e-6), 200.0])
    assert spray_fraction(flash, speed, np.full(4, 1.2), 0.013, 30e-6) == pytest.approx(
        [0.5123, 1, 0.3443, 1], rel=1e-3
    )


@pytest.mark.parametrize(
    ("rate", "speed", "kelvin", "wind", "height", "lands"),
    [
        (3, 99.9, 115, 5, 10, None),
        (3, 99.9, 115, 2, 10, None),
        (3, 243.1, 280, 5, 10, None),
        (10, 5.2, 115, 2, 3, 23.4),
    ],
)
def test_a_vertical_jet_is_flammable_on_the_ground_where_that_of_degadis_is(rate, speed, kelvin, wind, height, lands):
    """JETPLU in degadisx 0.1.4, in dry air: one jet lands above the LFL, at this distance, and three never land."""
    enthalpy = vapour_property("enthalpy_j_kg", np.array(float(kelvin)), TABLES)
    source = arrays(float(rate), speed, float(height), 600.0, enthalpy, 0.05)
    cloud = vertical_jet_cloud(*source, air(wind, humidity=0.0), TABLES)
    assert (
        cloud.ground_lfl_distance_m[0] > lands
        if lands
        else cloud.ground_lfl_distance_m[0] == 0 < cloud.lfl_distance_m[0]
    )
    assert cloud.flammable_mass_kg[0] > 0


def test_a_vent_that_only_just_lands_in_degadis_only_just_misses_the_ground_here():
    """JETPLU lands this jet above the LFL at 50.8 m. Ours is thin a little sooner, and lands if it is 4% slower."""
    enthalpy = vapour_property("enthalpy_j_kg", np.array(115.0), TABLES)
    same, slower = (
        vertical_jet_cloud(*arrays(10.0, speed, 3.0, 600.0, enthalpy, 0.05), air(2, humidity=0.0), TABLES)
        for speed in (20.8, 20.0)
    )
    assert same.lfl_distance_m[0] == pytest.approx(50.8, rel=0.1)
    assert slower.ground_lfl_distance_m[0] > 50.8


def test_from_far_above_a_flame_radiates_as_a_point():
    """In dry, still air, q = f m Hc / (4 pi r^2), from the middle of the radiating points at 0.58 of the length."""
    models, dry = effects.EffectModels(jet_flame="cook"), effects.Ambient(0.0, 288.15, 0.0)
    length = effects.jet_flame_length(1.0, 0.05, 288.0, models, TABLES)[0]
    (reach,) = effects.vertical_jet_fire_reach(1.0, 0.05, 288.0, 60.0, dry, [50.0, 5e3], models, TABLES)
    level = effects.jet_fire_flux(
        1.0, 0.05, 288.0, 0.58 * length, np.hypot(reach[0], 60 + 0.58 * length), dry, models, TABLES
    )
    assert level[0] == pytest.approx(50, rel=0.02)
    assert reach[1] == 0


@pytest.mark.parametrize(
    ("bar", "kg", "first_kg_s", "peer_s"), [(9, 6.134, 0.1051, 124.3), (101, 81.78, 1.3265, 342.8)]
)
def test_blowdown_against_hyram(bar, kg, first_kg_s, peer_s):
    """HyRAM+ 6.1 empties 1 m3 of methane at 15 C through 10 mm, with real properties."""
    assert blowdown_s(*arrays(kg, first_kg_s, bar * 1e5, 288.15))[0] == pytest.approx(peer_s, rel=0.12)


def test_the_profile_on_the_ground_is_the_cloud_and_is_leaner_above():
    source = arrays(25.0, 20.0, 600.0, boil_off_enthalpy(TABLES))
    cloud = dense_gas_cloud(*source, np.array([0.05]), air(5), TABLES)
    ground, above, far_above = (dense_gas_profile(*source, np.array([z]), air(5), TABLES) for z in (0.0, 1.0, 30.0))
    assert ground.reach(0.05) == pytest.approx(cloud.lfl_distance_m, rel=0.01)
    assert ground.at(cloud.half_lfl_distance_m) == pytest.approx(0.025, rel=0.02)
    assert 0 == far_above.reach(0.05) < above.reach(0.05) < ground.reach(0.05)
