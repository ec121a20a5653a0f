"""Someone who runs the bundle: not root, with no Python on PATH, from another folder."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import installers
import numpy as np
from environments import run
from PySide6.QtGui import QImage

_NOBODY = 65534


def check(passed: object, what: str) -> None:
    print(f"{'ok    ' if passed else 'FAILED'} {what}", flush=True)
    if not passed:
        sys.exit(1)


def _unpacked(scratch: Path) -> Path:
    """The folder with the two programs. On Linux it comes out of the archive, and is made read-only."""
    if sys.platform != "linux":
        return installers.DIST / installers.APP / "Contents/MacOS" if sys.platform == "darwin" else installers.FOLDER
    run("tar", "-xJf", installers.archive_path(), "-C", scratch)
    run("chmod", "-R", "a-w", scratch / installers.NAME)
    return scratch / installers.NAME


class User:
    def __init__(self, scratch: Path, display: dict[str, str], installed: Path | None) -> None:
        self.programs, self.home = installed or _unpacked(scratch), scratch / "home"
        self._identity: dict[str, Any] = {}
        for folder in (self.home, self.home / "first", self.home / "zweiter Ordner é"):
            folder.mkdir()
            if sys.platform != "win32" and os.geteuid() == 0:
                os.chown(folder, _NOBODY, _NOBODY)
                self._identity = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
        kept = {
            name: os.environ[name]
            for name in ("SYSTEMROOT", "TEMP", "TMP", "USERPROFILE", "WINDIR")
            if name in os.environ
        }
        self._variables = kept | display | {"HOME": str(self.home), "PATH": str(self.home / "first"), "LANG": "C.UTF-8"}
        if sys.platform == "win32":  # which finds the user's folders without asking HOME
            self._variables["UAVIRS_HOME"] = str(self.home)

    def __call__(
        self, program: str, *arguments: object, folder: str = "first", status: int = 0, **variables: str
    ) -> str:
        """Its output; or, where it is meant to fail, its errors."""
        command = [str(part) for part in (self.programs / program, *arguments)]
        options = {"cwd": self.home / folder, "env": self._variables | variables, "timeout": 600, **self._identity}
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", **options)
        if done.returncode != status or "Traceback" in done.stderr:
            logs = "".join(path.read_text("utf-8") for path in self.home.rglob("uavirs.log"))
            check(False, f"{' '.join(command)} ended with {done.returncode}\n{done.stderr}{logs}")
        return str(done.stderr if status else done.stdout)

    def cache(self) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in self.home.rglob("*.nbc")}


def colour_count(path: Path, colour: tuple[int, int, int]) -> int:
    """In the middle of a screenshot, where the map and the profile are."""
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    middle = pixels[:, int(0.25 * image.width()) : int(0.65 * image.width())]
    return int((np.abs(middle - colour).sum(axis=2) < 45).sum())
