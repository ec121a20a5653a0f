"""Fields that belong together: what follows an edit in the window, and what is said of it.

A file and `--set` mean just what they say, so nothing follows there.
"""

import math
from collections.abc import Iterator

from engine.scenario.editing import with_uav_midway, with_values
from engine.scenario.fields import FIELDS
from engine.scenario.geography import position_m, takeoff_m
from engine.scenario.model import SITES, Scenario
from engine.wording import counted, distance, listed, significant

_LIGHT_M_S = 3e8  # rounded, for round spacings; it counts only when a first carrier is given
_MOST_NAMED = 8
_FIRST_SPACING_WAVELENGTHS = 0.5  # the elements' spacing when a first carrier is given
# A UAV is left behind once it is this far from the middle, and this much farther than before, in lengths of the link.
_FAR_FROM_MIDDLE, _FARTHER_THAN_BEFORE = 0.35, 0.2


def _dependent_changes(before: Scenario, after: Scenario) -> Iterator[tuple[str, float, str]]:
    """The key, the new value and a notice, for each field that depends on one that was edited."""
    old, new = before.radio, after.radio
    if new.frequency_hz and new.frequency_hz != old.frequency_hz and after.irs.spacing_m == before.irs.spacing_m:
        wavelengths = (
            after.irs.spacing_m * old.frequency_hz / _LIGHT_M_S if old.frequency_hz else _FIRST_SPACING_WAVELENGTHS
        )
        spacing_m = float(f"{wavelengths * _LIGHT_M_S / new.frequency_hz:.4g}")
        yield (
            "irs.spacing_m",
            spacing_m,
            f"The elements' spacing followed the carrier, to {significant(1e3 * spacing_m)} mm.",
        )
    has_stated_noise = new.noise_figure_db is None and new.noise_power_dbm == old.noise_power_dbm
    if has_stated_noise and new.bandwidth_hz != old.bandwidth_hz:
        noise_dbm = round(old.noise_power_dbm + 10 * math.log10(new.bandwidth_hz / old.bandwidth_hz), 2)
        yield "radio.noise_power_dbm", noise_dbm, f"The noise power followed the bandwidth, to {noise_dbm:g} dBm."


def left_behind(before: Scenario, after: Scenario) -> list[str]:
    """A notice if the stations have just moved away from a UAV that was placed; otherwise an empty list."""

    def off_middle(scenario: Scenario) -> float:
        source, destination, uav = (complex(*position_m(scenario, site)) for site in SITES)
        return abs(uav - (source + destination) / 2) / max(abs(destination - source), 1.0)

    if (before.source, before.destination) == (after.source, after.destination):
        return []
    if off_middle(after) < max(_FAR_FROM_MIDDLE, off_middle(before) + _FARTHER_THAN_BEFORE):
        return []
    gap_m = math.dist(position_m(after, "uav"), position_m(after, "source"))
    return [
        f"The UAV stays where it was placed, {distance(gap_m)} from the source. Edit > Put the UAV midway frees it."
    ]


def followed(before: Scenario, after: Scenario) -> tuple[Scenario, list[str]]:
    """The edited scenario `after` with its dependent fields updated, and notices that say what changed.

    The elements' spacing follows the carrier, and a stated noise power follows the bandwidth. A UAV that is given a
    tether goes to the take-off point, and the gain of a surface that becomes active may be lowered.
    """
    values, notices = {}, []
    for key, value, notice in _dependent_changes(before, after):
        declaration = FIELDS[key].declaration
        if not declaration.low <= value <= declaration.high:  # type: ignore[attr-defined]
            notices.append(f"{FIELDS[key].title} did not follow: {value:g} is out of its range.")
        elif value != after.value(key):
            values[key] = value
            notices.append(notice)
    after = with_values(after, values) if values else after
    if after.irs.is_active and not before.irs.is_active and "gain" not in after.requirement.vary:
        after = with_values(after, {"requirement.vary": [*after.requirement.vary, "gain"]})
        notices.append("The surface is now active, and the optimiser may lower its gain.")
    if after.flight.tether_m and (after.flight.tether_m, takeoff_m(after)) != (
        before.flight.tether_m,
        takeoff_m(before),
    ):
        after = with_values(with_uav_midway(after), {"uav.height_m": min(after.uav.height_m, after.flight.tether_m)})
        return after, [*notices, f"On its tether the UAV hovers over the take-off point, at {after.uav.height_m:g} m."]
    return after, notices + left_behind(before, after)


def changes_text(before: Scenario, after: Scenario, subject: str) -> list[str]:
    """A sentence that lists the fields that differ, such as "The preset changed 2 fields: carrier and bandwidth."

    It comes in a list, which is empty if none differs.
    """
    titles = [
        field.title if field.title[1:2].isupper() else field.title[0].lower() + field.title[1:]
        for key, field in FIELDS.items()
        if before.value(key) != after.value(key)
    ]
    shown = titles if len(titles) <= _MOST_NAMED + 1 else [*titles[:_MOST_NAMED], f"{len(titles) - _MOST_NAMED} more"]
    return [f"{subject} changed {counted(len(titles), 'field')}: {listed(shown)}."] if titles else []
