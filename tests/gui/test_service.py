"""Targets and time on station in the window, by real clicks and keys."""

import json
import math
import re
import zipfile

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

from engine.scenario._targets import placed_targets
from engine.scenario.geography import position_m
from tests.gui.driver import count_colour, drawn_modes, text_of
from tests.gui.test_files import drop
from tests.gui.test_workspace import report_text
from tests.service.cases import OPEN_FIELD, in_the_open
from tests.service.test_coverage import reach_m
from tests.service.test_exchange import gpx_text
from tests.support import HOSTILE_NAMES, LINK, box, changed
from uavirs_gui.editor.targets import TargetList
from uavirs_gui.map.target_layer import COLOURS
from uavirs_gui.widgets.theme import LIGHT

STILL = {"requirement__vary": "power", "source__tx_power_dbm": 60}  # so that no test waits for a search of the area
QUIET = changed(LINK, simulation__trials=0, requirement__vary="height")


def draw(user, title, *places_m):
    plan = user.window.map.plan
    user.menu("Edit", title)
    for place in places_m:
        user.click_on(plan, user.spot(plan, *place))
    if len(places_m) > 1:
        QTest.keyClick(plan, Qt.Key.Key_Return)


def served(user):
    user.settle()
    return user.window.results.point.current.served.coverage


def test_from_new_through_an_imported_track_and_a_drawn_area_to_a_report_and_a_plan(user, server, tmp_path):
    def fill_in(dialog):
        user.type_into(dialog.places["source"], "47.31, 9.1", enter=False)
        user.type_into(dialog.places["destination"], "47.31, 9.106", enter=False)
        user.choose(dialog.band, "meshtastic-868")
        user.click(dialog.answers.yes)

    user.when_asked(fill_in)
    user.keys("Ctrl+N")
    user.settle()
    assert user.scenario.requirement.goal == "time" and user.field("requirement.min_on_station_s").isVisible()
    assert not user.field("requirement.min_endurance_s").isVisible()
    quick = {"requirement.vary": ["height"], "requirement.mode": "uav", "requirement.drift_m": 0, "ground.error_m": 0}
    user.document.set_values(quick | {"simulation.trials": 0})  # the whole search has tests of its own
    (path := tmp_path / "walk.gpx").write_text(gpx_text([(300, -150), (450, -100), (600, 100)], name="Ridge walk"))
    drop(user, path)
    user.qtbot.waitUntil(lambda: len(user.scenario.targets) == 1)
    draw(user, "Draw an area", (330, 40), (420, 40), (420, 110), (330, 110))
    user.type("requirement.service_s", "6 h")
    user.settle()
    assert [(each.name, each.kind) for each in user.scenario.targets] == [("Ridge walk", "track"), ("Area 1", "area")]
    card = user.card_text
    assert re.search(r"For 6 h: 2 drones, \d+ batteries, \d+ sorties.*Coverage 100%", card)
    user.click(user.card.apply_button)
    assert served(user).share == 1
    text = report_text(user, tmp_path / "rescue.pdf")
    assert all(
        part in text for part in ("Who is served", "Ridge walk", "Area 1", "Timetable", "A service of 6 h takes")
    )
    user.when_asked(tmp_path / "rescue")
    user.keys("Ctrl+E")
    user.settle()
    items = json.loads((tmp_path / "rescue.plan").read_text())["mission"]["items"]
    (loiter_s,) = [item["params"][0] for item in items if item["command"] == 19]
    assert f"{math.ceil(21_600 / loiter_s)} sorties" in card
    user.when_asked(tmp_path / "coverage.kmz")
    user.menu("File", "Export the coverage")
    user.settle()
    assert b"Ridge walk: served" in zipfile.ZipFile(tmp_path / "coverage.kmz").read("doc.kml")


def test_the_map_and_the_table_follow_a_radius_and_a_drag(launch):
    user = launch(changed(OPEN_FIELD, **STILL))
    plan, tabs = user.window.map.plan, user.window.tabs
    assert not tabs.isTabVisible(1) and count_colour(plan, COLOURS["lost"]) == 0
    user.type("destination.radius_m", "800")
    user.keys("Ctrl+0")
    panel = user.tab("Coverage")
    assert served(user).share == pytest.approx((reach_m() / 800) ** 2, abs=0.01)
    assert "Destination 2.01 km² 48%" in text_of(panel.table) and "loses 52%" in text_of(panel.losses)
    lost = count_colour(plan, COLOURS["lost"])
    assert lost > 1000 and "Dark red: not served" in user.window.map.key.text()
    user.drag(plan, "target -1 rim", 1500, 0)
    assert served(user).share == 1 and user.scenario.destination.radius_m == pytest.approx(500, abs=10)
    assert count_colour(plan, COLOURS["lost"]) < lost / 50
    user.drag(plan, "uav", 500, 0)
    assert 0.3 < served(user).share < 0.6


def test_the_optimiser_says_that_its_curve_is_not_the_goal_of_time(launch):
    user = launch(changed(OPEN_FIELD, **STILL | {"requirement__goal": "time"}))
    assert "the outage to the destination, not the goal" in text_of(user.tab("Optimiser").summary)


