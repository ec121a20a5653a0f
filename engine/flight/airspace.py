"""Where the UAV may be: outside the zones, and clear of the ground and of the antennas."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely import Geometry

from engine.arrays import Array, Values
from engine.flight._caution import Caution, caution_for
from engine.ground.land import Land, land_of
from engine.ground.real_land import RealLand
from engine.scenario.geography import Point, position_m, takeoff_m
from engine.scenario.model import Scenario, Zone
from engine.scenario.zone_shapes import outlines, points_in, widened
from engine.scenario.zones import zone_label

_ROUNDING_M = 1e-6


@dataclass(frozen=True)
class Limit:
    """A floor or a ceiling; infinite where there is none."""

    height_m: float
    is_altitude: bool = False

    def over(self, ground_m: Values) -> Array:
        """The limit's altitude over ground at this altitude."""
        if self.is_altitude:  # where the ground is not known, neither is the UAV's altitude beside the limit's
            return np.where(np.isnan(ground_m), np.nan, self.height_m)
        return np.asarray(self.height_m + ground_m)


@dataclass(frozen=True, eq=False)
class Volume:
    """A zone or a mast, and the margin round it: sideways, above and below."""

    name: str
    zone: Zone | None  # None for a mast
    outline: Geometry
    margin_m: float
    floor: Limit
    ceiling: Limit
    is_unsure: bool = False  # a limit is above the sea, and the ground's altitude is not known

    @property
    def phrase(self) -> str:
        """The volume's name as it stands in a sentence."""
        return f"the no-fly zone “{self.name}”" if self.zone else self.name

    @property
    def keep_out(self) -> Geometry:
        """The outline with its margin."""
        return self.widened_by(0.0)

    def widened_by(self, extra_m: float) -> Geometry:
        """The outline with its margin and so much more."""
        return _widened(self.outline, self.margin_m + extra_m)

    def span_m(self, ground_m: Values) -> tuple[Array, Array]:
        """The altitudes between which the UAV must not be."""
        return self.floor.over(ground_m) - self.margin_m, self.ceiling.over(ground_m) + self.margin_m

    @property
    def follows_the_ground(self) -> bool:
        """Whether its floor and its ceiling are both measured from the ground below."""
        return not (self.floor.is_altitude or self.ceiling.is_altitude)


_widened = lru_cache(maxsize=4096)(widened)


def _zone_volume(name: str, zone: Zone, outline: Geometry, margin_m: float, land: Land, caution: Caution) -> Volume:
    limits, is_unsure = [], False
    for height_m, reference, none, sea_level_m in (
        (zone.floor_m, zone.floor_reference, -math.inf, caution.sea_level_m[0]),
        (zone.ceiling_m, zone.ceiling_reference, math.inf, caution.sea_level_m[1]),
    ):
        if height_m is None or (reference == "sea" and (not land.knows_sea or math.isinf(sea_level_m))):
            limits.append(Limit(none))
            is_unsure |= height_m is not None
        elif reference == "sea" and land.is_level:
            limits.append(Limit(height_m - float(land.altitude_m(0.0, 0.0))))
        elif reference == "sea":
            limits.append(Limit(height_m + sea_level_m, is_altitude=True))
        else:
            limits.append(Limit(height_m))
    return Volume(name, zone, outline, margin_m, limits[0], limits[1], is_unsure)


