"""A drop-down list."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
)

from uavirs_gui.widgets.layout import configured


class ChoiceBox(QComboBox):
    """Values with labels. The wheel scrolls the page past it, and never changes it by accident."""

    def __init__(self, options: Mapping[str, str], tip: str, letters: int = 0) -> None:
        super().__init__()
        configured(self, toolTip=tip, accessibleName=tip, focusPolicy=Qt.FocusPolicy.StrongFocus)
        for value, label in options.items():
            self.addItem(label, value)
        if letters:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setMinimumContentsLength(letters)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)

    @property
    def value(self) -> str:
        return str(self.currentData())

    def choose(self, value: str) -> None:
        self.setCurrentIndex(self.findData(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
