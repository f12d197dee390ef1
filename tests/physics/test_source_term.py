"""What a leak puts into the air, and when: its drops, its tray and its stages. The values are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from lngrisk.physics.spray import boiling_constant, drop_fall_m, landing_fraction
from tests.physics.leaks import MODELS, TABLES, arrays, follow, plume

FILM_KG_M2_S = 0.0531  # Klimenko's flux at 15 C
# Liquid that neither flashes nor breaks up: 2 kg/s that leave at about 2 m/s.
POURED = {"barg": 0.01, "kelvin": 105.0, "rate_kg_s": 2.0}


def stages(**leak):
    found = plume(**leak).stages
    return np.c_[found.start_s, found.duration_s, found.source.jet_kg_s, found.source.pool_kg_s]


def test_a_drop_of_69_microns_boils_away_within_millimetres():
    """With k = 0.0218 and cp = 2106 at 200 K, K = 8 k ln(1 + 2106 x 176.5 / 510828) / (422.4 cp) = 1.07e-7.

    By Stokes's law it falls rho g d^4 / (36 mu K) = 1.35 mm. Drag and the passing air take about a fifth off that.
    """
    assert boiling_constant(np.array(288.15), TABLES) == pytest.approx(1.07e-7, rel=0.02)
    assert drop_fall_m(np.array(69e-6), np.array(288.15), TABLES) == pytest.approx(1.35e-3 * 0.83, rel=0.06)


def test_what_lands_against_a_drop_that_is_followed_in_time():
    """The reference takes small steps in time, for 200 sizes of drop, with the same published laws."""
    speed, fall, constant = 11.0, 1.0, 1.07e-7
    mean = 12 * 0.01292 / (1.2 * (speed**2 + 2 * 9.81 * fall))
    first = mean * (-np.log(1 - (np.arange(200) + 0.5) / 200) / 0.422) ** (1 / 5.32)
    size, left, velocity = first.copy(), np.full(200, fall), np.ones(200)
    for _ in range(4000):
        for _ in range(8):
            reynolds = 1.2 * velocity * size / 1.8e-5
            velocity = np.sqrt(velocity * 422.4 * 9.81 * size**2 / (18 * 1.8e-5 * (1 + 0.15 * reynolds**0.687)))
        step = 1e-3 * (left > 0)
        left = left - velocity * step
        size = np.sqrt(np.maximum(size**2 - constant * (1 + 0.3 * np.sqrt(reynolds) * 0.892) * step, 1e-14))
    found = landing_fraction(*arrays([speed, 43.0], fall, 288.15), TABLES)
    assert found.tolist() == [pytest.approx(np.mean((size / first) ** 3), abs=0.015), 0]


def test_only_a_blocked_jet_fills_the_tray():
    found = follow(tray_m2=8.0, tray_m3=2.0, seconds=30.0, trapped_kg=134.0)
    assert (found.spray_fraction, found.tray_fraction, found.pool_diameter_m) == (1, 0, 0)
    assert found.lfl_distance_m == pytest.approx(89, rel=0.15)  # SLAB's, for this spray
    assert found.impinged_tray_fraction > 0.6
    assert found.impinged_tray_fraction + found.impinged_spray_fraction == pytest.approx(1)
    assert found.impinged_pool_diameter_m == pytest.approx(np.sqrt(4 / np.pi * 8))


def test_a_free_jet_is_thrown_past_a_small_tray():
    """At 0.2 barg the liquid leaves at 9.62 m/s, and is thrown 4.34 m while it falls 1 m. The tray's radius is 1 m."""
    found = follow(barg=0.2, kelvin=105.0, tray_m2=np.pi)
    assert found.tray_fraction / (1 - found.spray_fraction) == pytest.approx(1 / 4.34, rel=0.01)


def test_less_lands_from_a_higher_leak():
    found = follow(barg=0.2, kelvin=105.0, height_m=[0.0, 1.0, 3.0, 30.0])
    low, least, higher, highest = found.spray_fraction
    assert low == least < higher < highest == 1


def test_a_burst_and_the_pumped_flow_are_one_release():
    """50 kg/s against a pump of 10 kg/s empty the trapped 80 kg in 2 s. The pump then runs on until 30 s."""
    density = 421.0  # at 113 K and 10 barg
    found = stages(barg=10.0, rate_kg_s=50.0, pump_m3_h=10 / density * 3600, trapped_kg=80.0, seconds=30.0)
    assert found[0] == pytest.approx([0, 2, 50, 0], rel=0.01)
    assert found[1, :2] == pytest.approx([2, 28], rel=0.01)
    assert follow(barg=10.0, rate_kg_s=50.0, pump_m3_h=85.0, trapped_kg=80.0, seconds=30.0).duration_s == pytest.approx(
        30
    )
    assert found[:, 1] @ found[:, 2:].sum(axis=1) == pytest.approx(380, rel=0.01)


def test_what_is_trapped_drains_after_the_isolation():
    (only,) = stages(liquid=False, kelvin=288.0, rate_kg_s=2.0, trapped_kg=30.0, seconds=10.0)
    assert only == pytest.approx([0, 25, 2, 0])


