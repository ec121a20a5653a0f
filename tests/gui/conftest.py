import gc
import os
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from tests.gui.driver import Driver
from uavirs_gui.shell.launching import application, find_fonts
from uavirs_gui.widgets import messages

if sys.platform == "win32" and (fonts := Path("Z:/usr/share/fonts/truetype/liberation")).is_dir():
    os.environ.setdefault("QT_QPA_FONTDIR", str(fonts))  # under Wine, whose own folder of fonts is empty
find_fonts()  # before pytest-qt makes the application


@pytest.fixture(scope="session")
def app(qapp):
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    yield application()
    gc.enable()


@pytest.fixture
def launch(app, qtbot, own_home, monkeypatch):
    """Opens windows, and fails the test if one leaves a thread or logs a fault that the test did not expect."""
    drivers = []
    monkeypatch.setattr(messages, "SHOWN_FOR_MS", 600_000)  # so that no test depends on the speed of the machine
    monkeypatch.setattr("uavirs_gui.map.base._MOST_CELLS", 60)  # fine maps were most of these tests' time
    gc.disable()

    def launch(*arguments, **options):
        drivers.append(Driver(qtbot, *arguments, **options))
        return drivers[-1]

    yield launch
    for driver in drivers:
        driver.end()
    gc.collect()
    gc.enable()
    assert [
        thread.name for thread in threading.enumerate() if thread.name.startswith(("job", "simulation", "ground"))
    ] == []
    assert [fault for driver in drivers for fault in driver.faults] == []


@pytest.fixture
def user(launch):
    """At the window on the urban scenario, with its results in."""
    return launch()
