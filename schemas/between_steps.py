"""Tables that pass from one step to another. They are stored with their step, and are no part of the record."""

from dataclasses import replace

from schemas.columns import (
    EQUIPMENT,
    FREQUENCY,
    HOLE,
    RELEASE_RATE,
    SECTION,
    SIZE,
    X,
    Y,
    amount,
    fraction,
    optional,
    positive,
)
from schemas.inputs.cfd import DIRECTION
from schemas.inputs.rooms import ROOM
from schemas.inputs.ship import PHASE, PRESSURE, TEMPERATURE
from schemas.results.base import flag, result, text, whole
from schemas.results.cfd import BUILT_IN, CASE_ID, CLOUD_FIGURES
from schemas.results.core import (
    CLOUD_FREQUENCY,
    CONSEQUENCE,
    EVENT_PATH,
    FINDINGS,
    IMPINGED,
    ISOLATION,
    ORIGIN,
    OUTCOME,
    PART_SOURCE,
    SCENARIO,
    SCENARIO_RISK,
    TREE,
    WEATHER,
)
from schemas.results.hazards import ESCALATION
from schemas.results.people import ITEM, LOCATION_RISK
from schemas.table import Column, Table

_LEAK = whole("leak", "Number of the leak in its case.")
_NUMBER = whole("number", "Number of the scenario in its case.")
_ENDING = amount("ending_probability", "", "Probability that the leak has this outcome and isolation.")
_SHARE = amount("share", "", "The scenario's share of that: its weather, and the tanks that fail.")


def _columns_of(table: Table, *names: str) -> tuple[Column, ...]:
    return tuple(table.by_name[name] for name in names)


def findings_of(subject: str) -> Table:
    """What one step has found. The last step gathers these tables into `findings`."""
    columns = _columns_of(FINDINGS, "severity", "subject", "message")
    return result(f"{subject}_findings", "What this step has found.", "", *columns)


SOURCE_USE = result(
    "source_use",
    "What each case takes from each kind of reference table.",
    "kind item part_source",
    text("kind", "The kind of table."),
    text("item", "The type, model or tree. Blank for the whole table.", required=False),
    flag("own", "It is a tree that the study defines."),
    PART_SOURCE,
)

PART_IN_USE = result(
    "part_in_use",
    "How many parts of each type and size each section has, and the factor on their leak frequency.",
    "section_number equipment size_mm part_source",
    whole("section_number", "Number of the section in its case."),
    SECTION,
    EQUIPMENT,
    SIZE,
    amount("quantity", "", "A count, or metres for pipe and hose."),
    amount("factor", "", "The share of the year that the section is in use, times the study's factors."),
    flag("replaced", "The section's defects replace the generic data for its pipe."),
    PART_SOURCE,
    amount("hoses", "", "The number of hoses, if the parts are hose."),
    optional(amount("transfers", "", "The section's transfers in a year, times the study's factors.")),
)

LIMITED_LOCATION = replace(LOCATION_RISK, name="limited_location")  # where the criteria limit that risk

PIPEWORK = result(
    "pipework",
    "The volume of the pipe and hose in each section that lists any.",
    "section",
    SECTION,
    amount("pipework_m3", "m3", "With the nominal size as the bore."),
)

LEAK_HOLE = result("leak_hole", "The holes through which each section can leak.", "leak", _LEAK, SECTION, HOLE, ORIGIN)
FREQUENCY_PER_LEAK = result("frequency_per_leak", "How often each of those leaks happens.", "leak", _LEAK, FREQUENCY)
LEAK = result("leak", "Each leak, with the event tree that it follows.", "leak", *LEAK_HOLE.columns, TREE)

RELEASE = result(
    "release",
    "All that the consequence models need to know of a leak, for each isolation that its tree leads to.",
    "section hole_mm isolation",
    SECTION,
    HOLE,
    ISOLATION,
    PHASE,
    PRESSURE,
    TEMPERATURE,
    optional(positive("given_rate_kg_s", "kg/s", "The release rate, if the study gives it.")),
    optional(amount("isolation_s", "s", "Time to the isolation. Blank if there is none.")),
    amount("inventory_kg", "kg", "Mass that still drains after it."),
    amount("pipework_m3", "m3", "Or the volume that does."),
    optional(positive("pump_m3_s", "m3/s", "The most that is fed to the leak.")),
    optional(positive("contents_kg", "kg", "The most that it can release.")),
    text("surface", "What a spill lands on."),
    optional(positive("bund_area_m2", "m2", "Area of a tray under the leak.")),
    optional(amount("tray_m3", "m3", "What that holds. Blank if it never overflows.")),
    amount("congested_volume_m3", "m3", "The obstructed volume."),
    amount("height_m", "m", "Height of the leak."),
    flag("vertical", "It is a vertical jet of gas."),
    flag("blocked", "It is a jet of liquid that is sure to hit something."),
    flag("impinges", "Its tree has a jet that hits something."),
    fraction("discharge_coefficient", "Discharge coefficient of the hole."),
    positive("density_kg_m3", "kg/m3", "Density of liquid in the `ideal` release model."),
    flag("wants_jet", "Its tree has a jet fire, whatever the phase."),
    flag("wants_fireball", "Its tree has a fireball."),
    flag("harms", "Its tree has an ending that does harm."),
    flag("full_bore", "It is the section's rupture, which gives the worst case."),
)

