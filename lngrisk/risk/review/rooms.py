"""What a study leaves blank about its rooms, or states in vain."""

import re
from collections.abc import Iterator

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import finding, inner_join, shown, stack
from lngrisk.engine.step import Input, Result, step
from lngrisk.risk.event_tree import ROOM_TREE
from lngrisk.risk.hazards.fuels import Fuels
from lngrisk.risk.sections import Sections
from schemas.between_steps import findings_of

FINDINGS = findings_of("room_input")
_ROOM = ("case", "room")
_FAN = "ventilation_failure_probability"
_LOW_M = 3  # an exhaust below this may well be a louvre in a wall


def _of_sections(sections: pl.DataFrame, sources: pl.DataFrame) -> Iterator[pl.DataFrame]:
    inside, section = sections.drop_nulls("room"), pl.col("section")
    text = f'It is in a room, so it follows the event tree "{ROOM_TREE}", and not "{{}}".'
    yield finding(inside.filter(pl.col("stated_tree") != ROOM_TREE), "warning", section, text, "stated_tree")
    text = "A placed source does not light the cloud of a room's exhaust. The generic ignition holds for rooms."
    yield finding(inside.join(sources, on="case", how="semi"), "info", "ignition_sources", text)
    text = "Only the leaks that pass its outer wall are counted. The gas that the space between the walls vents is not."
    yield finding(sections.filter(pl.col("outer_wall_failure") < 1), "info", section, text)


def _of_double_walls(inventory: pl.DataFrame, sections: pl.DataFrame) -> pl.DataFrame:
    names = [name for name in inventory["equipment"].unique() if re.search("double.?wall", name)]
    parts = inventory.filter(pl.col("equipment").is_in(names))
    single = sections.filter(outer_wall_failure=1).join(parts, on=("case", "section"), how="semi")
    text = "Its double-walled pipe counts as single pipe. To give credit for the outer wall, give outer_wall_failure."
    return finding(single, "warning", pl.col("section"), text)


def _of_rooms(rooms: pl.DataFrame, sections: pl.DataFrame, gas: pl.DataFrame) -> Iterator[pl.DataFrame]:
    room, used = pl.col("room"), rooms.join(sections, on=_ROOM, how="semi")
    text = "No section leaks into it, so its volume, ventilation and detector have no effect."
    yield finding(rooms.join(sections, on=_ROOM, how="anti"), "warning", room, text)
    text = "It has no detection_lfl, so no leak in it is isolated promptly."
    yield finding(used.filter(pl.col("detection_lfl").is_null()), "warning", room, text)
    text = "No leak in it is stopped by its detector: each ends, or stays too thin, before that."
    unseen = used.drop_nulls("detection_lfl").join(gas.drop_nulls("detected_s"), on=_ROOM, how="anti")
    yield finding(unseen, "warning", room, text)
    own = inner_join(sections.select("section", *_ROOM, own=_FAN), rooms, *_ROOM).filter(pl.col("own") != pl.col(_FAN))
    text = "Its own ventilation_failure_probability of {} counts, and not the {} of its room."
    yield finding(own, "warning", pl.col("section"), text, shown("own"), shown(_FAN))
    low = used.filter(pl.col("exhaust_height_m").is_between(0, _LOW_M, "none"))
    text = (
        "Its exhaust has a height, so it is taken to blow upwards, which shortens its cloud. "
        "If it is level, clear the height."
    )
    yield finding(low, "warning", room, text)
    flammable = gas.filter(pl.col("exhaust_fraction") >= pl.col("lfl_fraction")).select(_ROOM).unique()
    text = "Its exhaust can be flammable, and has no position, so it is taken to be at the leak. Give exhaust_x_m."
    yield finding(inner_join(used, flammable, *_ROOM).filter(pl.col("exhaust_x_m").is_null()), "warning", room, text)


@step(makes=FINDINGS)
def room_input(
    rooms: Input, sections: Sections, inventory: Input, ignition_sources: Input, room_gas: Result, fuels: Fuels
) -> pl.DataFrame:
    """Finds rooms with no leak, no detector or no exhaust, and what a room takes the place of."""
    double = _of_double_walls(inventory, sections)
    gas = with_settings(room_gas, fuels, "lfl_fraction")
    return stack([*_of_sections(sections, ignition_sources), double, *_of_rooms(rooms, sections, gas)])
