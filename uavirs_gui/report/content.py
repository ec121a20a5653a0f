"""Everything that the report says, gathered on a worker thread."""

from dataclasses import dataclass

from engine.analysis.caveats import warnings_for
from engine.analysis.sortie import Sortie, sortie_of
from engine.evaluation import Evaluation, evaluate, sweep
from engine.optimization.drift import Drift, drift
from engine.optimization.optimum import Optimum, optimize
from engine.presentation.charts import Chart
from engine.presentation.curves import Curves, metric_charts, simulated, standard_values, with_markers
from engine.presentation.tables import Table, budget_table, power_table
from engine.progress import SILENT, Progress
from engine.scenario.model import Scenario
from uavirs_gui.map.heat import Frame, Heat, Subject, compute_heat


@dataclass(frozen=True)
class Content:
    present: Evaluation
    optimum: Optimum
    drift: Drift | None
    warnings: list[str]
    plan: Heat
    side: Heat
    against_height: list[Chart]
    against_elements: list[Chart]
    budget: Table
    power: Table
    sortie: Sortie | None = None  # to the design as it stands


def assumptions(scenario: Scenario) -> list[str]:
    blockage = {
        "averaged": "Path loss is averaged in dB over the chance of line of sight, which hides blockage outages.",
        "random": "Each hop is clear or blocked at random, on its own; relay and surface share its state.",
    }
    return [
        "The ground is level, the stations have no direct path, and there is no shadowing or outside interference.",
        blockage[scenario.radio.blockage],
        "Fading is Rician, and independent between hops, between elements, and between relay and surface.",
        "The surface knows its channels and aligns its phases. The analysis puts every element at the panel's centre.",
        "The relay is full duplex and decodes before it forwards. With both in use, the receiver takes the stronger.",
        "Capacity is ergodic Shannon capacity. Transmitters draw only what they radiate, and there is no wind.",
    ]


def gather(scenario: Scenario, irs_model: str, frames: tuple[Frame, Frame], progress: Progress = SILENT) -> Content:
    """`frames` are those of the map and the side view."""
    present, optimum = evaluate(scenario, irs_model), optimize(scenario, irs_model, progress.part(0, 0.2))
    simulates, curves = bool(scenario.simulation.trials), []
    for index, over in enumerate(("uav.height_m", "irs.elements")):
        lines = sweep(scenario, over, standard_values(scenario, over, 81), irs_model, progress.quiet())
        markers = with_markers(lines, progress.part(0.2, 0.8).step(index, 2)) if simulates else None
        curves.append(metric_charts([Curves(lines, markers)], log_x=over == "irs.elements"))
    layer = "efficiency" if scenario.requirement.goal == "power" else scenario.requirement.goal
    plan, side = (
        compute_heat(
            (Subject.of(scenario, irs_model, moving, layer, optimum.best.design.mode), frame), progress.quiet()
        )
        for moving, frame in zip(("uav", "side"), frames, strict=True)
    )
    warnings = warnings_for(scenario, irs_model)
    recommended = warnings_for(optimum.best.design.applied_to(scenario), irs_model) if optimum.best.feasible else []
    return Content(
        simulated(present, progress.part(0.8, 1)) if simulates else present,
        optimum,
        drift(scenario, optimum.best.design, irs_model) if optimum.best.feasible else None,
        warnings + [f"For the recommended design: {warning}" for warning in recommended if warning not in warnings],
        plan,
        side,
        curves[0],
        curves[1],
        budget_table(scenario, irs_model),
        power_table(scenario, irs_model),
        sortie_of(scenario, present.flown_mode()) if scenario.is_geographic else None,
    )
