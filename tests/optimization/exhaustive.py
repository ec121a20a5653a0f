"""Seeded random problems, and the dense search that the global method must never lose to.

python -m tests.optimization.exhaustive 200
"""

import sys

import numpy as np
import shapely

from engine.analysis.metrics import analyse
from engine.modes import MODES
from engine.optimization.optimum import optimize
from engine.scenario.batch import Batch
from engine.scenario.editing import with_drawn_zone, with_values, with_zone_values
from engine.scenario.model import Scenario

TOLERANCE = 1e-4
ENVIRONMENTS = [
    (4.88, 0.43, "deg"),
    (9.61, 0.16, "deg"),
    (12.08, 0.11, "deg"),
    (27.23, 0.08, "deg"),
    (0.6, 0.4, "rad"),
]
VARIABLES = ["position", "height", "elements", "power"]


def random_problem(seed):
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    length = log_uniform(100, 4000)
    lowest, fewest = log_uniform(10, 60), int(log_uniform(1, 40))
    values = {
        "destination.x_m": length,
        "uav.x_m": length * rng.uniform(0, 1),
        "uav.y_m": length * rng.uniform(-0.1, 0.1),
        "uav.min_height_m": lowest,
        "uav.max_height_m": log_uniform(110, 1500),
        "uav.height_m": rng.uniform(lowest, 110),
        "irs.min_elements": fewest,
        "irs.max_elements": int(log_uniform(200, 8000)),
        "irs.elements": int(log_uniform(40, 200)),
        "irs.element_power_w": log_uniform(1e-3, 1),
        "source.tx_power_dbm": rng.uniform(25, 55),
        "uav.tx_power_dbm": rng.uniform(20, 50),
        "uav.self_interference_db": rng.uniform(0, 55),
        "radio.reference_gain_db": rng.uniform(-40, 0),
        "radio.blockage": "random" if rng.random() < 0.25 else "averaged",
        "requirement.goal": rng.choice(["efficiency", "efficiency", "capacity", "outage", "power"]),
        "requirement.vary": [name for name in VARIABLES if rng.random() < 0.65] or ["height"],
    }
    for hop in ("uplink", "downlink"):
        a, b, unit = ENVIRONMENTS[rng.integers(len(ENVIRONMENTS))]
        k_db = -np.inf if rng.random() < 0.15 else rng.uniform(0, 30)
        values |= {
            f"{hop}.los_a": a,
            f"{hop}.los_b": b,
            f"{hop}.los_angle_unit": unit,
            f"{hop}.k_factor_db": k_db,
        }
    if rng.random() < 0.25:
        model = rng.choice(["al-hourani", "3gpp-rma", "3gpp-uma", "3gpp-umi"])
        values |= {
            "radio.frequency_hz": 2e9,
            "radio.reference_gain_db": -38,
            "irs.element_mass_g": log_uniform(0.1, 2),
        }
        values |= {
            "uplink.model": model,
            "downlink.model": model,
            "irs.element_pattern": "aperture",
            "irs.spacing_m": 0.075,
        }
    scenario = with_values(Scenario(), values)
    if "position" in scenario.requirement.vary and rng.random() < 0.3:
        angles = np.sort(rng.uniform(0, 2 * np.pi, 6))
        corners = length * (rng.choice([0, 0.5, 1]) + rng.uniform(0.1, 0.3, 6) * np.exp(1j * angles))
        scenario = with_drawn_zone(scenario, list(zip(corners.real.tolist(), corners.imag.tolist(), strict=True)))
        scenario = with_zone_values(scenario, 0, [{}, {"floor_m": 90}, {"ceiling_m": 150}][seed % 3])

    # Threshold and constraints are set from what the scenario can reach, so that they often bind.
    middle = Batch.of(scenario, {"uav.height_m": min(length / 2, scenario.uav.max_height_m)})
    reach = analyse(middle)["integrated"]
    snr_db = 10 * np.log10(np.expm1(reach.capacity_bps[0] / scenario.radio.bandwidth_hz * np.log(2)))
    limits = {"radio.snr_threshold_db": snr_db - rng.uniform(-3, 12)}
    if rng.random() < 0.5:
        limits["requirement.max_outage"] = log_uniform(1e-9, 0.1)
    if rng.random() < 0.3:
        limits["requirement.min_rate_bps"] = reach.capacity_bps[0] * rng.uniform(0.5, 1.3)
    if rng.random() < 0.2:
        limits["requirement.min_endurance_s"] = reach.endurance_s[0] * rng.uniform(0.6, 1.02)
    return with_values(scenario, limits)


