"""Properties that every study must have, tried on small random studies.

No expected value comes from the code. Each comes from a conservation law, from a sentence of the manual, or from a
second study that describes the same site in other words. A seed always gives the same study.
"""

import copy
import csv
import io
import math
import random

import pytest

from tests.risk.support import computed, near

SEEDS = range(8)
CHANGED_SEEDS = (2, 5)  # each change is one more study to compute, so only these get the safeguards and the splits
ROUNDING = 1e-6  # for figures that should be equal
SPOTS = 0.04  # docs/site.md: an area or a route is within about 2% of the exact risk, so two of them within 4%
VERDICTS = ["negligible", "ALARP", "intolerable"]


def random_section(draw, kind):
    """A line of liquid, a line of gas or a vent. A late isolation is never quicker than a prompt one."""
    section = {
        "section": kind,
        "x_m": draw.randint(-10, 10),
        "y_m": draw.randint(-10, 10),
        "hours_per_year": 8760,
        "isolation_time_s": draw.choice([40, 120, 900]),
        "late_isolation_probability": draw.choice([0.05, 0.3]),
        "inventory_kg": draw.choice([0, 20, 300]),
    }
    if kind == "liquid":
        return section | {
            "phase": "liquid",
            "pressure_barg": draw.choice([0.3, 2, 6]),
            "temperature_k": draw.choice([111, 114]),
            "bore_mm": draw.choice([50, 100, 150]),
            "surface": draw.choice(["deck", "water", "concrete"]),
            "height_m": draw.choice([0, 3]),
            "bund_area_m2": draw.choice([None, 6, 40]),
            "flow_m3_h": draw.choice([None, 60, 400]),
            "coupling_closing_s": draw.choice([None, None, 3]),
        }
    section |= {"phase": "gas", "pressure_barg": draw.choice([8, 60, 250]), "temperature_k": 290, "bore_mm": 50}
    return section | ({"orientation": "vertical", "height_m": 6} if kind == "vent" else {})


def random_point(draw, least_m, most_m):
    distance, bearing = draw.uniform(least_m, most_m), draw.uniform(0, 2 * math.pi)
    return round(distance * math.sin(bearing)), round(distance * math.cos(bearing))


def random_route(draw):
    """A straight route, as the x and y of its two ends."""
    return (*random_point(draw, 20, 60), *random_point(draw, 60, 120))


def random_weather(draw, period):
    wind, stability = draw.choice([(2, "F"), (5, "D"), (9, "D")])
    weights = [draw.randint(1, 9) for _ in range(4)]
    row = {"period": period, "wind_m_s": wind, "stability": stability}
    return [row | {"direction_deg": 90 * i, "probability": weight / sum(weights)} for i, weight in enumerate(weights)]


def random_study(seed):
    """The tables of a study, as lists of rows. Every second study has a tank."""
    draw = random.Random(seed)
    sections = [random_section(draw, "liquid"), random_section(draw, draw.choice(["gas", "vent"]))]
    holes = [(sections[0], draw.choice([10, 25])), *((section, section["bore_mm"]) for section in sections)]
    day = draw.choice([0.25, 0.5, 0.75])
    x, y = random_point(draw, 40, 90)
    study = {
        "limited_s": draw.choice([10, 30]),
        "sections": sections,
        "leaks": [
            {"section": section["section"], "hole_mm": hole, "frequency_per_year": 10 ** draw.uniform(-5.5, -3)}
            for section, hole in holes
        ],
        "periods": [{"period": "day", "share": day}, {"period": "night", "share": 1 - day}],
        "weather": random_weather(draw, "day") + random_weather(draw, "night"),
        "ignition_sources": [
            {"source": "tug", "kind": "ship", "count": draw.choice([1, 4]), "point": random_point(draw, 15, 60)},
            {"source": "road", "kind": "motor vehicle", "count": 6, "period": "day", "route": random_route(draw)},
        ],
        "people": [
            {"receptor": "watch", "count": draw.randint(2, 6), "point": random_point(draw, 12, 40)},
            {"receptor": "visitors", "count": 10, "presence": 0.3, "point": random_point(draw, 40, 150)},
            {"receptor": "gangway", "count": 20, "category": "passenger", "period": "day", "route": random_route(draw)},
            {
                "receptor": "terminal",
                "count": draw.choice([10, 100]),
                "category": "public",
                "shelter": draw.choice(["indoors", "outdoors"]),
                "area": (x - 20, y - 15, x + 20, y + 15),
            },
            {"receptor": "deck", "count": 8, "inner_m": draw.choice([5, 25]), "outer_m": draw.choice([60, 150])},
        ],
    }
    if seed % 2:
        tank = {"target": "tank", "radius_m": 4, "volume_m3": 200, "pool_diameter_m": 20, "fireball_kg": 20_000}
        x, y = random_point(draw, 15, 25)
        study["targets"] = [tank | {"x_m": x, "y_m": y, "time_to_failure_min": draw.choice([0.5, None])}]
    return study


