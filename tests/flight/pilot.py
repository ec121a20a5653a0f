"""Reads a written plan as an autopilot would, with none of the planner's geometry.

python -m tests.flight.pilot 300      flies that many random problems
"""

import json
import math
import sys
from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from engine.errors import UnsafePlan
from engine.exchange.writers.flight_plan import plan_of
from engine.optimization.optimum import optimize
from engine.scenario.editing import with_drawn_circle, with_drawn_zone, with_takeoff, with_zone_values
from tests.support import LINK, changed


@dataclass
class Flight:
    track: np.ndarray  # latitude, longitude, metres above home: every half metre, straight in degrees
    seconds: float
    loiter_s: float
    hover: list


def fly(plan):
    """At the rates that ArduCopter keeps: 2.5 m/s up, 1.5 down, and the last 10 m at 0.5."""
    geod = pyproj.Geod(ellps="WGS84")
    here = np.array([*plan["mission"]["plannedHomePosition"][:2], 0.0])
    track, seconds, loiter_s, speed, hover = [here[None]], 0.0, 0.0, 5.0, None
    for item in plan["mission"]["items"]:
        command, parameters = item["command"], item["params"]
        if command == 178:
            speed = parameters[1]
        if command not in (16, 19, 21, 22):
            continue
        step = np.array(parameters[4:]) - here
        step[1] = (step[1] + 180) % 360 - 180
        across_m = geod.inv(here[1], here[0], parameters[5], parameters[4])[2]
        assert across_m < 0.02 or command == 16
        seconds += max(across_m / speed, step[2] / 2.5, -step[2] / 1.5)
        seconds += min(here[2], 10) * (1 / 0.5 - 1 / 1.5) * (command == 21)
        track.append(here + step * np.linspace(0, 1, 2 + int(2 * math.hypot(across_m, step[2])))[:, None])
        here = np.array(parameters[4:])
        if command == 19:
            loiter_s, hover = loiter_s + parameters[0], parameters[4:]
    return Flight(np.vstack(track), seconds + loiter_s, loiter_s, hover)


def flat(scenario):
    """Rows of latitude and longitude to metres, by a transverse Mercator."""
    source = scenario.source
    projection = pyproj.Proj(proj="tmerc", lat_0=source.latitude_deg, lon_0=source.longitude_deg, ellps="WGS84")
    return lambda places: np.column_stack(projection(np.array(places)[:, 1], np.array(places)[:, 0]))


def _fine(ring):
    ring = np.array([*ring, ring[0]])
    ring[:, 1] = np.unwrap(ring[:, 1], period=360)
    return shapely.get_coordinates(shapely.LineString(ring).segmentize(5e-4))[:-1]


def outline(scenario, zone):
    """And the radius to add."""
    to_metres = flat(scenario)
    if zone.radius_m:
        return shapely.Point(to_metres([zone.centre_deg])[0]), zone.radius_m
    return shapely.Polygon(to_metres(_fine(zone.corners_deg)), [to_metres(_fine(each)) for each in zone.holes_deg]), 0


def nearest_m(scenario, flight):
    """The least distance from any zone, in three dimensions, over level ground."""
    points, heights_m, found = shapely.points(flat(scenario)(flight.track)), flight.track[:, 2], math.inf
    for zone in scenario.no_fly_zones:
        shape, radius_m = outline(scenario, zone)
        across_m = np.maximum(shapely.distance(shape, points) - radius_m, 0)
        below_m = (-math.inf if zone.floor_m is None else zone.floor_m) - heights_m
        above_m = heights_m - (math.inf if zone.ceiling_m is None else zone.ceiling_m)
        found = min(found, np.hypot(across_m, np.maximum(np.maximum(below_m, above_m), 0)).min())
    return found


def draw_w(scenario, mode, efficiency=0.69):
    """Zeng, Xu and Zhang, written a second time."""
    frame, irs = scenario.airframe, scenario.irs
    elements = irs.elements * (mode != "uav")
    weight_n = 9.80665 * (frame.mass_kg + elements * irs.element_mass_g / 1e3)
    air = frame.air_density_kg_m3 * frame.rotor_disc_area_m2
    blades_w = (
        frame.profile_drag / 8 * air * frame.rotor_solidity * (frame.blade_speed_rad_s * frame.rotor_radius_m) ** 3
    )
    shaft_w = blades_w + (1 + frame.induced_power_correction) * math.sqrt(weight_n**3 / (2 * air))
    relay_w = 10 ** (scenario.uav.tx_power_dbm / 10 - 3) * (mode != "irs")
    return shaft_w / efficiency + scenario.uav.circuit_power_w + relay_w + elements * irs.element_power_w


def battery_left(scenario, mode, flight, efficiency=0.69):
    return 1 - flight.seconds * draw_w(scenario, mode, efficiency) / (3600 * scenario.uav.battery_wh)


