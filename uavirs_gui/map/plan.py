"""The map: the sites, the targets and the no-fly zones from above, on equal axes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent

from engine.analysis._calibration import Calibration
from engine.analysis.sortie import Sortie
from engine.ground.caveats import credits
from engine.optimization.design import Design
from engine.presentation.tables import hop_summaries
from engine.scenario._targets import target_bounds_m
from engine.scenario.fields import TABLE_TITLES
from engine.scenario.geography import Point, frame_of, position_m, takeoff_m
from engine.scenario.model import SITES, Scenario
from engine.wording import place_text
from uavirs_gui.map.base import HeatView
from uavirs_gui.map.beam_layer import BeamLayer
from uavirs_gui.map.footprint_layer import FootprintLayer
from uavirs_gui.map.labels import ABOVE, BELOW, INK, LEFT, PAPER, RIGHT, Arrangement, Tag, set_tag, shortened
from uavirs_gui.map.log_layer import LogLayer
from uavirs_gui.map.relief_layer import ReliefLayer
from uavirs_gui.map.route_layer import RouteLayer
from uavirs_gui.map.target_layer import TargetLayer
from uavirs_gui.map.tile_layer import BaseMap, TileLayer
from uavirs_gui.map.zone_layer import ZONE, ZoneLayer
from uavirs_gui.plots.styles import STAR
from uavirs_gui.widgets.theme import Theme

_FARTHEST_M = 2e7
_CLICKS = {"circle": 2, "takeoff": 1, "place": 1}
_TURN = np.exp(2j * np.pi * np.linspace(0, 1, 65))


class PlanView(HeatView):
    drawn = Signal(str, object)  # what, and the places clicked; none if the drawing was given up
    zone_clicked = Signal(int)  # −1 beside every zone
    ground_clicked = Signal(float, float)  # anywhere but on the handle of a site or a zone

    def __init__(self, theme: Theme | None = None) -> None:
        super().__init__(("East (m)", "North (m)"), theme)
        self.setAccessibleName("Map. Arrow keys move the UAV.")
        self.view.setAspectLocked(True)
        self.view.setLimits(
            xMin=-_FARTHEST_M, xMax=_FARTHEST_M, yMin=-_FARTHEST_M, yMax=_FARTHEST_M, minXRange=2, minYRange=2
        )
        for site, symbol, size in (("source", "s", 11), ("destination", "t1", 14), ("uav", "o", 14)):
            self.add_handle(site, symbol, size)
        self.labels = {site: self.add(Tag(), 20) for site in SITES}
        self.hops, self.scale_label, self.credit = Tag((0, 0)), Tag((0, 1)), Tag((1, 1))
        self.whereabouts = Tag((1, 0))  # of the middle of the view
        self._scale_bar = [
            pg.PlotCurveItem(pen=self.theme.line(colour, width=width)) for colour, width in ((PAPER, 4), (INK, 2))
        ]
        for overlay in (self.hops, self.scale_label, self.credit, self.whereabouts, *self._scale_bar):
            self.pin(overlay)
        self.hops.setPos(3, 3)
        self.add_handle("takeoff", "d", 14)
        self.takeoff_label = self.add(Tag(), 20)
        self.takeoff_label.setText("Take-off")
        self.route, self.beams = RouteLayer(self), BeamLayer(self)
        self.zones, self.relief, self.tiles = ZoneLayer(self), ReliefLayer(self), TileLayer(self)
        self.targets, self.log, self.footprint = TargetLayer(self), LogLayer(self), FootprintLayer(self)
        self.other_places = [self.add(Tag((0.5, 0.5), STAR), 24) for _ in range(3)]
        for number, label in enumerate(self.other_places, start=1):
            label.setText(f" {number} ")
            label.hide()
        self._best_m: Point | None = None
        self._kind = ""
        self._draft: list[Point] = []
        self._draft_item = self.add(
            pg.PlotDataItem(pen=self.theme.line(ZONE, width=2), symbol="o", symbolSize=7, symbolBrush=PAPER), 15
        )
        self._is_fitted = False
        self.view.sigRangeChanged.connect(self._draw_scale_bar)
        self.view.sigRangeChangedManually.connect(lambda: setattr(self, "_is_fitted", False))
        self.view.sigResized.connect(lambda: self.fit() if self._is_fitted else self._draw_scale_bar())
        self.scene().sigMouseClicked.connect(self._click)
        self.scene().sigMouseMoved.connect(self._preview_circle)

    def redraw(self) -> None:
        super().redraw()
        if self.scenario:  # and so its layers are made
            self.relief.show(self.relief.backdrop)
            self.tiles.dim(self.theme.is_dark)

    def show_scenario(self, scenario: Scenario) -> None:
        before, self.scenario = self.scenario, scenario
        origin_moved = (
            before is not None
            and before.is_geographic
            and scenario.is_geographic
            and frame_of(before) != frame_of(scenario)
        )
        if before and origin_moved:  # the source is the origin, so the ground must be held still under it
            east_m, north_m = frame_of(before).to_metres(
                frame_of(scenario).latitude_deg, frame_of(scenario).longitude_deg
            )
            self.view.translateBy(x=-east_m, y=-north_m)
            self.zones.shift(-east_m, -north_m)
            self.targets.shift(-east_m, -north_m)
            self.view.updateMatrix()  # now, or the next mouse event would count the move twice
            for image in (self.image_item, *self.relief.images):
                image.setTransform(image.transform() * pg.QtGui.QTransform.fromTranslate(-east_m, -north_m))
            for label in self.relief.heights:
                label.moveBy(-east_m, -north_m)
        places = {site: position_m(scenario, site) for site in SITES}
        for site, place in places.items():
            self.place_handle(site, *place)
            name = shortened(getattr(scenario, site).name)
            set_tag(self.labels[site], "\n".join(filter(None, [TABLE_TITLES[site], "" if site == "uav" else name])))
            below_m = (scenario.destination.radius_m or 0) if site == "destination" else 0  # its disc stays in view
            self.labels[site].setPos(place[0], place[1] - below_m)
        for link in self.links:
            link.setData(*np.array([places["source"], places["uav"], places["destination"]]).T)
        if not scenario.ground.has_files:  # which only a worker may read
            self.show_hops(hop_summaries(scenario))
        self.show_base_map(self.tiles.base_map)
        self.handles["takeoff"].setVisible(scenario.flight.takeoff_latitude_deg is not None)
        self.takeoff_label.setVisible(self.handles["takeoff"].isVisible())
        self.place_handle("takeoff", *takeoff_m(scenario))
        self.takeoff_label.setPos(*takeoff_m(scenario))
        self.zones.show(scenario)
        self.targets.show(scenario)
        self.beams.show(scenario)
        if not self.is_dragging and self._has_lost(places, before):
            self._best_m = None
            self.fit()
        self.arrange_unless_dragging()

    def _has_lost(self, places: dict[str, Point], before: Scenario | None) -> bool:
        """Whether a site has left the view, or the link has shrunk to a dot in it."""
        area, length_m = self.view.viewRect(), math.dist(places["source"], places["destination"])
        if before and (before.source, before.destination, before.uav) == tuple(
            getattr(self.scenario, site) for site in SITES
        ):
            return False
        old_length_m = math.dist(*(position_m(before, site) for site in SITES[:2])) if before else 0
        has_shrunk = length_m < min(old_length_m / 2, area.width() / 6)
        return has_shrunk or not all(area.contains(*place) for place in places.values())

    def show_base_map(self, base_map: BaseMap | None) -> None:
        assert self.scenario is not None
        self.tiles.show(base_map, frame_of(self.scenario) if self.scenario.is_geographic else None)
        if self.is_see_through != bool(self.tiles.base_map):
            self.is_see_through = not self.is_see_through
            self.redraw()
        set_tag(self.credit, "\n".join(self.credits))
        self.credit.setVisible(bool(self.credits))

    @property
    def credits(self) -> list[str]:
        found = credits(self.scenario) if self.scenario else []
        own = self.tiles.base_map.credit if self.tiles.base_map else ""
        return [*found, own] if own and not any(own in each for each in found) else found

    def show_calibration(self, found: Calibration | None) -> None:
        """The view widens to take in the whole flight."""
        self.log.show(found)
        if found and len(places_m := found.places_m):
            flown = QRectF(QPointF(*places_m.min(axis=0)), QPointF(*places_m.max(axis=0)))
            if not self.view.viewRect().contains(flown):
                self._is_fitted = False
                self.view.setRange(self.view.viewRect().united(flown), padding=0.04)

    def zoom_to_footprint(self) -> None:
        if footprint := self.footprint.footprint:
            places_m = np.vstack([each.places_m for each in (footprint.half_power, footprint.wobble) if each])
            self._is_fitted = False
            self.view.setRange(QRectF(QPointF(*places_m.min(axis=0)), QPointF(*places_m.max(axis=0))), padding=0.15)
            self.arrange_labels()

    def set_opacities(self, opacities: Mapping[str, float]) -> None:
        """By the names of `layers.LAYER_TITLES`."""
        items = {
            "base": [self.tiles.item],
            "hillshade": [self.relief.item, self.relief.water, self.relief.shore, *self.relief.heights],
            "buildings": [self.relief.buildings],
            "woods": [self.relief.woods],
            "route": self.route.items,
        }
        for name, each in items.items():
            for item in each:
                item.setOpacity(opacities[name])
        self.zones.set_opacity(opacities["zones"])
        self.targets.set_opacity(opacities["targets"])
        self.heat_opacity = opacities["heat"]
        self.set_heat_current(self.is_heat_current)

    def arrange_labels(self) -> None:
        arrangement = Arrangement(
            self.view, self.markers(), (self.hops, self.scale_label, self.credit, self.whereabouts)
        )
        arrangement.keep_clear(self.targets.area_boxes_m)
        for site, label in self.labels.items():
            arrangement.place(label, (ABOVE, RIGHT, LEFT, BELOW) if site == "uav" else (BELOW, ABOVE, LEFT, RIGHT))
        if self.takeoff_label.isVisible():
            arrangement.place(self.takeoff_label, (BELOW, LEFT, RIGHT, ABOVE))
        if self.route.label.isVisible():
            arrangement.place(self.route.label, (ABOVE, BELOW, LEFT, RIGHT))
        for label in self.targets.labels:
            arrangement.place(label, (ABOVE, RIGHT, LEFT, BELOW))
        for label in self.zones.labels:  # a zone's name gives way: the form lists it too
            label.setVisible(arrangement.place(label, (ABOVE, LEFT, RIGHT), must_show=False))
        # The labels above are drawn over the hops and the route. The contour labels are drawn under them.
        arrangement.keep_off([self.links[0], self.route.lines[0]])
        self.relief.arrange_labels(arrangement)

    def show_hops(self, summaries: Sequence[Sequence[str]]) -> None:
        lines = (f"{name} {', '.join(parts)}" for name, parts in zip(("Up", "Down"), summaries, strict=False))
        set_tag(self.hops, "\n".join(lines))
        self.hops.setVisible(bool(summaries))

    def show_alternatives(self, designs: Sequence[Design]) -> None:
        """Each is marked with its number in the list beside the map."""
        for number, label in enumerate(self.other_places):
            label.setVisible(number < len(designs))
            if number < len(designs):
                label.setPos(*self.place_of(designs[number]))
        self.arrange_unless_dragging()

    def show_optimum(self, design: Design | None, is_feasible: bool = True) -> None:
        """Over real ground the best place can be far from the link, so the view may widen for it."""
        super().show_optimum(design, is_feasible)
        if design and self.scenario and self.scenario.ground.has_files:
            self._best_m = self.place_of(design)
            if self._is_fitted and not self.is_dragging and not self.view.viewRect().contains(*self._best_m):
                self.fit()

    def forget_optimum(self) -> None:
        self._best_m = None

    def markers(self) -> list[QPointF]:
        return super().markers() + [
            label.pos() for label in (*self.other_places, self.route.label) if label.isVisible()
        ]

    def text_at(self, place: QPointF) -> str:
        return self.position_text(place.x(), place.y()) + self.relief.text_at(place) + self.value_text(place)

    def show_route(self, sortie: Sortie | None) -> None:
        self.route.show(sortie)
        self.arrange_unless_dragging()

    def fit(self) -> None:
        if self.scenario:
            places = np.array([*(position_m(self.scenario, site) for site in SITES), takeoff_m(self.scenario)])
            places = np.vstack([places, *filter(None, [self._best_m])])
            if self.scenario.has_targets:
                places = np.vstack([places, target_bounds_m(self.scenario).reshape(-1, 2)])
            middle, size = (places.min(axis=0) + places.max(axis=0)) / 2, np.ptp(places, axis=0)
            room = (0.58, 0.58) if self.scenario.has_targets else (0.7, 0.7) if self._best_m else (0.78, 0.95)
            half = np.maximum(size * room, max(size.max() * 0.3, 20))
            self.view.setRange(
                xRange=(middle[0] - half[0], middle[0] + half[0]),
                yRange=(middle[1] - half[1], middle[1] + half[1]),
                padding=0,
            )
            self._is_fitted = True
            self._draw_scale_bar()

    def _draw_scale_bar(self) -> None:
        width_m, width = self.view.viewRect().width(), self.view.width()
        power = 10.0 ** math.floor(math.log10(width_m / 4))
        length_m = max(each * power for each in (1, 2, 5) if each * power <= width_m / 3.99)
        end, y = 8 + length_m / width_m * width, self.view.height() - 8
        for bar in self._scale_bar:
            bar.setData([8, 8, end, end], [y - 4, y, y, y - 4])
        set_tag(self.scale_label, f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m")
        self.scale_label.setPos(end + 5, y + 4)
        self.credit.setPos(width, self.view.height())
        is_on_earth = self.scenario is not None and self.scenario.is_geographic
        if self.scenario and is_on_earth:
            middle = self.view.viewRect().center()
            set_tag(self.whereabouts, place_text(*frame_of(self.scenario).to_degrees(middle.x(), middle.y()), 3))
        self.whereabouts.setVisible(is_on_earth)
        self.whereabouts.setPos(width - 3, 3)

    def place_of(self, design: Design) -> Point:
        return design.x_m, design.y_m

    def position_text(self, x: float, y: float) -> str:
        text = f"{x:z,.1f} m east, {y:z,.1f} m north"
        if self.scenario and self.scenario.is_geographic:
            return f"{place_text(*frame_of(self.scenario).to_degrees(x, y))}   {text}"
        return text

    def set_drawing(self, kind: str) -> None:
        """One of `drawings.DRAWINGS`, or nothing."""
        self._kind, self._draft = kind, []
        self._draft_item.clear()
        self.view.setCursor(Qt.CursorShape.CrossCursor if kind else Qt.CursorShape.ArrowCursor)
        if kind:
            self.setFocus()

    def _click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self.view.sceneBoundingRect().contains(event.scenePos()):
            return
        place = self.view.mapSceneToView(event.scenePos())
        if not self._kind:
            under = {name for name, handle in self.handles.items() if handle.isUnderMouse()}
            if not under:
                self.zone_clicked.emit(self.zones.index_at(place))
            if all(map(self.targets.owns, under - {"destination"})):
                self.ground_clicked.emit(place.x(), place.y())
            return
        closes = (
            len(self._draft) > 2
            and self._kind != "track"
            and (self.view.mapViewToScene(QPointF(*self._draft[0])) - event.scenePos()).manhattanLength() < 10
        )
        if not (event.double() or closes):
            self._draft.append((round(place.x(), 1), round(place.y(), 1)))
            self._draft_item.setData(*np.array(self._draft).T)
        if event.double() or closes or len(self._draft) == _CLICKS.get(self._kind):
            self.drawn.emit(self._kind, tuple(self._draft))

    def _preview_circle(self, scene_position: QPointF) -> None:
        if self._kind == "circle" and self._draft:
            place = self.view.mapSceneToView(scene_position)
            rim = complex(*self._draft[0]) + math.dist(self._draft[0], (place.x(), place.y())) * _TURN
            self._draft_item.setData(rim.real, rim.imag, symbol=None)
        elif self._kind:
            self._draft_item.setSymbol("o")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._kind and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self.drawn.emit(self._kind, () if event.key() == Qt.Key.Key_Escape else tuple(self._draft))
        else:
            super().keyPressEvent(event)
