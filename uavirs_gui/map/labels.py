"""Labels on a heat map, and keeping them out of each other's way."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainterPath

from uavirs_gui.plots.axes import small_font

# Whatever lies on the heat map is black and white, since any colour may lie under it.
INK, PAPER = "#14181d", "#ffffff"
ABOVE, BELOW, RIGHT, LEFT = (0, -1), (0, 1), (1, 0), (-1, 0)
ON_THE_SPOT = (0, 0)
_ALL_ROUND = (ABOVE, RIGHT, LEFT, BELOW, (1, -1), (-1, -1), (1, 1), (-1, 1))
_MARKER_RADIUS = 9
_FARTHER = (0, 14, 28)  # pixels, where no side close by is free
_LONGEST_NAME = 18


class Tag(pg.TextItem):
    """A label that can be read on any colour. Its text is plain, and its view dresses it for the theme."""

    def __init__(self, anchor: tuple[float, float] = (0, 0), fill: str = "", is_faint: bool = False) -> None:
        super().__init__(anchor=anchor)
        self._own_fill, self._alpha = fill, 150 if is_faint else 215
        self.setFont(small_font())
        self.textItem.document().setDocumentMargin(0 if is_faint else 2)
        self.setZValue(20)
        for each in (self, self.textItem):
            each.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def dress(self, is_dark: bool) -> None:
        ink, paper = (PAPER, INK) if is_dark and not self._own_fill else (INK, PAPER)
        self.fill = pg.mkBrush(self._own_fill or f"{paper}{self._alpha:02x}")
        self.setColor(ink)


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def set_tag(item: Any, text: str) -> None:
    if item.toPlainText() != text:
        item.setText(text)


class Arrangement:
    """What is taken in a view, in its pixels."""

    def __init__(self, view: Any, markers: Iterable[QPointF], corner_tags: Iterable[Any]) -> None:
        self._view, reach = view, QPointF(_MARKER_RADIUS - 1, _MARKER_RADIUS - 1)
        self._taken = [QRectF(spot - reach, spot + reach) for spot in map(view.mapFromView, markers)]
        self._taken += [
            each.textItem.boundingRect().translated(each.pos() + each.textItem.pos()) for each in corner_tags
        ]
        self._segments: list[QPainterPath] = []

    def keep_clear(self, boxes_m: Iterable[tuple[float, float, float, float]]) -> None:
        """Labels go beside these boxes where they can. Each is west, south, east and north."""
        for west, south, east, north in boxes_m:
            self._taken.append(QRectF(*map(self._view.mapFromView, (QPointF(west, north), QPointF(east, south)))))

    def keep_off(self, lines: Iterable[pg.PlotCurveItem]) -> None:
        """The labels placed from now on avoid these lines, which would strike through them."""
        for line in lines:
            spots = [self._view.mapFromView(QPointF(x, y)) for x, y in zip(*line.getData(), strict=True)]
            # Qt treats a path of several segments as a filled polygon, so each segment gets a path of its own.
            for start, end in pairwise(spots):
                self._segments.append(segment := QPainterPath(start))
                segment.lineTo(end)

    def place(self, label: Any, sides: Iterable[tuple[int, int]], must_show: bool = True) -> bool:
        """Puts it on the first of these sides of its point where nothing is covered or cut off. True if there is one.

        One that must show then tries all round and farther out, and at last goes where least is lost.
        """
        spot, size = self._view.mapFromView(label.pos()), label.textItem.boundingRect().size()
        tried = [(side, 0) for side in sides] + [(side, gap) for gap in _FARTHER for side in _ALL_ROUND if must_show]
        best, least = QRectF(), math.inf
        for (across, down), gap in tried:
            box, reach = QRectF(QPointF(), size), _MARKER_RADIUS + gap
            box.moveCenter(spot + QPointF(across * (size.width() / 2 + reach), down * (size.height() / 2 + reach)))
            if (lost := self._lost_area(box)) < least:
                best, least = box, lost
            if not least:
                break
        label.setAnchor(((spot.x() - best.left()) / size.width(), (spot.y() - best.top()) / size.height()))
        if must_show or not least:
            self._taken.append(best)
        return not least

    def _lost_area(self, box: QRectF) -> int:
        def area(rectangle: QRectF) -> float:
            return rectangle.width() * rectangle.height()

        if any(segment.intersects(box) for segment in self._segments):
            return round(area(box))
        return round(area(box) - area(box & self._view.rect()) + sum(area(box & other) for other in self._taken))
