"""Makes targets of a file's shapes, and joins them to a scenario."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from engine.arrays import Array
from engine.errors import InputError
from engine.exchange._roles import TARGET_ROLE
from engine.exchange.readers.site_file import Place, SiteFile, tidy
from engine.exchange.readers.zones.attributes import says_zone
from engine.limits import MAX_TARGETS
from engine.scenario._target_table import Target
from engine.scenario._targets import rings_m, target_label, with_targets
from engine.scenario.geography import Frame
from engine.scenario.model import Scenario
from engine.wording import counted, distance, quoted

_MOST_CORNERS = 500  # of one imported line or ring. A logger writes a point every second
_FIRST_TOLERANCE_M = 1.0
_SAME_M = 0.02
_NAMES_A_ZONE = re.compile(r"no[\s_-]?fly|\bnfz\b|\btfr\b|keep[\s_-]?out|restricted|prohibited|geofence", re.IGNORECASE)


def is_target(sites: SiteFile, name: str, role: str, attributes: Mapping[str, Any]) -> bool:
    """Whether a line or an area is to be served. What calls itself a no-fly zone never is, whatever was asked."""
    if role == TARGET_ROLE:
        return True
    is_assignment = str(attributes.get("class", "")).lower() == "assignment"  # CalTopo's, for a search team
    return (sites.wants_targets or is_assignment) and not says_zone(attributes) and not _NAMES_A_ZONE.search(name)


def _thinned(sites: SiteFile, name: str, ring_deg: Array) -> Array:
    if len(ring_deg) <= _MOST_CORNERS:
        return ring_deg
    frame, tolerance_m = Frame(*ring_deg[0].tolist()), _FIRST_TOLERANCE_M
    line = shapely.LineString(frame.all_to_metres(ring_deg))
    while len(kept_m := shapely.get_coordinates(line.simplify(tolerance_m, preserve_topology=False))) > _MOST_CORNERS:
        sites.progress.check()
        tolerance_m *= 2
    sites.notices.append(
        f"{sites.path}: “{tidy(name) or 'a target'}” has {len(ring_deg):,} points, so it is redrawn with "
        f"{len(kept_m):,}, up to {distance(tolerance_m)} from where it was"
    )
    return frame.all_to_degrees(kept_m).round(8)


def add_target(
    sites: SiteFile, name: str, key: str, rings_deg: Sequence[Array], attributes: Mapping[str, Any] | None = None
) -> None:
    """Adds a target whose shape goes in the field `key`. One that has no length or no area is left out, and says so."""
    if len(sites.targets) >= MAX_TARGETS:
        raise InputError(f"{sites.path}: more targets than the limit of {MAX_TARGETS}")
    outline, *holes = (_thinned(sites, name, ring).tolist() for ring in rings_deg)
    table: dict[str, Any] = {"name": tidy(name), key: outline[0] if key == "place_deg" else outline, "holes_deg": holes}
    for field in ("radius_m", "antenna_height_m"):
        if (value := (attributes or {}).get(field.replace("_", ""))) is not None:
            table[field] = value
    try:
        sites.targets.append(Target.model_validate(table))
    except ValidationError as error:
        cause = error.errors()[0]["ctx"]["error"]
        sites.leave_out(f"a target that cannot be used ({cause})", name, is_zone=False)


def place_targets(sites: SiteFile, places: Sequence[Place]) -> tuple[list[Target], list[str]]:
    """Sites as targets, and notices of what a target cannot take over."""
    if len(sites.targets) + len(places) > MAX_TARGETS:
        raise InputError(f"it has {len(sites.targets) + len(places):,} targets, and the limit is {MAX_TARGETS}")
    notes = [note for place in places for note in place.notes]
    if any(place.gain_dbi is not None or place.power_dbm is not None for place in places):
        notes.append("targets carry the destination's radio and antenna, so their gains and powers were not used")
    if unused := [heading for place in places for heading in place.unused]:
        notes.append(f"not used: {quoted(unused, 12)}")
    targets = [
        Target.model_construct(
            name=place.name, place_deg=(place.latitude_deg, place.longitude_deg), antenna_height_m=place.height_m
        )
        for place in places
    ]
    return targets, [f"{sites.path}: {note}" for note in dict.fromkeys(notes)]


def _is_same(scenario: Scenario, index: int, drawn: Target) -> bool:
    own = scenario.targets[index]
    corners = (shapely.MultiPoint(np.vstack(rings_m(scenario, each))) for each in (own, drawn))
    return bool(
        (drawn.name, drawn.kind) == (tidy(target_label(scenario, index)), own.kind)
        and (drawn.radius_m, drawn.antenna_height_m) == (own.radius_m, own.antenna_height_m)
        and shapely.hausdorff_distance(*corners) < _SAME_M
    )


def with_own_targets(scenario: Scenario, drawn: Sequence[Target]) -> Scenario:
    """The scenario that an export carries, with the targets as they are drawn there, in case they were edited."""
    if len(drawn) == len(scenario.targets) and all(_is_same(scenario, *each) for each in enumerate(drawn)):
        return scenario
    return with_targets(scenario, drawn)


def with_more_targets(scenario: Scenario, targets: Sequence[Target], path: str) -> tuple[Scenario, list[str]]:
    """The scenario with those of the targets that it does not have yet, and a notice that names them."""
    if not scenario.is_geographic:
        raise InputError(
            "tracks and areas need a link on the Earth: give the source a latitude and longitude first, or name such "
            "a scenario with --base"
        )
    checked = with_targets(scenario, targets).targets
    added = with_targets(scenario, list(dict.fromkeys([*scenario.targets, *checked])))
    names = [target_label(added, index) for index in range(len(scenario.targets), len(added.targets))]
    if not names:
        return added, [f"{path}: the scenario has these targets already"]
    return added, [f"{path}: added {counted(len(names), 'target')}: {quoted(names)}"]
