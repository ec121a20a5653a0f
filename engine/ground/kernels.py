"""The numba kernels that sample the ground and trace rays over it.

They call the same compiled helpers, so they share one file: numba's cache watches only a kernel's own file.

A `world` is a tuple. Its first member, the box, has the west and south of a square of control points in the local
frame, their spacing, the longest step along a ray, and the side of a tile in cells. Then come the bare ground and the
column and row in it of each control point; the same two for the buildings; and the tallest building in or beside each
tile. A cell of buildings has its height in decimetres above its lowest two bits. Missing ground is NaN.
Trees have a world of their own, with the same ground, and the canopy's heights in place of the buildings'.

Lengths are in metres unless a name says otherwise. `radius` is the effective radius of the Earth, and `z1` and `z2` are
the antennas' altitudes. Sections and equations are those of Recommendation ITU-R P.1812-6, Annex 1.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from engine.arrays import Array
from engine.ground._footprint_kernel import draw_footprints

__all__ = [
    "MATH",
    "World",
    "draw_footprints",
    "horizons",
    "losses",
    "profile_loss",
    "resample",
    "sight",
    "surroundings",
]

World = Any
# The steepest slope from each antenna to an obstacle, relative to the ray. While the ray is clear both are zero, and
# the third number is the least excess path by way of an obstacle.
Edge = tuple[float, float, float]
MATH = {"contract", "arcp"}  # never "nnan": NaN must survive

# They make no arrays, so they need not count references, which would cost more than their work.
_inline = njit(forceinline=True, fastmath=MATH, error_model="numpy", _nrt=False)
_called = njit(fastmath=MATH, error_model="numpy", _nrt=False)

_PIECE_M = 1500.0  # over this length a ray is straight in any grid, to centimetres
_NEAR_AN_END_M, _FINE_STEP_M = 200.0, 10.0  # beside an antenna the curve within a cell counts
_IN_PLAIN_VIEW_M = 200.0  # from a station: its crew sees the trees, and its own altitude shares the ground's error
_DEEP_WOOD_M = 400.0  # the loss through so much woodland is four fifths of its most, even at 30 MHz
_TILE = 32  # the side of a tile of the coarse ground, in nodes

# A cell of buildings, as `engine.ground.cells` lays it out. numba's cache would miss a change to an imported value.
_FLAG_BITS = 2
_DECIMETRE_M = 0.1

_SPEED_OF_LIGHT_M_NS = 0.299792458  # divided by a wavelength in metres, it gives GHz
_LAND_PERMITTIVITY = 22.0  # relative; section 4.3.3
_LAND_CONDUCTIVITY_S_M = 0.003  # section 4.3.3
# The knife-edge loss of equation (12) is zero below ν = −0.78. That is an excess path of ν²/4 wavelengths.
_LOSSLESS_EXCESS_WAVELENGTHS = 0.1521


@_inline
def _bilinear(grid: Array, column: float, row: float) -> float:
    if not (0 <= column <= grid.shape[1] - 1 and 0 <= row <= grid.shape[0] - 1):
        return math.nan
    left, top = min(int(column), grid.shape[1] - 2), min(int(row), grid.shape[0] - 2)
    across, down = column - left, row - top
    upper = grid[top, left] * (1 - across) + grid[top, left + 1] * across
    return upper * (1 - down) + (grid[top + 1, left] * (1 - across) + grid[top + 1, left + 1] * across) * down


@_inline
def _between_controls(controls: Array, u: float, v: float) -> tuple[float, float]:
    """The column and row at (u, v) in a grid of control points, by bilinear interpolation."""
    i, j = int(min(max(u, 0.0), controls.shape[1] - 2.0)), int(min(max(v, 0.0), controls.shape[0] - 2.0))
    u, v = u - i, v - j
    a, b, c, d = (1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v
    return (
        a * controls[j, i, 0] + b * controls[j, i + 1, 0] + c * controls[j + 1, i, 0] + d * controls[j + 1, i + 1, 0],
        a * controls[j, i, 1] + b * controls[j, i + 1, 1] + c * controls[j + 1, i, 1] + d * controls[j + 1, i + 1, 1],
    )


@_inline
def _pixel(box: Array, controls: Array, x: float, y: float) -> tuple[float, float]:
    """The column and row of a place in the local frame."""
    return _between_controls(controls, (x - box[0]) / box[2], (y - box[1]) / box[2])


@_inline
def _is_within(box: Array, controls: Array, x: float, y: float) -> bool:
    side = box[2] * (controls.shape[0] - 1)
    return box[0] <= x <= box[0] + side and box[1] <= y <= box[1] + side


@_inline
def _altitude(box: Array, ground: Array, controls: Array, x: float, y: float) -> float:
    column, row = _pixel(box, controls, x, y)
    return _bilinear(ground, column, row) if _is_within(box, controls, x, y) else math.nan


@_inline
def _cell(cells: Array, column: int, row: int) -> int:
    return int(cells[row, column]) if 0 <= column < cells.shape[1] and 0 <= row < cells.shape[0] else 0


@_inline
def _first_grid_line(start: float, change: float) -> tuple[float, float]:
    """The share of the way at which a whole number is first met, and the share from one to the next."""
    if abs(change) < 1e-12:
        return math.inf, math.inf
    line = math.floor(start) + 1 if change > 0 else math.ceil(start) - 1
    return (line - start) / change, 1 / abs(change)


@_called
def _trace(world: World, ends: Array, below: float, profile: Array) -> int:
    """Fills rows of distance, ground and top between the ends (x, y, z, x, y, z), at every grid line and wall.

    Buildings more than `below` under the ray are passed over. Gives the count; negative if the ground ends early.
    """
    box, ground, ground_controls, cells, cell_controls, tiles = world
    x0, y0, z0, x1, y1, z1 = ends[0], ends[1], ends[2], ends[3], ends[4], ends[5]
    length = max(math.hypot(x1 - x0, y1 - y0), 1e-6)
    pieces = int(length / _PIECE_M) + 1
    piece_m, has_cells, tile, most_points = length / pieces, cells.size > 1, box[4], profile.shape[1] - 4
    altitude = _altitude(box, ground, ground_controls, x0, y0)
    profile[0, 0], profile[1, 0], profile[2, 0] = 0.0, altitude, altitude
    if math.isnan(altitude):
        return 0
    count, height, is_first_cell = 1, 0, True
    for piece in range(pieces):
        xa, ya = x0 + (x1 - x0) * piece / pieces, y0 + (y1 - y0) * piece / pieces
        xb, yb = x0 + (x1 - x0) * (piece + 1) / pieces, y0 + (y1 - y0) * (piece + 1) / pieces
        # The piece runs from a to b. u and v are the column and row in the grid of buildings.
        column_a, row_a = _pixel(box, ground_controls, xa, ya)
        column_b, row_b = _pixel(box, ground_controls, xb, yb)
        (ua, va), (ub, vb) = _pixel(box, cell_controls, xa, ya), _pixel(box, cell_controls, xb, yb)
        ua, va, du, dv = ua + 0.5, va + 0.5, ub - ua, vb - va  # so that a cell's edges are whole numbers
        next_column, per_column = _first_grid_line(column_a, column_b - column_a)
        next_row, per_row = _first_grid_line(row_a, row_b - row_a)
        share, start_m = 0.0, piece * piece_m
        while share < 1:
            here_m = start_m + share * piece_m
            is_near = here_m < _NEAR_AN_END_M or length - here_m < _NEAR_AN_END_M
            ahead = min(
                next_column, next_row, 1.0, share + (min(_FINE_STEP_M, box[3]) if is_near else box[3]) / piece_m
            )
            next_column += per_column if next_column <= ahead + 1e-12 else 0.0
            next_row += per_row if next_row <= ahead + 1e-12 else 0.0
            ahead_m = start_m + ahead * piece_m
            ahead_altitude = _bilinear(
                ground, column_a + (column_b - column_a) * ahead, row_a + (row_b - row_a) * ahead
            )
            if math.isnan(ahead_altitude) or count > most_points:
                return -count
            if has_cells:
                u, v = ua + du * share, va + dv * share
                tallest = _cell(tiles, math.floor(u / tile) + 1, math.floor(v / tile) + 1) >> _FLAG_BITS
                ray = z0 + (z1 - z0) * (here_m if z1 > z0 else ahead_m) / length
                if tallest and max(altitude, ahead_altitude) + _DECIMETRE_M * tallest + below > ray:
                    column, row = math.floor(u), math.floor(v)
                    # An antenna is beside a wall, not in it.
                    height = 0 if is_first_cell else _cell(cells, column, row) >> _FLAG_BITS
                    wall_u = share + ((column + 1 if du > 0 else column) - u) / du if du else math.inf
                    wall_v = share + ((row + 1 if dv > 0 else row) - v) / dv if dv else math.inf
                    while min(wall_u, wall_v) < ahead and count <= most_points:
                        wall = min(wall_u, wall_v)
                        if wall_u < wall_v:
                            column, wall_u = column + (1 if du > 0 else -1), wall_u + 1 / abs(du)
                        else:
                            row, wall_v = row + (1 if dv > 0 else -1), wall_v + 1 / abs(dv)
                        beyond, is_first_cell = _cell(cells, column, row) >> _FLAG_BITS, False
                        if beyond != height:
                            foot = altitude + (ahead_altitude - altitude) * (wall - share) / (ahead - share)
                            profile[0, count], profile[1, count] = start_m + wall * piece_m, foot
                            profile[2, count] = foot + _DECIMETRE_M * max(height, beyond)
                            count, height = count + 1, beyond
                else:
                    height, is_first_cell = 0, False
            profile[0, count], profile[1, count], profile[2, count] = (
                ahead_m,
                ahead_altitude,
                ahead_altitude + _DECIMETRE_M * height,
            )
            count, share, altitude = count + 1, ahead, ahead_altitude
    return count


@_inline
def _with_obstacle(edge: Edge, s: float, above: float, length: float, rise: float, slant: float) -> Edge:
    """The edge with one more obstacle, which lies at the distance s and reaches so far above the ray."""
    slope1, slope2, excess = edge
    if above > 0:
        slope1, slope2 = max(slope1, above / s), max(slope2, above / (length - s))  # after (13) and (17)
    elif slope1 == 0:
        up = above + rise * s / length
        excess = min(excess, math.sqrt(s * s + up * up) + math.sqrt((length - s) ** 2 + (rise - up) ** 2) - slant)
    return slope1, slope2, excess


@_inline
def _edge_of(along: Array, top: Array, z1: float, z2: float, wavelength: float, radius: float) -> Edge:
    """The one knife edge that stands for all the obstacles of a profile (section 4.3.1)."""
    length, rise = along[-1], z2 - z1
    slant, lossless_clearance = math.hypot(length, rise), _lossless_clearance(length, rise, wavelength)
    edge = 0.0, 0.0, _LOSSLESS_EXCESS_WAVELENGTHS * wavelength
    for index in range(1, len(along) - 1):
        s = along[index]
        above = top[index] - z1 + s * ((length - s) / (2 * radius) - rise / length)
        if above >= -lossless_clearance and 1e-3 < s < length - 1e-3:
            edge = _with_obstacle(edge, s, above, length, rise, slant)
    return edge


@_called
def _edge_loss_db(edge: Edge, length: float, rise: float, wavelength: float) -> float:
    """The Bullington loss of an edge.

    Unlike the Recommendation, it takes ν = ±2√(δ/λ) from the true excess path δ, which also holds for a steep ray.
    """
    slope1, slope2, excess = edge
    if slope1 > 0:
        s = length * slope2 / (slope1 + slope2)  # the Bullington point, (18)
        up = slope1 * s + rise * s / length
        excess = math.hypot(s, up) + math.hypot(length - s, rise - up) - math.hypot(length, rise)
    elif excess >= _LOSSLESS_EXCESS_WAVELENGTHS * wavelength:
        return 0.0
    shifted_nu = (2.0 if slope1 > 0 else -2.0) * math.sqrt(max(excess, 0.0) / wavelength) - 0.1
    edge_db = 6.9 + 20 * math.log10(math.sqrt(shifted_nu * shifted_nu + 1) + shifted_nu)  # (12)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * length / 1000)  # (21)


@_called
def _bullington(along: Array, top: Array, z1: float, z2: float, wavelength: float, radius: float) -> tuple[float, bool]:
    """The Bullington loss over a profile in dB, and whether the ray is clear."""
    edge = _edge_of(along, top, z1, z2, wavelength, radius)
    return _edge_loss_db(edge, along[-1], z2 - z1, wavelength), edge[0] == 0


@_inline
def _lossless_clearance(length: float, rise: float, wavelength: float) -> float:
    """The depth under the ray beyond which ground causes no loss, wherever along the path it lies."""
    slant, excess = math.hypot(length, rise), _LOSSLESS_EXCESS_WAVELENGTHS * wavelength
    return 1.01 * math.sqrt(excess * slant / 2 + excess * excess) * slant / length + excess


@_called
def _first_term_db(
    length_km: float, radius_km: float, frequency_ghz: float, h1: float, h2: float, is_vertical: bool
) -> float:
    """The first term of the spherical-Earth diffraction loss over land: section 4.3.3, equations (29) to (36).

    `h1` and `h2` are the antennas' heights above the smooth Earth, in metres.
    """
    conduction = (18 * _LAND_CONDUCTIVITY_S_M / frequency_ghz) ** 2  # the permittivity's imaginary part, squared
    # K, the normalised surface admittance: (29a) for horizontal polarisation, and (29b) for vertical.
    k = 0.036 * (radius_km * frequency_ghz) ** (-1 / 3) * ((_LAND_PERMITTIVITY - 1) ** 2 + conduction) ** -0.25
    if is_vertical:
        k *= math.sqrt(_LAND_PERMITTIVITY**2 + conduction)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)  # (30)
    x = 21.88 * beta * (frequency_ghz / radius_km**2) ** (1 / 3) * length_km  # the normalised distance, (31)
    # The distance term F(X) of (33), as a loss.
    loss_db = -(11 + 10 * math.log10(x) - 17.6 * x) if x >= 1.6 else 20 * math.log10(x) + 5.6488 * x**1.425
    for height in (h1, h2):
        b = 0.9575 * beta**2 * (frequency_ghz**2 / radius_km) ** (1 / 3) * height  # B = βY, (32) and (35)
        # The height gain G(Y), which is at least 2 + 20 log K.
        gain_db = 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8 if b > 2 else 20 * math.log10(b + 0.1 * b**3)
        loss_db -= max(gain_db, 2 + 20 * math.log10(k))  # (36)
    return loss_db


@_called
def _spherical_earth_db(
    length: float, h1: float, h2: float, wavelength: float, radius: float, is_vertical: bool
) -> float:
    """The diffraction loss between antennas `h1` and `h2` metres above a smooth Earth (section 4.3.2)."""
    length_km, radius_km, frequency_ghz = length / 1000, radius / 1000, _SPEED_OF_LIGHT_M_NS / wavelength
    h1, h2 = max(h1, 0.01), max(h2, 0.01)
    horizon_km = math.sqrt(2 * radius_km) * (math.sqrt(h1 / 1000) + math.sqrt(h2 / 1000))  # (22)
    if length_km >= horizon_km:
        return _first_term_db(length_km, radius_km, frequency_ghz, h1, h2, is_vertical)
    # The ray comes closest to the Earth d1 km from one antenna and d2 km from the other: (24a) to (24e).
    c, m = (h1 - h2) / (h1 + h2), max(250 * length_km * length_km / (radius_km * (h1 + h2)), 1e-12)
    angle = math.pi / 3 + math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3)) / 3
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.cos(angle)
    d1 = min(max(length_km * (1 + b) / 2, 1e-9 * length_km), (1 - 1e-9) * length_km)
    d2 = length_km - d1
    clearance = ((h1 - 500 * d1 * d1 / radius_km) * d2 + (h2 - 500 * d2 * d2 / radius_km) * d1) / length_km  # (23)
    required_clearance = 17.456 * math.sqrt(d1 * d2 * wavelength / length_km)  # for no loss, (25)
    share = clearance / required_clearance
    if share > 1:
        return 0.0
    grazing_radius_km = 500 * (length_km / (math.sqrt(h1) + math.sqrt(h2))) ** 2  # (26)
    grazing_db = _first_term_db(length_km, grazing_radius_km, frequency_ghz, h1, h2, is_vertical)
    return (1 - share) * max(0.0, grazing_db)  # (27)


@_called
def _smooth_ends(along: Array, ground: Array, z1: float, z2: float) -> tuple[float, float]:
    """The altitudes, under each antenna, of the smooth Earth that stands for the bare ground.

    A line is fitted by least squares, and lowered where the ground obstructs the ray: sections 5.6.1 and 5.6.2 of
    Attachment 1.
    """
    length, area, moment, obstruction, slope1, slope2 = along[-1], 0.0, 0.0, 0.0, 0.0, 0.0
    for index in range(1, len(along)):
        s0, s1, g0, g1 = along[index - 1], along[index], ground[index - 1], ground[index]
        area += (s1 - s0) * (g1 + g0)
        moment += (s1 - s0) * (g1 * (2 * s1 + s0) + g0 * (s1 + 2 * s0))
        above = g1 - z1 - (z2 - z1) * s1 / length
        if above > 0 and 1e-3 < s1 < length - 1e-3:
            obstruction = max(obstruction, above)
            slope1, slope2 = max(slope1, above / s1), max(slope2, above / (length - s1))
    smooth1, smooth2 = (2 * area * length - moment) / length**2, (moment - area * length) / length**2
    if obstruction > 0:
        smooth1 -= obstruction * slope1 / (slope1 + slope2)
        smooth2 -= obstruction * slope2 / (slope1 + slope2)
    return min(smooth1, ground[0]), min(smooth2, ground[-1])


@_called
def _delta_bullington(
    profile: Array, count: int, z1: float, z2: float, wavelength: float, radius: float, is_vertical: bool
) -> tuple[float, bool]:
    """The delta-Bullington loss over land in dB (section 4.3.4), and whether the ray is clear.

    It may overwrite the profile's last row.
    """
    along, ground, top = profile[0, :count], profile[1, :count], profile[2, :count]
    length = along[-1]
    loss_db, is_clear = _bullington(along, top, z1, z2, wavelength, radius)
    # The smooth Earth is no higher than the ground, so as a rule this settles it.
    if length < 1 or _spherical_earth_db(length, z1 - ground[0], z2 - ground[-1], wavelength, radius, is_vertical) <= 0:
        return loss_db, is_clear
    smooth1, smooth2 = _smooth_ends(along, ground, z1, z2)
    h1, h2 = z1 - smooth1, z2 - smooth2  # (37) and (38)
    spherical_db = _spherical_earth_db(length, h1, h2, wavelength, radius, is_vertical)
    top[:] = 0
    smooth_bullington_db = _bullington(along, top, h1, h2, wavelength, radius)[0]
    return loss_db + max(spherical_db - smooth_bullington_db, 0.0), is_clear  # (39)


def profile_loss(profile: Array, z1: float, z2: float, wavelength: float, radius: float, is_vertical: bool) -> float:
    """The delta-Bullington diffraction loss over one profile, in dB.

    `profile` has rows of distance, ground and top, shape (3, points). Its last row may be overwritten.
    """
    return _delta_bullington(profile, profile.shape[1], z1, z2, wavelength, radius, is_vertical)[0]


@_called
def _canopy(
    woods: World, tallest: float, assumed: float, path: Array, profile: Array, count: int, radius: float
) -> tuple[float, float]:
    """What the canopy adds to the diffraction along a traced path in dB, and the length of the ray below its top."""
    box, cells, controls = woods[0], woods[3], woods[4]
    along, ground, z1, wavelength = profile[0, :count], profile[1, :count], path[2], path[6]
    length, rise = along[-1], path[5] - z1
    slant, lossless_clearance = math.hypot(length, rise), _lossless_clearance(length, rise, wavelength)
    east, north = (path[3] - path[0]) / length, (path[4] - path[1]) / length
    edge = bare = _edge_of(along, profile[2, :count], z1, path[5], wavelength, radius)
    inside, far_above, piece_start, piece_stop = 0.0, ground[0] - z1, 0.0, -1.0
    u = v = du = dv = 0.0
    for index in range(1, count):
        near, far, near_above = along[index - 1], along[index], far_above
        far_above = ground[index] - z1 + far * ((length - far) / (2 * radius) - rise / length)
        highest = max(near_above, far_above) + tallest
        if highest < (0.0 if edge[0] > 0 else -lossless_clearance) or far <= near:
            continue
        # Where no tree could raise a horizon, only the wooded length matters. That needs no fine steps underground,
        # nor once the loss has nearly levelled off.
        is_hidden = highest < min(edge[0] * near, edge[1] * (length - far))
        is_rough = is_hidden and (min(near_above, far_above) > 0 or inside > _DEEP_WOOD_M)
        if is_hidden and inside > 4 * _DEEP_WOOD_M:
            continue
        if far > piece_stop:
            piece_start, piece_stop = near, max(min(near + _PIECE_M, length), far)
            u, v = _pixel(box, controls, path[0] + east * near, path[1] + north * near)
            du, dv = _pixel(box, controls, path[0] + east * piece_stop, path[1] + north * piece_stop)
            du, dv = (du - u) / (piece_stop - near), (dv - v) / (piece_stop - near)
        steps = 1 if is_rough else int((far - near) / box[3]) + 1
        change = abs(far_above - near_above) / steps + 1e-9
        for step in range(steps):
            share = (step + 0.5) / steps
            s = near + share * (far - near)
            column, row = u + du * (s - piece_start) + 0.5, v + dv * (s - piece_start) + 0.5
            cell = _cell(cells, math.floor(column), math.floor(row))
            height = _DECIMETRE_M * (cell >> _FLAG_BITS) if cell or s < _IN_PLAIN_VIEW_M else assumed
            if height > 0:
                above = near_above + share * (far_above - near_above) + height
                # The share of the step that is below the top, so that the loss does not jump as the ray moves.
                inside += (far - near) / steps * min(max(0.5 + above / change, 0.0), 1.0)
                if not is_hidden and above >= -lossless_clearance:
                    edge = _with_obstacle(edge, s, above, length, rise, slant)
    if edge == bare:
        return 0.0, inside * slant / length
    over_db = _edge_loss_db(edge, length, rise, wavelength) - _edge_loss_db(bare, length, rise, wavelength)
    return max(over_db, 0.0), inside * slant / length


@_inline
def _trace_path(world: World, path: Array, error: float, radius: float, profile: Array) -> int:
    """Traces a row of `paths`, and ends its profile with NaN. Gives the count, or 0 if the path has no loss."""
    length = max(math.hypot(path[3] - path[0], path[4] - path[1]), 1e-6)
    below = _lossless_clearance(length, path[5] - path[2], path[6]) + length * length / (8 * radius) + error
    count = _trace(world, path, below if path[6] else math.inf, profile)
    profile[0, abs(count)] = math.nan
    for index in range(count if error else 0):
        higher = error * min(profile[0, index] / _IN_PLAIN_VIEW_M, 1.0)
        profile[1, index] += higher
        profile[2, index] += higher
    return count if count > 0 and path[6] and not math.isnan(path[2] + path[5]) else 0


def losses(world: World, paths: Array, radius: float, profile: Array, results: Array) -> None:
    """Traces paths through the world, and fills `results` with their diffraction losses for vertical polarisation.

    A row of `paths` is x, y and altitude of each end, and a wavelength; a further column, if there is one, is the
    error by which the ground is raised away from the first end. A row of `results` is the loss in dB, NaN off the
    known ground, and 1 if the ray is clear. The last path's profile is left in `profile`, ended by NaN. A path with
    no wavelength is only traced, whole.
    """
    for index in range(len(paths)):
        path = paths[index]
        count = _trace_path(world, path, path[7] if len(path) > 7 else 0.0, radius, profile)
        results[index, 0], results[index, 1] = math.nan, 0.0
        if count:
            loss, is_clear = _delta_bullington(profile, count, path[2], path[5], path[6], radius, True)
            results[index, 0], results[index, 1] = loss, is_clear


def wooded_losses(
    woods: World,
    tallest: float,
    assumed: float,
    world: World,
    paths: Array,
    radius: float,
    profile: Array,
    results: Array,
) -> None:
    """As `losses`, with two more results: what the canopy adds to the diffraction, and the ray's length within it.

    `assumed` is the height of the trees where the woods say nothing, and `tallest` is that of the tallest of all.
    """
    for index in range(len(paths)):
        path = paths[index]
        count = _trace_path(world, path, path[7], radius, profile)
        results[index, 0], results[index, 1], results[index, 2], results[index, 3] = math.nan, 0.0, math.nan, math.nan
        if count:
            results[index, 2], results[index, 3] = _canopy(woods, tallest, assumed, path, profile, count, radius)
            loss, is_clear = _delta_bullington(profile, count, path[2], path[5], path[6], radius, True)
            results[index, 0], results[index, 1] = loss, is_clear


def horizons(
    world: World, station: Array, stops: Array, bin_m: float, radius: float, profile: Array, slopes: Array
) -> None:
    """Fills `slopes`, shape (rays, bins), with the slope of the station's horizon along the ray to each stop.

    That is the steepest slope to any top up to each bin of distance. It is NaN off the known ground.
    """
    ends = np.zeros(6)
    ends[0], ends[1] = station[0], station[1]
    for ray in range(len(stops)):
        ends[3], ends[4] = stops[ray, 0], stops[ray, 1]
        count = _trace(world, ends, math.inf, profile)
        steepest, filled = -1e3, 0
        for index in range(1, abs(count)):
            s = profile[0, index]
            while filled * bin_m < s and filled < slopes.shape[1]:
                slopes[ray, filled], filled = steepest, filled + 1
            if s > 1e-3:
                steepest = max(steepest, (profile[2, index] - station[2]) / s - s / (2 * radius))
        slopes[ray, filled:] = steepest if count > 0 else math.nan


def sight(
    world: World, station: Array, slopes: Array, bin_m: float, radius: float, east: Array, north: Array, heights: Array
) -> None:
    """Fills `heights`, shape (east, north), with the least height above the ground that sees the station.

    `slopes` comes from `horizons`, with rays that go anticlockwise round a square.
    """
    box, ground, controls, rays = world[0], world[1], world[2], slopes.shape[0]
    for i in range(len(east)):
        for j in range(len(north)):
            x, y = east[i] - station[0], north[j] - station[1]
            length = math.sqrt(x * x + y * y) + 1e-9
            # The direction, from 0 to 8 round a square, starting at its south-east corner.
            turn = (y / x + (1 if x > 0 else 5)) if abs(x) > abs(y) else (-x / y + (3 if y > 0 else 7)) if y else 0.0
            ray, step = min(int(turn * rays / 8), rays - 1), min(int(length / bin_m), slopes.shape[1] - 1)
            first, second = slopes[ray, step], slopes[ray + 1 if ray + 1 < rays else 0, step]
            slope = first + (second - first) * (turn * rays / 8 - ray)
            height = (
                station[2]
                + length * (slope + length / (2 * radius))
                - _altitude(box, ground, controls, east[i], north[j])
            )
            heights[i, j] = 0.0 if height < 0 else height


@_called
def _extremes(
    ground: Array, coarse: Array, left: float, right: float, top: float, bottom: float
) -> tuple[float, float]:
    """The lowest and highest bilinear ground over a box of columns and rows.

    They lie where grid lines and the box's sides cross. A wide box is bounded by the coarse ground instead.
    """
    if not (left >= 0 and top >= 0 and right <= ground.shape[1] - 1 and bottom <= ground.shape[0] - 1):
        return math.nan, math.nan
    least, most, is_wide = math.inf, -math.inf, max(right - left, bottom - top) > 2 * _TILE
    step = _TILE if is_wide else 1
    for row in range(int(top) // step, min(math.ceil(bottom), ground.shape[0] - 1) // step + 1):
        for column in range(int(left) // step, min(math.ceil(right), ground.shape[1] - 1) // step + 1):
            low = high = _bilinear(ground, min(max(column, left), right), min(max(row, top), bottom))
            if is_wide:
                low, high = coarse[0, row, column], coarse[1, row, column]
            if math.isnan(high):
                return math.nan, math.nan
            least, most = min(least, low), max(most, high)
    return least, most


@_called
def _tallest(cells: Array, tiles: Array, tile: int, u: float, v: float, across: float, down: float) -> int:
    """The code of the tallest cell that an ellipse of these half axes touches."""
    tallest, column, row = 0, math.floor(u + 0.5), math.floor(v + 0.5)
    wide, high = int(across) + 1, int(down) + 1
    for r in range((row - high) // tile, (row + high) // tile + 1):
        for c in range((column - wide) // tile, (column + wide) // tile + 1):
            tallest = max(tallest, _cell(tiles, c + 1, r + 1))
    if tallest == 0 or max(wide, high) > 4 * tile:
        return tallest
    tallest = 0
    for r in range(max(row - high, 0), min(row + high + 1, cells.shape[0])):
        share = max(abs(r - v) - 0.5, 0.0) / (down + 1e-9)
        if share <= 1:
            half = across * math.sqrt(1 - share * share)
            for c in range(max(math.floor(u - half + 0.5), 0), min(math.floor(u + half + 0.5) + 1, cells.shape[1])):
                tallest = max(tallest, int(cells[r, c]))
    return tallest


def surroundings(world: World, coarse: Array, doubt: Array, places: Array, reach: float, results: Array) -> None:
    """Fills `results`, shape (4, places), with the ground and the buildings at and around each place.

    The rows are the ground's altitude there, the least and the most that it may be within `reach`, and the code
    of the tallest cell within `reach`. With a negative reach, only the place itself counts.
    """
    box, ground, ground_controls, cells, cell_controls, tiles = world
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        altitude = _altitude(box, ground, ground_controls, x, y)
        results[0, index], results[1, index], results[2, index], results[3, index] = altitude, altitude, altitude, 0.0
        if math.isnan(altitude):
            continue
        if reach >= 0:
            column, row = _pixel(box, ground_controls, x, y)
            east_column, east_row = _pixel(box, ground_controls, x + reach, y)
            north_column, north_row = _pixel(box, ground_controls, x, y + reach)
            wide = math.hypot(east_column - column, north_column - column)
            high = math.hypot(east_row - row, north_row - row)
            left, right, top, bottom = column - wide, column + wide, row - high, row + high
            least, most = _extremes(ground, coarse, left, right, top, bottom)
            if doubt.size > 1 and max(wide, high) <= _TILE and not math.isnan(most):
                most += doubt[int(top) : math.ceil(bottom) + 1, int(left) : math.ceil(right) + 1].max()
            results[1, index], results[2, index] = least, most
        if cells.size > 1:
            u, v = _pixel(box, cell_controls, x, y)
            east_u, east_v = _pixel(box, cell_controls, x + reach, y)
            north_u, north_v = _pixel(box, cell_controls, x, y + reach)
            if reach > 0:
                across, down = math.hypot(east_u - u, north_u - u), math.hypot(east_v - v, north_v - v)
                results[3, index] = _tallest(cells, tiles, int(box[4]), u, v, across, down)
            else:
                results[3, index] = _cell(cells, math.floor(u + 0.5), math.floor(v + 0.5))


def resample(grid: Array, controls: Array, is_smooth: bool, result: Array) -> None:
    """Fills `result` from another grid: bilinearly if `is_smooth`, else from the nearest node. Outside it is NaN.

    `controls` has the grid's column and row for points spread evenly over the result, corner to corner.
    """
    last_row, last_column = grid.shape[0] - 1, grid.shape[1] - 1
    for j in range(result.shape[0]):
        for i in range(result.shape[1]):
            u, v = (
                i * (controls.shape[1] - 1) / (result.shape[1] - 1),
                j * (controls.shape[0] - 1) / (result.shape[0] - 1),
            )
            column, row = _between_controls(controls, u, v)
            if not (-0.51 <= column <= last_column + 0.51 and -0.51 <= row <= last_row + 0.51):
                result[j, i] = math.nan
                continue
            column, row = min(max(column, 0.0), last_column), min(max(row, 0.0), last_row)  # no seam between two files
            smooth = _bilinear(grid, column, row) if is_smooth and min(last_row, last_column) > 0 else math.nan
            result[j, i] = grid[int(row + 0.5), int(column + 0.5)] if math.isnan(smooth) else smooth
