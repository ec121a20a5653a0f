"""A mission as DJI's WPML: a KMZ with a template for editing and the waylines to fly.

The elements are those of DJI's Cloud API documents, version 1.0.2 of the format.
"""

import io
import math
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from defusedxml import ElementTree

from engine.exchange.writers.plans.mission import (
    ABOVE_HOME,
    DEGREE_DIGITS,
    LAND,
    LOITER,
    NO_PLACE,
    SPEED,
    TAKE_OFF,
    WAYPOINT,
    Item,
    Mission,
)
from engine.flight._straight_return import StraightReturn
from engine.scenario.model import Airframe

FILES = ("wpmz/template.kml", "wpmz/waylines.wpml")

_NAMESPACES = {"": "http://www.opengis.net/kml/2.2", "wpml": "http://www.dji.com/wpmz/1.0.2"}
_TURN = "toPointAndStopWithDiscontinuityCurvature"
_HEADING = {"waypointHeadingMode": "followWayline", "waypointHeadingPathMode": "followBadArc"}
_SAFE_TAKEOFF_M = (1.2, 20.0)  # the least that the format allows, and DJI's usual value
_RETURN_HEIGHT_M = (20.0, 1500.0)
_M30_ROTOR_RADIUS_M = 0.2032


@dataclass(frozen=True)
class Wayline:
    """The route, the hover and the settings that a WPML file holds."""

    places: list[list[float]]  # latitude, longitude and height above take-off: out and home, without the ground
    station: int  # the index of the hover point
    hover_s: int
    heading_deg: float
    speed_m_s: float
    return_height_m: float
    model: str


_MODELS = {"Matrice 350 RTK": 89, "Matrice 30": 67}


def model_of(airframe: Airframe) -> str:
    """The DJI model that a file is written for, which is told by the size of its propellers."""
    return (
        "Matrice 30" if math.isclose(airframe.rotor_radius_m, _M30_ROTOR_RADIUS_M, rel_tol=0.01) else "Matrice 350 RTK"
    )


def return_height_m(clear_height_m: float) -> float:
    """The height to set for DJI's own return, which is straight, within what the format allows."""
    return min(max(math.ceil(clear_height_m), _RETURN_HEIGHT_M[0]), _RETURN_HEIGHT_M[1])


def return_advice(found: StraightReturn) -> str:
    """What a pilot can do about DJI's own returns."""
    return_m = return_height_m(found.clear_height_m)
    advice = f"DJI's own returns fly straight, so keep their height at {return_m:,.0f} m or more above take-off."
    if return_m < found.clear_height_m:
        advice = (
            f"DJI's own returns fly straight, and even their maximum height of {return_m:,.0f} m above take-off is too "
            "low to clear the ground, so do not use them."
        )
    return f"{advice} No height keeps them out of a no-fly zone." if found.zone else advice


def _add(parent: Element, members: Mapping[str, Any]) -> None:
    """Nested mappings become nested elements, and a list becomes several of one name."""
    for name, value in members.items():
        for each in value if isinstance(value, list) else [value]:
            child = SubElement(parent, f"wpml:{name}")
            if isinstance(each, Mapping):
                _add(child, each)
            else:
                child.text = f"{each:g}" if isinstance(each, float) else str(each)


def _on_station(wayline: Wayline) -> dict[str, Any]:
    turn = {"aircraftHeading": (wayline.heading_deg + 180) % 360 - 180, "aircraftPathMode": "clockwise"}
    actions = [("rotateYaw", turn), *([("hover", {"hoverTime": wayline.hover_s})] if wayline.hover_s > 0 else [])]
    return {
        "actionGroupId": 0,
        "actionGroupStartIndex": wayline.station,
        "actionGroupEndIndex": wayline.station,
        "actionGroupMode": "sequence",
        "actionTrigger": {"actionTriggerType": "reachPoint"},
        "action": [
            {"actionId": index, "actionActuatorFunc": name, "actionActuatorFuncParam": parameters}
            for index, (name, parameters) in enumerate(actions)
        ],
    }


def _folder_members(wayline: Wayline, is_template: bool) -> dict[str, Any]:
    if not is_template:
        return {
            "templateId": 0,
            "executeHeightMode": "relativeToStartPoint",
            "waylineId": 0,
            "autoFlightSpeed": wayline.speed_m_s,
        }
    return {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {"coordinateMode": "WGS84", "heightMode": "relativeToStartPoint"},
        "autoFlightSpeed": wayline.speed_m_s,
        "globalHeight": wayline.places[wayline.station][2],
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": _HEADING,
        "globalWaypointTurnMode": _TURN,
        "globalUseStraightLine": 1,
    }


