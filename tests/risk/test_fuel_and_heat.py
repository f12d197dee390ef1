"""What burns, for how long, and whom its heat kills. Expected values are mass balances and the Purple Book's rules."""

import math

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

import lngrisk
from lngrisk.physics import effects
from lngrisk.physics.atmosphere import Air
from lngrisk.physics.dispersion import PASSAGE_STATIONS
from lngrisk.physics.heat_field import ANGLES_RAD
from lngrisk.physics.plume import Plume, Source, Stages
from lngrisk.physics.properties import boil_off_enthalpy
from lngrisk.risk.events import fires
from lngrisk.risk.plan.contours import HeatFields
from tests.risk.support import FIRE, HEAD, computed, near, radii, table, variant

F = "frequency_per_year"
_, MODELS, TABLES = lngrisk.default_models()
AIR = effects.Ambient(5, 288.15, 0.7)
GAS, SPRAY, SLOW = "gas,60,288", "liquid,4,113", "liquid,0.2,112.5"
TO_THE_EAST = table("wind_m_s,stability,direction_deg,probability", "5,D,270,1")
EASTWARD = table("wind_m_s,stability,direction_deg,probability,sector_width_deg", "5,D,270,1,60")
LATE, FREE = "event_tree.late_isolation_probability = 1\n", "event_tree.impingement = 0\n"
NO_SPARKS = 'ignition.people = "off"\n'
AROUND = {"near": (32, 0), "middle": (37, 5), "far": (44, 0), "beside": (20, 18)}


def leak(state, rate="", toml="", *, columns=None, **tables):
    """A hole of 50 mm in `line`, once in a thousand years."""
    columns = columns or {}
    head, values = "".join(f",{name}" for name in columns), "".join(f",{value}" for value in columns.values())
    return {
        "preset": "default",
        "toml": toml,
        "sections": table(HEAD + head, f"line,{state},50,8760{values}"),
        "inventory": None,
        "leaks": table("section,hole_mm,frequency_per_year,release_rate_kg_s", f"line,50,1e-3,{rate}"),
    } | tables


def people(places, count=1, shelter="outdoors"):
    rows = (f"{name},{count},{x},{y},{shelter}" for name, (x, y) in places.items())
    return table("receptor,count,x_m,y_m,shelter", *rows)


def always(outcome):
    return table("tree,node,branch,probability,next", f"own,n,yes,1,{outcome}")


def jet_fire(seconds, shelter="outdoors", toml=""):
    toml = FIRE + f"event_tree.late_s = {seconds}\n" + toml
    return leak(GAS, 10, toml, weather=EASTWARD, people=people(AROUND, 100, shelter))


def with_tank(toml, rate=20, state=GAS, **columns):
    tank = table("target,x_m,y_m,volume_m3,pool_diameter_m,fireball_kg,time_to_failure_min", "tank,10,0,100,10,0,2")
    return leak(state, rate, LATE + FREE + toml, columns=columns, targets=tank)


