"""An optimum in sentences: what to do, why, and how sure."""

from collections.abc import Iterator

import numpy as np

from engine._findings import Finding
from engine._findings.of_limits import margins_phrase
from engine.analysis.caveats import accuracy
from engine.analysis.requirement import USABLE_OUTAGE
from engine.evaluation import Evaluation
from engine.modes import MODE_NAMES, MODE_PHRASES, SMALLEST_OUTAGE, uses_surface
from engine.optimization._binding import CONSTRAINT_NAMES
from engine.optimization.design import Design, Outcome
from engine.optimization.drift import Drift
from engine.optimization.optimum import HIGH_OUTAGE, Optimum
from engine.optimization.paper.method import PaperOptimum
from engine.optimization.paper.selection import Selection
from engine.presentation._calibration import BAD_SPOT_NOTE, calibration_notes
from engine.presentation._rivals import rival_modes
from engine.presentation._service import gains_sentence, lost_parts, place_of
from engine.presentation.tables import MARKS, marked_outage, value_text
from engine.scenario.fields import FIELDS
from engine.scenario.geography import frame_of
from engine.scenario.model import Scenario
from engine.wording import (
    capitalised,
    counted,
    duration,
    listed,
    outage_text,
    share_text,
    significant,
    with_prefix,
)

__all__ = [
    "TABLE_KEY",
    "brief_places",
    "card_facts",
    "card_title",
    "design_phrase",
    "drift_sentence",
    "evaluation_notes",
    "headline",
    "other_places",
    "outcome_phrase",
    "paper_notes",
    "paper_warnings",
    "reasons",
    "selection_notes",
]

TABLE_KEY = (
    "Bold marks the best in a row. ≤ and ≥ mark bounds, and ≈ an approximation. The rest is exact for the model."
)
_HEDGES = {"exact": "", "upper bound": "at most ", "lower bound": "at least ", "approximation": "about "}


def height_text(height_m: float) -> str:
    """A height to the metre, or to a tenth under 20 m."""
    return f"{height_m:,.1f} m" if height_m < 20 else f"{height_m:,.0f} m"


def design_phrase(scenario: Scenario, design: Design) -> str:
    """A design in words, such as "the surface with 1,024 elements at a height of 110 m"."""
    phrase, vary = MODE_PHRASES[design.mode], scenario.requirement.vary
    if uses_surface(design.mode):
        phrase += f" with {counted(design.elements, 'element')}"
        if (gain_db := design.applied_to(scenario).irs.gain_db) is not None:
            phrase += f" and {gain_db:.1f} dB of gain"
    phrase += f" at a height of {height_text(design.height_m)}"
    if "position" in vary and scenario.is_geographic:
        phrase += " over {:.5f}°, {:.5f}°".format(*frame_of(scenario).to_degrees(design.x_m, design.y_m))
    elif "position" in vary:
        phrase += f" over {design.x_m:z,.0f} m east, {design.y_m:z,.0f} m north"
    return phrase + (f" and {design.tx_power_dbm:.1f} dBm at the source" if "power" in vary else "")


def outcome_phrase(scenario: Scenario, irs_model: str, outcome: Outcome) -> str:
    """A design in words, with its coverage; or with its rate, its power or its time on station, and its outage."""
    metrics, design = outcome.metrics, outcome.design
    stay = f"{duration(time_s.item())} on station" if np.isfinite(time_s := metrics.on_station_s).any() else ""
    if outcome.coverage:
        figures = [f"{share_text(outcome.coverage.share)} coverage", *filter(None, [stay])]
        return f"{design_phrase(scenario, design)}: {listed(figures)}"
    cost = stay if stay and scenario.asks_for_service else with_prefix(metrics.power_w, "W")
    hedges = {
        name: _HEDGES[kind] for name, kind in accuracy(design.applied_to(scenario), irs_model, design.mode).items()
    }
    outage = (
        "below 1e-15" if metrics.outage < SMALLEST_OUTAGE else f"of {hedges['outage']}{outage_text(metrics.outage)}"
    )
    return (
        f"{design_phrase(scenario, design)}: {hedges['capacity']}{with_prefix(metrics.capacity_bps, 'bit/s')} "
        f"for {cost}, with an outage {outage}"
    )


def headline(optimum: Optimum) -> str:
    """The answer in one sentence."""
    if optimum.best.feasible and optimum.is_useless:
        best = outcome_phrase(optimum.scenario, optimum.irs_model, optimum.best)
        return f"No place gives a working link; the best is {best}."
    if optimum.best.feasible:
        return f"Use {outcome_phrase(optimum.scenario, optimum.irs_model, optimum.best)}."
    return f"No design meets the requirement; the nearest is {design_phrase(optimum.scenario, optimum.best.design)}."


def direct_lead(optimum: Optimum) -> Finding | None:
    """What is said before the recommendation, where the direct path works or nearly does.

    Nothing is, with targets: that the destination hears the source says nothing of the others.
    """
    return optimum.direct_path.finding if optimum.direct_path and not optimum.scenario.has_targets else None


