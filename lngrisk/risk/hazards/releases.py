"""Lists the releases that the consequence models must compute.

It is a step of its own so that the models see nothing that bears only on frequencies.
"""

from collections.abc import Iterator
from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import inner_join, left_join, stack
from lngrisk.engine.step import Cases, Input, Made, Result, settings, step, view
from lngrisk.risk.sections import COUPLED, Sections
from lngrisk.risk.trees import Trees
from schemas.between_steps import LEAK, RELEASE, ROOM_RELEASE
from schemas.columns import UNVENTILATED

_LEAK = ("case", "section", "hole_mm")
_WANTS = ("wants_jet", "wants_fireball", "full_bore", "impinges", "harms")
_SETTINGS = {
    "limited_s": "event_tree.limited_s",
    "very_late_s": "event_tree.very_late_s",
    "liquid_cd": "release.liquid_discharge_coefficient",
    "gas_cd": "release.gas_discharge_coefficient",
    "density_kg_m3": "release.liquid_density_kg_m3",
    "runout": "release.pump_runout",
    "blank_inventory": "release.blank_inventory",
    "blank_tray": "release.blank_tray",
    "tray_depth_m": "release.tray_depth_m",
    "gas_dispersion": "models.gas_dispersion",
    "undetected_s": "room.undetected_s",
}
_CORROSION_TREES = {"corrosion_leak": "corrosion.leak_tree", "corrosion_burst": "corrosion.burst_tree"}


@view
def credible_releases(cases: Annotated[Cases, settings("safety_zone.")]) -> pl.DataFrame:
    """The release that the port has agreed, for each case that has one. Its isolation may be blank."""
    names = {name: f"safety_zone.{name}" for name in ("section", "hole_mm", "isolation")}
    return cases.select("case", **names).drop_nulls("section")


CredibleReleases: TypeAlias = Annotated[pl.DataFrame, credible_releases]