@dataclass(frozen=True, eq=False)
class Airspace:
    """The ground, the zones and the masts that a flight must keep clear of."""

    land: Land
    volumes: tuple[Volume, ...]
    clearance_m: float
    caution: Caution = field(default_factory=Caution)

    @classmethod
    def of(cls, scenario: Scenario) -> Airspace:
        """The scenario's airspace. It is kept, so asking again is cheap."""
        masts = tuple(
            (site, position_m(scenario, site), getattr(scenario, site).antenna_height_m)
            for site in ("source", "destination")
        )
        names = (zone_label(scenario, index) for index in range(len(scenario.no_fly_zones)))
        zones = tuple(zip(names, scenario.no_fly_zones, outlines(scenario), strict=True))
        land, flight = land_of(scenario), scenario.flight
        caution = Caution() if land.is_level else caution_for(land, takeoff_m(scenario))
        if error_m := scenario.margins.ground_error_m:
            caution = replace(caution, error_m=error_m)
        return _airspace(land, zones, masts, flight.zone_margin_m, flight.clearance_m, caution)

    @property
    def below_phrase(self) -> str:
        """What the clearance is kept from, in words."""
        if isinstance(self.land, RealLand) and (self.land.data.trees or self.land.assumed_trees_m):
            return "the ground, a building or a tree"
        return "the ground" if self.land.is_level else "the ground or a building"

    @cached_property
    def _bounds(self) -> Array:
        margins = np.array([[volume.margin_m * 1.001] for volume in self.volumes]).reshape(-1, 1)
        return shapely.bounds([volume.outline for volume in self.volumes]).reshape(-1, 4) + margins * (-1, -1, 1, 1)

    def near(self, x_m: Array, y_m: Array, extra_m: float = 0.0) -> list[Volume]:
        """The volumes that may reach the box round the points."""
        west, south, east, north = self._bounds.T
        meets = (west - extra_m <= x_m.max()) & (x_m.min() <= east + extra_m)
        meets &= (south - extra_m <= y_m.max()) & (y_m.min() <= north + extra_m)
        return [self.volumes[index] for index in np.flatnonzero(meets)]

    def holders(self, x_m: Array, y_m: Array, extra_m: float = 0.0) -> Iterator[tuple[Volume, Array]]:
        """Each volume that some of the points lie over, under or in, with the indices of those points."""
        for volume in self.near(x_m, y_m, extra_m) if x_m.size else ():
            if (indices := np.flatnonzero(points_in(volume.widened_by(extra_m), x_m, y_m))).size:
                yield volume, indices

    def breaches(self, x_m: Array, y_m: Array, height_m: Array, extra_m: float = 0.0) -> Iterator[tuple[Volume, Array]]:
        """Each volume that some of the points lie in, margin included, with the indices of those points."""
        for volume, indices in self.holders(x_m, y_m, extra_m):
            ground_m = self.land.altitude_m(x_m[indices], y_m[indices])
            bottom_m, top_m = volume.span_m(ground_m)
            altitude_m = ground_m + height_m[indices]
            if (inside := (bottom_m + _ROUNDING_M < altitude_m) & (altitude_m < top_m - _ROUNDING_M)).any():
                yield volume, indices[inside]

    def breached(self, x_m: Values, y_m: Values, height_m: Values, zones_only: bool = False) -> Array:
        """Whether each point lies within the margin of a zone or a mast."""
        points = np.broadcast_arrays(x_m, y_m, height_m)
        found = np.zeros(points[0].size, dtype=bool)
        for volume, indices in self.breaches(points[0].ravel(), points[1].ravel(), points[2].ravel()):
            found[indices] |= bool(volume.zone) or not zones_only
        return found.reshape(points[0].shape)

    def breached_at(self, x_m: float, y_m: float, height_m: float, extra_m: float = 0.0) -> list[Volume]:
        """The volumes that one point lies in, margin included."""
        point = np.array([[x_m], [y_m], [height_m]])
        return [volume for volume, _ in self.breaches(point[0], point[1], point[2], extra_m)]

    def top_m(self, x_m: Values, y_m: Values, radius_m: float) -> Array:
        """The altitude that no ground or roof within the radius exceeds, on the cautious reading of the terrain."""
        return self.caution.raised_m(self.land.top_m(x_m, y_m, radius_m))

    def lowest_m(self, x_m: Values, y_m: Values) -> Array:
        """The least height that clears the ground and the buildings round about. NaN where they are not known."""
        if self.land.is_level:
            return np.full(np.broadcast(x_m, y_m).shape, self.clearance_m)
        return self.top_m(x_m, y_m, self.clearance_m) - self.land.altitude_m(x_m, y_m) + self.clearance_m

    def allows(self, x_m: Values, y_m: Values, height_m: Values) -> Array:
        """Whether the UAV may hover at each point, given its height above the ground."""
        return np.asarray(height_m >= self.lowest_m(x_m, y_m) - _ROUNDING_M) & ~self.breached(x_m, y_m, height_m)

    def faults(self, x_m: float, y_m: float, height_m: float) -> list[str]:
        """Why the UAV may not hover there, as phrases such as "inside the no-fly zone “School”"."""
        return list(_faults(self, x_m, y_m, height_m))


@lru_cache(maxsize=16)  # the verdict, the route and the warnings each ask about the same point
def _faults(airspace: Airspace, x_m: float, y_m: float, height_m: float) -> tuple[str, ...]:
    ground_m, found = float(airspace.land.altitude_m(x_m, y_m)), []
    for volume in airspace.breached_at(x_m, y_m, height_m):
        is_between = volume.floor.over(ground_m) <= ground_m + height_m <= volume.ceiling.over(ground_m)
        is_inside = volume.zone and is_between and volume.outline.intersects(shapely.Point(x_m, y_m))
        found.append(f"{'inside' if is_inside else f'within {volume.margin_m:g} m of'} {volume.phrase}")
    lowest_m = float(airspace.lowest_m(x_m, y_m))
    if math.isnan(lowest_m):
        found.append("at the edge of the known ground")
    elif height_m < lowest_m - _ROUNDING_M:
        found.append(f"within {airspace.clearance_m:g} m of {airspace.below_phrase}")
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=16)
def _airspace(
    land: Land,
    zones: tuple[tuple[str, Zone, Geometry], ...],
    masts: tuple[tuple[str, Point, float], ...],
    margin_m: float,
    clearance_m: float,
    caution: Caution,
) -> Airspace:
    volumes = [
        _zone_volume(name, zone, shape, margin_m, land, caution) for name, zone, shape in zones if not shape.is_empty
    ]
    for site, place, height_m in masts:
        top = Limit(height_m) if land.is_level else Limit(float(land.altitude_m(*place)) + height_m, True)
        if height_m and clearance_m:
            volumes.append(
                Volume(f"the {site}'s antenna", None, shapely.Point(place), clearance_m, Limit(-math.inf), top)
            )
    return Airspace(land, tuple(volumes), clearance_m, caution)
