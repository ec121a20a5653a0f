"""Which mode wins, what the surface needs, what cures a failure, and the sweeps of a researcher."""

import csv
import json
import math
from itertools import product

import numpy as np
import pytest

from engine.analysis._winners import OUTCOMES, Span, winners
from engine.errors import InputError
from engine.evaluation import evaluate, sweep
from engine.optimization._surface_needs import surface_needs
from engine.optimization.optimum import optimize
from engine.paper.figures import FIGURES
from engine.presentation._winners import needs_sentences, winner_chart
from engine.presentation.curves import metric_chart
from engine.scenario._variables import VARIABLES
from engine.scenario.editing import with_values
from engine.scenario.geography import position_m
from engine.scenario.presets import examples, new_scenario, presets, with_preset
from engine.scenario.writing import save_scenario
from tests.support import LINK, URBAN, changed, example, reference, results, shipped

CAMPUS = example("surface-wins", airframe__payload_kg=0.5, requirement__max_outage=0.3)


def at(scenario, found, column, row):
    for span, index in ((found.across, column), (found.up, row)):
        scenario = VARIABLES[span.key].applied(scenario, span.values[index].item())
    return scenario


@pytest.mark.parametrize(
    ("across", "up"),
    [
        (Span("link.distance_m", 50, 2000, 5, log=True), Span("irs.elements", 100, 9000, 4, log=True)),
        (Span("uav.self_interference_db", 0, 70, 4), Span("irs.gain_db", 0, 30, 3)),
        (Span("irs.element_mass_g", 0.01, 0.4, 4), Span("irs.spacing_m", 0.004, 0.02, 3)),
        (Span("uav.x_m", 0, 200, 3), Span("uav.y_m", -900, 10, 3)),
        (Span("hops.k_factor_db", -5, 10, 2), Span("uav.battery_wh", 20, 200, 3)),
    ],
    ids=lambda span: span.key,
)
def test_each_cell_has_the_mode_that_evaluating_it_recommends(across, up):
    found = winners(CAMPUS, across, up)
    for column, row in product(range(across.steps), range(up.steps)):
        one = evaluate(at(CAMPUS, found, column, row))
        expected = one.recommended_mode() if one.meets_requirement(one.recommended_mode()) else "none"
        assert OUTCOMES[found.outcomes[column, row]] == expected
    assert len(np.unique(found.outcomes)) > 1


def test_the_regions_cover_each_cell_in_its_own_colour_and_the_design_is_marked():
    found = winners(CAMPUS, Span("uav.self_interference_db", 0, 70, 9), Span("irs.elements", 1, 9000, 40, log=True))
    chart = winner_chart(found)
    for (column, x), (row, y) in product(enumerate(found.across.values), enumerate(found.up.values)):
        holding = [
            each.mode or "none"
            for each in chart.series[:-1]
            if ((each.x[::2] < x) & (x < each.x[1::2]) & (each.y[::2] < y) & (y < each.y[1::2])).any()
        ]
        assert holding == [OUTCOMES[found.outcomes[column, row]]]
    assert (*chart.series[-1].x, *chart.series[-1].y) == (25, 2500)
    assert "Relay" in [caption.text for caption in chart.captions]


def test_beyond_the_known_ground_no_mode_wins():
    found = winners(shipped("mountain"), Span("link.distance_m", 2000, 90_000, 2), Span("uav.height_m", 100, 120, 2))
    assert [OUTCOMES[each] == "unknown" for each in found.outcomes[:, 0]] == [False, True]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--x", "irs.elements", "--y", "irs.elements"], "two different fields"),
        (["--x", "hops.k_factor_db", "--y", "uplink.k_factor_db"], "set the same field"),
        (["--x", "irs.noise_figure_db"], "has no effect"),
        (["--x", "uav.height_m=50:50:9"], "two different ends"),
        (["--x", "uav.height_m=50:90:5000"], "2 to 200 steps"),
        (["--y", "hops.los_a"], "hops.k_factor_db"),
        (["--y", "uav.hieght_m"], "did you mean uav.height_m"),
    ],
)
def test_a_chart_that_cannot_be_made_is_refused(cli, flags, cause):
    status, _, errors = cli("winner", URBAN, *flags)
    assert status == 2 and cause in errors


def test_the_command_gives_letters_json_and_a_tidy_table(cli, tmp_path):
    save_scenario(CAMPUS, link := tmp_path / "link.toml")
    flags = "winner", link, "--x", "uav.self_interference_db=0:70:8", "--y", "irs.elements=100:4000:3"
    status, output, _ = cli(*flags, "--output", tmp_path / "cells.csv")
    document = json.loads(cli(*flags, "--json")[1])
    top_row = "".join(
        {"uav": "R", "irs": "S", "integrated": "B", "none": "."}[each[-1]] for each in document["winners"]
    )
    assert status == 0 and f"4000 | {top_row}" in output and "S" in top_row and "R" in top_row
    rows = list(csv.DictReader((tmp_path / "cells.csv").read_text().splitlines()))
    assert len(rows) == 8 * 3 * 3 and [row["winner"] for row in rows[::3]] == [
        each for column in document["winners"] for each in column
    ]


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (changed(CAMPUS, irs__elements=200), "more elements"),
        (changed(CAMPUS, irs__elements=200), "amplifiers with"),
        (changed(CAMPUS, irs__attitude_error_deg=3), "steadier pointing"),
        (changed(CAMPUS, irs__elements=6000), "fewer elements"),
    ],
)
def test_what_the_surface_needs_makes_it_win(scenario, words):
    needs = surface_needs(scenario)
    assert evaluate(scenario).recommended_mode() != "irs"
    for change in needs.to_beat_the_relay.changes:
        found = evaluate(with_values(scenario, change.facts["values"]))
        assert (
            found.meets_requirement("irs")
            and found.modes["irs"].efficiency_bit_per_j > found.modes["uav"].efficiency_bit_per_j
        )
    for change in needs.to_win.changes:
        assert evaluate(with_values(scenario, change.facts["values"])).recommended_mode() == "irs"
    assert words in " ".join(needs_sentences(needs))


