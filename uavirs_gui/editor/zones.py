"""The list of no-fly zones, and the fields of the selected one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QFormLayout, QListWidget, QMenu, QPlainTextEdit, QToolButton, QWidget

from engine.errors import InputError
from engine.presentation._field_names import item_fault
from engine.scenario.corner_text import corners_text, parse_corners
from engine.scenario.declarations import Choice, Number
from engine.scenario.editing import with_drawn_circle, with_drawn_zone, with_zone_rings, with_zone_values, with_zones
from engine.scenario.fields import ZONE_FIELDS
from engine.scenario.geography import position_m
from engine.scenario.model import Scenario, Zone
from engine.scenario.zones import heights_text, zone_label
from uavirs_gui.editor.fields import TextField, number_text
from uavirs_gui.state.document import Document
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import column, configured, plain_label, row
from uavirs_gui.widgets.rich_text import ThemedLabel

_FIELDS = ("name", "radius_m", "floor_m", "floor_reference", "ceiling_m", "ceiling_reference")
_NEW_SIZE_M = 30.0


class CornersField(QPlainTextEdit):
    """What is typed counts when the focus leaves."""

    entered = Signal(str)

    def __init__(self) -> None:
        super().__init__(tabChangesFocus=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        configured(
            self, accessibleName="Corners", toolTip="One corner to a line; an empty line starts a hole. Tab takes them."
        )

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.document().isModified():
            self.document().setModified(False)
            self.entered.emit(self.toPlainText())


class ZoneFields(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._shown = document, (-1, Zone.model_construct())
        self._form = QFormLayout(self, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(3)
        self.editors: dict[str, TextField | ChoiceBox] = {name: self._add_row(name) for name in _FIELDS}
        self.corners, self._corners_label, self.error = CornersField(), plain_label(), ThemedLabel()
        self.corners.entered.connect(lambda text: self._edit(partial(self._with_corners, text)))
        for widget in (self._corners_label, self.corners, self.error):
            self._form.addRow(widget)

    def _add_row(self, name: str) -> TextField | ChoiceBox:
        declaration = ZONE_FIELDS[f"no_fly_zones.{name}"].declaration

        def enter(value: object) -> None:
            self._edit(lambda scenario, index: with_zone_values(scenario, index, {name: value}))

        editor: TextField | ChoiceBox
        if isinstance(declaration, Choice):
            editor = box = ChoiceBox(declaration.options, declaration.help)
            box.activated.connect(lambda: enter(box.value))
        else:
            editor = configured(TextField(), toolTip=declaration.help, placeholderText=declaration.unset or "")
            editor.entered.connect(enter)
            editor.reverted.connect(partial(self.follow, again=True))
        editor.setAccessibleName(f"Zone {declaration.label.lower()}")
        self._form.addRow(declaration.label, editor)
        return editor

    def _with_corners(self, text: str, scenario: Scenario, index: int) -> Scenario:
        zone = scenario.no_fly_zones[index]
        rings = parse_corners(text, zone.is_in_degrees)
        if zone.is_circle and sum(map(len, rings)) != 1:
            raise InputError("a circle has one centre")
        return with_zone_rings(scenario, index, rings)

    def _edit(self, change: Callable[[Scenario, int], Scenario]) -> None:
        (index, zone), scenario = self._shown, self._document.scenario
        if scenario.no_fly_zones[index : index + 1] != (zone,):  # it has gone while the field had the focus
            return
        try:
            self._document.edit(change(scenario, index), "changing a zone")
        except InputError as error:
            self.error.show_lines([item_fault(str(error))], "error")
            self._form.setRowVisible(self.error, True)
        else:
            self.follow(again=True)

    def follow(self, again: bool = False) -> None:
        index = self._document.selected_zone
        self.setVisible(index >= 0)
        if index < 0 or (self._shown == (index, zone := self._document.scenario.no_fly_zones[index]) and not again):
            return
        self._shown = index, zone
        for name, editor in self.editors.items():
            value, declaration = getattr(zone, name), ZONE_FIELDS[f"no_fly_zones.{name}"].declaration
            if isinstance(editor, ChoiceBox):
                editor.choose(value)
            else:
                is_number = isinstance(declaration, Number) and value is not None
                editor.setText(number_text(declaration, value) if is_number else value or "")  # type: ignore[arg-type]
                editor.setCursorPosition(0)
        self._form.setRowVisible(self.editors["radius_m"], zone.is_circle)
        self._form.setRowVisible(self.error, False)
        axes = "latitude, longitude" if zone.is_in_degrees else "east, north in m"
        self._corners_label.setText(f"{'Centre' if zone.is_circle else 'Corners'} ({axes})")
        self.corners.setPlainText(corners_text(zone))
        self.corners.setFixedHeight(self.fontMetrics().lineSpacing() * (1 if zone.is_circle else 5) + 14)


class ZoneList(QWidget):
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._listed: tuple[Zone, ...] | None = None
        self.names = configured(QListWidget(), toolTip="Draw zones on the map, add them here, or import a file.")
        self.names.setFixedHeight(76)
        self.names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        menu = QMenu(self)
        menu.addAction("Polygon", partial(self._add, is_circle=False))
        menu.addAction("Circle", partial(self._add, is_circle=True))
        self.add = configured(QToolButton(), text="Add", toolTip="Add a zone, to type its corners", menu=menu)
        self.add.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.remove = configured(QToolButton(), text="Remove", toolTip="Remove the selected zone")
        self.fields = ZoneFields(document)
        heading = row(plain_label("No-fly zones", bold=True), None, self.add, self.remove)
        self.setLayout(column(heading, self.names, self.fields))
        self.remove.clicked.connect(self._remove)
        QShortcut(QKeySequence.StandardKey.Delete, self.names, self._remove, context=Qt.ShortcutContext.WidgetShortcut)
        self.names.currentRowChanged.connect(document.select_zone)
        for signal in (document.changed, document.zone_selected):
            signal.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        scenario, index = self._document.scenario, self._document.selected_zone
        with QSignalBlocker(self.names):
            if scenario.no_fly_zones != self._listed:
                self._listed = scenario.no_fly_zones
                self.names.clear()
                self.names.addItems(
                    [f"{zone_label(scenario, n)}: {heights_text(z)}" for n, z in enumerate(self._listed)]
                )
            self.names.setCurrentRow(index)
        self.remove.setEnabled(index >= 0)
        self.fields.follow()

    def _add(self, is_circle: bool) -> None:
        """Beside the UAV, where it can be seen."""
        scenario, size_m = self._document.scenario, _NEW_SIZE_M
        x_m, y_m = (round(value) for value in position_m(scenario, "uav"))
        y_m -= round(3 * size_m)
        corners = [(x_m + east * size_m, y_m + north * size_m) for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        try:
            added = with_drawn_circle(scenario, (x_m, y_m), size_m) if is_circle else with_drawn_zone(scenario, corners)
        except InputError as error:
            self.failed.emit(str(error))
            return
        self._document.edit(added, "adding a zone")
        self._document.select_zone(len(added.no_fly_zones) - 1)

    def _remove(self) -> None:
        scenario, selected = self._document.scenario, self._document.selected_zone
        kept = [zone for index, zone in enumerate(scenario.no_fly_zones) if index != selected]
        self._document.edit(with_zones(scenario, kept), "removing a zone")
