"""Prints the speed table. Every figure is a ratio of two times measured in this run.

python packaging/dev.py bench
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the two commands do

import itertools
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

from engine.analysis.maps import ground_map
from engine.evaluation import evaluate, sweep
from engine.optimization.optimum import optimize
from engine.presentation.tables import Table
from engine.scenario.batch import Batch, sweep_values, swept
from engine.scenario.editing import with_values
from engine.scenario.reading import load_scenario
from engine.simulation.monte_carlo import simulate
from tests.support import URBAN, forget_tables

ELEMENTS = 256
SCENARIO = with_values(load_scenario(URBAN), {"irs.elements": ELEMENTS})


def numpy_baseline(trials, block):
    """What an engineer would write: float64, four normals per element, in place, in blocks."""
    generator, k = np.random.default_rng(1), 10.0
    normals, outages, nats = np.empty((4, block, ELEMENTS)), 0, 0.0
    for _ in range(trials // block):
        generator.standard_normal(out=normals)
        normals[:2] += np.sqrt(2 * k)
        normals *= normals
        powers = normals[:2] + normals[2:]
        snr = (np.sqrt(powers[0] * powers[1]).sum(axis=1) / (2 * (k + 1))) ** 2 * 1e-3
        outages, nats = outages + np.count_nonzero(snr < 36), nats + np.log1p(snr).sum()
    return outages, nats


def seconds(work, repeats=7, prepare=lambda: None):
    """The median, after one run that is not counted."""
    times = []
    for _ in range(repeats + 1):
        prepare()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def ratio(work, yardstick, prepare=lambda: None):
    """The median of pairs timed back to back, since a shared machine's speed drifts within a run."""
    return statistics.median(seconds(work, 1, prepare) / seconds(yardstick, 1) for _ in range(7))


def simulation_rows(one_unit):
    def run(batch, threads):
        return lambda: simulate(batch, 200_000, threads=threads)

    point = Batch.of(SCENARIO)
    yield "Monte Carlo at N = 256, one thread (times the baseline)", 200 / ratio(run(point, 1), one_unit), ">=", 16
    yield "The same on two threads", 200 / ratio(run(point, 2), one_unit), ">=", 30
    for name, key, ends in (("heights", "uav.height_m", (10, 300)), ("values of N", "irs.elements", (1, ELEMENTS))):
        batch = swept(SCENARIO, key, sweep_values(key, *ends, 100))
        yield f"Monte Carlo sweep of 100 {name} (times one point)", ratio(run(batch, 1), run(point, 1)), "<=", 4


def analysis_rows(one_unit):
    heights, counts = np.linspace(10, 300, 200), sweep_values("irs.elements", 1, 4096, 200)
    joint = with_values(load_scenario(URBAN), {"requirement.vary": "position,height,elements"})
    side_m = np.linspace(-200, 400, 200)
    works = {
        "Exact results for a new N and K": (lambda: evaluate(SCENARIO), 1),
        "Exact sweep of 200 heights": (lambda: sweep(SCENARIO, "uav.height_m", heights), 3),
        "Exact sweep of 200 values of N": (lambda: sweep(SCENARIO, "irs.elements", counts), 30),
        "Exact 200 x 200 map": (lambda: ground_map(SCENARIO, "uav", side_m, side_m), 40),
        "Joint optimum of position, height and N, best mode": (lambda: optimize(joint), 70),
    }
    for name, (work, target) in works.items():  # from empty tables every time
        yield f"{name} (units)", ratio(work, one_unit, forget_tables), "<=", target


def probe(kind, home):
    """Seconds from the start of a process to its marks, or whatever else it measures."""
    command = [sys.executable, "-m", "tests.benchmarks.window_probe", kind, repr(time.time())]
    # An installed program has its bytecode, as the libraries of the bare window do.
    environment = os.environ | {"UAVIRS_HOME": home, "PYTHONDONTWRITEBYTECODE": ""}
    return float(subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout)


def window_rows(unit):
    with tempfile.TemporaryDirectory() as warm:
        stalls = [probe("drag", warm) for _ in range(3)]
        runs = []
        for _ in range(7):
            with tempfile.TemporaryDirectory() as empty:
                runs.append((probe("bare", empty), probe("painted", empty), probe("curves", warm)))
    bare, painted, curves = np.median(runs, axis=0)
    yield "Launch to a painted window, empty cache (times a bare window)", painted / bare, "<=", 2
    yield "Launch to first analytic curves, warm cache (times a bare window)", curves / bare, "<=", 4
    yield "Longest stall while dragging, simulation running (units)", max(stalls) / unit, "<=", 4


def memory_rows():
    def peak(trials):
        code = (
            "import resource; from engine.cli.main import main; "
            f"main(['evaluate', {str(URBAN)!r}, '--set', 'irs.elements=256', '--trials', '{trials}']); "
            "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
        )
        # Through a shell that forks, since a child otherwise inherits this process's peak.
        command = ["sh", "-c", '"$0" -c "$1"; true', sys.executable, code]
        return int(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1])

    if sys.platform != "win32":
        yield "Peak memory at 100 times the trials (times)", peak(20_000_000) / peak(200_000), "<=", 1.1


def main():
    unit, block = min(
        (seconds(lambda block=block: numpy_baseline(4000, block)) / 4, block) for block in (10, 20, 50, 100, 250)
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(
        f"One unit: {unit * 1e3:.1f} ms (NumPy, 1,000 trials at N = 256, in its fastest blocks of {block})\n",
        flush=True,
    )
    one_unit = partial(numpy_baseline, 1000, block)
    rows = [
        (
            name,
            f"{value:.2f}",
            f"{sense} {target}",
            "met" if (value >= target if sense == ">=" else value <= target) else "MISSED",
        )
        for name, value, sense, target in itertools.chain(
            simulation_rows(one_unit), analysis_rows(one_unit), window_rows(unit), memory_rows()
        )
    ]
    print(Table(("Work", "Measured", "Target", ""), rows).as_text())


if __name__ == "__main__":
    main()
