"""The shipped sources: NAME/VERSION/ holds source.toml and one CSV file for each kind of table."""

import csv
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).parent


def default_sources() -> dict[str, str]:
    """The name of the source that each kind of table comes from, unless a study names another."""
    return tomllib.loads((ROOT / "defaults.toml").read_text(encoding="utf-8"))


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text)]


def _is_older(version: str, than: str) -> bool:
    """Whether their numbers say so: those that they start with, or all of them if the two are otherwise alike.

    >>> _is_older("9", "10"), _is_older("2019-corrected", "2024"), _is_older("rev9", "rev10"), _is_older("b", "2019")
    (True, True, True, False)
    """
    if re.split(r"\d+", version) == re.split(r"\d+", than):
        return _numbers(version) < _numbers(than)
    first, second = (re.match(r"v?\d+([._-]\d+)*", text) for text in (version, than))
    return bool(first and second and _numbers(first[0]) < _numbers(second[0]))


def oldest_first(versions: Iterable[str]) -> list[str]:
    """Versions of one name, from the order in which they were stored. Only their numbers change that order."""
    ordered: list[str] = []
    for version in versions:
        later = (i for i, other in enumerate(ordered) if _is_older(version, other))
        ordered.insert(next(later, len(ordered)), version)
    return ordered


def shipped_file(kind: str) -> Path:
    """The file of the default source's newest table of a kind. Raises KeyError if there is no such kind."""
    if kind not in (names := default_sources()):
        raise KeyError(f'"{kind}" is not a kind of reference table.')
    paths = {path.parent.name: path for path in sorted((ROOT / names[kind]).glob(f"*/{kind}.csv"))}
    return paths[oldest_first(paths)[-1]]


def shipped_values(kind: str) -> dict[str, float]:
    """The figures of a default table that has the columns `name` and `value`, by name."""
    with shipped_file(kind).open(encoding="utf-8", newline="") as file:
        return {row["name"]: float(row["value"]) for row in csv.DictReader(file)}
