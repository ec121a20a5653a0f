"""Unsaved work on disk, to be offered back after a crash.

Each window writes its own file and holds a lock on it. A file whose lock can be taken has lost its window.
"""

import contextlib
import json
import logging
import uuid
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from engine.errors import InputError
from engine.files import write_atomically
from engine.locations import state_folder
from engine.scenario.reading import ScenarioFile, parse_scenario
from engine.scenario.writing import scenario_text
from uavirs_gui.state.document import Document

_AFTER_MS = 400


def _folder() -> Path:
    return state_folder() / "unsaved"


def _take_lock(path: Path) -> QLockFile | None:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process is gone, however long it has run
    return lock if lock.tryLock(0) else None


@dataclass(frozen=True)
class Orphan:
    file: ScenarioFile
    original_path: Path | None
    stored_at: Path
    lock: QLockFile

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.stored_at.unlink()
        self.lock.unlock()


class Recovery(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self._path = document, _folder() / f"{uuid.uuid4().hex}.json"
        self._lock: QLockFile | None = None
        self._orphans: list[Orphan] = []
        self._timer = QTimer(self, singleShot=True, interval=_AFTER_MS)
        self._timer.timeout.connect(self.store)
        document.changed.connect(self._timer.start)
        document.saved.connect(self.store)

    def claim_orphans(self) -> list[Orphan]:
        """They stay locked until discarded or until this window closes, so no other offers them too."""
        for path in sorted(_folder().glob("*.json")):
            if path != self._path and (lock := _take_lock(path)):
                try:
                    stored = json.loads(path.read_text("utf-8"))
                    file = ScenarioFile(parse_scenario(stored["text"], folder=_folder()), stored["text"])
                    self._orphans.append(Orphan(file, Path(stored["path"]) if stored["path"] else None, path, lock))
                except (OSError, ValueError, KeyError, TypeError, RecursionError):
                    logging.getLogger("engine").warning("The unsaved work in %s cannot be read", path)
                    lock.unlock()
        return list(self._orphans)

    def store(self) -> None:
        document = self._document
        with contextlib.suppress(OSError, InputError):
            if not document.is_modified:
                self._path.unlink(missing_ok=True)
                return
            _folder().mkdir(parents=True, exist_ok=True)
            self._lock = self._lock or _take_lock(self._path)
            text = scenario_text(document.scenario, document.text, _folder())
            write_atomically(self._path, json.dumps({"path": str(document.path or ""), "text": text}))

    def close(self) -> None:
        """After an orderly end there is nothing to recover. Offers not taken up come again next time."""
        self._timer.stop()
        with contextlib.suppress(OSError):
            self._path.unlink(missing_ok=True)
        for lock in [self._lock, *(orphan.lock for orphan in self._orphans)]:
            if lock:
                lock.unlock()
