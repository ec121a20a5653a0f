"""What a simulation returns. Importing this does not load numba."""

from dataclasses import dataclass

from engine.arrays import Array
from engine.simulation.intervals import Estimate


@dataclass(frozen=True)
class SimulatedMode:
    outage: Estimate
    capacity_bps: Estimate
    rare_trials: Array  # for each point, the trials of importance sampling behind `outage`; 0 if it is plain


@dataclass(frozen=True)
class Simulated:
    trials: Array  # for each point; 0 where a result in progress has not reached it yet
    seed: int
    modes: dict[str, SimulatedMode]
    centre_error_db: Array | None  # where each element's own path was simulated
