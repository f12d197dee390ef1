"""The jet fires, pool fires and fireballs of each scenario, with the fuel that each burns and the time that it takes.

A leak that ignites at once shares all its fuel between a jet and a pool. A cloud that ignites later burns its own
fuel, and the fire that follows gets only what is left.
"""

import polars as pl

from lngrisk.engine.frames import floats, quotient, stack
from lngrisk.physics._fuel_left import fuel_left_kg

OWN_PART, CLOUD_PART, POOL_PART, JET_PART = range(4)  # a fire or a blast that names its scenario is its own part
_OF_BOTH = (
    *("release_rate_kg_s", "released_kg", "pool_share", "jet_rate_kg_s", "spray_speed_m_s", "jet_fire_m", "jet_share"),
    *("pool_fire_m", "fire_diameter_m", "pool_burning_kg_s", "fire_fatality"),
)
OF_EARLY_FIRES = (*_OF_BOTH, "fireball_m")  # the columns of `consequence` that are needed
OF_LATE_FIRES = (
    *(*_OF_BOTH, "late_pool_fire_m", "late_fire_diameter_m", "late_pool_burning_kg_s"),
    *("spray_fraction", "late_ignition_s", "boiled_fraction", "pool_dry_s"),
)
_RATE, _POOL_SHARE = pl.col("release_rate_kg_s"), pl.col("pool_share")


def _flames(rows: pl.DataFrame, flame: pl.Expr, reach: str, size: str, burning_kg_s: str, part: int) -> pl.DataFrame:
    """The rows that have such a flame. A scenario keeps the fire that names it, even if that has no size."""
    own = pl.col("outcome") == reach.removesuffix("_m")
    rows = rows.filter(own | ((pl.col("burnt_kg") > 0) & (pl.col(size) > 0)))
    return rows.with_columns(
        flame=flame,
        flame_size=size,
        reach=reach,
        part=pl.when(own).then(OWN_PART).otherwise(part),
        burning_s=quotient(rows, "burnt_kg", burning_kg_s),
    )


def _jet_and_pool(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows say how many kilograms each of the two burns."""
    jet = pl.when("vertical").then(pl.lit("upright jet")).otherwise(pl.lit("jet"))
    jets = _flames(rows.with_columns(burnt_kg="jet_kg"), jet, "jet_fire_m", "jet_rate_kg_s", "jet_rate_kg_s", JET_PART)
    pools = rows.with_columns(burnt_kg="pool_kg", spray_speed_m_s=None)
    return stack(
        [jets, _flames(pools, pl.lit("pool"), "pool_fire_m", "fire_diameter_m", "pool_burning_kg_s", POOL_PART)]
    )


def _with_shares(rows: pl.DataFrame) -> pl.DataFrame:
    """A tree that names a `jet_fire` can put all of a leak of liquid into the jet. The pool then gets nothing.

    A run that is older than these columns had one fire in each scenario.
    """
    jet_fire, jet_kg_s = pl.col("outcome") == "jet_fire", pl.col("jet_rate_kg_s")
    rows = rows.with_columns(
        jet_kg_s.fill_null(_RATE * jet_fire), _POOL_SHARE.fill_null((pl.col("fire_diameter_m") > 0).cast(pl.Float64))
    )
    rows = rows.with_columns(pool_share=pl.when(jet_fire, jet_kg_s >= _RATE).then(0.0).otherwise(_POOL_SHARE))
    return rows.with_columns(jet_rate_kg_s=pl.min_horizontal(jet_kg_s, _RATE * (1 - _POOL_SHARE)))


def early_fires(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each flame of some scenarios that ignite at once."""
    released = pl.col("released_kg")
    balls = rows.filter(outcome="fireball").with_columns(burnt_kg=released, unknown=None)
    steady = _with_shares(rows.filter(pl.col("outcome") != "fireball"))
    steady = steady.with_columns(jet_kg=released * (1 - _POOL_SHARE), pool_kg=released * _POOL_SHARE)
    balls = _flames(balls, pl.lit("fireball"), "fireball_m", "released_kg", "unknown", OWN_PART)
    return stack([_jet_and_pool(steady), balls])


def _boiled_by_ignition(rows: pl.DataFrame) -> pl.Expr:
    """The share of the landed liquid that has boiled off. It rises evenly before and after the cloud is full."""
    time, full, boiled = pl.col("ignition_s"), pl.col("late_ignition_s"), pl.col("boiled_fraction")
    spans = rows.select(
        time, full=pl.min_horizontal(full, "pool_dry_s"), since=time - full, left=pl.col("pool_dry_s") - full
    )
    before, after = (
        pl.lit(quotient(spans, *names)).clip(0, 1) for names in (("ignition_s", "full"), ("since", "left"))
    )
    return pl.when(time < full).then(boiled * before.fill_null(1)).otherwise(boiled + (1 - boiled) * after.fill_null(1))


def late_fires(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each flame that is left when a cloud has burnt its `cloud_kg`, at `ignition_s` or else when full."""
    rows = _with_shares(rows).with_columns(pl.col("ignition_s").fill_null(pl.col("late_ignition_s")))
    rows = rows.with_columns(boiled_fraction=_boiled_by_ignition(rows), landing_fraction=1 - pl.col("spray_fraction"))
    names = "ignition_s", "release_rate_kg_s", "released_kg", "cloud_kg", "landing_fraction", "boiled_fraction"
    liquid = rows.with_columns(pl.col("landing_fraction") * pl.col("pool_fire_m").is_not_null())
    jet_kg, pool_kg = fuel_left_kg(*(floats(liquid, name) for name in (*names, "pool_share")))
    # A pool that is lit before the cloud is full burns at least as widely as one that is lit at once.
    sooner = (pl.col("ignition_s") < pl.col("late_ignition_s")) & (
        pl.col("fire_diameter_m") > pl.col("late_fire_diameter_m")
    )
    pool = (
        pl.when(sooner).then(name).otherwise(f"late_{name}").alias(name)
        for name in ("pool_fire_m", "fire_diameter_m", "pool_burning_kg_s")
    )
    kilograms = {"jet_kg": pl.Series(jet_kg, nan_to_null=True), "pool_kg": pl.Series(pool_kg, nan_to_null=True)}
    return _jet_and_pool(rows.with_columns(pool, **kilograms))
