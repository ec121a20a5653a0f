"""The curves on the ground along which the best position must lie.

Every result worsens as either station gets farther. A point off the line between the stations is
farther from both than its foot on that line, so the best point is on the line or, where a no-fly zone
covers the foot, on the zone's edge.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.analysis.maps import baseline
from engine.arrays import Array
from engine.scenario.geography import corners_m, position_m
from engine.scenario.model import Scenario
from engine.scenario.zones import crossings, inside

CLEARANCE_M = 0.002  # from a zone's edge, so that rounding cannot put the answer inside
_LINE_SAMPLES = 33
_MOST_EDGE_SAMPLES = 160


@dataclass(frozen=True)
class Track:
    samples: Array  # rising values of a parameter in which results change on a scale of one
    place: Callable[[Array], tuple[Array, Array]]  # parameter → x_m, y_m


def fixed_track(scenario: Scenario) -> Track:
    x_m, y_m = position_m(scenario, "uav")
    return Track(np.zeros(1), lambda v: (np.full(len(v), x_m), np.full(len(v), y_m)))


def free_tracks(scenario: Scenario) -> list[Track]:
    line = baseline(scenario)
    ends = np.array([position_m(scenario, site) for site in ("source", "destination")])
    zones = [corners_m(scenario, zone) for zone in scenario.no_fly_zones]
    tracks = [
        _line_track(ends, line.along(*run[0]), line.along(*run[-1]), scenario.uav.min_height_m)
        for run in _free_runs(ends, zones)
    ]
    scale_m = max(line.length_m / 4, scenario.uav.min_height_m)
    for corners in _zones_in_the_way(ends, zones):
        for side in (1, -1):  # whichever ring is the inner one lies in the zone, and vanishes
            tracks += [_edge_track(run, scale_m) for run in _free_runs(_ring(corners, side), zones)]
    return tracks


def _line_track(ends: Array, start_m: float, stop_m: float, lowest_m: float) -> Track:
    """Samples crowd towards the stations, over which a low UAV has a narrow peak."""
    length_m = float(np.hypot(*(ends[1] - ends[0])))
    if stop_m <= start_m:
        return _edge_track(ends[[0, 0]] + (ends[1] - ends[0]) * (start_m / length_m if length_m else 0), 1.0)
    soft_m = max(lowest_m, length_m / 50)

    def place(v: Array) -> tuple[Array, Array]:
        fraction = np.round(0.5 + np.tanh(v / 2) * (0.5 + soft_m / length_m), 14)
        return ends[0, 0] + fraction * (ends[1, 0] - ends[0, 0]), ends[0, 1] + fraction * (ends[1, 1] - ends[0, 1])

    low, high = (np.log((along + soft_m) / (max(length_m - along, 0) + soft_m)) for along in (start_m, stop_m))
    return Track(np.linspace(low, high, _LINE_SAMPLES), place)


def _edge_track(points: Array, scale_m: float) -> Track:
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))) / scale_m
    even = np.linspace(0, along[-1], int(np.clip(8 * along[-1], 9, _MOST_EDGE_SAMPLES)))
    samples = np.unique(np.append(even, along[:: 1 + len(along) // _MOST_EDGE_SAMPLES]))
    return Track(samples, lambda v: (np.interp(v, along, points[:, 0]), np.interp(v, along, points[:, 1])))


def _ring(corners: Array, side: int) -> Array:
    """The closed outline, moved CLEARANCE_M to one side."""
    edges = np.roll(corners, -1, axis=0) - corners
    normals = side * edges[:, ::-1] * (1, -1) / np.maximum(np.hypot(*edges.T), 1e-12)[:, None]
    before = np.roll(normals, 1, axis=0)
    mitres = (normals + before) / np.maximum(1 + (normals * before).sum(axis=1), 1e-6)[:, None]
    ring = corners + CLEARANCE_M * mitres
    return np.vstack([ring, ring[:1]])


def _free_runs(points: Array, zones: list[Array]) -> Iterator[Array]:
    """The stretches of a polyline that lie outside every zone."""
    zones = [zone for zone in zones if _boxes_overlap(points, zone)]
    pieces = []
    for start, stop in pairwise(points):
        cuts = np.sort(np.concatenate([np.zeros(0), *(crossings(zone, start, stop) for zone in zones)]))
        gap = CLEARANCE_M / max(float(np.hypot(*(stop - start))), CLEARANCE_M)
        for first, last in zip([0, *(cuts + gap)], [*(cuts - gap), 1], strict=True):
            if first <= last:
                pieces.append([start * (1 - first) + stop * first, start * (1 - last) + stop * last])
    if not pieces:
        return
    spans = np.array(pieces)
    for zone in zones:
        spans = spans[~inside(zone, *spans.mean(axis=1).T)]
    for run in np.split(spans, 1 + np.flatnonzero((spans[1:, 0] != spans[:-1, 1]).any(axis=1))):
        if len(run):
            yield np.vstack([run[:, 0], run[-1, 1]])


def _boxes_overlap(first: Array, second: Array) -> bool:
    return bool((first.min(axis=0) <= second.max(axis=0)).all() and (second.min(axis=0) <= first.max(axis=0)).all())


def _zones_in_the_way(ends: Array, zones: list[Array]) -> list[Array]:
    """Those that the line meets, and those that might touch them."""
    found = [index for index, zone in enumerate(zones) if inside(zone, *ends[0]) or crossings(zone, *ends).size]
    for index in found:  # the list grows as it is walked
        found += [
            other for other, zone in enumerate(zones) if other not in found and _boxes_overlap(zones[index], zone)
        ]
    return [zones[index] for index in found]
