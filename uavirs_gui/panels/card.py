"""The recommendation as a card: the verdict, the place, the figures and the checks, with no paragraph."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton, QWidget

from engine._findings import Finding
from engine._findings.of_limits import margins_phrase
from engine.optimization.optimum import NO_CURE, Optimum
from engine.presentation import advice
from engine.presentation._summary import SIGNS, Check, Summary, failure_lines, nearest_label, stress_check
from engine.wording import capitalised
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column, configured, row
from uavirs_gui.widgets.rich_text import ThemedLabel, cells_html, link_html, paragraphs_html, sentence_html, text_html
from uavirs_gui.widgets.theme import Theme, blend, current_theme

_CURES = {"ground": "Get…", "zones": "Import…"}  # the other checks are links themselves


def colour_of(summary: Summary, theme: Theme) -> str:
    return theme.modes[summary.mode] if summary.works else theme.error


def title_html(summary: Summary, theme: Theme) -> str:
    title = summary.title if summary.works else f"{SIGNS['fail']} {summary.title}"
    return f'<b style="font-size:large;color:{colour_of(summary, theme)}">{text_html(title)}</b>'


def facts_html(summary: Summary, theme: Theme, columns: int = 2, separator: str = "<br>") -> str:
    """The figures of a design that does not work are dimmed, so that they are not taken for a result."""
    place = f'<p style="margin:0 0 3px 0">{separator.join(map(text_html, summary.place))}</p>'
    colour = theme.text if summary.works else theme.muted
    return f'<div style="color:{colour}">{place}{cells_html(summary.figures, theme, columns)}</div>'


def checks_html(checks: Iterable[Check], theme: Theme, calibration: str, has_links: bool = True) -> str:
    """Each has a sign as well as a colour, and stays on one line."""

    def one(check: Check) -> str:
        colour = {"pass": theme.good, "caution": theme.warning, "fail": theme.error}[check.state]
        label, cure = check.label.replace(" ", "\u00a0"), check.cure if has_links else ""
        if cure in _CURES:
            label += "&nbsp;" + link_html(cure, _CURES[cure], theme.accent)
        elif cure:
            label = link_html(cure, label, colour)
        label = f"<b>{label}</b>" if check.state == "fail" or check.is_grave else label
        return f'<span style="color:{colour};white-space:nowrap">{SIGNS[check.state]}&nbsp;{label}</span>'

    last = f'<span style="color:{theme.muted}">{calibration.replace(" ", "&nbsp;")}</span>'
    return "&nbsp;&nbsp; ".join([*map(one, checks), last])


def dangers_html(dangers: Iterable[str], theme: Theme, has_links: bool = True) -> str:
    """The warnings that must not be missed, on a tinted ground and with a word that needs no colour."""
    links = theme if has_links else None
    rows = "".join(f"<tr><td><b>Danger.</b> {sentence_html(danger, links)}</td></tr>" for danger in dangers)
    ground = blend(theme.base, theme.error, 0.22).name()
    return f'<table width="100%" cellspacing="0" cellpadding="4" bgcolor="{ground}">{rows}</table>' if rows else ""


def failure_html(optimum: Optimum, theme: Theme, has_links: bool = True) -> str:
    """What fails and what would fix it. It is empty for a design that is to be used."""
    if optimum.is_recommended:
        return ""
    links, remedies = theme if has_links else None, optimum.remedies
    lead = ["Any one of these would fix it:" if len(remedies) > 1 else "This would fix it:"] if remedies else []
    lines = [*failure_lines(optimum), *lead, *([NO_CURE] if optimum.is_beyond_cure else [])]
    cures = [each.reworded(capitalised(each)) if isinstance(each, Finding) else capitalised(each) for each in remedies]
    return (
        paragraphs_html(lines, theme.text, links=links)
        + paragraphs_html(cures, theme.text, "• ", links)
        + paragraphs_html([nearest_label(optimum)], theme.muted)
    )


def show_or_hide(label: ThemedLabel, build: Callable[[Theme], str]) -> None:
    label.show_html(build)
    label.setVisible(bool(label.text()))


class Card(QWidget):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results = results
        self.title, self.cause, self.facts, self.checks, self.dangers = (ThemedLabel() for _ in range(5))
        self.title.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.apply_button = configured(
            QPushButton("Apply"), enabled=False, toolTip="Make this the current design (Ctrl+Return)"
        )
        heading = row(self.title, self.apply_button, stretched=self.title)
        self.setLayout(layout := column(heading, self.cause, self.facts, self.checks, self.dangers))
        layout.setContentsMargins(11, 6, 6, 6)
        self.apply_button.clicked.connect(self.apply)
        for feed in (results.optimum, results.summary):
            feed.changed.connect(self._show)
        results.stress.changed.connect(self._show_checks)
        self._show()

    def apply(self) -> None:
        if optimum := self._results.optimum.current:
            self._results.apply(optimum.best.design)

    def _show(self) -> None:
        optimum, summary = self._results.optimum.current, self._results.summary.current
        self.apply_button.setEnabled(bool(optimum))
        if optimum and summary:
            self.apply_button.setText("Apply" if optimum.is_recommended else "Apply anyway")
            self.setAccessibleDescription(advice.headline(optimum))
            self.title.show_html(partial(title_html, summary))
            show_or_hide(self.cause, partial(failure_html, optimum))
            show_or_hide(self.facts, partial(facts_html, summary))
            show_or_hide(self.dangers, partial(dangers_html, summary.dangers))
            margins = margins_phrase(*optimum.scenario.margins)
            self.facts.setToolTip(f"The availability allows for {margins}." if margins else "")
            self._show_checks()
        elif not self._results.summary.latest:
            awaited = "Waiting for the ground…" if self._results.awaits_ground else "Looking for the best design…"
            self.title.show_lines([awaited])
            self.setAccessibleDescription("")
            for label in (self.cause, self.facts, self.checks, self.dangers):
                label.hide()
        self.update()

    def _show_checks(self) -> None:
        if not (summary := self._results.summary.current):
            return
        stress = self._results.stress.current
        checks = [*summary.checks, *filter(None, [stress_check(stress) if stress else None])]
        self.checks.show_html(partial(checks_html, checks, calibration=summary.calibration))
        self.checks.show()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, summary = current_theme(), self._results.summary.latest
        with QPainter(self) as painter:
            painter.setPen(blend(theme.window, theme.text, 0.2))
            painter.setBrush(blend(theme.base, theme.error, 0.07 if summary and not summary.works else 0))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.fillRect(
                QRectF(0, 0, 4, self.height()), QColor(colour_of(summary, theme) if summary else theme.muted)
            )
