"""What becomes of a leak under the default models. Expected values are mass balances and closed forms."""

import math

import polars as pl
import pytest

from tests.risk.support import HEAD, Results, computed, near, refusal, table, variant

F = "frequency_per_year"
LNG_KG_M3 = 423  # methane at 112 K and a few bar
COLD = "liquid,1,108"  # nearly all of its blocked jet lands
F2 = 'weather.wind_m_s = 2\nweather.stability = "F"\n'
FIREBALL = table("tree,node,branch,probability,next", "ball,burst,yes,1,fireball")


def leak(state="liquid,5,112", hole=50, toml="", *, parts=None, tables=None, **columns):
    """One full-bore leak in `line`, once in a thousand years."""
    head, values = "".join(f",{name}" for name in columns), "".join(f",{value}" for value in columns.values())
    return {
        "preset": "default",
        "toml": toml,
        "sections": table(HEAD + head, f"line,{state},{hole},8760{values}"),
        "inventory": parts and table("section,equipment,size_mm,quantity", *(f"line,{part}" for part in parts)),
        "leaks": table("section,hole_mm,frequency_per_year", f"line,{hole},1e-3"),
    } | (tables or {})


def people(*places):
    return {"people": table("receptor,count,x_m,y_m", *(f"p{n},1,{x},{y}" for n, (x, y) in enumerate(places)))}


NO_TRAY = variant("no tray", "", 'table = "sections"\nclear = ["bund_area_m2"]')
ALWAYS_EXPLODES = 'harm.explosion_burns_cloud = false\nevent_tree.name = "bang"\n'
BANG = {"event_trees": table("tree,node,branch,probability,next", "bang,lit,yes,1,explosion")}
NORTH_WIND = {"weather": table("wind_m_s,stability,direction_deg,probability", "5,D,0,1")}
results = computed(
    {
        "plain": leak(hole=150),
        "pumped": leak(hole=150, flow_m3_h=300, inventory_kg=200),
        "piped": leak(hole=150, parts=["pipe,150,30", "hose,100,20", "flange,150,4"]),
        "drains": leak(inventory_kg=100_000),
        "tank": leak(isolable="false", contents_kg=200_000),
        "small tank": leak(hole=300, contents_kg=5000),
        "listed tank": leak(parts=["fuel tank,50,1"]),
        "closed gas": leak("gas,100,288", 10, isolation_time_s=0, inventory_kg=80),
        "tray": leak(COLD, toml=NO_TRAY, bund_area_m2=4),
        "deep tray": leak(COLD, bund_area_m2=4, bund_volume_m3=40),
        "spray": leak("liquid,9,125", 10, NO_TRAY, bund_area_m2=8),
        "high pressure": leak("liquid,300,120", 10, bund_area_m2=2),
        "sea": leak(surface="water"),
        "humid": leak(
            "liquid,1,112",
            75,
            F2
            + variant("damp", '"weather.humidity" = 0.9')
            + variant("credit", '"weather.humidity" = 0.9, "models.buoyancy_credit" = true'),
        ),
        "coupling": leak(hole=150, coupling_closing_s=2, coupling_failure_probability=0.25, parts=["hose,150,1"]),
        "slow coupling": leak(coupling_closing_s=30),
        "gas": leak("gas,60,288", 25),
        "mast": leak("gas,8,140", 40, orientation="vertical", height_m=20),
        "vertical liquid": leak(orientation="vertical", height_m=5),
        "blast": leak(toml=ALWAYS_EXPLODES, congested_volume_m3=100, tables=BANG | people((0, 0), (0, 100), (0, 400))),
        "blown": leak(
            toml=ALWAYS_EXPLODES + 'harm.direction = "wind"\n',
            congested_volume_m3=100,
            tables=BANG | NORTH_WIND | people((0, -100), (0, 100)),
        ),
        "fireball": leak(
            toml='event_tree.name = "ball"\n' + variant("flux", '"harm.fireball" = "flux"'),
            contents_kg=8000,
            tables={"event_trees": FIREBALL},
        ),
        "old": leak(toml='sources.preset = "presets@1"\nsources.event_tree = "event-trees@1"\n', bund_area_m2=4),
    }
)


def late(results, study, variant="base"):
    return results.rows("consequence", study, variant, isolation="late").sort("hole_mm").row(-1, named=True)


def test_an_isolated_leak_makes_a_cloud_that_can_ignite(results):
    """Above 100 kg/s the Dutch immediate ignition is 0.09, and Cox's total has ended at 0.3."""
    cloud = results.one("consequence", "plain", isolation="limited")
    flash = results.one("scenario_risk", "plain", outcome="flash_fire", isolation="limited", impinged=False)
    assert flash[F] == near(1e-3 * (0.3 - 0.09) * 0.9 * 0.5 * 0.8, 1e-3)
    assert cloud["released_kg"] == near(10 * cloud["release_rate_kg_s"])
    assert 200 < flash["distance_m"] == cloud["lfl_distance_m"] < late(results, "plain")["lfl_distance_m"]


