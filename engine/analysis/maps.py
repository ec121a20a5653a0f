"""Results over a plane: the ground, or the upright plane through the two stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.analysis.metrics import COARSE_K_STEP_DB, Metrics, analyse, is_rough
from engine.analysis.requirement import best_mode, shortfalls
from engine.arrays import Array, Values
from engine.channel.drifting import MAP_MOVES
from engine.channel.link import hop_states
from engine.flight.airspace import Airspace
from engine.ground.land import land_of
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.geography import position_m
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class ResultMap:
    """Arrays are flat, in the order of a grid of shape (len(across_m), len(up_m))."""

    scenario: Scenario
    across_m: Array
    up_m: Array
    modes: dict[str, Metrics]
    is_closed: Array | None = None  # where the UAV may not be
    is_unknown: Array | None = None  # where a path leaves the known ground, so that the results mean nothing

    @property
    def is_approximate(self) -> bool:
        hops = self.scenario.uplink, self.scenario.downlink
        return is_rough(self.scenario) or any(hop.k_factor_zenith_db is not None for hop in hops)

    def best_mode(self) -> Array:
        return best_mode(self.scenario.requirement, self.modes).reshape(len(self.across_m), -1)

    def values(self, quantity: str, mode: str) -> Array:
        """A field of `Metrics`."""
        return np.reshape(getattr(self.modes[mode], quantity), (len(self.across_m), -1))

    def shortfall(self, modes: Sequence[str]) -> Array | None:
        """Crosses zero where the best of `modes` just meets the requirement. None if there is no constraint."""
        each = [list(shortfalls(self.scenario.requirement, self.modes[mode]).values()) for mode in modes]
        return np.max(each, axis=1).min(axis=0).reshape(len(self.across_m), -1) if each[0] else None


@dataclass(frozen=True)
class Baseline:
    """The line from source to destination."""

    origin_m: Array
    direction: Array
    length_m: float

    def along(self, x_m: float, y_m: float) -> float:
        return float((np.array([x_m, y_m]) - self.origin_m) @ self.direction)

    def slid(self, x_m: float, y_m: float, along_m: Values) -> tuple[Values, Values]:
        """The point moved parallel to the line until it is `along_m` from the source."""
        shift_m = along_m - self.along(x_m, y_m)
        return x_m + shift_m * self.direction[0], y_m + shift_m * self.direction[1]


def baseline(scenario: Scenario) -> Baseline:
    source, destination = (np.array(position_m(scenario, site)) for site in ("source", "destination"))
    length_m = float(np.hypot(*(destination - source)))
    return Baseline(source, (destination - source) / length_m if length_m else np.array([1.0, 0.0]), length_m)


def _flat_grid(across_m: Array, up_m: Array) -> tuple[Array, Array]:
    return np.repeat(across_m, len(up_m)), np.tile(up_m, len(across_m))


def _mapped(
    scenario: Scenario, batch: Batch, across_m: Array, up_m: Array, irs_model: str, progress: Progress
) -> ResultMap:
    land, uav, shape = land_of(scenario, progress), batch.fields.uav, (len(across_m), -1)
    is_closed = ~Airspace.of(scenario).allows(np.asarray(uav.x_m), np.asarray(uav.y_m), uav.height_m)
    modes = analyse(batch, irs_model, k_step_db=COARSE_K_STEP_DB, progress=progress, moves=MAP_MOVES)
    is_unknown = False if land.is_level else sum(state.is_unknown for state in hop_states(batch)) > 0
    return ResultMap(
        scenario, across_m, up_m, modes, *(batch.column(each).reshape(shape) for each in (is_closed, is_unknown))
    )


def ground_map(
    scenario: Scenario,
    site: str,
    east_m: Array,
    north_m: Array,
    irs_model: str = "exact",
    progress: Progress = SILENT,
) -> ResultMap:
    """For each place of `site`, "uav" or "destination", with the others where they are."""
    x_m, y_m = _flat_grid(east_m, north_m)
    batch = Batch.of(scenario, {f"{site}.x_m": x_m, f"{site}.y_m": y_m})
    return _mapped(scenario, batch, east_m, north_m, irs_model, progress)


def side_map(
    scenario: Scenario,
    along_m: Array,
    heights_m: Array,
    irs_model: str = "exact",
    progress: Progress = SILENT,
) -> ResultMap:
    """For each place of the UAV in the upright plane through it that runs parallel to the baseline."""
    distance_m, height_m = _flat_grid(along_m, heights_m)
    x_m, y_m = baseline(scenario).slid(*position_m(scenario, "uav"), distance_m)
    batch = Batch.of(scenario, {"uav.x_m": x_m, "uav.y_m": y_m, "uav.height_m": height_m})
    return _mapped(scenario, batch, along_m, heights_m, irs_model, progress)