def card_title(optimum: Optimum) -> str:
    """The answer in a few words, such as "Use the relay"."""
    if not optimum.best.feasible:
        is_in_part = [each.kind for each in optimum.best.failures] == [
            "coverage_too_low"
        ] and optimum.best.metrics.coverage
        return "No design serves enough of the targets" if is_in_part else "No design meets the requirement"
    if optimum.is_useless:
        return "No place gives a working link"
    mode = MODE_PHRASES[optimum.best.design.mode]
    return f"If you fly, use {mode}" if direct_lead(optimum) else f"Use {mode}"


def card_facts(optimum: Optimum) -> dict[str, str]:
    """The best design for a script, or the one that comes nearest: each figure by a label that does not change."""
    scenario, design, metrics = optimum.scenario, optimum.best.design, optimum.best.metrics
    kinds, sortie = accuracy(design.applied_to(scenario), optimum.irs_model, design.mode), optimum.sortie
    facts = {} if optimum.is_recommended else {"Nearest": capitalised(MODE_PHRASES[design.mode])}
    facts |= {"Place": place_of(scenario, design.x_m, design.y_m), "Height": height_text(design.height_m)}
    facts["Elements"] = f"{design.elements:,}" if uses_surface(design.mode) else "no panel"
    if "power" in scenario.requirement.vary:
        facts["Source"] = f"{design.tx_power_dbm:.1f} dBm"
    facts["Rate"] = MARKS[kinds["capacity"]] + with_prefix(metrics.capacity_bps, "bit/s")
    facts["Outage"] = marked_outage(float(metrics.outage), kinds["outage"])
    facts |= {"On station": duration(sortie.on_station_s)} if sortie else {"Hover time": duration(metrics.endurance_s)}
    facts["Power"] = with_prefix(metrics.power_w, "W")
    if sortie and sortie.route.highest_m > sortie.route.climb_m + 1:
        facts["Climb on the way"] = f"{sortie.route.highest_m:,.0f} m"
    return facts


def _limit_phrase(scenario: Scenario, limit: str) -> str:
    """A limit's name, with its value where one field holds that."""
    keys = [f"{table}.{limit}" for table in ("requirement", "uav", "irs", "airframe", "flight")]
    if limit == "min_coverage" and scenario.requirement.min_coverage:
        return f"{CONSTRAINT_NAMES[limit]} ({share_text(scenario.requirement.min_coverage)})"
    key = next((key for key in keys if key in FIELDS and limit not in ("tx_power_dbm", "battery_wh")), None)
    return CONSTRAINT_NAMES[limit] + (f" ({value_text(FIELDS[key], scenario.value(key))})" if key else "")


def reasons(optimum: Optimum) -> list[str]:
    """Why its mode wins and what limits it; or what fails and what would cure it."""
    if optimum.reason:
        return [optimum.reason, *calibration_notes(optimum.scenario)]
    best, found = optimum.best, [reason.sentence for reason in rival_modes(optimum).values()]
    if optimum.binding:
        found.append(f"Limited by {listed([_limit_phrase(optimum.scenario, key) for key in optimum.binding])}.")
    requirement = optimum.scenario.requirement
    if (allowance := margins_phrase(*optimum.scenario.margins)) and (
        requirement.max_outage or requirement.min_rate_bps
    ):
        found.append(f"It meets the requirement with {allowance}.")
    found += optimum.zone_notes
    if optimum.sortie:
        found.append(optimum.sortie.sentence)
    if not best.coverage and best.metrics.outage > HIGH_OUTAGE and optimum.scenario.requirement.max_outage is None:
        found.append("The outage is high, and no limit on it is set in the requirement.")
    if optimum.remedies:
        found.append(f"For an outage of {USABLE_OUTAGE:.0%} it would take {listed(optimum.remedies, 'or')}.")
    return found + calibration_notes(optimum.scenario)


def service_notes(optimum: Optimum) -> list[str]:
    """Which parts of the targets the best design loses, and what would help."""
    coverage = optimum.best.coverage
    if not coverage or coverage.share == 1:
        return []
    return [
        *lost_parts(coverage),
        *([gains_sentence(optimum)] if optimum.best.design.verdict(optimum.scenario).can_fly else []),
    ]


def other_places(optimum: Optimum) -> list[str]:
    """A sentence for each of the next best places."""
    return [f"Or {outcome_phrase(optimum.scenario, optimum.irs_model, each)}." for each in optimum.places]


def brief_places(optimum: Optimum) -> list[str]:
    """A short line for each of the next best places, numbered as on the map, where the best is the first."""
    return [
        f"{number}: {each.design.height_m:,.0f} m up, {with_prefix(each.metrics.capacity_bps, 'bit/s')}, "
        f"outage {outage_text(each.metrics.outage)}"
        for number, each in enumerate(optimum.places, start=2)
    ]


