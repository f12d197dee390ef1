"""The options of each calculation: their ranges, which are those of a study, and where their defaults come from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from lngrisk._shipped import shipped_columns
from lngrisk.engine.study import Settings
from lngrisk.intake.document import preset_settings
from lngrisk.intake.library import Library
from lngrisk.intake.reader import parse_value
from lngrisk.risk.hazards.models import PHYSICS_KINDS
from lngrisk.risk.hazards.one_leak import OneLeak, leak_of
from lngrisk.risk.hazards.single import Answer, Values, calculate
from schemas.columns import HOLE, amount, optional, positive
from schemas.inputs.rooms import AIR_CHANGES, HEIGHT, VOLUME
from schemas.inputs.ship import CRITICAL_TEMPERATURE_K, PHASE, PRESSURE, SECTIONS, TEMPERATURE
from schemas.problems import InputError, Problem, refusal
from schemas.settings import SETTINGS
from schemas.table import Column

_Fault = tuple[str, str, str]  # option, cause, remedy


def _between(name: str, unit: str, low: float, high: float, **more: Any) -> Column:
    return Column(name, "number", "", unit, minimum=low, maximum=high, **more)


def _options(*columns: Column, **settings: str) -> dict[str, Column | str]:
    return {column.name: column for column in columns} | settings


_RATE = _between("rate_kg_s", "kg/s", 1e-9, 1e6)
_LEVEL = _between("level_kw_m2", "kW/m2", 0.01, 1000)
_AIR = {"air_k": "weather.air_k", "humidity": "weather.humidity"}
_OF_SECTION = (
    *("height_m", "orientation", "inventory_kg", "flow_m3_h", "contents_kg", "bund_area_m2", "bund_volume_m3"),
    "congested_volume_m3",
)

# An option is a column, or the name of the setting that gives both its range and its default.
_OPTIONS = {
    "release": _options(
        PHASE,
        PRESSURE,
        TEMPERATURE,
        HOLE,
        cd="release.liquid_discharge_coefficient",
        density_kg_m3="release.liquid_density_kg_m3",
        model="models.release",
    ),
    "dispersion": _options(
        _RATE,
        optional(PHASE, "liquid"),
        amount("pool_diameter_m", "m", "", maximum=1e4),
        PRESSURE,
        TEMPERATURE,
        _between("height_m", "m", 0, 100),
        _between("obukhov_m", "m", -1e300, 1e300),
        duration_s="event_tree.late_s",
        wind_m_s="weather.wind_m_s",
        stability="weather.stability",
        roughness_m="weather.roughness_m",
        **_AIR,
        model="models.dispersion",
        sigma="models.sigma",
    ),
    "leak": _options(
        PHASE,
        PRESSURE,
        TEMPERATURE,
        HOLE,
        *(SECTIONS.by_name[name] for name in _OF_SECTION),
        isolation_time_s="event_tree.late_s",
        surface="models.surface",
        wind_m_s="weather.wind_m_s",
        stability="weather.stability",
        roughness_m="weather.roughness_m",
        **_AIR,
    ),
    "pool-fire": _options(
        _between("diameter_m", "m", 0.001, 1e4),
        _between("distance_m", "m", 0, 1e6),
        _between("angle_deg", "deg", -360, 360, default=0.0),
        _LEVEL,
        wind_m_s="weather.wind_m_s",
        **_AIR,
        model="models.burning_rate",
    ),
    "jet-fire": _options(
        _RATE,
        _between("x_m", "m", -1e6, 1e6),
        _between("y_m", "m", -1e6, 1e6),
        replace(HOLE, minimum=0.001),
        TEMPERATURE,
        _between("spray_speed_m_s", "m/s", 0.1, 1000),
        _LEVEL,
        **_AIR,
        model="models.jet_flame",
    ),
    "room": _options(
        _RATE,
        VOLUME,
        AIR_CHANGES,
        HEIGHT,
        optional(PHASE, "gas"),
        duration_s="room.undetected_s",
        air_k="weather.air_k",
        mixing_factor="room.mixing_factor",
    ),
    "corrosion": _options(
        _between("diameter_mm", "mm", 1, 1e5),
        _between("wall_mm", "mm", 0.01, 1e4),
        _between("depth_mm", "mm", 0, 1e4),
        _between("length_mm", "mm", 0, 1e6),
        _between("yield_mpa", "MPa", 1, 2000),
        positive("design_factor", "fraction", "", maximum=1, default=0.72),
        model="corrosion.model",
    ),
}
_NOT_BY_CFD = ("pressure_barg", "temperature_k", "model", "sigma")
_OPTIONS["cfd"] = {name: one for name, one in _OPTIONS["dispersion"].items() if name not in _NOT_BY_CFD}
_OPTIONS["cfd"]["refinement"] = "cfd.refinement"
_FOR_GAS = {
    "release.liquid_discharge_coefficient": "release.gas_discharge_coefficient",
    "models.dispersion": "models.gas_dispersion",
}


@cache
def preset_defaults(preset: str) -> Settings:
    """Every setting under a shipped preset."""
    table = shipped_columns("preset")
    try:
        return preset_settings(list(zip(table["preset"], table["setting"], table["value"], strict=True)), preset)
    except ValueError as error:
        raise refusal("--preset", *error.args) from None


def option_column(kind: str, name: str, phase: str | None = None) -> Column:
    """The unit and range of an option. One that is a setting has that setting's name."""
    option = _OPTIONS[kind][name]
    if isinstance(option, Column):
        return option
    column = SETTINGS[_FOR_GAS.get(option, option) if phase == "gas" else option]
    return replace(column, minimum=0) if (kind, name) == ("pool-fire", "wind_m_s") else column  # a fire needs no wind


