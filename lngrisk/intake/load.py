"""From the files of some studies to checked inputs. A study with a problem is left out, and stops no other."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TypeAlias

import polars as pl

from lngrisk.engine.batch import Batch
from lngrisk.engine.study import BASE, Definition, Inputs, SourceTable, kind_of, source_slots
from lngrisk.engine.variants import DERIVED, expand
from lngrisk.intake import (
    cfd_checks,
    change_checks,
    checks,
    fuel_checks,
    part_checks,
    release_checks,
    site_checks,
    size_checks,
    tree_checks,
)
from lngrisk.intake.definition import read_definition, study_name
from lngrisk.intake.document import Document
from lngrisk.intake.folders import WORKBOOK, StudyFiles
from lngrisk.intake.library import Library
from lngrisk.intake.tables import StudyTables, read_tables
from lngrisk.risk.review.source_use import source_use
from schemas.between_steps import SOURCE_USE
from schemas.inputs import INPUTS
from schemas.problems import Problem
from schemas.table import OWNER

_SETTINGS = "study.toml"
_LEAKS = ("sections", "inventory", "leaks", "defects")
_TREES = ("sections", "rooms", "event_trees", "fault_trees", "defects", _SETTINGS)
_Check: TypeAlias = tuple[Callable[[Batch], Iterable[Problem]], tuple[str, ...], str]
# Each check, and what must have been read without a problem for it to make sense. They run in this order,
# and the last name counts as broken once the check has failed.
_CHECKS: tuple[_Check, ...] = (
    (change_checks.changed_tables, (*INPUTS, _SETTINGS), _SETTINGS),
    (checks.section_names, ("unread sections",), "names"),
    (part_checks.equipment, ("sources", "equipment_names"), "names"),
    (checks.leaking, tuple(f"unread {name}" for name in _LEAKS), "names"),
    (part_checks.correlations, ("sources", "inventory", "names", "equipment_names", _SETTINGS), "names"),
    (part_checks.transfers, ("sources", "sections", "inventory", "names", "equipment_names", _SETTINGS), "transfers"),
    (release_checks.closed_sections, ("sources", "inventory", "names", "equipment_names", _SETTINGS), "closed"),
    (release_checks.credible_release, ("unread sections", _SETTINGS), "credible"),
    (release_checks.surfaces, ("sources", "sections", "rooms", _SETTINGS), "surfaces"),
    (fuel_checks.fuel, ("sources", _SETTINGS), "fuel"),
    (checks.people, ("sources",), "people"),
    (checks.rooms, ("unread rooms", "unread sections"), "rooms"),
    (site_checks.periods, ("periods", "weather", "people", "ignition_sources"), "periods"),
    (site_checks.ignition_kinds, ("sources",), "ignition_sources"),
    (site_checks.shapes, ("sections", "people", "ignition_sources", "structures"), "shapes"),
    (site_checks.moved_far, ("sections", "people", "ignition_sources", "structures", "targets"), "shapes"),
    (cfd_checks.cfd_cases, ("sections", "structures", "cfd_cases"), "cfd_cases"),
    (site_checks.map_edges, (_SETTINGS,), "map"),
    (size_checks.work, (*INPUTS, _SETTINGS), "size"),
    (checks.settings, ("sources", *(f"unread {name}" for name in INPUTS)), "settings"),
    (checks.domino_names, ("sources", "unread targets"), "barriers"),
    (tree_checks.trees, _TREES, "event_trees"),
    (part_checks.given_holes, (*_LEAKS, "names", "equipment_names", _SETTINGS), "holes"),
    (tree_checks.outcomes, (*_TREES, "names", "consequences", "fields"), "outcomes"),
    (tree_checks.climate, ("climate", "comparisons", _SETTINGS), "climate"),
)


@dataclass(frozen=True)
class Loaded:
    """The studies that passed, and the problems of the others. `batch.results` has `source_use`.

    `used` has the kind and label of each reference table that a study uses. `source_problems` has, by kind, those of
    the problems that lie in such a table.
    """

    inputs: Inputs
    batch: Batch
    files: dict[str, StudyFiles]
    documents: dict[str, Document]
    used: dict[str, set[tuple[str, str]]]
    problems: list[Problem]
    source_problems: dict[str, list[Problem]]
    notes: list[Problem]


def sources_of(definitions: Iterable[Definition], library: Library) -> dict[tuple[str, str], SourceTable]:
    named = {
        (kind_of(slot), label)
        for definition in definitions
        for settings in (definition.settings, *(variant.settings for variant in definition.variants))
        for slot, label in source_slots(settings).items()
    }
    return {key: library.table(*key) for key in sorted(named)}


def _in_studies(batch: Batch, problems: Iterable[Problem], places: dict[str, str]) -> list[Problem]:
    """Problems by case become problems by study. One that the base does not have names its first variant."""
    named: dict[Problem, Problem] = {}
    cases = {case: rest for case, *rest in batch.settings("study", "variant", "full_draw").rows()}
    for problem in sorted(problems, key=lambda problem: int(problem.owner)):
        study, variant, full_draw = cases[int(problem.owner)]
        plain = replace(problem, owner=study, file=problem.file or places.get(study, _SETTINGS))
        context = (
            ""
            if variant == BASE
            else "In a draw of the uncertain inputs: "
            if full_draw
            else f'In the variant "{variant}": '
        )
        named.setdefault(replace(plain, cause="") if full_draw else plain, replace(plain, cause=context + plain.cause))
    return list(named.values())


def cross_check(inputs: Inputs, batch: Batch, broken: set[tuple[str, str]], places: dict[str, str]) -> list[Problem]:
    """Every problem across tables that can be found, given what is `broken` in each study."""
    numbered = {
        name: frame.with_columns(pl.col("case").cast(pl.String).alias(OWNER)) for name, frame in batch.inputs.items()
    }
    batch, problems, broken = replace(batch, inputs=numbered), [], set(broken)
    idle: _Check = (partial(change_checks.idle_changes, inputs=inputs), (*INPUTS, _SETTINGS), "changes")
    for check, needs, breaks in (idle, *_CHECKS):
        skipped = {study for study, what in broken if what in needs}
        some = batch.only(batch.cases.filter(~pl.col("study").is_in(list(skipped)))["case"]) if skipped else batch
        if some.cases.height:
            found = _in_studies(some, check(some), places)
            broken |= {(problem.owner, breaks) for problem in found}
            problems += found
    return problems


def _broken(read: StudyTables, documents: dict[str, Document]) -> set[tuple[str, str]]:
    """What could not be read in each study, by the names that `_CHECKS` uses."""
    broken = read.broken | {(owner, name) for owner, table in read.broken if table == WORKBOOK for name in INPUTS}
    placed = read.frames | {name: read.frames[name].drop_nulls("section") for name in _LEAKS}
    present = {name: set(placed[name][OWNER].unique()) for _, name in broken if name in placed}
    broken |= {(owner, f"unread {name}") for owner, name in broken if owner not in present.get(name, (owner,))}
    broken |= {(owner, _SETTINGS) for owner, document in documents.items() if document.problems}
    return broken | {(owner, "sources") for owner, document in documents.items() if document.unsound}


def _without(inputs: Inputs, batch: Batch, problems: Iterable[Problem]) -> tuple[Inputs, Batch]:
    """The studies that have none of the problems."""
    if not (refused := {problem.owner for problem in problems}):
        return inputs, batch
    definitions = [definition for definition in inputs.definitions if definition.name not in refused]
    tables = {name: frame.filter(~pl.col(OWNER).is_in(list(refused))) for name, frame in inputs.tables.items()}
    kept = batch.only(batch.cases.filter(~pl.col("study").is_in(list(refused)))["case"])
    return Inputs(definitions, tables, inputs.sources), kept


def _used_sources(batch: Batch) -> dict[str, set[tuple[str, str]]]:
    used = defaultdict(set)
    for (kind,), wanted in batch.results[SOURCE_USE.name].filter(own=False).group_by("kind"):
        labels = batch.reference(kind).slots.join(wanted, on=("case", "part_source"), how="semi")
        for study, label in batch.with_settings(labels, "study").select("study", "source").unique().rows():
            used[study].add((kind, label.partition(DERIVED)[0]))
    return dict(used)


def _source_problems(used: dict[str, set[tuple[str, str]]], library: Library) -> dict[str, list[Problem]]:
    """A stored table that breaks one of today's rules stops the studies that use it, and no other."""
    problems: dict[str, list[Problem]] = defaultdict(list)
    for study, tables in used.items():
        for kind, label in sorted(tables):
            problems[kind] += [replace(problem, owner=study) for problem in library.check(kind, label)]
    return {kind: some for kind, some in problems.items() if some}


