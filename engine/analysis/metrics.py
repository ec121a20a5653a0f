"""Every analytic result, for each point of a batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from engine.analysis.branches import Branches
from engine.analysis.performance import Performance
from engine.analysis.power import in_stated_air, power_and_endurance
from engine.arrays import Array
from engine.channel.drifting import ALL_MOVES, SEARCH_MOVES, held_link
from engine.errors import InputError, excerpt
from engine.modes import IRS_MODELS, MODES, uses_surface
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.model import Scenario

_POINTS_PER_STEP = 4096

# Where K changes with elevation, maps and coarse searches blend tables this far apart.
COARSE_K_STEP_DB = 1.0


@dataclass(frozen=True)
class Metrics:
    """One mode's results; every array has the same shape."""

    outage: Array
    outage_score: Array  # Φ⁻¹(outage)
    capacity_bps: Array
    capacity_closed_form_bps: Array
    power_w: Array
    efficiency_bit_per_j: Array
    endurance_s: Array
    # With one more axis: the outage, its score and the capacity under the requirement's margin and drift, or nothing if
    # it has neither. The capacity is worked out anew only where the rate has a limit.
    held_values: Array = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not self.held_values.size:
            object.__setattr__(self, "held_values", np.zeros((*np.shape(self.outage), 0)))

    @property
    def held(self) -> Metrics:
        """What the requirement's limits are judged on."""
        if not self.held_values.size:
            return self
        outage, score, capacity_bps = (self.held_values[..., index] for index in range(3))
        return replace(self, outage=outage, outage_score=score, capacity_bps=capacity_bps)

    def at(self, index: int | slice | Array | None) -> Metrics:
        return Metrics(*(getattr(self, each.name)[index] for each in fields(self)))

    @staticmethod
    def joined(parts: Sequence[Metrics]) -> Metrics:
        return Metrics(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Metrics)))


def analyse(
    batch: Batch,
    irs_model: str = "exact",
    modes: Sequence[str] = MODES,
    k_step_db: float | None = None,
    progress: Progress = SILENT,
    *,
    moves: Array | None = None,
) -> dict[str, Metrics]:
    """The results by mode.

    With `k_step_db` they are approximate wherever K varies over the batch, or the field's effects or a drift are on.
    `moves` are the directions in which the drift is tried.
    """
    moves = (ALL_MOVES if k_step_db is None else SEARCH_MOVES) if moves is None else moves
    if irs_model not in IRS_MODELS:
        raise InputError(f"the surface model {excerpt(irs_model)} is not one of {', '.join(IRS_MODELS)}")
    parts = []
    for start in range(0, batch.size, _POINTS_PER_STEP):
        progress.report(start / batch.size)
        part = batch if batch.size <= _POINTS_PER_STEP else batch.subset(slice(start, start + _POINTS_PER_STEP))
        parts.append(_analyse_part(part, Branches(part, irs_model, k_step_db, progress), modes, moves, progress))
    return parts[0] if len(parts) == 1 else {mode: Metrics.joined([part[mode] for part in parts]) for mode in modes}


def is_rough(scenario: Scenario, modes: Sequence[str] = MODES) -> bool:
    """Whether a map or a search, which give `k_step_db`, use a rougher method than a single point does."""
    irs, has_surface = scenario.irs, any(map(uses_surface, modes))
    return bool(
        scenario.uplink.shadowing_db
        or scenario.downlink.shadowing_db
        or scenario.radio.max_spectral_efficiency
        or scenario.requirement.drift_m
        or (has_surface and (scenario.radio.fading == "shared" or irs.attitude_error_deg or irs.position_error_m))
        or ("integrated" in modes and scenario.uav.duplex == "half")
    )


def _held(batch: Batch, branches: Branches, modes: Sequence[str], moves: Array, progress: Progress) -> Performance:
    link = held_link(batch, branches.link, moves)
    return Performance(Branches(batch, branches.irs_model, branches.k_step_db, progress, link), modes, progress)


def _analyse_part(
    batch: Batch, branches: Branches, modes: Sequence[str], moves: Array, progress: Progress
) -> dict[str, Metrics]:
    bps_per_nat, requirement = batch.fields.radio.bandwidth_hz / np.log(2), batch.fields.requirement
    performance = Performance(branches, modes, progress)
    outages, nats, held_values = performance.outages(), performance.nats(), dict.fromkeys(modes, np.zeros(0))
    if requirement.margin_db or requirement.drift_m:
        held = _held(batch, branches, modes, moves, progress)
        rates = held.nats() if requirement.min_rate_bps else nats
        held_values = {mode: np.vstack([each, bps_per_nat * rates[mode]]).T for mode, each in held.outages().items()}
    results, fields = {}, in_stated_air(batch)
    for mode in modes:
        power_w, endurance_s = (batch.column(value) for value in power_and_endurance(fields, mode))
        capacity_bps = bps_per_nat * nats[mode]
        results[mode] = Metrics(
            outages[mode][0],
            outages[mode][1],
            capacity_bps,
            bps_per_nat * branches.closed_form_nats(mode),
            power_w,
            capacity_bps / power_w,
            endurance_s,
            held_values[mode],
        )
    return results


def irs_selection_probability(batch: Batch, irs_model: str = "exact", progress: Progress = SILENT) -> Array:
    """The chance that, at an instant, the surface gives more SNR per watt than the relay."""
    parts = []
    for start in range(0, batch.size, _POINTS_PER_STEP):
        part = batch.subset(slice(start, start + _POINTS_PER_STEP))
        fields = in_stated_air(part)
        ratio = power_and_endurance(fields, "uav")[0] / power_and_endurance(fields, "irs")[0]
        performance = Performance(Branches(part, irs_model, progress=progress), MODES, progress)
        parts.append(performance.selection_probability(np.asarray(ratio)))
    return np.concatenate(parts)
