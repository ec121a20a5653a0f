"""Writes a scenario for other tools, in the format that the file's name asks for."""

from pathlib import Path

from engine._findings import of_flight, of_limits, split_dangers
from engine._stored import Stored
from engine.analysis._coverage import coverage_of
from engine.analysis._samples import samples_of
from engine.analysis.caveats import warnings_for
from engine.errors import InputError
from engine.evaluation import Evaluation, evaluate
from engine.exchange.writers._coverage import COVERAGE_WRITERS, FINENESS
from engine.exchange.writers.flight_plan import Plan, dji_plan_of, plan_of, waypoints_plan_of
from engine.exchange.writers.geojson import geojson_text
from engine.exchange.writers.kml import kml_text
from engine.exchange.writers.plans._parameters import HEADING
from engine.files import refuse_to_replace, write_atomically
from engine.modes import MODE_PHRASES
from engine.progress import SILENT, Progress
from engine.scenario.geography import frame_of
from engine.scenario.links import located
from engine.scenario.model import Scenario
from engine.wording import listed

_WRITERS = {".kml": kml_text, ".geojson": geojson_text}
_PLANNERS = {".plan": plan_of, ".waypoints": waypoints_plan_of, ".kmz": dji_plan_of}
_SETTINGS_ENDINGS = {".plan": "-failsafe.params", ".waypoints": "-failsafe.param"}


def _write_plan(plan: Plan, path: Path) -> list[str]:
    """Writes it with its parameter file, and gives what to say of that.

    The settings go first, so that a new plan never lies beside old ones.
    """
    if not plan.settings or (path.exists() and not path.is_file()):  # nothing can lie beside a pipe
        write_atomically(path, plan.archive or plan.text)
        return []
    beside = path.with_name(path.stem + _SETTINGS_ENDINGS[path.suffix.lower()])
    if beside.exists() and not Stored(beside).head().startswith(HEADING.encode()):
        raise InputError(
            f"{beside}: the plan's failsafe settings would replace this file; move it, or choose another name"
        )
    if path.absolute().parent.is_dir():  # or the error would name the wrong file
        write_atomically(beside, plan.settings)
    write_atomically(path, plan.text)
    return [f"Load the failsafe settings in {beside.name} before you fly. Without them a failsafe flies straight home."]


def _write_coverage(evaluation: Evaluation, mode: str, path: Path, progress: Progress) -> None:
    scenario = evaluation.scenario
    finely = coverage_of(scenario, [mode], evaluation.irs_model, progress, samples_of(scenario, FINENESS))[mode]
    write_atomically(path, COVERAGE_WRITERS[path.suffix.lower()](finely))


def export(
    scenario: Scenario,
    path: Path | str,
    irs_model: str = "exact",
    force: bool = False,
    *,
    coverage: bool = False,
    progress: Progress = SILENT,
) -> list[str]:
    """Writes the design as it stands, in the required or else the recommended mode. Returns warnings, dangers
    first.

    An unsafe plan raises `UnsafePlan`, unless it is forced. With `coverage`, and for a GeoTIFF, what is written is
    which parts of the targets are served.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    coverage = coverage or (scenario.has_targets and suffix in COVERAGE_WRITERS.keys() - {*_WRITERS, *_PLANNERS})
    if suffix not in (suffixes := [*COVERAGE_WRITERS] if coverage else [*_WRITERS, *_PLANNERS]):
        raise InputError(f"{path}: the name must end in {listed(suffixes, 'or')}")
    if coverage and not scenario.has_targets:
        raise InputError("there is no coverage to write: add targets, or give the destination a radius", "targets")
    frame_of(scenario)
    refuse_to_replace(path, map(located, scenario.ground.files))
    evaluation, warnings = evaluate(scenario, irs_model, progress), []
    mode = evaluation.flown_mode()
    if coverage:
        _write_coverage(evaluation, mode, path, progress)
    elif suffix in _PLANNERS:
        plan = _PLANNERS[suffix](scenario, mode)
        if not force:
            plan.refuse_if_unsafe()
        warnings = [
            *(of_flight.unsafe_plan_written(cause=fault) for fault in plan.faults),
            *_write_plan(plan, path),
            *plan.notes,
        ]
    else:
        write_atomically(path, _WRITERS[suffix](evaluation, mode, path.parent))
    if failures := evaluation.failed_limits(mode):
        warnings.insert(0, of_limits.requirement_not_met(mode_phrase=MODE_PHRASES[mode], causes=[*failures]))
    dangers, others = split_dangers(dict.fromkeys([*warnings, *warnings_for(scenario, irs_model)]))
    return dangers + others
