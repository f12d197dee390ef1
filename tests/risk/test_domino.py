"""Escalation. Expected values follow from the equations of Ippenparambil and Renjith, written out here."""

import itertools
import math

import numpy as np
from scipy.stats import norm

from lngrisk.examples import example_folders
from lngrisk.risk.domino.tanks import cascade
from tests.risk.support import FIRE, computed, near, one_leak, radii, refusal, table, variant

F = "frequency_per_year"
TANKS = "target,x_m,y_m,volume_m3,pool_diameter_m,fireball_kg,time_to_failure_min"
BARRIERS = "barrier,gate,pfd,delay_min,flux_factor,capacity_kw_m2,capacity_error_factor,test_interval_hours"
PRINTED_WEIGHTS = (example_folders()["barents-carrier"] / "climate.csv").read_text()
ALERT, INTERVENE = 10 ** (1.176 - 0.699), 10 ** (1.699 - 0.699)  # minutes, in a normal climate


def loaded(toml, *targets, flux=100, **tables):
    """The fire gives `flux` to the tank `a`, and nothing to the others."""
    loads = (f"line,50,{row[0]},{flux if row[0] == 'a' else 0}" for row in targets)
    return one_leak(
        FIRE + toml,
        targets=table(TANKS, *targets),
        heat_loads=table("section,hole_mm,target,flux_kw_m2", *loads),
        **tables,
    )


def barriers(*rows):
    return table(BARRIERS, *rows)


def bare_min(volume, flux):
    return 60 * 2.783e-4 * math.exp(8.84 * volume**0.032 - 0.95 * math.log(flux))


def fragility(minutes):
    k2 = 2.565 / (math.log(ALERT) - math.log(INTERVENE))
    return norm.cdf(6.283 + k2 * math.log(minutes / ALERT) - 5)


results = computed(
    {
        "gates": loaded(
            "", "a,30,0,100,10,0,", barriers=barriers("coat,A,0.1,10,,,,", "spray,B,0.2,,0.5,150,2,", "crew,C,0.3,,,,,")
        ),
        "printed": loaded(
            'domino.site = "barents-sea"\n'
            + variant("hours", "", 'table = "targets"\nclear = ["time_to_failure_min"]')
            + variant("rare tests", '"barriers.test_interval_hours" = 87600')
            + variant(
                "colder", "", 'table = "reference.climate"\nwhere = { factor = "temperature_c" }\nset = { value = -35 }'
            ),
            "a,30,0,7500,10,0,0.397",
            flux=113.79,
            barriers=barriers("coat,A,0.01,70,,,,"),
            climate=PRINTED_WEIGHTS,
        ),
        "chain": loaded("", "a,30,0,100,20,0,5", "b,38,0,100,20,0,", "c,46,0,100,1,0,", "d,900,0,100,20,0,"),
        "offset": loaded(
            "",
            "a,60,0,100,20,0,0.001",
            consequences=radii("pool_fire,1,1"),
            people=table("receptor,count,inner_m,outer_m", "inside,1,2,40", "around,1,40,80", "half,1,60,100"),
        ),
        "computed": {
            "preset": "default",
            "targets": table(TANKS, "near,6,0,100,10,100,", "far,2000,0,100,10,100,"),
        },
        "plain": {"preset": "default"},
        "two fires": loaded(
            'models.pool_harm = "radiation"\n',
            "a,500,0,100,30,2000,0.001",
            people=table("receptor,count,x_m,y_m", "beside,1,500,110"),
        ),
    }
)


def test_gates_a_to_d(results):
    bare, spray = bare_min(100, 100), 0.8 * norm.cdf(math.log(150 / 100) / (math.log(2) / norm.ppf(0.95)))
    fails = 0
    for coated, sprayed in itertools.product((0, 1), repeat=2):
        minutes = bare_min(100, 50 if sprayed else 100) + 10 * coated
        chance = (0.9 if coated else 0.1) * (spray if sprayed else 1 - spray)
        fails += chance * fragility(minutes) * (0.3 if minutes > ALERT + INTERVENE else 1)
    row = results.one("escalation", "gates")
    assert row["unmitigated_per_year"] == near(1e-3 * 0.1 * 0.2 * 0.3 * fragility(bare), 1e-6)
    assert row["unmitigated_per_year"] + row["mitigated_per_year"] == near(1e-3 * fails, 1e-6)
    assert results.by("scenario_risk", "failed_targets", F, "gates") == near(
        {"a": 1e-3 * fails, None: 1e-3 * (1 - fails)}, 1e-6
    )


