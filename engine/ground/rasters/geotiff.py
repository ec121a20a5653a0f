"""GeoTIFF, in any coordinate system with an EPSG code. Only the strips or tiles in the window are unpacked."""

import contextlib
import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import tifffile

from engine.arrays import Array
from engine.errors import InputError
from engine.ground.rasters.raster import FOOT_M, Lattice, Raster, Window
from engine.limits import MAX_RASTER_BLOCK_BYTES
from engine.progress import Cancelled, Progress

_NO_DATA_TAG, _METADATA_TAG = 42113, 42112
_USER_DEFINED = 32767
_VERTICAL_UNITS_M = {9001: 1.0, 9002: FOOT_M, 9003: 1200 / 3937}
_ROWS_AT_ONCE = 64
_MEND = "convert it, as with gdalwarp -t_srs EPSG:4326"

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # it complains of tags that do no harm


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with tifffile.TiffFile(path) as file:
            yield file
    except (InputError, Cancelled):
        raise
    except ImportError:
        raise InputError(f"{path}: its compression is not supported; save it with DEFLATE, LZW or ZSTD") from None
    except Exception as error:  # damage shows as errors of many kinds, from tifffile and from each codec
        raise InputError(f"{path}: the GeoTIFF is damaged or cannot be read: {str(error)[:100]}") from None


def _system(keys: dict[str, Any], path: Path) -> pyproj.CRS:
    is_geographic = keys.get("GTModelTypeGeoKey") == 2 or not (
        {"ProjectedCSTypeGeoKey", "GTModelTypeGeoKey"} & keys.keys()
    )
    code = int(keys.get("GeographicTypeGeoKey" if is_geographic else "ProjectedCSTypeGeoKey", _USER_DEFINED))
    try:
        if code != _USER_DEFINED:
            return pyproj.CRS.from_epsg(code).to_2d()
        return pyproj.CRS.from_wkt(str(keys.get("PCSCitationGeoKey", "")).partition("ESRI PE String = ")[2])
    except pyproj.exceptions.CRSError:
        raise InputError(f"{path}: its coordinate system has no EPSG code that is known; {_MEND}") from None


def _affine(keys: dict[str, Any], path: Path) -> Array:
    if "ModelTransformation" in keys:
        affine = np.reshape(keys["ModelTransformation"], (4, 4))[:2][:, [0, 1, 3]].astype(float)
    elif "ModelPixelScale" in keys and np.size(keys.get("ModelTiepoint", ())) == 6:
        (across, down, _), (column, row, _, x, y, _) = keys["ModelPixelScale"], np.ravel(keys["ModelTiepoint"])
        affine = np.array([[across, 0, x - column * across], [0, -down, y + row * down]], dtype=float)
    else:
        raise InputError(f"{path}: the file does not say where on the Earth its grid lies; {_MEND}")
    if not (np.isfinite(affine).all() and 1e-20 < abs(np.linalg.det(affine[:, :2])) < 1e14):
        raise InputError(f"{path}: the GeoTIFF is damaged: its cells have no proper size")
    if keys.get("GTRasterTypeGeoKey") != 2:  # the tie is to a cell's corner
        affine[:, 2] += affine[:, :2].sum(axis=1) / 2
    return affine


def _stated(page: Any, role: str) -> str:
    """What GDAL notes of the first band."""
    found = re.search(
        rf'<Item(?=[^>]*sample="0")[^>]*role="{role}"[^>]*>([^<]*)', page.tags.valueof(_METADATA_TAG) or ""
    )
    return found[1].strip() if found else ""


def _unit_m(page: Any, keys: dict[str, Any]) -> float | None:
    if unit := re.search(r"^m$|met|ft|f[oe]{2}t|^[cd]m$", _stated(page, "unittype").lower()):
        return {"m": 1.0, "met": 1.0, "cm": 0.01, "dm": 0.1}.get(unit[0], FOOT_M)
    if "VerticalUnitsGeoKey" in keys:
        return _VERTICAL_UNITS_M.get(int(keys["VerticalUnitsGeoKey"]))
    with contextlib.suppress(pyproj.exceptions.CRSError, KeyError):
        return float(pyproj.CRS.from_epsg(int(keys["VerticalCSTypeGeoKey"])).axis_info[-1].unit_conversion_factor)
    return None


