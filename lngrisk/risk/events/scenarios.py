"""Takes each ending of each leak through the periods and the weather."""

from collections import defaultdict
from typing import Annotated

import numpy as np
import polars as pl

from lngrisk.engine.batch import having
from lngrisk.engine.frames import inner_join, left_join, numbered, quotient, shown, stack, total
from lngrisk.engine.step import Cases, Input, Made, settings, step
from lngrisk.physics.types import Floats
from lngrisk.risk.event_tree import MOST_PATHS
from lngrisk.risk.events.branching import Branching
from lngrisk.risk.events.endings import Ending, LeaksWithRates, Paths
from lngrisk.risk.events.footprints import Footprints
from lngrisk.risk.events.lit_scenarios import Lit, lit_by_sources
from lngrisk.risk.events.placed_ignition import STAGES, WHOLE, PlacedIgnition
from lngrisk.risk.hazards.weather import Weather
from lngrisk.risk.trees import Trees
from schemas.between_steps import (
    OWN_HEADING,
    PATH_PROBABILITY,
    PRIMARY_FOOTPRINT,
    PRIMARY_SCENARIO,
    TREE_PATH,
    findings_of,
)
from schemas.columns import LEAK_STATES, OUTCOMES

FINDINGS = findings_of("given_radii")
_LEAK = ("case", "section", "hole_mm")
_CLASS = ("case", "period_number", "weather_class")
_IN_WEATHER = ("case", "shape", "weather")
_CLOUD = ("case", "leak", "isolation", "impinged")
_LIT, _CHANCE = pl.col("lit_by_source"), pl.col("ending_probability")


def scenario_name() -> pl.Expr:
    origin = pl.when(pl.col("origin").str.starts_with("corrosion")).then("origin")
    isolation = pl.when(pl.col("isolation") != "late").then("isolation")
    impinged = pl.when("impinged").then(pl.lit("impinged"))
    early = pl.when(pl.col("stage") != WHOLE).then(pl.format("lit by a source in stage {}", "stage"))
    lit = early.when(_LIT).then(pl.lit("lit by a source"))
    parts = ("section", shown("hole_mm", 15) + " mm", origin, "outcome", isolation, impinged, lit, "period", "weather")
    return pl.concat_str(parts, separator=" | ", ignore_nulls=True)


def _for_each_leak(probability: Floats, leaks: pl.DataFrame) -> pl.Series:
    return pl.Series(np.broadcast_to(probability[:, 0], leaks.height).copy())


def _ended(leaks: pl.DataFrame, paths: Paths, ending: Ending, probability: Floats) -> pl.DataFrame:
    outcome, isolation, impinged, lit = ending
    order = np.ravel_multi_index(
        (OUTCOMES.index(outcome), LEAK_STATES.index(isolation or "late"), impinged, lit),
        (len(OUTCOMES), len(LEAK_STATES), 2, 2),
    )
    rows = leaks.select(
        *("leak", *_LEAK, "origin", "release_rate_kg_s", "x_m", "y_m", "room"),
        outcome=pl.lit(outcome),
        isolation=pl.lit(isolation, pl.String),
        impinged=impinged,
        lit_by_source=lit,
        order=int(order),
        ending_probability=_for_each_leak(probability, leaks),
        generic_chance=_for_each_leak(paths.generic_chance, leaks),
        ignition_gain=_for_each_leak(paths.gains.get(ending, np.zeros((1, 1))), leaks),
    )
    return rows.filter(leaks["has_sources"]) if lit else rows


def _through_trees(leaks: pl.DataFrame, trees: Trees) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """A row for each path, a row for each leak and path, and a row for each leak and ending."""
    # A path's number must not depend on the other cases, so it follows from the place of its tree in its own case.
    first = (pl.col("tree").rank("dense").over("case").cast(pl.Int64) - 1) * MOST_PATHS
    parts = defaultdict(list)
    for tree, kind, group in trees.in_groups(leaks.with_columns(first_path=first)):
        paths = Paths(tree, kind, Branching(trees, group))
        opened = [(n, path) for n, path in enumerate(tree.paths) if path.is_open_to(kind)]
        described = [(n, path.label, path.ending, path.isolation, path.impinged) for n, path in opened]
        named = pl.DataFrame(described, ["n", "path", "ending", "isolation", "impinged"], orient="row")
        parts["listed"].append(group.select("case", "tree", "first_path").unique().join(named, how="cross"))
        for n, _ in opened:
            generic, lit = (_for_each_leak(chances[n][1], group) for chances in (paths.generic, paths.lit))
            number = pl.col("first_path") + n
            parts["paths"].append(group.select("case", "leak", path_number=number, probability=generic, lit=lit))
        parts["ended"] += [_ended(group, paths, *ending) for ending in paths.endings().items()]
    listed, by_path, ended = (pl.concat(parts[name]) for name in ("listed", "paths", "ended"))
    listed = listed.with_columns(path_number=pl.col("first_path") + pl.col("n")).unique(["case", "path_number"])
    return listed, by_path, numbered(ended.sort("case", "leak", "order"), "ending_number")


