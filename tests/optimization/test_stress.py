"""The optimiser with the field's effects, a margin and a drift; and the stress of its answer."""

import json

import numpy as np
import pytest

from engine.analysis._stress_cases import stress_cases
from engine.analysis.metrics import analyse
from engine.analysis.requirement import violation
from engine.analysis.sortie import sortie_of
from engine.channel import panel
from engine.evaluation import evaluate
from engine.modes import MODES
from engine.optimization.optimum import optimize
from engine.optimization.stress import stress
from engine.presentation.sureness import stress_sentence
from engine.scenario.batch import Batch
from engine.scenario.editing import with_values
from engine.scenario.presets import new_scenario, with_preset
from tests.support import IDEAL_EXAMPLES, changed, example, results, shipped


def worst_within_the_drift(scenario, design):
    """At random places in the ball and on it, with the noise raised in place of the margin."""
    requirement, generator = scenario.requirement, np.random.default_rng(1)
    moves = generator.standard_normal((3, 300))
    moves *= requirement.drift_m * np.minimum(generator.uniform(0, 3, 300), 1) / np.linalg.norm(moves, axis=0)
    noisier = changed(
        design.applied_to(scenario),
        radio__noise_figure_db=scenario.radio.noise_figure_db + requirement.margin_db,
        requirement__margin_db=0,
        requirement__drift_m=0,
    )
    x_m, y_m, height_m = moves + np.array([[design.x_m], [design.y_m], [design.height_m]])
    found = analyse(Batch.of(noisier, {"uav.x_m": x_m, "uav.y_m": y_m, "uav.height_m": height_m}), modes=[design.mode])
    return found[design.mode].outage.max(), found[design.mode].capacity_bps.min()


@pytest.mark.parametrize(
    ("name", "mode"), [("both-win", "integrated"), ("relay-wins", "uav"), ("mountain", "uav"), ("city", "integrated")]
)
def test_the_examples_decide_as_they_say_and_hold_their_margin_and_drift(name, mode):
    scenario = shipped(name)
    best = optimize(scenario).best
    outage, rate_bps = worst_within_the_drift(scenario, best.design)
    assert best.feasible and best.design.mode == mode and scenario.radio.fading == "shared"
    assert best.metrics.outage < outage <= best.metrics.with_margins.outage <= scenario.requirement.max_outage
    assert rate_bps >= (scenario.requirement.min_rate_bps or 0)
    assert evaluate(best.design.applied_to(scenario)).meets_requirement(mode)


def test_the_other_examples_say_how_far_they_hold():
    assert not optimize(shipped("nothing-feasible")).best.feasible
    assert "only under the paper's assumptions" in shipped("surface-wins").description
    both = shipped("both-win")
    assert [each.feasible for each in optimize(both).by_mode.values()] == [False, False, True]
    assert optimize(changed(both, uav__duplex="full", uav__self_interference_db=20)).by_mode["uav"].feasible


def test_new_recommends_a_panel_that_the_drone_can_carry():
    scenario = new_scenario()
    best = optimize(scenario).best
    irs = best.design.applied_to(scenario).irs
    assert best.feasible and max(panel.size_m(irs)) < 1 and 0 < panel.mass_kg(irs) < 2


def test_a_margin_costs_just_that_much_power():
    scenario = example("relay-wins", requirement__goal="power", requirement__vary="power", requirement__mode="uav")
    scenario = changed(scenario, uav__tx_power_dbm=70, source__tx_power_dbm=50, hops__shadowing_db=3)
    plain, held = (optimize(changed(scenario, requirement__margin_db=each)).best.design for each in (0, 4))
    assert held.tx_power_dbm - plain.tx_power_dbm == pytest.approx(4, abs=0.02)


def test_a_margin_that_cannot_be_held_is_named():
    optimum = optimize(example("relay-wins", requirement__margin_db=40, requirement__mode="uav"))
    assert "down all the time with 40 dB of margin" in optimum.reason and not optimum.remedies
    missing_db = optimum.cause.facts["missing_db"]
    assert optimum.reason.endswith(f"about {missing_db} dB too weak. No one change within a plausible range is enough.")
    for margin_db, is_held in ((40 - missing_db, True), (41 - missing_db, False)):
        nearest = changed(optimum.best.design.applied_to(optimum.scenario), requirement__margin_db=margin_db)
        assert (results(nearest)["uav"].with_margins.outage <= 1e-3) == is_held


def test_more_power_is_offered_only_if_the_battery_can_feed_it():
    scenario = example("relay-wins", requirement__margin_db=46, requirement__mode="uav", requirement__vary="height")
    scenario = changed(scenario, source__tx_power_dbm=75, uav__tx_power_dbm=57, uav__battery_wh=40)
    assert "dB more power" in optimize(changed(scenario, uav__battery_wh=1e5)).reason
    assert "dB more power" not in optimize(scenario).reason