def with_defaults(kind: str, given: Values) -> dict[str, Any]:
    """Every option of a calculation. One that is not given and has no default is None."""
    preset = given.get("preset", "default")
    columns = {name: option_column(kind, name, given.get("phase")) for name in _OPTIONS[kind]}
    defaults = {name: preset_defaults(preset).get(column.name, column.default) for name, column in columns.items()}
    return defaults | {"preset": preset} | dict(given)


def calculated(kind: str, given: Values) -> Answer:
    """One of the calculations, from options that are within their ranges. The others take their defaults."""
    options = with_defaults(kind, given)
    return calculate(kind, options, preset_defaults(options["preset"]))


def one_leak(given: Values) -> tuple[OneLeak, dict[str, Any]]:
    """The leak that the options of `calc leak` describe, and every option that it uses."""
    options, library = with_defaults("leak", given), Library()
    sources = {kind: library.table(kind, library.default_label(kind)) for kind in PHYSICS_KINDS}
    leak = leak_of(options, preset_defaults(options["preset"]), sources)
    options |= {name: leak.conditions[name] for name in ("inventory_kg", "congested_volume_m3")}
    options["bund_volume_m3"] = leak.conditions["tray_m3"]
    idle = "orientation" if options["phase"] == "liquid" else "surface"
    return leak, {name: value for name, value in options.items() if value is not None and name != idle}


def _value(text: str, column: Column) -> Any:
    try:
        number = float(text) if column.kind == "number" else None
    except ValueError:
        number = None
    if number is not None and math.isinf(number) and column.name == "obukhov_m":
        return math.inf
    try:
        return parse_value(text if number is None else number, column)
    except ValueError as error:
        if column.name == "weather.humidity" and number is not None and 1 < number <= 100:
            raise ValueError(error.args[0], f"Give a fraction, such as {number / 100:g}, or {number:g}%.") from None
        raise


def _dispersion_faults(given: Values, values: Values) -> Iterator[_Fault]:
    if "obukhov_m" in given and "stability" in given:
        yield "obukhov_m", "It takes the place of --stability.", "Give one of the two."
    if abs(given.get("obukhov_m", math.inf)) < 1:
        yield "obukhov_m", "It is within 1 m of 0.", "Give a longer length, or inf for neutral air."
    if "sigma" in given and values["model"] != "gaussian":
        yield "sigma", "Only the Gaussian plume uses it.", "Add --model gaussian, or leave it out."
    gas = values["phase"] == "gas"
    if given.get("height_m") and (gas or values["model"] != "dense-gas"):
        yield "height_m", "Only the dense-gas cloud of a pool has a profile in height.", "Choose that, or leave it out."
    if gas and "pool_diameter_m" in given:
        yield "pool_diameter_m", "Gas makes no pool.", "Leave it out, or leave out --phase gas."
    for name in ("pressure_barg", "temperature_k"):
        if gas and name not in given:
            yield name, "A leak of gas needs it.", "Give it."
        elif name in given and not gas:
            yield name, "A boiling pool does not use it.", "Add --phase gas, or leave it out."


