"""The draws themselves. Seeds are fixed; bounds are four to five standard errors, or p > 1e-3."""

import json
import os

import numpy as np
import pytest
from scipy import special, stats

from engine.analysis.fading.element import element_moments
from engine.progress import SILENT
from engine.simulation import kernels
from engine.simulation.channels import Rician
from engine.simulation.chunks import Runner, lane_seeds
from engine.simulation.compiling import kernel
from tests.support import RAYLEIGH, URBAN, run_python

STEADY = Rician(1.0, 0.0)


def sums(uplink, downlink, counts, trials, generator=None, span=0.0):
    """Z², shape (counts, trials)."""
    (up, up_power), (down, down_power) = uplink.in_float32(), downlink.in_float32()
    out, hops = (
        np.empty((len(counts), trials)),
        np.array([up.direct, up.scatter, down.direct, down.scatter], np.float32),
    )
    seeds = lane_seeds(generator or np.random.default_rng(1))
    kernel("surface_powers")(seeds, hops, span, np.ones(counts[-1], np.float32), np.array(counts), out)
    return out / (up_power * down_power)


@pytest.mark.parametrize("is_uplink", [True, False])
@pytest.mark.parametrize("k_db", [RAYLEIGH, 0, 10, 40])
def test_moments_distribution_and_tails_of_one_hop(k_db, is_uplink):
    k, hop, trials = 10 ** (k_db / 10), Rician.with_unit_power(k_db), 2**22
    powers = sums(*((hop, STEADY) if is_uplink else (STEADY, hop)), [1], trials)[0]
    variance = (2 * k + 1) / (k + 1) ** 2
    assert powers.mean() == pytest.approx(1, abs=4.5 * np.sqrt(variance / trials))
    assert powers.var() == pytest.approx(variance, rel=4.5 * np.sqrt(8 / trials))
    edges = np.concatenate([[0, 1e-5, 1e-4, 1e-3], np.linspace(0.01, 0.99, 99), 1 - np.array([1e-3, 1e-4, 1e-5, 0])])
    counts = np.diff(
        np.searchsorted(np.sort(powers), np.append(special.chndtrix(edges[:-1], 2, 2 * k), np.inf) / (2 * (k + 1)))
    )
    wanted = trials * np.diff(edges)
    assert stats.chisquare(counts, wanted).pvalue > 1e-3
    assert np.abs((counts - wanted) / np.sqrt(wanted))[[0, 1, -2, -1]].max() < 4


def test_lanes_steps_and_hops_are_independent():
    hop, rounds = Rician.with_unit_power(3), 4096
    up, down = (
        sums(*hops, [1], rounds * kernels.LANES)[0].reshape(rounds, -1) for hops in ((hop, STEADY), (STEADY, hop))
    )
    between_lanes = np.corrcoef(up.T)[np.triu_indices(kernels.LANES, 1)] * np.sqrt(rounds)
    assert np.abs(between_lanes).max() < 5.3  # the largest of 32,640
    assert between_lanes.std() == pytest.approx(1, abs=0.02)
    for first, second in ((up[1:], up[:-1]), (up[2:], up[:-2]), (up, down), (up[1:], down[:-1])):
        cells = np.histogram2d(stats.rankdata(first), stats.rankdata(second), 16)[0]
        assert stats.chi2_contingency(cells).pvalue > 1e-3


def test_chunks_are_independent():
    hop, drawn = Rician.with_unit_power(3), []

    def chunk(generator, trials):
        drawn.append(sums(hop, hop, [1], trials, generator)[0])
        return np.zeros(1)

    for seed, stream in ((1, (0,)), (2, (0,)), (1, (1,))):
        list(Runner(seed, 1).sums(chunk, 20 * 16_384, 1, stream, SILENT))
    assert len(drawn) == 60
    assert np.abs(np.corrcoef(drawn)[np.triu_indices(60, 1)]).max() * np.sqrt(16_384) < 4.7


@pytest.mark.parametrize("k_db", [RAYLEIGH, 40])
def test_float32_does_not_bias_100_000_elements(k_db):
    """At 40 dB this sees a bias of 2e-6 of the sum."""
    hop, count, trials = Rician.with_unit_power(k_db), 100_000, 4096
    mean, variance = element_moments(k_db, k_db, 0)
    standard = (np.sqrt(sums(hop, hop, [count], trials)[0]) - count * mean) / np.sqrt(count * variance)
    assert abs(standard.mean()) < 4 / np.sqrt(trials)
    assert standard.std() == pytest.approx(1, abs=4 / np.sqrt(2 * trials))


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_running_sums_with_stepped_phases_have_the_known_mean(bits):
    hop, counts, trials = Rician.with_unit_power(5), np.array([1, 2, 31, 32, 33, 100]), 2**16
    powers, mean = sums(hop, hop, counts, trials, span=2.0 ** (1 - bits)), element_moments(5, 5, 0)[0]
    wanted = counts + counts * (counts - 1) * (mean * np.sinc(0.5**bits)) ** 2
    assert (np.abs(powers.mean(axis=1) - wanted) < 4 * powers.std(axis=1) / np.sqrt(trials)).all()


def test_the_tally_against_numpy():
    generator = np.random.default_rng(1)
    hops, surface = generator.exponential(size=(2, 1000)), generator.exponential(size=(2, 1000))
    for scale in (1e-20, 1.0, 1e20):
        out = np.empty((1, 3, 3))
        kernel("tally")(
            hops, surface, np.array([[3, 990, 1]]), np.array([[2 * scale, 3 * scale, scale, scale, 0, 0, 0]]), out
        )
        relay, irs = np.minimum(2 * hops[0], 3 * hops[1])[3:990] * scale, surface[1, 3:990] * scale
        wanted = [
            [(snr < scale).sum(), np.log1p(snr).sum(), (np.log1p(snr) ** 2).sum()]
            for snr in (relay, irs, np.maximum(relay, irs))
        ]
        assert out[0] == pytest.approx(np.array(wanted), rel=1e-11, abs=0)


def test_it_runs_on_a_cpu_without_avx(own_home, cli):
    """Compiled for the baseline instruction set, it differs only by rounding."""
    arguments = "evaluate", URBAN, "--trials", 4000, "--rare-events", "--json"
    status, output, errors = run_python(
        "-m", "engine.cli", *arguments, env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    )
    assert (status, errors) == (0, "")
    plain, native = (json.loads(text)["modes"]["irs"]["monte_carlo"] for text in (output, cli(*arguments)[1]))
    assert plain["capacity_bps"] == pytest.approx(native["capacity_bps"], rel=1e-6)
    assert plain["outage"] == pytest.approx(native["outage"], rel=1e-2)
