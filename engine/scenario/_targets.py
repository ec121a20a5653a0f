"""The targets of a scenario as shapes in the local frame, and the edits of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from engine.arrays import Array
from engine.limits import MAX_TARGETS
from engine.scenario._target_table import Kind, Target
from engine.scenario.editing import with_unchecked_values
from engine.scenario.fields import validate
from engine.scenario.geography import Frame, Point, frame_of, position_m
from engine.scenario.model import Scenario
from engine.wording import distance, significant

_ARC_STEPS = 24  # in a quarter of a round area's outline
_NEW_NAMES = {"place": "Place", "track": "Track", "corners": "Area"}


@dataclass(frozen=True, eq=False)
class Placed:
    """The destination or another target, in metres east and north."""

    name: str
    kind: Kind
    shape: Geometry
    antenna_height_m: float


def _frame_for(scenario: Scenario, target: Target) -> Frame | None:
    return frame_of(scenario) if target.is_in_degrees else None


@lru_cache(maxsize=512)
def _rings_m(target: Target, frame: Frame | None) -> list[Array]:
    rings = [np.array(ring, dtype=float) for ring in target.rings]
    return [frame.all_to_metres(ring) for ring in rings] if frame else rings


def rings_m(scenario: Scenario, target: Target) -> list[Array]:
    """A target's `rings`, as rows of metres east and north."""
    return _rings_m(target, _frame_for(scenario, target))


@lru_cache(maxsize=512)
def _shape(target: Target, frame: Frame | None) -> Geometry:
    outline, *holes = _rings_m(target, frame)
    if len(outline) == 1:
        centre = shapely.Point(outline[0])
        return centre.buffer(target.radius_m, quad_segs=_ARC_STEPS) if target.radius_m else centre
    if target.kind == "track":
        return shapely.LineString(outline)
    return shapely.make_valid(shapely.Polygon(outline, holes), method="structure", keep_collapsed=False)


def target_label(scenario: Scenario, index: int) -> str:
    """The name of the target at that index of `scenario.targets`, or "Target 1" and so on if it has none."""
    return scenario.targets[index].name or f"Target {index + 1}"


def _destination_target(scenario: Scenario) -> Target:
    destination = scenario.destination
    return Target.model_construct(
        name=destination.name or "Destination",
        place_m=position_m(scenario, "destination"),
        radius_m=destination.radius_m,
    )


def placed_targets(scenario: Scenario) -> list[Placed]:
    """Everything that is to be served: the destination, and then the other targets."""
    found = []
    for index, target in enumerate((_destination_target(scenario), *scenario.targets), start=-1):
        name = target.name if index < 0 else target_label(scenario, index)
        shape = _shape(target, _frame_for(scenario, target))
        height_m = scenario.destination.antenna_height_m if target.antenna_height_m is None else target.antenna_height_m
        if shape.is_empty or (target.kind == "track" and not shape.length):  # it is smaller than rounding
            found.append(Placed(name, "place", shapely.Point(rings_m(scenario, target)[0][0]), height_m))
        else:
            found.append(Placed(name, target.kind, shape, height_m))
    return found


def target_bounds_m(scenario: Scenario) -> Array:
    """A row of west, south, east and north for the destination and for each other target."""
    return np.asarray(shapely.bounds([each.shape for each in placed_targets(scenario)]))


def with_targets(scenario: Scenario, targets: Sequence[Target | Mapping[str, object]]) -> Scenario:
    """Replace all the targets but the destination, each given as a `Target` or as a mapping of its fields."""
    own = set(map(id, scenario.targets))  # checked already
    return validate(dict(scenario) | {"targets": [each if id(each) in own else dict(each) for each in targets]})


def with_drawn_target(scenario: Scenario, shape: str, places_m: Sequence[Point]) -> Scenario:
    """Add a "place", a "track" or an area by its "corners", from points of the local frame."""
    places = [frame_of(scenario).to_degrees(*each) for each in places_m] if scenario.is_geographic else list(places_m)
    taken = {each.name for each in scenario.targets}
    names = (f"{_NEW_NAMES[shape]} {number}" for number in range(1, len(scenario.targets) + 2))
    table = {
        "name": next(name for name in names if name not in taken),
        f"{shape}_{'deg' if scenario.is_geographic else 'm'}": places[0] if shape == "place" else places,
    }
    return with_targets(scenario, [*scenario.targets, table])


def with_target_values(scenario: Scenario, index: int, values: Mapping[str, object]) -> Scenario:
    """Set fields of one target by name, from values or from text as people type it."""
    targets: list[Target | Mapping[str, object]] = list(scenario.targets)
    targets[index] = dict(targets[index]) | dict(values)
    return with_targets(scenario, targets)


def with_moved_target_corner(scenario: Scenario, index: int, ring: int, corner: int, place_m: Point) -> Scenario:
    """Move one corner of a target, or its place, to a point of the local frame. Ring 0 is the outline."""
    target = scenario.targets[index]
    rings = [list(each) for each in target.rings]
    rings[ring][corner] = frame_of(scenario).to_degrees(*place_m) if target.is_in_degrees else place_m
    return with_target_values(scenario, index, target.with_rings(rings, target.is_in_degrees))


def with_shifted_target(scenario: Scenario, index: int, shift_m: Point) -> Scenario:
    """Move a whole target so many metres east and north."""
    target = scenario.targets[index]
    rings = [ring + shift_m for ring in rings_m(scenario, target)]
    if target.is_in_degrees:
        rings = [frame_of(scenario).all_to_degrees(ring).round(9) for ring in rings]
    return with_target_values(
        scenario, index, target.with_rings([ring.tolist() for ring in rings], target.is_in_degrees)
    )


def with_link_to(scenario: Scenario, place_m: Point, antenna_height_m: float, name: str = "") -> Scenario:
    """The scenario with the destination's radio at another point, for that point's profile, budget and curves.

    The UAV stays where it is. The destination becomes a target like the others, so the same ground is read.
    """
    values: dict[str, Any] = {"destination.antenna_height_m": antenna_height_m, "destination.radius_m": None}
    for site, (x_m, y_m) in (("destination", place_m), ("uav", position_m(scenario, "uav"))):
        values |= {f"{site}.x_m": x_m, f"{site}.y_m": y_m, f"{site}.latitude_deg": None, f"{site}.longitude_deg": None}
    moved = with_unchecked_values(scenario, values | {"destination.name": name})
    return moved.model_copy(update={"targets": (_destination_target(scenario), *scenario.targets)[:MAX_TARGETS]})


def size_text(target: Placed) -> str:
    """How large a target is, such as "1.54 km²" or "2.1 km"; "one point" for a place."""
    if target.kind == "place":
        return "one point"
    if target.kind == "track":
        return distance(target.shape.length)
    area_m2 = target.shape.area
    return f"{significant(area_m2 / 1e6)} km²" if area_m2 >= 1e4 else f"{math.ceil(area_m2):,} m²"
