"""docs/one-leak.md prints the rows that the product gives, and its sums by hand reach the product's risk."""

import re
from decimal import Decimal
from math import log
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

import lngrisk
from tests.test_docs import DOCS, blocks, follow

PAGE = DOCS / "one-leak.md"
TEXT = PAGE.read_text(encoding="utf-8")


def printed_tables():
    """Each query of the page, with the header and the rows of the table under it."""
    for query, table in re.findall(r"^```sql\n([^`]*)```\n\n((?:\|.*\n)+)", TEXT, re.M):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        yield query, header, rows


def is_printed_as(value, cell):
    """A number must agree to the last digit that is printed."""
    if value is None or isinstance(value, str):
        return (value or "") == cell
    return abs(value - float(cell)) <= 0.5 * 10.0 ** Decimal(cell).as_tuple().exponent


def check_tables():
    tables = list(printed_tables())
    queries = [text for language, _, text in blocks(PAGE) if language == "sql"]
    assert len(tables) == len(queries) == TEXT.count("\n|---"), "Each table must stand right under its query."
    for query, header, rows in tables:
        found = lngrisk.sql(query)
        assert len(found) == len(rows), query
        for values, cells in zip(found, rows, strict=True):
            assert list(values) == header
            assert all(map(is_printed_as, values.values(), cells)), f"The page has {cells}, and the product {values}."
    assert not lngrisk.sql("FROM scenario_risk WHERE weather != 'D3 from 270' AND fatalities > 0")


def check_sums():
    """The sums take only the cloud's times from the product. They do not use its stages or its fatalities."""
    (passage,) = [query for query, header, _ in printed_tables() if "arrival_s" in header]
    distance_m, arrival_s, departure_s = np.array([list(row.values()) for row in lngrisk.sql(passage)], float).T
    at_tug, at_watchman = np.interp([15, 46], distance_m, arrival_s)
    past_tug, past_watchman = np.interp([15, 46], distance_m, departure_s)
    by_dose = NormalDist().cdf(-36.38 + 2.56 * log(20 * 19_010 ** (4 / 3)) - 5)
    lit, early = (490 * (1 - 0.5 ** ((time_s - at_tug) / 60)) for time_s in (past_tug, at_watchman))
    risk, pll = (clothing * by_dose * (10 + early) + lit - early for clothing in (1, 0.14))

    assert lngrisk.sql("FROM individual_risk")[0]["risk_per_year"] * 1e6 == pytest.approx(risk, rel=1e-3)
    assert lngrisk.sql("FROM risk_summary WHERE node = ''")[0]["pll_per_year"] * 1e6 == pytest.approx(pll, rel=1e-3)
    times = f"from {at_tug:.2f} s to {past_tug:.2f} s", f"from {at_watchman:.2f} s to {past_watchman:.2f} s"
    results = f"= {by_dose:.3f}", *(f"= {count:.1f}" for count in (lit, early, lit - early, risk, pll))
    words = " ".join(TEXT.split())
    assert not [phrase for phrase in (*times, *results) if phrase not in words]


def test_the_page_shows_what_the_product_gives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("pier").mkdir()
    follow(PAGE)
    flux = capsys.readouterr().out.strip()
    assert flux and f"# {flux}\n" in TEXT
    check_tables()
    check_sums()