def test_targets_are_drawn_dragged_edited_and_removed(launch):
    user = launch(changed(OPEN_FIELD, **STILL))
    plan = user.window.map.plan
    draw(user, "Add a place", (300, 100))
    draw(user, "Draw an area", (300, 100), (500, 100))
    assert user.messages == ["An area needs three or more corners."] and len(user.scenario.targets) == 1
    draw(user, "Draw a track", (200, -100), (400, -200), (700, -100))
    user.drag(plan, "target 1 0 2", 800, -200)
    assert user.scenario.targets[1].track_m[2] == pytest.approx((800, -200), abs=6)
    before = placed_targets(user.scenario)[2].shape
    user.drag(plan, "target 1 whole", plan.handles["target 1 whole"].pos().x(), 200)
    after = placed_targets(user.scenario)[2].shape
    assert after.length == pytest.approx(before.length) and after.centroid.y > before.centroid.y + 300
    user.keys("Ctrl+Z")
    assert placed_targets(user.scenario)[2].shape == before

    targets = user.window.findChild(TargetList)
    user.type_into(targets.fields.editors["name"], HOSTILE_NAMES[0])
    user.type_into(targets.fields.editors["antenna_height_m"], "tall")
    assert text_of(targets.fields.error).startswith("Antenna height: ")
    assert HOSTILE_NAMES[0] in text_of(user.tab("Coverage").table) and targets.names.item(1).text().endswith("(track)")
    user.click(targets.remove)
    assert [each.kind for each in user.scenario.targets] == ["place"]


def test_a_click_on_a_track_shows_the_link_to_that_point(launch):
    user = launch(in_the_open({"name": "Path", "track_m": [(1000, -200), (1000, -900)]}, **STILL))
    plan, tabs = user.window.map.plan, user.window.tabs
    user.keys("Ctrl+0")
    panel = user.tab("Coverage")
    assert drawn_modes(panel.grid) == ["uav"] and count_colour(panel.grid, LIGHT.error, below=40) > 200
    user.click_on(plan, user.spot(plan, 1000, -800))
    user.settle()
    (x_m, y_m), _, name = user.document.picked
    assert (x_m, name, user.document.selected_target) == (1000, "Path", 0) and y_m == pytest.approx(-800, abs=8)
    assert tabs.tabText(tabs.currentIndex()) == "Profile" and "in “Path”" in text_of(tabs.picked_bar.label)
    budget = user.tab("Budget")
    assert f"{75 - 10 * math.log10(y_m**2 + 100**2):.1f}" in text_of(budget.budget) and tabs.picked_bar.isVisible()
    user.click(tabs.picked_bar.back)
    user.settle()
    assert " 35.0" in text_of(budget.budget) and not tabs.picked_bar.isVisible()


def test_the_layers_of_coverage_and_of_time_are_offered_where_they_apply(launch):
    user = launch(in_the_open({"corners_m": box(900, 0, 1300, 400)}, **STILL))
    layers, feed = user.window.map.choice.layer, user.window.map.feed
    assert layers.value == "margin" and layers.view().isRowHidden(layers.findData("time"))
    user.choose(layers, "coverage")
    user.settle()
    assert (feed.current.values.min(), feed.current.values.max()) == (0, 100)
    user.type("requirement.service_s", "1 h")
    user.choose(layers, "time")
    user.settle()
    heat = feed.current
    east_m = heat.frame.centres_m[0][heat.values.max(axis=1).argmax()]
    assert abs(east_m) < 50 and heat.title == "Approximate On station (min)"


@pytest.mark.other_choices
def test_the_time_tab_trades_time_and_gives_a_timetable_or_a_tether(launch):
    user = launch(changed(QUIET, requirement__vary="position,height", requirement__goal="time", uav__tx_power_dbm=0))
    panel = user.tab("Time")
    trade = user.window.results.alternatives.current.trade
    plot = panel.grid.plots[0]
    user.click_on(
        panel.grid, panel.grid.mapFromScene(plot.scene_position(trade[1].on_station_s / 60, trade[1].margins_db[0]))
    )
    assert "margin" in text_of(panel.summary)
    user.click(panel.apply_button)
    design = trade[1].outcome.design
    assert position_m(user.scenario, "uav") == pytest.approx((design.x_m, design.y_m), abs=1e-3)
    user.type_into(panel.rows.editors["requirement.service_s"].widget, "6 h")
    user.settle()
    assert panel.rows.editors["requirement.service_s"].widget.text() == "6 h" and panel.view.value == "timetable"
    assert text_of(panel.timetable).startswith("Sortie Drone Battery Take-off Arrives Leaves Lands 1 1 1 0:00:00")
    user.type_into(panel.rows.editors["flight.tether_m"].widget, "80")
    user.settle()
    assert position_m(user.scenario, "uav") == (0, 0) and "One tethered drone" in text_of(panel.rotation)
    assert "On station no limit" in user.card_text


def test_a_file_s_other_places_and_its_tracks_become_targets_when_asked(launch, tmp_path):
    user = launch(QUIET)
    points = "".join(f'<wpt lat="47.31" lon="9.10{n}"><name>P{n}</name></wpt>' for n in (0, 6, 4, 5))
    (path := tmp_path / "day.gpx").write_text(gpx_text([(300, 50), (400, 80)], waypoints=points))

    def tick(dialog):
        user.click(dialog.as_targets)
        user.click(dialog.buttons.yes)

    user.when_asked(path, tick)
    user.keys("Ctrl+I")
    user.settle()
    assert [each.name for each in user.scenario.targets] == ["P4", "P5"]
    (offer,) = [each for each in user.window.messages.messages if "has lines too" in each.text]
    user.click(next(each for each in offer.findChildren(QAbstractButton) if each.text() == "Add them as targets"))
    user.settle()
    assert [each.name for each in user.scenario.targets] == ["P4", "P5", "Walk"]
