"""Water, the heights of contours, the dark map, and labels that keep apart."""

from itertools import combinations

import numpy as np
import pytest

from engine.presentation.relief import relief_of
from tests.ground.data import made_terrain, on_ground
from tests.gui.driver import pixels
from tests.support import shipped
from uavirs_gui.map.labels import Tag


def test_a_lake_is_water_and_each_mark_has_the_altitude_of_its_contour(tmp_path):
    def bowl(east_m, north_m):
        return 400 + 0.2 * np.maximum(np.hypot(east_m, north_m), 400)

    along_m = np.linspace(-1000, 1000, 500)
    relief = relief_of(on_ground(terrain=[made_terrain(tmp_path / "bowl.tif", bowl)]), along_m, along_m)
    radius_m = np.hypot(*np.meshgrid(along_m, along_m))
    assert relief.is_water[radius_m < 370].all() and not relief.is_water[radius_m > 420].any()
    east_m, north_m, altitude_m = np.array(relief.contour_marks).T
    assert len(east_m) >= 4 and altitude_m == pytest.approx(bowl(east_m, north_m), abs=1.5)  # a pixel rises 0.8 m
    assert not (altitude_m % relief.contour_m).any()


def test_a_made_up_plain_is_no_lake(tmp_path):
    along_m = np.linspace(-1000, 1000, 100)
    plain = made_terrain(tmp_path / "plain.tif", lambda east_m, north_m: 0 * east_m + 400)
    assert relief_of(on_ground(terrain=[plain]), along_m, along_m).is_water is None


def collisions(view):
    tags = [each for each in view.scene().items() if isinstance(each, Tag) and each.isVisible() and each.toPlainText()]
    boxes = {each: each.textItem.sceneBoundingRect().adjusted(1, 1, -1, -1) for each in tags}
    assert len(tags) >= 4
    return [(a.toPlainText(), b.toPlainText()) for a, b in combinations(tags, 2) if boxes[a].intersects(boxes[b])]


@pytest.mark.parametrize("name", ["mountain", "city"])
def test_no_labels_collide_on_a_small_screen_and_the_map_follows_the_theme(launch, name):
    user = launch(shipped(name, simulation__trials=0, requirement__vary="height", requirement__mode="uav"))
    user.window.resize(1366, 700)
    user.settle()
    plan = user.window.map.plan
    assert collisions(plan) == collisions(user.window.tabs.current.view) == []
    assert any(each.isVisible() for each in plan.relief.heights) == (name == "mountain")

    def brightness():
        picture = pixels(plan)
        return picture[40:-60, 80:-100].mean()

    light = brightness()
    user.menu("View", "Theme", "Dark")
    user.settle()
    assert brightness() < 0.75 * light


def test_a_contour_loses_its_height_while_a_hop_strikes_through_it(launch):
    user = launch(shipped("mountain", simulation__trials=0, requirement__vary="height", requirement__mode="uav"))
    plan = user.window.map.plan
    source = plan.handles["source"].pos()
    label = min(
        (each for each in plan.relief.heights if each.isVisible()),
        key=lambda each: (each.pos() - plan.view.viewRect().center()).manhattanLength(),
    )
    place, outwards = label.pos(), label.pos() - source
    beyond = place + outwards * (70 * plan.view.viewPixelSize()[0] / np.hypot(*outwards.toTuple()))
    user.drag(plan, "uav", *beyond.toTuple())
    user.settle()
    assert label.pos() == place and not label.isVisible()
    user.keys("Ctrl+Z")
    user.settle()
    assert label.isVisible()
