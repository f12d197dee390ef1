"""A study's tables about the ship: what can leak, and what is known about its leaks."""

import polars as pl

from reference_data import shipped_values
from schemas import trees
from schemas.columns import (
    EQUIPMENT,
    FREQUENCY,
    HARMFUL_OUTCOMES,
    HOLE,
    LARGEST_SIZE_MM,
    PHASES,
    RELEASE_RATE,
    SECTION,
    SEVERITY,
    SIZE,
    X,
    Y,
    amount,
    fraction,
    optional,
    positive,
)
from schemas.reference.frequency import EQUIPMENT_NAME_COLUMNS
from schemas.table import OWNER, Column, Rule, Table

CRITICAL_TEMPERATURE_K = shipped_values("fuel")["critical_temperature_k"]
MOST_HOURS = 8784.0  # in a leap year
MOST_LEVELS = 32  # of the section hierarchy
TAG = Column("tag", "text", "The user's own mark for the row.", required=False, aliases=("tag no", "tag number"))
PHASE = Column("phase", "word", "What the section holds.", choices=PHASES, aliases=("state", "fluid phase"))
PRESSURE = positive(
    "pressure_barg", "barg", "Operating pressure.", maximum=1000, aliases=("operating pressure", "working pressure")
)
TEMPERATURE = Column(
    "temperature_k",
    "number",
    "Operating temperature.",
    "K",
    minimum=90.7,
    maximum=600,
    aliases=("temp", "operating temp", "operating temperature", "working temperature"),
)

_hours, _volume, _velocity = (pl.col(name) for name in ("hours_per_year", "volume_m3_per_year", "velocity_m_s"))
_flow_m3_h = _velocity * 3600 * 0.7853981633974483 * (pl.col("bore_mm") * 1e-3) ** 2

SECTIONS = Table(
    "sections",
    "The operating condition of each section. An optional column that is blank takes the study's setting.",
    (
        SECTION,
        PHASE,
        PRESSURE,
        TEMPERATURE,
        positive(
            "bore_mm",
            "mm",
            "Bore of the section's main line.",
            maximum=LARGEST_SIZE_MM,
            nominal=True,
            aliases=("diameter", "line size", "nominal size", "pipe size", "size"),
        ),
        positive(
            "hours_per_year",
            "h",
            "Hours a year under this condition. Leave it blank to derive it from volume, velocity and bore.",
            required=False,
            maximum=MOST_HOURS,
            aliases=("hours", "operating hours", "annual hours", "operating hours per year"),
        ),
        optional(positive("volume_m3_per_year", "m3/year", "Volume transferred in a year.")),
        optional(positive("velocity_m_s", "m/s", "Flow velocity in the bore.")),
        optional(X, 0.0),
        optional(Y, 0.0),
        optional(amount("frequency_factor", "", "Multiplies the leak frequency of the section's parts."), 1.0),
        Column("event_tree", "name", "The section's event tree.", required=False),
        Column("immediate_ignition", "name", "Its model of immediate ignition.", required=False),
        Column("delayed_ignition", "name", "Its model of delayed ignition.", required=False),
        optional(fraction("congestion", "Share of delayed ignitions that explode.")),
        optional(fraction("late_isolation_probability", "Probability that a leak is not isolated at once.")),
        Column("late_isolation_tree", "name", "Or the fault tree that gives it.", required=False),
        optional(fraction("very_late_isolation_probability", "Probability that a late isolation is very late.")),
        optional(fraction("ventilation_failure_probability", "Probability that the ventilation fails.")),
        optional(amount("isolation_time_s", "s", "Time to a late isolation.", maximum=86400)),
        optional(amount("inventory_kg", "kg", "Mass trapped between the valves. Blank: what fills the pipe and hose.")),
        Column("surface", "word", "What a spill lands on.", required=False, choices=("deck", "water", "concrete")),
        optional(positive("bund_area_m2", "m2", "Area of a drip tray or bund.")),
        optional(amount("bund_volume_m3", "m3", "What it holds before it overflows.")),
        optional(
            positive("flow_m3_h", "m3/h", "The pumped flow, at the section's conditions.", aliases=("flow rate",))
        ),
        optional(positive("contents_kg", "kg", "All that the section can ever lose.")),
        Column("isolable", "boolean", "False for a tank, which no valve stops. Blank is true.", required=False),
        optional(
            positive("coupling_closing_s", "s", "Time in which a release coupling stops a rupture.", maximum=86400)
        ),
        optional(fraction("coupling_failure_probability", "Probability that it does not.")),
        optional(amount("congested_volume_m3", "m3", "The obstructed volume that can make a strong blast.")),
        optional(Column("orientation", "word", "Of a jet of gas.", choices=("horizontal", "vertical")), "horizontal"),
        optional(amount("height_m", "m", "Height of the leak above the water or the ground.", maximum=200), 0.0),
        optional(
            fraction("impingement", "Probability that the jet hits something. Blank for a vertical jet of gas: 0.")
        ),
        optional(positive("transfers_per_year", "", "For frequencies per transfer. Blank: the bunkerings in a year.")),
        Column("room", "name", "The row of `rooms` that it leaks into. Blank: the open air.", required=False),
        optional(
            fraction("outer_wall_failure", "For double-walled pipe, the chance that a leak passes the outer wall."), 1.0
        ),
    ),
    key=("section",),
    rules=(
        Rule(
            "temperature_k",
            (pl.col("phase") == "liquid") & (pl.col("temperature_k") >= CRITICAL_TEMPERATURE_K),
            f"Methane is not liquid at {{temperature_k}} K: its critical point is {CRITICAL_TEMPERATURE_K} K.",
            "Correct the temperature, or make the phase gas.",
        ),
        Rule(
            "section",
            pl.col("section").str.contains("^/|/$|//"),
            '"{section}" has an empty level.',
            "Put a name on both sides of each slash.",
        ),
        Rule(
            "section",
            pl.col("section").str.count_matches("/") >= MOST_LEVELS,
            f"The hierarchy is more than {MOST_LEVELS} levels deep.",
            "Use fewer levels.",
        ),
        Rule(
            "hours_per_year",
            _hours.is_null() & (_volume * _velocity).is_null(),
            "The hours are missing.",
            "Give hours_per_year, or both volume_m3_per_year and velocity_m_s.",
        ),
        Rule(
            "hours_per_year",
            (_hours * _volume * _velocity).is_not_null(),
            "The hours are given, and also follow from volume and velocity.",
            "Clear one or the other.",
        ),
        Rule(
            "volume_m3_per_year",
            _volume > _flow_m3_h * MOST_HOURS,
            "This volume takes more than a year to transfer.",
            "Check the volume, the velocity and the bore.",
        ),
        Rule(
            "late_isolation_tree",
            pl.col("late_isolation_tree").is_not_null() & pl.col("late_isolation_probability").is_not_null(),
            "Late isolation has both a probability and a fault tree.",
            "Clear one of them.",
        ),
        Rule(
            "isolation_time_s",
            (pl.col("isolation_time_s") == 0) & (pl.col("inventory_kg") == 0),
            "A section that is closed and empty has nothing to release.",
            "Give its inventory_kg, or an isolation time above 0.",
        ),
        Rule(
            "contents_kg",
            ~pl.col("isolable") & pl.col("contents_kg").is_null(),
            "A section that cannot be isolated leaks until it is empty.",
            "Give its contents_kg.",
        ),
        Rule(
            "contents_kg",
            pl.col("inventory_kg") > pl.col("contents_kg"),
            "The inventory_kg is more than all that the section can lose.",
            "Correct one of them.",
        ),
        Rule(
            "isolable",
            ~pl.col("isolable") & pl.any_horizontal(pl.col("isolation_time_s", "coupling_closing_s").is_not_null()),
            "A section that cannot be isolated has a time in which it closes.",
            "Clear isolation_time_s and coupling_closing_s, or make it isolable.",
        ),
        Rule(
            "bund_volume_m3",
            pl.col("bund_volume_m3").is_not_null() & pl.col("bund_area_m2").is_null(),
            "The tray has a volume and no area.",
            "Give bund_area_m2 too.",
        ),
        Rule(
            "coupling_failure_probability",
            pl.col("coupling_failure_probability").is_not_null() & pl.col("coupling_closing_s").is_null(),
            "The release coupling has no closing time.",
            "Give coupling_closing_s too.",
        ),
    ),
)

