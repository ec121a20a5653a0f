"""How results measure up to a scenario's goal and constraints."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import scipy

from engine.analysis.metrics import Metrics
from engine.arrays import Array
from engine.modes import SMALLEST_OUTAGE
from engine.scenario.model import Requirement, Scenario

__all__ = ["SMALLEST_SCORE", "best_mode", "best_of", "cost", "gaps", "shortfalls", "violation"]

SMALLEST_SCORE = NormalDist().inv_cdf(SMALLEST_OUTAGE)
USABLE_OUTAGE = 0.01  # what counts as a working link where the requirement sets no limit
_TINY = 1e-300
_TINY_S, _LONGEST_S = 1e-3, 1e12
_AMPLY_MET = 30.0
_ANY_COVERAGE = 1e-9
_TIME_WEIGHT = 0.1  # a short stay is nearer to the requirement than a link that does not work
# Of two designs that serve all but the same, the one that stays longer is better: twice the time is worth 0.14%.
_TIME_IN_COVERAGE = 0.002


def with_usable_outage(requirement: Requirement) -> Requirement:
    """The requirement with a limit on the outage: its own, or else one at which a link is usable."""
    return requirement.model_copy(update={"max_outage": requirement.max_outage or USABLE_OUTAGE})


def serving_limits(scenario: Scenario) -> Requirement:
    """The limits that a point must meet to be served. If none tells a dead link apart, a usable outage is asked."""
    requirement = scenario.requirement
    return requirement if requirement.min_rate_bps and not scenario.radio.rates else with_usable_outage(requirement)


def needed_coverage(requirement: Requirement) -> float:
    """The coverage that a design must reach. Where coverage is the goal, any will do but none."""
    return _ANY_COVERAGE if requirement.goal == "coverage" else requirement.min_coverage


def link_shortfalls(requirement: Requirement, metrics: Metrics) -> dict[str, Array]:
    """The shortfalls of one link against the limits on its outage and its rate."""
    found, metrics = {}, metrics.with_margins
    if requirement.max_outage is not None and requirement.max_outage < 1:
        # The score grows without bound down a surface's cliff; asinh keeps that from swamping the others.
        found["max_outage"] = np.arcsinh(metrics.outage_score) - np.arcsinh(scipy.special.ndtri(requirement.max_outage))
    if requirement.min_rate_bps and metrics.top_rate_bps.size:
        # With a table of rates, the outage counts what is too slow. Only a table with no step fast enough fails here.
        too_slow = np.log(requirement.min_rate_bps / metrics.top_rate_bps[..., 0])
        found["min_rate_bps"] = np.where(too_slow > 0, too_slow, -1.0)
    elif requirement.min_rate_bps:
        found["min_rate_bps"] = np.log(requirement.min_rate_bps) - np.log(metrics.capacity_bps + _TINY)
    return found


def shortfalls(requirement: Requirement, metrics: Metrics) -> dict[str, Array]:
    """How far the results miss each of the requirement's limits, by its key.

    Each is positive where it fails, on a smooth scale of order one. Results that have a coverage are judged by that,
    in place of the one link's outage and rate.
    """
    found = link_shortfalls(requirement, metrics)
    if metrics.coverage.size:
        too_slow = (
            {"min_rate_bps": found["min_rate_bps"]} if metrics.top_rate_bps.size and "min_rate_bps" in found else {}
        )
        found = too_slow | {"min_coverage": needed_coverage(requirement) - metrics.coverage[..., 0]}
    if requirement.min_endurance_s and not np.isinf(metrics.on_station_s).any():  # a tether has no limit of time
        found["min_endurance_s"] = np.log(requirement.min_endurance_s) - np.log(metrics.endurance_s)
    if requirement.min_on_station_s and metrics.on_station_s.size:
        missing = np.log(requirement.min_on_station_s) - np.log(np.maximum(metrics.on_station_s[..., 0], _TINY_S))
        found["min_on_station_s"] = _TIME_WEIGHT * np.maximum(missing, -_AMPLY_MET)
    return found


def gaps(requirement: Requirement, metrics: Metrics) -> Array:
    """The shortfalls along a first axis, which is empty if there is no constraint."""
    return np.reshape(list(shortfalls(requirement, metrics).values()), (-1, *np.shape(metrics.outage)))


def violation(requirement: Requirement, metrics: Metrics) -> Array:
    """The sum of the shortfalls that fail. It is zero where every limit of the requirement is met."""
    total = np.zeros(np.shape(metrics.outage))
    for shortfall in shortfalls(requirement, metrics).values():
        total = total + np.maximum(shortfall, 0)
    return total


def time_cost(time_s: Array) -> Array:
    """The cost of a time on station, which may be zero or infinite."""
    return np.asarray(-np.log(np.clip(time_s, _TINY_S, _LONGEST_S)))


def coverage_cost(coverage: Array, time_s: Array) -> Array:
    """The cost of a coverage, in which the time on station counts a little."""
    return np.asarray(_TIME_IN_COVERAGE * time_cost(time_s) - coverage)


def cost(goal: str, metrics: Metrics) -> Array:
    """How poor the results are for a goal: smaller is better. It is a logarithm, so differences are relative."""
    # Where no flight is planned the hover time stands in, which ranks the designs at one place the same way.
    time_s = metrics.on_station_s[..., 0] if metrics.on_station_s.size else metrics.endurance_s
    if goal == "time":
        return time_cost(time_s)
    if goal == "coverage" and metrics.coverage.size:
        return coverage_cost(metrics.coverage[..., 0], time_s)
    if goal in ("outage", "coverage"):  # where the coverage is not known, the strongest link stands for it
        return np.arcsinh(metrics.outage_score)
    if goal == "power":
        return np.log(metrics.power_w)
    return -np.log((metrics.capacity_bps if goal == "capacity" else metrics.efficiency_bit_per_j) + _TINY)


def best_of(
    requirement: Requirement, candidates: Metrics, tolerance: float = 1e-6, can_fly: Array | None = None
) -> Array:
    """The index along the first axis that meets the constraints best, and then the goal.

    Only those that `can_fly` take part, unless none can.
    Results too close to tell apart tie, and the cheaper wins; then the more efficient; then the first.
    """
    goal_cost = cost(requirement.goal, candidates)
    if requirement.goal == "outage":
        goal_cost = np.maximum(goal_cost, np.arcsinh(SMALLEST_SCORE))
    missed = violation(requirement, candidates)
    if can_fly is not None:
        missed = np.where(can_fly | ~can_fly.any(axis=0), missed, np.inf)
    tied = missed <= missed.min(axis=0) * (1 + 1e-6)
    ladder = (goal_cost, tolerance), (cost("power", candidates), 0.0), (cost("efficiency", candidates), tolerance)
    for values, slack in ladder:
        values = np.where(tied, values, np.inf)
        tied = values <= values.min(axis=0) + slack
    return tied.argmax(axis=0)


def best_mode(requirement: Requirement, results: Mapping[str, Metrics], can_fly: Array | None = None) -> Array:
    """The index of the winning mode among `results`, for each point. `can_fly` has a row for each mode."""
    stacked = Metrics.joined([metrics.at(np.newaxis) for metrics in results.values()])
    return best_of(requirement, stacked, can_fly=can_fly)
