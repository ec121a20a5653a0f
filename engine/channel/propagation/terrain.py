"""Free space over the slant length, and ITU-R P.1812's diffraction over the real ground and buildings."""

import numpy as np

from engine.channel.geometry import Path
from engine.channel.propagation.interface import Loss, loss_at_one_metre_db, wavelength_m
from engine.ground.real_land import RealLand
from engine.ground.tracing import sag_m
from engine.scenario.model import Hop, Radio
from engine.wording import distance

STEP_HEIGHTS_M: tuple[float, ...] = ()

_VALID_HZ = (30e6, 6e9)
_COUNTS_DB = 0.05
_GRAZES_M = 10.0  # a tree, or the error of global terrain
_IN_PLAIN_VIEW_M = 200.0  # from the station, whose crew sees the trees, and whose altitude shares the error


def loss(hop: Hop, radio: Radio, path: Path) -> Loss:
    """Sight is known, so its chance is 0 or 1, and the two losses are one."""
    assert isinstance(path.land, RealLand)  # the scenario refuses this model without files
    *ends, wavelengths_m = np.broadcast_arrays(*path.start_m, *path.stop_m, wavelength_m(radio))
    rows = np.column_stack([each.ravel() for each in ends]).astype(float)
    diffraction_db, is_clear = (
        each.reshape(wavelengths_m.shape)
        for each in path.land.diffraction(rows[:, :3], rows[:, 3:], wavelengths_m.ravel())
    )
    total_db = loss_at_one_metre_db(radio) + 20 * np.log10(path.distance_m) + hop.excess_loss_db + diffraction_db
    return Loss(is_clear.astype(float), total_db, total_db, diffraction_db)


def _grazing(path: Path, land: RealLand) -> list[str]:
    start_m, stop_m = (np.array(end, dtype=float).ravel() for end in (path.start_m, path.stop_m))
    along_m, ground_m, _ = land.profile(start_m, stop_m)
    if not along_m.size or (length_m := along_m[-1]) <= _IN_PLAIN_VIEW_M:
        return []
    ray_m = start_m[2] + (stop_m[2] - start_m[2]) * along_m / length_m - sag_m(along_m, length_m)
    room_m = np.where(along_m < _IN_PLAIN_VIEW_M, np.inf, ray_m - ground_m)
    if (least_m := room_m.min()) >= _GRAZES_M:
        return []
    return [
        f"the ray clears the ground by only {max(least_m, 0):.0f} m, {distance(along_m[room_m.argmin()])} from the "
        "station, so trees or an error in the terrain can block it"
    ]


def range_warnings(hop: Hop, radio: Radio, path: Path) -> list[str]:
    found, warnings = loss(hop, radio, path), []
    assert found.diffraction_db is not None and radio.frequency_hz and isinstance(path.land, RealLand)
    if not found.los_probability:
        warnings.append(f"the path is blocked, which costs {found.diffraction_db.item():.1f} dB")
        warnings.append(
            "a blocked path is likely to fade more deeply than K says"
            + "; its loss is cautious, since reflections from buildings are left out" * bool(path.land.data.buildings)
        )
    elif path.land.data.terrain:
        warnings += _grazing(path, path.land)
    if found.diffraction_db > _COUNTS_DB and not _VALID_HZ[0] <= radio.frequency_hz <= _VALID_HZ[1]:
        warnings.append("the diffraction of ITU-R P.1812 is meant for 30 MHz to 6 GHz")
    return warnings
