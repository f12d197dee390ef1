"""Every column of a study, every setting and every reference column is changed in a study that uses it.

A number must move a result, or bring a finding that says why it does not. A name or a choice may also be refused.
"""

import json
from dataclasses import dataclass, field, replace

import polars as pl

from lngrisk.engine.calculation import Calculation
from lngrisk.intake.folders import StudyFiles
from lngrisk.intake.library import Library
from lngrisk.intake.load import load
from lngrisk.risk.steps import STEPS
from schemas.inputs import INPUTS, WRITTEN
from schemas.reference import KINDS
from schemas.results import RESULTS
from schemas.settings import SETTINGS
from schemas.table import CITED
from tests.risk.rich_studies import STUDIES

LIBRARY = Library()
MAPS = ("risk_grid", "risk_contour", "location_risk")  # slow, and only grid.cells moves nothing else
NOT_MAPS = [table for table in RESULTS if table not in (*MAPS, "evidence")]
# Words for the reader alone, and what is only drawn on the map. They cannot bear on a number.
DRAWN = ("map.",)
OF_CFD = ("structures.", "cfd_cases.", "cfd.", "reference.fuel.value vapour_")  # tests/cfd/test_study.py changes these
LABELS = {"ignition_sources.source", "name", "description", "inventory.tag", "reference.effect_coefficients.meaning"}
NOT_OF_A_RUN = ("reference.stability_key.",)  # only `lngrisk weather` reads it


# Numbers that only check others, so that their effect is a refusal.
LIMITS = {
    "reference.fuel.value critical_temperature_k",
    "reference.methane_liquid.warmth",
    "reference.methane_liquid.temperature_k",
    "reference.domino_coefficient.value consistency_ratio_limit",
}


@dataclass(frozen=True)
class Use:
    """The study that uses an input, further settings that it needs, and the change where the usual one will not do."""

    study: str
    settings: dict = field(default_factory=dict)
    to: object = None


def model(study="plain", to=None, **settings):
    return Use(study, {f"models.{name}": value for name, value in settings.items()}, to)


def of(name, factor):
    return pl.col(name) * factor


def scaled(*names, by=1.1):
    """For columns that must change together."""
    return lambda rows: rows.with_columns(pl.col(names) * by)