def _with_trees(holes: pl.DataFrame, sections: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    columns = ("case", "section", "event_tree", "can_impinge", "coupling_closing_s", "bore_mm", "room")
    leaks = inner_join(holes, sections.select(columns), "case", "section")
    own_trees = (
        pl.when(pl.col("room").is_null(), origin=origin).then(setting) for origin, setting in _CORROSION_TREES.items()
    )
    leaks = with_settings(leaks, cases, *_CORROSION_TREES.values())
    return leaks.with_columns(tree=pl.coalesce(*own_trees, "event_tree"), coupled=COUPLED)


def _by_trees(leaks: pl.DataFrame, trees: Trees) -> Iterator[pl.DataFrame]:
    """Each leak with each isolation that its tree leads to, and what is wanted of it."""
    leaks = leaks.select(*_LEAK, "tree", "can_impinge", "coupled", burns_as_pool=False, impinged_burns_as_pool=False)
    for tree, kind, group in trees.in_groups(leaks):
        paths = [path for path in tree.paths if path.is_open_to(kind)]
        endings = {path.ending for path in paths}
        for isolation in {"late", *(path.isolation for path in paths)}:
            yield group.select(
                *_LEAK,
                isolation=pl.lit(isolation),
                wants_jet="jet_fire" in endings,
                wants_fireball="fireball" in endings,
                impinges=any(path.impinged for path in paths),
                harms=any(path.isolation == isolation and path.ending != "no_harm" for path in paths),
            )


def _wanted(leaks: pl.DataFrame, sections: pl.DataFrame, credible: pl.DataFrame, trees: Trees) -> pl.DataFrame:
    """The leaks and isolations that the trees lead to, each section's full-bore rupture, and the credible release."""
    impinges = pl.col("can_impinge") & (pl.col("impingement") > 0)
    rupture = sections.select(
        *("case", "section"),
        hole_mm="bore_mm",
        isolation=pl.lit("late"),
        full_bore=True,
        impinges=impinges & (pl.col("phase") == "liquid"),  # the pool of a blocked jet can make the worst cloud
    )
    credible = inner_join(credible, sections.select("case", "section", "can_impinge", "impingement"), "case", "section")
    agreed = credible.select(*_LEAK, pl.col("isolation").fill_null("late"), impinges=impinges, harms=True)
    wanted = stack([rupture, agreed, *_by_trees(leaks, trees)])
    return wanted.group_by(*_LEAK, "isolation").agg(pl.col(_WANTS).any())


def _isolation_s() -> pl.Expr:
    """A prompt isolation or a coupling is never slower than the late isolation, and a very late one never quicker.

    In a room, it is for the gas and the detector to make an isolation prompt.
    """
    late, isolation = pl.col("isolation_time_s"), pl.col("isolation").str.strip_suffix(UNVENTILATED)
    waits = (isolation == "limited") & pl.col("room").is_not_null()
    return pl.when("isolable").then(
        pl.when((isolation == "late") | (late == 0) | waits)
        .then(late)
        .when(isolation == "limited")
        .then(pl.min_horizontal("limited_s", late))
        .when(isolation == "coupling")
        .then(pl.min_horizontal("coupling_closing_s", late))
        .otherwise(pl.max_horizontal("very_late_s", late))
    )


def conditions_of(sections: pl.DataFrame, pipework: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    """Each section with what feeds and surrounds its leaks. In a room, a jet of liquid always hits something."""
    rows = left_join(with_settings(sections, cases, **_SETTINGS), pipework, "case", "section")
    from_parts = pl.col("inventory_kg").is_null() & (pl.col("blank_inventory") == "pipework")
    assumed_m3 = pl.when(blank_tray="depth").then(pl.col("bund_area_m2") * pl.col("tray_depth_m"))
    return rows.with_columns(
        pl.col("inventory_kg").fill_null(0.0),
        isolation_time_s=pl.when(pl.col("room").is_null() | pl.col("own_isolation_time_s"))
        .then("isolation_time_s")
        .otherwise("undetected_s"),
        discharge_coefficient=pl.when(phase="liquid").then("liquid_cd").otherwise("gas_cd"),
        pipework_m3=pl.when(from_parts).then("pipework_m3").fill_null(0.0),
        pump_m3_s=pl.col("flow_m3_h") * pl.col("runout") * (1 / 3600),
        tray_m3=pl.coalesce("bund_volume_m3", assumed_m3),
        vertical=pl.when(pl.col("room").is_null(), phase="gas", orientation="vertical", gas_dispersion="momentum-jet")
        .then(True)
        .otherwise(False),
        blocked=pl.col("room").is_not_null() & (pl.col("phase") == "liquid"),
        height_m=pl.when(pl.col("room").is_null()).then("height_m").otherwise(0.0),
    )


@step(makes=(RELEASE, ROOM_RELEASE, LEAK))
def release(
    leak_hole: Result,
    pipework: Result,
    sections: Sections,
    leaks: Input,
    credible: CredibleReleases,
    trees: Trees,
    cases: Annotated[Cases, settings(*_SETTINGS.values(), *_CORROSION_TREES.values())],
) -> Made:
    """The conditions of each leak, for each isolation that its event tree can lead to."""
    with_trees = _with_trees(leak_hole, sections, cases)
    conditions = conditions_of(sections, pipework, cases)
    rows = inner_join(_wanted(with_trees, sections, credible, trees), conditions, "case", "section")
    rows = left_join(rows, leaks.select(*_LEAK, given_rate_kg_s="release_rate_kg_s"), *_LEAK)
    rows = rows.with_columns(isolation_s=_isolation_s())
    # A cloud that never ignites needs no row of its own if it is the late one's.
    as_late = (pl.col("isolation") != "late") & (pl.col("isolation_s") == pl.col("isolation_time_s")).fill_null(True)
    outdoors = pl.col("room").is_null()
    return {
        RELEASE: rows.filter(outdoors, pl.col("harms") | ~as_late),
        ROOM_RELEASE: rows.filter(~outdoors),
        LEAK: with_trees,
    }
