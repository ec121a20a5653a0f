import re
import shutil

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QRect
from PySide6.QtWidgets import QMessageBox

from engine.scenario.geography import position_m
from engine.scenario.reading import load_scenario
from engine.scenario.writing import save_scenario
from tests.ground.data import footprint, made_buildings, made_terrain, on_ground, ridge
from tests.gui.driver import PATIENCE_MS, count_colour, pixels, text_of
from tests.gui.test_files import drop
from tests.support import LINK, box, changed, example
from uavirs_gui.map.profile import GROUND
from uavirs_gui.widgets.theme import LIGHT, blend

QUIET = changed(LINK, simulation__trials=0)


def colour_at(user, view, x, y):
    spot = user.spot(view, x, y)
    return pixels(view)[spot.y(), spot.x()]


def test_dropped_terrain_and_buildings_are_drawn_and_used(launch, tmp_path):
    user = launch(QUIET)
    plan = user.window.map.plan
    drop(user, made_terrain(tmp_path / "hill.tif", ridge))
    houses = (
        footprint(box(60, -90, 110, -50), building="yes"),
        footprint(box(340, -90, 390, -50), building="yes", height=20),
    )
    drop(user, made_buildings(tmp_path / "houses.geojson", *houses))
    assert (user.scenario.uplink.model, len(user.scenario.ground.buildings)) == ("terrain", 1)
    assert "added as buildings" in " ".join(user.messages) and not user.side.isVisible()
    assert plan.relief.backdrop.relief.contour_m and "Contours: " in text_of(user.window.map.key)
    colours = plan.relief.backdrop.relief.colours
    east_m = plan.relief.backdrop.frame.centres_m[0]
    assert (
        np.median(colours[np.abs(east_m - 180) < 10, :, 0]) > 200 > np.median(colours[np.abs(east_m - 260) < 10, :, 0])
    )
    assumed, known = (colour_at(user, plan, x, -70) for x in (85, 365))
    assert assumed[0] > known[0] + 40
    user.hover(plan, user.spot(plan, 365, -70))
    assert re.search("Ground 500 m +Building 20 m", user.window.status.under_cursor.text)

    user.choose(user.window.map.choice.layer, "sight")
    user.settle()
    heat = plan.heat
    assert (
        heat.axis.title == "Height that sees both (m)"
        and heat.values[np.abs(heat.frame.centres_m[0] - 220).argmin()].max() < 10
    )
    user.keys("Ctrl+Z")
    user.keys("Ctrl+Z")
    user.settle()
    assert (
        user.side.isVisible()
        and user.window.map.choice.layer.value == "efficiency"
        and not plan.relief.item.isVisible()
    )


def test_the_profile_shows_the_obstacle_and_the_height_is_dragged_in_it(launch, tmp_path):
    user = launch(
        on_ground(QUIET, [made_terrain(tmp_path / "hill.tif", ridge)], uav__x_m=100, uav__y_m=0, uav__height_m=40)
    )
    view = user.window.tabs.panels["Profile"].view
    assert view.isVisible() and count_colour(view, blend(GROUND, "#ffffff", 0.2)) > 5000
    up, down = view.profile.rays
    assert (up.label, down.label[:7]) == ("Clear: 0.0 dB", "Blocked") and down.obstacle_m == pytest.approx(
        (222, 570), abs=12
    )
    assert down.fresnel_m.max() == pytest.approx(np.sqrt(0.08565 * 354.7) / 2, rel=0.02)
    crosses = []
    for zoom in (0.6, 1 / 0.6):
        view.view.scaleBy((zoom, zoom), center=down.obstacle_m)
        spot = user.spot(view, *down.obstacle_m)
        crosses.append(count_colour(view.grab(QRect(spot.x() - 15, spot.y() - 15, 30, 30)).toImage(), LIGHT.error))
    assert 10 < crosses[0] < 80 and crosses[1] == pytest.approx(crosses[0], abs=8)
    user.drag(view, "uav", 130, 615)
    user.settle()
    assert user.scenario.uav.height_m == pytest.approx(113.7, abs=2) and user.scenario.uav.x_m == 100
    assert view.handles["uav"].pos().x() == pytest.approx(100) and view.profile.rays[1].label.startswith("Clear")
    user.when_asked(tmp_path / "profile.csv")
    user.menu("Save CSV", start=user.window.tabs.panels["Profile"].export_menu)
    assert (tmp_path / "profile.csv").read_text().startswith("Distance (m),Ground (m)")