SHAPES = {
    "point": "POINT ({0} {1})",
    "route": "LINESTRING ({0} {1}, {2} {3})",
    "area": "POLYGON (({0} {1}, {2} {1}, {2} {3}, {0} {3}, {0} {1}))",
}


def with_geometry(row):
    """The row, with its point, route or area written as WKT."""
    row = dict(row)
    for shape in SHAPES.keys() & row.keys():
        row["geometry"] = SHAPES[shape].format(*row.pop(shape))
    return row


def as_csv(rows):
    rows = [with_geometry(row) for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_arguments(study):
    tables = {name: as_csv(rows) for name, rows in study.items() if name != "limited_s"}
    return {"preset": "default", "toml": f"event_tree.limited_s = {study['limited_s']}\n", "inventory": None} | tables


def quicker_isolation(study):
    study["limited_s"] /= 2
    for section in study["sections"]:
        section["isolation_time_s"] /= 2


def rarer_late_isolation(study):
    for section in study["sections"]:
        section["late_isolation_probability"] /= 2


def release_coupling(study):
    """Every section gets a coupling that is quicker than any that it had."""
    for section in study["sections"]:
        section["coupling_closing_s"] = 2


def tank_barrier(study):
    if "targets" in study:
        study["barriers"] = [{"barrier": "deluge", "gate": "A", "pfd": 0.05, "flux_factor": 0.5, "delay_min": 10}]


def split(rows, key, name, first, second):
    """Puts two rows with half the count each in place of one. The second row's name ends in `-2`."""
    (row,) = (row for row in rows if row[key] == name)
    row["count"] /= 2
    rows.append(row | {key: f"{name}-2"} | second(row))
    row |= first(row)


def split_route(rows, key, name):
    def middle(row):
        x0, y0, x1, y1 = row["route"]
        return (x0 + x1) / 2, (y0 + y1) / 2

    split(
        rows,
        key,
        name,
        lambda row: {"route": (*row["route"][:2], *middle(row))},
        lambda row: {"route": (*middle(row), *row["route"][2:])},
    )


def people_at_a_point(study):
    split(study["people"], "receptor", "watch", dict, lambda row: {})


def people_on_a_route(study):
    split_route(study["people"], "receptor", "gangway")


def people_in_an_area(study):
    west, south, east, north = next(row["area"] for row in study["people"] if "area" in row)
    halves = (west, south, (west + east) / 2, north), ((west + east) / 2, south, east, north)
    split(study["people"], "receptor", "terminal", lambda row: {"area": halves[0]}, lambda row: {"area": halves[1]})


def people_in_a_ring(study):
    """The two rings have the same area."""
    ring = next(row for row in study["people"] if "inner_m" in row)
    middle = math.sqrt((ring["inner_m"] ** 2 + ring["outer_m"] ** 2) / 2)
    split(study["people"], "receptor", "deck", lambda row: {"outer_m": middle}, lambda row: {"inner_m": middle})


def sources_at_a_point(study):
    split(study["ignition_sources"], "source", "tug", dict, lambda row: {})


def sources_on_a_route(study):
    split_route(study["ignition_sources"], "source", "road")


def a_period(study):
    day, night = study["periods"]
    study["periods"] = [{"period": name, "share": day["share"] / 2} for name in ("morning", "afternoon")] + [night]
    for row in study["weather"] + study["people"] + study["ignition_sources"]:
        if row.get("period") == "day":
            row["period"] = "morning;afternoon"


SAFEGUARDS = [quicker_isolation, rarer_late_isolation, release_coupling, tank_barrier]
SPLITS = {  # and the accuracy of each: only areas, routes and rings are approximated
    people_at_a_point: ROUNDING,
    people_on_a_route: SPOTS,
    people_in_an_area: SPOTS,
    people_in_a_ring: 0.01,  # docs/harm.md: the harms of one accident are combined as means over the ring
    sources_at_a_point: ROUNDING,
    sources_on_a_route: SPOTS,
    a_period: ROUNDING,
}


def name_of(seed, change=None):
    return f"seed-{seed}" + (f"-{change.__name__}" if change else "")


def studies_of(seeds, changes):
    """Each random study, and each change that makes a difference to it."""
    studies = {}
    for seed in seeds:
        study = random_study(seed)
        studies[name_of(seed)] = as_arguments(study)
        for change in changes:
            changed = copy.deepcopy(study)
            change(changed)
            if changed != study:
                studies[name_of(seed, change)] = as_arguments(changed)
    return studies


STUDIES = studies_of(SEEDS, []) | studies_of(CHANGED_SEEDS, [*SAFEGUARDS, *SPLITS])
results = computed(STUDIES)


def cases(changes):
    pairs = [(seed, change) for seed in CHANGED_SEEDS for change in changes if name_of(seed, change) in STUDIES]
    return pytest.mark.parametrize(("seed", "change"), pairs, ids=[name_of(*pair) for pair in pairs])


def risks(results, study):
    """The PLL and each group's individual risk. A group that was split has the risk of its more exposed half."""
    figures = {"pll": results.ship(study)["pll_per_year"]}
    for receptor, risk in results.rows("individual_risk", study).select("receptor", "risk_per_year").rows():
        group = receptor.removesuffix("-2")
        figures[group] = max(risk, figures.get(group, 0))
    return figures


def verdicts(results, study):
    """The verdicts on the ship, on its F-N curve and on each group. A group that was split has the worse of two."""
    found = {name: results.ship(study)[name] for name in ("verdict", "fn_verdict")}
    for receptor, verdict in results.rows("individual_risk", study).select("receptor", "verdict").rows():
        group = receptor.removesuffix("-2")
        found[group] = max(verdict, found.get(group, verdict), key=VERDICTS.index)
    return found


def burnt_shares(results):
    """Each scenario that burns, with the share of its leak's released mass that it burns."""
    leak = ["study", "section", "hole_mm", "isolation"]
    released = results.all("consequence").select(*leak, "released_kg").unique()  # the weather does not change it
    scenarios = results.all("scenario_risk")
    fires = scenarios.filter(scenarios["outcome"] != "no_harm")
    rows = fires.join(released, on=leak, how="left").select("study", "scenario", "burnt_kg", "released_kg").rows()
    return {(study, scenario): burnt_kg / released_kg for study, scenario, burnt_kg, released_kg in rows}


def fed_shares(results):
    """Each free and each blocked jet, with the share of its leak that feeds the jet fire and the pool fire together."""
    return {
        (row["study"], row["section"], row["hole_mm"], row["weather_class"], row["isolation"], jet): (
            row[f"{jet}jet_rate_kg_s"] / row["release_rate_kg_s"] + (row[f"{jet}pool_share"] or 0)
        )
        for row in results.all("consequence").to_dicts()
        for jet in ("", "impinged_")
        if row[f"{jet}jet_rate_kg_s"] is not None
    }


def test_no_scenario_burns_more_than_was_released(results):
    """docs/harm.md: each kilogram burns once. The greatest share is 1, as a leak that ignites at once burns whole."""
    shares = burnt_shares(results)
    assert {scenario: share for scenario, share in shares.items() if not 0 <= share <= 1 + ROUNDING} == {}
    assert max(shares.values()) == near(1, rel=ROUNDING)


def test_a_jet_fire_and_its_pool_fire_are_fed_no_more_than_the_leak(results):
    """docs/models-fire-and-blast.md: the flame takes a part of the leak, and the pool gets the rest."""
    shares = fed_shares(results)
    assert {jet: share for jet, share in shares.items() if share > 1 + ROUNDING} == {}
    assert max(shares.values()) == near(1, rel=ROUNDING)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_scenarios_of_a_leak_sum_to_its_frequency(results, seed):
    """The frequency is the one that the study gives in `leaks`. No safeguard and no split changes it."""
    for study in (name for name in STUDIES if name == name_of(seed) or name.startswith(f"{name_of(seed)}-")):
        for leak in random_study(seed)["leaks"]:
            scenarios = results.rows("scenario_risk", study, section=leak["section"], hole_mm=leak["hole_mm"])
            assert scenarios["frequency_per_year"].min() >= 0, study
            assert scenarios["frequency_per_year"].sum() == near(leak["frequency_per_year"]), study


def test_the_fn_curve_sums_to_the_pll(results):
    """docs/harm.md: an accident with N deaths counts once at each of 1 to N, so the curve sums to the mean deaths."""
    for study in STUDIES:
        pll = results.by("risk_summary", "node", "pll_per_year", study)
        sums = results.by("fn_curve", "node", "frequency_per_year", study)
        assert pll[""] > 0, study
        assert {node: sums.get(node, 0) for node in pll} == near(pll, rel=ROUNDING), study


@cases(SAFEGUARDS)
def test_a_safeguard_raises_neither_the_pll_nor_the_risk_of_anyone(results, seed, change):
    """The bound is the same study without the safeguard. Each safeguard only shortens a leak or saves a tank."""
    before, after = risks(results, name_of(seed)), risks(results, name_of(seed, change))
    assert {name: after[name] / risk for name, risk in before.items() if after[name] > risk * (1 + ROUNDING)} == {}
    assert after["pll"] < before["pll"]  # or the safeguard did nothing, and the test proves nothing


def quay(coupling_closing_s):
    """The cloud of a tray lingers near the leak for minutes, and the jet's cloud beyond it is gone in seconds."""
    return {
        "preset": "default",
        "inventory": None,
        "sections": "section,bore_mm,hours_per_year,isolation_time_s,inventory_kg,phase,pressure_barg,temperature_k,"
        f"bund_area_m2,flow_m3_h,coupling_closing_s\nhose,50,8760,80.6,228,liquid,5.34,112,5.3,21.5,{coupling_closing_s}",
        "leaks": "section,hole_mm,frequency_per_year\nhose,50,3e-4",
        "ignition_sources": 'source,count,probability,geometry\nroad,6,0.218,"LINESTRING (8 -14, 68 21)"',
        "people": "receptor,count,x_m,y_m\nworkers,17,30,0",
    }


quays = computed({"without": quay(""), "with": quay(2)})


def test_a_coupling_does_not_stretch_the_cloud_of_a_tray(quays):
    """The bound is the same quay without the coupling."""
    assert quays.ship("with")["accident_frequency_per_year"] < quays.ship("without")["accident_frequency_per_year"]


@cases(SPLITS)
def test_to_split_something_into_two_alike_changes_no_verdict_and_hardly_a_figure(results, seed, change):
    """The expected values are those of the same site before the split. The accuracy is that of docs/site.md."""
    whole, halves = name_of(seed), name_of(seed, change)
    assert verdicts(results, halves) == verdicts(results, whole)
    assert risks(results, halves) == near(risks(results, whole), rel=SPLITS[change])
    accidents = [results.ship(study)["accident_frequency_per_year"] for study in (halves, whole)]
    assert accidents[0] == near(accidents[1], rel=SPLITS[change])
