"""People over areas and routes, shelter, periods, ignition sources, outcomes and contours.

Where the radii are given, the expected values are geometry or counting. Others compare two ways of saying one thing.
"""

import itertools
import math

import numpy as np
import polars as pl
import pytest
import shapely
from scipy.stats import binom
from shapely import affinity

from lngrisk.physics.dispersion import OUTLINE_STATIONS
from tests.risk.support import FIRE, HEAD, computed, near, one_leak, radii, refusal, table, variant
from tests.risk.test_people import WIND, cloud
from tests.risk.test_uncertainty import lognormal

F = "frequency_per_year"
DRAWN, AT = "receptor,count,geometry", "receptor,count,x_m,y_m,presence"
STEPS = radii("pool_fire,10,1", "pool_fire,20,0.5", "pool_fire,40,0.1")
YARD = shapely.Polygon([(12, -20), (90, -35), (70, 60), (40, 15), (8, 30)])
ROSE = ((0, 0.1), (70, 0.2), (160, 0.3), (250, 0.4))
WINDY = 'harm.direction = "wind"\n'


def drawn(**shapes):
    return table(DRAWN, *(f'{name},100,"{shape}"' for name, shape in shapes.items()))


def modelled(people, turn=0, shift=(0, 0), toml="", **more):
    """Computed clouds, fires and blasts from two leaks under a rose, all turned clockwise and then moved."""

    def moved(shape):
        return affinity.translate(affinity.rotate(shape, -turn, origin=(0, 0)), *shift)

    def at(x, y):
        return "{!r},{!r}".format(*moved(shapely.Point(x, y)).coords[0])

    return {
        "preset": "default",
        "toml": toml,
        "sections": table(f"{HEAD},x_m,y_m", f"a,liquid,3,112,80,8760,{at(0, 0)}", f"b,gas,40,280,80,8760,{at(7, -3)}"),
        "inventory": None,
        "leaks": table(f"section,hole_mm,{F}", "a,80,1e-4", "a,20,1e-3", "b,50,2e-4"),
        "weather": table(WIND, *(f"4,D,{(d + turn) % 360},{p}" for d, p in ROSE)),
        "people": people
        if isinstance(people, str)
        else drawn(**{name: moved(shape).wkt for name, shape in people.items()}),
    } | {name: text(moved, at) for name, text in more.items()}


def as_points(area, step):
    x, y = np.meshgrid(*(np.arange(low + step / 2, high, step) for low, high in np.reshape(area.bounds, (2, 2)).T))
    points = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(area, x.ravel(), y.ravel())]
    return table(AT, *(f"p{i},{100 / len(points)},{x},{y},1" for i, (x, y) in enumerate(points)))


def whole_site(turn, shift):
    return modelled(
        {"yard": YARD, "road": shapely.LineString([(-80, 25), (-10, 18), (30, 90)])},
        turn,
        shift,
        ignition_sources=lambda moved, _: table(
            "source,kind,geometry", f'cars,motor vehicle,"{moved(shapely.LineString([(-50, -30), (50, -45)])).wkt}"'
        ),
        targets=lambda _, at: table(
            "target,x_m,y_m,volume_m3,pool_diameter_m,fireball_kg", f"tank,{at(9, 4)},50,10,500"
        ),
    )


def sparked(*sources, toml="", **tables):
    """A quarter circle of cloud, 50 m long, that lasts for two minutes and ignites one time in ten by itself."""
    tree = table(
        "tree,node,branch,probability_from,next", "own,n,yes,delayed_ignition,flash_fire", "own,n,no,rest,no_harm"
    )
    return one_leak(
        'event_tree.name = "own"\nevent_tree.delayed_ignition = "ronza-delayed"\nevent_tree.late_s = 120\n' + toml,
        phase="gas,9,280",
        event_trees=tree,
        consequences=radii("flash_fire,50,1"),
        ignition_sources=table("source,kind,x_m,y_m,count,period", *sources),
        people=table(AT, "east,10,30,0,1", "west,10,-30,0,1"),
        **tables,
    )


