"""The editor of a list of files."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QToolButton, QWidget

from engine.scenario.links import located
from uavirs_gui.widgets.layout import column, configured, plain_label, row
from uavirs_gui.widgets.rich_text import text_html
from uavirs_gui.widgets.theme import current_theme


class FileList(QWidget):
    entered = Signal(object)  # the names in a new order
    add_wanted = Signal()
    remove_wanted = Signal(int)

    def __init__(self, title: str) -> None:
        super().__init__()
        self._names: tuple[str, ...] = ()
        self.names = configured(QListWidget(), accessibleName=title, textElideMode=Qt.TextElideMode.ElideMiddle)
        self.names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add, self.up, self.remove = (
            configured(QToolButton(), text=text, toolTip=tip)
            for text, tip in (
                ("Add…", "Add files. One that has moved takes the place of the missing one of its name."),
                ("Up", "The first file that covers a place counts"),
                ("Remove", "Take the selected file out of the scenario"),
            )
        )
        self.setLayout(column(row(plain_label(title, bold=True), None, self.add, self.up, self.remove), self.names))
        self.add.clicked.connect(self.add_wanted)
        self.remove.clicked.connect(lambda: self.remove_wanted.emit(self.names.currentRow()))
        self.up.clicked.connect(self._move_up)
        self.names.currentRowChanged.connect(self._enable)

    def _move_up(self) -> None:
        names, index = list(self._names), self.names.currentRow()
        names.insert(index - 1, names.pop(index))
        self.entered.emit(names)
        self.names.setCurrentRow(index - 1)

    def _enable(self) -> None:
        self.up.setEnabled(self.names.currentRow() > 0)
        self.remove.setEnabled(self.names.currentRow() >= 0)

    def show_files(self, names: tuple[str, ...]) -> None:
        self._names, index = names, self.names.currentRow()
        with QSignalBlocker(self.names):
            self.names.clear()
            for path in map(located, names):
                item = QListWidgetItem(path.name if path.is_file() else f"{path.name} (missing)", self.names)
                item.setToolTip(f"<p>{text_html(str(path))}</p>")
                if not path.is_file():
                    item.setForeground(QColor(current_theme().error))
            self.names.setCurrentRow(min(max(index, 0), len(names) - 1))
        self.names.setVisible(bool(names))
        self.names.setFixedHeight((self.fontMetrics().lineSpacing() + 2) * min(len(names), 4) + 8)
        self._enable()
