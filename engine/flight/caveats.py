"""Plain-word warnings about where the UAV flies."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Array
from engine.flight.airspace import Airspace
from engine.scenario.geography import frame_of, position_m
from engine.scenario.model import SITES, Scenario
from engine.wording import distance, quoted


def hover_faults(scenario: Scenario) -> list[str]:
    """Why the UAV may not hover where it stands."""
    return Airspace.of(scenario).faults(*position_m(scenario, "uav"), scenario.uav.height_m)


def airspace_warnings(scenario: Scenario, route_m: Array | None = None) -> Iterator[str]:
    yield from (f"The UAV hovers {fault}." for fault in hover_faults(scenario))
    places_m = np.array([position_m(scenario, site) for site in SITES])
    places_m = places_m if route_m is None else np.vstack([places_m, route_m[:, :2]])
    if unsure := [each.name for each in Airspace.of(scenario).near(*places_m.T) if each.is_unsure]:
        cure = (
            'If the terrain is in feet, set ground.raster_unit to "ft"; if in metres, turn ground.check_terrain off.'
            if scenario.ground.terrain
            else "Set ground.altitude_m, or add terrain."
        )
        yield (
            f"The ground's altitude is not known, so limits above the sea cannot be placed: {quoted(unsure)} "
            f"is taken to have no such floor or ceiling. {cure}"
        )
    flight = scenario.flight
    if scenario.is_geographic and flight.zones_radius_m and flight.zones_longitude_deg is not None:
        assert flight.zones_latitude_deg is not None
        centre_m = frame_of(scenario).to_metres(flight.zones_latitude_deg, flight.zones_longitude_deg)
        if np.hypot(*(places_m - centre_m).T).max() + flight.zone_margin_m > flight.zones_radius_m:
            yield (
                f"Zones were imported only within {distance(flight.zones_radius_m)} of "
                f"{flight.zones_latitude_deg:.4f}°, {flight.zones_longitude_deg:.4f}°, and this flight goes beyond. "
                "Import them again."
            )
