"""Positions in metres east and north, and on the Earth.

The local frame is the azimuthal equidistant projection of WGS 84 about the source, so distances and
bearings from the source are exact, across the date line and at the poles too.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from geographiclib.geodesic import Geodesic

from engine.arrays import Array
from engine.errors import InputError
from engine.scenario.model import Scenario, Zone

__all__ = [
    "Frame",
    "Point",
    "centre_m",
    "circle_corners",
    "corners_deg",
    "corners_m",
    "ellipsoid",
    "frame_of",
    "position_deg",
    "position_m",
    "takeoff_m",
]

Point = tuple[float, float]

GEOID_RANGE_M = (-107.0, 86.0)  # of the sea's height above the WGS 84 ellipsoid, over the whole Earth

_DEFAULT_DESTINATION_M = (300.0, 0.0)
_RADIUS_OVER_ERROR = 1000  # the polygon of a circular zone stands out by about a thousandth of its radius


@dataclass(frozen=True)
class Frame:
    """A local frame in metres east (x) and north (y) of an origin on WGS 84, by the azimuthal equidistant
    projection.
    """

    latitude_deg: float
    longitude_deg: float

    def to_metres(self, latitude_deg: float, longitude_deg: float) -> Point:
        """Metres east and north of the origin, for a latitude and a longitude."""
        return _projected(self, latitude_deg, longitude_deg)

    def to_degrees(self, x_m: float, y_m: float) -> Point:
        """Latitude and longitude of a point of the frame, rounded to 1e-10° (0.01 mm)."""
        bearing_deg = math.degrees(math.atan2(x_m, y_m))
        end = Geodesic.WGS84.Direct(self.latitude_deg, self.longitude_deg, bearing_deg, math.hypot(x_m, y_m))
        return round(end["lat2"], 10), round(end["lon2"], 10)

    def all_to_metres(self, places_deg: Array) -> Array:
        """Convert rows of latitude and longitude to rows of metres east and north, shape (places, 2)."""
        bearing_deg, _, length_m = ellipsoid().inv(*self._origins(len(places_deg)), *places_deg.T[::-1])
        bearing = np.radians(bearing_deg)
        return np.column_stack([length_m * np.sin(bearing), length_m * np.cos(bearing)])

    def all_to_degrees(self, places_m: Array) -> Array:
        """Convert rows of metres east and north to rows of latitude and longitude, shape (places, 2)."""
        bearing_deg, length_m = np.degrees(np.arctan2(*places_m.T)), np.hypot(*places_m.T)
        return np.column_stack(ellipsoid().fwd(*self._origins(len(places_m)), bearing_deg, length_m)[1::-1])

    def _origins(self, count: int) -> tuple[Array, Array]:
        return np.full(count, self.longitude_deg), np.full(count, self.latitude_deg)


@cache
def ellipsoid() -> Any:
    """The WGS 84 ellipsoid as a `pyproj.Geod`, which solves geodesics for whole arrays.

    pyproj is loaded only on the first call, which keeps the launch short.
    """
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def frame_of(scenario: Scenario) -> Frame:
    """The scenario's local frame, about its source. Raises InputError if the source has no latitude and longitude."""
    source = scenario.source
    if source.latitude_deg is None or source.longitude_deg is None:
        raise InputError(
            "the scenario has no place on the Earth: set source.latitude_deg and source.longitude_deg",
            "source.latitude_deg",
        )
    return Frame(source.latitude_deg, source.longitude_deg)


def position_m(scenario: Scenario, site_name: str) -> Point:
    """Position of "source", "destination" or "uav" in the local frame, in metres east and north."""
    site = getattr(scenario, site_name)
    if site_name == "source":
        default = (0.0, 0.0)
    elif site.latitude_deg is not None:
        return frame_of(scenario).to_metres(site.latitude_deg, site.longitude_deg)
    elif site_name == "destination":
        default = _DEFAULT_DESTINATION_M
    elif scenario.flight.tether_m:
        default = takeoff_m(scenario)
    else:
        source, destination = position_m(scenario, "source"), position_m(scenario, "destination")
        default = ((source[0] + destination[0]) / 2, (source[1] + destination[1]) / 2)
    return default[0] if site.x_m is None else site.x_m, default[1] if site.y_m is None else site.y_m


def position_deg(scenario: Scenario, site_name: str) -> Point:
    """Latitude and longitude of "source", "destination" or "uav". The scenario must have a place on the Earth."""
    site = getattr(scenario, site_name)
    if site.latitude_deg is not None:
        return site.latitude_deg, site.longitude_deg
    return frame_of(scenario).to_degrees(*position_m(scenario, site_name))


@lru_cache(maxsize=512)  # the window asks for the same places many times in each frame of a drag
def _projected(frame: Frame, latitude_deg: float, longitude_deg: float) -> Point:
    line = Geodesic.WGS84.Inverse(frame.latitude_deg, frame.longitude_deg, latitude_deg, longitude_deg)
    bearing = math.radians(line["azi1"])
    return line["s12"] * math.sin(bearing), line["s12"] * math.cos(bearing)


def takeoff_m(scenario: Scenario) -> Point:
    """Position of the take-off in the local frame, in metres; that of the source if none is given."""
    flight = scenario.flight
    if flight.takeoff_latitude_deg is None or flight.takeoff_longitude_deg is None:
        return position_m(scenario, "source")
    return frame_of(scenario).to_metres(flight.takeoff_latitude_deg, flight.takeoff_longitude_deg)


def centre_m(scenario: Scenario, zone: Zone) -> Point:
    """Centre of a circular zone in the local frame, in metres."""
    return frame_of(scenario).to_metres(*zone.centre_deg) if zone.centre_deg else zone.centre_m or (0.0, 0.0)


def circle_corners(radius_m: float, error_m: float) -> Array:
    """Corners of a regular polygon about the origin that holds the circle, in metres, shape (corners, 2).

    It stands at most about `error_m` outside the circle, unless that would take more than 4,096 corners.
    """
    # With n corners it stands out by about radius·π²/(2·n²). n is a multiple of four, and at least 32.
    count = 4 * int(np.clip(np.ceil(np.pi * np.sqrt(radius_m / (2 * error_m)) / 4), 8, 1024))
    turns = 2 * np.pi * (np.arange(count) + 0.5) / count
    return np.column_stack([np.cos(turns), np.sin(turns)]) * radius_m / np.cos(np.pi / count)


def corners_m(scenario: Scenario, zone: Zone) -> Array:
    """Corners of a zone's outline in the local frame, in metres, shape (corners, 2).

    For a circle, they are those of a polygon that just holds it.
    """
    if zone.radius_m is not None:
        return centre_m(scenario, zone) + circle_corners(zone.radius_m, zone.radius_m / _RADIUS_OVER_ERROR)
    return np.array(zone.corners_m) if zone.corners_m else frame_of(scenario).all_to_metres(np.array(zone.corners_deg))


def corners_deg(scenario: Scenario, zone: Zone) -> tuple[Point, ...]:
    """Latitude and longitude of each corner of a zone's outline; for a circle, of a polygon that just holds it."""
    if zone.centre_deg and zone.radius_m:
        frame, corners = Frame(*zone.centre_deg), circle_corners(zone.radius_m, zone.radius_m / _RADIUS_OVER_ERROR)
        return tuple(frame.to_degrees(*corner) for corner in corners.tolist())
    return zone.corners_deg or tuple(
        frame_of(scenario).to_degrees(*each) for each in corners_m(scenario, zone).tolist()
    )
