"""Free space over the slant length, and ITU-R P.1812's diffraction over the real ground and buildings; and trees."""

import numpy as np

from engine._constants import IN_PLAIN_VIEW_M
from engine._findings import Finding, of_hops
from engine.channel.geometry import Path
from engine.channel.propagation.interface import Loss, loss_at_one_metre_db, wavelength_m
from engine.ground.real_land import RealLand
from engine.ground.tracing import sag_m
from engine.scenario.model import Hop, Radio

STEP_HEIGHTS_M: tuple[float, ...] = ()

_VALID_HZ = (30e6, 6e9)
_COUNTS_DB = 0.05
_TREES_COUNT_DB = 1.0
_GRAZES_M = 10.0  # a tree, or the error of global terrain


def loss(hop: Hop, radio: Radio, path: Path) -> Loss:
    """The loss of free space, the excess, the diffraction and the trees along the traced ray.

    Line of sight is known, so its chance is 0 or 1, and the two losses are one.
    """
    assert isinstance(path.land, RealLand)  # the scenario refuses this model without files
    *ends, wavelengths_m = np.broadcast_arrays(*path.start_m, *path.stop_m, wavelength_m(radio))
    rows = np.column_stack([each.ravel() for each in ends]).astype(float)
    diffraction_db, is_clear, trees_db = path.land.losses(rows[:, :3], rows[:, 3:], wavelengths_m.ravel())
    diffraction_db, is_clear = diffraction_db.reshape(wavelengths_m.shape), is_clear.reshape(wavelengths_m.shape)
    total_db = loss_at_one_metre_db(radio) + 20 * np.log10(path.distance_m) + hop.excess_loss_db + diffraction_db
    if trees_db is not None:
        trees_db = trees_db.reshape(wavelengths_m.shape)
        total_db = total_db + trees_db
    return Loss(is_clear.astype(float), total_db, total_db, diffraction_db, trees_db)


def _grazing(path: Path) -> list[Finding]:
    along_m, ground_m, _ = path.profile
    if not along_m.size or (length_m := along_m[-1]) <= IN_PLAIN_VIEW_M:
        return []
    ray_m = path.start_m[2] + path.rise_m * along_m / length_m - sag_m(along_m, length_m)
    room_m = np.where(along_m < IN_PLAIN_VIEW_M, np.inf, ray_m - ground_m)
    if (least_m := float(room_m.min())) >= _GRAZES_M:
        return []
    return [of_hops.path_grazes(clearance_m=max(least_m, 0.0), from_station_m=float(along_m[room_m.argmin()]))]


def range_warnings(hop: Hop, radio: Radio, path: Path, traced: Loss | None = None) -> list[Finding]:
    """The ways in which a path of one point lies outside the model's range."""
    found, warnings = traced or loss(hop, radio, path), []
    assert found.diffraction_db is not None and radio.frequency_hz and isinstance(path.land, RealLand)
    if not found.los_probability:
        warnings.append(of_hops.path_blocked(diffraction_db=found.diffraction_db.item()))
        warnings.append(of_hops.blocked_path_fades_deeper(among_buildings=bool(path.land.data.buildings)))
    elif path.land.data.terrain:
        warnings += _grazing(path)
    if found.trees_db is not None and found.trees_db >= _TREES_COUNT_DB:
        warnings.append(of_hops.path_through_trees(trees_db=found.trees_db.item()))
    if found.diffraction_db > _COUNTS_DB and not _VALID_HZ[0] <= radio.frequency_hz <= _VALID_HZ[1]:
        warnings.append(of_hops.carrier_outside_diffraction_model())
    return warnings
