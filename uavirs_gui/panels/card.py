"""The recommended design as a card: what to do, what it gives and any danger; then Apply, how sure, and warnings."""

from collections.abc import Iterable
from functools import partial
from itertools import zip_longest

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton, QWidget

from engine._findings import split_dangers
from engine.optimization.optimum import Optimum
from engine.presentation import advice
from engine.presentation._calibration import calibration_label
from engine.presentation.sureness import stress_sentence, stress_summary
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column, configured, row
from uavirs_gui.widgets.rich_text import ThemedLabel, text_html
from uavirs_gui.widgets.theme import Theme, blend, current_theme

_COLUMNS = 3


def _colour(optimum: Optimum, theme: Theme) -> str:
    return theme.modes[optimum.best.design.mode] if optimum.is_recommended else theme.error


def card_html(optimum: Optimum, theme: Theme) -> str:
    place, chosen, facts = advice.card_rows(optimum)

    def cell(fact: tuple[str, str] | None, span: int = 1) -> str:
        name, value = fact or ("", "")
        body = f'<span style="color:{theme.muted};font-size:small">{name}</span><br><b>{text_html(value)}</b>'
        return f'<td colspan="{span}">{body}</td>'

    wide = [cell(fact, _COLUMNS) for fact in place.items()]
    design = list(chosen.items())
    # What does not fit in the design's row follows the results, so that no row is left nearly empty between them.
    design, facts = design[:_COLUMNS], facts | dict(design[_COLUMNS:])
    lines = [
        "".join(map(cell, each)) for group in (design, facts.items()) for each in zip_longest(*[iter(group)] * _COLUMNS)
    ]
    title = f'<b style="font-size:large;color:{_colour(optimum, theme)}">{text_html(advice.card_title(optimum))}</b>'
    if calibrated := calibration_label(optimum.scenario):
        lines.append(f'<td colspan="{_COLUMNS}" style="color:{theme.muted};font-size:small">{calibrated}</td>')
    rows = "".join(f"<tr>{each}</tr>" for each in wide + lines)
    return f'{title}<table width="100%" cellspacing="0" cellpadding="2">{rows}</table>'


def dangers_html(dangers: Iterable[str], theme: Theme) -> str:
    """The warnings that must not be missed, on a tinted ground and with a word that needs no colour."""
    rows = "".join(f"<tr><td><b>Danger.</b> {text_html(danger)}</td></tr>" for danger in dangers)
    ground = blend(theme.base, theme.error, 0.22).name()
    return f'<table width="100%" cellspacing="0" cellpadding="5" bgcolor="{ground}">{rows}</table>' if rows else ""


def show_warnings(warnings: Iterable[str], dangers_label: ThemedLabel, others_label: ThemedLabel) -> None:
    """Shows the dangers in one label, and the other warnings in another. An empty label is hidden."""
    dangers, others = split_dangers(warnings)
    dangers_label.show_html(partial(dangers_html, dangers))
    dangers_label.setVisible(bool(dangers))
    others_label.show_lines(others, "warning", "⚠ ")
    others_label.setVisible(bool(others))


class Card(QWidget):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results = results
        self.facts, self.cause, self.sureness = (ThemedLabel() for _ in range(3))
        self.dangers, self.warnings = ThemedLabel(), ThemedLabel()
        self.apply_button = configured(
            QPushButton("Apply"), enabled=False, toolTip="Take over the recommended design (Ctrl+Return)"
        )
        self.sure_button = configured(QPushButton("How sure?"), toolTip="The design under each worse assumption")
        buttons = row(self.apply_button, self.sure_button, None)
        self.setLayout(layout := column(self.facts, self.dangers, buttons, self.cause, self.sureness, self.warnings))
        layout.setContentsMargins(11, 6, 6, 6)
        self.apply_button.clicked.connect(self.apply)
        results.optimum.changed.connect(self._show_optimum)
        results.stress.changed.connect(self._show_stress)
        results.design_warnings.changed.connect(self._show_warnings)
        self._show_optimum()

    def apply(self) -> None:
        if optimum := self._results.optimum.current:
            self._results.apply(optimum.best.design)

    def _show_optimum(self) -> None:
        optimum = self._results.optimum.current
        self.apply_button.setEnabled(bool(optimum))
        if optimum:
            self.apply_button.setText("Apply" if optimum.best.feasible else "Apply the nearest")
            self.facts.show_html(lambda theme: card_html(optimum, theme))
            self.setAccessibleDescription(advice.headline(optimum))
            self.cause.show_lines(lines := [optimum.reason, *advice.service_notes(optimum)] if optimum.reason else [])
            self.cause.setVisible(bool(lines))
            self.sureness.setVisible(optimum.best.feasible)  # worse cases add nothing to a failure
            self.update()
        elif not self._results.optimum.latest:
            awaited = "Waiting for the ground…" if self._results.awaits_ground else "Looking for the best design…"
            self.facts.show_lines([awaited])
            self.setAccessibleDescription("")
            for label in (self.dangers, self.cause, self.sureness, self.warnings):
                label.hide()
            self.update()

    def _show_stress(self) -> None:
        if stress := self._results.stress.current:
            is_sound = all(case.outcome.feasible for case in stress.cases)
            self.sureness.show_lines(
                [f"{stress_sentence(stress)} {stress_summary(stress)}"], "text" if is_sound else "warning"
            )
        elif self._results.optimum.current:
            self.sureness.show_lines([self._results.stress.error or "Trying worse assumptions…"], "muted")

    def _show_warnings(self) -> None:
        if (warnings := self._results.design_warnings.current) is not None:
            show_warnings(warnings, self.dangers, self.warnings)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, optimum = current_theme(), self._results.optimum.latest
        with QPainter(self) as painter:
            painter.setPen(blend(theme.window, theme.text, 0.2))
            painter.setBrush(QColor(theme.base))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.fillRect(
                QRectF(0, 0, 4, self.height()), QColor(_colour(optimum, theme) if optimum else theme.muted)
            )
