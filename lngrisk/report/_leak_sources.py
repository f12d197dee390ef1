"""The section on how far the choice of leak data moves the answer."""

from collections.abc import Iterator

import polars as pl

from lngrisk.report._bars import source_bars
from lngrisk.report._case import Case
from lngrisk.report._page import Block, Chart, Text, table
from lngrisk.report._text import METHODS, capital
from schemas.results.core import SAFETY_METHODS

_OWN = "as it stands"
_TOTALS = {"accident_frequency_per_year": "Accidents per year", "pll_per_year": "PLL per year"}


def leak_sources(case: Case) -> Iterator[Block]:
    found = case.under_sources()
    if len(found) == 1:
        yield Text(
            "No other shipped source has any of the study's parts, so none is compared."
            if found[0].parts
            else "The study lists no parts and gives its own leak frequencies, so no source is compared."
        )
        return
    methods = [method for method in case.radii if method in ("cloud_per_bunkering", "per_year")]
    rows = pl.DataFrame(
        {"source": one.source or _OWN, "verdict": one.verdict, "note": one.reason or capital(one.filled_in) or None}
        | {name: one.figures.get(name) for name in _TOTALS}
        | {
            f"{m}_radius_m": one.figures.get(f"{'safety' if m in SAFETY_METHODS else 'exclusion'}_radius_m:{m}")
            for m in methods
        }
        for one in found
    )
    computed = rows.drop_nulls("accident_frequency_per_year")
    least, most = (pick(computed["accident_frequency_per_year"]) for pick in (min, max))
    text = "The study is computed again with each shipped source, for all the parts that this source has."
    if computed.height > 1 and least > 0:
        text += f" The accident frequency differs by a factor of {most / least:,.1f} between them."
    if computed["verdict"].n_unique() > 1:
        text += " The verdict depends on the choice."
    yield Text(text)
    yield Chart("leak-sources", "The answer under each source.", source_bars(computed, _OWN, methods[0]))
    headers = {"source": "Source"} | {f"{m}_radius_m": f"Radius, {METHODS[m].lower()} (m)" for m in methods}
    headers |= _TOTALS | {"verdict": "Verdict", "note": "Other parts"}
    note = "A frequency that the study gives stays as it is. A part that a source lacks keeps the study's own source."
    yield table("leak-sources", "The same, and what was filled in from where.", rows, headers, note=note)
