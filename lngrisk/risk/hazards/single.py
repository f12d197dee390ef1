"""The calculations behind `calc` and `validate`: from options, each a number or an array, to `lngrisk.physics`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lngrisk._shipped import shipped_columns
from lngrisk.engine.study import Settings
from lngrisk.physics import corrosion, effects, vapour
from lngrisk.physics._clouds import plume_in, pools_make_plumes
from lngrisk.physics.atmosphere import STABILITY_CLASSES, Air, stability_class
from lngrisk.physics.dispersion import FIGURES, Cloud
from lngrisk.physics.dispersion_dense import Profile, dense_gas_profile
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.jet_fire import sonic_speed
from lngrisk.physics.plume import Source, Stages
from lngrisk.physics.pool import constant_flux_pool, film_boiling_flux_klimenko
from lngrisk.physics.properties import ATMOSPHERE_PA, boil_off_enthalpy
from lngrisk.physics.release import real_fluid_outflow
from lngrisk.physics.room import BuildUp, assumed_height_m, jet_flow_ricou_spalding
from lngrisk.physics.types import Caution, Floats, Tables
from lngrisk.risk.hazards.models import chosen_models

Values = Mapping[str, Any]
_Found = tuple[dict[str, Floats], list[Caution]]
_LONG_SPILL_S = 1e6  # long enough for any pool to boil as fast as it is fed
_LEAST_FRACTION = 1e-4  # of fuel, down to which a profile is computed
_PROFILE_PLACES = np.geomspace(0.003, 30, 300)[:, None]  # as multiples of the distance to half the LFL
_MAY_BE_NEVER = ("time_to_lfl_s", "flammable_from_s")  # NaN then


@dataclass(frozen=True)
class Answer:
    """`inputs` has every option that was used, the defaults included."""

    figures: dict[str, Floats]
    inputs: dict[str, Any]
    warnings: list[str]


def _arrays(values: Values, *names: str) -> list[Floats]:
    """Options as arrays as long as the longest of all. One that has no value is NaN."""
    size = max(np.size(value) for value in values.values())
    return [np.full(size, np.nan if values.get(name) is None else values[name], dtype=np.float64) for name in names]


def _leaks(values: Values, tables: Tables) -> vapour.Leaks:
    names = "pressure_barg", "temperature_k", "hole_mm", "cd", "density_kg_m3", "rate_kg_s", "duration_s"
    barg, kelvin, hole_mm, cd, density, rate, duration = _arrays(values, *names)
    return vapour.Leaks(
        liquid=np.full(barg.size, values["phase"] == "liquid"),
        pressure_pa=barg * 1e5 + ATMOSPHERE_PA,
        temperature_k=kelvin,
        hole_m=hole_mm / 1e3,
        discharge_coefficient=cd,
        liquid_density_kg_m3=density,
        given_rate_kg_s=rate,
        isolation_s=duration,
        inventory_kg=np.zeros(barg.size),
        bund_area_m2=np.full(barg.size, np.inf),
        lfl_kg_m3=np.full(barg.size, fuel_of(tables).lfl_kg_m3),
    )


def _release(values: dict[str, Any], preset: Settings, tables: Tables) -> _Found:
    leaks, models = _leaks(values, tables), vapour.VapourModels(release=values["model"])
    figures = {"release_rate_kg_s": vapour.release_rate(leaks, models, tables)}
    if (models.release, values["phase"]) != ("ideal", "liquid"):
        values["density_kg_m3"] = None
    if (models.release, values["phase"]) == ("real-fluid", "liquid"):
        outflow = real_fluid_outflow(leaks.liquid, leaks.pressure_pa, leaks.temperature_k, tables)
        figures["flash_fraction"] = outflow.flash_fraction
    return figures, vapour.release_cautions(leaks, models, tables)


def _air(values: dict[str, Any], tables: Tables) -> Air:
    wind, obukhov, roughness, *rest = _arrays(values, "wind_m_s", "obukhov_m", "roughness_m", "air_k", "humidity")
    if values["obukhov_m"] is None:
        classes = np.full(wind.size, STABILITY_CLASSES.index(values["stability"]))
    else:
        classes = stability_class(obukhov, roughness, tables)
        values["stability"] = "".join(STABILITY_CLASSES[index] for index in classes)
    return Air(wind, classes, obukhov, roughness, *rest)


def _profile(
    rate: Floats,
    diameter: Floats,
    duration: Floats,
    height_m: Floats,
    air: Air,
    models: vapour.VapourModels,
    tables: Tables,
) -> Profile:
    """The peak concentration of a pool's cloud along the wind, at one height."""
    enthalpy = np.full(rate.size, boil_off_enthalpy(tables))
    if not pools_make_plumes(models):
        return dense_gas_profile(rate, diameter, duration, enthalpy, height_m, air, tables, models.buoyancy_credit)
    stages, lfl = (
        Stages.steady(Source.pool(rate, diameter, enthalpy), duration),
        np.full(rate.size, fuel_of(tables).lfl_kg_m3),
    )
    plume = plume_in(stages, air, lfl, models, tables, _LEAST_FRACTION)
    distance = _PROFILE_PLACES * plume.cloud().half_lfl_distance_m
    return Profile(distance, plume.peak_concentration(distance, 0.0, height_m))


