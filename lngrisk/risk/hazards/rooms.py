"""How each leak in a room fills it, and what that does inside, outside and at the exhaust."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import floats, inner_join
from lngrisk.engine.step import Cases, Input, Made, Result, cases_having, settings, step
from lngrisk.physics import effects, vapour
from lngrisk.physics.dispersion import FIGURES
from lngrisk.physics.fuel import Fuel
from lngrisk.physics.jet_fire import expanded_speed
from lngrisk.physics.room import BuildUp, assumed_height_m, jet_flow_ricou_spalding, oxygen_fatality, time_in_steps
from lngrisk.physics.types import Floats
from lngrisk.risk.hazards.consequence import with_physics_id
from lngrisk.risk.hazards.leak_hazards import air_of, clouds_of, leak_hazards
from lngrisk.risk.hazards.models import TO_SI, ModelChoices, Models, as_lists
from lngrisk.risk.hazards.weather import WeatherClasses
from schemas.between_steps import ROOM_CONSEQUENCE
from schemas.columns import UNVENTILATED
from schemas.inputs.rooms import EXHAUST_OFFSET
from schemas.results.core import CONSEQUENCE
from schemas.results.rooms import ROOM_GAS

_SETTINGS = {
    "roughness_m": "weather.roughness_m",
    "limited_s": "event_tree.limited_s",
    "usual_mixing": "room.mixing_factor",
    "usual_ignition": "room.ignition",
    "usual_height_m": "room.height_m",
    **{name: f"room.{name}" for name in ("explosion_bar", "safe_oxygen", "lethal_oxygen")},
    **{name: f"room.{name}" for name in ("machinery_per_minute", "ordinary_per_minute", "undetected_s")},
}
_OF_ROOM = (
    *("volume_m3", "air_changes_per_hour", "mixing_factor", "detection_lfl", "response_s", "strength_bar"),
    *("exhaust_offset_m", "exhaust_height_m", "explosion_bar", "safe_oxygen", "lethal_oxygen"),
    *("ceiling_m", "ignition", "ignition_per_minute", "undetected_s"),
)
_CLOUD = (*(name for name in FIGURES if name != "flammable_mass_kg"), "outline_m")
_CONFINED_STRENGTH = 10  # the multi-energy method's highest
_FIRST_S = 1.0
_POOL_STEPS_S = _FIRST_S * 1.5 ** np.arange(21)  # to 55 minutes, from when a pool counts as it then is
_EXHAUST_BARG = 0.005  # gives pure gas about the momentum of its mixture with air at a few m/s


def _in_rooms(releases: pl.DataFrame, rooms: pl.DataFrame) -> pl.DataFrame:
    """Each release with its room as it then is. Only a prompt isolation waits for the detector."""
    isolation = pl.col("isolation")
    failed = pl.when(isolation.str.ends_with(UNVENTILATED)).then("failed_air_changes_per_hour")
    rows = inner_join(releases, rooms.rename({"height_m": "ceiling_m"}), "case", "room")  # a leak has a height too
    assumed_m = pl.Series(assumed_height_m(floats(rows, "usual_height_m"), floats(rows, "volume_m3")), nan_to_null=True)
    ignition = pl.coalesce("ignition", "usual_ignition")
    return rows.with_columns(
        pl.col("mixing_factor").fill_null(pl.col("usual_mixing")),
        pl.col("response_s").fill_null(pl.col("limited_s")),
        air_changes_per_hour=failed.otherwise("air_changes_per_hour"),
        detection_lfl=pl.when(isolation.str.starts_with("limited"), pl.col("isolation_s") > 0).then("detection_lfl"),
        exhaust_offset_m=EXHAUST_OFFSET,
        ceiling_m=pl.when(phase="gas").then(pl.col("ceiling_m").fill_null(assumed_m)),  # cold vapour does not rise
        ignition=ignition,
        ignition_per_minute=pl.when(ignition == "certified")
        .then(0.0)
        .when(ignition == "ordinary")
        .then("ordinary_per_minute")
        .otherwise("machinery_per_minute"),
    )


def _build_up(rows: pl.DataFrame, rate_kg_s: Floats, duration_s: Floats, fuel: Fuel) -> BuildUp:
    names = "volume_m3", "air_changes_per_hour", "air_k", "mixing_factor"
    return BuildUp(rate_kg_s, duration_s, **{name: floats(rows, name) for name in names}, fuel=fuel)


def _with_layer(rows: pl.DataFrame, gas: BuildUp) -> BuildUp:
    """Each jet is taken to rise from the floor. A row with no `ceiling_m` has no layer."""
    speed = expanded_speed(
        np.maximum(gas.rate_kg_s, 1e-300), floats(rows, "hole_mm") / 1e3, floats(rows, "temperature_k"), gas.fuel
    )
    flow = jet_flow_ricou_spalding(gas.rate_kg_s, speed, floats(rows, "ceiling_m"), gas.air_k)
    return replace(gas, ceiling_flow_m3_s=flow)


def _ignition_probability(rows: pl.DataFrame, from_s: Floats, for_s: Floats) -> Floats:
    """The chance that the room's equipment lights the gas, given that the leak did not ignite at once.

    Each minute counts in which the room is flammable and the equipment is live. Equipment is switched off when the
    valves close after a detection. A leak that no detector stops has no `detected_s`, and leaves the equipment live.
    """
    off = rows.select(s=pl.when(ignition="switched_off").then(pl.col("detected_s") + pl.col("response_s")))
    live_s = np.clip(np.fmin(for_s, floats(off, "s") - from_s), 0, None)
    return np.asarray(1 - (1 - floats(rows, "ignition_per_minute")) ** (live_s / 60))


def _seen_s(rows: pl.DataFrame, starts_s: Floats, models: Models) -> Floats:
    """From each of `starts_s` on, a leak gives the gas that it gave by then. Infinite if it ends unseen."""
    starts = np.minimum(starts_s[:, None], floats(rows, "isolation_s"))
    so_far = pl.concat([rows] * len(starts)).with_columns(
        isolation_s=pl.Series(np.maximum(starts, _FIRST_S).ravel()), inventory_kg=0.0, pipework_m3=0.0
    )
    rates = clouds_of(so_far, models).vapour_rate_kg_s.reshape(starts.shape)
    lengths = np.diff(starts, axis=0, append=floats(rows, "isolation_s")[None])
    level = floats(rows, "detection_lfl") * models.fuel.lfl_fraction * floats(rows, "mixing_factor")
    steps = (_build_up(rows, rate, length, models.fuel) for rate, length in zip(rates, lengths, strict=True))
    return time_in_steps(steps, level)


def _detected_s(rows: pl.DataFrame, models: Models) -> Floats:
    """NaN if the leak ends unseen. Each choice here errs late.

    The detector is where the gas is thin, a first burst is left out, and a pool is taken as it was a step before.
    """
    times = np.full(rows.height, np.inf)
    for phase, starts_s in (("gas", np.zeros(1)), ("liquid", _POOL_STEPS_S)):
        watched = (rows["detection_lfl"].is_not_null() & (rows["phase"] == phase)).to_numpy()
        if watched.any():
            times[watched] = _seen_s(rows.filter(watched), starts_s, models)
    return np.where(np.isfinite(times), times, np.nan)


def _exhaust_cloud(rows: pl.DataFrame, gas: BuildUp, models: Models) -> dict[str, Floats]:
    """The exhaust's gas is taken as undiluted. That from LNG is taken as still cold, and at the level of the deck."""
    rate = gas.exhaust_kg_s * (gas.exhaust_fraction >= models.fuel.lfl_fraction)
    lasting = gas.rate_kg_s * gas.duration_s / np.maximum(gas.exhaust_kg_s, 1e-300)
    liquid, upwards = (rows["phase"] == "liquid").to_numpy(), models.vapour.gas_dispersion == "momentum-jet"
    jets = rows.with_columns(
        pl.lit(None, pl.Float64).alias("pump_m3_s"),
        pl.lit(None, pl.Float64).alias("contents_kg"),
        phase=pl.lit("gas"),
        pressure_barg=_EXHAUST_BARG,
        temperature_k="air_k",
        given_rate_kg_s=rate * ~liquid,
        isolation_s=lasting,
        inventory_kg=0.0,
        pipework_m3=0.0,
        blocked=False,
        height_m="exhaust_height_m",
        vertical=(pl.col("exhaust_height_m") > 0) & upwards,
    )
    warm = clouds_of(jets, models)
    cold = vapour.disperse(rate * liquid, np.zeros(rows.height), lasting, air_of(rows), models.vapour, models.tables)
    return {name: getattr(warm, name) + getattr(cold, name) for name in _CLOUD}


