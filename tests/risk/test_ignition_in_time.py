"""Placed ignition, against a plain simulation in time that is written from docs/ignition.md and docs/harm.md.

The simulation takes only physics from the product: the tables `consequence` and `cloud_passage`, the flux of a jet
fire and the overpressure of a blast. It follows each leak to its own moment of ignition, and knows nothing of stages.
"""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import lngrisk
from lngrisk.physics import effects
from tests.risk.support import HEAD, computed, near, radii, table

LEAKS_PER_YEAR = 1e-3
IMMEDIATE = 0.04  # the Dutch table, from 10 to 100 kg/s
CONGESTION = 0.2
PERSON_PER_MINUTE = 0.01
OUTLINE = np.array([0, 0.06, 0.16, 0.3, 0.5, 0.7, 0.87, 1])
DRAWS = 750_000
AIR = effects.Ambient(wind_m_s=3, temperature_k=288.15, humidity=0.7)

# The leak is at the origin, and the wind is mostly from the west. The long leak's cloud is about 220 m long, and the
# puff's about 140 m. Some headings cover both sources, some cover one, and some cover neither.
ROSE = {0: 0.05, 45: 0.05, 90: 0.1, 135: 0.05, 180: 0.05, 225: 0.15, 270: 0.35, 315: 0.2}
SOURCES = {"tugs": (10, 0.5, 35, 5), "cars": (20, 0.4, 95, -30)}  # count, chance in a minute, x, y
PEOPLE = {  # count, x, y
    "watch": (2, 20, -8),
    "upwind": (1, -40, 10),
    "quay": (3, 60, 20),
    "gate": (4, 75, -45),
    "office": (5, 125, -10),
    "houses": (8, 170, -60),
}


def site(duration_s):
    """One free jet of LNG, at about 22 kg/s, that lasts this long."""
    return {
        "preset": "default",
        "sections": table(
            HEAD + ",inventory_kg,impingement,late_isolation_probability,isolation_time_s",
            f"line,liquid,4,112,150,8760,0,0,1,{duration_s}",
        ),
        "inventory": None,
        "leaks": table("section,hole_mm,frequency_per_year", f"line,50,{LEAKS_PER_YEAR}"),
        "weather": table("wind_m_s,stability,direction_deg,probability", *(f"3,D,{d},{p}" for d, p in ROSE.items())),
        "ignition_sources": table("source,count,probability,x_m,y_m", *named_rows(SOURCES)),
        "people": table("receptor,count,x_m,y_m", *named_rows(PEOPLE)),
    }


def named_rows(rows):
    return [",".join(map(str, (name, *values))) for name, values in rows.items()]


def given_cloud(*, blocked, per_minute):
    """A leak of 20 kg/s for 30 s, whose cloud has a given radius of 50 m. One source stands 20 m from the leak."""
    return {
        "preset": "default",
        "sections": table(
            HEAD + ",inventory_kg,late_isolation_probability,isolation_time_s,impingement,bund_area_m2,bund_volume_m3",
            f"line,liquid,4,112,150,8760,0,1,30,{int(blocked)},40,20",
        ),
        "inventory": None,
        "leaks": table("section,hole_mm,frequency_per_year,release_rate_kg_s", f"line,50,{LEAKS_PER_YEAR},20"),
        "consequences": radii("flash_fire,50,1", "explosion,50,1"),
        "ignition_sources": table("source,probability,x_m,y_m", f"tug,{per_minute},20,0"),
    }


results = computed(
    {
        "long": site(600),
        "puff": site(5),
        "no-pool": given_cloud(blocked=False, per_minute=0.75),
        "blocked-jet": given_cloud(blocked=True, per_minute=0.2),
        "spill": given_cloud(blocked=False, per_minute=0.2) | {"toml": 'models.spill = "pool"\n'},
        "weak-source": given_cloud(blocked=False, per_minute=0.0975),
    }
)


def generic_ignition(rate_kg_s):
    """The chance of the generic delayed ignition, given no immediate one. The curve of Cox, Lees and Ang is a total."""
    return (0.0158 * rate_kg_s**0.6415 - IMMEDIATE) / (1 - IMMEDIATE)


@dataclass
class Place:
    """A point, as the cloud of each draw meets it. Each array has one value for each draw."""

    along_m: np.ndarray
    across_m: np.ndarray
    inside: np.ndarray
    arrival_s: float
    departure_s: float


