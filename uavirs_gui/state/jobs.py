"""Work off the GUI thread. A job is a plain function that is handed a progress-and-stop object."""

import itertools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from engine.errors import InputError
from engine.libraries import scipy_part
from engine.log import record
from engine.progress import Cancelled, Progress
from engine.wording import capitalised
from uavirs_gui.state.priority import RightOfWay, Turns, is_mouse_held, lower_priority

Publish = Callable[[Any], None]
Work = Callable[[Progress, Publish], Any]

_WORKERS = 12  # one for each kind of result on screen, so that a long job never holds up a short one


def _load_libraries() -> None:
    """Those that all work needs, numba's too, and that it does not load under the lock itself."""
    for name in ("special", "linalg"):
        scipy_part(name)


@dataclass(eq=False)
class Job:
    label: str
    on_result: Callable[[Any], object]
    on_update: Callable[[Any], None] | None = None  # results in progress
    on_error: Callable[[str], None] | None = None  # for bad input; without it, the message bar
    started: float = field(default_factory=time.monotonic)
    fraction: float = 0.0
    has_ended: bool = False  # though its result may still wait for its turn
    is_quick: bool = False  # it follows the mouse, so it does not give way to a drag
    stop: threading.Event = field(default_factory=threading.Event)


class Jobs(QObject):
    """The one bridge between the worker threads and the window. A cancelled job is never heard from again."""

    failed = Signal(str)
    cancelled = Signal()  # by the user
    ended = Signal()  # one has been heard from for the last time
    _reported = Signal(int, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(_WORKERS, "job", lower_priority)
        self._right_of_way = RightOfWay()
        self._numbers = itertools.count()
        self._jobs: dict[int, Job] = {}
        self._closed = False
        self._turns, self._starts = Turns(self, self._has_quick_work), Turns(self)
        self._reported.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    @property
    def running(self) -> list[Job]:
        return [job for job in self._jobs.values() if not job.stop.is_set()]

    @property
    def is_following_a_drag(self) -> bool:
        return is_mouse_held() and self._right_of_way.is_taken

    def _has_quick_work(self, since: float) -> bool:
        return any(job.is_quick and not job.has_ended and job.started > since for job in self.running)

    def give_way_to_the_drag(self) -> None:
        self._right_of_way.take()

    def start(self, job: Job, work: Work) -> Job:
        if job.is_quick:
            self.give_way_to_the_drag()
        if not self._closed:
            number = next(self._numbers)
            self._jobs[number] = job
            if job.is_quick and is_mouse_held():  # after the painting, which a worker would slow down
                self._starts.add(lambda: self._submit(number, job, work))
            else:
                self._submit(number, job, work)
        return job

    def _submit(self, number: int, job: Job, work: Work) -> None:
        if not self._closed:
            self._pool.submit(self._run, number, job, work)

    def _run(self, number: int, job: Job, work: Work) -> None:
        def should_stop() -> bool:
            if not job.is_quick:
                self._right_of_way.give_way(job.stop)
            return job.stop.is_set()

        progress = Progress(lambda fraction: setattr(job, "fraction", fraction), should_stop)
        try:
            progress.check()
            _load_libraries()
            ending = "result", work(progress, lambda early: self._reported.emit(number, "update", [early]))
        except Cancelled:
            ending = "cancelled", None
        except InputError as error:
            ending = "bad input", str(error)
        except Exception as error:
            ending = "fault", f"{job.label} failed: {record(error)}"
        self._reported.emit(number, ending[0], [ending[1]])  # in a list, or Qt would convert it

    def in_turn(self, action: Callable[[], None]) -> None:
        """Run it on the GUI thread, in a turn of the event loop that it shares with no result."""
        self._turns.add(action)

    def _receive(self, number: int, kind: str, parcel: list[Any]) -> None:
        def deliver() -> None:
            try:
                self._deliver(number, kind, parcel)
            finally:
                if kind != "update":
                    self.ended.emit()

        if kind != "update" and number in self._jobs:
            self._jobs[number].has_ended = True
        self._turns.add(deliver, is_urgent=True)  # after the next step of a drag it would be out of date already

    def _deliver(self, number: int, kind: str, parcel: list[Any]) -> None:
        job = self._jobs.get(number) if kind == "update" else self._jobs.pop(number, None)
        if job is None or job.stop.is_set():
            return
        if kind == "result":
            job.on_result(parcel[0])
        elif kind == "update" and job.on_update:
            job.on_update(parcel[0])
        elif kind != "update":
            if job.on_error:
                job.on_error(capitalised(parcel[0]) if kind == "fault" else parcel[0])
            if kind == "fault" or not job.on_error:
                self.failed.emit(parcel[0])

    def cancel_all(self) -> None:
        for job in self._jobs.values():
            job.stop.set()
        self.cancelled.emit()

    def close(self) -> None:
        """Returns when no worker is left."""
        self._closed = True
        self.cancel_all()
        self._pool.shutdown(cancel_futures=True)
        self._jobs.clear()
