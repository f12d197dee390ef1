"""Splits each fire into the part that breaks no tank and the parts that break each set of tanks.

The probability of the fire is shared out, never added to, so a leak's scenarios still sum to its frequency.
"""

from functools import partial
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import finding, floats, inner_join, quotient, shown, stack
from lngrisk.engine.step import Cases, Input, Made, Result, cases_having, settings, step, view
from lngrisk.physics import effects
from lngrisk.physics.types import Floats
from lngrisk.risk.domino.plant import Plant
from lngrisk.risk.domino.tanks import cascade
from lngrisk.risk.events.footprints import HAS_FIELD, from_reach, with_consequence
from lngrisk.risk.hazards.models import as_lists
from lngrisk.risk.hazards.weather import WeatherClasses
from lngrisk.risk.plan.ragged import starts
from schemas.between_steps import ESCALATION_PROBABILITY, FAILED_SET, TANK_FOOTPRINT, findings_of

FINDINGS = findings_of("domino")
_TABLES = (FAILED_SET, TANK_FOOTPRINT, ESCALATION_PROBABILITY)
_NEAR_THRESHOLD = 0.1


def _until_the_leak_stops(fires: pl.DataFrame, consequence: pl.DataFrame) -> pl.DataFrame:
    """Lets each fire load the tanks for as long as its leak runs.

    A flame is computed at one rate, so it uses up the fuel of a weakening leak before that leak has stopped.
    """
    rows = with_consequence(fires, consequence, "duration_s", "released_kg", "release_rate_kg_s")
    weaker_s = pl.col("duration_s") - quotient(rows, "released_kg", "release_rate_kg_s")
    lasts_s = pl.max_horizontal("burning_s", pl.min_horizontal(pl.col("burning_s") + weaker_s, "duration_s"))
    return rows.with_columns(burning_s=pl.when(pl.col("burning_s").is_not_null()).then(lasts_s)).select(fires.columns)


@view
def primary_fires(
    primary_footprint: Result,
    primary_scenario: Result,
    consequence: Result,
    weather: WeatherClasses,
    sections: Input,
    cases: Annotated[Cases, settings("domino.fire_duration")],
) -> pl.DataFrame:
    """A row for each flame that can load a tank, with its place, its size, its weather and the time that it burns.

    A pool that is lit late burns off its standing liquid at its full size, and then shrinks to the size that the leak
    feeds. So it has a row for each of the two sizes, and the worse of them counts.
    """
    about = ("section", "hole_mm", "outcome", "isolation", "impinged", "weather_class")
    shapes = primary_scenario.select("case", "shape", *about).unique(["case", "shape"])
    flames = ("case", "shape", "period_number", "flame", "flame_size", "spray_speed_m_s", "burnt_kg", "burning_s")
    fires = inner_join(primary_footprint.filter(hazard="radiation").select(flames), shapes, "case", "shape")
    fires = with_settings(fires, cases, lasts="domino.fire_duration")
    endless, ball = pl.col("lasts") == "endless", pl.col("outcome") == "fireball"
    fires = fires.filter(~ball | (~endless & pl.col("flame").is_not_null()))
    fed = with_consequence(fires.filter(flame="pool"), consequence, "fire_diameter_m", "pool_burning_kg_s")
    fed = fed.filter(pl.col("fire_diameter_m").is_between(0, pl.col("flame_size"), "none"))
    fed = fed.with_columns(flame_size="fire_diameter_m", burning_s=quotient(fed, "burnt_kg", "pool_burning_kg_s"))
    fires = _until_the_leak_stops(pl.concat([fires, fed.select(fires.columns)]), consequence)
    fires = fires.sort("case", "shape", maintain_order=True)
    ball_s = pl.Series(effects.fireball_duration(floats(fires.select(kg=pl.col("flame_size").fill_null(0)), "kg")))
    burning_s = pl.when(endless).then(np.inf).when(ball).then(ball_s).otherwise("burning_s").fill_null(np.inf)
    fires = inner_join(
        fires.with_columns(burning_s=burning_s),
        sections.select("case", "section", "temperature_k", "x_m", "y_m"),
        *("case", "section"),
    )
    return inner_join(fires, weather, "case", "weather_class")


