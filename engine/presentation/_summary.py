"""A design at a glance: its verdict, its place, its figures and its checks. The card and the report's first page."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from engine._findings import Finding, is_danger
from engine._findings.of_link import DIRECT_PATH_KINDS
from engine.analysis.budget import link_budgets
from engine.analysis.caveats import accuracy, warnings_for
from engine.analysis.metrics import is_rough
from engine.analysis.requirement import cost
from engine.analysis.sortie import Sortie
from engine.evaluation import Evaluation
from engine.ground.caveats import knows_the_trees, unseen_ground
from engine.modes import MODE_PHRASES, uses_surface
from engine.optimization.design import Design, Outcome
from engine.optimization.optimum import HIGH_OUTAGE, Optimum
from engine.optimization.stress import Stress
from engine.presentation._calibration import calibration_label
from engine.presentation._service import place_of, rotation_counts
from engine.presentation.advice import card_title, height_text
from engine.presentation.sureness import stress_verdict
from engine.presentation.tables import MARKS, marked_outage
from engine.scenario.model import Scenario
from engine.wording import (
    availability_text,
    capitalised,
    counted,
    duration,
    margins_text,
    share_text,
    stated_time,
    with_prefix,
)

SIGNS = {"pass": "✓", "caution": "⚠", "fail": "✗"}

_SLIGHTLY_WORSE = 1e-3  # of a cost, which is a logarithm

# The check that each kind of failure belongs to. Any other is the link's.
_FAILED_CHECKS = {
    "coverage_too_low": "Coverage",
    **dict.fromkeys(("hover_too_short", "stay_too_short", "out_of_reach"), "Battery"),
    **dict.fromkeys(("relay_too_heavy", "panel_too_heavy", "panel_too_large"), "Payload"),
    **dict.fromkeys(("hover_not_allowed", "no_safe_route", "too_high", "off_the_tether", "above_the_tether"), "Route"),
}
# The warnings that must be seen at once, each in a few words, the gravest first. The others are only counted.
_SERIOUS = {
    "control_link_lost": "Control link lost",
    "out_of_pilots_sight": "Beyond visual line of sight",
    "over_legal_height": "Over 120 m",
    "strong_wind": "Strong wind",
    "takeoff_moved": "Take-off moved",
    "takeoff_near_building": "Take-off by a building",
    "zone_limits_unplaced": "Zone heights unknown",
    "beyond_imported_zones": "Beyond the imported zones",
    "drones_meet": "Drones meet at handover",
    "mostly_travelling": "Mostly travelling",
    "hover_time_is_not_on_station": "Short stay",
    "antenna_inside_building": "Antenna indoors",
    "antenna_on_ground": "Antenna on the ground",
    "model_ignores_ground": "Model ignores the ground",
    "sites_beyond_buildings": "Buildings unknown",
    "path_blocked": "Obstacle in the path",
    "path_grazes": "Path grazes the ground",
    "path_through_trees": "Path through trees",
    "panel_in_rotor_wash": "Panel in the rotor wash",
    "amplifiers_unlimited": "Amplifiers unlimited",
    "beam_squints": "Beam squints",
    "printed_model": "The paper's wrong formula",
}
_RANKS = {kind: rank for rank, kind in enumerate(_SERIOUS)}
_GRAVE = {"control_link_lost"}  # the drone would not fly the plan, although the design meets every limit


@dataclass(frozen=True)
class Check:
    """One thing that was looked at, and how it stands."""

    state: Literal["pass", "caution", "fail"]
    label: str
    cure: Literal["", "ground", "zones", "notes", "stress"] = ""  # where the user can act on it, or read more
    meaning: str = ""  # in a sentence, where no warning says it
    is_grave: bool = False  # a caution that must stand out as a failure does


@dataclass(frozen=True)
class Summary:
    """What is said of one design before anything else."""

    title: str
    mode: str
    works: bool
    place: list[str]  # where it hovers and with what, in short lines
    figures: dict[str, str]
    checks: list[Check]
    calibration: str
    warnings: list[Finding]  # all of them, with the dangers first

    @property
    def dangers(self) -> list[Finding]:
        """The warnings that can cost the drone."""
        return list(filter(is_danger, self.warnings))

    @property
    def notes(self) -> list[Finding]:
        """The other warnings, with the serious ones first and in the order of their checks."""
        others = [each for each in self.warnings if not is_danger(each)]
        return sorted(others, key=lambda each: (not is_serious(each), _RANKS.get(each.kind, len(_RANKS))))


def is_serious(warning: Finding) -> bool:
    """Whether a warning has its own place among the checks."""
    return warning.kind in _SERIOUS or _is_doubt_of_the_ground(warning)


def _is_doubt_of_the_ground(warning: Finding) -> bool:
    return warning.kind == "ground_file_notice" and bool(warning.field)


def is_a_study(scenario: Scenario) -> bool:
    """Whether a scenario is like the paper's: nowhere on the Earth, and without the effects of the field.

    Its results are exact to many digits, and whoever opens it wants to see them.
    """
    return not (scenario.is_geographic or is_rough(scenario) or scenario.radio.rates)


def link_figures(scenario: Scenario, irs_model: str, outcome: Outcome, margins_db: Sequence[float]) -> dict[str, str]:
    """The figures of a design by their labels. The availability is the cautious one, with the requirement's margins."""
    metrics, kinds = outcome.metrics, accuracy(scenario, irs_model, outcome.design.mode)
    figures = {"Coverage": share_text(metrics.coverage.item())} if metrics.coverage.size else {}
    figures["Margin to the destination" if scenario.has_targets else "Margin"] = margins_text(margins_db)
    if is_a_study(scenario):
        figures["Outage"] = marked_outage(float(metrics.outage), kinds["outage"])
    else:
        figures["Availability"] = availability_text(float(metrics.with_margins.outage))
    figures["Rate"] = MARKS[kinds["capacity"]] + with_prefix(metrics.capacity_bps, "bit/s")
    if metrics.on_station_s.size:
        return figures | {"On station": duration(metrics.on_station_s.item())}
    return figures | {
        "Hover time": duration(metrics.endurance_s),
        "Total power draw": with_prefix(metrics.power_w, "W"),
    }


