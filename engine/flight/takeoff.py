"""Where the flight begins and ends, and whether it may."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engine._findings import Finding, of_flight
from engine.arrays import Array
from engine.flight._air import wind_of
from engine.flight._caution import MOST_SINK_M, caution_for
from engine.flight.airspace import Airspace
from engine.ground.cells import is_built
from engine.ground.real_land import RealLand
from engine.scenario.geography import Point, takeoff_m
from engine.scenario.model import Scenario
from engine.wording import distance

_CURE = f"(to move it, {of_flight.MOVE_THE_TAKEOFF})"
_LOWEST_TREE_M = 2.0
_LEAST_ROOM_M = 3.0  # a landing by GPS is no better than this
_SEARCH_M, _SPARE_M = 150.0, 0.5


@dataclass(frozen=True)
class Takeoff:
    """The take-off point. `fault` says why no flight may start there, if none may."""

    place_m: Point
    fault: str = ""
    warnings: tuple[Finding, ...] = ()


def _room_m(land: RealLand, places_m: Array, most_m: float) -> Array:
    """How far each place is from a building, in a few steps up to `most_m`."""
    room_m = np.zeros(len(places_m))
    for radius_m in np.unique(np.linspace(min(_LEAST_ROOM_M, most_m), most_m, 4)):
        room_m[~is_built(land.built(places_m[:, 0], places_m[:, 1], max(radius_m, 0.01)))] = max(radius_m, 0.01)
    return room_m


def _open_ground(airspace: Airspace, land: RealLand, place: Point) -> Point:
    """The nearest of the places round about that have most room."""
    steps_m = np.arange(-_SEARCH_M, _SEARCH_M + 1, 2.0)
    offsets_m = np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
    places_m = place + offsets_m[np.argsort(np.hypot(*offsets_m.T), kind="stable")]
    room_m = _room_m(land, places_m, airspace.clearance_m + _SPARE_M)
    is_ruled_out = airspace.breached(places_m[:, 0], places_m[:, 1], 0.0) | np.isnan(land.altitude_m(*places_m.T))
    x_m, y_m = places_m[np.where(is_ruled_out, -1, room_m).argmax()].tolist()
    return x_m, y_m


def _on_the_ground(airspace: Airspace, land: RealLand, place: Point, is_stated: bool) -> Takeoff:
    """A roof is no place to take off from: its height may be a guess, and every height of the plan would rest on it."""
    if np.isnan(land.altitude_m(*place)):
        return Takeoff(place, f"the ground under the take-off point is not known {_CURE}")
    if not land.data.buildings or not is_built(land.built(*place, max(airspace.clearance_m, 0.01))):
        return Takeoff(place)
    warnings = []
    if not is_stated:
        beside, place = place, _open_ground(airspace, land, place)
        latitude_deg, longitude_deg = land.frame.to_degrees(*place)
        moved_m = math.dist(beside, place)
        warnings.append(
            of_flight.takeoff_moved(distance_m=moved_m, latitude_deg=latitude_deg, longitude_deg=longitude_deg)
        )
    if not (room_m := _room_m(land, np.array([place]), airspace.clearance_m)[0]):
        return Takeoff(
            place,
            f"the take-off point is on or within {_LEAST_ROOM_M:g} m of a building {_CURE}",
        )
    if room_m < airspace.clearance_m:
        warnings.append(of_flight.takeoff_near_building(clearance_m=airspace.clearance_m))
    return Takeoff(place, warnings=tuple(warnings))


def _doubt_of_the_terrain(land: RealLand, place: Point) -> str:
    """Why no plan's heights can rest on the terrain there; empty if they can."""
    if land.data.terrain and land.data.terrain.meaning.fault:
        return land.data.terrain.meaning.fault
    caution = caution_for(land, place)
    if caution.sink_m <= MOST_SINK_M:
        return ""
    if caution.home_m - caution.sink_m < 0 and caution.home_m <= MOST_SINK_M:
        return (
            f"the terrain puts the take-off point up to {distance(caution.sink_m)} under the water's surface (set "
            'ground.below_zero to "sea" if it is on the water or the shore, or to "land" if the ground is dry)'
        )
    return (
        f"the terrain is doubtful at the take-off point, which may lie {distance(caution.sink_m)} lower, and every "
        f"height of the plan rests on it {_CURE}"
    )


def takeoff_of(scenario: Scenario) -> Takeoff:
    """Where the scenario's flight begins and ends, with the reason if it may not."""
    takeoff = _takeoff(Airspace.of(scenario), takeoff_m(scenario), scenario.flight.takeoff_latitude_deg is not None)
    wind = wind_of(scenario)
    return replace(takeoff, fault=wind.fault) if wind and wind.fault else takeoff


@lru_cache(maxsize=4)
def _takeoff(airspace: Airspace, place: Point, is_stated: bool) -> Takeoff:
    land = airspace.land
    takeoff = _on_the_ground(airspace, land, place, is_stated) if isinstance(land, RealLand) else Takeoff(place)
    place, warnings, fault = takeoff.place_m, list(takeoff.warnings), takeoff.fault
    if isinstance(land, RealLand) and not fault:
        fault = _doubt_of_the_terrain(land, place)
        if land.canopy_m(*place, airspace.clearance_m) >= _LOWEST_TREE_M:
            warnings.append(of_flight.takeoff_among_trees(clearance_m=airspace.clearance_m))
    ground_m = float(land.altitude_m(*place))
    for volume, _ in airspace.holders(np.array(place[:1]), np.array(place[1:])):
        bottom_m, top_m = volume.span_m(ground_m)
        if not volume.zone:
            warnings.append(of_flight.takeoff_near_mast(clearance_m=volume.margin_m, mast=volume.phrase))
        elif bottom_m < ground_m + airspace.clearance_m and top_m > ground_m:
            fault = f"the take-off point is in or within {volume.margin_m:g} m of {volume.phrase} {_CURE}"
    return Takeoff(place, fault, tuple(warnings))
