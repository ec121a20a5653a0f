"""The base of every drawing: it follows the theme, and can be painted on any device."""

from typing import Any

import pyqtgraph as pg
import shiboken6
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QApplication

from uavirs_gui.widgets.theme import Theme, at_pixel_ratio, current_theme


class Canvas(pg.GraphicsLayoutWidget):
    cursor_text = Signal(str)

    def __init__(self, theme: Theme | None = None) -> None:
        """With a `theme` of its own, as for print, it does not follow the application's."""
        self._own_theme, self._is_ready = theme, False
        super().__init__()
        self.ci.setContentsMargins(2, 2, 2, 2)
        self.ci.setSpacing(2)
        self.setBackground(self.theme.base)
        self.setMinimumSize(160, 120)
        self.scene().sigMouseMoved.connect(self._follow_cursor)
        self._is_ready = True

    @property
    def theme(self) -> Theme:
        return self._own_theme or at_pixel_ratio(current_theme(), self.devicePixelRatioF())

    def redraw(self) -> None:
        raise NotImplementedError

    def _follow_cursor(self, scene_position: QPointF) -> None:
        """Emits `cursor_text`, in a drawing that has any."""

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._follow_cursor(QPointF(-1, -1))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._is_ready:
            self.setBackground(self.theme.base)
            self.redraw()

    def lay_out_unseen(self, width: int, height: int) -> None:
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.resize(width, height)
        self.show()
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def paint_on(self, painter: QPainter, target: QRectF) -> None:
        self.ci.layout.activate()
        self.scene().prepareForPaint()
        items: list[Any] = [item for item in self.scene().items() if hasattr(item, "setExportMode")]
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(target, QColor(self.theme.base))
        scale = target.width() / self.width()
        for item in items:  # markers are then drawn as shapes, not stamped from a bitmap
            item.setExportMode(True, {"antialias": True, "resolutionScale": scale, "painter": painter})
        try:
            self.scene().render(painter, target, QRectF(QPointF(), self.size()))
        finally:
            for item in items:
                item.setExportMode(False)

    def image(self) -> QImage:
        scale = self.theme.pixel_ratio
        image = QImage(self.size() * scale, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(scale)
        with QPainter(image) as painter:
            self.paint_on(painter, QRectF(QPointF(), self.size()))
        image.setDevicePixelRatio(1)
        return image

    def discard(self) -> None:
        """Destroy it now, scene first. Left to the collector, its items go in an order that can crash."""
        self.hide()
        self.close()
        shiboken6.delete(self)
