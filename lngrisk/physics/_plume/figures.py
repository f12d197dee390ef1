"""The reach, the outline, the height and the mass of the flammable cloud that a release makes."""

from dataclasses import dataclass

import numpy as np

from lngrisk.physics._outline import through
from lngrisk.physics._plume import march
from lngrisk.physics._plume.passage import TINY, Passage, Staged
from lngrisk.physics._special import gamma_share, total
from lngrisk.physics.dispersion import OUTLINE_STATIONS, PASSAGE_STATIONS, Cloud
from lngrisk.physics.types import Floats

# The places at which a cloud is measured, as shares of its flammable path. They include the outline's stations.
_PLACES = np.array([0, 0.025, 0.06, 0.16, 0.3, 0.4, 0.5, 0.6, 0.7, 0.79, 0.87, 0.95, 1], dtype=np.float32)[:, None]
_STATIONS = np.abs(_PLACES - OUTLINE_STATIONS).argmin(axis=0)
_ROUNDING = 0.02  # the end of a flammable path is found to within this much of the limit's logarithm
_THINNING = 3  # nearer to the source than this place, no gas has thinned out yet
_SPREADING_S = 20.0  # a stage that lasts this long spreads around its source as far as a steady one does
_NEARLY = -2  # the place at 95%, at which the cloud's time is taken
SHAPE_ROWS = (
    march.LOG_WIDTH,
    march.LOG_DEPTH,
    march.LOG_HEIGHT,
    march.EDGES,
    march.EXPONENT,
    march.RISING,
    march.LEVEL,
)


@dataclass(frozen=True)
class Shape:
    """A section of a plume. It is flat across a core, Gaussian beside it, and exp(-(z / scale)^exponent) upwards."""

    half_width: Floats
    scale: Floats
    height: Floats
    edges: Floats
    exponent: Floats
    rising: Floats
    level: Floats

    @classmethod
    def of(cls, rows: list[Floats]) -> "Shape":
        """From the `SHAPE_ROWS` of a path."""
        width, depth, height, edges, exponent, rising, level = rows
        inverse = 1 / exponent
        gamma = 0.9645 + inverse * (0.3842 * inverse - 0.3487)  # the gamma function of 1 + inverse, to 0.0002
        return cls(np.exp(width), np.exp(depth) / gamma, np.exp(height), edges, exponent, rising, level)

    def mean(self, weights: Floats) -> "Shape":
        """The one section of gas that comes from several stages, each of which counts by its share of the gas."""
        if len(weights) == 1:
            return Shape(*(values[0] for values in vars(self).values()))
        weights = (weights + TINY) / total(weights + TINY)
        return Shape(*(total(weights * values) for values in vars(self).values()))

    def beside(self, excess: Floats) -> Floats:
        """The half-width out to a limit. `excess` is the logarithm of the peak over that limit."""
        return np.asarray(self.half_width * (1 + self.edges * (np.sqrt(4 / np.pi * excess) - 1)))

    def above(self, excess: Floats) -> Floats:
        """The distance from the axis to that limit, at right angles to the axis."""
        return np.asarray(self.scale * np.exp(np.log(excess + TINY) / self.exponent))

    def fall_beside(self, y_m: Floats) -> Floats:
        """The logarithm of the peak over the concentration at a distance beside the axis."""
        outside = np.maximum(np.abs(y_m) / self.half_width - 1 + self.edges, 0)
        return np.asarray(np.pi / 4 * np.minimum(outside / np.maximum(self.edges, 1e-3), 100) ** 2)

    def fall_above(self, normal_m: Floats) -> Floats:
        """The same at a distance above or below the axis."""
        return np.asarray(np.exp(self.exponent * np.log(np.abs(normal_m) / self.scale + TINY)))


def _flammable_path(staged: Staged, limits: Floats) -> Floats:
    """The length of path over which the peak is above each of `limits`, which is (limits, releases)."""
    scale = staged.paths.head_start_m[staged.plume].min(axis=0)

    def excess(log_path: Floats) -> Floats:
        return np.asarray(np.log(staged.passage(scale * np.expm1(log_path))[0].peak() / limits + TINY))

    near, far = np.zeros_like(scale), np.log1p(1.5 * staged.paths.length_m[staged.plume].max(axis=0) / scale)
    at_near, at_far = excess(near), excess(far)
    for attempt in range(6):  # twice by halving, and then along the straight line between the ends
        share = 0.5 if attempt < 2 else np.clip(at_near / np.maximum(at_near - at_far, 1e-6), 0, 1)
        middle = near + share * (far - near)
        inside = (found := excess(middle)) > 0
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
        at_near, at_far = np.where(inside, found, at_near), np.where(inside, at_far, found)
    share = np.clip(at_near / np.maximum(at_near - at_far, 1e-6), 0, 1)
    return np.asarray(scale * np.expm1(near + share * (far - near)))


class _Flammable:
    """The places along some paths at which `excess`, the logarithm of a concentration over its limit, is above 0."""

    def __init__(self, excess: Floats) -> None:
        self.where = excess > -_ROUNDING
        self._part = np.clip(excess[:-1] / np.maximum(excess[:-1] - excess[1:], 1e-6), 0, 1)

    def most(self, values: Floats) -> Floats:
        """The greatest of some values there, with a straight line between the places. It is 0 if there is none."""
        found = np.maximum(values[:-1], values[:-1] + self._part * np.diff(values, axis=0))
        return np.asarray(np.max(found * self.where[:-1], axis=0))


