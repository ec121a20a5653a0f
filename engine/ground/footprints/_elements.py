"""Footprints from the elements of OpenStreetMap, as Overpass and editors write them in JSON or XML.

osmium reads only sorted extracts. Here the order is free, ids may be negative, and a way may carry its own geometry.
"""

from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely
from defusedxml import ElementTree

from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError
from engine.ground.footprints.collection import CUT_BY_THE_EDGE, NO_OUTLINE, PARTS_MISSING, Footprints
from engine.progress import Progress

Element = dict[str, Any]  # as in Overpass's JSON
_Line = list[tuple[float, float] | None]  # longitudes and latitudes; None for a node that the file lacks

_MALFORMED = (AttributeError, KeyError, OverflowError, TypeError, ValueError, shapely.errors.ShapelyError)


def area_within(lines: Iterable[_Line]) -> Any:
    """The area that the ways of a multipolygon enclose, as a shape. Each ring may be split over several ways."""
    known = ([point for point in line if point] for line in lines)
    return shapely.build_area(shapely.node(shapely.MultiLineString([line for line in known if len(line) > 1])))


def own_line(way: Element) -> _Line:
    """The geometry that a way or a member carries, as after Overpass's `out geom`."""
    return [(float(point["lon"]), float(point["lat"])) if point else None for point in way.get("geometry") or ()]


def outlining_members(relation: Element) -> list[Element]:
    """The members of a relation that are parts of its rings."""
    members = relation.get("members", [])
    return [
        each for each in members if each.get("type", "way") == "way" and each.get("role", "") in ("", "outer", "inner")
    ]


def _from_xml(node: Any) -> Element:
    points = node.findall("nd")
    element: Element = {"type": node.tag, **node.attrib}
    element["tags"] = {tag.get("k"): tag.get("v") for tag in node.findall("tag")}
    element["nodes"] = [point.get("ref") for point in points]
    element["members"] = [_from_xml(member) for member in node.findall("member")]
    if any("lat" in point.attrib for point in points):
        element["geometry"] = [point.attrib if "lat" in point.attrib else None for point in points]
    return element


def xml_elements(file: Stored, found: Footprints) -> Iterator[Element]:
    """The nodes, ways and relations of an XML file, but for those that an editor has deleted."""
    try:
        with file.open() as content:
            events = ElementTree.iterparse(content, ("start", "end"))
            _, root = next(events)
            for event, node in events:
                if event == "end" and node.tag == "remark":
                    found.note_partial((node.text or "").strip())
                elif event == "end" and node.tag in ("node", "way", "relation"):
                    if node.get("action") != "delete" and node.get("visible") != "false":
                        yield _from_xml(node) if len(node) else {"type": node.tag, **node.attrib}
                    root.clear()
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file}: the OpenStreetMap file is damaged or cannot be read: {str(error)[:120]}") from None


class _Elements:
    """All of a file's elements, since one may name another that comes later."""

    def __init__(self, elements: Iterable[Element], found: Footprints, progress: Progress) -> None:
        self._places: dict[Any, tuple[float, float]] = {}
        self._ways: dict[Any, Element] = {}
        self.marked: list[Element] = []
        for count, element in enumerate(elements):
            if count % 4096 == 0:
                progress.report(count / (count + 1_000_000))  # how many there are is not known
            tags = element.get("tags") or {}
            if element["type"] == "node":
                if "lat" in element:
                    self._places[element.get("id")] = float(element["lon"]), float(element["lat"])
                continue
            if element["type"] == "way":
                self._ways[element.get("id")] = element
            if found.is_marked(tags) and tags.get("type") != "building":  # a mere group
                self.marked.append(element)

    def line(self, way: Element) -> _Line:
        """The points of a way or of a relation's member: its own geometry, or else the places of its nodes."""
        way = way if way.get("geometry") or "ref" not in way else self._ways.get(way["ref"], {})
        return own_line(way) or [self._places.get(node) for node in way.get("nodes", ())]


def _rings(building: Element, elements: _Elements) -> tuple[list[Array], str]:
    """Its rings, and what is amiss with them."""
    if building["type"] == "relation":
        area = area_within(map(elements.line, outlining_members(building)))
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]
        return rings, "" if rings else PARTS_MISSING
    line = elements.line(building)
    if len(known := [point for point in line if point]) < 3:
        return [], NO_OUTLINE
    if len(known) < len(line):
        return [shapely.get_coordinates(shapely.multipoints(known).convex_hull)], CUT_BY_THE_EDGE
    return [np.array(known)], ""


def gather_elements(elements: Iterable[Element], found: Footprints, rim_deg: Array, progress: Progress) -> None:
    """Adds the buildings that start within the box round `rim_deg`."""
    low, high = rim_deg.min(axis=0)[::-1], rim_deg.max(axis=0)[::-1]
    try:
        every = _Elements(elements, found, progress)
        for building in every.marked:
            progress.check()
            rings, trouble = _rings(building, every)
            if rings and not all((np.abs(ring) <= (180, 90)).all() for ring in rings):
                rings, trouble = [], NO_OUTLINE
            if rings and not ((low <= rings[0][0]) & (rings[0][0] <= high)).all():
                found.beyond += 1
                continue
            if trouble:
                found.troubles[trouble] += 1
            if rings:
                found.add(rings, {str(key).lower(): value for key, value in building["tags"].items()})
    except InputError:
        raise
    except _MALFORMED as error:
        raise InputError(f"{found.name}: an element of OpenStreetMap is damaged: {str(error)[:100]}") from None
