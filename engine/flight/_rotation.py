"""Drones that take turns, so that a link lasts longer than one battery does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from engine.scenario.model import Flight


class Turn(NamedTuple):
    """One sortie of a rotation. Numbers start at 1, and times are seconds from the first take-off."""

    sortie: int
    drone: int
    battery: int
    takeoff_s: float
    arrival_s: float
    departure_s: float
    landing_s: float


@dataclass(frozen=True)
class Rotation:
    """An unbroken service, in which each drone arrives as the one before it leaves."""

    service_s: float
    on_station_s: float  # of one sortie; infinite on a tether
    travel_s: float  # out and home
    outbound_s: float
    flight: Flight

    @property
    def sorties(self) -> int:
        """The number of flights."""
        return max(math.ceil(self.service_s / self.on_station_s), 1)

    def _needed_for(self, away_s: float) -> int:
        """How many there must be of a thing that is so long away after each time on station."""
        return min(self.sorties, 1 + math.ceil(away_s / self.on_station_s))

    @property
    def drones(self) -> int:
        """The number of drones: one on station, and enough to cover its travel and its turnaround."""
        return self._needed_for(self.travel_s + self.flight.turnaround_s)

    @property
    def batteries(self) -> int:
        """The number of batteries. Each is away as its drone is, and charges too; with no charger it flies once."""
        if self.flight.charge_s is None:
            return self.sorties
        return self._needed_for(self.travel_s + self.flight.turnaround_s + self.flight.charge_s)

    @property
    def chargers(self) -> int:
        """The most batteries that must charge at one time. Only those that fly again need to."""
        return min(math.ceil((self.flight.charge_s or 0) / self.on_station_s), self.sorties - self.batteries)

    def turns(self) -> Iterator[Turn]:
        """The timetable. The last sortie stays only until the service ends."""
        for index in range(self.sorties):
            takeoff_s = index * self.on_station_s if index else 0.0
            stay_s = min(self.on_station_s, self.service_s - takeoff_s)
            arrival_s = takeoff_s + self.outbound_s
            numbers = index + 1, index % self.drones + 1, index % self.batteries + 1
            yield Turn(*numbers, takeoff_s, arrival_s, arrival_s + stay_s, takeoff_s + stay_s + self.travel_s)

    def to_json(self) -> dict[str, Any]:
        """The member `rotation` of the command line's JSON."""
        counts = {name: getattr(self, name) for name in ("sorties", "drones", "batteries", "chargers")}
        return counts | {"timetable": [turn._asdict() for turn in self.turns()]}
