"""One variant of a recorded run: its results, and the inputs, settings and criteria that hold in it."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, cached_property, partial
from typing import Any

import polars as pl

from lngrisk.audit.leak_sources import UnderSource, compare_sources
from lngrisk.engine.changes import changed
from lngrisk.engine.frames import sql, stack
from lngrisk.engine.study import BASE, REFERENCE
from lngrisk.risk.decisions.directions import over_directions
from lngrisk.runs.answer import NAMES, leading
from lngrisk.runs.recompute import variant_name
from lngrisk.store.frames import library_of, run_table
from lngrisk.store.manifest import RecordedRun
from lngrisk.store.migrations import upgraded_definition
from lngrisk.store.record import Store
from schemas.inputs import INPUTS
from schemas.reference import KINDS
from schemas.table import GRADES, Table
from schemas.views import VIEWS

F = "frequency_per_year"


def criteria_row(rows: pl.DataFrame) -> pl.DataFrame:
    """A table of criteria as one row, with a column for each that a regime can have."""
    values = dict(rows.select("name", "value").rows())
    return pl.DataFrame([values], dict.fromkeys(KINDS["criterion"].by_name["name"].choices, pl.Float64))


class Case:
    def __init__(self, store: Store, run: RecordedRun, variant: str, criteria: Sequence[str] = ()) -> None:
        self.store, self.run, self.study = store, run, run.study
        self.library = library_of(store)
        self.definition = upgraded_definition(run.definition, self.library)
        self.variants = {v.name: v for v in (self.definition.base, *self.definition.variants) if v.weight is None}
        self.variant = self.variants[variant_name(run, variant)]
        self.settings = self.definition.settings | self.variant.settings
        self.other_criteria = [self.library.find(one, "criterion").label for one in criteria]
        self.stored = cache(self._stored)
        self.under_sources: Callable[[], list[UnderSource]] = partial(compare_sources, store, run, self.variant.name)

    @contextmanager
    def comparing_sources(self) -> Iterator[None]:
        """Computes `under_sources` while the charts are drawn, because it is most of the work of a large report."""
        with ThreadPoolExecutor(1) as pool:
            self.under_sources = pool.submit(self.under_sources).result
            yield

    def _stored(self, schema: str, name: str) -> pl.DataFrame:
        return run_table(self.store, schema, name, self.run).drop("study", "run_id")

    def result(self, name: str) -> pl.DataFrame:
        return self.stored("main", name).filter(variant=self.variant.name).drop("variant")

    def _changed(self, frame: pl.DataFrame, table: Table, name: str) -> pl.DataFrame:
        for change in self.variant.changes:
            if change.table == name:
                frame = changed(frame, table, change)
        return frame

    def input(self, name: str) -> pl.DataFrame:
        """An input table, with the variant's changes made."""
        return self._changed(self.stored("input", name), INPUTS[name], name)

    @cached_property
    def withdrawals(self) -> list[str]:
        """A sentence on each source of this variant that is superseded."""
        return self.library.withdrawals(self.result("evidence")["source"])

    def reference(self, kind: str) -> pl.DataFrame:
        rows = self.library.table(kind, self.settings[f"sources.{kind}"]).rows
        return self._changed(rows, KINDS[kind], REFERENCE + kind)

    @cached_property
    def _criteria(self) -> pl.DataFrame:
        return self.reference("criterion")

    @cached_property
    def criteria(self) -> dict[str, float]:
        return dict(self._criteria.select("name", "value").rows())

    @property
    def criteria_row(self) -> pl.DataFrame:
        return criteria_row(self._criteria)

    def grade(self, *prefixes: str) -> str:
        """The weakest evidence grade among the criteria whose names start so."""
        rows = self._criteria.select("name", "evidence_grade").rows()
        return max((str(grade) for name, grade in rows if name.startswith(prefixes)), key=GRADES.index)

    def exclusion_grade(self, method: str) -> str | None:
        names = {"per_year": ["exclusion_per_year"], "per_bunkering": ["exclusion_per_bunkering", "exclusion_minimum"]}
        names["cloud_per_bunkering"] = names["per_bunkering"]
        return self.grade(*names[method]) if method in names else None

    @cached_property
    def ship(self) -> dict[str, Any]:
        return self.result("risk_summary").filter(node="").row(0, named=True)

    @property
    def has_people(self) -> bool:
        return self.ship["pll_per_year"] is not None

    @cached_property
    def exclusion(self) -> dict[str, dict[str, Any]]:
        return {row["method"]: row for row in self.result("exclusion_zone").to_dicts()}

    @property
    def bunkers(self) -> bool:
        return self.settings["exclusion.bunkerings_per_year"] is not None

    @cached_property
    def radii(self) -> dict[str, dict[str, Any]]:
        """The safety zones and then the exclusion radii. A study that does not bunker has none per bunkering."""
        rows = {row["method"]: row for row in self.result("safety_zone").to_dicts()} | self.exclusion
        return {name: rows[name] for name in NAMES if name in rows and (self.bunkers or name != "per_bunkering")}

    @property
    def lead(self) -> str:
        """The method whose radius answers the study's question, or `VERDICT`."""
        return leading(self.radii, self.has_people)

    @cached_property
    def hazard_distances(self) -> pl.DataFrame:
        """The rows of the SQL view `hazard_distance`."""
        consequence = self.result("consequence").with_columns(study=None, variant=None, run_id=None)
        return sql(VIEWS["hazard_distance"][1], consequence=consequence).drop("study", "variant", "run_id")

    @property
    def radius(self) -> float:
        return float(self.exclusion["per_year"]["radius_m"])

    @cached_property
    def accidents(self) -> pl.DataFrame:
        return over_directions(self.result("scenario_risk").filter(pl.col("outcome") != "no_harm"))

    @property
    def findings(self) -> pl.DataFrame:
        """Those that can change the conclusion come first."""
        return self.result("findings").sort("priority", maintain_order=True)

    def spread(self, metric: str) -> pl.DataFrame:
        return self.result("uncertainty").filter(metric=metric)

    @property
    def title(self) -> str:
        return self.study if self.variant.name == BASE else f"{self.study}, variant {self.variant.name}"

    @property
    def replay(self) -> list[str]:
        """The commands that pack this run and compute it again."""
        name, run = shlex.quote(self.study), self.run.run_id[:12]
        options = f"--run {run} --out run-{run}.zip"
        export = f"{options} -- {name}" if self.study.startswith("-") else f"{name} {options}"
        return [f"lngrisk export {export}", f"lngrisk replay run-{run}.zip"]

    def headlines(self) -> pl.DataFrame:
        """A row of figures for each variant, in the study's order."""
        rows = pl.DataFrame({"variant": list(self.variants)})
        every = stack(self.stored("main", name) for name in ("safety_zone", "exclusion_zone"))
        for method in self.radii:
            radii = every.filter(method=method).select("variant", pl.col("radius_m").alias(f"{method}_radius_m"))
            rows = rows.join(radii, on="variant", how="left", maintain_order="left")
        ships = self.stored("main", "risk_summary").filter(node="").drop("node")
        return rows.join(ships, on="variant", maintain_order="left")
