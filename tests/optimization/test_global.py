import json
import re

import numpy as np
import pytest
from hypothesis import given, settings

from engine.analysis.metrics import analyse
from engine.flight.airspace import Airspace
from engine.optimization.drift import drift
from engine.optimization.front import trade_off_front
from engine.optimization.optimum import optimize
from engine.presentation import advice
from engine.presentation.tables import optimum_table
from engine.scenario.batch import Batch
from engine.scenario.editing import with_drawn_zone
from engine.scenario.zones import forbidden
from tests.optimization.exhaustive import TOLERANCE, losses
from tests.strategies import scenarios
from tests.support import REFERENCE, REFERENCE_NAMES, changed, example, expected, reference, results

ENTRIES = [(name, entry) for name in REFERENCE_NAMES for entry in expected(name).get("optimize", [])]


@pytest.mark.parametrize(
    ("name", "entry"), ENTRIES, ids=[f"{name} {entry['mode']} {entry['vary']}" for name, entry in ENTRIES]
)
def test_reference_optima(cli, name, entry):
    status, output, _ = cli(
        "optimize", REFERENCE / f"{name}.toml", "--mode", entry["mode"], "--vary", entry["vary"], "--json"
    )
    found = json.loads(output)
    assert (status, found["feasible"], found["mode"], type(found["elements"])) == (0, True, entry["mode"], int)
    assert found["result"]["modes"][entry["mode"]]["efficiency_bit_per_j"] >= entry["efficiency_bit_per_j"] * (1 - 1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_never_worse_than_an_exhaustive_search(seed):
    assert max(losses(seed, 30_000).values()) <= TOLERANCE


@pytest.mark.parametrize(
    ("name", "mode"),
    [("relay-wins", "uav"), ("surface-wins", "irs"), ("both-win", "integrated"), ("nothing-feasible", None)],
)
def test_each_example_shows_its_decision(name, mode):
    best = optimize(example(name)).best
    assert (best.design.mode if best.feasible else None) == mode


@pytest.mark.parametrize(
    ("values", "binding"),
    [
        ({"requirement__mode": "irs", "uav__max_height_m": 120}, {"max_height_m", "max_elements"}),
        ({"requirement__mode": "irs", "airframe__panel_room_m": 1, "irs__layout": "planar"}, {"panel_room_m"}),
        ({"requirement__mode": "irs", "requirement__min_endurance_s": 5900}, {"min_endurance_s"}),
        ({"requirement__goal": "power", "requirement__max_outage": 1e-6}, {"max_outage"}),
        (
            {"requirement__goal": "power", "requirement__vary": "power", "requirement__min_rate_bps": 3e7},
            {"min_rate_bps"},
        ),
    ],
)
def test_it_says_which_constraint_binds(values, binding):
    assert set(optimize(reference(**values)).binding) == binding


def test_outages_too_small_to_tell_apart_tie_and_the_cheaper_wins():
    scenario = reference(requirement__goal="outage", requirement__vary="elements")
    best = optimize(scenario).best
    at, one_fewer = (
        results(changed(scenario, irs__elements=best.design.elements - less))[best.design.mode] for less in (0, 1)
    )
    assert at.outage <= 1e-15 < one_fewer.outage
    assert best.design.mode == "irs"


def test_what_is_infeasible_comes_with_the_least_mends_that_work():
    scenario = reference(irs__max_elements=600, requirement__mode="irs", requirement__max_outage=1e-6)
    optimum = optimize(scenario)
    assert not optimum.best.feasible
    assert "down all the time, and the limit on the outage is 1e-6" in optimum.reason
    more_db, more = re.search(r"([\d.]+) dB more power at the source, (\d+) more elements", optimum.reason).groups()
    nearest = optimum.best.design.applied_to(scenario)
    for key, enough, step in (
        ("source__tx_power_dbm", 36 + float(more_db), 0.1),
        ("irs__elements", 600 + int(more), 1),
    ):
        assert (
            results(changed(nearest, **{key: enough}))["irs"].outage
            <= 1e-6
            < results(changed(nearest, **{key: enough - step}))["irs"].outage
        )


def test_too_little_endurance_asks_for_battery():
    optimum = optimize(reference(requirement__min_endurance_s=7200))
    assert "it hovers for 104 min, and 120 min is needed" in optimum.reason
    assert optimum.mends == ("48 Wh more battery at the same mass",)  # 7200 s × 173.7 W is 347.4 Wh


def test_what_cannot_fly_is_not_a_success():
    assert (
        "room for 23 elements"
        in optimize(reference(airframe__panel_room_m=1, irs__min_elements=50, requirement__mode="irs")).reason
    )
    assert optimize(reference(airframe__panel_room_m=0.01)).best.design.mode == "uav"
    assert "no-fly zone" in optimize(with_drawn_zone(reference(), [(100, -9), (200, -9), (150, 50)])).reason


def test_it_keeps_out_of_overlapping_zones():
    scenario = reference(requirement__mode="irs", requirement__vary="position")
    for corners in ([(-90, -60), (400, -60), (400, 20), (-90, 20)], [(60, 10), (230, 10), (230, 45), (60, 45)]):
        scenario = with_drawn_zone(scenario, corners)
    optimum = optimize(scenario)
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(-100, 410, 256), np.linspace(-70.01, 69.99, 141)))
    grid = analyse(Batch.of(scenario, {"uav.x_m": x, "uav.y_m": y}), modes=["irs"])["irs"].efficiency_bit_per_j
    assert not forbidden(scenario, optimum.best.design.x_m, optimum.best.design.y_m)
    assert optimum.best.metrics.efficiency_bit_per_j >= grid[Airspace.of(scenario).allows(x, y, 110.0)].max()
    assert optimum.binding == ("no_fly_zones",)


