"""Footprints from features: GeoJSON, Esri's JSON, or a layer, in degrees or in the system that the file names."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from engine._layers import Layer
from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.files import decode
from engine.ground.footprints._elements import gather_elements
from engine.ground.footprints._heights import HeightColumn
from engine.ground.footprints.collection import NO_OUTLINE, Collector, Footprints
from engine.ground.rasters.raster import WGS84, transformer
from engine.json_features import Features, incomplete_mark
from engine.limits import MAX_BUILDING_FILE_BYTES
from engine.progress import Progress

__all__ = ["polygons_in", "read_geojson_footprints", "tags_of"]

_TAG_PAIR = re.compile(r'"([^"]+)"=>"([^"]*)"')  # as GDAL writes the tags that have no column


def is_element(feature: Any) -> bool:
    """Whether a member of a JSON file is an element of OpenStreetMap, as Overpass writes them."""
    return isinstance(feature, dict) and feature.get("type") in ("node", "way", "relation") and "id" in feature


def tags_of(feature: Any) -> dict[str, Any]:
    """A feature's attributes, by key in lower case. Some exports keep OpenStreetMap's tags apart."""
    properties = feature.get("properties") or feature.get("attributes") or {}
    nested = properties["tags"] if isinstance(properties.get("tags"), dict) else {}
    if isinstance(properties.get("other_tags"), str):
        nested = dict(_TAG_PAIR.findall(properties["other_tags"]))
    tags = {
        key.lower(): value for each in (nested, properties) for key, value in each.items() if value not in (None, "")
    }
    # GDAL and QGIS put every area of OpenStreetMap in one layer, and leave this column empty for parks and towns.
    is_other_area = {"building", "other_tags"} <= properties.keys() and not tags.keys() & {"building", "building:part"}
    if is_other_area:
        return {"building": "no"} | {key: tags[key] for key in ("landuse", "natural") if key in tags}
    return tags


def polygons_in(geometry: Any) -> Iterator[Any]:
    """The polygons of a geometry, each as its rings."""
    kind = geometry["type"] if "rings" not in geometry else "Esri"
    if kind == "Esri":
        yield geometry["rings"]
    elif kind == "GeometryCollection":
        yield from (polygon for part in geometry["geometries"] for polygon in polygons_in(part))
    elif kind in ("Polygon", "MultiPolygon"):
        yield from [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
    elif kind == "LineString" and geometry["coordinates"][0] == geometry["coordinates"][-1]:
        yield [geometry["coordinates"]]


def _known_system(name: Any, place: object) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(name).to_2d()
        transformer(crs)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(f"{place}: {excerpt(name)} is not a known coordinate system") from None
    return crs


def _system(header: dict[str, Any], place: object) -> pyproj.CRS:
    if not (stated := header.get("crs") or header.get("spatialReference")):
        return WGS84
    try:
        name = stated["properties"]["name"] if "properties" in stated else stated.get("latestWkid") or stated["wkid"]
    except (AttributeError, KeyError, TypeError):
        name = str(stated)
    return _known_system(name, place)


def _ring(positions: Any) -> Array:
    ring = np.array([position[:2] for position in positions], dtype=float)
    if ring.ndim != 2 or ring.shape[1] != 2 or len(ring) < 3 or not np.isfinite(ring).all():
        raise ValueError("not a ring")
    return ring


def _gather(features: Iterable[Any], found: Footprints, rim_deg: Array) -> None:
    """Adds the buildings that start within the box round `rim_deg`."""
    rim = np.array(transformer(found.crs).transform(rim_deg[:, 1], rim_deg[:, 0]))
    (west, south), (east, north) = rim.min(axis=1).tolist(), rim.max(axis=1).tolist()
    for feature in features:
        try:
            polygons = list(polygons_in(feature.get("geometry", feature)))
            near = [each for each in polygons if west <= each[0][0][0] <= east and south <= each[0][0][1] <= north]
            if near:
                found.add([_ring(ring) for polygon in near for ring in polygon], tags_of(feature))
        except InputError:
            raise
        except (AttributeError, IndexError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
            polygons = near = []
        if not polygons:
            found.troubles[NO_OUTLINE] += 1
        elif not near:
            found.beyond += 1


def read_geojson_footprints(
    path: Path | Stored,
    rim_deg: Array,
    progress: Progress,
    column: HeightColumn | None = None,
    collector: Collector = Footprints,
) -> Footprints:
    """The buildings of a JSON file that start within the box round `rim_deg`."""
    file = path if isinstance(path, Stored) else Stored(path)
    features = Features(decode(file.read(MAX_BUILDING_FILE_BYTES), file)[0], file, progress)
    rest = iter(features)
    first = list(islice(rest, 1))  # by then the members before the features have been read
    found = collector(str(file), crs=_system(features.header, file), column=column or HeightColumn())
    if any(map(is_element, first)):
        gather_elements(chain(first, rest), found, rim_deg, progress.quiet())
    else:
        _gather(chain(first, rest), found, rim_deg)
    if not found.crs.equals(_system(features.header, file), ignore_axis_order=True):
        raise InputError(f"{file}: it names its coordinate system after its features; export it as WGS 84")
    if mark := incomplete_mark(features.header):
        found.note_partial(mark)
    return found


def read_layer_footprints(
    layer: Layer, rim_deg: Array, progress: Progress, column: HeightColumn, collector: Collector = Footprints
) -> Footprints:
    """The buildings of a shapefile or of a GeoPackage's layer that start within the box round `rim_deg`."""
    crs = _known_system(layer.system, layer.place)
    found = collector(layer.place, crs=crs, column=column, remarks=list(layer.notices))
    _gather(layer.features(progress), found, rim_deg)
    return found