def by_day(*night, more=""):
    """People who are there by day, when the wind is always from the west, and at dusk, which has no weather."""
    return cloud(
        WINDY,
        consequences=radii("flash_fire,50,1"),
        periods=table("period,share", "day,0.5", "dusk,0.1", "night,0.4"),
        weather=table(WIND + ",period", "2,F,270,1,day", *(f"2,F,{d},{1 / len(night)},night" for d in night)) + more,
        people=table("receptor,count,x_m,y_m,period", "day,1,30,0,day", "dusk,1,30,0,dusk"),
    )


RING_OF_PLACES = table(
    "receptor,count,x_m,y_m,shelter",
    *(f"{shelter} {r:02},1,{r},0,{shelter}" for r in (5, 15, 30, 45) for shelter in ("indoors", "outdoors")),
)
FINE = [(r * math.sin(b), r * math.cos(b)) for r in (1.5, 6, 25, 60) for b in np.radians(np.arange(0.5, 360))]
results = computed(
    {
        "square": one_leak(
            FIRE, consequences=STEPS, people=drawn(all=shapely.box(-50, -50, 50, 50), half=shapely.box(0, -60, 45, 60))
        ),
        "route": one_leak(FIRE, consequences=STEPS, people=drawn(road="LINESTRING (-100 6, 100 6)")),
        "area": modelled({"yard": YARD}),
        "points": modelled(as_points(YARD, 1.0)),
        "here": whole_site(0, (0, 0)),
        "turned": whole_site(37.3, (591_234.5, 5_752_987.25)),
        "outline": cloud(
            'harm.late_pool_fire = false\nmodels.spill = "pool"',
            preset="default",
            weather=table(WIND, "4,D,180,1"),
            people=table(AT, *(f"{i:04},0,{x},{y},1" for i, (x, y) in enumerate(FINE))),
        ),
        "rings": cloud(
            "harm.late_pool_fire = false",
            preset="default",
            people=table("receptor,count,inner_m,outer_m", "all,1000,0,400"),
        ),
        "fire indoors": one_leak(FIRE, consequences=STEPS, people=RING_OF_PLACES),
        "blast indoors": cloud(
            outcome="explosion",
            consequences=radii("explosion,10,1", "explosion,20,0.5", "explosion,40,0.1"),
            people=RING_OF_PLACES,
        ),
        "cloud indoors": cloud(consequences=radii("flash_fire,40,1"), people=RING_OF_PLACES),
        "crowd": cloud(
            consequences=radii("flash_fire,50,1"), people=table(AT, "a,500,10,3,1", "b,200,-3,10,1", "c,40,-10,-3,1")
        ),
        "coming": one_leak(
            FIRE, consequences=STEPS, people=table(AT, "a,300,5,0,0.2", "a,300,15,0,0.3", "b,70,0,5,0.5", "c,4,0,-5,1")
        ),
        "many": one_leak(FIRE, consequences=STEPS, people=table(AT, *(f"g{i},10,{i / 4},1,0.3" for i in range(24)))),
        "periods": cloud(
            WINDY,
            consequences=radii("flash_fire,50,1"),
            periods=table("period,share", "day,0.5", "boarding,0.1", "night,0.4"),
            weather=table(WIND + ",period", "5,D,270,1,day;boarding", "2,F,90,1,night"),
            people=table(
                "receptor,count,x_m,y_m,period,category",
                "queue,200,30,0,boarding,passenger",
                "watch,2,30,1,,crew",
                "houses,9,-30,0,day;boarding,public",
                "houses,50,-30,0,night,public",
            ),
        ),
        "any night": by_day(""),
        "rose at night": by_day(0, 90, 180, 270),
        "idle weather": by_day("", more="2,F,,1,dusk\n9,D,,1,\n"),
        "own kind": sparked()
        | {"ignition_sources": table("source,kind,probability,geometry", 'a,cable,0.2,"LINESTRING (9 0, 9 500)"')},
        "no sources": sparked(toml="ignition.generic = false\n") | {"ignition_sources": None},
        "lit": sparked("car,motor vehicle,20,0,2,", "far,flare,0,500,1,"),
        "only lit": sparked("car,motor vehicle,20,0,2,", toml="ignition.generic = false\n"),
        "lit by day": sparked("car,flare,20,0,1,day", periods=table("period,share", "day,0.3", "night,0.7")),
        "unlit": sparked("far,flare,0,500,1,"),
        "lit and drawn": sparked("car,motor vehicle,20,0,2,", toml=lognormal("reference.ignition.probability", 1)),
        "contours": one_leak(FIRE + "grid.cells = 3\n", consequences=STEPS, columns=",x_m,y_m", values=",100,200"),
        "mapped": whole_site(0, (0, 0))
        | {
            "people": table(
                AT,
                *(
                    f"p{i:02},0,{x},{y},1"
                    for i, (x, y) in enumerate(np.random.default_rng(1).uniform(-70, 70, (60, 2)))
                ),
            )
        },
        "bunkering": modelled(
            {"yard": YARD},
            toml="exclusion.bunkerings_per_year = 20\n"
            + variant("triple", '"frequency.factor" = 3')
            + lognormal("frequency.factor"),
        ),
    }
)


