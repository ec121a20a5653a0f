"""The numba kernel that draws the outlines of buildings and woods into a grid of cells."""

import math

import numpy as np

from engine.arrays import Array

_INTERIOR = 2  # a copy of `engine.ground.cells.INTERIOR`, since numba's cache would miss a change to an imported value


def draw_footprints(corners: Array, ring_starts: Array, first_rings: Array, codes: Array, cells: Array) -> None:
    """Draws each building's code into every cell that its outline touches or encloses.

    Corners are columns and rows. The taller of two buildings wins a cell, and the even-odd rule opens
    courtyards.
    """
    for building in range(len(codes)):
        rings, code = range(first_rings[building], first_rings[building + 1]), int(codes[building])
        start, stop = ring_starts[first_rings[building]], ring_starts[first_rings[building + 1]]
        crossings, lowest, highest = np.empty(stop - start), math.inf, -math.inf
        for corner in range(start, stop):
            lowest, highest = min(lowest, corners[corner, 1]), max(highest, corners[corner, 1])
        for row in range(int(max(lowest + 0.5, 0.0)), int(min(highest + 1.5, cells.shape[0]))):
            count = 0
            for ring in rings:
                for corner in range(ring_starts[ring], ring_starts[ring + 1]):
                    other = corner - 1 if corner > ring_starts[ring] else ring_starts[ring + 1] - 1
                    u0, v0, u1, v1 = corners[other, 0], corners[other, 1], corners[corner, 0], corners[corner, 1]
                    if max(v0, v1) < row - 0.5 or min(v0, v1) > row + 0.5:
                        continue
                    left, right = u0, u1  # of the part of the wall that lies in this row
                    if v0 != v1:
                        left = u0 + (u1 - u0) * min(max((row - 0.5 - v0) / (v1 - v0), 0.0), 1.0)
                        right = u0 + (u1 - u0) * min(max((row + 0.5 - v0) / (v1 - v0), 0.0), 1.0)
                    for column in range(
                        int(max(min(left, right) + 0.5, 0.0)), int(min(max(left, right) + 1.5, cells.shape[1]))
                    ):
                        cells[row, column] = max(int(cells[row, column]), code)
                    if (v0 > row) != (v1 > row):
                        crossing, place, count = u0 + (u1 - u0) * (row - v0) / (v1 - v0), count, count + 1
                        while place and crossings[place - 1] > crossing:
                            crossings[place], place = crossings[place - 1], place - 1
                        crossings[place] = crossing
            for pair in range(0, count - 1, 2):
                for column in range(
                    int(max(crossings[pair] + 1, 0.0)), int(min(crossings[pair + 1] + 1, cells.shape[1]))
                ):
                    cells[row, column] = max(int(cells[row, column]), code | _INTERIOR)
