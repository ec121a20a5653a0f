"""The cautious reading of doubtful terrain, as it depends on the take-off point.

A plan's heights are counted from the take-off point. So what matters is how high the ground may be above that
point, on any reading of the data.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Array
from engine.ground.land import Land
from engine.ground.real_land import RealLand
from engine.scenario.geography import Point

MOST_SINK_M = 15.0  # a route is raised by up to this much; from ground that may lie lower still, none starts


@dataclass(frozen=True)
class Caution:
    """What a flight adds to the terrain. The defaults add nothing."""

    home_m: float = 0.0  # the altitude of the take-off point
    sink_m: float = 0.0  # how much lower that may truly be
    least_scale: float = 1.0  # a drop below it may be only this share of what the data says
    water_m: float = -math.inf  # the altitude up to which low ground may be under water
    sea_level_m: tuple[float, float] = (0.0, 0.0)  # the range in which the sea's surface may lie, in the data
    error_m: float = 0.0  # how much higher any ground may be, as the scenario states

    def raised_m(self, top_m: Array) -> Array:
        """The altitudes that a flight must take for these tops of the ground."""
        top_m = np.maximum(top_m, self.water_m)
        if self.least_scale < 1:
            top_m = np.maximum(top_m, self.home_m + self.least_scale * (top_m - self.home_m))
        return np.asarray(top_m + min(self.sink_m, MOST_SINK_M) + self.error_m)


@lru_cache(maxsize=4)
def caution_for(land: Land, takeoff_m: Point) -> Caution:
    """The caution for a flight from that place."""
    if not isinstance(land, RealLand) or not (terrain := land.data.terrain):
        return Caution()
    sink_m, meaning = terrain.sink_at(land.frame.to_degrees(*takeoff_m)), terrain.meaning
    home_m = float(land.altitude_m(*takeoff_m))
    if math.isnan(home_m) or not (sink_m or terrain.may_be_water or meaning.least_scale < 1):
        return Caution(sea_level_m=meaning.sea_level_m)
    # If the low ground is water and the take-off point lies in it, that point is on the surface.
    water_m = min(home_m, 0.0) if terrain.may_be_water else -math.inf
    return Caution(home_m, sink_m, meaning.least_scale, water_m, meaning.sea_level_m)
