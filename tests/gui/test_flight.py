"""What the window says and asks before a plan is flown."""

import re

from PySide6.QtWidgets import QMessageBox, QPushButton

from tests.flight.test_failsafe import gable
from tests.ground.data import footprint, made_buildings, made_terrain, on_ground
from tests.gui.driver import count_colour, text_of
from tests.gui.test_files import drop
from tests.gui.test_workspace import report_text
from tests.support import LINK, box, changed
from uavirs_gui.map.route_layer import CONFLICT, HIDDEN

QUIET = changed(LINK, simulation__trials=0, requirement__mode="uav")


def test_a_plan_with_no_terrain_needs_a_yes(launch, tmp_path):
    user = launch(QUIET)
    unanswered = user.when_asked(QMessageBox.StandardButton.No)
    user.keys("Ctrl+E")
    user.settle()
    assert not unanswered and not user.messages and not list(tmp_path.glob("a*"))
    user.when_asked(QMessageBox.StandardButton.Yes, tmp_path / "a")
    user.menu("File", "Export Mission Planner")
    user.settle()
    assert sorted(path.name for path in tmp_path.glob("a*")) == ["a-failsafe.param", "a.waypoints"]
    assert user.messages[-2].startswith("Danger. No terrain is loaded")


def test_a_route_behind_a_ridge_is_warned_of_on_the_card_the_map_and_in_the_report(launch, tmp_path):
    terrain = made_terrain(tmp_path / "hill.tif", gable, cell_m=30)
    places = {"uav__x_m": 1200, "uav__y_m": 0, "uav__height_m": 60, "destination__longitude_deg": 9.118}
    user = launch(on_ground(QUIET, [terrain], **places, requirement__vary="elements"))
    plan, danger = user.window.map.plan, "Danger. A straight failsafe return from the hover point would hit the ground"
    assert user.card.dangers.isVisible() and text_of(user.card.dangers).startswith(danger)
    assert "60 m above ground" in user.card_text and "Beyond visual line of sight" in user.card_text
    assert "out of the pilot's line of sight" in user.notes
    assert (
        count_colour(plan, HIDDEN) > 60
        and count_colour(plan, CONFLICT) > 30
        and "pilot's line of sight" in text_of(user.window.map.key)
    )
    text = report_text(user, tmp_path / "link.pdf")
    assert all(part in text for part in (danger, "Beware of", "control link is likely to be lost", "thin air"))
    assert text.partition("Beware of • ")[2].startswith("The control link is likely to be lost")
    assert re.search(r"<b><a [^>]*>Control\slink\slost</a></b>", user.card.checks.text())
    assert user.card.checks.text().count("<b>") == 1
    user.when_asked(tmp_path / "a.kmz")
    user.keys("Ctrl+E")
    user.settle()
    assert (tmp_path / "a.kmz").exists() and user.messages[-2].startswith(danger)

    before = user.window.results.optimum.current.sortie.on_station_s
    user.type("flight.wind_m_s", "36 km/h")
    user.settle()
    assert user.window.results.optimum.current.sortie.on_station_s < before - 500
    assert "in a wind of 10 m/s" in text_of(user.current.flight)
    user.type("uav.x_m", "200")
    user.settle()
    assert not user.card.dangers.isVisible() and count_colour(plan, CONFLICT) == 0


def test_a_raster_in_doubt_is_asked_about_and_a_likely_column_can_be_chosen(launch, tmp_path):
    user = launch(QUIET)
    drop(user, made_terrain(tmp_path / "a.tif", lambda x, y: 30.0 * (abs(x - 200) + abs(y) < 120), 900))
    assert user.messages[-1].endswith("Which is it?") and not user.scenario.ground.has_files
    user.click(user.window.messages.messages[-1].findChildren(QPushButton)[0])
    user.settle()
    assert user.scenario.ground.terrain
    drop(user, made_buildings(tmp_path / "buildings.geojson", footprint(box(300, 60, 330, 90), top_z2=80)))
    button = user.window.recommendation.column_buttons[0]
    assert "“top_z2”" in button.text()
    user.click(button)
    user.settle()
    assert user.scenario.ground.height_column == "top_z2" and not button.isVisible()