def _dispersion(values: dict[str, Any], preset: Settings, tables: Tables) -> _Found:
    air = _air(values, tables)
    models = replace(chosen_models(preset)[0], sigma=values["sigma"])
    if values["model"] != "gaussian":
        values["sigma"] = None
    if values["phase"] == "gas":
        return _cloud(
            vapour.vapour(_leaks(values, tables), air, replace(models, gas_dispersion=values["model"]), tables)
        )
    rate, diameter, duration = _arrays(values, "rate_kg_s", "pool_diameter_m", "duration_s")
    if values["pool_diameter_m"] is None:
        flux, long = film_boiling_flux_klimenko(air.temperature_k, tables), np.full(rate.size, _LONG_SPILL_S)
        diameter = constant_flux_pool(rate, long, flux, np.full(rate.size, np.inf), "deck", tables).diameter_m
        values["pool_diameter_m"] = diameter.squeeze().tolist()
    models = replace(models, dispersion=values["model"])
    figures, cautions = _cloud(vapour.disperse(rate, diameter, duration, air, models, tables))
    if values["height_m"] is not None and np.any(values["height_m"]):
        profile = _profile(rate, diameter, duration, _arrays(values, "height_m")[0], air, models, tables)
        figures.pop("ground_lfl_distance_m", None)
        lfl = fuel_of(tables).lfl_fraction
        figures |= {
            "lfl_distance_m": profile.reach(lfl),
            "half_lfl_distance_m": profile.reach(lfl / 2),
        }
        if values.get("distance_m") is not None:  # only the trials ask for it
            figures["volume_fraction"] = profile.at(*_arrays(values, "distance_m"))
    return figures, cautions


def _cloud(cloud: Cloud | vapour.Vapour) -> _Found:
    """A steady model gives only the first four figures."""
    names = FIGURES[:4] if np.isnan(cloud.cloud_top_m).all() else FIGURES
    return {name: getattr(cloud, name) for name in names}, cloud.cautions


def _levels_w_m2(values: Values) -> dict[str, float]:
    """The fluxes whose distances are printed, by the name of each distance."""
    table = shipped_columns("harm_threshold")
    heat = table["hazard"] == "radiation"
    pairs = zip(table["fatality"][heat], table["intensity"][heat], strict=True)
    levels = {f"distance_to_{100 * fatality:g}pct_fatality_m": 1e3 * level for fatality, level in pairs}
    return levels if values["level_kw_m2"] is None else levels | {"distance_to_level_m": 1e3 * values["level_kw_m2"]}


def _pool_fire(values: dict[str, Any], preset: Settings, tables: Tables) -> _Found:
    models = replace(chosen_models(preset)[1], burning_rate=values["model"])
    diameter, distance, angle = _arrays(values, "diameter_m", "distance_m", "angle_deg")
    air, levels = effects.Ambient(*_arrays(values, "wind_m_s", "air_k", "humidity")), _levels_w_m2(values)
    figures = {}
    if values["distance_m"] is None:
        values["angle_deg"] = None
    else:
        figures["flux_kw_m2"] = effects.pool_fire_flux(diameter, distance, np.radians(angle), air, models, tables) / 1e3
    figures["flame_length_m"] = effects.pool_flame_length(diameter, air, models, tables)
    reach, cautions = effects.pool_fire_reach(diameter, air, list(levels.values()), models, tables)
    return figures | dict(zip(levels, reach.T, strict=True)), cautions


