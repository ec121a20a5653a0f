"""The panels that are tables: the link budget with the power, and the comparison with a pinned scenario."""

from PySide6.QtWidgets import QPushButton

from engine.evaluation import evaluate
from engine.presentation._budget_tables import BUDGET_NOTE, budget_tables
from engine.presentation.tables import Table, differences_table, power_table
from engine.progress import Progress
from engine.scenario.model import Scenario
from uavirs_gui.panels.panel import Panel
from uavirs_gui.plots.export import Exporter
from uavirs_gui.state.jobs import Publish
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column, plain_label, row, scrolling
from uavirs_gui.widgets.rich_text import ThemedLabel
from uavirs_gui.widgets.stale_overlay import StaleOverlay

Case = tuple[Scenario, str]


def _budgets(case: Case, progress: Progress, publish: Publish) -> list[Table]:
    return [*budget_tables(*case), power_table(*case)]


def _differences(cases: tuple[Case, Case], progress: Progress, publish: Publish) -> Table:
    return differences_table(evaluate(*cases[0]), evaluate(*cases[1]))


class BudgetPanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "budget")
        self.budget, self.back, self.power, note = (ThemedLabel() for _ in range(4))
        note.show_lines([BUDGET_NOTE], "muted")
        layout = column(self.budget, self.back, note, self.power, None, margin=4)  # side by side they are too wide
        layout.setSpacing(14)
        self.setLayout(column(area := scrolling(layout)))
        self.overlay = StaleOverlay(area)
        self.feed = results.feed("Analysing", lambda: results.link_inputs() if self.isVisible() else None, _budgets)
        self.feed.changed.connect(self._draw)

    def _draw(self) -> None:
        self.overlay.show_status(self.feed.status)
        if self.feed.latest and self.isVisible():
            out, *back, power = self.feed.latest
            self.budget.show_table(out)
            self.back.setVisible(bool(back))
            for table in back:
                self.back.show_table(table)
            self.power.show_table(power)

    def exporters(self) -> dict[str, Exporter]:
        return {"Budget": Exporter.of_tables(self.name, self.feed.current)} if self.feed.current else {}


class ComparePanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "comparison")
        self.pin_button, self.unpin_button = QPushButton("Pin the current scenario"), QPushButton("Unpin")
        self.pin_button.clicked.connect(lambda: self.document.set_pinned(True))
        self.unpin_button.clicked.connect(lambda: self.document.set_pinned(False))
        self.pinned_name, self.table = plain_label(), ThemedLabel()
        self.pinned_name.setMinimumWidth(1)
        area = scrolling(column(self.table, None))
        controls = row(self.pin_button, self.unpin_button, self.pinned_name, stretched=self.pinned_name)
        self.setLayout(column(controls, area, margin=4, stretched=area))
        self.overlay = StaleOverlay(area)
        self.feed = results.feed("Comparing", self._inputs, _differences)
        self.feed.changed.connect(self._draw)
        self.document.changed.connect(self._draw)
        self._draw()

    def _inputs(self) -> tuple[Case, Case] | None:
        return (self.document.pinned, self.results.inputs()) if self.document.pinned and self.isVisible() else None

    def _draw(self) -> None:
        pinned = self.document.pinned
        self.unpin_button.setEnabled(bool(pinned))
        self.pinned_name.setText(f"Pinned: {pinned[0].name}" if pinned else "")
        self.overlay.show_status(self.feed.status if pinned else "")
        if not pinned:
            self.table.show_lines(
                ["Pin a scenario, then edit it or open another. The curves show both, and this table what differs."],
                "muted",
            )
        elif self.feed.latest:
            self.table.show_table(self.feed.latest)

    def exporters(self) -> dict[str, Exporter]:
        return {"Comparison": Exporter.of_tables(self.name, [self.feed.current])} if self.feed.current else {}
