"""The words for what is found about the targets and about the time on station."""

from engine._findings import kind_of_finding
from engine.wording import duration


@kind_of_finding("note")
def one_at_a_time(*, has_panel: bool) -> str:
    steered = " The surface serves one point at a time, steered to it." if has_panel else ""
    return f"Each point is judged as if it had the link to itself: rates are not divided among the targets.{steered}"


@kind_of_finding(field="requirement.max_outage")
def usable_outage_assumed(*, outage: float) -> str:
    return f"No maximum outage is set, so a link counts as working with an outage of up to {outage:.0%}."


@kind_of_finding(field="requirement.min_coverage")
def coverage_limit_unused() -> str:
    return "The minimum coverage is not used, because the goal is the widest coverage."


@kind_of_finding(field="requirement.goal")
def mostly_travelling(*, on_station_s: float, travel_s: float) -> str:
    return f"The flight stays only {duration(on_station_s)} on station, and travels for {duration(travel_s)}."


@kind_of_finding(field="requirement.min_on_station_s")
def hover_time_is_not_on_station(*, limit_s: float, on_station_s: float) -> str:
    return (
        f"The minimum hover time of {duration(limit_s)} counts no travel and no reserve. This flight stays "
        f"{duration(on_station_s)} on station; to ask for more, set the minimum time on station."
    )


@kind_of_finding()
def drones_meet() -> str:
    return (
        "At each handover two drones share the route and the hover point. The plan does not keep them apart, so the "
        "pilots must. The timetable has no slack beyond the battery's reserve."
    )


@kind_of_finding(field="flight.tether_m")
def tether_not_counted() -> str:
    return (
        "The tether's weight and drag are not counted, nor the rating of its power supply. Keep the autopilot's "
        "return height under the tether's length."
    )
