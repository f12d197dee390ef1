"""The sections on how far harm reaches."""

from collections.abc import Iterator

import polars as pl
import shapely

from lngrisk.intake.plan.coordinates import Plan
from lngrisk.report._case import Case, F
from lngrisk.report._curves import frequency_by_distance
from lngrisk.report._map import close_up, ship_map, site_map
from lngrisk.report._page import Block, Chart, Text, table
from lngrisk.report._plan import plan
from lngrisk.report._site import Site
from lngrisk.report._text import METHODS, general, percent, sci
from lngrisk.risk.decisions.risk_map import LEAST_RISK

_MOST_LEAKS = 60


def breach(case: Case, criterion: str) -> dict[str, str]:
    """The chance that each item breaches a criterion. No breach in the draws is a bound, not a zero."""
    rows = case.result("criterion_breach").filter(criterion=criterion).select("item", "probability", "draws").rows()
    return {item: percent(chance) if chance else f"< 1 in {draws:,}" for item, chance, draws in rows}


def looked_up(column: str, values: dict[str, str]) -> pl.Expr:
    return pl.col(column).replace_strict(values, default=None, return_dtype=pl.String) if values else pl.lit(None)


def ranges(case: Case, metric: str) -> dict[str, str]:
    rows = case.spread(metric).select("item", "p05", "p95").rows()
    return {item: f"{sci(low)} to {sci(high)}" for item, low, high in rows}


def _within_criterion(site: Site) -> Iterator[Block]:
    level = site.case.criteria["exclusion_per_year"]
    for contour in (one.geometry for one in site.contours or () if one.properties["risk_per_year"] == level):
        leaks = shapely.multipoints([one.geometry for one in site.leaks])
        reach = shapely.distance(leaks, shapely.points(shapely.get_coordinates(contour))).max()
        text = f"The contour of {sci(level)} a year reaches up to {reach:,.0f} m from the nearest leak."
        if ashore := [one for one in site.people if one.properties["category"] == "public"]:
            inside = sorted({one.name for one in ashore if contour.intersects(one.geometry)})
            text += (
                f" It takes in the public at: {', '.join(inside[:12])}."
                if inside
                else " It takes in none of the public."
            )
        yield Text(text)


def site_plan(case: Case) -> Iterator[Block]:
    site, people = Site(case), case.input("people")
    by_zone = people.filter(pl.col("x_m").is_null(), pl.col("geometry").is_null()).height
    placed = site.structures or site.people or site.sources or case.settings["map.picture"]
    caption = "Individual risk of death a year, for someone who is always there, outdoors."
    if site.contours is None:
        caption = (
            "There are no contours of individual risk: the run stored none, and this version gives its scenarios"
            " other shapes. Run the study again to get them."
        )
    elif not site.contours:
        caption += f" It is under {LEAST_RISK:.0E} everywhere."
    if Plan(crs := case.settings["site.crs"]).on_earth:
        caption += f" Coordinates are in {crs}, and north is that of its grid."
    yield from _within_criterion(site)
    if site.contours or placed or site.contours is None:
        caption += " People who are placed by zone, ring or room are not drawn." * bool(by_zone)
        yield Chart("map", caption, site_map(site))
        if bounds := close_up(site):
            yield Chart("close-up", "The same, close to the leaks.", ship_map(site, bounds))
    else:
        yield Text(caption)
    if by_zone or not placed:
        yield Chart("plan", "Zones and radii are measured from the nearest leak source.", plan(case))


def _harm(case: Case) -> str:
    level, settings = case.settings["harm.zone_fatality"], case.settings
    limits = dict(case.reference("harm_threshold").filter(fatality=level).select("hazard", "intensity").rows())
    text = (
        f"Harm is a cloud that ignites, {general(limits['radiation'])} kW/m² of heat or "
        f"{general(limits['overpressure'])} bar of overpressure. "
    )
    if settings["harm.model"] == "thresholds":
        text += f"These two thresholds are taken to kill {level * 100:g}% of those exposed."
    else:
        text += "These two thresholds set the distances. The risk to people follows the dose of heat that they get."
    if settings["models.pool_harm"] == "pool-edge":
        text += " In this study a pool fire reaches only to the pool's edge."
    if settings["models.jet_harm"] == "flame-length":
        text += " In this study a jet fire reaches only to the flame's tip."
    if case.accidents["distance_given"].any():
        text += " A distance that the study gives replaces these rules."
    return text


