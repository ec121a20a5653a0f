"""Lines that are given as rows of points."""

import numpy as np

from engine.arrays import Array


def distances_along(points: Array) -> Array:
    """The distance from the first point to each one, along the line and seen from above."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T)))
