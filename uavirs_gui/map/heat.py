"""A field of results as an image and a contour, made on a worker thread."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg

from engine.analysis.maps import ResultMap, baseline, ground_map, side_map
from engine.arrays import Array
from engine.exchange.tables import columns_csv, columns_mat
from engine.modes import MODE_NAMES, MODES, SMALLEST_OUTAGE
from engine.presentation.charts import Axis
from engine.presentation.curves import QUANTITIES
from engine.progress import Progress
from engine.scenario.geography import position_m
from engine.scenario.model import Scenario
from uavirs_gui.jobs import Publish

LAYERS = {"efficiency": "Efficiency", "capacity": "Capacity", "outage": "Outage", "mode": "Best mode"}
_GROUND_AXES, _SIDE_AXES = ("East (m)", "North (m)"), ("Distance from source (m)", "Height (m)")


@dataclass(frozen=True)
class Subject:
    """What a heat map shows. It leaves out whatever the map itself varies, so a drag of that costs nothing."""

    scenario: Scenario
    irs_model: str
    moving: str  # "uav" or "destination" over the ground, or "side"
    layer: str
    mode: str

    @classmethod
    def of(cls, scenario: Scenario, irs_model: str, moving: str, layer: str, mode: str) -> "Subject":
        x_m, y_m = position_m(scenario, "uav")
        uav = {"x_m": x_m, "y_m": y_m, "latitude_deg": None, "longitude_deg": None}
        tables = {}
        if moving == "uav":
            uav |= {"x_m": 0.0, "y_m": 0.0}
        elif moving == "side":
            x_m, y_m = (round(float(value), 4) for value in baseline(scenario).slid(x_m, y_m, 0.0))
            uav |= {"x_m": x_m, "y_m": y_m, "height_m": 1.0}
        else:
            tables["destination"] = scenario.destination.model_copy(update=dict.fromkeys(uav))
        tables["uav"] = scenario.uav.model_copy(update=uav)  # type: ignore[assignment]
        return cls(scenario.model_copy(update=tables), irs_model, moving, layer, mode)


@dataclass(frozen=True)
class Frame:
    """The rectangle in view, and the cells to divide it into."""

    across_m: tuple[float, float]
    up_m: tuple[float, float]
    cells: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Heat:
    subject: Subject
    frame: Frame
    results: ResultMap
    values: Array  # in the axis's unit; for the best mode, its index
    axis: Axis
    contour: Array  # (2·segments, 2) in metres: where the requirement is just met
    is_met: Array | None

    @property
    def shades(self) -> Array:
        return np.log10(np.maximum(self.values, SMALLEST_OUTAGE)) if self.axis.log else self.values

    def data(self, suffix: str) -> bytes | str:
        across, up = np.meshgrid(self.results.across_m, self.results.up_m, indexing="ij")
        names = _SIDE_AXES if self.subject.moving == "side" else _GROUND_AXES
        columns = {names[0]: across, names[1]: up}
        if self.subject.layer == "mode":
            columns[f"Best mode ({', '.join(f'{i} {MODE_NAMES[mode]}' for i, mode in enumerate(MODES))})"] = self.values
        else:
            columns[self.axis.title] = self.values
        return columns_mat(columns) if suffix == ".mat" else columns_csv([(k, v.ravel()) for k, v in columns.items()])


def _centres(span_m: tuple[float, float], count: int) -> Array:
    return span_m[0] + (np.arange(count) + 0.5) * (span_m[1] - span_m[0]) / count


def compute_heat(inputs: tuple[Subject, Frame], progress: Progress, publish: Publish | None = None) -> Heat:
    subject, frame = inputs
    across_m, up_m = _centres(frame.across_m, frame.cells[0]), _centres(frame.up_m, frame.cells[1])
    if subject.moving == "side":
        results = side_map(subject.scenario, across_m, up_m, subject.irs_model, progress)
    else:
        results = ground_map(subject.scenario, subject.moving, across_m, up_m, subject.irs_model, progress)
    modes = MODES if subject.layer == "mode" else [subject.mode]
    if subject.layer == "mode":
        values, axis = results.best_mode(), Axis("Best mode")
    else:
        quantity = QUANTITIES[subject.layer]
        values = results.values(quantity.field, subject.mode)
        axis, factor = quantity.axis(values.max())
        values = values / factor
    shortfall, contour = results.shortfall(modes), np.zeros((0, 2))
    if shortfall is not None and shortfall.min() < 0 < shortfall.max():
        cells = np.array(pg.isocurve(shortfall, 0.0)).reshape(-1, 2)  # in cells, from the frame's corner
        corner, size = np.array([frame.across_m, frame.up_m]).T
        contour = corner + cells * (size - corner) / frame.cells
    is_met = None if shortfall is None else (shortfall <= 0) & ~np.asarray(results.is_closed)
    return Heat(subject, frame, results, values, axis, contour, is_met)