def _place_lines(scenario: Scenario, design: Design, sortie: Sortie | None) -> list[str]:
    height = f"{height_text(design.height_m)} above ground"
    if sortie and not sortie.route.fault and abs((climb_m := sortie.route.climb_m) - design.height_m) >= 1:
        height += f", {abs(climb_m):,.0f} m {'above' if climb_m >= 0 else 'below'} take-off"
    hardware = [counted(design.elements, "element")] if uses_surface(design.mode) else []
    if hardware and scenario.irs.gain_db is not None:
        hardware.append(f"{scenario.irs.gain_db:.1f} dB of gain")
    if "power" in scenario.requirement.vary:
        hardware.append(f"{design.tx_power_dbm:.1f} dBm at the source")
    lines = [place_of(scenario, design.x_m, design.y_m), height, ", ".join(hardware)]
    if sortie and sortie.rotation:
        lines.append(f"For {stated_time(sortie.rotation.service_s)}: {rotation_counts(sortie.rotation)}")
    return list(filter(None, lines))


def _of_the_limits(scenario: Scenario, outcome: Outcome) -> Iterator[Check]:
    failed = {_FAILED_CHECKS.get(each.kind, "Link") for each in outcome.failures}
    subject, requirement = "Coverage" if scenario.has_targets else "Link", scenario.requirement
    is_timed = scenario.is_flown or requirement.min_endurance_s
    # Without a route the battery was not tried.
    tried = [
        subject,
        *(["Battery"] if is_timed and "Route" not in failed else []),
        *(["Route"] if scenario.is_flown else []),
    ]
    for label in dict.fromkeys([*tried, *sorted(failed)]):
        if label in failed:
            yield Check("fail", label)
        elif label == "Link" and outcome.metrics.outage > max(HIGH_OUTAGE, requirement.max_outage or 0):
            yield Check("caution", "Link often down")
        elif label == "Coverage" and outcome.metrics.coverage.item() < 1:
            yield Check("caution", "Part not covered", "notes")
        else:
            yield Check("pass", label)


def _of_the_unknown(scenario: Scenario, outcome: Outcome) -> Iterator[Check]:
    if not scenario.is_geographic:
        return
    if not scenario.no_fly_zones:
        yield Check(
            "caution", "Airspace not checked", "zones", "No no-fly zones are loaded, so check the airspace yourself."
        )
    elif not any(_FAILED_CHECKS.get(each.kind) == "Route" for each in outcome.failures):
        yield Check("pass", "Airspace")
    if not scenario.ground.terrain:
        yield Check("caution", "Terrain unknown", "ground", "No terrain is loaded, so the ground is taken as level.")
    elif not (scenario.ground.assume_trees or knows_the_trees(scenario)):
        yield Check(
            "caution",
            "Trees unknown",
            "ground",
            "The trees are not known, so neither the link nor the route allows for any.",
        )


