"""The tables of a scenario that say where and how the UAV may fly."""

from typing import Annotated, Self

from pydantic import model_validator

from engine.errors import HalfAPlace, InputError
from engine.scenario.declarations import NOTHING, Choice, Corners, Holes, Number, Pair, Text
from engine.scenario.table import EAST, LATITUDE, LONGITUDE, NORTH, Table, angle

Ring = tuple[tuple[float, float], ...]

_TAKEOFF_HELP = "Where the UAV takes off and lands."
_IMPORTED_HELP = "Set by an import that left far zones out. A flight beyond this circle gets a warning."


class Flight(Table):
    """How the UAV flies to its place and back, and in what weather."""

    zone_margin_m: Annotated[
        float, Number("Zone margin", "The minimum distance from a zone, sideways and in height.", "m", 0, 10_000)
    ] = 10.0
    clearance_m: Annotated[
        float,
        Number("Clearance", "The minimum distance from the ground, a building, a tree or an antenna.", "m", 0, 500),
    ] = 10.0
    takeoff_latitude_deg: Annotated[float | None, angle("Take-off latitude", _TAKEOFF_HELP, "NS", "source")] = None
    takeoff_longitude_deg: Annotated[float | None, angle("Take-off longitude", _TAKEOFF_HELP, "EW", "source")] = None
    reserve: Annotated[
        float,
        Number("Battery reserve", "Share of the battery that a flight plan leaves unused.", "", 0, 0.95),
    ] = 0.2
    speed_m_s: Annotated[float, Number("Speed", "To and from the hover point.", "m/s", 0.1, 100)] = 5.0
    wind_m_s: Annotated[
        float | None,
        Number(
            "Wind",
            "The mean wind at the height of the flight. The airframe's maximum airspeed must exceed it.",
            "m/s",
            0,
            100,
            unset=NOTHING,
            file_format=2,
        ),
    ] = None
    wind_from_deg: Annotated[
        float | None,
        Number(
            "Wind from",
            "Clockwise from north. Left out, every leg is flown against the wind.",
            "°",
            0,
            360,
            unset="always ahead",
            applies=lambda flight: bool(flight.wind_m_s),
            file_format=2,
        ),
    ] = None
    temperature_c: Annotated[
        float | None,
        Number(
            "Temperature",
            "Of the air at the UAV. With it, thin air counts in every result, and not only in the flight.",
            "°C",
            -70,
            60,
            unset="standard",
            file_format=2,
        ),
    ] = None
    turnaround_s: Annotated[
        float,
        Number(
            "Turnaround",
            "From a drone's landing until it can take off again with a fresh battery.",
            "s",
            0,
            86_400,
            file_format=2,
        ),
    ] = 300.0
    charge_s: Annotated[
        float | None,
        Number(
            "Charging time",
            "Of one battery in the field. Left out, each sortie needs a battery of its own.",
            "s",
            0,
            604_800,
            unset="no charger",
            file_format=2,
        ),
    ] = None
    tether_m: Annotated[
        float | None,
        Number(
            "Tether length",
            "A tethered drone stays over the take-off point, no higher than this, and has no limit of time.",
            "m",
            1,
            5000,
            unset="flies free",
            file_format=2,
        ),
    ] = None
    firmware: Annotated[
        str, Choice("Autopilot", "The flight plan's target.", {"px4": "PX4", "ardupilot": "ArduPilot"})
    ] = "px4"
    failsafe_return: Annotated[
        str,
        Choice(
            "Failsafe return",
            "How ArduPilot follows the route home. SmartRTL is for older firmware that has no return path.",
            {"return-path": "Return path", "smart-rtl": "SmartRTL"},
            advanced=True,
            file_format=2,
        ),
    ] = "return-path"
    control_frequency_hz: Annotated[
        float,
        Number("Control frequency", "Of the pilot's radio link.", "Hz", 3e7, 1e11, advanced=True, file_format=2),
    ] = 2.4e9
    control_range_m: Annotated[
        float,
        Number(
            "Control range",
            "How far the pilot's radio link reaches in the open, as its data sheet gives it.",
            "m",
            10,
            1e7,
            advanced=True,
            file_format=2,
        ),
    ] = 5000.0
    heading_deg: Annotated[
        float,
        Number(
            "Heading",
            "Held on station, from north. The panel's rows must run east: 90 if they lie fore and aft, 0 if across.",
            "°",
            0,
            359,
            advanced=True,
        ),
    ] = 90.0
    zones_latitude_deg: Annotated[float | None, angle("Zones' latitude", _IMPORTED_HELP, "NS", advanced=True)] = None
    zones_longitude_deg: Annotated[float | None, angle("Zones' longitude", _IMPORTED_HELP, "EW", advanced=True)] = None
    zones_radius_m: Annotated[
        float | None, Number("Zones' radius", _IMPORTED_HELP, "m", 1, 1e8, unset=NOTHING, advanced=True)
    ] = None

    @model_validator(mode="after")
    def _whole_places(self) -> Self:
        for place in ("takeoff", "zones"):
            names = f"{place}_latitude_deg", f"{place}_longitude_deg"
            if len(missing := [name for name in names if getattr(self, name) is None]) == 1:
                raise HalfAPlace("is missing: a place needs both latitude and longitude", missing[0])
        return self


