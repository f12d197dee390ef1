"""Checks that each section has something to release and a known surface, and that the credible release can happen."""

from collections.abc import Iterator

import polars as pl

from lngrisk.engine.batch import Batch
from lngrisk.engine.frames import left_join
from lngrisk.intake.checks import about_settings, flagged
from lngrisk.risk.frequency.equipment import equipment_types, with_part_source
from lngrisk.risk.frequency.parts import pipework
from lngrisk.risk.hazards.releases import credible_releases
from lngrisk.risk.sections import resolved_sections
from schemas.problems import Problem, suggest

_SECTION = ("case", "section")


def closed_sections(batch: Batch) -> Iterator[Problem]:
    closed = batch.inputs["sections"].filter(pl.col("inventory_kg").is_null(), isolation_time_s=0)
    if closed.height:
        piped = pipework(with_part_source(batch.inputs["inventory"]), equipment_types(batch))
        piped = batch.with_settings(piped, blank="release.blank_inventory").filter(blank="pipework")
        yield from flagged(
            closed.join(piped, on=_SECTION, how="anti"),
            "isolation_time_s",
            "A section that is closed and empty has nothing to release.",
            "Give its inventory_kg, or an isolation time above 0.",
        )


def surfaces(batch: Batch) -> Iterator[Problem]:
    """Concrete is the one surface that a table `spill_surface` may lack, so a study that spills on it is checked."""
    known = batch.reference("spill_surface").by_case()
    liquid = resolved_sections(batch).filter(pl.col("phase") == "liquid", pl.col("surface") == "concrete")
    lacking = batch.with_settings(liquid.join(known, on=("case", "surface"), how="anti"), label="sources.spill_surface")
    remedy = 'Set sources.spill_surface = "spill-surfaces", whose newest version has it, or choose another surface.'
    for (label,), rows in lacking.group_by("label", maintain_order=True):
        cause = f"The source {label} has no properties of concrete."
        yield from flagged(rows.filter("own_surface"), "surface", cause, remedy)
        yield from about_settings(rows.filter(~pl.col("own_surface")).unique("case"), "models.surface", cause, remedy)


def credible_release(batch: Batch) -> Iterator[Problem]:
    section, hole, isolation = (pl.col(f"safety_zone.{name}") for name in ("section", "hole_mm", "isolation"))
    stated = batch.cases.filter(section.is_not_null() | hole.is_not_null() | isolation.is_not_null())
    for name, column in (("safety_zone.section", section), ("safety_zone.hole_mm", hole)):
        yield from about_settings(stated.filter(column.is_null()), name, "The credible release needs it.", "Give it.")
    sections = batch.inputs["sections"]
    rows = left_join(credible_releases(batch), sections.with_columns(known=True), *_SECTION)
    for case, name in rows.filter(pl.col("known").is_null()).select(_SECTION).rows():
        remedy = suggest(name, sections.filter(case=case)["section"])
        yield Problem("", f'safety_zone.section: "{name}" is not in the sections table.', remedy, owner=str(case))
    too_large = rows.filter(pl.col("hole_mm") > pl.col("bore_mm"))
    yield from about_settings(too_large, "safety_zone.hole_mm", "It is larger than the section's bore.", "Check both.")
    uncoupled = rows.filter("known", pl.col("coupling_closing_s").is_null(), isolation="coupling")
    remedy = "Give its coupling_closing_s, or choose another isolation."
    yield from about_settings(uncoupled, "safety_zone.isolation", "The section has no release coupling.", remedy)
