"""What must hold for any leak, in any weather, with any models."""

from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lngrisk import default_models, shipped_table
from lngrisk.physics._arrays import select
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.vapour import CHOICES, KINDS, Leaks, Vapour, VapourModels, kinds_used, vapour

TABLES = {kind: shipped_table(kind) for kind in KINDS}
# An outline is at shares of its own cloud's length, so two of them cannot be compared point by point.
FIGURES = [field.name for field in fields(Vapour) if not field.name.endswith(("cautions", "outline_m"))]
OF_THE_PLUME = ("cloud_top_m", "cloud_time_s")  # a steady model gives NaN
HOLES_M = np.geomspace(1e-4, 1, 25)
OTHER_MODELS = [
    default_models().vapour,
    VapourModels(boiling="carslaw-jaeger", dispersion="britter-mcquaid", gas_dispersion="dense-gas"),
    VapourModels("ideal", "klimenko", "water", "gaussian", "gaussian", "van-buijtenen"),
]


def spread(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def mixed(size: int) -> tuple[Leaks, Air]:
    random = np.random.default_rng(0)

    def between(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), size))

    one, liquid = np.ones(size), np.arange(size) % 2 == 0
    state = 101_325 + between(1e3, 350e5), between(105, 330), between(1e-4, 1), 0.61 * one, 425 * one, np.nan * one
    leaks = Leaks(liquid, *state, between(1, 3600), between(0.1, 100), between(1, 1e6), 0.0328 * one)
    stability = random.integers(0, 6, size)
    return leaks, Air(between(0.5, 30), stability, np.nan * one, between(1e-4, 1), between(240, 320), between(0.01, 1))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    models=st.sampled_from([default_models().vapour, VapourModels()])
    | st.builds(VapourModels, **{k: st.sampled_from(v) for k, v in CHOICES.items()}),
    liquid=st.booleans(),
    gauge_pa=spread(1e3, 350e5),
    temperature=st.floats(100, 350),
    duration=spread(1, 3600),
    bund=st.just(np.inf) | spread(0.5, 500),
    weather=st.tuples(
        spread(0.5, 30), st.integers(0, 5), st.just(np.nan), spread(1e-4, 0.1), st.floats(240, 320), st.floats(0, 1)
    ),
)
def test_a_larger_hole_never_gives_less(models, liquid, gauge_pa, temperature, duration, bund, weather):
    values = (liquid, 101_325 + gauge_pa, temperature, HOLES_M, 0.61, 425.0, np.nan, duration, 0.0, bund, 0.0328)
    leaks = Leaks(*(np.full(HOLES_M.size, value) for value in values))
    air = Air(*(np.full(HOLES_M.size, value) for value in weather))
    found = vapour(leaks, air, models, {kind: TABLES[kind] for kind in kinds_used(models)})
    for name in (name for name in FIGURES if not name.endswith((*OF_THE_PLUME, "_fraction"))):
        figure = getattr(found, name)
        assert np.isfinite(figure).all() and (figure >= 0).all(), name
        assert (figure[1:] >= figure[:-1] * (1 - 1e-9)).all(), name
    assert (found.spray_fraction + found.tray_fraction >= 0).all() and (found.spray_fraction <= 1).all()
    assert (found.half_lfl_distance_m >= found.lfl_distance_m).all()
    assert (found.vapour_rate_kg_s <= found.release_rate_kg_s * (1 + 1e-12)).all()
    assert (found.flammable_mass_kg <= found.released_kg * (1 + 1e-12)).all()


def test_the_flammable_mass_grows_with_a_short_spill_though_a_tray_holds_the_rest_back():
    """Each hole gives more vapour at first, and the tray then boils alike for all. So the cloud cannot hold less."""
    holes_m, models = np.geomspace(0.04, 0.12, 10), replace(default_models().vapour, surface="deck")
    values = (True, 102_400.0, 100.0, holes_m, 0.61, 425.0, np.nan, 1.0, 0.0, 2.7, 0.0328)
    leaks = Leaks(*(np.full(holes_m.size, value) for value in values))
    air = Air(*(np.full(holes_m.size, value) for value in (1.0, 0, np.nan, 0.05, 240.0, 0.0)))
    assert (np.diff(vapour(leaks, air, models, TABLES).flammable_mass_kg) > 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("models", [VapourModels(), *OTHER_MODELS])
def test_a_leak_gives_the_same_bits_in_any_company(models):
    leaks, air = mixed(600)
    together = vapour(leaks, air, models, TABLES)
    for where in ([0], [1], [2], [3], [598], [599], np.arange(599, 0, -7)):
        apart = vapour(select(leaks, where), select(air, where), models, TABLES)
        for name in FIGURES:
            assert getattr(apart, name).tobytes() == getattr(together, name)[where].tobytes(), name


def test_more_leaks_than_a_chunk_keep_their_places():
    leaks, air = mixed(20)
    many = np.arange(36_000) % 20
    few, repeated = (vapour(select(leaks, at), select(air, at), OTHER_MODELS[2], TABLES) for at in (many[:20], many))
    assert np.array_equal(repeated.lfl_distance_m, few.lfl_distance_m[many])
    assert [c.where.tolist() for c in repeated.cautions] == [c.where[many].tolist() for c in few.cautions]


@pytest.mark.parametrize("models", [VapourModels(), *OTHER_MODELS])
def test_the_order_of_table_rows_does_not_matter(models):
    leaks, air = mixed(40)
    backwards = {kind: {name: column[::-1] for name, column in table.items()} for kind, table in TABLES.items()}
    first, second = vapour(leaks, air, models, TABLES), vapour(leaks, air, models, backwards)
    assert all(np.array_equal(getattr(first, name), getattr(second, name), equal_nan=True) for name in FIGURES)


def test_no_leaks_give_empty_results():
    found = vapour(*mixed(0), VapourModels(), TABLES)
    assert found.lfl_distance_m.shape == (0,)
    assert found.cautions == []
