"""A study's enclosed spaces."""

import polars as pl

from schemas.columns import amount, fraction, optional, positive
from schemas.table import Column, Rule, Table

ROOM = Column("room", "name", "An enclosed space.", aliases=("space", "compartment"))
VOLUME = Column("volume_m3", "number", "Its free volume.", "m3", minimum=0.001, maximum=1e7, aliases=("net volume",))
AIR_CHANGES = amount(
    "air_changes_per_hour",
    "",
    "With the ventilation working.",
    maximum=1e4,
    aliases=("ach", "air changes/h", "air changes (1/h)"),
)
MIXING_FACTOR = Column(
    "mixing_factor", "number", "1 is well mixed. With 2, half the air leaves unmixed.", minimum=1, maximum=10
)
HEIGHT = Column(
    "height_m",
    "number",
    "From its floor to its ceiling, under which light gas gathers.",
    "m",
    required=False,
    minimum=0.1,
    maximum=100,
    aliases=("room height", "ceiling height"),
)
_x, _y = pl.col("exhaust_x_m"), pl.col("exhaust_y_m")
EXHAUST_OFFSET = (
    ((_x - pl.col("x_m")) ** 2 + (_y - pl.col("y_m")) ** 2).sqrt().fill_null(0.0).round(6)
)  # from a section

ROOMS = Table(
    "rooms",
    "Enclosed spaces, in which gas builds up. An optional column that is blank takes the study's setting.",
    (
        ROOM,
        VOLUME,
        AIR_CHANGES,
        Column(
            "ignition",
            "word",
            "What can ignite gas in it: running machinery, ordinary or certified equipment, or machinery that is "
            "switched off on detection.",
            required=False,
            choices=("machinery", "ordinary", "certified", "switched_off"),
        ),
        HEIGHT,
        optional(fraction("ventilation_failure_probability", "That it does not work. A section's own comes first.")),
        optional(amount("failed_air_changes_per_hour", "", "What is left then.", maximum=1e4), 0.0),
        optional(MIXING_FACTOR),
        Column(
            "detection_lfl",
            "number",
            "Share of the LFL at which a detector starts the isolation. Blank: there is none.",
            "fraction",
            required=False,
            above=0,
            maximum=1,
        ),
        optional(amount("response_s", "s", "From then until the valves have closed.", maximum=86400)),
        optional(positive("strength_bar", "bar", "The overpressure that its walls hold. Blank: none.", maximum=100)),
        *(
            Column(f"exhaust_{axis}_m", "number", f"The exhaust's {axis}. Blank: at the leak.", "m", required=False)
            for axis in "xy"
        ),
        optional(
            amount("exhaust_height_m", "m", "Of an exhaust that points upwards, above the people.", maximum=200), 0.0
        ),
    ),
    key=("room",),
    rules=(
        Rule(
            "failed_air_changes_per_hour",
            pl.col("failed_air_changes_per_hour") > pl.col("air_changes_per_hour"),
            "The room has more air with its ventilation failed than working.",
            "Correct one of them.",
        ),
        Rule(
            "response_s",
            pl.col("response_s").is_not_null() & pl.col("detection_lfl").is_null(),
            "The room has a response time, and no detector.",
            "Give detection_lfl too.",
        ),
        Rule(
            "ignition",
            (pl.col("ignition") == "switched_off") & pl.col("detection_lfl").is_null(),
            "The room's equipment is switched off on detection, and the room has no detector.",
            'Give detection_lfl too, or choose "machinery" or "ordinary".',
        ),
        Rule("exhaust_x_m", _x.is_null() != _y.is_null(), "The exhaust has half a position.", "Give both, or neither."),
    ),
)

TABLES = (ROOMS,)
