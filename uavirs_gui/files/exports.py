"""Writes plans, maps and the report. The writers are loaded when they are used, which keeps the launch short."""

from functools import partial
from pathlib import Path

from engine._findings import split_dangers
from engine.errors import UnsafePlan
from engine.exchange.readers.tiles.kinds import is_online
from engine.progress import Progress
from engine.scenario.geography import frame_of
from engine.scenario.model import Scenario
from uavirs_gui.files import dialogs
from uavirs_gui.files.command import FileCommand, commit_typing
from uavirs_gui.map.panel import MapPanel
from uavirs_gui.state.jobs import Job, Publish

PLANS = {".plan": "QGroundControl plan", ".waypoints": "Mission Planner waypoints", ".kmz": "DJI route (WPML)"}
EXPORTS = PLANS | {".kml": "KML", ".geojson": "GeoJSON"}
_COVERAGE_FORMATS = {".geojson": "GeoJSON", ".kmz": "KMZ", ".tif": "GeoTIFF"}


class Exports(FileCommand):
    def _has_its_ground(self) -> bool:
        if self._results.awaits_ground:
            self._messages.error("Nothing was written, since the ground is still on its way. Wait for it, or cancel.")
        return not self._results.awaits_ground

    def export(self, suffix: str) -> None:
        commit_typing()
        scenario, irs_model = self._document.scenario, self._document.irs_model
        if not (self._has_its_ground() and self._succeeds(partial(frame_of, scenario))):
            return
        if suffix in PLANS and not scenario.ground.terrain and not dialogs.may_plan_without_terrain(self._window):
            return
        formats = {suffix: EXPORTS[suffix]} | (PLANS if suffix in PLANS else {})
        if path := dialogs.ask_save_path(self._window, "Export", scenario.name, formats):
            self._write_export(scenario, path, irs_model, force=False)

    def export_coverage(self) -> None:
        commit_typing()
        scenario, irs_model = self._document.scenario, self._document.irs_model
        if not scenario.has_targets:
            self._messages.error("There is no coverage to write: add targets, or give the destination a radius.")
        elif self._has_its_ground() and self._succeeds(partial(frame_of, scenario)):
            name = f"{scenario.name} coverage"
            if path := dialogs.ask_save_path(self._window, "Export the coverage", name, _COVERAGE_FORMATS):
                self._write_export(scenario, path, irs_model, force=False, coverage=True)

    def _write_export(
        self, scenario: Scenario, path: Path, irs_model: str, force: bool, coverage: bool = False
    ) -> bool:
        from engine.exchange.exporting import export

        def work(progress: Progress, publish: Publish) -> list[str] | UnsafePlan:
            try:
                return export(scenario, path, irs_model, force, coverage=coverage, progress=progress)
            except UnsafePlan as refusal:
                return refusal

        def tell(result: list[str] | UnsafePlan) -> None:
            if isinstance(result, UnsafePlan):
                overrule = partial(self._write_export, scenario, path, irs_model, force=True)
                self._messages.refusal(f"{path.name} was not written, since {result}.", {"Write it anyway": overrule})
            else:
                dangers, others = split_dangers(result)
                self._messages.passing(f"Wrote {path}.")
                if dangers:
                    self._messages.error("\n".join(f"Danger. {each}" for each in dangers))
                self._messages.notices(others)

        self._jobs.start(Job("Exporting", tell), work)
        return True

    def report(self, map_panel: MapPanel) -> None:
        from uavirs_gui.report.content import Content, gather
        from uavirs_gui.report.pdf import map_frames, write_report

        commit_typing()
        if not self._has_its_ground():
            return
        scenario, irs_model = self._document.scenario, self._document.irs_model
        path = dialogs.ask_save_path(self._window, "Save the report", scenario.name, {".pdf": "PDF report"})
        if path is None:
            return

        def write(content: Content) -> None:
            if self._succeeds(partial(write_report, content, path)):
                self._messages.passing(f"Wrote {path}.")

        optimum, pinned = self._results.optimum.current, self._document.pinned
        source = map_panel.layers.source if map_panel.layers.opacities["base"] else ""
        base_map = map_panel.plan.tiles.base_map if is_online(source) else source  # a server gets no more requests
        frames = map_frames(scenario, optimum.best.design if optimum else None)
        self._jobs.start(
            Job("Preparing the report", write),
            lambda progress, _: gather(scenario, irs_model, frames, progress, optimum, pinned, base_map),
        )
