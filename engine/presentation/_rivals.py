"""Why a mode loses to the best one: in a few words for the card, and in a sentence."""

from typing import NamedTuple

from engine.modes import MODE_NAMES, MODE_PHRASES, SMALLEST_OUTAGE
from engine.optimization.design import Outcome
from engine.optimization.optimum import Optimum
from engine.presentation.curves import QUANTITIES
from engine.wording import capitalised, duration, outage_text, share_text, significant, with_prefix

_ALIKE = "about as good"
_SLIGHT = 0.01
_BRIEF_FAILURES = {
    "outage_too_high": "too unreliable",
    "rate_too_low": "too slow",
    "no_step_fast_enough": "too slow",
    "coverage_too_low": "serves too little",
    "hover_too_short": "battery too small",
    "stay_too_short": "stays too briefly",
    "out_of_reach": "out of reach",
    "relay_too_heavy": "too heavy",
    "panel_too_heavy": "too heavy ({mass_kg:.2g} kg; the drone lifts {payload_kg:.2g} kg)",
    "panel_too_large": "too large",
}


class Reason(NamedTuple):
    """Why a mode loses."""

    brief: str
    sentence: str


def _service(outcome: Outcome) -> dict[str, tuple[str, str]]:
    """What a design serves and how long it stays, as far as it has either: briefly, and to follow "would"."""
    found = {}
    if outcome.coverage:
        share = share_text(outcome.coverage.share)
        found["coverage"] = f"covers {share}", f"serve {share} at best"
    if (time_s := outcome.metrics.on_station_s).size:
        stay = f"{duration(time_s.item())} on station"
        found["time"] = stay, f"stay {stay}"
    return found


def _shortfall(goal: str, best: Outcome, rival: Outcome) -> tuple[str, str]:
    """How a design that meets the requirement is worse for the goal: briefly, and to follow "would"."""
    offers = _service(best), _service(rival)
    for kind in {"time": ["time"], "coverage": ["coverage", "time"]}.get(goal, []):
        if offers[0].get(kind) != offers[1].get(kind):
            return offers[1][kind]
    goal = goal if goal in QUANTITIES else "outage" if goal == "coverage" and not best.coverage else "power"
    ours, theirs = (float(getattr(each.metrics, QUANTITIES[goal].field)) for each in (best, rival))
    if goal == "outage" and theirs > 1.001 * max(ours, SMALLEST_OUTAGE):
        return "less reliable", f"have an outage of {outage_text(theirs)} at best"
    if goal != "outage" and ours and (change := abs(theirs / ours - 1)) > 1e-6:
        percent = f"{significant(100 * change, 2)}%"
        share = f"{percent} {'more' if theirs > ours else 'less'}"
        brief, phrase = {
            "power": (f"{share} power", f"draw {share} power"),
            "capacity": (f"{percent} {'faster' if theirs > ours else 'slower'}", f"carry {share}"),
            "efficiency": (f"{share} efficient", f"be {share} efficient"),
        }[goal]
        return _ALIKE if change < _SLIGHT else brief, phrase
    extra_w = rival.metrics.power_w - best.metrics.power_w
    return _ALIKE, f"do as well, but draw {with_prefix(extra_w, 'W')} more" if extra_w > 0 else "do as well"


def _reason(goal: str, best: Outcome, rival: Outcome) -> Reason:
    mode = rival.design.mode
    if rival.failures:
        failure = rival.failures[0]
        brief = _BRIEF_FAILURES.get(failure.kind, "cannot be flown").format(**failure.facts)
        return Reason(brief, f"{MODE_NAMES[mode]}: {failure}.")
    brief, phrase = _shortfall(goal, best, rival)
    return Reason(brief, f"{capitalised(MODE_PHRASES[mode])} would {phrase}.")


def rival_modes(optimum: Optimum) -> dict[str, Reason]:
    """Each mode that lost, by its name, with why."""
    goal, best = optimum.scenario.requirement.goal, optimum.best
    return {
        MODE_NAMES[mode]: _reason(goal, best, rival)
        for mode, rival in optimum.by_mode.items()
        if mode != best.design.mode
    }