def drift_sentence(drift: Drift) -> str:
    """How far the UAV may stray, in words."""
    ways = (("up", drift.up), ("down", drift.down), ("sideways", drift.sideways))
    parts = [f"{leeway.distance_m:,.1f} m {way} (then {leeway.label or leeway.limit})" for way, leeway in ways]
    return f"The UAV may drift {listed(parts)}."


def failed_limit_notes(evaluation: Evaluation) -> list[str]:
    """A sentence for each mode that does not meet the requirement, with the first limit that it fails."""
    failed = {mode: evaluation.failed_limits(mode) for mode in evaluation.scenario.shown_modes}
    by_causes: dict[str, list[str]] = {}
    for mode in filter(failed.get, failed):
        by_causes.setdefault(failed[mode][0], []).append(MODE_NAMES[mode])
    return [f"Not met ({', '.join(names)}): {causes}." for causes, names in by_causes.items()]


def evaluation_notes(evaluation: Evaluation) -> list[str]:
    """The notes under the table of modes: how often the surface wins, and how the simulation was made."""
    chance = evaluation.irs_selection_probability.item()
    scenario, notes = evaluation.scenario, []
    if scenario.shows_surface:
        notes.append(f"The surface gives more SNR per watt than the relay {100 * chance:.1f}% of the time.")
    if scenario.has_way_back:
        notes.append("Outage and capacity are those of the worse direction.")
    if scenario.requirement.max_outage and (margins := margins_phrase(*scenario.margins)):
        notes.append(f"The outage with margins allows for {margins}, and is the one that the requirement judges.")
    if scenario.has_targets:
        notes.append("Margin, outage and capacity are those of the link to the destination alone.")
    if scenario.is_geographic and (scenario.uplink.shadowing_db or scenario.downlink.shadowing_db):
        notes.append(BAD_SPOT_NOTE)
    if simulated := evaluation.simulated:
        rare = [MODE_NAMES[mode] for mode in scenario.shown_modes if simulated.modes[mode].rare_trials[0]]
        sampling = f"; outage by importance sampling for {listed(rare)}" if rare else ""
        notes.append(f"Simulated with {simulated.trials[0]:,} trials and seed {simulated.seed}{sampling}.")
        notes.append("± is how far a simulated value's 95% interval reaches; < is its top, where none was seen.")
        if simulated.centre_error_db is not None and scenario.shows_surface:
            notes.append(
                f"With each element's own path the surface is {simulated.centre_error_db[0]:+.2g} dB "
                "from the centre approximation."
            )
    return notes


def selection_notes(selection: Selection) -> list[str]:
    """What each of the paper's rules for choosing a mode picks, in words."""
    threshold, names = selection.threshold, MODE_PHRASES
    if threshold.elements is None:
        rule = f"{threshold.picks_surface} picks the surface"
    else:
        rule = f"picks the surface {threshold.picks_surface} N_th = {significant(threshold.elements, 4)} elements"
    agrees = selection.by_snr_per_watt == selection.by_exact_efficiency
    notes = [
        f"The paper's rule of SNR per watt {rule}; here it picks {names[selection.by_snr_per_watt]}. Exact efficiency "
        + ("agrees." if agrees else f"disagrees, and picks {names[selection.by_exact_efficiency]}."),
        f"By power it is {names[selection.by_power]}; by SNR, {names[selection.by_snr]}; instant by instant, "
        f"the surface {100 * selection.irs_selection_probability:.1f}% of the time.",
    ]
    if selection.by_snr_per_watt_at_best_heights:
        notes.append(
            f"With each at its own best height the rule picks {names[selection.by_snr_per_watt_at_best_heights]}."
        )
    if selection.disagreeing_elements:
        ranges = listed(
            [f"{low:,} to {high:,}" if low < high else f"{low:,}" for low, high in selection.disagreeing_elements]
        )
        notes.append(f"Rule and exact efficiency disagree for about {ranges} elements.")
    return notes


def paper_notes(optimum: PaperOptimum) -> Iterator[str]:
    """The workings of the paper's method. Its warnings are not among them."""
    for mode, workings in optimum.workings.items():
        for trace in workings.traces:
            answer = f"{trace.answer:,.1f} {'m' if trace.over == 'uav.height_m' else 'elements'}"
            yield f"{trace.name} reaches {answer} for {MODE_PHRASES[mode]} in {len(trace.iterates) - 1} steps."
        if check := workings.approximation:
            yield f"The true mean SNR peaks at {check.true_height_m:,.1f} m, {check.loss_db:.2g} dB higher."
        for each in workings.concavity:
            yield (
                f"Proposition {each.proposition}, {each.hop}: "
                f"its condition {'holds' if each.condition_holds else 'fails'}; "
                f"the numerator is {'concave' if each.is_concave else 'not concave'} over the allowed heights."
            )
    if optimum.selection and optimum.scenario.shows_surface:
        yield from selection_notes(optimum.selection)


def paper_warnings(optimum: PaperOptimum) -> list[Finding]:
    """The warnings of the paper's method, for all its modes."""
    return [warning for workings in optimum.workings.values() for warning in workings.warnings]
