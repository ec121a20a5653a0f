"""Makes a `Raster` of a file: its lattice, its unit, and a way to read a window of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags

from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError
from engine.ground.formats import RASTER_FORMATS, RASTERS_READ, contents_of, refuse_unread_format, stored_format
from engine.ground.rasters._gdal import opened, title_of
from engine.ground.rasters._references import references_of
from engine.ground.rasters._stand_ins import TEXT_FORMATS, check_text_grid, refuse_large_text, stand_in_for
from engine.ground.rasters._virtual import Source, is_covered, sources_of
from engine.ground.rasters.raster import Lattice, Raster, Window
from engine.limits import MAX_RASTER_BLOCK_BYTES
from engine.progress import Progress

_CELLS_AT_ONCE = 250_000
_DEEPEST_VRT = 3
_ROWS_OF_THREE_NUMBERS = re.compile(rb"[^\n]*\n([ \t]*-?[\d.]+([ \t,;]+-?[\d.]+){2}[ \t]*\r?\n){8}")


@dataclass(frozen=True)
class _Band:
    """The first band of a file, which holds the heights."""

    file: Stored
    kind: str
    scale: float
    offset: float
    sources: list[Source]  # of a VRT

    def blocks(self, window: Window, progress: Progress) -> Iterator[tuple[int, int, Array]]:
        """Reads a window in strips, each with its first row and column."""
        for part in [self.file, *(source.file for source in self.sources)]:
            if (kind := stored_format(part) if part != self.file else self.kind) in TEXT_FORMATS:
                with opened(part, kind, stand_in_for(part, kind)) as dataset:
                    check_text_grid(part, kind, dataset.shape, progress)
        with opened(self.file, self.kind, stand_in_for(self.file, self.kind)) as dataset:
            (top, bottom), (left, right) = window.span(0, dataset.height), window.span(1, dataset.width)
            block_rows = dataset.block_shapes[0][0]
            step = block_rows * max(_CELLS_AT_ONCE // (block_rows * (right - left)), 1)
            for start in range(top - top % block_rows, bottom, step):
                progress.report(max(start - top, 0) / (bottom - top))
                rows = max(start, top), min(start + step, bottom)
                yield rows[0], left, self._heights(dataset, rows, (left, right))

    def _heights(self, dataset: Any, rows: tuple[int, int], columns: tuple[int, int]) -> Array:
        """With NaN wherever the file has no height, in any of the ways that it can say so."""
        values = dataset.read(1, window=(rows, columns))
        with np.errstate(all="ignore"):
            heights = (values if (self.scale, self.offset) == (1, 0) else values * self.scale + self.offset).astype(
                "f4"
            )
            if dataset.nodata is not None:  # GDAL's mask leaves this out where there is a mask file too
                heights[values == dataset.nodata] = np.nan
        if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
            heights[dataset.read_masks(1, window=(rows, columns)) == 0] = np.nan
        if dataset.count == 2 and dataset.colorinterp[1] == ColorInterp.alpha:  # GDAL's mask minds only whole numbers
            heights[dataset.read(2, window=(rows, columns)) == 0] = np.nan
        if self.sources:
            heights[~is_covered(self.sources, np.arange(*rows), np.arange(*columns))] = np.nan
        if self.kind == "geotiff" and dataset.nodata is None and not values.all():
            _blank_absent_blocks(dataset, heights, rows, columns)
        return heights


def block_tag(dataset: Any, tag: str, row: int, column: int) -> int:
    """The "OFFSET" or the "SIZE" of a GeoTIFF's block in bytes; 0 if the file leaves that block out."""
    return int(dataset.get_tag_item(f"BLOCK_{tag}_{column}_{row}", "TIFF", 1) or 0)


