"""The window comes before the workers, at the processor and at Python's global lock."""

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication

_STEP_EVERY_S, _RESTS_AFTER_S = 0.1, 0.2
_BREATH_MS, _LONGEST_WAIT_S = 3, 0.3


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
            self._until = time.monotonic() + _RESTS_AFTER_S

    @property
    def is_taken(self) -> bool:
        return time.monotonic() < self._until

    def give_way(self, stop: threading.Event) -> None:
        """Called by a worker between its steps."""
        if self.is_taken:
            stop.wait(_STEP_EVERY_S)


class Turns(QObject):
    """Runs actions in order, one to each turn of the event loop, so that the mouse is heard between two of them."""

    def __init__(self, parent: QObject, is_contended: Callable[[float], bool] = lambda since: False) -> None:
        """`is_contended` says whether a quick job that began after the given time is still at work."""
        super().__init__(parent)
        self._is_contended = is_contended
        self._urgent: deque[Callable[[], None]] = deque()
        self._others: deque[Callable[[], None]] = deque()
        self._last_call = self._waits_since = 0.0
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._take_turn)

    @property
    def _waiting(self) -> deque[Callable[[], None]]:
        return self._urgent or self._others

    def add(self, action: Callable[[], None], is_urgent: bool = False) -> None:
        (self._urgent if is_urgent else self._others).append(action)
        if not self._timer.isActive():
            self._last_call, self._waits_since = 0.0, time.monotonic()
            self._timer.start(0)

    def _should_wait(self) -> bool:
        """In a drag, briefly: for the last turn's painting, and for the quick jobs, which would double this one."""
        before, self._last_call = self._last_call, time.monotonic()
        if not is_mouse_held() or self._last_call - self._waits_since > _LONGEST_WAIT_S:
            return False
        was_busy = self._last_call - before > 3 * _BREATH_MS / 1000
        return was_busy or self._is_contended(self._last_call - _LONGEST_WAIT_S)

    def _take_turn(self) -> None:
        if self._should_wait():
            self._timer.start(_BREATH_MS)
            return
        action, self._waits_since = self._waiting.popleft(), time.monotonic()
        self._timer.stop()
        try:
            if self._waiting:  # it may open a dialog, which must not hold up the rest
                self._timer.start(_BREATH_MS)
            action()
        finally:
            if self._waiting:  # counted from its end, so that its painting and the mouse come first
                self._timer.start(_BREATH_MS)
