"""The trade-off of efficiency against outage: the most efficient design under ever tighter outage limits."""

from dataclasses import replace

import numpy as np

from engine.analysis.requirement import violation
from engine.ground.land import land_of
from engine.modes import SMALLEST_OUTAGE
from engine.optimization._judging import as_searched, assessed
from engine.optimization.area import AreaSearch, may_lie_off_the_line
from engine.optimization.design import Outcome
from engine.optimization.optimum import modes_asked_for
from engine.optimization.search import Found, Search
from engine.progress import SILENT, Progress
from engine.scenario.model import Scenario

_LEVELS = 10


def _mode_front(scenario: Scenario, mode: str, irs_model: str, progress: Progress) -> list[Found]:
    search = (
        AreaSearch(scenario, mode, irs_model, progress)
        if scenario.ground.has_files or may_lie_off_the_line(scenario)
        else Search(scenario, mode, scenario.requirement.vary, irs_model, progress)
    )
    efficient = scenario.requirement.model_copy(update={"goal": "efficiency", "max_outage": None})
    points = [search.solve(efficient)]
    safest = search.solve(efficient.model_copy(update={"goal": "outage"}))
    loosest, tightest = (
        float(points[0].metrics.with_margins.outage),
        max(1.001 * float(safest.metrics.with_margins.outage), SMALLEST_OUTAGE),
    )
    if tightest < 0.99 * loosest:
        for index, level in enumerate(np.geomspace(loosest, tightest, _LEVELS)[1:]):
            progress.report((index + 1) / _LEVELS)
            limited = efficient.model_copy(update={"max_outage": float(level)})
            found = search.solve(limited, points[-1:], starts=1)
            points.append(search.solve(limited, [safest], starts=1) if violation(limited, found.metrics) else found)
    return [point for point in points if not violation(efficient, point.metrics)]


def trade_off_front(scenario: Scenario, irs_model: str = "exact", progress: Progress = SILENT) -> list[Outcome]:
    """Designs that no other beats in both, by rising outage. The other limits still hold."""
    modes = modes_asked_for(scenario)
    land_of(scenario, progress)
    outcomes = [
        assessed(scenario, point.design, irs_model, progress, point.metrics)[0]
        for index, mode in enumerate(modes)
        for point in _mode_front(as_searched(scenario), mode, irs_model, progress.step(index, len(modes)))
    ]
    # The front shows what other limits on the outage would give, so the requirement's own leaves none out.
    outcomes = [
        replace(each, failures=()) for each in outcomes if {f.kind for f in each.failures} <= {"outage_too_high"}
    ]
    front: list[Outcome] = []
    for outcome in sorted(outcomes, key=lambda each: -float(each.metrics.efficiency_bit_per_j)):
        # Giving up efficiency must buy a visibly smaller outage.
        if not front or max(float(outcome.metrics.outage), SMALLEST_OUTAGE) < 0.99 * front[-1].metrics.outage:
            front.append(outcome)
    return front[::-1]
