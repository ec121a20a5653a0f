"""Footprints from GeoJSON, in degrees or in the coordinate system that the file names."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.files import decode, read_bytes
from engine.ground.footprints.collection import Footprints
from engine.ground.rasters.raster import WGS84, transformer
from engine.json_features import Features
from engine.limits import MAX_BUILDING_FILE_BYTES
from engine.progress import Progress


def tags_of(feature: Any) -> dict[str, Any]:
    """By key in lower case. Some exports keep OpenStreetMap's tags apart."""
    properties = feature.get("properties") or {}
    nested = properties["tags"] if isinstance(properties.get("tags"), dict) else {}
    return {key.lower(): value for each in (nested, properties) for key, value in each.items() if value is not None}


def polygons_in(geometry: Any) -> Iterator[Any]:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        yield from (polygon for part in geometry["geometries"] for polygon in polygons_in(part))
    elif kind in ("Polygon", "MultiPolygon"):
        yield from [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    elif kind == "LineString" and geometry["coordinates"][0] == geometry["coordinates"][-1]:
        yield [geometry["coordinates"]]


def _system(header: dict[str, Any], path: Path) -> pyproj.CRS:
    if not (stated := header.get("crs")):
        return WGS84
    try:
        return pyproj.CRS.from_user_input(stated["properties"]["name"]).to_2d()
    except (pyproj.exceptions.CRSError, KeyError, TypeError):
        raise InputError(f"{path}: {excerpt(stated)} is not a known coordinate system") from None


def _ring(positions: Any) -> Array:
    ring = np.array([position[:2] for position in positions], dtype=float)
    if ring.ndim != 2 or ring.shape[1] != 2 or len(ring) < 3 or not np.isfinite(ring).all():
        raise ValueError("not a ring")
    return ring


def read_geojson_footprints(path: Path, rim_deg: Array, progress: Progress) -> Footprints:
    """Those that start within the box round `rim_deg`."""
    features = Features(decode(read_bytes(path, MAX_BUILDING_FILE_BYTES), path)[0], path, progress)
    found, west, south, east, north = Footprints(str(path)), 0.0, 0.0, 0.0, 0.0
    for feature in features:
        if found.crs is None:
            found.crs = _system(features.header, path)
            rim = np.array(transformer(found.crs).transform(rim_deg[:, 1], rim_deg[:, 0]))
            (west, south), (east, north) = rim.min(axis=1).tolist(), rim.max(axis=1).tolist()
        try:
            polygons = list(polygons_in(feature.get("geometry", feature)))
            near = [each for each in polygons if west <= each[0][0][0] <= east and south <= each[0][0][1] <= north]
            if near:
                found.add([_ring(ring) for polygon in near for ring in polygon], tags_of(feature))
        except InputError:
            raise
        except (AttributeError, IndexError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
            polygons = near = []
        found.beyond += bool(polygons and not near)
        if not polygons:
            found.troubles["have no outline that can be read, and are left out"] += 1
    if found.crs is not None and not found.crs.equals(_system(features.header, path), ignore_axis_order=True):
        raise InputError(f"{path}: it names its coordinate system after its features; export it as WGS 84")
    return found
