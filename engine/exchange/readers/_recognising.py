"""Tells what a file holds where its format does not: terrain, buildings, trees, or zones and sites."""

import contextlib
import re
from itertools import islice
from pathlib import Path

import numpy as np

from engine._layers import Layer, layers_among
from engine._stored import Stored
from engine.errors import InputError, TerrainOrBuildings
from engine.exchange.readers.site_file import ROLE_WORDS
from engine.exchange.readers.zones.attributes import name_in, says_zone
from engine.exchange.readers.zones.published import attributes_of
from engine.files import decode
from engine.ground.footprints._recognising import Sample, building_layers, looks_like_buildings, sample_of
from engine.ground.footprints._woods import Woods
from engine.ground.footprints.geojson import is_element
from engine.ground.formats import contents_of
from engine.json_features import Features
from engine.libraries import scipy_part
from engine.progress import SILENT, Progress

_SAMPLE_BYTES, _SAMPLE_FEATURES = 2_000_000, 200
_WALL_M, _USUAL_ROOFS_UNDER_M = 2.5, 150.0
_LARGEST_BLOCK_M = 400.0  # across: anything wider that stands up is land
_LEAST_HOUSES = 5
# Only the bare word: a zone may well be called "National Forest", and terrain "black_forest".
_NAMED_AS_WOODS = re.compile(r"trees|woods|woodlands?|forests", re.IGNORECASE)
_NAMED_AS_CANOPY = re.compile(r"canopy|(?<![a-z])(chm|trees?)(?![a-z])")
_ZONE_OR_SITE_WORDS = re.compile(r"zone|no.?fly|nfz|airspace|restrict|prohibit|geofence|(?<![a-z])(site|station)s?$")


def _says_zone(sample: Sample) -> bool:
    return any(says_zone(attributes_of(tags)) for tags, _ in sample)


def _are_woods(sample: Sample, name: str) -> bool:
    """Whether outlines are woods, by their tags or by the name of their file or layer."""
    marked = sum(Woods.is_marked(tags) for tags, _ in sample)
    is_named = bool(sample and _NAMED_AS_WOODS.fullmatch(name)) and not any("building" in tags for tags, _ in sample)
    return (2 * marked > len(sample) or is_named) and not _says_zone(sample)


def json_kind(file: Stored) -> str | None:
    """Whether a JSON file holds "buildings" or "trees", by its first features. In doubt neither: zones forbid more."""
    head, features = file.head(_SAMPLE_BYTES), []
    with contextlib.suppress(InputError):  # the sample ends within a feature; a damaged file is named by its reader
        for feature in islice(Features(decode(head, file)[0], file), _SAMPLE_FEATURES):
            features.append(feature)
    if any(map(is_element, features)):
        tags = [each["tags"] for each in filter(is_element, features) if isinstance(each.get("tags"), dict)]
        return "trees" if tags and all(map(Woods.is_marked, tags)) else "buildings"
    if _are_woods(sample := sample_of(features), Path(file.name).stem):
        return "trees"
    return "buildings" if looks_like_buildings(sample, file.name) and not _says_zone(sample) else None


def layers_kind(layers: list[Layer]) -> str | None:
    """Whether the layers of a file hold "trees" and nothing else, or "buildings"."""
    if layers and all(_are_woods(sample_of(layer.features(SILENT)), layer.name) for layer in layers):
        return "trees"
    return "buildings" if layers_of_buildings(layers) else None


def layers_in(path: Path) -> list[Layer]:
    """Every layer of the shapefiles and GeoPackages that a file is or holds."""
    return layers_among(contents_of(path))


def is_layer_of_zones_or_sites(layer: Layer) -> bool:
    """Whether a layer says that it holds zones or sites, by its name or by its first features."""
    first = [attributes_of(feature["properties"]) for feature in islice(layer.features(SILENT), _SAMPLE_FEATURES)]
    is_named = bool(_ZONE_OR_SITE_WORDS.search(layer.name.lower()))
    return is_named or any(says_zone(each) or name_in(each).lower() in ROLE_WORDS.values() for each in first)


def layers_of_buildings(layers: list[Layer]) -> list[Layer]:
    """The layers that hold buildings. In doubt they are zones, since those forbid more."""
    return [layer for layer in building_layers(layers) if not is_layer_of_zones_or_sites(layer)]


def raster_kind(path: Path, progress: Progress) -> str:
    """Whether a raster is "terrain", "trees", or "buildings", whose heights jump from nothing at a wall."""
    from engine.ground._trees import is_land_cover
    from engine.ground.rasters._opening import open_rasters

    raster, name = open_rasters(path, allows_classes=True)[0], path.name.lower()
    if is_land_cover(raster, progress) or _NAMED_AS_CANOPY.search(name):
        return "trees"
    lattice = raster.lattice
    heights_m = np.nan_to_num(raster.read(lattice.middle(), progress.quiet())[0])
    is_bare = np.abs(heights_m) < 0.5
    if is_bare.mean() > 0.15 and re.search(r"build|bldg|ndsm|bdom|ndom", name):
        return "buildings"
    if is_bare.mean() <= 0.15 or is_bare.all() or re.search(r"dtm|dgm|mnt|terrain|(?<![a-z])dem(?![a-z])", name):
        return "terrain"
    steps_m = np.concatenate([np.abs(np.diff(heights_m, axis=axis))[np.diff(is_bare, axis=axis)] for axis in (0, 1)])
    if np.median(steps_m) <= _WALL_M or np.median(heights_m[~is_bare]) >= _USUAL_ROOFS_UNDER_M or heights_m.min() < -5:
        return "terrain"
    ndimage = scipy_part("ndimage")
    blocks, count = ndimage.label(~is_bare)
    cells = np.bincount(blocks.ravel())[1:]
    largest = ndimage.find_objects(blocks)[cells.argmax()]
    cell_m = min(lattice.cell_m(lattice.degrees(np.array([[lattice.columns / 2, lattice.rows / 2]]))[0]))
    is_wide = min(side.stop - side.start for side in largest) * cell_m > _LARGEST_BLOCK_M
    if is_wide and cells.max() > cells.sum() / 2:
        return "terrain"
    if count >= _LEAST_HOUSES and cell_m * np.sqrt(np.median(cells)) < _LARGEST_BLOCK_M / 2:
        return "buildings"
    raise TerrainOrBuildings(path)
