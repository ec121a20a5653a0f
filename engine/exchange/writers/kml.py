"""KML 2.2 out. Elements are written in the order that its schema demands."""

import html
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.evaluation import Evaluation
from engine.exchange._roles import TARGET_ROLE
from engine.exchange.writers.scene import Feature, features
from engine.ground.caveats import credits
from engine.scenario.reading import SCENARIO_MEMBER
from engine.scenario.writing import scenario_text

__all__ = ["kml_text"]

# The colours of the line and of the fill, as KML has them: alpha, blue, green, red.
_STYLES = {"LineString": ("ff009fe6", ""), "Polygon": ("ff2020d0", "502020d0"), TARGET_ROLE: ("ffb27200", "40b27200")}


def _add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    *branches, leaf = path.split("/")
    for tag in branches:
        parent = SubElement(parent, tag)
    element = SubElement(parent, leaf, attributes)
    element.text = None if text is None else str(text)
    return element


def add_placemark(document: Element, feature: Feature, style: str, is_on_the_ground: bool = False) -> None:
    """Adds a feature to a document, in one of its styles or in none."""
    placemark = _add(document, "Placemark")
    _add(placemark, "name", feature.name)
    if style:
        _add(placemark, "styleUrl", f"#{style}")
    data = _add(placemark, "ExtendedData")
    for name, value in feature.properties.items():
        _add(_add(data, "Data", name=name), "value", html.escape(str(value), quote=False))
    geometry = _add(placemark, feature.kind)
    outline = feature.positions
    if feature.altitudes_m:
        outline = [
            (lon, lat, altitude_m) for (lon, lat, _), altitude_m in zip(outline, feature.altitudes_m, strict=True)
        ]
    coordinates, *holes = (
        " ".join(f"{lon:.9f},{lat:.9f},{height:.3f}" for lon, lat, height in positions)
        for positions in (outline, *feature.holes)
    )
    if feature.kind == "Polygon":
        _add(geometry, "outerBoundaryIs/LinearRing/coordinates", coordinates)
        for hole in holes:
            _add(geometry, "innerBoundaryIs/LinearRing/coordinates", hole)
        return
    if not is_on_the_ground:
        if feature.kind == "Point":
            _add(geometry, "extrude", 1)
        _add(geometry, "altitudeMode", "absolute" if feature.altitudes_m else "relativeToGround")
    elif feature.kind == "LineString":
        _add(geometry, "tessellate", 1)
    _add(geometry, "coordinates", coordinates)


def kml_document(name: str, description: str, styles: Mapping[str, tuple[str, str]]) -> tuple[Element, Element]:
    """The root of a KML file and its document, with a style for each pair of a line's and a fill's colour."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", name)
    # Viewers read descriptions and data values as HTML, so those are escaped once more than names.
    _add(document, "description", html.escape(description, quote=False))
    for style_name, (line, fill) in styles.items():
        style = _add(document, "Style", id=style_name)
        if style_name not in ("LineString", "Polygon"):
            _add(style, "IconStyle/color", line)
        stroke = _add(style, "LineStyle")
        _add(stroke, "color", line)
        _add(stroke, "width", 2)
        if fill:
            _add(style, "PolyStyle/color", fill)
    return root, document


def kml_file_text(root: Element) -> str:
    """The text of a KML file."""
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def kml_text(evaluation: Evaluation, mode: str, folder: Path = Path()) -> str:
    """The design and the results of `mode`, as the text of a KML file.

    It carries the whole scenario, whose files are named as seen from `folder`.
    """
    description = "\n".join([evaluation.scenario.description, *credits(evaluation.scenario, in_full=True)])
    root, document = kml_document(evaluation.scenario.name, description, _STYLES)
    _add(
        _add(document, "ExtendedData/Data", name=SCENARIO_MEMBER),
        "value",
        scenario_text(evaluation.scenario, folder=folder),
    )
    for feature in features(evaluation, mode):
        if feature.properties["role"] == TARGET_ROLE:
            add_placemark(document, feature, TARGET_ROLE, is_on_the_ground=True)
        else:
            add_placemark(document, feature, feature.kind if feature.kind in _STYLES else "")
    return kml_file_text(root)