PROBITS = {"harm.model": "probits"}
ENCLOSED = {"event_tree.name": "enclosed", "event_tree.ventilation_failure_probability": 0.1}
DETECTED = {"event_tree.late_isolation_tree": "two-detectors"}
# By the longest start of an input's name.
USES = {
    "": Use("plain"),
    "illustrative": Use("quick", to="all of it"),
    "preset": Use("plain", to="jeong-2017"),
    **dict.fromkeys(("frequency", "grid", "selective", "inventory", "equipment_names"), Use("parts")),
    **dict.fromkeys(("event_trees", "fault_trees", "reference.failure_rate"), Use("trees")),
    **dict.fromkeys(("leaks", "consequences", "fields", "hazid", "ranking"), Use("given")),
    **dict.fromkeys(("domino", "targets", "barriers", "heat_loads"), Use("domino")),
    **dict.fromkeys(("climate", "comparisons"), Use("own climate")),
    "costs": Use("options"),
    "uncertainty": Use("uncertain"),
    **dict.fromkeys(("corrosion", "defects"), Use("corroded")),
    **dict.fromkeys(("exclusion", "safety_zone", "event_tree.very_late", "event_tree.coupling"), Use("limited")),
    **dict.fromkeys(("release.pump", "release.blank_tray", "release.tray"), Use("limited")),
    "models.averaging_s": Use("stated"),
    "models.water": Use("limited"),
    "event_tree.late_isolation_tree": Use("quick", DETECTED, "one-detector"),
    "event_tree.ventilation": Use("quick", ENCLOSED),
    "release.liquid_density": Use("quick"),
    "release.blank_inventory": Use("parts"),
    "models.blowdown": Use("stated"),
    "models.sigma": Use("quick"),
    "weather.land_roughness_m": Use("quick", to=0.1),  # tests/risk/test_roughness.py has the studies where it acts
    "models.flame_mach": model("quick", explosion="bst"),
    "models.tnt": model("quick", explosion="tnt"),
    "harm.zone_fatality": Use("quick", to=0.5),
    "harm.fireball": Use("trees"),
    "harm.exposure_s": Use("plain", PROBITS),
    "harm.jet_fire_factor": Use("quick"),
    "harm.dose_intercept": Use("plain", to=-30.0),
    "reference.ignition.highest_rate": Use("plain", to=of("highest_rate_kg_s", 0.01)),
    "people": Use("quick"),
    **dict.fromkeys(("ignition", "periods", "people.shelter", "people.period", "table weather.period"), Use("site")),
    "reference.shelter": Use("site"),
    **{
        f"{name}.geometry": Use("site", to=pl.col("geometry").str.replace("9,|0,", "1,"))
        for name in ("people", "ignition_sources")
    },
    "ignition.totals": Use("plain"),
    **dict.fromkeys(("ignition_sources", "reference.ignition_source"), Use("site", {"ignition.generic": False})),
    "periods.share": Use("site", to=pl.col("share").reverse()),
    "site.crs": Use("site", to="EPSG:32631"),
    "harm.flash_fire_factor": Use("quick"),
    "reference.shelter.value": Use("site", to=of("value", 0.7)),
    "reference.shelter.value damage_bar": Use("site", to=of("value", 2.5)),
    "reference.shelter.value lethal": Use("site", {"models.pool_harm": "radiation"}, of("value", 0.3)),
    "reference.criterion.value public": Use("site", to=of("value", 0.02)),
    "table weather": Use("rose"),
    "table weather.probability": Use("rose", to=pl.col("probability").reverse()),
    "sections": Use("stated"),
    **{f"sections.{name}": Use("parts") for name in ("hours", "volume", "velocity", "frequency_factor")},
    "sections.bund_volume": Use("stated", to=of("bund_volume_m3", 0.01)),
    "inventory.quantity": Use("parts", to=of("quantity", 2)),
    "leaks.hole_mm": Use("quick", to=of("hole_mm", 0.5)),
    **{f"{name}.hole_mm": Use("given", to=of("hole_mm", 0.25)) for name in ("consequences", "fields", "hazid")},
    "heat_loads.hole_mm": Use("domino", to=of("hole_mm", 0.25)),
    "targets.radius_m": Use("domino", to=of("radius_m", 5)),
    "equipment_names.relation": Use("own names"),
    "climate.weight": Use("own weights"),
    "defects.inspected_on": Use("corroded", to=pl.lit("2025-05-01")),
    **{f"reference.{kind}": Use("parts") for kind in ("leak_frequency", "equipment_name")},
    "reference.leak_frequency.hole_m": Use("parts", to=scaled("hole_min_mm", "hole_max_mm")),
    "reference.leak_frequency.unit": Use("parts", {"preset": "default"}, pl.lit("per_item_year")),
    "reference.leak_frequency.gamma_shape": Use("parts", to=pl.lit(2.0)),
    "reference.leak_frequency.gamma_group": Use(
        "parts", to=lambda rows: rows.with_columns(gamma_shape=2.0, gamma_group=pl.lit("all"))
    ),
    "reference.leak_frequency.correlation_b": Use("parts", to=pl.col("correlation_b") + 1e-6),
    **dict.fromkeys(("room", "sections.room", "sections.outer_wall", "people.room"), Use("rooms")),
    "inventory.source": Use("hoses", to=pl.lit("bevi")),
    "inventory.hoses": Use("hoses"),
    "sections.transfers": Use("quick", to=pl.lit(9.0)),
    **{f"reference.leak_frequency.{name}": Use("hoses") for name in ("hole_area", "lognormal")},
    "reference.leak_frequency.hole_bore": Use("hoses", {"sources.leak_frequency": "bevi"}),
    "reference.leak_frequency.frequency_per_transfer": Use(
        "hoses", to=lambda rows: rows.with_columns(frequency_per_transfer=1e-6, frequency_per_year=None)
    ),
    **{
        f"reference.{kind}.caution": Use("parts", to=pl.lit("Take care."))
        for kind in ("leak_frequency", "equipment_name")
    },
    "reference.criterion.value location": Use("site", {"sources.criterion": "netherlands"}, of("value", 1e4)),
    "reference.criterion.value fn_least": Use("options", {"sources.criterion": "netherlands"}, of("value", 1e3)),
    "reference.criterion.value fn_point_f": Use(
        "options", {"sources.criterion": "uk-hse", "frequency.factor": 1e3}, of("value", 1e3)
    ),
    "reference.criterion.value fn_point_p": Use("options", {"sources.criterion": "uk-hse"}, of("value", 1e-9)),
    "reference.equipment_name.relation": Use("own names"),
    "reference.ignition.total": Use("plain"),
    "reference.ignition.caution": Use("quick", to=pl.lit("Take care.")),
    "reference.event_tree.probability": Use(
        "quick",
        to=lambda rows: rows.with_columns(
            probability=pl.when(probability_from="congestion").then(0.5).otherwise("probability"),
            probability_from=pl.col("probability_from").replace("congestion", None),
        ),
    ),
    "reference.event_tree.probability_from": Use("quick"),
    "reference.failure_rate.probability": Use("trees", to=of("probability", 1.02)),
    "reference.failure_rate.rate": Use("trees", to=of("rate_per_year", 1.02)),
    "reference.failure_rate.exposure": Use("trees", to=of("exposure_hours", 1.02)),
    "reference.failure_rate.caution": Use("trees", to=pl.lit("Take care.")),
    "reference.fault_tree": Use("quick", DETECTED),
    **{
        f"reference.fault_tree.{name}": Use("quick", {"event_tree.late_isolation_tree": "two-detectors-common-cause"})
        for name in ("common_cause", "beta")
    },
    "reference.fault_tree.k": Use(
        "quick",
        DETECTED,
        lambda rows: rows.with_columns(pl.col("kind").replace("and", "atleast"), k=pl.when(kind="and").then(1)),
    ),
    "reference.fault_tree.probability": Use(
        "quick",
        DETECTED,
        lambda rows: rows.with_columns(probability=pl.when(kind="basic").then(0.1), component=pl.lit(None, pl.String)),
    ),
    "reference.zone.inner": Use("quick", to=scaled("inner_m", "outer_m")),
    "reference.zone.outer": Use("quick", to=scaled("inner_m", "outer_m", by=0.9)),
    "reference.harm_threshold.fatality": Use("plain", to=pl.col("fatality").replace(0.5, 0.6)),
    "reference.probit": Use("quick", PROBITS),
    "reference.probit.caution": Use("quick", PROBITS, pl.lit("Take care.")),
    "reference.criterion": Use("options"),
    **{
        f"reference.criterion.value {name}": Use("options", to=of("value", factor))
        for name, factor in (
            *(("exclusion_minimum_m", 1e3), ("crew", 0.01), ("passenger", 0.01), ("individual", 50)),
            *(
                ("fn_fatalities", 1e-4),
                ("fn_intolerable", 0.01),
                ("fn_negligible", 100),
                ("fn_slope", 9),
                ("cost", 1e6),
            ),
        )
    },
    "reference.severity_class": Use("given"),
    "reference.severity_class.severity": Use("given", to=pl.col("severity").reverse().over("scale")),
    "reference.severity_class.low": Use("given", to=scaled("low", "high", by=100)),
    "reference.severity_class.high": Use("given", to=scaled("low", "high", by=200)),
    "reference.preset.value": Use("plain", to=pl.col("value").replace("0.2", "0.3")),
    **{f"reference.{kind}": Use("domino") for kind in ("climate", "penalty", "comparison", "random_index", "domino")},
    "reference.climate.caution": Use("domino", to=pl.lit("Take care.")),
    "reference.penalty.low": Use("domino", to=scaled("low", "high", by=3)),
    "reference.penalty.high": Use("domino", to=scaled("low", "high", by=5)),
    "reference.penalty.penalty": Use("domino", to=of("penalty", 0.9)),
    "reference.domino_coefficient.value consistency": Use("domino", to=of("value", 1e-6)),
    "reference.domino_coefficient.value radiant": Use("domino", {"domino.jet_load": "point-source"}),
    "reference.domino_coefficient.value heat": Use("domino", {"domino.jet_load": "point-source"}),
    "reference.methane_constants.critical": Use("supercritical", to=of("critical_pressure_pa", 9)),
    "reference.fuel.value": Use("plain", to=pl.when(name="lfl_fraction").then(0.044).otherwise("value")),
    "reference.fuel.value ": Use("plain"),
    "reference.fuel.value critical_pressure": Use("supercritical", to=of("value", 9)),
    "reference.fuel.value molar_mass": Use("plain", to=of("value", 1.005)),
    "reference.fuel.value reference_density": Use("quick", to=of("value", 1.005)),
    "reference.fuel.value stoichiometric": Use("rooms"),
    "reference.spill_surface": model("quick", boiling="carslaw-jaeger"),
    "reference.degadis_stability": Use("plain", {"weather.stability": "F"}),
    "reference.briggs_sigma": Use("quick"),
    "reference.briggs_sigma.c": Use("quick", to=of("c", 0.9)),
    "reference.yellow_book_sigma": model("quick", sigma="van-buijtenen"),
    "reference.britter_mcquaid": model("quick", dispersion="britter-mcquaid"),
    "reference.britter_mcquaid.concentration": model(
        "quick", of("concentration_ratio", 0.9), dispersion="britter-mcquaid"
    ),
    "reference.britter_mcquaid.alpha_min": model(
        "quick", scaled("alpha_min", "alpha_max", by=9), dispersion="britter-mcquaid"
    ),
    "reference.britter_mcquaid.alpha_max": model(
        "quick", scaled("alpha_min", "alpha_max", by=0.1), dispersion="britter-mcquaid"
    ),
    "reference.effect_coefficients.value babrauskas": model(
        "quick", burning_rate="babrauskas", pool_fire_size="steady"
    ),
    "reference.effect_coefficients.value liquid_density": model("quick", pool_fire_size="spill"),
    "reference.effect_coefficients.value pool_flame": Use("plain", to=of("value", 0.1)),
    "reference.effect_coefficients.value jet": model("quick", of("value", 0.1), jet_harm="radiation"),
    "reference.effect_coefficients.value flame": model("quick", jet_flame="mudan-croce"),
    "reference.effect_coefficients.value fireball": Use("trees"),
    "reference.effect_coefficients.value tnt": model("quick", explosion="tnt"),
    "reference.tno_blast.strength": Use("quick", to=11 - pl.col("strength")),
    "reference.tno_blast.scaled_distance": Use("quick", to=scaled("scaled_distance_min", "scaled_distance_max", by=3)),
    "reference.bst_blast": model("quick", explosion="bst"),
}


