"""Which zones stand between a design and the one that there would be without them, and what they cost."""

import shapely

from engine.analysis._verdict import OF_THE_WAY
from engine.flight.airspace import Airspace
from engine.modes import SMALLEST_OUTAGE
from engine.optimization._binding import touched_volumes
from engine.optimization.design import Design, Outcome
from engine.scenario.geography import takeoff_m
from engine.scenario.model import Scenario
from engine.wording import duration, outage_text, plural, quoted, share_text, significant, with_prefix

_WORTH_SAYING = 0.005


def _names(scenario: Scenario, best: Design, unzoned: Design) -> list[str]:
    """Those over the best place; or else those across the way there."""
    airspace = Airspace.of(scenario)
    volumes = airspace.breached_at(unzoned.x_m, unzoned.y_m, unzoned.height_m)
    if not volumes:
        way = shapely.LineString([takeoff_m(scenario), (unzoned.x_m, unzoned.y_m + 1e-6)])
        reaching = (volume for volume in airspace.volumes if volume.span_m(0.0)[0] < scenario.uav.max_height_m)
        volumes = [volume for volume in reaching if volume.keep_out.intersects(way)]
    return [volume.name for volume in volumes + touched_volumes(scenario, best) if volume.zone]


def _gain(goal: str, best: Outcome, unzoned: Outcome) -> str:
    ours, theirs = best.metrics, unzoned.metrics
    if not best.feasible:
        return "the requirement would be met" if unzoned.feasible else "the design would come nearer"
    if goal == "time":
        is_better = theirs.on_station_s.item() > (1 + _WORTH_SAYING) * ours.on_station_s.item()
        return f"the time on station would be {duration(theirs.on_station_s.item())}" if is_better else ""
    if goal == "coverage" and ours.coverage.size:
        is_better = theirs.coverage.item() > ours.coverage.item() + 2 * _WORTH_SAYING
        return f"the coverage would be {share_text(theirs.coverage.item())}" if is_better else ""
    if goal in ("outage", "coverage"):
        is_better = max(float(theirs.outage), SMALLEST_OUTAGE) < (1 - _WORTH_SAYING) * ours.outage
        return f"the outage would be {outage_text(theirs.outage)}" if is_better else ""
    if goal == "power":
        is_better = theirs.power_w < (1 - _WORTH_SAYING) * ours.power_w
        return f"the link would draw {with_prefix(ours.power_w - theirs.power_w, 'W')} less" if is_better else ""
    field = "capacity_bps" if goal == "capacity" else "efficiency_bit_per_j"
    ratio = float(getattr(theirs, field)) / max(float(getattr(ours, field)), 1e-30)
    if ratio < 1 + _WORTH_SAYING:
        return ""
    more = f"{significant(100 * (ratio - 1), 2)}% higher" if ratio < 3 else f"{significant(ratio, 2)} times as high"
    return f"the {goal} would be {more}"


def zone_notes(scenario: Scenario, best: Outcome, unzoned: Outcome) -> list[str]:
    """A sentence on the zones that rule out `unzoned`, the best design without any. None if they cost nothing."""
    if not scenario.no_fly_zones or unzoned.design.verdict(scenario).meets(OF_THE_WAY):
        return []
    names, gain = _names(scenario, best.design, unzoned.design), _gain(scenario.requirement.goal, best, unzoned)
    return [f"Without the {plural(len(set(names)), 'no-fly zone')} {quoted(names)} {gain}."] if names and gain else []
