"""Results from the parts list to the exclusion zone."""

from dataclasses import replace

import polars as pl

from schemas.columns import (
    EQUIPMENT,
    FREQUENCY,
    HOLE,
    LEAK_STATES,
    OUTCOMES,
    RELEASE_RATE,
    SECTION,
    SIZE,
    ZONE,
    amount,
    fraction,
    optional,
)
from schemas.results.base import flag, result, text, whole
from schemas.table import OWNER, PROVENANCE, Column, Rule

ORIGIN = text("origin", "Where the frequency comes from.", "inventory", "given", "corrosion_leak", "corrosion_burst")
OUTCOME = text("outcome", "What the leak leads to.", *OUTCOMES)
SCENARIO = text("scenario", "Name of the scenario, unique in its study and variant.")
_BAND = amount("band_min_mm", "mm", "Lower edge of the band of hole sizes.")
WEATHER = text("weather", "Stability class and wind speed, then what else tells the classes apart.")
ISOLATION = text("isolation", "How soon the leak is isolated, and if its room's ventilation has failed.", *LEAK_STATES)
IMPINGED = replace(flag("impinged", "The jet hits something."), default=False)
PERIOD = text("period", "The period. Blank if the study has none.", required=False)
LIT_BY_SOURCE = replace(
    flag("lit_by_source", "A placed source lights the cloud sooner, or more often, than the generic ignition."),
    default=False,
)
PART_SOURCE = replace(text("part_source", "The source that the part names. Empty for the study's."), default="")
TREE = text("tree", "Name of the tree.")


def _radii(name: str, what: str, levels: str) -> Column:
    return Column(name, "numbers", f"Reach of {what}: for zones first, then at each of `{levels}`.", "m", False)


UNIT_FREQUENCY = result(
    "unit_frequency",
    "The frequency that one item, metre or hose of each type and size in the inventory takes from its source.",
    "equipment size_mm part_source source_band_min_mm source_bore_share",
    EQUIPMENT,
    SIZE,
    text("source_equipment", "The source's type."),
    optional(amount("source_band_min_mm", "mm", "The source's band.")),
    optional(amount("size_below_mm", "mm", "Size of the reference row at or below this size.")),
    optional(amount("size_above_mm", "mm", "Size of the reference row at or above it.")),
    optional(_BAND),
    HOLE,
    FREQUENCY,
    flag("is_pipe", "The type is rigid pipe."),
    optional(amount("gamma_shape", "", "Shape of the source's posterior.")),
    text("gamma_group", "Rows that share a draw from it.", required=False),
    PART_SOURCE,
    optional(fraction("source_bore_share", "The source's hole over the part's size, where it has no bands.")),
    replace(flag("per_hose", "The frequency is of one hose, whatever its length."), default=False),
    amount("frequency_per_transfer", "", "Leaks in one transfer, where the source counts so.", default=0.0),
    optional(amount("lognormal_sigma", "", "The source's spread of ln(frequency).")),
)

LEAK_FREQUENCY = result(
    "leak_frequency",
    "How often each section leaks through each size of hole.",
    "section origin band_min_mm hole_mm",
    SECTION,
    optional(_BAND),
    HOLE,
    FREQUENCY,
    ORIGIN,
)

