"""The curves on level ground along which the best position must lie.

Every result worsens as either station gets farther. A point off the line between the stations is
farther from both than its foot on that line, so the best point is on the line or, where the foot is
closed to the UAV, on the edge of what is closed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from engine._lines import distances_along
from engine.analysis.maps import baseline
from engine.arrays import Array
from engine.flight.airspace import Airspace, Volume
from engine.flight.route import open_area_of
from engine.scenario.geography import position_m
from engine.scenario.model import Scenario
from engine.scenario.zone_shapes import box_round

CLEARANCE_M = 0.002  # beyond a margin, so that rounding cannot put the answer inside
_ON_EARTH_M = 0.1  # in its place, since a plan's positions are coarser
_LINE_SAMPLES = 33
_MOST_EDGE_SAMPLES = 160
_MOST_CORNER_SAMPLES = 24


@dataclass(frozen=True)
class Track:
    """A curve on the ground to search along."""

    samples: Array  # rising values of a parameter in which results change on a scale of one
    place: Callable[[Array], tuple[Array, Array]]  # parameter → x_m, y_m


def fixed_track(scenario: Scenario) -> Track:
    """The track of a UAV that stays where it is."""
    x_m, y_m = position_m(scenario, "uav")
    return Track(np.zeros(1), lambda v: (np.full(len(v), x_m), np.full(len(v), y_m)))


def slack_m(scenario: Scenario) -> float:
    """How far beyond a margin the optimiser stays."""
    return _ON_EARTH_M if scenario.is_geographic else CLEARANCE_M


def free_tracks(scenario: Scenario, volumes: Sequence[Volume] | None = None) -> list[Track]:
    """The tracks on which the best place must lie, outside `volumes`, or else outside all zones and masts.

    On the Earth, none is walled off from the take-off point.
    """
    line, lowest_m = baseline(scenario), scenario.uav.min_height_m
    ends = np.array([position_m(scenario, site) for site in ("source", "destination")])
    volumes = Airspace.of(scenario).volumes if volumes is None else volumes
    closed = shapely.union_all([volume.widened_by(slack_m(scenario)) for volume in volumes])
    way = shapely.LineString(ends) if line.length_m else shapely.Point(ends[0])
    area = (
        open_area_of(scenario) if scenario.is_geographic else box_round(shapely.GeometryCollection([closed, way]), 1.0)
    )
    if area.covers(way) and not closed.intersects(way):
        return [_line_track(ends, 0.0, line.length_m, lowest_m)]
    free = area.difference(closed)
    if free.is_empty:
        return []
    runs = [shapely.get_coordinates(part) for part in shapely.get_parts(way.intersection(free)) if not part.is_empty]
    spans_m = [sorted([line.along(*run[0]), line.along(*run[-1])]) for run in runs]
    scale_m = max(line.length_m / 4, lowest_m)
    return [_line_track(ends, start_m, stop_m, lowest_m) for start_m, stop_m in spans_m] + [
        _edge_track(run, scale_m) for run in _unbeaten_edges(free, ends, spans_m)
    ]


def _unbeaten_edges(free: Geometry, ends: Array, spans_m: list[list[float]]) -> Iterator[Array]:
    """The stretches of the edge for which no free point is nearer to both stations."""

    def distances_m(points: Array) -> Array:
        return np.linalg.norm(points[None] - ends[:, None], axis=2)

    nearest = shapely.get_coordinates(shapely.shortest_line(free, shapely.Point(ends.mean(axis=0))))[:1]
    radii_m, length_m = 1.01 * distances_m(nearest)[:, 0] + 1, float(np.hypot(*(ends[1] - ends[0])))
    step_m = radii_m.max() / 100
    edge = free.boundary.intersection(shapely.union_all(shapely.buffer(shapely.points(ends), radii_m)))
    lines = [shapely.get_coordinates(each) for each in shapely.get_parts(shapely.line_merge(edge).segmentize(step_m))]
    if not lines:
        return
    first_m, second_m = distances_m(np.vstack(lines))
    order = np.argsort(first_m)
    least_second_m = np.append(np.inf, np.minimum.accumulate(second_m[order]))
    kept = least_second_m[np.searchsorted(first_m[order], first_m - step_m)] > second_m - step_m
    for start_m, stop_m in spans_m:  # the tolerance is for the polygon that stands for a circle round a mast
        kept &= np.maximum(start_m, length_m - second_m) > np.minimum(stop_m, first_m) + 0.02
    for points, own in zip(lines, np.split(kept, np.cumsum([len(each) for each in lines])), strict=False):
        padded = np.convolve(own, np.ones(3))[1:-1] > 0
        for start, stop in np.flatnonzero(np.diff(padded, prepend=False, append=False)).reshape(-1, 2):
            yield shapely.get_coordinates(shapely.LineString(points[start:stop]).simplify(1e-6))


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
    along = distances_along(points) / scale_m
    even = np.linspace(0, along[-1], int(np.clip(8 * along[-1], 9, _MOST_EDGE_SAMPLES)))
    samples = np.unique(np.append(even, along[:: 1 + len(along) // _MOST_CORNER_SAMPLES]))
    return Track(samples, lambda v: (np.interp(v, along, points[:, 0]), np.interp(v, along, points[:, 1])))