def test_a_scenario_with_a_missing_file_opens_and_is_mended_and_saved_elsewhere(launch, tmp_path):
    for name in ("moved", "else"):
        (tmp_path / name).mkdir()
    save_scenario(on_ground(QUIET, [made_terrain(tmp_path / "hill.tif", ridge)]), tmp_path / "link.toml")
    shutil.move(tmp_path / "hill.tif", tmp_path / "moved")
    user = launch(QUIET)
    drop(user, tmp_path / "link.toml")
    panel = user.window.recommendation
    assert (
        panel.trouble.isVisible()
        and "hill.tif: no such file" in text_of(panel.trouble)
        and not panel.current.isVisible()
    )
    user.click(panel.ground_files_button)
    files = user.field("ground.terrain")
    assert files.names.item(0).text() == "hill.tif (missing)"
    user.when_asked(tmp_path / "moved" / "hill.tif")
    user.click(files.add)
    user.settle()
    assert files.names.count() == 1 and not panel.trouble.isVisible() and user.headline.startswith("Use the relay")
    user.when_asked(tmp_path / "else" / "copy.toml")
    user.keys("Ctrl+Shift+S")
    assert load_scenario(tmp_path / "else" / "copy.toml") == user.scenario
    user.click(files.remove)
    assert (user.scenario.ground.terrain, user.scenario.uplink.model) == ((), "al-hourani")


def test_an_antenna_is_put_on_its_roof_with_a_click(launch, tmp_path):
    house = made_buildings(tmp_path / "a.geojson", footprint(box(-10, -10, 10, 10), height=18))
    user = launch(on_ground(QUIET, buildings=[house]))
    panel = user.window.recommendation
    user.click(panel.roof_buttons["source"])
    user.settle()
    assert user.scenario.source.antenna_height_m == 20 and not panel.roof_buttons["source"].isVisible()
    assert panel.direct.isVisible() and text_of(panel.direct).startswith("No drone is needed")


@pytest.mark.other_choices
def test_the_mountain_example_from_another_place_to_a_report(launch, tmp_path):
    user = launch(example("mountain", simulation__trials=0))
    plan, found = user.window.map.plan, user.window.results.alternatives.current
    (_, label, button), second = user.window.recommendation.alternatives[0], found.named[0].outcome.design
    assert re.fullmatch(r"1 Longest on station [\d.]+ min, margin \d+ dB", text_of(label))
    assert plan.other_places[0].pos().toTuple() == (second.x_m, second.y_m) and plan.other_places[0].isVisible()
    assert "Geological Survey" in plan.credit.toPlainText()
    user.click(button)
    assert position_m(user.scenario, "uav") == pytest.approx((second.x_m, second.y_m), abs=1e-3)
    for title in ("Height", "Elements", "Sweep", "Distribution", "Optimiser", "Budget"):
        assert (title, user.tab(title).overlay.text) == (title, "")
    user.when_asked(tmp_path / "report.pdf")
    user.keys("Ctrl+P")
    user.settle()
    text = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages)
    assert all(part in text for part in ("Fresnel", "Azimuth", "P.1812", "Geological Survey", "cumberland.tif"))
    user.when_asked(QMessageBox.StandardButton.Discard)
    user.menu("Examples", "A city link")
    user.qtbot.waitUntil(lambda: "OpenStreetMap" in plan.credit.toPlainText(), timeout=PATIENCE_MS)