_STATIONS = "0, 6, 16, 30, 50, 70, 87 and 100%"
CONSEQUENCE = result(
    "consequence",
    "What the models give for each leak, weather class and isolation.",
    "section hole_mm weather_class isolation",
    SECTION,
    HOLE,
    text("weather_class", "The weather, whatever its direction."),
    ISOLATION,
    RELEASE_RATE,
    amount("duration_s", "s", "Duration of the release."),
    amount("flash_fraction", "fraction", "Share of a liquid that flashes."),
    amount("pool_diameter_m", "m", "Diameter of the unignited pool."),
    amount("vapour_rate_kg_s", "kg/s", "The highest rate at which vapour enters the air."),
    amount("lfl_distance_m", "m", "Distance to the lower flammable limit (LFL), at any height."),
    amount("half_lfl_distance_m", "m", "Distance to half the LFL."),
    amount("cloud_width_m", "m", "Greatest width at the LFL."),
    amount("flammable_mass_kg", "kg", "Flammable mass in the cloud."),
    optional(amount("worst_lfl_distance_m", "m", "At full bore: the same if all of the release were vapour.")),
    amount("fire_diameter_m", "m", "Diameter of the burning pool."),
    fraction("jet_share", "Share of the circle of its reach that a jet fire's radiation covers."),
    _radii("pool_fire_m", "the pool fire", "fire_fatality"),
    _radii("jet_fire_m", "the jet fire", "fire_fatality"),
    _radii("fireball_m", "a fireball of all that is released", "fire_fatality"),
    _radii("explosion_m", "the explosion", "blast_fatality"),
    Column("fire_fatality", "numbers", "Levels of fatality for the fires."),
    Column("blast_fatality", "numbers", "Levels of fatality for the explosion."),
    text("cautions", "Models used outside their range, one on a line.", required=False),
    text("physics_id", "Digest of all that these figures depend on."),
    amount("released_kg", "kg", "The mass that the leak releases."),
    fraction("spray_fraction", "Share of a liquid that stays in the air, and never lands.", default=0.0),
    optional(amount("jet_rate_kg_s", "kg/s", "The rate that burns as a jet.")),
    _radii("late_pool_fire_m", "what is left of the pool when the cloud lights it", "fire_fatality"),
    optional(amount("impinged_lfl_distance_m", "m", "Distance to the LFL if the jet hits something.")),
    optional(amount("impinged_half_lfl_distance_m", "m", "To half the LFL then.")),
    optional(amount("impinged_cloud_width_m", "m", "The greatest width then.")),
    _radii("impinged_explosion_m", "the explosion then", "blast_fatality"),
    replace(flag("blast_in_cloud", "The blast is centred halfway to the LFL, and not at the leak."), default=False),
    Column("heat_kw_m2", "numbers", "The thresholds of heat.", "kW/m2", False),
    Column("heat_m", "numbers", "The furthest that a pool or jet fire gives each.", "m", False),
    Column("blast_bar", "numbers", "The thresholds of overpressure.", "bar", False),
    Column("blast_m", "numbers", "The furthest from the leak that an explosion gives each.", "m", False),
    Column("outline_m", "numbers", f"The cloud's half-width at the LFL, at {_STATIONS} of its length.", "m", False),
    Column("impinged_outline_m", "numbers", "The same if the jet hits something.", "m", False),
    amount("exhaust_offset_m", "m", "In a room, the cloud is that of a flammable exhaust, this far away.", default=0.0),
    text("cfd_use", "How a cloud by CFD counts in this row, if one does.", "larger", "replace", required=False),
    optional(amount("ground_lfl_distance_m", "m", "Distance to the LFL on the ground.")),
    optional(amount("cloud_top_m", "m", "The greatest height of the LFL. Blank for a steady model.")),
    optional(amount("cloud_time_s", "s", "When the cloud first gets to 95% of its reach. Blank for a steady model.")),
    optional(fraction("tray_fraction", "Share of a two-phase jet that lands in its tray.")),
    optional(amount("spray_speed_m_s", "m/s", "The speed of a jet of liquid, which sets the size of its flame.")),
    optional(fraction("pool_share", "Share of a burning leak that feeds the pool fire. The rest feeds the jet fire.")),
    optional(amount("pool_burning_kg_s", "kg/s", "The rate at which that pool fire burns.")),
    optional(amount("pool_dry_s", "s", "When the pool has boiled dry, if it is not lit.")),
    optional(amount("late_ignition_s", "s", "When the cloud is full. The generic delayed ignition comes then.")),
    optional(fraction("boiled_fraction", "Share of the liquid that lands which has boiled off by then.")),
    optional(amount("late_fire_diameter_m", "m", "Diameter of the pool fire that the cloud then lights.")),
    optional(amount("late_pool_burning_kg_s", "kg/s", "The rate at which that late pool fire burns.")),
    optional(amount("blast_kg", "kg", "The part of the cloud that makes the blast.")),
)
_MORE_IMPINGED = (
    *(
        "ground_lfl_distance_m",
        "cloud_top_m",
        "cloud_time_s",
        "flammable_mass_kg",
        "vapour_rate_kg_s",
        "spray_fraction",
    ),
    *("tray_fraction", "pool_diameter_m", "fire_diameter_m", "pool_fire_m", "late_pool_fire_m", "jet_rate_kg_s"),
    *("jet_share", "jet_fire_m", "pool_share", "pool_burning_kg_s", "pool_dry_s", "late_ignition_s"),
    *("boiled_fraction", "late_fire_diameter_m", "late_pool_burning_kg_s", "blast_kg"),
)


