"""What a calculation starts from: the definitions of some studies, their tables, and the sources that they name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import polars as pl

Settings: TypeAlias = dict[str, Any]
REFERENCE = "reference."  # before a kind, where a change or an uncertain input names a reference table
BASE = "base"
LEAK_DATA = "leak_frequency"
PART_SLOT = f"{LEAK_DATA}:"  # before the name of a leak source that only some parts take


def source_slots(settings: Mapping[str, Any]) -> dict[str, str]:
    """The label in each slot. A slot is a kind of table, or `PART_SLOT` and what the inventory's `source` says."""
    return {name.removeprefix("sources."): label for name, label in settings.items() if name.startswith("sources.")}


def kind_of(slot: str) -> str:
    return slot.partition(":")[0]


@dataclass(frozen=True)
class Change:
    """An edit to the rows of `table` that match `where`. In `set`, None clears a cell."""

    table: str
    where: dict[str, Any] = field(default_factory=dict)
    set: dict[str, Any] = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    add: list[dict[str, Any]] = field(default_factory=list)
    remove: bool = False


@dataclass(frozen=True)
class Variant:
    """A what-if: the settings that differ from the base, and the changes to tables.

    A set of risk control options has a cost. A full draw is a hidden variant that stands for one draw of the
    uncertain inputs that need the whole calculation again: it has a `weight`, and the quantile of each in `draw`.
    One of weight 0 is a probe: it moves only the inputs in its `draw`, to see whether they matter.

    If it `takes_land_roughness`, its `weather.roughness_m` was not given, and is the roughness of land.
    """

    name: str
    settings: Settings = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    cost_usd: float | None = None
    options: int = 0
    weight: float | None = None
    draw: dict[str, float] = field(default_factory=dict)
    takes_land_roughness: bool = False


@dataclass(frozen=True)
class Uncertain:
    """An input with a distribution. `table` is empty for a setting. If `relative`, a draw multiplies the value.

    If `direct`, the draws are applied to the finished frequencies; otherwise the full draws carry them.
    """

    name: str
    table: str
    column: str
    where: dict[str, Any]
    distribution: str
    parameters: list[float]
    relative: bool
    direct: bool

    @property
    def entry(self) -> str:
        """An entry of study.toml with `each` has an input `NAME [VALUE]` for each value."""
        return self.name.split(" [")[0]


@dataclass(frozen=True)
class Definition:
    """A study.toml with every default filled in and every source pinned. `chosen` lists what is no default.

    `takes_land_roughness` is about the base. Each variant has its own.
    """

    settings: Settings
    chosen: list[str]
    variants: list[Variant] = field(default_factory=list)
    uncertain: list[Uncertain] = field(default_factory=list)
    takes_land_roughness: bool = False

    @property
    def name(self) -> str:
        return str(self.settings["name"])

    @property
    def base(self) -> Variant:
        """The study itself, as the variant that changes nothing."""
        return Variant(BASE, takes_land_roughness=self.takes_land_roughness)

    @property
    def full_draws(self) -> list[Variant]:
        return [variant for variant in self.variants if variant.weight]

    def without_sources(self) -> "Definition":
        """For a step, which learns of its sources only from the reference tables that it declares."""
        return replace(self, settings={k: v for k, v in self.settings.items() if not k.startswith("sources.")})

    def to_json(self) -> dict[str, Any]:
        variants = [vars(v) | {"changes": [vars(change) for change in v.changes]} for v in self.variants]
        return vars(self) | {"variants": variants, "uncertain": [vars(one) for one in self.uncertain]}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Definition":
        variants = [Variant(**{**v, "changes": [Change(**c) for c in v["changes"]]}) for v in data["variants"]]
        uncertain = [Uncertain(**u) for u in data["uncertain"]]
        return cls(data["settings"], data["chosen"], variants, uncertain, data.get("takes_land_roughness", False))


@dataclass(frozen=True)
class SourceTable:
    """One table of one source. `digest` identifies its content."""

    label: str
    kind: str
    rows: "pl.DataFrame"
    digest: str
    caution: str = ""


@dataclass(frozen=True)
class Inputs:
    """Some studies. Each table holds the rows of all of them, told apart by `OWNER`, the study's name."""

    definitions: list[Definition]
    tables: dict[str, "pl.DataFrame"]
    sources: dict[tuple[str, str], SourceTable]  # by kind and label
