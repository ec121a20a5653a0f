"""Edits. Each makes a new, validated scenario."""

from collections.abc import Mapping, Sequence
from typing import Any

from engine.errors import InputError
from engine.scenario.fields import FIELDS, field_named, validate
from engine.scenario.geography import Point, corners_m, frame_of, position_deg, position_m
from engine.scenario.model import SITES, Scenario, Table, Zone

# The first of each pair, once given, stands in place of the second.
REPLACES = {"radio.frequency_hz": "radio.reference_gain_db", "radio.noise_figure_db": "radio.noise_power_dbm"}

_METRES, _DEGREES = ("x_m", "y_m"), ("latitude_deg", "longitude_deg")
POSITION_KEYS = frozenset(f"{site}.{name}" for site in SITES for name in _METRES + _DEGREES)


def with_values(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    """Set fields by dotted key, from values or from text as people type it.

    Either kind of coordinate may be set on any site; the other kind follows.
    """
    tables = {name: dict(value) if isinstance(value, Table) else value for name, value in scenario}
    changes = {key: _read(key, value) for key, value in values.items()}
    for key, replaced in REPLACES.items():
        if changes.get(key) is not None:
            changes.setdefault(replaced, FIELDS[replaced].default)
    for key, value in changes.items():
        field = FIELDS[key]
        (tables[field.table] if field.table else tables)[field.name] = value
    if POSITION_KEYS & changes.keys():
        _keep_the_scene(scenario, changes, tables)
        for site in SITES:
            _settle_position(scenario, site, changes, tables[site])
    return validate(tables)


def present_value(scenario: Scenario, key: str) -> Any:
    """A field's value; for a coordinate that is left empty, the one that follows from the others."""
    site, _, name = key.partition(".")
    if key in POSITION_KEYS and name in _METRES:
        return position_m(scenario, site)[_METRES.index(name)]
    if key in POSITION_KEYS and scenario.is_geographic:
        return position_deg(scenario, site)[_DEGREES.index(name)]
    return scenario.value(key)


def _read(key: str, value: object) -> Any:
    declaration = field_named(key).declaration
    try:
        return declaration.read(value)
    except InputError as error:
        raise InputError(f"{key}: {error}", key) from None


def _given(site: str, names: tuple[str, str], changes: Mapping[str, Any]) -> list[Any]:
    return [changes.get(f"{site}.{name}") for name in names]


def _clears_degrees(site: str, changes: Mapping[str, Any]) -> bool:
    return any(changes.get(f"{site}.{name}", 0) is None for name in _DEGREES)


def _keep_the_scene(scenario: Scenario, changes: Mapping[str, Any], tables: dict[str, Any]) -> None:
    """When the source gains or loses its place on the Earth, the rest keep their places around it."""
    gains = not scenario.is_geographic and _given("source", _DEGREES, changes) != [None, None]
    loses = scenario.is_geographic and _clears_degrees("source", changes)
    if not (gains or loses):
        return
    east_m, north_m = position_m(scenario, "source")
    for site in ("destination", "uav"):
        x_m, y_m = position_m(scenario, site)
        kept = {"x_m": x_m - east_m, "y_m": y_m - north_m, "latitude_deg": None, "longitude_deg": None}
        tables[site] |= {name: value for name, value in kept.items() if f"{site}.{name}" not in changes}
    tables["no_fly_zones"] = [
        {"name": zone.name, "corners_m": (corners_m(scenario, zone) - (east_m, north_m)).tolist()}
        for zone in scenario.no_fly_zones
    ]


def _settle_position(scenario: Scenario, site: str, changes: Mapping[str, Any], table: dict[str, Any]) -> None:
    def completed(given: list[Any], present: Point) -> list[float]:
        return [old if new is None else new for new, old in zip(given, present, strict=True)]

    metres, degrees = _given(site, _METRES, changes), _given(site, _DEGREES, changes)
    on_earth = getattr(scenario, site).latitude_deg is not None and not _clears_degrees("source", changes)
    if degrees != [None, None]:
        if scenario.is_geographic:
            degrees = completed(degrees, position_deg(scenario, site))
    elif _clears_degrees(site, changes):
        metres = completed(metres, position_m(scenario, site))
    elif metres != [None, None] and on_earth:
        degrees = list(frame_of(scenario).to_degrees(*completed(metres, position_m(scenario, site))))
        metres = [None, None]
    else:
        return
    table.update(zip(_METRES + _DEGREES, metres + degrees, strict=True))


def moved(scenario: Scenario, site: str, x_m: float, y_m: float) -> Scenario:
    """Move one site to a point of the local frame, and nothing else with it."""
    places = {site: (x_m, y_m)}
    if site != "uav" and scenario.uav.latitude_deg is None:
        places["uav"] = position_m(scenario, "uav")
    if not (site == "source" and scenario.is_geographic):
        return with_values(scenario, _position_values(places, _METRES))
    # The source is the origin, so whatever was given in metres is pinned to the Earth first.
    if scenario.destination.latitude_deg is None:
        places["destination"] = position_m(scenario, "destination")
    pinned = with_zones(scenario, [_on_earth(scenario, zone) for zone in scenario.no_fly_zones])
    degrees = {name: frame_of(scenario).to_degrees(*place) for name, place in places.items()}
    return with_values(pinned, _position_values(degrees, _DEGREES))


def _position_values(places: Mapping[str, Point], names: tuple[str, str]) -> dict[str, float]:
    return {f"{site}.{names[axis]}": place[axis] for site, place in places.items() for axis in (0, 1)}


def _on_earth(scenario: Scenario, zone: Zone) -> Zone:
    if zone.corners_m is None or not scenario.is_geographic:
        return zone
    corners = tuple(frame_of(scenario).to_degrees(*corner) for corner in zone.corners_m)
    return zone.model_copy(update={"corners_m": None, "corners_deg": corners})


def with_zones(scenario: Scenario, zones: Sequence[Zone | Mapping[str, object]]) -> Scenario:
    tables = [dict(zone) for zone in zones]
    return validate(dict(scenario) | {"no_fly_zones": tables})


def with_drawn_zone(scenario: Scenario, corners: Sequence[Point]) -> Scenario:
    """Add a zone from corners in the local frame."""
    zone = Zone.model_construct(name=f"Zone {len(scenario.no_fly_zones) + 1}", corners_m=tuple(corners))
    return with_zones(scenario, [*scenario.no_fly_zones, _on_earth(scenario, zone)])
