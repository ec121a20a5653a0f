"""When a design fails: the least change of one thing that would make it meet the requirement."""

import bisect
import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from engine.analysis._verdict import OF_THE_LOAD, judge
from engine.analysis.metrics import Metrics, analyse
from engine.analysis.power import in_stated_air, power_and_endurance
from engine.analysis.requirement import violation
from engine.analysis.sortie import sortie_of
from engine.arrays import Values
from engine.channel.panel import elements_that_fit
from engine.flight._placement import Placement
from engine.flight.caveats import hover_faults
from engine.limits import MAX_ELEMENTS
from engine.modes import uses_relay, uses_surface
from engine.optimization._judging import as_searched, assessed
from engine.optimization._service_search import Aim, ServiceSearch
from engine.optimization.design import Design, Outcome
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.editing import with_unchecked_values
from engine.scenario.model import Scenario
from engine.wording import counted, duration, listed, stated_time

# By the kind of change: its size, by which two of one kind are compared, and its words.
Remedies = dict[str, tuple[float, str]]

_MOST_EXTRA_POWER_DB = 100
_MOST_EXTRA_HEIGHT_M = 2000
_MOST_EXTRA_BATTERY_WH = 10_000_000
_PLAUSIBLE_BATTERY = 0.5  # of its own energy: the most that a drone which really flies is asked to add
_LONGEST_SERVICE_S = 7 * 86_400.0

TIME_FAILURES = {"hover_too_short", "stay_too_short"}  # the kinds of finding that `time_remedies` answers


def first_that_works(works: Callable[[int], bool], most: int, first: int = 1, growth: float = 2.0) -> int | None:
    """The least whole amount from 1 to `most` that works. The search grows from `first`, then closes in."""
    low, high = 0, first
    while not works(high := min(high, most)):
        if high == most:
            return None
        low, high = high, math.ceil(growth * high)
    return bisect.bisect_left(range(high), True, low + 1, key=works)


def senders_of(scenario: Scenario, mode: str) -> dict[str, str]:
    """The key of each transmitter's power in a mode, with its name as it stands in a sentence."""
    senders = {"source.tx_power_dbm": "the source"}
    if uses_relay(mode):
        senders["uav.tx_power_dbm"] = "the relay"
    if scenario.has_way_back:
        senders["destination.tx_power_dbm"] = "the destination"
    return senders


def time_remedies(scenario: Scenario, outcome: Outcome, irs_model: str, progress: Progress) -> list[str]:
    """For a flight that fails only by its time: drones that take turns, a tether if that works, or a little more
    battery.
    """
    requirement, design = scenario.requirement, outcome.design
    wanted_s = max(requirement.min_endurance_s or 0, requirement.min_on_station_s or 0)
    applied = design.applied_to(scenario)
    longest, found = design, []
    if requirement.goal not in ("time", "coverage") and not requirement.min_on_station_s:
        aim = replace(Aim.of(scenario), goal="time")
        longest = (
            ServiceSearch(scenario, design.mode, irs_model, progress).solve(aim, [design], is_thorough=False)[0].design
        )
    serving = with_unchecked_values(longest.applied_to(scenario), {"requirement.service_s": wanted_s})
    if wanted_s <= _LONGEST_SERVICE_S and (rotation := sortie_of(serving, design.mode).rotation):
        needs = listed([counted(rotation.drones, "drone"), counted(rotation.batteries, "battery")])
        goal = "" if longest is design else ", and for the longest time on station"
        found.append(
            f"{needs}, in {counted(rotation.sorties, 'sortie')} of {duration(rotation.on_station_s)} on station "
            f"(for the timetable, ask instead for a service of {stated_time(wanted_s)}{goal})"
        )
    tethered = as_searched(with_unchecked_values(applied, {"flight.tether_m": scenario.uav.max_height_m}))
    on_a_tether = replace(Design.of(tethered, design.mode), height_m=tethered.highest_m)
    if assessed(tethered, on_a_tether, irs_model, progress)[0].feasible:
        found.append(f"a tether of {tethered.highest_m:g} m")

    def lasts(more_wh: int) -> bool:
        trial = with_unchecked_values(applied, {"uav.battery_wh": applied.uav.battery_wh + more_wh})
        hover_s = np.asarray(power_and_endurance(in_stated_air(Batch.of(trial)), design.mode)[1])
        return bool(judge(Placement.of(trial), design.mode, replace(outcome.metrics, endurance_s=hover_s)).is_met)

    if more_wh := first_that_works(lasts, math.ceil(_PLAUSIBLE_BATTERY * applied.uav.battery_wh)):
        found.append(_more_battery(more_wh))
    return found


def _more_battery(more_wh: int) -> str:
    return f"{more_wh:,} Wh more battery at the same mass"


def remedies(scenario: Scenario, design: Design, irs_model: str, progress: Progress = SILENT) -> Remedies:
    """Changes of the design, any one of which meets every limit. Each was evaluated and judged."""
    mode, applied = design.mode, design.applied_to(scenario)
    found: Remedies = {}

    def least(
        change: Callable[[int], dict[str, Values]],
        most: int,
        waived: Callable[[int], Collection[str]] = lambda amount: (),
    ) -> int | None:
        """`waived` gives the limits that an amount asks the user to lift."""

        def changed(amount: int) -> tuple[Scenario, Metrics]:
            trial = with_unchecked_values(applied, change(amount))
            return trial, analyse(Batch.of(trial), irs_model, [mode], progress=progress)[mode].at(0)

        def link_works(amount: int) -> bool:
            trial, metrics = changed(amount)
            return not violation(trial.requirement, metrics) and not hover_faults(trial)

        # More only costs the flight more, so the least that the link needs is the one amount worth judging.
        if most < 1 or (amount := first_that_works(link_works, most)) is None:
            return None
        trial, metrics = changed(amount)
        verdict = judge(Placement.of(trial), mode, metrics)
        return amount if verdict.meets_all_but(waived(amount)) else None

    senders = senders_of(scenario, mode)
    if tenths := least(
        lambda more: {key: applied.value(key) + more / 10 for key in senders}, 10 * _MOST_EXTRA_POWER_DB
    ):
        where = listed(list(senders.values()))
        found["power"] = tenths, f"{tenths / 10:.1f} dB more power at {where}"
    if uses_surface(mode):
        spare = elements_that_fit(scenario) - design.elements
        extra = least(
            lambda more: {"irs.elements": design.elements + more},
            MAX_ELEMENTS - design.elements,
            lambda more: (*OF_THE_LOAD, "battery_wh") if more > spare else (),
        )
        if extra:
            airframe = " on a larger airframe" if extra > spare else ""
            found["elements"] = design.elements + extra, counted(extra, "more element") + airframe
    if metres := least(
        lambda more: {"uav.height_m": design.height_m + more},
        _MOST_EXTRA_HEIGHT_M,
        lambda more: ["max_height_m", "tether_m"],
    ):
        found["height"] = metres, f"{metres:,} m more height"
    battery_wh = applied.uav.battery_wh
    if applied.requirement.min_endurance_s and (
        more_wh := least(lambda more: {"uav.battery_wh": battery_wh + more}, _MOST_EXTRA_BATTERY_WH)
    ):
        found["battery"] = more_wh, _more_battery(more_wh)
    return found
