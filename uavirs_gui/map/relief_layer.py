"""Hillshade, contours and buildings, laid over the heat map."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF

from engine.presentation.relief import Relief, relief_of
from engine.progress import Progress
from engine.scenario.model import Scenario, Uav
from uavirs_gui.map.base import HeatView
from uavirs_gui.map.heat import Frame
from uavirs_gui.state.jobs import Publish

_MOST_PIXELS = 1400


@dataclass(frozen=True, eq=False)
class Backdrop:
    scenario: Scenario
    frame: Frame
    relief: Relief


def backdrop_inputs(scenario: Scenario, frame: Frame, pixels: tuple[float, float]) -> tuple[Scenario, Frame] | None:
    """With only what the picture depends on, so that other edits cost nothing."""
    if not scenario.ground.has_files:
        return None
    kept = {name: getattr(scenario, name) for name in ("source", "destination", "ground", "flight")}
    columns, rows = (max(round(size * min(1, _MOST_PIXELS / max(*pixels, 1))), 16) for size in pixels)
    return Scenario.model_construct(**kept, uav=Uav()), Frame(frame.across_m, frame.up_m, (columns, rows))


def compute_backdrop(inputs: tuple[Scenario, Frame], progress: Progress, publish: Publish | None = None) -> Backdrop:
    return Backdrop(*inputs, relief_of(inputs[0], *inputs[1].centres_m, progress))


def backdrop_key(backdrop: Backdrop | None) -> str:
    if backdrop is None:
        return ""
    relief = backdrop.relief
    contours = f"  Contours every {relief.contour_m:g} m." if relief.contour_m else ""
    return contours + "  Tan buildings have an assumed height." * relief.has_assumed


class ReliefLayer:
    def __init__(self, view: HeatView) -> None:
        self.backdrop: Backdrop | None = None
        self.item = view.add(pg.ImageItem(axisOrder="col-major"), -5)

    def show(self, backdrop: Backdrop | None) -> None:
        self.item.setVisible(backdrop is not None)
        if backdrop and backdrop is not self.backdrop:
            (west, east), (south, north) = backdrop.frame.across_m, backdrop.frame.up_m
            self.item.setImage(backdrop.relief.colours, autoLevels=False, levels=None)
            self.item.setRect(QRectF(QPointF(west, south), QPointF(east, north)))
        self.backdrop = backdrop

    def text_at(self, place: QPointF) -> str:
        pixel = self.item.mapFromParent(place)
        if not (self.backdrop and self.item.boundingRect().adjusted(0, 0, -1e-6, -1e-6).contains(pixel)):
            return ""
        index, relief = (int(pixel.x()), int(pixel.y())), self.backdrop.relief
        if np.isnan(relief.altitude_m[index]):
            return "   Ground not known"
        ground = f"   Ground {relief.altitude_m[index]:,.0f} m" * bool(self.backdrop.scenario.ground.terrain)
        return ground + f"   Building {relief.building_m[index]:.0f} m" * bool(relief.building_m[index])
