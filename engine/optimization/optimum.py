"""The global method: the best design for the scenario's requirement, on the exact model."""

from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from engine.analysis.metrics import Metrics
from engine.analysis.requirement import best_of
from engine.analysis.sortie import Sortie, sortie_of
from engine.flight.takeoff import takeoff_of
from engine.modes import MODE_PHRASES, MODES
from engine.optimization.area import AreaSearch
from engine.optimization.design import Outcome
from engine.optimization.search import Found, Search
from engine.optimization.verdicts import binding_constraints, flight_obstacles, mends, missed_constraints, obstacles
from engine.optimization.zone_costs import zone_notes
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
    _: KW_ONLY
    zone_notes: tuple[str, ...] = ()  # what the zones cost
    sortie: Sortie | None = None  # on the Earth, for a feasible design

    @property
    def reason(self) -> str | None:
        if self.best.feasible:
            return None
        text = f"With {MODE_PHRASES[self.best.design.mode]}, which comes nearest, {'; '.join(self.best.failures)}."
        return " ".join(
            [text, *self.zone_notes, *([f"It would take {listed(self.mends, 'or')}."] if self.mends else [])]
        )


def modes_asked_for(scenario: Scenario) -> tuple[str, ...]:
    return MODES if scenario.requirement.mode == "best" else (scenario.requirement.mode,)


def _outcome(scenario: Scenario, found: Found) -> Outcome:
    failures = obstacles(scenario, found.design) + missed_constraints(scenario.requirement, found.metrics)
    return Outcome(found.design, found.metrics, tuple(failures))


def _search(scenario: Scenario, mode: str, irs_model: str, progress: Progress) -> Found:
    requirement = scenario.requirement
    found = Search(scenario, mode, requirement.vary, irs_model, progress).best(requirement)
    if scenario.is_geographic and flight_obstacles(scenario, found.design) and not takeoff_of(scenario).fault:
        # What the battery can reach need not touch the line between the stations.
        within_reach = AreaSearch(scenario, mode, irs_model, progress).best(requirement)
        return found if flight_obstacles(scenario, within_reach.design) else within_reach
    return found


def _winner(scenario: Scenario, outcomes: Collection[Outcome]) -> tuple[Outcome, list[Outcome]]:
    """And those that can be flown."""
    possible = [outcome for outcome in outcomes if not obstacles(scenario, outcome.design)]
    rivals = possible or list(outcomes)
    metrics = Metrics.joined([rival.metrics.at(np.newaxis) for rival in rivals])
    return rivals[int(best_of(scenario.requirement, metrics))], possible


def optimize(scenario: Scenario, irs_model: str = "exact", progress: Progress = SILENT) -> Optimum:
    """The variables, mode, goal and constraints are those of `scenario.requirement`."""
    modes, unzoned = modes_asked_for(scenario), scenario.model_copy(update={"no_fly_zones": ()})
    by_mode, without_zones = {}, []
    for index, mode in enumerate(modes):
        progress.report(index / len(modes))
        found = _search(unzoned, mode, irs_model, progress)
        without_zones.append(_outcome(unzoned, found))
        if scenario.no_fly_zones and flight_obstacles(scenario, found.design):
            found = _search(scenario, mode, irs_model, progress)
        by_mode[mode] = _outcome(scenario, found)

    best, possible = _winner(scenario, by_mode.values())
    notes = zone_notes(scenario, best, _winner(unzoned, without_zones)[0])
    optimum = Optimum(scenario, irs_model, best, by_mode, zone_notes=tuple(notes))
    if best.feasible:
        sortie = sortie_of(best.design.applied_to(scenario), best.design.mode) if scenario.is_geographic else None
        return replace(optimum, binding=tuple(binding_constraints(scenario, best.design, irs_model)), sortie=sortie)
    # The nearest mode is not always the easiest to mend, so each remedy is taken where it is smallest.
    smallest: dict[str, tuple[float, str]] = {}
    for design in (outcome.design for outcome in sorted(possible, key=lambda outcome: outcome is not best)):
        aside = "" if design is best.design else f" (using {MODE_PHRASES[design.mode]})"
        for kind, (amount, text) in mends(scenario, design, irs_model, progress.quiet()).items():
            if kind not in smallest or amount < smallest[kind][0]:
                smallest[kind] = amount, text + aside
    return replace(optimum, mends=tuple(text for _, text in smallest.values()))
