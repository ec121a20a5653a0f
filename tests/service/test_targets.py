"""Targets in the scenario: their keys, their limits, saving, and edits that move them."""

import math

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from engine.errors import InputError
from engine.scenario._target_table import area_m2
from engine.scenario._targets import placed_targets, with_drawn_target, with_shifted_target, with_targets
from engine.scenario.editing import moved
from engine.scenario.fields import FIELDS
from engine.scenario.geography import frame_of
from engine.scenario.model import Scenario
from engine.scenario.reading import parse_scenario
from engine.scenario.writing import scenario_text
from tests.support import LINK, box, changed

TEXT = """format = 1
[source]
latitude_deg = 47.31
longitude_deg = 9.1

[[targets]]
name = "Hut" # with a flag
place_deg = [47.312, 9.103]

[[no_fly_zones]]
corners_m = [[0, 200], [50, 200], [50, 250]]

[[targets]]
track_m = [[0, 0], [100, 50], [0, 0]]

[uav]
height_m = 90
"""


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name = 'x'", r"targets \(target 1\): a target needs exactly one of place_m"),
        ("place_m = [0, 0]\ntrack_m = [[0, 0], [1, 1]]", "exactly one of"),
        ("track_m = [[5, 5], [5, 5]]", r"line 2: targets.track_m \(target 1\): .*not all the same"),
        ("track_m = [5, 5]", "must be a list of two or more"),
        ("corners_m = [[0, 0], [1, 1], [2, 2]]", "encloses no area"),
        ("track_m = [[0, 0], [1, 1]]\nradius_m = 5", "goes with place_m"),
        ("place_deg = [47, 9]", "needs the source to have a latitude"),
        ("trak_m = [[0, 0], [1, 1]]", r"did you mean targets.track_m\?"),
        ("corners_m = [[0, 0], [20001, 0], [20001, 20000], [0, 20000]]", "the limit is 400 km²"),
    ],
)
def test_a_bad_target_is_refused_with_its_cause(table, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(f"[[targets]]\n{table}\n")


def test_the_limits_are_200_targets_and_400_square_kilometres_in_all():
    places = [{"place_m": (n, 0)} for n in range(201)]
    assert len(with_targets(Scenario(), places[:200]).targets) == 200
    with pytest.raises(InputError, match="there are 201, and the limit is 200"):
        with_targets(Scenario(), places)
    whole = with_targets(Scenario(), [{"corners_m": box(0, 0, 20_000, 20_000)}])
    with pytest.raises(InputError, match=r"cover 403\.1 km² in all"):
        changed(whole, destination__radius_m=1000)


@pytest.mark.parametrize(("south", "west"), [(47.3, 9.1), (-16.9, 179.95), (78.2, 15.6)])
def test_an_area_in_degrees_is_that_on_the_ellipsoid(south, west):
    corners = [(north, (east + 180) % 360 - 180) for east, north in box(west, south, west + 0.1, south + 0.1)]
    polygon = Geodesic.WGS84.Polygon()
    for corner in corners:
        polygon.AddPoint(*corner)
    link = changed(Scenario(), source__latitude_deg=south, source__longitude_deg=west)
    scenario = with_targets(link, [{"corners_deg": corners}])
    assert area_m2(scenario.targets[0]) == pytest.approx(polygon.Compute()[2], rel=0.01)  # a sphere, for the limit
    assert placed_targets(scenario)[1].shape.area == pytest.approx(polygon.Compute()[2], rel=1e-3)


def test_saving_keeps_targets_and_their_comments_and_marks_the_format():
    scenario = parse_scenario(TEXT)
    assert [each.kind for each in scenario.targets] == ["place", "track"]
    edited = with_drawn_target(changed(scenario, uav__height_m=80), "corners", box(0, 0, 90, 90))
    text = scenario_text(edited, TEXT)
    assert parse_scenario(text) == edited == parse_scenario(scenario_text(edited))
    assert 'name = "Hut" # with a flag' in text and text.startswith("format = 2")
    assert scenario_text(with_targets(edited, []), text).startswith("format = 1")


@pytest.mark.parametrize(("goal", "version"), [("capacity", 1), ("time", 2), ("coverage", 2)])
def test_a_new_goal_makes_the_file_newer(goal, version):
    assert scenario_text(changed(Scenario(), requirement__goal=goal)).startswith(f"format = {version}")


def test_targets_stay_on_their_ground_when_the_source_moves_or_leaves_the_earth():
    scenario = parse_scenario(TEXT)

    def corners_deg(each):
        return frame_of(each).all_to_degrees(np.array(placed_targets(each)[2].shape.coords))

    assert corners_deg(moved(scenario, "source", 300, -200)) == pytest.approx(corners_deg(scenario), abs=1e-8)
    level = changed(scenario, source__latitude_deg="", source__longitude_deg="")
    assert math.dist(level.targets[0].place_m, frame_of(scenario).to_metres(47.312, 9.103)) < 1e-6


def test_a_whole_target_is_shifted():
    drawn = with_drawn_target(LINK, "corners", box(0, 0, 100, 50))
    assert placed_targets(with_shifted_target(drawn, 0, (30, -10)))[1].shape.bounds == pytest.approx(
        (30, -10, 130, 40), abs=1e-3
    )


def test_on_the_earth_the_time_on_station_is_offered_in_place_of_the_hover_time():
    def shown(scenario):
        return [name for name in ("endurance", "on_station") if FIELDS[f"requirement.min_{name}_s"].is_shown(scenario)]

    assert (shown(Scenario()), shown(LINK)) == (["endurance"], ["on_station"])
    assert shown(changed(LINK, requirement__min_endurance_s=600)) == ["endurance", "on_station"]  # it is in force