def _impinged(name: str) -> Column:
    about = f"`{name}` if the jet hits something."
    return replace(CONSEQUENCE.by_name[name], name=f"impinged_{name}", description=about, required=False, default=None)


CONSEQUENCE = replace(CONSEQUENCE, columns=(*CONSEQUENCE.columns, *map(_impinged, _MORE_IMPINGED)))

CLOUD_PASSAGE = result(
    "cloud_passage",
    "In a study with placed ignition sources or people: when each plume covers each place along its length.",
    "section hole_mm weather_class isolation impinged",
    *(CONSEQUENCE.by_name[name] for name in CONSEQUENCE.key),
    IMPINGED,
    Column(
        "arrival_s",
        "numbers",
        "When it becomes flammable, at 25 evenly spaced places from leak to tip.",
        "s",
    ),
    Column("departure_s", "numbers", "When it stops being flammable there.", "s"),
)

FIELD_RADIUS = result(
    "field_radius",
    "Radii derived from gridded CFD results.",
    "section hole_mm outcome fatality",
    SECTION,
    HOLE,
    OUTCOME,
    fraction("fatality", "The level of harm."),
    amount("distance_m", "m", "Furthest horizontal distance from the leak at which its threshold is met."),
    flag("cut_off", "The grid ends before the value falls below the threshold."),
)

SCENARIO_RISK = result(
    "scenario_risk",
    "Every way in which a leak can end. A leak's scenarios sum to its frequency.",
    "scenario",
    SCENARIO,
    SECTION,
    HOLE,
    OUTCOME,
    RELEASE_RATE,
    FREQUENCY,
    amount("distance_m", "m", "How far from the leak the harm reaches; 0 for `no_harm`."),
    optional(amount("fatalities", "", "Expected deaths. Blank if the study has no people.")),
    optional(WEATHER),
    optional(ISOLATION),
    ORIGIN,
    text("failed_targets", "Tanks that fail in this domino scenario.", required=False),
    flag("frequency_given", "The leak's frequency was given."),
    flag("release_rate_given", "The release rate was given."),
    flag("distance_given", "The distance was given, or derived from a given field."),
    IMPINGED,
    PERIOD,
    LIT_BY_SOURCE,
    optional(amount("burnt_kg", "kg", "The leak's fuel that burns, in all. Blank if the distance was given.")),
    optional(amount("burning_s", "s", "How long its jet fire or pool fire lasts. Blank if it has none.")),
)

EVENT_PATH = result(
    "event_path",
    "The paths through each event tree, summed over the leaks that use it.",
    "tree path",
    TREE,
    text("path", "The branches taken, as `node: branch`, joined by ` > `."),
    text("ending", "The outcome, or `fire`."),
    ISOLATION,
    FREQUENCY,
)

FAULT_TREE_RESULT = result(
    "fault_tree_result",
    "The top event of each fault tree that the study uses.",
    "tree",
    TREE,
    fraction("probability", "Exact probability of the top event."),
    optional(amount("cut_sets", "", "Number of minimal cut sets.")),
)
FAULT_TREE_CUT_SET = result(
    "fault_tree_cut_set",
    "The 100 most probable minimal cut sets of each.",
    "tree rank",
    TREE,
    whole("rank", "1 is the most probable."),
    text("events", "The basic events that occur, split by `;`. Empty if the top occurs with none."),
    fraction("probability", "Probability that all of them occur."),
)
FAULT_TREE_IMPORTANCE = result(
    "fault_tree_importance",
    "How much each basic event matters.",
    "tree event",
    TREE,
    text("event", "The basic event."),
    fraction("probability", "Its probability."),
    *(
        Column(name, "number", description, required=False)
        for name, description in (
            ("birnbaum", "Change in the top probability for a change in this one."),
            ("fussell_vesely", "Share of the top probability that goes if it never occurs. It can be negative."),
            ("risk_achievement_worth", "Factor on the top probability if it is certain."),
            ("risk_reduction_worth", "Divisor of the top probability if it never occurs."),
        )
    ),
)

