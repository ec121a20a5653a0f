"""When part of the targets is lost: plausible changes of one thing that would serve more, from the same place."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine._findings import Finding, of_limits
from engine.analysis._coverage import Coverage, coverage_of
from engine.analysis.requirement import needed_coverage
from engine.analysis.sortie import sortie_of
from engine.flight.caveats import hover_faults
from engine.flight.energy import LEAST_ON_STATION_S
from engine.optimization._levers import senders_of
from engine.progress import Progress
from engine.scenario.editing import with_unchecked_values
from engine.scenario.model import Scenario
from engine.wording import listed

_MORE_POWER_DB = (3, 6, 10)
_MORE_HEIGHT_M = (30, 100, 300)
_POLES_M = (4, 8)
_WORTH_SAYING = 0.02


@dataclass(frozen=True)
class Gain:
    """A change, in words, and the coverage that it would give."""

    change: str
    share: float


def _more_power(scenario: Scenario, mode: str) -> Iterator[tuple[Finding, Scenario]]:
    senders = senders_of(scenario, mode)
    for more_db in _MORE_POWER_DB:
        values = {key: scenario.value(key) + more_db for key in senders}
        change = f"{more_db} dB more power at {listed(list(senders.values()))}"
        yield (
            of_limits.remedy(change=change, key=next(iter(values)), values=values),
            with_unchecked_values(scenario, values),
        )


def _more_height(scenario: Scenario, mode: str) -> Iterator[tuple[Finding, Scenario]]:
    for more_m in _MORE_HEIGHT_M:
        height_m = scenario.uav.height_m + more_m
        beyond = ", over the maximum" if height_m > scenario.highest_m else ""
        trial = with_unchecked_values(scenario, {"uav.height_m": height_m})
        least_s = max(scenario.requirement.min_on_station_s or 0, LEAST_ON_STATION_S)
        if hover_faults(trial) or (scenario.is_flown and sortie_of(trial, mode).fault(least_s)):
            continue
        change = f"{more_m} m more height ({height_m:,.0f} m above the ground{beyond})"
        values = {"uav.max_height_m": height_m} if height_m > scenario.uav.max_height_m else {}
        values["uav.height_m"] = height_m
        yield of_limits.remedy(change=change, key=next(iter(values)), values=values), trial


def _poles(scenario: Scenario, mode: str) -> Iterator[tuple[Finding, Scenario]]:
    own_m = scenario.destination.antenna_height_m
    for pole_m in _POLES_M:
        heights_m = (own_m if each.antenna_height_m is None else each.antenna_height_m for each in scenario.targets)
        targets = tuple(
            target.model_copy(update={"antenna_height_m": max(height_m, pole_m)})
            for target, height_m in zip(scenario.targets, heights_m, strict=True)
        )
        change, key = f"the teams' antennas on poles of {pole_m} m", "destination.antenna_height_m"
        trial = with_unchecked_values(scenario, {key: max(own_m, pole_m)}).model_copy(update={"targets": targets})
        yield of_limits.remedy(change=change, key=key, values=None), trial  # a target's own height has no key


def coverage_gains(coverage: Coverage, progress: Progress) -> list[Gain]:
    """Of each kind of change, the least that gives the coverage needed, or else the one that serves most."""
    scenario, mode, found = coverage.scenario, coverage.mode, []
    needed = needed_coverage(scenario.requirement)
    wanted = needed if coverage.share < needed else 1.0
    for trials in (_more_power, _more_height, _poles):
        best = Gain("", coverage.share + _WORTH_SAYING)
        for change, trial in trials(scenario, mode):
            share = coverage_of(trial, [mode], coverage.irs_model, progress)[mode].share
            if share > best.share or share >= wanted:
                best = Gain(change, share)
            if share >= wanted:
                break
        found += [best] if best.change else []
    return sorted(found, key=lambda gain: -gain.share)
