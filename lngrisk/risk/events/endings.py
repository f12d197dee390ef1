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
    fuels: Fuels,
    cases: Annotated[Cases, settings("ignition.generic", "ignition.totals")],
) -> pl.DataFrame:
    """Each leak with all that a branch can depend on: its release rate, and the conditions of its section."""
    figures = "release_rate_kg_s", "spray_fraction", "impinged_spray_fraction"
    rates = consequence.select(*_LEAK, "isolation", *figures).filter(isolation="late")
    rates = rates.group_by(_LEAK).agg(pl.col(figures).max())
    sections = with_settings(sections, cases, "study", "ignition.generic", totals="ignition.totals")
    rows = inner_join(inner_join(leak, rates, *_LEAK), sections, "case", "section")
    rows = rows.with_columns(has_sources=having(ignition_sources) & pl.col("room").is_null())
    rows = left_join(rows, _of_rooms(room_gas, fuels), *_LEAK) if room_gas.height else rows
    given = pl.concat(table.select(*_LEAK, "outcome") for table in (consequences, fields))
    return _burns_as_pool(
        rows.with_columns(coupled=COUPLED, generic_ignition=pl.col("ignition.generic") | ~pl.col("has_sources")), given
    )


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
    """The probabilities of one tree's paths, for leaks of one kind: as they are, and if a source lights every cloud."""

    def __init__(self, tree: EventTree, kind: LeakKind, branching: Branching) -> None:
        self._kind, self._has_sources = kind, branching.leaks["has_sources"].to_numpy()[:, None]
        branching = replace(branching, after_immediate=IMMEDIATE in tree.variables and not tree.is_of_rooms)
        self.generic = _path_probabilities(tree, branching)
        self.lit = _path_probabilities(tree, replace(branching, lit=True)) if self._has_sources.any() else self.generic

    def endings(self) -> dict[Ending, Floats]:
        """That of an ending `lit_by_source` is what it gains if the cloud meets a source that is sure to light it."""
        found = _merged(self.generic, self._kind)
        if self.lit is not self.generic:
            lit = _merged(self.lit, self._kind)
            found |= {
                ending._replace(lit_by_source=True): np.maximum(lit[ending] - chance, 0) * self._has_sources
                for ending, chance in found.items()
                if ending.outcome != "no_harm" and self._asks_for_a_spark(ending)
            }
        return found

    def _asks_for_a_spark(self, ending: Ending) -> bool:
        sparked = [one for one in self.generic if any(b.probability_from == DELAYED for b in one[0].branches)]
        return ending in _merged(sparked, self._kind)
