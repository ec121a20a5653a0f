"""The ground as flights and rays see it, in the local frame."""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine._constants import FOOT_M
from engine.arrays import Array, Values
from engine.errors import InputError
from engine.ground.area import Area, area_of
from engine.ground.formats import stamps_of
from engine.ground.real_land import GroundData, RealLand
from engine.ground.tracing import ground_kernel
from engine.progress import SILENT, Progress
from engine.scenario.geography import frame_of
from engine.scenario.ground_table import Ground
from engine.scenario.links import KINDS, located
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class LevelLand:
    """Flat, bare ground at one altitude.

    Where that is not known, altitudes are counted from the ground itself.
    """

    level_m: float | None = None
    is_level = True

    @property
    def knows_sea(self) -> bool:
        """Whether altitudes are counted from sea level."""
        return self.level_m is not None

    def altitude_m(self, x_m: Values, y_m: Values) -> Array:
        """The altitude of the ground, in the shape that x and y broadcast to."""
        return np.full(np.broadcast(x_m, y_m).shape, self.level_m or 0.0)

    def top_m(self, x_m: Values, y_m: Values, radius_m: float) -> Array:
        """The altitude of the highest ground or roof within the radius."""
        return self.altitude_m(x_m, y_m)

    def extremes_m(self, x_m: Values, y_m: Values, radius_m: float) -> tuple[Array, Array]:
        """The least and the most that the bare ground's altitude may be within the radius."""
        return self.altitude_m(x_m, y_m), self.altitude_m(x_m, y_m)


Land = LevelLand | RealLand

_CACHE_SIZE = 3  # the open scenario, a pinned one, and one that is on its way out
_lock = threading.Lock()
_cache: OrderedDict[Hashable, GroundData | InputError] = OrderedDict()


def _read_files(ground: Ground, area: Area, progress: Progress) -> GroundData:
    from engine.ground._trees import read_trees  # their libraries take a while to load
    from engine.ground.buildings import read_buildings
    from engine.ground.terrain import read_terrain

    terrain, buildings, trees = ([located(name) for name in getattr(ground, kind)] for kind in KINDS)
    unit_m = FOOT_M if ground.raster_unit == "ft" else 1.0
    steps = sum(map(bool, (terrain, buildings, trees)))
    data = GroundData(
        area,
        read_terrain(terrain, area, unit_m, progress.step(0, steps), ground) if terrain else None,
        read_buildings(buildings, area, ground, unit_m, progress.step(bool(terrain), steps)) if buildings else None,
        ground.altitude_m,
        read_trees(trees, area, ground.tree_height_m, unit_m, progress.step(steps - 1, steps)) if trees else None,
    )
    for name in ("surroundings", "losses", *(["wooded_losses"] if trees else [])):  # now, while it can be cancelled
        ground_kernel(name, progress)
    return data


def _cached_data(ground: Ground, area: Area, progress: Progress) -> GroundData:
    """The ground of an area. It is read once, however many threads ask, and again when a file changes."""
    key = ground, area, tuple(stamps_of(located(name)) for name in ground.files)
    while (found := _cache.get(key)) is None:
        progress.check()
        if _lock.acquire(timeout=0.05):
            try:
                if key not in _cache:
                    _cache[key] = _read_files(ground, area, progress)
            except InputError as error:
                _cache[key] = error.with_traceback(None)
            finally:
                while len(_cache) > _CACHE_SIZE:
                    _cache.popitem(last=False)
                _lock.release()
    with contextlib.suppress(KeyError):
        _cache.move_to_end(key)
    if isinstance(found, InputError):
        raise InputError(str(found), found.key)
    return found


_cached_land = lru_cache(maxsize=_CACHE_SIZE)(RealLand)
_with_assumed_trees = lru_cache(maxsize=_CACHE_SIZE)(RealLand.with_assumed_trees)


@lru_cache(maxsize=16)
def _as_read(ground: Ground) -> Ground:
    """The table less what has no bearing on the reading, so that a change to that reads no file again."""
    unread = ("error_m", "assume_trees", *(() if ground.trees else ("tree_height_m",)))
    return ground.model_copy(update={name: Ground.model_fields[name].default for name in unread})


def land_of(scenario: Scenario, progress: Progress = SILENT) -> Land:
    """The scenario's ground: real if it names files of terrain, buildings or trees, else level.

    The first call reads the files, so it should come from a worker, with its progress.
    """
    if not (ground := scenario.ground).has_files:
        return LevelLand(ground.altitude_m)
    land = _cached_land(_cached_data(_as_read(ground), area_of(scenario), progress), frame_of(scenario))
    return _with_assumed_trees(land, ground.tree_height_m) if ground.assume_trees else land
