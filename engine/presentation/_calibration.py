"""A calibration in words and charts, and whether a scenario has one."""

import numpy as np

from engine.analysis._calibration import Calibration
from engine.arrays import Array
from engine.presentation.charts import Axis, Chart, Series
from engine.scenario.model import HOPS, Scenario
from engine.wording import counted

BAD_SPOT_NOTE = (
    "Shadowing belongs to the place, so the outage is partly the chance of a bad spot, which a short move may cure."
)

_MOST_DRAWN = 1500


def calibration_label(scenario: Scenario) -> str:
    """Whether the scenario is calibrated, in a few words for the card. It is empty where there are no notes."""
    hops = [hop for hop in HOPS if getattr(scenario, hop).calibration]
    if not hops:
        return "Not calibrated" if scenario.is_geographic else ""
    return "Both hops calibrated" if len(hops) == len(HOPS) else f"Only the {hops[0]} calibrated"


def calibration_notes(scenario: Scenario) -> list[str]:
    """Whether each hop is calibrated, and by what. Nothing for a study that is neither on the Earth nor calibrated."""
    records = {hop: getattr(scenario, hop).calibration for hop in HOPS}
    if not any(records.values()):
        return ["It is not calibrated by a test flight."] if scenario.is_geographic else []
    return [
        f"The {hop} is calibrated: {record}." if record else f"The {hop} is not calibrated."
        for hop, record in records.items()
    ]


def fit_sentences(found: Calibration) -> list[str]:
    """What the fit says, and how well it did on the half of the flight that it did not see."""
    more = "more" if found.offset_db >= 0 else "less"
    return [
        f"The {found.hop} lost {abs(found.offset_db):.1f} dB {more} than predicted, with a spread of "
        f"{found.spread_db:.1f} dB, over {counted(len(found.measured_dbm), 'point')}.",
        f"Fitted to the first half alone, the error on the second is {found.held_out_db:.1f} dB RMS. With no fit it is "
        f"{found.unfitted_db:.1f} dB.",
    ]


def drawn_points(found: Calibration) -> Array:
    """The indices of the points that a picture shows: all of them, or an even choice."""
    return np.arange(0, len(found.measured_dbm), len(found.measured_dbm) // _MOST_DRAWN + 1)


def calibration_charts(found: Calibration) -> list[Chart]:
    """The measured and the predicted level against time, distance and elevation."""
    shown = drawn_points(found)
    in_order = (
        (Axis("Point", ""), shown + 1.0) if found.time_s is None else (Axis("Time", "min"), found.time_s[shown] / 60)
    )
    axes = (
        in_order,
        (Axis("Distance", "m"), found.distance_m[shown]),
        (Axis("Elevation", "°"), found.elevation_deg[shown]),
    )
    return [
        Chart(
            axis,
            Axis("Received level", "dBm"),
            (
                Series("Measured", x, found.measured_dbm[shown], kind="dots"),
                Series("Predicted, before the fit", x, found.predicted_dbm[shown], "uav", "dots"),
            ),
        )
        for axis, x in axes
    ]
