"""Esri ASCII grids. The coordinate system comes from a .prj file beside the grid."""

import codecs
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np
import pyproj

from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.ground.rasters.raster import WGS84, Raster, Window, north_up
from engine.limits import MAX_ASCII_GRID_BYTES
from engine.progress import Progress

_KEYS = {"ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"}
_LONGEST_LINE = 50_000_000


def _text(path: Path) -> TextIO:
    with path.open("rb") as file:
        is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return path.open(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace")


def _header(file: TextIO, path: Path) -> tuple[dict[str, float], str]:
    """And the first line of heights."""
    header: dict[str, float] = {}
    while line := file.readline(_LONGEST_LINE):
        if (words := line.split(maxsplit=2)) and words[0].lower() not in _KEYS:
            break
        try:
            header |= {words[0].lower(): float(words[1].replace(",", "."))} if words else {}
        except (ValueError, IndexError):
            raise InputError(f"{path}: {excerpt(line.strip())} in its header has no number") from None
    return header, line


def _rows(file: TextIO, line: str, columns: int, top: int, path: Path) -> Iterator[list[str]]:
    """From the row `top` on. A row may be wrapped over several lines."""
    row, words, is_a_row_a_line = 0, [], len(line.split()) == columns
    while line:
        if len(line) >= _LONGEST_LINE:
            raise InputError(f"{path}: a line is longer than the limit of {_LONGEST_LINE:,} characters")
        if is_a_row_a_line and row < top:
            row += not line.isspace()
        else:
            words += line.split()
            if is_a_row_a_line and len(words) not in (0, columns):
                raise InputError(f"{path}: row {row + 1} has {len(words):,} heights, not {columns:,}")
            whole = len(words) // columns
            yield from (words[n * columns : (n + 1) * columns] for n in range(max(top - row, 0), whole))
            row, words = row + whole, words[whole * columns :]
        line = file.readline(_LONGEST_LINE)


def _blocks(path: Path, window: Window, progress: Progress) -> Iterator[tuple[int, int, Array]]:
    with _text(path) as file:
        header, line = _header(file, path)
        (top, bottom), (left, right) = window.span(0, int(header["nrows"])), window.span(1, int(header["ncols"]))
        rows = _rows(file, line, int(header["ncols"]), top, path)
        for row in range(top, bottom):
            progress.report((row - top) / (bottom - top))
            if (words := next(rows, None)) is None:
                raise InputError(f"{path}: the grid is cut short: it should have {header['nrows']:,.0f} rows")
            try:
                heights = np.array([word.replace(",", ".") for word in words[left:right]], dtype=float)
            except ValueError as error:
                raise InputError(
                    f"{path}, row {row + 1}: {str(error).rpartition(': ')[2][:40]} is not a number"
                ) from None
            heights[heights == header.get("nodata_value", -9999)] = np.nan
            yield row, left, np.clip(heights, -1e30, 1e30).astype(np.float32)[None]


def _system(path: Path) -> pyproj.CRS | None:
    for beside in (path.with_suffix(".prj"), path.with_suffix(".PRJ")):
        if beside.is_file():
            with _text(beside) as file:
                text = file.read(100_000).strip()
            try:
                return pyproj.CRS.from_user_input(text).to_2d()
            except pyproj.exceptions.CRSError:
                raise InputError(f"{beside}: not a coordinate system; it may simply say EPSG:25832, say") from None
    return None


def open_ascii_grid(path: Path) -> Raster:
    if path.stat().st_size > MAX_ASCII_GRID_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_ASCII_GRID_BYTES / 1e9:g} GB; convert it to GeoTIFF")
    with _text(path) as file:
        header = _header(file, path)[0]
    try:
        steps = (header["dx"], header["dy"]) if "dx" in header else (header["cellsize"],) * 2
        west, south = (
            header[f"{axis}llcenter"] if f"{axis}llcenter" in header else header[f"{axis}llcorner"] + step / 2
            for axis, step in zip("xy", steps, strict=True)
        )
        rows, columns = header["nrows"], header["ncols"]
    except KeyError as error:
        raise InputError(f"{path}: not an ASCII grid: its header has no {error}") from None
    if not (math.isfinite(west + south) and all(1e-10 < each < 1e7 for each in (*steps, rows - 1, columns - 1))):
        raise InputError(f"{path}: the sizes in its header are not those of a grid")
    north, notices = south + (rows - 1) * steps[1], []
    if (crs := _system(path)) is None:
        if not (max(steps) < 0.1 and -90 <= south < north <= 90 and -180 <= west <= 360):
            raise InputError(
                f"{path}: the grid does not say what its coordinates are; put a file {path.with_suffix('.prj').name} "
                "beside it that does, such as with EPSG:25832"
            )
        crs, notices = WGS84, ["it has no .prj file, so its coordinates are taken as WGS 84 degrees"]
    lattice = north_up(crs, west, north, steps, (int(rows), int(columns)))
    return Raster(str(path), lattice, partial(_blocks, path), notices=tuple(notices))