class Simulation:
    """Draws the heading of each leak, and the moment at which each source and each group would light its cloud.

    The other branches of the event tree are not drawn. Each counts by its probability, which lowers the noise.
    """

    def __init__(self, results, study, seed=1):
        self.leak = results.one("consequence", study, hole_mm=50, isolation="late")
        self.passage = results.one("cloud_passage", study, hole_mm=50, isolation="late", impinged=False)
        self.stations_m = np.linspace(0, self.leak["lfl_distance_m"], 25)
        _, self.models, self.tables = lngrisk.default_models()

        random = np.random.default_rng(seed)
        wind_from = random.choice(list(ROSE), DRAWS, p=list(ROSE.values())) + random.uniform(-22.5, 22.5, DRAWS)
        self.heading = np.radians(wind_from + 180)
        self.people = {name: self.place(x, y) for name, (_, x, y) in PEOPLE.items()}

        lighters = [(count, chance, self.place(x, y)) for count, chance, x, y in SOURCES.values()]
        lighters += [(count, PERSON_PER_MINUTE, self.people[name]) for name, (count, *_) in PEOPLE.items()]
        moments, unlit = [], np.ones(DRAWS)
        for count, chance, place in lighters:
            per_second = -count * math.log(1 - chance) / 60
            moment = place.arrival_s + random.exponential(1 / per_second, DRAWS)
            moments.append(np.where(place.inside & (moment < place.departure_s), moment, np.inf))
            unlit *= np.exp(-per_second * place.inside * (place.departure_s - place.arrival_s))
        self.first_s = np.min(moments, axis=0)
        self.lit = np.isfinite(self.first_s)
        self.lit_by_listed_source = self.lit & (np.argmin(moments, axis=0) < len(SOURCES))

        # The generic ignition lights as many of the other clouds as bring each heading up to the generic chance.
        self.shortfall = np.maximum(generic_ignition(self.leak["release_rate_kg_s"]) - (1 - unlit), 0)
        self.ignites_later = np.where(self.lit, 1, self.shortfall / np.maximum(unlit, 1e-300))

    def place(self, x_m, y_m):
        along = x_m * np.sin(self.heading) + y_m * np.cos(self.heading)
        across = np.abs(x_m * np.cos(self.heading) - y_m * np.sin(self.heading))
        inside = across <= np.interp(along / self.stations_m[-1], OUTLINE, self.leak["outline_m"], left=-1, right=-1)
        distance = math.hypot(x_m, y_m)  # the manual takes the times at the distance from the leak, not along the wind
        times = (np.interp(distance, self.stations_m, self.passage[name]) for name in ("arrival_s", "departure_s"))
        return Place(along, across, inside, *times)

    def jet_flux_w_m2(self, x_m, y_m):
        """The flux depends only on the heading, so it is computed for every tenth of a degree and looked up."""
        headings = np.radians(np.arange(0, 360, 0.1))
        along = x_m * np.sin(headings) + y_m * np.cos(headings)
        across = x_m * np.cos(headings) - y_m * np.sin(headings)
        rate, speed = self.leak["jet_rate_kg_s"], self.leak["spray_speed_m_s"]
        flux = effects.jet_fire_flux(rate, 0.05, 112, along, across, AIR, self.models, self.tables, speed_m_s=speed)
        return np.interp(self.heading, headings, flux, period=2 * np.pi)

    def blast_deaths(self, mass_kg, distance_m):
        """The share who die outdoors. The reach of each overpressure grows as the cube root of the mass."""
        ((lethal, half, tenth),), _ = effects.explosion_reach([1.0], [1e5, 3e4, 1e4], self.models, self.tables)
        scaled = distance_m / np.cbrt(mass_kg)
        return np.select([scaled < lethal, scaled < half, scaled < tenth], [1, 0.5, 0.1], 0)

    def figures(self, *, in_time=True):
        """The mean of each figure a year, and its standard error. Without `in_time`, every cloud burns whole."""
        leak, early = self.leak, self.lit_by_listed_source & in_time
        moment_s = np.where(early, self.first_s, leak["late_ignition_s"])
        front_m = np.interp(moment_s, self.passage["arrival_s"], self.stations_m)
        tail_m = np.interp(moment_s, self.passage["departure_s"], self.stations_m)
        centre_m = np.where(early, tail_m + front_m, leak["lfl_distance_m"]) / 2
        blast_kg = np.minimum(leak["blast_kg"], np.where(early, leak["vapour_rate_kg_s"] * moment_s, np.inf))
        later = (1 - IMMEDIATE) * self.ignites_later

        draws = {"ignition": IMMEDIATE + later, "pll": 0}
        for name, (count, x_m, y_m) in PEOPLE.items():
            place, flux = self.people[name], self.jet_flux_w_m2(x_m, y_m)
            in_cloud = place.inside & (~early | ((place.arrival_s <= moment_s) & (moment_s <= place.departure_s)))
            blast = self.blast_deaths(blast_kg, np.hypot(place.along_m - centre_m, place.across_m))
            survives = ~in_cloud * (1 - CONGESTION * blast)
            fires = heat_deaths(flux, leak["duration_s"]), heat_deaths(flux, leak["duration_s"] - moment_s)
            clothing = np.where(flux >= 35e3, 1, 0.14)
            bare, clothed = (
                IMMEDIATE * fires[0] * factor + later * (1 - survives * (1 - fires[1] * factor))
                for factor in (1, clothing)
            )
            draws[name] = bare
            draws["pll"] += count * clothed
        means = {name: LEAKS_PER_YEAR * values.mean() for name, values in draws.items()}
        errors = {name: LEAKS_PER_YEAR * values.std() / math.sqrt(DRAWS) for name, values in draws.items()}
        return means, errors


