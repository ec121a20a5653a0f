"""What a file of sites holds, and how it becomes a scenario."""

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine import limits
from engine.analysis.maps import baseline
from engine.errors import InputError, excerpt
from engine.exchange.readers.zones.published import PublishedZone
from engine.exchange.readers.zones.selection import with_published
from engine.progress import SILENT, Progress
from engine.scenario.declarations import MAX_TEXT_LENGTH, one_line
from engine.scenario.editing import with_values
from engine.scenario.geography import Point, frame_of, position_deg
from engine.scenario.model import SITES, Scenario
from engine.wording import counted, quoted

_SUSPICIOUS_LENGTH_M = 100_000.0
_NEW_SITE_M = 1000.0  # a source that moves farther leaves its take-off point behind


@dataclass(frozen=True)
class Place:
    name: str
    latitude_deg: float
    longitude_deg: float
    role: str = ""  # "source", "destination" or "uav", where the file says so
    height_m: float | None = None  # only where the file says that it is above the ground


def checked_position(latitude_deg: float, longitude_deg: float, where: str) -> Point:
    if not (abs(latitude_deg) <= 360 and abs(longitude_deg) <= 360):
        raise InputError(
            f"{where}: {latitude_deg:.10g}, {longitude_deg:.10g} are not degrees; if they are in another "
            "coordinate system, such as UTM, convert them to WGS 84 latitude and longitude"
        )
    if abs(latitude_deg) > 90:
        raise InputError(f"{where}: latitude {latitude_deg:.10g} is beyond ±90°; are latitude and longitude swapped?")
    if abs(longitude_deg) > 180:
        longitude_deg = round((longitude_deg + 180) % 360 - 180, 10)
    return latitude_deg, longitude_deg


def _tidy(name: str) -> str:
    name = name[:MAX_TEXT_LENGTH]
    return " ".join((name if name.isprintable() else one_line(name)).split())


@dataclass
class SiteFile:
    path: str
    places: list[Place] = field(default_factory=list)
    zones: list[PublishedZone] = field(default_factory=list)  # each unpacks to its name and its corners
    notices: list[str] = field(default_factory=list)
    progress: Progress = field(default=SILENT, compare=False, repr=False)  # of the reading
    layers: set[str] = field(default_factory=set)  # the names of the files in its archive
    left_out: dict[str, list[str]] = field(default_factory=dict)  # what kind of thing → their names
    is_of_zones: bool = False  # even if none of them forbids anything

    def add_place(self, name: str, position: Point, role: str = "", height_m: float | None = None) -> None:
        if len(self.places) >= limits.MAX_SITES:
            raise InputError(f"{self.path}: more sites than the limit of {limits.MAX_SITES:,}")
        roles = [word for word in (_tidy(role).lower(), _tidy(name).lower()) if word in SITES]
        self.places.append(Place(_tidy(name), *position, roles[0] if roles else "", height_m))

    def add(self, zone: PublishedZone) -> None:
        if len(self.zones) >= limits.MAX_ZONES_IN_A_FILE:
            raise InputError(f"{self.path}: more zones than the limit of {limits.MAX_ZONES_IN_A_FILE:,}")
        self.is_of_zones = True
        if len(zone.rings[0]):
            self.zones.append(zone if (name := _tidy(zone.name)) == zone.name else replace(zone, name=name))
        else:
            self.leave_out(f"a zone that cannot be placed, since {zone.fault}", zone.name, is_zone=False)

    def add_zone(self, name: str, corners: list[Point], has_holes: bool) -> None:
        notes = ("its holes count as part of it",) * has_holes
        self.add(PublishedZone(name, [np.array(corners, dtype=float).reshape(-1, 2)], notes=notes))

    def leave_out(self, what: str, name: str, is_zone: bool = True) -> None:
        self.left_out.setdefault(what, []).append(_tidy(name) or "no name")
        self.is_of_zones |= is_zone

    def finish(self) -> None:
        """Once all is read: a point that bears a zone's name is its label, and what was left out is told."""
        names = {zone.name for zone in self.zones if zone.name}
        for label in [place for place in self.places if place.name in names and not place.role]:
            self.places.remove(label)
            self.leave_out("a point that only labels a shape", label.name)
        self.notices += [
            f"{self.path}: left out {what}{f' ({len(names):,} times)' * (len(names) > 1)}: {quoted(names)}"
            for what, names in self.left_out.items()
        ]

    def keeps_the_stations(self, base: Scenario) -> bool:
        """Beside zones, a point moves a station only if it says that it is one."""
        return self.is_of_zones and (base.is_geographic or not self.places) and not self.contested_roles()

    def chosen(self, role: str, name: str) -> "SiteFile":
        """With the role given to the place of that name, and to no other."""
        matches = [place for place in self.places if place.name.casefold() == _tidy(name).casefold()]
        if len(matches) != 1:
            names = [place.name for place in self.places if place.name]
            hint = f"; did you mean {difflib.get_close_matches(name, names, 1, 0)[0]}?" if names and not matches else ""
            raise InputError(
                f"{self.path}: {counted(len(matches), 'point')} named {excerpt(name)} for the {role}{hint}"
            )
        places = [
            replace(place, role=role if place is matches[0] else "" if place.role == role else place.role)
            for place in self.places
        ]
        return replace(self, places=places)

    def label(self, index: int) -> str:
        return self.places[index].name or f"point {index + 1}"

    def named_roles(self) -> dict[str, int]:
        """Role → index, for the roles that exactly one place claims."""
        claims = {role: [i for i, place in enumerate(self.places) if place.role == role] for role in SITES}
        return {role: indices[0] for role, indices in claims.items() if len(indices) == 1}

    def contested_roles(self) -> list[str]:
        return [role for role in SITES if sum(place.role == role for place in self.places) > 1]

    def default_roles(self) -> tuple[dict[str, int], list[str]]:
        """Stations that are not named are the first places without a role. Also says what was assumed."""
        if contested := self.contested_roles():
            raise InputError(f"{self.path}: more than one point is named {contested[0]}; rename all but one")
        roles = self.named_roles()
        spare = [index for index in range(len(self.places)) if index not in roles.values()]
        missing = [role for role in SITES[:2] if role not in roles]
        if len(spare) < len(missing):
            raise InputError(
                f"{self.path}: a source and a destination are needed, but the file has {len(self.places)} "
                f"point{'s' * (len(self.places) != 1)}{', and one is the UAV' * ('uav' in roles)}"
            )
        roles |= dict(zip(missing, spare, strict=False))
        if not missing:
            return roles, []
        taken = " and ".join(f"“{self.label(roles[role])}” as the {role}" for role in missing)
        first = "the first two" if len(missing) == 2 else "the first free one"
        return roles, [f"{self.path}: no point is named {' or '.join(missing)}, so took {first}: {taken}"]


