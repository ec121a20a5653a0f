"""How a cell of buildings is stored: sixteen bits, of which the upper fourteen are its height in decimetres.

The kernels have their own copies of these numbers, since numba's cache would miss a change here.
"""

import numpy as np

from engine.arrays import Array

__all__ = ["ASSUMED", "EMPTY", "INTERIOR", "coded", "heights_m", "is_built"]

ASSUMED = 1  # the height is only the usual one
INTERIOR = 2  # the cell's middle lies within the outline, and not just a corner of it
EMPTY = 65_535  # while files are being laid over each other: none has spoken yet


def coded(heights_m: Array) -> Array:
    """The cells for heights in metres, which are clipped to 0 to 1,600 m. No flag is set."""
    return np.rint(np.clip(heights_m, 0, 1600) * 10).astype(np.uint16) << 2


def is_built(cells: Array) -> Array:
    """Whether each cell holds a building."""
    return cells >> 2 > 0


def heights_m(cells: Array) -> Array:
    """The height of each cell's building above the ground, in metres; 0 where there is none."""
    return (cells >> 2) / 10


def is_indoors(cells: Array, antenna_height_m: float) -> Array:
    """Whether an antenna at that height above the ground is inside a building, in each cell."""
    return np.asarray((cells & INTERIOR > 0) & (antenna_height_m <= heights_m(cells)))