def goal_value(goal, metrics):
    """Larger is better."""
    return {
        "efficiency": lambda: metrics.efficiency_bit_per_j,
        "capacity": lambda: metrics.capacity_bps,
        "outage": lambda: 1 / np.maximum(metrics.outage, 1e-15),
        "power": lambda: 1 / metrics.power_w,
    }[goal]()


def meets(requirement, metrics):
    return (
        (metrics.outage <= (requirement.max_outage or 1))
        & (metrics.capacity_bps >= (requirement.min_rate_bps or 0))
        & (metrics.endurance_s >= (requirement.min_endurance_s or 0))
    )


def keeps_off(scenario, x_m, y_m, height_m):
    """By plain distances, and not by the planner's widened outlines."""
    allowed = np.ones(np.shape(x_m), dtype=bool)
    for zone in scenario.no_fly_zones:
        is_near = shapely.distance(shapely.make_valid(shapely.Polygon(zone.corners_m)), shapely.points(x_m, y_m)) < 10
        allowed &= ~(is_near & (height_m > (zone.floor_m or 0) - 10) & (height_m < (zone.ceiling_m or np.inf) + 10))
    return allowed


def exhaustive_best(scenario, points):
    """The best feasible goal value of each mode on a grid of about `points`; 0 if there is none."""
    uav, irs, requirement = scenario.uav, scenario.irs, scenario.requirement
    vary, length = requirement.vary, scenario.destination.x_m
    off_line = bool(scenario.no_fly_zones)
    side = min(int(points ** (1 / (len(vary) + off_line))), 4000)
    axes = {"uav.x_m": [uav.x_m], "uav.y_m": [uav.y_m]}
    if "elements" in vary:
        counts = np.unique(np.rint(np.geomspace(irs.min_elements, irs.max_elements, min(side, 400))))
        axes = {"irs.elements": counts} | axes
    if "position" in vary:
        axes["uav.x_m"] = length * np.linspace(-0.3 * off_line, 1 + 0.3 * off_line, side)
        axes["uav.y_m"] = length * np.linspace(-0.3, 0.3, side | 1) if off_line else [0.0]
    if "height" in vary:
        axes["uav.height_m"] = np.geomspace(uav.min_height_m, uav.max_height_m, side)
    if "power" in vary:
        axes["source.tx_power_dbm"] = scenario.source.tx_power_dbm - 60 * np.linspace(0, 1, side) ** 2
    grid = dict(zip(axes, (axis.ravel() for axis in np.meshgrid(*axes.values(), indexing="ij")), strict=True))
    allowed = keeps_off(scenario, grid["uav.x_m"], grid["uav.y_m"], grid.get("uav.height_m", uav.height_m))
    results = analyse(Batch.of(scenario, grid))
    return {
        mode: np.where(allowed & meets(requirement, metrics), goal_value(requirement.goal, metrics), 0).max()
        for mode, metrics in results.items()
    }


def losses(seed, points):
    """For each mode, by how much the global method is worse than the grid, relatively."""
    scenario = random_problem(seed)
    optimum, grid, found = optimize(scenario), exhaustive_best(scenario, points), {}
    for mode in MODES:
        outcome = optimum.by_mode[mode]
        # Evaluated afresh, so that the optimiser's own word is not taken for anything.
        metrics = analyse(Batch.of(outcome.design.applied_to(scenario)))[mode].at(0)
        feasible = meets(scenario.requirement, metrics) and keeps_off(
            scenario, outcome.design.x_m, outcome.design.y_m, outcome.design.height_m
        )
        assert bool(feasible) == outcome.feasible, (seed, mode)
        found[mode] = (
            float(1 - feasible * goal_value(scenario.requirement.goal, metrics) / grid[mode]) if grid[mode] else 0.0
        )
    return found


if __name__ == "__main__":
    worst = 0.0
    for number in range(int(sys.argv[2]) if len(sys.argv) > 2 else 0, int(sys.argv[1])):
        lost = losses(number, 200_000)
        worst = max(worst, *lost.values())
        if max(lost.values()) > TOLERANCE:
            print("seed", number, lost, flush=True)
    print(f"worst loss against the exhaustive search: {worst:.2g}")
    sys.exit(worst > TOLERANCE)
