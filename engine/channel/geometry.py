"""The straight path between a ground station and the UAV, over level ground."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.scenario.model import Station, Uav

NEAREST_M = 1.0  # the models' reference distance; nearer than this, a hop would gain without limit


@dataclass(frozen=True)
class Path:
    ground_m: Array
    distance_m: Array
    elevation_rad: Array  # 0 where the UAV is below the antenna
    uav_height_m: Array  # above the ground
    antenna_height_m: Array


def path_between(station: Station, uav: Uav) -> Path:
    """Both come from a `Batch`, which has filled in x_m and y_m."""
    east_m = np.asarray(uav.x_m) - np.asarray(station.x_m)
    north_m = np.asarray(uav.y_m) - np.asarray(station.y_m)
    ground_m, rise_m = np.hypot(east_m, north_m), uav.height_m - station.antenna_height_m
    return Path(
        ground_m,
        np.maximum(np.hypot(ground_m, rise_m), NEAREST_M),
        np.arctan2(np.maximum(rise_m, 0.0), ground_m),
        np.asarray(uav.height_m),
        np.asarray(station.antenna_height_m),
    )
