"""What every raster has: a lattice of nodes on the Earth, and a way to read part of it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from engine._constants import FOOT_M as FOOT_M
from engine.arrays import Array
from engine.progress import Progress
from engine.scenario.geography import ellipsoid

__all__ = ["FOOT_M", "WGS84", "Blocks", "Lattice", "Raster", "Window", "north_up", "transformer"]

WGS84 = pyproj.CRS.from_epsg(4326)

_NO_HEIGHT_BELOW_M, _NO_HEIGHT_ABOVE_M = -9000.0, 9000.0  # such as −9999 or 32767 that a file does not declare


def is_in_feet(crs: pyproj.CRS) -> bool:
    """Whether a system's coordinates are in feet, which suggests that the heights that go with them are too."""
    return bool(crs.is_projected and crs.axis_info[0].unit_conversion_factor < 0.9)


@lru_cache(maxsize=32)
def transformer(crs: pyproj.CRS) -> pyproj.Transformer:
    """The transformation from WGS 84 longitude and latitude to a coordinate system."""
    pyproj.network.set_network_enabled(False)  # PROJ would fetch grids if the environment told it to
    return pyproj.Transformer.from_crs(WGS84, crs, always_xy=True)


@dataclass(frozen=True)
class Window:
    """A block of a raster's nodes: `rows` by `columns` of them, from `row` and `column`, `stride` apart.

    It may reach beyond the raster.
    """

    row: int
    column: int
    rows: int
    columns: int
    stride: int = 1  # odd, so that each node is the middle of the block that it stands for

    def span(self, axis: int, size: int) -> tuple[int, int]:
        """The first and the one-past-last of the raster's `size` rows (axis 0) or columns that it draws on."""
        start, count = (self.row, self.rows) if axis == 0 else (self.column, self.columns)
        return max(start - self.stride // 2, 0), min(start - self.stride // 2 + count * self.stride, size)


@dataclass(frozen=True, eq=False)
class Lattice:
    """The places on the Earth of a grid's nodes, which are the centres of its cells."""

    crs: pyproj.CRS
    affine: Array  # (2, 3): column, row and 1 to x and y
    rows: int
    columns: int

    @cached_property
    def _turn(self) -> float | None:
        """How far x runs round the Earth, in a system whose grids may run on across the antimeridian."""
        if self.crs.is_geographic:
            return 360.0
        is_web_mercator = "Pseudo Mercator" in getattr(self.crs.coordinate_operation, "method_name", "")
        return 2 * np.pi * ellipsoid().a if is_web_mercator else None

    def pixels(self, places_deg: Array) -> Array:
        """Converts rows of latitude and longitude to rows of fractional column and row.

        A place that the coordinate system cannot hold comes out far off the grid.
        """
        x, y = transformer(self.crs).transform(places_deg[:, 1], places_deg[:, 0])
        x, y = (np.nan_to_num(np.asarray(each), nan=1e30, posinf=1e30, neginf=-1e30) for each in (x, y))
        if turn := self._turn:
            middle = self.affine[0] @ (self.columns / 2, self.rows / 2, 1)
            x = x - turn * np.round((x[0] - middle) / turn) - turn * np.round((x - x[0]) / turn)
        return np.clip((np.column_stack([x, y]) - self.affine[:, 2]) @ np.linalg.inv(self.affine[:, :2]).T, -1e9, 1e9)

    def degrees(self, pixels: Array) -> Array:
        """Converts rows of column and row to rows of latitude and longitude."""
        x, y = (pixels @ self.affine[:, :2].T + self.affine[:, 2]).T
        return np.column_stack(transformer(self.crs).transform(x, y, direction="INVERSE")[::-1])

    def cell_m(self, place_deg: Array) -> tuple[float, float]:
        """The size of a cell at a place, in metres: from one column to the next, and from one row to the next."""
        here, *others = self.degrees(self.pixels(place_deg[None]) + np.array([[0, 0], [1, 0], [0, 1]]))
        first, second = (abs(ellipsoid().inv(*here[::-1], *other[::-1])[2]) for other in others)
        return first, second

    def middle(self, most_nodes: int = 600) -> Window:
        """A window in the middle, with at most so many nodes on a side: a sample by which to judge a raster."""
        rows, columns = min(self.rows, most_nodes), min(self.columns, most_nodes)
        return Window((self.rows - rows) // 2, (self.columns - columns) // 2, rows, columns)

    def of_window(self, window: Window) -> "Lattice":
        """The lattice that has only the window's nodes."""
        steps = np.array([[window.stride, 0, window.column], [0, window.stride, window.row], [0, 0, 1]])
        return replace(self, affine=self.affine @ steps, rows=window.rows, columns=window.columns)


def north_up(crs: Any, west: float, north: float, steps: tuple[float, float], shape: tuple[int, int]) -> Lattice:
    """A lattice whose rows run from the north. `west` and `north` are those of the first node."""
    return Lattice(crs, np.array([[steps[0], 0, west], [0, -steps[1], north]], dtype=float), *shape)


# Given a window: pieces that hold it, each with its first row and column. NaN where there is no height.
Blocks = Callable[[Window, Progress], Iterator[tuple[int, int, Array]]]


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of heights in a file, of which any window can be read."""

    name: str
    lattice: Lattice
    blocks: Blocks
    unit_m: float | None = None  # of its heights, if it states one
    notices: tuple[str, ...] = ()
    _: KW_ONLY
    unknown_unit: str = ""  # the words of a unit that it states, but that is not understood
    is_ellipsoidal: bool = False  # its heights are above the ellipsoid, not the sea
    is_of_bytes: bool = False  # it holds whole numbers from 0 to 255, as a hillshade does
    has_colours: bool = False  # its values are classes, each with a colour

    @property
    def unit_doubt(self) -> str:
        """Why its heights may not be in metres, as a clause; empty if nothing in the file suggests that."""
        if self.unit_m is not None:
            return ""
        if self.unknown_unit:
            return f"its unit of height, “{self.unknown_unit[:40]}”, is not understood"
        if is_in_feet(self.lattice.crs):
            return "its coordinates are in feet, and it states no unit for its heights"
        if re.search(r"(?<![a-z])(ft|feet)(?![a-z])", Path(self.name).name.lower()):
            return "its name speaks of feet, and it states no unit for its heights"
        return ""

    def read(self, window: Window, progress: Progress, unit_m: float = 1.0) -> tuple[Array, Array]:
        """Heights in metres at the nodes, and the greatest in the block round each. NaN where there is none."""
        stride, values = window.stride, np.full((window.rows, window.columns), np.nan, dtype=np.float32)
        peaks = values if stride == 1 else values.copy()
        (top, bottom), (left, right) = window.span(0, self.lattice.rows), window.span(1, self.lattice.columns)
        for row, column, block in self.blocks(window, progress) if top < bottom and left < right else ():
            block = block[max(top - row, 0) : max(bottom - row, 0), max(left - column, 0) : max(right - column, 0)]
            if not block.size:
                continue
            block = np.clip(block, -1e30, 1e30) * np.float32(self.unit_m or unit_m)
            block[~((block > _NO_HEIGHT_BELOW_M) & (block < _NO_HEIGHT_ABOVE_M))] = np.nan
            row, column = max(row, top) - window.row, max(column, left) - window.column
            nodes = block[-row % stride :: stride, -column % stride :: stride]
            _view_under(values, -(-row // stride), -(-column // stride), nodes)[:] = nodes
            if stride > 1:
                owners = [
                    (start + np.arange(size) + stride // 2) // stride
                    for start, size in zip((row, column), block.shape, strict=True)
                ]
                for axis, owner in enumerate(owners):
                    block = np.fmax.reduceat(block, np.flatnonzero(np.diff(owner, prepend=-1)), axis=axis)
                np.fmax(part := _view_under(peaks, owners[0][0], owners[1][0], block), block, out=part)
        return values, peaks


def _view_under(grid: Array, row: int, column: int, part: Array) -> Array:
    """The view of `grid` that `part` would cover from that row and column."""
    return grid[row : row + part.shape[0], column : column + part.shape[1]]
