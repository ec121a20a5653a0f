"""The trees near a link, as one grid of the canopy's height above the ground.

Every source is first made into a raster of heights, so that they can be joined as terrain is.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyproj

from engine.arrays import Array
from engine.errors import InputError
from engine.ground.area import Area
from engine.ground.cells import coded, heights_m
from engine.ground.footprints._woods import read_woods
from engine.ground.footprints.collection import Footprints
from engine.ground.formats import RASTER_FORMATS, contents_of, refuse_unread_format
from engine.ground.mosaic import MOST_CELLS, mosaic_of, window_of
from engine.ground.rasters._opening import open_rasters
from engine.ground.rasters.raster import Lattice, Raster, Window, north_up
from engine.ground.terrain import where_it_lies
from engine.ground.tracing import ground_kernel
from engine.progress import Progress
from engine.wording import distance

# The classes of ESA WorldCover, from its Product User Manual. Zero stands for no data.
_CLASSES = (10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)
TREE_CLASSES = (10, 95)  # tree cover, and mangroves
_TALLEST_M = 100.0  # above this, rasters of whole metres keep codes for water, snow and missing data
_FINEST_M = 5.0
_WHOLE_SHARE = 0.99  # of the cells that have a value
_KNOWN = 1  # the flag of a cell that a file speaks of, so that no trees differ from no data


@dataclass(frozen=True, eq=False)
class Trees:
    """The canopy near a link, drawn into cells."""

    lattice: Lattice
    cells: Array  # heights as `cells` codes them; zero where nothing is known
    cell_m: float
    tallest_m: float
    assumes_heights: bool
    notices: list[str]


def _sample_of(raster: Raster, progress: Progress) -> Array:
    """The values in the middle of a raster, but for those that are missing."""
    values = replace(raster, unit_m=1.0).read(raster.lattice.middle(), progress.quiet())[0]
    return np.asarray(values[~np.isnan(values)])


def is_land_cover(raster: Raster, progress: Progress) -> bool:
    """Whether a raster holds the classes of ESA WorldCover, and not heights."""
    name, values = Path(raster.name).name.lower(), np.unique(_sample_of(raster, progress))
    if not np.isin(values, (0, *_CLASSES)).all() or re.search(r"canopy|height|chm", name):
        return False
    return "cover" in name or (raster.is_of_bytes and (raster.has_colours or len(values[values > 0]) > 1))


def _converted(raster: Raster, convert: Callable[[Array], Array]) -> Raster:
    def blocks(window: Window, progress: Progress) -> Iterator[tuple[int, int, Array]]:
        for row, column, block in raster.blocks(window, progress):
            yield row, column, convert(block).astype(np.float32)

    return replace(raster, blocks=blocks)


def _from_land_cover(raster: Raster, height_m: float) -> Raster:
    def convert(classes: Array) -> Array:
        return np.where(np.isin(classes, TREE_CLASSES), height_m, np.where(classes > 0, 0.0, np.nan))

    return replace(_converted(raster, convert), unit_m=1.0)


def _from_canopy(raster: Raster, unit_m: float, progress: Progress) -> Raster:
    if raster.has_colours:
        raise InputError(
            f"{raster.name}: its classes are not those of ESA WorldCover; give heights, or the woods as polygons",
            "ground.trees",
        )
    if raster.is_of_bytes and (raster.unit_m or unit_m) == 1:
        return _converted(raster, lambda values: np.where(values > _TALLEST_M, np.nan, values))
    if (sample := _sample_of(raster, progress)).size and np.median(sample) * (raster.unit_m or unit_m) > _TALLEST_M:
        raise InputError(
            f"{raster.name}: its values are too high for trees; it must hold the canopy's height above the ground, "
            "not above the sea",
            "ground.trees",
        )
    return raster


def _from_outlines(woods: Footprints, area: Area, height_m: float, progress: Progress) -> Raster:
    """A raster over the box round the woods. A wood takes every cell that it touches, and the others have no value."""
    corners_deg, centre = woods.corners_deg(), area.centre
    corners_m = centre.all_to_metres(corners_deg).clip(-area.wanted_m, area.wanted_m)
    low, high = corners_m.min(axis=0) - _FINEST_M, corners_m.max(axis=0) + _FINEST_M
    cell_m = max(math.ceil(1.02 * math.sqrt(np.prod(high - low) / MOST_CELLS)), _FINEST_M)
    columns, rows = (np.ceil((high - low) / cell_m).astype(int) + 2).tolist()
    crs = pyproj.CRS(proj="aeqd", lat_0=centre.latitude_deg, lon_0=centre.longitude_deg, datum="WGS84")
    lattice, drawn = north_up(crs, low[0], high[1], (cell_m, cell_m), (rows, columns)), np.zeros((rows, columns), "u2")
    ground_kernel("draw_footprints", progress)(
        np.ascontiguousarray(lattice.pixels(corners_deg)),
        np.cumsum([0, *map(len, woods.rings)]),
        np.cumsum([0, *woods.ring_counts]),
        coded(np.array([stated_m or height_m for stated_m in woods.heights_m])),
        drawn,
    )
    canopy_m = np.where(drawn > 0, heights_m(np.arange(drawn.max() + 1)).astype(np.float32)[drawn], np.float32("nan"))
    return Raster(woods.name, lattice, lambda window, progress: iter([(0, 0, canopy_m)]), 1.0)


def _cleared(raster: Raster) -> Raster:
    """A raster of woods that says that the rest of its box has no trees. It counts after all the others."""
    return _converted(raster, np.zeros_like)


def read_trees(paths: Sequence[Path], area: Area, height_m: float, unit_m: float, progress: Progress) -> Trees:
    """Reads the trees that are near the link. The first file that says anything of a place counts.

    `height_m` stands where a file gives no height.
    """
    rasters: list[Raster] = []
    clearings: list[Raster] = []
    notices, assumed = list[str](), set[str]()
    for index, path in enumerate(paths):
        step = progress.part(0, 0.6).step(index, len(paths))
        if not (contents := contents_of(path)):
            refuse_unread_format(path)
            raise InputError(f"{path}: not a raster, GeoJSON, a shapefile, a GeoPackage or OpenStreetMap")
        if any(kind in RASTER_FORMATS for _, kind in contents):
            for raster in open_rasters(path, allows_classes=True):
                if is_land_cover(raster, step):
                    assumed.add(raster.name)
                    rasters.append(_from_land_cover(raster, height_m))
                else:
                    rasters.append(_from_canopy(raster, unit_m, step))
            continue
        for woods in read_woods(contents, area, step):
            name = Path(woods.name).name
            notices += [f"{name}: {notice}." for notice in woods.notices()]
            if not woods.rings:
                notices.append(f"{name} is not used: it has no wood within {distance(area.wanted_m)} of the link.")
                continue
            assumed |= set() if all(woods.heights_m) else {woods.name}
            rasters.append(_from_outlines(woods, area, height_m, step))
            clearings.append(_cleared(rasters[-1]))
    # Woods may lie well off the link and still matter to the search, so the area's core need not have any.
    is_in_core = any(window_of(each.lattice, area.rim_deg(area.core_m)) for each in rasters)
    wide = area if is_in_core else replace(area, core_m=area.wanted_m)
    if not (mosaic := mosaic_of([*rasters, *clearings], wide, unit_m, False, progress.part(0.6, 1))):
        cause = f"{rasters[0].name}: it is not near the link; {where_it_lies(rasters[0])}" if rasters else ""
        raise InputError(cause or " ".join(notices).removesuffix("."), "ground.trees")
    unused = (each for each in rasters if not window_of(each.lattice, area.rim_deg(area.wanted_m)))
    notices += [f"{Path(each.name).name} is not used: it is not near the link." for each in unused]
    is_known = ~np.isnan(mosaic.peaks)
    if min(is_known.shape) > 2 and is_known[1:-1, 1:-1].mean() < _WHOLE_SHARE:
        notices.append("The files of trees have gaps, and no trees are counted in those.")
    cells = coded(np.where(is_known, mosaic.peaks, 0)) | (is_known * np.uint16(_KNOWN))
    return Trees(
        mosaic.lattice,
        cells,
        min(mosaic.lattice.cell_m(area.centre_deg)),
        float(heights_m(cells.max())),
        any(each.name in assumed for each in mosaic.used),
        notices + mosaic.notices,
    )
