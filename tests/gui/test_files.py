import json

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QMessageBox

from engine import __version__
from engine.scenario.geography import position_deg
from engine.scenario.reading import load_scenario
from tests.ground.data import made_terrain, on_ground, ridge
from tests.gui.driver import LEFT, NONE, text_of
from tests.support import HOSTILE_NAMES, URBAN, reference, shipped

BUTTONS = QMessageBox.StandardButton
QUICK = "# my notes\n" + URBAN.read_text() + "\n[simulation]\ntrials = 0\n"


@pytest.fixture
def saved(tmp_path):
    (path := tmp_path / "Zürich.toml").write_text(QUICK, "utf-8")
    return path


def drop(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(user.window, kind(QPointF(600, 200), Qt.DropAction.CopyAction, data, LEFT, NONE))
    user.qtbot.wait(30)
    user.settle()


def test_open_edit_save_and_the_recent_list(user, saved):
    user.when_asked(saved)
    user.keys("Ctrl+O")
    user.type("uav.height_m", "95")
    assert user.window.isWindowModified() and "Zürich.toml" in user.window.windowTitle()
    user.keys("Ctrl+S")
    assert saved.read_text("utf-8") == QUICK.replace("= 110.0", "= 95.0") and not user.window.isWindowModified()
    user.menu("Examples", "The relay wins")
    assert (user.scenario, user.document.path) == (shipped("relay-wins"), None)
    user.menu("File", "Open recent", str(saved))
    assert user.scenario.uav.height_m == 95


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "no such file"),
        ("[uav", "line 1: not valid TOML"),
        ("[uav]\nheigt_m = 1", "did you mean uav.height_m"),
        ("[irs]\nelements = 0", "out of range"),
    ],
)
def test_a_bad_file_leaves_the_open_scenario_untouched(user, tmp_path, text, words):
    user.type("uav.height_m", "95")
    before, path = user.scenario, tmp_path / "bad.toml"
    if text:
        path.write_text(text)
    drop(user, path)
    assert user.scenario == before and user.window.messages.isVisible()
    assert words in user.messages[0] and "bad.toml" in user.messages[0]


def test_closing_asks_about_changes(user, tmp_path):
    user.type("uav.height_m", "95")
    user.when_asked(BUTTONS.Cancel)
    user.keys("Ctrl+Q")
    assert user.window.isVisible()
    user.when_asked(BUTTONS.Save, tmp_path / "kept")
    user.keys("Ctrl+Q")
    assert not user.window.isVisible() and load_scenario(tmp_path / "kept.toml").uav.height_m == 95


@pytest.mark.parametrize(("keys", "suffix"), [("Ctrl+Shift+S", ".toml"), ("Ctrl+P", ".pdf")])
def test_a_name_with_a_dot_replaces_nothing_unasked(user, tmp_path, keys, suffix):
    (old := tmp_path / f"old-2.4GHz{suffix}").write_text("a week of work")
    waiting = user.when_asked(tmp_path / "old-2.4GHz", BUTTONS.No, tmp_path / "new-2.4GHz")
    user.keys(keys)
    user.settle()
    assert not waiting and old.read_text() == "a week of work" and (tmp_path / f"new-2.4GHz{suffix}").exists()
    user.when_asked("old-2.4GHz", BUTTONS.Yes)  # in the folder that the dialog remembers
    user.keys(keys)
    user.settle()
    assert old.stat().st_size > 500


def test_save_asks_before_it_replaces_another_programs_changes(user, saved):
    drop(user, saved)
    user.type("uav.height_m", "95")
    saved.write_text(QUICK + "# added elsewhere", "utf-8")
    user.when_asked(BUTTONS.No)
    user.keys("Ctrl+S")
    assert saved.read_text("utf-8").endswith("elsewhere") and user.window.isWindowModified()


def test_a_failed_save_keeps_the_window_open_and_says_why(user, tmp_path):
    (folder := tmp_path / "stick").mkdir()
    (path := folder / "a.toml").write_text(QUICK, "utf-8")
    drop(user, path)
    user.type("uav.height_m", "95")
    folder.rename(tmp_path / "unplugged")
    user.when_asked(BUTTONS.Save)
    user.keys("Ctrl+Q")
    assert (
        user.window.isVisible() and user.window.isWindowModified() and "its folder does not exist" in user.messages[0]
    )


