"""The objective through an optimum, with both methods' answers; and the trade-off front."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from engine.analysis.metrics import analyse
from engine.arrays import Array
from engine.errors import InputError
from engine.modes import MODE_NAMES, MODES, SMALLEST_OUTAGE, uses_surface
from engine.optimization.design import Design, Outcome
from engine.optimization.optimum import Optimum
from engine.optimization.paper.method import PaperOptimum, optimize_as_the_paper
from engine.presentation.charts import Axis, Chart, Guide, Kind, Series, field_axis
from engine.presentation.curves import QUANTITIES, plotted_goal, standard_values
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.editing import with_values

_VARIABLES = {"uav.height_m": "height_m", "irs.elements": "elements"}


def paper_counterpart(optimum: Optimum, progress: Progress = SILENT) -> PaperOptimum:
    """The paper's method on as much of the problem as it covers, at the optimum's position and power."""
    scenario, requirement, best = optimum.scenario, optimum.scenario.requirement, optimum.best.design
    vary = [name for name in requirement.vary if name in ("height", "elements")]
    if any(hop.model != "elevation" for hop in (scenario.uplink, scenario.downlink)):
        vary = [name for name in vary if name != "height"]
    if not vary:
        raise InputError("The paper's method varies only the elements, and the height under the elevation model.")
    start = replace(Design.of(scenario, best.mode), x_m=best.x_m, y_m=best.y_m, tx_power_dbm=best.tx_power_dbm)
    covered = {
        "requirement.vary": vary,
        "requirement.mode": "best" if requirement.mode == "integrated" else requirement.mode,
        "requirement.goal": "capacity" if requirement.goal == "outage" else requirement.goal,
    }
    return optimize_as_the_paper(with_values(start.applied_to(scenario), covered), optimum.irs_model, progress)


def objective_chart(optimum: Optimum, paper: PaperOptimum | None, over: str, progress: Progress = SILENT) -> Chart:
    """Each mode's goal against height or elements, with all else at that mode's own optimum."""
    scenario, quantity = optimum.scenario, QUANTITIES[plotted_goal(optimum.scenario.requirement)]
    series = []
    for mode, outcome in optimum.by_mode.items():
        own = np.array([getattr(outcome.design, _VARIABLES[over])])
        points: dict[Kind, Array] = {"line": np.union1d(standard_values(scenario, over, 60), own)}
        if over != "irs.elements" or uses_surface(mode):
            if paper and mode in paper.by_mode:
                for trace in paper.workings[mode].traces:
                    if trace.over == over:
                        points["path"] = np.array(trace.iterates[:60]).round(0 if over == "irs.elements" else 3)
                        points["answer"] = np.array([getattr(paper.by_mode[mode].design, _VARIABLES[over])])
            points["optimum"] = own
        label = MODE_NAMES[mode] if outcome.feasible else f"{MODE_NAMES[mode]} (not met)"
        for kind, x in points.items():
            batch = Batch.of(outcome.design.applied_to(scenario), {over: x})
            y = getattr(analyse(batch, optimum.irs_model, [mode], progress=progress.quiet())[mode], quantity.field)
            series.append(Series(label, x, y, mode, kind))
    y_axis, factor = quantity.axis(max(each.y.max() for each in series))
    if y_axis.floor and (limit := scenario.requirement.max_outage):
        best = min(float(each.metrics.outage) for each in optimum.by_mode.values())
        y_axis = replace(y_axis, floor=max(min(1e-4 * limit, best / 10), y_axis.floor))
    return Chart(
        field_axis(over, log=over == "irs.elements"),
        y_axis,
        tuple(replace(each, y=each.y / factor) for each in series),
    )


def front_chart(front: Sequence[Outcome], max_outage: float | None) -> Chart:
    """The chart of efficiency against outage, for the designs of the trade-off front."""
    outages = np.array([max(float(each.metrics.outage), SMALLEST_OUTAGE) for each in front])
    efficiencies = np.array([each.metrics.efficiency_bit_per_j for each in front])
    y_axis, factor = QUANTITIES["efficiency"].axis(efficiencies.max(initial=0))
    series = []
    for mode, run in groupby(range(len(front)), lambda index: front[index].design.mode):  # nothing lies between modes
        if len(indices := list(run)) > 1:
            series.append(Series(MODE_NAMES[mode], outages[indices], efficiencies[indices] / factor, mode))
    for mode in MODES:
        own = np.array([each.design.mode == mode for each in front], dtype=bool)
        if own.any():
            series.append(Series(MODE_NAMES[mode], outages[own], efficiencies[own] / factor, mode, "points"))
    guides = (Guide("x", max_outage, "required"),) if max_outage else ()
    return Chart(Axis("Outage", "probability", log=True), y_axis, tuple(series), guides)
