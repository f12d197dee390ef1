"""Findings on distances that a model has computed outside its range."""

import polars as pl

from lngrisk.engine.frames import finding, inner_join, shown, stack
from lngrisk.engine.step import Result
from lngrisk.risk.review.priority import LeakShares, by_share
from lngrisk.risk.sections import Sections
from lngrisk.risk.trees import Trees

_LEAK = ("case", "section", "hole_mm")


def _indoors(sections: pl.DataFrame, trees: Trees, computed: pl.DataFrame) -> pl.DataFrame:
    """An event tree that asks about ventilation is that of a room, which the models know only from `rooms`."""
    sections = sections.filter(pl.col("room").is_null()).join(
        computed.filter(outcome="explosion"), on=("case", "section"), how="semi"
    )
    used = sections.group_by("case", "event_tree").agg(pl.col("section").min())
    asks = ["ventilation_failure" in trees.event_tree(case, tree).variables for case, tree, _ in used.iter_rows()]
    text = (
        "Explosions in an enclosed space, such as {}, are computed as in the open air. Gas that builds up in a room "
        "can give a far larger one: describe the room in `rooms`, or give the radii in `consequences`."
    )
    return finding(used.filter(pl.Series(asks, dtype=pl.Boolean)), "warning", "enclosed space", text, "section")


def _only_free(sections: pl.DataFrame, trees: Trees, computed: pl.DataFrame) -> pl.DataFrame:
    """A jet of liquid makes a pool mostly when it hits something, so a tree that never asks leaves the pool out."""
    sections = sections.filter("can_impinge", phase="liquid").join(computed, on=("case", "section"), how="semi")
    used = sections.group_by("case", "event_tree").agg(pl.col("section").min())
    lacks = [not trees.event_tree(case, tree).weighs_both_jets for case, tree, _ in used.iter_rows()]
    text = (
        'On some paths, the event tree "{}" does not ask whether the jet hits something. There, liquid such as that of '
        "{} leaves as a free jet, and mostly boils away before it lands. A blocked jet makes a pool, and often a "
        "longer cloud. Add a question whose probability comes from `impingement`, or use a shipped tree that has it."
    )
    return finding(
        used.filter(pl.Series(lacks, dtype=pl.Boolean)), "warning", "impingement", text, "event_tree", "section"
    )


def _cautions(consequence: pl.DataFrame, computed: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """One finding for each caution of a model."""
    rows = consequence.select(*_LEAK, "cautions").drop_nulls().unique().join(computed, on=_LEAK, how="semi")
    rows = rows.with_columns(pl.col("cautions").str.split("\n")).explode("cautions").unique()
    blast = pl.col("cautions").str.starts_with("explosion: ")  # computed for every leak, whether it can explode or not
    blasts = rows.filter(blast).join(computed.filter(outcome="explosion"), on=_LEAK, how="semi")
    rows = pl.concat([rows.filter(~blast), blasts]).sort("hole_mm", "section")
    listed = rows.group_by("case", "cautions").agg(pl.len(), pl.col("section", "hole_mm").last())
    listed = inner_join(listed, by_share(rows, shares, "case", "cautions"), "case", "cautions")
    model, message = (pl.col("cautions").str.splitn(": ", 2).struct[i] for i in (0, 1))
    text = "{} This concerns {} of the leaks, such as {} mm in {}."
    found = finding(listed, "warning", model, text, message, "len", shown("hole_mm"), "section")
    return found.with_columns(listed["priority"])


class ModelLimits:
    """Only leaks for which some distance is computed count."""

    def __init__(
        self, scenario_risk: Result, consequence: Result, sections: Sections, trees: Trees, shares: LeakShares
    ) -> None:
        computed = scenario_risk.select(*_LEAK, "outcome", "distance_given")
        computed = computed.filter(pl.col("outcome") != "no_harm", distance_given=False)
        self.shares = shares
        self.findings = stack(
            [
                _cautions(consequence, computed, shares),
                _indoors(sections, trees, computed),
                _only_free(sections, trees, computed),
            ]
        )
