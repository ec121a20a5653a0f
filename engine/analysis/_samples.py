"""The points that stand for the targets, each with the part of its target's area or length that it stands for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely import Geometry
from shapely.ops import substring

from engine._lines import distances_along
from engine.arrays import Array
from engine.ground.cells import is_indoors
from engine.ground.land import Land, land_of
from engine.ground.real_land import RealLand
from engine.scenario._targets import Placed, placed_targets
from engine.scenario.batch import Batch
from engine.scenario.model import Scenario

# The usual distance between points, and the fewest and the most points, of one target.
_AREA_SPACING_M, _AREA_POINTS = 40.0, (400, 2500)
_TRACK_SPACING_M, _TRACK_POINTS = 20.0, (50, 500)
_MOST_POINTS = 3000  # over all targets. Beyond it each gets fewer, down to the next figure
_FEWEST_POINTS = 20
_SLIVER = 1e-6  # of a cell


@dataclass(frozen=True, eq=False)
class Sampled:
    """One target's points: one in each square of a grid over an area, or in each equal stretch of a track."""

    target: Placed
    places_m: Array  # rows of east and north
    sizes: Array  # the area or the length that each stands for
    cells: Array  # of an area, each point's column and row in the grid; of a track, the number of its stretch
    spacing_m: float

    def without(self, is_left_out: Array) -> "Sampled":
        """The same, less some points."""
        kept = ~is_left_out
        return Sampled(self.target, self.places_m[kept], self.sizes[kept], self.cells[kept], self.spacing_m)

    @property
    def along_m(self) -> Array:
        """How far along a track each point lies."""
        return _along_m(self.cells, self.spacing_m, round(self.target.shape.length / self.spacing_m))

    def part(self, is_chosen: Array) -> Geometry:
        """The part of the target that some of its points, one at least, stand for."""
        shape, cells = self.target.shape, self.cells[is_chosen]
        if self.target.kind == "place":
            return shape
        if self.target.kind == "track":
            return shapely.MultiLineString([substring(shape, *ends) for ends in self.stretches_m(is_chosen)])
        starts, stops = _runs(cells[:, 0] * (cells[:, 1].max() + 2) + cells[:, 1])
        low, high = (np.array(shape.bounds[:2]) + self.spacing_m * each for each in (cells[starts], cells[stops] + 1))
        return shape.intersection(shapely.union_all(shapely.box(*low.T, *high.T)))

    def stretches_m(self, is_chosen: Array) -> list[list[float]]:
        """Where along a track each unbroken run of chosen points starts and stops."""
        cells = self.cells[is_chosen]
        starts, stops = _runs(cells)
        return list((self.spacing_m * np.column_stack([cells[starts], cells[stops] + 1])).tolist())


def _along_m(stretches: Array, spacing_m: float, count: int) -> Array:
    """The middle of each stretch of a track, but for the first and the last, which have its two ends."""
    return np.where(stretches == 0, 0, np.where(stretches == count - 1, count, stretches + 0.5)) * spacing_m


def _runs(numbers: Array) -> tuple[Array, Array]:
    """The indices of the first and the last of each run of consecutive numbers."""
    is_first = np.diff(numbers, prepend=-2) != 1
    return np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))


def _wanted_points(target: Placed) -> float:
    if target.kind == "area":
        return float(np.clip(target.shape.area / _AREA_SPACING_M**2, *_AREA_POINTS))
    return float(np.clip(target.shape.length / _TRACK_SPACING_M, *_TRACK_POINTS)) if target.kind == "track" else 1.0


@lru_cache(maxsize=512)
def _grid_over(area: Geometry, count: int) -> tuple[Array, Array, Array, float]:
    """The places, sizes and cells of about `count` points, and their spacing.

    A square that the outline cuts has its point at the outermost corner of its part. A search goes to the very edge of
    what serves all the points, and would otherwise lose the rim.
    """
    west, south, east, north = area.bounds
    spacing_m = max(math.sqrt(area.area / count), area.length / count, math.sqrt((east - west) * (north - south)) / 500)
    columns, rows = (math.ceil(size_m / spacing_m) for size_m in (east - west, north - south))
    cells = np.mgrid[:columns, :rows].reshape(2, -1).T
    places_m = (west, south) + (cells + 0.5) * spacing_m
    rim = area.boundary
    shapely.prepare(rim)
    is_cut = shapely.dwithin(rim, shapely.points(places_m), spacing_m * math.sqrt(0.5))
    sizes = np.where(shapely.contains_xy(shapely.from_wkb(area.wkb), *places_m.T), spacing_m**2, 0.0)
    low_m, high_m = places_m[is_cut] - spacing_m / 2, places_m[is_cut] + spacing_m / 2
    pieces = shapely.intersection(shapely.box(*low_m.T, *high_m.T), area)
    sizes[is_cut] = shapely.area(pieces)
    is_kept = sizes > _SLIVER * min(spacing_m**2, area.area)
    corners_m, owners = shapely.get_coordinates(pieces, return_index=True)
    order = np.argsort(np.hypot(*(corners_m - shapely.get_coordinates(area.centroid)).T))
    is_partial = sizes[is_cut][owners[order]] < (1 - _SLIVER) * spacing_m**2
    places_m[np.flatnonzero(is_cut)[owners[order][is_partial]]] = corners_m[order][is_partial]  # the last one stays
    return places_m[is_kept], sizes[is_kept], cells[is_kept], spacing_m


