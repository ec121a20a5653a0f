"""The ground as a picture to lay over a map: shade for the slopes, contour lines, buildings and woods."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.ground import cells
from engine.ground.land import land_of
from engine.ground.real_land import RealLand
from engine.progress import SILENT, Progress
from engine.scenario.model import Scenario

__all__ = ["ASSUMED_BUILDING", "BUILDING", "NO_DATA", "Relief", "relief_of"]

BUILDING, ASSUMED_BUILDING, NO_DATA = (64, 69, 78), (170, 128, 92), (150, 154, 162)
WOOD = (24, 104, 48)

_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # north-west, 45° up
_LOWEST_TREE_M = 1.0
_CONTOURS = 9
_CONTOUR_SPACING = 9  # pixels, on a typical slope


@dataclass(frozen=True, eq=False)
class Relief:
    """Pictures of the ground and the buildings, with the heights under each pixel."""

    colours: Array  # (east, north, RGBA): shade and contours
    buildings: Array  # likewise
    altitude_m: Array
    building_m: Array
    contour_m: float | None  # from one line to the next
    has_assumed: bool
    woods: Array | None = None  # a picture like the others, where there is a file of trees
    canopy_m: Array | None = None


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least)


def _woods_picture(is_wooded: Array) -> Array:
    """Woods are stippled and outlined, since a wash of green would falsify the colours of a heat map under it."""
    east, north = np.indices(is_wooded.shape)
    is_dot = (north % 3 == 0) & ((east + north // 3 * 2) % 4 == 0)
    around = np.pad(is_wooded, 1, mode="edge")
    is_inner = around[2:, 1:-1] & around[:-2, 1:-1] & around[1:-1, 2:] & around[1:-1, :-2]
    picture = np.zeros((*is_wooded.shape, 4), dtype=np.uint8)
    picture[is_wooded & (is_dot | ~is_inner)] = (*WOOD, 220)
    return picture


def relief_of(scenario: Scenario, east_m: Array, north_m: Array, progress: Progress = SILENT) -> Relief:
    """The relief at evenly spaced pixels, for a scenario with files of ground."""
    land = land_of(scenario, progress)
    assert isinstance(land, RealLand)
    x_m, y_m = np.meshgrid(east_m, north_m, indexing="ij")
    altitude_m, built = land.altitude_m(x_m, y_m), land.built(x_m, y_m)
    progress.check()
    pixel_m, is_known = float(east_m[1] - east_m[0]), ~np.isnan(altitude_m)
    # Over a whole cell, or the facets of the bilinear ground would show.
    reach_m = max(pixel_m, min(land.data.cell_sizes_m[0], 1e3)) * 0.75
    east, north = (
        np.nan_to_num(land.altitude_m(x_m + a, y_m + b) - land.altitude_m(x_m - a, y_m - b)) / (2 * reach_m)
        for a, b in ((reach_m, 0), (0, reach_m))
    )
    light = (_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2) - _SUN[2]
    colours = np.zeros((*x_m.shape, 4), dtype=np.uint8)
    colours[light > 0, :3] = 255
    colours[..., 3] = np.clip(np.where(light > 0, 260 * light, -230 * light), 0, 130)

    contour_m = None
    if is_known.any() and (span_m := np.ptp(altitude_m[is_known])) > 2:
        slope = np.quantile(np.hypot(east, north)[is_known], 0.7)
        contour_m = _round_step(max(span_m / _CONTOURS / 2, _CONTOUR_SPACING * pixel_m * slope, 1))
        bands = np.floor(altitude_m / contour_m + 1e-3)  # whole metres must not fall on a line
        is_line = (np.abs(np.diff(bands, axis=0, append=bands[-1:])) > 0) | (
            np.abs(np.diff(bands, axis=1, append=bands[:, -1:])) > 0
        )
        colours[is_line, 3] = np.where(light > 0, 0, colours[..., 3] // 2)[is_line] + 85
        colours[is_line, :3] = 20
    is_built = cells.is_built(built)
    is_assumed = is_built & (built & cells.ASSUMED > 0)
    buildings = np.zeros_like(colours)
    buildings[is_built], buildings[is_assumed] = (*BUILDING, 170), (*ASSUMED_BUILDING, 190)
    colours[~is_known] = (*NO_DATA, 255)
    canopy_m = land.canopy_m(x_m, y_m) if land.data.trees else None
    woods = None if canopy_m is None else _woods_picture(canopy_m >= _LOWEST_TREE_M)
    return Relief(
        colours, buildings, altitude_m, cells.heights_m(built), contour_m, bool(is_assumed.any()), woods, canopy_m
    )