def risks(results, study):
    return results.by("individual_risk", "receptor", "risk_per_year", study)


def curve(results, study):
    return results.by("fn_curve", "fatalities", F, study, node="")


def test_an_area_and_a_route_take_the_share_of_them_that_each_ring_covers(results):
    lethal = math.pi * (0.5 * 10**2 + 0.4 * 20**2 + 0.1 * 40**2)
    assert risks(results, "square") == near(
        {"all": 1e-3 * lethal / 100**2, "half": 1e-3 * lethal / 2 / (45 * 120)}, 0.02
    )
    chords = sum(2 * share * math.sqrt(r * r - 36) for r, share in ((10, 0.5), (20, 0.4), (40, 0.1)))
    assert risks(results, "route")["road"] == near(1e-3 * chords / 200, 0.005)


def test_an_area_gives_what_many_points_over_it_give(results):
    assert results.ship("area")["pll_per_year"] == near(results.ship("points")["pll_per_year"], 0.01)
    area, points = curve(results, "area"), curve(results, "points")
    assert [area[n] for n in (1, 3, 10, 30)] == near([points[n] for n in (1, 3, 10, 30)], 0.03)


@pytest.mark.parametrize("name", ["individual_risk", "fn_curve", "zone_risk", "risk_summary", "event_path"])
def test_turning_and_moving_the_whole_site_changes_nothing(results, name):
    here, turned = (
        results.rows(name, study).select(pl.col(pl.Float64).exclude("x_m", "y_m")).to_numpy()
        for study in ("here", "turned")
    )
    assert here.size and results.rows("scenario_risk", "here", lit_by_source=True)["failed_targets"].len()
    np.testing.assert_allclose(turned, here, rtol=1e-5)


def test_the_contours_turn_with_the_site(results):
    here, turned = (
        dict(results.rows("risk_contour", study).select("risk_per_year", "geometry").rows())
        for study in ("here", "turned")
    )
    back = affinity.rotate(
        affinity.translate(shapely.from_wkt(turned[1e-6]), -591_234.5, -5_752_987.25), 37.3, origin=(0, 0)
    )
    assert back.symmetric_difference(shapely.from_wkt(here[1e-6])).area < 0.02 * back.area


def cloud_polygon(row):
    x, half = OUTLINE_STATIONS * row["lfl_distance_m"], np.array(row["outline_m"])
    plume = shapely.Polygon(np.c_[np.r_[half, -half[::-1]], np.r_[x, x[::-1]]])
    return plume.union(shapely.Point(0, 0).buffer(half[0])).intersection(shapely.Point(0, 0).buffer(x[-1], 64))


