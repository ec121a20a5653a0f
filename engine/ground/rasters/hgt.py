"""SRTM tiles: a degree square of big-endian heights, placed by the file's name. Plain, zipped or gzipped."""

import gzip
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.ground.rasters.raster import WGS84, Raster, Window, north_up
from engine.progress import Progress

_SIDES = (1201, 3601)
_FAULTS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def _content(path: Path, member: str | None) -> bytes:
    most = 2 * _SIDES[-1] ** 2 + 1
    try:
        if member:
            with zipfile.ZipFile(path) as archive, archive.open(member) as packed:
                return packed.read(most)
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.read(most)
    except _FAULTS as error:
        raise InputError(f"{path}: the file is damaged or cannot be read: {error}") from None


def _blocks(
    path: Path, member: str | None, side: int, window: Window, progress: Progress
) -> Iterator[tuple[int, int, Array]]:
    progress.check()
    if len(content := _content(path, member)) != 2 * side**2:
        raise InputError(f"{path}: the tile is cut short")
    yield 0, 0, np.frombuffer(content, ">i2").reshape(side, side).astype(np.float32)  # a void is −32768


def _tile(path: Path, member: str | None, size: int) -> Raster:
    corner = re.search(r"([NS])(\d\d)_?([EW])(\d{3})", Path(member or path).name.upper())
    if not corner or int(corner[2]) > 90 or int(corner[4]) > 180:
        raise InputError(f"{path}: a tile's place is in its name, so it must keep one such as N42E001.hgt")
    if (side := math.isqrt(size // 2)) not in _SIDES or size != 2 * side**2:
        raise InputError(
            f"{path}: an SRTM tile is 1201 or 3601 heights square, and this has {size:,} bytes; is it cut short?"
        )
    south, west = int(corner[2]) * (1 if corner[1] == "N" else -1), int(corner[4]) * (1 if corner[3] == "E" else -1)
    lattice = north_up(WGS84, west, south + 1, (1 / (side - 1),) * 2, (side, side))
    return Raster(str(path), lattice, partial(_blocks, path, member, side), unit_m=1.0)


def tiles_in_zip(path: Path) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except _FAULTS as error:
        raise InputError(f"{path}: the archive is damaged or cannot be read: {error}") from None
    return [each for each in members if each.filename.lower().endswith(".hgt") and "__MACOSX" not in each.filename]


def open_tiles(path: Path) -> list[Raster]:
    if path.suffix.lower() == ".zip":
        if not (members := tiles_in_zip(path)):
            raise InputError(f"{path}: the archive holds no .hgt tile; unzip any other grid first")
        return [_tile(path, member.filename, member.file_size) for member in members]
    return [_tile(path, None, len(_content(path, None)) if path.suffix.lower() == ".gz" else path.stat().st_size)]
