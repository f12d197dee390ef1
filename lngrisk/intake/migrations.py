"""What an older preset or a stored run meant by a setting that it does not state.

These values are not today's defaults, which are the rows of the preset `default`. They keep the results of older
presets, imported presets and stored runs as they were, so an entry never changes.

A new setting needs an entry only if the older behaviour has a value. A setting that may be blank needs none if
blank means the older behaviour. A field of `VapourModels` or `EffectModels` needs none either: the default of the
field is the older behaviour, because released programs rely on it.
"""

from dataclasses import fields

from lngrisk.engine.study import Settings
from lngrisk.physics.effects import EffectModels
from lngrisk.physics.vapour import VapourModels
from schemas.settings import SETTINGS

OLDER_MEANINGS: Settings = {
    **{f"models.{field.name}": field.default for models in (VapourModels, EffectModels) for field in fields(models)},
    "models.explosion_mass": "flammable",
    "models.congested_volume_m3": 20000.0,
    "frequency.pressure_basis": "total",
    "event_tree.impingement": 0.0,
    "event_tree.coupling_failure_probability": 1.0,
    "release.pump_runout": 1.5,
    "release.blank_inventory": "nothing",
    "release.blank_tray": "bottomless",
    "release.tray_depth_m": 0.3,
    "harm.explosion_burns_cloud": True,
    "harm.late_pool_fire": False,
    "harm.fireball": "flux",
    "harm.model": "thresholds",
    "harm.escape_s": 20.0,
    "harm.lethal_kw_m2": 35.0,
    "harm.clothing_factor": 0.14,
    "harm.dose_intercept": -36.38,
    "harm.dose_slope": 2.56,
    "harm.individual_risk": "mean",
    "harm.direction": "factors",
    "ignition.generic": True,
    "ignition.totals": False,
    "ignition.people": "off",
    "room.ignition": "certified",
    "room.machinery_per_minute": 0.5,
    "room.ordinary_per_minute": 0.23,
    "room.mixing_factor": 2.0,
    "room.undetected_s": 1800.0,
    "room.explosion_bar": 8.0,
    "room.safe_oxygen": 0.18,
    "room.lethal_oxygen": 0.088,
    "cfd.use": "larger",
    "ranking.severity": "none",
    "domino.site": "normal",
    "domino.protection": "poor",
    "domino.equipment_quality": "poor",
    "domino.fire_duration": "endless",
    "domino.jet_load": "flame",
    "corrosion.model": "modified-b31g",
    "corrosion.generic_pipe": "larger",
    "corrosion.leak_tree": "corrosion-leak",
    "corrosion.burst_tree": "corrosion-burst",
}


def with_missing_settings(stated: Settings) -> Settings:
    """Every setting, from those that a preset or a stored run states.

    A missing setting takes its older meaning. If it has none, it takes the default that it is declared with, or None.

    >>> settings = with_missing_settings({"harm.fireball": "dose"})
    >>> settings["harm.fireball"], settings["harm.direction"], settings["grid.cells"]
    ('dose', 'factors', 0)
    """
    return {name: OLDER_MEANINGS.get(name, column.default) for name, column in SETTINGS.items()} | stated
