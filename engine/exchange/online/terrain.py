"""Terrain from tiles in the Terrarium encoding, as one GeoTIFF."""

from itertools import product

import imagecodecs
import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.exchange.online.fetching import fetch, host_of, tile_address
from engine.exchange.readers.tiles.mercator import EQUATOR_M, HIGHEST_LATITUDE_DEG, fractions, tiles_over
from engine.exchange.writers.overlays import geotiff_bytes
from engine.ground.caveats import TERRAIN_TILES_CREDIT
from engine.progress import Progress

_ZOOM, _SIZE = 12, 256  # as fine as SRTM
_MOST_TILES = 400
_PLAUSIBLE_M = (-11_100, 9000)

# The tiles have the sea's depths, and a drone must not count on those. These inland basins are dry below sea level:
# south, north, west, east, and the lowest surface in metres.
_BASINS = {
    "Jordan Rift": (30.4, 33.0, 35.15, 35.75, -440),
    "Caspian": (36.4, 50.5, 44.5, 55.5, -28),
    "Death Valley": (35.8, 36.8, -117.3, -116.5, -86),
    "Salton Trough": (32.3, 33.9, -116.4, -115.1, -73),
    "Qattara": (28.5, 30.6, 25.0, 31.0, -133),
    "Turpan": (42.2, 43.1, 88.3, 90.2, -154),
    "Danakil": (12.8, 14.6, 39.9, 40.7, -125),
}


def terrain_tiles(corners_deg: Array) -> tuple[range, range]:
    if np.abs(corners_deg[:, 0]).max() > HIGHEST_LATITUDE_DEG:
        raise InputError("terrain tiles end at 85° of latitude; import a file of terrain instead")
    columns, rows = tiles_over(fractions(corners_deg), _ZOOM)
    if (count := len(columns) * len(rows)) > _MOST_TILES:
        raise InputError(f"the area needs {count:,} tiles of terrain, over the limit of {_MOST_TILES}; import a file")
    return columns, rows


def _heights_m(content: bytes, host: str) -> Array:
    try:
        # The size stands in the header, and is checked before anything is unpacked.
        is_tile = content[16:24] == 2 * _SIZE.to_bytes(4, "big") and content.endswith(b"IEND\xaeB`\x82")
        colours = imagecodecs.png_decode(content) if is_tile else np.zeros(0)
    except (imagecodecs.PngError, ValueError):
        colours = np.zeros(0)
    if colours.ndim != 3 or colours.shape[2] < 3 or colours.dtype != np.uint8:
        raise InputError(f"{host} answered with something that is not a whole tile of terrain")
    heights_m = colours[..., :3] @ np.array([256, 1, 1 / 256]) - 32_768
    is_known = (_PLAUSIBLE_M[0] < heights_m) & (heights_m < _PLAUSIBLE_M[1]) & (colours[..., 3:] > 0).all(axis=2)
    if is_known.mean() < 0.05:
        raise InputError(f"the tiles of {host} are not heights in the Terrarium encoding")
    return np.where(is_known, heights_m, np.nan)


def download_terrain(corners_deg: Array, template: str, progress: Progress) -> tuple[bytes, list[str]]:
    """The file's content, and notices. The first corner is the source."""
    columns, rows = terrain_tiles(corners_deg)
    heights_m = np.empty((len(rows), _SIZE, len(columns), _SIZE), dtype=np.float32)
    for done, (row, column) in enumerate(product(rows, columns)):
        progress.report(done / (len(rows) * len(columns)))
        content = fetch(tile_address(template, _ZOOM, column % 2**_ZOOM, row), progress)
        heights_m[row - rows[0], :, column - columns[0]] = _heights_m(content, host_of(template))
    latitude, longitude = corners_deg[0]
    floor_m = min([0, *(low for s, n, w, e, low in _BASINS.values() if s < latitude < n and w < longitude < e)])
    notices = []
    if (share := (heights_m < floor_m - 1).mean()) > 0:
        notices.append(
            f"{max(share, 0.01):.0%} of the terrain lies under {floor_m} m, down to {np.nanmin(heights_m):.0f} m, and "
            f"is taken as water at {floor_m} m. If it is dry land, import terrain of your own."
        )
    tile_m = EQUATOR_M / 2**_ZOOM
    corner_m = columns[0] * tile_m - EQUATOR_M / 2, EQUATOR_M / 2 - rows[0] * tile_m
    grid_m = np.maximum(heights_m.reshape(len(rows) * _SIZE, -1), floor_m)
    return geotiff_bytes(grid_m, corner_m, (tile_m / _SIZE,) * 2, 3857, TERRAIN_TILES_CREDIT), notices
