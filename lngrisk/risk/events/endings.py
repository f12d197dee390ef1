"""Takes each leak through its event tree."""

from dataclasses import replace
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from lngrisk.engine.batch import having, with_settings
from lngrisk.engine.frames import floats, inner_join, left_join
from lngrisk.engine.step import Cases, Input, Result, settings, view
from lngrisk.physics.spray import burning_fraction
from lngrisk.physics.types import Floats
from lngrisk.risk.event_tree import OF_ROOMS, BranchSumError, EventTree, LeakKind, Path
from lngrisk.risk.events.branching import DELAYED, IMMEDIATE, Branching
from lngrisk.risk.hazards.fuels import Fuels
from lngrisk.risk.plan.sources import IgnitionSources
from lngrisk.risk.sections import COUPLED, Sections
from schemas.problems import InputError, Problem

_LEAK = ("case", "section", "hole_mm")


class Ending(NamedTuple):
    """Where there is no harm, the isolation is not told."""

    outcome: str
    isolation: str | None
    impinged: bool
    lit_by_source: bool = False


def _burns_as_pool(leaks: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """Names the fire of liquid, unless the study gives the radii of one fire.

    A free jet makes a jet fire once all of it burns there. A blocked jet makes one once half of it stays in the air.
    """
    fires = given.filter(pl.col("outcome").is_in(["pool_fire", "jet_fire"]))
    fires = fires.group_by(_LEAK).agg(given_pool=(pl.col("outcome") == "pool_fire").any())
    liquid = pl.col("phase") == "liquid"

    def as_pool(spray: str, mostly_pool: pl.Expr) -> pl.Expr:
        return (pl.col(spray) == 0) | pl.col("given_pool").fill_null(mostly_pool)

    free = pl.lit(pl.Series(burning_fraction(floats(leaks, "spray_fraction")) < 1))
    own = pl.when(pl.col("room").is_null()).then(free).otherwise(pl.col("spray_fraction") < 0.5)
    impinged = as_pool("impinged_spray_fraction", pl.col("impinged_spray_fraction") < 0.5)
    return left_join(leaks, fires, *_LEAK).with_columns(
        burns_as_pool=liquid & as_pool("spray_fraction", own), impinged_burns_as_pool=pl.when(liquid).then(impinged)
    )


def _of_rooms(room_gas: pl.DataFrame, fuels: pl.DataFrame) -> pl.DataFrame:
    """A column `NAME:ISOLATION` for each question about a room. The weather that is worst for it decides."""
    rows = (
        with_settings(room_gas, fuels, "lfl_fraction")
        .group_by(*_LEAK, "isolation")
        .agg(
            flammable_exhaust=(pl.col("exhaust_fraction") >= pl.col("lfl_fraction")).any().cast(pl.Float64),
            lack_of_oxygen=pl.col("oxygen_fatality").max(),
            room_ignition=pl.col("ignition_probability").max(),
        )
    )
    rows = rows.unpivot(OF_ROOMS, index=(*_LEAK, "isolation")).with_columns(
        name=pl.format("{}:{}", "variable", "isolation")
    )
    return rows.pivot("name", index=_LEAK, values="value")


@view
def leaks_with_rates(
    leak: Result,
    consequence: Result,
    room_gas: Result,
    sections: Sections,
    consequences: Input,
    fields: Input,
    ignition_sources: Input,
    sources: IgnitionSources,
    fuels: Fuels,
    cases: Annotated[Cases, settings("ignition.generic", "ignition.totals")],
) -> pl.DataFrame:
    """Each leak with all that a branch can depend on: its release rate, and the conditions of its section."""
    figures = "release_rate_kg_s", "spray_fraction", "impinged_spray_fraction"
    rates = consequence.select(*_LEAK, "isolation", *figures).filter(isolation="late")
    rates = rates.group_by(_LEAK).agg(pl.col(figures).max())
    sections = with_settings(sections, cases, "study", "ignition.generic", totals="ignition.totals")
    rows = inner_join(inner_join(leak, rates, *_LEAK), sections, "case", "section")
    outdoors = pl.col("room").is_null()
    generic = pl.col("ignition.generic") | ~(having(ignition_sources) & outdoors)
    rows = rows.with_columns(has_sources=having(sources) & outdoors)
    rows = left_join(rows, _of_rooms(room_gas, fuels), *_LEAK) if room_gas.height else rows
    given = pl.concat(table.select(*_LEAK, "outcome") for table in (consequences, fields))
    return _burns_as_pool(rows.with_columns(coupled=COUPLED, generic_ignition=generic), given)


LeaksWithRates: TypeAlias = Annotated[pl.DataFrame, leaks_with_rates]


def _merged(paths: list[tuple[Path, Floats]], kind: LeakKind) -> dict[Ending, Floats]:
    """The probabilities of paths that end alike, added up."""
    merged: dict[Ending, Floats] = {}
    for path, probability in paths:
        if path.is_open_to(kind):
            harms, as_pool = path.ending != "no_harm", kind.impinged_burns_as_pool
            impinged = harms and path.impinged and not (path.ending == "fire" and as_pool is None)
            outcome = path.outcome(bool(as_pool) if impinged else kind.burns_as_pool)
            ending = Ending(outcome, path.isolation if harms else None, impinged)
            merged[ending] = merged[ending] + probability if ending in merged else probability
    return merged


def _path_probabilities(tree: EventTree, branching: Branching) -> list[tuple[Path, Floats]]:
    """Raises InputError for each study in which the branches of a node sum to more than 1."""
    try:
        return list(tree.probabilities(branching))
    except BranchSumError as error:
        node, sums = error.args
        leaks = branching.leaks.with_columns(sum=np.broadcast_to(sums, branching.leaks.height).copy())
        worst = leaks.filter(pl.col("sum") > 1 + 1e-9).sort("sum", "section", "hole_mm")
        raise InputError(
            Problem(
                f'{row["study"]}: event tree "{row["tree"]}"',
                f'The branches of node "{node}" sum to {row["sum"]:.4g} for {row["hole_mm"]:g} mm in {row["section"]}.',
                "Split the node into questions with two answers each.",
                owner=row["study"],
            )
            for row in worst.unique("study", keep="last", maintain_order=True).iter_rows(named=True)
        ) from None


class Paths:
    """The probabilities of one tree's paths, for leaks of one kind.

    They are `generic` as the tree gives them. For leaks with placed sources they are also known for a cloud that is
    sure to be `lit`, and for one that is sure not to be.
    """

    def __init__(self, tree: EventTree, kind: LeakKind, branching: Branching) -> None:
        branching = replace(branching, after_immediate=IMMEDIATE in tree.variables and not tree.is_of_rooms)
        self._kind, self.generic = kind, _path_probabilities(tree, branching)
        self.lit, self.generic_chance, self.gains = self.generic, np.zeros((1, 1)), dict[Ending, Floats]()
        has_sources = branching.leaks["has_sources"].to_numpy()[:, None]
        if has_sources.any() and DELAYED in tree.variables:
            self.lit, unlit = (_path_probabilities(tree, replace(branching, delayed=chance)) for chance in (1.0, 0.0))
            self.generic_chance, if_unlit = branching.generic_delayed(), _merged(unlit, kind)
            gains = {ending: (one - if_unlit[ending]) * has_sources for ending, one in _merged(self.lit, kind).items()}
            self.gains = {ending: gain for ending, gain in gains.items() if ending.outcome != "no_harm"}

    def endings(self) -> dict[Ending, Floats]:
        """The probability of each ending. That of one which is `lit_by_source` is its gain from ignition."""
        sparked = [one for one in self.generic if any(b.probability_from == DELAYED for b in one[0].branches)]
        return _merged(self.generic, self._kind) | {
            ending._replace(lit_by_source=True): np.maximum(self.gains[ending], 0)
            for ending in _merged(sparked, self._kind)
            if ending in self.gains
        }
