import os
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, special, stats

from engine.analysis.metrics import analyse
from engine.evaluation import evaluate, sweep
from engine.modes import MODES
from engine.progress import Cancelled, Progress
from engine.scenario.batch import Batch
from engine.simulation.channels import centre_error_db
from engine.simulation.monte_carlo import simulate
from tests.strategies import scenarios
from tests.support import RAYLEIGH, REFERENCE_NAMES, URBAN, changed, example, reference, results, run_python

# A 95% interval misses one time in twenty, and these tests hold hundreds. Doubled, it misses one in 10,000.
# test_intervals_cover checks the 95% itself.
WIDER = 2.0


def assert_within(estimate, exact, what):
    value, low, high = estimate
    slack = 1e-5 * exact + 1e-15  # the analysis's own error
    assert (value - WIDER * (value - low) - slack <= exact).all() and (
        exact <= value + WIDER * (high - value) + slack
    ).all(), (what, estimate, exact)


def assert_agrees(evaluation):
    for mode, metrics in evaluation.modes.items():
        assert_within(evaluation.simulated.modes[mode].outage, metrics.outage, f"{mode} outage")
        assert_within(evaluation.simulated.modes[mode].capacity_bps, metrics.capacity_bps, f"{mode} capacity")


@pytest.mark.parametrize("name", REFERENCE_NAMES)
def test_it_agrees_with_the_analysis_on_the_reference_scenarios(name):
    assert_agrees(evaluate(reference(name)).with_simulation(100_000))
    assert_agrees(evaluate(reference(name)).with_simulation(20_000, seed=2, rare_trials=20_000))


ADDITIONS = {
    "carrier": {"radio__frequency_hz": 2e9},
    "antennas": {"source__antenna_gain_dbi": 3, "uav__antenna_gain_dbi": -2, "destination__antenna_height_m": 20},
    "noise figure": {"radio__noise_figure_db": 8},
    "aperture": {"radio__frequency_hz": 3.5e9, "irs__element_pattern": "aperture", "irs__reflection_loss_db": 1},
    "al-hourani": {"hops__model": "al-hourani"},
    **{name: {"radio__frequency_hz": 2e9, "hops__model": name} for name in ("3gpp-rma", "3gpp-uma", "3gpp-umi")},
    "rising K": {"hops__k_factor_db": 0, "hops__k_factor_zenith_db": 20},
    "random blockage": {"radio__blockage": "random"},
    "each element, small panel": {
        "simulation__per_element": True,
        "irs__layout": "planar",
        "radio__blockage": "random",
    },
}


def at_outage(scenario, mode, outage):
    def excess(threshold_db):
        return analyse(Batch.of(scenario, {"radio.snr_threshold_db": threshold_db}), modes=[mode])[mode].outage_score[
            0
        ] - special.ndtri(outage)

    return changed(scenario, radio__snr_threshold_db=optimize.brentq(excess, -290, 200))


@pytest.mark.parametrize("addition", ADDITIONS)
def test_it_agrees_with_each_addition_on(addition):
    scenario = reference(irs__elements=64, **ADDITIONS[addition])
    for mode, outage in (("uav", 0.3), ("irs", 0.3), ("irs", 1e-7)):
        assert_agrees(evaluate(at_outage(scenario, mode, outage)).with_simulation(30_000, rare_trials=30_000))


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_stepped_phases_give_a_safe_bound_that_tightens(bits):
    gaps = []
    for count in (8, 1024):
        found = evaluate(at_outage(reference(irs__elements=count, irs__phase_bits=bits), "irs", 0.1)).with_simulation(
            50_000
        )
        simulated, bound = found.simulated.modes["irs"], found.modes["irs"]
        assert simulated.outage.low <= bound.outage
        assert simulated.capacity_bps.high >= bound.capacity_bps
        gaps.append(abs(simulated.outage.value / bound.outage - 1).item())
    assert gaps[1] < 0.12
    assert bits == 3 or gaps[1] < gaps[0]  # with three bits both are within the noise


