"""Rasters for other programs: GeoTIFF, and a picture on the ground in a KMZ."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from engine.arrays import Array
from engine.scenario.geography import Frame

_PIXELS_PER_CELL = 2
_Palette = Mapping[int, tuple[int, ...]]  # the RGBA of each code


def geotiff_bytes(
    values: Array,
    corner: tuple[float, float],
    cell: tuple[float, float],
    epsg: int,
    description: str,
    palette: _Palette | None = None,
) -> bytes:
    """A grid as the content of a GeoTIFF. Rows run from the north, `corner` is the north-west one, NaN is no data.

    With a `palette` the values are codes of one byte, and 0 is no data.
    """
    from rasterio import Affine
    from rasterio.io import MemoryFile

    layout = {"height": values.shape[0], "width": values.shape[1], "count": 1}
    kind = {"dtype": "uint8", "nodata": 0} if palette else {"dtype": "float32", "nodata": np.nan, "predictor": 3}
    place = {"crs": f"EPSG:{epsg}", "transform": Affine(cell[0], 0, corner[0], 0, -cell[1], corner[1])}
    with MemoryFile() as file:
        with file.open(driver="GTiff", compress="deflate", **layout, **kind, **place) as dataset:
            if palette:
                dataset.write_colormap(1, {0: (255, 255, 255, 0), **palette})
            dataset.write(values.astype(dataset.dtypes[0]), 1)
            dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION=description)
        return bytes(file.read())


@dataclass(frozen=True, eq=False)
class Overlay:
    """A grid in degrees, and the cell of a local grid under each of its pixels."""

    west: float
    south: float
    east: float
    north: float
    cells: tuple[Array, Array]
    is_inside: Array

    @classmethod
    def of(cls, frame: Frame, east_m: Array, north_m: Array) -> "Overlay":
        """The overlay that covers a local grid, whose cells have these evenly spaced centres."""
        first, step = np.array([east_m[0], north_m[0]]), np.array([east_m[1] - east_m[0], north_m[1] - north_m[0]])
        counts = np.array([len(east_m), len(north_m)])
        rim = frame.all_to_degrees(first + step * (np.mgrid[0:1:3j, 0:1:3j].reshape(2, -1).T * counts - 0.5))
        rim[:, 1] = (rim[:, 1] - rim[4, 1] + 180) % 360 - 180 + rim[4, 1]
        (south, west), (north, east) = rim.min(axis=0).tolist(), rim.max(axis=0).tolist()
        across, down = ((np.arange(count) + 0.5) / count for count in _PIXELS_PER_CELL * counts)
        degrees = np.stack(
            np.meshgrid(north + (south - north) * down, west + (east - west) * across, indexing="ij"), -1
        )
        cells = np.rint((frame.all_to_metres(degrees.reshape(-1, 2)) - first) / step).astype(int).reshape(degrees.shape)
        kept = np.clip(cells, 0, counts - 1)
        return cls(west, south, east, north, (kept[..., 0], kept[..., 1]), (kept == cells).all(axis=2))

    def geotiff(self, values: Array, title: str, palette: _Palette | None = None) -> bytes:
        """The content of a GeoTIFF in WGS 84 degrees, for `values` of the shape (east, north)."""
        grid = np.where(self.is_inside, values[self.cells], 0 if palette else np.nan)
        cell = (self.east - self.west) / grid.shape[1], (self.north - self.south) / grid.shape[0]
        return geotiff_bytes(grid, (self.west, self.north), cell, 4326, title, palette)

    def kmz(self, colours: Array, title: str) -> bytes:
        """The content of a KMZ that lays a picture on the ground. `colours` has the shape (east, north, RGBA)."""
        from engine.exchange._png import png_bytes  # GDAL takes a while to load

        root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
        SubElement(overlay := SubElement(root, "GroundOverlay"), "name").text = title
        SubElement(SubElement(overlay, "Icon"), "href").text = "map.png"
        box = SubElement(overlay, "LatLonBox")
        for side in ("north", "south", "east", "west"):
            SubElement(box, side).text = f"{getattr(self, side):.9f}"
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", tostring(root, encoding="UTF-8", xml_declaration=True))
            archive.writestr("map.png", png_bytes(np.where(self.is_inside[..., None], colours[self.cells], 0)))
        return file.getvalue()