def _plain_rows(file: Any, page: Any, window: Window, progress: Progress) -> Iterator[tuple[int, int, Array]]:
    """Of a page that is stored as it is, which may be one strip of gigabytes."""
    (top, bottom), (left, right) = window.span(0, page.imagelength), window.span(1, page.imagewidth)
    kind = page.dtype.newbyteorder(file.byteorder)
    for first in range(top, bottom, _ROWS_AT_ONCE):
        progress.report((first - top) / (bottom - top))
        rows = []
        for row in range(first, min(first + _ROWS_AT_ONCE, bottom)):
            file.filehandle.seek(page.dataoffsets[0] + (row * page.imagewidth + left) * kind.itemsize)
            rows.append(np.frombuffer(file.filehandle.read((right - left) * kind.itemsize), kind, right - left))
        yield first, left, np.array(rows)[..., None]


def _segments(file: Any, page: Any, window: Window, progress: Progress) -> Iterator[tuple[int, int, Array]]:
    """Each has the shape (rows, columns, bands)."""
    if page.is_final and page.samplesperpixel == 1:
        yield from _plain_rows(file, page, window, progress)
        return
    high, wide = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)
    if high * wide * page.samplesperpixel * page.dtype.itemsize > MAX_RASTER_BLOCK_BYTES:
        raise InputError(
            f"{file.filehandle.path}: it is packed in blocks over the limit of {MAX_RASTER_BLOCK_BYTES / 1e6:g} MB; "
            "save it in tiles, as with gdal_translate -co TILED=YES"
        )
    (top, bottom), (left, right) = window.span(0, page.imagelength), window.span(1, page.imagewidth)
    for row in range(top // high, -(-bottom // high)):
        progress.report(max(row * high - top, 0) / (bottom - top))
        for column in range(left // wide, -(-right // wide)):
            index = row * -(-page.imagewidth // wide) + column
            if page.dataoffsets[index] and page.databytecounts[index]:  # a sparse file leaves blocks out
                file.filehandle.seek(page.dataoffsets[index])
                block = page.decode(file.filehandle.read(page.databytecounts[index]), index)[0]
                yield row * high, column * wide, block[0]


def _blocks(path: Path, window: Window, progress: Progress) -> Iterator[tuple[int, int, Array]]:
    with _opened(path) as file:
        page = file.pages[0]
        no_data = float((page.tags.valueof(_NO_DATA_TAG) or "nan").replace(",", "."))
        scale, offset = float(_stated(page, "scale") or 1), float(_stated(page, "offset") or 0)
        masks = [each for each in file.pages[1:8] if each.is_mask and each.shape[:2] == page.shape[:2]]
        for row, column, block in _segments(file, page, window, progress):
            with np.errstate(all="ignore"):
                heights = (block[..., 0] * scale + offset if (scale, offset) != (1, 0) else block[..., 0]).astype("f4")
                heights[block[..., 0] == (block.dtype.type(no_data) if block.dtype.kind == "f" else no_data)] = np.nan
            if block.shape[2] == 2 and any(page.extrasamples):  # transparent
                heights[block[..., 1] == 0] = np.nan
            if masks:
                here = Window(row, column, *heights.shape)
                for top, left, mask in _segments(file, masks[0], here, progress.quiet()):
                    hidden = np.argwhere(mask[..., 0] == 0) + np.array([top - row, left - column])
                    heights[tuple(hidden[((hidden >= 0) & (hidden < heights.shape)).all(axis=1)].T)] = np.nan
            yield row, column, heights


def open_geotiff(path: Path) -> Raster:
    with _opened(path) as file:
        page, keys = file.pages[0], file.geotiff_metadata or {}
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE or (page.samplesperpixel > 2 and page.dtype.itemsize == 1):
            raise InputError(f"{path}: this is a picture, not a grid of heights")
        if page.dtype is None or page.dtype.kind not in "iuf":
            raise InputError(f"{path}: its values are not plain numbers")
        if np.add(page.dataoffsets, page.databytecounts).max() > file.filehandle.size:
            raise InputError(f"{path}: the GeoTIFF is cut short; fetch or copy it again")
        affine = _affine(keys, path)
        lattice = Lattice(_system(keys, path), affine, page.imagelength, page.imagewidth)
        raster = Raster(str(path), lattice, partial(_blocks, path), _unit_m(page, keys))
        if page.samplesperpixel > 1 and not any(page.extrasamples):
            raster = replace(
                raster, notices=(f"of its {page.samplesperpixel} bands, the first is taken as the height",)
            )
    return raster
