"""Quantitative risk assessment for LNG ships.

The public interface is `pipelines.run`, the names in `__all__`, and the functions of `lngrisk.physics`.
"""

import os
from typing import TYPE_CHECKING, Any

from lngrisk.store.files import StoreError
from schemas.problems import InputError, Problem

if TYPE_CHECKING:
    from lngrisk._default_models import DefaultModels
    from lngrisk.physics.types import Columns

__all__ = ["InputError", "Problem", "StoreError", "default_models", "shipped_table", "sql"]


def sql(query: str, *, store: str | os.PathLike[str] | None = None, run: str | None = None) -> list[dict[str, Any]]:
    """The rows of a read-only query on the current results, or on the run whose id starts with `run`."""
    from lngrisk.store import query as queries
    from lngrisk.store.record import Store

    names, rows = queries.query(Store(store), query, run)
    return [dict(zip(names, row, strict=True)) for row in rows]


def shipped_table(kind: str) -> "Columns":
    """A shipped coefficient table, such as `"tno_blast"`, in the form that `lngrisk.physics` takes."""
    from lngrisk._shipped import shipped_columns

    return shipped_columns(kind)


def default_models(preset: str = "default") -> "DefaultModels":
    """The models that a study gets from a shipped preset, as a named tuple of `vapour`, `effects` and `tables`.

    Pass them to `lngrisk.physics` to compute as a study does. `VapourModels()` and `EffectModels()` keep the defaults
    of earlier releases, which can give much shorter clouds. The result of this function follows the newest shipped
    presets, so it can change with a release. An unknown preset raises InputError.

    >>> from lngrisk.physics.vapour import VapourModels
    >>> models = default_models()
    >>> models.vapour.buoyancy_credit, VapourModels().buoyancy_credit
    (False, True)
    >>> default_models("jeong-2017").effects.jet_flame
    'cook'
    >>> "tno_blast" in models.tables
    True
    """
    from lngrisk._default_models import models_of_preset

    return models_of_preset(preset)
