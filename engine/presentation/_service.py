"""Coverage, alternatives and the rotation of drones, as tables, sentences and charts."""

import math
from itertools import islice

import numpy as np

from engine.analysis._coverage import Coverage
from engine.analysis._samples import Sampled
from engine.arrays import Array
from engine.channel._tracing import hop_states
from engine.flight._rotation import Rotation
from engine.modes import MODE_NAMES
from engine.optimization._alternatives import NAMES, Alternative, Alternatives
from engine.optimization.optimum import Optimum
from engine.presentation._table import Table
from engine.presentation.charts import Axis, Chart, Guide, Series
from engine.scenario._targets import size_text
from engine.scenario.geography import frame_of
from engine.scenario.model import Scenario
from engine.wording import (
    counted,
    distance,
    duration,
    listed,
    margins_text,
    place_text,
    quoted,
    share_text,
    stated_time,
)

_MOST_LOSSES_TOLD = 4
_MOST_STRETCHES = 3
_MOST_TURNS = 48
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_OFF_CENTRE = 0.15  # of an area's width: lost ground whose middle is nearer its own than this lies on no one side
_SHADOW_DB = 6.0  # of diffraction, from which the ground is taken as the cause


def place_of(scenario: Scenario, x_m: float, y_m: float) -> str:
    """A point of the local frame in words: in degrees on the Earth, and otherwise in metres."""
    if scenario.is_geographic:
        return place_text(*frame_of(scenario).to_degrees(x_m, y_m))
    return f"{x_m:z,.0f} m east, {y_m:z,.0f} m north"


def targets_table(coverage: Coverage) -> Table:
    """Each target's size, served share and worst margin; and last, the coverage."""
    unknown = coverage.shares_of(coverage.is_unknown)
    rows = []
    for part, share, margin_db, missing in zip(
        coverage.samples.parts, coverage.shares, coverage.worst_margins_db, unknown, strict=True
    ):
        margin = "not known" if missing == 1 else margins_text([margin_db])
        rows.append([part.target.name[:40], size_text(part.target), share_text(share), margin])
    failing = tuple((row, 2) for row, share in enumerate(coverage.shares) if share < 1)
    rows.append(["Coverage", "", share_text(coverage.share), ""])
    return Table(("Target", "Size", "Served", "Worst margin"), rows, (len(rows) - 1,), failing_cells=failing)


def coverage_note(coverage: Coverage) -> str:
    """What the coverage is, and how fine its points are."""
    spacings_m = [part.spacing_m for part in coverage.samples.parts if part.spacing_m]
    sampled = f" Shares are estimates, from points up to {distance(max(spacings_m))} apart." if spacings_m else ""
    is_lost_above_zero = (coverage.margins_db[~coverage.is_served] > 0).any()
    fading = " A point needs enough margin to ride out fading, not just 0 dB." if is_lost_above_zero else ""
    return f"Coverage is the mean of the targets' shares.{sampled}{fading}"


def _where(part: Sampled, is_lost: Array) -> str:
    """The words that say which part of a track or an area is lost."""
    if part.target.kind == "track":
        stretches = sorted(part.stretches_m(is_lost), key=lambda ends: ends[0] - ends[1])
        told = [
            f"{start_m / 1000:.2f} to {stop_m / 1000:.2f}" for start_m, stop_m in sorted(stretches[:_MOST_STRETCHES])
        ]
        return f", {'mainly ' if len(stretches) > _MOST_STRETCHES else ''}at km {listed(told)}"
    east_m, north_m = np.average(part.places_m[is_lost], 0, part.sizes[is_lost]) - np.average(
        part.places_m, 0, part.sizes
    )
    if math.hypot(east_m, north_m) < _OFF_CENTRE * math.sqrt(part.sizes.sum()):
        return ""
    return f", mostly in its {_COMPASS[round(math.degrees(math.atan2(east_m, north_m)) / 45) % len(_COMPASS)]}"


