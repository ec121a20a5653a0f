"""Starts Qt and runs the window."""

import gc
import os
import signal
import sys
from argparse import Namespace
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication

from engine.errors import InputError
from engine.log import record, start_logging
from engine.wording import capitalised
from uavirs_gui.shell.window import MainWindow
from uavirs_gui.state import settings
from uavirs_gui.state.priority import is_mouse_held
from uavirs_gui.widgets.theme import apply_theme

_LAUNCH_MS = 5000


def _collect_garbage() -> None:
    """The collector would otherwise run on whichever thread allocates, and destroy Qt objects there."""
    young, middle, old = gc.get_count()
    is_held = is_mouse_held()
    if young > 700:
        gc.collect(2 if old > 5 and not is_held else 1 if middle > 5 and not is_held else 0)


def _start_collecting(app: QApplication) -> None:
    gc.freeze()  # what the libraries have made stays for good, and each walk through it would be a pause
    timer = QTimer(app, interval=250)
    timer.timeout.connect(_collect_garbage)
    timer.start()


def find_fonts() -> None:
    """On Windows, Qt's offscreen platform looks for fonts only where it is told to."""
    if sys.platform == "win32":
        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ.get("SYSTEMROOT", ""), "Fonts")))
        QFont.insertSubstitutions("Sans Serif", ["Segoe UI", "Arial", "Liberation Sans"])  # or it takes the first


def application() -> QApplication:
    find_fonts()
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["uavirs-gui"])
    app.setApplicationName("UAV-IRS Planner")
    app.setDesktopFileName("uavirs-planner")
    app.setStyle("Fusion")  # the one style that takes a palette on every platform
    apply_theme(settings.recall("theme") or "system")
    app.styleHints().colorSchemeChanged.connect(lambda: apply_theme(settings.recall("theme") or "system"))
    # The GUI thread re-takes the GIL at every call from Qt, and by default would wait 5 ms each time.
    # Windows counts that wait in whole milliseconds, and at zero would spin.
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0002)
    gc.disable()
    QTimer.singleShot(_LAUNCH_MS, app, lambda: _start_collecting(app))
    start_logging()
    return app


def open_window(options: Namespace) -> int:
    app = application()
    window = MainWindow()

    def report_fault(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window.messages.error(str(error) if isinstance(error, InputError) else capitalised(record(error)))

    def stop(number: int, frame: object) -> None:
        window.files.recovery.store()  # offered back at the next launch
        window.shut_down()
        app.exit(128 + number)

    sys.excepthook = report_fault
    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    window.show()
    if options.scenario:
        window.files.open_dropped(options.scenario)
    window.document.set_irs_model(options.irs_model)
    if options.base_map:
        window.map.layers.use(str(options.base_map.absolute()))
    window.files.offer_recovery()
    status = app.exec()
    sys.excepthook = sys.__excepthook__
    window.hide()
    window.destroy_now()
    return status
