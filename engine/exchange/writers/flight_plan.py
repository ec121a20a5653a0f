"""A flight plan: take off, fly round the zones to the hover point, loiter, fly back, and land.

It is written for QGroundControl, Mission Planner or DJI, and each is read back and checked.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from engine._findings import of_flight
from engine.analysis._verdict import OF_THE_LOAD, judge
from engine.analysis.power import USUAL_DRIVE_EFFICIENCY
from engine.analysis.sortie import Sortie, sortie_of
from engine.errors import InputError, UnsafePlan
from engine.evaluation import Evaluation
from engine.exchange.writers.plans import _parameters, _wpml
from engine.exchange.writers.plans._waypoints import read_waypoints, waypoints_text
from engine.exchange.writers.plans.fences import fences_for
from engine.exchange.writers.plans.mission import Mission, mission_items, written_places
from engine.exchange.writers.plans.verifying import mission_faults, plan_faults
from engine.flight._placement import Placement
from engine.flight.airspace import Airspace
from engine.flight.caveats import airspace_warnings
from engine.flight.energy import DESCENT_M_S, speed_m_s
from engine.flight.route import route_of
from engine.flight.takeoff import takeoff_of
from engine.scenario.model import Scenario
from engine.wording import distance, duration

__all__ = ["VERTICAL_SPEED_M_S", "Plan", "loiter_s", "plan_of", "plan_text", "plan_warnings"]

VERTICAL_SPEED_M_S = DESCENT_M_S  # the slower of the two

_LOAD_THE_SETTINGS = "Autopilots return straight by default, so do not fly without the failsafe settings."
_FIRMWARE = {"px4": 12, "ardupilot": 3}
_QUADROTOR = 2
_TETHERED_S = 3600  # the stay of a tethered UAV, where no service is asked for
_ROUNDING_S = 0.5  # the written positions make the legs a little longer or shorter


@dataclass(frozen=True)
class Plan:
    """A plan as it is written, with why it is unsafe and what the pilot must know."""

    text: str
    faults: list[str]  # why it is unsafe
    notes: list[str]  # the dangers first
    _: KW_ONLY
    archive: bytes = b""  # in place of the text, for DJI
    settings: str = ""  # the text of the parameter file that goes with it
    # What a plan for QGroundControl was written from, so that the pilot's sheet describes the very same.
    sortie: Sortie | None = field(default=None, compare=False, repr=False)
    failsafes: Sequence[_parameters.Setting] = ()

    def refuse_if_unsafe(self) -> None:
        """Raises `UnsafePlan`, with every fault, if the plan has any."""
        if self.faults:
            raise UnsafePlan(f"the plan is unsafe: {'; '.join(self.faults)}")


def _loiter_s(sortie: Sortie) -> int:
    if math.isinf(sortie.on_station_s):  # on a tether
        return math.ceil(sortie.rotation.service_s) if sortie.rotation else _TETHERED_S
    return math.floor(sortie.on_station_s - _ROUNDING_S)


def loiter_s(evaluation: Evaluation, mode: str) -> int:
    """The time on station in whole seconds: what the battery leaves after its reserve and the way there and back.

    A sortie that cannot be flown raises `UnsafePlan`.
    """
    sortie = sortie_of(evaluation.scenario, mode)
    if fault := sortie.fault(1 + _ROUNDING_S):
        raise UnsafePlan(fault)
    return _loiter_s(sortie)


def plan_warnings(scenario: Scenario) -> list[str]:
    """What the pilot must know, whichever the mode."""
    flight, route, notes = scenario.flight, route_of(scenario), list[str](takeoff_of(scenario).warnings)
    notes += airspace_warnings(scenario, route.points_m)
    if scenario.airframe.drive_efficiency is None:
        notes.append(
            f"airframe.drive_efficiency is not stated, so the plan takes {USUAL_DRIVE_EFFICIENCY}: the "
            "battery is empty about 30% sooner than the endurance shown."
        )
    if speed_m_s(flight) < flight.speed_m_s:
        notes.append(
            f"The speed is limited to {speed_m_s(flight):g} m/s. The autopilot may not fly faster, and the estimate of "
            "the battery does not allow for it."
        )
    wind = f"a steady wind of {flight.wind_m_s:g} m/s, but no gusts," if flight.wind_m_s else "no wind,"
    trees = "unmapped trees" if scenario.ground.trees else "trees"
    ground = "Take off at the planned place, since" if scenario.ground.terrain else "The ground is taken as level, and"
    return [
        *notes,
        f"{ground} the plan's heights are relative to the take-off point. It allows for {wind} {trees} or wires.",
    ]


def _sortie(scenario: Scenario, mode: str) -> Sortie:
    sortie = sortie_of(scenario, mode, with_briefing=True)
    if math.isnan(sortie.on_station_s):  # with no altitude at an end, not even a straight route can be written
        raise InputError(f"no plan can be written, since {sortie.route.fault}", "ground.terrain")
    return sortie


def _mission(scenario: Scenario, sortie: Sortie) -> Mission:
    items = mission_items(scenario, sortie.route, _loiter_s(sortie))
    # Where the ground's altitude is not known, the vehicle sets its own.
    home_m = float(sortie.route.points_m[0, 2]) if Airspace.of(scenario).land.knows_sea else 0
    return Mission([*items[-1]["params"][4:6], round(home_m, 2)], items)


def _notes(scenario: Scenario, sortie: Sortie, format_notes: list[str], return_advice: str) -> list[str]:
    """The notes of a plan, dangers first. `return_advice` says what its format does about a straight return."""
    route, briefing = sortie.route, sortie.briefing
    dangers = [] if scenario.ground.terrain else [of_flight.plan_without_terrain()]
    summary = (
        f"The plan flies {distance(route.length_m)} each way in {duration(sortie.travel_s)} altogether, up to "
        f"{route.highest_m:,.0f} m above take-off. It holds a heading of {scenario.flight.heading_deg:g}° on station "
        f"for {duration(max(_loiter_s(sortie), 0))}."
    )
    of_the_route = [*briefing.dangers(return_advice), *briefing.warnings] if briefing else []
    if scenario.flight.tether_m:
        summary += " It does not count on the battery, so fly it only with the tether's power."
    return [*dangers, *of_the_route, summary, *sortie.notes, *format_notes, *plan_warnings(scenario)]


def _known_faults(scenario: Scenario, mode: str, sortie: Sortie) -> list[str]:
    """A short stay misses the requirement, but is safe while the reserve is whole. Too great a load is not,
    nor is a place that the tether does not reach.
    """
    overloads = judge(Placement.of(scenario), mode).failures((*OF_THE_LOAD, "tether_m"))
    return [fault, *overloads] if (fault := sortie.fault(1 + _ROUNDING_S)) else [*overloads]


def _for_ardupilot(scenario: Scenario, **values: object) -> Scenario:
    """With the speed that its own autopilot allows, so that every format has the same time on station."""
    update = {"firmware": "ardupilot", "speed_m_s": speed_m_s(scenario.flight), **values}
    return scenario.model_copy(update={"flight": scenario.flight.model_copy(update=update)})


def plan_of(scenario: Scenario, mode: str) -> Plan:
    """The plan for QGroundControl. Where there is no safe route, it is that of a straight one."""
    sortie, flight = _sortie(scenario, mode), scenario.flight
    mission, fences = _mission(scenario, sortie), fences_for(scenario, sortie.route)
    whole_speed_m_s = max(round(sortie.route.speed_m_s), 1)  # Mission Planner reads integers. No craft is sent these
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE[flight.firmware],
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": whole_speed_m_s,
            "hoverSpeed": whole_speed_m_s,
            "plannedHomePosition": mission.home,
            "items": mission.items,
        },
        "geoFence": {"version": 2, "circles": fences.circles, "polygons": fences.polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    text = json.dumps(document, indent=4, allow_nan=False) + "\n"
    settings = _parameters.settings_for(flight, has_fences=bool(fences.circles or fences.polygons))
    return Plan(
        text,
        _known_faults(scenario, mode, sortie) or plan_faults(text, scenario, mode),
        _notes(scenario, sortie, [_parameters.failsafe_note(flight), *fences.notes], _LOAD_THE_SETTINGS),
        settings=_parameters.qgroundcontrol_text(settings, flight.firmware),
        sortie=sortie,
        failsafes=settings,
    )


def waypoints_plan_of(scenario: Scenario, mode: str) -> Plan:
    """The plan for Mission Planner, which is for ArduPilot whatever the scenario's autopilot."""
    format_notes = (
        [] if scenario.flight.firmware == "ardupilot" else ["A .waypoints file is for ArduPilot. For PX4, use a .plan."]
    )
    scenario = _for_ardupilot(scenario)
    sortie = _sortie(scenario, mode)
    text = waypoints_text(_mission(scenario, sortie))
    format_notes.append(_parameters.failsafe_note(scenario.flight))
    if scenario.no_fly_zones:
        format_notes.append("The route keeps clear of the zones, but a .waypoints file holds no fences. A .plan does.")
    return Plan(
        text,
        _known_faults(scenario, mode, sortie) or mission_faults(read_waypoints(text), scenario, mode),
        _notes(scenario, sortie, format_notes, _LOAD_THE_SETTINGS),
        settings=_parameters.mission_planner_text(_parameters.settings_for(scenario.flight, has_fences=False)),
    )


