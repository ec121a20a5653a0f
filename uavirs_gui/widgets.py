"""Small widgets that the panels share. Whatever text they are given stays text."""

import html
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, QSizeF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QScrollArea,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from engine.modes import MODE_NAMES
from engine.presentation.tables import Table
from uavirs_gui.theme import Theme, blend, current_theme

T = TypeVar("T")

GAP_HTML = '<p style="font-size:4px;margin:0">&nbsp;</p>'
_MODE_OF_HEADING = {name: mode for mode, name in MODE_NAMES.items()}


def configured(target: T, **properties: object) -> T:
    """Sets Qt properties by name. Constructors take them too, but their type stubs list only a few."""
    for name, value in properties.items():
        getattr(target, f"set{name[0].upper()}{name[1:]}")(value)
    return target


def table_html(table: Table, theme: Theme, padding: int = 2, labels_wrap: bool = False) -> str:
    def cell(text: str, column: int, is_strong: bool, colour: str) -> str:
        body = html.escape(text).replace("   ", "&nbsp;" * 3)
        is_unbroken = len(text) < 22 and not (labels_wrap and column == 0)
        style = f"color:{colour};{'font-weight:bold;' * is_strong}{'white-space:nowrap;' * is_unbroken}"
        return f'<td align="{"right" if column else "left"}" style="{style}">{body}</td>'

    head = "".join(
        cell(
            text,
            column,
            True,
            theme.modes.get(_MODE_OF_HEADING.get(text.partition(" ")[0], ""), theme.text) if column else theme.text,
        )
        for column, text in enumerate(table.header)
    )
    lines = [f"<tr>{head}</tr>"]
    for index, row in enumerate(table.rows):
        cells = (
            cell(
                text,
                column,
                index in table.strong_rows or column == table.strong_column,
                theme.error if text == "not met" else theme.text,
            )
            for column, text in enumerate(row)
        )
        stripe = f' bgcolor="{blend(theme.window, theme.text, 0.06).name()}"' * (index % 2 == 0)
        lines.append(f"<tr{stripe}>{''.join(cells)}</tr>")
    return f'<table width="100%" cellspacing="0" cellpadding="{padding}">{"".join(lines)}</table>'


def text_html(text: str) -> str:
    """Escaped, with each number kept on one line with its unit."""
    return re.sub(r"(?<=\d) (?=(m|kg|W|Wh|s|min|dBm?|[kMG]?bit/s)\b)", "&nbsp;", html.escape(text))


def paragraphs_html(lines: Iterable[str], colour: str, bullet: str = "") -> str:
    return "".join(f'<p style="color:{colour};margin:0 0 4px 0">{bullet}{text_html(line)}</p>' for line in lines)


def plain_label(text: str = "", bold: bool = False, wrap: bool = False) -> QLabel:
    label = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


class ThemedLabel(QLabel):
    """Selectable rich text, which is built again when the theme changes."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._build: Callable[[Theme], str] = lambda theme: ""

    def show_html(self, build: Callable[[Theme], str]) -> None:
        self._build = build
        self.setText(build(current_theme()))

    def show_table(self, table: Table) -> None:
        self.show_html(lambda theme: table_html(table, theme))

    def show_lines(self, lines: Iterable[str], colour: str = "text", bullet: str = "") -> None:
        """`colour` names a field of the theme."""
        kept = list(lines)
        self.show_html(lambda theme: paragraphs_html(kept, getattr(theme, colour), bullet))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.show_html(self._build)


class LiveTable(QTextBrowser):
    """For a table that follows a drag. A label would lay it out again for every width that its layout tries."""

    def __init__(self) -> None:
        super().__init__()
        self._table: Table | None = None
        never = Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        configured(
            self, frameShape=QFrame.Shape.NoFrame, verticalScrollBarPolicy=never, horizontalScrollBarPolicy=never
        )
        self.viewport().setAutoFillBackground(False)
        self.document().setDocumentMargin(0)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self.setFixedHeight(0)

    def _fit(self, size: QSizeF) -> None:
        if not self.document().isEmpty():
            self.setFixedHeight(math.ceil(size.height()))

    def show_table(self, table: Table) -> None:
        self._table = table
        self.setHtml(table_html(table, current_theme(), labels_wrap=True))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._table:
            self.show_table(self._table)


class Veil(QWidget):
    """Dims a widget whose content is out of date, and says why."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.text = ""
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        covered.installEventFilter(self)

    def show_status(self, text: str) -> None:
        """Empty text lifts it."""
        if text != self.text:
            self.text = text
            self.setVisible(bool(text))
            self.raise_()
            self.update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.setGeometry(watched.rect())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        shade, is_brief = self.palette().window().color(), self.text.endswith("…")
        with QPainter(self) as painter:
            shade.setAlpha(110 if is_brief else 205)
            painter.fillRect(self.rect(), shade)
            place = (
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop if is_brief else Qt.AlignmentFlag.AlignCenter
            )
            flags = place.value | Qt.TextFlag.TextWordWrap.value
            box = painter.boundingRect(self.rect().adjusted(12, 3, -12, -3), flags, self.text)
            painter.fillRect(box.adjusted(-5, -2, 5, 2), self.palette().window())
            painter.drawText(box, flags, self.text)


class ChoiceBox(QComboBox):
    """Values with labels. The wheel scrolls the page past it, and never changes it by accident."""

    def __init__(self, options: Mapping[str, str], tip: str, letters: int = 0) -> None:
        super().__init__()
        configured(self, toolTip=tip, accessibleName=tip, focusPolicy=Qt.FocusPolicy.StrongFocus)
        for value, label in options.items():
            self.addItem(label, value)
        if letters:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setMinimumContentsLength(letters)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)

    @property
    def value(self) -> str:
        return str(self.currentData())

    def choose(self, value: str) -> None:
        self.setCurrentIndex(self.findData(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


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
