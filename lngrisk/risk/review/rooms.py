"""What a study leaves blank about its rooms, or states in vain."""

import re
from collections.abc import Iterator
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import finding, floats, inner_join, shown, stack
from lngrisk.engine.step import Cases, Input, Result, settings, step
from lngrisk.physics.room import assumed_height_m
from lngrisk.risk.event_tree import ROOM_TREE
from lngrisk.risk.hazards.fuels import Fuels
from lngrisk.risk.sections import Sections
from schemas.between_steps import findings_of

FINDINGS = findings_of("room_input")
_ROOM = ("case", "room")
_FAN = "ventilation_failure_probability"
_LOW_M = 3  # an exhaust below this may well be a louvre in a wall
_SETTINGS = {"usual_ignition": "room.ignition", "usual_height_m": "room.height_m", "usual_mixing": "room.mixing_factor"}
_EQUIPMENT = {
    "machinery": "running machinery, which soon ignites a flammable room",
    "ordinary": "ordinary equipment, which can ignite a flammable room",
    "certified": "only certified equipment, which ignites nothing",
}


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


def _of_equipment(used: pl.DataFrame) -> pl.DataFrame:
    text = (
        "It does not say what can ignite in it, so it is taken to hold {}. "
        'Give its ignition in rooms: "machinery", "ordinary", "certified" or "switched_off".'
    )
    assumed = pl.col("usual_ignition").replace(_EQUIPMENT)
    return finding(used.filter(pl.col("ignition").is_null()), "warning", pl.col("room"), text, assumed)


def _of_heights(used: pl.DataFrame, sections: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A height matters only where a layer can form: gas leaks into the room, and the room is not well mixed."""
    room, stated = pl.col("room"), pl.col("height_m").is_not_null()
    layered = used.join(sections.filter(phase="gas"), on=_ROOM, how="semi")
    layered = layered.filter(pl.coalesce("mixing_factor", "usual_mixing") > 1)
    blank = layered.filter(~stated).drop_nulls("usual_height_m")
    blank = blank.with_columns(assumed_m=assumed_height_m(floats(blank, "usual_height_m"), floats(blank, "volume_m3")))
    text = "It has no height_m, so {} m is taken. Gas under a lower ceiling is flammable sooner. Give its real height."
    yield finding(blank, "info", room, text, shown("assumed_m", 3))
    text = "Its height_m has no effect: no gas gathers under the ceiling if only LNG leaks, or if mixing_factor is 1."
    yield finding(used.filter(stated).join(layered, on=_ROOM, how="anti"), "info", room, text)


@step(makes=FINDINGS)
def room_input(
    rooms: Input,
    sections: Sections,
    inventory: Input,
    ignition_sources: Input,
    room_gas: Result,
    fuels: Fuels,
    cases: Annotated[Cases, settings(*_SETTINGS.values())],
) -> pl.DataFrame:
    """Finds rooms with no leak, detector, exhaust, equipment or height, and what a room takes the place of."""
    double = _of_double_walls(inventory, sections)
    gas = with_settings(room_gas, fuels, "lfl_fraction")
    used = with_settings(rooms.join(sections, on=_ROOM, how="semi"), cases, **_SETTINGS)
    of_rooms = *_of_rooms(rooms, sections, gas), _of_equipment(used), *_of_heights(used, sections)
    return stack([*_of_sections(sections, ignition_sources), double, *of_rooms])
