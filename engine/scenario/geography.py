"""Positions in metres east and north, and on the Earth.

The local frame is the azimuthal equidistant projection of WGS 84 about the source, so distances and
bearings from the source are exact, across the date line and at the poles too.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from geographiclib.geodesic import Geodesic

from engine.arrays import Array
from engine.errors import InputError
from engine.scenario.model import Scenario, Zone

Point = tuple[float, float]

_DEFAULT_DESTINATION_M = (300.0, 0.0)


@dataclass(frozen=True)
class Frame:
    latitude_deg: float
    longitude_deg: float

    def to_metres(self, latitude_deg: float, longitude_deg: float) -> Point:
        return _projected(self, ((latitude_deg, longitude_deg),))[0]

    def to_degrees(self, x_m: float, y_m: float) -> Point:
        """Latitude and longitude, to 1e-10° (0.01 mm)."""
        bearing_deg = math.degrees(math.atan2(x_m, y_m))
        end = Geodesic.WGS84.Direct(self.latitude_deg, self.longitude_deg, bearing_deg, math.hypot(x_m, y_m))
        return round(end["lat2"], 10), round(end["lon2"], 10)


def frame_of(scenario: Scenario) -> Frame:
    source = scenario.source
    if source.latitude_deg is None or source.longitude_deg is None:
        raise InputError(
            "the scenario has no place on the Earth: give the source a latitude_deg and longitude_deg",
            "source.latitude_deg",
        )
    return Frame(source.latitude_deg, source.longitude_deg)


def position_m(scenario: Scenario, site_name: str) -> Point:
    """Where "source", "destination" or "uav" stands in the local frame."""
    site = getattr(scenario, site_name)
    if site_name == "source":
        default = (0.0, 0.0)
    elif site.latitude_deg is not None:
        return frame_of(scenario).to_metres(site.latitude_deg, site.longitude_deg)
    elif site_name == "destination":
        default = _DEFAULT_DESTINATION_M
    else:
        source, destination = position_m(scenario, "source"), position_m(scenario, "destination")
        default = ((source[0] + destination[0]) / 2, (source[1] + destination[1]) / 2)
    return default[0] if site.x_m is None else site.x_m, default[1] if site.y_m is None else site.y_m


def position_deg(scenario: Scenario, site_name: str) -> Point:
    site = getattr(scenario, site_name)
    if site.latitude_deg is not None:
        return site.latitude_deg, site.longitude_deg
    return frame_of(scenario).to_degrees(*position_m(scenario, site_name))


@lru_cache(maxsize=512)  # the window asks for the same places many times in each frame of a drag
def _projected(frame: Frame, places_deg: tuple[Point, ...]) -> tuple[Point, ...]:
    lines = (Geodesic.WGS84.Inverse(frame.latitude_deg, frame.longitude_deg, *place) for place in places_deg)
    polar = ((line["s12"], math.radians(line["azi1"])) for line in lines)
    return tuple((length_m * math.sin(bearing), length_m * math.cos(bearing)) for length_m, bearing in polar)


def corners_m(scenario: Scenario, zone: Zone) -> Array:
    """Shape (corners, 2)."""
    return np.array(zone.corners_m or _projected(frame_of(scenario), zone.corners_deg))


def corners_deg(scenario: Scenario, zone: Zone) -> tuple[Point, ...]:
    return zone.corners_deg or tuple(frame_of(scenario).to_degrees(*corner) for corner in zone.corners_m or ())
