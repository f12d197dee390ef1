"""Reads the variants and the risk control options of a study.toml."""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import Any

from lngrisk.engine.study import BASE, REFERENCE, Change, Settings, Variant
from lngrisk.intake.document import Document
from lngrisk.intake.folders import folded
from lngrisk.intake.roughness import takes_land_roughness, with_land_roughness
from lngrisk.intake.row_choice import RowChoice
from schemas.columns import amount
from schemas.inputs import INPUTS, WRITTEN
from schemas.problems import suggest
from schemas.reference import KINDS
from schemas.settings import ROUGHNESS, SETTINGS
from schemas.table import PROVENANCE, Column, Table

MAX_VARIANTS = 1000
JOINED = " + "  # the names of the options in a set
EXCLUDE_EACH_OTHER = "Give them the same group, so that they exclude each other."
TABLES: dict[str, Table] = {name: INPUTS[name] for name in WRITTEN if name != "fields"} | {
    REFERENCE + kind: table for kind, table in KINDS.items() if kind != "preset"
}
_NAME = Column("name", "name", "")
_FIXED = ("name", "uncertainty.", "costs.", "site.", "map.")  # settings that are the whole study's


@dataclass(frozen=True)
class Edit:
    """Settings as given, and changes to tables."""

    given: Settings = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)

    def __add__(self, other: "Edit") -> "Edit":
        return Edit(self.given | other.given, self.changes + other.changes)


