"""The best place for coverage and for time, its alternatives, and what is said when nothing will do."""

import json
import math
import re
from functools import cache

import numpy as np
import pytest

from engine.analysis.new_link import new_link
from engine.analysis.sortie import sortie_of
from engine.errors import InputError
from engine.evaluation import evaluate
from engine.optimization._alternatives import alternatives
from engine.optimization.front import trade_off_front
from engine.optimization.optimum import optimize
from engine.optimization.paper.method import optimize_as_the_paper
from engine.optimization.stress import stress
from engine.presentation import advice
from engine.presentation.sureness import stress_table
from engine.scenario._targets import with_targets
from engine.scenario.editing import with_zones
from engine.scenario.reading import load_scenario
from engine.scenario.writing import save_scenario
from tests.service.cases import OPEN_FIELD, RANGES, at, in_the_open, served_by, stored
from tests.service.exhaustive import problem
from tests.service.test_coverage import reach_m
from tests.support import LINK, box, changed, example, results, shipped

ANYWHERE = {"requirement__vary": "position,height", "uav__min_height_m": 100, "uav__max_height_m": 100}


@pytest.mark.parametrize("place", RANGES)
def test_the_coverage_is_that_of_a_brute_force_search(place):
    scenario, wanted = stored("area", place)
    best = optimize(scenario).best
    assert best.feasible and best.coverage.share >= wanted["share"] - 0.03
    assert served_by(best.design.applied_to(scenario)).share == best.coverage.share


@pytest.mark.parametrize("place", RANGES)
def test_the_time_is_at_least_that_of_every_listed_place(place):
    scenario, wanted = stored("time", place)
    optimum = optimize(scenario)
    assert evaluate(optimum.best.design.applied_to(scenario)).meets_requirement("uav")
    for row in wanted["working_places_m"]:
        assert optimum.sortie.on_station_s >= sortie_of(at(scenario, *row), "uav").on_station_s


def test_a_far_hill_that_just_serves_all_is_found_among_thousands_that_serve_most():
    assert optimize(problem("area", 20)).best.coverage.share == 1


def test_on_level_ground_the_widest_coverage_takes_in_the_most_places():
    """A disc of the relay's reach holds the three places in the north, but not all four, and not the destination."""
    places = [{"place_m": each} for each in ((1500, 2000), (2500, 2000), (2000, 2500), (-3000, 0))]
    optimum = optimize(in_the_open(*places, requirement__goal="coverage", **ANYWHERE))
    assert optimum.best.feasible and optimum.best.coverage.shares == [0, 1, 1, 1, 0]
    assert (
        advice.service_notes(optimum)[0] == "“Destination” and “Target 4” are not served: the signal is too weak there."
    )


@pytest.mark.parametrize("radius_m", [0, 300])
def test_on_level_ground_the_longest_stay_is_on_the_edge_of_the_reach_towards_home(radius_m):
    scenario = in_the_open(destination__radius_m=radius_m, requirement__goal="time", **ANYWHERE)
    optimum = optimize(scenario)
    design, nearest_m = optimum.best.design, 1000 + radius_m - reach_m()
    assert optimum.best.feasible
    assert nearest_m - 0.5 < math.hypot(design.x_m, design.y_m) < nearest_m + 5
    assert optimum.sortie.on_station_s == optimum.best.metrics.on_station_s.item()


def test_the_time_counts_the_way_round_a_zone():
    scenario = changed(OPEN_FIELD, requirement__goal="time", **ANYWHERE)
    optimum = optimize(walled := with_zones(scenario, [{"name": "Wall", "corners_m": box(200, -150, 260, 900)}]))
    free = optimize(scenario)
    assert optimum.best.feasible and optimum.best.design.y_m < -50
    assert optimum.sortie.on_station_s > sortie_of(free.best.design.applied_to(walled), "uav").on_station_s


def test_another_goal_keeps_the_stated_coverage():
    """The outage is least over the destination, from where the hut is out of reach."""
    scenario = in_the_open({"place_m": (1000, 900)}, requirement__goal="outage", **ANYWHERE)
    both, one = (optimize(changed(scenario, requirement__min_coverage=least)) for least in (1, 0.5))
    assert (both.best.design.x_m, both.best.design.y_m) == pytest.approx((1000, 900 - reach_m()), abs=15)
    assert (one.best.design.x_m, one.best.design.y_m) == pytest.approx((1000, 0), abs=15)
    assert "min_coverage" in both.binding and both.best.coverage.share == 1