def test_it_finds_the_step_in_the_3gpp_urban_model():
    scenario = reference(
        radio__frequency_hz=2e9, hops__model="3gpp-uma", destination__x_m=1200, uav__x_m=600, requirement__mode="uav"
    )
    assert optimize(scenario).best.design.height_m == pytest.approx(100.001, abs=0.01)


def test_rising_k_is_optimised_on_the_exact_tables():
    scenario = reference(
        hops__k_factor_db=0, hops__k_factor_zenith_db=20, requirement__mode="uav", requirement__goal="outage"
    )
    dense = analyse(Batch.of(scenario, {"uav.height_m": np.linspace(100, 300, 201)}), modes=["uav"])["uav"].outage
    assert optimize(scenario).best.metrics.outage <= dense.min() * (1 + TOLERANCE)


@pytest.mark.parametrize(
    "values",
    [
        {"destination__x_m": 0},
        {"uav__min_height_m": 300, "irs__min_elements": 4096},
        {"radio__noise_power_dbm": 120},
        {"radio__noise_power_dbm": -290},
    ],
)
def test_degenerate_problems(values):
    scenario = reference(requirement__vary="position,height,elements,power", **values)
    optimum = optimize(scenario)
    assert optimum.best.feasible
    assert (
        optimum.best.metrics.efficiency_bit_per_j
        >= results(changed(scenario, uav__height_m=300, irs__elements=4096))["irs"].efficiency_bit_per_j
    )


@settings(max_examples=12)
@given(scenarios())
def test_any_problem_gets_an_answer_within_its_bounds(scenario):
    scenario = changed(scenario, hops__k_factor_zenith_db=None, irs__phase_bits=None)  # those only make it slow
    optimum = optimize(scenario)
    design, text = (
        optimum.best.design,
        " ".join([advice.headline(optimum), *advice.reasons(optimum), optimum_table(optimum).as_text()]),
    )
    assert not re.search(r"\b(nan|inf)\b", text)
    assert design.tx_power_dbm <= scenario.source.tx_power_dbm
    assert (
        "height" not in scenario.requirement.vary
        or min(scenario.uav.min_height_m, scenario.highest_m) <= design.height_m <= scenario.highest_m
    )


def test_the_front_is_the_optimum_at_each_of_its_outages():
    scenario = example("both-win")
    front = trade_off_front(scenario)
    outages, efficiencies = (
        np.array([getattr(each.metrics, name) for each in front]) for name in ("outage", "efficiency_bit_per_j")
    )
    assert len(front) >= 8 and outages[0] <= 1e-15
    assert (np.diff(outages) > 0).all() and (np.diff(efficiencies) > 0).all()
    for index in (2, 6, -1):
        limited = optimize(changed(scenario, requirement__max_outage=outages[index] * 1.0001)).best
        assert efficiencies[index] == pytest.approx(limited.metrics.efficiency_bit_per_j, rel=2e-4)


def test_drift_ends_where_one_percent_is_lost_or_a_constraint_breaks():
    scenario = reference(requirement__mode="irs", requirement__vary="position,height")
    best = optimize(scenario).best
    leeway, applied = drift(scenario, best.design), best.design.applied_to(scenario)

    def kept(**values):
        return results(changed(applied, **values))["irs"].efficiency_bit_per_j / best.metrics.efficiency_bit_per_j

    assert kept(uav__height_m=best.design.height_m + leeway.up.distance_m) == pytest.approx(0.99, abs=2e-4)
    assert kept(uav__height_m=best.design.height_m - leeway.down.distance_m) == pytest.approx(0.99, abs=2e-4)
    moves = leeway.sideways.distance_m * np.exp(1j * np.linspace(0, 2 * np.pi, 33))
    assert min(kept(uav__x_m=best.design.x_m + move.real, uav__y_m=move.imag) for move in moves) == pytest.approx(
        0.99, abs=2e-4
    )
    capped = drift(changed(scenario, uav__max_height_m=best.design.height_m + 5), best.design).up
    assert (capped.distance_m, capped.label) == (pytest.approx(5, abs=0.02), "the maximum height")
    assert capped.limit == "the highest height"  # as released
