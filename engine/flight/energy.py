"""How long a route takes, and how much of the battery it leaves for the work."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Values
from engine.scenario.model import Flight

# ArduCopter's defaults, as flown in its simulator.
CLIMB_M_S, DESCENT_M_S, LANDING_M_S, LANDING_FROM_M = 2.5, 1.5, 0.5, 10.0
# PX4 holds its speed to MPC_XY_VEL_MAX. Past about 15 m/s a multicopter draws more than it does in hover.
FASTEST_M_S = {"px4": 12.0, "ardupilot": 15.0}
LEAST_ON_STATION_S = 60.0  # a place that leaves less is not recommended

_ACCELERATION_M_S2 = 2.0
_PAUSE_S = 2.0  # at each waypoint
_ON_THE_GROUND_S = 10.0  # spinning up, turning to the heading, and finding that it has landed


@dataclass(frozen=True)
class Travel:
    """Out and home."""

    duration_s: Values
    climb_m: Values


@dataclass(frozen=True)
class Battery:
    usable_j: Values  # without the reserve
    hover_w: Values  # all that is drawn on board
    climb_j_per_m: Values

    def on_station_s(self, travel: Travel) -> Values:
        """Negative where the travel alone takes too much. Descending gives nothing back."""
        return (self.usable_j - self.climb_j_per_m * travel.climb_m) / self.hover_w - travel.duration_s


def speed_m_s(flight: Flight) -> float:
    return min(flight.speed_m_s, FASTEST_M_S[flight.firmware])


def _leg_s(across_m: Values, rise_m: Values, speed: Values) -> Array:
    """Each leg starts and ends at rest."""
    across_s = across_m / speed + np.minimum(speed / _ACCELERATION_M_S2, 2 * np.sqrt(across_m / _ACCELERATION_M_S2))
    return np.maximum(across_s, np.maximum(rise_m / CLIMB_M_S, -rise_m / DESCENT_M_S)) + _PAUSE_S


def _landing_s(height_m: Values) -> Array:
    return np.minimum(height_m, LANDING_FROM_M) * (1 / LANDING_M_S - 1 / DESCENT_M_S) + _ON_THE_GROUND_S


def travel_along(points_m: Array, speed: Values) -> Travel:
    """Rows of x, y and altitude, from the ground to the ground. `speed` may be one for each leg."""
    steps = np.diff(points_m, axis=0)
    legs_s = _leg_s(np.hypot(steps[:, 0], steps[:, 1]), steps[:, 2], speed)
    return Travel(float(legs_s.sum() + _landing_s(max(-steps[-1, 2], 0))), float(np.maximum(steps[:, 2], 0).sum()))


def least_travel(across_m: Array, rise_m: Array, speed: float) -> Travel:
    """No route to a place this far and this high is quicker."""
    return Travel(_leg_s(across_m, rise_m, speed) + _leg_s(across_m, -rise_m, speed), np.abs(rise_m))
