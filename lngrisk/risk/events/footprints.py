"""Where each scenario does harm, whatever the direction of the wind. `plan.cover` says what a footprint is."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import finding, inner_join, left_join, shown, stack
from lngrisk.engine.step import Cases, Input, Result, settings, view
from lngrisk.risk.events.in_rooms import InRooms
from lngrisk.risk.hazards.leak_hazards import BLAST_CENTRE
from schemas.between_steps import PRIMARY_FOOTPRINT

_LEAK = ("case", "section", "hole_mm")
_SCENARIO = (*_LEAK, "outcome")
_RELEASE = (*_LEAK, "weather_class", "isolation")
_RADII = ("distance_m", "radii", "fatality")
_CLOUD_PART, _SECOND_FIRE_PART = 1, 2  # a scenario's own fire or blast is its part 0
_KEPT = ("case", "shape", "period_number", "x_m", "y_m")
CLOUD_REACH = pl.col("lfl_distance_m") + pl.col("exhaust_offset_m")  # from the leak
_FIRES = {"pool_fire": "pool_fire_m", "jet_fire": "jet_fire_m", "fireball": "fireball_m"}


def from_reach(reach: str, fatality: str) -> dict[str, pl.Expr]:
    """A footprint's columns from a list of reaches, whose first is the one for zones."""
    return {
        "distance_m": pl.col(reach).list.first(),
        "radii": pl.col(reach).list.slice(1),
        "fatality": pl.col(fatality),
    }


