"""Plane geometry of no-fly zones."""

import numpy as np

from engine.arrays import Array, Values
from engine.scenario.geography import Point, corners_m
from engine.scenario.model import Scenario


def inside(corners: Array, x_m: Values, y_m: Values) -> Array:
    """The even-odd rule, for points of any shape."""
    x, y = np.broadcast_arrays(x_m, y_m)
    result = np.zeros(x.shape, dtype=bool)
    near = (x >= corners[:, 0].min()) & (x <= corners[:, 0].max())
    near &= (y >= corners[:, 1].min()) & (y <= corners[:, 1].max())
    x, y = x[near], y[near]
    if x.size:
        odd = np.zeros(x.shape, dtype=bool)
        for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if y0 != y1:
                odd ^= ((y0 > y) != (y1 > y)) & (((x - x0) * (y1 - y0) < (y - y0) * (x1 - x0)) == (y1 > y0))
        result[near] = odd
    return result


def crossings(corners: Array, start: Array, stop: Array) -> Array:
    """The fractions of the way from `start` to `stop` at which a polygon's edges are met."""
    way, edges, offsets = stop - start, np.roll(corners, -1, axis=0) - corners, corners - start
    turn = way[0] * edges[:, 1] - way[1] * edges[:, 0]
    with np.errstate(all="ignore"):  # parallel edges give inf or NaN, which fail the tests below
        along_way = (offsets[:, 0] * edges[:, 1] - offsets[:, 1] * edges[:, 0]) / turn
        along_edge = (offsets[:, 0] * way[1] - offsets[:, 1] * way[0]) / turn
    return along_way[(along_way >= 0) & (along_way <= 1) & (along_edge >= 0) & (along_edge <= 1)]


def forbidden(scenario: Scenario, x_m: Values, y_m: Values) -> Array:
    """Whether each point lies in any zone."""
    result = np.zeros(np.broadcast(x_m, y_m).shape, dtype=bool)
    for zone in scenario.no_fly_zones:
        result |= inside(corners_m(scenario, zone), x_m, y_m)
    return result


def zone_label(scenario: Scenario, index: int) -> str:
    return scenario.no_fly_zones[index].name or f"Zone {index + 1}"


def zones_met(scenario: Scenario, start: Point, stop: Point) -> list[str]:
    """The names of the zones that the straight way touches; a point is a way of no length."""
    names = []
    for index, zone in enumerate(scenario.no_fly_zones):
        corners = corners_m(scenario, zone)
        if inside(corners, *start) or crossings(corners, np.array(start), np.array(stop)).size:
            names.append(zone_label(scenario, index))
    return names
