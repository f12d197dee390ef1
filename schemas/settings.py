"""The settings of study.toml, by their dotted names.

A default stands once. The default of a model choice or of an empirical figure is a cited row of the preset `default`,
in reference_data/presets. Only a setting that merely steers the calculation has its default here. What older presets
and runs meant by a setting that they lack is in `lngrisk.intake.migrations`.
"""

from dataclasses import replace
from typing import Any

from schemas.columns import HOLE, ISOLATIONS, amount, fraction, optional, positive
from schemas.inputs.rooms import MIXING_FACTOR
from schemas.inputs.site import AIR, HUMIDITY, STABILITY, WIND
from schemas.reference import KINDS
from schemas.reference.frequency import BASES
from schemas.table import Column

ROUGHNESS = "weather.roughness_m"
LAND_ROUGHNESS = "weather.land_roughness_m"
LAND_STRUCTURES = ("quay", "building")  # the kinds of structure that show that a study has land


def _choice(name: str, description: str, *choices: str) -> Column:
    return Column(name, "word", description, choices=choices)


def _count(name: str, description: str, default: int, low: int, high: int) -> Column:
    return Column(name, "integer", description, default=default, minimum=low, maximum=high)


def _duration(name: str, description: str) -> Column:
    return positive(name, "s", description, maximum=86400)


def _share(name: str, description: str, **more: Any) -> Column:
    return Column(name, "number", description, "fraction", above=0, maximum=1, **more)


def _roughness(name: str, description: str, **more: Any) -> Column:
    return Column(name, "number", description, "m", minimum=1e-5, maximum=2, **more)


