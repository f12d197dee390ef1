"""What must hold for any leak under a study's default models. The leaks are random, from a fixed seed."""

from dataclasses import fields, replace

import numpy as np
import pytest

from lngrisk.physics import effects
from lngrisk.physics._arrays import select
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.vapour import Leaks, Plant, Vapour, vapour
from tests.physics.leaks import EFFECTS, MODELS, TABLES

FIGURES = [field.name for field in fields(Vapour) if field.name != "cautions"]
SIZE = 1500
STEP_ERROR = 0.01  # the tolerance to which a plume is integrated


def drawn(size=SIZE, seed=7):
    random = np.random.default_rng(seed)

    def between(low, high, unlimited=0.0):
        values = np.exp(random.uniform(np.log(low), np.log(high), size))
        return np.where(random.random(size) < unlimited, np.inf, values)

    one, liquid = np.ones(size), random.random(size) < 0.6
    kelvin = np.where(liquid, between(108, 135), between(130, 320))
    state = 101_325 + between(0.3e5, 100e5), kelvin, between(2e-3, 0.3), 0.61 * one, 425 * one, np.nan * one
    leaks = Leaks(liquid, *state, between(2, 900), between(0.1, 2000), between(1, 100, 0.4), 0.0328 * one)
    vertical = ~liquid & (random.random(size) < 0.3)
    limits = between(0.005, 0.5, 0.4), between(3e3, 3e5, 0.5), between(0.01, 2), leaks.bund_area_m2 * between(0.05, 1)
    plant = Plant(*limits, between(0.5, 30), vertical, ~vertical)
    weather = between(1.5, 12), random.integers(1, 6, size), np.nan * one, between(1e-4, 0.03), between(265, 305)
    return leaks, plant, Air(*weather, random.uniform(0.2, 0.95, size))


def follow(leaks, plant, air, surface="deck"):
    return vapour(leaks, air, replace(MODELS, surface=surface), TABLES, plant)


def furthest(found):
    return np.maximum(found.lfl_distance_m, found.impinged_lfl_distance_m)


def assert_no_shorter(reach, before):
    """Each stage of a release has a plume of its own. So one leak in 500 may lose up to the 5% that SLAB does."""
    assert (reach >= before * (1 - STEP_ERROR)).mean() > 0.998
    assert (reach >= before * 0.95).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("surface", ["deck", "water"])
def test_no_leak_releases_more_than_its_section_can_give(surface):
    """No methane here is denser than 440 kg/m3."""
    leaks, plant, air = drawn()
    found = follow(leaks, plant, air, surface)
    fed_and_trapped = 440 * (plant.pump_m3_s * leaks.isolation_s + plant.pipework_m3) + leaks.inventory_kg
    assert (found.released_kg <= np.minimum(fed_and_trapped, plant.contents_kg)).all()
    assert (found.released_kg <= found.release_rate_kg_s * found.duration_s * (1 + 1e-12)).all()
    assert (np.maximum(found.flammable_mass_kg, found.impinged_flammable_mass_kg) <= found.released_kg * 1.000001).all()
    assert all((np.isfinite(getattr(found, name)) & (getattr(found, name) >= 0)).all() for name in FIGURES)


@pytest.mark.parametrize("surface", ["deck", "water"])
@pytest.mark.parametrize("factor", [1.2, 6])
def test_a_slower_isolation_never_shortens_a_cloud(surface, factor):
    leaks, plant, air = drawn()
    quick, slow = (follow(replace(leaks, isolation_s=leaks.isolation_s * f), plant, air, surface) for f in (1, factor))
    assert_no_shorter(furthest(slow), furthest(quick))
    assert (furthest(slow) > furthest(quick) * 1.02).any()


@pytest.mark.parametrize("surface", ["deck", "water"])
@pytest.mark.parametrize("factor", [0.8, 0.1])
def test_a_tray_that_holds_less_never_shortens_a_cloud(surface, factor):
    leaks, plant, air = drawn()
    deep, shallow = (follow(leaks, replace(plant, tray_m3=plant.tray_m3 * f), air, surface) for f in (1, factor))
    for name in ("lfl_distance_m", "impinged_lfl_distance_m"):
        assert_no_shorter(getattr(shallow, name), getattr(deep, name))
    assert (shallow.impinged_lfl_distance_m > deep.impinged_lfl_distance_m * 1.02).any()


SWEEPS = {
    "spill to spray, by pressure": ("pressure_pa", 101_325 + np.geomspace(0.1e5, 40e5, 1500)),
    "spill to spray, by warmth": ("temperature_k", np.linspace(108, 137, 1500)),
    "the tray begins to overflow": ("isolation_s", np.geomspace(10, 200, 3000)),
    "the pump begins to limit": ("hole_m", np.geomspace(0.04, 0.15, 1500)),
}


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize(("wind", "stability"), [(5.0, 3), (2.0, 5)])
def test_no_cloud_jumps_where_the_source_changes_its_kind(sweep, wind, stability):
    """The largest step of a continuous curve shrinks as the points come closer. That of a jump stays."""
    name, values = SWEEPS[sweep]

    def steps(values):
        leaks = Leaks(*(np.full(values.size, v) for v in (True, 6e5, 112, 0.05, 0.61, 425, np.nan, 60, 50, 6, 0.0328)))
        plant = Plant(*(np.full(values.size, v) for v in (0.1, np.inf, 0.0, 1.8, 0.0, False, True)))
        air = Air(*(np.full(values.size, v) for v in (wind, stability, np.nan, 2e-4, 288.15, 0.7)))
        found = follow(replace(leaks, **{name: values}), plant, air)
        return np.abs(np.diff(np.log([found.lfl_distance_m, found.impinged_lfl_distance_m]))).max(axis=0)

    at = int(steps(values).argmax())
    for _ in range(3):
        values = np.linspace(values[at], values[at + 1], 200)
        at = int((found := steps(values)).argmax())
    assert found[at] < 2 * STEP_ERROR


def test_a_fire_grows_from_its_tray_without_a_jump():
    """The tray holds 1.2 m3, or 510 kg, and 4 m2 of it burn 0.56 of the 25 kg/s."""
    full_kg = 510 * 25 / (25 - 0.56)
    released, one = full_kg + np.array([-1e-3, 1e-9, 1e6]), np.ones(3)
    diameter = effects.tray_fire_diameter(25 * one, released, 4 * one, 1.2 * one, EFFECTS, TABLES)
    assert diameter == pytest.approx(np.sqrt(4 / np.pi * np.array([4, 4, 25 / 0.14])), rel=1e-3)


def test_a_leak_gives_the_same_bits_in_any_company():
    records = drawn(300)
    together = follow(*records)
    for where in (*([n] for n in range(12)), np.arange(299, 0, -7)):
        apart = follow(*(select(record, where) for record in records))
        for name in FIGURES:
            assert getattr(apart, name).tobytes() == getattr(together, name)[where].tobytes(), name