def test_a_jet_slows_to_the_flow_of_its_pump_unless_it_flashes():
    """The pump gives a fiftieth of the first rate. A flash of x swells the liquid by 1 + x (422.4 / 1.816 - 1)."""
    leak = {"barg": 10.0, "rate_kg_s": 50.0, "trapped_kg": 80.0, "seconds": 30.0}
    for kelvin, density in ((105.0, 432.7), (125.0, 403.0)):
        pumped = leak | {"kelvin": kelvin, "pump_m3_h": 3600 / density}
        swelling = 1 + follow(**pumped).flash_fraction[0] * 231.6
        speeds = np.sqrt(2 * 10e5 / density) * np.array([1, swelling / 50])
        assert plume(**pumped).stages.source.jet_m_s[:2] == pytest.approx(speeds, rel=0.01)
    assert swelling == pytest.approx(22.5, rel=0.05)


def test_a_tray_boils_on_after_the_leak_and_overflows_when_it_is_full():
    """The tray of 4 m2 boils 0.212 kg/s, and holds 0.1 m3, or 42.2 kg."""
    found = stages(**POURED, blocked=True, tray_m2=4.0, tray_m3=0.1, seconds=300.0)
    landing, boiled = 2 - found[0, 2], 4 * FILM_KG_M2_S
    full_s = 42.24 / (landing - boiled)
    assert landing > 1.9
    expected = [
        [0, full_s, 2 - landing, boiled],
        [full_s, 300 - full_s, 2 - landing, landing],
        [300, 42.24 / boiled, 0, boiled],
    ]
    assert found == pytest.approx(np.array(expected), rel=0.01)


def test_a_burst_leaves_less_room_in_the_tray():
    """The burst of 10 kg/s lasts 3 s, and the tray of 1 m2 boils 0.053 kg/s. So 12.4 of its 42.2 kg are still free."""
    pumped = POURED | {"rate_kg_s": 10.0, "pump_m3_h": 3600 / 432, "trapped_kg": 27.0, "seconds": 100.0}
    found = stages(**pumped, blocked=True, tray_m2=1.0, tray_m3=0.1)
    overflows_s = found[found[:, 3] > 2 * FILM_KG_M2_S, 0][0]
    assert overflows_s == pytest.approx(3 + 12.4 / (1 - FILM_KG_M2_S), rel=0.08)


def test_a_tray_of_concrete_cools_down():
    """Concrete boils off 2 c A sqrt(t), with c = 176.5 sqrt(2.5 x 2400 x 1000 / pi) / 510828 = 0.4775."""
    concrete = replace(MODELS, surface="concrete")
    found = stages(models=concrete, **POURED, blocked=True, tray_m2=2.0, tray_m3=5.0, seconds=100.0)
    ends, boiled = found[:, 0] + found[:, 1], np.cumsum(found[:, 1] * found[:, 3])
    assert boiled[:2] == pytest.approx(2 * 0.4775 * 2 * np.sqrt(ends[:2]), rel=0.01)
    assert boiled[-1] + found[:, 1] @ found[:, 2] == pytest.approx(200)


@pytest.mark.parametrize("surface", ["deck", "water", "concrete"])
def test_a_tray_or_a_quicker_isolation_does_not_lengthen_a_cloud(surface):
    models, seconds = replace(MODELS, surface=surface), np.geomspace(5, 900, 60)
    rupture = {
        "barg": 5.0,
        "hole_mm": 80.0,
        "pump_m3_h": 90.0,
        "trapped_kg": 40.0,
        "roughness": 0.03,
        "seconds": seconds,
    }
    bare = follow(models, **rupture).impinged_lfl_distance_m
    for area in (1.0, 4.0, 8.0, 20.0):
        reach = follow(models, **rupture, tray_m2=area, tray_m3=0.3 * area).impinged_lfl_distance_m
        assert (reach <= 1.05 * bare).all() and (reach >= 0.95 * np.maximum.accumulate(reach)).all()


def test_the_drops_that_boil_in_the_air_leave_the_jet_with_all_the_flashed_vapour():
    """Liquid at 120 K and 1 barg has 29.2 kJ/kg, and what lands has none."""
    found = follow(barg=1.0, kelvin=120.0, blocked=True)
    source = plume(barg=1.0, kelvin=120.0, blocked=True).stages.source
    assert source.jet_enthalpy_j_kg[0] * found.spray_fraction == pytest.approx(29.2e3, rel=0.02)


def test_a_steady_model_takes_the_peak_vapour_of_a_spray():
    """Briggs's rural D: C = Q / (pi u sigma_y sigma_z) is 0.0328 kg/m3 at 28.8 m, for 2 kg/s at 5 m/s."""
    found = follow(replace(MODELS, dispersion="gaussian"), rate_kg_s=2.0)
    assert found.lfl_distance_m == pytest.approx(28.8, rel=0.02)
    assert np.isnan(found.cloud_top_m).all()
