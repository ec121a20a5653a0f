"""The stress of a design as a sentence, a table, and the bars of its chart."""

from dataclasses import dataclass

import numpy as np

from engine._findings.of_limits import margins_phrase
from engine.analysis.metrics import Metrics
from engine.analysis.requirement import violation
from engine.modes import MODE_PHRASES, SMALLEST_OUTAGE, uses_surface
from engine.optimization.design import Outcome
from engine.optimization.stress import Stress
from engine.presentation.tables import Table
from engine.wording import capitalised, duration, outage_text, share_text, with_prefix

__all__ = [
    "PLANNED",
    "Bars",
    "StressChart",
    "stress_chart",
    "stress_key",
    "stress_sentence",
    "stress_summary",
    "stress_table",
]

PLANNED = "As planned"
_SLIGHT = 0.02
_ENDLESS_S = 1e9  # the length of the bar for a tether


@dataclass(frozen=True)
class Bars:
    """One quantity for each row. Lengths run from 0 to 1, and longer is better."""

    title: str
    lengths: tuple[float, ...]
    texts: tuple[str, ...]
    limit: float | None  # the length that the requirement needs


@dataclass(frozen=True)
class StressChart:
    """The bars of "How sure?": a row for the plan and for each case, and a column for each quantity."""

    labels: tuple[str, ...]
    meets: tuple[bool, ...]
    columns: tuple[Bars, ...]
    mode: str
    weakest: int | None


def _rows(stress: Stress) -> dict[str, Outcome]:
    return {PLANNED: stress.planned} | {capitalised(case.stress_case.label): case.outcome for case in stress.cases}


def _shown_outage(stress: Stress, metrics: Metrics) -> float:
    """The outage that the bars show: with the margins where it has a limit. An error of the ground shows only so."""
    is_judged = stress.scenario.requirement.max_outage or stress.scenario.ground.terrain
    return float((metrics.with_margins if is_judged else metrics).outage)


def _change(stress: Stress, outcome: Outcome) -> str:
    old, new = stress.planned.metrics, outcome.metrics
    if old.coverage.size and new.coverage.item() < old.coverage.item() - _SLIGHT / 2:
        return f"the coverage goes from {share_text(old.coverage.item())} to {share_text(new.coverage.item())}"
    before, after = _shown_outage(stress, old), _shown_outage(stress, new)
    if not old.coverage.size and after > max(min(2 * before, before + _SLIGHT), 1e-9):
        which = "outage" if (before, after) == (old.outage, new.outage) else "outage with margins"
        return f"the {which} goes from {outage_text(before)} to {outage_text(after)}"
    if new.capacity_bps < (1 - _SLIGHT) * old.capacity_bps:
        return f"{with_prefix(old.capacity_bps, 'bit/s')} becomes {with_prefix(new.capacity_bps, 'bit/s')}"
    if old.on_station_s.size and new.on_station_s.item() < (1 - _SLIGHT) * old.on_station_s.item():
        return f"{duration(old.on_station_s.item())} on station becomes {duration(new.on_station_s.item())}"
    if new.endurance_s < (1 - _SLIGHT) * old.endurance_s:
        return f"{duration(old.endurance_s)} of hover becomes {duration(new.endurance_s)}"
    return "little changes" if outcome.feasible else outcome.failures[0]


def stress_sentence(stress: Stress) -> str:
    """The weakest case in words: what changes in it, and which mode would then win."""
    if not (weakest := stress.weakest) or not (best := stress.then_best):
        return "The scenario already counts every effect that the planner can try."
    requirement, metrics = stress.scenario.requirement, weakest.outcome.metrics
    breaks = stress.planned.feasible and not weakest.outcome.feasible
    is_close = (
        breaks
        and not metrics.coverage.size
        and violation(requirement, metrics)
        and not violation(requirement, metrics.without_margins)
    )
    verdict = ", which uses up the margin" if is_close else ", which misses the requirement" if breaks else ""
    winner = MODE_PHRASES[best.design.mode]
    if stress.scenario.has_targets:
        then = ""
    elif not stress.scenario.shows_surface:
        then = "" if not breaks else "another design would hold" if best.feasible else "no other design would hold"
    elif not best.feasible:
        then = f"no mode would then meet {'it' if breaks and not is_close else 'the requirement'}"
    elif best.design.mode == stress.planned.design.mode:
        then = f"{winner} would still win, with another design" if breaks else f"{winner} would still win"
    else:
        then = f"{winner} would then win"
    keeps_place = stress.scenario.ground.has_files or stress.scenario.asks_for_service
    here = " without moving" if keeps_place and not best.feasible else ""
    rest = f"; {then}{here}" if then else ""
    return f"The design is weakest with {weakest.stress_case.label}: {_change(stress, weakest.outcome)}{verdict}{rest}."