@dataclass(frozen=True)
class WhatIfs:
    """`base` has the settings of the study itself, and `base_on_land` says whether it takes the roughness of land."""

    document: Document
    given: Settings
    base: Settings
    choice: RowChoice
    base_on_land: bool

    def variant(self, name: str, edit: Edit, **more: Any) -> Variant:
        given = self.given | edit.given
        may_differ = edit.given or any(change.table == "structures" for change in edit.changes)
        settings = self.document.resolved(given) if may_differ else self.base
        changes = []
        for number, one in enumerate(edit.changes):
            others = edit.changes if more.get("options", 0) > 1 else edit.changes[:number]  # options have no order
            changes.append(replace(one, where=self.choice.resolved(one.table, one.where, settings, others)))
        on_land = takes_land_roughness(settings, given, self.choice, changes) if may_differ else self.base_on_land
        settings = with_land_roughness(settings) if on_land else settings
        own = {k: v for k, v in settings.items() if v != self.base[k]}
        if self.base_on_land and not on_land:  # even an equal roughness now has another origin than that of the base
            own[ROUGHNESS] = settings[ROUGHNESS]
        return Variant(name, own, changes, takes_land_roughness=on_land, **more)

    def cells(self, key: str, table: Table, values: Any, many: bool = False) -> dict[str, Any]:
        """Values by column. With `many`, each is a list."""
        cells = {}
        for name, value in self.document.mapping(key, values).items():
            if name not in table.by_name or table.by_name[name].kind == "date":
                self.document.refuse(
                    f"{key}.{name}", f"{table.name} has no such column to change.", suggest(name, table.names)
                )
                continue
            items = value if many and isinstance(value, list) and value else [value]
            parsed = [self.document.value(f"{key}.{name}", item, table.by_name[name]) for item in items]
            if None not in parsed:
                cells[name] = parsed if many else parsed[0]
        return cells

    def _change(self, key: str, entry: dict[str, Any]) -> list[Change]:
        name = ".".join(map(folded, str(entry.get("table", "")).split(".")))
        if name not in TABLES:
            self.document.refuse(f"{key}.table", f'"{name}" is not a table that can be changed.', suggest(name, TABLES))
            return []
        table = TABLES[name]
        defaults = {column.name: column.default for column in table.columns if column not in PROVENANCE}
        values = self.cells(f"{key}.set", table, entry.get("set", {}))
        cleared = entry.get("clear", [])
        for column in map(folded, map(str, cleared if isinstance(cleared, list) else [cleared])):
            if column in defaults:
                values[column] = defaults[column]
            else:
                self.document.refuse(f"{key}.clear", f'{name} has no column "{column}".', suggest(column, defaults))
        factors = Table(name, "", tuple(amount(c.name, "", "") for c in table.columns if c.kind == "number"))
        added = self.document.entries(f"{key}.add", entry.get("add", []), tuple(defaults))
        change = Change(
            name,
            where=self.cells(f"{key}.where", table, entry.get("where", {}), many=True),
            set=values,
            scale=self.cells(f"{key}.scale", factors, entry.get("scale", {})),
            add=[
                defaults | self.cells(f"{key}.add", table, {k: v for k, v in row.items() if k in defaults})
                for row in added
            ],
            remove=bool(
                self.document.value(f"{key}.remove", entry.get("remove", False), Column("remove", "boolean", ""))
            ),
        )
        if change.set.keys() & change.scale.keys():
            self.document.refuse(key, "One column is both set and scaled.", "Use two changes.")
        return [change]

    def assignment(self, key: str, target: str, value: Any) -> Edit:
        """A value for a setting, or for a table's column in every row."""
        table, _, column = target.rpartition(".")
        if target.startswith(_FIXED):
            self.document.refuse(f"{key}.{target}", "It is the same for the whole study.", "Set it at the top.")
        elif target not in SETTINGS and table in TABLES:
            return Edit(changes=[Change(table, set=self.cells(key, TABLES[table], {column: value}))])
        return Edit(self.document.given({target: value}, f"{key}."))

    def _edit(self, key: str, entry: dict[str, Any]) -> Edit:
        edit = Edit()
        known = ("table", "where", "set", "scale", "clear", "add", "remove")
        for change in self.document.entries(f"{key}.changes", entry.get("changes", []), known):
            edit += Edit(changes=self._change(f"{key}.changes", change))
        for target, value in self.document.mapping(f"{key}.set", entry.get("set", {})).items():
            edit += self.assignment(f"{key}.set", target, value)
        return edit

    def _name(self, key: str, entry: dict[str, Any]) -> str:
        return str(self.document.value(f"{key}.name", entry.get("name", ""), _NAME))

    def too_many(self, key: str, count: int) -> bool:
        if count > MAX_VARIANTS:
            self.document.refuse(key, f"It makes {count:,} variants, and the limit is {MAX_VARIANTS:,}.", "Use fewer.")
        return count > MAX_VARIANTS

    def variants(self, value: Any) -> list[Variant]:
        """A sweep makes a variant for each combination of its values, named `NAME=VALUE,VALUE`."""
        variants: list[Variant] = []
        for entry in self.document.entries("variants", value, ("name", "set", "changes", "sweep")):
            name, edit = self._name("variants", entry), self._edit("variants", entry)
            sweep = self.document.mapping("variants.sweep", entry.get("sweep", {}))
            if not all(isinstance(values, list) and values for values in sweep.values()):
                self.document.refuse("variants.sweep", "Each entry must be a list of values.", "Write it as [1, 2, 3].")
                continue
            if self.too_many("variants", len(variants) + math.prod(map(len, sweep.values()))):
                break
            axes = [
                [(v, self.assignment("variants.sweep", target, v)) for v in values] for target, values in sweep.items()
            ]
            for point in itertools.product(*axes):
                shown = ",".join(f"{v:.12g}" if isinstance(v, float) else str(v).lower() for v, _ in point)
                variants.append(self.variant(f"{name}={shown}" if point else name, sum((e for _, e in point), edit)))
        return variants

    def options(self, value: Any) -> list[Variant]:
        """A variant for each set of options that has at most one of any group.

        A set's changes are made in the order of the options' names, so that the order in the file changes no bit.
        """
        groups: dict[tuple[bool, str], list[tuple[str, float, Edit]]] = {}
        for entry in self.document.entries("options", value, ("name", "cost_usd", "group", "set", "changes")):
            name = self._name("options", entry)
            cost = self.document.value("options.cost_usd", entry.get("cost_usd", ""), amount("cost_usd", "USD", ""))
            group = ("group" in entry, folded(str(entry.get("group", name))))
            groups.setdefault(group, []).append((name, cost or 0.0, self._edit("options", entry)))
        if self.too_many("options", math.prod(len(group) + 1 for group in groups.values()) - 1):
            return []
        variants = []
        for chosen in itertools.product(*([None, *group] for group in groups.values())):
            if members := [option for option in chosen if option]:
                names, costs, edits = zip(*members, strict=True)
                self._refuse_clashes(names, edits)
                edit = sum((edit for *_, edit in sorted(members, key=lambda option: option[0])), Edit())
                variants.append(self.variant(JOINED.join(names), edit, cost_usd=math.fsum(costs), options=len(names)))
        return sorted(variants, key=lambda variant: variant.options)

    def _refuse_clashes(self, names: tuple[str, ...], edits: tuple[Edit, ...]) -> None:
        """Of settings. Clashes in the tables are found once the rows are known."""
        for (first, one), (second, other) in itertools.combinations(zip(names, edits, strict=True), 2):
            for target in sorted(name for name, value in one.given.items() if other.given.get(name, value) != value):
                self.document.refuse("options", f'"{first}" and "{second}" both set {target}.', EXCLUDE_EACH_OTHER)

    def distinct(self, variants: list[Variant]) -> list[Variant]:
        seen = {BASE}
        for variant in variants:
            if variant.name in seen:
                self.document.refuse("variants", f'The name "{variant.name}" is taken.', "Give each its own name.")
            seen.add(variant.name)
        return list({v.name: v for v in variants if v.name != BASE}.values())
