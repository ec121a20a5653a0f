"""What the three aerial models of 3GPP TR 36.777, Annex B, share. Shadowing is left out."""

import numpy as np

from engine.arrays import Array
from engine.channel.geometry import Path
from engine.scenario.model import Radio

HIGHEST_M = 300.0


def log_height(path: Path, lowest_m: float) -> Array:
    """lg of the UAV's height above ground, held at the ends of the range, past which the fits diverge."""
    return np.log10(np.clip(path.uav_height_m, lowest_m, HIGHEST_M))


def carrier_db(radio: Radio) -> Array:
    """20·lg of the carrier in GHz."""
    return 20 * np.log10(np.asarray(radio.frequency_hz) / 1e9)


def free_space_offset_db(radio: Radio) -> Array:
    return carrier_db(radio) + 20 * np.log10(40 * np.pi / 3)


def los_probability(path: Path, clear_within_m: Array, decay_m: Array) -> Array:
    """The report's d1 and p1 are `clear_within_m` and `decay_m`."""
    clear_within_m = np.maximum(clear_within_m, 18)
    near = clear_within_m / np.maximum(path.ground_m, clear_within_m)
    return near + np.exp(-path.ground_m / decay_m) * (1 - near)


def range_warnings(name: str, path: Path, lowest_m: float, farthest_m: float, mast_m: float) -> list[str]:
    warnings = []
    height_m, ground_m = path.uav_height_m.item(), path.ground_m.item()
    if not lowest_m < height_m <= HIGHEST_M:
        warnings.append(
            f"{name} holds above {lowest_m:g} m and up to {HIGHEST_M:g} m of height; "
            f"at {height_m:g} m it uses the constants of the nearest end"
        )
    if ground_m > farthest_m:
        warnings.append(f"{name} holds up to {farthest_m / 1e3:g} km, not at {ground_m / 1e3:.3g} km")
    if not 0.5 <= path.antenna_height_m.item() / mast_m <= 2:
        warnings.append(f"{name} assumes a ground antenna at {mast_m:g} m, not {path.antenna_height_m.item():g} m")
    return warnings
