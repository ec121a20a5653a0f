"""Every analytic result, for each point of a batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from engine.analysis.branches import Branches
from engine.analysis.integrals import capacity_nats, selection_probability
from engine.analysis.outage import outage
from engine.analysis.power import power_and_endurance
from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.modes import IRS_MODELS, MODES
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch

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

    def at(self, index: int | slice | Array | None) -> Metrics:
        return Metrics(*(getattr(self, field.name)[index] for field in fields(self)))

    @staticmethod
    def joined(parts: Sequence[Metrics]) -> Metrics:
        return Metrics(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Metrics)))


def analyse(
    batch: Batch,
    irs_model: str = "exact",
    modes: Sequence[str] = MODES,
    k_step_db: float | None = None,
    progress: Progress = SILENT,
) -> dict[str, Metrics]:
    """The results by mode. With `k_step_db`, they are approximate wherever K varies over the batch."""
    if irs_model not in IRS_MODELS:
        raise InputError(f"the surface model {excerpt(irs_model)} is not one of {', '.join(IRS_MODELS)}")
    parts = []
    for start in range(0, batch.size, _POINTS_PER_STEP):
        progress.report(start / batch.size)
        part = batch if batch.size <= _POINTS_PER_STEP else batch.subset(slice(start, start + _POINTS_PER_STEP))
        parts.append(_analyse_part(part, Branches(part, irs_model, k_step_db, progress), modes))
    return parts[0] if len(parts) == 1 else {mode: Metrics.joined([part[mode] for part in parts]) for mode in modes}


def _analyse_part(batch: Batch, branches: Branches, modes: Sequence[str]) -> dict[str, Metrics]:
    bps_per_nat = batch.fields.radio.bandwidth_hz / np.log(2)
    nats = {mode: capacity_nats(branches, mode) for mode in modes}
    if "integrated" in nats:  # each has its own nodes, so where one branch never wins they differ by 1e-7
        nats["integrated"] = np.maximum.reduce(list(nats.values()))
    results = {}
    for mode in modes:
        chance = outage(branches, mode)
        closed_form = (branches.link.probability * np.logaddexp(0, branches.closed_form_log_mean(mode))).sum(axis=0)
        power_w, endurance_s = (batch.column(value) for value in power_and_endurance(batch.fields, mode))
        capacity_bps = bps_per_nat * nats[mode]
        results[mode] = Metrics(
            chance.probability,
            chance.score,
            capacity_bps,
            bps_per_nat * closed_form,
            power_w,
            capacity_bps / power_w,
            endurance_s,
        )
    return results


def irs_selection_probability(batch: Batch, irs_model: str = "exact", progress: Progress = SILENT) -> Array:
    """The chance that, at an instant, the surface gives more SNR per watt than the relay."""
    parts = []
    for start in range(0, batch.size, _POINTS_PER_STEP):
        part = batch.subset(slice(start, start + _POINTS_PER_STEP))
        ratio = power_and_endurance(part.fields, "uav")[0] / power_and_endurance(part.fields, "irs")[0]
        parts.append(selection_probability(Branches(part, irs_model, progress=progress), np.asarray(ratio)))
    return np.concatenate(parts)
