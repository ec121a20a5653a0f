"""A design: the values that the optimiser may choose."""

from __future__ import annotations

from dataclasses import dataclass

from engine._findings import Finding
from engine.analysis._coverage import Coverage
from engine.analysis._verdict import Verdict, judge
from engine.analysis.metrics import Metrics
from engine.flight._placement import Placement
from engine.scenario.editing import with_values
from engine.scenario.geography import position_m
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Design:
    """A mode, with the UAV's place and height, the number of elements and the source's power."""

    mode: str
    x_m: float
    y_m: float
    height_m: float
    elements: int
    tx_power_dbm: float  # the source's

    @classmethod
    def of(cls, scenario: Scenario, mode: str) -> Design:
        """The design that the scenario has now, in a mode."""
        x_m, y_m = position_m(scenario, "uav")
        return cls(mode, x_m, y_m, scenario.uav.height_m, scenario.irs.elements, scenario.source.tx_power_dbm)

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario with this design's values. Its requirement stays as it is."""
        values = {
            "uav.height_m": self.height_m,
            "irs.elements": self.elements,
            "source.tx_power_dbm": self.tx_power_dbm,
        }
        if (self.x_m, self.y_m) != position_m(scenario, "uav"):
            values |= {"uav.x_m": self.x_m, "uav.y_m": self.y_m}
        return with_values(scenario, values)

    def verdict(self, scenario: Scenario, metrics: Metrics | None = None) -> Verdict:
        """How the design stands against the scenario's limits. Without its `metrics`, only the flight is judged."""
        return judge(Placement.of(self.applied_to(scenario)), self.mode, metrics)


@dataclass(frozen=True)
class Outcome:
    """A design with its results, as scalars, and what it fails to meet."""

    design: Design
    metrics: Metrics
    failures: tuple[Finding, ...] = ()
    coverage: Coverage | None = None  # of a scenario with targets

    @property
    def feasible(self) -> bool:
        """Whether the design fails no limit."""
        return not self.failures
