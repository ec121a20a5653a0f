"""Footprints from OpenStreetMap: .pbf, and XML that is plain or packed."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError
from engine.ground.footprints._elements import gather_elements, xml_elements
from engine.ground.footprints._heights import OPENSTREETMAP_KEYS, HeightColumn
from engine.ground.footprints.collection import CUT_BY_THE_EDGE, NO_OUTLINE, PARTS_MISSING, Collector, Footprints
from engine.ground.rasters.raster import WGS84
from engine.limits import MAX_BUILDING_FILE_BYTES
from engine.progress import Progress

_SCANNED_BYTES = 64_000_000
_BEYOND_OSMIUM = re.compile(rb"""Overpass|<remark|<center|<nd [^>]{0,40}lat=| id=["']-| action=| visible=["']false""")


def _ring(nodes: Any) -> Array:
    return np.array([(place.lon, place.lat) for node in nodes if (place := node.location).valid()]).reshape(-1, 2)


def _is_sorted_extract(file: Stored) -> bool:
    """Whether osmium, which is many times quicker, reads this XML rightly."""
    head = file.head(_SCANNED_BYTES)
    is_in_order = not 0 <= head.find(b"<way") < head.rfind(b"<node")
    return is_in_order and b"\0" not in head[:4] and not _BEYOND_OSMIUM.search(head)


class _Gatherer:
    """Adds the ways and areas that osmium reads to the footprints, if they start within the box round the rim."""

    def __init__(self, found: Footprints, rim_deg: Array) -> None:
        self.found = found
        (self._south, self._west), (self._north, self._east) = (
            rim_deg.min(axis=0).tolist(),
            rim_deg.max(axis=0).tolist(),
        )
        self.unbuilt: set[int] = set()  # relations whose outlines have not come
        self.built: set[int] = set()
        self._wkb = osmium.geom.WKBFactory()

    def _tags(self, item: Any) -> dict[str, str]:
        marks, is_named = self.found.MARKS, self.found.column.is_named
        return {key: value for key, value in item.tags if key in OPENSTREETMAP_KEYS or key in marks or is_named(key)}

    def _is_near(self, nodes: Any) -> bool:
        place = next((node.location for node in nodes if node.location.valid()), None)
        is_near = place is None or (self._west <= place.lon <= self._east and self._south <= place.lat <= self._north)
        if not is_near:
            self.found.beyond += 1
        return is_near

    def take_way(self, way: Any) -> None:
        """Adds a building that is one way.

        It is not read as an area, since osmium drops one that crosses itself or the extract's edge.
        """
        if not self._is_near(way.nodes):
            return
        try:  # many times quicker than node by node. After a header of nine bytes come the coordinates.
            ring = np.frombuffer(bytes.fromhex(self._wkb.create_linestring(way)), offset=9).reshape(-1, 2)
            is_whole = True
        except (osmium.InvalidLocationError, RuntimeError):
            ring, is_whole = _ring(way.nodes), False
        if len(ring) < 3:
            self.found.troubles[NO_OUTLINE] += 1
            return
        if not is_whole:
            self.found.troubles[CUT_BY_THE_EDGE] += 1
            ring = shapely.get_coordinates(shapely.multipoints(ring).convex_hull)
        self.found.add([ring], self._tags(way))

    def take_area(self, area: Any) -> None:
        """Adds a building that osmium has assembled from a multipolygon."""
        if outlines := list(area.outer_rings()):
            self.built.add(area.orig_id())
            if self._is_near(outlines[0]):
                self.found.add(
                    [_ring(ring) for each in outlines for ring in (each, *area.inner_rings(each))], self._tags(area)
                )


def _marked_only(found: Footprints) -> Any:
    tags = [(key, value) for key, value in found.MARKS.items() if value]
    return osmium.filter.TagFilter(*tags) if tags else osmium.filter.KeyFilter(*found.MARKS)


def read_osm_footprints(
    path: Path | Stored,
    kind: str,
    rim_deg: Array,
    progress: Progress,
    column: HeightColumn | None = None,
    collector: Collector = Footprints,
) -> Footprints:
    """The buildings that start within the box round `rim_deg`. `kind` is "pbf", or starts with "osm" for XML."""
    file = path if isinstance(path, Stored) else Stored(path)
    if file.size_as_kept() > MAX_BUILDING_FILE_BYTES:
        raise InputError(
            f"{file}: the file is larger than the limit of {MAX_BUILDING_FILE_BYTES / 1e6:g} MB; cut out the part "
            "round the link, as with osmium extract"
        )
    found, kind = collector(str(file), crs=WGS84, column=column or HeightColumn()), kind.partition(".")[0]
    if kind == "osm" and not _is_sorted_extract(file):
        gather_elements(xml_elements(file, found), found, rim_deg, progress)
        return found
    source: Any
    if file.member:
        source = osmium.io.FileBuffer(file.read(MAX_BUILDING_FILE_BYTES), kind)
    else:
        source = osmium.io.File(str(file.path), kind + (f".{file.packing}" if file.packing else ""))
    gatherer, kinds = _Gatherer(found, rim_deg), osmium.osm.WAY | osmium.osm.RELATION | osmium.osm.AREA
    try:
        reader = osmium.FileProcessor(source).with_areas(_marked_only(found))
        reader = reader.with_filter(osmium.filter.EntityFilter(kinds)).with_filter(_marked_only(found))
        item: Any
        for count, item in enumerate(reader):
            if count % 256 == 0:
                progress.report(count / (count + 100_000))  # how many there are is not known
            if item.is_way():
                gatherer.take_way(item)
            elif item.is_area() and not item.from_way():
                gatherer.take_area(item)
            elif item.is_relation() and item.tags.get("type") == "multipolygon":
                gatherer.unbuilt.add(item.id)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{file}: the OpenStreetMap file is damaged or cannot be read: {cause}") from None
    if lost := len(gatherer.unbuilt - gatherer.built):
        gatherer.found.troubles[PARTS_MISSING] += lost
    return gatherer.found
