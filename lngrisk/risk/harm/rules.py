"""The rules that turn footprints into deaths: the dose of heat outdoors, and the shelter that a building gives."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import Reference
from lngrisk.engine.frames import floats, in_order, inner_join, left_join
from lngrisk.engine.step import Cases, settings
from lngrisk.physics.types import Floats
from lngrisk.risk.harm.heat import HEAT_SETTINGS, heat_fields
from lngrisk.risk.hazards.models import TO_SI, Levels, ModelChoices, as_lists
from lngrisk.risk.plan.contours import HeatFields
from lngrisk.risk.plan.cover import Cover
from lngrisk.risk.plan.hits import Spots
from lngrisk.risk.plan.periods import occupancy
from lngrisk.risk.plan.ragged import spans

# For each hazard: how the distance to an intensity grows as that falls, and the levels that matter indoors.
_FALL_OFF = {"radiation": -0.5, "overpressure": -1.0}
_INDOOR_LEVELS = {"radiation": ("lethal_kw_m2",), "overpressure": ("collapse_bar", "damage_bar")}


def _radius_at(footprints: pl.DataFrame, fatality: Floats) -> Floats:
    """Where each footprint has a fatality outdoors, between its radii. Beyond them the nearest radius holds."""
    sizes = footprints["radii"].list.len().to_numpy().astype(np.int64)
    radii, levels = (floats(footprints.select(pl.col(name).explode()), name) for name in ("radii", "fatality"))
    first = np.cumsum(sizes) - sizes
    of, _ = spans(first, sizes)
    passed = np.bincount(of[levels >= fatality[of]], minlength=len(sizes))
    inner, outer = first + np.maximum(passed - 1, 0), first + np.minimum(passed, sizes - 1)
    part = np.divide(
        levels[inner] - fatality, levels[inner] - levels[outer], out=np.zeros(len(sizes)), where=outer > inner
    )
    return np.asarray(radii[inner] + part * (radii[outer] - radii[inner]))


def _indoor_radii(footprints: pl.DataFrame, hazard: str, levels: Levels) -> Floats:
    known = levels.intensity[1:] ** _FALL_OFF[hazard]
    wanted = ((floats(footprints, name) * TO_SI[hazard]) ** _FALL_OFF[hazard] for name in _INDOOR_LEVELS[hazard])
    return np.column_stack([_radius_at(footprints, np.interp(one, known, levels.fatality)) for one in wanted])


class HarmRules:
    """The rules of each case."""

    def __init__(
        self, shelter: Reference, choices: ModelChoices, cases: Annotated[Cases, settings(*HEAT_SETTINGS)]
    ) -> None:
        self._choices, self._shelter = choices, shelter.named_values()
        self._of_heat = inner_join(
            cases.select("case", *HEAT_SETTINGS), self._shelter.select("case", "lethal_kw_m2"), "case"
        )

    def _indoors(self, footprints: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """The footprints as people indoors meet them. A field of heat gets its level later, with its contours."""
        yield footprints.filter("has_field")
        rows = inner_join(footprints.filter(~pl.col("has_field")), self._shelter, "case")
        clouds = rows.filter(hazard="cloud")
        yield clouds.filter("ramped").with_columns(pl.col("fatality") * pl.col("cloud_fatality"))
        yield clouds.filter(~pl.col("ramped")).with_columns(
            fatality=pl.concat_list("cloud_fatality"), radii=pl.concat_list(pl.col("radii").list.last())
        )
        for models, group in self._choices.in_groups(rows.filter(pl.col("hazard") != "cloud")):
            for (hazard, ramped), some in group.group_by("hazard", "ramped"):
                radii = _indoor_radii(some, hazard, models.levels(hazard) if ramped else models.thresholds(hazard))
                fatality = pl.concat_list([pl.lit(1.0), pl.col("damage_fatality")][: radii.shape[1]])
                yield some.with_columns(radii=as_lists(radii), fatality=fatality, ramped=False)

    def _with_fields(self, footprints: pl.DataFrame) -> Cover:
        fires = footprints.with_row_index("row").filter("has_field").drop("radii", "fatality", "outline")
        if fires.is_empty():
            return Cover(footprints)
        number, parts = np.full(footprints.height, -1), list[HeatFields]()
        alike = ("flame", "indoors", *self._of_heat.columns[1:])
        for models, group in self._choices.in_groups(left_join(fires, self._of_heat, "case")):
            for key, some in group.group_by(alike, maintain_order=True):
                rules = dict(zip(alike, key, strict=True))
                indoor_kw_m2 = rules["lethal_kw_m2"] if rules["indoors"] else None
                fields, field = heat_fields(rules["flame"], some, models, rules, indoor_kw_m2)
                number[some["row"].to_numpy()] = field + sum(len(part.count) for part in parts)
                parts.append(fields)
        return Cover(footprints.with_columns(field=number), HeatFields.joined(parts))

    def cover(self, footprints: pl.DataFrame, spots: Spots) -> Cover:
        """The footprints of each `accident`, once for people outdoors and, where the spots have any, once indoors."""
        rows = footprints.with_columns(indoors=False)
        sheltered = rows.filter(occupancy(indoors=True).is_in(np.unique(spots.occupancy).tolist()))
        if sheltered.height:
            indoors = (some.select(rows.columns).with_columns(indoors=True) for some in self._indoors(sheltered))
            rows = pl.concat([rows, *indoors])
        indoor = pl.col("indoors")
        rows = rows.with_columns(exposure=pl.col("accident") * 2 + indoor, occupancy=occupancy(indoor))
        return self._with_fields(in_order(rows, "exposure", "part"))