def test_vessel_failure_probability_with_minutes_and_with_hours(results):
    """Recomputed from the paper's times. It prints 2e-3."""
    minutes, hours = (results.one("escalation", "printed", name) for name in ("base", "hours"))
    assert (minutes["protected_failure_min"], hours["unprotected_failure_min"] / 60) == near((70.397, 0.397), 0.002)
    assert [round(row["protected_failure_probability"], 4) for row in (minutes, hours)] == [7.0e-3, 1.1e-3]


def test_a_pfd_stops_at_one(results):
    assert results.one("barrier_performance", "printed", "rare tests")["pfd"] == 1


def test_colder_weather_adds_its_penalty_times_its_weight(results):
    before, after = (results.one("harsh_environment", "printed", name)["score"] for name in ("base", "colder"))
    assert after - before == near(0.238 * 0.2)


def test_failure_passes_from_tank_to_tank_and_is_counted_once(results):
    sets = results.by("scenario_risk", "failed_targets", F, "chain")
    assert {None, "a", "a + b", "a + b + c"} <= sets.keys() and not any("d" in name for name in sets if name)
    assert sum(sets.values()) == near(1e-3)
    assert 1e-3 - sets[None] == near(1e-3 * fragility(5), 1e-6)


def test_the_cascade_against_its_paths():
    """Tank 0 loads 1 and 2, and tank 1 loads 2. The fire itself reaches 0 and 2."""

    def onward(bits):
        return np.array([0, 0.5 * (bits & 1), 0.1 if bits & 1 else 0.4 * (bits >> 1 & 1)])

    final = cascade(np.array([[0.3], [0.0], [0.2]]), onward)[:, 0]
    holds = 0.8 * 0.9
    paths = {0: 0.7 * 0.8, 4: 0.7 * 0.2, 1: 0.15 * holds, 5: 0.15 * (1 - holds), 3: 0.15 * holds * 0.6}
    assert {bits: p for bits, p in enumerate(final) if p} == near(paths | {7: 0.15 * (1 - holds * 0.6)})


def test_a_failed_tank_burns_where_it_stands(results):
    radius = results.one("scenario_risk", "offset", failed_targets="a")["distance_m"] - 60
    assert radius == near(10, 1e-6)  # the preset ends harm at the pool's edge
    x, y = np.meshgrid(*[np.linspace(-10, 10, 1001)] * 2)
    beyond = (np.hypot(x + 60, y) > 60)[np.hypot(x, y) <= 10].mean()
    expected = {"inside": 0, "around": 1e-3 * 100 / (80**2 - 40**2), "half": 1e-3 * 100 * beyond / (100**2 - 60**2)}
    assert results.by("individual_risk", "receptor", "risk_per_year", "offset") == near(expected, 0.002)


def test_computed_fires_load_the_tanks_and_add_no_frequency(results):
    near_tank, far_tank = (
        results.rows("escalation", "computed", target=name)["flux_kw_m2"] for name in ("near", "far")
    )
    assert near_tank.min() < 37.5 < near_tank.max() and far_tank.max() < 1
    assert set(results.rows("scenario_risk", "computed")["failed_targets"]) == {None, "near"}
    with_tanks, without = (results.by("zone_risk", "zone", F, name) for name in ("computed", "plain"))
    assert with_tanks["zone 1"] == near(without["zone 1"])
    assert all(with_tanks[zone] >= without[zone] * (1 - 1e-12) for zone in without)


def test_the_pool_fire_and_the_fireball_of_one_tank_both_kill(results):
    """At 110 m, each has a step of its own. Those whom the one spares meet the other."""
    fires = results.rows("tank_footprint", "two fires").select("radii", "fatality").rows()
    pool, ball = (next(f for r, f in zip(*fire, strict=True) if r >= 110) for fire in fires)
    assert max(pool, ball) < 1
    assert results.one("individual_risk", "two fires")["risk_per_year"] == near(1e-3 * (1 - (1 - pool) * (1 - ball)))


def test_an_inconsistent_pairwise_matrix_is_refused(study):
    wind = 'table = "reference.comparison"\nwhere = { factor = "wind_m_s" }\nset = { ratio = 0.12 }'
    folder = study(**loaded('domino.site = "barents-sea"\n' + variant("muddled", "", wind), "a,30,0,100,10,0,"))
    assert "consistency ratio" in str(refusal(folder))
