"""What goes to the terminal beside the results."""

import json
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from engine._findings import Finding, is_danger, split_dangers
from engine._findings.of_link import DIRECT_PATH_KINDS
from engine.analysis.sortie import Sortie
from engine.presentation._service import rotation_sentence, timetable
from engine.progress import SILENT, Progress

__all__ = ["print_json", "print_lines", "progress_line", "tell"]


def print_json(document: object) -> None:
    """Print a document as indented JSON. NaN or infinity in it raises ValueError."""
    print(json.dumps(document, indent=2, allow_nan=False))


def print_lines(lines: Iterable[str], prefix: str = "") -> None:
    """Print lines as a paragraph after an empty line, each with the prefix; with no lines, print nothing."""
    if text := "\n".join(prefix + line for line in lines):
        print(f"\n{text}")


def print_direct_path(warnings: list[Finding]) -> list[Finding]:
    """Prints first that the direct path works, or nearly does, and gives the other warnings."""
    for lead in (each for each in warnings if each.kind in DIRECT_PATH_KINDS):
        print(f"{lead}\n")
    return [each for each in warnings if each.kind not in DIRECT_PATH_KINDS]


def print_warnings(warnings: Iterable[str]) -> None:
    """Print warnings on standard output, to follow the results, with the dangers first."""
    dangers, others = split_dangers(warnings)
    print_lines(dangers, "DANGER: ")
    print_lines(others, "Warning: ")


def tell(notices: Iterable[str]) -> None:
    """Print notices on standard error."""
    for notice in notices:
        print(f"uavirs: {'DANGER: ' if is_danger(notice) else ''}{notice}", file=sys.stderr)


@contextmanager
def progress_line(label: str) -> Iterator[Progress]:
    """Give a `Progress` that shows a percentage on standard error if that is a terminal, and clear it at the end."""
    if not sys.stderr.isatty():
        yield SILENT
        return
    shown_at = 0.0

    def show(fraction: float) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > 0.1:
            print(f"\r{label} {fraction:4.0%}", end="", file=sys.stderr, flush=True)
            shown_at = time.monotonic()

    try:
        show(0)
        yield Progress(show)
    finally:
        print("\r" + " " * (len(label) + 5) + "\r", end="", file=sys.stderr, flush=True)


def print_rotation(sortie: Sortie | None) -> None:
    """Print what a service takes, with its timetable, if one is asked for."""
    if sortie and (rotation := sortie.rotation):
        print_lines([rotation_sentence(rotation)])
        if rotation.sorties > 1:
            print(f"\n{timetable(rotation).as_text()}")
