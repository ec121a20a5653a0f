"""The File menu's work. The writers are imported when they are used, which keeps the launch short."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from engine.errors import InputError, UnsafePlan
from engine.exchange.importing import SITE_SUFFIXES, read_sites
from engine.exchange.places import SiteFile, with_sites
from engine.ground.formats import SUFFIXES as GROUND_SUFFIXES
from engine.progress import Progress
from engine.scenario.geography import frame_of
from engine.scenario.model import SITES, Scenario
from engine.scenario.presets import new_scenario
from engine.scenario.reading import ScenarioFile, read_scenario
from uavirs_gui.editor.fields import TextField
from uavirs_gui.files import dialogs
from uavirs_gui.state import settings
from uavirs_gui.state.jobs import Job, Publish
from uavirs_gui.state.recovery import Orphan, Recovery
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.messages import MessageBar

EXPORTS = {".kml": "KML", ".geojson": "GeoJSON", ".plan": "QGroundControl plan"}
_IMPORTED_SUFFIXES = (*SITE_SUFFIXES, *GROUND_SUFFIXES)
_MOST_OFFERS = 3


def _commit_typing() -> None:
    """A shortcut does not move the focus, so what is half typed would be left out."""
    if isinstance(field := QApplication.focusWidget(), TextField):
        field.commit()


class Files:
    """A failure goes to the message bar and leaves the open scenario as it was."""

    def __init__(self, window: QWidget, results: Results, messages: MessageBar) -> None:
        self._window, self._messages = window, messages
        self._results, self._document, self._jobs = results, results.document, results.jobs
        self.recovery = Recovery(self._document)

    def _succeeds(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except InputError as error:
            self._messages.error(str(error))
            return False
        return True

    def may_discard(self) -> bool:
        _commit_typing()
        if not self._document.is_modified:
            return True
        answer = dialogs.ask_about_changes(self._window, self._document.scenario.name)
        return (
            self.save() if answer == QMessageBox.StandardButton.Save else answer == QMessageBox.StandardButton.Discard
        )

    def show(self, file: ScenarioFile, path: Path | None = None, is_modified: bool = False) -> bool:
        if not self.may_discard():
            return False
        self._messages.clear()
        self._document.replace(file, path, is_modified)
        self._messages.notices(file.notices)
        if path:
            settings.add_recent_file(path)
        return True

    def new(self) -> None:
        self.show(ScenarioFile(new_scenario(), ""))

    def open(self, path: Path | None = None, as_example: bool = False) -> None:
        """An example has no path, so that Save asks where to put it."""
        if chosen := path or dialogs.ask_open_path(self._window, "Open a scenario", "Scenarios (*.toml)"):
            self._succeeds(lambda: self.show(read_scenario(chosen), None if as_example else chosen.absolute()))

    def open_dropped(self, *paths: Path) -> None:
        """A scenario opens. All else is imported into the open one."""
        if len(paths) == 1 and (".toml" in paths[0].suffixes or paths[0].suffix.lower() not in _IMPORTED_SUFFIXES):
            self.open(paths[0])
        else:
            self.import_files(*(path for path in paths if path.suffix.lower() != ".prj"))

    def save(self, ask: bool = False) -> bool:
        _commit_typing()
        path = self._document.path
        if ask or path is None:
            name = path.stem if path else self._document.scenario.name
            path = dialogs.ask_save_path(self._window, "Save the scenario", name, {".toml": "Scenario"})
        if path is None or not self._succeeds(partial(self._document.save, path)):
            return False
        settings.add_recent_file(path)
        return True

    def import_files(self, *paths: Path) -> None:
        from engine.exchange.ground_files import ground_kind

        def read(progress: Progress, publish: Publish) -> tuple[list[SiteFile], list[tuple[Path, str]]]:
            kinds = [(path, ground_kind(path, progress)) for path in chosen]
            site_files = [read_sites(path, progress) for path, kind in kinds if not kind]
            return site_files, [(path, kind) for path, kind in kinds if kind]

        if chosen := paths or dialogs.ask_open_paths(
            self._window, "Import", "Sites, zones or ground", _IMPORTED_SUFFIXES
        ):
            self._jobs.start(Job("Importing", lambda found: self._succeeds(partial(self._take, *found))), read)

    def import_sites(self, path: Path | None = None) -> None:
        self.import_files(*filter(None, [path]))

    def add_ground(self, kind: str) -> None:
        suffixes = (*GROUND_SUFFIXES, ".geojson", ".json")
        if chosen := dialogs.ask_open_paths(self._window, f"Add {kind}", kind.capitalize(), suffixes):
            self._take([], [(path, kind) for path in chosen])

    def remove_ground(self, kind: str, index: int) -> None:
        from engine.exchange.ground_files import without_ground_file

        scenario, notices = without_ground_file(self._document.scenario, kind, index)
        self._document.edit(scenario, "removing a file")
        self._messages.notices(notices)

    def _take(self, site_files: list[SiteFile], ground: list[tuple[Path, str]]) -> None:
        from engine.exchange.ground_files import with_ground_files

        site_files.sort(key=lambda sites: not sites.places)  # zones are kept by how near they are to the stations
        placed = [(sites, roles) for sites in site_files if (roles := self._roles(sites)) is not None]

        def change(scenario: Scenario, progress: Progress) -> tuple[Scenario, list[str]]:
            notices = []
            for sites, roles in placed:
                scenario, told = with_sites(scenario, sites, roles)
                notices += told
            scenario, told = with_ground_files(scenario, ground, progress) if ground else (scenario, [])
            return scenario, notices + told

        if placed or ground:
            self._edit_on_a_worker("importing", change)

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
            self._messages.notices(result[1])

        self._jobs.start(Job("Importing", take), lambda progress, _: change(before, progress))

    def export(self, suffix: str) -> None:
        _commit_typing()
        scenario, irs_model = self._document.scenario, self._document.irs_model
        if not self._succeeds(partial(frame_of, scenario)):
            return
        if path := dialogs.ask_save_path(self._window, "Export", scenario.name, {suffix: EXPORTS[suffix]}):
            self._write_export(scenario, path, irs_model, force=False)

    def _write_export(self, scenario: Scenario, path: Path, irs_model: str, force: bool) -> bool:
        from engine.exchange.exporting import export

        def work(progress: Progress, publish: Publish) -> list[str] | UnsafePlan:
            try:
                return export(scenario, path, irs_model, force)
            except UnsafePlan as refusal:
                return refusal

        def tell(result: list[str] | UnsafePlan) -> None:
            if isinstance(result, UnsafePlan):
                overrule = partial(self._write_export, scenario, path, irs_model, force=True)
                self._messages.refusal(f"{path.name} was not written, since {result}.", {"Write it anyway": overrule})
            else:
                self._messages.notices([f"Wrote {path}.", *result])

        self._jobs.start(Job("Exporting", tell), work)
        return True

    def report(self) -> None:
        from uavirs_gui.report.content import Content, gather
        from uavirs_gui.report.pdf import map_frames, write_report

        _commit_typing()
        scenario, irs_model = self._document.scenario, self._document.irs_model
        path = dialogs.ask_save_path(self._window, "Save the report", scenario.name, {".pdf": "PDF report"})
        if path is None:
            return

        def write(content: Content) -> None:
            if self._succeeds(partial(write_report, content, path)):
                self._messages.notices([f"Wrote {path}."])

        optimum = self._results.optimum.current
        frames = map_frames(scenario, optimum.best.design if optimum and optimum.best.feasible else None)
        self._jobs.start(
            Job("Preparing the report", write),
            lambda progress, _: gather(scenario, irs_model, frames, progress, optimum),
        )

    def offer_recovery(self) -> None:
        for orphan in self.recovery.claim_orphans()[:_MOST_OFFERS]:
            self._messages.offer(
                f"“{orphan.file.scenario.name}” had unsaved changes when the planner last stopped.",
                {"Restore": partial(self._restore, orphan), "Discard": partial(self._discard, orphan)},
            )

    def _restore(self, orphan: Orphan) -> bool:
        if not self.show(orphan.file, orphan.original_path, is_modified=True):
            return False
        self.recovery.store()
        return self._discard(orphan)

    def _discard(self, orphan: Orphan) -> bool:
        orphan.discard()
        return True
