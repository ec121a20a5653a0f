"""A lost link: the return along the route, its settings, the warning of a straight return, and the pilot's view."""

import json
import math
import re

import numpy as np
import pytest

from engine.errors import InputError
from engine.evaluation import evaluate
from engine.exchange.exporting import export
from engine.exchange.writers._pilot_sheet import pilot_sheet
from engine.exchange.writers.flight_plan import dji_plan_of
from engine.flight._briefing import briefing_of
from engine.scenario.editing import with_drawn_circle, with_drawn_zone, with_takeoff, with_zone_values
from engine.scenario.geography import frame_of
from engine.scenario.reading import load_scenario
from engine.scenario.writing import save_scenario
from tests.ground.data import made_terrain, on_ground, outside
from tests.support import INPUTS, LINK, box, changed, example

RURAL = example("relay-wins")


def gable(east_m, north_m):
    """A ridge 150 m high, whose crest runs north 600 m east of Mill."""
    return 500 + np.maximum(150 - 0.5 * np.abs(east_m - 600), 0)


@pytest.fixture(scope="module")
def behind(tmp_path_factory):
    """The UAV hovers 60 m up, 1,200 m east, behind the ridge."""
    terrain = made_terrain(tmp_path_factory.mktemp("ridge") / "a.tif", gable)
    return on_ground(terrain=[terrain], uav__x_m=1200, uav__y_m=0, uav__height_m=60)


def settings(path):
    rows = [line.replace(",", "\t").split("\t") for line in path.read_text().splitlines() if not line.startswith("#")]
    return (
        {row[-3]: int(row[-2]) for row in rows} if path.suffix == ".params" else {row[0]: int(row[1]) for row in rows}
    )


def exported(scenario, path):
    notes = export(scenario, path)
    return json.loads(path.read_text())["mission"]["items"], settings(path.with_name("a-failsafe.params")), notes


def test_ardupilot_gets_a_return_path_and_the_settings_that_flew(tmp_path):
    items, values, notes = exported(changed(RURAL, flight__firmware="ardupilot"), tmp_path / "a.plan")
    start = [item["command"] for item in items].index(188)
    loiter, mark, again = items[start - 1 : start + 2]
    assert (loiter["command"], mark["frame"], mark["params"], again["command"]) == (19, 2, [0] * 7, 16)
    assert again["params"][4:] == loiter["params"][4:]
    failsafes = dict.fromkeys(("FS_THR_ENABLE", "FS_GCS_ENABLE", "BATT_FS_LOW_ACT"), 6)
    assert values == failsafes | {"FENCE_ENABLE": 1, "FENCE_TYPE": 4, "FENCE_ACTION": 5}
    assert any("Load the failsafe settings in a-failsafe.params" in note for note in notes)


def test_older_ardupilot_gets_smart_rtl_and_no_item_that_it_does_not_know(tmp_path):
    scenario = changed(LINK, flight__firmware="ardupilot", flight__failsafe_return="smart-rtl")
    items, values, _ = exported(scenario, tmp_path / "a.plan")
    assert 188 not in [item["command"] for item in items]
    assert values == {"FS_THR_ENABLE": 4, "FS_GCS_ENABLE": 3, "BATT_FS_LOW_ACT": 3, "FENCE_ACTION": 5}


def test_px4_gets_its_return_type_and_no_item_that_it_refuses(tmp_path):
    items, values, notes = exported(RURAL, tmp_path / "a.plan")
    assert 188 not in [item["command"] for item in items] and "up to 83 m off" in " ".join(notes)
    assert values == {"RTL_TYPE": 4, "NAV_RCL_ACT": 2, "NAV_DLL_ACT": 2, "COM_LOW_BAT_ACT": 3, "GF_ACTION": 2}
    assert '"cruiseSpeed": 5,' in (tmp_path / "a.plan").read_text()


def test_the_settings_replace_their_own_kind_and_no_other_file(tmp_path):
    export(RURAL, tmp_path / "a.plan")
    assert "RTL_TYPE" not in exported(changed(RURAL, flight__firmware="ardupilot"), tmp_path / "a.plan")[1]
    (own := tmp_path / "b-failsafe.params").write_text("mine")
    with pytest.raises(InputError, match="would replace this file"):
        export(RURAL, tmp_path / "b.plan")
    assert own.read_text() == "mine" and not (tmp_path / "b.plan").exists()


def test_a_straight_return_meets_the_ridge_where_its_slope_is_as_high_as_the_uav(behind):
    (conflict,) = briefing_of(behind).straight_return.conflicts
    assert (conflict.kind, conflict.start_m) == ("ground", None) and conflict.from_home_m == pytest.approx(780, abs=4)
    assert briefing_of(behind).straight_return.clear_height_m >= 160


def test_a_return_from_on_the_way_counts_too(behind):
    """From the hover point, high on a second slope, it clears the ridge. From the valley between, it does not."""
    terrain = made_terrain(
        behind.ground.terrain[0].replace("a.tif", "b.tif"), lambda x, y: gable(x, y) + np.maximum(0.6 * (x - 1000), 0)
    )
    (conflict,) = briefing_of(on_ground(behind, [terrain], uav__x_m=1400)).straight_return.conflicts
    assert conflict.kind == "ground" and 650 < conflict.start_m < 1300


