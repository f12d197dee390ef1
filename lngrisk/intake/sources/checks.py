"""What a reference table must satisfy beyond its declaration: sound trees and matrices, and names that resolve."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import polars as pl

from lngrisk.intake.checks import flagged
from lngrisk.intake.document import setting_value
from lngrisk.intake.library import Library
from lngrisk.intake.migrations import OLDER_MEANINGS
from lngrisk.intake.sources.tabulation import BAND, FREQUENCY, IS_CURVE, KIND, tabulated
from lngrisk.reliability.fault_tree import FaultTreeError
from lngrisk.risk.domino.climate import NORMAL, OWN, ClimateError, weights_from_pairs
from lngrisk.risk.event_tree import OF_ROOMS, REST, Branch, EventTreeError, compile_event_tree
from lngrisk.risk.events.branching import IGNITIONS, PREFIXES, SECTION_VARIABLES, split_variable
from lngrisk.risk.trees import FaultRow, compile_fault_tree
from schemas.check import located
from schemas.problems import Problem, suggest
from schemas.reference import KINDS
from schemas.settings import SETTINGS
from schemas.table import FILE, ROW, Rule

# The column by which studies and other tables name the things of a kind.
NAMED_BY = {
    "ignition": "model",
    "probit": "model",
    "failure_rate": "component",
    "event_tree": "tree",
    "fault_tree": "tree",
    "equipment_name": "name",
    "climate": "site",
    "penalty": "factor",
    "preset": "preset",
    "zone": "zone",
}


def _at(rows: pl.DataFrame, column: str | None, cause: str, remedy: str, **where: str) -> Problem:
    """At the first row that matches `where`, or else at the first."""
    matching = rows.filter(**where) if where else rows
    file, row = (matching if matching.height else rows).select(FILE, ROW).row(0)
    return Problem(file, cause, remedy, row, column)


class _Checks:
    def __init__(self, tables: Mapping[str, pl.DataFrame], library: Library) -> None:
        self.tables, self.library = tables, library

    def known(self, kind: str, column: str | None = None) -> list[str]:
        """The names in any source of a kind. Which source a study pairs with this one is checked when it runs."""
        frames = [self.library.rows(kind), *([self.tables[kind]] if kind in self.tables else [])]
        return sorted({name for frame in frames for name in frame[column or NAMED_BY[kind]]})

    def current(self, kind: str) -> pl.DataFrame:
        """The table that comes with the new one, or else the one that a study gets by default."""
        if kind in self.tables:
            return self.tables[kind]
        return self.library.table(kind, self.library.default_label(kind)).rows

    def unknown(self, rows: pl.DataFrame, column: str, kind: str, known: Iterable[str] = ()) -> list[Problem]:
        names = tuple(known or self.known(kind))
        rule = Rule(
            column, pl.lit(True), f'"{{{column}}}" is in no {kind} table.', "If it is new, import that table first."
        )
        return located(rows.filter(~pl.col(column).is_in(names)), rule, names)

    def leak_frequency(self, rows: pl.DataFrame) -> Iterable[Problem]:
        negative = (
            tabulated(rows.filter(IS_CURVE).select(KINDS[KIND].names))
            .filter(pl.col(FREQUENCY) < 0)
            .unique(BAND, keep="first")
        )
        return flagged(
            rows.unique(BAND, keep="first").join(negative.select(*BAND, at="size_mm"), on=BAND),
            "correlation_b",
            "The correlation gives a negative frequency from {hole_min_mm} mm for some sizes of {equipment}.",
            "Check its coefficients.",
        )

    def equipment_name(self, rows: pl.DataFrame) -> Iterable[Problem]:
        types = {
            *self.known("leak_frequency", "equipment"),
            *rows.filter(pl.col("name") != pl.col("equipment"))["name"],
        }
        return self.unknown(rows, "equipment", "leak_frequency", types)

    def event_tree(self, rows: pl.DataFrame) -> Iterator[Problem]:
        for _, tree in rows.group_by("tree", maintain_order=True):
            try:
                compile_event_tree(tuple(map(Branch._make, tree.select(Branch._fields).rows())))
            except EventTreeError as error:
                yield _at(tree, "next", *error.args[1:], node=error.args[0])
        plain = (REST, *IGNITIONS, *SECTION_VARIABLES, *OF_ROOMS)
        for (variable,), using in rows.drop_nulls("probability_from").group_by("probability_from"):
            prefix, item = split_variable(variable)
            if prefix in PREFIXES and item not in (known := self.known(PREFIXES[prefix])):
                remedy = f"{suggest(item, known)} If it is new, import that table first."
                yield _at(using, "probability_from", f'"{item}" is in no {PREFIXES[prefix]} table.', remedy)
            elif prefix not in PREFIXES and (item or prefix not in plain):
                remedy = suggest(prefix, [*plain, *(f"{key}:NAME" for key in PREFIXES)])
                yield _at(using, "probability_from", f'"{variable}" gives no probability.', remedy)

    def fault_tree(self, rows: pl.DataFrame) -> Iterator[Problem]:
        for _, tree in rows.group_by("tree", maintain_order=True):
            try:
                compile_fault_tree(tuple(tree.select(FaultRow._fields).rows()))
            except FaultTreeError as error:
                yield from (_at(tree, *fault, node=node) for node, *fault in error.faults)
        yield from self.unknown(rows, "component", "failure_rate")

    def climate(self, rows: pl.DataFrame) -> Iterator[Problem]:
        yield from self.unknown(rows, "factor", "penalty")
        reserved = rows.filter(pl.col("site").is_in((NORMAL, OWN)), pl.col("site").is_first_distinct())
        yield from flagged(reserved, "site", 'In a study, "{site}" has a meaning of its own.', "Rename the site.")

    def comparison(self, rows: pl.DataFrame) -> Iterator[Problem]:
        if problems := [p for column in ("factor", "other") for p in self.unknown(rows, column, "penalty")]:
            yield from problems
            return
        factors = sorted({*rows["factor"], *rows["other"]})
        limit = self.current("domino_coefficient").filter(name="consistency_ratio_limit")["value"][0]
        try:
            weights_from_pairs(rows, factors, self.current("random_index"), limit)
        except ClimateError as error:
            yield Problem(rows[FILE][0], *error.args[1:])

    def preset(self, rows: pl.DataFrame) -> Iterator[Problem]:
        for file, row, name, value in rows.select(FILE, ROW, "setting", "value").rows():
            try:
                setting_value(name, value)
            except ValueError as error:
                yield Problem(file, f"{name}: {error.args[0]}", error.args[1], row, "value")
        shipped = [source.read("preset") for source in self.library.shipped.values() if "preset" in source.kinds]
        first, newest = (set(table.filter(preset="default")["setting"]) for table in (shipped[0], shipped[-1]))
        # No preset is so old that it could lack a setting of the first. A later setting may have an older meaning.
        needed = first | {name for name in newest - OLDER_MEANINGS.keys() if SETTINGS[name].required}
        if lacking := sorted(needed - set(rows.filter(preset="default")["setting"])):
            cause = f"The preset `default` lacks {len(lacking)} settings, such as {lacking[0]}."
            yield Problem(rows[FILE][0], cause, "Start from `lngrisk sources template presets`, and add to it.")


def check_kinds(tables: Mapping[str, pl.DataFrame], library: Library) -> list[Problem]:
    """The problems of a new source's tables, each of which keeps its declaration and says where its rows were."""
    checks = _Checks(tables, library)
    by_kind: dict[str, Callable[[pl.DataFrame], Iterable[Problem]]] = {
        "leak_frequency": checks.leak_frequency,
        "equipment_name": checks.equipment_name,
        "event_tree": checks.event_tree,
        "fault_tree": checks.fault_tree,
        "climate": checks.climate,
        "comparison": checks.comparison,
        "preset": checks.preset,
    }
    problems = [problem for kind, rows in tables.items() if kind in by_kind for problem in by_kind[kind](rows)]
    return sorted(problems, key=lambda problem: (problem.file, problem.row or 0))