def with_consequence(scenarios: pl.DataFrame, consequence: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """The scenarios with some columns of their consequence: those of the impinged jet, where that is theirs.

    Gas has no fires of its own when it impinges, and neither has a run that is older than these columns.
    """
    twins = {name: f"impinged_{name}" for name in columns if f"impinged_{name}" in consequence.columns}
    rows = inner_join(scenarios, consequence.select(*_RELEASE, *columns, *twins.values()), *_RELEASE)
    return rows.with_columns(
        pl.when(pl.col("impinged") & pl.col(twin).is_not_null()).then(twin).otherwise(name).alias(name)
        for name, twin in twins.items()
    )


def _completed(parts: list[pl.DataFrame]) -> pl.DataFrame:
    return PRIMARY_FOOTPRINT.conform(stack(parts), "case").with_columns(
        pl.col("ramped", "given").fill_null(False),
        pl.col("drift_m").fill_null(0.0),
        pl.col("hazard").fill_null("radiation"),
    )


@view
def given_levels(consequences: Input, field_radius: Result) -> pl.DataFrame:
    """The radius of each level of harm that the study gives, or that follows from its fields."""
    columns = (*_SCENARIO, "fatality", "distance_m")
    return pl.concat([consequences.select(columns), field_radius.select(columns)])


GivenLevels: TypeAlias = Annotated[pl.DataFrame, given_levels]


@dataclass(frozen=True)
class Footprints:
    """Draws footprints from the radii that a study gives, and elsewhere from the consequence models."""

    consequence: Result
    consequences: Input
    cases: Annotated[Cases, settings("harm.")]
    given: GivenLevels
    in_rooms: InRooms

    def given_radii(self) -> pl.DataFrame:
        """For zones, the radius at the study's harm level counts; failing that the next wider, else the widest.

        Nothing is known inside the innermost radius, so everyone there is taken to die. The flash fire of a leak in a
        room lies around the exhaust, `offset_m` away.
        """
        rows = with_settings(self.given, self.cases, level="harm.zone_fatality").sort("fatality", descending=True)
        distance = pl.col("distance_m")
        rows = rows.group_by(_SCENARIO).agg(
            fatality=pl.when(pl.int_range(pl.len()) > 0).then("fatality").otherwise(1.0),
            radii=distance,
            distance_m=distance.filter(pl.col("fatality") <= pl.col("level")).min().fill_null(distance.max()),
        )
        offset = pl.when(outcome="flash_fire").then("offset_m").fill_null(0.0)
        rows = left_join(rows, self.in_rooms.exhaust_offsets(), "case", "section")
        return rows.with_columns(distance + offset, offset_m=offset)

    def _modelled(self, scenarios: pl.DataFrame, *columns: str) -> pl.DataFrame:
        return with_consequence(scenarios, self.consequence, *columns)

    def _fires(self, scenarios: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """A spray burns as a jet and as a pool at once, whichever of the two names its scenario."""
        fires = scenarios.filter(pl.col("outcome").is_in(list(_FIRES)))
        rows = self._modelled(fires, *_FIRES.values(), "fire_fatality", "jet_share", "spray_fraction")
        for outcome, reach in _FIRES.items():
            own = pl.col("outcome") == outcome
            beside = (pl.col("spray_fraction") > 0) & (pl.col("outcome") != "fireball") & (outcome != "fireball")
            share = pl.max_horizontal("jet", "jet_share") if outcome == "jet_fire" else pl.lit(1.0)
            yield rows.filter(own | (beside & (pl.col(reach).list.last() > 0))).select(
                *_KEPT,
                "ramped",
                **from_reach(reach, "fire_fatality"),
                coverage=share,
                part=pl.when(own).then(0).otherwise(_SECOND_FIRE_PART),
            )

    def _blasts(self, scenarios: pl.DataFrame) -> pl.DataFrame:
        columns = ("explosion_m", "blast_fatality", "blast_in_cloud", "lfl_distance_m")
        rows = self._modelled(scenarios.filter(outcome="explosion"), *columns)
        rows = rows.select(
            *_KEPT,
            "ramped",
            **from_reach(*columns[:2]),
            drift_m=pl.when("blast_in_cloud").then(pl.col("lfl_distance_m") * BLAST_CENTRE).otherwise(0.0),
        )
        reach = pl.col("distance_m")
        return rows.with_columns(
            pl.when(reach > 0).then(reach + pl.col("drift_m")).otherwise(0.0),
            coverage=1.0,
            part=0,
            hazard=pl.lit("overpressure"),
        )

    def _late_pools(self, scenarios: pl.DataFrame) -> pl.DataFrame:
        rows = self._modelled(scenarios, "late_pool_fire_m", "fire_fatality")
        rows = rows.filter(pl.col("late_pool_fire_m").list.last() > 0)
        reach = from_reach("late_pool_fire_m", "fire_fatality")
        return rows.select(*_KEPT, "ramped", **reach, coverage=1.0, part=_SECOND_FIRE_PART)

    def _with_settings(self, shapes: pl.DataFrame) -> pl.DataFrame:
        return with_settings(
            shapes.select(*_KEPT, "outcome", "impinged", "room", *_RELEASE[1:]),
            self.cases.with_columns(ramped=pl.col("harm.model") == "probits"),
            "ramped",
            flash="harm.flash_fire_factor",
            jet="harm.jet_fire_factor",
            direction="harm.direction",
            burns="harm.explosion_burns_cloud",
        )

    def _clouds(self, shapes: pl.DataFrame, flashes: pl.DataFrame) -> pl.DataFrame:
        stated = inner_join(shapes, flashes, *_LEAK).select(*_KEPT, *_RADII, coverage="flash", given=True)
        rows = self._modelled(
            shapes.join(flashes, on=_LEAK, how="anti"), "lfl_distance_m", "outline_m", "exhaust_offset_m"
        )
        outlined = (pl.col("direction") == "wind") & pl.col("outline_m").is_not_null()
        modelled = rows.select(
            *_KEPT,
            distance_m=CLOUD_REACH,
            radii=pl.concat_list("lfl_distance_m"),
            fatality=pl.concat_list(pl.lit(1.0)),
            coverage=pl.when(outlined).then(1.0).otherwise("flash"),
            outline=pl.when(outlined).then("outline_m"),
        )
        return stack([stated, modelled]).with_columns(part=_CLOUD_PART, hazard=pl.lit("cloud"))

    def _flashes(self) -> pl.DataFrame:
        return self.given_radii().filter(outcome="flash_fire").drop("outcome")

    def clouds(self, shapes: pl.DataFrame) -> pl.DataFrame:
        """The flammable cloud of each shape."""
        return _completed([self._clouds(self._with_settings(shapes), self._flashes())])

    def of(self, shapes: pl.DataFrame) -> pl.DataFrame:
        """One footprint for each shape, and more for one that harms in several ways.

        An explosion may also burn its cloud, and a modelled cloud its pool.
        """
        rows, given, flashes, outcome = (
            self._with_settings(shapes),
            self.given_radii(),
            self._flashes(),
            pl.col("outcome"),
        )
        coverage = pl.when(outcome="flash_fire").then("flash").when(outcome="jet_fire").then("jet").otherwise(1.0)
        hazard = outcome.replace_strict({"flash_fire": "cloud", "explosion": "overpressure"}, default="radiation")
        stated = inner_join(rows, given, *_SCENARIO).select(
            *_KEPT, *_RADII, coverage=coverage, given=True, part=0, hazard=hazard
        )
        modelled = rows.join(given, on=_SCENARIO, how="anti")
        burning = modelled.filter(
            (outcome == "flash_fire") | ((outcome == "explosion") & pl.col("burns") & pl.col("room").is_null())
        )
        pools = self._late_pools(burning.join(flashes, on=_LEAK, how="anti"))
        nothing = {name: pl.concat_list(pl.lit(0.0)) for name in ("radii", "fatality")}
        unlit = rows.filter(outcome="asphyxiation").select(
            *_KEPT, **nothing, distance_m=0.0, coverage=1.0, part=0, hazard=pl.lit("cloud")
        )
        parts = [stated, *self._fires(modelled), self._blasts(modelled), self._clouds(burning, flashes), pools, unlit]
        return self.in_rooms.added_to(_completed(parts), rows)

    def findings(self) -> pl.DataFrame:
        rows = with_settings(self.consequences, self.cases, level="harm.zone_fatality")
        rows = rows.filter(
            pl.col("outcome") != "flash_fire", pl.col("fatality").min().over(_SCENARIO) > pl.col("level")
        )
        text = (
            "Zones count the reach of a fatality of {}, but the given {} radii stop at a higher one, so they may be "
            "too short. Give the wider radius too."
        )
        outer_only = self.consequences.filter(pl.col("fatality").max().over(_SCENARIO) < 1)
        all_die = (
            "The given {} radii have none for a fatality of 1, so everyone within the innermost is taken to die. "
            "Give the inner radii too, even as 0."
        )
        return stack(
            [
                finding(rows, "warning", "consequences", text, shown("level"), "outcome"),
                finding(outer_only, "warning", "consequences", all_die, "outcome"),
            ]
        )
