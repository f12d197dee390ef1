"""A study's tables about the site: its periods, what can light a cloud, and what stands on it."""

import polars as pl

from schemas.columns import X, Y, amount, fraction, optional
from schemas.table import OWNER, Column, Rule, Table

MOST_PERIODS = 32
GEOMETRY = Column(
    "geometry",
    "text",
    "A point, a route or an area, as WKT. Or a GeoJSON or DXF file beside the table, as FILE or FILE#NAME.",
    required=False,
    aliases=("wkt", "geom", "the geom"),
)
IN_PERIOD = Column("period", "name", "The periods in which it holds, split by `;`. Blank: all.", required=False)
_first = pl.col(OWNER).is_first_distinct()

PERIODS = Table(
    "periods",
    "Parts of the operating time, such as day and night, in which people, weather and ignition sources differ.",
    (Column("period", "name", "Name of the period."), fraction("share", "Its share of the operating time.")),
    key=("period",),
    rules=(
        Rule(
            "share",
            ((pl.col("share").sum().over(OWNER) - 1).abs() > 0.002) & _first,
            "The shares do not sum to 1.",
            "Periods must not overlap. Split one that does, such as day into boarding and the rest of the day.",
        ),
        Rule("period", pl.col("period").str.contains(";"), '"{period}" has a semicolon.', "Give each period a row."),
        Rule(
            "period",
            (pl.len().over(OWNER) > MOST_PERIODS) & _first,
            f"There are more than {MOST_PERIODS} periods.",
            "Join some.",
        ),
    ),
)

_x, _y = pl.col("x_m"), pl.col("y_m")
IGNITION_SOURCES = Table(
    "ignition_sources",
    "What can light a cloud that reaches it.",
    (
        Column("source", "name", "Name of the source.", aliases=("name", "ignition source")),
        Column("kind", "word", "A row of the `ignition_source` table.", required=False, aliases=("type",)),
        GEOMETRY,
        IN_PERIOD,
        optional(X),
        optional(Y),
        optional(amount("count", "", "How many there are at one time, spread over the place.", maximum=1e6), 1.0),
        optional(fraction("probability", "That one lights a cloud in a minute. It takes the place of its kind's.")),
    ),
    key=("source", "period"),
    rules=(
        Rule(
            "geometry",
            (pl.col("geometry").is_null() == _x.is_null()) | (_x.is_null() != _y.is_null()),
            "The row needs exactly one place.",
            "Give a geometry, or x_m and y_m.",
        ),
        Rule(
            "kind",
            pl.col("kind").is_null() & pl.col("probability").is_null(),
            'Nothing says how readily "{source}" lights a cloud.',
            "Give its kind, or its probability.",
        ),
    ),
)

STRUCTURE_KINDS = ("hull", "deckhouse", "quay", "building", "fence", "road")
STRUCTURES = Table(
    "structures",
    "What is drawn on the plan, and stands in the wind of `cfd_cases`. It shelters no one. "
    "A quay or a building gives the study the roughness of land.",
    (
        Column("structure", "name", "Name of the structure.", aliases=("name",)),
        Column("kind", "word", "What it is.", choices=STRUCTURE_KINDS, aliases=("type",)),
        GEOMETRY,
        Column("base_m", "number", "Height of its foot above the water.", "m", False, 0.0, minimum=-100, maximum=500),
        Column("top_m", "number", "Height of its top. CFD needs it.", "m", False, minimum=-100, maximum=500),
    ),
    rules=(
        Rule("geometry", pl.col("geometry").is_null(), '"{structure}" has no shape.', "Give its geometry."),
        Rule("top_m", pl.col("top_m") < pl.col("base_m"), "Its top is below its foot.", "Correct one of them."),
    ),
)

MAP_PICTURE = Table(
    "map_picture",
    "The picture that `map.picture` names, and where it lies on the plan.",
    (
        Column("file", "text", "Its file."),
        Column("sha256", "text", "Digest of that file."),
        *(
            Column(f"{corner}_{axis}_m", "number", f"The {axis} of its {corner.replace('_', ' ')} corner.", "m")
            for corner in ("top_left", "top_right", "bottom_left")
            for axis in "xy"
        ),
    ),
)

TABLES = (PERIODS, IGNITION_SOURCES, STRUCTURES, MAP_PICTURE)
