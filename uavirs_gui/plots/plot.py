"""One chart, drawn. Its items are kept and given new data, so that it can follow a drag."""

import html
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QBrush, QPainter

from engine.arrays import Array, Values
from engine.modes import MODE_NAMES
from engine.presentation.charts import Axis, Chart, Series
from engine.wording import outage_text, significant
from uavirs_gui.plots.axes import small_font, titled_plot
from uavirs_gui.plots.styles import guide_style, style_of
from uavirs_gui.widgets.theme import Theme

_BELOW_FLOOR = 1e-4  # a curve leaves the view downwards, rather than lying on its floor
_MOST_READOUT_LINES = 6


def _coordinates(axis: Axis, values: Values) -> Array:
    if not axis.log:
        return np.asarray(values, dtype=float)
    return np.log10(np.maximum(values, (axis.floor or 1e-290) * _BELOW_FLOOR))


def _span(axis: Axis, arrays: list[Array], padding: float) -> tuple[float, float]:
    values = np.concatenate([_coordinates(axis, each) for each in arrays]) if arrays else np.zeros(0)
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    if axis.floor:
        low, high = max(low, np.log10(axis.floor)), max(high, np.log10(axis.floor) + 3)
    margin = (high - low) * padding
    if high - low <= 1e-4 * max(abs(high), axis.log):
        margin = 0.5 if axis.log else abs(high) * 0.05 or 1.0
    return low - margin, high + margin


class _Region(pg.GraphicsObject):
    """Rectangles in one colour. They are not smoothed, or a seam would show between each two."""

    def __init__(self, brush: QBrush) -> None:
        super().__init__()
        self._brush, self._rectangles, self._bounds = brush, list[QRectF](), QRectF()
        self.setZValue(-10)

    def show_corners(self, x: Array, y: Array) -> None:
        self.prepareGeometryChange()
        corners = [QPointF(*corner) for corner in zip(x.tolist(), y.tolist(), strict=True)]
        self._rectangles = list(map(QRectF, corners[::2], corners[1::2]))
        self._bounds = QRectF(QPointF(x.min(), y.min()), QPointF(x.max(), y.max()))
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *options: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(pg.mkPen(self._brush.color()))
        painter.setBrush(self._brush)
        painter.drawRects(self._rectangles)


def _region_at(chart: Chart, place: QPointF) -> list[str]:
    """The other coordinate and the name of the region under the cursor, in a chart of regions."""
    for series in (each for each in chart.series if each.kind == "region"):
        (left, right), (low, high) = (
            _coordinates(axis, values).reshape(-1, 2).T for axis, values in ((chart.x, series.x), (chart.y, series.y))
        )
        if ((left <= place.x()) & (place.x() < right) & (low <= place.y()) & (place.y() < high)).any():
            return [significant(10 ** place.y() if chart.y.log else place.y(), 4), series.label]
    return []


