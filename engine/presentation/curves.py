"""Charts of outage, capacity, power and efficiency from sweeps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.metrics import Metrics, analyse
from engine.analysis.requirement import best_of
from engine.arrays import Array
from engine.evaluation import Evaluation, sweep
from engine.modes import MODE_NAMES, MODES, SMALLEST_OUTAGE
from engine.optimization.space import element_bounds
from engine.presentation.charts import Axis, Chart, Guide, Series, field_axis
from engine.progress import SILENT, Progress
from engine.scenario._variables import VARIABLES
from engine.scenario.batch import sweep_values
from engine.scenario.model import Requirement, Scenario
from engine.wording import prefix_of

__all__ = [
    "MARKERS",
    "QUANTITIES",
    "Curves",
    "Quantity",
    "Update",
    "marker_values",
    "metric_chart",
    "metric_charts",
    "rare_trials_for",
    "simulated",
    "standard_values",
    "telling_charts",
    "with_markers",
]


@dataclass(frozen=True)
class Quantity:
    """A result that can be plotted or mapped."""

    name: str
    unit: str
    field: str  # of `Metrics`
    shown_as: str = ""  # as in `Axis`

    def axis(self, largest: float) -> tuple[Axis, float]:
        """An axis whose unit suits values up to `largest`, and what to divide them by."""
        if self.field == "outage":
            return Axis(self.name, self.unit, log=True, floor=SMALLEST_OUTAGE), 1.0
        prefix, factor = prefix_of(largest)
        return Axis(self.name, prefix + self.unit, shown_as=self.shown_as), factor


QUANTITIES = {
    "outage": Quantity("Outage", "probability", "outage"),
    "capacity": Quantity("Capacity", "bit/s", "capacity_bps"),
    "power": Quantity("Power", "W", "power_w", "Total power draw"),
    "efficiency": Quantity("Efficiency", "bit/J", "efficiency_bit_per_j"),
}


def plotted_goal(requirement: Requirement) -> str:
    """The key of QUANTITIES that charts show for a goal. For time and coverage it is the outage."""
    return requirement.goal if requirement.goal in QUANTITIES else "outage"


Update = Callable[[Evaluation], None] | None

MARKERS = 9
_UNDER_THE_LIMIT = 1e-4  # how far an axis of outage goes below the requirement
_FLAT = 0.005
_CLIFF_SCORES = (-3.1, -5.2, -7.0)  # outages near 1e-3, 1e-7 and 1e-12
_TOO_FEW_OUTAGES = 100
_LEAST_UNSEEN = 1e-9
_MOST_RARE_TRIALS = 16_384  # about ±10% at 1e-9, which is smaller than a marker on a log axis


@dataclass(frozen=True, eq=False)
class Curves:
    """One member of a family: an analytic sweep, and a sparser simulated one."""

    lines: Evaluation
    markers: Evaluation | None = None
    label: str = ""
    varied: tuple[str, float | None] | None = None  # the key that tells the members apart, and this one's value


def standard_values(scenario: Scenario, over: str, count: int) -> Array:
    """Heights or numbers of elements that span the allowed range and the present value."""
    uav = scenario.uav
    ends = (
        *(element_bounds(scenario) if over == "irs.elements" else (uav.min_height_m, uav.max_height_m)),
        scenario.value(over),
    )
    return np.unique(sweep_values(over, min(ends), max(ends), count, log=over == "irs.elements"))


def marker_values(lines: Evaluation) -> Array:
    """The values of a sweep to simulate: evenly spread, and a few more down the surface's cliff."""
    assert lines.values is not None
    values, scores = lines.values, lines.modes["irs"].outage_score
    chosen = values[np.linspace(0, len(values) - 1, MARKERS).round().astype(int)].tolist()
    for score in _CLIFF_SCORES:
        for index in np.flatnonzero(np.diff(scores > score))[:1]:
            share = (score - scores[index]) / (scores[index + 1] - scores[index])
            chosen.append(values[index] + share * (values[index + 1] - values[index]))
    return np.unique(np.rint(chosen).astype(int) if values.dtype.kind == "i" else chosen)


def rare_trials_for(evaluation: Evaluation, trials: int) -> Array:
    """The trials of importance sampling for each point. It is used where plain sampling would see too few outages."""
    physical = evaluation.modes if evaluation.irs_model == "exact" else analyse(evaluation.batch)
    outages = np.array([metrics.outage for metrics in physical.values()])
    wanted = ((outages >= SMALLEST_OUTAGE) & (outages * trials < _TOO_FEW_OUTAGES)).any(axis=0)
    return np.where(wanted, min(trials, _MOST_RARE_TRIALS), 0)


