"""The footprints near a link, as a reader gathers them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import numpy as np

from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.ground.footprints._heights import HEIGHT_KEYS as HEIGHT_KEYS
from engine.ground.footprints._heights import LEVEL_KEYS as LEVEL_KEYS
from engine.ground.footprints._heights import HeightColumn, could_be_heights, is_height_name
from engine.ground.rasters.raster import is_in_feet, transformer
from engine.limits import MAX_BUILDINGS
from engine.wording import quoted

__all__ = ["HEIGHT_KEYS", "LEVEL_KEYS", "Footprints"]

NO_OUTLINE = "have no outline that can be read, and are left out"
CUT_BY_THE_EDGE = "are cut by the edge of the extract, and stand as far as they are known"
PARTS_MISSING = "are made of parts that the file lacks, and are left out"

_NOT_GIVEN = ("None", "", "-1", "-1.0", "0", "0.0")
_LIKELY_SHARE = 0.2  # of the buildings with no height: a column that fewer of them have is not worth naming


@dataclass
class Footprints:
    """The outlines and heights of one file's buildings. Coordinates are x and y of its own system `crs`."""

    # The keys of OpenStreetMap that mark one, each with the value that it must have, or None for any.
    MARKS: ClassVar[Mapping[str, str | None]] = {"building": None, "building:part": None}

    name: str
    rings: list[Array] = field(default_factory=list)
    ring_counts: list[int] = field(default_factory=list)  # of each building; courtyards are rings too
    heights_m: list[float] = field(default_factory=list)  # zero where it is not stated
    levels: list[float] = field(default_factory=list)
    beyond: int = 0  # how many lie farther off
    troubles: Counter[str] = field(default_factory=Counter)
    crs: Any = None
    _: KW_ONLY
    column: HeightColumn = field(default_factory=HeightColumn)
    roofs: list[tuple[float, float]] = field(default_factory=list)  # the height in metres, and the levels
    remarks: list[str] = field(default_factory=list)  # about the file as a whole
    _used: dict[str, float] = field(default_factory=dict)  # the columns that gave heights, and their units
    _unused: Counter[str] = field(default_factory=Counter)

    @classmethod
    def is_marked(cls, tags: Mapping[str, Any]) -> bool:
        """Whether OpenStreetMap's tags mark an element as one of this kind."""
        return any(key in tags and value in (None, tags[key]) for key, value in cls.MARKS.items())

    def add(self, rings: Sequence[Array], tags: Mapping[str, Any]) -> None:
        """Adds a building from its rings and its attributes, whose keys are in lower case.

        Left out are those underground or marked as no building, and parts that say nothing of their height.
        """
        size = self.column.size_of(tags)
        if "building" not in tags and "building:part" in tags and not (size.height_m or size.levels or size.roof_m):
            return  # it adds nothing to the building that it is part of
        if tags.get("building") == "no" or tags.get("location") == "underground":
            self.troubles["lie underground or are marked as no building, and are left out"] += 1
            return
        if len(self.heights_m) >= MAX_BUILDINGS:
            raise InputError(f"{self.name}: over {MAX_BUILDINGS:,} buildings near the link; set ground.reach_m lower")
        if not size.height_m:
            self._unused.update(could_be_heights(tags))
            if any(
                str(value) not in _NOT_GIVEN for key, value in tags.items() if key in HEIGHT_KEYS or is_height_name(key)
            ):
                self.troubles["have a height that cannot be read, which is taken as not given"] += 1
        elif size.column not in self._used:
            self._used[size.column] = self.column.unit_m(size.column, tags)
        self.rings += rings
        self.ring_counts.append(len(rings))
        self.heights_m.append(size.height_m)
        self.levels.append(size.levels)
        self.roofs.append((size.roof_m, size.roof_levels))

    def corners_deg(self) -> Array:
        """Rows of latitude and longitude: the corners of every ring, in order."""
        x, y = np.concatenate(self.rings).T
        return np.column_stack(transformer(self.crs).transform(x, y, direction="INVERSE")[::-1])

    def note_partial(self, evidence: object) -> None:
        """Records that the file itself says that it is not whole."""
        self.remarks.append(
            f"it says that it is incomplete ({excerpt(evidence, 80)}), so buildings are missing and a flight could "
            "hit one; fetch it again for a smaller area"
        )

    def resolved_heights_m(self, storey_m: float, usual_m: float) -> tuple[Array, Array]:
        """Each building's height, and what it rests on: 0 its own height, 1 its levels, 2 nothing.

        A stated height includes the roof. Levels and the assumed height do not, so a roof is added to them.
        """
        heights_m, levels = np.array(self.heights_m), np.array(self.levels)
        roof_m, roof_levels = np.reshape(self.roofs or [(0, 0)], (-1, 2)).T
        roof_m = np.where(roof_m > 0, roof_m, roof_levels * storey_m)
        height_bases = np.where(heights_m > 0, 0, np.where(levels > 0, 1, 2))
        return np.choose(height_bases, [heights_m, levels * storey_m + roof_m, usual_m + roof_m]), height_bases

    @property
    def unused_columns(self) -> list[str]:
        """The attributes that may hold the heights which are missing."""
        least = _LIKELY_SHARE * self.heights_m.count(0)
        return [name for name, count in self._unused.most_common() if count >= least]

    def notices(self) -> Iterator[str]:
        """What was assumed or left out, as clauses that follow the file's name."""
        yield from self.remarks
        yield from (f"of its buildings, {count:,} {trouble}" for trouble, count in self.troubles.items())
        chosen = [name for name in self._used if self.column.is_named(name)]
        if self.column.name and self.rings and not chosen:
            yield f"no building has a height under “{self.column.name}”, the column that was chosen"
        for name, unit_m in self._used.items():
            if name not in (*HEIGHT_KEYS, *chosen):
                yield f"heights are read from “{name[:60]}”, in {'metres' if unit_m == 1 else 'feet'}"
        if self.crs is not None and is_in_feet(self.crs) and self.column.unit == "auto" and 1 in self._used.values():
            yield 'its coordinates are in feet; if its heights are too, set ground.height_unit to "ft"'
        if self.unused_columns:
            yield (
                f"some buildings have no height that is understood, and {quoted(self.unused_columns)} may hold it; "
                "to use a column, set ground.height_column, and ground.height_unit if it is in feet"
            )


Collector = Callable[..., Footprints]  # what a reader gathers into: this class, or one for outlines of another kind
