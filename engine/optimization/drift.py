"""How far the UAV may stray from a design before it loses 1% of its goal or breaks a constraint."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.maps import baseline
from engine.analysis.metrics import COARSE_K_STEP_DB, analyse
from engine.analysis.requirement import shortfalls
from engine.arrays import Array
from engine.channel._tracing import with_aims_held
from engine.flight.airspace import Airspace
from engine.modes import SMALLEST_OUTAGE
from engine.optimization._binding import CONSTRAINT_NAMES
from engine.optimization.design import Design
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.editing import with_values
from engine.scenario.model import Scenario

_BEARINGS = 16
_LOSS = 0.01
_NAMES_FOR_SCRIPTS = {
    CONSTRAINT_NAMES["max_outage"]: "the largest outage",
    CONSTRAINT_NAMES["min_rate_bps"]: "the least rate",
    CONSTRAINT_NAMES["min_height_m"]: "the lowest height",
    CONSTRAINT_NAMES["max_height_m"]: "the highest height",
}


@dataclass(frozen=True)
class Leeway:
    """How far the UAV may move in one direction, and what stops it."""

    distance_m: float
    limit: str  # what is met first, in words that scripts match and that do not change
    label: str = ""  # the same, as people are shown it


@dataclass(frozen=True)
class Drift:
    """How far the UAV may move up, down and sideways."""

    up: Leeway
    down: Leeway
    sideways: Leeway  # in the worst direction


def drift(scenario: Scenario, design: Design, irs_model: str = "exact", progress: Progress = SILENT) -> Drift:
    """How far the UAV may stray from a design before it loses 1% of the goal or breaks a constraint.

    For the goal of power, which does not depend on place, the 1% is of efficiency. For that of time only the
    constraints count. With targets, it is all about the link to the destination.
    """
    requirement, uav, line = scenario.requirement, scenario.uav, baseline(scenario)
    base = Batch.of(with_values(design.applied_to(scenario), {"requirement.drift_m": 0}))  # that is room to drift into
    base = with_aims_held(base)
    bare = Airspace.of(with_values(scenario, {"flight.zone_margin_m": 0}))  # that margin is there to drift into
    turns = complex(*line.direction) * np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS)
    directions = np.vstack([[(0, 0, 1), (0, 0, -1)], np.column_stack([turns.real, turns.imag, np.zeros(_BEARINGS)])])

    def breaches(distances_m: Array) -> dict[str, Array]:
        """Each has the shape of `distances_m`, (directions, steps)."""
        moves = np.vstack([np.zeros(3), (directions[:, None] * distances_m[..., None]).reshape(-1, 3)])
        x_m, y_m, height_m = (moves + np.array([design.x_m, design.y_m, design.height_m])).T
        batch = base.varied({"uav.x_m": x_m, "uav.y_m": y_m, "uav.height_m": np.maximum(height_m, 0.1)})
        metrics = analyse(batch, irs_model, [design.mode], COARSE_K_STEP_DB, progress)[design.mode]
        found = {CONSTRAINT_NAMES[key]: gap > max(gap[0], 0) for key, gap in shortfalls(requirement, metrics).items()}
        found[CONSTRAINT_NAMES["max_height_m"]] = height_m > max(scenario.highest_m, design.height_m)
        found[CONSTRAINT_NAMES["min_height_m"]] = height_m < min(uav.min_height_m, design.height_m)
        found[CONSTRAINT_NAMES["no_fly_zones"]] = bare.breached(x_m, y_m, height_m, zones_only=True)
        found[CONSTRAINT_NAMES["clearance_m"]] = ~bare.allows(x_m, y_m, height_m)
        if requirement.goal in ("outage", "coverage"):
            found["1% more outage"] = metrics.outage > max(metrics.outage[0], SMALLEST_OUTAGE) * (1 + _LOSS)
        elif requirement.goal != "time":
            name = "capacity" if requirement.goal == "capacity" else "efficiency"
            found[f"1% less {name}"] = metrics.capacity_bps < metrics.capacity_bps[0] * (1 - _LOSS)
        return {name: broken[1:].reshape(distances_m.shape) for name, broken in found.items()}

    rows = np.arange(len(directions))
    reach_m = 2 * max(line.length_m, uav.max_height_m, design.height_m)
    distances_m = np.tile(np.append(0, np.geomspace(0.05, reach_m, 48)), (len(directions), 1))
    for _ in range(3):  # find the first breach on each ray, then close in on it
        found = breaches(distances_m)
        broken = np.logical_or.reduce(list(found.values()))
        first = np.where(broken.any(axis=1), np.maximum(broken.argmax(axis=1), 1), distances_m.shape[1] - 1)
        safe_m = distances_m[rows, first - 1]
        distances_m = np.linspace(safe_m, distances_m[rows, first], 12, axis=1)

    def leeway(row: int) -> Leeway:
        label = next((name for name, broken in found.items() if broken[row, first[row]]), "the end of the search")
        return Leeway(float(safe_m[row]), _NAMES_FOR_SCRIPTS.get(label, label), label)

    return Drift(leeway(0), leeway(1), leeway(2 + int(safe_m[2:].argmin())))
