"""Tries the built bundle as a user would: not root, with no Python on PATH, from another folder."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import installers
import numpy as np
import system
import tifffile
from environments import ROOT, run, version
from PySide6.QtGui import QImage

_NOBODY = 65534
_CURVE_COLOURS = {"relay": (0x00, 0x72, 0xB2), "surface": (0xD5, 0x5E, 0x00), "both": (0x00, 0x9E, 0x73)}


def check(passed: object, what: str) -> None:
    print(f"{'ok    ' if passed else 'FAILED'} {what}", flush=True)
    if not passed:
        sys.exit(1)


def _unpacked(scratch: Path) -> Path:
    """The folder with the two programs. On Linux it comes out of the archive, and is made read-only."""
    if sys.platform != "linux":
        return installers.DIST / installers.APP / "Contents/MacOS" if sys.platform == "darwin" else installers.FOLDER
    run("tar", "-xzf", installers.archive_path(), "-C", scratch)
    run("chmod", "-R", "a-w", scratch / installers.NAME)
    return scratch / installers.NAME


class User:
    def __init__(self, scratch: Path, display: dict[str, str]) -> None:
        self.programs, self.home = _unpacked(scratch), scratch / "home"
        self._identity: dict[str, Any] = {}
        for folder in (self.home, self.home / "first", self.home / "zweiter Ordner é"):
            folder.mkdir()
            if sys.platform != "win32" and os.geteuid() == 0:
                os.chown(folder, _NOBODY, _NOBODY)
                self._identity = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
        kept = {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP", "TMP", "USERPROFILE") if name in os.environ}
        self._variables = kept | display | {"HOME": str(self.home), "PATH": str(self.home / "first"), "LANG": "C.UTF-8"}
        if sys.platform == "win32":  # which finds the user's folders without asking HOME
            self._variables["UAVIRS_HOME"] = str(self.home)

    def __call__(self, program: str, *arguments: object, folder: str = "first") -> str:
        command = [str(part) for part in (self.programs / program, *arguments)]
        options = {"cwd": self.home / folder, "env": self._variables, "timeout": 600, **self._identity}
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
        if done.returncode or "Traceback" in done.stderr:
            logs = "".join(path.read_text("utf-8") for path in self.home.rglob("uavirs.log"))
            check(False, f"{' '.join(command)} ended with {done.returncode}\n{done.stderr}{logs}")
        return str(done.stdout)

    def cache(self) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in self.home.rglob("*.nbc")}


def _curve_pixels(path: Path) -> dict[str, int]:
    """In the lower middle of the window, under the legend, where only curves have these colours."""
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    plots = pixels[int(0.58 * image.height()) :, int(0.25 * image.width()) : int(0.7 * image.width())]
    return {name: int((np.abs(plots - colour).sum(axis=2) < 60).sum()) for name, colour in _CURVE_COLOURS.items()}


def _simulation_seconds(evaluate: Callable[..., object]) -> float:
    """For four million trials, without the launch."""
    times = []
    for trials in (4_001_000, 1000):
        start = time.perf_counter()
        evaluate("--set", "irs.elements=256", "--threads", 1, "--trials", trials)
        times.append(time.perf_counter() - start)
    return times[0] - times[1]


def try_the_ground(user: User) -> None:
    work = user.home / "first"
    for name in ("mountain", "city"):
        (work / "example.toml").write_text(user("uavirs", "example", name), "utf-8")
        optimum = json.loads(user("uavirs", "optimize", "example.toml", "--json", "--output", f"{name}.toml"))
        user("uavirs", "export", f"{name}.toml", "--output", f"{name}.plan")
        check(optimum["result"]["hops"]["uplink"]["line_of_sight"], f"the {name} example gets a clear place and a plan")
    shutil.copy(ROOT / "tests/inputs/link.toml", work)
    heights_m = np.full((64, 64), 500.5, dtype=np.float32)
    heights_m[5, 5] = np.nan  # a void to fill
    tags = [  # the size of a cell, the corner, and EPSG:25832
        (33550, "d", 3, (30, 30, 0), True),
        (33922, "d", 6, (0, 0, 0, 506_800, 5_240_600, 0), True),
        (34735, "H", 12, (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 25832), True),
    ]
    for compression in ("lzw", "zlib", "zstd"):
        tifffile.imwrite(work / "hill.tif", heights_m, compression=compression, predictor=3, extratags=tags)
        user("uavirs", "import", "hill.tif", "--base", "link.toml", "--output", "hill.toml")
        ground_m = json.loads(user("uavirs", "evaluate", "hill.toml", "--json"))["ground_m"]["source"]
        check(abs(ground_m - 500.5) < 1e-3, f"a projected GeoTIFF packed with {compression} is read")


def try_everything(user: User) -> None:
    work, urban = user.home / "first", user.home / "urban.toml"
    shutil.copy(ROOT / "tests/reference/urban.toml", urban)
    reference = json.loads((ROOT / "tests/reference/urban.json").read_text())
    check(user("uavirs", "--version").split()[-1] == version(), f"the version is {version()}")

    user("uavirs-gui", "--screenshot", "window.png")
    shutil.copy(work / "window.png", installers.BUILD / "smoke.png")
    counts = _curve_pixels(work / "window.png")
    check(min(counts.values()) > 200, f"the window draws each mode's curves: {counts} pixels in build/smoke.png")
    compiled = user.cache()
    check(len(compiled) == 3, "the three kernels were compiled into the user's cache")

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
    user("uavirs", "export", "site.toml", "--output", "site.plan")
    check(json.loads((work / "site.plan").read_text())["fileType"] == "Plan", "a flight plan is written")

    user("uavirs-gui", "site.toml", "--report", "report.pdf")
    report = (work / "report.pdf").read_bytes()
    check(report.startswith(b"%PDF") and report.count(b"/Type /Page\n") >= 5, "a PDF report is written")
    try_the_ground(user)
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
    if not installers.FOLDER.exists():
        sys.exit("There is no bundle yet. Run: python packaging/dev.py bundle")
    display: contextlib.AbstractContextManager[dict[str, str]] = (
        system.virtual_display() if sys.platform == "linux" else contextlib.nullcontext({})
    )
    with tempfile.TemporaryDirectory() as scratch, display as variables:
        Path(scratch).chmod(0o755)
        try_everything(User(Path(scratch), variables))


if __name__ == "__main__":
    main()
