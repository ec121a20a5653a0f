"""Hillshade, contours, water, woods and buildings, laid over the heat map."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from engine.arrays import Array
from engine.presentation.relief import BUILDING, CONTOUR_GREY, NO_DATA, WOOD, Relief, relief_of
from engine.progress import Progress
from engine.scenario.model import Scenario, Uav
from uavirs_gui.map.base import HeatView, area_of
from uavirs_gui.map.heat import Frame
from uavirs_gui.map.labels import ON_THE_SPOT, Arrangement, Tag, set_tag
from uavirs_gui.state.jobs import Publish

WATER = {False: (166, 204, 232), True: (28, 62, 96)}  # by whether the map is dark
_SHORE = (40, 120, 200)
_DARK_COLOURS = {
    (CONTOUR_GREY,) * 3: (225,) * 3,
    BUILDING: (150, 157, 168),
    WOOD: (70, 170, 100),
    NO_DATA: (74, 78, 86),
}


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
    contours = (
        contours if relief.is_water is None else f"{contours}  Blue ripples: water, where the terrain is dead level."
    )
    return f"{contours}  Tan: assumed height." if relief.has_assumed else contours


def _in_the_dark(picture: Array) -> Array:
    """What is drawn dark on a light map is drawn light on a dark one, and the sunlit slopes are toned down."""
    picture = picture.copy()
    picture[picture[..., 0] == 255, 3] //= 2
    for colour, lighter in _DARK_COLOURS.items():
        picture[(picture[..., :3] == colour).all(axis=2), :3] = lighter
    return picture


def _water_pictures(is_water: Array, colour: tuple[int, int, int]) -> tuple[Array, Array]:
    """A fill to lie under the heat map, and a shore with ripples to lie over it, which leave its colours true."""
    east, north = np.indices(is_water.shape)
    around = np.pad(is_water, 1, mode="edge")
    is_inner = around[2:, 1:-1] & around[:-2, 1:-1] & around[1:-1, 2:] & around[1:-1, :-2]
    is_ripple = (north % 7 == 0) & ((east + north // 7 * 6) % 12 < 5)
    fill, marks = np.zeros((2, *is_water.shape, 4), dtype=np.uint8)
    fill[is_water], marks[is_water & (is_ripple | ~is_inner)] = (*colour, 255), (*_SHORE, 230)
    return fill, marks


class ReliefLayer:
    def __init__(self, view: HeatView) -> None:
        self._view, self._was_dark = view, False
        self.backdrop: Backdrop | None = None
        self.water, self.item, self.shore, self.woods, self.buildings = self.images = [
            view.add(pg.ImageItem(axisOrder="col-major"), depth) for depth in (-25, -5, -4.8, -4.5, -4)
        ]
        self.heights: list[Tag] = []  # of the contours

    def show(self, backdrop: Backdrop | None) -> None:
        has_water, is_dark = backdrop is not None and backdrop.relief.is_water is not None, self._view.theme.is_dark
        self.item.setVisible(backdrop is not None and bool(backdrop.scenario.ground.terrain))
        self.buildings.setVisible(backdrop is not None and bool(backdrop.scenario.ground.buildings))
        self.woods.setVisible(backdrop is not None and backdrop.relief.woods is not None)
        for item in (self.water, self.shore):
            item.setVisible(has_water)
        is_new = backdrop is not self.backdrop or is_dark != self._was_dark
        self.backdrop, self._was_dark = backdrop, is_dark
        if backdrop and is_new:
            self._draw(backdrop, is_dark)
        if is_new:
            self._view.arrange_labels()

    def _draw(self, backdrop: Backdrop, is_dark: bool) -> None:
        relief = backdrop.relief
        pictures = {self.item: relief.colours, self.woods: relief.woods, self.buildings: relief.buildings}
        shown = {item: _in_the_dark(each) if is_dark else each for item, each in pictures.items() if each is not None}
        if relief.is_water is not None:
            shown[self.water], shown[self.shore] = _water_pictures(relief.is_water, WATER[is_dark])
        for item, picture in shown.items():
            item.setImage(picture, autoLevels=False, levels=None)
            item.setRect(area_of(backdrop.frame))
        missing = len(relief.contour_marks) - len(self.heights)
        self.heights += [self._view.add(Tag((0.5, 0.5), is_faint=True), -3) for _ in range(missing)]
        for label, (east_m, north_m, altitude_m) in zip(self.heights, relief.contour_marks, strict=False):
            set_tag(label, f"{altitude_m:z,.0f}")
            label.setPos(east_m, north_m)

    def arrange_labels(self, arrangement: Arrangement) -> None:
        """Hides each contour label that would overlap another label, a hop or the route."""
        count = len(self.backdrop.relief.contour_marks) if self.backdrop and self.item.opacity() else 0
        for index, label in enumerate(self.heights):
            label.setVisible(index < count and arrangement.place(label, [ON_THE_SPOT], must_show=False))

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
