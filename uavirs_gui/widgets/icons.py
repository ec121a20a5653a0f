"""The icons of the tools, in a blue that suits both themes."""

import tomllib
from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from engine.locations import resource

_STYLE = 'fill="none" stroke="#3a8fd6" stroke-width="2" stroke-linecap="round" stroke-linejoin="round"'


@cache
def _outlines() -> dict[str, str]:
    return tomllib.loads(resource("icons", "tools.toml").read_text("utf-8"))


def icon(name: str) -> QIcon:
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path {_STYLE} d="{_outlines()[name]}"/></svg>'
    )
    picture = QPixmap(48, 48)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        QSvgRenderer(drawing.encode()).render(painter)
    return QIcon(picture)
