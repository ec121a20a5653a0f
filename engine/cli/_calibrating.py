"""The command that fits a hop to a flight's log."""

from argparse import Namespace

from engine.analysis._calibration import Circumstances, calibrate
from engine.cli.inputs import scenario_file
from engine.cli.terminal import print_json, print_lines, print_warnings, progress_line, tell
from engine.exchange.readers._logs.reading import read_log
from engine.files import refuse_to_replace
from engine.presentation._calibration import fit_sentences
from engine.scenario.notations import parse_place
from engine.scenario.writing import save_scenario


def run_calibrate(options: Namespace) -> bool:
    """Print how far a log lies from the scenario's prediction, and save the scenario with the fit if asked."""
    refuse_to_replace(options.output, [options.log])
    file, station = scenario_file(options), parse_place(options.station) if options.station else None
    tell([station.notice] if station and station.notice else [])
    given = Circumstances(options.hop, station.point if station else None, options.power_dbm, options.min_height_m)
    with progress_line("Calibrating") as progress:
        log = read_log(options.log, options.hop, progress.part(0, 0.5))
        found = calibrate(file.scenario, log, given, progress.part(0.5, 1))
    if options.output:
        save_scenario(found.adopted(), options.output, file.text)
    if options.json:
        print_json(found.to_json())
    else:
        print_lines(fit_sentences(found))
        print_warnings(found.findings)
    return True
