"""Where each scenario does harm, whatever the direction of the wind. `plan.discs` says what a footprint is."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
import polars as pl

from lngrisk.engine.batch import with_settings
from lngrisk.engine.frames import finding, floats, inner_join, left_join, quotient, shown, stack
from lngrisk.engine.step import Cases, Input, Result, settings, view
from lngrisk.risk.events import fires
from lngrisk.risk.events.in_rooms import InRooms
from lngrisk.risk.hazards.leak_hazards import BLAST_CENTRE
from schemas.between_steps import PRIMARY_FOOTPRINT

_LEAK = ("case", "section", "hole_mm")
_SHAPE = ("case", "shape")
_SCENARIO = (*_LEAK, "outcome")
_RELEASE = (*_LEAK, "weather_class", "isolation")
_RADII = ("distance_m", "radii", "fatality")
_KEPT = ("case", "shape", "period_number", "x_m", "y_m")
STAGE_SIZE: dict[str, pl.DataType] = {  # the size of a cloud that a source lights before it is whole
    "ignition_s": pl.Float64(),
    "stage_middle_m": pl.Float64(),
    "stage_radii": pl.List(pl.Float64),
    "stage_fatality": pl.List(pl.Float64),
}
CLOUD_REACH = pl.col("lfl_distance_m") + pl.col("exhaust_offset_m")  # from the leak
_FIRES = ["pool_fire", "jet_fire", "fireball"]
_OF_FLAMES = ("flame", "flame_size", "spray_speed_m_s", "burning_s")
FIELD_SETTINGS = ("harm.direction", "harm.model", "harm.fireball", "models.pool_harm", "models.jet_harm")
_TURNED = (pl.col("harm.direction") == "wind") | (pl.col("harm.model") == "dose")
# Whether a flame harms by its field of heat. Otherwise it harms within the circles of its reach, as in the papers.
HAS_FIELD = (pl.col("flame_size") > 0) & (
    pl.when(flame="fireball")
    .then(_TURNED | (pl.col("harm.fireball") == "dose"))
    .otherwise(_TURNED & (pl.when(flame="pool").then("models.pool_harm").otherwise("models.jet_harm") == "radiation"))
)


def _by_ignition(full_kg: pl.Expr) -> pl.Expr:
    """A cloud that is lit early holds no more fuel than has entered the air by then."""
    return pl.min_horizontal(full_kg, pl.col("vapour_rate_kg_s") * pl.col("ignition_s"))


_BLAST_KG = _by_ignition(pl.col("blast_kg"))
_CLOUD_KG = _by_ignition(pl.max_horizontal("flammable_mass_kg", pl.when(outcome="explosion").then("blast_kg")))
_OF_CLOUD_KG = ("flammable_mass_kg", "blast_kg", "vapour_rate_kg_s")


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
        pl.col("ramped", "given", "has_field").fill_null(False),
        pl.col("drift_m", "offset_m").fill_null(0.0),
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
    release: Result
    cases: Annotated[Cases, settings("harm.", *FIELD_SETTINGS)]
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

    def _flames(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The footprints of some rows from `fires`."""
        rows = with_settings(rows, self.cases, *FIELD_SETTINGS)
        jet_circle = pl.when(pl.col("flame").str.ends_with("jet")).then(pl.max_horizontal("jet", "jet_share"))
        return rows.select(
            *(*_KEPT, "ramped", "part", "burnt_kg", *_OF_FLAMES),
            **from_reach("reach", "fire_fatality"),
            has_field=HAS_FIELD,
            coverage=jet_circle.otherwise(1.0),
        )

    def _blasts(self, scenarios: pl.DataFrame, flashes: pl.DataFrame) -> pl.DataFrame:
        """A blast in the cloud is centred in the middle of it. All its distances grow as the cube root of its fuel."""
        columns = ("explosion_m", "blast_fatality", "blast_in_cloud", "lfl_distance_m", *_OF_CLOUD_KG[1:])
        rows = self._modelled(scenarios.filter(outcome="explosion"), *columns).with_columns(burnt_kg=_BLAST_KG)
        rows = left_join(rows, flashes.select(*_LEAK, given_m=pl.col("radii").list.max()), *_LEAK)
        size = np.cbrt(floats(rows.select(s=quotient(rows, "burnt_kg", "blast_kg").fill_null(1.0)), "s"))
        middle = pl.coalesce("stage_middle_m", pl.coalesce("given_m", "lfl_distance_m") * BLAST_CENTRE)
        rows = rows.with_columns(pl.col("explosion_m") * pl.Series(size)).select(
            *_KEPT,
            "ramped",
            **from_reach(*columns[:2]),
            drift_m=pl.when("blast_in_cloud").then(middle).otherwise(0.0),
            burnt_kg=pl.when("burns_cloud").then(0.0).otherwise("burnt_kg"),  # the cloud's fuel includes the blast's
        )
        reach = pl.col("distance_m")
        return rows.with_columns(
            pl.when(reach > 0).then(reach + pl.col("drift_m")).otherwise(0.0),
            coverage=1.0,
            part=fires.OWN_PART,
            hazard=pl.lit("overpressure"),
        )

    def _late_fires(self, scenarios: pl.DataFrame) -> pl.DataFrame:
        """A cloud outdoors burns back to its leak."""
        rows = scenarios.filter("burns_back", pl.col("room").is_null())
        rows = self._modelled(rows, *fires.OF_LATE_FIRES, *_OF_CLOUD_KG)
        return self._flames(fires.late_fires(rows.with_columns(cloud_kg=_CLOUD_KG)))

    def _with_settings(self, shapes: pl.DataFrame) -> pl.DataFrame:
        rows = stack([shapes, pl.DataFrame(schema=STAGE_SIZE)])
        rows = with_settings(
            rows.select(*_KEPT, *STAGE_SIZE, "outcome", "impinged", "room", *_RELEASE[1:]),
            self.cases.with_columns(ramped=pl.col("harm.model") == "probits"),
            "ramped",
            flash="harm.flash_fire_factor",
            jet="harm.jet_fire_factor",
            direction="harm.direction",
            burns_cloud="harm.explosion_burns_cloud",
            burns_back="harm.late_pool_fire",
        )
        upright = self.release.filter("vertical").select("case", "section", "vertical").unique()
        return left_join(rows, upright, "case", "section").with_columns(
            pl.col("vertical").fill_null(False),
            burns_cloud=(pl.col("outcome") == "flash_fire")
            | ((pl.col("outcome") == "explosion") & pl.col("burns_cloud") & pl.col("room").is_null()),
        )

    def _clouds(self, shapes: pl.DataFrame, flashes: pl.DataFrame) -> pl.DataFrame:
        stated = inner_join(shapes, flashes, *_LEAK).select(*_KEPT, *_RADII, coverage="flash", given=True)
        columns = "lfl_distance_m", "outline_m", "exhaust_offset_m", *_OF_CLOUD_KG
        rows = self._modelled(shapes.join(flashes, on=_LEAK, how="anti"), *columns)
        outlined = (pl.col("direction") == "wind") & pl.col("outline_m").is_not_null()
        modelled = rows.select(
            *_KEPT,
            distance_m=pl.col("stage_radii").list.last().fill_null(CLOUD_REACH),
            radii=pl.coalesce("stage_radii", pl.concat_list("lfl_distance_m")),
            fatality=pl.coalesce("stage_fatality", pl.concat_list(pl.lit(1.0))),
            ramped=pl.col("stage_radii").is_not_null(),
            coverage=pl.when(outlined).then(1.0).otherwise("flash"),
            outline=pl.when(outlined).then("outline_m"),
            length_m="lfl_distance_m",
            offset_m="exhaust_offset_m",
            burnt_kg=pl.when(pl.col("room").is_null()).then(_CLOUD_KG),
        )
        return stack([stated, modelled]).with_columns(part=fires.CLOUD_PART, hazard=pl.lit("cloud"))

    def _flashes(self) -> pl.DataFrame:
        return self.given_radii().filter(outcome="flash_fire").drop("outcome")

    def clouds(self, shapes: pl.DataFrame) -> pl.DataFrame:
        """The whole flammable cloud of each shape."""
        return _completed([self._clouds(self._with_settings(shapes), self._flashes())])

    def _stated(self, rows: pl.DataFrame, given: pl.DataFrame, early: pl.DataFrame) -> pl.DataFrame:
        """The footprints whose radii the study gives. Such a fire lasts as long as the modelled one would."""
        coverage = pl.when(outcome="flash_fire").then("flash").when(outcome="jet_fire").then("jet").otherwise(1.0)
        hazards = {"flash_fire": "cloud", "explosion": "overpressure"}
        stated = inner_join(rows, given, *_SCENARIO).select(
            *(*_KEPT, *_RADII, "offset_m"),
            coverage=coverage,
            given=True,
            part=fires.OWN_PART,
            hazard=pl.col("outcome").replace_strict(hazards, default="radiation"),
        )
        lasting = early.join(stated, on=_SHAPE, how="semi").group_by(_SHAPE).agg(pl.col("burning_s").max())
        return left_join(stated, lasting, *_SHAPE)

    def of(self, shapes: pl.DataFrame) -> pl.DataFrame:
        """One footprint for each way in which each shape does harm.

        Liquid burns as a jet and as a pool at once. An explosion may also burn its cloud, and a cloud lights what is
        left of its leak.
        """
        rows, given, flashes = self._with_settings(shapes), self.given_radii(), self._flashes()
        early = self._modelled(rows.filter(pl.col("outcome").is_in(_FIRES)), *fires.OF_EARLY_FIRES)
        early = self._flames(fires.early_fires(early))
        stated, modelled = self._stated(rows, given, early), rows.join(given, on=_SCENARIO, how="anti")
        burning = modelled.filter("burns_cloud")
        nothing = {name: pl.concat_list(pl.lit(0.0)) for name in ("radii", "fatality")}
        unlit = rows.filter(outcome="asphyxiation").select(
            *_KEPT, **nothing, distance_m=0.0, burnt_kg=0.0, coverage=1.0, part=fires.OWN_PART, hazard=pl.lit("cloud")
        )
        parts = [
            *(stated, early.join(stated, on=_SHAPE, how="anti"), self._blasts(modelled, flashes), unlit),
            *(self._clouds(burning, flashes), self._late_fires(burning.join(flashes, on=_LEAK, how="anti"))),
        ]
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
