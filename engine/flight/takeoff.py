"""Where the flight begins and ends, and whether it may."""

from dataclasses import dataclass

import numpy as np

from engine.flight.airspace import Airspace
from engine.scenario.geography import Point, takeoff_m
from engine.scenario.model import Scenario
from engine.wording import listed

_MEND = "set flight.takeoff_latitude_deg and takeoff_longitude_deg"


@dataclass(frozen=True)
class Takeoff:
    place_m: Point
    fault: str = ""
    warnings: tuple[str, ...] = ()


def takeoff_of(scenario: Scenario) -> Takeoff:
    airspace, place = Airspace.of(scenario), takeoff_m(scenario)
    ground_m, faults, warnings = float(airspace.land.altitude_m(*place)), [], []
    for volume, _ in airspace.holders(np.array(place[:1]), np.array(place[1:])):
        bottom_m, top_m = volume.span_m(ground_m)
        if not volume.zone:
            warnings.append(
                f"The UAV takes off and lands within {volume.margin_m:g} m of {volume.phrase}. "
                f"To keep clear of its mast, {_MEND}."
            )
        elif bottom_m < ground_m + airspace.clearance_m and top_m > ground_m:
            faults.append(volume.phrase)
    fault = f"the take-off point is in or within {scenario.flight.zone_margin_m:g} m of {listed(faults[:3])}"
    return Takeoff(place, f"{fault} (to move it, {_MEND})" if faults else "", tuple(warnings))
