"""What the map and the side view share: a heat map with its colour bar, a contour, and sites to drag."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent

from engine.modes import MODE_NAMES, MODES
from engine.optimization.design import Design
from engine.scenario.model import Scenario
from engine.wording import outage_text, significant
from uavirs_gui.map.heat import Frame, Heat
from uavirs_gui.map.labels import INK, PAPER
from uavirs_gui.plots.axes import TitledAxis, titled_plot
from uavirs_gui.plots.canvas import Canvas
from uavirs_gui.theme import Theme, blend

_PIXELS_PER_CELL, _MOST_CELLS = 3, 150
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class HeatView(Canvas):
    dragged = Signal(str, float, float, object)  # site, where to, and a token that is the same for one drag
    dropped = Signal()
    frame_changed = Signal()

    def __init__(self, titles: tuple[str, str], theme: Theme | None) -> None:
        super().__init__(theme)
        self._titles = titles
        self.scenario: Scenario | None = None
        self.heat: Heat | None = None
        self.plot = titled_plot()
        self.view = self.plot.vb
        self.plot.getAxis("left").setWidth(48)
        self.plot.layout.setContentsMargins(0, 6, 4, 0)
        self.image_item = self.add(pg.ImageItem(axisOrder="col-major"), -10)
        self.contours = [
            self.add(pg.PlotCurveItem(pen=self.theme.line(colour, width=width), connect="pairs", antialias=True), 1)
            for colour, width in ((INK, 3.2), (PAPER, 1.4))
        ]
        self.links = [
            self.add(pg.PlotCurveItem(pen=self.theme.line(colour, width=1.5, style=style), antialias=True), 5)
            for colour, style in ((PAPER, Qt.PenStyle.SolidLine), (INK, Qt.PenStyle.DotLine))
        ]
        self.optimum = self.add(
            pg.ScatterPlotItem(symbol="star", size=19, pen=self.theme.line(INK), brush="#ff5fa2", antialias=True), 25
        )
        self.handles: dict[str, Any] = {}
        self._gesture: object = None

        self._bar_axis, self._bar_image = TitledAxis("right"), pg.ImageItem(axisOrder="col-major")
        self._bar = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self._bar.setFixedWidth(11)
        self._bar.addItem(self._bar_image)
        self._bar_axis.linkToView(self._bar)
        self.plot.layout.removeItem(self.plot.getAxis("right"))
        self.plot.layout.setColumnFixedWidth(2, 6)
        self.plot.layout.addItem(self._bar, 2, 3)
        self.plot.layout.addItem(self._bar_axis, 2, 4)
        self.ci.addItem(self.plot, 0, 0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.view.sigRangeChanged.connect(self.frame_changed)
        self.view.sigTransformChanged.connect(self._rearrange)
        self.scene().sigMouseMoved.connect(self._follow_cursor)
        self.redraw()

    def add(self, item: Any, depth: float) -> Any:
        self.view.addItem(item, ignoreBounds=True)
        item.setZValue(depth)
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

    @property
    def frame(self) -> Frame:
        across, up = ((round(low, 3), round(high, 3)) for low, high in self.view.viewRange())
        columns, rows = (
            int(np.clip(size / _PIXELS_PER_CELL, 16, _MOST_CELLS)) for size in (self.view.width(), self.view.height())
        )
        return Frame(across, up, (columns, rows))

    def fill_with(self, frame: Frame) -> None:
        """Zoom so that the frame covers the view, whose shape may differ a little."""
        area = QRectF(QPointF(frame.across_m[0], frame.up_m[0]), QPointF(frame.across_m[1], frame.up_m[1]))
        if self.view.state["aspectLocked"]:
            middle = area.center()
            area.setSize(self.view.size().scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio))
            area.moveCenter(middle)
        self.view.setRange(area, padding=0)

    def redraw(self) -> None:
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            self.plot.getAxis(side).dress(title, self.theme)
        self._bar_axis.dress("", self.theme)
        if self.heat:
            self.show_heat(self.heat)

    def show_heat(self, heat: Heat) -> None:
        self.heat, shades, frame = heat, heat.shades, heat.frame
        if heat.subject.layer == "mode":
            levels = (-0.5, len(MODES) - 0.5)
            colours = np.array([blend(self.theme.colour(mode), PAPER, 0.2).getRgb() for mode in MODES], dtype=np.uint8)
            self._bar_axis.setTicks([list(enumerate(MODE_NAMES.values()))])
        else:
            low, high = float(np.quantile(shades, 0.02)), float(shades.max())
            spread = 0.5 if heat.axis.log else abs(high) * 0.01 or 1.0
            levels = (low, high) if high - low > spread / 50 else (high - spread, high)
            colours = pg.colormap.get("viridis").getLookupTable(nPts=256)[
                :: -1 if heat.axis.log else 1
            ]  # bright is good
            self._bar_axis.setTicks(None)
        self.image_item.setImage(shades.astype(float), levels=levels, lut=colours)
        self.image_item.setRect(
            QRectF(QPointF(frame.across_m[0], frame.up_m[0]), QPointF(frame.across_m[1], frame.up_m[1]))
        )
        self._bar_image.setImage(colours[None], autoLevels=False)
        self._bar_image.setRect(QRectF(0, levels[0], 1, levels[1] - levels[0]))
        self._bar.setRange(xRange=(0, 1), yRange=levels, padding=0)
        self._bar_axis.setWidth(66 if heat.subject.layer == "mode" else 54)
        self._bar_axis.dress(("≈ " if heat.results.is_approximate else "") + heat.axis.title, self.theme, heat.axis.log)
        for contour in self.contours:
            contour.setData(*heat.contour.T, connect="pairs")

    def set_heat_current(self, is_current: bool) -> None:
        self.image_item.setOpacity(1 if is_current else 0.3)
        for contour in self.contours:
            contour.setVisible(is_current)

    def show_scenario(self, scenario: Scenario) -> None:
        raise NotImplementedError

    def show_optimum(self, design: Design | None) -> None:
        if design or len(self.optimum.points()):
            self.optimum.setData(pos=[self.place_of(design)] if design else [])
            self.arrange_labels()

    def markers(self) -> list[QPointF]:
        return [handle.pos() for handle in self.handles.values() if handle.isVisible()] + [
            spot.pos() for spot in self.optimum.points()
        ]

    def arrange_labels(self) -> None:
        raise NotImplementedError

    def place_of(self, design: Design) -> tuple[float, float]:
        raise NotImplementedError

    def position_text(self, x: float, y: float) -> str:
        raise NotImplementedError

    def _follow_cursor(self, scene_position: QPointF) -> None:
        if self.scenario is None or not self.view.sceneBoundingRect().contains(scene_position):
            self.cursor_text.emit("")
            return
        place = self.view.mapSceneToView(scene_position)
        self.cursor_text.emit(self.position_text(place.x(), place.y()) + self._value_text(place))

    def _value_text(self, place: QPointF) -> str:
        cell, heat = self.image_item.mapFromParent(place), self.heat
        if (
            heat is None
            or self.image_item.opacity() < 1
            or not (0 <= cell.x() < heat.values.shape[0] and 0 <= cell.y() < heat.values.shape[1])
        ):
            return ""
        index = int(cell.x()), int(cell.y())
        value = heat.values[index]
        text = (
            MODE_NAMES[MODES[value]]
            if heat.subject.layer == "mode"
            else (outage_text if heat.axis.log else significant)(value)
        )
        verdict = "" if heat.is_met is None else f", requirement {'met' if heat.is_met[index] else 'not met'}"
        return f"   {heat.axis.title}: {text}{verdict}"


def translucent(colour: str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result
