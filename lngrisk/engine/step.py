"""How a step is declared. Its arguments say what it reads, and it is given nothing else, so the lineage is true.

An argument's type says where it comes from, and its name says which table it is:

    inventory: Input                                the study's table
    ignition: Reference                             the reference table of that kind
    consequence: Result                             what an earlier step made
    cases: Annotated[Cases, settings("harm.")]      a row for each case, with these settings
    sections: Annotated[pl.DataFrame, some_view]    what a view works out from its own arguments
    jobs: OutsideJobs                               where an outside program may run, if the caller allows one
    trees: Trees                                    an object whose constructor takes such arguments
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import Annotated, Any, Generic, TypeAlias, TypeVar, get_origin

import polars as pl

from lngrisk.engine.batch import PART_SOURCES, Batch, Reference, Tables
from lngrisk.engine.code import code_version
from lngrisk.engine.frames import stack
from lngrisk.engine.jobs import Jobs
from lngrisk.engine.study import LEAK_DATA, Definition
from schemas.inputs import INPUTS
from schemas.reference import KINDS
from schemas.settings import SETTINGS
from schemas.table import Table

T = TypeVar("T", covariant=True)
Made: TypeAlias = Mapping[Table, pl.DataFrame]
Cases: TypeAlias = pl.DataFrame
CASE_NAMES = ("case", "study", "variant", "full_draw")  # every step sees these columns of the cases
_OF_CASES = ("cost_usd", "options", "uncertain", "variants", "takes_land_roughness")  # beside the settings


@dataclass(frozen=True)
class Reads:
    """The names of all that something reads. `definitions` is the rest of study.toml: variants and uncertain inputs."""

    settings: frozenset[str] = frozenset()
    inputs: frozenset[str] = frozenset()
    kinds: frozenset[str] = frozenset()
    results: frozenset[str] = frozenset()
    definitions: bool = False

    def __or__(self, other: "Reads") -> "Reads":
        return Reads(**{name: mine | vars(other)[name] for name, mine in vars(self).items()})

    @property
    def case_columns(self) -> list[str]:
        sources = [f"sources.{kind}" for kind in sorted(self.kinds)] + [PART_SOURCES] * (LEAK_DATA in self.kinds)
        return [*CASE_NAMES, *sorted(self.settings), *sources]


@dataclass(frozen=True, eq=False)
class View(Generic[T]):
    """Something that is worked out from a batch each time that it is needed, and is not stored."""

    read: Callable[[Batch], T]
    reads: Reads

    def __call__(self, batch: Batch) -> T:
        return self.read(batch)


def settings(*names: str) -> View[Cases]:
    """The cases with some of their settings. A name that ends in a dot stands for all that start so."""
    known = [name for name in (*SETTINGS, *_OF_CASES) if not name.startswith("sources.")]
    found = {
        name: [one for one in known if one == name or (name[-1] == "." and one.startswith(name))] for name in names
    }
    if unknown := [name for name in names if not found[name]]:
        raise TypeError(f"There is no setting {unknown[0]}.")
    reads = Reads(settings=frozenset(one for some in found.values() for one in some))
    return View(lambda batch: batch.cases[reads.case_columns], reads)


def references(*kinds: str) -> View[dict[str, Reference]]:
    """Several kinds of reference table, by kind."""
    return View(lambda batch: {kind: batch.reference(kind) for kind in kinds}, Reads(kinds=frozenset(kinds)))


def inputs(*names: str) -> View[Tables]:
    """Several of the study's tables, by name."""
    return View(lambda batch: {name: batch.inputs[name] for name in names}, Reads(inputs=frozenset(names)))


def stacked(*tables: Table) -> View[pl.DataFrame]:
    """The rows of several results that have the same columns."""
    names = [table.name for table in tables]
    return View(lambda batch: stack(batch.results[name] for name in names), Reads(results=frozenset(names)))