ROOM_RELEASE = replace(
    RELEASE,
    name="room_release",
    description="The same for leaks in rooms. `isolation_s` is how long they last if no detector stops them.",
    columns=(*RELEASE.columns, ROOM, X, Y),
)
ROOM_CONSEQUENCE = replace(CONSEQUENCE, name="room_consequence", description="The rows of `consequence` for them.")

CFD_DESCRIPTION = result(
    "cfd_description",
    "Each CFD case, with each isolation of its leak and each weather class of the nearest wind.",
    "number weather_class isolation",
    whole("number", "Number of the row of `cfd_cases`."),
    *_columns_of(CONSEQUENCE, *CONSEQUENCE.key, "vapour_rate_kg_s", "released_kg", "spray_fraction"),
    positive("case_wind_m_s", "m/s", "The wind that is simulated."),
    text("case_isolation", "The isolation that is."),
    DIRECTION,
    X,
    Y,
    flag("simulated", "This row gives the source."),
    flag("same_weather", "The weather of that row is neutral, and has the case's wind."),
    *BUILT_IN,
    Column("built_in_outline_m", "numbers", "Its outline.", "m"),
    CASE_ID,
    text("description", "All that the solver's case is written from, as JSON."),
)
CFD_CLOUD = result(
    "cfd_cloud",
    "The simulated cloud of each row of `consequence` that has one.",
    " ".join(CONSEQUENCE.key),
    *_columns_of(CONSEQUENCE, *CONSEQUENCE.key, "cfd_use"),
    *(replace(one, name=f"cfd_{one.name}") for one in (*CLOUD_FIGURES, CONSEQUENCE.by_name["outline_m"])),
)

_PATH = whole("path_number", "Number of the path in its case.")
TREE_PATH = result(
    "tree_path",
    "The paths through the event trees that any leak can take.",
    "path_number",
    _PATH,
    *_columns_of(EVENT_PATH, "tree", "path", "ending", "isolation"),
    IMPINGED,
)
PATH_PROBABILITY = result(
    "path_probability",
    "The probability that a leak, if it happens, takes each path through its event tree.",
    "leak path_number",
    _LEAK,
    _PATH,
    amount("probability", "", "Probability of the path."),
)

_SHAPE = whole("shape", "Number, in its case, of the ending in one weather class and period, whatever the direction.")
_ENDING_NUMBER = whole("ending_number", "Number of the leak and its ending in its case.")
_HEADING = (
    amount("heading_deg", "deg", "Where the wind blows to."),
    amount("sector_deg", "deg", "The sector within which that varies evenly."),
)
_SCENARIO = (
    _NUMBER,
    _LEAK,
    _ENDING_NUMBER,
    SCENARIO,
    SECTION,
    HOLE,
    ORIGIN,
    OUTCOME,
    optional(ISOLATION),
    optional(WEATHER),
    RELEASE_RATE,
    *_columns_of(SCENARIO_RISK, "release_rate_given", "impinged", "period", "lit_by_source"),
    optional(whole("stage", "How far a cloud has grown when a source lights it. It is 0 for the whole cloud.")),
    _ENDING,
    _SHARE,
)
PRIMARY_SCENARIO = result(
    "primary_scenario",
    "Every way in which a leak can end, before any tank fails.",
    "number",
    *_SCENARIO,
    text("weather_class", "The weather, whatever its direction.", required=False),
    *map(optional, (_SHAPE, *_HEADING)),
    flag("own_headings", "Ignition sources make its headings differ from those of the wind."),
)
OWN_HEADING = result(
    "own_heading",
    "The sectors of each scenario whose headings differ from those of the wind.",
    "number heading_deg",
    _NUMBER,
    _SHAPE,
    *_HEADING,
    _SHARE,
)

