"""The part of the Earth that is read for a link. It changes in steps, so that moving a station seldom changes it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.limits import MAX_GROUND_LINK_M
from engine.scenario._targets import target_bounds_m
from engine.scenario.geography import Frame, Point, frame_of, position_m, takeoff_m
from engine.scenario.model import Scenario
from engine.scenario.zone_shapes import METRES_PER_DEGREE
from engine.wording import distance

_LEAST_BEYOND_M = 1000.0
_FARTHEST_TARGET_M = 70_000.0  # from the source. The box round those is no wider than the longest link
_USUAL_REACH_M = 15_000.0  # in mountains the only place that sees both stations can be far from either


@dataclass(frozen=True)
class Area:
    """The region whose ground is read: two squares about one centre, each given by half its side.

    Fine data is thinned to fit the core; the rest is read if it fits.
    """

    centre: Frame
    core_m: float
    wanted_m: float

    @property
    def centre_deg(self) -> Array:
        """The latitude and longitude of the centre, shape (2,)."""
        return np.array([self.centre.latitude_deg, self.centre.longitude_deg])

    def rim_deg(self, half_m: float) -> Array:
        """Rows of latitude and longitude: the centre, then points all round the square of that half side."""
        along, one = np.linspace(-1, 1, 17), np.ones(17)
        sides = [(along, one), (along, -one), (one, along), (-one, along)]
        return self.centre.all_to_degrees(np.vstack([(0, 0), *map(np.column_stack, sides)]) * half_m)


def area_of(scenario: Scenario) -> Area:
    """The area to read for a scenario, round its stations, targets and take-off point. Too long a link is refused."""
    frame, destination_m = frame_of(scenario), position_m(scenario, "destination")
    corners_m = _box_round_the_targets(scenario) if scenario.has_targets else ((0.0, 0.0), destination_m)
    return _area(frame, corners_m, takeoff_m(scenario), scenario.ground.reach_m)


def _box_round_the_targets(scenario: Scenario) -> tuple[Point, Point]:
    """Two corners of a box that holds the source and the targets. What lies too far off is left as unknown ground."""
    destination_m = position_m(scenario, "destination")
    corners_m = target_bounds_m(scenario).reshape(-1, 2)
    corners_m = np.vstack([(0, 0), destination_m, corners_m[np.hypot(*corners_m.T) <= _FARTHEST_TARGET_M]])
    low_m, high_m = corners_m.min(axis=0).tolist(), corners_m.max(axis=0).tolist()
    if math.dist(low_m, high_m) > MAX_GROUND_LINK_M:
        return (0.0, 0.0), destination_m
    return (low_m[0], low_m[1]), (high_m[0], high_m[1])


@lru_cache(maxsize=64)
def _area(frame: Frame, corners_m: tuple[Point, Point], takeoff: Point, reach_m: float | None) -> Area:
    (first_m, second_m), length_m = corners_m, math.dist(*corners_m)
    middle_m = (first_m[0] + second_m[0]) / 2, (first_m[1] + second_m[1]) / 2
    spread_m = max(length_m / 2, math.dist(takeoff, middle_m))
    if 2 * spread_m > MAX_GROUND_LINK_M:
        raise InputError(
            f"over terrain, the stations and the take-off point may be {distance(MAX_GROUND_LINK_M)} apart at most, "
            f"not {distance(2 * spread_m)}"
        )
    core_m = max(reach_m, 1.2 * spread_m) if reach_m else spread_m + max(length_m, _LEAST_BEYOND_M)
    core_m = 2 ** (math.ceil(2 * math.log2(core_m)) / 2)
    latitude_deg, longitude_deg = frame.to_degrees(*middle_m)
    step_deg = core_m / 8 / METRES_PER_DEGREE
    latitude_deg = min(max(round(latitude_deg / step_deg) * step_deg, -90), 90)
    step_deg /= max(math.cos(math.radians(latitude_deg)), 1e-3)
    centre = Frame(latitude_deg, round(longitude_deg / step_deg) * step_deg)
    return Area(centre, core_m, core_m if reach_m else max(1.5 * core_m, _USUAL_REACH_M))
