"""When the placed sources light each cloud, at each heading, and how large the cloud is then.

A source that lights a cloud within a minute with the probability p does so at the steady rate -ln(1 - p) for as long as
the cloud covers it. The first ignition ends the cloud. So the cloud is still unlit at a time with the probability
exp(-sum of rate x time covered so far). docs/ignition.md works an example.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
import polars as pl

from lngrisk.engine.cores import on_all_cores
from lngrisk.engine.frames import floats, inner_join, left_join, quotient, stack
from lngrisk.engine.step import Result, view
from lngrisk.physics._arrays import ratio
from lngrisk.physics.dispersion import PASSAGE_STATIONS
from lngrisk.physics.types import Flags, Floats
from lngrisk.risk.events.footprints import STAGE_SIZE, Footprints, with_consequence
from lngrisk.risk.plan.arcs import Arcs, Pieces
from lngrisk.risk.plan.cover import Cover
from lngrisk.risk.plan.hits import Hits, Spots
from lngrisk.risk.plan.periods import Periods, in_periods, occupancy
from lngrisk.risk.plan.ragged import Ints, distinct, starts, sum_at
from lngrisk.risk.plan.sources import IgnitionSources
from lngrisk.risk.plan.spots import Hazards

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A cloud that is lit while it is not whole is in a stage, by the part of its length that it has reached. The stages of
# a cloud that is leaving come after those of one that is still fed.
_PARTS = 12
STAGES = 2 * _PARTS
WHOLE = 0  # the stage of a cloud that covers all its outline
STAGE_COLUMNS = [f"stage_{number}" for number in range(1, STAGES + 1)]
_MARKS = np.linspace(0, 1, 4 * _PARTS + 1)  # the places at which a cloud is followed in time, as shares of its length
_MINOR_STAGE = 0.01  # a stage that is this much rarer than the whole cloud burns as the whole cloud
_SURE_PER_S = 1e3  # the rate of a source that is sure to light a cloud
_HEADING_BINS = 120  # for the many spots of an area or a route
_PAIRS = 400_000  # of clouds and spots at a time
_STAGE_SIZES = {"cloud": pl.Int64(), "stage": pl.Int64(), **STAGE_SIZE}
_RELEASE = ("case", "section", "hole_mm", "weather_class", "isolation")


@view
def _source_spots(sources: IgnitionSources, periods: Periods, hazards: Hazards) -> pl.DataFrame:
    """Each spot with its `rate` of ignitions in a second under a cloud."""
    rows = hazards.spots(in_periods(sources, periods).sort("case", "period_number", "source", maintain_order=True))
    units = quotient(rows, "length_m", "unit_m").replace(0.0, None).fill_null(1.0)
    with np.errstate(divide="ignore"):
        of_one = np.minimum(-np.log1p(-floats(rows, "probability")) / 60, _SURE_PER_S)
    rows = rows.with_columns(rate=pl.Series(of_one) * units * pl.col("count") * pl.col("weight"), occupancy=occupancy())
    return rows.filter(pl.col("rate") > 0).sort("occupancy", maintain_order=True)


def _times(clouds: pl.DataFrame) -> list[Floats]:
    """When each cloud arrives at each of its stations, and when it has gone."""
    return [clouds[name].explode().to_numpy().reshape(clouds.height, -1) for name in ("arrival_s", "departure_s")]


def _along(times_s: Floats, cloud: Ints, share_of_length: Floats) -> Floats:
    """A time of some clouds at some places, on a straight line between its stations."""
    place = np.interp(share_of_length, PASSAGE_STATIONS, np.arange(PASSAGE_STATIONS.size))
    before = np.minimum(place.astype(np.int64), PASSAGE_STATIONS.size - 2)
    return np.asarray(times_s[cloud, before] + (place - before) * np.diff(times_s)[cloud, before])


class _Passage:
    """Some clouds in time. Their time is cut into steps, within each of which a cloud covers the same `_MARKS`."""

    def __init__(self, clouds: pl.DataFrame) -> None:
        arrival_s, departure_s = _times(clouds)
        arrives, departs = (_along(one, np.arange(clouds.height)[:, None], _MARKS) for one in (arrival_s, departure_s))
        ends = arrival_s.min(axis=1), departure_s.max(axis=1)
        self.edges_s: Floats = np.sort(np.c_[ends[0], arrives, departs, ends[1]])
        self.middle_s: Floats = (self.edges_s[:, 1:] + self.edges_s[:, :-1]) / 2
        time_s = self.middle_s[..., None]
        self.covers: Flags = (arrives[:, None] <= time_s) & (time_s <= departs[:, None])  # (clouds, steps, marks)
        leaving = self.middle_s > departs.min(axis=1, keepdims=True)
        front = len(_MARKS) - 1 - self.covers[..., ::-1].argmax(axis=-1)
        stage = np.minimum(front * _PARTS // (len(_MARKS) - 1) + 1, _PARTS) + _PARTS * leaving
        self.stage: Ints = np.where(self.covers.all(axis=-1), WHOLE, stage)

    def seconds_covered(self, cloud: Ints, arrives_s: Floats, covered_s: Floats) -> Floats:
        """(places, edges of the steps): for how long a cloud has covered each place by then."""
        return np.asarray(np.clip(self.edges_s[cloud] - arrives_s[:, None], 0, covered_s[:, None]))


def _stage_sizes(clouds: pl.DataFrame, passage: _Passage, chance: Floats) -> pl.DataFrame:
    """A row for each stage of each cloud, from the `chance` that the cloud is lit in each step of time.

    The `stage_fatality` at a mark is the chance that the cloud covers that mark, given that it is lit in this stage.
    """
    weights = chance[:, None] * (passage.stage[:, None] == np.arange(1, STAGES + 1)[:, None])
    cloud, stage = np.nonzero(weights.sum(axis=-1) > 0)
    weights = weights[cloud, stage] / weights[cloud, stage].sum(axis=-1, keepdims=True)
    covered = np.minimum((weights[..., None] * passage.covers[cloud]).sum(axis=1).round(6), 1)
    marks_m = floats(clouds, "length_m")[cloud, None] * _MARKS
    # A mark is needed only where the fatality changes. The last mark is needed unless the cloud has ended before it.
    changes = np.diff(covered, prepend=covered[:, :1], append=0) != 0
    needed = changes[:, 1:] | changes[:, :-1]
    needed[:, 0] |= ~needed.any(axis=1)
    row, mark = np.nonzero(needed)
    lists = pl.DataFrame({"row": row, "stage_radii": marks_m[row, mark], "stage_fatality": covered[row, mark]})
    return (
        lists.group_by("row", maintain_order=True)
        .all()
        .with_columns(
            cloud=clouds["cloud"].gather(cloud),
            stage=stage + 1,
            ignition_s=(weights * passage.middle_s[cloud]).sum(axis=1),
            stage_middle_m=ratio((covered * marks_m).sum(axis=1), covered.sum(axis=1)),
        )
        .drop("row")
    )


@dataclass(frozen=True)
class Ignitions:
    """What the sources do to some clouds.

    `sectors` cuts the weather of each cloud that meets a source into sectors. In each, `lit` is the chance that a
    source lights the cloud, and the `STAGE_COLUMNS` are the parts of that in which the cloud is not whole.
    `stages` has the size and the time of the cloud in each of those stages.
    """

    sectors: pl.DataFrame
    stages: pl.DataFrame


def _in_sectors(weather: pl.DataFrame, arcs: Arcs) -> tuple[pl.DataFrame, "csr_array"]:
    """Cuts the weather into sectors, within each of which a cloud covers the same sources.

    Each arc is a source. The matrix is (sectors, arcs), and has a 1 where the sector covers the source.
    """
    from scipy.sparse import csr_array

    circle: Ints = weather["circle"].to_numpy().astype(np.int64)
    wind = Arcs.about(circle, floats(weather, "heading_deg"), floats(weather, "sector_deg"))
    pieces = Pieces(distinct(circle), Arcs.joined(wind, arcs))
    arc, piece = pieces.within(arcs)
    covers = csr_array((np.ones(len(arc)), (piece, arc)), (pieces.count, len(arcs.circle)))
    row, piece, width = pieces.under(wind)
    order = np.argsort(row, kind="stable")
    row, piece, width = row[order], piece[order], width[order]
    sectors = weather.select("circle", "cloud", "weather")[row].with_columns(
        heading_deg=pieces.arcs[piece].middle_deg,
        sector_deg=pieces.arcs[piece].width_deg,
        share=floats(weather, "share")[row] * (width / wind.width[row]),
    )
    return sectors, csr_array(covers[piece])


@dataclass(frozen=True)
class _Sources:
    """The sources that some clouds cover at some heading, with when and for how long. `cloud` is a row of these."""

    cloud: Ints
    rate_per_s: Floats
    arrives_s: Floats
    covered_s: Floats
    in_stages: Flags


def _early(
    clouds: pl.DataFrame, sectors: pl.DataFrame, covers: "csr_array", sources: _Sources
) -> tuple[Floats, pl.DataFrame]:
    """(sectors, stages): the chance that a source lights the cloud in each stage. Then the sizes of those stages."""
    early = np.zeros((sectors.height, STAGES))
    if not (rows := np.flatnonzero(covers @ sources.in_stages.astype(float))).size:
        return early, pl.DataFrame(schema=_STAGE_SIZES)
    met, cloud = np.unique(sectors["circle"].to_numpy()[rows].astype(np.int64), return_inverse=True)
    clouds, at = clouds[met], np.flatnonzero(np.isin(sources.cloud, met))
    passage, covers, share = _Passage(clouds), covers[rows][:, at], floats(sectors, "share")[rows, None]
    seconds = passage.seconds_covered(
        np.searchsorted(met, sources.cloud[at]), sources.arrives_s[at], sources.covered_s[at]
    )
    of_all, of_staged = (
        np.asarray(covers @ (rate[at, None] * seconds))
        for rate in (sources.rate_per_s, sources.rate_per_s * sources.in_stages)
    )
    # The cloud is still unlit when a step begins, and is then lit within it. Each source has its share of that.
    in_step = np.exp(-of_all[:, :-1]) * -np.expm1(-np.diff(of_all)) * ratio(np.diff(of_staged), np.diff(of_all))
    stage = passage.stage[cloud]
    cell = np.arange(len(rows))[:, None] * (STAGES + 1) + stage
    in_stage = sum_at(cell.ravel(), in_step.ravel(), len(rows) * (STAGES + 1)).reshape(len(rows), -1)[:, 1:]
    ignites = np.maximum(floats(sectors, "lit")[rows], floats(clouds, "generic_chance")[cloud])
    whole = np.maximum(ignites - in_stage.sum(axis=1), 0)[:, None]
    of_stages, of_whole, of_steps = (np.add.reduceat(one * share, starts(cloud)) for one in (in_stage, whole, in_step))
    matters = of_stages > _MINOR_STAGE * of_whole
    early[rows] = in_stage * matters[cloud]
    step_matters = np.take_along_axis(np.c_[np.zeros(clouds.height), matters], passage.stage, axis=1)
    return early, _stage_sizes(clouds, passage, of_steps * step_matters)


@dataclass(frozen=True)
class PlacedIgnition:
    spots: Annotated[pl.DataFrame, _source_spots]
    footprints: Footprints
    consequence: Result
    cloud_passage: Result

    def _timed(self, clouds: pl.DataFrame) -> pl.DataFrame:
        """The footprint and the times of each cloud.

        A cloud that is given, or comes from a steady model, has no times of its own. It is whole for as long as its
        leak lasts or its pool boils.
        """
        rows = self.footprints.clouds(clouds.with_columns(shape="cloud")).rename({"shape": "cloud"})
        rows = inner_join(clouds.drop("x_m", "y_m", "period_number"), rows.drop("case", "room"), "cloud")
        times = left_join(rows.select(*_RELEASE, "impinged"), self.cloud_passage, *_RELEASE, "impinged")
        fed = with_consequence(rows.select(*_RELEASE, "impinged"), self.consequence, "duration_s", "pool_dry_s")
        fed_s = np.fmax(floats(fed, "duration_s"), floats(fed, "pool_dry_s"))
        steady = {"arrival_s": pl.lit(0.0), "departure_s": pl.col("fed_s")}
        return rows.with_columns(times.select(*steady), fed_s=fed_s).with_columns(
            pl.when(pl.col("given") | pl.col(name).is_null())
            .then(pl.concat_list([value] * PASSAGE_STATIONS.size))
            .otherwise(name)
            .alias(name)
            for name, value in steady.items()
        )

    def _lit(self, clouds: pl.DataFrame, weather: pl.DataFrame, spots: Spots) -> Ignitions | None:
        cover = Cover(clouds.with_columns(exposure="cloud", occupancy=occupancy()))
        hits = spots.hit_by(cover)
        if not hits.spot.size:
            return None
        spread = floats(spots.rows, "weight")[hits.spot] < 1
        hits = Hits.joined(hits[~spread], replace(hits[spread], arcs=hits.arcs[spread].in_whole_bins(_HEADING_BINS)))
        share_of_length = spots.seen_from(cover, hits.accident, hits.spot)[2] / cover.reach_m[hits.accident]
        met, cloud = np.unique(hits.accident, return_inverse=True)
        clouds = clouds[met]
        arrives_s, departs_s = (_along(times, cloud, share_of_length) for times in _times(clouds))
        rate_per_s, in_stages = (spots.rows[name].to_numpy()[hits.spot] for name in ("rate", "in_stages"))
        sources = _Sources(cloud, rate_per_s, arrives_s, np.maximum(departs_s - arrives_s, 0), in_stages)
        weather = inner_join(clouds.select("cloud").with_row_index("circle"), weather, "cloud")
        sectors, covers = _in_sectors(weather, hits.arcs.on(cloud))
        sectors = sectors.with_columns(lit=-np.expm1(-np.asarray(covers @ (rate_per_s * sources.covered_s))))
        early, sizes = _early(clouds, sectors, covers, sources)
        return Ignitions(sectors.drop("circle").hstack(pl.DataFrame(early, STAGE_COLUMNS, orient="row")), sizes)

    def of(self, clouds: pl.DataFrame, weather: pl.DataFrame) -> Ignitions | None:
        """`clouds` are shapes with the number of their `cloud`, and `weather` has the sectors of each one's wind."""
        if clouds.is_empty() or self.spots.is_empty():
            return None
        spots, most = Spots(self.spots), self.spots.group_by("occupancy").len()["len"].to_numpy().max()
        chunks = self._timed(clouds).iter_slices(int(_PAIRS // max(most, 200)) + 1)
        parts = [one for one in on_all_cores(lambda some: self._lit(some, weather, spots), chunks) if one]
        if not parts:
            return None
        return Ignitions(pl.concat(one.sectors for one in parts), stack(one.stages for one in parts).drop("case"))
