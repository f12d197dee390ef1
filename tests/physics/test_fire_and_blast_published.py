"""The fire, blast and harm models against published figures and analytic cases."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from lngrisk import shipped_table
from lngrisk.physics import effects, harm, jet_fire, pool_fire
from lngrisk.physics.effects import Ambient, EffectModels
from lngrisk.physics.radiation import transmissivity_wayne

TABLES = {kind: shipped_table(kind) for kind in effects.KINDS}
AIR = Ambient(5.0, 288.15, 0.7)
DEFAULT = EffectModels()
JEONG = EffectModels(pool_fire_size="spill", pool_harm="pool-edge", jet_flame="cook", jet_harm="flame-length")
VAPOUR_KG_S = np.array([0.0016, 0.0177, 0.442, 3.978, 11.05])  # Jeong et al. (2017), Table 4
LIQUID_KG_S = np.array([0.0688, 0.7647, 4.791, 19.1, 172.0, 477.9])


def test_jet_fires_of_jeong_table_5():
    reach, share, _ = effects.jet_fire_reach(VAPOUR_KG_S, np.nan, np.nan, AIR, [37.5e3, 5e3], JEONG, TABLES)
    assert reach.T.round(1).tolist() == [[0.7, 2.3, 10.6, 30.2, 49.2]] * 2
    assert not share.any()


def test_pool_fires_of_jeong_table_5():
    diameter = effects.pool_fire_diameter(LIQUID_KG_S, 10 * LIQUID_KG_S, np.inf, JEONG, TABLES)
    reach = effects.pool_fire_reach(diameter, AIR, [37.5e3], JEONG, TABLES)[0][:, 0]
    assert reach[0] == pytest.approx(1.3, rel=0.35)
    assert reach[1:] == pytest.approx([2.1, 3.8, 6.4, 15.6, 23.8], rel=0.15)
    assert reach[2] < 5 < reach[3] < 15


def test_explosions_of_jeong_table_5_which_rounds_up():
    reach, _ = effects.explosion_reach(10 * VAPOUR_KG_S, [1e5], JEONG, TABLES)
    assert np.ceil(reach[:, 0]).tolist() == [1, 3, 7, 14, 19]


def test_heat_load_of_the_domino_paper():
    """Ippenparambil and Renjith, section 4.2, with the printed rate and with the choked-flow rate."""
    assert effects.point_source_flux([2.86, 0.915], 20**0.5, 0.2, 50e6) == pytest.approx([113.79e3, 36.4e3], rel=1e-3)


def test_mudan_croce_flame_of_the_domino_paper():
    length = effects.jet_flame_length(2.86, 0.0254, 265.45, EffectModels(jet_flame="mudan-croce"), TABLES)
    assert length == pytest.approx(5.384, rel=3e-3)


def test_tilt_of_the_yellow_book_example():
    """Section 6.6.3, with the viscosity that it prints."""
    tilt = pool_fire.flame_tilt_welker(np.array([42.445]), np.array([5.0]), 7.5133e-6)
    assert np.degrees(tilt) == pytest.approx(50.8286, abs=1e-3)


def test_flame_lengths_at_loughborough():
    """Lowesmith and Hankinson (2012): 2.9 and 9.6 kg/s through 20 and 35 mm."""
    rate, measured = [2.9, 9.6], [19.8, 37.8]
    assert effects.jet_flame_length(rate, np.nan, np.nan, DEFAULT, TABLES) == pytest.approx(measured, rel=0.3)
    assert effects.jet_flame_length(rate, [0.02, 0.035], np.nan, DEFAULT, TABLES) == pytest.approx(measured, rel=0.15)


def test_flame_at_montoir():
    """Nedelka et al. (1989), the first fire at 4.8 m/s: 72 m long, tilted by 54 degrees, with a drag ratio of 1.2."""
    diameter, wind = np.array([35.0]), np.array([4.8])
    length = effects.pool_flame_length(diameter, Ambient(4.8, 298.15, 0.53), DEFAULT, TABLES)
    assert length == pytest.approx(72, rel=0.1)
    assert np.degrees(pool_fire.flame_tilt_welker(diameter, wind)) == pytest.approx(54, rel=0.1)
    assert pool_fire.flame_drag_ratio(diameter, wind) == pytest.approx(1.2, rel=0.05)


def test_spill_diameter_is_near_an_integration_of_briscoe_and_shaw():
    volume, regression = 10.0, 0.14 / 425

    def dry(_, state):
        return state[1]

    def spread(_, state):  # area and volume, from dr/dt = sqrt(2 g h)
        return [2 * np.sqrt(2 * np.pi * 9.80665 * max(state[1], 0)), -state[0] * regression]

    dry.terminal = True
    area = solve_ivp(spread, (0, 1e3), [0, volume], events=dry, rtol=1e-8).y[0, -1]
    diameter = pool_fire.spill_diameter(np.array([volume * 425]), np.array([0.14]), 425.0)
    assert np.sqrt(4 * area / np.pi) == pytest.approx(diameter * 1.814 / 2, rel=1e-3)


@pytest.mark.parametrize(("rate", "speed"), [(1e-6, 1e-4), (0.01, 50.0), (10.0, 700.0), (1e4, 400.0)])
def test_chamberlain_length_solves_his_equation(rate, speed):
    source = np.sqrt(4 * rate / (np.pi * 1.225 * speed))
    buoyancy, fuel = 0.024 * (9.80665 * source / speed**2) ** (1 / 3), 0.016043 / (15.816 * 0.016043 + 0.0395)
    y = brentq(lambda y: buoyancy * y ** (5 / 3) + 0.2 * y ** (2 / 3) - (2.85 / fuel) ** (2 / 3), 0, 1e3)
    assert jet_fire.flame_length_chamberlain(np.array([rate]), np.array([speed])) == pytest.approx(y * source)


@pytest.mark.parametrize("pressure_pa", [1.1e5, 1.8e5, 1.9e5, 60e5])
def test_expanded_speed_against_an_isentropic_nozzle(pressure_pa):
    gamma, gas, rest_k, area = 1.31, 8.314462 / 0.016043, 250.0, np.pi / 4 * 0.02**2
    throat_pa = max(101_325, pressure_pa * (2 / (gamma + 1)) ** (gamma / (gamma - 1)))
    throat_k = rest_k * (throat_pa / pressure_pa) ** (1 - 1 / gamma)
    speed = np.sqrt(2 * gamma / (gamma - 1) * gas * (rest_k - throat_k))
    rate = throat_pa / (gas * throat_k) * speed * area
    expanded = jet_fire.expanded_speed(np.array([rate]), np.array([0.02]), np.array([rest_k]))
    assert expanded == pytest.approx(speed + (throat_pa - 101_325) * area / rate)


def test_a_distant_jet_is_a_point_source():
    flux = effects.jet_fire_flux(1.0, np.nan, np.nan, 9.0, 500.0, AIR, JEONG, TABLES)
    assert flux == pytest.approx(0.2 * 50e6 / (4 * np.pi * 500**2) * transmissivity_wayne(500, 288.15, 0.7), rel=1e-3)


def test_fireball_by_hand():
    """One tonne: 58 m across for 4.5 s, with its centre 43.5 m up."""
    emissive, slant = 0.325 * 1000 * 50e6 / (np.pi * 58**2 * 4.5), np.hypot(100, 43.5)
    outside = emissive * (29 / slant) ** 2 * transmissivity_wayne(slant - 29, 288.15, 0.7)[0]
    assert effects.fireball_flux(1000.0, [10.0, 100.0], AIR, TABLES) == pytest.approx([emissive, outside])


@pytest.mark.parametrize("strength", range(1, 11))
def test_tno_curves_follow_johanssons_fits(strength):
    table, models = TABLES["tno_blast"], EffectModels(tno_strength=strength)
    for row in np.flatnonzero(table["strength"] == strength):
        start, end = table["scaled_distance_min"][row], np.nan_to_num(table["scaled_distance_max"][row], nan=100)
        scaled = np.linspace(max(start, min(0.25, end)), end, 20)
        found = effects.explosion_overpressure(101_325 / 50e6, scaled, models, TABLES) / 101_325
        fit = table["coefficient"][row] * scaled ** table["exponent"][row]
        assert found == pytest.approx(fit, rel=0.016)


def test_bst_reads_its_chart_with_doubled_energy():
    """CCPS (2010): at a scaled distance of 1, Mach 0.35 gives 0.0912 and Mach 0.7 gives 0.309."""
    for mach, ratio in [(0.35, 0.0912), (0.7, 0.309), ((0.35 * 0.7) ** 0.5, (0.0912 * 0.309) ** 0.5)]:
        models = EffectModels(explosion="bst", flame_mach=mach)
        assert effects.explosion_overpressure(101_325 / 100e6, 1.0, models, TABLES) == pytest.approx(ratio * 101_325)


def test_tnt_is_near_the_ccps_chart_for_a_surface_burst():
    """CCPS (2010) as digitised in HyRAM+ 6.1. It is another fit than Kinney and Graham's, so they differ a little."""
    one_kg_of_tnt, levels = 4.68e6 / (0.03 * 50e6), 101_325 * np.array([0.878, 0.308, 0.113, 0.042])
    reach, _ = effects.explosion_reach(
        one_kg_of_tnt, levels, EffectModels(explosion="tnt", tnt_efficiency=0.03), TABLES
    )
    assert reach[0] == pytest.approx([3.42, 6.02, 11.57, 24.54], rel=0.1)


def test_transmissivity_agrees_with_hyram():
    """From HyRAM+ 6.1's calc_transmissivity."""
    found = transmissivity_wayne([100, 10, 900], [288.15, 273.15, 303.15], [0.7, 0.3, 0.9])
    assert found == pytest.approx([0.7047116, 0.9274817, 0.4156560])


def test_eisenberg_probits():
    """By hand: 12.5 kW/m2 for 60 s is Y = 4.20, and 1 bar is Y = 2.45."""
    heat, blast = harm.thermal_probit(12.5e3, 60, -14.9, 2.56), harm.overpressure_probit(1e5, -77.1, 6.91)
    assert harm.probit_to_probability(heat) == pytest.approx(0.213, abs=5e-4)
    assert harm.probit_to_probability(blast) == pytest.approx(0.0055, abs=1e-4)
