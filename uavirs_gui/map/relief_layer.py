"""Hillshade, contours, woods and buildings, laid over the heat map."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from engine.presentation.relief import Relief, relief_of
from engine.progress import Progress
from engine.scenario.model import Scenario, Uav
from uavirs_gui.map.base import HeatView, area_of
from uavirs_gui.map.heat import Frame
from uavirs_gui.state.jobs import Publish


@dataclass(frozen=True, eq=False)
class Backdrop:
    scenario: Scenario
    frame: Frame
    relief: Relief


@cache
def _bare_scenario() -> Scenario:
    return Scenario.model_construct(uav=Uav())


def backdrop_inputs(scenario: Scenario, frame: Frame, pixels: tuple[float, float]) -> tuple[Scenario, Frame] | None:
    """With only what the picture depends on, so that other edits cost nothing."""
    if not scenario.ground.has_files:
        return None
    kept = {name: getattr(scenario, name) for name in ("source", "destination", "ground", "flight")}
    return _bare_scenario().model_copy(update=kept), frame.in_pixels(pixels)


def compute_backdrop(inputs: tuple[Scenario, Frame], progress: Progress, publish: Publish | None = None) -> Backdrop:
    return Backdrop(*inputs, relief_of(inputs[0], *inputs[1].centres_m, progress))


def backdrop_key(backdrop: Backdrop | None) -> str:
    if backdrop is None:
        return ""
    relief = backdrop.relief
    contours = f"  Contours: {relief.contour_m:g} m." if relief.contour_m else ""
    contours = contours if relief.woods is None else f"  Green dots: woods.{contours}"
    return f"{contours}  Tan: assumed height." if relief.has_assumed else contours


class ReliefLayer:
    def __init__(self, view: HeatView) -> None:
        self.backdrop: Backdrop | None = None
        self.item = view.add(pg.ImageItem(axisOrder="col-major"), -5)
        self.woods = view.add(pg.ImageItem(axisOrder="col-major"), -4.5)
        self.buildings = view.add(pg.ImageItem(axisOrder="col-major"), -4)

    def show(self, backdrop: Backdrop | None) -> None:
        self.item.setVisible(backdrop is not None and bool(backdrop.scenario.ground.terrain))
        self.buildings.setVisible(backdrop is not None and bool(backdrop.scenario.ground.buildings))
        self.woods.setVisible(backdrop is not None and backdrop.relief.woods is not None)
        if backdrop and backdrop is not self.backdrop:
            relief = backdrop.relief
            for item, colours in (
                (self.item, relief.colours),
                (self.woods, relief.woods),
                (self.buildings, relief.buildings),
            ):
                if colours is not None:
                    item.setImage(colours, autoLevels=False, levels=None)
                    item.setRect(area_of(backdrop.frame))
        self.backdrop = backdrop

    def text_at(self, place: QPointF) -> str:
        pixel = self.item.mapFromParent(place)
        if not (self.backdrop and self.item.boundingRect().adjusted(0, 0, -1e-6, -1e-6).contains(pixel)):
            return ""
        index, relief = (int(pixel.x()), int(pixel.y())), self.backdrop.relief
        if np.isnan(relief.altitude_m[index]):
            return "   Ground not known"
        ground = f"   Ground {relief.altitude_m[index]:,.0f} m" if self.backdrop.scenario.ground.terrain else ""
        if relief.canopy_m is not None and relief.canopy_m[index]:
            ground += f"   Trees {relief.canopy_m[index]:.0f} m"
        return f"{ground}   Building {relief.building_m[index]:.0f} m" if relief.building_m[index] else ground
