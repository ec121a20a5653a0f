"""The profile over real ground, in which the UAV's height is dragged."""

from functools import partial

from engine.presentation.profile import Profile, profile_of
from engine.progress import Progress
from engine.scenario.editing import with_values
from engine.scenario.fields import SWEEPABLE
from engine.scenario.model import Scenario
from uavirs_gui.map.profile import PROFILE_KEY, ProfileView, profile_data, profile_for_print
from uavirs_gui.panels.panel import Panel
from uavirs_gui.plots.export import Exporter
from uavirs_gui.state.jobs import Publish
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column
from uavirs_gui.widgets.rich_text import KeyLabel
from uavirs_gui.widgets.stale_overlay import StaleOverlay


def _profile(scenario: Scenario, progress: Progress, publish: Publish) -> Profile:
    return profile_of(scenario, progress)


class ProfilePanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "profile")
        self.view, key = ProfileView(), KeyLabel(f"Drag the UAV up or down.  {PROFILE_KEY}")
        self.overlay = StaleOverlay(self.view)
        self.setLayout(column(self.view, key, margin=3, stretched=self.view))
        self.offer_exports(self.view)
        self.feed = results.feed("Reading the ground", self._inputs, _profile)
        self.feed.changed.connect(self._draw)
        self.view.dragged.connect(self._move)
        self.view.dropped.connect(self._settle)
        for signal in (self.document.replaced, self.document.point_picked):
            signal.connect(self.view.fit)

    def _inputs(self) -> Scenario | None:
        scenario = self.document.shown_link
        return scenario if self.isVisible() and scenario.ground.has_files else None

    def _draw(self) -> None:
        self.overlay.show_status("" if self.view.is_dragging else self.feed.status)
        if self.feed.latest and self.feed.latest is not self.view.profile:
            self.view.show_profile(self.feed.latest)

    def _move(self, site: str, along_m: float, altitude_m: float, gesture: object) -> None:
        if not (profile := self.view.profile):
            return
        heights, ground_m = SWEEPABLE["uav.height_m"], profile.uav_m[1] - profile.scenario.uav.height_m
        height_m = min(max(round(altitude_m - ground_m, 1), heights.low), heights.high)
        self.view.place_handle("uav", profile.uav_m[0], ground_m + height_m)
        self.document.edit(with_values(self.document.scenario, {"uav.height_m": height_m}), "moving the UAV", gesture)

    def _settle(self) -> None:
        self.results.jobs.in_turn(self.view.redraw)

    def exporters(self) -> dict[str, Exporter]:
        if not (profile := self.feed.current):
            return {}
        return {
            "Profile": Exporter(
                "profile", partial(profile_for_print, profile, (900, 380)), partial(profile_data, profile)
            )
        }
