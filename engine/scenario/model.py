"""The scenario. Each field is declared once, here or in a file of tables beside this one.

Validation, the form, `--set`, the sweep axes and the reference page all read these declarations.
"""

import math
from typing import Annotated, Any, Self

from pydantic import field_validator, model_validator

from engine import limits
from engine.errors import InputError
from engine.modes import MODES
from engine.scenario._link_tables import WORK_WITHOUT_A_CARRIER
from engine.scenario._link_tables import Hop as Hop
from engine.scenario._link_tables import Radio as Radio
from engine.scenario._margins import Margins
from engine.scenario._requirement_table import Requirement as Requirement
from engine.scenario._site_tables import Destination as Destination
from engine.scenario._site_tables import Site as Site
from engine.scenario._site_tables import Source as Source
from engine.scenario._site_tables import Station as Station
from engine.scenario._site_tables import Uav as Uav
from engine.scenario._target_table import Target, area_m2
from engine.scenario.declarations import Flag, Number, Text
from engine.scenario.flight_tables import Flight, Zone
from engine.scenario.ground_table import Ground
from engine.scenario.hardware_tables import Airframe as Airframe
from engine.scenario.hardware_tables import Irs as Irs
from engine.scenario.table import Table

FORMAT = 2  # the newest; a file is written in the oldest that holds it
SITES = ("source", "destination", "uav")
HOPS = ("uplink", "downlink")


class Simulation(Table):
    """The settings of the Monte Carlo simulation."""

    trials: Annotated[
        int,
        Number("Trials", "For the window's markers; 0 turns them off.", "", 0, limits.MAX_TRIALS, whole=True),
    ] = 100_000
    seed: Annotated[int, Number("Seed", "One seed gives one result.", "", 0, limits.MAX_SEED, whole=True)] = 1
    per_element: Annotated[
        bool, Flag("Each element's path", "Simulate each element's own distance and angle, not the centre's.")
    ] = False


