"""Tries the built bundle, or the installed one in a given folder, as a user would."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path

import installers
import numpy as np
import system
from environments import ROOT, version
from smoke_files import try_a_log, try_a_package, try_a_pattern, try_the_phases, try_trees
from smoke_ground import try_a_download, try_the_ground, try_tiles
from smoke_user import User, check, colour_count

_WINDOW_COLOURS = {"heat map": (234, 226, 72), "route": (25, 211, 243), "ground in the profile": (163, 174, 137)}


def _simulation_seconds(evaluate: Callable[..., object]) -> float:
    """For four million trials, without the launch."""
    times = []
    for trials in (4_001_000, 1000):
        start = time.perf_counter()
        evaluate("--set", "irs.elements=256", "--threads", 1, "--trials", trials)
        times.append(time.perf_counter() - start)
    return times[0] - times[1]


def try_everything(user: User) -> None:
    work, urban = user.home / "first", user.home / "urban.toml"
    shutil.copy(ROOT / "tests/reference/urban.toml", urban)
    reference = json.loads((ROOT / "tests/reference/urban.json").read_text())
    check(user("uavirs", "--version").split()[-1] == version(), f"the version is {version()}")

    user("uavirs-gui", "--screenshot", "window.png")
    shutil.copy(work / "window.png", installers.BUILD / "smoke.png")
    counts = {name: colour_count(work / "window.png", colour) for name, colour in _WINDOW_COLOURS.items()}
    check(min(counts.values()) > 100, f"the window draws the opening example: {counts} pixels in build/smoke.png")
    user("uavirs", "evaluate", urban, "--trials", 1000, "--rare-events")
    compiled = user.cache()
    check(len(compiled) >= 3, f"{len(compiled)} kernels were compiled into the user's cache")

    text = user("uavirs", "evaluate", urban, "--trials", 200_000, "--rare-events", "--json", folder="zweiter Ordner é")
    for mode, result in json.loads(text)["modes"].items():
        (low, high), expected = (
            result["monte_carlo"]["outage_ci95"],
            reference["evaluate"]["exact"]["modes"][mode]["outage"],
        )
        agrees = abs(result["outage"] / expected - 1) < 1e-3 and abs((low + high) / 2 - expected) < high - low
        check(agrees, f"analysis and simulation give the reference outage for {mode}")
    check(user.cache() == compiled, "the cache was reused from another folder")

    optimum = json.loads(user("uavirs", "optimize", urban, "--vary", "position,height,elements", "--json"))
    best = reference["optimize"][-1]["efficiency_bit_per_j"]
    check(
        optimum["result"]["modes"]["irs"]["efficiency_bit_per_j"] > best * (1 - 1e-4),
        "the optimiser finds the reference optimum",
    )

    (work / "sites.csv").write_text("Name;Lat;Lon\nCafé;48,8566;2,3522\nMairie;48,8570;2,3560\n", "utf-16")
    user("uavirs", "import", "sites.csv", "--output", "site.toml")
    check(tomllib.loads((work / "site.toml").read_text("utf-8"))["source"]["name"] == "Café", "sites are imported")
    shutil.copy(ROOT / "tests/inputs/sites.xlsx", work)
    check(tomllib.loads(user("uavirs", "import", "sites.xlsx"))["source"]["name"] == "Mill", "a workbook is imported")
    user("uavirs", "export", "site.toml", "--output", "site.plan")
    check(json.loads((work / "site.plan").read_text())["fileType"] == "Plan", "a flight plan is written")

    user("uavirs-gui", "site.toml", "--report", "report.pdf")
    report = (work / "report.pdf").read_bytes()
    check(report.startswith(b"%PDF") and report.count(b"/Type /Page\n") >= 5, "a PDF report is written")
    try_the_ground(user)
    try_trees(user)
    try_a_log(user)
    try_a_pattern(user)
    try_a_package(user)
    try_the_phases(user)
    try_tiles(user)
    try_a_download(user)
    check(not any(path.read_text("utf-8") for path in user.home.rglob("uavirs.log")), "nothing was logged")

    def from_source(*options: object) -> None:
        command = [sys.executable, "-m", "engine.cli", "evaluate", str(urban), *map(str, options)]
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)

    from_source("--trials", 1000)
    pairs = [
        [_simulation_seconds(each) for each in (lambda *o: user("uavirs", "evaluate", urban, *o), from_source)]
        for _ in range(3)
    ]
    frozen, source = np.median(pairs, axis=0)
    print(f"The frozen Monte Carlo takes {frozen / source:.2f} times as long as from source.")


def main() -> None:
    installed = Path(sys.argv[1]) if len(sys.argv) > 1 else None
    if not (installed or installers.FOLDER).exists():
        sys.exit("There is no bundle yet. Run: python packaging/dev.py bundle")
    display: contextlib.AbstractContextManager[dict[str, str]] = (
        system.virtual_display() if sys.platform == "linux" else contextlib.nullcontext({})
    )
    with tempfile.TemporaryDirectory() as scratch, display as variables:
        Path(scratch).chmod(0o755)
        try_everything(User(Path(scratch), variables, installed))


if __name__ == "__main__":
    main()