def heat_deaths(flux_w_m2, burning_s):
    """The share who die outdoors, without clothing, by the Purple Book's rules in docs/harm.md."""
    dose = np.clip(burning_s, 1e-9, 20) * np.maximum(flux_w_m2, 1) ** (4 / 3)
    probits = np.linspace(-3, 13, 1601)
    normal = [(1 + math.erf((probit - 5) / math.sqrt(2))) / 2 for probit in probits]
    by_dose = np.interp(-36.38 + 2.56 * np.log(dose), probits, normal)
    return np.where(flux_w_m2 >= 35e3, 1, by_dose) * (burning_s > 0)


def figures_of_the_product(results, study):
    ship = results.ship(study)
    risks = results.by("individual_risk", "receptor", "risk_per_year", study)
    return {"ignition": ship["accident_frequency_per_year"], "pll": ship["pll_per_year"]} | risks


@pytest.fixture(scope="module", params=["long", "puff"])
def simulated(request, results):
    """The product's figures for one study, the simulation of that study, and the simulation's figures."""
    simulation = Simulation(results, request.param)
    return figures_of_the_product(results, request.param), simulation, simulation.figures()


@pytest.mark.parametrize("figure", ["ignition", "pll", *PEOPLE])
def test_a_small_site_with_two_sources_agrees_within_3_percent_with_a_simulation_in_time(simulated, figure):
    """The simulation gives the frequency of ignition, each person's risk and the PLL. Its noise is below 0.7%."""
    product, _, (expected, errors) = simulated
    assert errors[figure] < 0.007 * expected[figure]
    assert product[figure] == near(expected[figure], rel=0.03)


def test_the_generic_floor_acts_at_some_headings_of_that_site_and_not_at_others(simulated):
    """Otherwise the agreement would test only the sources, or only the floor."""
    _, simulation, _ = simulated
    assert 0.2 < np.mean(simulation.shortfall > 0) < 0.8


def test_to_ignore_the_order_and_the_size_would_miss_by_far_more_than_3_percent(simulated):
    """In the same simulation with every cloud burnt whole, the tugs no longer save the people beyond them."""
    product, simulation, _ = simulated
    whole, _ = simulation.figures(in_time=False)
    assert whole["pll"] > 1.3 * product["pll"]
    assert whole["office"] > 1.3 * product["office"]


def delayed_ignition(results, study):
    """The chance that the cloud ignites, given no immediate ignition."""
    outcomes = results.outcomes(study)
    return (outcomes["flash_fire"] + outcomes["explosion"]) / (LEAKS_PER_YEAR * (1 - IMMEDIATE))


def test_a_given_cloud_with_no_pool_covers_a_source_for_as_long_as_the_leak_lasts(results):
    """In 30 s the source lights the cloud with the chance 1 - 0.25^0.5 = 0.5, which is above the generic 0.071.

    A given cloud covers the source in a quarter of the winds. The other three quarters keep the generic chance.
    """
    assert results.one("consequence", "no-pool", hole_mm=50, isolation="late")["pool_dry_s"] == 0
    assert delayed_ignition(results, "no-pool") == near(0.25 * 0.5 + 0.75 * generic_ignition(20), rel=1e-6)


@pytest.mark.parametrize(
    ("study", "column", "landed_kg"), [("spill", "pool_dry_s", 600), ("blocked-jet", "impinged_pool_dry_s", 400)]
)
def test_a_given_cloud_covers_a_source_for_as_long_as_its_pool_boils(results, study, column, landed_kg):
    """The leak gives 600 kg in 30 s. All of a spill lands in the tray, and about two thirds of a blocked jet.

    The tray of 40 m2 boils 0.053 kg/m2/s, so the pool lasts for 3 to 5 minutes. The source's chance is 0.2 a minute.
    """
    dry_s = results.one("consequence", study, hole_mm=50, isolation="late")[column]
    assert dry_s == near(landed_kg / (40 * 0.053), rel=0.1)
    by_source = 1 - 0.8 ** (dry_s / 60)
    assert delayed_ignition(results, study) == near(0.25 * by_source + 0.75 * generic_ignition(20), rel=1e-6)


def test_a_source_that_is_weaker_than_the_generic_curve_leaves_the_generic_chance(results):
    """In 30 s the source lights the cloud with the chance 1 - 0.9025^0.5 = 0.05. The generic 0.071 is greater."""
    assert delayed_ignition(results, "weak-source") == near(generic_ignition(20), rel=1e-6)