OWN = 'event_tree.name = "own"\n'
FLARE = table("source,kind,x_m,y_m", "flare,flare,31,0")
results = computed(
    {
        **{f"rate {rate}": leak(GAS, rate) for rate in (1, 20, 500)},
        "as in the paper": leak(GAS, 20, "ignition.totals = false\n"),
        "long fire": jet_fire(600),
        "short fire": jet_fire(8),
        "indoors": jet_fire(600, "indoors"),
        "eisenberg": jet_fire(30, toml='harm.model = "probits"\n'),
        "pool": leak(
            SPRAY,
            20,
            FIRE + 'models.spill = "pool"\n',
            weather=TO_THE_EAST,
            people=people({"downwind": (25, 0), "beside": (0, 25), "upwind": (-25, 0)}),
        ),
        "rains": leak(SLOW, 10, FREE),
        "spray": leak("liquid,8,135"),
        "brief": leak(SPRAY, 60, "event_tree.limited_s = 3\n", columns={"surface": "water"}),
        "still runs": leak(GAS, 20, LATE + FREE + "event_tree.late_s = 100\n"),
        "tray": leak(
            SLOW, 20, "event_tree.limited_s = 5\n", columns={"bund_area_m2": 4, "bund_volume_m3": 40, "impingement": 1}
        ),
        "flare": leak(SPRAY, 20, LATE + FREE + NO_SPARKS, weather=TO_THE_EAST, ignition_sources=FLARE),
        "tank": with_tank("event_tree.late_s = 600\n"),
        "tank, brief fire": with_tank("event_tree.late_s = 110\n"),
        "tank, endless fire": with_tank('event_tree.late_s = 110\ndomino.fire_duration = "endless"\n'),
        "tank, weakening fire": with_tank("event_tree.late_s = 150\n", "", SPRAY, flow_m3_h=17, inventory_kg=280),
        "fireball": leak(
            SPRAY,
            toml=OWN,
            columns={"inventory_kg": 10_000, "isolation_time_s": 0},
            event_trees=always("fireball"),
            people=people({f"{r:03}": (r, 0) for r in range(60, 200, 10)}, shelter="indoors"),
        ),
        "given cloud": leak(SPRAY, consequences=radii("flash_fire,90,1")),
        "crowd": leak(
            GAS,
            1,
            LATE + FREE + "event_tree.late_s = 120\n",
            weather=TO_THE_EAST,
            consequences=radii("flash_fire,50,1"),
            people=table(
                "receptor,count,x_m,y_m,presence,category,shelter",
                *(
                    "queue,20,30,0,0.5,passenger,",
                    "houses,10,35,0,1,public,indoors",
                    "cabins,300,9,0,1,passenger,indoors",
                ),
            ),
            ignition_sources=table("source,kind,x_m,y_m", "tug,ship,20,0"),
        ),
        "detectors": leak(
            SPRAY,
            200,
            FREE
            + NO_SPARKS
            + "event_tree.congestion = 0\nevent_tree.limited_s = 2\n"
            + "".join(
                variant(name, f'"event_tree.late_isolation_tree" = "{name}"')
                for name in ("one-detector", "two-detectors")
            ),
            weather=TO_THE_EAST,
            people=people({"homes": (400, 0)}, 50),
        ),
    }
)


def risks(results, study):
    return results.by("individual_risk", "receptor", "risk_per_year", study)


def ignitions(results, study):
    return sum(frequency for outcome, frequency in results.outcomes(study).items() if outcome != "no_harm") / 1e-3


def test_the_generic_curve_is_a_total_that_ends_with_its_data(results):
    """Cox gives 0.0158 m^0.6415, up to 0.3. The Dutch immediate ignition is 0.02 at 1 kg/s, and 0.04 at 20 kg/s."""
    cox = 0.0158 * 20**0.6415
    assert [ignitions(results, f"rate {rate}") for rate in (1, 20, 500)] == near([0.02, cox, 0.3], 1e-3)
    assert ignitions(results, "as in the paper") == near(0.04 + 0.96 * cox)


def by_hand(results, study, fatality):
    """The mean fatality of each person over 601 headings of the jet, from the flux at the person's own place."""
    rate = results.one("consequence", study, isolation="late")["release_rate_kg_s"]
    turn = np.radians(np.linspace(-30, 30, 601))

    def flux(x, y):
        along, across = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
        return effects.jet_fire_flux(rate, 0.05, 288.0, along, across, AIR, MODELS, TABLES)

    return {name: 1e-3 * fatality(flux(*place)).mean() for name, place in AROUND.items()}


def purple_book(seconds, clothing=1.0):
    return lambda q: np.where(q >= 35e3, 1, clothing * norm.cdf(-36.38 + 2.56 * np.log(seconds * q ** (4 / 3)) - 5))