def distance(case: Case) -> Iterator[Block]:
    if case.accidents.is_empty():
        yield Text("No scenario of this study ends in a fire or an explosion.")
    else:
        caption = (
            "How often harm reaches each distance. The exclusion radius is where the total falls below the criterion."
        )
        yield Text(_harm(case))
        yield Chart("distance", caption, frequency_by_distance(case))
    criteria = case.criteria
    rules = {
        "credible_release": "The furthest that the cloud of the agreed release is flammable, in any of the weather",
        "cloud_per_bunkering": "A flammable cloud beyond it, lit or not, is rarer than "
        f"{sci(criteria['exclusion_per_bunkering'])} a bunkering, "
        f"and it is at least {general(criteria['exclusion_minimum_m'])} m",
        "per_year": f"Harm beyond it is rarer than {sci(criteria['exclusion_per_year'])} a year",
        "per_bunkering": f"Harm beyond it is rarer than {sci(criteria['exclusion_per_bunkering'])} a bunkering, "
        f"and it is at least {general(criteria['exclusion_minimum_m'])} m",
        "deterministic": "The furthest that any scenario reaches, or the cloud of a full-bore rupture that turns "
        "wholly to vapour",
    }
    radii = pl.DataFrame(
        [
            {"name": METHODS[m], "rule": rules[m], "grade": case.exclusion_grade(m)}
            | {key: row.get(key) for key in ("radius_m", "zone")}
            for m, row in case.radii.items()
        ]
    )
    headers = {"name": "Method", "rule": "Rule", "grade": "Evidence", "radius_m": "Radius (m)", "zone": "Zone"}
    yield table("exclusion", "The radius by each method.", radii, headers)
    zones = case.result("zone_risk").sort("inner_m")
    zones = zones.with_columns(
        met=pl.when(pl.col(F) < criteria["exclusion_per_year"]).then(pl.lit("met")).otherwise(pl.lit("not met")),
        range=looked_up("zone", ranges(case, "zone_frequency_per_year")),
        chance=looked_up("zone", breach(case, "exclusion_per_year")),
    )
    headers = {"zone": "Zone", "inner_m": "From (m)", "outer_m": "To (m)", F: "Per year", "range": "90% range"}
    if case.settings["exclusion.bunkerings_per_year"]:
        headers["frequency_per_bunkering"] = "Per bunkering"
    headers |= {"met": "Yearly criterion", "chance": "Chance not met"}
    caption = "How often harm reaches at least the inner edge of each zone."
    yield table("zones", caption, zones, headers, figures=("range", "chance"))


def _hazard_title(hazard: str) -> str:
    kind, _, level = hazard.removesuffix("_kw_m2").removesuffix("_bar").partition("_")
    return {"lfl": "LFL", "half": "Half LFL", "heat": f"{level} kW/m²", "blast": f"{level} bar"}[kind] + " (m)"


def hazard_distances(case: Case) -> Iterator[Block]:
    leak = ("section", "hole_mm", "isolation")
    rows = case.hazard_distances.pivot("hazard", index=leak, values="distance_m", aggregate_function="max")
    hazards = rows.columns[len(leak) :]
    rows = rows.sort("lfl", *leak, descending=[True, False, False, False])
    rows = rows.rename({name: f"{name}_distance_m" for name in hazards})
    headers = {"section": "Section", "hole_mm": "Hole (mm)", "isolation": "Isolation"}
    headers |= {f"{name}_distance_m": _hazard_title(name) for name in hazards}
    caption = (
        "How far each leak is flammable, and how far its heat and blast reach, in the weather that is worst for each."
    )
    note = (
        "They are from the models, whatever the leak's frequency. The workbook has each weather class. A blast can "
        "reach further than this if a placed source lights a cloud that is drifting away."
    )
    yield table("hazard-distances", caption, rows, headers, note=note, most=_MOST_LEAKS)
