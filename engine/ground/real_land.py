"""Terrain, buildings and trees, laid out in a link's local frame."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Array, Values
from engine.ground import _foliage, cells
from engine.ground.area import Area
from engine.ground.tracing import EARTH_RADIUS_M, ground_kernel, in_chunks
from engine.progress import SILENT, Progress
from engine.scenario.geography import Frame

if TYPE_CHECKING:  # their readers take a tenth of a second to load
    from engine.ground._trees import Trees
    from engine.ground.buildings import Buildings
    from engine.ground.terrain import Terrain

_GROUND_TILE = 32
_TILE_M = 16.0
_TREE_TILE = 8  # cells
_LONGEST_TREE_STEP_M = 5.0
_PATHS_AT_ONCE = 1024
_NO_CELLS = np.zeros((1, 1), dtype=np.uint16)


def _reduced_by_tile(operation: np.ufunc, grid: Array, side: int) -> Array:
    rows = operation.reduceat(grid, np.arange(0, grid.shape[0], side), axis=0)
    return np.asarray(operation.reduceat(rows, np.arange(0, grid.shape[1], side), axis=1))


def _tallest_by_tile(heights: Array, side: int) -> Array:
    """The tallest cell in or beside each tile, with a tile to spare all round."""
    padded = np.pad(_reduced_by_tile(np.maximum, heights, side), 2)
    rows = np.maximum(np.maximum(padded[:-2], padded[1:-1]), padded[2:])
    return np.ascontiguousarray(np.maximum(np.maximum(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:]))


@dataclass(frozen=True, eq=False)
class GroundData:
    """The terrain, buildings and trees that were read for an area, with the grids that the kernels need.

    It serves every link within the area.
    """

    area: Area
    terrain: Terrain | None
    buildings: Buildings | None
    level_m: float | None  # where there is no terrain
    trees: Trees | None = None

    @cached_property
    def ground(self) -> Array:
        """The bare ground's altitudes in metres, shape (rows, columns). With no terrain it is a level 2 × 2 grid."""
        return self.terrain.altitudes_m if self.terrain else np.full((2, 2), self.level_m or 0.0, dtype=np.float32)

    @cached_property
    def doubt(self) -> Array:
        """How much higher the ground may be round each node, in metres; a single zero if there is no such doubt."""
        has_doubt = self.terrain and self.terrain.doubt_m is not None
        return np.asarray(self.terrain.doubt_m if self.terrain and has_doubt else [[0]], dtype=np.float32)

    @cached_property
    def coarse(self) -> Array:
        """The lowest ground and the highest, with its doubt, in each tile of terrain; shape (2, rows, columns)."""
        lowest = _reduced_by_tile(np.minimum, self.ground, _GROUND_TILE)
        return np.array([lowest, _reduced_by_tile(np.maximum, self.ground + self.doubt, _GROUND_TILE)])

    @cached_property
    def cell_sizes_m(self) -> tuple[float, float]:
        """The shorter side of a cell of terrain, and of one of buildings. Infinite where there is none."""
        terrain_m, buildings_m = (
            min(each.lattice.cell_m(self.area.centre_deg)) if each else math.inf
            for each in (self.terrain, self.buildings)
        )
        return terrain_m, buildings_m

    @cached_property
    def tile(self) -> int:
        """The side of a tile of buildings, in cells: about 16 m, and at least 4 cells."""
        return max(round(_TILE_M / self.cell_sizes_m[1]), 4)

    @cached_property
    def tiles(self) -> Array:
        """The tallest cell in or beside each tile, with a tile to spare all round."""
        return _tallest_by_tile(self.buildings.cells, self.tile) if self.buildings else _NO_CELLS

    @cached_property
    def tree_tiles(self) -> Array:
        """The same for the trees."""
        return _tallest_by_tile(self.trees.cells, _TREE_TILE) if self.trees else _NO_CELLS


