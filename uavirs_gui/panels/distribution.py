"""The distribution of each mode's SNR, analytic and simulated, against the threshold."""

from engine.evaluation import sweep
from engine.modes import MODE_NAMES, MODES
from engine.presentation.curves import Curves, simulated
from engine.presentation.distribution import THRESHOLD, distribution_charts, finer, snr_edges_db, with_one_threshold
from engine.progress import Progress
from engine.scenario.model import Scenario
from uavirs_gui.panels.panel import ChartPanel
from uavirs_gui.state.feed import WHEN_IDLE_MS
from uavirs_gui.state.jobs import Publish
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import column, row


def _lines(inputs: tuple[Scenario, str], progress: Progress, publish: Publish) -> Curves:
    return Curves(sweep(inputs[0], THRESHOLD, finer(snr_edges_db(*inputs)), inputs[1], progress))


def _markers(inputs: tuple[Scenario, str], progress: Progress, publish: Publish) -> Curves:
    lines, bins = (
        _lines(inputs, progress.quiet(), publish).lines,
        sweep(inputs[0], THRESHOLD, snr_edges_db(*inputs), inputs[1]),
    )
    return Curves(lines, simulated(bins, progress, lambda partial: publish(Curves(lines, partial))))


class DistributionPanel(ChartPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "distribution")
        self.mode = ChoiceBox({"": "All modes", **MODE_NAMES}, "Which modes to plot")
        self.setLayout(column(row("Show", self.mode, None), self.grid, margin=3, stretched=self.grid))
        self.lines = results.feed("Analysing", lambda: self._inputs() if self.isVisible() else None, _lines)
        self.markers = results.feed("Simulating", self._marker_inputs, _markers, WHEN_IDLE_MS)
        self._drawn: object = None
        self.lines.changed.connect(self.markers.refresh)
        for signal in (self.lines.changed, self.markers.changed, self.mode.currentIndexChanged):
            signal.connect(self._draw)

    def _inputs(self) -> tuple[Scenario, str]:
        return with_one_threshold(self.document.shown_link), self.document.irs_model

    def _marker_inputs(self) -> tuple[Scenario, str] | None:
        return self._inputs() if self.lines.current and self.document.scenario.simulation.trials else None

    def _draw(self) -> None:
        self.overlay.show_status(self.lines.status)
        self.mode.set_offered(("irs", "integrated"), self.document.scenario.shows_surface)
        curves = (self.lines.current and self.markers.current) or self.lines.latest
        if curves and self.isVisible() and self._drawn != (curves, self.mode.value):
            self._drawn = curves, self.mode.value
            self.grid.show_charts(distribution_charts(curves, [self.mode.value] if self.mode.value else MODES), 2)
