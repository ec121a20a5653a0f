"""ESA WorldCover round a link, as one GeoTIFF. Of each tile, only the header and the blocks needed are fetched.

GDAL is kept offline. So the pieces are written to their places in a file with holes, and it reads that.
"""

import contextlib
import math
import tempfile
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.exchange.online.fetching import NotFound, fetch_answer, host_of
from engine.exchange.writers.overlays import geotiff_bytes
from engine.ground._trees import TREE_CLASSES
from engine.ground.caveats import WORLDCOVER_CREDIT
from engine.ground.rasters._gdal import opened
from engine.ground.rasters._opening import block_tag
from engine.progress import Progress

_TILE_DEG = 3
_HEADER_BYTES = 1 << 17  # a tile's tables of blocks take about 30 kB
_BYTES_PER_BLOCK = 16  # in those tables, at most
_LARGEST_TILE_BYTES = 1_000_000_000
_FINEST_DEG = 1 / 12_000  # WorldCover's cell
_MOST_CELLS = 200_000_000
_WGS84_EPSG = 4326
# In a viewer, the classes of trees are green and the others grey.
_PALETTE = dict.fromkeys(range(1, 101), (225, 225, 225, 255)) | dict.fromkeys(TREE_CLASSES, (0, 100, 0, 255))

Box = tuple[float, float, float, float]  # west, south, east and north, in degrees


def _box(corners_deg: Array) -> Box:
    """The box round the corners. Across the date line its longitudes run on beyond 180°."""
    longitudes = corners_deg[0, 1] + (corners_deg[:, 1] - corners_deg[0, 1] + 180) % 360 - 180
    return longitudes.min(), corners_deg[:, 0].min(), longitudes.max(), corners_deg[:, 0].max()


def land_cover_tiles(corners_deg: Array, template: str) -> dict[tuple[int, int], str]:
    """The address of each tile that the area touches, by the longitude and latitude of its south-west corner."""
    if "{tile}" not in template:
        raise InputError(f"{excerpt(template)} needs {{tile}}, which stands for a tile's name, such as N42E000")
    west, south, east, north = _box(corners_deg)
    if (east - west) * (north - south) / _FINEST_DEG**2 > _MOST_CELLS:
        raise InputError("the area is too large for a download of trees; import a file instead")
    columns, rows = (
        range(math.floor(low / _TILE_DEG) * _TILE_DEG, math.ceil(high), _TILE_DEG)
        for low, high in ((west, east), (south, north))
    )

    def name(longitude: int, latitude: int) -> str:
        longitude = (longitude + 180) % 360 - 180
        return f"{'NS'[latitude < 0]}{abs(latitude):02}{'EW'[longitude < 0]}{abs(longitude):03}"

    return {corner: template.replace("{tile}", name(*corner)) for corner in product(columns, rows)}