def _jet_fire(values: dict[str, Any], preset: Settings, tables: Tables) -> _Found:
    models = replace(chosen_models(preset)[1], jet_flame=values["model"])
    rate, hole_mm, kelvin, speed = _arrays(values, "rate_kg_s", "hole_mm", "temperature_k", "spray_speed_m_s")
    jet, levels = (rate, hole_mm / 1e3, kelvin), _levels_w_m2(values)
    air = effects.Ambient(0.0, *_arrays(values, "air_k", "humidity"))  # the jet flame ignores the wind
    figures = {}
    if values["x_m"] is not None or values["y_m"] is not None:
        values |= {name: 0.0 for name in ("x_m", "y_m") if values[name] is None}
        x, y = _arrays(values, "x_m", "y_m")
        figures["flux_kw_m2"] = effects.jet_fire_flux(*jet, x, y, air, models, tables, speed) / 1e3
    figures["flame_length_m"] = effects.jet_flame(*jet, models, tables, speed).length_m
    reach, _, cautions = effects.jet_fire_reach(*jet, air, list(levels.values()), models, tables, speed)
    as_gas = "The jet is cold enough to be liquid, and was taken as gas. A spray is slower, and its flame is longer."
    if (cold := np.isnan(speed) & (kelvin < fuel_of(tables).critical_temperature_k)).any():
        cautions.append(Caution("jet fire", f"{as_gas} Give --spray-speed-m-s.", cold))
    return figures | dict(zip(levels, reach.T, strict=True)), cautions


def _ceiling_m(values: dict[str, Any], preset: Settings) -> Floats:
    """The height of the ceiling under which gas gathers. It is NaN for the cold vapour of LNG, which does not rise."""
    if values["phase"] == "liquid":
        values["height_m"] = None
    elif values["height_m"] is None and (usual_m := preset["room.height_m"]) is not None:
        values["height_m"] = assumed_height_m(usual_m, *_arrays(values, "volume_m3")).squeeze().tolist()
    return _arrays(values, "height_m")[0]


def _room(values: dict[str, Any], preset: Settings, tables: Tables) -> _Found:
    """No hole is known, so the jet is just choked. A higher pressure gives a faster jet, and so a leaner layer."""
    names = "rate_kg_s", "duration_s", "volume_m3", "air_changes_per_hour", "air_k", "mixing_factor"
    gas = BuildUp(**dict(zip(names, _arrays(values, *names), strict=True)), fuel=fuel_of(tables))
    speed = sonic_speed(gas.air_k, gas.fuel)
    flow = jet_flow_ricou_spalding(gas.rate_kg_s, speed, _ceiling_m(values, preset), gas.air_k)
    gas = replace(gas, ceiling_flow_m3_s=flow)
    flammable = gas.flammable_kg()
    figures = {name: getattr(gas, name) for name in ("time_to_lfl_s", "peak_fraction", "held_kg", "exhausted_kg")}
    figures |= {"flammable_from_s": gas.flammable_from_s}
    figures |= {"flammable_for_s": gas.flammable_for_s(preset["room.undetected_s"]), "flammable_mass_kg": flammable}
    figures |= {"overpressure_bar": gas.overpressure_bar(flammable, preset["room.explosion_bar"])}
    return figures | {"oxygen_fraction": gas.oxygen_fraction, "exhaust_fraction": gas.exhaust_fraction}, []


def _corrosion(values: dict[str, Any], preset: Settings, tables: Tables) -> _Found:
    diameter, wall, depth, length = (
        m / 1e3 for m in _arrays(values, "diameter_mm", "wall_mm", "depth_mm", "length_mm")
    )
    yield_mpa, factor = _arrays(values, "yield_mpa", "design_factor")
    defect = values["model"], diameter, wall, depth, length, yield_mpa * 1e6
    figures = {
        "failure_pressure_mpa": corrosion.failure_pressure(*defect) / 1e6,
        "safe_pressure_mpa": corrosion.safe_pressure(*defect, factor) / 1e6,
    }
    return figures, corrosion.cautions(*defect)


# Each fills in the options whose defaults it works out, and clears those that it does not use.
_MODELS: dict[str, Callable[[dict[str, Any], Settings, Tables], _Found]] = {
    "release": _release,
    "dispersion": _dispersion,
    "pool-fire": _pool_fire,
    "jet-fire": _jet_fire,
    "room": _room,
    "corrosion": _corrosion,
}


def calculate(kind: str, options: Values, preset: Settings) -> Answer:
    """One of the calculations, from all of its options. The preset chooses the models that no option names."""
    values, tables = dict(options), {name: shipped_columns(name) for name in (*vapour.KINDS, *effects.KINDS)}
    figures, cautions = _MODELS[kind](values, preset, tables)
    if lost := [
        name for name, figure in figures.items() if name not in _MAY_BE_NEVER and not np.isfinite(figure).all()
    ]:
        raise RuntimeError(f"The model {values['model']} found no {lost[0]} for these values. Try another --model.")
    warnings = [f"{caution.model}: {caution.message}" for caution in cautions if caution.where.any()]
    return Answer(figures, {name: value for name, value in values.items() if value is not None}, warnings)