@pytest.mark.parametrize(("study", "seconds"), [("long fire", 20), ("short fire", 8)])
def test_heat_kills_by_its_dose_and_clothing_counts_only_in_the_deaths(results, study, seconds):
    expected = by_hand(results, study, purple_book(seconds))
    assert risks(results, study) == pytest.approx(expected, rel=0.06, abs=2e-6)
    assert 1e-5 < expected["middle"] < 9e-4  # neither safe nor sure to die
    clothed = by_hand(results, study, purple_book(seconds, 0.14))
    assert results.ship(study)["pll_per_year"] == near(100 * sum(clothed.values()), 0.03)


def test_indoors_only_35_kw_kill(results):
    """A hundredth of the frequency is 0.6 degrees of the sector."""
    assert risks(results, "indoors") == pytest.approx(by_hand(results, "indoors", lambda q: q >= 35e3), abs=1e-5)


def test_another_probit_counts_the_time_that_the_fire_burns(results):
    expected = by_hand(results, "eisenberg", lambda q: norm.cdf(-14.9 + 2.56 * np.log(30 * q ** (4 / 3) / 1e4) - 5))
    assert risks(results, "eisenberg") == pytest.approx(expected, rel=0.06, abs=2e-6)
    assert results.ship("eisenberg")["pll_per_year"] == near(100 * sum(expected.values()), 0.03)


def test_a_pool_fire_leans_with_the_wind(results):
    """20 kg/s burn in a pool of sqrt(4 x 20 / (pi x 0.14)) = 13.5 m."""
    flux = effects.pool_fire_flux(13.49, 25, [0, math.pi / 2, math.pi], AIR, MODELS, TABLES)
    found = risks(results, "pool")
    assert flux[0] > 35e3 and found["downwind"] == near(1e-3)
    for name, own in zip(("beside", "upwind"), flux[1:], strict=True):  # within the manual's 7% of flux
        assert purple_book(20)(own / 1.08) - 1e-3 <= found[name] / 1e-3 <= purple_book(20)(own * 1.08)


def test_the_flame_of_a_free_jet_takes_three_times_the_spray_and_the_pool_gets_only_the_rest(results):
    row = results.one("consequence", "rains", isolation="late")
    assert 0.02 < row["spray_fraction"] < 0.3
    assert row["jet_rate_kg_s"] == near(3 * row["spray_fraction"] * 10)
    assert 0.14 * math.pi / 4 * row["fire_diameter_m"] ** 2 == near(10 - row["jet_rate_kg_s"])
    fire = results.one("scenario_risk", "rains", outcome="pool_fire", isolation="late")
    assert (fire["burnt_kg"], fire["burning_s"]) == near((6000, 600))


def test_a_spray_s_flame_has_the_speed_of_its_liquid(results):
    """Methane at 135 K weighs 387 kg/m3, so 8 bar give it sqrt(2 x 8e5 / 387) = 64 m/s."""
    row = results.one("consequence", "spray", isolation="late")
    assert row["spray_speed_m_s"] == near(64.3, 0.01)
    flux = effects.jet_fire_flux(row["jet_rate_kg_s"], 0.05, 135, row["jet_fire_m"][0], 0, AIR, MODELS, TABLES, 64.3)
    assert flux == pytest.approx(5e3, rel=0.01)


def test_a_brief_leak_burns_briefly_and_its_cloud_finds_the_pool_dry(results):
    row = results.one("consequence", "brief", isolation="limited")
    assert row["impinged_pool_dry_s"] < row["impinged_late_ignition_s"] and row["impinged_late_fire_diameter_m"] == 0
    flash = results.one("scenario_risk", "brief", outcome="flash_fire", isolation="limited", impinged=True)
    assert (flash["burnt_kg"], flash["burning_s"]) == (row["impinged_flammable_mass_kg"], None)
    fire = results.one("scenario_risk", "brief", outcome="jet_fire", isolation="limited", impinged=False)
    assert (fire["burnt_kg"], fire["burning_s"]) == near((180, 3))


def test_a_leak_that_still_runs_burns_what_has_not_yet_leaked(results):
    row = results.one("consequence", "still runs", isolation="late")
    left_s = 100 - row["cloud_time_s"]
    for outcome in ("flash_fire", "explosion"):
        late = results.one("scenario_risk", "still runs", outcome=outcome)
        assert (late["burnt_kg"], late["burning_s"]) == near((row["flammable_mass_kg"] + 20 * left_s, left_s), 1e-6)


