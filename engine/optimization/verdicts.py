"""In words: what a design fails to meet, what holds it back, and what would mend it."""

import bisect
import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.analysis.metrics import Metrics, analyse
from engine.analysis.requirement import shortfalls, violation
from engine.analysis.sortie import sortie_of
from engine.arrays import Values
from engine.channel.panel import elements_lifted, elements_that_fit
from engine.flight.airspace import Airspace, Volume
from engine.flight.energy import LEAST_ON_STATION_S
from engine.limits import MAX_ELEMENTS
from engine.modes import uses_relay, uses_surface
from engine.optimization.design import Design
from engine.optimization.space import element_bounds, least_power_dbm
from engine.optimization.tracks import slack_m
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.model import Requirement, Scenario
from engine.wording import duration, listed, outage_text, with_prefix

CONSTRAINT_NAMES = {
    "max_outage": "the largest outage",
    "min_rate_bps": "the least rate",
    "min_endurance_s": "the least endurance",
    "min_height_m": "the lowest height",
    "max_height_m": "the highest height",
    "min_elements": "the fewest elements",
    "max_elements": "the most elements",
    "panel_room_m": "the room on the airframe",
    "payload_kg": "the airframe's payload",
    "tx_power_dbm": "the source's power",
    "power_floor": "the bottom of the power range",
    "no_fly_zones": "a no-fly zone",
    "clearance_m": "the clearance",
    "battery_wh": "the battery's range",
}
_ALWAYS_DOWN = 0.995
_BINDS_WITHIN = 1e-3
_TOUCHES_M = 0.05
_MOST_EXTRA_POWER_DB = 100.0


def flight_obstacles(scenario: Scenario, design: Design) -> list[str]:
    """Why the UAV may not hover there or, on the Earth, cannot get there and back."""
    if faults := Airspace.of(scenario).faults(design.x_m, design.y_m, design.height_m):
        mend = "" if "position" in scenario.requirement.vary else " (move it, or vary the position)"
        return [f"the UAV is {listed(faults[:3])}{mend}"]
    if not scenario.is_geographic:
        return []
    fault = sortie_of(design.applied_to(scenario), design.mode).fault(LEAST_ON_STATION_S)
    return [fault] if fault else []


def obstacles(scenario: Scenario, design: Design) -> list[str]:
    """What rules a design out whatever its results."""
    found = flight_obstacles(scenario, design)
    if uses_surface(design.mode) and design.elements > (fit := elements_that_fit(scenario)):
        limit = "lifts" if fit == elements_lifted(scenario) else "has room for"
        found.append(f"the airframe {limit} {fit:,} elements, not {design.elements:,}")
    return found


def held_phrase(requirement: Requirement) -> str:
    """Such as "3 dB of margin and 5 m of drift"; empty with neither."""
    parts = {"dB of margin": requirement.margin_db, "m of drift": requirement.drift_m}
    return " and ".join(f"{value:g} {name}" for name, value in parts.items() if value)


def _told_apart(text: Callable[[float], str], value: float, limit: float) -> tuple[str, str]:
    nearly = ("just over " if value > limit else "just under ") * (text(value) == text(limit))
    return nearly + text(value), text(limit)


def missed_constraints(requirement: Requirement, metrics: Metrics) -> list[str]:
    found, metrics = [], metrics.held
    allowance = f" with {phrase}" if (phrase := held_phrase(requirement)) else ""
    for key, shortfall in shortfalls(requirement, metrics).items():
        if shortfall <= 0:
            continue
        limit = getattr(requirement, key)
        if key == "min_endurance_s":
            time, least = _told_apart(duration, float(metrics.endurance_s), limit)
            found.append(f"it hovers for {time}, and {least} is needed")
        elif key == "min_rate_bps":
            rate, least = _told_apart(lambda bps: with_prefix(bps, "bit/s"), float(metrics.capacity_bps), limit)
            is_said = any(allowance in each for each in found)
            found.append(f"the rate is {rate}{allowance * (not is_said)}, and {least} is needed")
        elif metrics.outage > _ALWAYS_DOWN:
            found.append(
                f"the link is down all the time{allowance}, and the limit on the outage is {outage_text(limit)}"
            )
        else:
            outage, most = _told_apart(outage_text, float(metrics.outage), limit)
            found.append(f"the outage is {outage}{allowance}, and the limit is {most}")
    return found


def touched_volumes(scenario: Scenario, design: Design) -> list[Volume]:
    """The zones and masts whose margin the design sits on, in a direction in which it may move."""
    airspace, vary = Airspace.of(scenario), scenario.requirement.vary
    sideways_m = (slack_m(scenario) + _TOUCHES_M) * ("position" in vary)
    heights_m = [design.height_m + step_m * ("height" in vary) for step_m in (-_TOUCHES_M, _TOUCHES_M)]
    found = [
        each for height_m in heights_m for each in airspace.breached_at(design.x_m, design.y_m, height_m, sideways_m)
    ]
    return list(dict.fromkeys(found))