def _of_the_warnings(warnings: Iterable[Finding]) -> Iterator[Check]:
    kinds = {each.kind for each in warnings if is_serious(each)}
    if "path_blocked" in kinds:
        kinds.discard("path_grazes")  # one check sends the reader to the notes on both hops
    for kind, label in _SERIOUS.items():
        if kind in kinds:
            yield Check("caution", label, "notes", is_grave=kind in _GRAVE)
    if kinds - _SERIOUS.keys():
        yield Check("caution", "Doubtful ground data", "notes")


def stress_check(stress: Stress) -> Check | None:
    """The stress tests as a check. None where the design has no limit that they could make it fail."""
    verdict = stress_verdict(stress)
    return Check("pass" if verdict[1] else "caution", verdict[0], "stress") if verdict else None


def summary_of(scenario: Scenario, irs_model: str, outcome: Outcome, sortie: Sortie | None, title: str) -> Summary:
    """The summary of an outcome in a scenario. It reads the ground, so it belongs on a worker."""
    design, applied = outcome.design, outcome.design.applied_to(scenario)
    warnings = [*(sortie.warnings if sortie else []), *unseen_ground(applied)]
    warnings += warnings_for(applied, irs_model, uses_surface(design.mode))
    warnings = sorted(
        (each for each in warnings if each.kind not in DIRECT_PATH_KINDS), key=lambda each: not is_danger(each)
    )
    checks = [*_of_the_warnings(warnings), *_of_the_limits(applied, outcome), *_of_the_unknown(applied, outcome)]
    is_dead = Check("caution", "Link often down") in checks and applied.ground.has_files
    return Summary(
        title,
        design.mode,
        outcome.feasible and not is_dead,
        _place_lines(applied, design, sortie),
        link_figures(applied, irs_model, outcome, link_budgets(applied, irs_model).margins_db(design.mode)),
        sorted(checks, key=lambda check: ("fail", "pass", "caution").index(check.state)),
        calibration_label(applied),
        warnings,
    )


def recommendation_summary(optimum: Optimum) -> Summary:
    """The summary of the best design, or of the one that comes nearest."""
    return summary_of(optimum.scenario, optimum.irs_model, optimum.best, optimum.sortie, card_title(optimum))


def current_outcome(evaluation: Evaluation) -> Outcome:
    """The outcome of the current design, in the mode that a plan would fly."""
    mode = evaluation.flown_mode()
    failures, design = tuple(evaluation.failed_limits(mode)), Design.of(evaluation.scenario, mode)
    return Outcome(design, evaluation.judged_results(mode), failures, evaluation.coverage(mode))


def is_same_design(first: Design, second: Design) -> bool:
    """Whether two designs differ by no more than a second search would move one."""
    apart_m = max(abs(first.x_m - second.x_m), abs(first.y_m - second.y_m), abs(first.height_m - second.height_m))
    has_same_panel = not uses_surface(first.mode) or abs(first.elements - second.elements) <= 0.02 * first.elements
    levels_db = abs(first.tx_power_dbm - second.tx_power_dbm), abs((first.gain_db or 0) - (second.gain_db or 0))
    return first.mode == second.mode and apart_m < 1 and has_same_panel and max(levels_db) < 0.1


def is_as_good_as_the_best(optimum: Optimum, outcome: Outcome) -> bool:
    """Whether the search found nothing that is better for the goal by more than a second search would change."""
    best, goal = optimum.best, optimum.scenario.requirement.goal
    if not (outcome.feasible and outcome.design.mode == best.design.mode):
        return is_same_design(outcome.design, best.design)
    return bool(cost(goal, outcome.metrics) <= cost(goal, best.metrics) + _SLIGHTLY_WORSE)


def failure_lines(optimum: Optimum) -> list[str]:
    """What the nearest design fails and why, as short sentences. Nothing if it fails no limit."""
    if optimum.best.feasible:
        return []
    failures = [each.reworded(f"{capitalised(each)}.") for each in optimum.best.failures]
    return [*failures, *optimum.zone_notes, *filter(None, [optimum.cause])]


def nearest_label(optimum: Optimum) -> str:
    """What stands over the figures of a design that is not to be used."""
    return f"The nearest design, with {MODE_PHRASES[optimum.best.design.mode]}:"
