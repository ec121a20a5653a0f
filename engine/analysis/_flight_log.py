"""What a flight measured: where the UAV was, and the level that was received."""

from dataclasses import dataclass, field
from typing import Literal

from engine.arrays import Array

LOWEST_HEIGHT_M = 15.0  # below it the UAV is landing or on the ground, which says nothing of a hop
ON_THE_GROUND_M = 5.0  # a log whose first height is within this of zero begins before take-off


@dataclass(frozen=True, eq=False)
class FlightLog:
    """The whole records of one direction of a link, in the order of the flight."""

    name: str
    places: Array  # rows of latitude and longitude, or of metres east and north of the source
    heights_m: Array
    level_dbm: Array
    heights_from: Literal["ground", "take-off", "sea"] = "ground"
    is_in_degrees: bool = True
    time_s: Array | None = None
    power_dbm: Array | None = None  # of the transmitter, if the log has it
    takeoff_deg: tuple[float, float] | None = None  # if the log shows it
    dropouts: int = 0  # records which say that nothing was heard
    notices: list[str] = field(default_factory=list)
