"""Fits a hop to a flight's log: asks for what the log lacks, shows the fit, and adopts it."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from engine.analysis._calibration import Calibration, Circumstances, calibrate
from engine.analysis._flight_log import LOWEST_HEIGHT_M, FlightLog
from engine.errors import InputError
from engine.exchange.readers._logs.reading import read_log
from engine.presentation._calibration import calibration_charts, fit_sentences
from engine.progress import Progress
from engine.scenario.fields import FIELDS
from engine.scenario.notations import parse_place
from engine.wording import capitalised
from uavirs_gui.files.dialogs import Answers
from uavirs_gui.plots.grid import ChartGrid
from uavirs_gui.state.jobs import Job, Publish
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import column, configured, row
from uavirs_gui.widgets.rich_text import ThemedLabel

_HOPS = {"uplink": "Uplink, heard in the air", "downlink": "Downlink, heard on the ground"}
_KEY = (
    "The band and the antennas are the scenario's. On the map, ▼ marks a level under the fit and ▲ one over it; "
    "the larger, the farther."
)


class CalibrationDialog(QDialog):
    """It is not modal, so that the map and the scenario's radios stay within reach. It follows their changes."""

    fitted = Signal(object)  # the calibration, or None while there is none

    def __init__(self, parent: QWidget, results: Results, path: Path) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Calibrate from {path.name}")
        self._document, self._jobs, self._path = results.document, results.jobs, path
        self._logs: dict[str, FlightLog] = {}
        self._job: Job | None = None
        self.calibration: Calibration | None = None

        self.hop = ChoiceBox(_HOPS, "Hop")
        self.station = configured(QLineEdit(), placeholderText="as in the scenario")
        self.power = configured(QLineEdit(), placeholderText="the log's, or the scenario's")
        self.lowest = configured(QLineEdit(), placeholderText=f"{LOWEST_HEIGHT_M:g} m")
        form = QFormLayout()
        form.addRow("&Hop", self.hop)
        for label, field in (
            ("&Station's place", self.station),
            ("Transmit &power", self.power),
            ("Leave out &below", self.lowest),
        ):
            form.addRow(label, field)
            field.setMinimumWidth(self.fontMetrics().averageCharWidth() * 28)
            field.textEdited.connect(self._fit)
        self.result_lines, self.warnings, key = ThemedLabel(), ThemedLabel(), ThemedLabel()
        key.show_lines([_KEY], "muted")
        self.grid, self.answers = ChartGrid(), Answers(self, "Adopt the fit")
        self.answers.yes.setAutoDefault(False)
        words = column(self.result_lines, self.warnings, None)
        top = row(form, words, stretched=words)
        top.setSpacing(16)
        self.setLayout(column(top, self.grid, row(key, self.answers, stretched=key), margin=10, stretched=self.grid))
        self.resize(980, 470)

        self.hop.currentIndexChanged.connect(self._fit)
        self._document.changed.connect(self._fit)
        self.finished.connect(self._end)
        self._fit()

    def _given(self) -> Circumstances:
        station, power, lowest = (field.text().strip() for field in (self.station, self.power, self.lowest))
        return Circumstances(
            self.hop.value,
            parse_place(station).point if station else None,
            FIELDS["source.tx_power_dbm"].declaration.read(power) if power else None,
            FIELDS["source.antenna_height_m"].declaration.read(lowest) if lowest else LOWEST_HEIGHT_M,
        )

    def _stop(self) -> None:
        if self._job:
            self._job.stop.set()

    def _fit(self) -> None:
        self._stop()
        try:
            given, scenario, logs, path = self._given(), self._document.scenario, self._logs, self._path
        except InputError as error:
            self._show_error(str(error))
            return

        def work(progress: Progress, publish: Publish) -> Calibration:
            if given.hop not in logs:
                logs[given.hop] = read_log(path, given.hop, progress.part(0, 0.5))
            return calibrate(scenario, logs[given.hop], given, progress.part(0.5, 1))

        self.calibration = None
        self.answers.yes.setEnabled(False)
        self.result_lines.show_lines(["Fitting…"], "muted")
        self._job = self._jobs.start(Job("Calibrating", self._show, on_error=self._show_error), work)

    def _show(self, found: Calibration | None) -> None:
        self.calibration = found
        self.answers.yes.setEnabled(found is not None)
        self.result_lines.show_lines(fit_sentences(found) if found else [])
        self.warnings.show_lines(list(found.findings) if found else [], "warning")
        self.grid.show_charts(calibration_charts(found) if found else [], 3)
        self.fitted.emit(found)

    def _show_error(self, message: str) -> None:
        self._show(None)
        self.result_lines.show_lines([f"{capitalised(message.removeprefix(f'{self._path}: '))}."], "error")

    def accept(self) -> None:
        try:
            if self.calibration:
                adopted = self.calibration.adopted()
                super().accept()
                self._document.edit(adopted, "calibrating")
        except InputError as error:
            self._show_error(str(error))

    def _end(self) -> None:
        self._stop()
        self._document.changed.disconnect(self._fit)
        self.fitted.emit(None)
