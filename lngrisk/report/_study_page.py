"""The report on a study, section by section."""

from lngrisk.report import (
    _basis,
    _cfd,
    _contributors,
    _hazards,
    _leading_leak,
    _leak_sources,
    _people,
    _reach,
    _rooms,
    _rose,
    _summary,
    _trees,
    _what_ifs,
)
from lngrisk.report._case import Case
from lngrisk.report._page import render
from lngrisk.report._text import moment

_SECTIONS = (
    ("summary", "Summary", _summary.summary),
    ("plan", "Plan", _reach.site_plan),
    ("leak", "The leak behind the answer", _leading_leak.leading_leak),
    ("weather", "Weather", _rose.weather),
    ("distance", "Frequency and distance", _reach.distance),
    ("hazards", "Hazard distances", _reach.hazard_distances),
    ("cfd", "Clouds by CFD", _cfd.cfd),
    ("rooms", "Rooms", _rooms.rooms),
    ("people", "Risk to people", _people.people),
    ("leak-data", "Choice of leak data", _leak_sources.leak_sources),
    ("uncertainty", "Uncertainty", _what_ifs.uncertainty),
    ("contributors", "Top contributors", _contributors.contributors),
    ("trees", "Event trees", _trees.trees),
    ("variants", "Variants and options", _what_ifs.variants),
    ("domino", "Domino effects", _hazards.domino),
    ("corrosion", "Corrosion", _hazards.corrosion),
    ("findings", "Findings", _basis.findings),
    ("assumptions", "Assumptions", _basis.settings),
    ("inputs", "Inputs", _basis.inputs),
    ("sources", "Sources and evidence", _basis.evidence),
    ("run", "Run and replay", _basis.provenance),
)


def study_page(case: Case) -> str:
    run = case.run.run_id[:12]
    return render(
        ((anchor, title, blocks(case)) for anchor, title, blocks in _SECTIONS),
        subject="Quantitative risk assessment",
        title=case.title,
        description=case.settings["description"],
        illustrative=case.settings["illustrative"],
        stamp=f"Run {run}, {moment(case.run.recorded_at)}",
        footer=f"run {run}",
    )
