"""Shares the delayed ignition of each cloud between the placed sources and the generic curve.

At each heading, the cloud ignites with the greater of two chances: that of the sources, and that of the curve. What the
sources light before the cloud is whole burns at the size that it has then. All the rest burns as the whole cloud.

An ending that is `lit_by_source` holds the early ignitions, and whatever the sources give above the curve. Its
`ending_probability` is the `ignition_gain`: how much more likely the ending is if the cloud is lit than if it is not.
"""

from dataclasses import dataclass

import polars as pl

from lngrisk.engine.frames import inner_join, left_join, quotient, stack, total
from lngrisk.risk.events.placed_ignition import STAGE_COLUMNS, WHOLE, PlacedIgnition

_CLOUD = ("case", "leak", "isolation", "impinged")
_CLASS = ("case", "period_number", "weather_class")
_SECTOR = ("weather", "heading_deg", "sector_deg", "share")
_GAIN, _GENERIC, _CHANCE = pl.col("ignition_gain"), pl.col("generic_chance"), pl.col("ending_probability")


@dataclass(frozen=True)
class Lit:
    """The shapes after the sources have acted, and the `sectors` of those that now have headings of their own.

    `extra` is the chance, for each cloud over all its weather, that a source lights it where the curve would not.
    """

    shapes: pl.DataFrame
    sectors: pl.DataFrame
    extra: pl.DataFrame


def _by_stage(sectors: pl.DataFrame) -> pl.DataFrame:
    """The sectors in which the sources light each stage of each cloud, with the share of the weather that does."""
    above_curve = (pl.col("lit") - pl.max_horizontal(_GENERIC, "early")).clip(0)
    # What is left of the whole cloud is a difference, so it can be rounding alone.
    chances = {WHOLE: pl.when(above_curve > 1e-12).then(above_curve)} | dict(
        enumerate(map(pl.col, STAGE_COLUMNS), start=1)
    )
    return pl.concat(
        sectors.filter(chance > 0).select(
            "cloud", *_SECTOR[:3], share=pl.col("share") * chance, stage=pl.lit(stage, pl.Int64)
        )
        for stage, chance in chances.items()
    )


def _left_to_the_curve(shapes: pl.DataFrame, sectors: pl.DataFrame) -> pl.DataFrame:
    """The sectors of the shapes that no source lights, with what the sources have taken from them.

    An ending that follows ignition loses the early ignitions. A harmful ending that follows the lack of it, such as a
    tree of the study's own can have, loses all that the sources add.
    """
    taken = pl.when(_GAIN > 0).then(pl.min_horizontal(_GENERIC, "early")).otherwise("extra")
    changed = sectors.group_by("cloud").agg(pl.col("early", "extra").max())
    shapes = inner_join(shapes, changed, "cloud").filter(taken * _GAIN.abs() > 0)
    rows = inner_join(shapes.select("case", "shape", "cloud", _GAIN, _CHANCE), sectors, "cloud")
    lost = quotient(rows.with_columns(lost=taken * _GAIN.abs()), "lost", "ending_probability")
    left = 1 - pl.lit(lost)
    return rows.select(
        "case", "shape", *_SECTOR[:3], share=pl.col("share") * pl.when(left > 1e-12).then(left).otherwise(0)
    )


def lit_by_sources(shapes: pl.DataFrame, weather: pl.DataFrame, sources: PlacedIgnition) -> Lit | None:
    """None if no cloud meets a source. A shape that is `lit_by_source` becomes one shape for each of its stages."""
    clouds = shapes.filter("lit_by_source").unique([*_CLOUD, *_CLASS[1:]], keep="first", maintain_order=True)
    clouds = clouds.with_columns(cloud=pl.int_range(pl.len()))
    ignitions = sources.of(clouds, inner_join(clouds.select("cloud", *_CLASS), weather, *_CLASS))
    if ignitions is None:
        return None
    shapes = left_join(shapes, clouds.select("cloud", *_CLOUD, *_CLASS[1:]), *_CLOUD, *_CLASS[1:])
    sectors = inner_join(ignitions.sectors, clouds.select("cloud", _GENERIC), "cloud").with_columns(
        early=sum(map(pl.col, STAGE_COLUMNS)), extra=(pl.col("lit") - _GENERIC).clip(0)
    )
    generic, by_stage = shapes.filter(~pl.col("lit_by_source")), _by_stage(sectors)
    of_generic = _left_to_the_curve(generic, sectors)
    own = of_generic.select("case", "shape", own_headings=True).unique()
    lit = inner_join(shapes.filter("lit_by_source").drop("stage"), by_stage.select("cloud", "stage").unique(), "cloud")
    lit = left_join(lit, ignitions.stages, "cloud", "stage").with_columns(
        shape=pl.col("shape") + pl.col("stage"), own_headings=True
    )
    of_lit = inner_join(lit.select("case", "shape", "cloud", "stage"), by_stage, "cloud", "stage")
    own_sectors = pl.concat([of_generic, of_lit.select(of_generic.columns)]).filter(pl.col("share") > 0)
    shapes = stack([left_join(generic.drop("own_headings"), own, "case", "shape"), lit])
    shapes = shapes.with_columns(pl.col("own_headings").fill_null(False)).sort("case", "shape")
    extra = total(sectors.with_columns(pl.col("extra") * pl.col("share")), ["cloud"], "extra", as_listed=True)
    extra = total(inner_join(extra, clouds, "cloud"), (*_CLOUD, "generic_chance"), "extra")
    return Lit(shapes, own_sectors, extra)
