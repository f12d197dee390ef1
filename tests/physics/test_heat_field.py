"""Each contour of heat lies where the flux of its fire, computed at that very point, has the contour's level."""

import numpy as np
import pytest

import lngrisk
from lngrisk.physics import effects, heat_field, jet_fire

_, MODELS, TABLES = lngrisk.default_models()
LEVELS = np.array([35e3, 18e3, 8e3])
ANGLES = heat_field.ANGLES_RAD


@pytest.mark.parametrize("wind_m_s", [0.5, 5, 14])
@pytest.mark.parametrize("diameter_m", [3.3, 17.0, 80.0])
def test_a_pool_fire(diameter_m, wind_m_s):
    air = effects.Ambient(wind_m_s, 288.15, 0.7)
    (contours,) = heat_field.pool_contours(np.array([diameter_m]), air, LEVELS, MODELS, TABLES)

    def flux(distances):
        return effects.pool_fire_flux(diameter_m, distances.ravel(), np.tile(ANGLES, 3), air, MODELS, TABLES)

    wanted = np.repeat(LEVELS, len(ANGLES))
    clear = contours.ravel() > 0.51 * diameter_m  # a contour never comes nearer than the upwind edge of the pool
    assert (flux(contours * 0.98) > wanted)[clear].all() and (flux(contours * 1.02) < wanted).all()


@pytest.mark.parametrize(("rate_kg_s", "speed_m_s"), [(0.5, 700.0), (7.0, 65.0), (90.0, 30.0)])
def test_a_level_jet_fire(rate_kg_s, speed_m_s):
    air, leak = effects.Ambient(5, 288.15, 0.7), (rate_kg_s, 0.02, 280.0)
    flame = effects.jet_flame(*leak, MODELS, TABLES, speed_m_s)
    (contours,) = heat_field.level_jet_contours(flame, air, LEVELS, TABLES)

    def flux(distances):
        x, y = (distances * np.cos(ANGLES)).ravel(), (distances * np.sin(ANGLES)).ravel()
        return effects.jet_fire_flux(*leak, x, y, air, MODELS, TABLES, speed_m_s)

    wanted, clear = np.repeat(LEVELS, len(ANGLES)), contours.ravel() > 0.1 * flame.length_m
    assert clear.sum() > 20
    assert (flux(contours * 0.97) > 0.97 * wanted)[clear].all()  # along a ray that grazes a contour, the flux is level
    assert (flux(contours * 1.03) < wanted)[clear].all()


def test_an_upright_jet_fire_reaches_as_far_downwind_as_its_zone_and_less_far_upwind():
    air, leak = effects.Ambient(9, 288.15, 0.7), (20.0, 0.15, 200.0)
    levels = np.array([12e3, 5e3, 2e3])
    (contours,) = heat_field.upright_jet_contours(effects.jet_flame(*leak, MODELS, TABLES), 3.0, air, levels, TABLES)
    (downwind,) = effects.vertical_jet_fire_reach(*leak, 3.0, air, levels, MODELS, TABLES)
    assert downwind[1] > 0 and contours[:, 0] == pytest.approx(downwind, rel=0.01)
    assert contours[2, -1] < contours[2, 10] < contours[2, 0]


def test_a_spray_burns_with_the_speed_of_its_liquid():
    """Chamberlain's radiant fraction at 65 m/s is 0.21 exp(-0.21) + 0.11 = 0.280, and methane gives 50 MJ/kg."""
    spray, gas = (effects.jet_flame(7.0, 0.025, 135.0, MODELS, TABLES, speed) for speed in (65.0, np.nan))
    assert spray.power_w == pytest.approx(0.280 * 7 * 50e6, rel=2e-3)
    assert spray.length_m == jet_fire.flame_length_chamberlain(np.array([7.0]), np.array([65.0])) > gas.length_m
