"""A plot with handles to drag, by the mouse or the arrow keys."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent

from engine.scenario.model import Scenario
from uavirs_gui.map.labels import INK, PAPER, Tag
from uavirs_gui.plots.axes import titled_plot
from uavirs_gui.plots.canvas import Canvas
from uavirs_gui.widgets.theme import Theme

_READ_EVERY_MS = 100  # in a drag, where the cursor's text would be half the cost of each move
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class DragView(Canvas):
    dragged = Signal(str, float, float, object)  # handle, where to, and a token that is the same for one drag
    dropped = Signal()

    def __init__(self, titles: tuple[str, str], theme: Theme | None) -> None:
        super().__init__(theme)
        self._titles = titles
        self.scenario: Scenario | None = None
        self.plot = titled_plot()
        self.view = self.plot.vb
        self.plot.getAxis("left").setWidth(54)
        self.plot.layout.setContentsMargins(0, 6, 4, 0)
        self.handles: dict[str, Any] = {}
        self._gesture: object = None
        self._cursor, self._cursor_timer = QPointF(), QTimer(self, singleShot=True, interval=_READ_EVERY_MS)
        self._cursor_timer.timeout.connect(self._read_cursor)
        self.ci.addItem(self.plot, 0, 0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.view.sigTransformChanged.connect(self._rearrange)
        self._send_hover_events, self.scene().sendHoverEvents = self.scene().sendHoverEvents, self._hover

    def _hover(self, event: Any, exitOnly: bool = False) -> None:
        """At each move pyqtgraph asks every item for its bounds, which a drag has no use for."""
        if not self.is_dragging:
            self._send_hover_events(event, exitOnly)

    def add(self, item: Any, depth: float) -> Any:
        self.view.addItem(item, ignoreBounds=True)
        item.setZValue(depth)
        if isinstance(item, Tag):
            item.dress(self.theme.is_dark)
        return item

    def pin(self, item: Any) -> Any:
        """Adds an item that keeps its place in the view's pixels."""
        item.setParentItem(self.view)
        if isinstance(item, Tag):
            item.dress(self.theme.is_dark)
        return item

    def add_handle(self, site: str, symbol: str, size: int) -> None:
        handle = pg.TargetItem(
            size=size,
            symbol=symbol,
            pen=self.theme.line(INK, width=1.6),
            brush=PAPER,
            hoverPen=self.theme.line(INK, width=2.4),
            hoverBrush="#ffe066",
        )
        handle.setCursor(Qt.CursorShape.SizeAllCursor)
        handle.sigPositionChanged.connect(lambda: self._drag(site))
        handle.sigPositionChangeFinished.connect(self._drop)
        self.handles[site] = self.add(handle, 30)

    def remove_handle(self, site: str) -> None:
        self.view.removeItem(self.handles.pop(site))

    def place_handle(self, site: str, x: float, y: float) -> None:
        handle = self.handles[site]
        handle.blockSignals(True)
        handle.setPos(x, y)
        handle.blockSignals(False)

    def _drag(self, site: str) -> None:
        self._gesture = self._gesture or object()
        position = self.handles[site].pos()
        self.dragged.emit(site, position.x(), position.y(), self._gesture)

    def _rearrange(self) -> None:
        if self.scenario:
            self.arrange_labels()

    def arrange_unless_dragging(self) -> None:
        """Places the labels anew. During a drag they stay on their sides, so that they do not jump about."""
        if not self.is_dragging:
            self._rearrange()

    def _drop(self) -> None:
        self.dropped.emit()
        self._gesture = None

    @property
    def is_dragging(self) -> bool:
        return self._gesture is not None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Arrows move the UAV by a metre; with Shift, by ten."""
        if event.key() not in _ARROWS:
            super().keyPressEvent(event)
            return
        step_m = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
        target = self.handles["uav"].pos() + QPointF(*_ARROWS[Qt.Key(event.key())]) * step_m
        self.dragged.emit("uav", target.x(), target.y(), None)

    def redraw(self) -> None:
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            self.plot.getAxis(side).dress(title, self.theme)
        for item in self.scene().items():
            if isinstance(item, Tag):
                item.dress(self.theme.is_dark)

    def arrange_labels(self) -> None:
        raise NotImplementedError

    def text_at(self, place: QPointF) -> str:
        """For the status bar."""
        raise NotImplementedError

    def _follow_cursor(self, scene_position: QPointF) -> None:
        self._cursor = QPointF(scene_position)
        if not self.is_dragging:
            self._read_cursor()
        elif not self._cursor_timer.isActive():
            self._cursor_timer.start()

    def _read_cursor(self) -> None:
        is_over = self.scenario is not None and self.view.sceneBoundingRect().contains(self._cursor)
        self.cursor_text.emit(self.text_at(self.view.mapSceneToView(self._cursor)) if is_over else "")
