"""The buildings near a link, as one grid of heights above the ground.

An outline takes every cell that it touches, so a building is never smaller than it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyproj

from engine._layers import layers_among
from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError
from engine.ground.area import Area
from engine.ground.cells import ASSUMED, EMPTY, INTERIOR, coded
from engine.ground.footprints._heights import HeightColumn
from engine.ground.footprints._recognising import building_layers
from engine.ground.footprints.collection import Footprints
from engine.ground.footprints.geojson import read_geojson_footprints, read_layer_footprints
from engine.ground.footprints.osm import read_osm_footprints
from engine.ground.formats import RASTER_FORMATS, contents_of, refuse_unread_format, stamps_of
from engine.ground.mosaic import mosaic_of, on_lattice, open_rasters, unit_notices, window_of
from engine.ground.rasters.raster import Lattice, Raster, north_up
from engine.ground.terrain import where_it_lies
from engine.ground.tracing import ground_kernel
from engine.progress import Progress
from engine.scenario.ground_table import Ground
from engine.wording import distance, quoted

_MOST_CELLS = 40_000_000
_FINEST_M = 0.5
_LARGEST_BUILDING_M = 300.0  # an outline that starts this far outside the square may still reach into it


@dataclass(frozen=True, eq=False)
class Buildings:
    """The buildings near a link, drawn into cells."""

    lattice: Lattice
    cells: Array  # see `cells`
    half_m: float  # infinite if the files hold no more than was read
    places_deg: Array = field(default_factory=lambda: np.zeros((0, 2)))  # of each footprint
    grounds: Array = field(
        default_factory=lambda: np.zeros(0, dtype=int)
    )  # its height: 0 stated, 1 by levels, 2 assumed
    notices: list[str] = field(default_factory=list)
    unused_columns: list[str] = field(default_factory=list)  # that may hold the heights which are missing


def _raster_cells(heights_m: Array, name: str, notices: list[str]) -> Array:
    gaps = np.isnan(heights_m)
    if min(gaps.shape) > 2 and gaps[1:-1, 1:-1].mean() > 0.001:
        notices.append(f"{name}: cells with no value are taken to hold no building.")
    if (heights_m > 2).mean() > 0.97:
        notices.append(f"{name} is built on all over. It must hold heights above the ground, not above the sea.")
    cells = coded(np.nan_to_num(heights_m))
    cells[cells > 0] |= INTERIOR
    cells[gaps] = EMPTY
    return cells


def _from_rasters(rasters: list[Raster], area: Area, unit_m: float, progress: Progress) -> Buildings:
    if not (mosaic := mosaic_of(rasters, area, unit_m, False, progress)):
        raise InputError(
            f"{rasters[0].name}: its buildings are not near the link; {where_it_lies(rasters[0])}", "ground.buildings"
        )
    cells = _raster_cells(mosaic.peaks, Path(rasters[0].name).name, mosaic.notices)
    cells[cells == EMPTY] = 0
    windows = ((each.lattice, window_of(each.lattice, area.rim_deg(mosaic.half_m))) for each in rasters)
    is_whole = all(not window or (window.rows, window.columns) == (each.rows, each.columns) for each, window in windows)
    return Buildings(mosaic.lattice, cells, math.inf if is_whole else mosaic.half_m, notices=mosaic.notices)


def _half_m(area: Area) -> float:
    return min(1.5 * area.core_m, area.wanted_m)


@lru_cache(maxsize=4)  # so that changing an assumed height does not read a city again
def _footprint_cache(path: Path, stamps: tuple[object, ...], area: Area, column: HeightColumn) -> list[Footprints]:
    """A list that is kept for these arguments. It is empty until the caller fills it with the file's footprints."""
    return []


def _read_footprints(
    contents: list[tuple[Stored, str]], area: Area, column: HeightColumn, progress: Progress
) -> list[Footprints]:
    rim_deg = area.rim_deg(_half_m(area) + _LARGEST_BUILDING_M)
    layers = layers_among(contents)
    wanted = (len(layers) > 1 and building_layers(layers)) or layers
    found = [read_layer_footprints(layer, rim_deg, progress, column) for layer in wanted]
    if others := [layer.name for layer in layers if layer not in wanted]:
        found[0].remarks.append(f"the file's other layers are not taken as buildings: {quoted(others)}")
    for file, kind in contents if not layers else ():  # beside layers, JSON and XML only describe them
        if kind == "json":
            found.append(read_geojson_footprints(file, rim_deg, progress, column))
        else:
            found.append(read_osm_footprints(file, kind, rim_deg, progress, column))
    return found


