"""A QGroundControl plan: take off at the source, fly to the hover point, loiter, return."""

import json
import math
from typing import Any

from engine.errors import InputError
from engine.evaluation import Evaluation
from engine.exchange.scene import anticlockwise_outlines
from engine.scenario.geography import position_deg, position_m
from engine.scenario.model import Scenario
from engine.scenario.zones import zones_met
from engine.wording import duration

VERTICAL_SPEED_M_S = 1.5  # allowed for the climb and the descent; slow, to be on the safe side

_TAKE_OFF, _WAYPOINT, _LOITER, _RETURN = 22, 16, 19, 20
_RELATIVE_TO_HOME, _NO_POSITION = 3, 2
_FIRMWARE = {"px4": 12, "ardupilot": 3}
_QUADROTOR = 2


def loiter_s(evaluation: Evaluation, mode: str) -> int:
    """The endurance, less the reserve and the way there and back at hover power."""
    scenario = evaluation.scenario
    way_m = math.dist(position_m(scenario, "source"), position_m(scenario, "uav"))
    travel_s = 2 * (way_m / scenario.flight.speed_m_s + scenario.uav.height_m / VERTICAL_SPEED_M_S)
    usable_s = evaluation.modes[mode].endurance_s.item() * (1 - scenario.flight.reserve)
    if usable_s < travel_s + 1:
        raise InputError(
            f"no time is left to loiter: the way there and back takes {duration(travel_s)}, and the battery "
            f"gives {duration(usable_s)} before its reserve; raise uav.battery_wh or flight.speed_m_s"
        )
    return math.floor(usable_s - travel_s)


def plan_warnings(scenario: Scenario) -> list[str]:
    crossed = zones_met(scenario, position_m(scenario, "source"), position_m(scenario, "uav"))
    return [
        *(
            f"The straight way to the hover point crosses the no-fly zone “{name}”; add waypoints round it."
            for name in crossed
        ),
        "The plan's heights are relative to the take-off point at the source, not to the ground below the UAV.",
    ]


def _item(command: int, place: tuple[float, float], height_m: float, seconds: int = 0) -> dict[str, Any]:
    return {
        "command": command,
        "frame": _RELATIVE_TO_HOME,
        "params": [seconds, 0, 0, None, *place, height_m],
        "Altitude": height_m,
        "AltitudeMode": 1,
        "AMSLAltAboveTerrain": None,
    }


def plan_text(evaluation: Evaluation, mode: str) -> str:
    scenario = evaluation.scenario
    home, hover, height_m = (
        position_deg(scenario, "source"),
        position_deg(scenario, "uav"),
        scenario.uav.height_m,
    )
    items = [
        _item(_TAKE_OFF, home, height_m),
        _item(_WAYPOINT, hover, height_m),
        _item(_LOITER, hover, height_m, loiter_s(evaluation, mode)),
        {"command": _RETURN, "frame": _NO_POSITION, "params": [0] * 7},
    ]
    fences = [
        {"inclusion": False, "polygon": outline[::-1], "version": 1} for outline in anticlockwise_outlines(scenario)
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE[scenario.flight.firmware],
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": scenario.flight.speed_m_s,
            "hoverSpeed": scenario.flight.speed_m_s,
            "plannedHomePosition": [*home, 0],  # the ground's altitude is not known; the vehicle sets its own
            "items": [
                {"type": "SimpleItem", "autoContinue": True, "doJumpId": n, **item} for n, item in enumerate(items, 1)
            ],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fences},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=4, allow_nan=False) + "\n"
