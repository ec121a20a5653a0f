"""Estimates with 95% confidence intervals."""

from typing import NamedTuple

import numpy as np
import scipy

from engine.arrays import Array


class Estimate(NamedTuple):
    value: Array
    low: Array
    high: Array


def proportion(events: Array, trials: Array) -> Estimate:
    """Clopper–Pearson: it never covers less than 95%, and with no event seen it reaches 3.69/trials."""
    misses = trials - events
    low = np.where(events > 0, scipy.special.betaincinv(np.maximum(events, 1), misses + 1, 0.025), 0.0)
    high = np.where(misses > 0, scipy.special.betaincinv(events + 1, np.maximum(misses, 1), 0.975), 1.0)
    return Estimate(events / trials, low, high)


def positive_mean(centre: Array, total: Array, squares: Array, trials: Array) -> Estimate:
    """Student's interval, from the sum and the sum of squares of the samples less `centre`."""
    excess = total / trials
    variance = np.maximum(squares - trials * excess**2, 0) / (trials - 1)
    value, half_width = (
        np.maximum(centre + excess, 0),
        scipy.special.stdtrit(trials - 1, 0.975) * np.sqrt(variance / trials),
    )
    return Estimate(value, np.maximum(value - half_width, 0), value + half_width)