def _flammable_kg(staged: Staged, passage: Passage, shape: Shape, excess: Floats) -> Floats:
    """The most fuel that is at or above the limit at one time.

    That time is the end of a stage, unless a weaker stage follows before the cloud is full. Then the cloud holds most
    while its first gas is thinning out, so the times at which that gas passes each place are tried too.
    """
    share = gamma_share(1 / shape.exponent + shape.edges / 2, excess + TINY).astype(np.float32)
    rate = staged.paths.rate[staged.plume] * (share[:, 1:] + share[:, :-1]) / 2
    age_s = passage.arrival_s - staged.start_s
    times_s = list(staged.start_s + staged.duration_s)
    if len(times_s) > 1:
        times_s += list(passage.arrival_s[0, _THINNING:])
    found = []
    for time_s in times_s:
        oldest = time_s - staged.start_s
        present = np.minimum(age_s[:, 1:], oldest) - np.maximum(age_s[:, :-1], oldest - staged.duration_s)
        found.append(total(total(rate * np.maximum(present, 0))))
    return np.asarray(np.max(found, axis=0))


def _around_source(staged: Staged, extent_m: Floats) -> Floats:
    """How far the cloud spreads around its source, from each stage's extent there, which is (stages, releases).

    Gas needs time to spread against the wind. So a brief stage, such as the last seconds of a pool after its jet has
    stopped, goes only part of the way from the mean extent of all the gas to its own.
    """
    extent_m, duration_s = np.maximum(extent_m, staged.paths.source_m[staged.plume][:, 0]), staged.duration_s[:, 0]
    mass_kg = staged.paths.rate[staged.plume][:, 0] * duration_s
    mean_m = total(extent_m * (mass_kg / total(mass_kg)))
    return np.asarray(np.max(mean_m + (extent_m - mean_m) * np.minimum(duration_s / _SPREADING_S, 1), axis=0))


def cloud_of(staged: Staged, limit: Floats, half_limit: Floats) -> Cloud:
    """The limits are mass fractions. Vapour is pure at a pool's surface, so a cloud is no smaller than its pool."""
    over_source = staged.passage(np.zeros((1, limit.size), dtype=np.float32))[0]
    amounts = [over_source.by_stage(time) + TINY for time in over_source.peak_times_s]
    source_m = np.max([total(one * staged.paths.source_m[staged.plume]) / total(one) for one in amounts], axis=0)[0]
    path_m, half_path_m = np.maximum(_flammable_path(staged, np.array([limit, half_limit])), source_m)

    places = _PLACES * path_m
    passage, rows = staged.passage(places, *SHAPE_ROWS)
    shapes, stages = Shape.of(rows), len(passage.steady)
    excesses, outlines, figures = [], [], []
    for time_s in passage.peak_times_s:
        by_stage = passage.by_stage(time_s)
        shape, excess = shapes.mean(by_stage), np.log(total(by_stage) / limit + TINY)
        excesses.append(within := np.maximum(excess, 0))
        flammable, level = _Flammable(excess), np.sqrt(np.maximum(1 - shape.rising**2, 1e-6))
        x_m, thickness, half_width = shape.level * places, shape.above(within), shape.beside(within)
        ahead = thickness * np.abs(shape.rising)
        outlines.append(half_width * flammable.where)
        on_ground = _Flammable(np.maximum(excess - shape.fall_above(shape.height / level), -20)).most(x_m)
        extents = x_m + ahead, ahead - x_m, half_width, shape.height + thickness * level
        figures.append([on_ground, *map(flammable.most, extents)])

    ground_m, reach_m, upwind_m, half_width_m, top_m = np.max(figures, axis=0)
    reach_m, upwind_m = np.maximum(reach_m, source_m), np.maximum(upwind_m, source_m)
    half_widths = np.max(outlines, axis=0)
    half_widths[0] = _around_source(staged, np.maximum(np.array(outlines)[:stages, 0], np.array(figures)[:stages, 2]))
    outline, level = half_widths[_STATIONS].T, shapes.level.max(axis=0)
    bent = np.flatnonzero(level.min(axis=0) < 0.99)  # only there is the path much longer than the distance
    x_m = np.maximum.accumulate(level[:, bent] * _PLACES)
    outline[bent] = through(x_m * (reach_m[bent] / x_m[-1]), half_widths[:, bent], reach_m[bent])
    nearly = staged.passage(places[[_NEARLY]])[0]
    half_level = staged.rows(half_path_m[None], march.LEVEL)[0].max(axis=0)[0]
    return Cloud(
        lfl_distance_m=reach_m,
        half_lfl_distance_m=np.maximum(half_path_m * half_level, reach_m),
        cloud_width_m=2 * np.maximum(half_width_m, upwind_m),
        flammable_mass_kg=_flammable_kg(staged, passage, shapes, np.array(excesses[:stages])),
        cautions=[],
        outline_m=outline,
        ground_lfl_distance_m=np.clip(ground_m, source_m, reach_m),
        cloud_top_m=top_m,
        cloud_time_s=nearly.first_time_s(limit)[0],
    )


def flammable_times_s(staged: Staged, limit: Floats) -> tuple[Floats, Floats]:
    """When the axis becomes flammable at each of `PASSAGE_STATIONS`, and when it stops being so.

    The very tip is flammable only for an instant, so the last stations take the times of the place at 95%.
    """
    shares = np.minimum(PASSAGE_STATIONS[:, None], _PLACES[_NEARLY], dtype=np.float32)
    places = shares * _flammable_path(staged, limit[None])
    passage = staged.passage(places)[0]
    arrival_s = passage.first_time_s(limit)
    return arrival_s.T, np.maximum(passage.last_time_s(limit), arrival_s).T