def cases_having(table: str) -> View[pl.Series]:
    """The cases that have any row in one of the study's tables."""
    return View(lambda batch: batch.inputs[table]["case"], Reads(inputs=frozenset([table])))


def _input(name: str) -> View[pl.DataFrame]:
    return View(lambda batch: batch.inputs[name], Reads(inputs=frozenset([INPUTS[name].name])))


def _result(name: str) -> View[pl.DataFrame]:
    return View(lambda batch: batch.results[name], Reads(results=frozenset([name])))


Input: TypeAlias = Annotated[pl.DataFrame, _input]
Result: TypeAlias = Annotated[pl.DataFrame, _result]
OutsideJobs: TypeAlias = Annotated[Jobs | None, View(lambda batch: batch.jobs, Reads())]
Definitions: TypeAlias = Annotated[
    dict[str, Definition], View(lambda batch: batch.definitions, Reads(definitions=True))
]


def _argument(name: str, kind: Any) -> View[Any]:
    if kind is Reference:
        return View(lambda batch: batch.reference(name), Reads(kinds=frozenset([KINDS[name].name])))
    if get_origin(kind) is not Annotated:
        return view(kind)
    source = kind.__metadata__[0]
    return source if isinstance(source, View) else source(name)


@cache
def _view(function: Callable[..., Any]) -> View[Any]:
    parameters = inspect.signature(function).parameters.values()
    arguments = {parameter.name: _argument(parameter.name, parameter.annotation) for parameter in parameters}
    reads = Reads()
    for argument in arguments.values():
        reads |= argument.reads
    return View(lambda batch: function(**{name: argument(batch) for name, argument in arguments.items()}), reads)


def view(function: Callable[..., T]) -> View[T]:
    """A function or a class whose arguments are declared as a step's are, made callable with a batch."""
    return _view(function)


def _step_named(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


@dataclass(frozen=True, eq=False)
class Step:
    """A function of tables. See `step`."""

    function: Callable[..., pl.DataFrame | Made]
    makes: tuple[Table, ...]
    only: View[pl.Series] | None
    in_parts: bool
    case_by_case: bool

    @property
    def name(self) -> str:
        return self.function.__name__

    @cached_property
    def reads(self) -> Reads:
        return view(self.function).reads | (self.only.reads if self.only else Reads())

    @cached_property
    def code_version(self) -> str:
        return code_version(self.function.__module__, "lngrisk.engine.calculation")

    def _made(self, batch: Batch) -> Made:
        made = view(self.function)(batch)
        return {self.makes[0]: made} if isinstance(made, pl.DataFrame) else made

    def __call__(self, batch: Batch) -> Tables:
        """Its tables, by name and in their declared form."""
        if not self.case_by_case:
            made = self._made(batch)
            return {table.name: table.conform(made[table], "case") for table in self.makes}
        each = {case.cases["case"][0]: self._made(case) for case in batch.each(batch.cases["case"])}
        return {
            table.name: pl.concat(
                table.conform(made[table].with_columns(case=pl.lit(case, pl.Int64)), "case")
                for case, made in each.items()
            )
            for table in self.makes
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker of a cluster finds the step by its name."""
        return _step_named, (self.function.__module__, self.name)


def step(
    *,
    makes: Table | tuple[Table, ...],
    only: View[pl.Series] | None = None,
    in_parts: bool = False,
    case_by_case: bool = False,
) -> Callable[[Callable[..., pl.DataFrame | Made]], Step]:
    """Declares a step. It returns the table that it `makes`, or a frame for each of several.

    `only` gives the cases that it applies to; the others get no rows. A step sees all cases of a study together,
    unless it runs `in_parts` or `case_by_case`: then its work is spread over the cores or a cluster.
    """
    tables = makes if isinstance(makes, tuple) else (makes,)
    return lambda function: Step(function, tables, only, in_parts or case_by_case, case_by_case)
