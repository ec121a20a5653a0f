"""The optimiser: the requirement, the objective with both methods' answers, and the trade-off front."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtWidgets import QPushButton, QStackedWidget

from engine.errors import InputError
from engine.modes import SMALLEST_OUTAGE
from engine.optimization.design import Outcome
from engine.optimization.drift import drift
from engine.optimization.front import trade_off_front
from engine.optimization.optimum import Optimum
from engine.optimization.paper.method import PaperOptimum
from engine.optimization.paper.selection import mode_selection
from engine.presentation import advice
from engine.presentation.charts import Chart, Series
from engine.presentation.curves import plotted_goal
from engine.presentation.optimiser_charts import front_chart, objective_chart, paper_counterpart
from engine.presentation.tables import optimum_table
from engine.progress import Progress
from engine.scenario.fields import FIELDS
from engine.scenario.model import Scenario
from engine.wording import capitalised
from uavirs_gui.editor.rows import FieldRows
from uavirs_gui.panels.panel import ChartPanel
from uavirs_gui.state.feed import WHEN_IDLE_MS
from uavirs_gui.state.jobs import Publish
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import column, configured, row, scrolling
from uavirs_gui.widgets.rich_text import GAP_HTML, ThemedLabel, paragraphs_html, table_html
from uavirs_gui.widgets.stale_overlay import StaleOverlay
from uavirs_gui.widgets.theme import Theme

_VIEWS = {
    "uav.height_m": "Objective against height",
    "irs.elements": "Objective against elements",
    "front": "Efficiency against outage",
    "details": "Details of both methods",
}


@dataclass(frozen=True, eq=False)
class Study:
    optimum: Optimum
    paper: PaperOptimum | None
    charts: dict[str, Chart]
    drift: list[str]
    paper_notes: list[str]


def _study(optimum: Optimum, progress: Progress, publish: Publish) -> Study:
    scenario, model, best = optimum.scenario, optimum.irs_model, optimum.best
    try:
        paper = paper_counterpart(optimum, progress)
        notes = list(advice.paper_notes(paper))
    except InputError as error:
        paper, notes = None, [str(error)]
        if scenario.shows_surface and not scenario.irs.is_active:
            notes += advice.selection_notes(mode_selection(best.design.applied_to(scenario), model))
    charts = {over: objective_chart(optimum, paper, over, progress) for over in _VIEWS if over in FIELDS}
    leeway = (
        [advice.drift_sentence(drift(scenario, best.design, model, progress))]
        if best.feasible and not best.coverage
        else []
    )
    return Study(optimum, paper, charts, leeway, notes)


def _front(inputs: tuple[Scenario, str], progress: Progress, publish: Publish) -> list[Outcome]:
    return trade_off_front(*inputs, progress)


def _details_html(study: Study, theme: Theme) -> str:
    parts = ["<b>Global method</b>", table_html(optimum_table(study.optimum), theme), GAP_HTML]
    parts += [
        paragraphs_html(advice.reasons(study.optimum) + study.drift, theme.text),
        "<p><b>The paper's method</b></p>",
    ]
    if study.paper:
        parts += [table_html(optimum_table(study.paper), theme), GAP_HTML]
        parts.append(paragraphs_html(advice.paper_warnings(study.paper), theme.warning, "⚠ "))
    return "".join(parts) + paragraphs_html(study.paper_notes, theme.text)


def _chart_notes(study: Study, over: str) -> list[str]:
    requirement = study.optimum.scenario.requirement
    if plotted_goal(requirement) != requirement.goal:
        return ["The curve is the outage to the destination, not the goal. The star marks the recommended design."]
    if not any(series.kind == "path" for series in study.charts[over].series):
        return ["The paper's method has no iteration for this curve."]
    return []


class OptimiserPanel(ChartPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "optimiser")
        self.rows = FieldRows(self.document, self)
        fields = self.rows.layout_for(key for key, field in FIELDS.items() if field.table == "requirement")
        controls = scrolling(column(fields, None, margin=3))
        controls.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        self.view = ChoiceBox(_VIEWS, "What to show")
        self.apply_button = configured(
            QPushButton("Apply"), toolTip="Take over the design described below, as one step of undo"
        )
        self.summary, self.details = ThemedLabel(), ThemedLabel()
        self.pages = QStackedWidget()
        self.pages.addWidget(self.grid)
        self.pages.addWidget(scrolling(column(self.details, None, margin=4)))
        self._details_overlay = StaleOverlay(self.pages.widget(1))  # type: ignore[arg-type]
        right = column(row(self.view, None, self.apply_button), self.pages, self.summary, stretched=self.pages)
        self.setLayout(row(controls, right, margin=3, stretched=right))

        self.study = results.feed("Optimising", lambda: results.optimum.current if self.isVisible() else None, _study)
        self.front = results.feed("Tracing the front", self._front_inputs, _front, WHEN_IDLE_MS)
        self.chosen: Outcome | None = None  # a point of the front
        self._offered: Outcome | None = None
        results.optimum.changed.connect(self.study.refresh)
        self.view.currentIndexChanged.connect(results.refresh)
        for signal in (self.study.changed, self.front.changed, self.view.currentIndexChanged, results.optimum.changed):
            signal.connect(self._draw)
        self.grid.point_clicked.connect(self._choose)
        self.apply_button.clicked.connect(lambda: self._offered and results.apply(self._offered.design))

    def _front_inputs(self) -> tuple[Scenario, str] | None:
        return self.results.inputs() if self.isVisible() and self.view.value == "front" else None

    def _choose(self, outage: float) -> None:
        if front := self.front.current:
            self.chosen = min(
                front, key=lambda each: abs(np.log(max(float(each.metrics.outage), SMALLEST_OUTAGE) / outage))
            )
            self._draw()

    def _draw(self) -> None:
        if not self.isVisible():
            return
        self.view.set_offered(["irs.elements"], self.document.scenario.shows_surface)
        view, study = self.view.value, self.study.current
        status = self.front.status if view == "front" else self.results.optimum.status or self.study.status
        self.pages.setCurrentIndex(1 if view == "details" else 0)
        self._offered, lines = None, [" "]
        if view == "front" and (front := self.front.current) is not None:
            status = "" if front else "No design meets the limits on rate, time and coverage."
            lines = self._draw_front(front)
        elif study and view != "front":
            self._offered = study.optimum.best
            if view == "details":
                lines = []
                self.details.show_html(lambda theme: _details_html(study, theme))
            else:
                lines = [advice.headline(study.optimum), *study.drift, *_chart_notes(study, view)]
                self.grid.show_charts([study.charts[view]], 1)
        for overlay in (self.overlay, self._details_overlay):
            overlay.show_status(status)
        self.summary.show_lines([" ".join(lines)] if lines else [])
        self.apply_button.setEnabled(self._offered is not None)

    def _draw_front(self, front: list[Outcome]) -> list[str]:
        chart = front_chart(front, self.document.scenario.requirement.max_outage)
        picked = [index for index, each in enumerate(front) if each is self.chosen]
        if picked:
            self._offered, mode = self.chosen, front[picked[0]].design.mode
            points = next(each for each in chart.series if (each.kind, each.mode) == ("points", mode))
            own = [sum(each.design.mode == mode for each in front[: picked[0]])]
            chart = replace(
                chart, series=(*chart.series, Series("Chosen", points.x[own], points.y[own], kind="chosen"))
            )
        self.grid.show_charts([chart], 1)
        if self._offered is None:
            return ["Click a point to see its design, and Apply to take it over."]
        return [capitalised(advice.outcome_phrase(*self.results.inputs(), self._offered)) + "."]
