"""The paper's method from end to end: height, then elements or power, then the choice of mode."""

from dataclasses import dataclass, field, replace

import numpy as np

from engine.analysis.metrics import analyse
from engine.analysis.requirement import violation
from engine.arrays import from_db
from engine.errors import InputError
from engine.modes import MODE_PHRASES
from engine.optimization import space
from engine.optimization.design import Design, Outcome
from engine.optimization.optimum import Optimum
from engine.optimization.paper.concavity import Concavity, concavity
from engine.optimization.paper.elements import ClosedForm, best_elements, least_elements, least_power_dbm
from engine.optimization.paper.heights import (
    SERIES_HOLDS_TO,
    ApproximationCheck,
    check_approximation,
    relay_height,
    surface_height,
)
from engine.optimization.paper.iteration import Trace
from engine.optimization.paper.selection import Selection, mode_selection, snr_per_watt
from engine.optimization.verdicts import binding_constraints, mends, missed_constraints, obstacles
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.model import Requirement, Scenario
from engine.wording import with_prefix

_NOTABLE_LOSS_DB = 0.5


@dataclass
class Workings:
    """How one mode's design came about."""

    traces: list[Trace] = field(default_factory=list)
    concavity: list[Concavity] = field(default_factory=list)
    approximation: ApproximationCheck | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class PaperOptimum(Optimum):
    workings: dict[str, Workings] = field(default_factory=dict)
    selection: Selection | None = None


def outside_the_paper(requirement: Requirement) -> str | None:
    """Why the paper has no method for this problem, if it has none."""
    if requirement.mode == "integrated":
        return "does not optimise the integrated mode"
    if "position" in requirement.vary:
        return "does not vary the position"
    if requirement.goal == "outage":
        return "does not minimise outage"
    if "power" in requirement.vary and (requirement.goal != "power" or requirement.mode == "uav"):
        return "varies the power only for the surface, with the goal of least power"
    return None


def _required_rate_bps(scenario: Scenario) -> float | None:
    """For the goal of power, the paper asks for the rate R₀ that goes with the SNR threshold."""
    radio, requirement = scenario.radio, scenario.requirement
    if requirement.min_rate_bps is None and requirement.goal == "power":
        return float(radio.bandwidth_hz * np.log1p(from_db(radio.snr_threshold_db)) / np.log(2))
    return requirement.min_rate_bps


def _choose_height(scenario: Scenario, mode: str, irs_model: str, workings: Workings) -> float:
    trace = (surface_height if mode == "irs" else relay_height)(scenario)
    workings.traces.append(trace)
    workings.concavity = concavity(scenario, mode, trace.answer)
    workings.approximation = check = check_approximation(scenario, mode, trace.answer, irs_model)
    loss = (
        f"{trace.name} picks {trace.answer:,.0f} m where {check.true_height_m:,.0f} m is best for "
        f"{MODE_PHRASES[mode]}, and loses {check.loss_db:.1f} dB of mean SNR."
    )
    if not check.in_range:
        workings.warnings.append(
            f"The arctan and Taylor approximation is out of range (g·θ reaches {check.series_argument:.2g}; "
            f"it holds to {SERIES_HOLDS_TO}). {loss}"
        )
    elif check.loss_db > _NOTABLE_LOSS_DB:
        workings.warnings.append(loss)
    return trace.answer


