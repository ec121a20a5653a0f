"""The window comes before the workers, at the processor and at Python's global lock."""

import contextlib
import os
import sys
import threading
import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

_STEP_EVERY_S = 0.1


def is_mouse_held() -> bool:
    return QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton


def lower_priority() -> None:
    """Of this thread. On Linux niceness is per thread, and the simulation's threads inherit it."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(10)


class RightOfWay:
    """While a drag goes on, slow work takes ten steps a second. It is back at full speed when the mouse rests.

    A low priority is not enough: a worker that loses its core while it holds the global lock stops the window too.
    """

    def __init__(self) -> None:
        self._until = 0.0

    def take(self) -> None:
        if is_mouse_held():
            self._until = time.monotonic() + _STEP_EVERY_S

    def give_way(self, stop: threading.Event) -> None:
        """Called by a worker between its steps."""
        if time.monotonic() < self._until:
            stop.wait(_STEP_EVERY_S)
