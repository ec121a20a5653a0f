"""Recognises a file of terrain, buildings or trees, and adds it to a scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from engine.channel.propagation.interface import SPEED_OF_LIGHT_M_S
from engine.errors import InputError
from engine.ground.caveats import STARTING_GROUND_ERROR_M, ground_warnings, usual_ground_error_m
from engine.ground.formats import LAYERED_FORMATS, RASTER_FORMATS, SIDE_SUFFIXES, contents_of
from engine.ground.land import land_of
from engine.progress import SILENT, Progress
from engine.scenario.editing import with_values
from engine.scenario.geography import position_m
from engine.scenario.links import KINDS, located, whole_name
from engine.scenario.model import HOPS, SITES, Scenario
from engine.wording import listed, with_prefix

__all__ = ["ground_kind", "with_ground_files", "without_ground_file"]


def ground_kind(path: Path, progress: Progress = SILENT) -> str | None:
    """What a file holds: "terrain", "buildings" or "trees", or None for any other file.

    A raster that could be either raises `TerrainOrBuildings`.
    """
    if not path.is_file() or not (contents := contents_of(path)):
        return None
    from engine.exchange.readers import _recognising  # its libraries take a while to load

    kinds = {kind for _, kind in contents}
    if kinds & set(RASTER_FORMATS):
        is_of_the_ground = kinds <= {"hgt", "dted", "usgs dem", "json"}
        return "terrain" if is_of_the_ground else _recognising.raster_kind(path, progress)
    if kinds & set(LAYERED_FORMATS):
        return _recognising.layers_kind(_recognising.layers_in(path))
    held = {_recognising.json_kind(file) if kind == "json" else "buildings" for file, kind in contents}
    return next((kind for kind in ("buildings", "trees") if kind in held), None)


def sorted_by_kind(
    paths: Sequence[Path],
    kind: str | None = None,
    progress: Progress = SILENT,
    answers: Mapping[Path, str] | None = None,
) -> tuple[list[Path], list[tuple[Path, str]]]:
    """The files of sites and zones, and the files of ground with their kinds.

    `kind` is the user's word for all of them, and `answers` for single ones. Side files are left out, since they are
    read with their owners. A file of several layers may be in both lists.
    """
    owners = [path for path in paths if not path.name.lower().endswith(SIDE_SUFFIXES)]
    if not owners:
        raise InputError(f"{paths[0]}: this file only describes another one of the same name; import that one")
    kinds = [(path, kind or (answers or {}).get(path) or ground_kind(path, progress)) for path in owners]
    site_files = [path for path, own_kind in kinds if own_kind not in KINDS or (not kind and _has_zones_too(path))]
    return site_files, [(path, own_kind) for path, own_kind in kinds if own_kind in KINDS]


def _has_zones_too(path: Path) -> bool:
    from engine.exchange.readers import _recognising

    return any(map(_recognising.is_layer_of_zones_or_sites, _recognising.layers_in(path)))


def with_ground_files(
    base: Scenario, files: Sequence[tuple[Path, str]], progress: Progress = SILENT
) -> tuple[Scenario, list[str]]:
    """The scenario with the files added, each with its kind; and notices.

    They are read now, so that one which is no use is refused. A file that has moved takes the place of the missing
    one of its name.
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
    if uncovered := [f"the {site}" for site in SITES[:2] if np.isnan(land.altitude_m(*position_m(scenario, site)))]:
        notices.append(f"The terrain does not cover {listed(uncovered)} yet; add more.")
    is_new_link = not base.ground.terrain and base.ground.error_m == STARTING_GROUND_ERROR_M
    if is_new_link and (error_m := usual_ground_error_m(scenario)):
        scenario = with_values(scenario, {"ground.error_m": error_m})
        notices.append(f"The ground's error is set to {error_m:g} m, to suit the terrain's resolution.")
    return scenario, [*notices, *ground_warnings(scenario)]


def without_ground_file(base: Scenario, kind: str, index: int) -> tuple[Scenario, list[str]]:
    """The scenario without one of its files of terrain, buildings or trees, and notices."""
    kept = [name for number, name in enumerate(getattr(base.ground, kind)) if number != index]
    values: dict[str, object] = {f"ground.{kind}": kept}
    if len(base.ground.files) == 1:
        values |= {f"{hop}.model": "al-hourani" for hop in HOPS if getattr(base, hop).model == "terrain"}
    notices = ["With no ground left, the hops use Al-Hourani's model."] if len(values) > 1 else []
    return with_values(base, values), notices
