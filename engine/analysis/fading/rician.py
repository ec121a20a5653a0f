"""A Rician amplitude with unit mean power. `k_db` is −inf for Rayleigh."""

from functools import lru_cache

import numpy as np
import scipy

from engine.analysis.fading.law import Law
from engine.arrays import Array, Values, from_db


def mean_amplitude(k_db: Values) -> Array:
    """E|h| = sqrt(π/(4(K + 1)))·L½(−K)."""
    k = from_db(k_db)
    return np.sqrt(np.pi / (4 * (k + 1))) * ((1 + k) * scipy.special.i0e(k / 2) + k * scipy.special.i1e(k / 2))


def log_density(y: Array, k_db: float) -> Array:
    """Of y = ln|h|."""
    k = from_db(k_db)
    scaled = np.exp(y) * np.sqrt(k + 1)
    return np.log(2 * scaled**2 * scipy.special.i0e(2 * np.sqrt(k) * scaled)) - (scaled - np.sqrt(k)) ** 2


@lru_cache(maxsize=256)
def rician_law(k_db: float) -> Law:
    k = float(from_db(k_db))
    direct, reach = np.sqrt(k / (k + 1)), 8 / np.sqrt(k + 1)
    lowest = max(direct - reach, 1e-14)
    return Law.from_formula(lambda y: log_density(y, k_db), np.log(lowest), np.log(direct + reach))
