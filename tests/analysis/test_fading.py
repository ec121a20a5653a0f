"""The tables against closed forms and against other methods, down to 1e-15."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, interpolate, special, stats

from engine.analysis.fading.convolution import convolved_sum
from engine.analysis.fading.cubic import Cubic, spline_slopes
from engine.analysis.fading.element import Element, element_moments
from engine.analysis.fading.inversion import inverted_sum
from engine.analysis.fading.rician import mean_amplitude, rician_law
from engine.analysis.fading.surface import surface_law
from tests.support import RAYLEIGH

SCORES = np.linspace(-7.95, 3, 23)
K_DB = st.just(RAYLEIGH) | st.floats(-10, 40)
ACCURACY = 3e-4  # relative, in probability; a third of what is promised


def cdf(law, z):
    return special.ndtr(law.score(np.log(z)))


def rician_cdf(amplitude, k):
    return special.chndtr(2 * (k + 1) * amplitude**2, 2, 2 * k)


@given(st.integers(0, 2**32), st.integers(4, 40))
def test_the_cubic_is_scipys_spline_with_straight_ends(seed, count):
    generator = np.random.default_rng(seed)
    knots, values = np.cumsum(generator.uniform(0.05, 1, count)), generator.normal(size=count)
    theirs, slopes = interpolate.CubicSpline(knots, values), spline_slopes(knots, values)
    ours, inside = Cubic(knots, values, slopes), np.append(generator.uniform(knots[0], knots[-1], 50), knots)
    assert slopes == pytest.approx(theirs(knots, 1), abs=1e-9)
    assert ours(inside) == pytest.approx(theirs(inside), abs=1e-9)
    assert ours(knots[[0, -1]] + [-7, 7]) == pytest.approx(values[[0, -1]] + [-7, 7] * slopes[[0, -1]], abs=1e-9)


@given(K_DB)
def test_a_hop_is_noncentral_chi_squared(k_db):
    law = rician_law(k_db)
    z = np.exp(law.quantile(SCORES))
    assert cdf(law, z) == pytest.approx(rician_cdf(z, 10 ** (k_db / 10)), rel=ACCURACY, abs=0)


@pytest.mark.parametrize("k", [0.01, 1, 10, 100])
def test_the_mean_amplitude(k):
    assert mean_amplitude(10 * np.log10(k)) == pytest.approx(
        stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1))).mean(), rel=1e-9
    )


def test_one_rayleigh_element_has_the_bessel_density():
    law = surface_law("exact", Element(RAYLEIGH, RAYLEIGH), 1)
    for z in np.exp(law.quantile(SCORES)):
        exact = integrate.quad(lambda t, z=z: 4 * z * z * t * special.k0(2 * z * t), 0, 1, epsabs=0, epsrel=1e-8)[0]
        assert cdf(law, z) == pytest.approx(exact, rel=ACCURACY, abs=0)


@pytest.mark.parametrize("k_db", [(0, 20), (5, 5), (13, 15), (10, 40), (40, 40)])
def test_one_rician_element_against_direct_integration(k_db):
    (wide, narrow), law = 10 ** (np.array(k_db) / 10), surface_law("exact", Element(*k_db), 1)
    other = stats.rice(np.sqrt(2 * narrow), scale=np.sqrt(0.5 / (narrow + 1)))
    r = np.exp(np.linspace(np.log(max(1 - 9 / np.sqrt(narrow), 1e-13)), np.log(1 + 7 / np.sqrt(narrow)), 3000))
    for z in np.exp(law.quantile(SCORES)):
        exact = np.trapezoid(rician_cdf(np.minimum(z / r, 20), wide) * other.pdf(r) * r, np.log(r))
        assert cdf(law, z) == pytest.approx(exact, rel=ACCURACY, abs=0)


@pytest.mark.parametrize("count", [3, 5, 15, 16, 100, 3000, 100_000])
def test_a_rayleigh_sum_against_its_closed_form_transform(count):
    """E exp(−sW) has a closed form, inverted here by brute force along the saddle's vertical line."""

    def log_transform(s):
        a = s / 2 + 0j
        return np.log((1 - a * np.arccos(a) / np.sqrt(1 - a * a)) / (1 - a * a))

    law = surface_law("exact", Element(RAYLEIGH, RAYLEIGH), count)
    for z in np.exp(law.quantile(np.array([-7.9, -6, -4, -2]))):
        tilts = np.geomspace(1e-3, 1e5, 4001)
        s = tilts[np.argmin(count * log_transform(tilts).real + tilts * z - np.log(tilts))]
        line = s * (1 + 1j * (np.arange(60_000) + 0.5) / 1000)
        exact = (np.exp(count * log_transform(line) + line * z) / line).real.sum() * s / 1000 / np.pi
        assert cdf(law, z) == pytest.approx(exact, rel=ACCURACY, abs=0)


@settings(max_examples=30)
@given(K_DB, K_DB, st.sampled_from([(0, 16), (0, 21), (0, 64), (1, 48), (2, 48), (5, 48)]))
def test_convolution_and_inversion_agree(uplink_k_db, downlink_k_db, bits_and_count):
    bits, count = bits_and_count
    element = Element(uplink_k_db, downlink_k_db, bits)
    z = np.exp(inverted_sum(element, count).quantile(SCORES))
    assert cdf(convolved_sum(element, count), z) == pytest.approx(
        cdf(inverted_sum(element, count), z), rel=ACCURACY, abs=0
    )


@given(K_DB, K_DB, st.integers(0, 4), st.integers(2, 60) | st.integers(2, 100_000))
def test_mean_and_variance(uplink_k_db, downlink_k_db, bits, count):
    element = Element(uplink_k_db, downlink_k_db, bits)
    law, (mean, variance) = surface_law("exact", element, count), element_moments(*element)
    standard = (np.exp(law.nodes) - count * mean) / np.sqrt(count * variance)
    assert (law.weights @ standard, law.weights @ standard**2) == pytest.approx((0, 1), abs=2e-4)


@pytest.mark.parametrize(("count", "times"), [(20, 195), (270, 5)])
def test_the_normal_approximation_fails_in_the_tail(count, times):
    exact, normal = (surface_law(model, Element(RAYLEIGH, RAYLEIGH), count) for model in ("exact", "clt"))
    z = np.exp(exact.quantile(special.ndtri(1e-6)))
    assert cdf(normal, z) / cdf(exact, z) == pytest.approx(times, rel=0.1)