def inputs():
    yield from (name for name in SETTINGS if not name.startswith("sources."))
    for name in WRITTEN:
        yield from (f"{'table ' * (name == 'weather')}{name}.{column}" for column in INPUTS[name].names)
    for kind, table in KINDS.items():
        yield from (f"reference.{kind}.{column}" for column in table.names if column not in CITED)
        if table.key == ("name",) and "value" in table.names:
            yield from (f"reference.{kind}.value {name}" for name in table.by_name["name"].choices)


INPUT_NAMES = [name for name in inputs() if name not in LABELS and not name.startswith(DRAWN + OF_CFD + NOT_OF_A_RUN)]


def use_of(name):
    return USES[max((start for start in USES if name.startswith(start)), key=len)]


def declared(name):
    table, _, column = name.removeprefix("table ").split(" ")[0].rpartition(".")
    if name in SETTINGS:
        return "", SETTINGS[name]
    return table, (INPUTS | {f"reference.{kind}": one for kind, one in KINDS.items()})[table].by_name[column]


def other(column, value):
    """The usual change to an expression."""
    if column.kind == "number":
        return pl.when(value * 1.1 <= (column.maximum or 1e300)).then(value * 1.1).otherwise(value * 0.9)
    if column.kind == "integer":
        return value + 1
    if column.kind == "boolean":
        return ~value
    if column.choices:
        return value.replace(column.choices, [*column.choices[1:], column.choices[0]])
    return value + "x"


