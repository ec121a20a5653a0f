"""What one element adds to the surface's sum: W = |h_u|·|h_d|, times cos ε where phases are stepped."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from engine.analysis.fading import rician
from engine.analysis.fading.law import Law, combined_knots, gauss_rule
from engine.arrays import Array, Values


class Element(NamedTuple):
    uplink_k_db: float
    downlink_k_db: float
    phase_bits: int = 0  # 0 for continuous phases


def element_moments(uplink_k_db: Values, downlink_k_db: Values, phase_bits: Values) -> tuple[Array, Array]:
    """Mean and variance of W·cos ε, with ε uniform in ±π/2^bits."""
    half_turns = np.where(np.asarray(phase_bits) > 0, 0.5 ** np.asarray(phase_bits), 0.0)
    mean = rician.mean_amplitude(uplink_k_db) * rician.mean_amplitude(downlink_k_db) * np.sinc(half_turns)
    return mean, (1 + np.sinc(2 * half_turns)) / 2 - mean**2


@lru_cache(maxsize=256)
def element_law(element: Element) -> Law:
    if element.phase_bits:
        return _with_phase_error(element_law(element._replace(phase_bits=0)), np.pi / 2**element.phase_bits)
    # Logs add, so the density is a convolution. The trapezoid rule runs over the steadier hop.
    wide_k_db, narrow_k_db = sorted(element[:2])
    wide, narrow = rician.rician_law(wide_k_db), rician.rician_law(narrow_k_db)
    knots = combined_knots(wide.quantile, narrow.quantile, np.add)[0]
    step = min(0.1, 0.4 / np.sqrt(10 ** (narrow_k_db / 10) + 1))
    grid = np.arange(narrow.knots[0], narrow.knots[-1] + step, step)
    masses = np.exp(rician.log_density(grid, narrow_k_db))
    return Law.refined(lambda y: np.log(np.exp(wide.log_density(y[:, None] - grid)) @ masses), knots)


def _with_phase_error(product: Law, largest_error_rad: float) -> Law:
    deepest = np.inf if largest_error_rad > 1.5 else -np.log(np.cos(largest_error_rad))
    reach = product.quantile(np.array([-11.5, 10.5]))
    nodes, weights = gauss_rule(192)

    def log_cosine(score: Array) -> Array:
        return np.log(np.sin(np.pi / 2 - largest_error_rad + largest_error_rad * scipy.special.ndtr(score)))

    def log_density(y: Array) -> Array:
        # The integral runs over t = sqrt(−ln cos ε), in which the density has no spike at ε = 0.
        start, stop = (np.sqrt(np.clip(end - y, 0, deepest))[:, None] for end in reach)
        t = np.maximum(start + (stop - start) * nodes, 1e-100)
        terms = np.exp(product.log_density(y[:, None] + t**2)) * t / np.sqrt(np.expm1(2 * t**2))
        return np.log((terms * (stop - start)) @ weights)

    return Law.refined(log_density, combined_knots(product.quantile, log_cosine, np.add)[0])
