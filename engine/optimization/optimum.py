"""The global method: the best design for the scenario's requirement, on the exact model."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.metrics import Metrics
from engine.analysis.requirement import best_of
from engine.modes import MODE_PHRASES, MODES
from engine.optimization.design import Outcome
from engine.optimization.search import Search
from engine.optimization.verdicts import binding_constraints, mends, missed_constraints, obstacles
from engine.progress import SILENT, Progress
from engine.scenario.model import Scenario
from engine.wording import listed


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where nothing is feasible, `best` is the design that comes nearest."""

    scenario: Scenario
    irs_model: str
    best: Outcome
    by_mode: dict[str, Outcome]
    binding: tuple[str, ...] = ()  # keys of verdicts.CONSTRAINT_NAMES
    mends: tuple[str, ...] = ()

    @property
    def reason(self) -> str | None:
        if self.best.feasible:
            return None
        text = f"With {MODE_PHRASES[self.best.design.mode]}, which comes nearest, {'; '.join(self.best.failures)}."
        return text + (f" It would take {listed(self.mends, 'or')}." if self.mends else "")


def modes_asked_for(scenario: Scenario) -> tuple[str, ...]:
    return MODES if scenario.requirement.mode == "best" else (scenario.requirement.mode,)


def optimize(scenario: Scenario, irs_model: str = "exact", progress: Progress = SILENT) -> Optimum:
    """The variables, mode, goal and constraints are those of `scenario.requirement`."""
    requirement, modes, by_mode = scenario.requirement, modes_asked_for(scenario), {}
    for index, mode in enumerate(modes):
        progress.report(index / len(modes))
        found = Search(scenario, mode, requirement.vary, irs_model, progress).best(requirement)
        failures = obstacles(scenario, found.design) + missed_constraints(requirement, found.metrics)
        by_mode[mode] = Outcome(found.design, found.metrics, tuple(failures))

    possible = [outcome for outcome in by_mode.values() if not obstacles(scenario, outcome.design)]
    rivals = possible or list(by_mode.values())
    best = rivals[int(best_of(requirement, Metrics.joined([rival.metrics.at(np.newaxis) for rival in rivals])))]
    if best.feasible:
        return Optimum(scenario, irs_model, best, by_mode, tuple(binding_constraints(scenario, best.design, irs_model)))
    # The nearest mode is not always the easiest to mend, so each remedy is taken where it is smallest.
    smallest: dict[str, tuple[float, str]] = {}
    for design in (outcome.design for outcome in sorted(possible, key=lambda outcome: outcome is not best)):
        aside = "" if design is best.design else f" (using {MODE_PHRASES[design.mode]})"
        for kind, (amount, text) in mends(scenario, design, irs_model, progress.quiet()).items():
            if kind not in smallest or amount < smallest[kind][0]:
                smallest[kind] = amount, text + aside
    return Optimum(scenario, irs_model, best, by_mode, mends=tuple(text for _, text in smallest.values()))