def with_sites(base: Scenario, sites: SiteFile, roles: Mapping[str, int]) -> tuple[Scenario, list[str]]:
    """`base` moved to the places that `roles` picks, with the file's zones; and what the user should know.

    With no roles, only the zones are added.
    """
    scenario, notices = base, list(sites.notices)
    try:
        if roles:
            scenario = _placed(base, {role: sites.places[index] for role, index in roles.items()})
        if sites.zones:
            scenario, about_zones = with_published(scenario, [*map(PublishedZone.of, sites.zones)], sites.path)
            notices += about_zones
    except InputError as error:
        raise InputError(f"{sites.path}: {error}") from None
    spare = [sites.label(index) for index in range(len(sites.places)) if index not in roles.values()]
    if spare and sites.is_of_zones:
        notices.append(
            f"{sites.path}: {quoted(spare)}: a point beside zones moves no station unless it is named or chosen as "
            "the source or the destination"
        )
    if (length_m := baseline(scenario).length_m) > _SUSPICIOUS_LENGTH_M:
        notices.append(f"{sites.path}: the stations are {length_m / 1e3:,.0f} km apart; check the coordinates")
    return scenario, notices


def _placed(base: Scenario, places: Mapping[str, Place]) -> Scenario:
    values: dict[str, object] = {}
    for role, place in places.items():
        values |= {f"{role}.latitude_deg": place.latitude_deg, f"{role}.longitude_deg": place.longitude_deg}
        values[f"{role}.name"] = "" if place.name.lower() == role else place.name
        if role == "uav" and place.height_m:
            values["uav.height_m"] = place.height_m
    names: Sequence[str] = [str(values.get(f"{role}.name", getattr(base, role).name))[:200] for role in SITES[:2]]
    if all(names):
        values["name"] = " to ".join(names)
    scenario = with_values(base, values)
    if base.is_geographic and math.hypot(*frame_of(base).to_metres(*position_deg(scenario, "source"))) > _NEW_SITE_M:
        scenario = with_values(scenario, {"flight.takeoff_latitude_deg": None, "flight.takeoff_longitude_deg": None})
    if "uav" in places:
        return scenario
    midway = dict.fromkeys(("x_m", "y_m", "latitude_deg", "longitude_deg"))
    return scenario.model_copy(update={"uav": scenario.uav.model_copy(update=midway)})
