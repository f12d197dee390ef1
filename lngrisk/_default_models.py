"""The models that a study gets from a shipped preset, for calling `lngrisk.physics` without a study."""

from typing import NamedTuple

from lngrisk._shipped import shipped_columns
from lngrisk.intake.calc_options import preset_defaults
from lngrisk.physics import effects, vapour
from lngrisk.physics.effects import EffectModels
from lngrisk.physics.types import Tables
from lngrisk.physics.vapour import VapourModels
from lngrisk.risk.hazards.models import chosen_models
from schemas.problems import InputError, refusal


class DefaultModels(NamedTuple):
    """These are the arguments `models` and `tables` that the functions of `lngrisk.physics` take."""

    vapour: VapourModels
    effects: EffectModels
    tables: Tables


def models_of_preset(preset: str) -> DefaultModels:
    """The tables are all that the physics can read, so they still serve after a model is replaced."""
    try:
        settings = preset_defaults(preset)
    except InputError as error:
        raise refusal("preset", error.problems[0].cause, error.problems[0].remedy) from None
    tables = {kind: shipped_columns(kind) for kind in (*vapour.KINDS, *effects.KINDS)}
    return DefaultModels(*chosen_models(settings), tables)
