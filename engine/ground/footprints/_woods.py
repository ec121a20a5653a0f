"""The outlines of woods near a link, from the same kinds of file as buildings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from engine._layers import layers_among
from engine._stored import Stored
from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.ground.area import Area
from engine.ground.footprints._heights import HeightColumn
from engine.ground.footprints.collection import Footprints
from engine.ground.footprints.geojson import read_geojson_footprints, read_layer_footprints
from engine.ground.footprints.osm import read_osm_footprints
from engine.ground.rasters.raster import transformer
from engine.limits import MAX_BUILDINGS
from engine.progress import Progress
from engine.wording import counted, quoted

# In the name of a layer. They are whole words, since "street" and "Hollywood" are no woods.
_TREE_WORDS = re.compile(r"(?<![a-z])(trees?|woods?|woodland|forests?|canopy)(?![a-z])", re.IGNORECASE)

_LARGEST_WOOD_M = 200_000.0  # an outline that starts this far outside the square may still reach into it


@dataclass
class Woods(Footprints):
    """The outlines of one file's woods that reach into the box round `rim_deg`, with the heights that it states."""

    MARKS: ClassVar[Mapping[str, str | None]] = {"landuse": "forest", "natural": "wood"}

    _: KW_ONLY
    rim_deg: Array = field(default_factory=lambda: np.zeros((0, 2)))
    _has_marks: bool = False
    _others: int = 0  # areas that the file does not mark as woods, though it marks others

    @cached_property
    def _box(self) -> tuple[Array, Array]:
        rim = np.array(transformer(self.crs).transform(self.rim_deg[:, 1], self.rim_deg[:, 0]))
        return rim.min(axis=1), rim.max(axis=1)

    def add(self, rings: Sequence[Array], tags: Mapping[str, Any]) -> None:
        """Adds a wood. In a file that marks some polygons as woods only those count, and in any other all do."""
        if self.is_marked(tags) and not self._has_marks:
            self._has_marks, self._others = True, len(self.heights_m)
            self.rings, self.ring_counts, self.heights_m = [], [], []
        corners, (low, high) = np.concatenate(rings), self._box
        if (corners.max(axis=0) < low).any() or (corners.min(axis=0) > high).any():
            self.beyond += 1
        elif not self.is_marked(tags) and (self._has_marks or "building" in tags):
            self._others += 1
        elif len(self.heights_m) >= MAX_BUILDINGS:
            raise InputError(f"{self.name}: over {MAX_BUILDINGS:,} woods near the link; set ground.reach_m lower")
        else:
            self.rings += rings
            self.ring_counts.append(len(rings))
            self.heights_m.append(self.column.size_of(tags).height_m)

    def note_partial(self, evidence: object) -> None:
        """Records that the file itself says that it is not whole."""
        self.remarks.append(f"it says that it is incomplete ({excerpt(evidence, 80)}), so woods are missing")

    def notices(self) -> Iterator[str]:
        """What was left out, as clauses that follow the file's name."""
        yield from self.remarks
        yield from (f"of its woods, {count:,} {trouble}" for trouble, count in self.troubles.items())
        if self._others:
            yield f"left out {counted(self._others, 'area')} with neither landuse=forest nor natural=wood"


def read_woods(contents: list[tuple[Stored, str]], area: Area, progress: Progress) -> list[Footprints]:
    """The woods of a file. Of several layers, those count that are named for trees, or else all."""
    collector, column = partial(Woods, rim_deg=area.rim_deg(area.wanted_m)), HeightColumn()
    rim_deg, layers = area.rim_deg(area.wanted_m + _LARGEST_WOOD_M), layers_among(contents)
    wanted = [layer for layer in layers if _TREE_WORDS.search(layer.name)] or layers
    found = [read_layer_footprints(layer, rim_deg, progress, column, collector) for layer in wanted]
    if others := [layer.name for layer in layers if layer not in wanted]:
        found[0].remarks.append(f"the file's other layers are not taken as woods: {quoted(others)}")
    for file, kind in contents if not layers else ():  # beside layers, JSON and XML only describe them
        if kind == "json":
            found.append(read_geojson_footprints(file, rim_deg, progress, column, collector))
        else:
            found.append(read_osm_footprints(file, kind, rim_deg, progress, column, collector))
    return found
