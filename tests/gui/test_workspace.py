"""The map as a workspace: a new link, its ground, base maps and layers."""

import contextlib
import json
import sqlite3
import threading
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from pypdf import PdfReader
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from engine.scenario.geography import frame_of, position_m
from engine.scenario.reading import load_scenario
from tests.ground.data import outside, ridge
from tests.gui.driver import PATIENCE_MS, count_colour, drawn_modes, pixels, text_of
from tests.gui.test_files import drop
from tests.gui.test_ground import QUIET, colour_at
from tests.servers import FRAME, NORTH_COLOUR, SOUTH_COLOUR, map_tile
from tests.support import changed
from uavirs_gui.widgets import messages


def report_text(user, path):
    user.when_asked(path)
    user.keys("Ctrl+P")
    user.settle()
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def test_from_new_through_a_download_to_a_report_and_a_plan(user, server, tmp_path):
    def fill_in(dialog):
        user.type_into(dialog.places["source"], "47.31, 9.1", enter=False)
        assert not dialog.answers.yes.isEnabled()
        user.type_into(dialog.places["destination"], "https://www.google.com/maps/@47.31,9.106,15z", enter=False)
        user.type_into(dialog.rate, "20", enter=False)
        user.choose(dialog.band, "ism-2400")
        user.choose(dialog.drone, "m30")
        assert text_of(dialog.offer.sentences["terrain"]).startswith("127.0.0.1 is asked for")
        assert [check.isChecked() for check in dialog.offer.checks.values()] == [True, False, True]
        user.click(dialog.offer.checks["buildings"])
        assert server.requests == [] and dialog.answers.yes.text() == "Download and plan"
        user.click(dialog.answers.yes)

    user.when_asked(fill_in)
    user.keys("Ctrl+N")
    user.settle()
    scenario = user.scenario
    assert (scenario.radio.frequency_hz, scenario.requirement.min_rate_bps, scenario.uav.battery_wh) == (
        2.44e9,
        2e7,
        263.2,
    )
    assert scenario.ground.terrain and scenario.ground.buildings and "position" in scenario.requirement.vary
    assert all(word in user.card_text for word in ("Use the relay", "47.3", "Rate", "Availability", "On station"))
    user.click(user.card.apply_button)
    user.document.set_values({"requirement.vary": ["height"], "simulation.trials": 0})  # one search is enough
    user.settle()
    text = report_text(user, tmp_path / "link.pdf")
    assert all(
        part in text
        for part in ("Use the relay", "Terrain Tiles", "Kartverket", "OpenStreetMap contributors", "How sure?")
    )
    user.when_asked(tmp_path / "link")
    user.keys("Ctrl+E")
    user.settle()
    items = json.loads((tmp_path / "link.plan").read_text())["mission"]["items"]
    (loiter,) = [item["params"] for item in items if item["command"] == 19]
    east_m, north_m = FRAME.to_metres(*loiter[4:6])
    assert 500 + loiter[6] - ridge(east_m, north_m) == pytest.approx(user.scenario.uav.height_m, abs=3.5)
    user.when_asked(tmp_path / "link")
    user.keys("Ctrl+S")
    assert load_scenario(tmp_path / "link.toml") == user.scenario


@pytest.mark.parametrize("ending", ["fails", "is cancelled"])
def test_a_new_link_has_no_answer_until_its_ground_comes_or_does_not(user, server, ending):
    def fill_in(dialog):
        for field, place in zip(dialog.places.values(), ("47.31, 9.1", "47.31, 9.106"), strict=True):
            user.type_into(field, place, enter=False)
        user.click(dialog.answers.yes)

    answered, results, curves = threading.Event(), user.window.results, user.tab("Height")
    assert drawn_modes(curves.grid)
    server.faults["terrain"] = lambda answer: answered.wait(60) and answer.send(status=429)
    user.when_asked(fill_in)
    user.keys("Ctrl+N")
    user.qtbot.waitUntil(lambda: bool(server.requests) and user.window.status.cancel_button.isVisible())
    assert user.card_text == "Waiting for the ground…" and not user.card.apply_button.isEnabled()
    assert results.point.latest is results.optimum.latest is user.window.map.plan.heat is None
    assert not user.current.modes.isVisible()
    assert not np.ptp(pixels(curves.grid)[2:], axis=(0, 1)).any()  # one colour, under the line that says it waits
    for keys in ("Ctrl+E", "Ctrl+P"):
        user.window.messages.clear()
        user.keys(keys)
        assert "the ground is still on its way" in user.messages[-1]
    if ending == "is cancelled":
        user.click(user.window.status.cancel_button)
    answered.set()
    user.qtbot.waitUntil(lambda: bool(results.point.current), timeout=PATIENCE_MS)
    assert user.current.modes.isVisible() and not user.scenario.ground.has_files


def test_on_the_earth_with_no_ground_the_card_and_the_report_say_so(launch, tmp_path):
    user = launch(QUIET)
    for text in (user.notes, report_text(user, tmp_path / "link.pdf")):
        assert "No terrain or buildings are loaded, so the ground is taken as level" in text


def test_a_success_makes_room_before_a_notice_does(user):
    user.window.messages.notices(["A void was filled."])
    for name in "abc":
        user.window.messages.passing(f"Wrote {name}.")
    assert user.messages == ["A void was filled.", "Wrote b.", "Wrote c."]


def test_a_download_that_fails_changes_nothing(launch, server, own_home):
    user, server.faults["buildings"] = launch(QUIET), lambda answer: answer.send(status=429)
    user.when_asked(lambda dialog: user.click(dialog.answers.yes))
    user.keys("Ctrl+G")
    user.settle()
    assert user.scenario == QUIET and "too many requests" in user.messages[-1]
    assert list((own_home / "ground").iterdir()) == []


