"""A process that launches a window, prints one measurement in seconds, and ends at once."""

import gc
import os
import sys
import time

KIND, LAUNCHED = sys.argv[1], float(sys.argv[2])


def finish(value=None):
    print(time.time() - LAUNCHED if value is None else value, flush=True)
    os._exit(0)


def after_paint(kind, is_it):
    """Finish once the frame in which such a widget is painted is on the screen."""
    from PySide6.QtCore import QTimer

    paint = kind.paintEvent

    def paint_and_mark(self, event):
        paint(self, event)
        if is_it(self):
            QTimer.singleShot(0, finish)

    kind.paintEvent = paint_and_mark


def bare_window():
    from PySide6.QtWidgets import QApplication, QMainWindow  # isort: skip
    import pyqtgraph as pg

    after_paint(pg.GraphicsView, lambda view: True)
    app, window = QApplication([]), QMainWindow()
    window.setCentralWidget(pg.PlotWidget())
    window.resize(1366, 768)
    window.show()
    app.exec()


def has_results(window):
    return window.results.point.current and window.tabs.current.view.profile


def launch():
    from uavirs_gui.app import load_qt, main

    gc.disable()
    load_qt()  # as `main` does before it imports this
    from uavirs_gui.plots.canvas import Canvas

    if KIND == "painted":
        after_paint(Canvas, lambda canvas: True)
    else:  # the map is painted when the analysis gives it the state of the hops
        after_paint(Canvas, lambda canvas: has_results(canvas.window()))
    main([])


def drag():
    """Three seconds of mouse moves at 60 Hz, a simulation on every core. A 1 ms timer's gaps are the stalls."""
    import math

    from PySide6.QtCore import QPoint, Qt, QTimer
    from PySide6.QtTest import QTest

    from engine.evaluation import evaluate
    from uavirs_gui.shell.launching import application
    from uavirs_gui.shell.window import MainWindow
    from uavirs_gui.state.jobs import Job

    app = application()
    window = MainWindow(remembers_layout=False)
    window.show()
    plan, scenario, ticks = window.map.plan, window.document.scenario, []

    def move():
        elapsed = ticks[-1] - ticks[0]
        if elapsed > 3:
            assert window.document.scenario != scenario and any(job.label == "Load" for job in window.jobs.running)
            finish(max(later - earlier for earlier, later in zip(ticks, ticks[1:], strict=False)))  # noqa: RUF007
        QTest.mouseMove(
            plan.viewport(), grip() + QPoint(round(50 * math.sin(4 * elapsed)), round(30 * math.sin(3 * elapsed)))
        )

    def grip():
        return plan.mapFromScene(plan.view.mapViewToScene(start))

    def begin():
        if window.results.is_settled:
            waiting.stop()
            window.jobs.start(
                Job("Load", print), lambda progress, _: evaluate(scenario).with_simulation(10**9, progress=progress)
            )
            QTest.mouseMove(plan.viewport(), grip())
            QTest.mousePress(plan.viewport(), Qt.MouseButton.LeftButton, pos=grip())
            ticks.append(time.perf_counter())
            clock.start()
            mouse.start()

    start = plan.handles["uav"].pos()
    waiting, clock, mouse = (QTimer(interval=ms, timerType=Qt.TimerType.PreciseTimer) for ms in (1000, 1, 16))
    waiting.timeout.connect(begin)
    clock.timeout.connect(lambda: ticks.append(time.perf_counter()))
    mouse.timeout.connect(move)
    sys.excepthook = lambda *fault: (sys.__excepthook__(*fault), os._exit(1))
    waiting.start()
    app.exec()


{"bare": bare_window, "drag": drag}.get(KIND, launch)()
