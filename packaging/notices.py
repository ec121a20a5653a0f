"""The licence notices of everything in the bundle."""

import re
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from environments import ROOT
from installers import debian_package_of
from trimming import is_from_the_system

_LICENCES = ROOT / "packaging" / "licences"
_NOTICE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def _wheels(sources: set[Path]) -> Iterator[tuple[str, str]]:
    for wheel in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        files = {Path(str(file.locate())).resolve(): file for file in wheel.files or []}
        if sources.isdisjoint(files) and wheel.name != "pyinstaller":  # its loader starts both programs
            continue
        texts = [
            f"--- {file.name}\n{path.read_text('utf-8', errors='replace')}"
            for path, file in files.items()
            if _NOTICE_FILE.search(file.name) and path.suffix not in (".py", ".pyc") and "tests" not in file.parts
        ]
        licence = " ".join(
            line for key in ("License-Expression", "License") for line in wheel.metadata.get_all(key) or []
        )
        if not (texts or licence):
            sys.exit(f"{wheel.name} is bundled, but names no licence")
        yield f"{wheel.name} {wheel.version}", "\n".join(texts) or f"Licence: {licence}"


def _python() -> tuple[str, str]:
    candidates = Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", Path(sys.base_prefix) / "LICENSE.txt"
    return f"Python {sys.version.split()[0]}", next(path for path in candidates if path.exists()).read_text("utf-8")


def _system_libraries(sources: list[str]) -> Iterator[tuple[str, str]]:
    for source in sorted(filter(is_from_the_system, sources)):
        path = Path("/usr/share/doc", debian_package_of(Path(source).name) or "", "copyright")
        yield Path(source).name, path.read_text("utf-8") if path.exists() else "See the build system's package."


def notices_text(sources: list[str]) -> str:
    """`sources` are the files that went into the bundle."""
    sections = [
        (path.stem, path.read_text("utf-8")) for path in sorted(_LICENCES.iterdir(), key=lambda p: p.stem != "Qt")
    ]
    sections += [("Terrain, buildings and maps", (ROOT / "resources/ground/CREDITS.txt").read_text("utf-8"))]
    sections += [_python(), *_wheels({Path(source).resolve() for source in sources}), *_system_libraries(sources)]
    contents = "".join(f"  {title}\n" for title, _ in sections)
    body = "".join(f"\n{'=' * 78}\n{title}\n{'=' * 78}\n\n{text}\n" for title, text in sections)
    return f"UAV-IRS Planner is bundled with the software and data below, under these licences.\n\n{contents}{body}"
