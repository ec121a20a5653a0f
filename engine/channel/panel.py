"""The shape and size of the array of elements."""

import math

import numpy as np

from engine.arrays import Array
from engine.limits import MAX_ELEMENTS
from engine.scenario.model import Irs, Scenario


def columns_and_rows(irs: Irs) -> tuple[int, int]:
    """A planar panel is as near square as it can be; its last row may be short."""
    columns = irs.elements if irs.layout == "linear" else math.isqrt(irs.elements - 1) + 1
    return columns, -(-irs.elements // columns)


def size_m(irs: Irs) -> tuple[float, float]:
    columns, rows = columns_and_rows(irs)
    return columns * irs.spacing_m, rows * irs.spacing_m


def mass_kg(irs: Irs) -> float:
    return irs.elements * irs.element_mass_g / 1e3


def power_w(irs: Irs) -> float:
    return irs.elements * irs.element_power_w


def element_offsets_m(irs: Irs) -> tuple[Array, Array]:
    """East and north of the UAV, for each element."""
    columns, rows = columns_and_rows(irs)
    row, column = np.divmod(np.arange(irs.elements), columns)
    return (column - (columns - 1) / 2) * irs.spacing_m, (row - (rows - 1) / 2) * irs.spacing_m


def elements_that_fit(scenario: Scenario) -> int:
    """How many the airframe has room for."""
    room_m = scenario.airframe.panel_room_m
    if room_m is None:
        return MAX_ELEMENTS
    side = math.floor(room_m / scenario.irs.spacing_m + 1e-9)
    return min(side if scenario.irs.layout == "linear" else side * side, MAX_ELEMENTS)
