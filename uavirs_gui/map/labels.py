"""Labels on a heat map, and keeping them out of each other's way."""

from collections.abc import Iterable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt

from uavirs_gui.plots.axes import small_font

# Whatever lies on the heat map is black and white, since the colours under it do not follow the theme.
INK, PAPER = "#14181d", "#ffffff"
ABOVE, BELOW, RIGHT, LEFT = (0, -1), (0, 1), (1, 0), (-1, 0)
_MARKER_RADIUS = 9
_LONGEST_NAME = 18


def tag(anchor: tuple[float, float] = (0, 0), fill: str = "#ffffffd7") -> Any:
    """A label that can be read on any colour. Its text is plain."""
    item = pg.TextItem(color=INK, anchor=anchor, fill=pg.mkBrush(fill))
    item.setFont(small_font())
    item.textItem.document().setDocumentMargin(2)
    item.setZValue(20)
    for each in (item, item.textItem):
        each.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
    return item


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

    def keep_clear(self, boxes_m: Iterable[tuple[float, float, float, float]]) -> None:
        """Labels go beside these boxes where they can. Each is west, south, east and north."""
        for west, south, east, north in boxes_m:
            self._taken.append(QRectF(*map(self._view.mapFromView, (QPointF(west, north), QPointF(east, south)))))

    def place(self, label: Any, sides: Iterable[tuple[int, int]]) -> bool:
        """Put it on the side of its point where least is covered or cut off. True if nothing is."""
        spot, size = self._view.mapFromView(label.pos()), label.textItem.boundingRect().size()
        boxes = []
        for across, down in sides:
            box = QRectF(QPointF(), size)
            box.moveCenter(
                spot
                + QPointF(across * (size.width() / 2 + _MARKER_RADIUS), down * (size.height() / 2 + _MARKER_RADIUS))
            )
            boxes.append(box)
        best = next((box for box in boxes if not self._lost_area(box)), None) or min(boxes, key=self._lost_area)
        label.setAnchor(((spot.x() - best.left()) / size.width(), (spot.y() - best.top()) / size.height()))
        is_clear = not self._lost_area(best)
        self._taken.append(best)
        return is_clear

    def _lost_area(self, box: QRectF) -> int:
        def area(rectangle: QRectF) -> float:
            return rectangle.width() * rectangle.height()

        return round(area(box) - area(box & self._view.rect()) + sum(area(box & other) for other in self._taken))