def stress_verdict(stress: Stress) -> tuple[str, bool] | None:
    """How many single stress tests the design fails, in a few words, and whether it passes them all.

    None where no limit could fail. Where coverage is the goal it has no limit, so to say that it passes would flatter.
    """
    singles = [case.outcome.feasible for case in stress.cases if not case.stress_case.is_combination]
    requirement, count, failed = stress.scenario.requirement, len(singles), singles.count(False)
    has_limit = requirement.max_outage or requirement.min_rate_bps or requirement.min_endurance_s
    has_limit = requirement.goal != "coverage" if stress.scenario.has_targets else has_limit
    if not (has_limit and stress.planned.feasible and singles):
        return None
    every = {1: "its stress test", 2: "both stress tests"}.get(count, f"all {count} stress tests")
    if not failed:
        return f"Passes {every}", True
    return f"Fails {every if failed == count else f'{failed} of {count} stress tests'}", False


def stress_summary(stress: Stress) -> str:
    """How many stress tests the design fails, and what could not be tried."""
    parts = []
    if verdict := stress_verdict(stress):
        together = stress.cases[-1]
        but = ", but not all of them together" if verdict[1] and not together.outcome.feasible else ""
        parts.append(f"{verdict[0]}{but}.")
    if uses_surface(stress.planned.design.mode) and not stress.scenario.radio.frequency_hz:
        parts.append("Pointing error was not tried, since it needs a carrier frequency.")
    return " ".join(parts)


def stress_key(stress: Stress) -> str:
    """How to read the bars, in words."""
    allowance = margins_phrase(*stress.scenario.margins)
    judged = f" Each figure that has a limit is shown with {allowance}." if allowance else ""
    return (
        f"Longer is better. A dashed line is the requirement, and a row that misses it is hatched and marked ✗.{judged}"
    )


def _times(stress: Stress) -> tuple[str, list[float], float | None]:
    """The title, the value in each row, and the limit: of the time on station, or else of the hover time."""
    results, requirement = [outcome.metrics for outcome in _rows(stress).values()], stress.scenario.requirement
    if results[0].on_station_s.size and not requirement.min_endurance_s:
        return "On station", [each.on_station_s.item() for each in results], requirement.min_on_station_s
    return "Hover time", [float(each.endurance_s) for each in results], requirement.min_endurance_s


def stress_table(stress: Stress) -> Table:
    """The results and the verdict, for the plan and for each case."""
    time_title, times_s, _ = _times(stress)
    # The margins act on what is judged alone. Without that column, a case could fail with no figure changed.
    has_margins = any(each.metrics.with_margins.outage != each.metrics.outage for each in _rows(stress).values())
    rows = [
        [
            label,
            *([share_text(outcome.coverage.share)] if outcome.coverage else []),
            outage_text(outcome.metrics.outage),
            *([outage_text(outcome.metrics.with_margins.outage)] if has_margins else []),
            with_prefix(outcome.metrics.capacity_bps, "bit/s"),
            duration(time_s),
            "met" if outcome.feasible else "not met",
        ]
        for (label, outcome), time_s in zip(_rows(stress).items(), times_s, strict=True)
    ]
    header = (
        "How sure?",
        *(["Coverage"] if stress.planned.coverage else []),
        "Outage",
        *(["With margins"] if has_margins else []),
        "Capacity",
        time_title,
        "Requirement",
    )
    failing = tuple(
        (row, len(header) - 1) for row, outcome in enumerate(_rows(stress).values()) if not outcome.feasible
    )
    return Table(header, rows, failing_cells=failing)


def _bars(title: str, values: list[float], texts: list[str], limit: float | None) -> Bars:
    most = max(*values, 1.1 * (limit or 0)) or 1.0
    return Bars(title, tuple(value / most for value in values), tuple(texts), limit / most if limit else None)


def stress_chart(stress: Stress) -> StressChart:
    """The outage or the coverage, the rate and the time as bars, for the plan and for each case."""
    rows, requirement = _rows(stress), stress.scenario.requirement
    results = [outcome.metrics for outcome in rows.values()]
    outages = [_shown_outage(stress, each) for each in results]
    rates = [float(each.with_margins.capacity_bps) for each in results]
    least_bps = None if stress.scenario.radio.rates else requirement.min_rate_bps  # the outage then counts it
    time_title, times, least_s = _times(stress)

    def nines(outage: float) -> float:
        return float(-np.log10(max(outage, SMALLEST_OUTAGE)))

    limit = requirement.max_outage and nines(requirement.max_outage)
    first = _bars("Outage", list(map(nines, outages)), list(map(outage_text, outages)), limit)
    if stress.planned.coverage:
        shares = [each.coverage.item() for each in results]
        needed = None if requirement.goal == "coverage" else requirement.min_coverage
        first, least_bps = _bars("Coverage", shares, list(map(share_text, shares)), needed), None
    columns = (
        first,
        _bars("Rate", rates, [with_prefix(rate, "bit/s") for rate in rates], least_bps),
        _bars(time_title, [min(each, _ENDLESS_S) for each in times], list(map(duration, times)), least_s),
    )
    weakest = next((index + 1 for index, case in enumerate(stress.cases) if case is stress.weakest), None)
    meets = tuple(outcome.feasible for outcome in rows.values())
    return StressChart(tuple(rows), meets, columns, stress.planned.design.mode, weakest)
