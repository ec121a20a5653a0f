"""A whole flight: the route, and the time that the battery leaves on station."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from engine._findings import Finding, of_limits, of_service
from engine.analysis.power import USUAL_DRIVE_EFFICIENCY, battery_of
from engine.flight._briefing import Briefing, briefing_of
from engine.flight._rotation import Rotation
from engine.flight.energy import LEAST_ON_STATION_S
from engine.flight.route import Route, route_of
from engine.scenario.model import Scenario
from engine.wording import distance, duration

__all__ = ["Sortie", "sortie_of"]

_SHORT_STAY = 1.0  # of the travel's time


@dataclass(frozen=True, eq=False)
class Sortie:
    """One flight to the hover point and back."""

    route: Route
    travel_s: float  # out and home
    on_station_s: float  # negative where the travel alone would eat into the reserve
    assumes_efficiency: bool
    briefing: Briefing | None = None  # if it was asked for, and the route is safe
    rotation: Rotation | None = None  # if the requirement asks for a service, and the flight can be made
    notes: tuple[Finding, ...] = ()  # about its time

    @property
    def warnings(self) -> list[Finding]:
        """What to beware of on the route and about the time, with the dangers first."""
        return [*([*self.briefing.dangers(), *self.briefing.warnings] if self.briefing else []), *self.notes]

    def fault(self, least_s: float) -> str:
        """Why it cannot be flown with at least so long on station; empty if it can."""
        if self.route.fault or self.on_station_s >= least_s:
            return self.route.fault
        return self.out_of_reach

    @property
    def out_of_reach(self) -> Finding:
        """The finding for a flight that leaves too little time on station."""
        return of_limits.out_of_reach(
            route_m=self.route.length_m, travel_s=self.travel_s, on_station_s=self.on_station_s, wind_m_s=self._wind_m_s
        )

    @property
    def _wind_m_s(self) -> float:
        return self.route.wind.speed_m_s if self.route.wind else 0.0

    @property
    def sentence(self) -> str:
        """The flight's length, height and time on station, in words."""
        route, in_wind = self.route, of_limits.wind_phrase(self._wind_m_s)
        if math.isinf(self.on_station_s):
            return f"On its tether the UAV hovers {route.climb_m:,.0f} m above take-off, with no limit of time."
        assumed = f", at an assumed drive efficiency of {USUAL_DRIVE_EFFICIENCY}" if self.assumes_efficiency else ""
        return (
            f"The flight of {distance(route.length_m)} each way reaches {route.highest_m:,.0f} m above take-off, and "
            f"leaves {duration(max(self.on_station_s, 0))} on station{in_wind}{assumed}."
        )

    @property
    def verdict(self) -> str:
        """The `sentence`, or else why the flight cannot be made."""
        return f"It cannot be flown: {fault}." if (fault := self.fault(1)) else self.sentence

    def to_json(self) -> dict[str, Any]:
        """The member `flight` of the command line's JSON. Where there is no safe route, it says only why."""
        route = self.route
        if route.fault:
            return {"fault": route.fault}
        facts: dict[str, Any] = {
            "route_m": route.length_m,
            "travel_s": self.travel_s,
            "on_station_s": self.on_station_s if math.isfinite(self.on_station_s) else None,
        }
        facts |= {"climb_m": route.climb_m, "highest_m": route.highest_m}
        if briefing := self.briefing:
            contact, least_db = briefing.contact, float(briefing.contact.margin_db.min())
            facts |= {"hidden_share": contact.hidden_share, "control_lost_share": contact.lost_share}
            facts["control_margin_db"] = least_db if math.isfinite(least_db) else None
            facts["straight_return"] = [
                {"meets": each.kind, "zone": each.zone or None, "from_takeoff_m": each.from_home_m}
                | dict(zip(("latitude_deg", "longitude_deg"), briefing.frame.to_degrees(*each.place_m), strict=True))
                for each in briefing.straight_return.conflicts
            ]
        return facts | ({"fault": fault} if (fault := self.fault(0)) else {})


def _notes_on_the_time(scenario: Scenario, sortie: Sortie) -> Iterator[Finding]:
    requirement, stay_s = scenario.requirement, sortie.on_station_s
    if scenario.flight.tether_m:
        yield of_service.tether_not_counted()
        return
    if requirement.min_endurance_s and stay_s < requirement.min_endurance_s and not requirement.min_on_station_s:
        yield of_service.hover_time_is_not_on_station(limit_s=requirement.min_endurance_s, on_station_s=stay_s)
    elif stay_s < _SHORT_STAY * sortie.travel_s:
        yield of_service.mostly_travelling(on_station_s=stay_s, travel_s=sortie.travel_s)
    if sortie.rotation and sortie.rotation.sorties > 1:
        yield of_service.drones_meet()


def sortie_along(route: Route, scenario: Scenario, mode: str, briefing: Briefing | None = None) -> Sortie:
    """The flight along a route that is planned already."""
    travel = route.travel
    stay_s, travel_s = float(battery_of(scenario, mode).on_station_s(travel)), float(travel.duration_s)
    sortie = Sortie(route, travel_s, stay_s, scenario.airframe.drive_efficiency is None, briefing)
    if route.fault or not stay_s >= LEAST_ON_STATION_S:
        return sortie
    if service_s := scenario.requirement.service_s:
        sortie = replace(sortie, rotation=Rotation(service_s, stay_s, travel_s, route.outbound_s, scenario.flight))
    return replace(sortie, notes=tuple(_notes_on_the_time(scenario, sortie)))


def sortie_of(scenario: Scenario, mode: str, with_briefing: bool = False) -> Sortie:
    """The flight to the UAV as it stands. A search has no need of the briefing, and only the Earth has one."""
    briefing = briefing_of(scenario) if with_briefing and scenario.is_geographic else None
    return sortie_along(route_of(scenario), scenario, mode, briefing)
