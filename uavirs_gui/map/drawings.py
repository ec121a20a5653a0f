"""What can be drawn on the map by clicks, and what each drawing does to the scenario."""

import math
from typing import NamedTuple

from engine.errors import InputError
from engine.scenario._targets import with_drawn_target
from engine.scenario.editing import with_drawn_circle, with_drawn_zone, with_takeoff
from engine.scenario.geography import Point
from engine.scenario.model import Scenario


class Drawing(NamedTuple):
    undo_text: str
    instructions: str


DRAWINGS = {
    "polygon": Drawing("drawing a zone", "Click each corner. Enter or a double-click finishes the zone; Esc gives up."),
    "circle": Drawing("drawing a zone", "Click the centre, then the edge. Esc gives up."),
    "takeoff": Drawing("placing the take-off point", "Click where the UAV takes off and lands. Esc gives up."),
    "place": Drawing("adding a target", "Click the place to keep connected. Esc gives up."),
    "track": Drawing("drawing a track", "Click along the track. Enter or a double-click finishes it; Esc gives up."),
    "corners": Drawing(
        "drawing an area", "Click each corner. Enter or a double-click finishes the area; Esc gives up."
    ),
}
TARGET_DRAWINGS = {
    "place": "Add a p&lace to serve",
    "track": "Draw a trac&k to serve",
    "corners": "Draw an ar&ea to serve",
}


def with_drawing(scenario: Scenario, kind: str, places: tuple[Point, ...]) -> Scenario:
    count = len(set(places))
    if kind == "takeoff":
        return with_takeoff(scenario, *places[0])
    if kind == "track" and count < 2:
        raise InputError("a track needs two or more points.")
    if kind == "corners" and count < 3:
        raise InputError("an area needs three or more corners.")
    if kind in TARGET_DRAWINGS:
        return with_drawn_target(scenario, kind, places)
    if kind == "circle" and count == 2:
        return with_drawn_circle(scenario, places[0], round(math.dist(*places), 1))
    if count < 3:
        raise InputError("a zone needs three or more corners, or a centre and an edge.")
    return with_drawn_zone(scenario, places)
