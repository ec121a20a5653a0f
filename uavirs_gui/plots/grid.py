"""Charts in rows under one legend, with a crosshair."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QResizeEvent

from engine.presentation.charts import Chart
from uavirs_gui.plots.canvas import Canvas
from uavirs_gui.plots.legend import Legend
from uavirs_gui.plots.plot import ChartPlot
from uavirs_gui.widgets.theme import Theme


class ChartGrid(Canvas):
    point_clicked = Signal(float)  # the x of a "points" marker

    def __init__(self, theme: Theme | None = None) -> None:
        self.legend = Legend()
        self.charts: list[Chart] = []
        super().__init__(theme)
        self.plots: list[ChartPlot] = []
        self.columns = 1
        self._cells = pg.GraphicsLayout()
        self._cells.setContentsMargins(0, 0, 0, 0)
        self._cells.setSpacing(2)
        self.ci.addItem(self.legend, 0, 0)
        self.ci.addItem(self._cells, 1, 0)
        self.setAccessibleName("Charts")
        self.scene().sigMouseClicked.connect(self._click)

    def show_charts(self, charts: Sequence[Chart], columns: int) -> None:
        if (len(charts), columns) != (len(self.charts), self.columns):
            self._cells.clear()
            self.plots += [ChartPlot() for _ in range(len(charts) - len(self.plots))]
            for index, plot in enumerate(self.plots[: len(charts)]):
                self._cells.addItem(plot.item, *divmod(index, columns))
        self.charts, self.columns = list(charts), columns
        self.redraw()

    def redraw(self) -> None:
        self.legend.describe(self.charts, self.theme, self.width())
        for plot, chart in zip(self.plots, self.charts, strict=False):
            plot.draw(chart, self.theme)
            plot.hide_crosshair()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.charts:
            self.legend.describe(self.charts, self.theme, self.width())

    def plot_at(self, scene_position: QPointF) -> ChartPlot | None:
        shown = self.plots[: len(self.charts)]
        return next((plot for plot in shown if plot.item.vb.sceneBoundingRect().contains(scene_position)), None)

    def _follow_cursor(self, scene_position: QPointF) -> None:
        under = self.plot_at(scene_position)
        for plot in self.plots:
            if plot is not under:
                plot.hide_crosshair()
        self.cursor_text.emit(under.show_crosshair(scene_position) if under else "")

    def _click(self, event: Any) -> None:
        plot = self.plot_at(event.scenePos())
        if plot and event.button() == Qt.MouseButton.LeftButton:
            if event.double():
                plot.fit()
            elif (x := plot.nearest_point(event.scenePos())) is not None:
                self.point_clicked.emit(x)
