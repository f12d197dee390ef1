"""Settings, columns and tables that have no effect."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import polars as pl

from lngrisk.engine.batch import having, with_settings
from lngrisk.engine.frames import finding, inner_join, stack
from lngrisk.engine.step import Cases, Definitions, Input, settings, step, view
from lngrisk.engine.study import BASE
from lngrisk.risk.domino.climate import NORMAL
from lngrisk.risk.events.branching import IGNITIONS, SECTION_VARIABLES, split_variable
from lngrisk.risk.harm.heat import HEAT_SETTINGS
from lngrisk.risk.plan.sources import CAN_IGNITE
from lngrisk.risk.sections import tree_choices
from lngrisk.risk.trees import Trees
from schemas.between_steps import findings_of
from schemas.settings import LAND_ROUGHNESS, LAND_STRUCTURES, ROUGHNESS, SECTION_DEFAULTS

FINDINGS = findings_of("unused_input")
# A column of `sections`, and the variable of an event tree that reads it.
_READERS = {
    **{name: name for name in IGNITIONS},
    **{column: variable for variable, column in SECTION_VARIABLES.items()},
    "late_isolation_tree": "late_isolation",
}
_TIMES = {"event_tree.limited_s": "limited", "event_tree.very_late_s": "very_late"}
_BLANK_TRAY = pl.col("bund_area_m2").is_not_null() & pl.col("bund_volume_m3").is_null()
_BLANK_INVENTORY = pl.col("isolable") & pl.col("inventory_kg").is_null()
_OF_LIQUID = ("release.liquid_", "models.spill", "models.airborne_drop_mm", "models.least_fall_m", "models.dispersion")
_OF_GAS = ("release.gas_", "models.blowdown", "models.gas_dispersion")
_SETTINGS = (
    *("models.", "release.", "harm.", "grid.", "domino.", "ranking."),
    *("cost_usd", "takes_land_roughness", "room.ignition", LAND_ROUGHNESS),
)
_SPRAYS = (pl.col("phase") == "liquid") & (pl.col("spill") == "two-phase")
_JETS = (pl.col("phase") == "gas") & (pl.col("jets") == "momentum-jet")
_STILL_GAS = (pl.col("phase") == "gas") & (pl.col("jets") == "dense-gas") & (pl.col("spill") == "two-phase")
_IN_PLUME = (_SPRAYS & (pl.col("pools") == "dense-gas")) | _JETS | _STILL_GAS
_IDLE = {"case": pl.Int64, "setting": pl.String, "reason": pl.String}
_STATED = dict.fromkeys(("study", "variant", "setting"), pl.String)


@view
def _section_trees(
    choices: Annotated[pl.DataFrame, tree_choices], trees: Trees, cases: Annotated[Cases, settings("models.")]
) -> pl.DataFrame:
    """A row for each section and tree. `reads` lists the tree's variables, its harmful endings and their isolations."""
    pairs = choices.select("case", "tree").unique()
    used = [trees.event_tree(case, name) for case, name in pairs.iter_rows()]
    reads = {
        tree: [split_variable(name)[0] for name in tree.variables]
        + [name for path in tree.paths if path.ending != "no_harm" for name in (path.isolation, path.ending)]
        for tree in set(used)
    }
    pairs = pairs.with_columns(reads=pl.Series([reads[tree] for tree in used], dtype=pl.List(pl.String)))
    rows = inner_join(choices, pairs, "case", "tree")
    return with_settings(
        rows,
        cases,
        explodes="models.explosion_mass",
        jets="models.gas_dispersion",
        pools="models.dispersion",
        spill="models.spill",
    )


def _read(variable: str) -> pl.Expr:
    return pl.col("reads").list.contains(variable)


def _idle_defaults(sections: pl.DataFrame) -> pl.DataFrame:
    needed = {column: _read(variable) for column, variable in _READERS.items()}
    needed["late_isolation_probability"] &= pl.col("late_isolation_tree").is_null()
    needed["late_isolation_tree"] &= pl.col("late_isolation_tree").is_not_null()
    needed["surface"] = pl.col("phase") == "liquid"
    needed["impingement"] &= pl.col("can_impinge")
    needed["coupling_failure_probability"] &= pl.col("coupling_closing_s").is_not_null()
    needed["congested_volume_m3"] = pl.col("explodes") == "congested"
    used = {name: ~pl.col(f"own_{column}") & needed.get(column, True) for column, name in SECTION_DEFAULTS.items()}
    outdoors = pl.col("room").is_null()
    for name in ("event_tree.name", "event_tree.late_s", "models.congested_volume_m3"):
        used[name] &= outdoors
    used |= {name: _read(isolation) for name, isolation in _TIMES.items()}
    flags = sections.group_by("case").agg(**{name: flag.any() for name, flag in used.items()})
    idle = flags.unpivot(index="case", variable_name="setting").filter(~pl.col("value"))
    reason = "every section gives its own, or has an event tree or a model that does not use it"
    return idle.select("case", "setting", reason=pl.lit(reason))