def dji_plan_of(scenario: Scenario, mode: str) -> Plan:
    """The plan for a DJI Matrice, in WPML."""
    scenario = _for_ardupilot(scenario, failsafe_return="smart-rtl")  # whose mission is as plain as DJI's
    sortie = _sortie(scenario, mode)
    route, briefing, model = sortie.route, sortie.briefing, _wpml.model_of(scenario.airframe)
    aloft, clear_m = written_places(scenario, route)[1:], route.highest_m
    clear_m = briefing.straight_return.clear_height_m if briefing else clear_m
    return_m = _wpml.return_height_m(clear_m)
    wayline = _wpml.Wayline(
        [*aloft, *aloft[-2::-1]],
        len(aloft) - 1,
        _loiter_s(sortie),
        scenario.flight.heading_deg,
        route.speed_m_s,
        return_m,
        model,
    )
    archive = _wpml.wpml_bytes(wayline)
    faults = _known_faults(scenario, mode, sortie) or [
        fault for name in _wpml.FILES for fault in mission_faults(_wpml.read_wpml(archive, name), scenario, mode)
    ]
    clears = "clears the known ground but no zone" if return_m >= clear_m else "is too low to clear the ground"
    format_notes = [
        f"The file is for a DJI {model}, and has not been tried on one. It holds no fences. If the link is lost, the "
        f"aircraft goes on along the route. Its own return flies straight, {return_m:,.0f} m above take-off, which "
        f"{clears}; check that height in DJI Pilot."
    ]
    return_advice = _wpml.return_advice(briefing.straight_return) if briefing else ""
    return Plan("", list(dict.fromkeys(faults)), _notes(scenario, sortie, format_notes, return_advice), archive=archive)


def plan_text(evaluation: Evaluation, mode: str) -> str:
    """The text of the plan for QGroundControl. An unsafe one is refused."""
    plan = plan_of(evaluation.scenario, mode)
    plan.refuse_if_unsafe()
    return plan.text