def _placemark_members(wayline: Wayline, height_m: float, is_template: bool) -> dict[str, Any]:
    if is_template:
        uses = {"useGlobalHeight": 0, "useGlobalSpeed": 1, "useGlobalHeadingParam": 1, "useGlobalTurnParam": 1}
        return {"ellipsoidHeight": height_m, "height": height_m, **uses, "useStraightLine": 1}
    return {
        "executeHeight": height_m,
        "waypointSpeed": wayline.speed_m_s,
        "waypointHeadingParam": _HEADING,
        "waypointTurnParam": {"waypointTurnMode": _TURN, "waypointTurnDampingDist": 0},
        "useStraightLine": 1,
    }


def _document(wayline: Wayline, is_template: bool) -> bytes:
    root = Element("kml", {"xmlns": _NAMESPACES[""], "xmlns:wpml": _NAMESPACES["wpml"]})
    configuration = {
        "flyToWaylineMode": "safely",
        "finishAction": "autoLand",
        "exitOnRCLost": "goContinue",
        "takeOffSecurityHeight": min(max(wayline.places[0][2], _SAFE_TAKEOFF_M[0]), _SAFE_TAKEOFF_M[1]),
        "globalTransitionalSpeed": wayline.speed_m_s,
        "globalRTHHeight": wayline.return_height_m,
        "droneInfo": {"droneEnumValue": _MODELS[wayline.model], "droneSubEnumValue": 0},
    }
    _add(document := SubElement(root, "Document"), {"missionConfig": configuration})
    _add(folder := SubElement(document, "Folder"), _folder_members(wayline, is_template))
    for index, (latitude_deg, longitude_deg, height_m) in enumerate(wayline.places):
        placemark = SubElement(folder, "Placemark")
        coordinates = SubElement(SubElement(placemark, "Point"), "coordinates")
        coordinates.text = f"{longitude_deg:.{DEGREE_DIGITS}f},{latitude_deg:.{DEGREE_DIGITS}f}"
        _add(placemark, {"index": index, **_placemark_members(wayline, height_m, is_template)})
        if index == wayline.station:
            _add(placemark, {"actionGroup": _on_station(wayline)})
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))


def wpml_bytes(wayline: Wayline) -> bytes:
    """The content of the KMZ file for a wayline, with both the template and the waylines to fly."""
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in FILES:
            archive.writestr(name, _document(wayline, is_template=name == FILES[0]))
    return file.getvalue()


def read_wpml(content: bytes, name: str) -> Mission:
    """Reads one of the FILES of such a KMZ back, as the mission that it amounts to, so that it can be checked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        root = ElementTree.fromstring(archive.read(name))

    def text(element: Element, *tags: str) -> str:
        return next(filter(None, (element.findtext(f".//{tag}", namespaces=_NAMESPACES) for tag in tags)), "")

    def item(command: int, first: float, place: list[float]) -> Item:
        return {"command": command, "frame": ABOVE_HOME, "params": [first, 0, 0, 0, *place]}

    items: list[Item] = []
    is_relative = text(root, "wpml:executeHeightMode", "wpml:heightMode") == "relativeToStartPoint"
    for placemark in root.iterfind(".//Placemark", _NAMESPACES):
        longitude_deg, latitude_deg = map(float, text(placemark, "coordinates").split(","))
        place = [latitude_deg, longitude_deg, float(text(placemark, "wpml:executeHeight", "wpml:height"))]
        items.append(item(TAKE_OFF if is_relative and not items else WAYPOINT, 0, place))
        if hover_s := text(placemark, "wpml:hoverTime"):
            items.append(item(LOITER, float(hover_s), place))
        speed_m_s = float(text(placemark, "wpml:waypointSpeed") or text(root, "wpml:autoFlightSpeed"))
        items.append({"command": SPEED, "frame": NO_PLACE, "params": [1, speed_m_s, -1, 0, 0, 0, 0]})
    if text(root, "wpml:finishAction") == "autoLand":
        items.append(item(LAND, 0, [*place[:2], 0]))
    return Mission([*items[0]["params"][4:6], 0], items)