def _choose_surface(scenario: Scenario, design: Design, irs_model: str, workings: Workings) -> Design:
    requirement, rate_bps = scenario.requirement, _required_rate_bps(scenario) or 0.0
    closed = ClosedForm(design.applied_to(scenario), irs_model)
    (fewest, most), counts = space.element_bounds(scenario), np.array([design.elements])
    if "elements" in requirement.vary:
        needed = min(max(least_elements(closed, rate_bps), fewest), most)  # a shortfall is reported later
        if requirement.goal == "efficiency":
            count, trace = best_elements(closed, needed)
            workings.traces.append(trace)
        else:
            count = needed if requirement.goal == "power" else most
        counts = np.arange(count, (most if "power" in requirement.vary else count) + 1)
    if "power" not in requirement.vary:
        return replace(design, elements=int(counts[0]))
    # Each N has its least power in closed form; the cheapest pair is kept.
    first_dbm = least_power_dbm(closed, rate_bps, int(counts[0])) + 1e-9
    powers_dbm = first_dbm - 10 * np.log10(closed.surface_snr(counts) / closed.surface_snr(counts[0]))
    powers_dbm = np.clip(powers_dbm, space.least_power_dbm(scenario), scenario.source.tx_power_dbm)
    best = int((closed.power_w("irs", counts) + from_db(powers_dbm - 30)).argmin())
    return replace(design, elements=int(counts[best]), tx_power_dbm=float(powers_dbm[best]))


def _solve_mode(scenario: Scenario, mode: str, irs_model: str) -> tuple[Outcome, Workings]:
    design, workings = Design.of(scenario, mode), Workings()
    if "height" in scenario.requirement.vary:
        design = replace(design, height_m=_choose_height(scenario, mode, irs_model, workings))
    if mode == "irs":
        design = _choose_surface(scenario, design, irs_model, workings)
    workings.warnings += [f"{trace.name} did not settle." for trace in workings.traces if not trace.converged]

    metrics = analyse(Batch.of(design.applied_to(scenario)), irs_model, [mode])[mode].at(0)
    # The paper's rate constraint is on the closed form, which is an upper bound.
    requirement = scenario.requirement.model_copy(update={"min_rate_bps": _required_rate_bps(scenario)})
    failures = missed_constraints(requirement, replace(metrics, capacity_bps=metrics.capacity_closed_form_bps))
    if requirement.min_rate_bps and metrics.capacity_bps < requirement.min_rate_bps <= metrics.capacity_closed_form_bps:
        workings.warnings.append(
            f"With {MODE_PHRASES[mode]} the rate is met by the closed form only; the ergodic capacity is "
            f"{with_prefix(requirement.min_rate_bps - metrics.capacity_bps, 'bit/s')} short."
        )
    return Outcome(design, metrics, tuple(obstacles(scenario, design) + failures)), workings


def optimize_as_the_paper(scenario: Scenario, irs_model: str = "exact", progress: Progress = SILENT) -> PaperOptimum:
    requirement = scenario.requirement
    if why := outside_the_paper(requirement):
        raise InputError(f"the paper's method {why}; use the global method")
    if scenario.ground.has_files:
        raise InputError("the paper's method knows only level ground; use the global method")
    by_mode, workings = {}, {}
    for mode in ("uav", "irs") if requirement.mode == "best" else (requirement.mode,):
        progress.check()
        by_mode[mode], workings[mode] = _solve_mode(scenario, mode, irs_model)

    def rank(outcome: Outcome) -> tuple[float, float]:
        design, metrics = outcome.design, outcome.metrics
        if not outcome.feasible:
            return 1, float(violation(requirement, metrics))
        if requirement.goal == "efficiency":
            return 0, -float(
                snr_per_watt(ClosedForm(design.applied_to(scenario), irs_model), design.mode, design.elements)
            )
        return 0, float(metrics.power_w if requirement.goal == "power" else -metrics.capacity_closed_form_bps)

    best = min(by_mode.values(), key=rank)
    binding, remedies = [], []
    if best.feasible:
        binding = binding_constraints(scenario, best.design, irs_model)
    elif not obstacles(scenario, best.design):
        rated = requirement.model_copy(update={"min_rate_bps": _required_rate_bps(scenario)})
        found = mends(scenario.model_copy(update={"requirement": rated}), best.design, irs_model, progress.quiet())
        remedies = [text for _, text in found.values()]
    selection = mode_selection(best.design.applied_to(scenario), irs_model, progress.quiet())
    return PaperOptimum(scenario, irs_model, best, by_mode, tuple(binding), tuple(remedies), workings, selection)
