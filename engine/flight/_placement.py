"""Where the UAV hovers: whether it may be there, and what it takes to get there and back."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Values
from engine.flight._air import wind_of
from engine.flight.airspace import Airspace
from engine.flight.caveats import hover_faults
from engine.flight.energy import Travel, speed_m_s, travel_following_ground
from engine.flight.route import Route, open_area_of, route_of
from engine.flight.takeoff import takeoff_of
from engine.scenario.geography import position_m
from engine.scenario.model import Scenario
from engine.scenario.zone_shapes import points_in

_GROUND_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Placement:
    """The flight's side of a design, at one hover point or at many. It is the same for every mode."""

    scenario: Scenario
    height_m: Values
    is_closed: Array | bool  # the UAV may not hover there
    has_no_route: Array | bool = False
    travel: Travel | None = None  # None where no flight is planned
    from_takeoff_m: Values = 0.0  # over the ground. It is worked out only for a tether
    # Of one hover point alone:
    hover_faults: tuple[str, ...] = ()
    route: Route | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> Placement:
        """The UAV where the scenario has it, with the route that a plan would fly."""
        height_m, away_m = scenario.uav.height_m, 0.0
        if scenario.flight.tether_m:
            away_m = math.dist(position_m(scenario, "uav"), takeoff_of(scenario).place_m)
        if (faults := tuple(hover_faults(scenario))) or not scenario.is_flown:
            return cls(scenario, height_m, bool(faults), from_takeoff_m=away_m, hover_faults=faults)
        route = route_of(scenario)
        return cls(
            scenario, height_m, False, bool(route.fault), None if route.fault else route.travel, away_m, route=route
        )

    @classmethod
    def by_straight_lines(cls, scenario: Scenario, places_m: Array) -> Placement:
        """The UAV at each row of x, y and height. Routes to so many would take minutes, so each is taken as straight.

        So near the end of the battery's reach, or where a route must go far round, the verdict is an estimate.
        """
        airspace = Airspace.of(scenario)
        is_closed = ~airspace.allows(*places_m.T)
        if not scenario.is_flown:
            return cls(scenario, places_m[:, 2], is_closed)
        takeoff = takeoff_of(scenario)
        has_no_route = True if takeoff.fault else ~points_in(open_area_of(scenario), places_m[:, 0], places_m[:, 1])
        land, (east_m, north_m) = airspace.land, (places_m[:, :2] - takeoff.place_m).T
        shares = np.linspace(0, 1, 2 if land.is_level else _GROUND_SAMPLES)[:, None]
        grounds_m = land.altitude_m(takeoff.place_m[0] + shares * east_m, takeoff.place_m[1] + shares * north_m)
        travel = travel_following_ground(
            np.hypot(east_m, north_m),
            grounds_m,
            places_m[:, 2],
            speed_m_s(scenario.flight),
            wind_of(scenario),
            np.arctan2(east_m, north_m),
        )
        return cls(scenario, places_m[:, 2], is_closed, has_no_route, travel, np.hypot(east_m, north_m))