ZONE_RISK = result(
    "zone_risk",
    "How often harm reaches at least the inner radius of each zone.",
    "zone",
    ZONE,
    amount("inner_m", "m", "Inner radius."),
    optional(amount("outer_m", "m", "Outer radius.")),
    FREQUENCY,
    amount("frequency_per_bunkering", "", "The same, over the bunkerings in a year."),
    rules=(
        Rule(
            "frequency_per_year",
            pl.col("frequency_per_year") > pl.col("frequency_per_year").shift(1).over(OWNER, order_by="inner_m"),
            "An outer zone is reached more often than an inner one.",
            "",
        ),
    ),
)

EXCLUSION_ZONE = result(
    "exclusion_zone",
    "The exclusion radius by each method.",
    "method",
    text("method", "The method.", "per_year", "per_bunkering", "deterministic"),
    amount("radius_m", "m", "The radius."),
    ZONE,
    optional(amount("criterion_per_year", "1/year", "The frequency that harm beyond the radius stays under.")),
)

CLOUD_FREQUENCY = result(
    "cloud_frequency",
    "In a study of bunkering, how often each leak makes each flammable cloud, whether it ignites or not.",
    "section hole_mm origin isolation impinged weather_class",
    SECTION,
    HOLE,
    ORIGIN,
    ISOLATION,
    IMPINGED,
    CONSEQUENCE.by_name["weather_class"],
    amount("distance_m", "m", "Distance to the LFL."),
    FREQUENCY,
)

SAFETY_METHODS = ("credible_release", "cloud_per_bunkering")  # a study leads with the first that it has
SAFETY_ZONE = result(
    "safety_zone",
    "How far from a leak ignition sources must be kept, by each method that the study gives the inputs for.",
    "method",
    text("method", "By the release that the port has agreed, or by how often a cloud passes.", *SAFETY_METHODS),
    amount("radius_m", "m", "The radius."),
    optional(amount("criterion_per_year", "1/year", "The frequency that a cloud beyond the radius stays under.")),
    optional(replace(SECTION, description="Of the credible release.")),
    optional(HOLE),
    text("weather_class", "The weather in which it reaches furthest.", required=False),
    optional(ISOLATION),
)

FINDINGS = result(
    "findings",
    "What a reader should know before relying on the run.",
    "",
    text("severity", "A `warning` needs an answer, and `info` does not.", "warning", "info"),
    text("subject", "What it is about."),
    text("message", "The finding."),
    whole("priority", "1: it can change the conclusion. 2: another warning. 3: a note."),
)

EVIDENCE = result(
    "evidence",
    "The citations that the run rests on.",
    "",
    text("topic", "What they support.", "frequency", "consequence", "domino", "criteria", "assumption", "uncertainty"),
    text("kind", "The kind of reference table."),
    text("source", "The source, as NAME@VERSION."),
    text("item", "The type, model, tree or setting used."),
    *PROVENANCE,
)

TABLES = (
    UNIT_FREQUENCY,
    LEAK_FREQUENCY,
    CONSEQUENCE,
    CLOUD_PASSAGE,
    FIELD_RADIUS,
    SCENARIO_RISK,
    EVENT_PATH,
    FAULT_TREE_RESULT,
    FAULT_TREE_CUT_SET,
    FAULT_TREE_IMPORTANCE,
    ZONE_RISK,
    EXCLUSION_ZONE,
    CLOUD_FREQUENCY,
    SAFETY_ZONE,
    FINDINGS,
    EVIDENCE,
)