class ChartPlot:
    def __init__(self) -> None:
        self.item = titled_plot()
        self.item.showGrid(x=True, y=True, alpha=0.25)
        self.chart: Chart | None = None
        self._dressed: object = None
        self._items: dict[tuple[object, ...], Any] = {}
        self._is_zoomed = False
        self.item.vb.sigRangeChangedManually.connect(self._note_zoom)
        self.crosshair = [pg.InfiniteLine(angle=angle) for angle in (90, 0)]
        self.readout = pg.TextItem()
        self.readout.setFont(small_font())
        self.readout.setParentItem(self.item)  # not the view, which would clip it
        self.readout.setZValue(100)
        self.below_floor = pg.TextItem(anchor=(0.5, 1))
        self.below_floor.setFont(small_font())
        self.below_floor.setParentItem(self.item.vb)
        self.item.vb.sigResized.connect(lambda view: self.below_floor.setPos(view.width() / 2, view.height()))
        for line in self.crosshair:
            self.item.vb.addItem(line, ignoreBounds=True)
        self.hide_crosshair()

    def _note_zoom(self) -> None:
        self._is_zoomed = True

    def draw(self, chart: Chart, theme: Theme) -> None:
        before, self.chart = self.chart, chart
        if before and before.draws_like(chart) and self._dressed == (chart.x, chart.y, chart.title, theme):
            return
        if self._dressed != (chart.x, chart.y, chart.title, theme):
            self._dress(chart, theme)
        used: list[tuple[object, ...]] = []

        def item(key: tuple[object, ...], make: Any) -> Any:
            used.append(key := (*key, sum(known[:-1] == key for known in used)))
            if key not in self._items:
                self._items[key] = make()
                self.item.vb.addItem(self._items[key], ignoreBounds=True)
            return self._items[key]

        for series in chart.series:
            self._draw_series(chart, series, theme, item)
        for guide in chart.guides:
            make = partial(
                pg.InfiniteLine, angle=90 if guide.axis == "x" else 0, pen=guide_style(guide.label, theme).line
            )
            line = item((guide.axis, guide.label, theme), make)
            line.setPos(float(_coordinates(getattr(chart, guide.axis), guide.value)))
        for caption in chart.captions:
            words = item(("caption", theme), partial(pg.TextItem, color=theme.text, anchor=(0.5, 0.5)))
            words.setText(caption.text)
            words.setPos(float(_coordinates(chart.x, caption.x)), float(_coordinates(chart.y, caption.y)))
        for key, kept in self._items.items():  # there are few looks, so the spare ones stay few
            kept.setVisible(key in used)
        lines = [series for series in chart.series if series.kind == "line"]
        unseen = {s.mode for s in lines} - {s.mode for s in lines if s.y.max(initial=0) >= (chart.y.floor or -np.inf)}
        names = ", ".join(name for mode, name in MODE_NAMES.items() if mode in unseen)
        self.below_floor.setText(f"{names}: below {significant(chart.y.floor or 0)}" if names else "", theme.muted)
        if not self._is_zoomed:
            self.fit(keep_if_fair=before is not None)

    def _dress(self, chart: Chart, theme: Theme) -> None:
        self._dressed, self._is_zoomed = (chart.x, chart.y, chart.title, theme), False
        for side, axis in (("bottom", chart.x), ("left", chart.y)):
            self.item.getAxis(side).dress(html.escape(axis.caption), theme, axis.log)
        self.item.setTitle(
            html.escape(chart.title) or None, color=theme.text, size=f"{small_font().pixelSize()}px", bold=True
        )
        for line in self.crosshair:
            line.setPen(theme.line(theme.muted))
        self.readout.setColor(theme.text)
        self.readout.fill, self.readout.border = pg.mkBrush(theme.base), theme.line(theme.muted)

    def _draw_series(self, chart: Chart, series: Series, theme: Theme, item: Any) -> None:
        style, look = (
            style_of(series.kind, series.mode, series.shade, theme),
            (series.kind, series.mode, series.shade, theme),
        )
        x, y = _coordinates(chart.x, series.x), _coordinates(chart.y, series.y)
        if series.kind == "region":
            item(("region", *look), lambda: _Region(style.fill)).show_corners(x, y)
            return
        if style.line:
            curve = item(("curve", *look), lambda: pg.PlotCurveItem(pen=style.line, antialias=True))
            curve.setZValue(-0.1 * series.shade - (series.kind == "band"))
            curve.setData(x, y)
        if series.interval is not None:
            low, high = (_coordinates(chart.y, end) for end in series.interval)
            bars = item(("bars", *look), lambda: pg.ErrorBarItem(pen=style.outline))
            bars.setData(x=x, y=y, top=high - y, bottom=y - low, beam=0)
        if style.symbol:
            options = {"symbol": style.symbol, "size": style.size, "pen": style.outline, "brush": style.fill}
            markers = item(("markers", *look), lambda: pg.ScatterPlotItem(antialias=True, **options))
            markers.setZValue(2 + (series.kind == "optimum"))
            markers.setData(x, y)

    def fit(self, keep_if_fair: bool = False) -> None:
        """With `keep_if_fair`, axes that still suit the data stay, so that they do not tremble during a drag."""
        if chart := self.chart:
            self._is_zoomed = False
            x = [series.x for series in chart.series] + [np.array([g.value]) for g in chart.guides if g.axis == "x"]
            y = [s.y[s.y > 0] if s.interval and chart.y.log else s.y for s in chart.series]
            y += [np.array([guide.value]) for guide in chart.guides if guide.axis == "y"]
            (low, high), (shown_low, shown_high) = _span(chart.y, y, 0.03), self.item.vb.viewRange()[1]
            is_fair = shown_low <= low and high <= shown_high and high - low > 0.7 * (shown_high - shown_low)
            y_span = (shown_low, shown_high) if keep_if_fair and is_fair else _span(chart.y, y, 0.1)
            x_span = _span(chart.x, x, 0.03)
            if any(series.kind == "region" for series in chart.series):  # they fill the plot
                x_span, y_span = _span(chart.x, x, 0.015), _span(chart.y, y, 0.03)
            self.item.vb.setRange(xRange=x_span, yRange=y_span, padding=0)

    def hide_crosshair(self) -> None:
        for each in (*self.crosshair, self.readout):
            each.hide()

    def show_crosshair(self, scene_position: QPointF) -> str:
        """Reads each curve off at the cursor, and returns that as one line."""
        assert self.chart is not None
        chart, place = self.chart, self.item.vb.mapSceneToView(scene_position)
        lines = [f"{chart.x.caption}: {significant(10 ** min(place.x(), 300) if chart.x.log else place.x(), 4)}"]
        for series in chart.series:
            x = _coordinates(chart.x, series.x)
            if series.kind in ("line", "trace") and x.size and x.min() <= place.x() <= x.max():
                value = np.interp(place.x(), np.sort(x), _coordinates(chart.y, series.y)[np.argsort(x)])
                value = 10**value if chart.y.log else value
                lines.append(f"{series.label}: {outage_text(value) if chart.y.floor else significant(value, 4)}")
        if region := _region_at(chart, place):
            lines += [f"{chart.y.caption}: {region[0]}", region[1]]
        for line in self.crosshair:
            line.setPos(place)
            line.show()
        self.readout.setText("\n".join(lines[: _MOST_READOUT_LINES + 1]))
        box = self.item.vb.geometry()
        is_left = scene_position.x() < self.item.vb.sceneBoundingRect().center().x()
        self.readout.setAnchor((1, 0) if is_left else (0, 0))
        self.readout.setPos(box.topRight() if is_left else box.topLeft())
        self.readout.show()
        return "   ".join(lines) if region else f"{lines[0]}   {chart.y.caption}:  {',  '.join(lines[1:])}"

    def nearest_point(self, scene_position: QPointF, within_pixels: float = 12) -> float | None:
        """The x of the "points" marker under the cursor."""
        assert self.chart is not None
        found = []
        for series in (each for each in self.chart.series if each.kind == "points"):
            for x, y in zip(series.x, series.y, strict=True):
                gap = self.scene_position(x, y) - scene_position
                found.append((np.hypot(gap.x(), gap.y()), float(x)))
        return min(found)[1] if found and min(found)[0] <= within_pixels else None

    def scene_position(self, x: float, y: float) -> QPointF:
        assert self.chart is not None
        point = QPointF(float(_coordinates(self.chart.x, x)), float(_coordinates(self.chart.y, y)))
        return self.item.vb.mapViewToScene(point)