_STUDY = (
    Column("name", "text", "Name of the study."),
    Column("description", "text", "What the study is about.", required=False),
    Column("illustrative", "text", "Says which inputs are made up. Every output then shows it.", required=False),
    Column("preset", "name", "A named set of model choices.", default="default"),
)
_FREQUENCY = (
    _choice("frequency.pressure_basis", "Which of a source's leak frequencies to use.", *BASES),
    amount("frequency.factor", "", "Multiplies every leak frequency but those from corrosion.", default=1.0),
    Column("event_tree.name", "name", "The event tree."),
    Column("event_tree.immediate_ignition", "name", "Model of immediate ignition."),
    Column("event_tree.delayed_ignition", "name", "Model of delayed ignition."),
    fraction("event_tree.congestion", "Share of delayed ignitions that explode."),
    fraction("event_tree.late_isolation_probability", "Probability that a leak is not isolated at once."),
    Column("event_tree.late_isolation_tree", "name", "A fault tree that gives it instead.", required=False),
    optional(fraction("event_tree.very_late_isolation_probability", "Probability that a late one is very late.")),
    optional(fraction("event_tree.ventilation_failure_probability", "Probability that the ventilation fails.")),
    fraction("event_tree.impingement", "Probability that a level jet of gas or liquid hits something."),
    fraction("event_tree.coupling_failure_probability", "That a release coupling does not close."),
    _duration("event_tree.limited_s", "Time to a prompt isolation."),
    _duration("event_tree.late_s", "Time to a late isolation."),
    _duration("event_tree.very_late_s", "Time to a very late isolation."),
)
_PHYSICS = (
    _share("release.liquid_discharge_coefficient", "Discharge coefficient for liquid."),
    _share("release.gas_discharge_coefficient", "Discharge coefficient for gas."),
    positive("release.liquid_density_kg_m3", "kg/m3", "Density in the `ideal` release model.", maximum=1000),
    Column("release.pump_runout", "number", "Flow into a broken line, over `flow_m3_h`.", minimum=1, maximum=10),
    _choice("release.blank_inventory", "What drains where `inventory_kg` is blank.", "nothing", "pipework"),
    _choice(
        "release.blank_tray", "Where `bund_volume_m3` is blank: no limit, or the depth below.", "bottomless", "depth"
    ),
    positive("release.tray_depth_m", "m", "Depth of such a tray.", maximum=10),
    _choice("models.release", "Properties of the fluid.", "real-fluid", "ideal"),
    Column("models.blowdown", "boolean", "Gas slows as its section empties."),
    positive("models.averaging_s", "s", "A falling rate is averaged over this first time.", maximum=600),
    _choice("models.spill", "Liquid falls at the leak, or leaves as a jet that partly rains out.", "pool", "two-phase"),
    positive("models.airborne_drop_mm", "mm", "In `two-phase`, smaller drops never fall.", maximum=1),
    positive("models.water_boiling_kg_m2_s", "", "In `two-phase`, boiling on water.", maximum=1),
    _choice("models.surface", "What a spill lands on.", "deck", "water", "concrete"),
    _choice("models.boiling", "Heat flow into a pool.", "klimenko", "carslaw-jaeger"),
    _choice("models.dispersion", "Dispersion of vapour from liquid.", "dense-gas", "gaussian", "britter-mcquaid"),
    _choice("models.gas_dispersion", "Dispersion of a gas leak.", "momentum-jet", "gaussian", "dense-gas"),
    _share("models.impinged_momentum", "Momentum that a jet keeps if it hits something."),
    positive("models.least_fall_m", "m", "In `two-phase`, drops fall at least this far.", maximum=10),
    Column("models.buoyancy_credit", "boolean", "Very humid air thins a cloud, by making it lighter than air."),
    fraction("models.most_humidity", "Without that credit, the plume takes the humidity as no higher than this."),
    _choice("models.sigma", "Spread of a Gaussian plume.", "briggs-rural", "briggs-urban", "van-buijtenen"),
    _choice("models.burning_rate", "Burning rate of a pool.", "constant", "babrauskas"),
    _choice("models.pool_fire_size", "A pool that burns as fast as it is fed, or the whole spill.", "steady", "spill"),
    _choice("models.pool_harm", "What a pool fire's distance is.", "radiation", "pool-edge"),
    _choice("models.jet_flame", "Length of a jet flame.", "chamberlain", "cook", "spouge", "mudan-croce"),
    _choice("models.jet_harm", "What a jet fire's distance is.", "radiation", "flame-length"),
    _choice("models.explosion", "Blast model.", "tno", "tnt", "bst"),
    _choice(
        "models.explosion_mass",
        "What explodes: the flammable part or all the vapour, at the leak; or the congested part, in mid-cloud.",
        *("flammable", "released", "congested"),
    ),
    amount("models.congested_volume_m3", "m3", "The obstructed volume, for `congested`."),
    Column("models.tno_strength", "integer", "Blast strength in `tno`.", minimum=1, maximum=10),
    Column("models.flame_mach", "number", "Flame speed in `bst`.", minimum=0.2, maximum=5.2),
    _share("models.tnt_efficiency", "Explosion efficiency in `tnt`."),
    *(replace(column, name=f"weather.{column.name}") for column in (WIND, STABILITY, AIR, HUMIDITY)),
    _roughness(ROUGHNESS, f"Roughness length of the surface. Beside a quay or a building, see `{LAND_ROUGHNESS}`."),
    _roughness(
        LAND_ROUGHNESS,
        f"A study with a quay or a building takes this roughness, unless it gives `{ROUGHNESS}`. "
        "The value `none` turns that rule off.",
        required=False,
        words=(("none", None),),
    ),
)
_HARM = (
    _share("harm.zone_fatality", "The harm threshold whose distance counts for zones."),
    Column("harm.explosion_burns_cloud", "boolean", "An explosion also harms as its flash fire would."),
    Column("harm.late_pool_fire", "boolean", "A cloud that ignites also lights what is left of its pool and its jet."),
    _choice(
        "harm.fireball", "A fireball meets a threshold by its flux, or by the dose in `exposure_s`.", "flux", "dose"
    ),
    _choice(
        "harm.model",
        "How heat and blast kill. `dose` takes the Purple Book's rules for heat, and thresholds for blast.",
        *("thresholds", "probits", "dose"),
    ),
    _duration("harm.escape_s", "In `dose`, people are exposed to a fire for this long at most."),
    positive("harm.lethal_kw_m2", "kW/m2", "In `dose`, everyone outdoors dies above this flux.", maximum=200),
    fraction(
        "harm.clothing_factor", "In `dose`, clothes leave this share of the other deaths from heat, in the PLL and F-N."
    ),
    Column(
        "harm.dose_intercept",
        "number",
        "In `dose`, a of the probit a + b ln(t q^(4/3)), in s and W/m2.",
        minimum=-100,
        maximum=0,
    ),
    Column("harm.dose_slope", "number", "In `dose`, b of that probit.", minimum=1, maximum=10),
    Column("harm.thermal_probit", "name", "In `probits`, the probit for radiation."),
    Column("harm.blast_probit", "name", "In `probits`, the probit for overpressure."),
    _duration("harm.exposure_s", "In `probits`, the longest exposure. A fireball's thresholds are for this time too."),
    _choice("harm.individual_risk", "Which member of a group that is spread out is judged.", "mean", "most-exposed"),
    _choice("harm.direction", "Where clouds and fires go: any way alike, or with the wind.", "factors", "wind"),
    _share("harm.flash_fire_factor", "Share of the circle that a flash fire covers, if it has no outline."),
    _share("harm.jet_fire_factor", "Least share of the circle that a jet fire covers, if it has no field of heat."),
)
_SITE = (
    Column("site.crs", "text", "The plan's coordinate system, such as `EPSG:32631`, or `local`.", required=False),
    Column("ignition.generic", "boolean", "The generic delayed ignition is a floor under the placed sources."),
    Column("ignition.totals", "boolean", "A curve of total ignition includes the immediate, and ends with its data."),
    _choice(
        "ignition.people",
        "A cloud that people light burns as the whole cloud, or at the size that it has then. `off`: they light none.",
        *("off", "whole-cloud", "in-stages"),
    ),
    *(
        Column(f"map.{axis}_{end}_m", "number", f"The {side} edge of the map.", "m", required=False)
        for axis, end, side in (
            ("x", "min", "west"),
            ("x", "max", "east"),
            ("y", "min", "south"),
            ("y", "max", "north"),
        )
    ),
    Column("map.picture", "text", "A PNG or JPEG file in the study's folder, to draw the map over.", required=False),
)
_CFD = (
    _choice("cfd.use", "How a simulated cloud counts beside the built-in one.", "larger", "replace", "compare"),
    Column("cfd.refinement", "number", "Cells are smaller by this factor.", default=1.0, minimum=0.25, maximum=10),
)
_ROOM = (
    replace(MIXING_FACTOR, name="room.mixing_factor"),
    _choice("room.ignition", "What can ignite in a room that does not say.", "machinery", "ordinary", "certified"),
    fraction("room.machinery_per_minute", "That running machinery lights a flammable room within a minute."),
    fraction("room.ordinary_per_minute", "That ordinary equipment does."),
    Column(
        "room.height_m",
        "number",
        "Height of a room that gives none. With the value `none`, no gas gathers under its ceiling.",
        "m",
        required=False,
        minimum=0.5,
        maximum=100,
        words=(("none", None),),
    ),
    _duration("room.undetected_s", "How long a leak lasts in a room if no detector stops it."),
    positive("room.explosion_bar", "bar", "Of a closed room full of the worst mixture.", maximum=20),
    Column("room.safe_oxygen", "number", "No one dies above this share.", "fraction", minimum=0.15, maximum=0.2),
    Column("room.lethal_oxygen", "number", "All die below this one.", "fraction", above=0, maximum=0.14),
)
_ASSESSMENT = (
    optional(positive("exclusion.bunkerings_per_year", "", "Give it if the study is of bunkering.")),
    Column("safety_zone.section", "name", "Section of the credible release that the port has agreed.", required=False),
    optional(replace(HOLE, name="safety_zone.hole_mm", description="Its hole.", aliases=())),
    Column("safety_zone.isolation", "word", "Its isolation. Blank: the slowest.", required=False, choices=ISOLATIONS),
    _count("grid.cells", "Points along each side of the grid of individual risk; 0 for none.", 0, 0, 501),
    _choice("ranking.severity", "Severity of a scenario that has none given.", "none", "fatalities", "distance"),
    Column("selective.sections", "name", "Sections to assess beside the whole system, as a list.", required=False),
    optional(positive("costs.lifetime_years", "years", "Years over which the options avert fatalities.")),
)
_DOMINO = (
    Column("domino.site", "name", "A site of the climate table, `own`, or `normal` for none."),
    _choice("domino.protection", "How hardware is protected from a harsh climate.", "poor", "ordinary", "good"),
    _choice("domino.equipment_quality", "How fit the hardware is for it.", "poor", "ordinary", "good"),
    amount("domino.threshold_kw_m2", "kW/m2", "Heat load below which a tank is not damaged."),
    _choice("domino.fire_duration", "A fire loads a tank for ever, or while it has fuel.", "endless", "fuel"),
    _choice("domino.jet_load", "Heat load from a jet fire.", "flame", "point-source"),
)
_CORROSION = (
    _choice("corrosion.model", "Failure pressure.", "modified-b31g", "b31g", "hidalgo"),
    Column(
        "corrosion.assessed_year", "integer", "Age at which the rate is taken.", required=False, minimum=0, maximum=300
    ),
    _count("corrosion.last_year", "Age up to which the probability is given.", 60, 1, 300),
    _share("corrosion.target_probability", "Probability of failure that ends the remaining life."),
    _choice("corrosion.generic_pipe", "How the rate meets the generic pipe data.", "larger", "replace", "add"),
    Column("corrosion.leak_tree", "name", "Event tree of a small leak."),
    Column("corrosion.burst_tree", "name", "Event tree of a burst."),
    _count("corrosion.samples", "Monte Carlo samples for each defect.", 200_000, 1000, 10_000_000),
    _count("corrosion.seed", "Seed of the samples.", 1, 0, 2**31),
)
_UNCERTAINTY = (
    _count("uncertainty.samples", "Draws of the uncertain inputs.", 10_000, 64, 262_144),
    _count("uncertainty.model_samples", "Draws of the inputs that need the whole calculation again.", 64, 16, 1024),
    _count("uncertainty.seed", "Seed of the draws.", 1, 0, 2**31),
)
_SOURCES = tuple(
    Column(f"sources.{kind}", "text", f"Source of the `{kind}` table, as NAME or NAME@VERSION.") for kind in KINDS
)

SETTINGS: dict[str, Column] = {
    column.name: column
    for group in (
        _STUDY,
        _FREQUENCY,
        _PHYSICS,
        _HARM,
        _SITE,
        _ROOM,
        _CFD,
        _ASSESSMENT,
        _DOMINO,
        _CORROSION,
        _UNCERTAINTY,
        _SOURCES,
    )
    for column in group
}

# A section's column, and the setting that holds where it is blank.
SECTION_DEFAULTS = {
    "event_tree": "event_tree.name",
    "immediate_ignition": "event_tree.immediate_ignition",
    "delayed_ignition": "event_tree.delayed_ignition",
    "congestion": "event_tree.congestion",
    "late_isolation_probability": "event_tree.late_isolation_probability",
    "late_isolation_tree": "event_tree.late_isolation_tree",
    "very_late_isolation_probability": "event_tree.very_late_isolation_probability",
    "ventilation_failure_probability": "event_tree.ventilation_failure_probability",
    "impingement": "event_tree.impingement",
    "coupling_failure_probability": "event_tree.coupling_failure_probability",
    "congested_volume_m3": "models.congested_volume_m3",
    "isolation_time_s": "event_tree.late_s",
    "surface": "models.surface",
}
