"""Sites and zones from GeoJSON (RFC 7946)."""

import json
import re
from typing import Any

from engine import limits
from engine.errors import InputError, excerpt
from engine.exchange.places import SiteFile, checked_position
from engine.scenario.geography import Point


def _position(value: Any, where: str) -> Point:
    if not isinstance(value, list) or len(value) < 2 or any(isinstance(part, bool) for part in value):
        raise InputError(f"{where}: {excerpt(value)} is not [longitude, latitude]")
    if len(value) > 3 and all(isinstance(part, int) for part in value):
        raise InputError(f"{where}: {excerpt(value)} looks like decimal commas; JSON uses decimal points")
    return checked_position(float(value[1]), float(value[0]), where)


def _read_geometry(geometry: Any, properties: dict[str, Any], sites: SiteFile, where: str) -> None:
    kind, coordinates = geometry["type"], geometry.get("coordinates")
    name = next(
        (str(properties[key]) for key in ("name", "title", "label", "id") if properties.get(key) is not None),
        "",
    )
    role, height_m = str(properties.get("role", "")), properties.get("height_m")
    if kind in ("Point", "MultiPoint"):
        for point in [coordinates] if kind == "Point" else coordinates:
            sites.add_place(
                name, _position(point, where), role, height_m if isinstance(height_m, int | float) else None
            )
    elif kind in ("Polygon", "MultiPolygon"):
        for rings in [coordinates] if kind == "Polygon" else coordinates:
            sites.add_zone(name, [_position(corner, where) for corner in rings[0]], len(rings) > 1)
    elif kind == "GeometryCollection":
        for part in geometry["geometries"]:
            _read_geometry(part, properties, sites, where)
    elif kind not in ("LineString", "MultiLineString"):
        raise InputError(f"{where}: {excerpt(kind)} is not a GeoJSON type, such as Point or Polygon")
    elif role not in ("uplink", "downlink"):
        sites.notices.append(f"{where}: a line is neither a site nor a zone, so it was skipped")


def _check_nesting(text: str, path: str) -> None:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', text):
        depth += bool(token[1]) - bool(token[2])
        if depth > limits.MAX_NESTING:
            raise InputError(f"{path}: nested deeper than the limit of {limits.MAX_NESTING} levels")


def read_geojson(text: str, sites: SiteFile) -> None:
    _check_nesting(text, sites.path)
    where = sites.path
    try:
        document = json.loads(text)
        system = json.dumps(document.get("crs") or "CRS84")
        if not re.search(r"CRS:?84|\b(4326|4979)\b", system):
            name = (document["crs"].get("properties") or {}).get("name", system)
            raise InputError(f"{where}: {excerpt(name)} is another coordinate system; export it as WGS 84 (EPSG:4326)")
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        for number, feature in enumerate(features, start=1):
            where = f"{sites.path}, feature {number}"
            properties = {key.strip().lower(): value for key, value in (feature.get("properties") or {}).items()}
            geometry = feature["geometry"] if feature["type"] == "Feature" else feature
            if geometry is None:
                sites.notices.append(f"{where}: no geometry, so it was skipped")
            else:
                _read_geometry(geometry, properties, sites, where)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{where}: not GeoJSON: the member {error} is missing") from None
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError):
        raise InputError(f"{where}: not GeoJSON: expected features with points or polygons of numbers") from None