def _block_spans(dataset: Any, rows: range, columns: range) -> list[range]:
    """The ranges of bytes that hold a window. Blocks that follow each other share one."""
    (high, wide), spans = dataset.block_shapes[0], list[range]()
    for block in product(
        range(rows[0] // high, rows[-1] // high + 1), range(columns[0] // wide, columns[-1] // wide + 1)
    ):
        start, size = (block_tag(dataset, tag, *block) for tag in ("OFFSET", "SIZE"))
        if spans and 0 <= start - spans[-1].stop <= 64:
            spans[-1] = range(spans[-1].start, start + size)
        elif size:
            spans.append(range(start, start + size))
    return spans


def _fetch_into(file: BinaryIO, address: str, span: range, progress: Progress) -> bool:
    """Writes a range of a tile to its place. Returns whether the server sent the whole tile instead."""
    answer = fetch_answer(address, progress, span=span)
    if (answer.whole_size or 0) > _LARGEST_TILE_BYTES:
        raise InputError(f"the tile from {host_of(address)} is over {_LARGEST_TILE_BYTES / 1e6:,.0f} MB")
    file.truncate(answer.whole_size or len(answer.content))
    file.seek(span.start if answer.whole_size else 0)
    file.write(answer.content)
    file.flush()
    return answer.whole_size is None


def _fetch_directory(file: BinaryIO, path: Path, address: str, progress: Progress) -> bool:
    """Fetches what says where a tile's blocks are. Returns whether the server sent the whole tile instead."""
    if _fetch_into(file, address, range(_HEADER_BYTES), progress):
        return True
    head = Stored(path).head(16)
    place = head[8:16] if b"+" in head[2:4] else head[4:8]  # BigTIFF has longer offsets
    start = int.from_bytes(place, "little" if head.startswith(b"II") else "big")
    if _HEADER_BYTES // 2 < start < path.stat().st_size:  # a mirror's file need not be cloud-optimised
        _fetch_into(file, address, range(start, start + _HEADER_BYTES), progress)
    blocks = 0
    with contextlib.suppress(InputError), opened(Stored(path), "geotiff") as dataset:  # the caller names the fault
        blocks = math.prod(-(-side // step) for side, step in zip(dataset.shape, dataset.block_shapes[0], strict=True))
    needed = _BYTES_PER_BLOCK * blocks + _HEADER_BYTES // 2
    return needed > _HEADER_BYTES and _fetch_into(file, address, range(start, start + needed), progress)


def _window_of_tile(address: str, corner: tuple[int, int], box: Box, progress: Progress) -> tuple[Array, int, int, int]:
    """The classes in the box; the tile's cells for each degree; and the window's first column and row in the world."""
    wrong = InputError(f"{host_of(address)} answered with something that is not a tile of ESA WorldCover")
    with tempfile.TemporaryDirectory() as folder, (path := Path(folder) / "tile.tif").open("wb") as file:
        is_whole = _fetch_directory(file, path, address, progress)
        try:
            with opened(Stored(path), "geotiff") as dataset:
                per_degree, bounds = dataset.width // _TILE_DEG, dataset.bounds
                off_deg = abs((bounds.left - corner[0] + 180) % 360 - 180) + abs(bounds.top - corner[1] - _TILE_DEG)
                is_tile = dataset.shape == (_TILE_DEG * per_degree,) * 2 and per_degree * _FINEST_DEG < 1.001
                if not (is_tile and off_deg < 1e-6 and dataset.dtypes[0] == "uint8"):
                    raise wrong
                rows, columns = (
                    range(max(math.floor(low * per_degree), 0), min(math.ceil(high * per_degree), dataset.width))
                    for low, high in (
                        (corner[1] + _TILE_DEG - box[3], corner[1] + _TILE_DEG - box[1]),
                        (box[0] - corner[0], box[2] - corner[0]),
                    )
                )
                spans = [] if is_whole else _block_spans(dataset, rows, columns)
        except InputError:
            raise wrong from None
        for done, span in enumerate(spans):
            progress.report(done / len(spans))
            if _fetch_into(file, address, span, progress):
                break
        try:
            with opened(Stored(path), "geotiff") as dataset:
                classes = dataset.read(1, window=((rows.start, rows.stop), (columns.start, columns.stop)))
        except InputError:
            raise wrong from None
    return (
        classes,
        per_degree,
        corner[0] * per_degree + columns.start,
        rows.start - (corner[1] + _TILE_DEG) * per_degree,
    )


def download_land_cover(corners_deg: Array, template: str, progress: Progress) -> tuple[bytes | None, list[str]]:
    """Fetches the land cover: the file's content, or None where the server has no tile; and notices."""
    tiles, box, windows = land_cover_tiles(corners_deg, template), _box(corners_deg), []
    for index, (corner, address) in enumerate(tiles.items()):
        try:
            windows.append(_window_of_tile(address, corner, box, progress.step(index, len(tiles))))
        except NotFound:
            continue
    lacking = f"{host_of(template)} has no land cover for {'part of ' if windows else ''}this area, as over open sea"
    notices = [f"{lacking}, so no trees are known there."] if len(windows) < len(tiles) else []
    if not windows:
        return None, notices
    if len({per_degree for _, per_degree, _, _ in windows}) > 1:
        raise InputError(f"the tiles of {host_of(template)} have cells of different sizes")
    left, top = min(each[2] for each in windows), min(each[3] for each in windows)
    ends = [(row + classes.shape[0] - top, column + classes.shape[1] - left) for classes, _, column, row in windows]
    joined = np.zeros(np.max(ends, axis=0), dtype=np.uint8)
    for (classes, _, column, row), (bottom, right) in zip(windows, ends, strict=True):
        joined[row - top : bottom, column - left : right] = classes
    cell_deg, credit = 1 / windows[0][1], f"{WORLDCOVER_CREDIT}. CC BY 4.0."
    return geotiff_bytes(
        joined, (left * cell_deg, -top * cell_deg), (cell_deg,) * 2, _WGS84_EPSG, credit, _PALETTE
    ), notices
