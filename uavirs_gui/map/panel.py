"""The map and the side view with their controls, tied to the document."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QToolButton

from engine.analysis.maps import baseline
from engine.errors import InputError
from engine.modes import MODE_NAMES
from engine.optimization.design import Design
from engine.scenario.editing import moved, with_drawn_zone, with_values
from engine.scenario.fields import SWEEPABLE, TABLE_TITLES
from engine.scenario.geography import Point, position_m
from engine.scenario.model import Scenario
from uavirs_gui.feed import AFTER_A_PAUSE_MS
from uavirs_gui.map.base import HeatView
from uavirs_gui.map.heat import LAYERS, Frame, Heat, Subject, compute_heat
from uavirs_gui.map.plan import PlanView
from uavirs_gui.map.side import SideView
from uavirs_gui.panels.panel import Panel
from uavirs_gui.plots.export import Exporter
from uavirs_gui.results import Results
from uavirs_gui.theme import LIGHT, at_pixel_ratio
from uavirs_gui.widgets import ChoiceBox, ThemedLabel, column, configured, row


def map_key(heat: Heat | None) -> str:
    if heat is None:
        return "★ recommended place."
    subject = "The best mode" if heat.subject.layer == "mode" else f"Mode “{MODE_NAMES[heat.subject.mode]}”"
    if heat.is_met is None:
        return f"★ recommended place.  {subject} is shown."
    if not heat.contour.size:
        where = "everywhere" if heat.is_met.all() else "nowhere"
        return f"★ recommended place.  {subject} meets the requirement {where} on the map."
    return f"★ recommended place.  {subject} just meets the requirement on the white line."


@contextlib.contextmanager
def view_for_print(
    kind: type[PlanView] | type[SideView],
    scenario: Scenario,
    heat: Heat,
    design: Design | None,
    size: tuple[int, int],
    pixel_ratio: float,
) -> Iterator[HeatView]:
    view = kind(at_pixel_ratio(LIGHT, pixel_ratio))
    try:
        view.lay_out_unseen(*size)
        view.show_scenario(scenario)
        view.show_heat(heat)
        view.show_optimum(design)
        view.ci.layout.activate()
        view.fill_with(heat.frame)
        yield view
    finally:
        view.discard()


class MapPanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "map")
        self.plan, self.side = PlanView(), SideView()
        self.layer = ChoiceBox(LAYERS, "What the colours show")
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
        for box in (self.layer, self.mode, self.moving):
            box.currentIndexChanged.connect(self._choose_layer)
        for view, move in ((self.plan, self._move_on_ground), (self.side, self._move_in_height)):
            view.dragged.connect(partial(self._queue_move, move))
            view.dropped.connect(self._make_move)
        self.plan.zone_drawn.connect(self._add_zone)
        self.draw_button.toggled.connect(self.plan.set_drawing)
        self.draw_button.toggled.connect(self._show_key)
        self.fit_button.clicked.connect(self.fit)
        self.document.changed.connect(self._follow)
        self.document.replaced.connect(self.fit)
        results.optimum.changed.connect(self._show_optimum)
        for shared in (results.optimum, results.point):
            shared.changed.connect(self._follow_recommendation)
        self._follow()
        self._show_key()

    def _subject(self, view: HeatView) -> Subject:
        moving = "side" if view is self.side else self.moving.value
        return Subject.of(*self.results.inputs(), moving, self.layer.value, self.mode.value or self._recommended_mode)

    def _inputs(self, view: HeatView) -> tuple[Subject, Frame] | None:
        return (self._subject(view), view.frame) if self._recommended_mode else None

    def _follow_recommendation(self) -> None:
        """Until there is an optimum, the best mode of the design as it stands will do."""
        optimum, point = self.results.optimum.latest, self.results.point.latest
        mode = optimum.best.design.mode if optimum else point.evaluation.recommended_mode() if point else ""
        if mode != self._recommended_mode:
            self._recommended_mode = mode
            for feed in self.feeds.values():
                feed.refresh()

    def _choose_layer(self) -> None:
        self.mode.setEnabled(self.layer.value != "mode")
        self.results.refresh()

    def _follow(self) -> None:
        for view in self.feeds:
            view.show_scenario(self.document.scenario)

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
        if self.draw_button.isChecked():
            text = "Click each corner. Enter or a double-click finishes the zone; Esc gives up."
        elif any(feed.was_cancelled for feed in self.feeds.values()):
            text = "The faded map is out of date: cancelled. F5 computes it."
        else:
            text = map_key(self.plan.heat)
        self.key.show_lines([text], "muted")

    def _recommended(self) -> Design | None:
        optimum = self.results.optimum.current
        return optimum.best.design if optimum and optimum.best.feasible else None

    def _show_optimum(self) -> None:
        for view in self.feeds:
            view.show_optimum(self._recommended())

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
            scenario = moved(self.document.scenario, site, round(x_m, 1), round(y_m, 1))
            self.document.edit(scenario, f"moving the {TABLE_TITLES[site]}", gesture)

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

    def _add_zone(self, corners: tuple[Point, ...]) -> None:
        self.draw_button.setChecked(False)
        if len(set(corners)) < 3:
            if corners:
                self.failed.emit("A zone needs three or more corners.")
            return
        try:
            self.document.edit(with_drawn_zone(self.document.scenario, corners), "drawing a zone")
        except InputError as error:
            self.failed.emit(str(error))

    def exporters(self) -> dict[str, Exporter]:
        found = {}
        for name, view in (("Map", self.plan), ("Side view", self.side)):
            if heat := self.feeds[view].current:
                size = (760, round(760 * view.height() / view.width()))
                drawing = partial(view_for_print, type(view), self.document.scenario, heat, self._recommended(), size)
                found[name] = Exporter(name.lower(), drawing, heat.data)
        return found
