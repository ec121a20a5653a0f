"""What is served and what is not, for the maps on a team's phones: GeoJSON, KMZ and GeoTIFF."""

import io
import json
import math
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from engine.analysis._coverage import Coverage
from engine.exchange._roles import COVERAGE_ROLE
from engine.exchange.writers.geojson import feature_json
from engine.exchange.writers.kml import add_placemark, kml_document, kml_file_text
from engine.exchange.writers.overlays import Overlay
from engine.exchange.writers.scene import Feature, closed_ring
from engine.ground.caveats import credits
from engine.modes import MODE_PHRASES
from engine.presentation._service import coverage_note, place_of
from engine.scenario.geography import Frame, frame_of, position_deg, position_m
from engine.scenario.zone_shapes import points_in
from engine.wording import share_text

FINENESS = 6.0  # times the usual number of points, since these maps are read from close by

_MOST_PIXELS = 1000  # along the longer side of the raster's grid
_LEAST_CELL_M = 5.0
_LINE_CELLS = 2.0  # how far to either side of a track or a place the raster is painted


class _Status(NamedTuple):
    label: str
    colour: str  # safe for colour-blind readers
    code: int  # in the raster


_STATUSES = {
    "served": _Status("served", "#0072b2", 1),
    "lost": _Status("not served", "#d55e00", 2),
    "unknown": _Status("not served: unknown ground", "#777777", 3),
}


def _description(coverage: Coverage) -> str:
    scenario = coverage.scenario
    where = f"{scenario.uav.height_m:,.0f} m above {place_of(scenario, *position_m(scenario, 'uav'))}"
    return " ".join(
        [
            f"Predicted coverage of {share_text(coverage.share)} through {MODE_PHRASES[coverage.mode]}, {where}.",
            "Blue is served, orange is not, and grey is on unknown ground.",
            "Nothing is said of the ground outside the targets.",
            coverage_note(coverage),
            *(f"{credit}." for credit in credits(scenario, in_full=True)),
        ]
    )


def _feature(name: str, shape: shapely.Geometry, frame: Frame, properties: dict[str, object]) -> Feature:
    def degrees(line: shapely.Geometry) -> list[tuple[float, float]]:
        return list(map(tuple, frame.all_to_degrees(shapely.get_coordinates(line)).round(7).tolist()))

    if not isinstance(shape, shapely.Polygon):
        return Feature(shape.geom_type, name, [(east, north, 0.0) for north, east in degrees(shape)], properties)
    outline, *holes = (degrees(ring)[:-1] for ring in shapely.get_rings(shape))
    return Feature(
        "Polygon", name, closed_ring(outline, True), properties, [closed_ring(hole, False) for hole in holes]
    )


def _features(coverage: Coverage) -> Iterator[tuple[str, Feature]]:
    """Each unbroken piece of each target, and then the UAV's place; each with the name of its style."""
    scenario, frame = coverage.scenario, frame_of(coverage.scenario)
    for index, status, shape in coverage.parts():
        target, (label, colour, _) = coverage.samples.parts[index].target, _STATUSES[status]
        properties: dict[str, object] = {"role": COVERAGE_ROLE, "target": target.name, "served": status == "served"}
        properties |= {"status": label, "target_share": round(coverage.shares[index], 4)}
        # The names of Mapbox's simplestyle, which CalTopo and most viewers read.
        properties |= {"title": f"{target.name}: {label}", "stroke": colour, "fill": colour, "marker-color": colour}
        properties |= {"stroke-width": 1 if target.kind == "area" else 5, "fill-opacity": 0.4}
        for piece in shapely.get_parts(shapely.get_parts(shape)):
            if shapely.get_dimensions(piece) == shapely.get_dimensions(target.shape) and not piece.is_empty:
                yield status, _feature(f"{target.name}: {label}", piece, frame, properties)
    north, east = position_deg(scenario, "uav")
    about = {
        "role": COVERAGE_ROLE,
        "title": "UAV",
        "height_m": scenario.uav.height_m,
        "description": _description(coverage),
    }
    yield "", Feature("Point", "UAV", [(east, north, 0.0)], about)


def coverage_geojson(coverage: Coverage) -> str:
    """The text of a GeoJSON file, with a feature for each served or lost piece of each target."""
    document = {"type": "FeatureCollection", "name": coverage.scenario.name, "description": _description(coverage)}
    members = [feature_json(feature) for _, feature in _features(coverage)]
    return json.dumps(document | {"features": members}, ensure_ascii=False, allow_nan=False) + "\n"


def coverage_kmz(coverage: Coverage) -> bytes:
    """The content of a KMZ with the same pieces. They are shapes and not a picture, which few phones' apps read."""

    def in_kml(colour: str, alpha: str) -> str:
        return alpha + colour[5:7] + colour[3:5] + colour[1:3]

    styles = {name: (in_kml(each.colour, "ff"), in_kml(each.colour, "66")) for name, each in _STATUSES.items()}
    root, document = kml_document(f"{coverage.scenario.name}: coverage", _description(coverage), styles)
    for status, feature in _features(coverage):
        add_placemark(document, feature, status, is_on_the_ground=True)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml_file_text(root))
    return file.getvalue()


def coverage_geotiff(coverage: Coverage) -> bytes:
    """The content of a GeoTIFF with a palette: 1 is served, 2 is not, 3 is unknown ground, and 0 is no target."""
    west, south, east, north = shapely.total_bounds([part.target.shape for part in coverage.samples.parts])
    cell_m = max(max(east - west, north - south) / _MOST_PIXELS, _LEAST_CELL_M)
    rim = math.ceil(_LINE_CELLS) + 1
    east_m, north_m = (
        low + cell_m * np.arange(-rim, (high - low) / cell_m + rim + 1) for low, high in ((west, east), (south, north))
    )
    codes = np.zeros((len(east_m), len(north_m)), dtype=np.uint8)
    # Areas lie under tracks and places. Where two of a kind overlap, the worse news is on top.
    for _, status, shape in sorted(
        coverage.parts(), key=lambda each: (-shapely.get_dimensions(each[2]), each[1] != "served")
    ):
        shape = shape if shapely.get_dimensions(shape) == 2 else shape.buffer(_LINE_CELLS * cell_m)
        columns, rows = (slice(*np.searchsorted(axis, shape.bounds[n::2])) for n, axis in enumerate((east_m, north_m)))
        codes[columns, rows][points_in(shape, east_m[columns, None], north_m[rows])] = _STATUSES[status].code
    palette = {each.code: (*bytes.fromhex(each.colour[1:]), 255) for each in _STATUSES.values()}
    title = f"1 served, 2 not served, 3 unknown ground. {_description(coverage)}"
    return Overlay.of(frame_of(coverage.scenario), east_m, north_m).geotiff(codes, title, palette)


COVERAGE_WRITERS: dict[str, Callable[[Coverage], bytes | str]] = {
    ".geojson": coverage_geojson,
    ".kmz": coverage_kmz,
    ".tif": coverage_geotiff,
    ".tiff": coverage_geotiff,
}
