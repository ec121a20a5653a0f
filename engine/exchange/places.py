"""How a file of sites becomes a scenario."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from engine.analysis.maps import baseline
from engine.errors import InputError
from engine.exchange.readers._targets import place_targets, with_more_targets, with_own_targets
from engine.exchange.readers.own_zones import has_other_zones
from engine.exchange.readers.site_file import Place as Place
from engine.exchange.readers.site_file import SiteFile as SiteFile
from engine.exchange.readers.site_file import checked_position as checked_position
from engine.exchange.readers.site_file import tidy
from engine.exchange.readers.zones.published import PublishedZone
from engine.exchange.readers.zones.selection import with_published
from engine.scenario.editing import with_uav_midway, with_values, with_zones
from engine.scenario.geography import frame_of, position_deg
from engine.scenario.model import SITES, Scenario
from engine.wording import quoted

_SUSPICIOUS_LENGTH_M = 100_000.0
_NEW_SITE_M = 1000.0  # a source that moves farther leaves its take-off point behind
_SAME_PLACE_DEG = 1e-7


def with_sites(base: Scenario, sites: SiteFile, roles: Mapping[str, int]) -> tuple[Scenario, list[str]]:
    """`base` moved to the places that `roles` picks, with the file's zones and targets; and notices for the user.

    `roles` maps a role to an index in `sites.places`. With no roles, only those are added.
    """
    scenario, notices = base, list(sites.notices)
    places = {role: sites.places[index] for role, index in roles.items()}
    is_own_export = base is sites.scenario
    try:
        if is_own_export:  # only what was edited elsewhere since the export is taken over
            for role in (role for role in SITES if role in places):  # the source first, since it is the origin
                scenario = with_values(scenario, _changed_values(scenario, role, places[role]))
        elif places:
            scenario = _placed(base, places)
            notices += _notices_about(base, places, sites.path)
        if is_own_export and has_other_zones(scenario, sites.zones):
            scenario, is_own_export = with_zones(scenario, []), False
        if sites.zones and not is_own_export:
            scenario, about_zones = with_published(scenario, [*map(PublishedZone.of, sites.zones)], sites.path)
            notices += about_zones
        scenario, about_targets = _with_targets(scenario, sites, roles, base is sites.scenario)
    except InputError as error:
        raise InputError(f"{sites.path}: {error}") from None
    notices += about_targets
    spare = [sites.label(index) for index in range(len(sites.places)) if index not in roles.values()]
    if spare and (sites.is_of_zones or sites.targets) and not sites.wants_targets:
        notices.append(
            f"{sites.path}: {quoted(spare)}: a point beside {'zones' if sites.is_of_zones else 'targets'} moves no "
            "station unless it is named or chosen as the source or the destination"
        )
    if (length_m := baseline(scenario).length_m) > _SUSPICIOUS_LENGTH_M:
        notices.append(f"{sites.path}: the stations are {length_m / 1e3:,.0f} km apart; check the coordinates")
    return scenario, notices


def _with_targets(
    scenario: Scenario, sites: SiteFile, roles: Mapping[str, int], is_own_export: bool
) -> tuple[Scenario, list[str]]:
    spare = [place for index, place in enumerate(sites.places) if sites.wants_targets and index not in roles.values()]
    of_places, notices = place_targets(sites, spare)
    targets = [*sites.targets, *of_places]
    if is_own_export:
        return with_own_targets(scenario, targets), notices
    if not targets:
        return scenario, notices
    scenario, added = with_more_targets(scenario, targets, sites.path)
    return scenario, added + notices


def _notices_about(base: Scenario, places: Mapping[str, Place], path: str) -> list[str]:
    notes = [note for place in places.values() for note in place.notes]
    if "destination" in places and places["destination"].power_dbm is not None and not base.has_way_back:
        notes.append("the destination only receives, so its power was not used; set one to check the way back")
    if unused := [heading for place in places.values() for heading in place.unused]:
        notes.append(f"not used: {quoted(unused, 12)}")
    return [f"{path}: {note}" for note in dict.fromkeys(notes)]


def _values_of(base: Scenario, role: str, place: Place) -> dict[str, Any]:
    values = {
        "latitude_deg": place.latitude_deg,
        "longitude_deg": place.longitude_deg,
        "name": "" if place.name.lower() == role else place.name,
        "antenna_gain_dbi": place.gain_dbi,
        "tx_power_dbm": None if role == "destination" and not base.has_way_back else place.power_dbm,
    }
    values |= {"height_m": place.height_m or None} if role == "uav" else {"antenna_height_m": place.height_m}
    return {f"{role}.{name}": value for name, value in values.items() if value is not None}


def _changed_values(base: Scenario, role: str, place: Place) -> dict[str, Any]:
    values = _values_of(base, role, place)
    if math.dist(position_deg(base, role), (place.latitude_deg, place.longitude_deg)) < _SAME_PLACE_DEG:
        del values[f"{role}.latitude_deg"], values[f"{role}.longitude_deg"]
    if place.name == tidy(getattr(base, role).name):
        del values[f"{role}.name"]
    return values


def _placed(base: Scenario, places: Mapping[str, Place]) -> Scenario:
    values = {key: value for role, place in places.items() for key, value in _values_of(base, role, place).items()}
    names: Sequence[str] = [str(values.get(f"{role}.name", getattr(base, role).name))[:200] for role in SITES[:2]]
    if all(names):
        values["name"] = " to ".join(names)
    scenario = with_values(base, values)
    if base.is_geographic and math.hypot(*frame_of(base).to_metres(*position_deg(scenario, "source"))) > _NEW_SITE_M:
        scenario = with_values(scenario, {"flight.takeoff_latitude_deg": None, "flight.takeoff_longitude_deg": None})
    return scenario if "uav" in places else with_uav_midway(scenario)