def assert_the_base_map_lies_true(user):
    panel = user.window.map
    panel.layers.checks["heat"].click()
    user.settle()
    assert colour_at(user, panel.plan, -60, 4) == pytest.approx(NORTH_COLOUR, abs=12)
    assert colour_at(user, panel.plan, -60, -4) == pytest.approx(SOUTH_COLOUR, abs=12)


def test_online_tiles_are_asked_for_only_once_they_are_turned_on(launch, server):
    user = launch(QUIET)
    assert server.requests == []
    user.when_asked(lambda dialog: user.click(dialog.answers.yes))
    user.menu("Base map from online", start=user.window.map.layers.menu())
    user.settle()
    assert_the_base_map_lies_true(user)
    paths = [path for path, _, _ in server.requests]
    assert len(set(paths)) == len(paths) <= 20 and user.window.map.plan.credit.toPlainText() == "Tiles: 127.0.0.1"
    assert launch(QUIET).window.map.layers.source == "" and len(server.requests) == len(paths)


def test_a_dropped_mbtiles_file_is_the_base_map_with_its_credit(launch, tmp_path):
    with contextlib.closing(sqlite3.connect(path := tmp_path / "valley.mbtiles")) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("INSERT INTO metadata VALUES ('attribution', '<a href=x>&copy; Valley Survey</a>')")
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        for column, row in np.ndindex(3, 3):
            place = 16, 34423 + column, int(32768 * (1 - np.arcsinh(np.tan(np.radians(47.31))) / np.pi)) - 1 + row
            database.execute("INSERT INTO tiles VALUES (16, ?, ?, ?)", (place[1], 65535 - place[2], map_tile(*place)))
    user = launch(QUIET)
    drop(user, path)
    assert "© Valley Survey" in report_text(user, tmp_path / "a.pdf")
    assert_the_base_map_lies_true(user)
    path.write_bytes(b"spoilt" * 200)
    again = launch(QUIET)
    assert "valley.mbtiles: the file is damaged" in again.messages[0] and again.window.map.layers.source == ""


@pytest.mark.parametrize("name", ["usgs-mt-whitney-8-15-webp-512.pmtiles", "plain_1.mbtiles"])
def test_published_tiles(launch, name):
    places = {"source__latitude_deg": "36.578, -118.292", "destination__latitude_deg": "36.58, -118.285"}
    user = launch(changed(QUIET, **places))
    drop(user, outside(f"tiles/{name}"))
    assert user.messages == [] and user.window.map.plan.tiles.base_map.colours[..., 3].min() == 255


def test_a_right_click_places_a_site_and_the_view_comes_back_to_the_link(launch):
    user = launch(QUIET)
    plan, spot = user.window.map.plan, user.spot(user.window.map.plan, 300, 80)
    QApplication.sendEvent(
        plan.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, spot, plan.mapToGlobal(spot))
    )
    user.menu("Put the destination here", start=QApplication.activePopupWidget())
    assert position_m(user.scenario, "destination") == pytest.approx((300, 80), abs=3)
    assert position_m(user.scenario, "uav") == pytest.approx((150, 40), abs=2)
    user.type("source.latitude_deg", "46, 8")
    assert plan.view.viewRect().width() > 100_000
    user.type("destination.latitude_deg", "46.01, 8.04")
    assert 3000 < plan.view.viewRect().width() < 8000 and plan.whereabouts.toPlainText() == "46.005° N, 8.020° E"


def test_the_map_fills_the_window_and_a_layer_fades(user):
    panel, window = user.window.map, user.window
    assert panel.width() * panel.height() > max(part.width() * part.height() for part in (*window.docks, window.tabs))
    user.keys("F11")
    user.settle()
    assert panel.width() == window.width() and panel.height() > 0.85 * window.height()
    assert count_colour(panel.plan.grab().copy(100, 0, 1000, 600).toImage(), "#21918c") > 5000
    panel.layers.sliders["heat"].setValue(20)
    assert count_colour(panel.plan.grab().copy(100, 0, 1000, 600).toImage(), "#21918c") < 50
    user.keys("F11")
    assert all(part.isVisible() for part in (*window.docks, window.tabs))


def test_the_heat_map_goes_out_on_the_earth_and_the_message_goes_away(launch, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "SHOWN_FOR_MS", 100)
    user = launch(QUIET)
    panel = user.window.map
    for label in ("GeoTIFF", "KMZ"):
        user.when_asked(tmp_path / "map")
        user.menu(f"Save {label}", start=panel.export_menu)
        assert user.messages[-1].startswith("Wrote")
        user.qtbot.waitUntil(lambda: not user.window.messages.isVisible())
        user.settle()
    heat = panel.plan.heat
    with rasterio.open(tmp_path / "map.tif") as file:
        bounds = file.bounds
        for cell in ((5, 7), (50, 20), (20, 50)):
            place = frame_of(QUIET).to_degrees(*(axis[at] for axis, at in zip(heat.frame.centres_m, cell, strict=True)))
            assert next(file.sample([place[::-1]]))[0] == pytest.approx(heat.values[cell], rel=1e-6)
    with zipfile.ZipFile(tmp_path / "map.kmz") as archive:
        box = ElementTree.fromstring(archive.read("doc.kml")).find(".//{*}LatLonBox")
        assert archive.read("map.png").startswith(b"\x89PNG")
    assert [float(box.findtext(f"{{*}}{side}")) for side in ("west", "south", "east", "north")] == pytest.approx(
        list(bounds)
    )
