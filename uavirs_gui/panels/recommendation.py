"""The answer: one sentence with Apply, the three modes side by side, and the warnings."""

from PySide6.QtWidgets import QPushButton, QWidget

from engine.presentation import advice
from engine.presentation.tables import modes_table
from uavirs_gui.results import Results
from uavirs_gui.theme import Theme
from uavirs_gui.widgets import (
    LiveTable,
    ThemedLabel,
    Veil,
    column,
    configured,
    holding,
    plain_label,
    row,
    scrolling,
    text_html,
)


class RecommendationPanel(QWidget):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results = results
        self.headline, self.reasons, self.notes, self.warnings, self.flight = (ThemedLabel() for _ in range(5))
        self.modes = LiveTable()
        self.apply_button = configured(
            QPushButton("Apply"), enabled=False, toolTip="Take over the recommended design (Ctrl+Return)"
        )
        self.apply_button.clicked.connect(self.apply)
        self.headline.setMinimumHeight(60)
        answer = holding(column(self.headline, self.reasons, row(self.apply_button, None)))
        present = holding(
            column(
                plain_label("The design as it stands", bold=True), self.modes, self.flight, self.warnings, self.notes
            )
        )
        self.answer_veil, self.present_veil = Veil(answer), Veil(present)
        layout = column(answer, present, None, margin=6)
        layout.setSpacing(10)
        self.setLayout(column(scrolling(layout)))
        self._shown: tuple[object, object] = (None, None)
        results.optimum.changed.connect(self._show_optimum)
        results.point.changed.connect(self._show_point)
        results.sortie.changed.connect(self._show_flight)
        results.simulation.changed.connect(self._show_point)

    def apply(self) -> None:
        if (optimum := self._results.optimum.current) and optimum.best.feasible:
            self._results.apply(optimum.best.design)

    def _show_optimum(self) -> None:
        optimum = self._results.optimum.current
        self.answer_veil.show_status(self._results.optimum.status)
        self.apply_button.setEnabled(bool(optimum and optimum.best.feasible))
        if optimum:

            def headline(theme: Theme) -> str:
                colour = theme.text if optimum.best.feasible else theme.error
                return f'<b style="font-size:large;color:{colour}">{text_html(advice.headline(optimum))}</b>'

            self.headline.show_html(headline)
            self.reasons.show_lines([" ".join(advice.reasons(optimum))])

    def _show_flight(self) -> None:
        sortie = self._results.sortie.latest
        self.flight.setVisible(bool(sortie) and self._results.document.scenario.is_geographic)
        if sortie:
            fault, is_current = sortie.fault(1), sortie is self._results.sortie.current
            text = f"It cannot be flown: {fault}." if fault else sortie.sentence
            self.flight.show_lines([text], ("error" if fault else "text") if is_current else "muted")

    def _show_point(self) -> None:
        point, simulation = self._results.point.latest, self._results.point.current and self._results.simulation.current
        self.present_veil.show_status(self._results.point.status)
        if point and (
            point is not self._shown[0] or (self._results.point.current and simulation is not self._shown[1])
        ):
            self._shown, evaluation = (point, simulation), simulation or point.evaluation
            self.modes.show_table(modes_table(evaluation))
            self.warnings.show_lines(point.warnings, "warning", "⚠ ")
            self.notes.show_lines([" ".join([*advice.evaluation_notes(evaluation), advice.TABLE_KEY])], "muted")