def _direct(plant: Plant, fires: pl.DataFrame) -> tuple[Floats, pl.DataFrame]:
    """(response, tank, shape) probabilities of failure, and the rows of `escalation_probability`.

    Of the flames of one shape, the one that is most likely to break the tank counts.
    """
    pfd, burning_min, shape = plant.response.pfd, floats(fires, "burning_s") / 60, fires["shape"].to_numpy()
    chances, rows = [], []
    for i, tank in enumerate(plant.tanks):
        flux = plant.primary_flux(i, fires)
        loaded, given = (flux >= plant.threshold) & (flux > 0), plant.targets["time_to_failure_min"][i]
        bare = plant.bare_min(i, flux) if given is None else np.full(len(flux), given)
        protected, fails = tank.protected_min(bare, tank.hardware), tank.fails(flux, bare, burning_min) * loaded
        escalates = pfd * fails[0] + (1 - pfd) * fails[1]
        unmitigated = np.minimum(tank.unmitigated(bare) * loaded, escalates)
        worst = np.lexsort((-flux, -escalates, shape))[starts(shape)]
        chances.append(fails[:, worst])
        figures = {
            "flux_kw_m2": flux,
            "unprotected_failure_min": np.where(flux > 1e-3, bare, np.nan),
            "protected_failure_min": np.where(flux > 1e-3, protected, np.nan),
            "protected_failure_probability": plant.response.fragility(protected) * loaded * (protected <= burning_min),
            "unmitigated": unmitigated,
            "mitigated": escalates - unmitigated,
            "no_escalation": np.maximum(1 - escalates, 0.0),
        }
        named = fires.select("case", "shape", target=pl.lit(plant.targets["target"][i]))
        rows.append(named.hstack(pl.DataFrame(figures, nan_to_null=True))[worst])
    return np.stack(chances, axis=1), pl.concat(rows)


def _tank_footprints(plant: Plant, air: effects.Ambient) -> tuple[pl.DataFrame, list[str]]:
    models, heat = plant.models, plant.models.levels("radiation")
    diameter = floats(plant.targets, "pool_diameter_m")
    pools, cautions = effects.pool_fire_reach(diameter, air, heat.intensity, models.effects, models.tables)
    balls, more = models.fireball_reach(floats(plant.targets, "fireball_kg"), air)
    rows = pl.concat(
        plant.targets.with_row_index("tank").with_columns(
            flame=pl.lit(outcome.removesuffix("_fire")),
            flame_size=size,
            reach=as_lists(reach),
            levels=as_lists(np.tile(heat.fatality, (len(reach), 1))),
            burns_as=pl.lit(outcome),
        )
        for outcome, reach, size in (("pool_fire", pools, "pool_diameter_m"), ("fireball", balls, "fireball_kg"))
    )
    rows = rows.with_row_index("part")
    rows = rows.filter((pl.col("burns_as") == "pool_fire") | (pl.col("fireball_kg") > 0))
    rows = rows.select("part", "tank", "burns_as", "x_m", "y_m", "flame", "flame_size", **from_reach("reach", "levels"))
    ramped = models.settings["harm.model"] == "probits"
    rows = rows.with_columns(coverage=1.0, given=False, hazard=pl.lit("radiation"), ramped=ramped)
    rows = rows.with_columns(has_field=rows.join(plant.field_settings, how="cross").select(HAS_FIELD).to_series())
    return rows, [f"{c.model}: {c.message}" for c in (*cautions, *more) if c.where.any()]


