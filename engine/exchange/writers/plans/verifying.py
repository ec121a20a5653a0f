"""Checks a plan as it is written, from its latitudes and longitudes. It takes nothing from the route's word."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from engine.analysis.power import battery_of
from engine.arrays import Array
from engine.exchange.writers.plans.fences import CIRCLE_POINTS, MOST_POINTS, DegreePlane
from engine.exchange.writers.plans.mission import (
    ABOVE_HOME,
    LAND,
    LOITER,
    LONGEST_LOITER_S,
    RETURN_PATH,
    SPEED,
    TAKE_OFF,
    WAYPOINT,
    Item,
    Mission,
    has_return_path,
)
from engine.flight._air import wind_of
from engine.flight.airspace import Airspace
from engine.flight.checks import leg_faults
from engine.flight.energy import FASTEST_M_S, travel_along
from engine.scenario.geography import frame_of
from engine.scenario.model import Flight, Scenario
from engine.wording import duration

__all__ = ["plan_faults"]

_DEFAULT_SPEED_M_S = 5.0  # PX4's, which is the slower
_STEP_M = 100.0


def _return_path_faults(items: list[Item], flight: Flight) -> Iterator[str]:
    commands = [item["command"] for item in items]
    if flight.firmware == "px4" and RETURN_PATH in commands:
        yield f"PX4 would refuse it for item {commands.index(RETURN_PATH) + 1}"
    if has_return_path(flight):
        start = commands.index(RETURN_PATH) if RETURN_PATH in commands else 0
        before, after = items[start - 1], items[min(start + 1, len(items) - 1)]
        is_whole = start and (before["command"], after["command"]) == (LOITER, WAYPOINT)
        if not is_whole or before["params"][4:] != after["params"][4:]:
            yield "it has no return path from the hover point, so a failsafe would fly straight home"


def _form_faults(items: list[Item], flight: Flight) -> Iterator[str]:
    commands, is_ardupilot = [item["command"] for item in items], flight.firmware == "ardupilot"
    yield from _return_path_faults(items, flight)
    if commands[0] != TAKE_OFF or commands[-1] != LAND:
        yield "it does not begin with a take-off and end with a landing"
    for number, item in enumerate(items, start=1):
        if is_ardupilot and None in item["params"] and item["command"] != TAKE_OFF:
            yield f"ArduPilot would refuse item {number}, and keep those before it"
        if item["command"] == LOITER and item["params"][0] > LONGEST_LOITER_S:
            yield f"item {number} loiters for longer than an autopilot can store"


def _flown(mission: Mission, fastest_m_s: float) -> tuple[Array, Array]:
    """Rows of latitude, longitude and altitude above home, from the ground to the ground; and each leg's speed."""
    places, speeds, speed = [[*mission.home[:2], 0.0]], [], _DEFAULT_SPEED_M_S
    for item in mission.items:
        if item["command"] == SPEED:
            speed = min(item["params"][1], fastest_m_s)
        elif item["command"] in (TAKE_OFF, WAYPOINT, LOITER, LAND) and item["frame"] == ABOVE_HOME:
            *place, altitude_m = item["params"][4:]
            # A take-off goes straight up first, and a landing straight down last.
            first = {TAKE_OFF: [*places[-1][:2], altitude_m], LAND: [*place, places[-1][2]]}.get(item["command"])
            for each in filter(None, (first, [*place, altitude_m])):
                if each != places[-1]:
                    places.append(each)
                    speeds.append(speed)
    return np.array(places), np.array(speeds)


def _fence_faults(fence: dict[str, Any], plane: DegreePlane, path_deg: Array, path_m: Array) -> Iterator[str]:
    points = sum(len(each["polygon"]) for each in fence["polygons"]) + CIRCLE_POINTS * len(fence["circles"])
    if points > MOST_POINTS:
        yield f"its fences have {points} points, and an autopilot stores {MOST_POINTS}"
    way, way_m = (shapely.make_valid(shapely.LineString(each)) for each in (plane.of_degrees(path_deg), path_m))
    for each in fence["polygons"]:
        polygon = shapely.Polygon(plane.of_degrees(np.array(each["polygon"])))
        if not polygon.is_valid:
            yield "one of its fences crosses itself"
        elif not (polygon.contains(way) if each["inclusion"] else polygon.disjoint(way)):
            yield "the route crosses one of its own fences"
    for circle in (each["circle"] for each in fence["circles"]):
        if way_m.distance(shapely.Point(plane.frame.to_metres(*circle["center"]))) <= circle["radius"]:
            yield "the route crosses one of its own fences"


def plan_faults(text: str, scenario: Scenario, mode: str) -> list[str]:
    """Why a plan for QGroundControl is unsafe; nothing if it is not."""
    plan = json.loads(text)
    mission = Mission(plan["mission"]["plannedHomePosition"], plan["mission"]["items"])
    return mission_faults(mission, scenario, mode, plan["geoFence"])


def mission_faults(mission: Mission, scenario: Scenario, mode: str, fence: dict[str, Any] | None = None) -> list[str]:
    """Why a mission that was read back from a file is unsafe; nothing if it is not."""
    plane, airspace = DegreePlane(frame_of(scenario)), Airspace.of(scenario)
    faults = list(_form_faults(mission.items, scenario.flight))
    places, speeds = _flown(mission, FASTEST_M_S[scenario.flight.firmware])

    # Legs are straight in degrees, so each is divided there before it is brought into the local frame.
    flat = np.column_stack([plane.of_degrees(places[:, :2]), places[:, 2]])
    counts = [1 + min(math.floor(step_m / _STEP_M), 100) for step_m in np.hypot(*np.diff(flat[:, :2], axis=0).T)]
    fine = np.vstack([flat[:1], *(np.linspace(flat[n], flat[n + 1], count + 1)[1:] for n, count in enumerate(counts))])
    path_deg = plane.to_degrees(fine[:, :2], digits=10)
    path_m = np.column_stack([plane.frame.all_to_metres(path_deg), fine[:, 2]])
    path_m[:, 2] += airspace.land.altitude_m(*path_m[0, :2])
    faults += [f"the route {fault}" for fault in leg_faults(airspace, path_m, scenario.highest_m)]

    loiters = [item["params"] for item in mission.items if item["command"] == LOITER]
    loiter_s, station_m = sum(each[0] for each in loiters), path_m[0, 2] + max((each[6] for each in loiters), default=0)
    travel = travel_along(path_m[np.cumsum([0, *counts])], speeds, wind_of(scenario), station_m)
    if (over_s := loiter_s - battery_of(scenario, mode).on_station_s(travel)) > 0:
        faults.append(f"it draws on the battery's reserve for {duration(over_s)}")
    faults += _fence_faults(fence, plane, path_deg, path_m[:, :2]) if fence else []
    return list(dict.fromkeys(faults))
