"""The scenario's table for what a design must achieve."""

from typing import Annotated

from engine.modes import MODE_NAMES, SMALLEST_OUTAGE
from engine.scenario.declarations import Choice, Choices, Number
from engine.scenario.table import Table


class Requirement(Table):
    """The goal of a design, the limits that it must meet, and what the optimiser may vary."""

    goal: Annotated[
        str,
        Choice(
            "Goal",
            "What the recommendation and the optimiser aim for.",
            {
                "efficiency": "Best efficiency",
                "capacity": "Highest capacity",
                "outage": "Lowest outage",
                "power": "Lowest power draw",
                "time": "Longest on station",
                "coverage": "Widest coverage",
            },
            option_formats={"time": 2, "coverage": 2},
        ),
    ] = "efficiency"
    mode: Annotated[str, Choice("Mode", "The mode to optimise.", {"best": "Best of three", **MODE_NAMES})] = "best"
    vary: Annotated[
        tuple[str, ...],
        Choices(
            "Vary",
            "What the optimiser may change. It can only lower the source's power and an active surface's gain.",
            {"position": "Position", "height": "Height", "elements": "Elements", "power": "Power", "gain": "Gain"},
            option_formats={"gain": 2},
        ),
    ] = ("height", "elements")
    max_outage: Annotated[
        float | None,
        Number("Maximum outage", "A probability, such as 1e-3 or 0.1%.", "", SMALLEST_OUTAGE, 1, unset="any"),
    ] = None
    min_rate_bps: Annotated[
        float | None,
        Number(
            "Minimum rate",
            "The minimum mean rate. With a table of rates, anything slower counts as outage.",
            "bit/s",
            0,
            1e15,
            unset="any",
        ),
    ] = None
    min_endurance_s: Annotated[
        float | None,
        Number("Minimum hover time", "On a full battery, with no travel and no reserve.", "s", 0, 1e9, unset="any"),
    ] = None
    min_on_station_s: Annotated[
        float | None,
        Number(
            "Minimum on station",
            "The time that one flight must spend at its place, after the way there and back and the reserve.",
            "s",
            0,
            1e9,
            unset="any",
            file_format=2,
        ),
    ] = None
    service_s: Annotated[
        float | None,
        Number(
            "Service for",
            "How long the link must last without a break, such as 6 h. Drones then take turns.",
            "s",
            1,
            604_800,
            unset="one flight",
            file_format=2,
        ),
    ] = None
    min_coverage: Annotated[
        float,
        Number(
            "Minimum coverage",
            "The mean of the targets' served shares, such as 0.9 or 90%.",
            "",
            0,
            1,
            applies=lambda requirement: requirement.goal != "coverage",
            file_format=2,
        ),
    ] = 1.0
    margin_db: Annotated[
        float,
        Number("Required margin", "The outage and rate limits must hold with every SNR this much lower.", "dB", 0, 100),
    ] = 0.0
    drift_m: Annotated[
        float,
        Number(
            "Drift", "The limits must also hold with the UAV this far from its place, in any direction.", "m", 0, 1000
        ),
    ] = 0.0
