"""Recognises a file of terrain or buildings, and adds it to a scenario."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from engine.channel.propagation.interface import SPEED_OF_LIGHT_M_S
from engine.errors import InputError
from engine.exchange.readers.zones.attributes import says_zone
from engine.exchange.readers.zones.published import attributes_of
from engine.files import decode
from engine.ground.caveats import ground_warnings
from engine.ground.formats import RASTER_FORMATS, format_of
from engine.ground.land import land_of
from engine.json_features import Features
from engine.progress import SILENT, Progress
from engine.scenario.editing import with_values
from engine.scenario.geography import position_m
from engine.scenario.links import located, whole_name
from engine.scenario.model import HOPS, SITES, Scenario
from engine.scenario.zone_shapes import METRES_PER_DEGREE
from engine.wording import listed, with_prefix

_SAMPLE_BYTES, _SAMPLE_FEATURES, _SAMPLE_CELLS = 2_000_000, 200, 600
_HOUSE_M, _HALL_M = 80.0, 250.0  # across


def _across_m(polygon: Any) -> float:
    ring = np.array([position[:2] for position in polygon[0]], dtype=float)
    if np.abs(ring).max() > 360:  # not degrees
        return float(np.ptp(ring, axis=0).max())
    return float((np.ptp(ring, axis=0) * METRES_PER_DEGREE * (np.cos(np.radians(ring[0, 1])), 1)).max())


def _holds_buildings(path: Path) -> bool:
    """By its first features. In doubt they are zones, since those forbid more."""
    from engine.ground.footprints.collection import HEIGHT_KEYS, LEVEL_KEYS
    from engine.ground.footprints.geojson import polygons_in, tags_of

    sample: list[tuple[dict[str, Any], float]] = []
    try:
        with path.open("rb") as file:
            head = file.read(_SAMPLE_BYTES)
        for feature in islice(Features(decode(head, path)[0], path), _SAMPLE_FEATURES):
            if isinstance(geometry := feature.get("geometry"), dict) and "layer" not in geometry:
                sample += [(tags_of(feature), _across_m(each)) for each in islice(polygons_in(geometry), 1)]
    except (AttributeError, IndexError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
        pass  # the sample ends within a feature; and a damaged file is named by its reader
    if not sample or any(says_zone(attributes_of(tags)) for tags, _ in sample):
        return False

    def share(keys: Sequence[str]) -> float:
        return float(np.mean([any(key in tags for key in keys) for tags, _ in sample]))

    across_m = np.median([size_m for _, size_m in sample])
    is_named = bool(re.search(r"build|footprint|bldg", path.name.lower())) or len(sample) >= 50
    is_tagged = share(("building", "building:part", *LEVEL_KEYS)) >= 0.5
    return bool(is_tagged or (share(HEIGHT_KEYS) >= 0.3 and across_m < _HALL_M) or (is_named and across_m < _HOUSE_M))


def _raster_holds_buildings(path: Path, progress: Progress) -> bool:
    """Heights above the ground are nothing over wide areas, and then jump at a wall."""
    from engine.ground.mosaic import open_rasters
    from engine.ground.rasters.raster import Window

    raster = open_rasters(path)[0]
    rows, columns = (min(size, _SAMPLE_CELLS) for size in (raster.lattice.rows, raster.lattice.columns))
    window = Window((raster.lattice.rows - rows) // 2, (raster.lattice.columns - columns) // 2, rows, columns)
    heights_m = np.nan_to_num(raster.read(window, progress.quiet())[0])
    is_bare, is_named = np.abs(heights_m) < 0.5, re.search(r"build|bldg|ndsm|bdom|ndom", path.name.lower())
    steps_m = np.abs(np.diff(heights_m))[is_bare[:, 1:] != is_bare[:, :-1]]
    has_walls = (
        steps_m.size > 0.004 * heights_m.size and np.median(steps_m) > 2.5 and np.quantile(heights_m, 0.95) < 150
    )
    return bool(is_bare.mean() > 0.15 and (is_named or has_walls))


def ground_kind(path: Path, progress: Progress = SILENT) -> str | None:
    """ "terrain" or "buildings"; None for any other file."""
    if not path.is_file() or (kind := format_of(path)) is None:
        return None
    if kind == "json":
        return "buildings" if _holds_buildings(path) else None
    if kind in RASTER_FORMATS:
        return "buildings" if kind != "hgt" and _raster_holds_buildings(path, progress) else "terrain"
    return "buildings"


def with_ground_files(
    base: Scenario, files: Sequence[tuple[Path, str]], progress: Progress = SILENT
) -> tuple[Scenario, list[str]]:
    """Each file has its kind. They are read now, so that one which is no use is refused.

    A file that has moved takes the place of the missing one of its name.
    """
    if not base.is_geographic:
        raise InputError(
            f"{files[0][0]}: the ground needs a link on the Earth: give the source a latitude and longitude first, "
            "or name such a scenario with --base"
        )
    values: dict[str, object] = {f"{hop}.model": "terrain" for hop in HOPS}
    notices = [f"{path}: added as {kind}" for path, kind in files]
    for kind in {kind for _, kind in files}:
        added = [whole_name(path) for path, own in files if own == kind]
        moved = {Path(name).name: name for name in added}
        kept = (
            name if located(name).exists() else moved.get(Path(name).name, name) for name in getattr(base.ground, kind)
        )
        values[f"ground.{kind}"] = list(dict.fromkeys([*kept, *added]))
    if any(getattr(base, hop).model != "terrain" for hop in HOPS):
        notices.append("Both hops now use the terrain model.")
    if base.radio.frequency_hz is None:
        frequency_hz = SPEED_OF_LIGHT_M_S / (4 * np.pi) * 10 ** (-base.radio.reference_gain_db / 20)
        values["radio.frequency_hz"] = frequency_hz = float(f"{np.clip(frequency_hz, 3e7, 1e11):.3g}")
        notices.append(
            f"That needs a carrier: {with_prefix(frequency_hz, 'Hz')} is taken from the gain at 1 m. Check it."
        )
    scenario = with_values(base, values)
    try:
        land = land_of(scenario, progress)
    except InputError as error:
        if not base.ground.has_files or any(whole_name(path) in str(error) for path, _ in files):
            raise
        return scenario, [*notices, str(error)]  # of a file that was there before, and can be mended next
    if bare := [f"the {site}" for site in SITES[:2] if np.isnan(land.altitude_m(*position_m(scenario, site)))]:
        notices.append(f"The terrain does not cover {listed(bare)} yet; add more.")
    return scenario, [*notices, *ground_warnings(scenario)]


def without_ground_file(base: Scenario, kind: str, index: int) -> tuple[Scenario, list[str]]:
    kept = [name for number, name in enumerate(getattr(base.ground, kind)) if number != index]
    values: dict[str, object] = {f"ground.{kind}": kept}
    if len(base.ground.terrain) + len(base.ground.buildings) == 1:
        values |= {f"{hop}.model": "al-hourani" for hop in HOPS if getattr(base, hop).model == "terrain"}
    notices = ["With no ground left, the hops use Al-Hourani's model."] * (len(values) > 1)
    return with_values(base, values), notices
