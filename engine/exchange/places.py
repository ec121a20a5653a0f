"""What a file of sites holds, and how it becomes a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from engine import limits
from engine.analysis.maps import baseline
from engine.errors import InputError
from engine.scenario.declarations import MAX_TEXT_LENGTH, one_line
from engine.scenario.editing import with_values, with_zones
from engine.scenario.geography import Point
from engine.scenario.model import SITES, Scenario

_SUSPICIOUS_LENGTH_M = 100_000.0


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
    return " ".join(one_line(name[:MAX_TEXT_LENGTH]).split())


@dataclass
class SiteFile:
    path: str
    places: list[Place] = field(default_factory=list)
    zones: list[tuple[str, list[Point]]] = field(default_factory=list)  # name; latitude and longitude
    notices: list[str] = field(default_factory=list)

    def add_place(self, name: str, position: Point, role: str = "", height_m: float | None = None) -> None:
        if len(self.places) >= limits.MAX_SITES:
            raise InputError(f"{self.path}: more sites than the limit of {limits.MAX_SITES:,}")
        roles = [word for word in (_tidy(role).lower(), _tidy(name).lower()) if word in SITES]
        self.places.append(Place(_tidy(name), *position, roles[0] if roles else "", height_m))

    def add_zone(self, name: str, corners: list[Point], has_holes: bool) -> None:
        if len(self.zones) >= limits.MAX_ZONES:
            raise InputError(f"{self.path}: more zones than the limit of {limits.MAX_ZONES}")
        self.zones.append((_tidy(name), corners))
        if has_holes:
            self.notices.append(f"{self.path}: the holes in zone “{_tidy(name)}” count as part of it")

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
        added = [{"name": name, "corners_deg": corners} for name, corners in sites.zones]
        zones = with_zones(scenario, [*scenario.no_fly_zones, *added]).no_fly_zones
    except InputError as error:
        raise InputError(f"{sites.path}: {error}") from None
    if (length_m := baseline(scenario).length_m) > _SUSPICIOUS_LENGTH_M:
        notices.append(f"{sites.path}: the stations are {length_m / 1e3:,.0f} km apart; check the coordinates")
    return with_zones(scenario, list(dict.fromkeys(zones))), notices


def _placed(base: Scenario, places: Mapping[str, Place]) -> Scenario:
    values: dict[str, object] = {}
    for role, place in places.items():
        values |= {f"{role}.latitude_deg": place.latitude_deg, f"{role}.longitude_deg": place.longitude_deg}
        values[f"{role}.name"] = "" if place.name.lower() == role else place.name
        if role == "uav" and place.height_m:
            values["uav.height_m"] = place.height_m
    names: Sequence[str] = [str(values[f"{role}.name"])[:200] for role in SITES[:2]]
    if all(names):
        values["name"] = " to ".join(names)
    scenario = with_values(base, values)
    if "uav" in places:
        return scenario
    midway = dict.fromkeys(("x_m", "y_m", "latitude_deg", "longitude_deg"))
    return scenario.model_copy(update={"uav": scenario.uav.model_copy(update=midway)})
