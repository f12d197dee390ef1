"""The sections on what could be otherwise: variants, risk control options and uncertain inputs."""

from collections.abc import Iterator

import polars as pl

from lngrisk.engine.study import BASE, Uncertain
from lngrisk.report._bars import option_costs, variance_shares, variant_bars
from lngrisk.report._case import Case
from lngrisk.report._page import Block, Chart, Text, table
from lngrisk.report._provenance import described, where_text
from lngrisk.report._text import METHODS, NOT_ASSESSED, WEAK, count, exact, figure, general, percent
from schemas.results.core import SAFETY_METHODS

_MOST = 24
_FIGURES = {
    **{("safety_radius_m", name): f"Safety zone, {METHODS[name].lower()} (m)" for name in SAFETY_METHODS},
    ("exclusion_radius_m", "per_year"): f"Exclusion radius, {METHODS['per_year'].lower()} (m)",
    ("exclusion_radius_m", "per_bunkering"): f"Exclusion radius, {METHODS['per_bunkering'].lower()} (m)",
    ("accident_frequency_per_year", ""): "Accidents per year",
    ("pll_per_year", ""): "PLL per year",
}


def _weakness(rows: pl.DataFrame) -> str:
    grades = [grade for grade in WEAK if grade in rows["criterion_grade"]]
    return f"Verdicts rest on {' or '.join(grades)} criteria. " if grades else ""


def _variants(case: Case) -> Iterator[Block]:
    plain = {name: variant for name, variant in case.variants.items() if variant.cost_usd is None or name == BASE}
    if len(plain) < 2:
        return
    rows = case.headlines().filter(pl.col("variant").is_in(list(plain)))
    details = pl.Series([None if name == BASE else described(variant) for name, variant in plain.items()])
    rows = rows.with_columns(variant_detail=details)
    caption = "The variants side by side." + (f" These are the first {_MOST}." if rows.height > _MOST else "")
    yield Chart("variants", caption, variant_bars(rows.head(_MOST), case.variant.name))
    headers = {"variant": "Variant, and what it changes"}
    headers |= {f"{method}_radius_m": f"Radius, {METHODS[method].lower()} (m)" for method in case.radii}
    headers |= {
        "accident_frequency_per_year": "Accidents per year",
        "pll_per_year": "PLL per year",
        "verdict": "Verdict",
    }
    if rows["illustrative"].any() and not case.ship["illustrative"]:
        headers["illustrative"] = "Illustrative"
    if rows["verdict"].drop_nulls().len():
        rows = rows.with_columns(pl.col("verdict").fill_null(NOT_ASSESSED))
    note = f"{_weakness(rows)}Each variant has findings of its own, which a report with --variant lists."
    yield table("variants", "The radius by each method, and the totals, in each variant.", rows, headers, note=note)


def _options(case: Case) -> Iterator[Block]:
    rows = case.stored("main", "risk_option").sort("cost_usd", "options", "pll_per_year", "variant")
    if rows.is_empty():
        return
    rows = rows.with_row_index("number").with_columns(pl.col("variant").replace(BASE, "no option"))
    cheapest = rows.filter("cheapest_tolerable")["variant"]
    text = "No set of the options brings the risk within the limits."
    if len(cheapest):
        text = f'The cheapest set that brings the risk within the limits is "{cheapest[0]}".'
    if rows.filter("cheapest_tolerable", options=0).height:
        text = "The risk is within the limits with no option."
    limit, years = case.criteria.get("cost_of_averting_usd"), case.settings["costs.lifetime_years"]
    if limit is not None:
        text += (
            f" Over {exact(years)} years, {rows.filter('cost_effective').height:,} of {count(rows.height - 1, 'set')} "
            f"of options would avert a death for no more than the criterion of {limit:,.0f} USD, "
            f"which is {case.grade('cost_')}."
        )
    yield Text(text)
    yield Chart(
        "options",
        "What each set of options costs, and the PLL that it leaves. The table gives the numbers.",
        option_costs(rows, _MOST),
    )
    headers = {"number": "No.", "variant": "Options", "cost_usd": "Cost (USD)", "pll_per_year": "PLL per year"}
    headers |= {"pll_averted_per_year": "PLL averted", "cost_of_averting_usd": "USD per death averted"}
    headers |= {"cost_effective": "Within criterion", "verdict": "Verdict"}
    note = f"{_weakness(rows)}Each set is compared with no option, not with the next cheaper set."
    yield table("options", "The sets of risk control options, cheapest first.", rows, headers, note=note, most=_MOST)