INVENTORY = Table(
    "inventory",
    "The parts in each section.",
    (
        SECTION,
        EQUIPMENT,
        SIZE,
        amount(
            "quantity",
            "",
            "A count, or metres for pipe and hose.",
            maximum=1e7,
            aliases=("qty", "count", "number of items", "no of items", "amount", "pcs"),
        ),
        TAG,
        Column("source", "text", "This part's leak source, where it is not the study's.", required=False),
        Column(
            "hoses", "integer", "How many hoses the metres make. Blank: one.", required=False, minimum=1, maximum=1000
        ),
    ),
)

LEAKS = Table(
    "leaks",
    "Figures given for a leak. A frequency replaces what the parts give for that hole, and is not scaled by hours.",
    (SECTION, HOLE, optional(FREQUENCY), optional(RELEASE_RATE), TAG),
    key=("section", "hole_mm"),
    rules=(
        Rule(
            "frequency_per_year",
            pl.col("frequency_per_year").is_null() & pl.col("release_rate_kg_s").is_null(),
            "The row gives nothing.",
            "Fill in frequency_per_year, release_rate_kg_s or both.",
        ),
    ),
)

OUTCOME = Column("outcome", "word", "The outcome of the leak.", choices=HARMFUL_OUTCOMES)
_scenario = (OWNER, "section", "hole_mm", "outcome")
CONSEQUENCES = Table(
    "consequences",
    "Hazard radii from CFD or another program. They replace the built-in models for that leak and outcome.",
    (
        SECTION,
        HOLE,
        OUTCOME,
        amount("distance_m", "m", "How far the harm reaches.", aliases=("radius",)),
        Column("fatality", "number", "Share who die within it.", "fraction", False, 1.0, above=0, maximum=1),
        optional(SEVERITY),
    ),
    key=("section", "hole_mm", "outcome", "fatality"),
    rules=(
        Rule(
            "distance_m",
            pl.col("distance_m") > pl.col("distance_m").shift(1).over(_scenario, order_by="fatality"),
            "A higher fatality reaches further than a lower one.",
            "Check the distances of this leak and outcome.",
        ),
    ),
)

EQUIPMENT_NAMES = Table("equipment_names", "The study's own names for parts.", EQUIPMENT_NAME_COLUMNS, ("name",))
EVENT_TREES = Table(
    "event_trees",
    "The study's own event trees. One replaces the reference tree of the same name.",
    trees.EVENT_TREE_COLUMNS,
    trees.EVENT_TREE_KEY,
    trees.EVENT_TREE_RULES,
)
FAULT_TREES = Table(
    "fault_trees",
    "The study's own fault trees. One replaces the reference tree of the same name.",
    trees.FAULT_TREE_COLUMNS,
    trees.FAULT_TREE_KEY,
    trees.FAULT_TREE_RULES,
)

TABLES = (SECTIONS, INVENTORY, LEAKS, CONSEQUENCES, EQUIPMENT_NAMES, EVENT_TREES, FAULT_TREES)
