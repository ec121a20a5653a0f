"""`uavirs optimize`."""

import math
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from engine._findings import Finding
from engine.cli.inputs import scenario_file
from engine.cli.terminal import (
    print_direct_path,
    print_json,
    print_lines,
    print_rotation,
    print_warnings,
    progress_line,
    tell,
)
from engine.evaluation import QUANTITIES, evaluate, number_or_null
from engine.optimization._alternatives import NAMES, Alternative, Alternatives, alternatives
from engine.optimization.design import Outcome
from engine.optimization.drift import drift
from engine.optimization.front import trade_off_front
from engine.optimization.optimum import Optimum, optimize
from engine.optimization.paper.method import PaperOptimum, optimize_as_the_paper
from engine.optimization.stress import Case, stress
from engine.presentation import advice
from engine.presentation._service import alternatives_table, coverage_note, lost_parts, targets_table
from engine.presentation.sureness import stress_sentence, stress_summary, stress_table
from engine.presentation.tables import optimum_table
from engine.scenario.geography import frame_of, position_deg
from engine.scenario.model import Scenario
from engine.scenario.writing import save_scenario
from engine.wording import capitalised


def _outcome_json(outcome: Outcome) -> dict[str, Any]:
    results = {name: float(getattr(outcome.metrics, name)) for name in QUANTITIES}
    failed_limits = [failure.to_json() for failure in outcome.failures]
    described = {"feasible": outcome.feasible, **asdict(outcome.design), **results, "failed_limits": failed_limits}
    return described | _service_json(outcome)


def _service_json(outcome: Outcome) -> dict[str, Any]:
    found: dict[str, Any] = {"coverage": outcome.coverage.to_json()} if outcome.coverage else {}
    if (time_s := outcome.metrics.on_station_s).size:
        found["on_station_s"] = time_s.item() if math.isfinite(time_s.item()) else None
    return found


def _alternative_json(scenario: Scenario, alternative: Alternative) -> dict[str, Any]:
    described = (
        _place_json(scenario, alternative.outcome) if scenario.is_geographic else _outcome_json(alternative.outcome)
    )
    name = {"name": NAMES[alternative.offers], "offers": alternative.offers} if alternative.offers else {}
    return name | described | {"margin_db": number_or_null(min(alternative.margins_db))}


def _print_service(optimum: Optimum, choices: Alternatives) -> None:
    if coverage := optimum.best.coverage:
        print(f"\n{targets_table(coverage).as_text()}")
        print_lines([coverage_note(coverage), *advice.service_notes(optimum)])
    if choices.named:
        print(f"\n{alternatives_table(choices).as_text()}")
    print_rotation(optimum.sortie)


def _place_json(scenario: Scenario, outcome: Outcome) -> dict[str, Any]:
    latitude_deg, longitude_deg = frame_of(scenario).to_degrees(outcome.design.x_m, outcome.design.y_m)
    return _outcome_json(outcome) | {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}


def _case_json(case: Case) -> dict[str, Any]:
    results = {name: float(getattr(case.outcome.metrics, name)) for name in ("outage", "capacity_bps", "endurance_s")}
    return {
        "name": case.name,
        "label": case.stress_case.label,
        **results,
        "meets_requirement": case.outcome.feasible,
        "values": case.stress_case.values,
    } | _service_json(case.outcome)


def run_optimize(options: Namespace) -> bool:
    """Find the best design, print it as text or JSON, and save it if asked. Returns whether it is feasible."""
    file, irs_model = scenario_file(options), options.irs_model
    scenario = file.scenario
    with progress_line("Optimising") as progress:
        method = optimize_as_the_paper if options.method == "paper" else optimize
        optimum = method(scenario, irs_model, progress.step(0, 2 if options.front else 1))
        front = trade_off_front(scenario, irs_model, progress.step(1, 2)) if options.front else []
        choices = alternatives(optimum, progress.quiet())
        stressed = stress(optimum, progress.quiet()) if options.stress else None
    best, applied = optimum.best, optimum.best.design.applied_to(scenario)
    leeway = drift(scenario, best.design, irs_model) if best.feasible and not best.coverage else None
    result = evaluate(applied, irs_model).to_json(with_flight=True)
    method_warnings = advice.paper_warnings(optimum) if isinstance(optimum, PaperOptimum) else []
    result["warnings"] += method_warnings
    result["findings"] += [warning.to_json() for warning in method_warnings]
    if options.output and (best.feasible or options.nearest):
        save_scenario(applied, options.output, file.text)
    elif options.output:
        tell([f"{options.output} was not written, because no design is feasible; --nearest writes the nearest"])

    if not options.json:
        result["warnings"] = print_direct_path(result["warnings"])
        print(f"{advice.headline(optimum)}\n\n{optimum_table(optimum).as_text()}")
        print_lines(advice.reasons(optimum) + ([advice.drift_sentence(leeway)] if leeway else []))
        _print_service(optimum, choices)
        if stressed:
            print(f"\n{stress_table(stressed).as_text()}")
            print_lines(filter(None, [stress_sentence(stressed), stress_summary(stressed)]))
        print_lines(advice.paper_notes(optimum) if isinstance(optimum, PaperOptimum) else [])
        print_lines((capitalised(advice.outcome_phrase(scenario, irs_model, each)) for each in front), "Front: ")
        print_warnings(result["warnings"])
        return best.feasible

    document = {"feasible": best.feasible, **asdict(best.design), "method": options.method}
    if applied.is_geographic:
        document["latitude_deg"], document["longitude_deg"] = position_deg(applied, "uav")
    document |= {"drift": asdict(leeway)} if leeway else {}
    document |= {} if best.feasible else {"reason": optimum.reason, "cause": optimum.cause or None}
    document["remedies"] = [
        {"text": each, "values": each.facts["values"] if isinstance(each, Finding) else None}
        for each in optimum.remedies
    ]
    document |= {"binding": optimum.binding, "warnings": result["warnings"]}
    document["zone_notes"] = optimum.zone_notes
    if scenario.ground.has_files:
        document["places"] = [_place_json(scenario, outcome) for outcome in (best, *optimum.places)]
        document |= {"mends": optimum.remedies, "direct": optimum.direct and asdict(optimum.direct)}
        document["direct_path"] = optimum.direct_path and asdict(optimum.direct_path)
    if optimum.sortie:
        document["flight"] = optimum.sortie.to_json()
    if optimum.sortie and optimum.sortie.rotation:
        document["rotation"] = optimum.sortie.rotation.to_json()
    if best.coverage:
        document |= {"coverage": best.coverage.to_json(), "lost": lost_parts(best.coverage)}
        document["coverage_gains"] = [asdict(gain) for gain in optimum.gains]
    if scenario.is_flown or scenario.has_targets:
        document["alternatives"] = [_alternative_json(scenario, each) for each in choices.named]
        document["trade"] = [_alternative_json(scenario, each) for each in choices.trade]
    document["by_mode"] = {mode: _outcome_json(outcome) for mode, outcome in optimum.by_mode.items()}
    if isinstance(optimum, PaperOptimum) and optimum.selection:
        document["paper"] = {mode: asdict(workings) for mode, workings in optimum.workings.items()}
        document["mode_selection"] = asdict(optimum.selection)
    if stressed:
        document["stress"] = [_case_json(case) for case in stressed.cases]
        document["weakest"] = stressed.weakest and stressed.weakest.name
        document["stress_sentence"] = stress_sentence(stressed)
    if options.front:
        document["front"] = [_outcome_json(outcome) for outcome in front]
    print_json(document | {"result": result})
    return best.feasible