def _reference(limit: str) -> Choice:
    return Choice(f"{limit} above", "What the height is measured from.", {"ground": "Ground", "sea": "Sea level"})


class Zone(Table):
    """A polygon with holes, or a circle, that the UAV may not enter between its floor and its ceiling."""

    name: Annotated[str, Text("Name", "Shown on the map and in exports.")] = ""
    corners_m: Annotated[Ring | None, Corners("Corners", "A polygon, in metres.", EAST, NORTH, unset=NOTHING)] = None
    corners_deg: Annotated[
        Ring | None, Corners("Corners", "In place of corners_m.", LATITUDE, LONGITUDE, unset=NOTHING)
    ] = None
    holes_m: Annotated[tuple[Ring, ...], Holes("Holes", "Free parts within corners_m.", EAST, NORTH)] = ()
    holes_deg: Annotated[tuple[Ring, ...], Holes("Holes", "Free parts within corners_deg.", LATITUDE, LONGITUDE)] = ()
    centre_m: Annotated[
        tuple[float, float] | None, Pair("Centre", "Of a circle, in metres.", EAST, NORTH, unset=NOTHING)
    ] = None
    centre_deg: Annotated[
        tuple[float, float] | None, Pair("Centre", "In place of centre_m.", LATITUDE, LONGITUDE, unset=NOTHING)
    ] = None
    radius_m: Annotated[float | None, Number("Radius", "Of a circle.", "m", 0.1, 2e6, unset=NOTHING)] = None
    floor_m: Annotated[
        float | None, Number("Floor", "The UAV may pass below this.", "m", -500, 1e5, unset="the ground")
    ] = None
    floor_reference: Annotated[str, _reference("Floor")] = "ground"
    ceiling_m: Annotated[
        float | None, Number("Ceiling", "The UAV may pass above this.", "m", -500, 1e5, unset="no limit")
    ] = None
    ceiling_reference: Annotated[str, _reference("Ceiling")] = "ground"

    @property
    def is_circle(self) -> bool:
        """Whether the zone is a circle and not a polygon."""
        return self.radius_m is not None

    @property
    def is_in_degrees(self) -> bool:
        """Whether the zone is given in latitude and longitude and not in the local frame."""
        return bool(self.corners_deg or self.centre_deg)

    @property
    def corner_count(self) -> int:
        """Number of corners in the outline and the holes together; 0 for a circle."""
        return sum(map(len, (self.corners_m or self.corners_deg or (), *self.holes_m, *self.holes_deg)))

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if sum(each is not None for each in (self.corners_m, self.corners_deg, self.centre_m, self.centre_deg)) != 1:
            raise InputError("a zone needs either corners_m or corners_deg, or else centre_m or centre_deg")
        if self.is_circle != bool(self.centre_m or self.centre_deg):
            raise InputError("a circle needs both a centre and a radius", "radius_m")
        for unit in ("m", "deg"):
            if getattr(self, f"holes_{unit}") and not getattr(self, f"corners_{unit}"):
                raise InputError(f"goes with corners_{unit}", f"holes_{unit}")
        return self

    @model_validator(mode="after")
    def _floor_under_ceiling(self) -> Self:
        is_comparable = self.ceiling_reference == ("ground" if self.floor_m is None else self.floor_reference)
        if self.ceiling_m is not None and is_comparable and self.ceiling_m <= (self.floor_m or 0):
            raise InputError(f"{self.ceiling_m:g} m is not above the floor", "ceiling_m")
        return self
