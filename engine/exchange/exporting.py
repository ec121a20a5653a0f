"""Writes a scenario for other tools, in the format that the file's name asks for."""

from pathlib import Path

from engine.analysis.caveats import warnings_for
from engine.errors import InputError
from engine.evaluation import evaluate
from engine.exchange.writers.flight_plan import plan_of
from engine.exchange.writers.geojson import geojson_text
from engine.exchange.writers.kml import kml_text
from engine.files import refuse_to_replace, write_atomically
from engine.modes import MODE_PHRASES
from engine.scenario.geography import frame_of
from engine.scenario.links import located
from engine.scenario.model import Scenario

_WRITERS = {".kml": kml_text, ".geojson": geojson_text}


def export(scenario: Scenario, path: Path, irs_model: str = "exact", force: bool = False) -> list[str]:
    """Write the design as it stands, in the required or else the recommended mode. Returns warnings.

    An unsafe plan raises `UnsafePlan`, unless it is forced.
    """
    suffix = path.suffix.lower()
    if suffix not in (*_WRITERS, ".plan"):
        raise InputError(f"{path}: the name must end in .kml, .geojson or .plan")
    frame_of(scenario)
    refuse_to_replace(path, map(located, (*scenario.ground.terrain, *scenario.ground.buildings)))
    evaluation, warnings = evaluate(scenario, irs_model), []
    mode = evaluation.flown_mode()
    if suffix == ".plan":
        plan = plan_of(scenario, mode)
        if not force:
            plan.refuse_if_unsafe()
        write_atomically(path, plan.text)
        warnings = [f"The plan is UNSAFE: {fault}." for fault in plan.faults] + plan.notes
    else:
        write_atomically(path, _WRITERS[suffix](evaluation, mode, path.parent))
    if not evaluation.meets_requirement(mode):
        warnings.insert(0, f"As it stands, with {MODE_PHRASES[mode]}, the design does not meet the requirement.")
    return list(dict.fromkeys(warnings + warnings_for(scenario, irs_model)))
