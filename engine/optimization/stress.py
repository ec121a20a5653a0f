"""How sure? The recommended design, tried with each assumption made worse, and then with all of them."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.direct import USABLE_OUTAGE
from engine.analysis.doubts import TOGETHER, Doubt, doubts
from engine.analysis.metrics import analyse
from engine.analysis.requirement import cost, violation
from engine.errors import InputError
from engine.ground.land import land_of
from engine.modes import MODES
from engine.optimization.design import Outcome
from engine.optimization.optimum import Optimum, judged, outcome_of, winner_of
from engine.optimization.search import Search
from engine.optimization.verdicts import missed_constraints
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.editing import with_values
from engine.scenario.model import Scenario

_OUTAGE_THAT_COUNTS = 1e-6
_TENFOLD_OUTAGE = 0.25  # weighs as much as this loss of ln(efficiency)


@dataclass(frozen=True)
class Case:
    doubt: Doubt
    outcome: Outcome

    @property
    def name(self) -> str:
        return self.doubt.name


@dataclass(frozen=True, eq=False)
class Stress:
    scenario: Scenario
    planned: Outcome
    cases: tuple[Case, ...]  # with more than one, the last has them all together
    weakest: Case | None
    then_best: Outcome | None  # of all modes, each designed anew, in the weakest case


def _tried(optimum: Optimum, doubt: Doubt, progress: Progress) -> Case:
    design, worse = optimum.best.design, with_values(optimum.scenario, doubt.values)
    land_of(applied := design.applied_to(worse), progress)
    metrics = analyse(Batch.of(applied), optimum.irs_model, [design.mode], progress=progress)[design.mode]
    return Case(doubt, judged(worse, design, metrics.at(0)))


def _harm(scenario: Scenario, case: Case) -> tuple[bool, float, float]:
    metrics = case.outcome.metrics
    decades = np.log10(max(float(metrics.outage), _OUTAGE_THAT_COUNTS))
    loss = float(cost("efficiency", metrics) + _TENFOLD_OUTAGE * decades)
    wanted = scenario.requirement.model_copy(update={"max_outage": scenario.requirement.max_outage or USABLE_OUTAGE})
    is_grounded = len(case.outcome.failures) > len(missed_constraints(scenario.requirement, metrics))
    return is_grounded, round(float(violation(wanted, metrics)), 6), loss


def _best_under(optimum: Optimum, doubt: Doubt, progress: Progress) -> Outcome:
    """Over real ground each mode keeps its place."""
    worse, outcomes = with_values(optimum.scenario, doubt.values), []
    vary = set(worse.requirement.vary) - ({"position", "height"} if worse.ground.has_files else set())
    for mode in MODES:
        own = optimum.by_mode.get(mode, optimum.best).design
        there = with_values(own.applied_to(worse), {"source.tx_power_dbm": worse.source.tx_power_dbm})
        found = Search(there, mode, vary, optimum.irs_model, progress).solve(worse.requirement, starts=1)
        outcomes.append(outcome_of(worse, found))
    return winner_of(worse, outcomes)[0]


def stress(optimum: Optimum, progress: Progress = SILENT) -> Stress:
    """Of `optimum.best`, which stays as it is. The requirement keeps its margin and its drift."""
    scenario, design = optimum.scenario, optimum.best.design
    found = [doubt for doubt in doubts(design.applied_to(scenario), design.mode) if _is_allowed(scenario, doubt)]
    together = Doubt(TOGETHER, {key: value for doubt in found for key, value in doubt.values.items()})
    cases = []
    for index, doubt in enumerate([*found, *[together] * (len(found) > 1)]):
        progress.report(index / (len(found) + 4))
        cases.append(_tried(optimum, doubt, progress.quiet()))
    weakest = max(cases[: len(found)], key=lambda case: _harm(scenario, case), default=None)
    then_best = _best_under(optimum, weakest.doubt, progress.quiet()) if weakest else None
    return Stress(scenario, optimum.best, tuple(cases), weakest, then_best)


def _is_allowed(scenario: Scenario, doubt: Doubt) -> bool:
    """Not where a value is already at the end of its range."""
    try:
        with_values(scenario, doubt.values)
    except InputError:
        return False
    return True
