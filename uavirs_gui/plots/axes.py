"""Axes. On a log axis the coordinates are log10 already, since several pyqtgraph items ignore log mode."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QFontInfo, QFontMetrics
from PySide6.QtWidgets import QApplication

from engine.wording import significant
from uavirs_gui.widgets.theme import Theme, blend

_PRINTED_PIXELS = 11
_RIGHT_MARGIN = 10  # of a plot, in pixels
_is_printing = ContextVar("is_printing", default=False)


@contextlib.contextmanager
def printing() -> Iterator[None]:
    """What is drawn meanwhile has text of one size, whatever the screen."""
    token = _is_printing.set(True)
    try:
        yield
    finally:
        _is_printing.reset(token)


def small_font() -> QFont:
    font = QApplication.font()
    font.setPixelSize(_PRINTED_PIXELS if _is_printing.get() else max(QFontInfo(font).pixelSize() - 1, 10))
    return font


class TitledAxis(pg.AxisItem):
    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.is_log = False
        self.enableAutoSIPrefix(False)
        self.setStyle(
            tickFont=small_font(), maxTickLevel=0, tickLength=-4, hideOverlappingLabels=False, tickTextOffset=3
        )
        self.label.setFont(small_font())
        if orientation == "bottom":
            self.setHeight(36)
        else:
            self.setWidth(56)

    def dress(self, title: str, theme: Theme, is_log: bool = False) -> None:
        self.is_log = is_log
        self.setPen(theme.line(blend(theme.text, theme.base, 0.45)))
        self.setTextPen(theme.text)
        self.setLabel(title, color=theme.text)
        self.resizeEvent()  # centres the new title

    def boundingRect(self) -> QRectF:
        """The room for labels, which is the plot's margin at either end. A label that sticks out of it is dropped.

        pyqtgraph leaves no room where there is a grid, and elsewhere so much that the plot's edge cuts 4200 to 420.
        """
        bounds = super().boundingRect()
        if self.orientation == "bottom":
            own = self.mapRectFromParent(self.geometry())
            bounds.setLeft(min(bounds.left(), own.left() - _RIGHT_MARGIN))
            bounds.setRight(own.right() + _RIGHT_MARGIN)
        return bounds

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """As many as leave room between their labels."""
        low, high = sorted((low, high))
        if self.orientation != "bottom":
            return self._ticks(low, high, max(size / 24, 2.5))
        metrics = QFontMetrics(small_font())
        for pitch in (44, 62, 90, 130):
            ticks = self._ticks(low, high, most := max(size / pitch, 2.5 if pitch < 90 else 1.5))
            if pitch == 44 and ticks and len(ticks[0][1]) < 2:  # one tick gives no scale
                ticks = self._ticks(low, high, 1.6 * most)
            values = ticks[0][1] if ticks else []
            widest = max(map(metrics.horizontalAdvance, self.tickStrings(values, 1, 1)), default=0)
            if len(values) < 2 or np.diff(values).min() * size / (high - low) >= widest + 12:
                break
        return ticks

    def _ticks(self, low: float, high: float, most: float) -> list[tuple[float, list[float]]]:
        if not 0 < high - low < math.inf:
            return []
        if not self.is_log or abs(high) + abs(low) > 600:
            return [_round_ticks(low, high, most)]
        if high - low < 0.7:
            step, ticks = _round_ticks(10**low, 10**high, most)
            return [(step, [math.log10(tick) for tick in ticks if tick > 0])]
        if high - low > max(most / 2, 2.5):
            return [_round_ticks(low, high, most, steps=(1, 2, 3, 5, 10), least=1)]
        multiples = (1, 2, 5) if high - low <= most / 3 else (1, 3) if high - low <= most / 2 else (1,)
        edge = 0.08 * (high - low)  # where a label has no room
        if len(multiples) == 1 and math.floor(high - edge) <= math.ceil(low + edge):  # one tick gives no scale
            multiples = (1, 3) if high - low < 1.5 else (3,)
        ticks = [decade + math.log10(each) for decade in range(math.floor(low), math.ceil(high)) for each in multiples]
        return [(1, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: Any) -> list[str]:
        if self.is_log:
            numbers = [10.0 ** min(value, 300) for value in values]
            tiny = min(numbers, default=1) < 0.99e-3
            return [_exponent(n) if (tiny and n < 0.99) or n > 1e6 else f"{n:.5g}" for n in numbers]
        if max(map(abs, values), default=0) >= 1e4 and all(round(value) % 100 == 0 for value in values):
            return [f"{value / 1e3:z.8g}k" if value else "0" for value in values]
        return [f"{value:z.8g}" if 1e-4 <= abs(value) < 1e7 or not value else significant(value) for value in values]


def _exponent(number: float) -> str:
    mantissa, exponent = f"{number:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def _round_ticks(
    low: float, high: float, most: float, steps: Sequence[float] = (1, 2, 2.5, 5, 10), least: float = 0
) -> tuple[float, list[float]]:
    rough = max((high - low) / most, least)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(each * power for each in steps if each * power >= rough * (1 - 1e-9))
    return step, (np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step).tolist()


def titled_plot(view_box: Any = None) -> Any:
    """Without pyqtgraph's menu, whose export entry is broken."""
    plot = pg.PlotItem(
        viewBox=view_box or pg.ViewBox(enableMenu=False),
        axisItems={side: TitledAxis(side) for side in ("left", "bottom")},
        enableMenu=False,
    )
    plot.hideButtons()
    plot.vb.disableAutoRange()
    plot.layout.setContentsMargins(0, 6, _RIGHT_MARGIN, 0)
    return plot
