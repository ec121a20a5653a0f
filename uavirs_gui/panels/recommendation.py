"""The answer: the card and its reasons; then the design as it stands, in the three modes."""

from functools import partial
from itertools import zip_longest

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QToolButton, QWidget

from engine._findings.of_link import DIRECT_PATH_KINDS
from engine.optimization._alternatives import NAMES, Alternative
from engine.presentation import advice
from engine.presentation._service import alternative_line
from engine.presentation.tables import modes_table
from engine.scenario.model import SITES
from engine.wording import capitalised
from uavirs_gui.panels.card import Card, show_warnings
from uavirs_gui.state.feed import UPDATING
from uavirs_gui.state.results import Point, Results
from uavirs_gui.widgets.layout import column, configured, holding, plain_label, row, scrolling
from uavirs_gui.widgets.rich_text import LiveTable, ThemedLabel, text_html
from uavirs_gui.widgets.stale_overlay import StaleOverlay
from uavirs_gui.widgets.theme import Theme

_LIKELY_COLUMNS = 3


def _alternative_html(number: int, alternative: Alternative, is_current: bool, theme: Theme) -> str:
    figures = text_html(alternative_line(alternative) if is_current else UPDATING)
    return f"<b>{number}&nbsp; {NAMES[alternative.offers]}</b><br>{figures}"


