"""The error of the ground: in the limits, the flight, the optimiser's choice and How sure?"""

import math

import numpy as np
import pytest

from engine.analysis._stress_cases import stress_cases
from engine.analysis.new_link import new_link
from engine.exchange.readers.ground_files import with_ground_files
from engine.flight.route import route_to
from engine.ground.land import land_of
from engine.optimization import optimum
from engine.optimization._clearance import ray_clearance_m
from engine.optimization.optimum import optimize
from engine.optimization.stress import stress
from engine.presentation.sureness import stress_table
from engine.scenario.geography import position_deg
from tests.ground.data import made_terrain, on_ground, ridge
from tests.support import LINK, changed, results, shipped

OVER_THE_RIDGE = {"uav__x_m": 420, "uav__y_m": 0, "uav__height_m": 140, "uav__max_height_m": 200}


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    return on_ground(terrain=[made_terrain(tmp_path_factory.mktemp("error") / "ridge.tif", ridge)], **OVER_THE_RIDGE)


def test_the_limits_are_judged_as_on_terrain_that_is_truly_higher(hills, tmp_path):
    def higher(east_m, north_m):
        return ridge(east_m, north_m) + 8 * np.clip(east_m / 200, -1, 1)

    weak_uplink = changed(
        hills, source__tx_power_dbm=40, uav__tx_power_dbm=60, uav__duplex="half", downlink__model="al-hourani"
    )
    truly = changed(
        weak_uplink, ground__terrain=[str(made_terrain(tmp_path / "higher.tif", higher))], uav__height_m=132
    )
    plain, allowed = results(weak_uplink)["uav"], results(changed(weak_uplink, ground__error_m=8))["uav"]
    assert allowed.outage == plain.outage and allowed.with_margins.outage > 5 * plain.outage
    assert allowed.with_margins.outage == pytest.approx(results(truly)["uav"].outage, rel=0.02)


def test_a_flight_adds_the_error_to_its_clearance(hills):
    plain, raised = (route_to(changed(hills, ground__error_m=error_m), 420, 0, 40) for error_m in (0, 20))
    x_m, y_m, altitude_m = raised.points_at(np.linspace(0, raised.length_m, 500)).T
    assert (altitude_m - ridge(x_m, y_m))[x_m > 1].min() >= hills.flight.clearance_m + 20
    assert raised.points_m[:, 2].max() == pytest.approx(plain.points_m[:, 2].max() + 20, abs=0.5)
    assert route_to(changed(hills, ground__error_m=35), 420, 0, 40).fault


def test_the_clearance_of_a_ray_is_the_error_that_blocks_it(hills):
    place = np.array([420.0, 0, 160])
    clearance_m, ends = (
        ray_clearance_m(hills, place),
        (np.array([[0, 0, 500 + hills.source.antenna_height_m]]), [[420, 0, 660]]),
    )
    is_clear = [land_of(hills).higher_by(clearance_m + more_m).diffraction(*ends, 0.1)[1][0] for more_m in (-0.1, 0.1)]
    assert clearance_m > 1 and is_clear == [True, False]


def test_of_the_designs_within_two_per_cent_the_optimiser_takes_one_with_more_clearance(hills, monkeypatch):
    asked = changed(
        hills, requirement__goal="capacity", requirement__mode="uav", requirement__vary=["position", "height"]
    )
    asked = changed(asked, ground__error_m=3, requirement__max_outage=0.01)
    roomy = optimize(asked).best
    monkeypatch.setattr(optimum, "with_most_clearance", lambda scenario, best, *_: best)
    best = optimize(asked).best
    roomy_m, best_m = (
        ray_clearance_m(asked, np.array([d.x_m, d.y_m, d.height_m])) for d in (roomy.design, best.design)
    )
    assert roomy.feasible and roomy_m > best_m + 5
    assert 0 <= math.log(best.metrics.capacity_bps / roomy.metrics.capacity_bps) <= math.log(1.02)


@pytest.mark.parametrize(("cell_m", "error_m"), [(2, 1), (30, 5), (90, 14)])
def test_a_new_link_takes_its_error_from_the_terrain_and_an_older_one_does_not(cell_m, error_m, tmp_path):
    files = [(made_terrain(tmp_path / "hills.tif", ridge, 540, cell_m), "terrain")]
    new = new_link(
        (position_deg(LINK, "source"), position_deg(LINK, "destination")), "meshtastic-868", "mavic-3e", None
    )
    assert [with_ground_files(each, files)[0].ground.error_m for each in (new, LINK)] == [error_m, 0]


def test_the_table_of_how_sure_shows_what_the_ground_error_does():
    table = stress_table(stress(optimize(shipped("mountain", requirement__mode="uav"))))
    planned, higher = (next(row for row in table.rows if words in row[0]) for words in ("As planned", "ground error"))
    assert table.header[1:3] == ("Outage", "With margins") and (planned[-1], higher[-1]) == ("met", "not met")
    assert higher[1] == planned[1] and float(higher[2]) > 10 * float(planned[2])


def test_how_sure_tries_the_real_risks_until_they_are_known(hills, tmp_path):
    def names(scenario):
        return {case.name for case in stress_cases(scenario, "uav")}

    risks = {"15 m trees where none are known", "10 dB more loss on each hop", "a wind of 8 m/s", "5 dB of shadowing"}
    assert names(hills) >= risks | {"2 m of ground error"}
    canopy = made_terrain(tmp_path / "canopy.tif", lambda east_m, north_m: 0 * east_m)
    known = changed(
        hills, ground__trees=[str(canopy)], hops__calibration="A flight", flight__wind_m_s=9, ground__error_m=4
    )
    assert not names(known) & risks and "6 m of ground error" in names(known)
