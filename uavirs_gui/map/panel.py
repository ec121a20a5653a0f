"""The map and the side view with their controls, tied to the document."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSplitter, QToolButton

from engine.analysis.maps import baseline
from engine.errors import InputError
from engine.flight.route import Route
from engine.modes import MODE_NAMES
from engine.optimization.design import Design
from engine.presentation.tables import hop_summary
from engine.scenario.editing import moved, with_drawn_circle, with_drawn_zone, with_takeoff, with_values
from engine.scenario.fields import SWEEPABLE, TABLE_TITLES
from engine.scenario.geography import Point, position_m
from engine.scenario.model import HOPS, Scenario
from engine.wording import capitalised
from uavirs_gui.map.base import HeatView
from uavirs_gui.map.heat import LAYERS, SIGHT_LAYER, Frame, Heat, Subject, compute_heat
from uavirs_gui.map.plan import PlanView
from uavirs_gui.map.relief_layer import Backdrop, backdrop_inputs, backdrop_key, compute_backdrop
from uavirs_gui.map.side import SideView
from uavirs_gui.panels.panel import Panel
from uavirs_gui.plots.export import Exporter
from uavirs_gui.state.feed import AFTER_A_PAUSE_MS
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import column, configured, row
from uavirs_gui.widgets.rich_text import ThemedLabel
from uavirs_gui.widgets.theme import LIGHT, at_pixel_ratio

# What undo calls each, and what to do.
_DRAWINGS = {
    "polygon": ("drawing a zone", "Click each corner. Enter or a double-click finishes the zone; Esc gives up."),
    "circle": ("drawing a zone", "Click the centre, then the edge. Esc gives up."),
    "takeoff": ("placing the take-off point", "Click where the UAV takes off and lands. Esc gives up."),
}


def _with_drawing(scenario: Scenario, kind: str, places: tuple[Point, ...]) -> Scenario:
    if kind == "takeoff":
        return with_takeoff(scenario, *places[0])
    if kind == "circle" and len(set(places)) == 2:
        return with_drawn_circle(scenario, places[0], round(math.dist(*places), 1))
    if len(set(places)) < 3:
        raise InputError("a zone needs three or more corners, or a centre and an edge.")
    return with_drawn_zone(scenario, places)


def map_key(heat: Heat | None, has_route: bool = False) -> str:
    marks = "★ recommended." + "  Blue: the route." * has_route
    if heat is None:
        return marks
    if heat.subject.layer == "sight":
        return f"{marks}  White line: {heat.subject.scenario.uav.max_height_m:g} m."
    subject = "The best mode" if heat.subject.layer == "mode" else f"Mode “{MODE_NAMES[heat.subject.mode]}”"
    if heat.is_met is None:
        return f"{marks}  {subject} is shown."
    if not heat.contour.size:
        where = "everywhere" if heat.is_met.all() else "wherever the UAV may be" if heat.is_met.any() else "nowhere"
        return f"{marks}  {subject} meets the requirement {where} on the map."
    return f"{marks}  White line: {subject[0].lower()}{subject[1:]} just meets the requirement."


@contextlib.contextmanager
def view_for_print(
    kind: type[PlanView] | type[SideView],
    scenario: Scenario,
    heat: Heat,
    design: Design | None,
    size: tuple[int, int],
    pixel_ratio: float,
    route: Route | None = None,
    backdrop: Backdrop | None = None,
    hops: Sequence[Sequence[str]] = (),
) -> Iterator[HeatView]:
    view = kind(at_pixel_ratio(LIGHT, pixel_ratio))
    try:
        view.lay_out_unseen(*size)
        view.show_scenario(scenario)
        view.show_heat(heat)
        view.show_optimum(design)
        if isinstance(view, PlanView):
            view.show_route(route)
            view.relief.show(backdrop)
            if scenario.ground.has_files:
                view.show_hops(hops)
        view.ci.layout.activate()
        view.fill_with(heat.frame)
        yield view
    finally:
        view.discard()


class MapPanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "map")
        self.plan, self.side = PlanView(), SideView()
        self.layer = ChoiceBox(LAYERS, "What the colours show", letters=11)
        self.mode = ChoiceBox({"": "Recommended", **MODE_NAMES}, "The mode whose results are shown")
        self.moving = ChoiceBox(
            {"uav": "UAV", "destination": "Destination"}, "Colour each place by the result with this site there"
        )
        self.fit_button = configured(QToolButton(), text="Fit", toolTip="Zoom to fit (Ctrl+0)")
        self.draw_button = configured(
            QToolButton(),
            text="Draw zone",
            checkable=True,
            toolTip="Click the corners of a no-fly zone. Enter finishes; Esc gives up.",
        )
        self.circle_button = configured(
            QToolButton(), text="Circle", checkable=True, toolTip="Click the centre of a no-fly zone, then its edge."
        )
        self._drawing = ""
        self.key = ThemedLabel()
        self.key.setWordWrap(False)  # a second line would resize the map, whose new picture could undo it
        self.key.setMinimumWidth(1)
        self._recommended_mode = ""
        self._move: Callable[[], None] | None = None
        views = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False)
        for view, share in ((self.plan, 5), (self.side, 4)):
            views.addWidget(view)
            views.setStretchFactor(views.count() - 1, share)
            self.offer_exports(view)
        views.setSizes([500, 400])
        controls = row(
            self.layer,
            "of",
            self.mode,
            "by place of",
            self.moving,
            None,
            self.draw_button,
            self.circle_button,
            self.fit_button,
            self.export_button,
        )
        self.setLayout(column(controls, views, self.key, margin=3, stretched=views))

        self.feeds = {
            view: results.feed("Mapping", partial(self._inputs, view), compute_heat, AFTER_A_PAUSE_MS)
            for view in (self.plan, self.side)
        }
        for view, feed in self.feeds.items():
            feed.changed.connect(partial(self._show_heat, view))
            view.frame_changed.connect(feed.refresh)
        self.backdrop = results.feed("Reading the ground", self._backdrop_inputs, compute_backdrop, AFTER_A_PAUSE_MS)
        self.backdrop.changed.connect(self._show_backdrop)
        self.plan.frame_changed.connect(self.backdrop.refresh)
        results.point.changed.connect(self._show_hops)
        for box in (self.layer, self.mode, self.moving):
            box.currentIndexChanged.connect(self._choose_layer)
        for view, move in ((self.plan, self._move_on_ground), (self.side, self._move_in_height)):
            view.dragged.connect(partial(self._queue_move, move))
            view.dropped.connect(self._make_move)
        self.plan.drawn.connect(self._take_drawing)
        self.plan.dropped.connect(self._follow, Qt.ConnectionType.QueuedConnection)
        self.plan.zone_clicked.connect(self.document.select_zone)
        self.draw_button.toggled.connect(lambda is_on: self._draw("polygon" * is_on))
        self.circle_button.toggled.connect(lambda is_on: self._draw("circle" * is_on))
        self.document.zone_selected.connect(self._follow)
        results.sortie.changed.connect(self._show_route)
        self.fit_button.clicked.connect(self.fit)
        self.document.changed.connect(self._follow)
        self.document.replaced.connect(self._start_afresh)
        results.optimum.changed.connect(self._show_optimum)
        for shared in (results.optimum, results.point):
            shared.changed.connect(self._follow_recommendation)
        self._follow()
        self._show_key()

    def _subject(self, view: HeatView) -> Subject:
        moving = "side" if view is self.side else self.moving.value
        if self.layer.value == "sight":
            return Subject.of(*self.results.inputs(), "uav", "sight", "")
        return Subject.of(*self.results.inputs(), moving, self.layer.value, self.mode.value or self._recommended_mode)

    def _backdrop_inputs(self) -> tuple[Scenario, Frame] | None:
        size = self.plan.view.size() * self.devicePixelRatioF()
        return backdrop_inputs(self.document.scenario, self.plan.frame, (size.width(), size.height()))

    def _show_backdrop(self) -> None:
        """After a pan or a drag the old picture is still true of the ground that it covers."""
        latest = self.backdrop.latest
        is_true = latest and latest.scenario.ground == self.document.scenario.ground and not self.backdrop.error
        self.plan.relief.show(latest if is_true else None)
        self._show_key()

    def _show_hops(self) -> None:
        if self.document.scenario.ground.has_files:
            point = None if self.results.point.error else self.results.point.latest
            self.plan.show_hops([hop_summary(point.evaluation.hops.states[hop]) for hop in HOPS] if point else [])

    def _start_afresh(self) -> None:
        self.plan.forget_optimum()
        self.fit()

    def _inputs(self, view: HeatView) -> tuple[Subject, Frame] | None:
        if self.document.scenario.ground.has_files:  # the profile stands in for the side view
            return (self._subject(view), view.frame) if view is self.plan and self._has_a_layer else None
        return (self._subject(view), view.frame) if self._has_a_layer else None

    @property
    def _has_a_layer(self) -> bool:
        return bool(self._recommended_mode) or self.layer.value == "sight"

    def _follow_recommendation(self) -> None:
        """Until there is an optimum, the best mode of the design as it stands will do."""
        optimum, point = self.results.optimum.latest, self.results.point.latest
        mode = optimum.best.design.mode if optimum else point.evaluation.recommended_mode() if point else ""
        if mode != self._recommended_mode:
            self._recommended_mode = mode
            for feed in self.feeds.values():
                feed.refresh()

    def _choose_layer(self) -> None:
        self.mode.setEnabled(self.layer.value not in ("mode", "sight"))
        self.moving.setEnabled(self.layer.value != "sight")
        self.results.refresh()

    def _show_route(self) -> None:
        sortie = self.results.sortie.current
        self.plan.show_route(sortie.route if sortie else None)

    def _follow(self) -> None:
        self.plan.zones.selected = self.document.selected_zone
        scenario = self.document.scenario
        has_ground, sight = scenario.ground.has_files, self.layer.findData("sight")
        self.side.setVisible(not has_ground)
        if has_ground and sight < 0:
            self.layer.addItem(SIGHT_LAYER, "sight")
        elif sight >= 0 and not has_ground:
            self.layer.setCurrentIndex(self.layer.currentIndex() % sight)
            self.layer.removeItem(sight)
        for view in [self.plan] if has_ground else self.feeds:
            view.show_scenario(scenario)

    def fit(self) -> None:
        self.plan.fit()
        self.side.fit()

    def _show_heat(self, view: HeatView) -> None:
        heat = self.feeds[view].latest
        if heat and heat is not view.heat:
            view.show_heat(heat)
        # After a pan the old picture is still true of the ground that it covers.
        view.set_heat_current(heat is not None and heat.subject == self._subject(view))
        self._show_key()

    def _show_key(self) -> None:
        if self._drawing:
            text = _DRAWINGS[self._drawing][1]
        elif any(feed.was_cancelled for feed in self.feeds.values()):
            text = "The faded map is out of date: cancelled. F5 computes it."
        else:
            text = map_key(self.plan.heat, self.document.scenario.is_geographic) + backdrop_key(
                self.plan.relief.backdrop
            )
        self.key.show_lines([text], "muted")
        self.key.setToolTip(text)  # a narrow window cuts it short

    def _recommended(self) -> Design | None:
        optimum = self.results.optimum.current
        return optimum.best.design if optimum and optimum.best.feasible else None

    def _show_optimum(self) -> None:
        optimum = self.results.optimum.current
        self.plan.show_optimum(self._recommended(), [each.design for each in optimum.places] if optimum else [])
        if not self.document.scenario.ground.has_files:
            self.side.show_optimum(self._recommended())

    def _queue_move(self, move: Callable[..., None], site: str, x: float, y: float, gesture: object) -> None:
        """The handle is there already. Of the moves that wait for their turn, only the last is made."""
        was_waiting, self._move = self._move is not None, partial(move, site, x, y, gesture)
        if gesture is None:
            self._make_move()
        elif not was_waiting:
            self.results.jobs.in_turn(self._make_move)

    def _make_move(self) -> None:
        move, self._move = self._move, None
        if move:
            move()

    def _move_on_ground(self, site: str, x_m: float, y_m: float, gesture: object) -> None:
        with contextlib.suppress(InputError):  # past the range of a coordinate, the site stays
            scenario, place = self.document.scenario, (round(x_m, 1), round(y_m, 1))
            if site in TABLE_TITLES:
                self.document.edit(moved(scenario, site, *place), f"moving the {TABLE_TITLES[site]}", gesture)
            elif site == "takeoff":
                self.document.edit(with_takeoff(scenario, *place), "moving the take-off point", gesture)
            else:
                self.document.edit(self.plan.zones.reshaped(scenario, site, place), "reshaping a zone", gesture)

    def _move_in_height(self, site: str, along_m: float, height_m: float, gesture: object) -> None:
        scenario, line, heights = self.document.scenario, baseline(self.document.scenario), SWEEPABLE["uav.height_m"]
        place = position_m(scenario, "uav")
        # A drag meant to be upright should not nudge the position.
        slack_m = 4 * self.side.view.viewPixelSize()[0] if gesture else 0.01
        with contextlib.suppress(InputError):
            if abs(along_m - line.along(*place)) > slack_m:
                scenario = moved(scenario, "uav", *(round(float(value), 4) for value in line.slid(*place, along_m)))
            scenario = with_values(scenario, {"uav.height_m": min(max(round(height_m, 1), heights.low), heights.high)})
            self.document.edit(scenario, "moving the UAV", gesture)
        self.side.show_scenario(self.document.scenario)

    def _draw(self, kind: str) -> None:
        self._drawing = kind
        for button, own in ((self.draw_button, "polygon"), (self.circle_button, "circle")):
            with QSignalBlocker(button):
                button.setChecked(kind == own)
        self.plan.set_drawing(kind)
        self._show_key()

    def place_takeoff(self) -> None:
        self._draw("takeoff")

    def _take_drawing(self, kind: str, places: tuple[Point, ...]) -> None:
        self._draw("")
        try:
            if places:
                self.document.edit(_with_drawing(self.document.scenario, kind, places), _DRAWINGS[kind][0])
                if kind != "takeoff":
                    self.document.select_zone(len(self.document.scenario.no_fly_zones) - 1)
        except InputError as error:
            self.failed.emit(capitalised(str(error)))

    def exporters(self) -> dict[str, Exporter]:
        found, point = {}, self.results.point.current
        over_ground: dict[str, Any] = {"backdrop": self.backdrop.current}
        over_ground["hops"] = [hop_summary(point.evaluation.hops.states[hop]) for hop in HOPS] if point else ()
        for name, view in (("Map", self.plan), ("Side view", self.side)):
            if heat := self.feeds[view].current:
                size = (760, round(760 * view.height() / view.width()))
                scenario, sortie = self.document.scenario, self.results.sortie.current
                route = sortie.route if sortie else None
                drawing = partial(
                    view_for_print, type(view), scenario, heat, self._recommended(), size, route=route, **over_ground
                )
                found[name] = Exporter(name.lower(), drawing, heat.data)
        return found
