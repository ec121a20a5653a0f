import itertools

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from engine.modes import MODES
from engine.scenario.geography import Frame, corners_m, position_deg
from engine.scenario.zones import forbidden
from tests.gui.driver import NONE, count_colour, pixels
from tests.support import changed, example, reference, results
from uavirs_gui.editor.zones import ZoneList

STAR = "#ff5fa2"


def test_axes_labels_scale_bar_and_fit(user):
    plan = user.window.map.plan
    assert plan.view.viewPixelSize()[0] == pytest.approx(plan.view.viewPixelSize()[1], rel=0.01)
    assert plan.hops.toPlainText() == "Up 178 m, 38°, LoS 90.9%\nDown 194 m, 35°, LoS 84.8%"
    assert [label.toPlainText() for label in plan.labels.values()] == ["Source", "Destination", "UAV"]
    fitted, scale = plan.frame, plan.scale_label.toPlainText()
    middle = QPointF(user.spot(plan, 150, 60))
    wheel = QWheelEvent(
        middle,
        plan.mapToGlobal(middle),
        QPoint(),
        QPoint(0, 600),
        Qt.MouseButton.NoButton,
        NONE,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(plan.viewport(), wheel)
    user.settle()
    assert np.ptp(plan.heat.frame.across_m) < np.ptp(fitted.across_m) / 2 and plan.scale_label.toPlainText() != scale
    user.keys("Ctrl+0")
    assert plan.frame == fitted


@pytest.mark.parametrize(("layer", "moving"), [("capacity", "uav"), ("efficiency", "destination"), ("outage", "uav")])
def test_the_heat_map_shows_the_result_of_each_place(user, layer, moving):
    panel = user.window.map
    for box, value in ((panel.choice.layer, layer), (panel.choice.mode, "uav"), (panel.choice.moving, moving)):
        user.choose(box, value)
    user.settle()
    heat, index = panel.plan.heat, (30, 20)
    there = results(
        changed(user.scenario, **{f"{moving}__x_m": heat.results.across_m[30], f"{moving}__y_m": heat.results.up_m[20]})
    )["uav"]
    wanted = {
        "capacity": there.capacity_bps / 1e6,
        "efficiency": there.efficiency_bit_per_j / 1e3,
        "outage": there.outage,
    }[layer]
    assert heat.values[index] == pytest.approx(wanted)
    assert (
        heat.axis.title
        == {"capacity": "Capacity (Mbit/s)", "efficiency": "Efficiency (kbit/J)", "outage": "Outage (probability)"}[
            layer
        ]
    )
    good, bad = (user.spot(panel.plan, *place) for place in ((110, -25), (340, -120)))
    assert pixels(panel.plan)[good.y(), good.x(), 1] >= pixels(panel.plan)[bad.y(), bad.x(), 1] + 15  # bright is good


def test_the_best_mode_the_contour_and_the_optimum(launch):
    user = launch(
        reference(simulation__trials=0, irs__elements=1500, requirement__min_rate_bps=5e7, requirement__vary="position")
    )
    panel = user.window.map
    user.choose(panel.choice.layer, "mode")
    user.settle()
    assert (
        len(np.unique(panel.plan.heat.values)) > 1
        and count_colour(panel.plan, STAR) > 20
        and count_colour(user.side, STAR) > 20
    )
    assert len(panel.plan.heat.contour) > 50
    for x_m, y_m in panel.plan.heat.contour[::25]:
        found = results(changed(user.scenario, uav__x_m=x_m, uav__y_m=y_m))
        assert max(found[mode].capacity_bps for mode in MODES) == pytest.approx(5e7, rel=0.02)


def test_the_side_view_drags_the_height_and_shows_the_band(user):
    side = user.side
    user.drag(side, "uav", 140, 220)
    assert (user.scenario.uav.x_m, user.scenario.uav.height_m) == (140, pytest.approx(220, abs=3))
    assert side.band_label.toPlainText() == "Allowed: 10 to 300 m"
    user.settle()
    inside, above = (
        pixels(side)[point.y(), point.x()] for point in (user.spot(side, 250, 285), user.spot(side, 250, 315))
    )
    assert np.ptp(above) < 0.7 * np.ptp(inside)  # greyed


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"destination__x_m": 0},
        {"uav__x_m": 0},
        {"destination__x_m": 0, "destination__y_m": 300, "uav__x_m": 0, "uav__y_m": 270},
    ],
)
def test_labels_do_not_overlap(launch, values):
    plan = launch(reference(simulation__trials=0, **values)).window.map.plan
    boxes = [label.textItem.sceneBoundingRect() for label in (plan.hops, plan.scale_label, *plan.labels.values())]
    assert not any(first.intersects(second) for first, second in itertools.combinations(boxes, 2))


def test_arrow_keys_move_the_uav(user):
    user.keys("Ctrl+M")
    for keys in ("Right", "Shift+Up"):
        user.keys(keys)
    assert (user.scenario.uav.x_m, user.scenario.uav.y_m) == (141, 10)


def test_on_the_earth_the_cursor_shows_both_coordinates_and_the_source_drags_alone(launch):
    user = launch(example("both-win", simulation__trials=0))
    plan, before = user.window.map.plan, user.scenario
    user.hover(plan, user.spot(plan, 100, -50))
    assert all(
        part in user.window.status.under_cursor.text
        for part in ("m east", "51.919", "4.471", "Efficiency (", "requirement met")
    )
    assert count_colour(user.window.status.under_cursor, "#1c2026") > 100
    QApplication.sendEvent(plan, QEvent(QEvent.Type.Leave))
    assert not user.window.status.under_cursor.text
    user.drag(plan, "source", -40, 30)
    assert Frame(51.92, 4.47).to_metres(*position_deg(user.scenario, "source")) == pytest.approx((-40, 30), abs=4)
    assert [position_deg(user.scenario, site) for site in ("destination", "uav")] == [
        position_deg(before, site) for site in ("destination", "uav")
    ]


def test_a_drawn_zone_keeps_the_optimiser_out_and_can_be_removed(launch):
    user = launch(reference(simulation__trials=0, requirement__vary="position,height"))
    plan, corners = user.window.map.plan, [(60, -60), (240, -60), (240, 40), (60, 40)]
    user.click(user.window.map.draw_button)
    for corner in corners:
        user.click_on(plan, user.spot(plan, *corner))
    user.keys("Return")
    user.settle()
    assert corners_m(user.scenario, user.scenario.no_fly_zones[0]) == pytest.approx(np.array(corners), abs=3)
    design = user.window.results.optimum.current.best.design
    assert not forbidden(user.scenario, design.x_m, design.y_m) and count_colour(plan, "#e0301e") > 200
    user.field("flight.reserve")
    zones = user.window.findChild(ZoneList)
    zones.names.setFocus()
    user.keys("Home")
    user.click(zones.remove)
    assert user.scenario.no_fly_zones == ()
