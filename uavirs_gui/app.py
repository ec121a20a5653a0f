"""`uavirs-gui`: the window, or a screenshot, a report or the paper's figures without one."""

import builtins
import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from engine import __version__
from engine.errors import InputError
from engine.log import record, record_line
from uavirs_gui.shell.alarm import borrow_console, is_unheard, show_fault


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)


def _options(arguments: Sequence[str] | None) -> Namespace:
    from engine.cli.arguments import Parser
    from engine.modes import IRS_MODELS

    parser = Parser(prog="uavirs-gui", description="The window of UAV-IRS Planner.")
    parser.add_argument("scenario", nargs="?", type=Path, metavar="SCENARIO", help="default: an example")
    parser.add_argument("--irs-model", choices=list(IRS_MODELS), default="exact", help="the surface's distribution")
    parser.add_argument(
        "--screenshot", type=Path, metavar="FILE.png", help="wait for the first results, save the window, exit"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.pdf", help="write the PDF report and exit")
    parser.add_argument(
        "--paper-figures", type=Path, metavar="FOLDER", help="write Figures 2 to 14 as PNG and CSV, and exit"
    )
    parser.add_argument("--base-map", type=Path, metavar="FILE", help="MBTiles or PMTiles to draw under the map")
    parser.add_argument("--version", action="version", version=f"uavirs-gui {__version__}")
    return parser.parse_args(arguments)


def _is_batch(options: Namespace) -> bool:
    return bool(options.screenshot or options.report or options.paper_figures)


def load_qt() -> None:
    """PySide then reads the source of every module that is imported, for `__feature__`, which nothing here uses."""
    plain_import = builtins.__import__
    import PySide6  # noqa: F401

    builtins.__import__ = plain_import


def _run(options: Namespace) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    if not has_display():
        if not _is_batch(options):
            raise InputError("there is no display to open a window on; --report and the `uavirs` command need none")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    load_qt()
    if _is_batch(options):
        from uavirs_gui.shell.unattended import write_files

        return write_files(options)
    from uavirs_gui.shell.launching import open_window

    return open_window(options)


def main(arguments: Sequence[str] | None = None) -> int:
    gc.disable()  # imports make no garbage worth a pause; once Qt runs, a timer collects
    options, wants_a_dialog = None, is_unheard()
    borrow_console()
    try:
        return _run(options := _options(arguments))
    except InputError as error:
        message, status = str(error), 2
    except KeyboardInterrupt:
        message, status = "interrupted", 130
    except ImportError as error:
        record(error)
        message, status = (
            f"a library is missing ({str(error).strip().splitlines()[-1]}); docs/installing.md lists what Qt needs",
            1,
        )
    except Exception as error:
        message, status = record(error), 1
    print(f"uavirs-gui: {message}", file=sys.stderr)
    if wants_a_dialog:
        record_line(message)
        if has_display() and not (options and _is_batch(options)):  # a script must not wait for a click
            show_fault(message)
    return status
