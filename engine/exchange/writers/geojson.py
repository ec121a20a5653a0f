"""GeoJSON (RFC 7946) out. Its third coordinate would be above the ellipsoid, so heights are properties."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.evaluation import Evaluation
from engine.exchange.writers.scene import Feature, features
from engine.scenario.reading import SCENARIO_MEMBER
from engine.scenario.writing import scenario_text
from engine.scenario.zone_shapes import in_degrees, polygons_of

__all__ = ["Line", "geojson_text"]

Line = list[list[float]]


def _side_of(line: Line, meridian: float, side: int) -> Line:
    """The part of a line west (`side` −1) or east (+1) of the meridian."""
    kept = [line[0]] if side * (line[0][0] - meridian) >= 0 else []
    for start, stop in pairwise(line):
        if (start[0] - meridian) * (stop[0] - meridian) < 0:
            kept.append([meridian, start[1] + (stop[1] - start[1]) * (meridian - start[0]) / (stop[0] - start[0])])
        if side * (stop[0] - meridian) >= 0:
            kept.append(stop)
    return kept


def _polygons(feature: Feature) -> list[list[Line]]:
    """Cut at the date line."""
    rings = [np.array(ring)[:, :2] for ring in (feature.positions, *feature.holes)]
    if np.ptp(rings[0][:, 0]) <= 180:
        return [[ring.tolist() for ring in rings]]
    shape = in_degrees([ring[:-1, ::-1] for ring in rings], 0.0).intersection(shapely.box(-180, -90, 180, 90))
    parts = polygons_of(shapely.orient_polygons(shape))
    return [[shapely.get_coordinates(ring).round(10).tolist() for ring in shapely.get_rings(part)] for part in parts]


def _cut_at_the_date_line(line: Line) -> list[Line]:
    longitudes = np.unwrap([position[0] for position in line], period=360)
    if np.abs(longitudes).max() <= 180 and np.ptp(longitudes - [position[0] for position in line]) == 0:
        return [line]
    meridian = 180.0 if longitudes.max() >= 180 else -180.0
    unwrapped = [[float(longitude), position[1]] for longitude, position in zip(longitudes, line, strict=True)]
    parts = []
    for side in (-1, 1):
        shift = -2 * meridian if side * meridian > 0 else 0
        part = [[round(longitude + shift, 10), latitude] for longitude, latitude in _side_of(unwrapped, meridian, side)]
        if len(part) > 1:
            parts.append(part)
    return parts


def _geometry(feature: Feature) -> dict[str, Any]:
    line = [[longitude, latitude] for longitude, latitude, _ in feature.positions]
    if feature.kind == "Point":
        return {"type": "Point", "coordinates": line[0]}
    parts = _polygons(feature) if feature.kind == "Polygon" else _cut_at_the_date_line(line)
    if len(parts) == 1:
        return {"type": feature.kind, "coordinates": parts[0]}
    return {"type": f"Multi{feature.kind}", "coordinates": parts}


def feature_json(feature: Feature) -> dict[str, Any]:
    """A feature as GeoJSON has it."""
    altitudes = {"altitudes_m": feature.altitudes_m} if len(feature.altitudes_m) > 1 else {}
    properties = {"name": feature.name, **feature.properties, **altitudes}
    return {"type": "Feature", "properties": properties, "geometry": _geometry(feature)}


def geojson_text(evaluation: Evaluation, mode: str, folder: Path = Path()) -> str:
    """The design and the results of `mode`, as the text of a GeoJSON file.

    It carries the whole scenario, whose files are named as seen from `folder`.
    """
    members = [feature_json(feature) for feature in features(evaluation, mode)]
    document = {"type": "FeatureCollection", "name": evaluation.scenario.name, "features": members}
    document[SCENARIO_MEMBER] = scenario_text(evaluation.scenario, folder=folder)
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
