import json
import re

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox, QPlainTextEdit, QPushButton

from engine.scenario.editing import with_drawn_circle, with_drawn_zone, with_zone_values
from engine.scenario.geography import centre_m, corners_m, takeoff_m
from tests.gui.driver import count_colour, text_of
from tests.support import INPUTS, LINK, box, changed
from uavirs_gui.editor.zones import ZoneList
from uavirs_gui.map.route_layer import ROUTE
from uavirs_gui.map.zone_layer import ZONE

QUIET = changed(LINK, simulation__trials=0, uav__x_m=400, uav__y_m=60)


def type_corners(user, field, text):
    field.setFocus()
    user.keys("Ctrl+A")
    for line in text.split("\n"):
        QTest.keyClicks(field, line)
        QTest.keyClick(field, Qt.Key.Key_Return)
    QTest.keyClick(field, Qt.Key.Key_Tab)


def test_a_circle_is_drawn_dragged_and_given_heights(launch):
    user = launch(QUIET)
    plan, side = user.window.map.plan, user.side
    user.click(user.window.map.circle_button)
    for place in ((200, 30), (200, 110)):
        user.click_on(plan, user.spot(plan, *place))
    zone = user.scenario.no_fly_zones[0]
    assert (*centre_m(user.scenario, zone), zone.radius_m) == pytest.approx((200, 30, 80), abs=5)
    user.drag(plan, "rim", 300, 30)
    user.drag(plan, "corner 0 0", 180, 20)
    zone = user.scenario.no_fly_zones[0]
    assert (*centre_m(user.scenario, zone), zone.radius_m) == pytest.approx((180, 20, 100), abs=6)

    fields = user.window.findChild(ZoneList).fields
    for name, text in (("floor_m", "100 ft"), ("ceiling_m", "20")):
        user.type_into(fields.editors[name], text)
    assert re.fullmatch("Ceiling: .* is not above the floor", text_of(fields.error)) and fields.error.isVisible()
    user.type_into(fields.editors["ceiling_m"], "75")
    user.settle()
    (section,) = side.zones.sections
    assert (section.floor_m[0], section.ceiling_m[0], fields.error.isVisible()) == (30.48, 75, False)
    assert count_colour(side, ZONE) > 100
    user.choose(fields.editors["ceiling_reference"], "sea")
    user.settle()
    assert "altitude is not known" in user.notes


def test_a_polygon_is_clicked_dragged_and_typed_and_the_route_follows(launch):
    user = launch(with_drawn_zone(QUIET, box(150, -40, 250, 150)))
    plan = user.window.map.plan
    assert count_colour(plan, ROUTE) > 150 and plan.route.lines[0].yData.min() < -50
    user.click_on(plan, user.spot(plan, 225, -20))
    user.drag(plan, "corner 0 1", 260, -170)
    assert corners_m(user.scenario, user.scenario.no_fly_zones[0])[1] == pytest.approx((260, -170), abs=5)
    user.settle()
    assert plan.route.lines[0].yData.max() > 160
    user.keys("Ctrl+Z")
    assert corners_m(user.scenario, user.scenario.no_fly_zones[0]) == pytest.approx(
        np.array(box(150, -40, 250, 150)), abs=0.01
    )

    fields = user.window.findChild(ZoneList).fields
    type_corners(user, fields.corners, "47.311, 9.102\nnorth")
    assert "line 2" in text_of(fields.error).lower() and "north" in fields.corners.toPlainText()
    type_corners(
        user,
        fields.corners,
        "47.311, 9.102\n47,311; 9,104\n47:18:45N 9:06:09E\n\n47.3112 9.1025\n47.3112 9.103\n47.3115 9.1026",
    )
    zone = user.scenario.no_fly_zones[0]
    assert zone.corners_deg[:2] == ((47.311, 9.102), (47.311, 9.104)) and zone.corners_deg[2] == pytest.approx(
        (47.3125, 9.1025)
    )
    assert len(zone.holes_deg) == 1


def test_a_zone_is_added_by_the_form(launch):
    user = launch(QUIET)
    user.field("flight.reserve")
    zones = user.window.findChild(ZoneList)
    user.menu("Circle", start=zones.add.menu())
    user.type_into(zones.fields.editors["radius_m"], "0.05 km")
    type_corners(user, zones.fields.corners, "47.312, 9.103")
    assert (user.scenario.no_fly_zones[0].centre_deg, user.scenario.no_fly_zones[0].radius_m) == ((47.312, 9.103), 50)


def test_the_takeoff_point_is_placed_and_dragged(launch):
    user = launch(QUIET)
    plan = user.window.map.plan
    user.menu("Edit", "Place the take-off")
    user.click_on(plan, user.spot(plan, 100, -80))
    user.drag(plan, "takeoff", 250, -90)
    user.settle()
    assert takeoff_m(user.scenario) == pytest.approx((250, -90), abs=5)
    assert (plan.route.lines[0].xData[0], plan.route.lines[0].yData[0]) == pytest.approx(takeoff_m(user.scenario))


def test_a_file_of_zones_asks_nothing_and_moves_nothing(launch):
    user = launch(QUIET)
    user.when_asked(INPUTS / "two-circles.geojson")
    user.keys("Ctrl+I")
    user.settle()
    assert len(user.scenario.no_fly_zones) == 2 and user.scenario.destination == QUIET.destination


def test_an_unsafe_plan_is_refused_and_can_be_forced(launch, tmp_path):
    user = launch(with_zone_values(with_drawn_circle(QUIET, (400, 60), 40), 0, {"name": "<b>Pond</b>"}))
    assert "cannot be flown: the hover point is inside the no-fly zone “<b>Pond</b>”" in text_of(user.current.flight)
    user.when_asked(QMessageBox.StandardButton.Yes, tmp_path / "a.plan")
    user.menu("File", "Export QGroundControl")
    user.settle()
    assert "was not written" in user.messages[-1] and not (tmp_path / "a.plan").exists()
    user.click(user.window.messages.messages[-1].findChild(QPushButton))
    user.settle()
    assert "UNSAFE" in user.messages[-2] and json.loads((tmp_path / "a.plan").read_text())["fileType"] == "Plan"
    user.click(user.window.messages.messages[-1].findChild(QPushButton))  # the notices that did not fit
    assert "failsafe" in user.window.messages.findChild(QPlainTextEdit).toPlainText()
