"""A flight plan for people to read: its waypoints, its profile, its battery and its failsafe settings."""

import math
from dataclasses import dataclass

import numpy as np

from engine._lines import distances_along
from engine.analysis.power import battery_of
from engine.analysis.sortie import Sortie
from engine.errors import InputError
from engine.exchange.writers.flight_plan import Plan, plan_of
from engine.exchange.writers.plans._wpml import return_advice
from engine.exchange.writers.plans.mission import written_places
from engine.flight.airspace import Airspace
from engine.flight.route import Route
from engine.presentation._service import rotation_sentence, timetable
from engine.presentation._table import Table
from engine.presentation.charts import Axis, Caption, Chart, Series
from engine.presentation.tables import value_text
from engine.scenario.fields import FIELDS
from engine.scenario.model import Scenario
from engine.wording import distance, duration, place_text

_PROFILE_POINTS = 400
_MOST_CAPTIONS = 16
_MOST_TURNS = 200


@dataclass(frozen=True)
class Flyable:
    """The parts of a sheet that only a safe plan has."""

    figures: dict[str, str]
    profile: Chart | None  # a flight that goes straight up has none
    waypoints: Table
    battery: Table | None  # a tethered UAV does not count on it
    failsafes: Table
    straight_return: str
    rotation: str
    timetable: Table | None


@dataclass(frozen=True)
class PilotSheet:
    """What the exported plan for a design would do. A plan with faults is not described, so that nobody flies it."""

    faults: list[str]
    notes: list[str]  # the dangers first
    flyable: Flyable | None = None


def _names(route: Route) -> list[str]:
    return ["Take-off", *map(str, range(1, len(route.points_m) - 1)), "Hover"]


def _waypoints(scenario: Scenario, route: Route) -> Table:
    places, land = written_places(scenario, route), Airspace.of(scenario).land
    above_ground_m = route.points_m[:, 2] - land.altitude_m(*route.points_m[:, :2].T)
    corners_m = distances_along(route.points_m)
    rows = [
        [name, place_text(place[0], place[1], 6), f"{along_m:,.0f}", f"{place[2]:z,.0f}", f"{height_m:z,.0f}"]
        for name, place, along_m, height_m in zip(_names(route), places, corners_m, above_ground_m, strict=True)
    ]
    return Table(("Waypoint", "Place", "Distance (m)", "Above take-off (m)", "Above ground (m)"), rows)


def _profile(scenario: Scenario, route: Route, mode: str) -> Chart:
    airspace, home_m, corners_m = Airspace.of(scenario), route.points_m[0, 2], distances_along(route.points_m)
    along_m = np.linspace(0, route.length_m, _PROFILE_POINTS)
    x_m, y_m, _ = route.points_at(along_m).T
    ground_m, heights_m = airspace.land.altitude_m(x_m, y_m), route.points_m[:, 2] - home_m
    series = (
        Series("Route", corners_m, heights_m, mode),
        Series("Route", corners_m, heights_m, mode, "points"),
        Series("Lowest safe height", along_m, ground_m + airspace.lowest_m(x_m, y_m) - home_m, kind="trace"),
        Series("Ground", along_m, ground_m - home_m, kind="band"),
    )
    below_m = 0.12 * np.ptp([*heights_m, *(ground_m - home_m)])
    captions = [
        Caption(x + 0.012 * route.length_m, y - below_m, name)
        for name, x, y in zip(_names(route)[1:-1], corners_m[1:-1], heights_m[1:-1], strict=True)
    ]
    axes = Axis("Distance along the route", "m"), Axis("Above take-off", "m")
    return Chart(*axes, series, captions=tuple(captions) if len(captions) <= _MOST_CAPTIONS else ())


def _battery(scenario: Scenario, sortie: Sortie, mode: str) -> Table:
    battery, travel, full_j = battery_of(scenario, mode), sortie.route.travel, 3600 * scenario.uav.battery_wh
    travel_w, station_w = map(float, battery.draws_w(travel))
    uses = {
        "Out and home": (duration(sortie.travel_s), travel_w * sortie.travel_s),
        f"Climbing {float(travel.climb_m):,.0f} m": ("", float(battery.climb_j_per_m * travel.climb_m)),
        "On station": (duration(sortie.on_station_s), station_w * sortie.on_station_s),
        "Reserve": ("", full_j - float(battery.usable_j)),
        "Full battery": ("", full_j),
    }
    rows = [[use, time, f"{used_j / 3600:,.0f}", f"{used_j / full_j:.0%}"] for use, (time, used_j) in uses.items()]
    return Table(("Battery", "Time", "Wh", "Share"), rows, (len(rows) - 1,))


def _failsafes(scenario: Scenario, plan: Plan) -> Table:
    firmware = value_text(FIELDS["flight.firmware"], scenario.flight.firmware)
    rows = [[each.meaning, f"{each.name} = {each.value}"] for each in plan.failsafes]
    return Table((f"Failsafe settings for {firmware}", ""), rows)


def _straight_return(sortie: Sortie) -> str:
    if not sortie.briefing:
        return ""
    return f"A DJI has none of these failsafe settings. {return_advice(sortie.briefing.straight_return)}"


def _flyable(scenario: Scenario, plan: Plan, mode: str) -> Flyable:
    sortie = plan.sortie
    assert sortie
    route, rotation = sortie.route, sortie.rotation
    figures = {
        "Each way": distance(route.length_m),
        "Ground speed": f"{route.speed_m_s:g} m/s",
        "Highest above take-off": f"{route.highest_m:,.0f} m",
        "Heading on station": f"{scenario.flight.heading_deg:g}°",
        "On station": duration(sortie.on_station_s),
    }
    return Flyable(
        figures,
        _profile(scenario, route, mode) if route.length_m >= 1 else None,
        _waypoints(scenario, route),
        _battery(scenario, sortie, mode) if math.isfinite(sortie.on_station_s) else None,
        _failsafes(scenario, plan),
        _straight_return(sortie),
        rotation_sentence(rotation) if rotation else "",
        timetable(rotation, _MOST_TURNS) if rotation and rotation.sorties > 1 else None,
    )


def pilot_sheet(scenario: Scenario, mode: str) -> PilotSheet:
    """The sheet for the current design of a scenario on the Earth. It is checked as the exported plan is."""
    try:
        plan = plan_of(scenario, mode)
    except InputError as error:
        return PilotSheet([str(error)], [])
    return PilotSheet(plan.faults, []) if plan.faults else PilotSheet([], plan.notes, _flyable(scenario, plan, mode))