def test_the_scenarios_of_every_leak_sum_to_its_frequency(results):
    key = ("study", "variant", "section", "hole_mm")
    sums = [
        results.all(name).group_by(key).agg(pl.col(F).sum()).sort(key)[F]
        for name in ("leak_frequency", "scenario_risk")
    ]
    assert sums[1].to_list() == near(sums[0].to_list(), 1e-12)


def test_a_pump_limits_the_leak_and_without_one_the_run_warns(results):
    assert late(results, "pumped")["released_kg"] == near(1.5 * 300 / 3600 * LNG_KG_M3 * 600 + 200, 0.005)
    assert "flow_m3_h" in results.said("plain", "sections.flow_m3_h")
    assert not results.said("pumped", "sections.flow_m3_h")


def test_a_blank_inventory_is_what_fills_the_pipe_and_hose(results):
    trapped = late(results, "piped")["released_kg"] - late(results, "plain")["released_kg"]
    assert trapped == near(math.pi / 4 * (0.15**2 * 30 + 0.1**2 * 20) * LNG_KG_M3, 0.005)
    assert "nothing drains" in results.said("plain", "sections.inventory_kg")


def test_a_tank_loses_its_contents_and_no_more_whatever_the_isolation(results):
    assert set(results.rows("consequence", "tank")["released_kg"]) == {200_000}
    assert late(results, "small tank")["released_kg"] == 5000
    assert "isolable false" in results.said("listed tank", "sections.isolable")
    clouds = results.rows("consequence", "drains")["lfl_distance_m"]
    assert clouds.min() == near(clouds.max(), 1e-3)


def test_gas_blows_down(results):
    row = late(results, "closed gas")
    assert row["released_kg"] == 80
    assert row["duration_s"] > 4 * 80 / row["release_rate_kg_s"]


def test_a_tray_overflows(results):
    """It holds 0.5 t of 7 t."""
    free = late(results, "tray", "no tray")
    for name in ("impinged_lfl_distance_m", "impinged_fire_diameter_m"):
        assert late(results, "tray")[name] == near(free[name], 0.03)
        assert late(results, "deep tray")[name] < 0.3 * free[name]
    assert "0.3 m" in results.said("tray", "sections.bund_volume_m3")


def test_spray_passes_a_tray(results):
    assert late(results, "spray")["lfl_distance_m"] == near(late(results, "spray", "no tray")["lfl_distance_m"], 0.02)


def test_liquid_at_high_pressure_burns_as_a_jet(results):
    """The spray's flame has the speed sqrt(2 dp / rho) of the liquid, which is about 370 m/s."""
    row = late(results, "high pressure")
    assert "pool_fire" not in results.outcomes("high pressure")
    assert row["jet_rate_kg_s"] == row["release_rate_kg_s"]
    assert row["spray_speed_m_s"] == near(math.sqrt(2 * 300e5 / LNG_KG_M3), 0.03)


def test_on_water_the_pool_boils_at_the_rate_of_the_trials(results):
    row = late(results, "sea")
    boiled = row["release_rate_kg_s"] * (1 - row["impinged_spray_fraction"])
    assert boiled / (math.pi / 4 * row["impinged_pool_diameter_m"] ** 2) == near(0.167)


def test_a_cloud_burns_back_to_the_jet_and_the_pool_of_a_leak_that_still_runs(results):
    footprints = results.calculation.result("primary_footprint").filter(study="plain")
    flash = results.calculation.result("primary_scenario").filter(study="plain", outcome="flash_fire", isolation="late")
    row = late(results, "plain")
    free, hit = (sorted(footprints.filter(shape=shape)["distance_m"]) for shape in flash.sort("impinged")["shape"])
    assert free == [row["jet_fire_m"][0], row["lfl_distance_m"]]
    assert hit == sorted(
        [row["impinged_jet_fire_m"][0], row["impinged_late_pool_fire_m"][0], row["impinged_lfl_distance_m"]]
    )
    assert row["impinged_late_pool_fire_m"][0] > row["impinged_pool_fire_m"][0]


def test_humid_air_earns_no_credit_unless_the_study_asks(results):
    usual, damp, credit = (
        late(results, "humid", name)["impinged_lfl_distance_m"] for name in ("base", "damp", "credit")
    )
    assert damp == usual > 2 * credit


def test_a_release_coupling_stops_a_rupture_and_no_smaller_leak(results):
    rows = results.rows("scenario_risk", "coupling", outcome="flash_fire")
    by_isolation = dict(rows.filter(hole_mm=150, impinged=False).select("isolation", F).rows())
    assert by_isolation["coupling"] / sum(by_isolation.values()) == near(0.75)
    assert "coupling" not in rows.filter(pl.col("hole_mm") < 150)["isolation"]
    quick, prompt = (results.one("consequence", "coupling", hole_mm=150, isolation=i) for i in ("coupling", "limited"))
    assert prompt["released_kg"] - quick["released_kg"] == near(8 * quick["release_rate_kg_s"])


