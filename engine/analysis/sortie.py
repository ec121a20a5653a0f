"""A whole flight: the route, and the time that the battery leaves on station."""

from dataclasses import dataclass

from engine.analysis.power import USUAL_DRIVE_EFFICIENCY, battery_of
from engine.flight.route import Route, route_of
from engine.scenario.model import Scenario
from engine.wording import distance, duration


@dataclass(frozen=True, eq=False)
class Sortie:
    route: Route
    travel_s: float  # out and home
    on_station_s: float  # negative where the travel alone would eat into the reserve
    assumes_efficiency: bool

    def fault(self, least_s: float) -> str:
        """Why it cannot be flown with at least so long on station; empty if it can."""
        if self.route.fault or self.on_station_s >= least_s:
            return self.route.fault
        return (
            f"{'no' if self.on_station_s < 1 else 'too little'} time is left to loiter: the "
            f"{distance(self.route.length_m)} there and back take {duration(self.travel_s)}, and the battery gives "
            f"{duration(max(self.travel_s + self.on_station_s, 0))} before its reserve "
            "(raise uav.battery_wh or flight.speed_m_s, or take off nearer)"
        )

    @property
    def sentence(self) -> str:
        assumed = f", at an assumed drive efficiency of {USUAL_DRIVE_EFFICIENCY}" * self.assumes_efficiency
        return (
            f"The flight of {distance(self.route.length_m)} each way leaves "
            f"{duration(max(self.on_station_s, 0))} on station{assumed}."
        )


def sortie_of(scenario: Scenario, mode: str) -> Sortie:
    """To the UAV as it stands, in a scenario on the Earth."""
    route = route_of(scenario)
    travel = route.travel
    on_station_s = float(battery_of(scenario, mode).on_station_s(travel))
    return Sortie(route, float(travel.duration_s), on_station_s, scenario.airframe.drive_efficiency is None)
