"""Telemetry repeats its readings many times a second, so it is reduced to one mean for each second."""

import numpy as np

from engine.arrays import Array


def means_by_second(time_s: Array, *columns: Array) -> list[Array]:
    """The time and each column, as their means over each run of records within one second."""
    starts = np.flatnonzero(np.diff(np.floor(time_s), prepend=-np.inf))
    counts = np.diff(starts, append=len(time_s))
    return [np.add.reduceat(each, starts) / counts for each in (time_s, *columns)]
