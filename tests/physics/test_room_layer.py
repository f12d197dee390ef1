"""The layer of gas under a ceiling, against hand calculations, a numerical integration and HyRAM+."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lngrisk.physics.jet_fire import expanded_speed
from lngrisk.physics.room import BuildUp, jet_flow_ricou_spalding
from tests.physics.test_room import DENSITY, calc
from tests.support import cli


def room(gas_m3_s=0.15, duration=600.0, volume=500.0, changes=0.0, mixing=2.0, jet_m3_s=8.0):
    values = gas_m3_s * DENSITY, duration, volume, changes, 293.15, mixing, jet_m3_s
    *usual, jet = np.broadcast_arrays(*(np.atleast_1d(value).astype(float) for value in values))
    return BuildUp(*usual, ceiling_flow_m3_s=jet)


@pytest.mark.parametrize(("changes", "mixing"), [(0, 2), (30, 2), (200, 2), (30, 1.25), (30, 4)])
def test_the_layer_follows_its_two_balances(changes, mixing):
    """The gas in the room and the volume of the layer are integrated step by step. At 200 changes the fan wins."""
    inflow, purging = 8 / min(mixing - 1, 1), 0.15 + changes * 500 / 3600 / mixing

    def slopes(_, state):
        return 0.15 - purging * state[0] / 500, inflow - max(inflow, purging) * state[1] / 500

    times = np.array([1.0, 20, 100, 600])
    gas_m3, layer_m3 = solve_ivp(slopes, (0, 600), [0, 0], t_eval=times, rtol=1e-10, atol=1e-12).y
    assert room(changes=changes, mixing=mixing).layer_fraction(times) == pytest.approx(gas_m3 / layer_m3, rel=1e-6)


def test_the_flammable_mass_is_the_part_of_the_layer_above_the_limit():
    """After 10 s, 4 m3 of gas lie in 500 (1 - exp(-0.16)) = 73.93 m3, which is 5.389% once the overflow is gone.

    The local share runs from 2.695 to 8.084%, and (8.084^2 - 5^2) / (8.084^2 - 2.695^2) = 0.6946 of the gas can burn.
    """
    assert room(0.4, 10).flammable_kg() == pytest.approx(0.6946 * 3.984 * DENSITY, rel=1e-3)
    assert room(0.4, 10, jet_m3_s=np.nan).flammable_kg() == 0


def test_a_jet_is_never_richer_than_pure_gas():
    assert room(jet_m3_s=0.01).layer_fraction(np.array([0.0, 100.0])) == pytest.approx(1)


def test_a_leak_of_nothing_is_never_flammable():
    gas = room(np.array([0, 0.15]), [600, 0], jet_m3_s=[0, 1])
    assert np.isnan(gas.flammable_from_s).all() and not gas.flammable_for_s(1800).any() and not gas.flammable_kg().any()


def test_a_room_stays_flammable_until_the_fan_has_thinned_its_richest_gas():
    """The fan purges 2.0833 m3/s, so the mean tends to 0.15 / 2.2333 = 6.716%, and the richest gas to 10.07%.

    That falls to 5% in 240 ln(2.0149) = 168.1 s. With no layer, the mean is 3.333% after 223.9 ln(1.9854) = 153.5 s.
    """
    gas = room(duration=3600, changes=30, jet_m3_s=np.nan)
    assert gas.flammable_from_s == pytest.approx(153.5, abs=0.1)
    assert gas.flammable_for_s(1800) == pytest.approx(3600 - 153.5 + 168.1, abs=0.1)


def test_a_room_with_a_weak_fan_or_none_is_safe_a_set_time_after_the_leak():
    """The jet reaches the ceiling at 0.4 / 8 = 5%, so the layer is flammable from the start."""
    assert room(0.4, 100, changes=[0, 0.01]).flammable_for_s(700) == pytest.approx(800)


def test_a_well_mixed_room_has_no_layer_and_the_layer_comes_in_without_a_jump():
    """With no fan and no layer, the mean reaches 5% after -ln(0.95) 500 / 0.15 = 171 s."""
    times = room(mixing=np.linspace(1, 3, 2001)).flammable_from_s
    assert times[0] == pytest.approx(170.98, abs=0.01)
    assert np.diff(times).min() > -0.2 and np.diff(times).max() <= 0


@pytest.mark.parametrize(
    ("name", "worse"),
    [
        ("gas_m3_s", np.geomspace(0.001, 10, 200)),
        ("duration", np.geomspace(0.1, 5000, 200)),
        ("changes", np.r_[np.geomspace(300, 0.01, 200), 0]),
        ("mixing", np.linspace(1, 10, 200)),
        ("jet_m3_s", np.geomspace(300, 0.01, 200)),
    ],
)
def test_a_worse_leak_or_room_is_never_less_flammable(name, worse):
    """Poor mixing is the exception for the mass: if the mean is just above the LFL, it leaves some gas too lean."""
    for gas_m3_s, changes, mixing, volume in itertools.product((0.03, 0.3), (0, 12, 200), (1.3, 2), (60, 3000)):
        gas = room(**{"gas_m3_s": gas_m3_s, "changes": changes, "mixing": mixing, "volume": volume} | {name: worse})
        mass, without = gas.flammable_kg(), replace(gas, ceiling_flow_m3_s=np.nan).flammable_kg()
        assert np.diff(gas.flammable_for_s(1800)).min() > -1e-6
        assert name == "mixing" or np.diff(mass).min() > -1e-9
        assert (without - 1e-12 <= mass).all() and (mass <= np.minimum(gas.held_kg, gas.stoichiometric_kg)).all()


# Computed with HyRAM+ 6.1 (IndoorRelease): a steady jet of methane, upwards from the floor, at 288.15 K. Its vents are
# 5 cm from the floor and the ceiling, of 0.2 m2 with a fan and 0.01 m2 without. The last figure is when its layer holds
# 5%. HyRAM+ divides the vents' flow by the root of 2, and the time is the earlier of those with and without that.
HYRAM = [  # kg/s, hole in mm, m3, height in m, air changes, s
    (0.01, 6.03, 60, 2.5, 0, 207),
    (0.01, 6.03, 500, 8, 0, 1767),
    (0.02, 0.605, 60, 3, 0, 103),
    (0.03, 10.45, 200, 6, 12, 326),
    (0.05, 6.74, 200, 3, 30, 246),
    (0.1, 9.53, 500, 4, 12, 197),
    (0.25, 30.17, 3000, 2.5, 30, 20.3),
    (0.3, 2.34, 500, 4, 0, 36.4),
    (0.48, 20.89, 500, 4, 0, 15.8),
    (0.5, 22.8, 3000, 8, 0, 186),
    (0.5, 3.02, 3000, 2.5, 60, 7.45),
    (1, 11.66, 1000, 5, 30, 9.9),
    (2, 45.6, 3000, 8, 20, 22.3),
]


@pytest.mark.parametrize("case", HYRAM)
def test_a_room_is_flammable_no_later_than_the_layer_of_hyram(case):
    rate, hole_mm, volume, height, changes, hyram_s, kelvin, hours_2, mixing = np.array([[*case, 288.15, 7200, 2]]).T
    flow = jet_flow_ricou_spalding(rate, expanded_speed(rate, hole_mm / 1e3, kelvin), height, kelvin)
    assert BuildUp(rate, hours_2, volume, changes, kelvin, mixing, ceiling_flow_m3_s=flow).flammable_from_s <= hyram_s


def test_calc_takes_a_jet_that_is_just_choked():
    """At 415 m/s, 0.1 kg/s carry 0.282 x 4 sqrt(41.5 / 1.204) = 6.623 m3/s to a ceiling 4 m up."""
    time = calc(0.1, 500, 0, 600, "--height-m", 4)["flammable_from_s"]
    layer = math.expm1(-0.1 / DENSITY * time / 500) / math.expm1(-6.623 * time / 500)
    assert 1.5 * layer == pytest.approx(0.05, rel=1e-3)


def test_calc_assumes_one_deck_or_a_cube_and_no_layer_for_lng_or_a_paper():
    """With no layer, the mean reaches 5% / 1.5 after -ln(1 - 1/30) 500 / 0.14995 = 113.0 s."""
    assert [calc(0.1, volume, 0, 600)["height_m"] for volume in (500, 8)] == [3, 2]
    for more in (("--phase", "liquid"), ("--preset", "jeong-2017")):
        found = calc(0.1, 500, 0, 600, *more)
        assert (found["flammable_from_s"], found["flammable_for_s"]) == pytest.approx((113.0, 2400 - 113.0), abs=0.1)
        assert "height_m" not in found
    thin = calc(0.001, 500, 30, 600)
    assert (thin["flammable_from_s"], thin["flammable_for_s"]) == (None, 0)


def test_calc_refuses_a_height_for_lng():
    options = "--rate-kg-s 1 --volume-m3 50 --air-changes-per-hour 0 --phase liquid --height-m 3"
    assert "does not gather under the ceiling" in cli("calc", "room", *options.split(), expect=2).err