def test_a_tray_burns_the_liquid_that_has_not_boiled_off(results):
    """A tray of 4 m2 burns 4 x 0.14 kg/s. Its 5 s of leak have ended when the cloud is full."""
    row = results.one("consequence", "tray", isolation="limited")
    flash = results.one("scenario_risk", "tray", outcome="flash_fire", isolation="limited")
    landed_kg = 100 * (1 - row["impinged_spray_fraction"])
    left_kg = landed_kg * (1 - row["impinged_boiled_fraction"])
    assert row["impinged_late_ignition_s"] > 5
    # The deck boils the tray at a steady rate until it is dry.
    assert row["impinged_boiled_fraction"] == near(row["impinged_late_ignition_s"] / row["impinged_pool_dry_s"], 0.01)
    assert flash["burnt_kg"] == near(row["impinged_flammable_mass_kg"] + left_kg)
    assert flash["burning_s"] == near(left_kg / 0.56)


def test_a_pool_boils_off_evenly_until_it_is_dry():
    """A fifth has boiled when the cloud is full at 10 s, and all at 50 s. So at 30 s, three fifths have."""
    rows = pl.DataFrame({"ignition_s": [5.0, 30.0, 90.0]})
    rows = rows.with_columns(late_ignition_s=10.0, boiled_fraction=0.2, pool_dry_s=50.0)
    assert rows.select(fires._boiled_by_ignition(rows)).to_series().to_list() == near([0.1, 0.6, 1])


def test_the_deaths_in_a_ring_are_the_area_that_it_shares_with_a_contour():
    """The contour is the spiral r = 30 - 20 s, where s is the angle from downwind over 180 degrees.

    It crosses 21 m at s = 0.45. So within 21 m its area is pi (21^2 x 0.45 + (21^3 - 10^3) / 60).
    """
    spiral = HeatFields((30 - 20 * ANGLES_RAD / np.pi)[None], np.ones((1, 2)), np.array([1]))
    killed = spiral.killed_in_rings(np.array([0]), np.array([[0.0, 21]]), np.array([[21.0, 40]]))[0, :, 0]
    within, whole = 21**2 * 0.45 + (21**3 - 10**3) / 60, (30**3 - 10**3) / 60
    assert killed.tolist() == near([within / 21**2, (whole - within) / (40**2 - 21**2)])


def test_a_flare_lights_the_cloud_as_it_arrives(results):
    """The cloud then holds what has leaked so far. Its blast is that of this mass, in the middle of the cloud."""
    row = results.one("consequence", "flare", isolation="late")
    times = results.one("cloud_passage", "flare", isolation="late", impinged=False)
    arrives_s = np.interp(31, PASSAGE_STATIONS * row["lfl_distance_m"], times["arrival_s"])
    assert ignitions(results, "flare") == near(1)
    blast = results.one("scenario_risk", "flare", outcome="explosion")
    lit_s = 600 - blast["burning_s"]
    assert blast["lit_by_source"] and lit_s == pytest.approx(arrives_s, abs=row["cloud_time_s"] / 96)  # half a step
    (reach,), _ = effects.explosion_reach(20 * lit_s, [1e4], MODELS, TABLES)
    footprint = results.one("primary_footprint", "flare", hazard="overpressure")
    assert footprint["drift_m"] == near(31 / 2, 0.15) and footprint["radii"][-1] == near(reach[0], 1e-6)
    cloud = results.rows("primary_footprint", "flare", hazard="cloud")["distance_m"]
    assert 31 <= cloud.min() <= cloud.max() <= 31 + row["lfl_distance_m"] / 48


