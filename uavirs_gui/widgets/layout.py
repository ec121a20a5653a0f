"""Rows, columns and plain labels, written as expressions."""

from collections.abc import Iterable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

T = TypeVar("T")


def configured(target: T, **properties: object) -> T:
    """Sets Qt properties by name. Constructors take them too, but their type stubs list only a few."""
    for name, value in properties.items():
        getattr(target, f"set{name[0].upper()}{name[1:]}")(value)
    return target


def plain_label(text: str = "", bold: bool = False, wrap: bool = False) -> QLabel:
    label = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


Part = QWidget | QLayout | str | None


def _filled(layout: QHBoxLayout | QVBoxLayout, parts: Iterable[Part], margin: int, stretched: Part) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is stretched))
        else:
            layout.addWidget(plain_label(part) if isinstance(part, str) else part, int(part is stretched))


def row(*parts: Part, margin: int = 0, stretched: Part = None) -> QHBoxLayout:
    """Text becomes a label, and None a gap that stretches."""
    _filled(layout := QHBoxLayout(), parts, margin, stretched)
    return layout


def column(*parts: Part, margin: int = 0, stretched: Part = None) -> QVBoxLayout:
    _filled(layout := QVBoxLayout(), parts, margin, stretched)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = configured(QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
    area.setWidget(holding(layout))
    return area
