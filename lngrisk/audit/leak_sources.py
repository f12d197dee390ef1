"""A recorded study under each source of leak frequencies that has any of its parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import isclose

import polars as pl

from lngrisk.audit.states import Figures, State, calculation_of, computed_figures, inputs_of, recorded_figures, state_of
from lngrisk.engine.calculation import Calculation, ResultError
from lngrisk.engine.code import engine_id
from lngrisk.engine.frames import inner_join, left_join, numbered
from lngrisk.engine.study import BASE, LEAK_DATA, PART_SLOT, SourceTable
from lngrisk.engine.variants import DERIVED, expand
from lngrisk.risk.frequency.equipment import equipment_types, with_part_source
from lngrisk.risk.steps import STAGES, STEPS
from lngrisk.store.frames import library_of, run_table
from lngrisk.store.manifest import RecordedRun
from lngrisk.store.record import Store
from schemas.between_steps import FREQUENCY_PER_LEAK, LEAK_HOLE
from schemas.problems import InputError

# The tables that say what a leak does if it happens, and that the risk is computed from.
_PER_LEAK = sorted(
    {table.name for stage in ("hazards", "event_trees", "harm") for step in STAGES[stage] for table in step.makes}
    & {name for step in STAGES["risk"] for name in step.reads.results}
)
_OTHER_ENGINE = "This version of lngrisk gives the study other figures than its run has. Run it again first."


@dataclass(frozen=True)
class UnderSource:
    """`parts` has the equipment that each source gives, by label. If there are no `figures`, `reason` says why."""

    source: str | None  # None for the study as it stands
    parts: dict[str, list[str]]
    figures: Figures = field(default_factory=dict)
    verdict: str | None = None
    reason: str | None = None

    @property
    def filled_in(self) -> str:
        """Which parts come from another source than the one that is compared."""
        others = {label: names for label, names in self.parts.items() if label != self.source}
        return "; ".join(f"{', '.join(names).replace('_', ' ')} from {label}" for label, names in others.items())


def _taking(state: State, table: SourceTable, equipment: pl.Expr) -> State:
    """The state in which the chosen parts name a source. Its rows are as they ship, whatever a variant did."""
    inventory = state.tables["inventory"].with_columns(
        source=pl.when(equipment).then(pl.lit(table.label)).otherwise("source")
    )
    sources = state.sources | {PART_SLOT + table.label: table}
    return replace(state, tables=state.tables | {"inventory": inventory}, sources=sources)


def _parts(state: State) -> dict[str, list[str]]:
    inventory = with_part_source(state.tables["inventory"].filter(pl.col("quantity") > 0))
    parts: dict[str, set[str]] = {}
    for name, equipment in inventory.select("part_source", "equipment").unique().rows():
        label = state.sources[PART_SLOT + name if name else LEAK_DATA].label
        parts.setdefault(label.partition(DERIVED)[0], set()).add(equipment)
    return {label: sorted(parts[label]) for label in sorted(parts)}


def _covered(state: State, tables: Sequence[SourceTable]) -> list[State]:
    """The state under each source. A part keeps its own if this one has no single type for it, measured alike."""
    states = [state, *(_taking(state, table, pl.lit(True)) for table in tables)]
    types = equipment_types(expand(inputs_of(states))).filter(pl.len().over("case", "equipment", "part_source") == 1)
    own = types.filter(case=0).select("equipment", "by_length")
    known = types.join(own, on=own.columns, how="semi")
    return [
        _taking(state, table, pl.col("equipment").is_in(known.filter(case=number)["equipment"].implode()))
        for number, table in enumerate(tables, 1)
    ]


def _with_shared_harm(calculation: Calculation) -> Calculation:
    """The same calculation, in which a leak that several cases have is followed only once.

    The cases differ only in how often each hole leaks. So each case gets the holes of all, with a frequency of 0 for
    those that it lacks. What a leak does if it happens is then the same in all cases, and the first stands for all.
    """
    batch, holes = calculation.batch, calculation.table(LEAK_HOLE.name)
    if batch.cases.height == 1:
        return calculation
    cases, key = batch.cases.select("case"), ("section", "hole_mm", "origin")
    own = inner_join(holes, calculation.table(FREQUENCY_PER_LEAK.name), "case", "leak").drop("leak")
    every = numbered(cases.join(holes.select(key).unique().sort(key), how="cross", maintain_order="left_right"), "leak")
    every = left_join(every, own, "case", *key).with_columns(pl.col("frequency_per_year").fill_null(0.0))
    results = batch.results | {table.name: table.conform(every, "case") for table in (LEAK_HOLE, FREQUENCY_PER_LEAK)}
    first = Calculation(STEPS, replace(batch, results=results).only(cases["case"][:1]))
    for name in _PER_LEAK:
        results[name] = pl.concat(first.table(name).with_columns(case=pl.lit(case, pl.Int64)) for case in cases["case"])
    return Calculation(STEPS, replace(batch, results=results))


def _computed(rows: list[UnderSource], states: list[State]) -> list[UnderSource]:
    """A source is left without figures if the study would be refused under it."""
    try:
        calculation = _with_shared_harm(calculation_of(states))
        ships = calculation.result("risk_summary").filter(node="")
        return [
            replace(row, figures=figures, verdict=verdict)
            for row, figures, verdict in zip(rows, computed_figures(calculation), ships["verdict"], strict=True)
        ]
    except (InputError, ResultError) as error:
        if len(rows) > 1:
            return [found for row, state in zip(rows, states, strict=True) for found in _computed([row], [state])]
        cause = error.problems[0].cause if isinstance(error, InputError) else str(error)
        return [replace(rows[0], reason=f"The study does not fit it. {cause}")]


def _agrees(state: State, recorded: Figures) -> bool:
    (today,) = _computed([UnderSource(None, {})], [state])
    return all(isclose(today.figures.get(name, -1), value, rel_tol=1e-6) for name, value in recorded.items())


def compare_sources(store: Store, run: RecordedRun, variant: str = BASE, also: Sequence[str] = ()) -> list[UnderSource]:
    """The study as it stands, and then under the shipped sources and those of `also`. Raises InputError for a name."""
    library, state = library_of(store), state_of(store, run, variant)
    labels = dict.fromkeys([*library.shipped_labels(LEAK_DATA), *(library.find(one, LEAK_DATA).label for one in also)])
    ship = run_table(store, "main", "risk_summary", run).filter(variant=variant, node="")
    own = UnderSource(None, _parts(state), recorded_figures(store, run, variant), ship["verdict"][0])
    if not own.parts:
        return [own]
    states = dict(zip(labels, _covered(state, [library.table(LEAK_DATA, label) for label in labels]), strict=True))
    rows = [UnderSource(label, parts) for label, one in states.items() if label in (parts := _parts(one))]
    rows = [row for row in rows if row.parts != own.parts]
    if rows and run.engine != engine_id() and not _agrees(state, own.figures):
        return [own, *(replace(row, reason=_OTHER_ENGINE) for row in rows)]
    return [own, *(_computed(rows, [states[str(row.source)] for row in rows]) if rows else [])]
