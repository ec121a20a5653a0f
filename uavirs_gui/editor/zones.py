"""The list of no-fly zones, to rename and remove them."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QWidget

from engine.scenario.declarations import MAX_TEXT_LENGTH
from engine.scenario.editing import with_zones
from engine.scenario.zones import zone_label
from uavirs_gui.document import Document
from uavirs_gui.widgets import column, configured, plain_label, row


class ZoneList(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.names = configured(
            QListWidget(), toolTip="Draw zones on the map, or import polygons. Double-click to rename."
        )
        self.names.setFixedHeight(64)
        self.remove = configured(QPushButton("Remove"), toolTip="Remove the selected zone")
        self.setLayout(column(row(plain_label("No-fly zones", bold=True), None, self.remove), self.names))
        self.remove.clicked.connect(self._remove)
        QShortcut(QKeySequence.StandardKey.Delete, self.names, self._remove, context=Qt.ShortcutContext.WidgetShortcut)
        self.names.itemChanged.connect(self._rename)
        self.names.currentRowChanged.connect(lambda index: self.remove.setEnabled(index >= 0))
        document.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        scenario = self._document.scenario
        labels = [zone_label(scenario, index) for index in range(len(scenario.no_fly_zones))]
        if labels != [self.names.item(index).text() for index in range(self.names.count())]:
            self.names.clear()
            for label in labels:
                item = QListWidgetItem(label)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                self.names.addItem(item)
        self.remove.setEnabled(self.names.currentRow() >= 0)

    def _remove(self) -> None:
        kept = [
            zone for index, zone in enumerate(self._document.scenario.no_fly_zones) if index != self.names.currentRow()
        ]
        self._document.edit(with_zones(self._document.scenario, kept), "removing a zone")

    def _rename(self, item: QListWidgetItem) -> None:
        zones, index = list(self._document.scenario.no_fly_zones), self.names.row(item)
        zones[index] = zones[index].model_copy(update={"name": item.text()[:MAX_TEXT_LENGTH]})
        self._document.edit(with_zones(self._document.scenario, zones), "renaming a zone")