def _causes(coverage: Coverage) -> Array:
    """For each point, the likeliest reason for its loss, if it is lost."""
    column, budgets = coverage.batch.column, coverage.budgets.directions
    up_db, down_db = (
        np.min([column(getattr(each, hop).mean_snr_db) for each in budgets], 0) for hop in ("uplink", "downlink")
    )
    loss = hop_states(coverage.batch)[1].loss
    diffraction_db, trees_db = (column(0.0 if each is None else each) for each in (loss.diffraction_db, loss.trees_db))
    obstacle = "the ground or a building" if coverage.scenario.ground.buildings else "the terrain"
    cases = {
        "the ground there, or on the way, is not known": coverage.is_unknown,
        "the hop from the source to the UAV is too weak": (up_db < down_db) & (coverage.mode != "irs"),
        "trees are in the way": trees_db > np.maximum(diffraction_db, _SHADOW_DB),
        f"{obstacle} hides the UAV": diffraction_db > _SHADOW_DB,
    }
    return np.select(list(cases.values()), list(cases), "the signal is too weak there")


def lost_parts(coverage: Coverage) -> list[str]:
    """Sentences on the targets that are not wholly served, with where and why. The worst come first."""
    causes, wholly, partly = _causes(coverage), dict[str, list[str]](), []
    for index in np.argsort(coverage.shares, kind="stable"):
        part, own, share = coverage.samples.parts[index], coverage.samples.slices[index], coverage.shares[index]
        if (is_lost := ~coverage.is_served[own]).any():
            kinds, counts = np.unique(causes[own][is_lost], return_counts=True)
            if share:
                lost = 100 - min(math.floor(100 * share + 1e-9), 99)
                partly.append(f"“{part.target.name}” loses {lost}%{_where(part, is_lost)}: {kinds[counts.argmax()]}.")
            else:
                wholly.setdefault(kinds[counts.argmax()], []).append(part.target.name)
    found = [f"{quoted(names)} {_is(len(set(names)))} not served: {cause}." for cause, names in wholly.items()]
    if (others := len(partly) - _MOST_LOSSES_TOLD) > 0:
        partly[_MOST_LOSSES_TOLD:] = [f"{counted(others, 'more target')} {_is(others)} served only in part."]
    return found + partly


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def gains_sentence(optimum: Optimum) -> str:
    """What would serve more than the best design does. Empty if that serves all."""
    if not (coverage := optimum.best.coverage) or coverage.share == 1:
        return ""
    if not optimum.gains:
        return "More power, height or poles would add little; it would take a second drone, or another source."
    gains = [f"{share_text(gain.share)} with {gain.change}" for gain in optimum.gains]
    return f"From the same place the coverage would be {'; '.join(gains)}."


def track_chart(coverage: Coverage, index: int) -> Chart:
    """The margin along the track at that index of the targets, with its lost stretches as a band under the line."""
    part, own = coverage.samples.parts[index], coverage.samples.slices[index]
    along_km, margins_db, is_lost = part.along_m / 1000, coverage.margins_db[own], ~coverage.is_served[own]
    is_known = np.isfinite(margins_db)
    breaks = np.flatnonzero(np.diff(part.cells[is_known]) > 1) + 1  # at buildings and at unknown ground
    pieces = zip(np.split(along_km[is_known], breaks), np.split(margins_db[is_known], breaks), strict=True)
    series = [Series(MODE_NAMES[coverage.mode], x, y, coverage.mode) for x, y in pieces if x.size]
    floor_db = np.full(2, min(margins_db[is_known].min(initial=0.0), 0.0) - 3)
    stretches = part.stretches_m(is_lost) if is_lost.any() else []
    series += [Series("Not served", np.array(ends) / 1000, floor_db, kind="lost") for ends in stretches]
    x_axis, guides = Axis("Distance along the track", "km"), (Guide("y", 0.0, "sensitivity"),)
    return Chart(x_axis, Axis("Margin", "dB"), tuple(series), guides, part.target.name[:40])


def figures_of(alternative: Alternative) -> dict[str, str]:
    """An alternative's time, margin and coverage, as far as it has them, by their labels."""
    time_s, coverage = alternative.on_station_s, alternative.coverage
    figures = {} if time_s is None else {"On station": duration(time_s)}
    figures["Margin"] = margins_text([min(alternative.margins_db)])
    return figures if coverage is None else figures | {"Coverage": share_text(coverage)}


