"""The accidents of some cases, with their headings and the tanks that they break, ready to meet the spots of people."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, TypeAlias

import numpy as np
import polars as pl

from lngrisk.engine.frames import floats, inner_join, left_join, quotient, total
from lngrisk.engine.step import Input, Result, view
from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.harm.rules import HarmRules
from lngrisk.risk.hazards.weather import Weather
from lngrisk.risk.plan.arcs import FULL, Arcs, Roses
from lngrisk.risk.plan.cover import INDIVIDUAL, for_both
from lngrisk.risk.plan.hits import Hits, Spots
from lngrisk.risk.plan.periods import occupancy
from lngrisk.risk.plan.ragged import Ints, members, spans, starts, sum_at

SHAPE = ("case", "shape")
WEATHER = ("case", "period_number", "weather_class")
_PAIRS = 200_000  # of accidents and spots at a time
_SECTOR = ("heading_deg", "sector_deg", "share")
_AIR = ("wind_m_s", "air_k", "humidity")
_LEAK_PLACE = ("leak_x_m", "leak_y_m")
_CLOUD = (*WEATHER, "leak", "isolation", "impinged", "lit_by_source", "stage")
_SAME_HARM = (*_CLOUD[:-2], "stage", "outcome")
_OF_FLAMES = (*_LEAK_PLACE, *_AIR, "hole_mm", "temperature_k", "height_m")  # what a footprint takes from its shape


def ints(frame: pl.DataFrame, name: str) -> Ints:
    return np.asarray(frame[name].to_numpy(), dtype=np.int64)


def key_in_batch(frame: pl.DataFrame, name: str) -> Ints:
    """A number that counts within its case, packed with that case into one key that sorts and searches quickly."""
    return ints(frame, "case") * (1 << 32) + ints(frame, name)


@dataclass(frozen=True)
class Accidents:
    """A shape is one ending of one leak, in one period and one class of weather, whatever the heading.

    An accident is a shape with no tank failed, or with one set of failed tanks. The accidents are numbered in that
    order: first the rows of `shapes`, and then those of `tank_sets`.

    `footprints`, `sectors` and `tank_sets` have the column `index`, which is the row of their shape, and are sorted by
    it. A shape's `rose` says how its heading is spread: as that of the `wind`, or in a way of its own where ignition
    sources favour some headings.
    """

    shapes: pl.DataFrame
    footprints: pl.DataFrame
    sectors: pl.DataFrame
    tank_sets: pl.DataFrame
    tank_footprints: pl.DataFrame
    wind: pl.DataFrame
    rules: HarmRules

    def only(self, index: Ints) -> "Accidents":
        """The accidents of some shapes, whose rows must be in order."""

        def part(table: pl.DataFrame) -> pl.DataFrame:
            if index[-1] - index[0] + 1 == len(index):  # a slice costs nothing
                low, high = np.searchsorted(ints(table, "index"), (index[0], index[-1] + 1)).tolist()
                return table[low:high].with_columns(pl.col("index") - int(index[0]))
            new_index, row = members(ints(table, "index"), index)
            return table[row].with_columns(index=new_index)

        names = ("shapes", "footprints", "sectors", "tank_sets")
        shapes, footprints, sectors, tank_sets = (part(getattr(self, name)) for name in names)
        return replace(self, shapes=shapes, footprints=footprints, sectors=sectors, tank_sets=tank_sets)

    def in_chunks(self, spots: Spots) -> Iterator[Ints]:
        """The shapes of each chunk of work. A chunk has whole leaks, so that no sum depends on where it ends."""
        outdoors = self.shapes.select(occupancy())[:, 0].to_numpy()
        count = np.searchsorted(spots.occupancy, outdoors + 2) - np.searchsorted(spots.occupancy, outdoors)
        work = (count + 1) * np.bincount(self.shape_of, minlength=self.shapes.height)
        first = starts(key_in_batch(self.shapes, "leak"))
        edges = [*first[starts((np.cumsum(work) - work)[first] // _PAIRS)].tolist(), self.shapes.height]
        return map(np.arange, edges, edges[1:])

    @cached_property
    def shape_of(self) -> Ints:
        """The row of each accident's shape."""
        return np.concatenate([np.arange(self.shapes.height), ints(self.tank_sets, "index")])

    @cached_property
    def probability_given_ending(self) -> Floats:
        """The chance of each accident's weather and tank failures, given that the event tree ended this way."""
        of_tanks = np.r_[floats(self.shapes, "no_tank_fails"), floats(self.tank_sets, "chance")]
        return np.asarray(floats(self.shapes, "share")[self.shape_of] * of_tanks)

    @cached_property
    def probability_given_leak(self) -> Floats:
        """The chance of each accident, given that its leak happens."""
        return self.probability_given_ending * floats(self.shapes, "ending_probability")[self.shape_of]

    @cached_property
    def has_field(self) -> Flags:
        """Whether each accident has a fire that harms by its field of heat."""
        fields = np.bincount(ints(self.footprints, "index"), floats(self.footprints, "has_field"))
        return np.asarray(fields[self.shape_of] > 0)

    @cached_property
    def sector_arcs(self) -> Arcs:
        return Arcs.about(ints(self.sectors, "index"), *(floats(self.sectors, name) for name in _SECTOR[:2]))

    @cached_property
    def roses(self) -> Roses:
        shape = ints(self.sectors, "index")
        own = self.sectors.with_columns(
            rose=ints(self.shapes, "rose")[shape],
            share=floats(self.sectors, "share") / floats(self.shapes, "share")[shape],
        )
        wind = self.wind.filter(pl.col("rose").is_in(self.shapes["wind_rose"].unique().implode()))
        first_of_rose = self.shapes.select(pl.col("own_headings") & pl.col("rose").is_first_distinct()).to_series()
        rows = pl.concat([wind, own.filter(first_of_rose.gather(shape)).select(wind.columns)])
        arcs = Arcs.about(ints(rows, "rose"), floats(rows, "heading_deg"), floats(rows, "sector_deg"))
        return Roses(arcs, floats(rows, "share"))

    def on_roses(self, arcs: Arcs) -> Arcs:
        """The arcs of some accidents, on the circles of those accidents' roses."""
        return arcs.on(ints(self.shapes, "rose")[self.shape_of][arcs.circle])

    def chance_of_heading(self, arcs: Arcs) -> Floats:
        """The chance that the heading lies in each arc, given that the arc's accident happens."""
        chance = np.ones(len(arcs.circle))
        if (at := np.flatnonzero(arcs.width < FULL)).size:
            chance[at] = self.roses.chance(self.on_roses(arcs[at]))
        return chance

    def hits_by(self, footprints: pl.DataFrame, spots: Spots) -> Hits:
        """The hits of footprints that have an `index` and an `accident`."""
        cover = self.rules.cover(footprints.hstack(self.shapes.select(_OF_FLAMES)[ints(footprints, "index")]), spots)
        hits = spots.hit_by(cover)
        return hits.of(ints(cover.exposures, "accident")[hits.accident])

    def hits_of_shapes(self, footprints: pl.DataFrame, spots: Spots) -> Hits:
        """The hits of the shapes' footprints.

        A whole cloud has two shapes if both a source and the generic ignition light it. They hit the same spots.
        """
        index, is_copy = pl.col("index"), pl.col("index") > pl.col("index").min().over(_SAME_HARM)
        pairs = self.shapes.select(copy=is_copy, last=index.max().over(_SAME_HARM))
        hits = self.hits_by(
            footprints.filter(~pairs["copy"].gather(footprints["index"])).with_columns(accident=index), spots
        )
        copy = ints(pairs, "last")[hits.accident]
        again = np.flatnonzero(copy > hits.accident)
        return Hits.joined(hits, hits[again].of(copy[again])) if again.size else hits

    def hits_without_tanks(self, spots: Spots) -> Hits:
        """For people in the room of a leak, the room's fatality takes the place of that of the footprints."""
        hits = self.hits_of_shapes(self.footprints, spots)
        if "room" not in spots.rows or not spots.rows["room"].count():
            return hits
        key = ("case", "period_number", "room")
        inside = self.shapes.select(*key, "index", "room_fatality").join(
            spots.rows.select(key).with_row_index("spot"), on=key, maintain_order="left_right"
        )
        fatality = floats(inside, "room_fatality")
        own = Hits.at_every_heading(ints(inside, "index"), ints(inside, "spot"), for_both(fatality))
        pairs, own_pairs = (some.accident * spots.rows.height + some.spot for some in (hits, own))
        return Hits.joined(hits[~np.isin(pairs, own_pairs)], own[fatality > 0])

    def tank_fires(self, *key: str) -> tuple[pl.DataFrame, Ints]:
        """The footprints of the tanks, once for each distinct `key` of the shapes, and each shape's `situation`."""
        shapes = self.shapes.with_columns(situation=pl.col("index").min().over(*WEATHER, *key))
        breaking = shapes["situation"].gather(self.tank_sets["index"]).unique().sort()
        situations = shapes.select("index", *WEATHER, "wind_rose", *_LEAK_PLACE)[breaking]
        rows = inner_join(situations, self.tank_footprints, *WEATHER)
        offset_m = np.hypot(*(floats(rows, axis) - floats(rows, f"leak_{axis}") for axis in ("x_m", "y_m")))
        return rows.with_columns(offset_m=offset_m, accident=pl.struct("index", "tank").rle_id().cast(pl.Int64)).drop(
            _LEAK_PLACE
        ), ints(shapes, "situation")

    def _spared_by_tanks(self, spots: Spots, first_spot: Ints, columns: int) -> Floats:
        """(sets, spots, 2): the share whom each set of tanks leaves alive, as a mean over the headings of the wind."""
        footprints, situation = self.tank_fires(*_LEAK_PLACE)
        hits, fires = self.hits_by(footprints, spots), footprints.unique("accident", maintain_order=True)
        chance = self.roses.chance(hits.arcs.on(ints(fires, "wind_rose")[hits.accident]))
        chance[hits.arcs.width == FULL] = 1.0
        situations, row = np.unique(ints(fires, "index"), return_inverse=True)
        size = (int(ints(fires, "tank").max()) + 1, len(situations), columns)
        place = ints(fires, "tank")[hits.accident], row[hits.accident]
        cell = np.ravel_multi_index((*place, hits.spot - first_spot[situations[place[1]]]), size)
        killed = np.stack([sum_at(cell, one * chance, int(np.prod(size))) for one in hits.fatality.T], axis=-1)
        bits = ints(self.tank_sets, "bits")
        kinds, kind = np.unique(
            np.searchsorted(situations, situation[ints(self.tank_sets, "index")]) << size[0] | bits, return_inverse=True
        )
        alive = np.ones((len(kinds), columns, 2))
        for tank, of_tank in enumerate(np.maximum(1 - killed.reshape(*size, 2), 0)):
            fails = np.flatnonzero(kinds >> tank & 1)
            alive[fails] *= of_tank[kinds[fails] >> size[0]]
        return alive[kind]

    def _hits_with_tanks(self, fires: Hits, spots: Spots) -> Hits:
        """The hits of the accidents in which tanks fail. The leak's fire kills its share of those whom they spare."""
        outdoors, shape = self.shapes.select(occupancy())[:, 0].to_numpy(), ints(self.tank_sets, "index")
        first_spot = np.searchsorted(spots.occupancy, outdoors)
        columns = int((np.searchsorted(spots.occupancy, outdoors + 2) - first_spot).max())
        alive = self._spared_by_tanks(spots, first_spot, columns)
        tank_set, column = np.nonzero(alive[..., INDIVIDUAL] < 1)
        by_tanks = Hits.at_every_heading(tank_set, column + first_spot[shape[tank_set]], 1 - alive[tank_set, column])
        cell = fires.accident * columns + fires.spot - first_spot[fires.accident]
        fires, count = fires[np.argsort(cell, kind="stable")], np.bincount(cell, minlength=len(first_spot) * columns)
        spared = np.flatnonzero((alive[..., INDIVIDUAL] > 0) & (count > 0).reshape(-1, columns)[shape])
        cell = shape[spared // columns] * columns + spared % columns
        hit = spans((np.cumsum(count) - count)[cell], count[cell])[1]
        left, by_fire = alive.reshape(-1, 2).take(spared, axis=0).repeat(count[cell], axis=0), fires[hit]
        by_fire = Hits(by_fire.arcs.on((spared // columns).repeat(count[cell])), by_fire.spot, by_fire.fatality * left)
        both = Hits.joined(by_tanks, by_fire)
        return both.of(both.accident + self.shapes.height)

    def hits(self, spots: Spots) -> Hits:
        """The hits of all the accidents."""
        fires = self.hits_without_tanks(spots)
        return Hits.joined(fires, self._hits_with_tanks(fires, spots)) if self.tank_sets.height else fires


def _wind_roses(weather: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each class of weather in each period with the number of its rose, and the sectors of those roses."""
    classes = total(weather, (*WEATHER, *_AIR), "probability").with_columns(wind_rose=pl.int_range(pl.len()))
    rows = inner_join(weather, classes.select(*WEATHER, rose="wind_rose", whole="probability"), *WEATHER)
    sectors = rows.select("rose", *_SECTOR[:2], share=quotient(rows, "probability", "whole"))
    return classes.drop("probability"), sectors


@view
def accidents_of(
    primary_scenario: Result,
    primary_footprint: Result,
    own_heading: Result,
    failed_set: Result,
    tank_footprint: Result,
    sections: Input,
    weather: Weather,
    rules: HarmRules,
) -> Accidents:
    first = starts(keys := key_in_batch(primary_footprint, "shape"))
    shapes = primary_footprint.select(*SHAPE, "period_number", "x_m", "y_m", "room", "room_fatality")[first]

    def indexed(table: pl.DataFrame) -> pl.DataFrame:
        index = np.searchsorted(keys[first], key_in_batch(table, "shape"))
        table = table.with_columns(index=index)
        return table if (np.diff(index) >= 0).all() else table[np.argsort(index, kind="stable")]

    about = (*_CLOUD[2:], "outcome", "ending_number", "ending_probability", "own_headings", "section", "hole_mm")
    scenarios = indexed(primary_scenario.select(*SHAPE, "number", *_SECTOR, *about).drop_nulls("shape"))
    sectors = scenarios.filter(~pl.col("own_headings")).select("index", "number", *_SECTOR)
    if own_heading.height:
        sectors = pl.concat([sectors, indexed(own_heading).select(sectors.columns)]).sort("index", maintain_order=True)
    tank_sets, (classes, wind) = indexed(failed_set), _wind_roses(weather)
    leaks = sections.select("case", "section", "temperature_k", "height_m", leak_x_m="x_m", leak_y_m="y_m")
    shapes = shapes.hstack(scenarios[starts(ints(scenarios, "index"))].select("index", *about))
    shapes = left_join(left_join(shapes, classes, *WEATHER), leaks, "case", "section").drop("section")
    shapes = left_join(shapes, tank_sets.filter(bits=0).select("index", no_tank_fails="chance"), "index").with_columns(
        pl.col("no_tank_fails").fill_null(1.0),
        share=sum_at(ints(sectors, "index"), floats(sectors, "share"), shapes.height),
        rose=pl.when("own_headings").then(pl.col("index") + classes.height).otherwise("wind_rose"),
    )
    if own_heading.height:  # a cloud that a source lights has the same headings, whether or not it explodes
        shapes = shapes.with_columns(rose=pl.when("lit_by_source").then(pl.min("rose").over(_CLOUD)).otherwise("rose"))
    failing = tank_sets.filter(pl.col("bits") > 0)
    return Accidents(shapes, indexed(primary_footprint), sectors, failing, tank_footprint, wind, rules)


AllAccidents: TypeAlias = Annotated[Accidents, accidents_of]
