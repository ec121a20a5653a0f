"""A scenario on the Earth, as the features that KML and GeoJSON both write."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.channel.link import hop_states
from engine.evaluation import QUANTITIES, Evaluation
from engine.scenario.fields import TABLE_TITLES
from engine.scenario.geography import Point, corners_deg, corners_m, position_deg
from engine.scenario.model import HOPS, SITES, Scenario
from engine.scenario.zones import zone_label


@dataclass(frozen=True)
class Feature:
    kind: str  # "Point", "LineString" or "Polygon"
    name: str
    positions: list[tuple[float, float, float]]  # longitude, latitude, height above the ground
    properties: dict[str, Any]


def anticlockwise_outlines(scenario: Scenario) -> list[list[Point]]:
    """Each zone's latitudes and longitudes."""
    outlines = []
    for zone in scenario.no_fly_zones:
        x, y = corners_m(scenario, zone).T
        outlines.append(list(corners_deg(scenario, zone))[:: 1 if x @ np.roll(y, -1) >= y @ np.roll(x, -1) else -1])
    return outlines


def _results(evaluation: Evaluation, mode: str) -> dict[str, Any]:
    summary = evaluation.to_json()
    results = {"mode": mode, "elements": evaluation.scenario.irs.elements, "irs_model": evaluation.irs_model}
    results |= {name: summary["modes"][mode][name] for name in (*QUANTITIES, "meets_requirement")}
    results |= {f"{name}_accuracy": kind for name, kind in summary["modes"][mode]["accuracy"].items()}
    return results | {"warnings": " ".join(summary["warnings"])}


def features(evaluation: Evaluation, mode: str) -> list[Feature]:
    """Sites, links and zones. The UAV carries the results of `mode`."""
    scenario, found, spots = evaluation.scenario, [], {}
    for role in SITES:
        site = getattr(scenario, role)
        latitude_deg, longitude_deg = position_deg(scenario, role)
        height_m = site.height_m if role == "uav" else site.antenna_height_m
        spots[role] = longitude_deg, latitude_deg, height_m
        properties = {"role": role, "height_m": height_m} | (_results(evaluation, mode) if role == "uav" else {})
        found.append(Feature("Point", site.name or TABLE_TITLES[role], [spots[role]], properties))
    ends = (("source", "uav"), ("uav", "destination"))
    for role, state, (start, stop) in zip(HOPS, hop_states(evaluation.batch), ends, strict=True):
        properties = {
            "role": role,
            "length_m": state.path.distance_m.item(),
            "elevation_deg": np.degrees(state.path.elevation_rad).item(),
            "los_probability": state.loss.los_probability.item(),
        }
        found.append(Feature("LineString", TABLE_TITLES[role], [spots[start], spots[stop]], properties))
    for index, outline in enumerate(anticlockwise_outlines(scenario)):
        ring = [(longitude, latitude, 0.0) for latitude, longitude in [*outline, outline[0]]]
        found.append(Feature("Polygon", zone_label(scenario, index), ring, {"role": "no-fly zone"}))
    return found
