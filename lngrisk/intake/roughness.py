"""Decides whether a study, or one of its variants, takes the roughness of land.

This is done once, while the study is read. The outcome is written into `weather.roughness_m`, so every step, report
and audit command finds the same value there, and a stored run keeps it.
"""

from collections.abc import Iterable

from lngrisk.engine.changes import changed
from lngrisk.engine.study import Change, Settings
from lngrisk.intake.row_choice import RowChoice
from schemas.inputs.plan import STRUCTURES
from schemas.settings import LAND_ROUGHNESS, LAND_STRUCTURES, ROUGHNESS


def takes_land_roughness(settings: Settings, given: Settings, study: RowChoice, changes: Iterable[Change] = ()) -> bool:
    """Whether there is a quay or a building after the changes, and no roughness is among the `given` settings.

    Older presets and those of the papers have no roughness of land, so under them the answer is no.
    """
    if ROUGHNESS in given or settings[LAND_ROUGHNESS] is None:
        return False
    edits = [change for change in changes if change.table == STRUCTURES.name]
    if not edits and study.tables[STRUCTURES.name].is_empty():
        return False
    structures = study.rows(STRUCTURES.name)
    for change in edits:
        structures = changed(structures, STRUCTURES, change)
    return structures["kind"].is_in(LAND_STRUCTURES).any()


def with_land_roughness(settings: Settings) -> Settings:
    """The same settings, with the roughness of land as the roughness of the surface."""
    return settings | {ROUGHNESS: settings[LAND_ROUGHNESS]}
