"""How sure? The recommendation under each worse assumption, and a button to adopt each."""

from functools import partial

from PySide6.QtWidgets import QToolButton

from engine.presentation.sureness import stress_chart, stress_key, stress_sentence, stress_table
from engine.presentation.tables import value_text
from engine.scenario.editing import with_values
from engine.scenario.fields import FIELDS
from uavirs_gui.panels.panel import Panel
from uavirs_gui.plots.bars import BarsView, row_height
from uavirs_gui.plots.export import Exporter
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column, configured, row, scrolling
from uavirs_gui.widgets.rich_text import ThemedLabel
from uavirs_gui.widgets.stale_overlay import StaleOverlay


class SurenessPanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "how sure")
        self.sentence, self.key, self.bars = ThemedLabel(), ThemedLabel(), BarsView()
        self.adopt_buttons: list[QToolButton] = []
        self._buttons = column(None)
        self._buttons.setSpacing(0)
        self._buttons.setContentsMargins(0, 2 * row_height(self.font()), 0, 0)
        chart = row(self.bars, self._buttons, stretched=self.bars)
        self.setLayout(column(area := scrolling(column(chart, self.sentence, self.key, None, margin=4))))
        self.overlay = StaleOverlay(area)
        results.stress.changed.connect(self._draw)
        results.optimum.changed.connect(self._draw)
        self._draw()

    def _adopt(self, index: int) -> None:
        if stress := self.results.stress.current:
            case = stress.cases[index].stress_case
            self.document.edit(with_values(self.document.scenario, case.values), f"adopting {case.label}")

    def _draw(self) -> None:
        self.overlay.show_status(self.results.optimum.status or self.results.stress.status)
        if not (stress := self.results.stress.current):
            return
        self.bars.show_chart(stress_chart(stress))
        self.sentence.show_lines([stress_sentence(stress)])
        self.key.show_lines([stress_key(stress)], "muted")
        for index in range(len(self.adopt_buttons), len(stress.cases)):
            button = configured(QToolButton(), text="Adopt", fixedHeight=row_height(self.font()))
            button.clicked.connect(partial(lambda index, *_: self._adopt(index), index))
            self._buttons.insertWidget(index, button)
            self.adopt_buttons.append(button)
        for index, button in enumerate(self.adopt_buttons):
            button.setVisible(index < len(stress.cases))
        for button, case in zip(self.adopt_buttons, stress.cases, strict=False):
            values = ", ".join(
                f"{FIELDS[key].title} to {value_text(FIELDS[key], value)}"
                for key, value in case.stress_case.values.items()
            )
            configured(button, toolTip=f"Set {values}", accessibleName=f"Adopt {case.stress_case.label}")

    def exporters(self) -> dict[str, Exporter]:
        stress = self.results.stress.current
        return {"How sure?": Exporter.of_tables(self.name, [stress_table(stress)])} if stress else {}
