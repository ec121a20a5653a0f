"""The few questions that do block the window."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QFormLayout, QMessageBox, QWidget

from engine.exchange.places import SiteFile
from engine.scenario.fields import TABLE_TITLES
from engine.scenario.model import SITES
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import plain_label


def ask_open_path(parent: QWidget, title: str, pattern: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, "", f"{pattern};;All files (*)")
    return Path(name) if name else None


def ask_open_paths(parent: QWidget, title: str, kind: str, suffixes: Iterable[str]) -> list[Path]:
    pattern = f"{kind} ({' '.join(f'*{suffix}' for suffix in suffixes)});;All files (*)"
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, "", pattern)[0]]


def ask_save_path(parent: QWidget, title: str, name: str, formats: Mapping[str, str]) -> Path | None:
    """`formats` has one suffix and its label. The dialog adds the suffix itself, so that it can warn of overwriting."""
    ((suffix, label),) = formats.items()
    dialog = QFileDialog(parent, title, "", f"{label} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    dialog.selectFile((re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "untitled") + suffix)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path if path is None or path.suffix.lower() == suffix else path.with_name(path.name + suffix)


def ask_about_changes(parent: QWidget, name: str) -> QMessageBox.StandardButton:
    """Save, Discard or Cancel."""
    buttons = QMessageBox.StandardButton
    box = QMessageBox(
        QMessageBox.Icon.Question, "Unsaved changes", "", buttons.Save | buttons.Discard | buttons.Cancel, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"Save the changes to “{name}”?")
    box.setDefaultButton(buttons.Save)
    answer = buttons(box.exec())
    box.deleteLater()
    return answer


class RolesDialog(QDialog):
    """Which of a file's places are the source, the destination and the UAV."""

    def __init__(self, parent: QWidget, sites: SiteFile) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose the sites")
        places = {
            str(index): f"{sites.label(index)[:60]} ({place.latitude_deg:.5f}°, {place.longitude_deg:.5f}°)"
            for index, place in enumerate(sites.places)
        }
        form = QFormLayout(self)
        form.addRow(plain_label("The file does not say which place has which role."))
        self.boxes: dict[str, ChoiceBox] = {}
        named = sites.named_roles()
        spare = (index for index in range(len(sites.places)) if index not in named.values())
        for role in SITES:
            box = ChoiceBox({"": "Midway"} | places if role == "uav" else places, TABLE_TITLES[role])
            box.choose(str(named[role] if role in named else "" if role == "uav" else next(spare, 0)))
            box.currentIndexChanged.connect(self._check)
            form.addRow(TABLE_TITLES[role], box)
            self.boxes[role] = box
        self._fault = plain_label()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        form.addRow(self._fault)
        form.addRow(self.buttons)
        self._check()

    @property
    def roles(self) -> dict[str, int]:
        return {role: int(box.value) for role, box in self.boxes.items() if box.value}

    def _check(self) -> None:
        differ = self.roles["source"] != self.roles["destination"]
        self._fault.setText("" if differ else "Choose two different places for the stations.")
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(differ)
