"""Terrain that is wrong, or may be: it is mended or warned of, and no plan runs under the true ground."""

import json

import numpy as np
import pytest
import rasterio

from engine.errors import InputError
from engine.evaluation import evaluate
from engine.exchange.writers.flight_plan import plan_of
from engine.flight.airspace import Airspace
from engine.flight.route import route_of
from engine.ground.caveats import ground_warnings
from engine.ground.land import land_of
from tests.flight.pilot import fly
from tests.ground.damage import try_damage
from tests.ground.data import CUMBERLAND, SHIPPED, made_terrain, on_ground, outside, write_raster
from tests.support import LINK, changed


def on(tmp_path, altitude, cell_m=30, name="a.tif", **values):
    return on_ground(terrain=[made_terrain(tmp_path / name, altitude, cell_m=cell_m)], **values)


def told(scenario):
    return " ".join(ground_warnings(scenario))


@pytest.mark.parametrize("damage", ["holes", "zeros", "pits", "spikes", "units"])
def test_no_plan_over_damaged_terrain_runs_under_the_true_ground(tmp_path, damage):
    clearances_m = [try_damage(damage, seed, tmp_path) for seed in range(12)]
    flown_m = [each for each in clearances_m if each is not None]
    assert len(flown_m) >= 2 and min(flown_m) > 0  # so that refusing everything would not pass


@pytest.mark.parametrize("damage", ["zeros", "pits", "units"])
def test_without_the_checks_that_damage_does_put_plans_under_the_ground(tmp_path, damage):
    clearances_m = [try_damage(damage, seed, tmp_path, ground__check_terrain=False) for seed in range(40)]
    assert min(each for each in clearances_m if each is not None) < 0


@pytest.mark.parametrize(
    "name", ["bigtujunga_utm11.tif", "bilbao_ground.tif", "glo30_fairbanks.tif", "glo30_los_angeles.tif"]
)
def test_sound_real_terrain_is_left_as_it_is(name):
    with rasterio.open(path := outside(f"terrain/{name}")) as file:
        longitude, latitude = file.lnglat()
    places = {"source__latitude_deg": latitude, "destination__latitude_deg": latitude + 0.004}
    link = changed(LINK, **places, source__longitude_deg=longitude, destination__longitude_deg=longitude)
    terrain = land_of(on_ground(link, [path])).data.terrain
    assert (terrain.notices, terrain.doubt_m, terrain.sink_m) == ([], None, None)


@pytest.mark.parametrize("fill_m", [0, -999])
def test_a_gap_that_runs_into_the_sea_is_not_flown_through(tmp_path, fill_m):
    def coast(x, y):
        return np.where(np.abs(x - 220) < 100, fill_m, np.clip(0.25 * (y + 1000), 0, None))

    land = land_of(scenario := on(tmp_path, coast))
    assert np.isnan(land.altitude_m(220, 0)) and land.altitude_m(-500, -1300) == 0
    assert not land.top_m(220, -600, 10) < 100 and "taken as missing ground" in told(scenario)


def test_a_false_pit_is_missing_and_a_real_one_can_be_vouched_for(tmp_path):
    scenario = on(tmp_path, lambda x, y: 500 + 0.1 * y - 200 * (np.hypot(x - 220, y) < 150))
    assert np.isnan(land_of(scenario).altitude_m(220, 0)) and "a pit with sheer walls, up to 200 m deep" in told(
        scenario
    )
    assert land_of(changed(scenario, ground__check_terrain=False)).altitude_m(220, 0) == pytest.approx(300, abs=0.1)


def test_a_spike_is_no_obstacle_to_the_radio_but_stays_one_to_the_flight(tmp_path):
    scenario = on(tmp_path, lambda x, y: 500 + 400 * (np.hypot(x - 110, y) < 22))
    assert land_of(scenario).altitude_m(110, 0) == pytest.approx(500) and "a lone spike, up to 400 m" in told(scenario)
    route = route_of(scenario)
    assert not route.fault and np.abs(route.points_m[:, 1]).max() > 30


def test_a_tower_in_fine_data_is_no_spike(tmp_path):
    scenario = on(tmp_path, lambda x, y: 500 + 120 * (np.hypot(x - 110, y) < 8), cell_m=5)
    assert land_of(scenario).altitude_m(110, 0) == pytest.approx(620) and "spike" not in told(scenario)