def _sampled(target: Placed, count: int) -> Sampled:
    if target.kind == "area":
        return Sampled(target, *_grid_over(target.shape, count))
    corners_m = shapely.get_coordinates(target.shape)
    if target.kind == "place":
        return Sampled(target, corners_m, np.ones(1), np.zeros(1, dtype=int), 0.0)
    corners_along_m = distances_along(corners_m)
    cells, spacing_m = np.arange(count), float(corners_along_m[-1]) / count
    along_m = _along_m(cells, spacing_m, count)
    places_m = np.column_stack([np.interp(along_m, corners_along_m, each) for each in corners_m.T])
    return Sampled(target, places_m, np.full(count, spacing_m), cells, spacing_m)


def _outdoors(sampled: Sampled, land: Land) -> Sampled:
    """Without the points inside buildings, unless that is all of them: a place in one is judged where it is."""
    if not isinstance(land, RealLand) or not land.data.buildings:
        return sampled
    is_inside = is_indoors(land.built(*sampled.places_m.T), sampled.target.antenna_height_m)
    return sampled if is_inside.all() else sampled.without(is_inside)


class Samples:
    """The points of all the targets, the destination's first. Arrays have an entry for each point."""

    def __init__(self, parts: Sequence[Sampled]) -> None:
        self.parts = tuple(parts)
        counts = [len(part.sizes) for part in parts]
        self.slices = [slice(stop - count, stop) for count, stop in zip(counts, np.cumsum(counts), strict=True)]
        self.places_m = np.vstack([part.places_m for part in parts])
        self.antenna_heights_m = np.repeat([part.target.antenna_height_m for part in parts], counts)
        self.is_place = np.repeat([part.target.kind == "place" for part in parts], counts)

    def __len__(self) -> int:
        return len(self.places_m)

    @cached_property
    def weights(self) -> Array:
        """What each point adds to the coverage. Every target weighs the same, and the weights add up to one."""
        return np.concatenate([part.sizes / part.sizes.sum() for part in self.parts]) / len(self.parts)

    def batch(self, base: Batch, points: Array | slice = slice(None)) -> Batch:
        """A batch with the destination's radio at some of the points."""
        (x_m, y_m), height_m = self.places_m[points].T, self.antenna_heights_m[points]
        return base.varied({"destination.x_m": x_m, "destination.y_m": y_m, "destination.antenna_height_m": height_m})

    def thinned(self, count: int, weights: Array | None = None) -> tuple[Array, Array]:
        """The indices of up to `count` points that stand for all, and the weight that each then has.

        One is drawn from each equal part of the total weight, at an offset that does not fall into step with a grid.
        """
        weights = self.weights if weights is None else weights
        if np.count_nonzero(weights) <= count:
            return np.flatnonzero(weights), weights[weights > 0]
        total, golden_ratio = np.cumsum(weights), (1 + math.sqrt(5)) / 2
        drawn = (np.arange(count) + (0.5 + np.arange(count) * golden_ratio) % 1) * total[-1] / count
        points, times = np.unique(np.searchsorted(total, drawn), return_counts=True)
        return points, times * total[-1] / count


def samples_of(scenario: Scenario, fineness: float = 1.0) -> Samples:
    """The points that a scenario's coverage is counted on. `fineness` multiplies their number."""
    targets, land = placed_targets(scenario), land_of(scenario)
    wanted = np.array([_wanted_points(target) for target in targets])
    counts = np.maximum(wanted * min(_MOST_POINTS / wanted.sum(), 1), _FEWEST_POINTS) * fineness
    return Samples([_outdoors(_sampled(each, round(n)), land) for each, n in zip(targets, counts, strict=True)])
