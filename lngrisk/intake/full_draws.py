"""Makes a hidden variant for each draw of the uncertain inputs that need the whole calculation."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lngrisk.engine.study import Change, Uncertain, Variant
from lngrisk.intake.what_ifs import Edit, WhatIfs
from lngrisk.risk.uncertainty.distributions import quantile, sobol_points
from schemas.settings import ROUGHNESS, SETTINGS

_Draw = dict[str, float]  # by input: the quantile, or the number of the choice
_PROBED_AT = (0.05, 0.95)


@dataclass(frozen=True)
class FullDraws:
    """`choices` has the edit for each value of each input that is a choice."""

    what_ifs: WhatIfs
    inputs: list[Uncertain]
    choices: Mapping[str, list[Edit]]

    def _edit(self, one: Uncertain, drawn: float, before: Edit) -> Edit:
        if one.distribution == "choice":
            return self.choices[one.name][int(drawn)]
        value = float(quantile(one, np.array([drawn]))[0])
        if one.table and one.relative:
            return Edit(changes=[Change(one.table, one.where, scale={one.column: value})])
        if one.table:
            return Edit(changes=[Change(one.table, one.where, set={one.column: value})])
        column = SETTINGS[one.column]
        if one.relative:
            # The roughness can follow from the preset, the structures and the roughness of land that were drawn.
            drawn_before = self.what_ifs.variant("", before).settings if one.column == ROUGHNESS else before.given
            value *= (self.what_ifs.base | drawn_before)[one.column]
        return Edit({one.column: float(np.clip(value, column.minimum, column.maximum))})

    def _variant(self, number: int, weight: float, draw: _Draw) -> Variant:
        """A draw that replaces a value comes before one that multiplies it, and a factor on the roughness is last."""

        def order(one: Uncertain) -> tuple[bool, bool]:
            multiplies = one.relative and one.distribution != "choice"
            return multiplies, multiplies and one.column == ROUGHNESS

        edit = Edit()
        for one in sorted(self.inputs, key=order):
            if one.name in draw:
                edit += self._edit(one, draw[one.name], edit)
        name = f"Draw {number}"  # no user's variant has a capital letter
        return self.what_ifs.variant(name, edit, weight=weight, draw=draw)

    def _sample(self) -> Iterator[tuple[float, _Draw]]:
        """Every combination where there are only choices and they are few; otherwise a Sobol sample."""
        inputs, base = self.inputs, self.what_ifs.base
        count, sizes = base["uncertainty.model_samples"], [len(one.parameters) for one in inputs]
        if all(one.distribution == "choice" for one in inputs) and math.prod(sizes) <= count:
            for indices in itertools.product(*map(range, sizes)):
                pairs = list(zip(inputs, indices, strict=True))
                yield math.prod(one.parameters[i] for one, i in pairs), {one.name: float(i) for one, i in pairs}
            return
        points = sobol_points(count, len(inputs), base["uncertainty.seed"] + 1).copy()
        for i, one in enumerate(inputs):
            if one.distribution == "choice":
                points[:, i] = np.minimum(np.searchsorted(np.cumsum(one.parameters), points[:, i]), sizes[i] - 1)
        names = [one.name for one in inputs]
        yield from ((1 / count, dict(zip(names, row, strict=True))) for row in points.tolist())

    def _probes(self) -> Iterator[tuple[float, _Draw]]:
        """Each entry of study.toml alone, where the draws themselves cannot tell which of several matters."""
        entries = [list(inputs) for _, inputs in itertools.groupby(self.inputs, lambda one: one.entry)]
        for inputs in entries if len(entries) > 1 else ():
            values = range(len(inputs[0].parameters)) if inputs[0].distribution == "choice" else _PROBED_AT
            yield from ((0.0, {one.name: float(value) for one in inputs}) for value in values)

    def variants(self) -> list[Variant]:
        draws = itertools.chain(self._sample(), self._probes())
        return [self._variant(number, *draw) for number, draw in enumerate(draws, 1)]
