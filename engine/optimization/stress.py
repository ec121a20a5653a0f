"""How sure? The recommended design, tried with each assumption made worse, and then with all of them."""

from dataclasses import dataclass, replace

import numpy as np

from engine._released import formerly
from engine.analysis._stress_cases import TOGETHER, StressCase, stress_cases
from engine.analysis.requirement import cost, violation, with_usable_outage
from engine.errors import InputError
from engine.ground.land import land_of
from engine.optimization._judging import assessed
from engine.optimization.area import may_lie_off_the_line
from engine.optimization.design import Outcome
from engine.optimization.optimum import Optimum, outcome_of, winner_of
from engine.optimization.search import Search
from engine.progress import SILENT, Progress
from engine.scenario.editing import with_values
from engine.scenario.model import Scenario

_OUTAGE_THAT_COUNTS = 1e-6
_TENFOLD_OUTAGE = 0.25  # weighs as much as this loss of ln(efficiency)


@formerly(doubt="stress_case")
@dataclass(frozen=True)
class Case:
    """A stress case, and how the planned design does in it."""

    stress_case: StressCase
    outcome: Outcome

    @property
    def name(self) -> str:
        """The stress case's name, as scripts know it."""
        return self.stress_case.name


@dataclass(frozen=True, eq=False)
class Stress:
    """How a planned design does with each assumption made worse."""

    scenario: Scenario
    planned: Outcome
    cases: tuple[Case, ...]  # with more than one, the last has them all together
    weakest: Case | None
    then_best: Outcome | None  # of all modes, each designed anew, in the weakest case. With targets, the same design


def _tried(optimum: Optimum, stress_case: StressCase, progress: Progress) -> Case:
    design, worse = optimum.best.design, with_values(optimum.scenario, stress_case.values)
    if "irs.gain_db" in stress_case.values:  # the case has lowered the design's own
        design = replace(design, gain_db=worse.irs.gain_db)
    land_of(design.applied_to(worse), progress)
    return Case(stress_case, assessed(worse, design, optimum.irs_model, progress)[0])


def _harm(scenario: Scenario, case: Case) -> tuple[bool, float, float]:
    metrics = case.outcome.metrics
    decades = np.log10(max(float(metrics.outage), _OUTAGE_THAT_COUNTS))
    loss = float(cost("efficiency", metrics) + _TENFOLD_OUTAGE * decades)
    can_fly = case.outcome.design.verdict(with_values(scenario, case.stress_case.values)).can_fly
    loss = -case.outcome.coverage.share if case.outcome.coverage else loss
    return not can_fly, round(float(violation(with_usable_outage(scenario.requirement), metrics)), 6), loss


def _best_under(optimum: Optimum, stress_case: StressCase, progress: Progress) -> Outcome:
    """Where finding a place takes a search of the whole area, each mode keeps its own."""
    worse, outcomes = with_values(optimum.scenario, stress_case.values), []
    keeps_place = (
        worse.ground.has_files or worse.asks_for_service or bool(worse.flight.tether_m) or may_lie_off_the_line(worse)
    )
    vary = set(worse.requirement.vary) - ({"position", "height"} if keeps_place else set())
    for mode in worse.shown_modes:
        own = optimum.by_mode.get(mode, optimum.best).design
        there = replace(own, tx_power_dbm=worse.source.tx_power_dbm, gain_db=None).applied_to(worse)
        found = Search(there, mode, vary, optimum.irs_model, progress).solve(worse.requirement, starts=1)
        outcomes.append(outcome_of(worse, found, optimum.irs_model))
    return winner_of(worse, outcomes)[0]


def stress(optimum: Optimum, progress: Progress = SILENT) -> Stress:
    """Tries the best design of an optimum under worse assumptions, one at a time and all together.

    The design stays as it is, and the requirement keeps its margin and its drift.
    """
    scenario, design = optimum.scenario, optimum.best.design
    every = stress_cases(design.applied_to(scenario), design.mode)
    found = [each for each in every if _is_allowed(scenario, each)]
    values = {key: value for each in found for key, value in each.values.items()}
    cases, together = [], StressCase(TOGETHER, values, is_combination=True)
    for index, stress_case in enumerate([*found, together] if len(found) > 1 else found):
        progress.report(index / (len(found) + 4))
        cases.append(_tried(optimum, stress_case, progress.quiet()))
    weakest = max(cases[: len(found)], key=lambda case: _harm(scenario, case), default=None)
    then_best = weakest.outcome if weakest else None
    if weakest and not scenario.has_targets:  # with them, to design each mode anew would take as long as the optimum
        then_best = _best_under(optimum, weakest.stress_case, progress.quiet())
    return Stress(scenario, optimum.best, tuple(cases), weakest, then_best)


def _is_allowed(scenario: Scenario, stress_case: StressCase) -> bool:
    """Not where a value is already at the end of its range."""
    try:
        with_values(scenario, stress_case.values)
    except InputError:
        return False
    return True