def _sources(path: Path, area: Area, column: HeightColumn, progress: Progress) -> Sequence[Raster | Footprints]:
    if not (contents := contents_of(path)):
        refuse_unread_format(path)
        raise InputError(f"{path}: not GeoJSON, a shapefile, a GeoPackage, OpenStreetMap or a raster of heights")
    if any(kind in RASTER_FORMATS for _, kind in contents):
        return open_rasters(path)
    if not (cached := _footprint_cache(path, stamps_of(path), area, column)):
        cached += _read_footprints(contents, area, column, progress)
    return cached


def _lattice_for(places_deg: Array, area: Area) -> Lattice:
    centre = area.centre
    crs = pyproj.CRS(proj="aeqd", lat_0=centre.latitude_deg, lon_0=centre.longitude_deg, datum="WGS84")
    places_m = centre.all_to_metres(places_deg).clip(-_half_m(area), _half_m(area))
    low, high = places_m.min(axis=0) - 2, places_m.max(axis=0) + 2
    cell_m = max(math.ceil(4 * math.sqrt(np.prod(high - low) / _MOST_CELLS)) / 4, _FINEST_M)
    columns, rows = (np.ceil((high - low) / cell_m).astype(int) + 2).tolist()
    return north_up(crs, low[0], high[1], (cell_m, cell_m), (rows, columns))


def _draw(footprints: Footprints, pixels: Array, ground: Ground, cells: Array, progress: Progress) -> Array:
    """Draws the footprints into the cells that are still empty. Returns what each height rests on."""
    heights_m, height_bases = footprints.resolved_heights_m(ground.storey_height_m, ground.building_height_m)
    codes, drawn = coded(heights_m) | np.where(height_bases == 2, ASSUMED, 0).astype(np.uint16), np.zeros_like(cells)
    ring_starts, first_rings = np.cumsum([0, *map(len, footprints.rings)]), np.cumsum([0, *footprints.ring_counts])
    ground_kernel("draw_footprints", progress)(np.ascontiguousarray(pixels), ring_starts, first_rings, codes, drawn)
    np.copyto(cells, drawn, where=(cells == EMPTY) & (drawn > 0))
    return height_bases


def read_buildings(paths: Sequence[Path], area: Area, ground: Ground, unit_m: float, progress: Progress) -> Buildings:
    """Reads the buildings that are near the link. The first file that has one at a place counts."""
    sources: list[Raster | Footprints] = []
    column = HeightColumn(ground.height_column, ground.height_unit)
    for index, path in enumerate(paths):
        sources += _sources(path, area, column, progress.part(0, 0.8).step(index, len(paths)))
    rasters, outlined = (
        [each for each in sources if isinstance(each, Raster)],
        [each for each in sources if isinstance(each, Footprints)],
    )
    corners_deg = {id(each): each.corners_deg() for each in outlined if each.rings}
    if not corners_deg and rasters:
        return _from_rasters(rasters, area, unit_m, progress)
    if not corners_deg:
        far = sum(each.beyond for each in outlined)
        cause = (
            f"none of its {far:,} buildings is within {distance(_half_m(area))} of the link"
            if far
            else "it holds no buildings"
        )
        remarks = "".join(f"; {remark}" for each in outlined for remark in each.remarks)
        raise InputError(f"{paths[0]}: {cause}{remarks}", "ground.buildings")

    rim_deg = [area.rim_deg(_half_m(area))] if rasters else []
    lattice = _lattice_for(np.vstack([*corners_deg.values(), *rim_deg]), area)
    cells = np.full((lattice.rows, lattice.columns), EMPTY, dtype=np.uint16)
    places, height_bases, notices = [], [], []
    for source in sources:
        name = Path(source.name).name
        if isinstance(source, Raster):
            if found := on_lattice(source, lattice, 1, unit_m, False, progress.quiet()):
                notices += unit_notices(source, unit_m)
                np.copyto(cells, _raster_cells(found[1], name, notices), where=cells == EMPTY)
            continue
        notices += [f"{name}: {notice}." for notice in source.notices()]
        if not source.rings:
            notices.append(f"{name} is not used: it has no building near the link.")
            continue
        height_bases.append(_draw(source, lattice.pixels(corners_deg[id(source)]), ground, cells, progress))
        starts = np.cumsum([0, *map(len, source.rings)])[np.cumsum([0, *source.ring_counts[:-1]])]
        places.append(corners_deg[id(source)][starts])
    cells[cells == EMPTY] = 0
    if (cell_m := lattice.affine[0, 0]) > 2:
        notices.append(
            f"Over so long a link, buildings are drawn in cells of {cell_m:g} m, and so up to that much too wide."
        )
    reaches_out = np.abs(area.centre.all_to_metres(np.vstack(places))).max() > _half_m(area) - _LARGEST_BUILDING_M
    half_m = _half_m(area) if rasters or reaches_out or any(each.beyond for each in outlined) else math.inf
    unused = list(dict.fromkeys(name for each in outlined for name in each.unused_columns))
    return Buildings(lattice, cells, half_m, np.vstack(places), np.concatenate(height_bases), notices, unused)
