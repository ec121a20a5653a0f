"""A scenario on the Earth, as the features that KML and GeoJSON both write."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.evaluation import QUANTITIES, Evaluation
from engine.exchange._roles import TARGET_ROLE
from engine.flight.route import Route, route_of
from engine.ground.land import land_of
from engine.scenario._targets import target_label
from engine.scenario.fields import TABLE_TITLES
from engine.scenario.geography import Point, centre_m, corners_deg, frame_of, position_deg, position_m
from engine.scenario.model import HOPS, SITES, Scenario
from engine.scenario.zones import zone_label

__all__ = ["Feature", "Position", "anticlockwise_outlines", "features"]

Position = tuple[float, float, float]  # longitude, latitude, height above the ground

_POINTING = ("azimuth_deg", "elevation_deg")


@dataclass(frozen=True)
class Feature:
    """One point, line or polygon of an export, with its name and its properties."""

    kind: str  # "Point", "LineString" or "Polygon"
    name: str
    positions: list[Position]
    properties: dict[str, Any]
    holes: Sequence[list[Position]] = ()
    altitudes_m: Sequence[float] = ()  # of the positions, above the sea, where the ground's are known


def anticlockwise_outlines(scenario: Scenario) -> list[list[Point]]:
    """Each zone's outline as latitudes and longitudes, anticlockwise, without repeating the first corner."""
    rings = (closed_ring(corners_deg(scenario, zone), anticlockwise=True) for zone in scenario.no_fly_zones)
    return [[(latitude, longitude) for longitude, latitude, _ in ring[:-1]] for ring in rings]


def _results(evaluation: Evaluation, mode: str) -> dict[str, Any]:
    summary = evaluation.to_json()
    results = {"mode": mode, "elements": evaluation.scenario.irs.elements, "irs_model": evaluation.irs_model}
    results |= {name: summary["modes"][mode][name] for name in (*QUANTITIES, "meets_requirement")}
    results |= {f"{name}_accuracy": kind for name, kind in summary["modes"][mode]["accuracy"].items()}
    if coverage := evaluation.coverage(mode):
        results["coverage"] = coverage.share
    return results | {"warnings": " ".join(summary["warnings"])}


def features(evaluation: Evaluation, mode: str) -> list[Feature]:
    """The features of an export: the sites, the hops, the route if there is a safe one, targets and zones.

    The UAV carries the results of `mode`.
    """
    scenario, hops, found, spots = evaluation.scenario, evaluation.hops.facts(), [], {}
    land = land_of(scenario)
    for role, hop in zip(SITES, (*HOPS, None), strict=True):
        site = getattr(scenario, role)
        latitude_deg, longitude_deg = position_deg(scenario, role)
        height_m = site.height_m if role == "uav" else site.antenna_height_m
        properties: dict[str, Any] = {"role": role, "height_m": height_m, "antenna_gain_dbi": site.antenna_gain_dbi}
        if site.tx_power_dbm is not None:
            properties["tx_power_dbm"] = site.tx_power_dbm
        if land.knows_sea:
            ground_m = round(float(land.altitude_m(*position_m(scenario, role))), 3)
            properties |= {"ground_m": ground_m, "altitude_m": round(ground_m + height_m, 3)}
        properties |= {name: hops[hop][name] for name in _POINTING} if hop else _results(evaluation, mode)
        altitudes_m = [properties["altitude_m"]] if land.knows_sea else []
        position = longitude_deg, latitude_deg, height_m
        spots[role] = Feature("Point", site.name or TABLE_TITLES[role], [position], properties, altitudes_m=altitudes_m)
        found.append(spots[role])
    for role, ends in zip(HOPS, (("source", "uav"), ("uav", "destination")), strict=True):
        properties = {"role": role, **hops[role]}
        properties["los_probability"] = evaluation.hops.states[role].loss.los_probability.item()
        positions, altitudes_m = (
            [spots[end].positions[0] for end in ends],
            [z for end in ends for z in spots[end].altitudes_m],
        )
        found.append(Feature("LineString", TABLE_TITLES[role], positions, properties, altitudes_m=altitudes_m))
    if not (route := route_of(scenario)).fault:
        found.append(_route_feature(scenario, route))
    found += [_target_feature(scenario, index) for index in range(len(scenario.targets))]
    return found + [_zone_feature(scenario, index) for index in range(len(scenario.no_fly_zones))]


def _route_feature(scenario: Scenario, route: Route) -> Feature:
    x_m, y_m, altitude_m = route.points_m.T
    heights_m = altitude_m - land_of(scenario).altitude_m(x_m, y_m)
    places = np.column_stack([frame_of(scenario).all_to_degrees(route.points_m[:, :2])[:, ::-1].round(9), heights_m])
    altitudes_m = altitude_m.round(2).tolist() if land_of(scenario).knows_sea else []
    return Feature("LineString", "Route", list(map(tuple, places.tolist())), {"role": "route"}, altitudes_m=altitudes_m)


def closed_ring(corners_deg: Sequence[Point], anticlockwise: bool) -> list[Position]:
    """Latitudes and longitudes as the ring of a polygon, which runs the given way round and ends where it began."""
    latitudes, longitudes = np.transpose(corners_deg)
    x = np.unwrap(longitudes, period=360)
    corners = list(corners_deg)[
        :: 1 if (x @ np.roll(latitudes, -1) >= latitudes @ np.roll(x, -1)) == anticlockwise else -1
    ]
    return [(longitude, latitude, 0.0) for latitude, longitude in [*corners, corners[0]]]


def _target_feature(scenario: Scenario, index: int) -> Feature:
    """A round area is a point with its radius."""
    target, name = scenario.targets[index], target_label(scenario, index)
    sizes = {"radius_m": target.radius_m, "antenna_height_m": target.antenna_height_m}
    properties = {"role": TARGET_ROLE} | {key: value for key, value in sizes.items() if value is not None}
    outline, *holes = (
        list(ring) if target.is_in_degrees else [frame_of(scenario).to_degrees(*each) for each in ring]
        for ring in target.rings
    )
    if target.shape_key.startswith("corners"):
        return Feature("Polygon", name, closed_ring(outline, True), properties, [closed_ring(h, False) for h in holes])
    positions = [(longitude, latitude, 0.0) for latitude, longitude in outline]
    return Feature("LineString" if target.kind == "track" else "Point", name, positions, properties)


def _zone_feature(scenario: Scenario, index: int) -> Feature:
    """A circle is drawn as a polygon that holds it, and says in its properties what it is."""
    zone, frame = scenario.no_fly_zones[index], frame_of(scenario)
    properties: dict[str, Any] = {"role": "no-fly zone"}
    for limit in ("floor", "ceiling") if zone.floor_m is not None or zone.ceiling_m is not None else ():
        if (height_m := getattr(zone, f"{limit}_m")) is not None:
            properties |= {f"{limit}_m": height_m, f"{limit}_reference": getattr(zone, f"{limit}_reference")}
    if zone.is_circle:
        centre = zone.centre_deg or frame.to_degrees(*centre_m(scenario, zone))
        properties |= {"centre_latitude_deg": centre[0], "centre_longitude_deg": centre[1], "radius_m": zone.radius_m}
    holes = zone.holes_deg or [[frame.to_degrees(*corner) for corner in ring] for ring in zone.holes_m]
    outline = closed_ring(corners_deg(scenario, zone), anticlockwise=True)
    return Feature(
        "Polygon", zone_label(scenario, index), outline, properties, [closed_ring(hole, False) for hole in holes]
    )