def alternative_line(alternative: Alternative) -> str:
    """An alternative's figures in a few words, such as "22 min, margin 14 dB, coverage 80%"."""
    figures = figures_of(alternative)
    parts = [text if label == "On station" else f"{label.lower()} {text}" for label, text in figures.items()]
    return ", ".join(parts) + ("" if alternative.outcome.feasible else " (not met)")


def alternatives_table(found: Alternatives) -> Table:
    """The recommended design and each named alternative, with their figures and places."""
    scenario, rows = found.optimum.scenario, []
    every = (found.recommended, *found.named)
    for each in every:
        design, name = (
            each.outcome.design,
            NAMES.get(each.offers, "Recommended" if each.outcome.feasible else "Nearest"),
        )
        if design.mode != found.recommended.outcome.design.mode:
            name += f" ({MODE_NAMES[design.mode].lower()})"
        where = place_of(scenario, design.x_m, design.y_m), f"{design.height_m:,.0f} m"
        rows.append([name, *figures_of(each).values(), *where, "met" if each.outcome.feasible else "not met"])
    header = ("", *figures_of(found.recommended), "Place", "Height", "Requirement")
    failing = tuple((row, len(header) - 1) for row, each in enumerate(every) if not each.outcome.feasible)
    return Table(header, rows, (0,), failing_cells=failing)


def trade_point(found: Alternatives, alternative: Alternative) -> tuple[Array, Array]:
    """Where a design lies on the chart of the trade, as two arrays of one number."""
    scale = 100 if found.traded == "coverage" else 1
    return np.array([alternative.figure("time") / 60]), np.array([scale * alternative.figure(found.traded)])


def trade_chart(found: Alternatives) -> Chart:
    """Margin, or coverage, against time on station, with the recommended design and the named ones marked."""
    mode = found.recommended.outcome.design.mode
    x, y = np.hstack([trade_point(found, each) for each in found.trade])
    series = [Series("Best trade found", x, y, mode), Series("Best trade found", x, y, mode, "points")]
    for number, each in enumerate(found.named):
        series.append(Series(NAMES[each.offers], *trade_point(found, each), kind="named", shade=number))
    series.append(Series("Recommended", *trade_point(found, found.recommended), kind="starred"))
    least_s = found.optimum.scenario.requirement.min_on_station_s
    guides = (Guide("x", least_s / 60, "required"),) if least_s and least_s / 60 < 2 * x.max() else ()
    y_axis = Axis("Coverage", "%") if found.traded == "coverage" else Axis("Margin", "dB")
    return Chart(Axis("Time on station", "min"), y_axis, tuple(series), guides)


def rotation_counts(rotation: Rotation) -> str:
    """What a service takes, such as "3 drones, 8 batteries, 17 sorties"."""
    counts = ((rotation.drones, "drone"), (rotation.batteries, "battery"), (rotation.sorties, "sortie"))
    return ", ".join(counted(*each) for each in counts)


def rotation_sentence(rotation: Rotation) -> str:
    """What a service takes, and what that rests on."""
    service, flight = stated_time(rotation.service_s), rotation.flight
    if rotation.sorties == 1:
        return f"One {'tethered ' if flight.tether_m else ''}drone gives the service of {service} in one flight."
    charging = "no battery is charged in the field"
    if rotation.chargers:
        charging = f"{counted(rotation.chargers, 'charger')}, at {stated_time(flight.charge_s or 0)} for a battery"
    return (
        f"A service of {service} takes {rotation_counts(rotation)}. That is with {duration(rotation.on_station_s)} "
        f"on station, a turnaround of {stated_time(flight.turnaround_s)}, and {charging}."
    )


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def timetable(rotation: Rotation, most: int | None = _MOST_TURNS) -> Table:
    """The sorties, in hours, minutes and seconds from the first take-off. Past `most`, the rest are only counted."""
    rows = [[*map(str, turn[:3]), *map(_clock, turn[3:])] for turn in islice(rotation.turns(), most)]
    if (others := rotation.sorties - len(rows)) > 0:
        rows.append([f"{others:,} more", *[""] * 6])
    return Table(("Sortie", "Drone", "Battery", "Take-off", "Arrives", "Leaves", "Lands"), rows)