def test_against_a_simulation_written_from_scratch():
    """Complex channels, each element's own path, stepped phases and shared blockage, with no engine code."""
    generator, trials, count, k = np.random.default_rng(3), 200_000, 16, 10**0.3
    x = 140 + 12.0 * (np.arange(count) - 7.5)

    def fading(shape):
        return np.abs(
            np.sqrt(k) + (generator.standard_normal(shape) + 1j * generator.standard_normal(shape)) / np.sqrt(2)
        ) / np.sqrt(k + 1)

    hops, elements = [], []
    for station in (0, 300):
        chance = 1 / (1 + 9.61 * np.exp(-0.16 * (np.degrees(np.arctan2(110, abs(140 - station))) - 9.61)))
        exponent = np.where(generator.random(trials) < chance, 2.0, 3.5)
        hops.append(10**-3.9 * np.hypot(110, 140 - station) ** -exponent * fading(trials) ** 2)
        elements.append(np.sqrt(10**-3.9 * np.hypot(110, x - station) ** -exponent[:, None]) * fading((trials, count)))
    relay = np.minimum(10**13.3 * hops[0] / (1 + 10**6), 10**12 * hops[1])
    phases = np.exp(1j * generator.uniform(-np.pi / 4, np.pi / 4, (trials, count)))
    surface = 10**13.3 * np.abs((elements[0] * elements[1] * phases).sum(axis=1)) ** 2

    scenario = reference(
        irs__elements=count, irs__spacing_m=12, irs__phase_bits=2, hops__k_factor_db=3, radio__blockage="random",
        radio__snr_threshold_db=-23, uav__self_interference_db=60, simulation__per_element=True,
    )  # fmt: skip
    plain, rare = (simulate(Batch.of(scenario), *counts) for counts in ((2_000_000,), (2, 1, None, 400_000)))
    for mode, snr in zip(MODES, (relay, surface, np.maximum(relay, surface)), strict=True):
        for found in (plain, rare):
            assert found.modes[mode].outage.value == pytest.approx(
                np.mean(snr < 10**-2.3), abs=4.5 * np.sqrt(0.25 / trials)
            )
        bits = 1e7 * np.log2(1 + snr)
        assert plain.modes[mode].capacity_bps.value == pytest.approx(
            bits.mean(), abs=4.5 * bits.std() / np.sqrt(trials)
        )


def test_the_distance_from_the_centre_approximation_is_reported():
    scenario = reference("paper-height", irs__elements=2000, uav__height_m=100, simulation__per_element=True)
    found = evaluate(scenario).with_simulation(4000)
    gain_db = (
        (found.simulated.modes["irs"].capacity_bps.value - found.modes["irs"].capacity_bps) / 5e6 * 10 * np.log10(2)
    )
    assert gain_db > 0.5
    assert found.to_json()["modes"]["irs"]["monte_carlo"]["centre_approximation_error_db"] == pytest.approx(
        gain_db.item(), abs=0.01
    )
    assert abs(centre_error_db(Batch.of(example("both-win")))) < 1e-3


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("uav.height_m", [60, 105, 110, 200]),
        ("irs.elements", [1040, 1, 1010, 1010, 33]),
        ("uplink.k_factor_db", [0, 10, 20]),
        ("radio.bandwidth_hz", [1e6, 1e7]),
    ],
)
def test_sweeps_agree_at_every_point(key, values):
    assert_agrees(sweep(reference(), key, np.array(values)).with_simulation(20_000))


def test_intervals_cover():
    """Over 400 seeds; the bounds are those of a binomial at 99.9%."""
    common = at_outage(reference(irs__elements=8, uav__self_interference_db=71), "irs", 0.3)
    rare = at_outage(common, "irs", 1e-9)
    low, high = stats.binom.interval(0.999, 400, 0.95)
    covered, usual, seldom = np.zeros((3, 3)), results(common), results(rare)
    for seed in range(400):
        plain, tilted = simulate(Batch.of(common), 3000, seed, 1), simulate(Batch.of(rare), 2, seed, 1, 3000)
        for column, mode in enumerate(MODES):
            pairs = (
                (plain.modes[mode].outage, usual[mode].outage),
                (plain.modes[mode].capacity_bps, usual[mode].capacity_bps),
                (tilted.modes[mode].outage, seldom[mode].outage),
            )
            covered[:, column] += [(estimate.low <= exact <= estimate.high).item() for estimate, exact in pairs]
    assert ((low <= covered) & (covered <= high)).all(), covered