def test_the_least_power_still_serves_the_whole_area():
    scenario = in_the_open(destination__radius_m=200, requirement__goal="power", requirement__vary="power")
    best = optimize(scenario).best
    lower = changed(best.design.applied_to(scenario), source__tx_power_dbm=best.design.tx_power_dbm - 0.2)
    assert best.feasible and served_by(lower).share < 1


def test_a_surface_carries_no_more_elements_than_its_area_needs():
    scenario = example("surface-wins", destination__radius_m=15, requirement__goal="time", requirement__mode="irs")
    best = optimize(scenario).best
    smaller = changed(best.design.applied_to(scenario), irs__elements=round(0.97 * best.design.elements) - 1)
    assert best.feasible and served_by(smaller, "irs").share < 1


def test_when_not_all_can_be_served_it_says_what_is_lost_and_what_would_help():
    scenario = in_the_open(destination__radius_m=700, **ANYWHERE)
    optimum = optimize(scenario)
    assert not optimum.best.feasible and optimum.best.coverage.share == pytest.approx((reach_m() / 700) ** 2, abs=0.01)
    assert advice.card_title(optimum) == "No design serves enough of the targets"
    power = optimum.gains[0]
    more_db = int(power.change.partition(" dB more power at the source and the relay")[0])
    stronger = changed(optimum.best.design.applied_to(scenario), uav__tx_power_dbm=10 + more_db)
    assert served_by(stronger).share == power.share == 1 and optimum.remedies == (power.change,)
    assert power.change.field == "source.tx_power_dbm"
    assert power.change.facts["values"]["uav.tx_power_dbm"] == 10 + more_db


def test_a_minimum_time_on_station_holds_the_design_back():
    scenario = changed(OPEN_FIELD, requirement__goal="capacity", **ANYWHERE)
    over_the_destination_s = sortie_of(changed(scenario, requirement__service_s=1), "uav").on_station_s
    optimum = optimize(changed(scenario, requirement__min_on_station_s=over_the_destination_s + 100))
    assert optimum.best.feasible and "min_on_station_s" in optimum.binding
    assert 100 <= optimum.sortie.on_station_s - over_the_destination_s < 102 and abs(optimum.best.design.y_m) < 30


@pytest.mark.parametrize("limit", ["min_on_station_s", "min_endurance_s"])
def test_six_hours_get_drones_and_batteries_and_not_watt_hours(limit):
    scenario = changed(LINK, requirement__mode="uav", **{f"requirement__{limit}": "6 h"})
    optimum = optimize(scenario)
    asked = optimize(changed(LINK, requirement__mode="uav", requirement__service_s="6 h", requirement__goal="time"))
    rotation = asked.sortie.rotation
    assert not optimum.best.feasible and "Wh" not in optimum.reason
    assert (
        f"{rotation.drones} drones and {rotation.batteries} batteries, in {rotation.sorties} sorties" in optimum.reason
    )
    assert optimum.remedies[1].startswith("a tether of")


def test_a_hover_time_that_is_met_only_without_the_travel_is_pointed_out():
    scenario = changed(LINK, requirement__min_endurance_s=evaluate(LINK).modes["uav"].endurance_s.item() - 1)
    assert "hover_time_is_not_on_station" in [each.kind for each in sortie_of(scenario, "uav").warnings]
    assert not sortie_of(LINK, "uav").notes


@cache
def on_the_mountain():
    scenario = changed(stored("time", "cumberland")[0], requirement__goal="efficiency")
    return alternatives(optimize(scenario))


def test_the_alternatives_are_what_their_names_say():
    found = on_the_mountain()
    by_offer = {each.offers: each for each in found.named}
    longest = optimize(stored("time", "cumberland")[0]).sortie.on_station_s
    assert by_offer["time"].on_station_s == pytest.approx(longest, abs=10) and by_offer["time"].outcome.feasible
    assert by_offer["time"].on_station_s > found.recommended.on_station_s + 30
    assert "mostly_travelling" in [each.kind for each in found.optimum.sortie.warnings]
    for each in (*found.named, *found.trade):
        evaluation = evaluate(each.outcome.design.applied_to(found.optimum.scenario))
        assert each.margins_db == pytest.approx(evaluation.margins_db("uav"))
        assert each.on_station_s == pytest.approx(evaluation.sortie().on_station_s)


