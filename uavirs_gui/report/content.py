"""Everything that the report says, gathered on a worker thread.

A report is about one design. That is the current one, which is what a plan flies, unless it does not work and the
search has found another.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.analysis._winners import winners
from engine.analysis.sortie import Sortie, sortie_of
from engine.errors import InputError
from engine.evaluation import Evaluation, evaluate, sweep
from engine.exchange.writers._pilot_sheet import PilotSheet, pilot_sheet
from engine.modes import MODE_PHRASES
from engine.optimization._alternatives import Alternatives, alternatives
from engine.optimization._surface_needs import SurfaceNeeds, surface_needs
from engine.optimization.design import Outcome
from engine.optimization.drift import Drift, drift
from engine.optimization.optimum import Optimum, optimize
from engine.optimization.stress import Stress, stress
from engine.presentation._beam import BeamView, beam_view
from engine.presentation._budget_tables import budget_tables
from engine.presentation._overview import sites_table
from engine.presentation._summary import (
    Summary,
    current_outcome,
    is_as_good_as_the_best,
    recommendation_summary,
    summary_of,
)
from engine.presentation._winners import winner_chart
from engine.presentation.charts import Chart
from engine.presentation.curves import Curves, simulated, standard_values, telling_charts, with_markers
from engine.presentation.profile import Profile, profile_of
from engine.presentation.tables import Table, differences_table, power_table
from engine.progress import SILENT, Progress
from engine.scenario.geography import frame_of
from engine.scenario.model import Scenario
from engine.wording import capitalised
from uavirs_gui.map.heat import Frame, Heat, Subject, compute_heat
from uavirs_gui.map.relief_layer import Backdrop, backdrop_inputs, compute_backdrop
from uavirs_gui.map.tile_layer import BaseMap, compute_base_map
from uavirs_gui.state.results import Served


@dataclass(frozen=True)
class SurfaceStudy:
    beam: BeamView | str  # or why there is none
    winners: Chart
    needs: SurfaceNeeds

    @classmethod
    def of(cls, scenario: Scenario, irs_model: str, progress: Progress) -> "SurfaceStudy":
        beam: BeamView | str
        try:
            beam = beam_view(scenario, progress)
        except InputError as error:
            beam = f"{capitalised(str(error))}."
        chart = winner_chart(winners(scenario, irs_model=irs_model, progress=progress), "This design")
        return cls(beam, chart, surface_needs(scenario, irs_model, progress))


@dataclass(frozen=True)
class Described:
    """The design that the report is about."""

    scenario: Scenario  # with that design
    outcome: Outcome
    summary: Summary
    is_current: bool
    is_best: bool  # whether the search found nothing better


@dataclass(frozen=True)
class Content:
    """All but `optimum`, `current` and `comparison` is of the described design."""

    described: Described
    optimum: Optimum
    current: Outcome
    evaluation: Evaluation
    sites: Table
    drift: Drift | None
    plan: Heat
    side: Heat | None  # over real ground, the profile stands in its place
    curves: dict[str, list[Chart]]  # by their headings
    budget: list[Table]  # of each direction
    power: Table
    sortie: Sortie | None
    pilot: PilotSheet | None
    backdrop: Backdrop | None
    profile: Profile | None
    stress: Stress
    comparison: Table | None  # of the current design with the pinned scenario
    base_map: BaseMap | None
    served: Served | None
    alternatives: Alternatives
    surface: SurfaceStudy | None


def _sortie(scenario: Scenario, mode: str) -> Sortie | None:
    return sortie_of(scenario, mode, with_briefing=True) if scenario.is_flown else None


def _described(optimum: Optimum, current: Outcome) -> Described:
    scenario, mode = optimum.scenario, current.design.mode
    is_best, best = is_as_good_as_the_best(optimum, current), recommendation_summary(optimum)
    title = best.title if is_best else f"The current design works, with {MODE_PHRASES[mode]}"
    own = summary_of(scenario, optimum.irs_model, current, _sortie(scenario, mode), title)
    if own.works or (is_best and not best.works):
        return Described(scenario, current, own, is_current=True, is_best=is_best)
    return Described(optimum.best.design.applied_to(scenario), optimum.best, best, is_current=False, is_best=True)


def _has_a_slope(chart: Chart) -> bool:
    """Whether a line of the chart changes by enough to be seen."""
    lines = [np.maximum(each.y, chart.y.floor or 0) for each in chart.series if each.kind == "line"]
    return any(np.ptp(line) > 1e-3 * line.max() for line in lines)


def _curves(scenario: Scenario, irs_model: str, progress: Progress) -> dict[str, list[Chart]]:
    headings = {"uav.height_m": "Against height"}
    if scenario.shows_surface:
        headings["irs.elements"] = "Against the number of elements"
    found = {}
    for index, (over, heading) in enumerate(headings.items()):
        if len(values := standard_values(scenario, over, 81)) > 1:  # a range of one value makes no curve
            lines = sweep(scenario, over, values, irs_model, progress.quiet())
            markers = with_markers(lines, progress.step(index, 2)) if scenario.simulation.trials else None
            charts = telling_charts([Curves(lines, markers)], log_x=over == "irs.elements")
            if charts := list(filter(_has_a_slope, charts)):
                found[heading] = charts
    return found


def _heat(described: Described, irs_model: str, moving: str, frame: Frame, progress: Progress) -> Heat:
    scenario, goal = described.scenario, described.scenario.requirement.goal
    layer = {"power": "efficiency", "time": "margin", "coverage": "margin"}.get(goal, goal)
    layer = "coverage" if scenario.has_targets and moving == "uav" else layer
    return compute_heat((Subject.of(scenario, irs_model, moving, layer, described.summary.mode), frame), progress)


def _base_map(scenario: Scenario, source: str, frame: Frame, progress: Progress) -> BaseMap | None:
    if not (source and scenario.is_geographic):
        return None
    pixels = frame.in_pixels((8 * frame.cells[0], 8 * frame.cells[1]))
    return compute_base_map((source, frame_of(scenario), pixels), progress)


def gather(
    scenario: Scenario,
    irs_model: str,
    frames: tuple[Frame, Frame],
    progress: Progress = SILENT,
    optimum: Optimum | None = None,
    pinned: tuple[Scenario, str] | None = None,
    base_map: BaseMap | str | None = None,
) -> Content:
    """`frames` are those of the map and the side view. `base_map` is a file of tiles, or a picture as it is."""
    quiet = progress.quiet()
    present = evaluate(scenario, irs_model, quiet)
    optimum, current = optimum or optimize(scenario, irs_model, progress.part(0, 0.2)), current_outcome(present)
    described = _described(optimum, current)
    scenario, outcome, mode = described.scenario, described.outcome, described.summary.mode
    evaluation = present if described.is_current else evaluate(scenario, irs_model, quiet)
    curves = _curves(scenario, irs_model, progress.part(0.2, 0.8))
    ground = backdrop_inputs(scenario, frames[0], (4 * frames[0].cells[0], 4 * frames[0].cells[1]))
    coverage = evaluation.coverage(mode)
    return Content(
        described=described,
        optimum=optimum,
        current=current,
        evaluation=simulated(evaluation, progress.part(0.8, 1)) if scenario.simulation.trials else evaluation,
        sites=sites_table(scenario),
        drift=drift(scenario, outcome.design, irs_model) if outcome.feasible and not coverage else None,
        plan=_heat(described, irs_model, "uav", frames[0], quiet),
        side=None if ground else _heat(described, irs_model, "side", frames[1], quiet),
        curves=curves,
        budget=budget_tables(scenario, irs_model),
        power=power_table(scenario, irs_model),
        sortie=_sortie(scenario, mode),
        pilot=pilot_sheet(scenario, mode) if scenario.is_geographic else None,
        backdrop=compute_backdrop(ground, quiet) if ground else None,
        profile=profile_of(scenario) if ground else None,
        stress=stress(replace(optimum, best=outcome), quiet),
        comparison=differences_table(evaluate(*pinned), present) if pinned else None,
        base_map=_base_map(scenario, base_map, frames[0], quiet) if isinstance(base_map, str) else base_map,
        served=Served.of(coverage) if coverage else None,
        alternatives=alternatives(optimum, quiet),
        surface=SurfaceStudy.of(scenario, irs_model, quiet) if scenario.shows_surface else None,
    )