class RealLand:
    """Terrain, buildings and trees in a link's local frame, which give altitudes, line of sight and diffraction.

    Altitudes are NaN wherever the ground is not known, or was not read.
    """

    is_level = False
    error_m = 0.0  # by which rays find the ground higher, away from their station; see `higher_by`
    assumed_trees_m = 0.0  # the height of the trees wherever no file says otherwise; see `with_assumed_trees`

    def __init__(self, data: GroundData, frame: Frame) -> None:
        self.data, self.frame, area = data, frame, data.area
        self.knows_sea = data.terrain is not None or data.level_m is not None
        parts = [each for each in (data.terrain, data.buildings) if each]
        self.notices = [notice for each in (*parts, data.trees) if each for notice in each.notices]
        # A little less than was read, since the two frames are turned against each other.
        self.half_m = 0.98 * min([area.wanted_m, *(each.half_m for each in parts)])
        self.centre_m = np.array(frame.to_metres(*area.centre_deg))
        axis_m = np.linspace(-self.half_m, self.half_m, 65 if self.half_m < 25_000 else 257)
        places_m = np.stack(np.meshgrid(axis_m, axis_m), axis=-1)
        places_deg = frame.all_to_degrees((places_m + self.centre_m).reshape(-1, 2))
        ground_controls, cell_controls, tree_controls = (
            np.ascontiguousarray(
                each.lattice.pixels(places_deg).reshape(places_m.shape) if each else 0.5 + places_m / 1e7
            )
            for each in (data.terrain, data.buildings, data.trees)
        )
        self._step_m = min(0.95 * data.tile * data.cell_sizes_m[1], 100.0)
        box = np.array([*(self.centre_m - self.half_m), axis_m[1] - axis_m[0], self._step_m, data.tile])
        built = data.buildings.cells if data.buildings else _NO_CELLS
        self.world = box, data.ground, ground_controls, built, cell_controls, data.tiles
        trees = data.trees
        tree_step_m = min(trees.cell_m / 2, _LONGEST_TREE_STEP_M) if trees else _LONGEST_TREE_STEP_M
        tree_box = np.array([*box[:3], tree_step_m, _TREE_TILE])
        canopy = trees.cells if trees else _NO_CELLS
        self._woods = tree_box, data.ground, ground_controls, canopy, tree_controls, data.tree_tiles

    def higher_by(self, error_m: float) -> RealLand:
        """The same land, but rays find its ground higher: by nothing at their station, and by all from 200 m on."""
        higher = copy.copy(self)
        higher.error_m = error_m
        return higher

    def with_assumed_trees(self, height_m: float) -> RealLand:
        """The same land with trees wherever no file says otherwise. Rays meet none within 200 m of their station."""
        wooded = copy.copy(self)
        wooded.assumed_trees_m = height_m
        vars(wooded).pop("at_its_highest", None)
        return wooded

    @cached_property
    def at_its_highest(self) -> RealLand | None:
        """The same land with its doubtful parts, such as filled voids, as high as they may be. None if it has none."""
        if self.data.doubt.size == 1:
            return None
        highest = copy.copy(self)
        box, ground, *others = self.world
        highest.world = (box, ground + self.data.doubt, *others)  # type: ignore[assignment]
        return highest

    def _around(self, x_m: Values, y_m: Values, radius_m: float, of_trees: bool = False) -> Array:
        shape = np.broadcast(x_m, y_m).shape
        places, results = np.empty((*shape, 2)), np.empty((4, math.prod(shape)))
        places[..., 0], places[..., 1] = x_m, y_m
        data, world = self.data, self._woods if of_trees else self.world
        ground_kernel("surroundings")(world, data.coarse, data.doubt, places.reshape(-1, 2), radius_m, results)
        return results.reshape(4, *shape)

    def altitude_m(self, x_m: Values, y_m: Values) -> Array:
        """The altitude of the bare ground, in the shape that x and y broadcast to."""
        return np.asarray(self._around(x_m, y_m, -1.0)[0])

    def top_m(self, x_m: Values, y_m: Values, radius_m: float) -> Array:
        """An upper bound on the altitude of the ground, the roofs and the treetops within the radius."""
        _, _, most_m, tallest = self._around(x_m, y_m, radius_m)
        standing_m = cells.heights_m(tallest.astype(int))
        if self.data.trees:
            standing_m = np.maximum(standing_m, self.canopy_m(x_m, y_m, radius_m))
        if self.assumed_trees_m:
            standing_m = np.maximum(standing_m, self.assumed_trees_m * ~self.knows_trees_at(x_m, y_m))
        return np.asarray(most_m + standing_m)

    def canopy_m(self, x_m: Values, y_m: Values, radius_m: float = -1.0) -> Array:
        """The height of the trees at each place, or of the tallest within the radius. It is 0 where none are known."""
        if not self.data.trees:
            return np.zeros(np.broadcast(x_m, y_m).shape)
        return cells.heights_m(self._around(x_m, y_m, radius_m, of_trees=True)[3].astype(int))

    def knows_trees_at(self, x_m: Values, y_m: Values) -> Array:
        """Whether the files of trees say anything of each place, if only that it has none."""
        if not self.data.trees:
            return np.zeros(np.broadcast(x_m, y_m).shape, dtype=bool)
        return np.asarray(self._around(x_m, y_m, -1.0, of_trees=True)[3] > 0)

    def extremes_m(self, x_m: Values, y_m: Values, radius_m: float) -> tuple[Array, Array]:
        """The least and the most that the bare ground's altitude may be within the radius."""
        _, least_m, most_m, _ = self._around(x_m, y_m, radius_m)
        return least_m, most_m

    def built(self, x_m: Values, y_m: Values, radius_m: float = -1.0) -> Array:
        """The cell of buildings at each place, or the tallest within the radius. See `cells`."""
        return np.asarray(self._around(x_m, y_m, radius_m)[3].astype(np.uint16))

    def was_read(self, x_m: float, y_m: float) -> bool:
        """Whether a place lies in the square that was read, even if the files have no ground there."""
        return bool((np.abs(np.array([x_m, y_m]) - self.centre_m) <= self.half_m).all())

    def has_buildings_at(self, places_m: Array, beyond_m: float) -> Array:
        """Whether each row of x and y is within `beyond_m` of the box that the buildings fill."""
        box, _, _, built, controls, _ = self.world
        middle = len(controls) // 2
        steps = (
            np.array([controls[middle, middle + 1], controls[middle + 1, middle]]) - controls[middle, middle]
        ) / box[2]
        pixels, spare = (
            controls[middle, middle] + (places_m - self.centre_m) @ steps,
            beyond_m / self.data.cell_sizes_m[1],
        )
        return np.asarray(((pixels > -spare) & (pixels < np.array(built.shape[::-1]) + spare)).all(axis=1))

    def room_for(self, length_m: float) -> Array:
        """An empty profile, shape (3, points), with room for the kernels to trace a ray of that length."""
        length_m = min(length_m, 4 * self.half_m)
        per_metre = 1 / self._step_m + sum(2.2 / size_m for size_m in self.data.cell_sizes_m)
        return np.empty((3, int(length_m * (per_metre + 1e-3)) + 200))

    def diffraction(self, starts_m: Array, stops_m: Array, wavelength_m: Values) -> tuple[Array, Array]:
        """The diffraction loss of each path in dB, and whether its ray is clear. See `losses`."""
        return self.losses(starts_m, stops_m, wavelength_m)[:2]

    def losses(self, starts_m: Array, stops_m: Array, wavelength_m: Values) -> tuple[Array, Array, Array | None]:
        """Each path's diffraction in dB, whether it clears the ground and the roofs, and its loss to trees in dB.

        `starts_m` and `stops_m` are rows of x, y and altitude. The losses are NaN off the known ground. The last is
        None unless trees are known or assumed.
        """
        paths = np.column_stack(
            [starts_m, stops_m, *(np.broadcast_to(each, len(starts_m)) for each in (wavelength_m, self.error_m))]
        )
        is_new = np.append(True, (paths[1:] != paths[:-1]).any(axis=1))[: len(paths)]  # a search repeats a place
        paths, rows, trees = paths[is_new], np.cumsum(is_new) - 1, self.data.trees
        has_trees, kernel = bool(trees or self.assumed_trees_m), ground_kernel("losses")
        if has_trees:
            tallest_m = max(trees.tallest_m if trees else 0.0, self.assumed_trees_m)
            kernel = partial(ground_kernel("wooded_losses"), self._woods, tallest_m, self.assumed_trees_m)
        results = np.empty((len(paths), 4 if has_trees else 2))
        longest_m = float(np.hypot(*(paths[:, 3:5] - paths[:, :2]).T).max(initial=0))

        def work(part: slice) -> None:
            kernel(self.world, paths[part], EARTH_RADIUS_M, self.room_for(longest_m), results[part])

        in_chunks(work, len(paths), _PATHS_AT_ONCE)
        trees_db = _foliage.trees_db(results[:, 2], results[:, 3], paths[:, 6])[rows] if has_trees else None
        return results[rows, 0], results[rows, 1] > 0, trees_db

    def profile(self, start_m: Array, stop_m: Array) -> Array:
        """The path profile between two places: rows of distance, ground and top in metres, shape (3, points).

        It has a point at every grid line and wall, as far as the ground is known.
        """
        profile = self.room_for(math.dist(start_m[:2], stop_m[:2]))
        path = np.array([[*start_m[:2], 0, *stop_m[:2], 0, 0]], dtype=float)
        ground_kernel("losses")(self.world, path, EARTH_RADIUS_M, profile, np.empty((1, 2)))
        return profile[:, : np.isnan(profile[0]).argmax()]

    def sight_m(self, station_m: Array, east_m: Array, north_m: Array, progress: Progress = SILENT) -> Array:
        """The least height above the ground with line of sight to a station, shape (east, north).

        `station_m` is x, y and altitude, and `east_m` and `north_m` are evenly spaced. The height comes from a
        running maximum along rays, which are about two cells apart at their ends.
        """
        east_m, north_m = np.ascontiguousarray(east_m, dtype=float), np.ascontiguousarray(north_m, dtype=float)
        cell_m = min(np.ptp(axis) / (len(axis) - 1) for axis in (east_m, north_m))
        low = np.maximum([east_m.min(), north_m.min()], self.centre_m - self.half_m) - station_m[:2] - 3 * cell_m
        high = np.minimum([east_m.max(), north_m.max()], self.centre_m + self.half_m) - station_m[:2] + 3 * cell_m
        reach_m = float(np.abs([low, high]).max())
        per_side = int(np.clip(reach_m / cell_m, 128, 1024))
        along, one = np.arange(per_side) * 2 / per_side - 1, np.ones(per_side)
        directions = np.vstack(
            [np.column_stack(pair) for pair in ((one, along), (-along, one), (-one, -along), (along, -one))]
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            to_the_edge = np.where(directions == 0, np.inf, np.maximum(low / directions, high / directions)).min(axis=1)
        stops_m = station_m[:2] + directions * np.clip(to_the_edge, 1.0, None)[:, None]
        bin_m = max(cell_m, reach_m / 1500)
        slopes = np.empty((len(directions), int(1.42 * reach_m / bin_m) + 2), dtype=np.float32)
        heights_m = np.empty((len(east_m), len(north_m)), dtype=np.float32)
        station, horizons, sight = (
            np.array(station_m, dtype=float),
            *(ground_kernel(name, progress) for name in ("horizons", "sight")),
        )

        def trace_horizons(rays: slice) -> None:
            horizons(
                self.world, station, stops_m[rays], bin_m, EARTH_RADIUS_M, self.room_for(1.42 * reach_m), slopes[rays]
            )

        def fill_heights(part: slice) -> None:
            sight(self.world, station, slopes, bin_m, EARTH_RADIUS_M, east_m[part], north_m, heights_m[part])

        in_chunks(trace_horizons, len(directions), 128, progress)
        in_chunks(fill_heights, len(east_m), 128, progress)
        return heights_m