def _fatality(models: Models, overpressure_pa: Floats) -> Floats:
    levels = models.levels("overpressure")
    return np.asarray(((overpressure_pa[:, None] >= levels.intensity[1:]) * levels.fatality).max(axis=1))


def _fire_fatality(rows: pl.DataFrame, hazards: pl.DataFrame) -> Floats:
    """The share of the floor of a cube of that volume which harmful heat reaches."""
    reach = hazards.select(m=pl.max_horizontal(pl.col("pool_fire_m", "jet_fire_m").list.max()).fill_null(0.0))
    return np.minimum(np.pi * floats(reach, "m") ** 2 / floats(rows, "volume_m3") ** (2 / 3), 1)


def _blast(mass_kg: Floats, models: Models) -> dict[str, pl.Series]:
    confined = replace(models.effects, tno_strength=_CONFINED_STRENGTH)
    levels = {
        "explosion_m": models.levels("overpressure").intensity,
        "blast_m": models.thresholds("overpressure").intensity[1:],
    }
    return {
        name: as_lists(effects.explosion_reach(mass_kg, some, confined, models.tables)[0])
        for name, some in levels.items()
    }


def _computed(rows: pl.DataFrame, models: Models) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `room_gas`, and those of `consequence`. A fire reaches as far as it would in the open."""
    detected = pl.Series(_detected_s(rows, models), nan_to_null=True)
    rows = rows.with_columns(
        detected_s=detected, isolation_s=pl.min_horizontal(detected + pl.col("response_s"), "isolation_s")
    )
    hazards = leak_hazards(rows, models)
    rate = np.minimum(
        floats(hazards, "vapour_rate_kg_s"), floats(hazards, "release_rate_kg_s")
    )  # a room evens a burst out
    gas = _build_up(rows, rate, floats(hazards, "released_kg") / np.maximum(rate, 1e-300), models.fuel)
    gas = _with_layer(rows, gas)
    flammable = gas.flammable_kg(floats(hazards, "flammable_mass_kg"))
    flammable_for_s = gas.flammable_for_s(floats(rows, "undetected_s"))
    # Burnt gas swells about as many times as a closed room's pressure rises, so this is also the share in flames.
    bar = gas.overpressure_bar(flammable, floats(rows, "explosion_bar"))
    in_room = rows.with_columns(
        gas_rate_kg_s=gas.rate_kg_s,
        duration_s=gas.duration_s,
        time_to_lfl_s=pl.Series(gas.time_to_lfl_s, nan_to_null=True),
        flammable_from_s=pl.Series(gas.flammable_from_s, nan_to_null=True),
        flammable_for_s=flammable_for_s,
        ignition_probability=_ignition_probability(rows, gas.flammable_from_s, flammable_for_s),
        peak_fraction=gas.peak_fraction,
        flammable_mass_kg=flammable,
        overpressure_bar=bar,
        oxygen_fraction=gas.oxygen_fraction,
        exhaust_fraction=gas.exhaust_fraction,
        exhaust_rate_kg_s=gas.exhaust_kg_s,
        explosion_fatality=np.maximum(_fatality(models, bar * TO_SI["overpressure"]), np.minimum(bar, 1)),
        fire_fatality=_fire_fatality(rows, hazards),
        oxygen_fatality=oxygen_fatality(
            gas.oxygen_fraction, floats(rows, "safe_oxygen"), floats(rows, "lethal_oxygen")
        ),
    )
    cloud = _exhaust_cloud(rows, gas, models)
    offset = floats(rows, "exhaust_offset_m") * (gas.exhaust_fraction >= models.fuel.lfl_fraction)
    outside = hazards.with_columns(
        *rows.select("case", *CONSEQUENCE.key, "physics_id"),
        exhaust_offset_m=offset,
        **{
            name: as_lists(values.round(3)) if values.ndim == 2 else pl.Series(values, nan_to_null=True)
            for name, values in cloud.items()
        },
        **_blast(flammable * ~(bar <= floats(rows, "strength_bar")), models),
        flammable_mass_kg=flammable,
        blast_kg=flammable,
        blast_in_cloud=False,
        **dict.fromkeys(("late_pool_fire_m", "late_fire_diameter_m", "late_pool_burning_kg_s", "late_ignition_s")),
        boiled_fraction=None,
        worst_lfl_distance_m=pl.when(rows["full_bore"]).then(cloud["lfl_distance_m"] + offset),
    )
    return ROOM_GAS.conform(in_room, "case"), CONSEQUENCE.conform(outside, "case")


@step(makes=(ROOM_GAS, ROOM_CONSEQUENCE), only=cases_having("rooms"), in_parts=True)
def room_gas(
    room_release: Result,
    rooms: Input,
    weather: WeatherClasses,
    choices: ModelChoices,
    cases: Annotated[Cases, settings(*_SETTINGS.values())],
) -> Made:
    """How each leak fills its room until it is detected and isolated, and the explosion and exhaust that follow."""
    rows = _in_rooms(inner_join(room_release, with_settings(weather, cases, **_SETTINGS), "case"), rooms)
    parts = [_computed(with_physics_id(some, models, *_OF_ROOM), models) for models, some in choices.in_groups(rows)]
    return {
        table: pl.concat(
            [table.empty().with_columns(case=pl.lit(0, pl.Int64)), *(part[i] for part in parts)], how="diagonal"
        )
        for i, table in enumerate((ROOM_GAS, ROOM_CONSEQUENCE))
    }
