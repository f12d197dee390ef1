"""More of a cause gives no less cloud, over the whole range of real leaks. The leaks are random, from a fixed seed.

The bounds on the reach are those that SLAB keeps. Each exception has its physical reason beside it.
"""

import numpy as np
import pytest

from lngrisk.physics.properties import phase_boundary_k
from tests.physics.leaks import D5, F2, TABLES, follow, plume

SIZE = 2500
REACH, WIDTH, MASS = "lfl_distance_m", "cloud_width_m", "flammable_mass_kg"
ROUNDING = 0.995  # of the steps of the march
both_jets = pytest.mark.parametrize("jet", ["", "impinged_"])


def drawn(seed=21):
    random = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), SIZE))

    liquid, barg, stability = random.random(SIZE) < 0.65, between(0.2, 350), random.integers(0, 6, SIZE)
    boiling_k, warm_gas_k = (phase_boundary_k(factor * barg * 1e5 + 101_325, TABLES) for factor in (1, 2))
    of_liquid = np.minimum(random.uniform(111, 150, SIZE), boiling_k)
    return {
        "liquid": liquid,
        "barg": barg,
        "kelvin": np.where(liquid, of_liquid, np.maximum(random.uniform(130, 320, SIZE), warm_gas_k + 25)),
        "hole_mm": between(1, 250),
        "seconds": between(1, 1800),
        "stability": stability,
        "wind": np.where(stability == 3, between(1, 20), between(1, 6)),
        "roughness": between(2e-4, 0.1),
        "air_k": random.uniform(255, 305, SIZE),
        "humidity": random.uniform(0.1, 1, SIZE),
    }


LEAKS = drawn()


@pytest.fixture(scope="module")
def base():
    return follow(**LEAKS)


def ratios(base, jet, **changed):
    other = follow(**LEAKS | changed)
    return {name: getattr(other, jet + name) / getattr(base, jet + name) for name in (REACH, WIDTH, MASS)}


@both_jets
def test_a_hole_2_percent_larger(base, jet):
    grown = ratios(base, jet, hole_mm=LEAKS["hole_mm"] * 1.02)
    for name, most in ((REACH, 1.1), (WIDTH, 1.1), (MASS, 1.2)):
        assert grown[name].min() >= 1 and grown[name].max() <= most, name


@both_jets
@pytest.mark.parametrize("factor", [1.1, 2])
def test_a_higher_pressure(base, jet, factor):
    """A faster jet is narrower, because it is thin before it has had the time to slump. It also holds its gas for less
    time than a pool's slow cloud does, so its flammable mass can be smaller.

    A leak of a few grams a second can lose more than 5% as its pool turns into a spray, but it reaches under 3 m.
    """
    grown = ratios(base, jet, barg=np.minimum(LEAKS["barg"] * factor, 350))
    matters = getattr(base, jet + REACH) > 3
    assert grown[REACH][matters].min() >= 0.95
    assert grown[WIDTH][matters].min() >= 0.95 / factor**0.4
    assert grown[MASS][matters].min() >= 0.95 / factor**0.15


@both_jets
@pytest.mark.parametrize("factor", [1.2, 10])
def test_a_longer_leak(base, jet, factor):
    grown = ratios(base, jet, seconds=np.minimum(LEAKS["seconds"] * factor, 1800))
    assert min(grown[REACH].min(), grown[MASS].min()) >= ROUNDING
    assert grown[WIDTH][getattr(base, jet + REACH) > 3].min() >= 0.95


@both_jets
def test_a_quicker_isolation_does_not_spread_the_cloud_much_further_upwind(jet):
    """The first station of the outline is the radius of the half disc behind the leak."""
    leak = {"liquid": True, "barg": 6, "kelvin": 111, "hole_mm": 100, **F2}
    upwind_m = getattr(follow(**leak, seconds=np.geomspace(5, 120, 40)), jet + "outline_m")[:, 0]
    assert (upwind_m / np.maximum(np.minimum.accumulate(upwind_m[::-1])[::-1], 1e-9)).max() < 1.1


@both_jets
@pytest.mark.parametrize("factor", [1.05, 3])
def test_a_higher_rate(base, jet, factor):
    grown = ratios(base, jet, rate_kg_s=base.release_rate_kg_s * factor)
    assert min(values.min() for values in grown.values()) >= 1


