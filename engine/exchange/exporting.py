"""Writes a scenario for other tools, in the format that the file's name asks for."""

from pathlib import Path

from engine.analysis.caveats import warnings_for
from engine.errors import InputError
from engine.evaluation import evaluate
from engine.exchange.flight_plan import plan_text, plan_warnings
from engine.exchange.geojson import geojson_text
from engine.exchange.kml import kml_text
from engine.files import write_atomically
from engine.modes import MODE_PHRASES
from engine.scenario.geography import frame_of
from engine.scenario.model import Scenario

_WRITERS = {".kml": kml_text, ".geojson": geojson_text, ".plan": plan_text}


def export(scenario: Scenario, path: Path, irs_model: str = "exact") -> list[str]:
    """Write the design as it stands, in the required or else the recommended mode. Returns warnings."""
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the name must end in .kml, .geojson or .plan")
    frame_of(scenario)
    evaluation = evaluate(scenario, irs_model)
    mode = evaluation.recommended_mode() if scenario.requirement.mode == "best" else scenario.requirement.mode
    write_atomically(path, _WRITERS[suffix](evaluation, mode))
    warnings = plan_warnings(scenario) if suffix == ".plan" else []
    if not evaluation.meets_requirement(mode):
        warnings.insert(0, f"As it stands, with {MODE_PHRASES[mode]}, the design does not meet the requirement.")
    return warnings + warnings_for(scenario, irs_model)