def _worth_following(ended: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    """A cloud that never ignites needs no footprint, unless a draw can change that."""
    of_cloud = pl.col("outcome").is_in(["flash_fire", "explosion"])
    return ended.filter(pl.col("outcome") != "no_harm", ~of_cloud | (_CHANCE > 0) | having(cases.filter("uncertain")))


def _scenarios(shapes: pl.DataFrame, weather: pl.DataFrame, lit: Lit | None, no_harm: pl.DataFrame) -> pl.DataFrame:
    """A row for each shape in each row of the weather. What the sources add to the others is taken from `no_harm`."""
    rows = inner_join(shapes.select(pl.exclude("^stage_.*$")), weather, *_CLASS)
    if lit:
        own = total(lit.sectors, _IN_WEATHER, "share", as_listed=True).rename({"share": "own_share"})
        rows = left_join(rows, own, *_IN_WEATHER).with_columns(pl.col("own_share").fill_null(0.0))
        added = rows.filter("own_headings").select(
            "case", "leak", added=_CHANCE * (pl.col("own_share") - pl.col("share") * ~_LIT)
        )
        no_harm = left_join(no_harm, total(added, ("case", "leak"), "added"), "case", "leak")
        no_harm = no_harm.with_columns((_CHANCE - pl.col("added").fill_null(0.0)).clip(0))
        share = pl.when("own_headings").then("own_share").otherwise("share")
        rows = rows.with_columns(share=share).filter(pl.col("share") > 0)
    rows = stack([rows, no_harm.with_columns(share=1.0, own_headings=False)])
    return numbered(rows.with_columns(scenario=scenario_name()).sort("case", "scenario"), "number")


def _paths_with_sources(paths: pl.DataFrame, tree_paths: pl.DataFrame, extra: pl.DataFrame) -> pl.DataFrame:
    """The sources light a share of the clouds that the generic curve leaves unlit."""
    extra = extra.with_columns(unlit=1 - pl.col("generic_chance"))
    extra = extra.select(*_CLOUD, share=quotient(extra, "extra", "unlit"))
    paths = inner_join(paths, tree_paths.select("case", "path_number", *_CLOUD[2:]), "case", "path_number")
    chance, share = pl.col("probability"), pl.col("share").fill_null(0.0)
    return left_join(paths, extra, *_CLOUD).with_columns((chance + share * (pl.col("lit") - chance)).clip(0))


@step(makes=(PRIMARY_SCENARIO, PRIMARY_FOOTPRINT, OWN_HEADING, TREE_PATH, PATH_PROBABILITY, FINDINGS))
def primary_scenario(
    rated: LeaksWithRates,
    trees: Trees,
    weather: Weather,
    footprints: Footprints,
    sources: PlacedIgnition,
    leaks: Input,
    cases: Annotated[Cases, settings("uncertain")],
) -> Made:
    """Takes each leak through its event tree and the weather, and draws where each ending does harm."""
    tree_paths, paths, ended = _through_trees(rated, trees)
    given = leaks.drop_nulls("release_rate_kg_s").select(*_LEAK, release_rate_given=True)
    ended = left_join(ended, given, *_LEAK).with_columns(pl.col("release_rate_given").fill_null(False))
    shapes = inner_join(_worth_following(ended, cases), weather.select(_CLASS).unique(maintain_order=True), "case")
    # The numbers of the shapes leave room for the stages of a cloud.
    shapes = numbered(shapes, "shape").with_columns(pl.col("shape") * (STAGES + 1), stage=WHOLE, own_headings=False)
    weather = weather.select(*_CLASS, "period", "weather", "heading_deg", "sector_deg", share="probability")
    lit = lit_by_sources(shapes, weather, sources)
    shapes = lit.shapes if lit else shapes.filter(~_LIT)
    rows = _scenarios(shapes, weather, lit, ended.filter(outcome="no_harm"))
    own = rows.filter("own_headings").select(*_IN_WEATHER, "number")
    return {
        PRIMARY_SCENARIO: rows,
        PRIMARY_FOOTPRINT: footprints.of(shapes.join(rows, on=("case", "shape"), how="semi") if lit else shapes),
        OWN_HEADING: inner_join(lit.sectors, own, *_IN_WEATHER) if lit else stack([]),
        TREE_PATH: tree_paths,
        PATH_PROBABILITY: _paths_with_sources(paths, tree_paths, lit.extra) if lit else paths,
        FINDINGS: footprints.findings(),
    }
