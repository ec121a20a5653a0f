"""The side view over level ground, in which the UAV is dragged along the link and in height."""

import contextlib
from functools import partial

from engine.analysis.maps import baseline
from engine.errors import InputError
from engine.scenario.editing import moved, with_values
from engine.scenario.fields import SWEEPABLE
from engine.scenario.geography import position_m
from uavirs_gui.map.binding import Mover, heat_feed
from uavirs_gui.map.choice import HeatChoice
from uavirs_gui.map.printing import view_for_print
from uavirs_gui.map.side import SideView
from uavirs_gui.panels.panel import Panel
from uavirs_gui.plots.export import Exporter
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column


class SidePanel(Panel):
    def __init__(self, results: Results, choice: HeatChoice) -> None:
        super().__init__(results, "side view")
        self.view, self._choice = SideView(), choice
        self.setLayout(column(self.view, margin=3))
        self.offer_exports(self.view)
        self.feed = heat_feed(self.view, results, choice, "side")
        Mover(self.view, results, self._move)
        self.document.changed.connect(self._follow)
        self.document.point_picked.connect(self._follow)
        for signal in (self.document.replaced, self.document.point_picked):
            signal.connect(self.view.fit)
        results.optimum.changed.connect(self._show_optimum)
        self._follow()
        self._show_optimum()

    def _follow(self) -> None:
        if not self.document.scenario.ground.has_files:
            self.view.show_scenario(self.document.shown_link)

    def _show_optimum(self) -> None:
        if not self.document.scenario.ground.has_files:
            self.view.show_optimum(*self._choice.starred)

    def _move(self, site: str, along_m: float, height_m: float, gesture: object) -> None:
        scenario, line, heights = self.document.scenario, baseline(self.document.shown_link), SWEEPABLE["uav.height_m"]
        place = position_m(scenario, "uav")
        # A drag meant to be upright should not nudge the position.
        slack_m = 4 * self.view.view.viewPixelSize()[0] if gesture else 0.01
        with contextlib.suppress(InputError):
            if abs(along_m - line.along(*place)) > slack_m:
                scenario = moved(scenario, "uav", *(round(float(value), 4) for value in line.slid(*place, along_m)))
            scenario = with_values(scenario, {"uav.height_m": min(max(round(height_m, 1), heights.low), heights.high)})
            self.document.edit(scenario, "moving the UAV", gesture)
        self.view.show_scenario(self.document.shown_link)

    def exporters(self) -> dict[str, Exporter]:
        if not (heat := self.feed.current):
            return {}
        design, is_feasible = self._choice.starred
        drawing = partial(view_for_print, self.document.shown_link, heat, design, (760, 400), is_feasible=is_feasible)
        return {"Side view": Exporter(self.name, drawing, heat.data)}
