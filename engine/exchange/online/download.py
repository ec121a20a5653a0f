"""Gets the ground round a link, and saves it as ordinary files."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.exchange.online._land_cover import download_land_cover, land_cover_tiles
from engine.exchange.online.buildings import download_buildings
from engine.exchange.online.fetching import host_of, tile_address
from engine.exchange.online.terrain import download_terrain, terrain_tiles
from engine.exchange.readers.ground_files import with_ground_files
from engine.files import write_atomically
from engine.ground.area import area_of
from engine.progress import SILENT, Progress
from engine.scenario.geography import frame_of, position_m, takeoff_m
from engine.scenario.model import SITES, Scenario
from engine.wording import distance, place_text

_ROUND_BUILDINGS_M, _MOST_ROUND_TERRAIN_M = 600.0, 15_000.0
_MOST_BUILDING_KM2 = 60
# The endings of the files' names tell whom to credit.
_ENDINGS = {"terrain": "-terrain-tiles.tif", "buildings": "-buildings.osm.geojson", "trees": "-worldcover.tif"}
_GETTERS = {"terrain": download_terrain, "buildings": download_buildings, "trees": download_land_cover}


@dataclass(frozen=True, eq=False)
class Request:
    """A download that is planned, with a sentence that tells the user what will be sent where."""

    kind: str  # "terrain", "buildings" or "trees"
    address: str
    corners_deg: Array  # the source, then the area's corners
    sentence: str  # which host gets which area


@dataclass(frozen=True)
class Downloaded:
    """The result of a download: the saved files, the scenario that uses them, and notices."""

    scenario: Scenario  # with the files
    files: list[tuple[Path, str]]  # and their kinds
    of_the_download: list[str]  # notices
    of_the_ground: list[str]


def request_for(scenario: Scenario, kind: str, address: str) -> Request:
    """Plans the download of "terrain", "buildings" or "trees" round a link.

    It opens no connection. An area past the limits is refused.
    """
    frame, host = frame_of(scenario), host_of(address)
    places_m = np.array([*(position_m(scenario, site) for site in SITES[:2]), takeoff_m(scenario)])
    margin_m = min(area_of(scenario).core_m, _MOST_ROUND_TERRAIN_M) if kind != "buildings" else _ROUND_BUILDINGS_M
    (west, south), (east, north) = places_m.min(axis=0) - margin_m, places_m.max(axis=0) + margin_m
    corners_deg = frame.all_to_degrees(np.array([(0, 0), *itertools.product((west, east), (south, north))]))
    middle = place_text(*frame.to_degrees((west + east) / 2, (south + north) / 2), 3)
    area = f"{distance(east - west)} by {distance(north - south)} round {middle}"
    if kind == "terrain":
        tile_address(address, 0, 0, 0)
        columns, rows = terrain_tiles(corners_deg)
        return Request(
            kind, address, corners_deg, f"{host} is asked for {len(columns) * len(rows)} tiles of terrain: {area}."
        )
    if kind == "trees":
        land_cover_tiles(corners_deg, address)
        return Request(kind, address, corners_deg, f"{host} is asked for the land cover: {area}.")
    if (area_km2 := (east - west) * (north - south) / 1e6) > _MOST_BUILDING_KM2:
        raise InputError(
            f"buildings are fetched for {_MOST_BUILDING_KM2} km² at most, to spare the public servers, and this link "
            f"needs {area_km2:,.0f}; import an extract of OpenStreetMap instead"
        )
    return Request(kind, address, corners_deg, f"{host} gets one query for buildings: {area}.")


def _free_path(stem: Path, ending: str) -> Path:
    names = (f"{stem.name}-{number}{ending}" if number > 1 else stem.name + ending for number in itertools.count(1))
    return next(path for name in names if not (path := stem.with_name(name)).exists())


@contextlib.contextmanager
def _saved(contents: Mapping[str, bytes], stem: Path) -> Iterator[list[tuple[Path, str]]]:
    files: list[tuple[Path, str]] = []
    try:
        for kind, content in contents.items():
            write_atomically(path := _free_path(stem, _ENDINGS[kind]), content)
            files.append((path, kind))
        yield files
    except BaseException:
        for path, _ in files:
            with contextlib.suppress(OSError):
                path.unlink()
        raise


@contextlib.contextmanager
def downloaded(
    scenario: Scenario, requests: list[Request], stem: Path, progress: Progress = SILENT
) -> Iterator[Downloaded]:
    """Fetches the requests and saves them as files, as a context that gives the result.

    The files' names begin with `stem`, and replace nothing. If anything fails, here or in the caller's block, no
    file is left. Only a failure of the trees spares the ground that came before them, with a notice.
    """
    if not stem.absolute().parent.is_dir():
        raise InputError(f"{stem.parent}: no such folder")
    contents, notices = dict[str, bytes](), []
    for index, request in enumerate(requests):
        get = _GETTERS[request.kind]
        try:
            content, own_notices = get(request.corners_deg, request.address, progress.step(index, len(requests)))
        except InputError as error:
            if request.kind != "trees" or not contents:
                raise
            content, own_notices = None, [f"No trees were fetched, so none are counted: {error}."]
        contents |= {request.kind: content} if content else {}
        notices += own_notices
    with _saved(contents, stem.absolute()) as files:
        scenario, of_the_ground = with_ground_files(scenario, files, progress.quiet()) if files else (scenario, [])
        yield Downloaded(scenario, files, notices, of_the_ground)
