"""How long work reports its progress and learns that it should stop."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass

COMPILING = threading.Event()  # set while numba compiles, which it does once after an installation


class Cancelled(Exception):
    """Raised inside work that was asked to stop."""


@dataclass(frozen=True)
class Progress:
    """Handed to long work, which calls `report` or `check` between its steps."""

    on_fraction: Callable[[float], None] = lambda fraction: None
    should_stop: Callable[[], bool] = lambda: False

    def check(self) -> None:
        if self.should_stop():
            raise Cancelled

    def report(self, fraction: float) -> None:
        self.check()
        self.on_fraction(fraction)

    def part(self, start: float, stop: float) -> Progress:
        """The progress of a step that spans `start` to `stop` of the whole."""
        return Progress(lambda done: self.on_fraction(start + (stop - start) * done), self.should_stop)

    def step(self, index: int, count: int) -> Progress:
        return self.part(index / count, (index + 1) / count)

    def quiet(self) -> Progress:
        """For inner steps that should be cancellable but move no bar."""
        return Progress(should_stop=self.should_stop)


SILENT = Progress()