def _with_furthest(sets: pl.DataFrame, footprints: pl.DataFrame, targets: list[str]) -> pl.DataFrame:
    """A set has the outcome and the distance of its tank's fire that reaches furthest."""
    names = [" + ".join(t for i, t in enumerate(targets) if bits >> i & 1) or None for bits in range(1 << len(targets))]
    footprints = footprints.sort("shape", "distance_m", "burns_as")
    shape, bits = sets["shape"].to_numpy(), sets["bits"].to_numpy()
    first, tank = np.searchsorted(footprints["shape"].to_numpy(), shape), footprints["tank"].to_numpy()
    furthest = np.full(len(shape), -1)
    for k in range(footprints.height // max(footprints["shape"].n_unique(), 1)):
        row = np.minimum(first + k, len(tank) - 1)
        furthest = np.where(bits >> tank[row] & 1, row, furthest)
    found = footprints.select("burns_as", "distance_m").select(pl.all().gather(pl.Series(furthest).replace(-1, None)))
    return sets.hstack(found).with_columns(
        pl.col("distance_m").fill_null(0.0), failed_targets=pl.Series(names, dtype=pl.String).gather(bits)
    )


def _split(plant: Plant, fires: pl.DataFrame, first: Floats) -> tuple[pl.DataFrame, pl.DataFrame, list[str]]:
    """For fires in one weather class: each fire's sets of failed tanks, and the footprints of the tanks."""
    air = effects.Ambient(*fires.select("wind_m_s", "air_k", "humidity").row(0))
    onward, pfd = plant.onward(air), plant.response.pfd
    unaided, aided = (cascade(first[state], partial(np.take, onward[state], axis=0)) for state in (0, 1))
    final = pfd * unaided + (1 - pfd) * aided
    bits, fire = np.nonzero((final > 0) | (np.arange(len(final)) == 0)[:, None])
    sets = pl.DataFrame({"shape": fires["shape"].to_numpy()[fire], "bits": bits, "chance": final[bits, fire]})
    tanks, cautions = _tank_footprints(plant, air)
    escalating = fires[np.flatnonzero(final[1:].any(axis=0))]
    footprints = escalating.select("shape", x0="x_m", y0="y_m").join(
        tanks.select("tank", "burns_as", "x_m", "y_m", "distance_m"), how="cross"
    )
    offset = np.hypot(*(floats(footprints, f"{axis}_m") - floats(footprints, f"{axis}0") for axis in "xy"))
    footprints = footprints.with_columns(pl.col("distance_m") + offset)
    sets = _with_furthest(sets, footprints, plant.targets["target"].to_list())
    return (
        sets,
        escalating.select("period_number", "weather_class").unique().join(tanks, how="cross"),
        cautions if footprints.height else [],
    )


def _near_threshold(plant: Plant, escalation: pl.DataFrame) -> pl.DataFrame:
    near = escalation.filter((pl.col("flux_kw_m2") - plant.threshold).abs() <= _NEAR_THRESHOLD * plant.threshold)
    message = f"A fire gives {{}} kW/m2, within 10% of the damage threshold of {plant.threshold:g}, which decides all."
    nearest = near.sort("flux_kw_m2").unique("target", keep="last")
    return finding(nearest, "warning", pl.col("target"), message, shown("flux_kw_m2", 3))


@step(makes=(*_TABLES, FINDINGS), only=cases_having("targets"), case_by_case=True)
def domino_scenario(
    plant: Plant,
    fires: Annotated[pl.DataFrame, primary_fires],
    primary_scenario: Result,
    cases: Annotated[Cases, settings()],
) -> Made:
    """Which tanks each fire breaks, directly or through the fires of other tanks."""
    if fires.is_empty():
        unloaded = finding(cases, "warning", "domino", "No fire loads the targets: no tree has one.")
        return {table: table.empty() for table in _TABLES} | {FINDINGS: unloaded}
    first, escalation = _direct(plant, fires)
    by_weather = [
        _split(plant, some, first[:, :, some["fire"].to_numpy()])
        for _, some in fires.unique("shape", keep="first", maintain_order=True)
        .with_row_index("fire")
        .group_by("weather_class", maintain_order=True)
    ]
    sets, tanks = (pl.concat(frames) for frames in list(zip(*by_weather, strict=True))[:2])
    cautions = [finding(cases, "warning", "failed tank", text) for *_, texts in by_weather for text in texts]
    return {
        FAILED_SET: sets,
        TANK_FOOTPRINT: tanks,
        ESCALATION_PROBABILITY: inner_join(primary_scenario, escalation, "case", "shape"),
        FINDINGS: stack([*cautions, _near_threshold(plant, escalation), plant.given_fires.findings()]),
    }