def test_no_plan_takes_off_from_ground_that_may_lie_far_lower(tmp_path):
    scenario = on(tmp_path, lambda x, y: 500 + 150 * (np.hypot(x, y) < 200))
    assert "doubtful at the take-off point, which may lie 150 m lower" in plan_of(scenario, "uav").faults[0]


def test_a_void_may_hide_a_summit(tmp_path):
    def cone(x, y):
        return np.where(np.hypot(x - 220, y) < 75, np.nan, 900 - 0.6 * np.hypot(x - 220, y))

    assert land_of(on(tmp_path, cone)).top_m(220, 0, 10) >= 900 - 0.6 * 22  # the highest node, 21 m from the apex


@pytest.mark.parametrize(
    ("altitude", "source_m", "words"),
    [
        (lambda x, y: -5 + 0 * x, -5, "taken as dry land"),  # a polder
        (lambda x, y: np.minimum(-120 + 0.25 * np.hypot(x, y), 60), -120 + 0.25 * 21, "taken as dry land"),  # a pit
        (lambda x, y: -30 + 0.2 * x, 0, "Is it water or dry land?"),  # a coast
        (lambda x, y: -2 + 0.01 * np.abs(x), -2, ""),  # a river
    ],
)
def test_what_lies_below_zero(tmp_path, altitude, source_m, words):
    scenario = on(tmp_path, altitude)
    assert land_of(scenario).altitude_m(0, 0) == pytest.approx(source_m, abs=0.2)
    assert words in told(scenario) and ("below sea level" in told(scenario)) == bool(words)
    assert land_of(changed(scenario, ground__below_zero="sea")).altitude_m(0, 0) == 0
    assert land_of(changed(scenario, ground__below_zero="land")).altitude_m(0, 0) < 0


def test_a_flight_from_the_rim_stays_above_a_hollow_that_may_be_a_lagoon(tmp_path):
    scenario = on(tmp_path, lambda x, y: np.minimum(-100 + 0.4 * np.hypot(x - 400, y), 20))
    assert Airspace.of(scenario).lowest_m(400, 0) > 100
    assert Airspace.of(changed(scenario, ground__below_zero="land")).lowest_m(400, 0) < 20


def test_with_a_doubtful_unit_a_descent_allows_for_feet(tmp_path):
    scenario = on(tmp_path, lambda x, y: 1600 - 0.25 * x, name="hill_ft.tif", uav__height_m=60)
    plan = plan_of(scenario, "uav")
    track = fly(json.loads(plan.text)).track
    assert not plan.faults and "unit is in doubt" in told(scenario)
    assert track[len(track) // 2, 2] + 0.3048 * 0.25 * 227 >= 10
    assert "within 10 m of the ground" in plan_of(changed(scenario, uav__height_m=30), "uav").faults[0]
    assert not plan_of(changed(scenario, uav__height_m=30, ground__raster_unit="ft"), "uav").faults


def test_mountains_in_unstated_feet_are_too_steep_to_pass(tmp_path):
    with rasterio.open(SHIPPED / "cumberland.tif") as file:
        path = write_raster(tmp_path / "a.tif", file.read(1) / 0.3048, file.transform, file.crs)
    assert "steeper than real ground" in told(on_ground(CUMBERLAND, [path])) and "steeper" not in told(CUMBERLAND)


def test_a_hillshade_is_warned_of_and_gets_no_plan(tmp_path):
    with rasterio.open(SHIPPED / "cumberland.tif") as file:
        south, east = np.gradient(file.read(1).astype(float), 92, 74)
        light = (1 + (east + south) / np.sqrt(2)) / np.sqrt(2 * (1 + east**2 + south**2))  # from the north-west, at 45°
        path = write_raster(tmp_path / "a.tif", (255 * light).astype("u1"), file.transform, file.crs)
    scenario = on_ground(CUMBERLAND, [path])
    assert "as a hillshade does" in told(scenario)
    assert any("looks like a hillshade" in fault for fault in plan_of(scenario, "uav").faults)


def test_a_link_over_a_wide_gap_says_why_it_has_no_result(tmp_path):
    with pytest.raises(InputError, match="exactly 0 m amid higher ground"):
        evaluate(on(tmp_path, lambda x, y: 450.0 * (np.abs(x - 220) > 100)))
