"""The line over a tab which says that it shows the link to a picked point, and not to the destination."""

from PySide6.QtWidgets import QToolButton, QWidget

from engine.presentation._service import place_of
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import configured, row
from uavirs_gui.widgets.rich_text import ThemedLabel


class PickedBar(QWidget):
    def __init__(self, results: Results, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document = results.document
        self.label, self.back = ThemedLabel(), configured(QToolButton(), text="Back to the destination")
        self.setLayout(row(self.label, self.back, margin=3, stretched=self.label))
        self.back.clicked.connect(lambda: document.pick(None))
        document.point_picked.connect(self._follow)
        self.hide()

    def _follow(self) -> None:
        if picked := self._document.picked:
            within = f", in “{picked.name[:40]}”" if picked.name else ""
            self.label.show_lines(
                [f"The link to {place_of(self._document.scenario, *picked.place_m)}{within}."], "accent"
            )