def _leak_faults(given: Values, preset: Settings) -> Iterator[_Fault]:
    liquid = given["phase"] == "liquid"
    has_height = preset["models.spill"] == "two-phase" if liquid else preset["models.gas_dispersion"] == "momentum-jet"
    for name in ("bund_area_m2", "bund_volume_m3", "surface"):
        if name in given and not liquid:
            yield name, "Gas makes no pool.", "Leave it out."
    if liquid and "bund_volume_m3" in given and "bund_area_m2" not in given:
        yield "bund_volume_m3", "The tray has a volume but no area.", "Add --bund-area-m2."
    if given.get("orientation") == "vertical" and (liquid or not has_height):
        yield "orientation", "Only a jet of gas can leave upwards, and only under the default models.", "Leave it out."
    if given.get("height_m") and not has_height:
        yield (
            "height_m",
            "The models of this preset put every leak on the ground.",
            "Leave it out, or leave out --preset.",
        )


def _faults(kind: str, given: Values) -> Iterator[_Fault]:
    """What is wrong with options that are each within their range."""
    values = with_defaults(kind, given)
    if kind == "dispersion":
        yield from _dispersion_faults(given, values)
    if kind == "leak":
        yield from _leak_faults(given, preset_defaults(values["preset"]))
    if kind == "cfd" and values["phase"] == "gas":
        yield (
            "phase",
            "CFD simulates a boiling pool, and its cells are far too large for a jet.",
            "Use calc dispersion.",
        )
    elif kind == "cfd":
        yield from _dispersion_faults(given, values | {"model": "dense-gas"})
    if (
        kind in ("release", "leak")
        and given["phase"] == "liquid"
        and (kelvin := given["temperature_k"]) >= CRITICAL_TEMPERATURE_K
    ):
        cause = f"Methane is not liquid at {kelvin:g} K: its critical point is {CRITICAL_TEMPERATURE_K} K."
        yield "temperature_k", cause, "Correct the temperature, or give --phase gas."
    if "density_kg_m3" in given and (values["model"], values["phase"]) != ("ideal", "liquid"):
        yield "density_kg_m3", "It is used only for liquid, by --model ideal.", "Choose those, or leave it out."
    if "angle_deg" in given and "distance_m" not in given:
        yield "angle_deg", "It places no point on its own.", "Add --distance-m."
    if values.get("model") == "mudan-croce":
        yield from ((n, "mudan-croce needs it.", "Give it.") for n in ("hole_mm", "temperature_k") if n not in given)
    if kind == "room" and "height_m" in given and values["phase"] == "liquid":
        yield "height_m", "The cold vapour of LNG does not gather under the ceiling.", "Leave the height out."
    if kind == "corrosion" and given["depth_mm"] >= given["wall_mm"]:
        yield "depth_mm", "The defect is through the wall, and leaks at any pressure.", "Check it and --wall-mm."
    if kind == "corrosion" and 2 * given["wall_mm"] >= given["diameter_mm"]:
        yield "wall_mm", "The wall fills the pipe.", "Check it and --diameter-mm."


def checked(kind: str, typed: Values) -> dict[str, Any]:
    """The options that were given, read from their text. Raises InputError with all that is wrong with them."""
    given: dict[str, Any] = {"preset": typed["preset"]}
    faults: list[_Fault] = []
    for name in _OPTIONS[kind]:
        if typed[name] is not None:
            try:
                given[name] = _value(typed[name], option_column(kind, name, given.get("phase")))
            except ValueError as error:
                faults.append((name, error.args[0], error.args[1]))
    if faults := faults or list(_faults(kind, given)):
        raise InputError(Problem(f"--{name.replace('_', '-')}", cause, remedy) for name, cause, remedy in faults)
    return given
