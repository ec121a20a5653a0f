"""Reaches the user when there is no terminal, and perhaps no Qt."""

import contextlib
import ctypes
import sys

_TITLE = "UAV-IRS Planner cannot start"


def is_unheard() -> bool:
    """A windowed program on Windows has no standard error. Elsewhere, an installed one may write it to nobody."""
    return sys.stderr is None or (bool(getattr(sys, "frozen", False)) and not sys.stderr.isatty())


def borrow_console() -> None:
    """Started from a prompt on Windows, the windowed program may write there."""
    if sys.platform == "win32" and sys.stderr is None and ctypes.windll.kernel32.AttachConsole(-1):
        with contextlib.suppress(OSError):
            sys.stderr = open("CONOUT$", "w", encoding="utf-8")  # noqa: PTH123, SIM115
            sys.stdout = sys.stdout or sys.stderr


def show_fault(message: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, _TITLE, 0x10)
        return
    with contextlib.suppress(ImportError):
        from PySide6.QtCore import Qt
        from PySide6.QtWidgets import QApplication, QMessageBox

        _application = QApplication.instance() or QApplication(["uavirs-gui"])
        box = QMessageBox(QMessageBox.Icon.Critical, _TITLE, message)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.exec()
