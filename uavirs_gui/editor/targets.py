"""The list of targets, and the fields of the selected one."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFormLayout, QListWidget, QMenu, QToolButton, QWidget

from engine.errors import InputError
from engine.presentation._field_names import item_fault
from engine.scenario._target_table import Target
from engine.scenario._targets import target_label, with_target_values, with_targets
from engine.scenario.corner_text import parse_corners, rings_text
from engine.scenario.declarations import Number
from engine.scenario.fields import TARGET_FIELDS
from uavirs_gui.editor.fields import TextField, number_text
from uavirs_gui.editor.zones import CornersField
from uavirs_gui.state.document import Document
from uavirs_gui.widgets.layout import column, configured, plain_label, row
from uavirs_gui.widgets.rich_text import ThemedLabel

_FIELDS = ("name", "radius_m", "antenna_height_m")
_DRAWINGS = {"place": "A place", "track": "A track", "corners": "An area"}
_HINT = "The destination is served, with its radius if it has one. Add other places, tracks and areas here."


class TargetFields(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: tuple[int, Target] | None = None
        self._form = QFormLayout(self, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(3)
        self.editors = {name: self._add_row(name) for name in _FIELDS}
        self.corners, self._corners_label, self.error = CornersField(), plain_label(), ThemedLabel()
        self.corners.entered.connect(partial(self._enter, "corners"))
        for widget in (self._corners_label, self.corners, self.error):
            self._form.addRow(widget)

    def _add_row(self, name: str) -> TextField:
        declaration = TARGET_FIELDS[f"targets.{name}"].declaration
        editor = configured(TextField(), toolTip=declaration.help, placeholderText=declaration.unset or "")
        editor.setAccessibleName(f"Target {declaration.label.lower()}")
        editor.entered.connect(partial(self._enter, name))
        editor.reverted.connect(partial(self.follow, again=True))
        self._form.addRow(declaration.label, editor)
        return editor

    def _values(self, target: Target, name: str, text: str) -> dict[str, object]:
        if name != "corners":
            return {name: text}
        rings = parse_corners(text, target.is_in_degrees)
        if target.shape_key.startswith("place") and sum(map(len, rings)) != 1:
            raise InputError("a place has one point")
        return target.with_rings(rings, target.is_in_degrees)

    def _enter(self, name: str, text: str) -> None:
        scenario = self._document.scenario
        if self._shown is None or scenario.targets[self._shown[0] :][:1] != self._shown[1:]:  # it has gone meanwhile
            return
        index, target = self._shown
        try:
            self._document.edit(
                with_target_values(scenario, index, self._values(target, name, text)), "changing a target"
            )
        except InputError as error:
            self.error.show_lines([item_fault(str(error))], "error")
            self._form.setRowVisible(self.error, True)
        else:
            self.follow(again=True)

    def follow(self, again: bool = False) -> None:
        index = self._document.selected_target
        self.setVisible(index >= 0)
        if index < 0 or (self._shown == (index, target := self._document.scenario.targets[index]) and not again):
            return
        self._shown, is_a_place = (index, target), target.shape_key.startswith("place")
        for name, editor in self.editors.items():
            value, declaration = getattr(target, name), TARGET_FIELDS[f"targets.{name}"].declaration
            editor.setText(
                number_text(declaration, value) if isinstance(declaration, Number) and value is not None else value
            )
            editor.setCursorPosition(0)
        self._form.setRowVisible(self.editors["radius_m"], is_a_place)
        self._form.setRowVisible(self.error, False)
        axes = "latitude, longitude" if target.is_in_degrees else "east, north in m"
        self._corners_label.setText(f"{TARGET_FIELDS[f'targets.{target.shape_key}'].declaration.label} ({axes})")
        self.corners.setPlainText(rings_text(target.rings, target.is_in_degrees))
        self.corners.setFixedHeight(self.fontMetrics().lineSpacing() * (1 if is_a_place else 4) + 14)


class TargetList(QWidget):
    drawing_wanted = Signal(str)
    import_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._listed: list[str] | None = None
        self.hint, self.fields = ThemedLabel(), TargetFields(document)
        self.hint.show_lines([_HINT], "muted")
        self.names = configured(QListWidget(), toolTip=_HINT, accessibleName="Targets", fixedHeight=76)
        self.names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        menu = QMenu(self)
        for kind, title in _DRAWINGS.items():
            menu.addAction(title, partial(self.drawing_wanted.emit, kind))
        self.draw = configured(QToolButton(), text="Draw", toolTip="Draw a target on the map", menu=menu)
        self.draw.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.from_file = configured(QToolButton(), text="Import…", toolTip="From GPX, GeoJSON, KML or a table")
        self.remove = configured(QToolButton(), text="Remove", toolTip="Remove the selected target")
        self.setLayout(column(row(self.draw, self.from_file, None, self.remove), self.hint, self.names, self.fields))
        self.from_file.clicked.connect(self.import_wanted)
        self.remove.clicked.connect(self._remove)
        QShortcut(QKeySequence.StandardKey.Delete, self.names, self._remove, context=Qt.ShortcutContext.WidgetShortcut)
        self.names.currentRowChanged.connect(document.select_target)
        for signal in (document.changed, document.target_selected):
            signal.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        scenario, index = self._document.scenario, self._document.selected_target
        lines = [f"{target_label(scenario, number)} ({each.kind})" for number, each in enumerate(scenario.targets)]
        with QSignalBlocker(self.names):
            if lines != self._listed:
                self._listed = lines
                self.names.clear()
                self.names.addItems(lines)
            self.names.setCurrentRow(index)
        self.hint.setHidden(bool(lines))
        self.names.setHidden(not lines)
        self.remove.setEnabled(index >= 0)
        self.fields.follow()

    def _remove(self) -> None:
        scenario, selected = self._document.scenario, self._document.selected_target
        kept = [target for index, target in enumerate(scenario.targets) if index != selected]
        self._document.edit(with_targets(scenario, kept), "removing a target")