def binding_constraints(scenario: Scenario, design: Design, irs_model: str) -> list[str]:
    """Keys of CONSTRAINT_NAMES: those that the design sits on."""
    requirement, uav = scenario.requirement, scenario.uav
    fewest, most = element_bounds(scenario)
    counts = [design.elements]
    varies_count = "elements" in requirement.vary and uses_surface(design.mode)
    if varies_count:  # N is whole, so a constraint also binds if one element more or less would break it
        counts += [max(design.elements - 1, fewest), min(design.elements + 1, most)]
    batch = Batch.of(design.applied_to(scenario), {"irs.elements": np.array(counts)})
    nearby = shortfalls(requirement, analyse(batch, irs_model, [design.mode])[design.mode])
    found = {key: abs(values[0]) < _BINDS_WITHIN or values.max() > 0 for key, values in nearby.items()}
    if "height" in requirement.vary:
        found["min_height_m"] = design.height_m <= uav.min_height_m * (1 + 1e-6)
        found["max_height_m"] = design.height_m >= uav.max_height_m * (1 - 1e-6)
    if varies_count:
        found["min_elements"] = design.elements == fewest
        airframe = "payload_kg" if most == elements_lifted(scenario) else "panel_room_m"
        found["max_elements" if most == scenario.irs.max_elements else airframe] = design.elements == most
    if "power" in requirement.vary:
        found["tx_power_dbm"] = design.tx_power_dbm >= scenario.source.tx_power_dbm - 1e-6
        found["power_floor"] = design.tx_power_dbm <= least_power_dbm(scenario) + 1e-6
    touched = touched_volumes(scenario, design)
    found["no_fly_zones"] = any(volume.zone for volume in touched)
    is_low = design.height_m < Airspace.of(scenario).lowest_m(design.x_m, design.y_m) + _TOUCHES_M
    is_low &= "height" in requirement.vary and not found.get("min_height_m")
    found["clearance_m"] = is_low or not all(volume.zone for volume in touched)
    if scenario.is_geographic:
        found["battery_wh"] = (
            sortie_of(design.applied_to(scenario), design.mode).on_station_s < 1.5 * LEAST_ON_STATION_S
        )
    return [key for key, binds in found.items() if binds]


def first_that_works(works: Callable[[int], bool], most: int, first: int = 1, growth: float = 2.0) -> int | None:
    """The least whole amount from 1 to `most` that works. The search grows from `first`, then closes in."""
    low, high = 0, first
    while not works(high := min(high, most)):
        if high == most:
            return None
        low, high = high, math.ceil(growth * high)
    return bisect.bisect_left(range(high), True, low + 1, key=works)


def mends(
    scenario: Scenario, design: Design, irs_model: str, progress: Progress = SILENT
) -> dict[str, tuple[float, str]]:
    """Kind → amount and phrase of changes, any one of which meets every constraint. Each was evaluated."""
    requirement, mode, applied = scenario.requirement, design.mode, design.applied_to(scenario)
    base = Batch.of(applied)
    found: dict[str, tuple[float, str]] = {}

    def least(change: Callable[[int], dict[str, Values]], most: float) -> int | None:
        def works(amount: int) -> bool:
            batch = base.varied(change(amount))
            metrics = analyse(batch, irs_model, [mode], progress=progress)[mode]
            is_allowed = Airspace.of(scenario).allows(design.x_m, design.y_m, batch.fields.uav.height_m)
            return bool(is_allowed and not violation(requirement, metrics))

        return first_that_works(works, int(most)) if most >= 1 else None

    keys: Sequence[str] = ["source.tx_power_dbm", *(["uav.tx_power_dbm"] if uses_relay(mode) else [])]
    tenths = least(lambda more: {key: applied.value(key) + more / 10 for key in keys}, 10 * _MOST_EXTRA_POWER_DB)
    if tenths:
        found["power"] = (
            tenths,
            f"{tenths / 10:.1f} dB more power at the source{' and the relay' * uses_relay(mode)}",
        )
    if uses_surface(mode):
        extra = least(lambda more: {"irs.elements": design.elements + more}, MAX_ELEMENTS - design.elements)
        if extra:
            room = " on a larger airframe" * (design.elements + extra > elements_that_fit(scenario))
            found["elements"] = design.elements + extra, f"{extra:,} more element{'s' * (extra > 1)}{room}"
    if metres := least(lambda more: {"uav.height_m": design.height_m + more}, 2000):
        found["height"] = metres, f"{metres:,} m more height"
    battery_wh = applied.uav.battery_wh
    if requirement.min_endurance_s and (wh := least(lambda more: {"uav.battery_wh": battery_wh + more}, 1e7)):
        found["battery"] = wh, f"{wh:,} Wh more battery at the same mass"
    return found
