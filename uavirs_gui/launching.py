"""Starts Qt, and runs the window or the work that needs no user."""

import gc
import signal
import sys
from argparse import Namespace
from types import TracebackType

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from engine.errors import InputError
from engine.files import write_atomically
from engine.log import record, start_logging
from engine.scenario.presets import OPENING_EXAMPLE, examples
from engine.scenario.reading import read_scenario
from engine.wording import capitalised
from uavirs_gui import settings
from uavirs_gui.panels.gallery import write_figures
from uavirs_gui.plots.export import png_bytes
from uavirs_gui.report.content import gather
from uavirs_gui.report.pdf import map_frames, write_report
from uavirs_gui.theme import apply_theme
from uavirs_gui.window import MainWindow


def _collect_garbage() -> None:
    """The collector would otherwise run on whichever thread allocates, and destroy Qt objects there."""
    young, middle, old = gc.get_count()
    is_held = QApplication.mouseButtons() != Qt.MouseButton.NoButton
    if young > 700:
        gc.collect(2 if old > 5 and not is_held else 1 if middle > 5 and not is_held else 0)


def application() -> QApplication:
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["uavirs-gui"])
    app.setApplicationName("UAV-IRS Planner")
    app.setDesktopFileName("uavirs-planner")
    app.setStyle("Fusion")  # the one style that takes a palette on every platform
    apply_theme(settings.recall("theme") or "system")
    app.styleHints().colorSchemeChanged.connect(lambda: apply_theme(settings.recall("theme") or "system"))
    # The GUI thread re-takes the GIL at every call from Qt, and by default would wait 5 ms each time.
    sys.setswitchinterval(0.0002)
    gc.disable()
    timer = QTimer(app, interval=250)
    timer.timeout.connect(_collect_garbage)
    timer.start()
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
    window.document.set_irs_model(options.irs_model)
    window.show()
    if options.scenario:
        window.files.open_dropped(options.scenario)
    window.files.offer_recovery()
    status = app.exec()
    sys.excepthook = sys.__excepthook__
    window.hide()
    window.destroy_now()
    return status


def _screenshot(options: Namespace) -> None:
    file = read_scenario(options.scenario) if options.scenario else None
    window = MainWindow(remembers_layout=False)
    try:
        if file:
            window.document.replace(file, options.scenario)
        window.document.set_irs_model(options.irs_model)
        window.show()
        window.results.start()
        quiet_rounds = 0
        while quiet_rounds < 3:  # a result can change the layout, which asks for a new map
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            quiet_rounds = quiet_rounds + 1 if window.results.is_settled else 0
        window.status.follow_jobs()
        write_atomically(options.screenshot, png_bytes(window.grab().toImage()))
    finally:
        window.close()
        window.destroy_now()


def write_files(options: Namespace) -> int:
    application()
    if options.screenshot:
        _screenshot(options)
    if options.report:
        scenario = read_scenario(options.scenario or examples()[OPENING_EXAMPLE]).scenario
        write_report(gather(scenario, options.irs_model, map_frames(scenario)), options.report)
    if options.paper_figures:
        write_figures(options.paper_figures)
    return 0