def test_one_element_fewer_than_the_surface_needs_is_too_few():
    scenario = changed(CAMPUS, irs__elements=200)
    count = surface_needs(scenario).to_win.changes[0].facts["values"]["irs.elements"]
    assert evaluate(changed(scenario, irs__elements=count - 1)).recommended_mode() != "irs"


def test_a_surface_that_wins_or_is_hopeless_is_said_to_be():
    assert needs_sentences(surface_needs(CAMPUS)) == ["With this design, the surface wins."]
    hopeless = example("relay-wins", irs__reflection_loss_db=40)
    assert "does not beat the relay, even with" in needs_sentences(surface_needs(hopeless))[0]


WOBBLY = changed(
    example("surface-wins"),
    irs__attitude_error_deg=1,
    irs__position_error_m=0.5,
    irs__elements=4096,
    radio__fading="shared",
    radio__blockage="averaged",
    requirement__mode="irs",
    requirement__vary="height",
    requirement__max_outage=1e-3,
)


@pytest.mark.parametrize(
    ("scenario", "cause", "first"),
    [
        (WOBBLY, "the pointing error", "steadier pointing"),
        (changed(WOBBLY, source__tx_power_dbm=17), "the pointing error", "together with"),
        (
            changed(WOBBLY, requirement__mode="uav", uav__self_interference_db=60),
            "the relay's self-interference",
            "dB less self",
        ),
        (
            changed(WOBBLY, requirement__mode="uav", destination__cable_loss_db=38),
            "the cable at the destination",
            "less cable",
        ),
    ],
)
def test_a_failure_names_its_cause_and_offers_a_few_plausible_cures_that_work(scenario, cause, first):
    optimum = optimize(scenario)
    assert f"The main cause is {cause}." in optimum.reason and first in optimum.remedies[0]
    assert len(optimum.remedies) <= 4
    for remedy in optimum.remedies:
        cured = with_values(optimum.best.design.applied_to(scenario), remedy.facts["values"])
        assert results(cured)[scenario.requirement.mode].outage <= 1e-3 and cured.source.tx_power_dbm <= 43


def test_the_distance_moves_the_destination_and_the_uav_keeps_its_share_of_the_way():
    scenario = changed(LINK, uav__x_m=100, uav__y_m=30)
    found, length_m = sweep(scenario, "link.distance_m", [200.0, 900.0]), position_m(LINK, "destination")[0]
    for point, distance_m in enumerate(found.values):
        there = found.scenario_at(point)
        assert math.hypot(*position_m(there, "destination")) == pytest.approx(distance_m)
        assert position_m(there, "uav") == pytest.approx(np.array([100, 30]) * distance_m / length_m)
        assert found.modes["uav"].capacity_bps[point] == pytest.approx(results(there)["uav"].capacity_bps)
    with pytest.raises(InputError, match="at one place"):
        sweep(reference(destination__x_m=0, destination__y_m=0), "link.distance_m", [100.0])


def test_a_sweep_moves_both_hops_k_and_its_tidy_table_has_a_row_for_each_point_mode_and_method(cli, tmp_path):
    flags = "sweep", URBAN, "--over", "hops.k_factor_db=0:10:3", "--trials", 2000
    assert cli(*flags, "--tidy", "--output", tmp_path / "tidy.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "tidy.csv").read_text().splitlines()))
    keys = [(float(row["hops.k_factor_db"]), row["mode"], row["method"]) for row in rows]
    assert sorted(keys) == sorted(product((0, 5, 10), ("uav", "irs", "integrated"), ("analysis", "simulation")))
    for (k_db, mode, method), row in zip(keys, rows, strict=True):
        expected = results(reference(hops__k_factor_db=k_db))[mode].capacity_bps
        assert float(row["capacity_bps"]) == pytest.approx(expected, rel=1e-9 if method == "analysis" else 0.03)
        assert bool(row["trials"]) == (method == "simulation")
    assert cli(*flags, "--tidy")[0] == 2


@pytest.mark.parametrize("number", [7, 9, 12])
def test_a_figure_opens_as_the_curve_that_it_names(monkeypatch, number):
    from engine.paper import results as figures

    monkeypatch.setattr(figures, "with_markers", lambda *arguments: None)  # only the lines are compared
    figure, over = FIGURES[number], "uav.height_m" if number == 12 else "irs.elements"
    drawn = next(each for each in figure.rows("corrected")[0][1].series if each.label == f"Surface, {figure.curve}")
    opened = figures.Curves(sweep(figure.curve_scenario, over, drawn.x))
    goal = "capacity" if number == 7 else "efficiency"
    ours = next(each for each in metric_chart([opened], goal).series if each.mode == "irs")
    assert ours.y == pytest.approx(drawn.y) and figure.curve in figure.curve_scenario.name


def test_the_paper_s_scenario_is_an_example():
    assert shipped("paper").irs == FIGURES[2].scenario.irs and "paper" in examples()


@pytest.mark.parametrize("name", [name for name, preset in presets().items() if preset.kind == "panel"])
def test_each_published_panel_gives_results_and_has_a_source(name):
    scenario = with_preset(new_scenario(), name)
    assert scenario.irs.phase_bits and results(scenario)["irs"].capacity_bps > 0 and "202" in presets()[name].citation