@pytest.mark.parametrize(("mode", "limit"), [("irs", 0.09), ("integrated", 1e-3)])
def test_no_design_of_a_grid_beats_the_optimum(mode, limit):
    scenario = with_preset(example("both-win", requirement__min_rate_bps=None), "field")
    scenario = changed(scenario, requirement__mode=mode, requirement__max_outage=limit, radio__snr_threshold_db=5)
    scenario = changed(scenario, requirement__vary="height,elements", uav__max_height_m=200)
    heights_m, counts = (each.ravel() for each in np.meshgrid(np.linspace(100, 200, 11), np.arange(8, 21) ** 2))
    grid = analyse(Batch.of(scenario, {"uav.height_m": heights_m, "irs.elements": counts}), modes=[mode])[mode]
    best, meets = optimize(scenario).best, violation(scenario.requirement, grid) == 0
    assert best.feasible and 0 < meets.mean() < 1
    assert best.metrics.efficiency_bit_per_j >= 0.998 * grid.efficiency_bit_per_j[meets].max()


def test_each_case_is_what_its_scenario_evaluates_to():
    optimum = optimize(scenario := example("both-win"))
    found, design = stress(optimum), optimum.best.design
    cases = {case.name: case for case in found.cases}
    assert len(cases) == 12 and list(cases)[-1] == "all together"
    for case in cases.values():
        evaluation = evaluate(with_values(design.applied_to(scenario), case.stress_case.values))
        assert case.outcome.metrics.outage == pytest.approx(evaluation.modes[design.mode].outage.item(), rel=1e-3)
        assert case.outcome.feasible == evaluation.meets_requirement(design.mode)
    relay = results(design.applied_to(scenario))["uav"]
    assert cases["shared fading"].outcome.metrics.outage == pytest.approx(relay.outage, rel=1e-3)
    assert cases["random blockage"].outcome.metrics.outage == pytest.approx(9e-5, rel=0.06)


def test_what_is_counted_or_has_no_bearing_is_left_out():
    def names(scenario, mode):
        return {doubt.name for doubt in stress_cases(scenario, mode)}

    always = {"K 3 dB lower", "10 dB more loss on each hop", "a wind of 8 m/s"}
    assert names(shipped("relay-wins"), "uav") == always | {"10 dB more echo", "5 dB of shadowing"}
    assert names(shipped("city"), "irs") == always | {
        "7 dB of reflection loss",
        "assumed buildings a storey taller",
    }
    assert not names(example("mountain"), "uav") & {"random blockage", "shared fading", "1° of pointing error"}


def test_the_sentence_names_the_weakest_and_the_mode_that_would_then_win():
    scenario = example("surface-wins")
    sentence = stress_sentence(stress(optimize(scenario)))
    winner = optimize(changed(scenario, irs__attitude_error_deg=1)).best.design.mode
    assert sentence.startswith("The design is weakest with 1° of pointing error: the outage goes from < 1e-15 to 0.27")
    assert winner == "integrated" and sentence.endswith("relay and surface together would then win.")


def test_the_command_prints_the_stress(cli):
    path = IDEAL_EXAMPLES / "surface-wins.toml"
    cases = {case["name"]: case for case in json.loads(cli("optimize", path, "--stress", "--json")[1])["stress"]}
    assert cases["shared fading"]["outage"] == pytest.approx(9.7e-6, rel=0.01)
    assert cases["drive losses"]["meets_requirement"] is False and cases["drive losses"]["endurance_s"] < 1800
    assert cases["a real modem"]["capacity_bps"] == pytest.approx(4.4 * 200e6)
    assert "The design is weakest with 1° of pointing error" in cli("optimize", path, "--stress")[1]
    assert "stress" not in json.loads(cli("optimize", path, "--json")[1])


@pytest.mark.parametrize("mode", MODES)
def test_a_margin_is_so_much_more_noise_in_every_mode(mode):
    scenario = shipped("both-win", requirement__drift_m=0)
    noisier = changed(scenario, radio__noise_figure_db=scenario.radio.noise_figure_db + 2, requirement__margin_db=0)
    found, expected = results(scenario)[mode].with_margins, results(noisier)[mode]
    assert scenario.requirement.margin_db == 2 and 0 < expected.outage < 0.9
    assert (found.outage, found.capacity_bps) == pytest.approx((expected.outage, expected.capacity_bps), rel=1e-9)


@pytest.mark.parametrize("mode", ["uav", "irs"])
def test_every_stress_case_makes_something_worse(mode):
    scenario = example("both-win")
    planned, cases = results(scenario)[mode], stress_cases(scenario, mode)
    assert len(cases) >= 6
    for case in cases:
        worse = results(with_values(scenario, case.values))[mode]
        is_less_efficient = worse.efficiency_bit_per_j < 0.99 * planned.efficiency_bit_per_j
        stays_s = [sortie_of(each, mode).on_station_s for each in (with_values(scenario, case.values), scenario)]
        assert worse.outage > planned.outage or is_less_efficient or stays_s[0] < 0.999 * stays_s[1], case


def test_a_case_keeps_its_name_for_scripts_and_shows_people_the_ordinary_word(cli):
    path = IDEAL_EXAMPLES / "relay-wins.toml"
    labels = {
        case["name"]: case["label"] for case in json.loads(cli("optimize", path, "--stress", "--json")[1])["stress"]
    }
    text = cli("optimize", path, "--stress")[1]
    assert labels["10 dB more echo"] == "10 dB more self-interference"
    assert "10 dB more self-interference" in text and "echo" not in text
