"""Brings sites, targets, zones, ground and logs into the open scenario. The readers are loaded when they are used."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import InputError, TerrainOrBuildings
from engine.files import make_folder
from engine.ground.formats import SUFFIXES as GROUND_SUFFIXES
from engine.progress import Progress
from engine.scenario.geography import frame_of, position_deg
from engine.scenario.links import KINDS
from engine.scenario.model import SITES, Scenario
from uavirs_gui.files import dialogs
from uavirs_gui.files.command import FileCommand, commit_typing
from uavirs_gui.state.jobs import Job, Publish

if TYPE_CHECKING:
    from engine.analysis._calibration import Calibration
    from engine.exchange.online.download import Downloaded, Request
    from engine.exchange.places import SiteFile

    _Found = tuple[list[SiteFile], list[tuple[Path, str]]]

_SAME_AREA_M = 2000.0
_IS_DONE = re.compile(
    r": added as (terrain|buildings|trees)$|^Both hops now use|^The ground's error is|: added [\d,]+ targets?: "
)


def imported_suffixes() -> tuple[str, ...]:
    from engine.exchange.importing import SITE_SUFFIXES

    return *SITE_SUFFIXES, *GROUND_SUFFIXES, ".tlog"


class Imports(FileCommand):
    show_calibration: Callable[[Calibration | None], None] | None = None  # on the map

    def calibrate(self, path: Path | None = None) -> None:
        from engine.exchange.readers._logs.reading import LOG_SUFFIXES
        from uavirs_gui.files.calibration import CalibrationDialog

        commit_typing()
        logs = "Logs of a flight (" + " ".join(f"*{suffix}" for suffix in LOG_SUFFIXES) + ")"
        if chosen := path or dialogs.ask_open_path(self._window, "Calibrate from a log", logs):
            for earlier in self._window.findChildren(CalibrationDialog):
                earlier.close()
            dialog = CalibrationDialog(self._window, self._results, chosen)
            if self.show_calibration:
                dialog.fitted.connect(self.show_calibration)
            dialog.show()

    def import_files(self, *paths: Path, answers: Mapping[Path, str] | None = None, as_targets: bool = False) -> None:
        """`answers` are the kinds that the user has given to files that were in doubt."""
        from engine.exchange.importing import read_sites
        from engine.exchange.readers._logs.reading import is_log
        from engine.exchange.readers.ground_files import sorted_by_kind

        def read(progress: Progress, publish: Publish) -> _Found | TerrainOrBuildings | Path:
            if len(chosen) == 1 and not as_targets and is_log(chosen[0]):
                return chosen[0]
            try:
                site_files, ground = sorted_by_kind(chosen, "targets" if as_targets else None, progress, answers)
            except TerrainOrBuildings as question:
                return question
            return [read_sites(path, progress, as_targets) for path in site_files], ground

        def answer(path: Path, kind: str) -> bool:
            self.import_files(*chosen, answers={**(answers or {}), path: kind})
            return True

        def take(found: _Found | TerrainOrBuildings | Path) -> None:
            if isinstance(found, Path):
                self.calibrate(found)
            elif isinstance(found, TerrainOrBuildings):
                choices = {kind.capitalize(): partial(answer, found.path, kind) for kind in KINDS}
                self._messages.offer(f"{found}. Which is it?", choices)
            else:
                self._succeeds(partial(self._take, *found))

        titles = ("Import targets", "Places, tracks or areas") if as_targets else ("Import", "Sites, zones or ground")
        if chosen := paths or dialogs.ask_open_paths(self._window, *titles, imported_suffixes()):
            self._jobs.start(Job("Importing", take), read)

    def add_ground(self, kind: str) -> None:
        suffixes = (*GROUND_SUFFIXES, ".geojson", ".json")
        if chosen := dialogs.ask_open_paths(self._window, f"Add {kind}", kind.capitalize(), suffixes):
            self._take([], [(path, kind) for path in chosen])

    def remove_ground(self, kind: str, index: int) -> None:
        from engine.exchange.readers.ground_files import without_ground_file

        scenario, notices = without_ground_file(self._document.scenario, kind, index)
        self._document.edit(scenario, "removing a file")
        self._messages.notices(notices)

    def _take(self, site_files: list[SiteFile], ground: list[tuple[Path, str]]) -> None:
        from engine.exchange.places import with_sites
        from engine.exchange.readers.ground_files import with_ground_files
        from engine.ground.caveats import ground_warnings

        site_files.sort(key=lambda sites: not sites.places)  # zones are kept by how near they are to the stations
        placed = [(sites, roles) for sites in site_files if (roles := self._roles(sites)) is not None]

        def change(scenario: Scenario, progress: Progress) -> tuple[Scenario, list[str]]:
            notices = []
            for sites, roles in placed:
                scenario, told = with_sites(sites.scenario or scenario, sites, roles)
                notices += told
                if sites.scenario:
                    notices.append(f"{sites.path} holds a whole scenario, and all its values were taken.")
            if ground:
                scenario, told = with_ground_files(scenario, ground, progress)
                with contextlib.suppress(InputError):  # an older file is missing
                    # These stand beside the recommendation. What is amiss in a file is worth saying at once too.
                    standing = {each for each in ground_warnings(scenario) if each.kind != "ground_file_notice"}
                    told = [notice for notice in told if notice not in standing]
                notices += told
            return scenario, notices

        if placed or ground:
            self._edit_on_a_worker("importing", change)
        for sites, _ in placed:
            if sites.has_lines:
                self._messages.offer(
                    f"{Path(sites.path).name} has lines too. Are they tracks to keep connected?",
                    {"Add them as targets": partial(self._add_tracks, Path(sites.path))},
                )

    def _add_tracks(self, path: Path) -> bool:
        """The file's sites and zones were taken already."""
        from engine.exchange.importing import read_sites
        from engine.exchange.readers._targets import with_more_targets

        def change(scenario: Scenario, progress: Progress) -> tuple[Scenario, list[str]]:
            tracks = [each for each in read_sites(path, progress, as_targets=True).targets if each.kind == "track"]
            return with_more_targets(scenario, tracks, str(path))

        self._edit_on_a_worker("importing", change)
        return True

    def _roles(self, sites: SiteFile) -> dict[str, int] | None:
        """None if the user gives up."""
        roles = sites.named_roles()
        if sites.keeps_the_stations(self._document.scenario):
            return roles
        if len(sites.places) == 1 and not (roles and self._document.scenario.is_geographic):
            sites.default_roles()  # raises the error that says what is missing
        elif len(sites.places) > 1 and (sites.contested_roles() or not roles.keys() >= set(SITES[:2])):
            dialog = dialogs.RolesDialog(self._window, sites)
            accepted, roles = dialog.exec(), dialog.roles
            sites.wants_targets = dialog.as_targets.isChecked()
            dialog.deleteLater()
            return roles if accepted else None
        return roles

    def _edit_on_a_worker(self, label: str, change: Callable[[Scenario, Progress], tuple[Scenario, list[str]]]) -> None:
        before = self._document.scenario

        def take(result: tuple[Scenario, list[str]]) -> None:
            if self._document.scenario != before:  # the user has edited meanwhile
                self._edit_on_a_worker(label, change)
                return
            self._document.edit(result[0], label)
            self._document.replaced.emit()
            done = [line for line in result[1] if _IS_DONE.search(line)]
            self._messages.passing(*done)
            self._messages.notices(line for line in result[1] if line not in done)

        self._jobs.start(Job("Importing", take), lambda progress, _: change(before, progress))

    def download(self) -> None:
        from uavirs_gui.files.online import DownloadDialog

        commit_typing()
        if self._succeeds(partial(frame_of, self._document.scenario)):
            dialog = DownloadDialog(self._window, self._document.scenario, self._document.path)
            if dialog.exec():
                self.start_download(dialog.offer.requests, dialog.offer.folder)
            dialog.deleteLater()

    def start_download(self, requests: list[Request], folder: Path) -> None:
        from engine.exchange.online.download import downloaded

        before, path = self._document.scenario, self._document.path

        def work(progress: Progress, publish: Publish) -> Downloaded:
            make_folder(folder)
            with downloaded(
                before, requests, folder / (path.stem if path else dialogs.file_name(before.name)), progress
            ) as got:
                progress.check()
                return got

        def take(got: Downloaded) -> None:
            scenario = self._document.scenario
            self._messages.notices(got.of_the_download)
            if (
                not scenario.is_geographic
                or math.hypot(*frame_of(before).to_metres(*position_deg(scenario, "source"))) > _SAME_AREA_M
            ):
                self._messages.notices([f"The link has moved since, so the ground was not added. It is in {folder}."])
            else:
                self._take([], got.files)

        if requests:
            self._jobs.start(Job("Downloading", take), work)
