"""The words for what is found in fitting a hop to a flight's log."""

from engine._findings import kind_of_finding
from engine.wording import counted, listed


@kind_of_finding()
def from_the_log(*, notice: str) -> str:
    return notice


@kind_of_finding()
def taken_from_the_scenario(*, station: str, power_dbm: float | None, has_place: bool) -> str:
    parts = [] if has_place else [f"the {station}'s place"]
    parts += [] if power_dbm is None else [f"the power ({power_dbm:g} dBm)"]
    return f"Not in the log, so taken from the scenario: {listed(parts)}. Correct what differed on the flight."


@kind_of_finding()
def points_left_out(*, low: int, lowest_m: float, unknown: int) -> str:
    parts = [f"{counted(low, 'point')} under {lowest_m:g} m of height"] if low else []
    parts += [f"{counted(unknown, 'point')} beyond the known ground"] if unknown else []
    return f"Left out {listed(parts)}."


@kind_of_finding()
def too_few_points(*, points: int, spots: int) -> str:
    return (
        f"The points are too few to trust: {points:,} in {counted(spots, 'place')}. Fly a longer and more varied "
        "route. This fit will not lower the shadowing."
    )


@kind_of_finding()
def weak_frames_missing(*, dropouts: int, weak_share: float) -> str:
    signs = [f"the log has {counted(dropouts, 'dropout')}"] if dropouts else []
    signs += [f"{weak_share:.0%} of its points lie near the sensitivity"] if weak_share >= 0.01 else []
    return f"Weak frames are missing, so the fit is too hopeful: {listed(signs)}."


@kind_of_finding()
def halves_differ(*, apart_db: float) -> str:
    return f"The flight's two halves differ by {apart_db:.1f} dB, so one constant does not describe it well."


@kind_of_finding()
def offset_unlikely(*, offset_db: float) -> str:
    size = f"{abs(offset_db):.0f} dB {'more' if offset_db > 0 else 'less'} loss than predicted"
    return f"{size} is unlikely. Before you adopt it, check the power, the band, the antennas and the station's place."
