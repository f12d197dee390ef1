"""The probabilities that the branches of an event tree name, for an array of leaks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from lngrisk.engine.frames import floats
from lngrisk.physics._arrays import ratio
from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.event_tree import COUPLING_FAILURE, IMPINGEMENT, OF_ROOMS, ROOM_IGNITION, VENTILATION_FAILURE
from lngrisk.risk.trees import Trees

# A branch's variable, and the column of `sections` that gives it.
SECTION_VARIABLES = {
    "congestion": "congestion",
    "late_isolation": "late_isolation_probability",
    "very_late_isolation": "very_late_isolation_probability",
    VENTILATION_FAILURE: "ventilation_failure_probability",
    IMPINGEMENT: "impingement",
    COUPLING_FAILURE: "coupling_failure_probability",
}
IGNITIONS = IMMEDIATE, DELAYED = "immediate_ignition", "delayed_ignition"
PREFIXES = {"ignition": "ignition", "fault_tree": "fault_tree", "component": "failure_rate"}  # and their kinds

# Spreads values of shape (rows, 1) over draws. It takes the input's name, the values, and what the rows are.
Spread = Callable[[str, Floats, pl.DataFrame], Floats]


def split_variable(variable: str) -> tuple[str, str]:
    """The prefix and the name in a variable such as `component:gas_detector`. A plain one has no name."""
    prefix, _, name = (part.strip() for part in variable.partition(":"))
    return prefix.replace(" ", "_"), name.replace(" ", "_").replace("-", "_") if prefix == "component" else name


def ignition_probability(model: pl.DataFrame, rate_kg_s: Floats, chances: Floats) -> Floats:
    """(leaks, draws), from one model's rows for one phase in order of rate, whose `chances` are (rows, draws)."""
    rates = floats(model, "rate_kg_s")
    probability: Floats
    if model["shape"][0] == "step":
        probability = chances[np.searchsorted(rates, rate_kg_s, side="right") - 1]
    elif model["shape"][0] == "power":
        probability = np.minimum(chances[0] * (rate_kg_s[:, None] / rates[0]) ** model["exponent"][0], 1.0)
    else:
        place = np.interp(np.log(rate_kg_s), np.log(rates), np.arange(len(rates)))
        below, part = np.floor(place).astype(np.intp), (place % 1)[:, None]
        probability = chances[below] ** (1 - part) * chances[np.ceil(place).astype(np.intp)] ** part
    return probability


def _placed(result: Floats, rows: ArrayLike, values: Floats) -> Floats:
    """The result with some rows filled in. It widens to one column for each draw once any value has."""
    if values.shape[1] > result.shape[1]:
        result = np.repeat(result, values.shape[1], axis=1)
    result[np.asarray(rows)] = values
    return result


@dataclass(frozen=True)
class Branching:
    """Called with a variable, gives an array of shape (leaks, 1), or (leaks, draws) where `spread` makes it so."""

    trees: Trees
    leaks: pl.DataFrame
    spread: Spread = lambda name, values, rows: values
    delayed: float | None = None  # takes the place of the generic delayed ignition
    after_immediate: bool = False  # the tree has asked for immediate ignition, which a total then includes

    def __call__(self, variable: str) -> Floats:
        prefix, name = split_variable(variable)
        if prefix in OF_ROOMS:  # a state that the leak has no row for is on no path that asks
            found = np.nan_to_num(floats(self.leaks, variable))[:, None] if variable in self.leaks else np.zeros((1, 1))
            return np.maximum(found, self._ignition(pl.col(DELAYED))[0]) if prefix == ROOM_IGNITION else found
        if prefix == DELAYED:
            return self.generic_delayed() if self.delayed is None else np.full((1, 1), self.delayed)
        if prefix in (IMMEDIATE, "ignition"):
            return self._ignition(pl.lit(name) if name else pl.col(prefix))[0]
        if prefix == "component":
            return self._for_each(pl.lit(name), self._component, np.zeros((self.leaks.height, 1)))
        if prefix == "fault_tree":
            return self._for_each(pl.lit(name), self._top_event, np.zeros((self.leaks.height, 1)))
        column = SECTION_VARIABLES[prefix]
        own = self.leaks.select(own=f"own_{column}")
        values = self.spread(f"event_tree.{column}", floats(self.leaks, column)[:, None], own)
        if prefix == "late_isolation":
            return self._for_each(pl.col("late_isolation_tree"), self._top_event, values)
        if prefix == IMPINGEMENT:
            return np.where(self.leaks["can_impinge"].to_numpy()[:, None], values, 0.0)
        if prefix == COUPLING_FAILURE:
            return np.where(self.leaks["coupled"].to_numpy()[:, None], values, 1.0)
        return values

    def _for_each(self, name: pl.Expr, value: Callable[[int, str], Floats], otherwise: Floats) -> Floats:
        named = self.leaks.select("case", name=name).with_row_index("row").drop_nulls("name")
        result = otherwise.copy()
        for case, item, rows in named.group_by("case", "name").agg("row").iter_rows():
            result = _placed(result, rows, value(case, item))
        return result

    def _component(self, case: int, name: str) -> Floats:
        stated = np.array([[self.trees.failure(case, name)]])
        return self.spread("reference.failure_rate.probability", stated, pl.DataFrame({"component": [name]}))

    def _top_event(self, case: int, name: str) -> Floats:
        faults = self.trees.fault_tree(case, name)
        events = {
            e: self._component(case, p) if isinstance(p, str) else np.array([[p]]) for e, p in faults.events.items()
        }
        return faults.probability(events)

    def generic_delayed(self) -> Floats:
        """The chance that the generic curve lights a cloud, given that the leak did not ignite at once."""
        chance, is_total = self._ignition(pl.col(DELAYED))
        if self.after_immediate and is_total.any():
            immediate = self(IMMEDIATE)
            chance = np.where(is_total[:, None], ratio(np.maximum(chance - immediate, 0), 1 - immediate), chance)
        return np.asarray(chance * self.leaks["generic_ignition"].to_numpy()[:, None])

    def _ignition(self, name: pl.Expr) -> tuple[Floats, Flags]:
        """The value of the named curve for each leak, and whether that value is used as a total."""
        source = pl.col("case").replace_strict(self.trees.labels["ignition"], return_dtype=pl.String)
        rows = self.leaks.select("phase", "totals", model=name, source=source)
        rate, result = floats(self.leaks, "release_rate_kg_s"), np.empty((rows.height, 1))
        is_total = np.zeros(rows.height, dtype=bool)
        for (phase, totals, model, label), group in rows.with_row_index("row").group_by(rows.columns):
            table = self.trees.ignition.filter(pl.col("phase").is_in([phase, "any"]), source=label, model=model)
            chances = self.spread("reference.ignition.probability", floats(table, "probability")[:, None], table)
            at = group["row"].to_numpy()
            is_total[at] = bool(totals and table["total"][0])
            highest_kg_s = (totals and table["highest_rate_kg_s"][0]) or np.inf
            result = _placed(result, at, ignition_probability(table, np.minimum(rate[at], highest_kg_s), chances))
        return result, is_total