def test_a_straight_return_through_a_zone_is_named_with_its_place():
    scenario = with_zone_values(
        with_drawn_circle(changed(LINK, uav__x_m=600, uav__y_m=0), (300, 0), 80), 0, {"name": "Pond"}
    )
    briefing = briefing_of(scenario)
    assert briefing.straight_return.zone.place_m == pytest.approx((380, 0), abs=0.5)
    assert "would enter the no-fly zone “Pond”, 380 m from take-off at 47.3100° N, 9.1050° E" in briefing.dangers()[0]
    assert not briefing_of(with_zone_values(scenario, 0, {"ceiling_m": 20})).dangers()


def test_px4_would_climb_into_a_shelf_that_ardupilot_stays_under():
    shelf = with_zone_values(with_drawn_zone(LINK, box(80, -9000, 140, 9000)), 0, {"floor_m": 55})
    scenario = changed(shelf, uav__height_m=35)
    assert (
        briefing_of(scenario).dangers() and not briefing_of(changed(scenario, flight__firmware="ardupilot")).dangers()
    )


def test_the_pilot_loses_sight_below_the_line_over_the_crest(behind):
    contact = briefing_of(behind).contact
    east_m, _, altitude_m = contact.points_m.T
    over_the_line_m = altitude_m - (501.7 + (650 - 501.7) * east_m / 600)
    is_sure = (np.abs(over_the_line_m) > 6) & (east_m > 620)  # the grid rounds the crest off
    assert (contact.is_hidden == (over_the_line_m < 0))[is_sure].all() and not contact.is_hidden[east_m < 600].any()
    assert 0.3 < contact.lost_share <= contact.hidden_share + 0.02 < 0.5
    assert all("at the hover point" in warning for warning in briefing_of(behind).warnings[:2])


def test_in_the_open_the_control_link_ends_at_its_range():
    scenario = changed(LINK, uav__x_m=2000, uav__y_m=0, uav__height_m=40)
    assert briefing_of(scenario).contact.margin_db[-1] == pytest.approx(20 * math.log10(5000 / 2000), abs=0.01)
    assert briefing_of(scenario).warnings == []
    short = briefing_of(changed(scenario, flight__control_range_m=1500))
    assert short.contact.lost_share == pytest.approx(0.25, abs=0.005) and not short.contact.is_hidden.any()
    assert "control link is likely to be lost on 25% of the route (starting 1.50 km out)" in short.warnings[0]


def test_the_crash_and_the_hidden_share_that_the_simulator_showed():
    scenario = changed(
        load_scenario(INPUTS.parent / "flight" / "behind.toml"),
        ground__terrain=[str(outside("terrain/N42E001.hgt.zip"))],
    )
    flight = evaluate(scenario).to_json(with_flight=True)["flight"]
    assert flight["straight_return"][0]["from_takeoff_m"] == pytest.approx(1163, abs=5)
    assert flight["hidden_share"] == pytest.approx(0.70, abs=0.01)


@pytest.mark.parametrize("suffix", [".plan", ".waypoints", ".kmz"])
def test_the_command_line_says_a_danger_first_and_keeps_its_status(cli, behind, tmp_path, suffix):
    save_scenario(behind, tmp_path / "a.toml")
    status, _, errors = cli("export", tmp_path / "a.toml", "--output", tmp_path / f"a{suffix}")
    assert status == 0 and errors.startswith(
        "uavirs: DANGER: A straight failsafe return from the hover point would hit"
    )
    status, _, errors = cli("export", INPUTS / "link.toml", "--output", tmp_path / f"b{suffix}")
    assert status == 0 and errors.startswith("uavirs: DANGER: No terrain is loaded")


def test_evaluate_and_optimize_tell_of_the_flight(cli, behind, tmp_path):
    save_scenario(changed(behind, requirement__vary="elements", requirement__mode="uav"), path := tmp_path / "a.toml")
    for command in ("evaluate", "optimize"):
        document = json.loads(cli(command, path, "--json")[1])
        flight, (conflict,) = document["flight"], document["flight"]["straight_return"]
        assert flight["climb_m"] == pytest.approx(60, abs=0.01) and 160 < flight["highest_m"] < 200
        assert frame_of(behind).to_metres(conflict["latitude_deg"], conflict["longitude_deg"]) == pytest.approx(
            (780, 0), abs=4
        )
        assert any("straight failsafe return" in warning for warning in document["warnings"])
        assert "\nDANGER: A straight" in (text := cli(command, path)[1]) and "m above take-off" in text
    assert briefing_of(behind).dangers()[0].severity == "danger"


def test_a_take_off_beyond_the_terrain_is_an_error_even_if_forced(behind, tmp_path):
    with pytest.raises(InputError, match="the ground under the take-off point is not known"):
        export(with_takeoff(behind, -2500, 0), tmp_path / "a.plan", force=True)


@pytest.mark.parametrize(
    ("most_m", "advice"),
    [(1500.0, r"keep their height at 1[6-9]\d m or more"), (100.0, "100 m above take-off is too low")],
)
def test_the_pilots_sheet_and_djis_plan_give_one_return_height_that_can_be_set(behind, monkeypatch, most_m, advice):
    monkeypatch.setattr("engine.exchange.writers.plans._wpml._RETURN_HEIGHT_M", (20.0, most_m))
    assert re.search(advice, pilot_sheet(behind, "uav").flyable.straight_return)
    assert re.search(advice, dji_plan_of(behind, "uav").notes[0])