@both_jets
def test_a_smoother_surface(base, jet):
    """The wind at 10 m is held, so a smoother surface has less turbulence, but also more wind near the ground.

    That wind thins a few clouds more than the lost turbulence did: small ones in unstable air, and some calm ones.
    """
    grown = ratios(base, jet, roughness=LEAKS["roughness"] / 2)[REACH]
    assert (grown >= ROUNDING).mean() > 0.98
    assert grown[(getattr(base, jet + REACH) > 10) & (LEAKS["stability"] == 3)].min() >= ROUNDING
    assert grown[getattr(base, jet + REACH) > 10].min() >= 0.95


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("blocked", [False, True])
def test_every_kilogram_enters_the_air_once(blocked):
    random = np.random.default_rng(3)
    tray = np.where(random.random(SIZE) < 0.5, random.uniform(1, 60, SIZE), np.inf)
    plant = {"tray_m2": tray, "tray_m3": 0.1 * tray, "height_m": random.uniform(0, 5, SIZE), "blocked": blocked}
    leaks = (
        LEAKS | plant | {"pump_m3_h": 10 ** random.uniform(0, 3, SIZE), "trapped_kg": 10 ** random.uniform(0, 3, SIZE)}
    )
    stages, found = plume(**leaks).stages, follow(**leaks)
    entered = np.bincount(stages.release, stages.duration_s * stages.source.rate_kg_s)
    followed = found.released_kg < 1e6 * found.release_rate_kg_s  # a drip that lasts for weeks is cut short
    assert entered[followed] == pytest.approx(found.released_kg[followed], rel=1e-4)
    assert (found.flammable_mass_kg <= found.released_kg).all()
    assert (found.ground_lfl_distance_m <= found.lfl_distance_m).all()


def furthest(found):
    return np.maximum(found.lfl_distance_m, found.impinged_lfl_distance_m)


@pytest.mark.parametrize("weather", [D5, F2])
@pytest.mark.parametrize("kelvin", [113.0, 135.0])
def test_a_larger_hole_at_one_pumped_rate(weather, kelvin):
    holes = np.geomspace(32, 250, 60)
    found = follow(barg=6.0, kelvin=kelvin, hole_mm=holes, pump_m3_h=90.0, seconds=120.0, **weather)
    for reach in (found.lfl_distance_m, furthest(found)):
        assert (reach / np.maximum.accumulate(reach)).min() >= 0.8


@pytest.mark.parametrize("weather", [D5, F2])
@pytest.mark.parametrize("kelvin", [113.0, 135.0])
@pytest.mark.parametrize("trapped_kg", [0.0, 20.0])
def test_less_flow_never_gives_a_longer_cloud(weather, kelvin, trapped_kg):
    rupture = {"barg": 6.0, "kelvin": kelvin, "hole_mm": 80.0, "seconds": 120.0, "trapped_kg": trapped_kg}
    reach = furthest(follow(**rupture, pump_m3_h=np.geomspace(3, 600, 120), **weather))
    assert (reach / np.maximum.accumulate(reach)).min() >= 0.99


def test_a_spray_has_no_cliff():
    """SLAB gives 127 m at both 14 and 16 barg."""
    found = follow(barg=np.linspace(10, 20, 41), seconds=120.0, **F2)
    assert found.lfl_distance_m == pytest.approx(127, rel=0.2)
    for name in (REACH, WIDTH, "impinged_" + REACH, "impinged_" + WIDTH):
        assert np.abs(np.diff(np.log(getattr(found, name)))).max() < 0.02, name


def test_trapped_gas_is_a_puff():
    """SLAB gives 43 m for 5 kg at 300 barg through 50 mm, and 88 m for 50 kg at 90 barg through 300 mm."""
    gas = {"liquid": False, "barg": [300.0, 90.0], "kelvin": [318.0, 280.0], "hole_mm": [50.0, 300.0]}
    found = follow(**gas, trapped_kg=[5.0, 50.0], seconds=0.0)
    assert (found.lfl_distance_m / [43, 88] > 0.6).all() and (found.lfl_distance_m < [43, 88]).all()
