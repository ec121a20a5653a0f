"""The ground's kernels, compiled on first use, and the threads that share a large job."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from engine._constants import MEAN_EARTH_RADIUS_M
from engine.arrays import Array
from engine.progress import SILENT, Progress

EARTH_RADIUS_M = 4 / 3 * MEAN_EARTH_RADIUS_M  # the effective radius, with the k-factor of a standard atmosphere

_WORLD = "Tuple((f8[::1], f4[:, ::1], f8[:, :, ::1], u2[:, ::1], f8[:, :, ::1], u2[:, ::1]))"
_SIGNATURES = {
    "profile_loss": "f8(f8[:, ::1], f8, f8, f8, f8, b1)",
    "losses": f"void({_WORLD}, f8[:, ::1], f8, f8[:, ::1], f8[:, ::1])",
    "wooded_losses": f"void({_WORLD}, f8, f8, {_WORLD}, f8[:, ::1], f8, f8[:, ::1], f8[:, ::1])",
    "horizons": f"void({_WORLD}, f8[::1], f8[:, ::1], f8, f8, f8[:, ::1], f4[:, ::1])",
    "sight": f"void({_WORLD}, f8[::1], f4[:, ::1], f8, f8, f8[::1], f8[::1], f4[:, ::1])",
    "surroundings": f"void({_WORLD}, f4[:, :, ::1], f4[:, ::1], f8[:, ::1], f8, f8[:, ::1])",
    "resample": "void(f4[:, ::1], f8[:, :, ::1], b1, f4[:, ::1])",
    "draw_footprints": "void(f8[:, ::1], i8[::1], i8[::1], u2[::1], u2[:, ::1])",
}


def ground_kernel(name: str, progress: Progress = SILENT) -> Callable[..., Any]:
    """The function of that name in `kernels`, compiled or loaded from the cache on first use."""
    from engine.compiling import compiled  # numba loads only when it is needed
    from engine.ground import kernels

    return compiled(getattr(kernels, name), _SIGNATURES[name], kernels.MATH, progress)


def sag_m(along_m: Array, length_m: float) -> Array:
    """How far a straight ray lies under the chord when the Earth is drawn flat: s(D − s)/2a, in metres.

    s is `along_m`, D is `length_m`, and a is the effective radius of the Earth.
    """
    return along_m * (length_m - along_m) / (2 * EARTH_RADIUS_M)


def in_chunks(work: Callable[[slice], None], count: int, size: int, progress: Progress = SILENT) -> None:
    """Calls `work` on slices of `size` that cover `count` items, on up to eight threads if there are several."""

    def run(start: int) -> None:
        progress.check()
        work(slice(start, start + size))

    if count <= size:
        run(0)
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8), "ground") as pool:
        list(pool.map(run, range(0, count, size)))


def diffraction_db(
    along_m: Array,
    ground_m: Array,
    top_m: Array,
    antennas_m: tuple[float, float],
    wavelength_m: float,
    earth_radius_m: float = EARTH_RADIUS_M,
    is_vertical: bool = True,
) -> float:
    """The delta-Bullington diffraction loss over a profile, in dB (ITU-R P.1812-6, Annex 1, section 4.3.4).

    `along_m` starts at zero. `ground_m` is the bare ground's altitude, `top_m` includes what stands on it, and
    `antennas_m` are altitudes too.
    """
    profile = np.array([along_m, ground_m, top_m], dtype=float)
    return float(ground_kernel("profile_loss")(profile, *antennas_m, wavelength_m, earth_radius_m, is_vertical))
