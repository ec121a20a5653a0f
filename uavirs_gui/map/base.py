"""What the map and the side view share: a heat map with its colour bar, and a contour."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor

from engine.modes import MODE_NAMES, MODES
from engine.optimization.design import Design
from engine.scenario.model import Scenario
from engine.wording import outage_text, significant
from uavirs_gui.map.colours import colour_scale
from uavirs_gui.map.dragging import DragView
from uavirs_gui.map.heat import Frame, Heat
from uavirs_gui.map.labels import INK, PAPER
from uavirs_gui.plots.axes import TitledAxis
from uavirs_gui.plots.styles import STAR
from uavirs_gui.widgets.theme import Theme

_BARE = {False: "#e2dfd6", True: "#30343a"}  # under a heat map that can be seen through, by whether the theme is dark
_PIXELS_PER_CELL, _MOST_CELLS = 3, 150


def area_of(frame: Frame) -> QRectF:
    return QRectF(QPointF(frame.across_m[0], frame.up_m[0]), QPointF(frame.across_m[1], frame.up_m[1]))


class HeatView(DragView):
    frame_changed = Signal()

    def __init__(self, titles: tuple[str, str], theme: Theme | None) -> None:
        super().__init__(titles, theme)
        self.heat: Heat | None = None
        self.heat_opacity, self.is_heat_current, self.is_see_through = 1.0, True, False
        self.image_item = self.add(pg.ImageItem(axisOrder="col-major"), -10)
        self.contours = [
            self.add(pg.PlotCurveItem(pen=self.theme.line(colour, width=width), connect="pairs", antialias=True), 1)
            for colour, width in ((INK, 3.2), (PAPER, 1.4))
        ]
        self.links = [
            self.add(pg.PlotCurveItem(pen=self.theme.line(colour, width=1.5, style=style), antialias=True), 5)
            for colour, style in ((PAPER, Qt.PenStyle.SolidLine), (INK, Qt.PenStyle.DotLine))
        ]
        self.optimum = self.add(  # its points show round the UAV, once that is there
            pg.ScatterPlotItem(symbol="star", size=27, pen=self.theme.line(INK), brush=STAR, antialias=True), 25
        )

        self._bar_axis, self._bar_image = TitledAxis("right"), pg.ImageItem(axisOrder="col-major")
        self._bar = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self._bar.setFixedWidth(11)
        self._bar_axis.setWidth(54)  # as the first picture sets it, or the map would shift and be computed again
        self._bar.addItem(self._bar_image)
        self._bar_axis.linkToView(self._bar)
        self.plot.layout.removeItem(self.plot.getAxis("right"))
        self.plot.layout.setColumnFixedWidth(2, 6)
        self.plot.layout.addItem(self._bar, 2, 3)
        self.plot.layout.addItem(self._bar_axis, 2, 4)
        self.view.sigRangeChanged.connect(self.frame_changed)
        self.redraw()

    @property
    def frame(self) -> Frame:
        across, up = ((round(low, 3), round(high, 3)) for low, high in self.view.viewRange())
        # Real ground has detail that a smooth model lacks.
        most = _MOST_CELLS * (2 if self.scenario and self.scenario.ground.has_files else 1)
        columns, rows = (
            int(np.clip(size / _PIXELS_PER_CELL, 16, most)) for size in (self.view.width(), self.view.height())
        )
        return Frame(across, up, (columns, rows))

    def fill_with(self, frame: Frame) -> None:
        """Zoom so that the frame covers the view, whose shape may differ a little."""
        area = area_of(frame)
        if self.view.state["aspectLocked"]:
            middle = area.center()
            area.setSize(self.view.size().scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio))
            area.moveCenter(middle)
        self.view.setRange(area, padding=0)

    def redraw(self) -> None:
        super().redraw()
        for box in (self.view, self._bar):
            box.setBackgroundColor(_BARE[self.theme.is_dark])
        self._bar_axis.dress("", self.theme)
        self._bar_axis.setTicks([[]])
        if self.heat:
            self.show_heat(self.heat)

    def show_heat(self, heat: Heat) -> None:
        self.heat, shades, frame = heat, heat.shades, heat.frame
        levels, colours = colour_scale(heat, self.theme, self.is_see_through or heat.subject.scenario.ground.has_files)
        self._bar_axis.setTicks([list(enumerate(MODE_NAMES.values()))] if heat.subject.layer == "mode" else None)
        self.image_item.setImage(shades.astype(float), levels=levels, lut=colours)
        self.image_item.setRect(area_of(frame))
        self._bar_image.setImage(colours[None], autoLevels=False)
        self._bar_image.setRect(QRectF(0, levels[0], 1, levels[1] - levels[0]))
        self._bar.setRange(xRange=(0, 1), yRange=levels, padding=0)
        self._bar_axis.setWidth(66 if heat.subject.layer == "mode" else 54)
        self._bar_axis.dress(("≈ " if heat.is_approximate else "") + heat.axis.caption, self.theme, heat.axis.log)
        for contour in self.contours:
            contour.setData(*heat.contour.T, connect="pairs")

    def clear_heat(self) -> None:
        self.heat = None
        for item in (self.image_item, self._bar_image, *self.contours):
            item.clear()
        self.redraw()

    def set_heat_current(self, is_current: bool) -> None:
        self.is_heat_current = is_current
        self.image_item.setOpacity(self.heat_opacity * (1 if is_current else 0.3))
        for contour in self.contours:
            contour.setVisible(is_current and self.heat_opacity > 0)

    def show_scenario(self, scenario: Scenario) -> None:
        raise NotImplementedError

    def show_optimum(self, design: Design | None, is_feasible: bool = True) -> None:
        """The star is pink for a design that meets the requirement, and white for the one that comes nearest."""
        if design or len(self.optimum.points()):
            self.optimum.setData(pos=[self.place_of(design)] if design else [], brush=STAR if is_feasible else PAPER)
            self.arrange_unless_dragging()

    def markers(self) -> list[QPointF]:
        return [handle.pos() for handle in self.handles.values() if handle.isVisible()] + [
            spot.pos() for spot in self.optimum.points()
        ]

    def place_of(self, design: Design) -> tuple[float, float]:
        raise NotImplementedError

    def position_text(self, x: float, y: float) -> str:
        raise NotImplementedError

    def text_at(self, place: QPointF) -> str:
        return self.position_text(place.x(), place.y()) + self.value_text(place)

    def value_text(self, place: QPointF) -> str:
        cell, heat = self.image_item.mapFromParent(place), self.heat
        if (
            heat is None
            or not self.is_heat_current
            or not (0 <= cell.x() < heat.values.shape[0] and 0 <= cell.y() < heat.values.shape[1])
        ):
            return ""
        index = int(cell.x()), int(cell.y())
        value = heat.values[index]
        if np.isnan(value):
            return "   No result"
        text = (
            MODE_NAMES[MODES[int(value)]]
            if heat.subject.layer == "mode"
            else (outage_text if heat.axis.log else significant)(value)
        )
        verdict = (
            ""
            if heat.is_met is None or not heat.results
            else f", requirement {'met' if heat.is_met[index] else 'not met'}"
        )
        return f"   {heat.axis.caption}: {text}{verdict}"


def translucent(colour: str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result