def test_a_cloud_kills_within_its_outline_which_also_lies_upwind_of_the_leak(results):
    row = results.one("consequence", "outline")
    assert 2 * max(row["outline_m"]) == near(row["cloud_width_m"], 0.05) and row["outline_m"][0] > 1.5
    killed = np.array(list(risks(results, "outline").values())) > 0
    inside = shapely.contains_xy(cloud_polygon(row), *np.transpose(FINE))
    assert killed[:360].all() and 0 < killed[720:1080].sum() < 180
    assert (killed != inside).mean() < 0.02


def test_people_in_a_ring_take_the_area_of_the_outline(results):
    area = cloud_polygon(results.one("consequence", "rings")).area
    assert results.one("scenario_risk", "rings")["fatalities"] == near(1000 * area / (math.pi * 400**2), 0.03)


def test_indoors_only_the_fiercest_heat_kills_and_a_blast_brings_the_building_down(results):
    """35 kW/m2 lies just outside the 10 m of 37.5. The blast's radii are those of 1, 0.3 and 0.1 bar."""
    for study, indoors, outdoors in (
        ("fire indoors", [1, 0, 0, 0], [1, 0.5, 0.1, 0]),
        ("blast indoors", [1, 1, 0.025, 0], [1, 0.5, 0.1, 0]),
        ("cloud indoors", [0.25, 0.25, 0.25, 0], [0.25, 0.25, 0.25, 0]),
    ):
        assert [1e3 * risk for risk in risks(results, study).values()] == near(indoors + outdoors)
    assert set(results.rows("evidence", "fire indoors", kind="shelter")["evidence_grade"]) == {"unverified"}


def test_each_direction_is_an_outcome_of_its_own(results):
    """The groups stand at right angles, so a quarter circle hits one at a time."""
    found = curve(results, "crowd")
    assert [found[n] for n in (1, 40, 41, 200, 201, 500)] == near([7.5e-4, 7.5e-4, 5e-4, 5e-4, 2.5e-4, 2.5e-4])
    assert max(found) == 500 and results.ship("crowd")["pll_per_year"] == near(1e-3 * 740 / 4)


def test_each_presence_is_an_outcome_of_its_own(results):
    ways = [
        (a + b + 4, p * q)
        for (a, p), (b, q) in itertools.product(((300, 0.2), (150, 0.3), (0, 0.5)), ((70, 0.5), (0, 0.5)))
    ]
    assert curve(results, "coming") == near(
        {n: 1e-3 * sum(p for deaths, p in ways if deaths >= n) for n in range(1, 375)}
    )
    assert curve(results, "many") == near({n: 1e-3 * binom.sf(math.ceil(n / 10) - 1, 24, 0.3) for n in range(1, 241)})


@pytest.mark.parametrize("study", ["here", "area", "points", "periods", "coming", "lit"])
def test_the_fn_curve_sums_to_the_pll_and_the_scenarios_to_the_leaks(results, study):
    ship = results.ship(study)
    assert sum(curve(results, study).values()) == near(ship["pll_per_year"])
    for name, column in (("leak_frequency", F), ("event_path", F)):
        assert results.rows(name, study)[column].sum() == near(ship["leak_frequency_per_year"])


def test_a_period_ties_people_to_its_weather(results):
    assert risks(results, "periods") == near({"queue": 1e-4, "watch": 6e-4, "houses": 4e-4})
    found = curve(results, "periods")
    assert [found[n] for n in (2, 3, 50, 51, 202)] == near([1e-3, 5e-4, 5e-4, 1e-4, 1e-4])
    assert results.one("individual_risk", "periods", receptor="houses")["verdict"] == "intolerable"