def simulated(evaluation: Evaluation, progress: Progress = SILENT, on_update: Update = None) -> Evaluation:
    """The evaluation with a simulation, by the scenario's own trials and seed."""
    trials = max(evaluation.scenario.simulation.trials, 2)
    rare_trials = rare_trials_for(evaluation, trials)
    return evaluation.with_simulation(trials, rare_trials=rare_trials, progress=progress, on_update=on_update)


def with_markers(lines: Evaluation, progress: Progress = SILENT, on_update: Update = None) -> Evaluation:
    """A sparser copy of a sweep, simulated."""
    sparse = sweep(lines.scenario, lines.over, marker_values(lines), lines.irs_model, progress.quiet())
    return simulated(sparse, progress, on_update)


def _marker_data(markers: Evaluation, mode: str, quantity: Quantity) -> tuple[Array, Array] | None:
    """The x, and rows of value, low and high, of the markers that are ready."""
    if markers.simulated is None or markers.values is None or quantity.field == "power_w":
        return None
    result, ready = markers.simulated.modes[mode], markers.simulated.trials > 0
    estimate = np.array(result.outage if quantity.field == "outage" else result.capacity_bps)
    if quantity.field == "efficiency_bit_per_j":
        estimate = estimate / markers.modes[mode].power_w
    if quantity.field == "outage":  # that far down, "none seen" would only be clutter
        ready = ready & ((estimate[0] > 0) | (markers.modes[mode].outage >= _LEAST_UNSEEN))
    return markers.values[ready], estimate[:, ready]


def _best_index(metrics: Metrics, goal: str) -> int | None:
    """None where the curve is flat."""
    values = np.maximum(getattr(metrics, QUANTITIES[goal].field), SMALLEST_OUTAGE if goal == "outage" else 0)
    if goal == "power" or np.ptp(values) <= 1e-6 * values.max():
        return None
    return int(best_of(Requirement(goal=goal), metrics))


def metric_chart(
    family: Sequence[Curves],
    goal: str,
    log_x: bool = False,
    modes: Sequence[str] = MODES,
    marks: bool = True,
    present: bool = False,
) -> Chart:
    """The chart of the quantity that `goal` names, for each member and mode.

    `marks` marks each curve's best value, and `present` the value that the scenario has now.
    """
    quantity, first = QUANTITIES[goal], family[0].lines
    requirement = first.scenario.requirement
    least_bps = None if first.scenario.radio.rates else requirement.min_rate_bps  # the outage then counts it
    limit = {"outage": requirement.max_outage, "capacity": least_bps}.get(goal)
    modes = [mode for mode in modes if any(mode in each.lines.scenario.shown_modes for each in family)] or ["uav"]
    tops = [getattr(each.lines.modes[mode], quantity.field).max() for each in family for mode in modes]
    y_axis, factor = quantity.axis(max(*tops, limit or 0))
    series = []
    for shade, member in enumerate(family):
        x = member.lines.values
        assert x is not None
        for mode in modes:
            label = ", ".join(filter(None, [MODE_NAMES[mode], member.label]))
            y = getattr(member.lines.modes[mode], quantity.field) / factor
            series.append(Series(label, x, y, mode, "line", shade))
            if member.markers and (found := _marker_data(member.markers, mode, quantity)):
                value, low, high = found[1] / factor
                series.append(Series(label, found[0], value, mode, "simulated", shade, (low, high)))
            if marks and (best := _best_index(member.lines.modes[mode], goal)) is not None:
                series.append(Series(label, x[best : best + 1], y[best : best + 1], mode, "optimum", shade))
    guides = []
    if present and (now := VARIABLES[first.over].present(first.scenario)) is not None and np.isfinite(now):
        guides.append(Guide("x", now, "now"))
    if limit:
        guides.append(Guide("y", limit / factor, "required"))
        if y_axis.floor:
            y_axis = replace(y_axis, floor=max(limit * _UNDER_THE_LIMIT, y_axis.floor))
    return Chart(field_axis(first.over, log_x), y_axis, tuple(series), tuple(guides))


def metric_charts(family: Sequence[Curves], log_x: bool = False, modes: Sequence[str] = MODES) -> list[Chart]:
    """The charts of outage, capacity, power and efficiency."""
    return [metric_chart(family, goal, log_x, modes, present=True) for goal in QUANTITIES]


def telling_charts(family: Sequence[Curves], log_x: bool = False, modes: Sequence[str] = MODES) -> list[Chart]:
    """The same charts, but without that of power where its lines are level."""
    powers = [member.lines.modes[mode].power_w for member in family for mode in modes]
    is_level = all(np.ptp(each) <= _FLAT * each.max() for each in powers)
    goals = [goal for goal in QUANTITIES if not (is_level and goal == "power")]
    return [metric_chart(family, goal, log_x, modes, present=True) for goal in goals]
