"""A QGroundControl plan: take off, fly round the zones to the hover point, loiter, fly back, and land."""

import json
import math
from dataclasses import dataclass

from engine.analysis.power import USUAL_DRIVE_EFFICIENCY
from engine.analysis.sortie import Sortie, sortie_of
from engine.errors import UnsafePlan
from engine.evaluation import Evaluation
from engine.exchange.writers.plans.fences import fences_for
from engine.exchange.writers.plans.mission import mission_items
from engine.exchange.writers.plans.verifying import plan_faults
from engine.flight.airspace import Airspace
from engine.flight.caveats import airspace_warnings
from engine.flight.energy import DESCENT_M_S, speed_m_s
from engine.flight.route import route_of
from engine.flight.takeoff import takeoff_of
from engine.scenario.model import Scenario
from engine.wording import distance, duration

VERTICAL_SPEED_M_S = DESCENT_M_S  # the slower of the two

_FIRMWARE = {"px4": 12, "ardupilot": 3}
_QUADROTOR = 2
_ROUNDING_S = 0.5  # the written positions make the legs a little longer or shorter


@dataclass(frozen=True)
class Plan:
    text: str
    faults: list[str]  # why it is unsafe
    notes: list[str]

    def refuse_if_unsafe(self) -> None:
        if self.faults:
            raise UnsafePlan(f"the plan is unsafe: {'; '.join(self.faults)}")


def _loiter_s(sortie: Sortie) -> int:
    return math.floor(sortie.on_station_s - _ROUNDING_S)


def loiter_s(evaluation: Evaluation, mode: str) -> int:
    """What the battery leaves after its reserve and the way there and back."""
    sortie = sortie_of(evaluation.scenario, mode)
    if fault := sortie.fault(1 + _ROUNDING_S):
        raise UnsafePlan(fault)
    return _loiter_s(sortie)


def plan_warnings(scenario: Scenario) -> list[str]:
    """What the pilot must know, whichever the mode."""
    flight, route, notes = scenario.flight, route_of(scenario), list(takeoff_of(scenario).warnings)
    notes += airspace_warnings(scenario, route.points_m)
    if scenario.airframe.drive_efficiency is None:
        notes.append(
            f"The scenario states no airframe.drive_efficiency, so the plan takes {USUAL_DRIVE_EFFICIENCY}: the "
            "battery is empty about 30% sooner than the endurance shown."
        )
    if speed_m_s(flight) < flight.speed_m_s:
        notes.append(f"The speed is held to {speed_m_s(flight):g} m/s, since more may not be flown or paid for.")
    ground = "Take off at the planned place, since" if scenario.ground.terrain else "The ground is taken as level, and"
    return [
        *notes,
        f"{ground} the plan's heights are relative to the take-off point. It allows for no wind, trees or wires. "
        "A failsafe return flies straight home, through any zone.",
    ]


def plan_of(scenario: Scenario, mode: str) -> Plan:
    """Where there is no safe route, its text is that of a straight one."""
    sortie, flight = sortie_of(scenario, mode), scenario.flight
    route, land = sortie.route, Airspace.of(scenario).land
    items, fences = mission_items(scenario, route, _loiter_s(sortie)), fences_for(scenario, route)
    # Where the ground's altitude is not known, the vehicle sets its own.
    home = [*items[-1]["params"][4:6], round(float(route.points_m[0, 2]), 2) if land.knows_sea else 0]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE[flight.firmware],
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": route.speed_m_s,
            "hoverSpeed": route.speed_m_s,
            "plannedHomePosition": home,
            "items": items,
        },
        "geoFence": {"version": 2, "circles": fences.circles, "polygons": fences.polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    text = json.dumps(document, indent=4, allow_nan=False) + "\n"
    summary = (
        f"The plan flies {distance(route.length_m)} each way in {duration(sortie.travel_s)} altogether, and holds "
        f"a heading of {flight.heading_deg:g}° on station for {duration(max(_loiter_s(sortie), 0))}."
    )
    known = sortie.fault(1 + _ROUNDING_S)
    faults = [known] if known else plan_faults(text, scenario, mode)
    return Plan(text, faults, [summary, *fences.notes, *plan_warnings(scenario)])


def plan_text(evaluation: Evaluation, mode: str) -> str:
    plan = plan_of(evaluation.scenario, mode)
    plan.refuse_if_unsafe()
    return plan.text