class RecommendationPanel(QWidget):
    ground_files_wanted = Signal()

    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results = results
        self.direct, self.reasons, self.notes, self.warnings, self.flight, self.trouble = (
            ThemedLabel() for _ in range(6)
        )
        self.dangers, self.failures = ThemedLabel(), ThemedLabel()
        self.column_buttons = [self._column_button(index) for index in range(_LIKELY_COLUMNS)]
        self.card, self.modes = Card(results), LiveTable()
        self.alternatives = [self._alternative_row(index) for index in range(len(NAMES))]
        self.roof_buttons = {site: self._roof_button(site) for site in SITES[:2]}
        self.ground_files_button = QPushButton("Show the ground's files")
        self.ground_files_button.clicked.connect(self.ground_files_wanted)
        self._trouble = holding(column(self.trouble, row(self.ground_files_button, None)))
        others = [holder for holder, _, _ in self.alternatives]
        answer = holding(column(self.direct, self.card, *others, self.reasons))
        heading = plain_label("The design as it stands", bold=True)
        self._present = holding(
            column(heading, self.modes, self.failures, self.flight, self.dangers, self.warnings, self.notes)
        )
        self._answer, self.answer_overlay, self.present_overlay = (
            answer,
            StaleOverlay(answer),
            StaleOverlay(self._present),
        )
        cures = [*self.roof_buttons.values(), *self.column_buttons]
        for widget in (self._trouble, self._present, self.direct, *others, *cures):
            widget.hide()
        layout = column(self._trouble, *cures, answer, self._present, None, margin=6)
        layout.setSpacing(10)
        self.setLayout(column(scrolling(layout)))
        self._shown: tuple[object, object] = (None, None)
        results.optimum.changed.connect(self._show_optimum)
        results.alternatives.changed.connect(self._show_alternatives)
        results.design_warnings.changed.connect(self._show_warnings)
        results.point.changed.connect(self._show_point)
        results.sortie.changed.connect(self._show_flight)
        results.simulation.changed.connect(self._show_point)

    def _alternative_row(self, index: int) -> tuple[QWidget, ThemedLabel, QToolButton]:
        def apply() -> None:
            if found := self._results.alternatives.current:
                self._results.apply(found.named[index].outcome.design)

        label, button = ThemedLabel(), configured(QToolButton(), text="Apply", toolTip="Take over this design")
        label.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        button.clicked.connect(apply)
        return holding(row(label, button, stretched=label)), label, button

    def _roof_button(self, site: str) -> QPushButton:
        def lift() -> None:
            if point := self._results.point.current:
                self._results.document.set_values({f"{site}.antenna_height_m": point.roofs_m[site]})

        button = QPushButton(f"Put the {site}'s antenna on the roof")
        button.clicked.connect(lift)
        return button

    def _column_button(self, index: int) -> QPushButton:
        def choose() -> None:
            if point := self._results.point.current:
                self._results.document.set_values({"ground.height_column": point.unused_columns[index]})

        button = configured(QPushButton(), toolTip="If its values are feet, set the height unit under Ground too")
        button.clicked.connect(choose)
        return button

    def _show_cures(self, point: Point | None) -> None:
        for site, button in self.roof_buttons.items():
            button.setVisible(bool(point and site in point.roofs_m))
        for button, name in zip_longest(self.column_buttons, point.unused_columns[:_LIKELY_COLUMNS] if point else []):
            button.setVisible(name is not None)
            if name is not None:
                button.setText(f"Read buildings' heights from “{name[:14].replace('&', '&&')}”")

    def _show_trouble(self) -> None:
        """With no result, the cause takes the place of the old ones."""
        point, optimum = self._results.point, self._results.optimum
        error = point.error or optimum.error
        self.trouble.show_lines(
            [f"{capitalised(error)}." if error[:1].islower() and ": " not in error else error], "error"
        )
        self._trouble.setVisible(bool(error))
        self.ground_files_button.setVisible(self._results.document.scenario.ground.has_files)
        self._present.setVisible(bool(point.latest) and not point.error)
        self._answer.setVisible(not optimum.error)

    def _show_optimum(self) -> None:
        optimum = self._results.optimum.current
        self.answer_overlay.show_status(self._results.optimum.status)
        self._show_trouble()
        if optimum:
            self.reasons.show_lines([*advice.service_notes(optimum), " ".join(advice.reasons(optimum))])
            self.reasons.setVisible(not optimum.reason)  # which is on the card
            self.direct.setVisible(bool(direct := advice.direct_lead(optimum)))
            if direct:
                self.direct.show_html(lambda theme: f'<b style="color:{theme.accent}">{text_html(direct)}</b>')
        elif not self._results.optimum.latest:
            for widget in (self.direct, self.reasons):
                widget.hide()

    def _show_alternatives(self) -> None:
        """While new ones are on their way the old ones keep their room, so that the dock does not jump."""
        feed = self._results.alternatives
        named = feed.latest.named if feed.latest and not feed.error else ()
        for number, ((holder, label, _), each) in enumerate(zip_longest(self.alternatives, named), start=1):
            holder.setVisible(each is not None)
            holder.setEnabled(feed.current is not None)
            if each is not None:
                label.show_html(partial(_alternative_html, number, each, feed.current is not None))

    def _show_flight(self) -> None:
        sortie = self._results.sortie.latest
        self.flight.setVisible(bool(sortie) and self._results.document.scenario.is_flown)
        if sortie:
            colour = "error" if sortie.fault(1) else "text"
            self.flight.show_lines([sortie.verdict], colour if sortie is self._results.sortie.current else "muted")
        self._show_warnings()

    def _show_warnings(self) -> None:
        if point := self._results.point.latest:
            sortie = self._results.sortie.current
            of_the_point = [each for each in point.warnings if each.kind not in DIRECT_PATH_KINDS]  # which stands first
            every = (sortie.warnings if sortie else []) + of_the_point
            own = [each for each in every if each not in (self._results.design_warnings.latest or ())]
            show_warnings(own if own == every else [*own, "See also the warnings above."], self.dangers, self.warnings)

    def _show_point(self) -> None:
        point, simulation = self._results.point.latest, self._results.point.current and self._results.simulation.current
        self.present_overlay.show_status(self._results.point.status)
        self._show_trouble()
        self._show_cures(None if self._results.point.error else point)
        if point and (
            point is not self._shown[0] or (self._results.point.current and simulation is not self._shown[1])
        ):
            self._shown, evaluation = (point, simulation), simulation or point.evaluation
            self.modes.show_table(modes_table(evaluation))
            self._show_warnings()
            self.notes.show_lines([" ".join([*advice.evaluation_notes(evaluation), advice.TABLE_KEY])], "muted")
            self.failures.show_lines(failures := advice.failed_limit_notes(evaluation))
            self.failures.setVisible(bool(failures))
