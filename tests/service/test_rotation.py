"""Drones that take turns, and a drone on a tether."""

import json
import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.analysis.sortie import sortie_of
from engine.errors import UnsafePlan
from engine.evaluation import evaluate
from engine.exchange.exporting import export
from engine.flight._rotation import Rotation
from engine.optimization.optimum import optimize
from engine.presentation._service import rotation_sentence, timetable
from engine.scenario._dependent_fields import followed
from engine.scenario.editing import with_takeoff
from engine.scenario.flight_tables import Flight
from engine.scenario.geography import position_m
from engine.scenario.writing import save_scenario
from tests.support import LINK, changed

TETHERED = changed(with_takeoff(LINK, 40, 30), flight__tether_m=60, requirement__mode="uav")


def rotation(service_s, stay_s, travel_s, **flight):
    return Rotation(service_s, stay_s, travel_s, 0.4 * travel_s, Flight(**flight))


@pytest.mark.parametrize(
    ("arguments", "flight", "wanted"),
    [
        ((21_600, 1200, 600), {}, (18, 2, 18, 0)),
        ((21_600, 1200, 600), {"charge_s": 3600}, (18, 2, 5, 3)),
        ((21_600, 400, 900), {"turnaround_s": 400, "charge_s": 0}, (54, 5, 5, 0)),
        ((700, 400, 900), {}, (2, 2, 2, 0)),
        ((1200, 1200, 600), {"charge_s": 3600}, (1, 1, 1, 0)),
        ((21_600, math.inf, 100), {}, (1, 1, 1, 0)),
    ],
)
def test_sorties_drones_batteries_and_chargers_by_hand(arguments, flight, wanted):
    found = rotation(*arguments, **flight)
    assert (found.sorties, found.drones, found.batteries, found.chargers) == wanted


@given(st.integers(60, 40_000), *[st.integers(60, 3000)] * 3, st.integers(0, 9000))
def test_the_timetable_has_no_gap_and_needs_no_drone_or_battery_twice_at_once(
    service_s, stay_s, travel_s, turn_s, charge_s
):
    found = rotation(service_s, stay_s, travel_s, turnaround_s=turn_s, charge_s=charge_s)
    turns = list(found.turns())
    assert turns[-1].departure_s - turns[0].arrival_s == pytest.approx(service_s)
    assert all(first.departure_s == pytest.approx(second.arrival_s) for first, second in pairwise(turns))
    for thing, count, rest_s in (("drone", found.drones, turn_s), ("battery", found.batteries, turn_s + charge_s)):
        assert {getattr(turn, thing) for turn in turns} == set(range(1, count + 1))
        for first, second in zip(turns, turns[count:], strict=False):
            assert (
                getattr(first, thing) == getattr(second, thing) and second.takeoff_s >= first.landing_s + rest_s - 1e-6
            )
        if 1 < count < len(turns):  # one fewer would not be back in time
            assert turns[count - 1].takeoff_s < turns[0].landing_s + rest_s


def test_a_long_timetable_is_cut_short_for_people():
    found = rotation(604_800, 60, 300)
    assert timetable(found).rows[-1][0] == "10,032 more" and len(timetable(found, None).rows) == 10_080
    assert timetable(found).rows[1] == ["2", "2", "2", "0:01:00", "0:03:00", "0:04:00", "0:07:00"]
    assert "A service of 168 h takes 11 drones, 10,080 batteries" in rotation_sentence(found)


def test_a_service_follows_from_the_flight_and_warns_of_the_handover():
    sortie = sortie_of(changed(LINK, requirement__service_s="6 h"), "uav")
    assert sortie.rotation.sorties == math.ceil(21_600 / sortie.on_station_s)
    assert 0.3 < sortie.rotation.outbound_s / sortie.travel_s < 0.5  # it climbs faster than it comes down
    assert [each.kind for each in sortie.warnings] == ["drones_meet"]
    assert sortie_of(changed(LINK, requirement__service_s="6 h", uav__battery_wh=5), "uav").rotation is None


@pytest.mark.parametrize("goal", ["efficiency", "time"])
def test_a_tethered_uav_stays_over_take_off_with_no_limit_of_time(cli, tmp_path, goal):
    limits = {"requirement__min_endurance_s": "20 h", "requirement__service_s": "6 h", "requirement__goal": goal}
    scenario = changed(TETHERED, uav__x_m=250, requirement__vary="position,height", **limits)
    save_scenario(scenario, path := tmp_path / "tether.toml")
    status, output, _ = cli("optimize", path, "--json", "--stress", "--front")
    found = json.loads(output)
    assert status == 0 and (found["x_m"], found["y_m"], found["height_m"]) == pytest.approx((40, 30, 60), abs=0.01)
    assert found["flight"]["on_station_s"] is None and "tether_m" in found["binding"]
    assert [found["rotation"][each] for each in ("sorties", "drones", "batteries")] == [1, 1, 1]


@pytest.mark.parametrize(
    ("values", "kind"),
    [({"uav__height_m": 61}, "above_the_tether"), ({"uav__height_m": 50, "uav__x_m": 45}, "off_the_tether")],
)
def test_a_place_that_the_tether_does_not_reach_fails_and_its_plan_is_refused(tmp_path, values, kind):
    scenario = changed(TETHERED, **values)
    assert [each.kind for each in evaluate(scenario).failed_limits("uav")] == [kind]
    with pytest.raises(UnsafePlan, match="tether"):
        export(scenario, tmp_path / "a.plan")


@pytest.mark.parametrize("suffix", [".plan", ".waypoints", ".kmz"])
def test_a_tethered_plan_goes_straight_up_for_the_service(tmp_path, suffix):
    scenario = changed(optimize(TETHERED).best.design.applied_to(TETHERED), requirement__service_s="6 h")
    notes = " ".join(export(scenario, path := tmp_path / f"a{suffix}"))
    assert "on station for 6 h" in notes and "only with the tether's power" in notes
    if suffix == ".plan":
        items = [each for each in json.loads(path.read_text())["mission"]["items"] if each["frame"] == 3]
        assert len({tuple(each["params"][4:6]) for each in items}) == 1 and max(e["params"][6] for e in items) <= 60
        assert [each["params"][0] for each in items if each["command"] == 19] == [21_600]


def test_a_tether_typed_in_the_window_takes_the_uav_to_the_take_off_point():
    before = changed(with_takeoff(LINK, 40, 30), uav__x_m=250, uav__height_m=100)
    after, notices = followed(before, changed(before, flight__tether_m=60))
    assert (*position_m(after, "uav"), after.uav.height_m) == pytest.approx((40, 30, 60), abs=1e-3) and notices
