"""The words for each limit that a design can fail. Each is a clause, so that several can share a sentence."""

from collections.abc import Callable

from engine._findings import kind_of_finding
from engine.wording import distance, duration, listed, outage_text, share_text, with_prefix

_ALWAYS_DOWN = 0.995


def margins_phrase(margin_db: float, drift_m: float, ground_error_m: float = 0.0) -> str:
    """The requirement's margins in words, such as "3 dB of margin and 5 m of drift". Empty if it has none."""
    parts = {"dB of margin": margin_db, "m of drift": drift_m, "m of ground error": ground_error_m}
    phrases = [f"{value:g} {name}" for name, value in parts.items() if value]
    return listed(phrases) if phrases else ""


def wind_phrase(wind_m_s: float) -> str:
    """The words that follow a time which was worked out in a wind. Empty in still air."""
    return f" in a wind of {wind_m_s:g} m/s" if wind_m_s else ""


def _with_margins(*margins: float) -> str:
    return f" with {margins_phrase(*margins)}" if any(margins) else ""


def _told_from(limit: float, value: float, text: Callable[[float], str]) -> str:
    """The value in words that differ from the limit's, however near the two are."""
    if text(value) != text(limit):
        return text(value)
    return f"just {'over' if value > limit else 'under'} {text(value)}"


def _rate_text(rate_bps: float) -> str:
    return with_prefix(rate_bps, "bit/s")


@kind_of_finding("failure", "requirement.max_outage")
def outage_too_high(
    *, outage: float, limit: float, margin_db: float, drift_m: float, ground_error_m: float = 0.0
) -> str:
    margins = _with_margins(margin_db, drift_m, ground_error_m)
    if outage > _ALWAYS_DOWN:
        return f"the link is down all the time{margins}, and the limit on the outage is {outage_text(limit)}"
    return f"the outage is {_told_from(limit, outage, outage_text)}{margins}, and the limit is {outage_text(limit)}"


@kind_of_finding("failure", "requirement.min_rate_bps")
def rate_too_low(
    *, rate_bps: float, limit_bps: float, margin_db: float, drift_m: float, ground_error_m: float = 0.0
) -> str:
    rate = _told_from(limit_bps, rate_bps, _rate_text)
    return (
        f"the rate is {rate}{_with_margins(margin_db, drift_m, ground_error_m)}, and {_rate_text(limit_bps)} is needed"
    )


@kind_of_finding("failure", "requirement.min_rate_bps")
def no_step_fast_enough(*, top_rate_bps: float, limit_bps: float, is_halved: bool = False) -> str:
    rate, way = _told_from(limit_bps, top_rate_bps, _rate_text), "through a half-duplex relay " if is_halved else ""
    return f"no step of the radio is fast enough: {way}it carries {rate} at most, and {_rate_text(limit_bps)} is needed"


@kind_of_finding("failure", "airframe.relay_mass_kg")
def relay_too_heavy(*, mass_kg: float, payload_kg: float) -> str:
    return f"the relay weighs {mass_kg:g} kg, and the airframe lifts {payload_kg:g} kg"


@kind_of_finding("failure", "uav.battery_wh")
def hover_too_short(*, endurance_s: float, limit_s: float) -> str:
    return f"it hovers for {_told_from(limit_s, endurance_s, duration)}, and {duration(limit_s)} is needed"


@kind_of_finding("failure", "requirement.min_on_station_s")
def stay_too_short(*, on_station_s: float, limit_s: float) -> str:
    return (
        f"one flight stays {_told_from(limit_s, on_station_s, duration)} on station, and {duration(limit_s)} is needed"
    )


@kind_of_finding("failure", "requirement.min_coverage")
def coverage_too_low(
    *, share: float, limit: float | None, margin_db: float, drift_m: float, ground_error_m: float = 0.0
) -> str:
    margins = _with_margins(margin_db, drift_m, ground_error_m)
    if limit is None or not share:
        return f"no part of the targets is served{margins}"
    return f"the coverage is {_told_from(limit, share, share_text)}{margins}, and {100 * limit:.4g}% is needed"


@kind_of_finding("failure", "flight.tether_m")
def off_the_tether(*, distance_m: float) -> str:
    return f"a tethered UAV stays over the take-off point, and this one is {distance(distance_m)} from it"


@kind_of_finding("failure", "uav.height_m")
def above_the_tether(*, height_m: float, length_m: float) -> str:
    return f"the height of {height_m:g} m is more than the tether's {length_m:g} m"


@kind_of_finding("failure", "irs.elements")
def panel_too_heavy(*, elements: int, most_elements: int, mass_kg: float, payload_kg: float) -> str:
    return (
        f"the panel is too heavy ({mass_kg:.2g} kg; the drone lifts {payload_kg:.2g} kg, or {most_elements:,} elements)"
    )


@kind_of_finding("failure", "irs.elements")
def panel_too_large(*, elements: int, most_elements: int) -> str:
    return f"the panel is too large ({elements:,} elements; the drone has room for {most_elements:,} elements)"


@kind_of_finding("failure", "uav.x_m")
def hover_not_allowed(*, causes: list[str], position_is_varied: bool) -> str:
    advice = "" if position_is_varied else " (move it, or vary the position)"
    return f"the UAV is {listed(causes[:3])}{advice}"


@kind_of_finding("failure", "uav.height_m")
def too_high(*, height_m: float, limit_m: float) -> str:
    return f"the height of {height_m:g} m is over the maximum of {limit_m:g} m"


@kind_of_finding("failure")
def no_safe_route(*, cause: str) -> str:
    return cause


@kind_of_finding("failure", "uav.battery_wh")
def out_of_reach(*, route_m: float, travel_s: float, on_station_s: float, wind_m_s: float) -> str:
    return (
        f"{'no' if on_station_s < 1 else 'too little'} time is left to loiter: the {distance(route_m)} there and back "
        f"take {duration(travel_s)}{wind_phrase(wind_m_s)}, and the battery gives "
        f"{duration(max(travel_s + on_station_s, 0))} before its reserve "
        "(raise uav.battery_wh or flight.speed_m_s, or take off nearer)"
    )


@kind_of_finding("failure")
def requirement_not_met(*, mode_phrase: str, causes: list[str]) -> str:
    return f"With {mode_phrase}, the current design does not meet the requirement: {'; '.join(causes)}."


@kind_of_finding("note", "{key}")
def main_cause(*, fault: str, key: str) -> str:
    return f"The main cause is {fault}."


@kind_of_finding("note", "{key}")
def remedy(*, change: str, key: str, values: dict[str, float] | None) -> str:
    return change


@kind_of_finding("note")
def link_too_weak(*, missing_db: int) -> str:
    return f"Its link is about {missing_db} dB too weak."