def test_one_period_s_rose_changes_no_other_s(results):
    """The quarter circle always covers them by day, and one time in four at night."""
    always = risks(results, "any night")["day"] / 0.5
    expected = {"day": 0.5 * always, "dusk": 0.1 * always * (0.5 + 0.4 / 4) / 0.9}
    assert risks(results, "any night") == near(expected) and risks(results, "rose at night") == near(expected)


def test_what_does_not_act_as_it_may_seem_to_gets_a_warning(results):
    assert "rows without a period have no effect" in results.said("idle weather", "weather")
    assert "that of the whole route" in results.said("own kind", "a")
    assert "the generic ignition still holds" in results.said("no sources", "ignition.generic")


def test_a_source_lights_the_cloud_that_reaches_it(results):
    """Two cars for two minutes: 1 - 0.6^4. The cloud covers them a quarter of the time, and the east with them.

    The generic 0.1 is a floor: it counts only at the headings at which the cloud misses the cars.
    """
    cars = 1 - 0.6**4
    assert results.outcomes("lit")["flash_fire"] == near(1e-3 * (0.1 * 3 / 4 + cars / 4))
    assert risks(results, "lit") == near({"east": 2.5e-4 * cars, "west": 2.5e-5})
    assert risks(results, "only lit") == near({"east": 2.5e-4 * cars, "west": 0})
    assert results.outcomes("lit by day")["flash_fire"] == near(1e-3 * (0.1 + 0.9 * 0.3 / 4))
    assert results.outcomes("unlit")["flash_fire"] == near(1e-4) and "light nothing" in results.said(
        "unlit", "ignition_sources"
    )
    drawn = results.rows("uncertainty", "lit and drawn")
    assert drawn["p50"].to_list() == near(drawn["point"].to_list())


def test_the_contours_of_a_round_fire_are_its_circles(results):
    found = {
        level: shapely.from_wkt(text)
        for level, text in results.rows("risk_contour", "contours").select("risk_per_year", "geometry").rows()
    }
    for level, radius in ((1e-3, 10), (1e-4, 40), (1e-6, 40)):
        distances = np.hypot(*(shapely.get_coordinates(found[level]) - (100, 200)).T)
        assert distances.tolist() == near([radius] * len(distances), 0.003)


def test_a_contour_holds_the_places_whose_own_risk_is_above_its_level(results):
    people = results.calculation.batch.inputs["people"].join(results.rows("individual_risk", "mapped"), on="receptor")
    people = people.filter(pl.col("count") == 0, pl.col("receptor").str.starts_with("p"))
    for level, text in results.rows("risk_contour", "mapped").select("risk_per_year", "geometry").rows():
        area, clear = shapely.from_wkt(text), people.filter((pl.col("risk_per_year") / level).log().abs() > 0.1)
        clear = clear.filter(shapely.distance(area.boundary, shapely.points(clear.select("x_m", "y_m").to_numpy())) > 1)
        assert clear.height > 40
        assert (
            shapely.contains_xy(area, clear.select("x_m", "y_m").to_numpy())
            == (clear["risk_per_year"] > level).to_numpy()
        ).all()


def test_the_safety_zone_has_a_range(results):
    """The 95th percentile of the factor is 3."""
    row = results.one("uncertainty", "bunkering", metric="safety_radius_m")
    assert [row["p50"], row["p95"]] == near(
        [results.one("safety_zone", "bunkering", name)["radius_m"] for name in ("base", "triple")]
    )


def test_work_beyond_a_limit_is_refused_before_it_starts(study):
    rose = table(WIND, *(f"{1 + i / 100},D,{d},{1 / 36000}" for i in range(100) for d in range(360)))
    parts = table("section,equipment,size_mm,quantity", *(f"s{i},flange,50,1" for i in range(9)))
    sections = table(HEAD, *(f"s{i},liquid,3,112,50,99" for i in range(9)))
    said = str(refusal(study("vast", weather=rose, inventory=parts, sections=sections)))
    assert "about 11,340,000 scenarios" in said and "The limit is 8,000,000" in said