class Scenario(Table):
    """The complete, validated and immutable description of one link, as a scenario file holds it."""

    name: Annotated[str, Text("Name", "The title of the window and of reports.")] = "Untitled"
    description: Annotated[str, Text("Description", "A line for reports.", advanced=True)] = ""
    source: Source = Source()
    destination: Destination = Destination()
    uav: Uav = Uav()
    airframe: Airframe = Airframe()
    irs: Irs = Irs()
    radio: Radio = Radio()
    uplink: Hop = Hop()
    downlink: Hop = Hop()
    requirement: Requirement = Requirement()
    simulation: Simulation = Simulation()
    flight: Flight = Flight()
    ground: Ground = Ground()
    no_fly_zones: tuple[Zone, ...] = ()
    targets: tuple[Target, ...] = ()

    @property
    def is_geographic(self) -> bool:
        """Whether the scenario has a place on the Earth, that is, the source has a latitude and longitude."""
        return self.source.latitude_deg is not None

    @property
    def margins(self) -> Margins:
        """The allowances with which the limits are judged."""
        error_m = self.ground.error_m if self.ground.has_files else 0.0
        return Margins(self.requirement.margin_db, self.requirement.drift_m, error_m)

    @property
    def has_targets(self) -> bool:
        """Whether more than one point is to be served, so that a design is judged by its coverage."""
        return bool(self.targets or self.destination.radius_m)

    @property
    def is_flown(self) -> bool:
        """Whether a flight is planned: always on the Earth, and elsewhere once the time on station is asked about."""
        requirement = self.requirement
        is_timed = requirement.goal == "time" or requirement.min_on_station_s or requirement.service_s
        return bool(self.is_geographic or is_timed or self.flight.tether_m)

    @property
    def asks_for_service(self) -> bool:
        """Whether the choice of a design depends on its coverage or on its time on station."""
        return bool(self.has_targets or self.requirement.goal == "time" or self.requirement.min_on_station_s)

    @property
    def highest_m(self) -> float:
        """The greatest height that the UAV may have: its maximum height, or the tether's length if that is less."""
        return min(self.uav.max_height_m, self.flight.tether_m or math.inf)

    @property
    def has_way_back(self) -> bool:
        """Whether the destination answers, so that the link must work in both directions."""
        return self.destination.tx_power_dbm is not None

    @property
    def shows_surface(self) -> bool:
        """Whether the surface is of interest. It is not once the requirement asks for the relay alone."""
        return self.requirement.mode != "uav"

    @property
    def shown_modes(self) -> tuple[str, ...]:
        """The modes that tables and charts show."""
        return MODES if self.shows_surface else ("uav",)

    def value(self, key: str) -> Any:
        """The value of the field that a dotted key such as "uav.height_m" names."""
        table, _, name = key.rpartition(".")
        return getattr(getattr(self, table) if table else self, name)

    @model_validator(mode="after")
    def _carrier_where_needed(self) -> Self:
        if self.radio.frequency_hz is None:
            for key in ("uplink.model", "downlink.model", "irs.element_pattern"):
                if self.value(key) not in WORK_WITHOUT_A_CARRIER:
                    raise InputError(f'"{self.value(key)}" needs a carrier: set radio.frequency_hz', key)
            for key in ("irs.attitude_error_deg", "irs.position_error_m"):
                if self.value(key):
                    raise InputError("needs a carrier, which sets the beam's width: set radio.frequency_hz", key)
        return self

    @model_validator(mode="after")
    def _ground_where_needed(self) -> Self:
        for hop in HOPS:
            if getattr(self, hop).model == "terrain" and not self.ground.has_files:
                raise InputError('"terrain" needs a file in ground.terrain or ground.buildings', f"{hop}.model")
        return self

    @model_validator(mode="after")
    def _anchored_at_the_source(self) -> Self:
        placed = [f"{site}.latitude_deg" for site in SITES if getattr(self, site).latitude_deg is not None]
        placed += ["no_fly_zones" for zone in self.no_fly_zones if zone.is_in_degrees]
        placed += ["targets" for target in self.targets if target.is_in_degrees]
        if self.flight.takeoff_latitude_deg is not None:
            placed.append("flight.takeoff_latitude_deg")
        placed += [f"ground.{kind}" for kind in ("terrain", "buildings", "trees") if getattr(self.ground, kind)]
        if placed and not self.is_geographic:
            raise InputError("needs the source to have a latitude and longitude too", placed[0])
        return self

    @model_validator(mode="after")
    def _zones_within_limits(self) -> Self:
        corners = sum(zone.corner_count for zone in self.no_fly_zones)
        if len(self.no_fly_zones) > limits.MAX_ZONES or corners > limits.MAX_ZONE_CORNERS:
            raise InputError(
                f"the limit is {limits.MAX_ZONES:,} zones with {limits.MAX_ZONE_CORNERS:,} corners in all",
                "no_fly_zones",
            )
        return self

    @model_validator(mode="after")
    def _targets_within_limits(self) -> Self:
        if sum(len(ring) for target in self.targets for ring in target.rings) > limits.MAX_TARGET_CORNERS:
            raise InputError(f"the limit is {limits.MAX_TARGET_CORNERS:,} corners and points in all", "targets")
        total_m2 = math.pi * (self.destination.radius_m or 0.0) ** 2 + sum(map(area_m2, self.targets))
        if total_m2 > limits.MAX_TARGET_AREA_M2:
            sizes = f"{total_m2 / 1e6:,.1f} km² in all, and the limit is {limits.MAX_TARGET_AREA_M2 / 1e6:g} km²"
            raise InputError(f"the areas cover {sizes}", "targets")
        return self

    @field_validator("targets", mode="before")
    @classmethod
    def _few_enough_targets(cls, targets: object) -> object:
        if isinstance(targets, list | tuple) and len(targets) > limits.MAX_TARGETS:  # before any is looked at
            raise InputError(f"there are {len(targets):,}, and the limit is {limits.MAX_TARGETS}")
        return targets