def as_files(name, study):
    tables = {table: rows for table, rows in study.items() if isinstance(rows, pl.DataFrame)}
    lines = [f"{key} = {json.dumps(value)}" for key, value in (study["settings"] | {"name": name}).items()]
    files = {f"{table}.csv": rows.write_csv().encode() for table, rows in tables.items()}
    return StudyFiles(name, files | {"study.toml": "\n".join([*lines, study.get("toml", "")]).encode()})


def edition(label, kind, rows):
    old = LIBRARY.sources[LIBRARY.default_label(kind)]
    return replace(old, label=label, kinds=(kind,), read=lambda _: KINDS[kind].conform(rows), files="", digests={})


class Changes:
    """All the studies, before and after each change, computed together."""

    def __init__(self, names, tables=NOT_MAPS):
        self.before, studies, sources = {}, {}, []
        for name in names:
            use = use_of(name)
            self.before[name] = f"{use.study} {use.settings}".replace(".", " ")
            studies[self.before[name]] = STUDIES[use.study] | {
                "settings": STUDIES[use.study]["settings"] | use.settings
            }
        definitions = load([as_files(*item) for item in studies.items()], LIBRARY)
        assert definitions.problems == [], definitions.problems
        for name in names:
            study, (table, column) = studies[self.before[name]], declared(name)
            settings = definitions.batch.definitions[self.before[name]].settings
            studies[name] = self._changed(name, study, settings, table, column, sources)
        loaded = load([as_files(*item) for item in studies.items()], Library(sources))
        self.refused = {problem.owner: str(problem) for problem in loaded.problems}
        calculation = Calculation(STEPS, loaded.batch)
        self.results = {
            table: calculation.result(table)
            .drop("physics_id", strict=False)
            .partition_by("study", as_dict=True, include_key=False)
            for table in tables
        }

    @staticmethod
    def _changed(name, study, settings, table, column, sources):
        to = use_of(name).to
        if not table:
            value = pl.select(other(column, pl.lit(settings[name]))).item() if to is None else to
            return study | {"settings": study["settings"] | {name: value}}
        kind = table.removeprefix("reference.")
        rows = study[table] if kind == table else LIBRARY.table(kind, settings[f"sources.{kind}"]).rows
        to = other(column, pl.col(column.name)) if to is None else to
        if " " in name.removeprefix("table "):
            to = pl.when(name=name.split(" ")[1]).then(to).otherwise("value")
        after = rows.with_columns(**{column.name: to}) if not callable(to) else to(rows)
        assert not after.equals(rows), name
        if kind == table:
            return study | {table: after}
        sources.append(edition(f"edition-{len(sources)}@1", kind, after))
        return study | {"settings": study["settings"] | {f"sources.{kind}": sources[-1].label}}

    def effect(self, name):
        if name in self.refused:
            return "refused"
        before, after = (
            {t: rows.get((study,), pl.DataFrame()) for t, rows in self.results.items()}
            for study in (self.before[name], name)
        )
        if any(not before[table].equals(after[table]) for table in before if table != "findings"):
            return "moves"
        return "explained" if set(after["findings"]["message"]) - set(before["findings"]["message"]) else "ignored"


def test_every_input_moves_a_result_or_the_run_says_why_not():
    changes = Changes(INPUT_NAMES)
    effects = {name: changes.effect(name) for name in INPUT_NAMES}
    effects["grid.cells"] = Changes(["grid.cells"], ("findings", *MAPS)).effect("grid.cells")
    numbers = [name for name in INPUT_NAMES if declared(name)[1].kind in ("number", "integer")]
    assert [name for name, effect in effects.items() if effect == "ignored"] == []
    assert {name for name in numbers if effects[name] == "refused"} == LIMITS