def test_along_the_trade_more_time_costs_margin():
    trade = on_the_mountain().trade
    assert len(trade) > 1
    assert (np.diff([each.on_station_s for each in trade]) > 0).all()
    assert (np.diff([each.margins_db[0] for each in trade]) < 0).all()


def test_the_rescue_example_works_as_it_opens_and_has_alternatives():
    scenario = shipped("rescue")
    assert evaluate(scenario).meets_requirement("uav")
    found = alternatives(optimum := optimize(scenario))
    widest, strongest = ({each.offers: each for each in found.named}[offer] for offer in ("coverage", "margin"))
    assert optimum.best.feasible and 0.9 <= found.recommended.coverage < widest.coverage
    assert strongest.coverage >= 0.9 and min(strongest.margins_db) > min(found.recommended.margins_db) + 10
    assert not [
        each for each in found.trade if each.coverage >= 0.9 and each.on_station_s > found.recommended.on_station_s + 5
    ]


def test_how_sure_tries_the_coverage():
    scenario = in_the_open(destination__radius_m=500, hops__shadowing_db=1, requirement__goal="coverage")
    found = stress(optimize(scenario))
    assert found.weakest.outcome.coverage.share < found.planned.coverage.share
    assert stress_table(found).header[1] == "Coverage"


def test_the_front_keeps_the_coverage():
    scenario = in_the_open({"place_m": (1000, 900)}, **ANYWHERE)
    assert all(served_by(each.design.applied_to(scenario)).share == 1 for each in trade_off_front(scenario))


def test_the_paper_s_method_refuses_what_it_does_not_know():
    with pytest.raises(InputError, match="knows no targets"):
        optimize_as_the_paper(example("both-win", destination__radius_m=10, requirement__vary="height"))


def test_a_new_link_on_the_earth_is_after_time():
    places = ((47.31, 9.1), (47.31, 9.12))
    goals = [new_link(each, "meshtastic-868", "m30", None).requirement.goal for each in (places, None)]
    assert goals == ["time", "efficiency"]


def test_the_command_line_reports_coverage_alternatives_and_the_nearest_design(cli, tmp_path):
    save_scenario(in_the_open(destination__radius_m=700, **ANYWHERE), path := tmp_path / "wide.toml")
    status, output, _ = cli("optimize", path, "--json", "--goal", "time", "--min-coverage", "50%", "--service-s", "6h")
    found = json.loads(output)
    assert status == 0 and found["coverage"] == found["result"]["modes"]["uav"]["coverage"]
    assert found["rotation"]["sorties"] == math.ceil(21_600 / found["flight"]["on_station_s"])
    assert [each["name"] for each in found["alternatives"]] == ["Strongest link", "Widest coverage"]
    status, output, _ = cli("optimize", path, "--nearest", "--output", tmp_path / "nearest.toml")
    assert status == 3 and "“Destination” loses" in output and re.search(r"100% with \d dB more power", output)
    assert served_by(load_scenario(tmp_path / "nearest.toml")).share > 0.6


def test_with_targets_a_direct_path_to_the_destination_is_no_reason_to_stay_on_the_ground():
    alone = with_targets(shipped("rescue", destination__radius_m=None, source__antenna_height_m=600), [])
    leads = [
        [each.kind for each in evaluate(scenario).findings() if each.kind.startswith("direct_path")]
        for scenario in (alone, changed(alone, destination__radius_m=300))
    ]
    assert leads[0] and not leads[1]


def test_a_panel_for_coverage_leaves_the_minimum_hover_time():
    scenario = example("surface-wins", destination__radius_m=150, requirement__goal="coverage", requirement__mode="irs")
    free = optimize(scenario).best
    least_s = results(changed(scenario, irs__elements=free.design.elements // 2))["irs"].endurance_s.item()
    held = optimize(changed(scenario, requirement__min_endurance_s=least_s)).best
    assert held.feasible and held.design.elements <= free.design.elements // 2 and 0.5 < held.coverage.share < 1
