"""Each section with its blanks filled from the study's settings."""

import math
from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import left_join, quotient, stack
from lngrisk.engine.step import Cases, Input, settings, view
from lngrisk.risk.event_tree import ROOM_TREE
from schemas.settings import SECTION_DEFAULTS

_FAN = "ventilation_failure_probability"


@view
def resolved_sections(
    sections: Input, rooms: Input, cases: Annotated[Cases, settings(*SECTION_DEFAULTS.values(), "models.spill")]
) -> pl.DataFrame:
    """`own_NAME` says whether the section states NAME itself. A late isolation tree, if not blank, applies.

    A section in a room follows the tree of rooms, and what the room states counts as its own.
    """
    frame = with_settings(sections, cases, *SECTION_DEFAULTS.values(), spill="models.spill")
    in_room, level = pl.col("room").is_not_null(), (pl.col("orientation") == "horizontal") | pl.col("own_impingement")
    frame = left_join(frame, rooms.select("case", "room", of_room=_FAN), "case", "room")
    frame = frame.with_columns(pl.coalesce(_FAN, "of_room"), stated_tree="event_tree").drop("of_room")
    frame = frame.with_columns(
        *(pl.col(name).is_not_null().alias(f"own_{name}") for name in (*SECTION_DEFAULTS, "isolable")),
        *(pl.col(name).fill_null(pl.col(setting)) for name, setting in SECTION_DEFAULTS.items()),
        line_flow_m3_h=pl.col("velocity_m_s") * pl.col("bore_mm") * pl.col("bore_mm") * (3600e-6 * math.pi / 4),
    )
    return frame.with_columns(
        pl.col("hours_per_year").fill_null(quotient(frame, "volume_m3_per_year", "line_flow_m3_h")),
        late_isolation_tree=pl.when(~pl.col("own_late_isolation_probability")).then("late_isolation_tree"),
        isolable=pl.col("isolable").fill_null(True),
        event_tree=pl.when(in_room).then(pl.lit(ROOM_TREE)).otherwise("event_tree"),
        can_impinge=~in_room & pl.when(phase="gas").then(level).otherwise(pl.col("spill") == "two-phase"),
    ).drop(*SECTION_DEFAULTS.values(), "spill")


Sections: TypeAlias = Annotated[pl.DataFrame, resolved_sections]
# Of a leak with its section's columns. A release coupling closes when the line is torn, and does not see a small leak.
COUPLED = pl.col("coupling_closing_s").is_not_null() & (pl.col("hole_mm") >= pl.col("bore_mm"))


@view
def tree_choices(
    sections: Sections, defects: Input, cases: Annotated[Cases, settings("corrosion.leak_tree", "corrosion.burst_tree")]
) -> pl.DataFrame:
    """Each section with each event tree that it uses: its own, and those of corrosion if it has defects outdoors."""
    corroded = sections.filter(pl.col("room").is_null()).join(defects, on=("case", "section"), how="semi")
    corroded = with_settings(corroded, cases, "corrosion.leak_tree", "corrosion.burst_tree")
    others = (corroded.with_columns(tree=name) for name in ("corrosion.leak_tree", "corrosion.burst_tree"))
    return stack([sections.with_columns(tree="event_tree"), *others])


def hierarchy(sections: pl.DataFrame) -> pl.DataFrame:
    """A row for each section and each node that it lies in, from the whole ship down to itself."""
    levels = sections.select("case", "section", parts=pl.col("section").str.split("/"))
    levels = levels.with_columns(depth=pl.int_ranges(0, pl.col("parts").list.len() + 1)).explode("depth")
    return levels.select("case", "section", node=pl.col("parts").list.head("depth").list.join("/"))
