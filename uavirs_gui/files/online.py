"""Asks before any connection is opened, and says which host gets which area."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QFormLayout, QLineEdit, QToolButton, QWidget

from engine.errors import InputError
from engine.exchange.online.addresses import address_of, usual_kinds
from engine.exchange.online.download import Request, request_for
from engine.exchange.online.fetching import host_of, tile_address
from engine.locations import downloads_folder
from engine.scenario.links import KINDS
from engine.scenario.model import Scenario
from engine.wording import capitalised
from uavirs_gui.files.dialogs import Answers
from uavirs_gui.state import settings
from uavirs_gui.widgets.fold import Fold
from uavirs_gui.widgets.layout import column, configured, row
from uavirs_gui.widgets.rich_text import ThemedLabel

_TITLES = {
    "terrain": "Download &terrain",
    "buildings": "Download &buildings from OpenStreetMap",
    "trees": "Download tr&ees from ESA WorldCover",
}


class GroundOffer(QWidget):
    changed = Signal()

    def __init__(self, folder: Path | None = None) -> None:
        super().__init__()
        self._scenario: Scenario | None = None
        self._offered: dict[str, Request] = {}
        self.checks = {kind: QCheckBox(_TITLES[kind]) for kind in KINDS}
        self.sentences = {kind: ThemedLabel() for kind in KINDS}
        for sentence in self.sentences.values():
            sentence.setContentsMargins(22, 0, 0, 0)
            sentence.setMinimumHeight(2 * self.fontMetrics().height() + 4)
        self.addresses = {kind: QLineEdit(settings.recall(f"{kind} address") or address_of(kind)) for kind in KINDS}
        self.folder_field = configured(QLineEdit(str(folder or downloads_folder())), accessibleName="Folder")
        choose = configured(QToolButton(), text="Choose…")
        choose.clicked.connect(self._choose_folder)
        pairs = [part for kind in KINDS for part in (self.checks[kind], self.sentences[kind])]
        self.servers = Fold("Servers", self._server_rows, False)
        self.setLayout(column(*pairs, row("Keep the files in", self.folder_field, choose), self.servers))
        for kind in KINDS:
            self.checks[kind].toggled.connect(self.changed)
            self.addresses[kind].textChanged.connect(lambda: self.offer_for(self._scenario))
        self.offer_for(None)

    def _server_rows(self) -> QFormLayout:
        form = QFormLayout()
        for kind, field in self.addresses.items():
            form.addRow(kind.capitalize(), field)
        return form

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Keep the files in", self.folder_field.text()):
            self.folder_field.setText(folder)

    def offer_for(self, scenario: Scenario | None) -> None:
        self._scenario, self._offered = scenario, {}
        lacking = "Needs the two places." if scenario else "Needs the fields above."
        for kind in KINDS:
            try:
                if scenario and scenario.is_geographic:
                    self._offered[kind] = request_for(scenario, kind, self.addresses[kind].text().strip())
                text = self._offered[kind].sentence if kind in self._offered else lacking
            except InputError as error:
                text = f"{capitalised(str(error))}."
            self.sentences[kind].show_lines([text], "muted")
            self.checks[kind].setEnabled(kind in self._offered)
        self.changed.emit()

    @property
    def usual_kinds(self) -> list[str]:
        return usual_kinds({kind: field.text().strip() for kind, field in self.addresses.items()})

    @property
    def requests(self) -> list[Request]:
        return [request for kind, request in self._offered.items() if self.checks[kind].isChecked()]

    @property
    def folder(self) -> Path:
        return Path(self.folder_field.text().strip() or downloads_folder()).absolute()

    def remember_servers(self) -> None:
        for request in self.requests:
            own = "" if request.address == address_of(request.kind) else request.address
            settings.remember(**{f"{request.kind} address": own})


class DownloadDialog(QDialog):
    def __init__(self, parent: QWidget, scenario: Scenario, path: Path | None) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Get terrain, buildings and trees for this area", minimumWidth=560)
        self.offer, self.answers = GroundOffer(path.parent if path else None), Answers(self, "Download")
        self.setLayout(column(self.offer, None, self.answers, margin=10))
        self.offer.changed.connect(lambda: self.answers.yes.setEnabled(bool(self.offer.requests)))
        self.accepted.connect(self.offer.remember_servers)
        for kind in self.offer.usual_kinds:
            self.offer.checks[kind].setChecked(not getattr(scenario.ground, kind))
        self.offer.offer_for(scenario)


class TilesDialog(QDialog):
    def __init__(self, parent: QWidget, address: str) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Online tiles", minimumWidth=520)
        self.field = configured(QLineEdit(address), accessibleName="Address of the tiles")
        self.sentence, self.answers = ThemedLabel(), Answers(self, "Turn on")
        self.setLayout(column(row("Address", self.field), self.sentence, None, self.answers, margin=10))
        self.field.textChanged.connect(self._check)
        self._check()

    @property
    def address(self) -> str:
        return self.field.text().strip()

    def _check(self) -> None:
        try:
            host = host_of(tile_address(self.address, 0, 0, 0))
            text = f"{host} is asked for the tiles that are on the screen, and so learns where you look."
            self.sentence.show_lines([f"{text} They stay on until you turn them off or close the planner."])
        except InputError as error:
            host = ""
            self.sentence.show_lines([f"{error}."], "error")
        self.answers.yes.setEnabled(bool(host))