@dataclass(frozen=True)
class Stated:
    """All that a study can state in vain."""

    sections: Annotated[pl.DataFrame, _section_trees]
    inventory: Input
    consequences: Input
    weather: Input
    people: Input
    hazid: Input
    targets: Input
    barriers: Input
    climate: Input
    comparisons: Input
    defects: Input
    fields: Input
    rooms: Input
    cfd_cases: Input
    ignition_sources: Input
    structures: Input
    cases: Annotated[Cases, settings(*_SETTINGS)]
    definitions: Definitions

    def _conditions(self) -> Iterator[tuple[str, pl.Expr, str]]:
        """A setting or the start of some, where it is idle, and why."""
        for name, model in (("tno_strength", "tno"), ("flame_mach", "bst"), ("tnt_efficiency", "tnt")):
            yield f"models.{name}", pl.col("models.explosion") != model, f'models.explosion is not "{model}"'
        plumes = pl.any_horizontal(pl.col("models.dispersion", "models.gas_dispersion") == "gaussian")
        yield "models.sigma", ~plumes, 'no dispersion model is "gaussian"'
        yield "release.liquid_density_kg_m3", pl.col("models.release") != "ideal", 'models.release is not "ideal"'
        for name in ("airborne_drop_mm", "least_fall_m", "water_boiling_kg_m2_s"):
            yield f"models.{name}", pl.col("models.spill") != "two-phase", 'models.spill is not "two-phase"'
        yield "release.tray_depth_m", pl.col("release.blank_tray") != "depth", 'release.blank_tray is not "depth"'
        liquid, gas = (self.sections.filter(phase=phase) for phase in ("liquid", "gas"))
        for names, sections, what in (
            (("release.blank_tray", "release.tray_depth_m"), liquid.filter(_BLANK_TRAY), "has a tray without a volume"),
            (("release.blank_inventory",), self.sections.filter(_BLANK_INVENTORY), "leaves inventory_kg blank"),
            (("models.water_boiling_kg_m2_s",), liquid.filter(surface="water"), "spills on water"),
            (_OF_LIQUID, liquid, "holds liquid"),
            (_OF_GAS, gas, "holds gas"),
        ):
            yield from ((name, ~having(sections), f"no section {what}") for name in names)
        blocked = (pl.col("can_impinge") & _read("impingement")) | (_SPRAYS & pl.col("room").is_not_null())
        yield "models.impinged_momentum", ~having(self.sections.filter(blocked)), "no jet can hit something"
        yield "models.most_humidity", pl.col("models.buoyancy_credit"), "models.buoyancy_credit is true"
        yield "models.most_humidity", ~having(self.sections.filter(_IN_PLUME)), "every cloud is that of a steady model"
        concrete = having(liquid) & ~having(liquid.filter(pl.col("surface") != "concrete"))
        yield "models.boiling", concrete, "every pool lies on concrete, which always boils it by conduction"
        unpumped = ~having(self.sections.drop_nulls("flow_m3_h"))
        yield from (
            (name, unpumped, "no section gives flow_m3_h") for name in ("release.pump_runout", "models.averaging_s")
        )
        fireballs = having(self.sections.filter(_read("fireball"))) | having(self.targets)
        yield "harm.fireball", ~fireballs, "nothing makes a fireball"
        timeless = (pl.col("harm.model") != "probits") & ~(fireballs & (pl.col("harm.fireball") == "dose"))
        yield "harm.exposure_s", timeless, 'harm.model is not "probits", and no fireball harms by its dose'
        for name in ("thermal_probit", "blast_probit"):
            yield f"harm.{name}", pl.col("harm.model") != "probits", 'harm.model is not "probits"'
        for name in HEAT_SETTINGS:
            yield name, pl.col("harm.model") != "dose", 'harm.model is not "dose"'
        spread = self.people.filter(pl.any_horizontal(pl.col("zone", "outer_m", "geometry").is_not_null()))
        yield "harm.individual_risk", ~having(spread), "no group is spread over a route, an area or a ring"
        nobody = ~having(self.people) & ~having(self.ignition_sources) & (pl.col("grid.cells") < 2)
        for name in ("model", "direction", "flash_fire_factor", "jet_fire_factor"):
            yield f"harm.{name}", nobody, "the study has no people and no grid"
        outlined = (pl.col("harm.direction") == "wind") & ~having(self.consequences) & ~having(self.fields)
        yield "harm.flash_fire_factor", outlined, 'harm.direction is "wind", so each cloud has its outline'
        fields = (pl.col("harm.direction") == "wind") | (pl.col("harm.model") == "dose")
        fields &= (pl.col("models.jet_harm") == "radiation") & ~having(self.consequences) & ~having(self.fields)
        yield "harm.jet_fire_factor", fields, "each jet fire harms by its own field of heat"
        for name in ("air_k", "humidity"):
            tabled = having(self.weather) & ~having(self.weather.filter(pl.col(name).is_null()))
            yield f"weather.{name}", tabled, "every row of the weather table gives its own"
        has_land = having(self.structures.filter(pl.col("kind").is_in(LAND_STRUCTURES)))
        yield LAND_ROUGHNESS, ~has_land, "the study has no quay and no building among its structures"
        overruled = has_land & pl.col(LAND_ROUGHNESS).is_not_null() & ~pl.col("takes_land_roughness")
        yield LAND_ROUGHNESS, overruled, f"{ROUGHNESS} is given"
        yield "ignition.generic", ~having(self.ignition_sources), "the study has no ignition_sources"
        yield (
            "ignition.people",
            ~having(self.people.filter(CAN_IGNITE)),
            "no people are placed where they can light a cloud",
        )
        for name in ("protection", "equipment_quality"):
            yield f"domino.{name}", having(self.targets) & (pl.col("domino.site") == NORMAL), 'domino.site is "normal"'
        inside = self.sections.drop_nulls("room")
        yield "room.", ~having(inside), "no section is in a room"
        yield from ((name, having(inside) & idle, why) for name, idle, why in self._of_rooms(inside))
        mixed = having(inside) & ~having(self.rooms.filter(pl.col("mixing_factor").is_null()))
        yield "room.mixing_factor", mixed, "every room gives its own"
        yield "cfd.", ~having(self.cfd_cases), "the study has no cfd_cases"
        yield "domino.", ~having(self.targets), "the study has no targets"
        yield "corrosion.", ~having(self.defects), "the study has no defects"
        certain = [name for name, definition in self.definitions.items() if not definition.uncertain]
        yield "uncertainty.", pl.col("study").is_in(certain), "the study has no uncertain inputs"
        yield "costs.", pl.col("cost_usd").is_null(), "the study has no options"

    def _of_rooms(self, inside: pl.DataFrame) -> Iterator[tuple[str, pl.Expr, str]]:
        """`_conditions` for the settings of rooms. `inside` has the sections that leak into one."""
        used = self.rooms.join(inside, on=("case", "room"), how="semi")
        used = with_settings(used, self.cases, usual="room.ignition").with_columns(
            holds=pl.coalesce("ignition", "usual")
        )
        yield "room.ignition", ~having(used.filter(pl.col("ignition").is_null())), "every room gives its own"
        for kind, kinds in (("machinery", ["machinery", "switched_off"]), ("ordinary", ["ordinary"])):
            holding = used.filter(pl.col("holds").is_in(kinds))
            yield f"room.{kind}_per_minute", ~having(holding), f'no room has the ignition "{kind}"'
        with_gas = used.join(inside.filter(phase="gas"), on=("case", "room"), how="semi")
        blank = having(with_gas.filter(pl.col("height_m").is_null()))
        yield "room.height_m", ~blank, "every room into which gas leaks gives its own"
        untimed = having(inside.filter("isolable", ~pl.col("own_isolation_time_s")))
        timed = ~untimed & ~having(used.filter(pl.col("holds") != "certified"))
        yield "room.undetected_s", timed, "every section in a room gives its own time, or cannot be isolated"

    def _stated(self) -> pl.DataFrame:
        """The settings that each study, and each variant that keeps the preset, states."""
        rows: list[tuple[str, str, str]] = []
        for study, definition in self.definitions.items():
            uncertain = [one.column for one in definition.uncertain if not one.table]
            rows += [(study, BASE, name) for name in {*definition.chosen, *uncertain}]
            for variant in definition.variants:
                if variant.weight is None and variant.settings.keys().isdisjoint(("preset", "sources.preset")):
                    rows += [(study, variant.name, name) for name in variant.settings]
        return pl.DataFrame(rows, schema=_STATED, orient="row")

    def idle_settings(self) -> pl.DataFrame:
        """A setting of the whole study is idle only if it is so in every variant."""
        stated = self._stated()
        names = stated["setting"].unique().to_list()
        parts = [pl.DataFrame(schema=_IDLE), _idle_defaults(self.sections)]
        for start, condition, reason in self._conditions():
            for name in (name for name in names if name.startswith(start)):
                parts.append(self.cases.filter(condition).select("case", setting=pl.lit(name), reason=pl.lit(reason)))
        cases = self.cases.select("case", "study", "variant").with_columns(cases=pl.len().over("study"))
        idle = inner_join(pl.concat(parts), cases, "case")
        everywhere = pl.col("case").n_unique().over("study", "setting") == pl.col("cases")
        idle = idle.filter(everywhere | (pl.col("variant") != BASE)).join(stated, on=list(_STATED), how="semi")
        return finding(idle, "warning", pl.col("setting"), "It has no effect, because {}.", "reason")

    def idle_columns(self) -> Iterator[pl.DataFrame]:
        parts = self.inventory.select("case", "section", has_parts=True).unique()
        sections = self.sections.join(parts, on=("case", "section"), how="left")
        gas, tree = pl.col("phase") == "gas", "its event tree does not use it"
        outdoors = pl.col("room").is_null()
        upright = _JETS & (pl.col("orientation") == "vertical") & outdoors
        idle = {
            **{name: (pl.col(f"own_{name}") & ~_read(variable), tree) for name, variable in _READERS.items()},
            "bund_area_m2": (gas & pl.col("bund_area_m2").is_not_null(), "gas makes no pool"),
            "impingement": (
                pl.col("own_impingement") & ~(pl.col("can_impinge") & _read("impingement")),
                f'it is in a room, or it is liquid and models.spill is "pool", or {tree}',
            ),
            "coupling_closing_s": (pl.col("coupling_closing_s").is_not_null() & ~_read("coupling"), tree),
            "congested_volume_m3": (
                pl.col("own_congested_volume_m3")
                & ((pl.col("explodes") != "congested") | pl.col("room").is_not_null()),
                'models.explosion_mass is not "congested", or the section is in a room',
            ),
            "orientation": (
                (pl.col("orientation") == "vertical") & ~upright,
                'only gas outdoors under "momentum-jet" leaves upwards, so the leak is taken as level',
            ),
            "height_m": (
                (pl.col("height_m") > 0) & ~((_SPRAYS | _JETS) & outdoors),
                "a leak in a room, or under a steady model, is taken at deck level",
            ),
            "frequency_factor": (
                pl.col("has_parts").is_null() & (pl.col("frequency_factor") != 1),
                "it lists no parts",
            ),
            "volume_m3_per_year": (
                pl.col("volume_m3_per_year").is_not_null() & pl.col("velocity_m_s").is_null(),
                "its hours_per_year are given",
            ),
        }
        flags = sections.group_by("case", "section").agg(**{name: flag.all() for name, (flag, _) in idle.items()})
        rows = flags.unpivot(index=("case", "section"), variable_name="column").filter("value")
        rows = rows.group_by("case", "column").agg(pl.len(), pl.col("section").min())
        reason = pl.col("column").replace_strict({name: why for name, (_, why) in idle.items()}, return_dtype=pl.String)
        text = "It has no effect in {} of the sections, such as {}: {}."
        yield finding(rows, "warning", "sections." + pl.col("column"), text, "len", "section", reason)
        given = sections.filter(pl.col("has_parts").is_null()).group_by("case").agg(pl.col("section").min())
        text = "The hours have no effect in a section that lists no parts, such as {}: a given frequency is per year."
        yield finding(given, "info", "sections.hours_per_year", text, "section")

    def idle_tables(self) -> Iterator[pl.DataFrame]:
        rose = with_settings(self.weather.drop_nulls("direction_deg"), self.cases, "harm.direction")
        text = 'The wind directions have no effect, because harm.direction is not "wind".'
        yield finding(rose.filter(pl.col("harm.direction") != "wind"), "warning", "weather", text)
        calm = self.cases.filter(
            pl.col("harm.direction") == "wind", having(self.people.filter(pl.col("zone").is_null()))
        )
        text = "No wind direction is given, so every direction is taken as equally likely."
        yield finding(calm.join(rose, on="case", how="anti"), "info", "weather", text)
        mild = self.cases.filter((pl.col("domino.site") == NORMAL).all().over("study"))
        for name, table in (("climate", self.climate), ("comparisons", self.comparisons)):
            text = 'The table has no effect, because domino.site is "normal".'
            yield finding(mild.filter(having(table)), "warning", name, text)
        passive = self.barriers.filter(pl.col("gate") != "C", delay_min=0, flux_factor=1)
        text = "With no delay_min and no flux_factor it saves no tank, and only decides what counts as unmitigated."
        yield finding(passive, "info", pl.col("barrier"), text)
        unranked = self.cases.filter(having(self.hazid), pl.col("ranking.severity") == "none")
        unranked = unranked.join(self.consequences.drop_nulls("severity"), on="case", how="anti")
        text = "No scenario has a severity, so there is no computed rank beside the workshop's. Set ranking.severity."
        yield finding(unranked, "warning", "hazid", text)


@step(makes=FINDINGS)
def unused_input(stated: Stated) -> pl.DataFrame:
    """Finds what the study states and the calculation never reads, so that no one believes that it counted."""
    return stack([stated.idle_settings(), *stated.idle_columns(), *stated.idle_tables()])