def test_importing_asks_for_roles_and_exporting_warns(user, tmp_path):
    (sites := tmp_path / "sites.csv").write_text("name,lat,lon\nA,48.9,2.4\nB,48.85,2.35\nC,48.851,2.354\n")

    def choose_roles(dialog):
        user.choose(dialog.boxes["source"], "1")
        assert not dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).isEnabled()
        user.choose(dialog.boxes["destination"], "2")
        user.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))

    user.menu("File", "Export KML")
    assert "no place on the Earth" in user.messages[0]
    user.when_asked(sites, choose_roles)
    user.keys("Ctrl+I")
    user.qtbot.waitUntil(lambda: user.scenario.is_geographic)
    assert (user.scenario.name, position_deg(user.scenario, "destination")) == ("B to C", (48.851, 2.354))

    polygon = {
        "type": "Polygon",
        "coordinates": [[[2.3505, 48.849], [2.351, 48.849], [2.351, 48.852], [2.3505, 48.852]]],
    }
    (zones := tmp_path / "zones.geojson").write_text(json.dumps(polygon))
    drop(user, zones)
    for label, suffix in (("KML", "kml"), ("GeoJSON", "geojson"), ("QGroundControl", "plan")):
        user.when_asked(*([QMessageBox.StandardButton.Yes] if suffix == "plan" else []), tmp_path / "out")
        user.menu("File", f"Export {label}")
        user.settle()
        assert "48.85" in (tmp_path / f"out.{suffix}").read_text("utf-8")
    assert "The plan flies" in user.messages[-1]


@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_the_report_has_every_part_and_names_stay_text(launch, tmp_path, name):
    named = reference(
        name=name, description=name, source__name=name, simulation__trials=2000, simulation__seed=42, uav__height_m=130
    )
    user = launch(named)
    assert name in user.window.windowTitle() and name in user.window.map.plan.labels["source"].toPlainText()
    user.keys("Ctrl+K")
    user.type("name", "other")
    assert f"Name {name} other" in text_of(user.tab("Compare").table)
    user.keys("Ctrl+Z")
    user.when_asked(tmp_path / "report")
    user.keys("Ctrl+P")
    user.settle()
    pages = PdfReader(tmp_path / "report.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    parts = (
        "The current design works",
        user.headline,
        "over 120 m",
        "How sure? The design is weakest with",
        "The colours are for each place",
        "Against height",
        "Margin (dB)",
        "Assumptions",
        "Inputs",
        "Rician K",
        __version__,
        "seed 42",
    )
    assert [part for part in parts if part not in text] == [] and text.count(name) == 4
    assert sum(len(page.images) for page in pages) == 6


def test_docks_are_remembered(launch):
    first = launch(remembers_layout=True)
    first.menu("View", "Scenario")
    first.keys("Ctrl+Q")
    assert [dock.isVisible() for dock in launch(remembers_layout=True).window.docks] == [False, True]


@pytest.mark.parametrize(
    "content",
    [b"\xff\x00\x01", b"[1]", b'{"recent": 5, "docks": "zz00ff", "geometry": 7, "own split": "\\u00e9", "theme": []}'],
)
def test_damaged_settings_do_not_stop_the_launch(launch, own_home, content):
    (own_home / "state" / "unsaved").mkdir(parents=True)
    for name in ("settings.json", "unsaved/old.json"):
        (own_home / "state" / name).write_bytes(content)
    user = launch(remembers_layout=True)
    user.window.files.offer_recovery()
    user.when_asked(lambda dialog: user.click(dialog.answers.yes))
    user.menu("File", "New")
    user.settle()
    assert user.window.isVisible() and user.headline and user.messages == []


def test_an_unwritable_home_does_not_stop_the_launch(launch, own_home):
    own_home.write_text("a file where the folder should be")
    user = launch(remembers_layout=True)
    user.type("uav.height_m", "95")
    user.window.files.recovery.store()
    assert user.scenario.uav.height_m == 95 and user.headline


def test_a_package_is_saved_and_opens_elsewhere(launch, tmp_path):
    terrain = made_terrain(tmp_path / "hill.tif", ridge, cell_m=30)
    user = launch(on_ground(terrain=[terrain], simulation__trials=0))
    headline = user.headline
    user.when_asked(tmp_path / "trip")
    user.menu("File", "Save with its files", "As a zip")
    user.settle()
    terrain.unlink()
    user = launch()
    user.when_asked(tmp_path / "trip.zip")
    user.keys("Ctrl+O")
    user.settle()
    assert user.document.path == tmp_path / "trip" / "scenario.toml" and user.headline == headline