def load(
    studies: Sequence[StudyFiles],
    library: Library,
    tables_of: Callable[[Mapping[str, StudyFiles]], StudyTables] = read_tables,
) -> Loaded:
    """The studies must have different names."""
    files = {study_name(study) or study.origin: study for study in studies}
    read = tables_of(files)
    documents = {owner: Document(study, owner, library) for owner, study in files.items()}
    of_parts = read.frames["inventory"].drop_nulls("source").partition_by(OWNER, as_dict=True)
    definitions = [
        read_definition(document, read.frames, of_parts.get((document.owner,))) for document in documents.values()
    ]
    inputs = Inputs(definitions, read.frames, sources_of(definitions, library))
    batch = expand(inputs)
    places = {owner: document.place for owner, document in documents.items()}
    problems = [
        *read.relabel([problem for document in documents.values() for problem in document.problems]),
        *read.problems,
        *read.relabel(cross_check(inputs, batch, _broken(read, documents), places)),
    ]
    inputs, batch = _without(inputs, batch, problems)
    used = {}
    if inputs.definitions:
        batch.results[SOURCE_USE.name] = source_use(batch)
        used = _used_sources(batch)
    of_sources = _source_problems(used, library)
    inputs, batch = _without(inputs, batch, chain(*of_sources.values()))
    problems = sorted(dict.fromkeys(chain(problems, *of_sources.values())), key=lambda p: (p.owner, p.file, p.row or 0))
    notes = [*(note for document in documents.values() for note in document.notes), *read.notes]
    return Loaded(inputs, batch, files, documents, used, problems, of_sources, notes)