def fenced_area(scenario, plan):
    """What the fences close, within 100 km."""
    to_metres, closed = flat(scenario), []
    for fence in plan["geoFence"]["polygons"]:
        polygon = shapely.Polygon(to_metres(_fine(fence["polygon"])))
        assert polygon.is_valid and not polygon.exterior.is_ccw
        closed.append(shapely.box(-1e5, -1e5, 1e5, 1e5).difference(polygon) if fence["inclusion"] else polygon)
    for circle in (each["circle"] for each in plan["geoFence"]["circles"]):
        closed.append(shapely.Point(to_metres([circle["center"]])[0]).buffer(circle["radius"], quad_segs=256))
    return shapely.union_all(closed)


def fence_points(plan):
    return sum(len(each["polygon"]) for each in plan["geoFence"]["polygons"]) + len(plan["geoFence"]["circles"])


def random_problem(seed):
    rng = np.random.default_rng(seed)
    latitude, longitude = [(47.31, 9.1), (-33.3, -70.1), (69.6, 179.997), (0.001, -0.002), (78.2, 15.6)][seed % 5]
    length_m = rng.uniform(200, 3000)
    scenario = changed(LINK, source__latitude_deg=latitude, source__longitude_deg=longitude)
    scenario = changed(scenario, destination__latitude_deg=None, destination__longitude_deg=None)
    scenario = changed(
        scenario,
        destination__x_m=length_m,
        destination__y_m=rng.uniform(-0.5, 0.5) * length_m,
        uav__battery_wh=rng.choice([25.0, 45, 150, 300]),
        uav__min_height_m=rng.choice([10.0, 30]),
        irs__element_mass_g=3,
        requirement__mode=rng.choice(["uav", "uav", "irs"]),
        requirement__vary="position,height,elements",
        flight__zone_margin_m=rng.choice([0.0, 3, 10, 10, 40]),
        flight__speed_m_s=rng.uniform(3, 12),
        flight__reserve=rng.uniform(0.1, 0.4),
        flight__firmware=rng.choice(["px4", "ardupilot"]),
    )
    if rng.random() < 0.4:
        scenario = with_takeoff(scenario, *(rng.uniform(-0.6, 1.2, 2) * length_m).tolist())
    for index in range(rng.integers(1, 12)):
        centre, size_m = (
            complex(rng.uniform(0.1, 1), rng.uniform(-0.4, 0.4)) * length_m,
            rng.uniform(0.02, 0.25) * length_m,
        )
        if rng.random() < 0.3:
            scenario = with_drawn_circle(scenario, (centre.real, centre.imag), size_m)
        else:
            count = rng.choice([3, 4, 7, 40])
            turns = np.exp(2j * np.pi * (np.arange(count) + rng.uniform(0, 0.8, count)) / count)
            corners = centre + size_m * rng.uniform(0.3, 1.3, count) * turns
            scenario = with_drawn_zone(scenario, list(zip(corners.real.tolist(), corners.imag.tolist(), strict=True)))
        floor_m, ceiling_m = [(None, None), (None, None), (None, 60), (70, None), (35, 80), (None, 95)][rng.integers(6)]
        scenario = with_zone_values(scenario, index, {"floor_m": floor_m, "ceiling_m": ceiling_m})
    return scenario


def assert_safe(scenario, mode, plan):
    flight, margin_m = fly(plan), scenario.flight.zone_margin_m
    assert nearest_m(scenario, flight) >= margin_m - 1e-3
    assert battery_left(scenario, mode, flight) >= scenario.flight.reserve
    assert flight.track[:, 2].max() <= scenario.uav.max_height_m and flight.track[-1, 2] == 0
    assert fence_points(plan) <= 64
    fences = fenced_area(scenario, plan)
    assert fences.is_empty or fences.distance(shapely.LineString(flat(scenario)(flight.track))) > 0.45 * margin_m


def try_problem(seed):
    """Flies the recommended design, which must be safe, and the design as it stands, unless it is refused."""
    scenario, flown = random_problem(seed), []
    optimum = optimize(scenario)
    for is_best in (True, False) if optimum.best.feasible else (False,):
        design = optimum.best.design.applied_to(scenario) if is_best else scenario
        plan = plan_of(design, scenario.requirement.mode)
        try:
            plan.refuse_if_unsafe()
        except UnsafePlan:
            assert not is_best, (seed, plan.faults)
        else:
            assert_safe(design, scenario.requirement.mode, json.loads(plan.text))
            flown.append(is_best)
    return flown


if __name__ == "__main__":
    flights = [is_best for number in range(int(sys.argv[1])) for is_best in try_problem(number)]
    print(f"{sum(flights)} recommended designs and {len(flights) - sum(flights)} others were flown safely")
