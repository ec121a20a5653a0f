"""The answer: the card, the other choices, and the current design. All that takes sentences is folded away."""

from functools import partial
from itertools import zip_longest

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QToolButton, QWidget

from engine.modes import MODE_NAMES
from engine.optimization._alternatives import NAMES, Alternative
from engine.presentation import advice
from engine.presentation._rivals import Reason, rival_modes
from engine.presentation._service import alternative_line
from engine.presentation._summary import is_a_study
from engine.presentation.tables import optimum_table
from engine.scenario.model import SITES
from engine.wording import capitalised, counted
from uavirs_gui.panels.card import Card, show_or_hide
from uavirs_gui.panels.current import CurrentDesign
from uavirs_gui.state.feed import UPDATING
from uavirs_gui.state.results import Point, Results
from uavirs_gui.widgets.fold import Fold
from uavirs_gui.widgets.layout import column, configured, holding, plain_label, row, scrolling
from uavirs_gui.widgets.rich_text import LiveTable, ThemedLabel, text_html
from uavirs_gui.widgets.stale_overlay import StaleOverlay
from uavirs_gui.widgets.theme import Theme

_LIKELY_COLUMNS = 3


def _alternative_html(number: int, alternative: Alternative, mode: str, is_current: bool, theme: Theme) -> str:
    own = alternative.outcome.design.mode
    name = NAMES[alternative.offers] + ("" if own == mode else f" ({MODE_NAMES[own].lower()})")
    figures = text_html(alternative_line(alternative) if is_current else UPDATING)
    return f'{number}&nbsp; {name}<br><span style="color:{theme.muted}">{figures}</span>'


def _rivals_html(rivals: dict[str, Reason], theme: Theme) -> str:
    return "<br>".join(
        f'{name}: <span style="color:{theme.muted}">{text_html(why.brief)}</span>' for name, why in rivals.items()
    )


class RecommendationPanel(QWidget):
    ground_files_wanted = Signal()

    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results = results
        self.direct, self.rivals, self.reasons, self.notes, self.trouble = (ThemedLabel() for _ in range(5))
        self.card, self.current, self.best_of_each = Card(results), CurrentDesign(results), LiveTable()
        self.column_buttons = [self._column_button(index) for index in range(_LIKELY_COLUMNS)]
        self.alternatives = [self._alternative_row(index) for index in range(len(NAMES))]
        self.roof_buttons = {site: self._roof_button(site) for site in SITES[:2]}
        self.ground_files_button = QPushButton("Show the ground's files")
        self.ground_files_button.clicked.connect(self.ground_files_wanted)
        self._trouble = holding(column(self.trouble, row(self.ground_files_button, None)))
        self._others_heading = plain_label("Other choices", bold=True)
        others = [self._others_heading, *(holder for holder, _, _ in self.alternatives), self.rivals]
        self.compare_fold = Fold("Compare the three modes", lambda: column(self.best_of_each, self.reasons), False)
        self.notes_fold = Fold("Notes", lambda: column(self.notes), False)
        folds = [self.compare_fold, self.notes_fold]
        self._answer = holding(column(self.direct, self.card, *others, *folds))
        self.answer_overlay = StaleOverlay(self._answer)
        cures = [*self.roof_buttons.values(), *self.column_buttons]
        for fold in folds:
            fold.build()
        for widget in (self._trouble, self.current, self.direct, *others, *folds, *cures):
            widget.hide()
        layout = column(self._trouble, *cures, self._answer, self.current, None, margin=6)
        layout.setSpacing(8)
        self.area = scrolling(layout)
        self.setLayout(column(self.area))
        for feed in (results.optimum, results.summary):
            feed.changed.connect(self._show_answer)
        results.alternatives.changed.connect(self._show_alternatives)
        results.point.changed.connect(self._show_trouble)
        results.document.replaced.connect(self._fold_as_usual)
        self._fold_as_usual()

    def _fold_as_usual(self) -> None:
        """Whoever opens a scenario like the paper's has come for its closed forms and its simulation."""
        self.current.fold.button.setChecked(is_a_study(self._results.document.scenario))
        for fold in (self.compare_fold, self.notes_fold):
            fold.button.setChecked(False)

    def show_notes(self) -> None:
        self.notes_fold.button.setChecked(True)
        QTimer.singleShot(0, self, lambda: self.area.ensureWidgetVisible(self.notes))  # once it is laid out

    def _alternative_row(self, index: int) -> tuple[QWidget, ThemedLabel, QToolButton]:
        def apply() -> None:
            if found := self._results.alternatives.current:
                self._results.apply(found.named[index].outcome.design)

        label, button = ThemedLabel(), configured(QToolButton(), text="Apply", toolTip="Make this the current design")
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
        error = point.error or optimum.error or self._results.summary.error
        self.trouble.show_lines(
            [f"{capitalised(error)}." if error[:1].islower() and ": " not in error else error], "error"
        )
        self._trouble.setVisible(bool(error))
        self.ground_files_button.setVisible(self._results.document.scenario.ground.has_files)
        self.current.setVisible(bool(point.latest) and not point.error)
        self._answer.setVisible(not optimum.error)
        self._show_cures(None if point.error else point.latest)

    def _show_answer(self) -> None:
        optimum, summary = self._results.optimum.current, self._results.summary.current
        self.answer_overlay.show_status(self._results.optimum.status or self._results.summary.status)
        self._show_trouble()
        if optimum and summary:
            direct = advice.direct_lead(optimum)
            show_or_hide(
                self.direct, lambda theme: f'<b style="color:{theme.accent}">{text_html(direct)}</b>' if direct else ""
            )
            show_or_hide(self.rivals, partial(_rivals_html, rival_modes(optimum)))
            self.best_of_each.show_table(optimum_table(optimum))
            self.reasons.show_lines(advice.reasons(optimum))
            self.compare_fold.button.setText("Compare the three modes" if len(optimum.by_mode) > 1 else "Details")
            self.compare_fold.show()
            self.notes.show_lines(notes := [*advice.service_notes(optimum), *summary.notes], bullet="• ")
            self.notes_fold.button.setText(counted(len(notes), "note"))
            self.notes_fold.setVisible(bool(notes))
        elif not self._results.summary.latest:
            for widget in (self.direct, self.rivals, self.compare_fold, self.notes_fold):
                widget.hide()
        self._show_alternatives()

    def _show_alternatives(self) -> None:
        """While new ones are on their way the old ones keep their room, so that the dock does not jump."""
        feed = self._results.alternatives
        found = feed.latest if not feed.error else None
        for number, ((holder, label, _), each) in enumerate(
            zip_longest(self.alternatives, found.named if found else ()), 1
        ):
            holder.setVisible(each is not None)
            holder.setEnabled(feed.current is not None)
            if found and each:
                mode = found.optimum.best.design.mode
                label.show_html(partial(_alternative_html, number, each, mode, feed.current is not None))
        self._others_heading.setVisible(bool(found and found.named) or not self.rivals.isHidden())