def test_the_times_of_a_cloud_are_those_at_which_its_concentration_passes_the_limit():
    """The plume is asked for its concentration on the ground every tenth of a second."""
    source = Source.pool(np.array([30.0]), np.array([15.0]), boil_off_enthalpy(TABLES))
    air = Air(*(np.array([value]) for value in (5.0, 3, np.nan, 0.0002, 288.15, 0.5)))
    plume = Plume(Stages.steady(source, np.array([20.0])), air, np.array([0.05]), TABLES)
    (arrival_s,), (departure_s,) = plume.flammable_times_s()
    time_s = np.arange(0, 200, 0.1)[:, None]
    for station in (4, 12, 21):
        x_m = PASSAGE_STATIONS[station] * plume.cloud().lfl_distance_m[0]
        flammable = time_s[plume.concentration(x_m, 0.0, 0.0, time_s) >= 0.05]
        assert (arrival_s[station], departure_s[station]) == pytest.approx((flammable[0], flammable[-1]), abs=0.5)


def test_every_fire_loads_the_tank_for_as_long_as_it_burns(results):
    """The tank fails after 2 minutes. A fire that follows a cloud counts as one that starts at once does."""

    def failures(study):
        return results.rows("scenario_risk", study).drop_nulls("failed_targets")[F].sum()

    alert, intervention = 3, 10  # minutes, at which the probit is that of 90% and of 10%
    fragility = norm.cdf(norm.ppf(0.9) * (1 - 2 * math.log(2 / alert) / math.log(intervention / alert)))
    assert failures("tank") == near(1e-3 * 0.0158 * 20**0.6415 * fragility, 0.005)
    assert failures("tank, brief fire") == 0
    assert failures("tank, endless fire") == near(failures("tank"))


def test_a_fire_whose_leak_weakens_loads_the_tank_until_the_isolation(results):
    """The trapped liquid is soon gone, but the pump feeds the flame for 150 s. The tank fails after 120 s."""
    jets = results.rows("scenario_risk", "tank, weakening fire").filter(pl.col("scenario").str.contains("jet_fire"))
    assert jets["burning_s"].max() < 120
    assert jets.drop_nulls("failed_targets")[F].sum() > 0.9 * jets[F].sum()


def test_people_indoors_die_wherever_a_fireball_gives_35_kw(results):
    found = risks(results, "fireball")
    flux = effects.fireball_flux(10_000, [int(name) for name in found], AIR, TABLES)
    assert list(found.values()) == near((1e-3 * (flux >= 35e3)).tolist()) and 3 < (flux >= 35e3).sum() < 12


def test_the_blast_of_a_given_cloud_lies_in_the_middle_of_that_cloud(results):
    blast = results.one("scenario_risk", "given cloud", outcome="explosion", isolation="late", impinged=False)
    assert blast["distance_m"] == near(
        45 + results.one("consequence", "given cloud", isolation="late")["explosion_m"][0]
    )


def test_a_ship_and_the_people_who_are_there_light_the_cloud(results):
    """The cloud covers a ship and, on average, 20 people for two minutes. Those inside the ship are no sources.

    The curve gives no delayed ignition at this rate.
    """
    unlit = 0.5**2 * 0.99 ** (20 * 2)
    assert results.outcomes("crowd")["no_harm"] == near(1e-3 * 0.98 * unlit)


@pytest.mark.parametrize(
    ("name", "late"),
    [("base", 0.1), ("one-detector", 1 - 0.693 * 0.9816), ("two-detectors", 1 - (1 - 0.307**2) * 0.9816)],
)
def test_each_detector_lowers_the_fn_curve_at_every_number_of_deaths(results, name, late):
    """Only the cloud of a late isolation reaches the 50 people. It ignites 0.3 - 0.09 of the time.

    A detector fails 0.307 of the time and the valve 0.0184, as in Table 3 of the regasification paper.
    """
    reach = results.by("consequence", "isolation", "lfl_distance_m", "detectors")
    assert reach["limited"] < 400 < reach["late"]
    curve = results.by("fn_curve", "fatalities", F, "detectors", name, node="")
    assert curve == near(dict.fromkeys(range(1, 51), 1e-3 * late * 0.21), 1e-3)
