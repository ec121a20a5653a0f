"""The bare ground near a link, as one grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.ground.area import Area
from engine.ground.mosaic import mosaic_of, open_rasters, window_of
from engine.ground.rasters.raster import Lattice, Raster
from engine.libraries import scipy_part
from engine.progress import Progress
from engine.wording import counted, distance, listed

_SMALL_VOID_CELLS, _SMALL_VOID_M2 = 25, 2500.0  # either will do
_SEA_BED_M = -12.0  # below any polder
_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


@dataclass(frozen=True, eq=False)
class Terrain:
    lattice: Lattice
    altitudes_m: Array  # NaN where it is not known
    doubt_m: Array | None  # how much higher the ground may be round each node
    half_m: float
    notices: list[str] = field(default_factory=list)


def where_it_lies(raster: Raster) -> str:
    lattice = raster.lattice
    corners = lattice.degrees(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * (lattice.columns - 1, lattice.rows - 1))
    if not np.isfinite(corners).all():
        return "its corners are not on the Earth"
    (south, west), (north, east) = corners.min(axis=0), corners.max(axis=0)
    return f"it covers latitudes {south:.3f}° to {north:.3f}° and longitudes {west:.3f}° to {east:.3f}°"


def _fill_small_voids(altitudes_m: Array, cell_m2: float) -> tuple[tuple[Array, Array], Array] | None:
    """In place, from the rim inwards. Gives the nodes, and for each the highest point of its void's rim."""
    labels, count = scipy_part("ndimage").label(np.isnan(altitudes_m), structure=np.ones((3, 3)))
    is_small = np.bincount(labels.ravel()) <= max(_SMALL_VOID_CELLS, _SMALL_VOID_M2 / cell_m2)
    is_small[np.concatenate([[0], labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    rows, columns = np.nonzero(is_small[labels])
    if not rows.size:
        return None
    rims_m, left = np.full(count + 1, -np.inf), np.arange(rows.size)
    while left.size:
        around = np.array([altitudes_m[rows[left] + down, columns[left] + across] for down, across in _NEIGHBOURS])
        known = (~np.isnan(around)).sum(axis=0)
        np.fmax.at(rims_m, labels[rows[left], columns[left]], np.fmax.reduce(around))
        done = left[known > 0]
        altitudes_m[rows[done], columns[done]] = np.nansum(around, axis=0)[known > 0] / known[known > 0]
        left = left[known == 0]
    return (rows, columns), rims_m[labels[rows, columns]]


def read_terrain(paths: Sequence[Path], area: Area, unit_m: float, progress: Progress) -> Terrain:
    by_path = {path: open_rasters(path) for path in paths}
    rasters = [raster for each in by_path.values() for raster in each]
    if not (mosaic := mosaic_of(rasters, area, unit_m, True, progress)):
        names = listed([str(path) for path in paths[:3]])
        raise InputError(f"{names}: the terrain does not cover the link; {where_it_lies(rasters[0])}", "ground.terrain")
    notices, altitudes_m, rim_deg = mosaic.notices, mosaic.values, area.rim_deg(mosaic.half_m)
    notices += [
        f"{path.name} is not used: {where_it_lies(each[0])}, which is not near the link."
        for path, each in by_path.items()
        if not any(window_of(raster.lattice, rim_deg) for raster in each)
    ]
    doubt_m = None if mosaic.peaks is altitudes_m else np.nan_to_num(mosaic.peaks - altitudes_m).clip(0)
    if np.isnan(altitudes_m).any() and (
        filled := _fill_small_voids(altitudes_m, math.prod(mosaic.lattice.cell_m(area.centre_deg)))
    ):
        nodes, rims_m = filled
        doubt_m = np.zeros_like(altitudes_m) if doubt_m is None else doubt_m
        doubt_m[nodes] = rims_m - altitudes_m[nodes]
        notices.append(
            f"Small voids in the terrain, {counted(len(rims_m), 'cell')} within {distance(mosaic.half_m)} of the link, "
            "are filled from their rims. Clearances take each as high as its rim."
        )
    column, row = np.rint(mosaic.lattice.pixels(area.centre_deg[None])[0]).astype(int)
    reach = int(area.core_m / 3 / max(mosaic.lattice.cell_m(area.centre_deg))) + 1
    middle_m = altitudes_m[max(row - reach, 0) : max(row + reach, 0), max(column - reach, 0) : max(column + reach, 0)]
    if (altitudes_m < _SEA_BED_M).any() and (middle_m > 0).any():
        np.maximum(altitudes_m, 0, out=altitudes_m)
        notices.append("The terrain has depths, which are taken as the sea bed: the surface there is at 0 m.")
    return Terrain(mosaic.lattice, altitudes_m, doubt_m, mosaic.half_m, notices)
