"""The zone that a port keeps free of ignition sources while a ship bunkers."""

import polars as pl

from lngrisk.engine.frames import inner_join, left_join, stack
from lngrisk.engine.step import Made, Result, step, view
from lngrisk.risk.decisions.zones import ExclusionCriteria, radius_at_criterion, reach_of_cases
from lngrisk.risk.harm.clouds import BunkeringCases, CloudDistances
from lngrisk.risk.hazards.releases import CredibleReleases
from lngrisk.risk.sections import Sections
from schemas.results.core import CLOUD_FREQUENCY, SAFETY_ZONE

_F = "frequency_per_year"


def _agreed_clouds(credible: pl.DataFrame, distances: pl.DataFrame, sections: pl.DataFrame) -> pl.DataFrame:
    """The clouds of the credible release, with the furthest first. A jet that never happens is left out."""
    rows = inner_join(credible.rename({"isolation": "agreed"}), distances, "case", "section", "hole_mm")
    rows = rows.filter((pl.col("isolation") == pl.col("agreed")).fill_null(True))
    rows = inner_join(rows, sections.select("case", "section", "impingement"), "case", "section")
    both = pl.col("impinged").any().over("case")
    rows = rows.filter(~both | (pl.col("impingement") != pl.when("impinged").then(0).otherwise(1)))
    return rows.sort(-pl.col("distance_m"), "weather_class", "isolation", "impinged")


@view
def _asking(bunkering: BunkeringCases, credible: CredibleReleases) -> pl.Series:
    return pl.concat([bunkering, credible["case"]])


@step(makes=(SAFETY_ZONE, CLOUD_FREQUENCY), only=_asking)
def safety_zone(
    cloud_per_leak: Result,
    frequency_per_leak: Result,
    distances: CloudDistances,
    credible: CredibleReleases,
    sections: Sections,
    criteria: ExclusionCriteria,
    bunkering: BunkeringCases,
) -> Made:
    """The safety zone by how often a flammable cloud passes, and by the release that the port has agreed."""
    clouds = left_join(cloud_per_leak, frequency_per_leak, "case", "leak")
    clouds = clouds.with_columns(pl.col(_F) * pl.col("probability")).filter(pl.col(_F).ne_missing(0))
    criteria = criteria.filter(pl.col("case").is_in(bunkering.implode()), method="per_bunkering")
    by_frequency = radius_at_criterion(criteria, reach_of_cases(clouds)).with_columns(
        method=pl.lit("cloud_per_bunkering")
    )
    agreed = _agreed_clouds(credible, distances, sections).unique("case", keep="first")
    agreed = agreed.with_columns(method=pl.lit("credible_release"), radius_m="distance_m")
    return {SAFETY_ZONE: stack([by_frequency, agreed]), CLOUD_FREQUENCY: clouds}