def test_a_coupling_that_is_slower_than_the_esd_gets_a_warning(results):
    assert "slower" in results.said("slow coupling", "sections.coupling_closing_s")
    assert not results.said("coupling", "sections.coupling_closing_s")


def test_the_tree_weighs_a_free_and_an_impinged_jet(results):
    """In still air a quarter of the momentum takes a jet twice as far. The wind thins the slower jet more."""
    free, hit = (
        results.one("scenario_risk", "gas", outcome="flash_fire", isolation="late", impinged=i) for i in (False, True)
    )
    assert hit[F] == near(free[F])
    row = results.one("consequence", "gas", hole_mm=25, isolation="late")
    assert 1.5 < row["impinged_lfl_distance_m"] / row["lfl_distance_m"] < 2
    assert hit["distance_m"] == max(row["impinged_lfl_distance_m"], row["jet_fire_m"][0])


def test_a_vent_mast_puts_no_cloud_on_the_deck(results):
    row = late(results, "mast")
    assert row["ground_lfl_distance_m"] == 0 < row["lfl_distance_m"]
    assert row["jet_fire_m"][1] == 0
    assert not results.rows("scenario_risk", "mast")["impinged"].any()
    assert "no effect" in results.said("vertical liquid", "sections.orientation")


def test_the_congested_part_explodes_in_the_middle_of_the_cloud(results):
    """100 m3 hold 350 MJ. Johansson's fit for strength 7 is 0.47 R^-1.46 atmospheres there."""
    row = late(results, "blast")
    assert row["explosion_m"][0] == near((0.47 * 101325 / 1e4) ** (1 / 1.46) * (350e6 / 101325) ** (1 / 3), 1e-3)
    assert results.one("scenario_risk", "blast")["distance_m"] == near(
        row["lfl_distance_m"] / 2 + row["explosion_m"][0]
    )


def test_who_such_a_blast_kills(results):
    """The angle within which a circle at a distance d covers a point, by the law of cosines."""
    row = late(results, "blast")
    centre, steps = row["lfl_distance_m"] / 2, list(zip(row["explosion_m"][1:], (0.5, 0.4, 0.1), strict=True))
    anywhere = sum(w * math.acos(min((100**2 + centre**2 - r**2) / (200 * centre), 1)) / math.pi for r, w in steps)
    assert results.by("individual_risk", "receptor", "risk_per_year", "blast") == {
        "p0": 0,
        "p1": near(1e-3 * anywhere),
        "p2": 0,
    }
    downwind = sum(w for r, w in steps if r >= abs(centre - 100))
    assert results.by("individual_risk", "receptor", "risk_per_year", "blown") == {"p0": near(1e-3 * downwind), "p1": 0}
    assert downwind > anywhere > 0


def test_a_blast_that_is_the_only_footprint_of_its_run(results, study):
    alone = Results(
        study("blast", **leak(toml=ALWAYS_EXPLODES, congested_volume_m3=100, tables=BANG | people((0, 100))))
    )
    together = results.one("individual_risk", "blast", receptor="p1")["risk_per_year"]
    assert alone.one("individual_risk", "blast")["risk_per_year"] == together


def test_a_fireball_harms_by_its_dose(results):
    """8 t burn for 9 s, so the dose of 5 kW/m2 in 60 s takes (60 / 9)^0.75 = 4.15 times the flux."""
    from lngrisk import shipped_table
    from lngrisk.physics import effects

    air, tables = effects.Ambient(5, 288.15, 0.7), {"effect_coefficients": shipped_table("effect_coefficients")}
    for name, level in (("base", 5e3 * (60 / 9) ** 0.75), ("flux", 5e3)):
        distance = results.one("scenario_risk", "fireball", name)["distance_m"]
        assert effects.fireball_flux(8000, distance, air, tables)[0] == near(level, 1e-3)


def test_the_first_versions_of_the_preset_and_the_trees_keep_their_simplifications(results):
    row = late(results, "old")
    assert row["pool_diameter_m"] == near(math.sqrt(16 / math.pi))
    assert set(results.rows("scenario_risk", "old")["isolation"].drop_nulls()) == {"late"}
    assert (row["spray_fraction"], row["blast_in_cloud"], row["late_pool_fire_m"]) == (0, False, None)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"isolable": "no"}, "Give its contents_kg"),
        ({"contents_kg": 10, "inventory_kg": 20}, "more than all"),
        ({"isolable": "false", "contents_kg": 10, "isolation_time_s": 5}, "cannot be isolated"),
        ({"bund_volume_m3": 1}, "no area"),
        ({"coupling_failure_probability": 0.1}, "no closing time"),
        ({"isolation_time_s": 0}, "closed and empty"),
    ],
)
def test_a_section_that_contradicts_itself_is_refused(study, columns, words):
    assert words in str(refusal(study(**leak(**columns))))
