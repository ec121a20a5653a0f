"""The scenario's table for a target: a place, a track or an area whose people must stay connected."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from engine._constants import MEAN_EARTH_RADIUS_M
from engine.errors import InputError
from engine.limits import MAX_TARGET_AREA_M2
from engine.scenario.declarations import NOTHING, Corners, Holes, Number, Pair, Text
from engine.scenario.flight_tables import Ring
from engine.scenario.table import EAST, LATITUDE, LONGITUDE, NORTH, Table
from engine.wording import listed

Kind = Literal["place", "track", "area"]
SHAPE_KEYS = tuple(f"{shape}_{unit}" for shape in ("place", "track", "corners") for unit in ("m", "deg"))
LARGEST_RADIUS_M = math.floor(math.sqrt(MAX_TARGET_AREA_M2 / math.pi))


class Line(Pair):
    """A field that holds a line: two or more pairs of coordinates, not all the same."""

    @property
    def allowed(self) -> str:
        """The form of a line, in words."""
        return f"two or more {super().allowed} pairs"

    def _read(self, value: object) -> Any:
        is_list = isinstance(value, list | tuple)
        pairs = list(value) if isinstance(value, list | tuple) else []
        if not is_list or any(not isinstance(pair, list | tuple) or len(pair) != 2 for pair in pairs):
            raise InputError(f"must be a list of {self.allowed}")
        if len(set(points := tuple(Pair._read(self, pair) for pair in pairs))) < 2:
            raise InputError(f"must be a list of {self.allowed}, not all the same")
        return points


class Target(Table):
    """People to keep connected, besides the destination. They carry the destination's radio and antenna."""

    name: Annotated[str, Text("Name", "Shown on the map, in tables and in exports.")] = ""
    place_m: Annotated[tuple[float, float] | None, Pair("Place", "A point, in metres.", EAST, NORTH, unset=NOTHING)] = (
        None
    )
    place_deg: Annotated[
        tuple[float, float] | None, Pair("Place", "In place of place_m.", LATITUDE, LONGITUDE, unset=NOTHING)
    ] = None
    radius_m: Annotated[
        float | None,
        Number("Radius", "Makes a place the centre of a round area.", "m", 0, LARGEST_RADIUS_M, unset="one point"),
    ] = None
    track_m: Annotated[Ring | None, Line("Track", "A line, in metres.", EAST, NORTH, unset=NOTHING)] = None
    track_deg: Annotated[Ring | None, Line("Track", "In place of track_m.", LATITUDE, LONGITUDE, unset=NOTHING)] = None
    corners_m: Annotated[Ring | None, Corners("Corners", "An area, in metres.", EAST, NORTH, unset=NOTHING)] = None
    corners_deg: Annotated[
        Ring | None, Corners("Corners", "In place of corners_m.", LATITUDE, LONGITUDE, unset=NOTHING)
    ] = None
    holes_m: Annotated[tuple[Ring, ...], Holes("Holes", "Parts left out of corners_m.", EAST, NORTH)] = ()
    holes_deg: Annotated[tuple[Ring, ...], Holes("Holes", "Parts left out of corners_deg.", LATITUDE, LONGITUDE)] = ()
    antenna_height_m: Annotated[
        float | None, Number("Antenna height", "Above the ground.", "m", 0, 5000, unset="the destination's")
    ] = None

    @property
    def shape_key(self) -> str:
        """The name of the field that holds the shape, such as "track_deg"."""
        return next(key for key in SHAPE_KEYS if getattr(self, key) is not None)

    @property
    def is_in_degrees(self) -> bool:
        """Whether the target is given in latitude and longitude and not in the local frame."""
        return self.shape_key.endswith("_deg")

    @property
    def kind(self) -> Kind:
        """Whether its share is that of a point, of a length or of an area."""
        if self.track_m or self.track_deg:
            return "track"
        return "area" if self.radius_m or self.corners_m or self.corners_deg else "place"

    @property
    def rings(self) -> tuple[Ring, ...]:
        """Its coordinates, in its own unit: the place alone, the track, or the outline and then the holes."""
        shape = getattr(self, self.shape_key)
        return ((shape,),) if self.shape_key.startswith("place") else (shape, *self.holes_m, *self.holes_deg)

    def with_rings(self, rings: Any, in_degrees: bool) -> dict[str, Any]:
        """The fields of the same target with other coordinates, in the form of `rings`. They are not checked."""
        shape, unit = self.shape_key.partition("_")[0], "deg" if in_degrees else "m"
        cleared = dict(self) | dict.fromkeys(SHAPE_KEYS) | {"holes_m": (), "holes_deg": ()}
        return cleared | {f"{shape}_{unit}": rings[0][0] if shape == "place" else rings[0], f"holes_{unit}": rings[1:]}

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if sum(getattr(self, key) is not None for key in SHAPE_KEYS) != 1:
            raise InputError(f"a target needs exactly one of {listed(SHAPE_KEYS, 'or')}")
        if self.radius_m is not None and not self.shape_key.startswith("place"):
            raise InputError("goes with place_m or place_deg", "radius_m")
        for unit in ("m", "deg"):
            if getattr(self, f"holes_{unit}") and not getattr(self, f"corners_{unit}"):
                raise InputError(f"goes with corners_{unit}", f"holes_{unit}")
        if self.kind == "area" and not area_m2(self):
            raise InputError("encloses no area", self.shape_key)
        return self


@lru_cache(maxsize=512)
def area_m2(target: Target) -> float:
    """The area that a target covers; zero for a place or a track. In degrees it is right to about half a per cent."""
    if target.kind != "area" or target.radius_m:
        return math.pi * (target.radius_m or 0.0) ** 2
    import shapely  # only a scenario with an area needs it

    rings = [np.array(ring, dtype=float) for ring in target.rings]
    if target.is_in_degrees:  # Sanson's projection keeps areas
        meridian_deg = rings[0][0, 1]
        rings = [np.radians([(ring[:, 1] - meridian_deg + 180) % 360 - 180, ring[:, 0]]) for ring in rings]
        rings = [MEAN_EARTH_RADIUS_M * np.column_stack([east * np.cos(north), north]) for east, north in rings]
    polygon = shapely.make_valid(shapely.Polygon(rings[0], rings[1:]), method="structure", keep_collapsed=False)
    return float(polygon.area)