def variants(case: Case) -> Iterator[Block]:
    yield from _variants(case)
    yield from _options(case)


def _distribution(case: Case, one: Uncertain) -> str:
    values = [general(value) for value in one.parameters]
    if one.distribution == "choice":
        full_draws = {int(v.draw[one.name]): v for v in case.definition.full_draws if one.name in v.draw}
        names = {i: exact((case.settings | v.settings)[one.column]) for i, v in full_draws.items() if not one.table}
        options = (f"{names.get(i, f'value {i + 1}')} ({percent(weight)})" for i, weight in enumerate(one.parameters))
        return f"One of: {', '.join(options)}"
    text = {
        "lognormal": "Lognormal, error factor {}, median {}",
        "uniform": "Uniform from {} to {}",
        "triangular": "Triangular: least {}, mode {}, greatest {}",
        "gamma": "The source's gamma posterior",
    }[one.distribution].format(*values)
    return f"{text}; multiplies the value" if one.relative else text


def _uncertain_inputs(case: Case) -> pl.DataFrame:
    rows = pl.DataFrame(
        [
            (
                one.name.partition(" [")[0],
                f"{one.table}.{one.column}".strip("."),
                _distribution(case, one),
                where_text(one.where),
            )
            for one in case.definition.uncertain
        ],
        schema=["name", "target", "distribution", "where"],
        orient="row",
    )
    mixed = pl.col("distribution").n_unique().over("name") > 1
    rows = rows.with_columns(
        distribution=pl.when(mixed).then(pl.lit("The source's own spreads")).otherwise("distribution")
    )
    rows = rows.group_by("name", "target", "distribution", maintain_order=True).agg(pl.col("where").first(), pl.len())
    detail = (
        pl.when(pl.col("len") > 1)
        .then(pl.format("Drawn apart for each of {} groups of rows", "len"))
        .otherwise("where")
    )
    return rows.with_columns(target_detail=detail)


def uncertainty(case: Case) -> Iterator[Block]:
    if not case.definition.uncertain:
        yield Text(
            "The study states no uncertain inputs, so no spread is computed. That does not make the figures exact: "
            "they move with the choice of leak data, ignition model and dispersion model."
        )
        return
    if case.variant.name != BASE:
        yield Text("The spread is computed for the base alone, and its report shows it.")
        return
    spread = {(row["metric"], row["item"]): row for row in case.result("uncertainty").to_dicts()}
    columns = {"point": "As stated", "mean": "Mean", "p05": "5th percentile", "p50": "Median", "p95": "95th percentile"}
    rows = [
        {"name": name} | {column: figure(what[0], spread[what][column]) for column in columns}
        for what, name in _FIGURES.items()
        if what in spread
    ]
    draws = case.result("criterion_breach")["draws"][0]
    yield Text(
        f"The spread is over {draws:,} draws of the inputs listed below. Every other input, and every model not "
        "listed, is taken as exact. The other sections give each figure with all inputs as stated."
    )
    yield table(
        "spread",
        "The spread of the headline figures.",
        pl.DataFrame(rows),
        {"name": "Figure"} | columns,
        figures=list(columns),
    )
    shares = case.result("variance_share").filter(pl.col("share") >= 0.001).sort("rank", "input")
    second = ("pll_per_year", "") if case.has_people else ("accident_frequency_per_year", "")
    panels = {
        _FIGURES[metric, item].removesuffix(" (m)"): some.head(6)
        for metric, item in (("exclusion_radius_m", "per_year"), second)
        if (some := shares.filter(metric=metric, item=item)).height
    }
    if panels:
        caption = "The inputs with the greatest share of the variance, each on its own."
        yield Chart(
            "variance",
            caption,
            variance_shares(panels),
        )
    headers = {"name": "Input", "target": "Applies to", "distribution": "Distribution"}
    yield table("uncertain", "The uncertain inputs.", _uncertain_inputs(case), headers)
