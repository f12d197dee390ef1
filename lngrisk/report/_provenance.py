"""Where a run's figures come from, as the page and the workbook both give it."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from lngrisk.engine.study import Change, Variant
from lngrisk.report._case import Case
from lngrisk.report._text import count, exact, listed, moment
from lngrisk.risk.review.evidence import NEEDS_TABLE
from schemas.settings import LAND_ROUGHNESS, ROUGHNESS, SETTINGS

_HEADING = ("name", "description", "illustrative")
_ABOUT = ("title", "citation", "read_in", "terms", "caution")


def identity(case: Case) -> dict[str, str]:
    run = case.run
    return {
        "Study": case.study,
        "Variant": case.variant.name,
        "Run": run.run_id,
        "Recorded": f"{moment(run.recorded_at)} by {run.recorded_by}",
        "Engine": run.engine,
        "Software": ", ".join(f"{name} {version}" for name, version in run.versions.items()),
    }


def assumptions(case: Case) -> pl.DataFrame:
    """Each setting that has a value, and where it comes from. One for a part that the study lacks does not `apply`."""
    idle = [prefix for prefix, table in NEEDS_TABLE.items() if case.input(table).is_empty()]
    idle += [] if case.definition.uncertain else ["uncertainty."]
    origins = dict.fromkeys(case.definition.chosen, "The study") | dict.fromkeys(case.variant.settings, "The variant")
    if case.variant.takes_land_roughness:
        origins[ROUGHNESS] = f"{LAND_ROUGHNESS}, because there is a quay or a building"
    else:
        idle.append(LAND_ROUGHNESS)
    rows = pl.DataFrame(
        [
            {
                "setting": name,
                "value": exact(value),
                "number": float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None,
                "unit": SETTINGS[name].unit if name in SETTINGS else "",
                "meaning": SETTINGS[name].description if name in SETTINGS else "",
                "origin": origins.get(name, "Default"),
                "applies": not name.startswith(tuple(idle)),
            }
            for name, value in sorted(case.settings.items())
            if value is not None
            and name in case.run.definition["settings"]
            and name not in _HEADING
            and not name.startswith("sources.")
        ],
        infer_schema_length=None,
    )
    cited = case.result("evidence").filter(topic="assumption")
    cited = cited.select("citation", "locator", "evidence_grade", setting=pl.col("item").str.split(" = ").list.first())
    return rows.join(cited, on="setting", how="left").sort(pl.col("origin") == "Default", "setting")


def sources(case: Case) -> pl.DataFrame:
    """The reference tables that this variant uses, with their digests."""
    used = case.stored("input", "sources").join(case.result("evidence"), on=("kind", "source"), how="semi")
    about = [{name: getattr(case.library.sources[label].about, name) for name in _ABOUT} for label in used["source"]]
    frame = used.hstack(pl.DataFrame(about, schema=dict.fromkeys(_ABOUT, pl.String)))
    return frame.select("source", "kind", *_ABOUT, "digest").sort("source", "kind")


def _pairs(values: Mapping[str, Any], sign: str = "=") -> list[str]:
    return [f"{name} cleared" if v is None else f"{name} {sign} {exact(v)}" for name, v in values.items()]


def where_text(where: Mapping[str, Any]) -> str:
    named = {name: ["blank" if value is None else value for value in values] for name, values in where.items()}
    return f" where {' and '.join(_pairs(named))}" if where else ""


def _change(change: Change) -> str:
    parts = [*_pairs(change.set), *_pairs(change.scale, "\N{MULTIPLICATION SIGN}")]
    parts += ["rows removed"] if change.remove else []
    parts += [f"{count(len(change.add), 'row')} added"] if change.add else []
    return f"{change.table}{where_text(change.where)}: {', '.join(parts)}"


def described(variant: Variant) -> str:
    """What a variant changes, in words."""
    settings = sorted(_pairs(variant.settings), key=lambda pair: not pair.startswith("preset "))
    return (
        "; ".join([*([listed(settings, 4)] if settings else []), *map(_change, variant.changes)]) or "nothing changes"
    )
