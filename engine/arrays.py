"""Array types and decibels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = float | Array  # one number, or one for each point of a batch

NEPERS_PER_DB = float(np.log(10) / 10)  # ln of a power ratio, per dB


def from_db(value_db: Values) -> Array:
    return np.asarray(10.0 ** (np.asarray(value_db) / 10))


def to_db(ratio: Values) -> Array:
    return np.asarray(10 * np.log10(ratio))


def watts(power_dbm: Values) -> Array:
    return from_db(power_dbm - 30)
