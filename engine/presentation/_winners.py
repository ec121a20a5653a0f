"""Which mode wins, as a chart, as text, and in a sentence on what the surface needs."""

from collections.abc import Iterator

import numpy as np

from engine.analysis._winners import OUTCOMES, Span, Winners
from engine.arrays import Array
from engine.modes import MODE_NAMES, MODES
from engine.optimization._levers import MOST_GAIN_DB
from engine.optimization._surface_needs import SurfaceNeeds
from engine.presentation.charts import Caption, Chart, Guide, Series, field_axis
from engine.scenario._variables import VARIABLES
from engine.scenario.fields import FIELDS
from engine.scenario.model import Scenario
from engine.wording import listed, significant

OUTCOME_NAMES = MODE_NAMES | {"none": "None meets the requirement", "unknown": "Ground not known"}
_LETTERS = dict(zip(OUTCOMES, "RSB.?", strict=True))
_ROOM_FOR_A_CAPTION = 0.04  # of the chart's side, from a region's middle to its nearest edge
_TEXT_COLUMNS, _TEXT_ROWS = 60, 20


def _edges(span: Span) -> Array:
    """Where each step's cell begins and ends: halfway to its neighbours, on the axis's own scale."""
    values = np.log(span.values) if span.log else span.values.astype(float)
    distinct = np.unique(values)  # a whole number that repeats has one cell, and its repeats none
    halves = np.diff(distinct) / 2
    edges = np.concatenate([distinct[:1] - halves[0], distinct[:-1] + halves, distinct[-1:] + halves[-1]])
    edges = np.append(edges[np.searchsorted(distinct, values)], edges[-1])
    return np.exp(edges) if span.log else edges


def _rectangles(is_inside: Array, x_edges: Array, y_edges: Array) -> tuple[Array, Array]:
    """The opposite corners of each run of cells up a column."""
    column, row = np.nonzero(np.diff(is_inside, axis=1, prepend=False, append=False))
    return x_edges[column + np.arange(len(column)) % 2], y_edges[row]


def _captions(found: Winners) -> Iterator[Caption]:
    """Each large region's name at its innermost cell, so that the chart can be read without colour."""
    for index, outcome in enumerate(OUTCOMES):
        inside, depth = found.outcomes == index, 0
        while (wider := np.pad(inside, 1)).any():
            innermost, depth = inside, depth + 1
            inside = inside & wider[2:, 1:-1] & wider[:-2, 1:-1] & wider[1:-1, 2:] & wider[1:-1, :-2]
            inside &= wider[2:, 2:] & wider[2:, :-2] & wider[:-2, 2:] & wider[:-2, :-2]
        if depth > _ROOM_FOR_A_CAPTION * max(found.outcomes.shape):
            column, row = (cells := np.argwhere(innermost))[len(cells) // 2]
            name = "None" if outcome == "none" else OUTCOME_NAMES[outcome]
            yield Caption(float(found.across.values[column]), float(found.up.values[row]), name)


def _present(scenario: Scenario, span: Span) -> float | None:
    """A passive surface stands at no gain."""
    value = VARIABLES[span.key].present(scenario)
    value = 0.0 if value is None and span.key == "irs.gain_db" else value
    return value if value is not None and np.isfinite(value) and (value > 0 or not span.log) else None


def winner_chart(found: Winners, design_name: str = "Current design") -> Chart:
    """A region for each winning mode, with the scenario's own design marked."""
    edges, series = (_edges(found.across), _edges(found.up)), []
    for index, outcome in enumerate(OUTCOMES):
        if (is_inside := found.outcomes == index).any():
            mode, shade = (outcome, 0) if outcome in MODES else ("", index - len(MODES))
            series.append(Series(OUTCOME_NAMES[outcome], *_rectangles(is_inside, *edges), mode, "region", shade))
    x, y = (_present(found.scenario, span) for span in (found.across, found.up))
    guides: tuple[Guide, ...] = ()
    if x is not None and y is not None:
        series.append(Series(design_name, np.array([x]), np.array([y]), kind="marked"))
    elif x is not None or y is not None:
        guides = (Guide("x", x, "now") if x is not None else Guide("y", y or 0.0, "now"),)
    axes = (field_axis(span.key, span.log) for span in (found.across, found.up))
    return Chart(next(axes), next(axes), tuple(series), guides, captions=tuple(_captions(found)))


def winner_note(scenario: Scenario) -> str:
    """What winning means, and how far the chart holds."""
    goal = FIELDS["requirement.goal"].declaration.options[scenario.requirement.goal]  # type: ignore[attr-defined]
    alone = ", for the destination alone" if scenario.has_targets else ""
    return f"The winner meets the requirement and is best for the goal, “{goal}”{alone}. The borders are approximate."


def winners_text(found: Winners) -> str:
    """The chart in letters, for a terminal."""
    columns, rows = (
        np.unique(np.linspace(0, span.steps - 1, most).round().astype(int))
        for span, most in ((found.across, _TEXT_COLUMNS), (found.up, _TEXT_ROWS))
    )
    letters = np.array(list(_LETTERS.values()))[found.outcomes]
    lines = [field_axis(found.up.key).title]
    lines += [f"{found.up.values[row]:>10.5g} | {''.join(letters[columns, row])}" for row in rows[::-1]]
    first, last = (significant(each) for each in found.across.values[[0, -1]])
    scale = ", in equal ratios" if found.across.log else ""
    lines += [f"{'':13}{first} {last:>{max(len(columns) - len(first) - 1, 1)}}"]
    lines += [f"{'':13}{field_axis(found.across.key).title}{scale}", ""]
    seen = [outcome for index, outcome in enumerate(OUTCOMES) if (found.outcomes == index).any()]
    return "\n".join([*lines, "   ".join(f"{_LETTERS[outcome]} {OUTCOME_NAMES[outcome]}" for outcome in seen)])


def needs_sentences(needs: SurfaceNeeds) -> list[str]:
    """What the surface would need in order to beat the relay, and to win."""
    to_win, of_the_relay = needs.to_win, needs.to_beat_the_relay
    if to_win.is_met:
        return ["With this design, the surface wins."]
    if not (of_the_relay.is_met or of_the_relay.changes):
        return [
            "With the UAV where it is, the surface does not beat the relay, even with steady pointing, as many "
            f"elements as fit and up to {MOST_GAIN_DB} dB of gain. It does best close to a station."
        ]
    if to_win == of_the_relay:
        return [f"To win here, the surface would need {listed(to_win.changes, 'or')}."]
    first = f"To beat the relay here, the surface would need {listed(of_the_relay.changes, 'or')}."
    second = f"To beat both together too, it would need {listed(to_win.changes, 'or')}."
    return [
        "The surface beats the relay here." if of_the_relay.is_met else first,
        second if to_win.changes else "No plausible change lets it beat both together.",
    ]