def _blank_absent_blocks(dataset: Any, heights: Array, rows: tuple[int, int], columns: tuple[int, int]) -> None:
    """A sparse GeoTIFF leaves blocks out, and GDAL gives 0 for them."""
    high, wide = dataset.block_shapes[0]
    if high == 1 and not block_tag(dataset, "OFFSET", dataset.height - 1, 0):
        return  # one long strip, which GDAL hands out by rows
    for row in range(rows[0] // high, -(-rows[1] // high)):
        for column in range(columns[0] // wide, -(-columns[1] // wide)):
            if not block_tag(dataset, "OFFSET", row, column):
                top, left = row * high - rows[0], column * wide - columns[0]
                heights[max(top, 0) : top + high, max(left, 0) : left + wide] = np.nan


def _has_colours(dataset: Any) -> bool:
    return bool(dataset.colorinterp[0] == ColorInterp.palette)


def _refuse_what_is_no_grid(dataset: Any, file: Stored, kind: str, allows_classes: bool) -> None:
    if not dataset.count or "complex" in dataset.dtypes[0]:
        raise InputError(f"{file}: its values are not plain numbers")
    bytes_each = np.dtype(dataset.dtypes[0]).itemsize
    if (_has_colours(dataset) and not allows_classes) or (dataset.count > 2 and bytes_each == 1):
        raise InputError(f"{file}: this is a picture, not a grid of heights")
    high, wide = dataset.block_shapes[0]
    if high * wide * dataset.count * bytes_each > MAX_RASTER_BLOCK_BYTES:
        raise InputError(
            f"{file}: it is packed in blocks over the limit of {MAX_RASTER_BLOCK_BYTES / 1e6:g} MB; "
            "save it in tiles, as with gdal_translate -co TILED=YES"
        )
    needed_bytes = 0
    if kind == "geotiff":
        last = (dataset.height - 1) // high, (dataset.width - 1) // wide
        needed_bytes = block_tag(dataset, "OFFSET", *last) + block_tag(dataset, "SIZE", *last)
    elif kind in ("bil", "envi"):  # GDAL would fill in zeros for some
        needed_bytes = dataset.height * dataset.width * dataset.count * bytes_each
    if not file.packing and needed_bytes > file.size_as_kept():
        raise InputError(f"{file}: the {title_of(kind)} is cut short; fetch or copy it again")


def _node_affine(dataset: Any, file: Stored, kind: str) -> Array:
    """From column and row to x and y, for the centres of the cells."""
    if dataset.transform.is_identity:
        raise InputError(
            f"{file}: the file does not say where on the Earth its grid lies; is a side file such as a .tfw missing?"
        )
    affine = np.reshape(dataset.transform[:6], (2, 3))
    is_finite = (np.abs(affine) < 1e12).all()
    if not (is_finite and 1e-20 < abs(np.linalg.det(affine[:, :2])) < 1e14 and min(dataset.shape) > 1):
        raise InputError(f"{file}: the {title_of(kind)} is damaged: its cells have no proper size")
    affine[:, 2] += affine[:, :2].sum(axis=1) / 2
    return affine


def _checked_sources(file: Stored, depth: int) -> tuple[list[Source], set[tuple[float, float, str]]]:
    """The sources of a VRT, each opened once to check it; and the scales, offsets and units that they state."""
    sources, stated = sources_of(file), set()
    for source in sources:
        if (kind := stored_format(source.file)) not in RASTER_FORMATS or depth == _DEEPEST_VRT:
            raise InputError(f"{file}: its source {source.file.name} is not {RASTERS_READ}")
        if kind == "vrt":
            _checked_sources(source.file, depth + 1)
        with opened(source.file, kind) as dataset:
            if not source.is_scaled:
                stated.add((dataset.scales[0], dataset.offsets[0], dataset.units[0] or ""))
    if len({(scale, offset) for scale, offset, _ in stated}) > 1 or len({unit for *_, unit in stated} - {""}) > 1:
        raise InputError(f"{file}: its sources have different units or scales; import them in its place")
    return sources, stated


def open_raster(file: Stored, kind: str, allows_classes: bool = False) -> Raster:
    """Opens one raster of a format in RASTER_FORMATS. Its heights are read later, a window at a time.

    One with a table of colours is refused as a picture, unless `allows_classes`.
    """
    if not file.head(1):
        raise InputError(f"{file}: the file is empty")
    if kind in TEXT_FORMATS:
        refuse_large_text(file)
    sources, of_sources = _checked_sources(file, 0) if kind == "vrt" else ([], set())
    *inherited_scaling, inherited_unit = max(of_sources, default=(1.0, 0.0, ""))
    with opened(file, kind, stand_in_for(file, kind)) as dataset:
        _refuse_what_is_no_grid(dataset, file, kind, allows_classes)
        affine, references = _node_affine(dataset, file, kind), references_of(dataset, file, inherited_unit)
        scaling = [dataset.scales[0], dataset.offsets[0]]
        scale, offset = inherited_scaling if scaling == [1, 0] else scaling
        raster = Raster(
            str(file),
            Lattice(references.crs, affine, dataset.height, dataset.width),
            _Band(file, kind, scale, offset, sources).blocks,
            references.unit_m,
            references.notices,
            unknown_unit=references.unknown_unit,
            is_ellipsoidal=references.is_ellipsoidal,
            is_of_bytes=dataset.dtypes[0] == "uint8" and kind != "xyz" and scale == 1 and not references.unit_m,
            has_colours=_has_colours(dataset),
        )
        if dataset.count > 1 and dataset.colorinterp[1] != ColorInterp.alpha:
            notice = f"of its {dataset.count} bands, the first is taken as the height"
            raster = replace(raster, notices=(*raster.notices, notice))
    return raster


def open_rasters(path: Path, allows_classes: bool = False) -> list[Raster]:
    """Opens a raster, or every raster in a zip archive."""
    found = [(file, kind) for file, kind in contents_of(path) if kind in RASTER_FORMATS]
    if not found and _ROWS_OF_THREE_NUMBERS.match(Stored(path).head()):  # XYZ, named .txt or .csv
        found = [(Stored(path), "xyz")]
    if not found:
        refuse_unread_format(path)
        raise InputError(f"{path}: not {RASTERS_READ}")
    rasters = [open_raster(file, kind, allows_classes) for file, kind in found]
    # Archives of terrain often hold a hillshade or a mask of quality beside the heights.
    heights = [raster for raster in rasters if not raster.is_of_bytes] or rasters
    if len(heights) < len(rasters):
        notice = "the archive's grids of single bytes, such as hillshades and masks, are not used"
        heights[0] = replace(heights[0], notices=(*heights[0].notices, notice))
    return heights
