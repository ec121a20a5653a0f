"""The route from the take-off point to the hover point. The way home is the same, backwards."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry

from engine._lines import distances_along
from engine.arrays import Array
from engine.flight._air import Wind, wind_of
from engine.flight.airspace import Airspace, Volume
from engine.flight.checks import leg_faults
from engine.flight.corridor import CRUISE_HEIGHT_M, Passing, legs_within
from engine.flight.detours import open_area, shortest_way
from engine.flight.energy import Travel, speed_m_s, travel_along
from engine.flight.takeoff import Takeoff, takeoff_of
from engine.scenario.geography import Point, position_m
from engine.scenario.model import Scenario
from engine.scenario.zone_shapes import polygons_of, reach_m
from engine.wording import distance, listed

WALL_SLACK_M = 0.06  # for positions rounded to 1e-7°, and legs that are straight in degrees

_STEP_M = 2.0
_MOST_SAMPLES = 20_000
_LONGEST_LEG_M = 900.0  # is straight in degrees and in the local frame alike, to centimetres; less near the poles
_WORTH_PASSING = 1.5  # a way round a zone is kept unless it takes this much longer than a way over or under it
_BLOCK_CELLS = 250


@dataclass(frozen=True, eq=False)
class Route:
    """The way to the hover point. With a `fault` there is no safe one, and the points are those of a straight one."""

    points_m: Array  # rows of x, y and altitude; the first is on the ground, the last the hover point
    speed_m_s: float
    fault: str = ""
    wind: Wind | None = None

    @property
    def out_and_home_m(self) -> Array:
        """The points of the whole flight, from the ground to the ground."""
        return np.vstack([self.points_m, self.points_m[-2::-1]])

    @property
    def travel(self) -> Travel:
        """The time and the climb that the flight out and home takes."""
        return travel_along(self.out_and_home_m, self.speed_m_s, self.wind, float(self.points_m[-1, 2]))

    @property
    def outbound_s(self) -> float:
        """The part of the travel that the way out takes."""
        return float(travel_along(self.points_m, self.speed_m_s, self.wind).duration_s)

    @property
    def length_m(self) -> float:
        """The length of one way, over the ground."""
        return float(np.hypot(*np.diff(self.points_m[:, :2], axis=0).T).sum())

    @property
    def climb_m(self) -> float:
        """The height of the hover point above the take-off point; negative if it is lower."""
        return float(self.points_m[-1, 2] - self.points_m[0, 2])

    @property
    def highest_m(self) -> float:
        """The greatest height above the take-off point on the way."""
        return float(self.points_m[:, 2].max() - self.points_m[0, 2])

    def points_at(self, along_m: Array) -> Array:
        """Rows of x, y and altitude in the air, at these distances over the ground from the take-off point."""
        aloft_m = self.points_m[1:]
        corners_m = distances_along(aloft_m)
        points_m = np.column_stack([np.interp(along_m, corners_m, column) for column in aloft_m.T])
        return np.where((along_m >= corners_m[-1] - 1e-6)[:, None], aloft_m[-1], points_m)


def route_of(scenario: Scenario) -> Route:
    """The route to the UAV as it stands."""
    return route_to(scenario, *position_m(scenario, "uav"), scenario.uav.height_m)


def route_to(scenario: Scenario, x_m: float, y_m: float, height_m: float) -> Route:
    """The route to a hover point at that height above the ground."""
    airspace, highest_m = Airspace.of(scenario), max(scenario.highest_m, height_m)
    bending = min(max(abs(math.tan(math.radians(scenario.source.latitude_deg or 0.0))), 1), 100)
    leg_m = _LONGEST_LEG_M / math.sqrt(bending)
    trip = _Trip(airspace, takeoff_of(scenario), (x_m, y_m), height_m, highest_m, reach_m(scenario) / 2, leg_m)
    return _route(trip, speed_m_s(scenario.flight), wind_of(scenario))


def is_impassable(airspace: Airspace, volume: Volume, highest_m: float) -> bool:
    """Whether there is room neither under nor over it, wherever the ground lies."""
    bottom_m, top_m = volume.span_m(0.0)
    return bool(volume.follows_the_ground and bottom_m < airspace.clearance_m and top_m > highest_m)


def open_area_of(scenario: Scenario) -> Geometry:
    """The area that is not walled off from the take-off point."""
    highest_m = max(scenario.uav.max_height_m, scenario.uav.height_m)
    return _open_area(Airspace.of(scenario), takeoff_of(scenario).place_m, highest_m, reach_m(scenario) / 2)


@lru_cache(maxsize=16)
def _open_area(airspace: Airspace, start: Point, highest_m: float, reach_m: float) -> Geometry:
    walls = [each.keep_out for each in airspace.volumes if each.zone and is_impassable(airspace, each, highest_m)]
    return open_area(start, shapely.union_all(walls), shapely.Point(start).buffer(reach_m))


@dataclass(frozen=True)
class _Trip:
    airspace: Airspace
    takeoff: Takeoff
    stop: Point
    height_m: float
    highest_m: float
    reach_m: float
    longest_leg_m: float

    def holding(self, place: Point, extra_m: float = 0.0) -> set[Volume]:
        return {volume for volume, _ in self.airspace.holders(np.array(place[:1]), np.array(place[1:]), extra_m)}

    def on_the_ground(self, place: Point) -> Array:
        return np.array([*place, float(self.airspace.land.altitude_m(*place))])

    @property
    def hover_m(self) -> Array:
        return self.on_the_ground(self.stop) + np.array([0, 0, self.height_m])


@lru_cache(maxsize=256)
def _route(trip: _Trip, speed: float, wind: Wind | None) -> Route:
    airspace, start = trip.airspace, trip.takeoff.place_m
    home = trip.on_the_ground(start)
    straight = _tidied(
        np.array([home, [*start, max(trip.hover_m[2], home[2] + trip.height_m)], trip.hover_m]), trip.longest_leg_m
    )
    if faults := airspace.faults(*trip.stop, trip.height_m):
        return Route(straight, speed, f"the hover point is {listed(faults)}", wind)
    if trip.takeoff.fault:
        return Route(straight, speed, trip.takeoff.fault, wind)
    if math.dist(start, trip.stop) > trip.reach_m:
        return Route(straight, speed, f"the hover point is over {distance(trip.reach_m)} from the take-off point", wind)

    walls = {volume for volume in airspace.volumes if is_impassable(airspace, volume, trip.highest_m)}
    cruise_m = min(max(trip.height_m, CRUISE_HEIGHT_M), trip.highest_m)
    awkward = {
        volume
        for volume in airspace.volumes
        if volume.follows_the_ground and volume.span_m(0.0)[0] < CRUISE_HEIGHT_M and volume.span_m(0.0)[1] > cruise_m
    }
    ends = trip.holding(start) | trip.holding(trip.stop)
    options = dict.fromkeys([frozenset((walls | awkward) - ends), frozenset(walls - ends)])
    routes = [Route(points, speed, wind=wind) for each in options if (points := _points(trip, each)) is not None]
    if routes:
        return routes[0] if routes[0].travel.duration_s <= _WORTH_PASSING * routes[-1].travel.duration_s else routes[-1]
    line = shapely.LineString([start, trip.stop])
    across = [volume.phrase for volume in airspace.volumes if volume.zone and volume.keep_out.intersects(line)]
    cause = f"round {listed(list(dict.fromkeys(across))[:3])}" if across else "that clears the ground"
    return Route(straight, speed, f"no way was found {cause}, at up to {trip.highest_m:g} m above the ground", wind)


def _points(trip: _Trip, walls: frozenset[Volume]) -> Array | None:
    airspace, start = trip.airspace, trip.takeoff.place_m
    home, hover = trip.on_the_ground(start), trip.hover_m
    at_home = trip.holding(start)
    too_tall = {each for each in at_home if not each.zone and each.span_m(home[2])[1] > home[2] + trip.highest_m - 5}
    below = {each for each in airspace.volumes if each.span_m(hover[2] - trip.height_m)[1] <= hover[2] + 1e-6}
    passing = Passing(airspace, trip.highest_m, walls | too_tall, frozenset(below - at_home))
    close = trip.holding(start, WALL_SLACK_M) | trip.holding(trip.stop, WALL_SLACK_M)
    shapes = [each.widened_by(0.0 if each in close else WALL_SLACK_M) for each in airspace.volumes if each in walls]
    for widening in (0.0, 0.3, 1.5):  # where the corridor closes, its closed parts round about become walls too
        blocks = _closed_parts(passing, start, trip.stop, widening) if widening else []
        way = shortest_way(start, trip.stop, shapes + blocks, trip.reach_m)
        if way is None:
            return None
        if (aloft := _with_altitudes(passing, way, hover)) is not None:
            points = _tidied(np.vstack([home, aloft, hover]), trip.longest_leg_m)
            if not leg_faults(airspace, np.vstack([points, points[-2::-1]]), trip.highest_m):
                return points
    return None


def _with_altitudes(passing: Passing, way: Array, hover: Array) -> Array | None:
    corners_m = distances_along(way)
    if corners_m[-1] < 0.01:
        return hover[None]
    step_m = max(_STEP_M, corners_m[-1] / _MOST_SAMPLES)
    pieces = [np.linspace(a, b, 1 + math.ceil((b - a) / step_m)) for a, b in pairwise(corners_m)]
    along_m = np.unique(np.concatenate(pieces))
    x_m, y_m = (np.interp(along_m, corners_m, column) for column in way.T)
    corridor = passing.corridor(x_m, y_m, step_m)
    if corridor.is_closed.any():
        return None
    kept, altitudes_m = legs_within(corridor, along_m, np.searchsorted(along_m, corners_m).tolist(), hover[2])
    return np.column_stack([x_m[kept], y_m[kept], altitudes_m])


def _closed_parts(passing: Passing, start: Point, stop: Point, widening: float) -> list[Geometry]:
    """On a grid that reaches past the ends by `widening` times their distance. Its rim is closed too."""
    ends = np.array([start, stop])
    half_m = np.ptp(ends, axis=0).max() / 2 + widening * max(math.dist(start, stop), 300.0)
    cell_m = 2 * half_m / _BLOCK_CELLS
    east_m, north_m = (middle + cell_m * np.arange(_BLOCK_CELLS + 1) - half_m for middle in ends.mean(axis=0))
    x_m, y_m = np.meshgrid(east_m[:-1] + cell_m / 2, north_m[:-1] + cell_m / 2)
    closed = passing.corridor(x_m.ravel(), y_m.ravel(), round(0.71 * cell_m + 2 * _STEP_M)).is_closed.reshape(x_m.shape)
    closed[[0, -1]] = closed[:, [0, -1]] = True
    for end in ends:  # the cells are coarse, and the corridor along the way has the last word
        closed &= np.hypot(x_m - end[0], y_m - end[1]) > 2 * cell_m
    rows, edges = np.nonzero(np.diff(closed, axis=1, prepend=False, append=False))
    runs = shapely.box(east_m[edges[::2]], north_m[rows[::2]], east_m[edges[1::2]], north_m[rows[::2] + 1])
    return list(polygons_of(shapely.union_all(runs)))


def _tidied(points_m: Array, longest_leg_m: float) -> Array:
    """Without repeats, and with long legs divided."""
    kept = [points_m[0]]
    for point in points_m[1:]:
        if len(kept) > 1 and np.linalg.norm(point - kept[-1]) < 0.005:
            kept.pop()
        count = max(math.ceil(math.dist(point[:2], kept[-1][:2]) / longest_leg_m), 1)
        kept += [point] if count == 1 else list(np.linspace(kept[-1], point, min(count, 200) + 1)[1:])
    return np.array(kept)
