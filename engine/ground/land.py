"""The ground as flights and rays see it, in the local frame."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Values
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class LevelLand:
    """Where its altitude is not known, altitudes are counted from the ground itself."""

    level_m: float | None = None
    is_level = True

    @property
    def knows_sea(self) -> bool:
        return self.level_m is not None

    def altitude_m(self, x_m: Values, y_m: Values) -> Array:
        return np.full(np.broadcast(x_m, y_m).shape, self.level_m or 0.0)

    def top_m(self, x_m: Values, y_m: Values, radius_m: float) -> Array:
        """The altitude of the highest ground or roof within the radius."""
        return self.altitude_m(x_m, y_m)

    def relief_m(self, x_m: Values, y_m: Values, radius_m: float) -> Array:
        """How far the ground within the radius may lie above or below that at the point."""
        return np.zeros(np.broadcast(x_m, y_m).shape)


Land = LevelLand


def land_of(scenario: Scenario) -> Land:
    return LevelLand(scenario.ground.altitude_m)
