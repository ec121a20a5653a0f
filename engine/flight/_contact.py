"""Whether the pilot, who stands at the take-off point, can see the UAV and control it along its route."""

import math
from dataclasses import dataclass

import numpy as np

from engine._constants import SPEED_OF_LIGHT_M_S
from engine.arrays import Array
from engine.flight.route import Route
from engine.ground.land import Land
from engine.ground.real_land import RealLand
from engine.scenario.model import Flight

_PILOT_HEIGHT_M = 1.7  # of the eyes, and of the controller's antennas
_STEP_M, _MOST_STEPS = 5.0, 400


@dataclass(frozen=True, eq=False)
class Contact:
    """The line of sight and the control link, at evenly spaced points of the route. The last is the hover point."""

    points_m: Array  # rows of x, y and altitude
    along_m: Array  # the distance flown over the ground
    is_hidden: Array  # behind terrain or a building, or beyond ground that is not known
    margin_db: Array  # of the control link; −inf beyond ground that is not known

    @property
    def is_lost(self) -> Array:
        """Whether the control link is out of range, at each point."""
        return np.asarray(self.margin_db < 0)

    @property
    def hidden_share(self) -> float:
        """The share of the route that the pilot cannot see."""
        return float(self.is_hidden.mean())

    @property
    def lost_share(self) -> float:
        """The share of the route on which the control link is lost."""
        return float(self.is_lost.mean())


def contact_along(route: Route, land: Land, flight: Flight) -> Contact:
    """Traces a ray from the pilot to each point.

    The control link just works at its range in the open. So its margin is the free-space loss that is saved by
    being nearer, less the diffraction loss of ITU-R P.1812 and the loss to trees.
    """
    along_m = np.linspace(0, route.length_m, min(math.ceil(route.length_m / _STEP_M), _MOST_STEPS) + 1)
    points_m, pilot_m = route.points_at(along_m), route.points_m[0] + (0, 0, _PILOT_HEIGHT_M)
    distance_m = np.maximum(np.linalg.norm(points_m - pilot_m, axis=1), 1.0)
    margin_db, is_hidden = 20 * np.log10(flight.control_range_m / distance_m), np.zeros(len(along_m), dtype=bool)
    if isinstance(land, RealLand):
        is_away = np.hypot(*(points_m - pilot_m)[:, :2].T) > 1  # straight overhead nothing is in the way
        pilots_m, wavelength_m = np.tile(pilot_m, (is_away.sum(), 1)), SPEED_OF_LIGHT_M_S / flight.control_frequency_hz
        loss_db, is_clear, trees_db = land.losses(pilots_m, points_m[is_away], wavelength_m)
        loss_db = loss_db if trees_db is None else loss_db + trees_db
        is_hidden[is_away] = ~is_clear | np.isnan(loss_db)
        margin_db[is_away] -= np.nan_to_num(loss_db, nan=np.inf)
    return Contact(points_m, along_m, is_hidden, margin_db)
