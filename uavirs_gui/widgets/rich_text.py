"""Tables and paragraphs in the colours of the theme."""

import html
import math
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import zip_longest

from PySide6.QtCore import QEvent, QSizeF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QFrame,
    QLabel,
    QTextBrowser,
)

from engine._findings import Finding
from engine.presentation._field_names import named_parts, without_keys
from engine.presentation.tables import Table
from engine.scenario.fields import FIELDS, LIST_TABLES
from uavirs_gui.widgets.layout import configured
from uavirs_gui.widgets.theme import Theme, blend, current_theme

GAP_HTML = '<p style="font-size:4px;margin:0">&nbsp;</p>'


def table_html(table: Table, theme: Theme, padding: int = 2, is_narrow: bool = False) -> str:
    def cell(text: str, column: int, is_strong: bool, colour: str) -> str:
        body = html.escape(text).replace("   ", "&nbsp;" * 3)
        body = re.sub(r" (±.*)", rf' <span style="font-size:small;color:{theme.muted}">\1</span>', body)
        is_unbroken = len(text) < 24 and not (is_narrow and (" ±" in text or len(text) > 16))
        style = (
            f"color:{colour};{'font-weight:bold;' if is_strong else ''}{'white-space:nowrap;' if is_unbroken else ''}"
        )
        style += "padding-left:7px;" if column and not is_narrow else ""
        return f'<td align="{"right" if column else "left"}" style="{style}">{body}</td>'

    head = "".join(
        cell(
            f"{text} ★" if column == table.strong_column else text,
            column,
            True,
            theme.modes.get(mode, theme.text),
        )
        for column, (text, mode) in enumerate(zip_longest(table.header, table.column_modes, fillvalue=""))
    )
    lines = [f"<tr>{head}</tr>"]
    for index, row in enumerate(table.rows):
        cells = (
            cell(
                text,
                column,
                index in table.strong_rows or (index, column) in table.strong_cells,
                theme.error if (index, column) in table.failing_cells else theme.text,
            )
            for column, text in enumerate(row)
        )
        stripe = f' bgcolor="{blend(theme.window, theme.text, 0.06).name()}"' if index % 2 == 0 else ""
        lines.append(f"<tr{stripe}>{''.join(cells)}</tr>")
    return f'<table width="100%" cellspacing="0" cellpadding="{padding}">{"".join(lines)}</table>'


def text_html(text: str) -> str:
    """Escaped, with each number kept on one line with its unit."""
    return re.sub(r"(?<=[\d°]) (?=(k?m|kg|W|Wh|s|min|dBm?|[kMG]?bit/s|[NSE])\b)", "&nbsp;", html.escape(text))


def link_html(target: str, text: str, colour: str) -> str:
    """The window follows a target: a field's key, or one of the names in `MainWindow.follow_link`."""
    return f'<a href="{target}" style="color:{colour}">{text_html(text)}</a>'


def sentence_html(text: str, theme: Theme | None) -> str:
    """With the fields that it names by their titles. Given a theme they are links, as is the field that cures it."""
    if theme is None:
        return text_html(without_keys(text))
    parts = list(named_parts(text))
    pieces = [link_html(key, piece, theme.accent) if key else text_html(piece) for piece, key in parts]
    cure = text.field if isinstance(text, Finding) and not any(key for _, key in parts) else ""
    if cure in FIELDS or cure in LIST_TABLES:
        title = FIELDS[cure].title if cure in FIELDS else f"{LIST_TABLES[cure].capitalize()}s"
        link = link_html(cure, f"{title} ›", theme.accent)
        pieces.append(f' <span style="white-space:nowrap">{link}</span>')
    return "".join(pieces)


def paragraphs_html(lines: Iterable[str], colour: str, bullet: str = "", links: Theme | None = None) -> str:
    return "".join(
        f'<p style="color:{colour};margin:0 0 4px 0">{bullet}{sentence_html(line, links)}</p>' for line in lines
    )


def cells_html(figures: Mapping[str, str], theme: Theme, columns: int) -> str:
    """Each figure in bold under its label."""
    cells = [
        f'<td><span style="color:{theme.muted};font-size:small">{name}</span><br><b>{text_html(value)}</b></td>'
        for name, value in figures.items()
    ]
    rows = "".join(f"<tr>{''.join(each)}</tr>" for each in zip_longest(*[iter(cells)] * columns, fillvalue=""))
    return f'<table width="100%" cellspacing="0" cellpadding="1">{rows}</table>'


class ThemedLabel(QLabel):
    """Selectable rich text, which is built again when the theme changes."""

    def __init__(self) -> None:
        self._heights: dict[int, int] = {}
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._build: Callable[[Theme], str] = lambda theme: ""
        self.linkActivated.connect(self._pass_link_on)

    def _pass_link_on(self, target: str) -> None:
        """A label may stand in any panel or dialog, and only the window that owns them knows where a link leads."""
        owner = self.parent()
        while owner and not hasattr(owner, "follow_link"):
            owner = owner.parent()
        if owner:
            owner.follow_link(target)  # type: ignore[attr-defined]

    def heightForWidth(self, width: int) -> int:
        """A layout asks every label again when one changes, and QLabel would set its text anew each time."""
        if width not in self._heights:
            self._heights[width] = super().heightForWidth(width)
        return self._heights[width]

    def setText(self, text: str) -> None:
        if text != self.text():
            self._heights.clear()
            super().setText(text)
            flag = Qt.TextInteractionFlag  # the Tab key stops only at a label that has a link
            links = flag.LinksAccessibleByMouse | flag.LinksAccessibleByKeyboard
            self.setTextInteractionFlags(links if "<a " in text else flag.TextSelectableByMouse)

    def show_html(self, build: Callable[[Theme], str]) -> None:
        self._build = build
        self.setText(build(current_theme()))

    def show_table(self, table: Table) -> None:
        self.show_html(lambda theme: table_html(table, theme))

    def show_lines(self, lines: Iterable[str], colour: str = "text", bullet: str = "") -> None:
        """`colour` names a field of the theme."""
        kept = list(lines)
        self.show_html(lambda theme: paragraphs_html(kept, getattr(theme, colour), bullet, theme))

    def changeEvent(self, event: QEvent) -> None:
        self._heights.clear()  # the font or the style may be another
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.show_html(self._build)


class KeyLabel(QLabel):
    """One line under a drawing. A second would resize the drawing, whose new picture could undo it."""

    def __init__(self, text: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        font = self.font()
        font.setPointSizeF(max(font.pointSizeF() - 1, 7.5))
        configured(self, font=font, minimumWidth=1, foregroundRole=QPalette.ColorRole.PlaceholderText)
        self.show_text(text)

    def show_text(self, text: str) -> None:
        configured(self, text=text, toolTip=f"<p>{html.escape(text)}</p>")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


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
        self.setHtml(table_html(table, current_theme(), is_narrow=True))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._table:
            self.show_table(self._table)
