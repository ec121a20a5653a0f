"""A chart as plain data. One widget draws every chart, and the exports write the same data."""

from dataclasses import dataclass
from typing import Literal

from engine.arrays import Array
from engine.scenario._variables import VARIABLES
from engine.scenario.fields import FIELDS

__all__ = ["KIND_NAMES", "Axis", "Chart", "Guide", "Kind", "Series", "field_axis"]

Kind = Literal[
    "line",
    "trace",  # a thin line, for a curve with fine detail
    "band",
    "steps",
    "simulated",
    "optimum",
    "answer",
    "path",
    "points",
    "chosen",
    "marked",
    "lost",
    "named",
    "starred",
    "dots",
    "region",  # its points come in pairs: opposite corners of the rectangles that it is made of
]

KIND_NAMES = {
    "simulated": "simulated, 95% interval",
    "steps": "simulated histogram",
    "optimum": "optimum",
    "answer": "the paper's answer",
    "path": "the paper's iterations",
}


@dataclass(frozen=True)
class Axis:
    """One axis of a chart: what it shows, in which unit, and on what scale."""

    name: str
    unit: str = ""
    log: bool = False
    floor: float | None = None  # the view stops here, however low the data go
    shown_as: str = ""  # clearer words for people, where exported files must keep the name

    @property
    def title(self) -> str:
        """The name with its unit, as the heading of exported data."""
        return self._with_unit(self.name)

    @property
    def caption(self) -> str:
        """What is written along the axis."""
        return self._with_unit(self.shown_as or self.name)

    def _with_unit(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name


def field_axis(key: str, log: bool = False) -> Axis:
    """The axis for a field of the scenario, by its dotted key."""
    if key == "irs.elements":
        return Axis("Surface elements", "count", log)
    if key not in FIELDS:
        return Axis(VARIABLES[key].title, VARIABLES[key].declaration.unit, log)
    return Axis(FIELDS[key].title, FIELDS[key].unit or "no unit", log)


@dataclass(frozen=True, eq=False)
class Series:
    """One line, or one set of markers, of a chart."""

    label: str
    x: Array
    y: Array
    mode: str = ""  # gives the colour and the line style; empty for neutral
    kind: Kind = "line"
    shade: int = 0  # tells apart the members of a family
    interval: tuple[Array, Array] | None = None

    @property
    def full_label(self) -> str:
        """The label with the kind of series, to tell it from others of the same label."""
        return f"{self.label}, {self.kind}" if self.kind in KIND_NAMES else self.label


@dataclass(frozen=True)
class Guide:
    """A straight line across the chart, at a value of its "x" or "y" axis."""

    axis: Literal["x", "y"]
    value: float
    label: str


@dataclass(frozen=True)
class Caption:
    """Words that stand at a point of a chart."""

    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Chart:
    """Series on two axes, with the straight lines that guide the eye."""

    x: Axis
    y: Axis
    series: tuple[Series, ...]
    guides: tuple[Guide, ...] = ()
    title: str = ""
    captions: tuple[Caption, ...] = ()

    def draws_like(self, other: "Chart") -> bool:
        """Whether the two charts would look the same, whatever their labels."""

        def content(chart: Chart) -> list[object]:
            arrays = [array.tobytes() for s in chart.series for array in (s.x, s.y, *(s.interval or ()))]
            return [chart.x, chart.y, chart.guides, [(s.mode, s.kind, s.shade) for s in chart.series], arrays]

        return content(self) == content(other)
