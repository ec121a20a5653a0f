"""The open scenario, its file and its undo history."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from engine.scenario._dependent_fields import followed
from engine.scenario._targets import with_link_to
from engine.scenario.editing import with_values
from engine.scenario.fields import FIELDS
from engine.scenario.geography import Point
from engine.scenario.model import Scenario
from engine.scenario.reading import ScenarioFile
from engine.scenario.writing import save_scenario

_UNDO_STEPS = 500


class Picked(NamedTuple):
    """A point whose link is shown in place of the destination's."""

    place_m: Point
    antenna_height_m: float
    name: str


def _ground_side(scenario: Scenario) -> tuple[object, ...]:
    """What a picked point was chosen among. The source is the origin of its coordinates."""
    source = scenario.source
    return source.latitude_deg, source.longitude_deg, scenario.destination, scenario.targets


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path else None
    except OSError:
        return None


class _Edit(QUndoCommand):
    def __init__(self, document: "Document", after: Scenario, label: str, gesture: object) -> None:
        super().__init__(label)
        self._document, self._before, self._after, self._gesture = document, document.scenario, after, gesture

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document._become(self._after)

    def undo(self) -> None:
        self._document._become(self._before)


class Document(QObject):
    changed = Signal()  # the scenario, the surface model or the pin
    closing = Signal()  # another scenario is about to be opened
    replaced = Signal()  # another scenario was opened
    saved = Signal()
    told = Signal(object)  # lines on what went with an edit
    zone_selected = Signal()
    target_selected = Signal()
    point_picked = Signal()

    def __init__(self, file: ScenarioFile, parent: QObject) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self.scenario, self.text = file.scenario, file.text
        self.path: Path | None = None
        self._stamp: tuple[int, int] | None = None
        self.irs_model = "exact"
        self.pinned: tuple[Scenario, str] | None = None  # with its surface model
        self.selected_zone = self.selected_target = -1  # none
        self.picked: Picked | None = None
        self._on_disk: Scenario | None = file.scenario

    @property
    def is_modified(self) -> bool:
        return self.scenario != self._on_disk

    @property
    def has_changed_on_disk(self) -> bool:
        return _stamp(self.path) not in (None, self._stamp)

    def _become(self, scenario: Scenario) -> None:
        before, self.scenario = self.scenario, scenario
        if self.selected_target >= len(scenario.targets):
            self.selected_target = -1
        if self.picked and _ground_side(before) != _ground_side(scenario):
            self.pick(None)
        if self.selected_zone >= len(scenario.no_fly_zones):
            self.selected_zone = -1
        self.changed.emit()

    def select_zone(self, index: int) -> None:
        if index != self.selected_zone:
            self.selected_zone = index
            self.zone_selected.emit()

    def select_target(self, index: int) -> None:
        if index != self.selected_target:
            self.selected_target = index
            self.target_selected.emit()

    def pick(self, point: Picked | None) -> None:
        """Lets the profile, the budget and the curves show the link to a point, or with None to the destination."""
        if point != self.picked:
            self.picked = point
            self.point_picked.emit()

    @property
    def shown_link(self) -> Scenario:
        """The scenario, with the picked point as its destination if there is one."""
        return with_link_to(self.scenario, *self.picked) if self.picked else self.scenario

    def edit(self, scenario: Scenario, label: str, gesture: object = None) -> None:
        """One step of undo. Edits in a row with the same `gesture`, as in a drag, make one step."""
        if scenario != self.scenario:
            self.history.push(_Edit(self, scenario, label, gesture))

    def edit_and_follow(self, scenario: Scenario, label: str, gesture: object = None) -> None:
        """With the fields that belong to the edited ones."""
        scenario, notices = followed(self.scenario, scenario)
        self.edit(scenario, label, gesture)
        self.told.emit(notices)

    def set_values(self, values: Mapping[str, object], gesture: object = None) -> None:
        """Raises InputError, and then changes nothing."""
        label = f"change of {FIELDS[next(iter(values))].title}"
        self.edit_and_follow(with_values(self.scenario, values), label, gesture)

    def replace(self, file: ScenarioFile, path: Path | None, is_modified: bool = False) -> None:
        self.closing.emit()
        self.history.clear()
        self.pick(None)
        self.selected_zone = self.selected_target = -1
        self.irs_model = "exact"  # "as printed" belongs to the paper's scenario
        self.text, self.path, self._on_disk = file.text, path, None if is_modified else file.scenario
        self._stamp = _stamp(path)
        self._become(file.scenario)
        self.replaced.emit()

    def save(self, path: Path) -> None:
        self.text = save_scenario(self.scenario, path, self.text)
        self.path, self._on_disk, self._stamp = path, self.scenario, _stamp(path)
        self.saved.emit()

    def set_irs_model(self, irs_model: str) -> None:
        self.irs_model = irs_model
        self.changed.emit()

    def set_pinned(self, pinned: bool) -> None:
        self.pinned = (self.scenario, self.irs_model) if pinned else None
        self.changed.emit()
