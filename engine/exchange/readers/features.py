"""Makes sites, zones and targets of a shape and its attributes, whichever format they came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from engine.arrays import Array
from engine.exchange._roles import COVERAGE_ROLE, TARGET_ROLE
from engine.exchange.readers._targets import add_target, is_target
from engine.exchange.readers.site_file import ROLE_WORDS, SiteFile, checked_position
from engine.exchange.readers.site_values import site_values
from engine.exchange.readers.zones.attributes import (
    has_radius,
    is_unrestricted,
    name_in,
    published,
    read_radius,
    says_zone,
)
from engine.exchange.readers.zones.published import PublishedZone
from engine.scenario.geography import Frame
from engine.scenario.model import HOPS, SITES

_OWN_ROLES = (*HOPS, "route")  # lines that the planner draws, and can draw again
_TARGET_KEYS = {"point": "place_deg", "line": "track_deg", "polygon": "corners_deg"}
_CALTOPO_HEADINGS = ("folder", "operationalperiod")  # features that only group others, and have no place
_OWN_CIRCLE = ("centrelatitudedeg", "centrelongitudedeg", "radiusm")
_NOT_INPUTS = ("role", "name", "description", "styleurl", "stylehash", "markercolor", "markersize", "markersymbol")
ALTITUDE_NOT_USED = "a point's altitude is not above the ground, and was not used"
_NEARLY_CLOSED = 0.05  # of a line's length


@dataclass(frozen=True)
class Shape:
    """A point, line or polygon of a feature, whichever format it came in."""

    kind: Literal["point", "line", "polygon"]
    rings: Sequence[Array]  # rows of latitude and longitude
    own: Mapping[str, Any] | None = None  # attributes of this shape alone
    height_m: float | None = None  # of a point, above the ground
    notes: tuple[str, ...] = ()


def checked_ring(ring: Array, where: str) -> Array:
    """Rows of latitude and longitude, each checked and wrapped as by `checked_position`."""
    if (np.abs(ring) <= (90, 180)).all():
        return ring
    return np.array([checked_position(latitude, longitude, where) for latitude, longitude in ring.tolist()])


def _has_area(ring: Array) -> bool:
    """Whether it has three different corners."""
    others = ring[(ring != ring[:1]).any(axis=1)]
    return bool((others != others[:1]).any())


def _is_closed(line: Array) -> bool:
    length = np.hypot(*np.diff(line, axis=0).T).sum()
    return len(line) > 3 and bool(np.hypot(*(line[-1] - line[0])) <= _NEARLY_CLOSED * length) and _has_area(line)


def _own_circle(attributes: Mapping[str, Any], outline: Array) -> tuple[float, float] | None:
    """The centre of a circle that the planner exported, unless its outline has been edited since."""
    try:
        latitude, longitude, radius_m = (float(attributes[key]) for key in _OWN_CIRCLE)
    except (KeyError, TypeError, ValueError):
        return None
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and radius_m > 0 and len(outline) > 32):
        return None
    radii_m = np.hypot(*Frame(latitude, longitude).all_to_metres(outline).T)
    return (latitude, longitude) if (np.abs(radii_m / radius_m - 1) < 0.01).all() else None


def _add_polygon(sites: SiteFile, name: str, shape: Shape, attributes: Mapping[str, Any], *notes: str) -> None:
    outline, *holes = shape.rings
    if centre := _own_circle(attributes, outline):
        sites.add(published(name, [np.array([centre])], attributes, is_circle=True))
        return
    if not _has_area(outline):
        sites.add(PublishedZone(name, [outline], fault="it has fewer than three different corners"))
        return
    if np.ptp(outline[:, 1]) > 180 and np.ptp(outline[:, 0]) <= 90 and not (np.abs(outline[:, 1]) == 180).any():
        notes += ("an edge over 180° of longitude long is taken the short way, across the date line",)
    sites.add(published(name, [outline, *filter(_has_area, holes)], attributes, *notes, *shape.notes))


def _add_site(sites: SiteFile, name: str, role: str, point: Shape, attributes: Mapping[str, Any]) -> None:
    others = {
        key: value
        for key, value in attributes.items()
        if key not in _NOT_INPUTS and str(value).lower() not in (name.lower(), role)
    }
    values = site_values(others, is_uav="uav" in (ROLE_WORDS.get(role), ROLE_WORDS.get(name.strip().lower())))
    if "azimuthdeg" in attributes or "irsmodel" in attributes:  # the rest are the planner's own results
        values.unused.clear()
    # A pin that was lifted since has its height in its geometry, which is written to a millimetre.
    if point.height_m and abs(point.height_m - values.values.get("height_m", -1)) > 0.001:
        values.values["height_m"] = point.height_m
    if "height_m" not in values.values:
        values.notes += point.notes
    sites.add_place(name, tuple(point.rings[0][0].tolist()), role, values=values)


def _is_added(sites: SiteFile, name: str, role: str, shape: Shape, attributes: Mapping[str, Any]) -> bool:
    """Adds a shape as a target. A plain point is not added: it is a site, and may be chosen as a station."""
    own = attributes if role == TARGET_ROLE else {}
    if shape.kind == "point" and role != TARGET_ROLE:
        if not has_radius(attributes):
            return False
        radius_m, notes = read_radius(attributes)
        own = {"radiusm": radius_m}
        sites.notices += [f"{sites.path}: “{name}”: {note}" for note in notes]
    add_target(sites, name, _TARGET_KEYS[shape.kind], shape.rings, own)
    return True


def add_feature(sites: SiteFile, shapes: Sequence[Shape], attributes: Mapping[str, Any], where: str) -> None:
    """Adds a feature's shapes as sites, zones or targets, or records why they are left out.

    `attributes` are by plain key, and `where` names the feature's place in the file.
    """
    name, kind = name_in(attributes), str(attributes.get("type", "")).strip().lower()
    role = str(attributes.get("role", kind if kind in ROLE_WORDS else "")).strip().lower()
    if is_unrestricted(attributes):
        sites.leave_out_open_zone("a zone marked NO_RESTRICTION", name)
        return
    if role == COVERAGE_ROLE:
        sites.leave_out("a piece of a map of coverage", name, is_zone=False)
        return
    if not shapes and str(attributes.get("class", "")).lower() not in _CALTOPO_HEADINGS:
        sites.leave_out("a feature with no geometry", name or where.removeprefix(f"{sites.path}, "), is_zone=False)
    # The walls of a solid stand on its outline, and have no area of their own.
    has_area = any(shape.kind == "polygon" and _has_area(shape.rings[0]) for shape in shapes)
    is_site = role in SITES or name.strip().lower() in SITES
    for shape in shapes:
        own = {**attributes, **shape.own} if shape.own else attributes
        if (
            role not in _OWN_ROLES
            and not is_site
            and is_target(sites, name, role, own)
            and _is_added(sites, name, role, shape, own)
        ):
            continue
        if shape.kind == "polygon":
            if not has_area or _has_area(shape.rings[0]):
                _add_polygon(sites, name, shape, own)
        elif shape.kind == "line":
            if role in _OWN_ROLES:
                continue
            if _is_closed(shape.rings[0]):
                _add_polygon(sites, name, shape, own, "a closed line is taken as the outline of a zone")
            elif says_zone(own):
                _add_polygon(sites, name, shape, own, "its line is open, and is closed by a straight edge")
            else:
                sites.has_lines = True
                sites.leave_out("an open line, which is neither a site nor a zone", name or where, is_zone=False)
        elif has_radius(own) and not is_site:
            notes = (note for note in shape.notes if note != ALTITUDE_NOT_USED)
            sites.add(published(name, shape.rings, own, *notes, is_circle=True))
        elif not is_site and any(each.kind != "point" for each in shapes):
            sites.leave_out("a point that only labels a shape", name, is_zone=False)
        elif says_zone(own) and not is_site:
            sites.add(PublishedZone(name, shape.rings, fault="it is a point with no radius"))
        else:
            if has_radius(own):
                sites.leave_out("the radius of a site", name, is_zone=False)
            _add_site(sites, name, role, shape, own)
