"""A symbol that keeps its size on the screen."""

from typing import Any

from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QGraphicsPathItem


class Mark(QGraphicsPathItem):
    """For one that follows a drag: a scatter plot would draw its symbols anew at each move."""

    def __init__(self, view_box: Any, symbol: str, size: int) -> None:
        super().__init__(QTransform.fromScale(size, size).map(Symbols[symbol]))
        self._view_box = view_box
        view_box.sigTransformChanged.connect(self._keep_size)

    def _keep_size(self) -> None:
        to_pixels = self._view_box.childGroup.transform()
        self.setTransform(QTransform.fromScale(to_pixels.m11(), to_pixels.m22()).inverted()[0])

    def paint(self, painter: QPainter, *others: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        super().paint(painter, *others)