def test_no_outage_seen_still_gives_an_interval():
    outage = simulate(Batch.of(reference("paper-height")), 10_000).modes["irs"].outage
    assert np.ravel(outage) == pytest.approx([0, 0, 1 - 0.025 ** (1 / 10_000)])


@pytest.mark.parametrize(
    ("mode", "count", "k_db"),
    [
        ("uav", 1, RAYLEIGH),
        ("uav", 1, 30),
        ("irs", 1, RAYLEIGH),
        ("irs", 3, 10),
        ("irs", 20, RAYLEIGH),
        ("irs", 1024, 5),
        ("integrated", 64, 10),
    ],
)
def test_an_outage_of_1e_9_within_ten_percent(mode, count, k_db):
    """From a tenth of the million trials that are promised."""
    scenario = at_outage(reference(irs__elements=count, hops__k_factor_db=k_db), mode, 1e-9)
    outage = simulate(Batch.of(scenario), 1000, rare_trials=100_000).modes[mode].outage
    assert 0.9 * outage.value < outage.low < outage.high < 1.1 * outage.value
    assert_within(outage, np.array([1e-9]), mode)


def test_an_outage_beyond_reach_is_bounded():
    outage = simulate(Batch.of(reference("paper-height")), 1000, rare_trials=1000).modes["irs"].outage
    assert outage.value == outage.low == 0 < outage.high < 1e-20


def test_one_seed_gives_one_result_on_any_number_of_threads():
    evaluation = sweep(
        reference(radio__blockage="random", irs__elements=300), "radio.snr_threshold_db", np.array([-70.0, 5])
    )
    found = [
        evaluation.with_simulation(50_001, seed, threads, 30_001).to_json(1)
        for seed, threads in ((5, 1), (5, 2), (5, 7), (6, 2))
    ]
    assert found[0] == found[1] == found[2]
    assert found[0]["modes"]["irs"]["monte_carlo"]["outage"] != found[3]["modes"]["irs"]["monte_carlo"]["outage"]


def test_cancel_stops_it_and_leaves_no_thread():
    reports = []
    with pytest.raises(Cancelled):
        simulate(Batch.of(reference()), 10**9, progress=Progress(reports.append, lambda: len(reports) >= 3))
    assert len(reports) == 3
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("simulation")]


@settings(max_examples=40)
@given(scenarios())
def test_any_scenario_simulates_to_finite_ordered_intervals(scenario):
    found = simulate(Batch.of(changed(scenario, irs__elements=min(scenario.irs.elements, 40))), 300, rare_trials=300)
    for result in found.modes.values():
        assert 0 <= result.outage.low <= result.outage.value <= result.outage.high <= 1
        assert 0 <= result.capacity_bps.low <= result.capacity_bps.value <= result.capacity_bps.high < np.inf


def test_a_damaged_or_unwritable_cache_changes_nothing(own_home):
    def simulated(home):
        return run_python(
            "-m",
            "engine.cli",
            "evaluate",
            URBAN,
            "--trials",
            1000,
            "--json",
            env=os.environ | {"UAVIRS_HOME": str(home)},
        )

    first = simulated(own_home)
    compiled = list(own_home.rglob("*.nbc"))
    assert (first[0], first[2], len(compiled)) == (0, "", 2)
    for path in compiled:  # still a valid pickle, with garbage for machine code
        content = path.read_bytes()
        path.write_bytes(content[:200] + bytes(3000) + content[3200:])
    assert simulated(own_home) == first
    assert simulated(compiled[0] / "under a file") == first