_FOOTPRINT = (
    whole("part", "Tells the footprints of one shape apart."),
    whole("period_number", "Number of its period."),
    text("hazard", "What does the harm.", "radiation", "overpressure", "cloud"),
    X,
    Y,
    amount("offset_m", "m", "How far its centre lies from the leak.", default=0.0),
    amount("drift_m", "m", "How far from `x_m` and `y_m` its centre lies, along its heading.", default=0.0),
    amount("distance_m", "m", "How far from the leak it counts for zones."),
    Column("radii", "numbers", "Distances from its centre, rising.", "m"),
    Column("fatality", "numbers", "The share who die outdoors at each of them."),
    flag("ramped", "Between the radii, fatality is a line and not a staircase."),
    fraction("coverage", "Share of the circle that it covers."),
    Column("outline", "numbers", "Or the half-widths of a cloud.", "m", required=False),
    optional(amount("length_m", "m", "The length of the cloud that has this outline.")),
    flag("given", "The study gave its radii."),
    text("flame", "The kind of a modelled fire.", "pool", "jet", "upright jet", "fireball", required=False),
    optional(amount("flame_size", "", "A pool's diameter in m, a jet's rate in kg/s, or a fireball's mass in kg.")),
    *_columns_of(CONSEQUENCE, "spray_speed_m_s"),
    flag("has_field", "It harms people by the flame's field of heat. The radii then count for zones only."),
    *_columns_of(SCENARIO_RISK, "burnt_kg", "burning_s"),
)
PRIMARY_FOOTPRINT = result(
    "primary_footprint",
    "Where each primary shape does harm.",
    "shape part",
    _SHAPE,
    *_FOOTPRINT,
    optional(ROOM),
    optional(fraction("room_fatality", "The share who die in the leak's own room, wherever in it they are.")),
)
TANK_FOOTPRINT = result(
    "tank_footprint",
    "Where each tank does harm, if a fire breaks it.",
    "period_number weather_class tank part",
    *_columns_of(CONSEQUENCE, "weather_class"),
    whole("tank", "Number of the tank in its case."),
    *_FOOTPRINT,
)
FAILED_SET = result(
    "failed_set",
    "Each set of tanks that each fire can break, the empty one too.",
    "shape bits",
    _SHAPE,
    whole("bits", "Has the bit of each tank that fails."),
    amount("chance", "", "Probability of exactly this set."),
    *_columns_of(SCENARIO_RISK, "failed_targets"),
    optional(replace(OUTCOME, name="burns_as", description="The tanks' fire that reaches furthest.")),
    amount("distance_m", "m", "How far from the leak the tanks' harm reaches."),
)

CLOUD_PER_LEAK = result(
    "cloud_per_leak",
    "Each flammable cloud that a leak can make, whether it ignites or not.",
    "leak isolation impinged weather_class",
    _LEAK,
    *(column for column in CLOUD_FREQUENCY.columns if column is not FREQUENCY),
    amount("probability", "", "Probability of the cloud, if the leak happens."),
    amount("share", "", "The part of that which is its weather."),
)

ESCALATION_PROBABILITY = result(
    "escalation_probability",
    "What each fire, if it happens, does to each target directly.",
    "scenario target",
    _LEAK,
    _ENDING,
    _SHARE,
    *(column for column in ESCALATION.columns if not column.name.endswith("_per_year")),
    amount("unmitigated", "", "Probability that it fails, and no barrier worked."),
    amount("mitigated", "", "Probability that it fails, although some barrier worked."),
    amount("no_escalation", "", "Probability that it holds."),
)

HARM_PER_LEAK = result(
    "harm_per_leak",
    "What each leak does if it happens: every scenario, with its probability, its reach and its deaths.",
    "number",
    *_SCENARIO,
    replace(OUTCOME, name="primary_outcome", description="The outcome before any tank fails."),
    *_columns_of(SCENARIO_RISK, "failed_targets", "distance_m", "distance_given", "fatalities"),
    *_columns_of(SCENARIO_RISK, "burnt_kg", "burning_s"),
)
_PERSON = whole("person", "Number in its case of the average person at a place of a group, or of one who stands there.")
_KILLED = whole("fatalities", "A number of deaths.")
PERSON_HARM = result(
    "person_harm",
    "What each leak, if it happens, does to each person whom it can reach.",
    "leak person",
    _LEAK,
    _PERSON,
    amount("probability", "", "Probability that it kills the person at that place, over all its scenarios."),
)
JUDGED_PERSON = result(
    "judged_person",
    "The most exposed person at each place of each group.",
    "person",
    _PERSON,
    whole("group", "Number of the group in its case."),
)
DEATHS_PER_LEAK = result(
    "deaths_per_leak",
    "How many people each leak kills, over its scenarios, the headings, and who is present.",
    "leak fatalities",
    _LEAK,
    _KILLED,
    amount("probability", "", "Probability of exactly that many, if the leak happens."),
)
_GIVEN_ENDING = amount("probability", "", "The probability, if the leak ends so.")
PERSON_HARM_PER_ENDING = result(
    "person_harm_per_ending",
    "`person_harm` for each ending, in a study with uncertain inputs.",
    "ending_number person",
    _ENDING_NUMBER,
    _PERSON,
    _GIVEN_ENDING,
)
DEATHS_PER_ENDING = result(
    "deaths_per_ending",
    "`deaths_per_leak` for each ending, in a study with uncertain inputs.",
    "ending_number fatalities",
    _ENDING_NUMBER,
    _KILLED,
    _GIVEN_ENDING,
)

DRAWS = result(
    "draws",
    "Each headline figure at each draw that falls to the case, and 1 or 0 for whether it breaches each criterion.",
    "metric item",
    text("metric", "The figure, or the criterion."),
    ITEM,
    whole("full_draw_number", "Which draw of the inputs that need the whole calculation the case stands for."),
    Column("values", "numbers", "The figure at each draw, in order."),
)
INFLUENTIAL_INPUT = result(
    "influential_input", "The direct uncertain inputs that move any figure.", "input", text("input", "Its name.")
)
