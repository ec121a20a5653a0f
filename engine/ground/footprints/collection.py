"""The footprints near a link, as a reader gathers them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.limits import MAX_BUILDINGS

# In lower case. The first that can be read counts.
HEIGHT_KEYS = (
    "height",
    "building:height",
    "height_m",
    "building_height",
    "measuredheight",
    "render_height",
    "est_height",
)
LEVEL_KEYS = ("building:levels", "building_levels", "levels", "num_floors", "floors", "storeys", "stories")

_TALLEST_M, _MOST_LEVELS = 1000.0, 200
_MEASURE = re.compile(r"[~≈]?\s*(\d+(?:[.,]\d+)?)\s*(m|meters?|metres?|ft|feet|')?(?:\s*(\d+(?:\.\d+)?)\")?")


@lru_cache(maxsize=4096)
def _measure(text: str) -> float:
    """As mappers write it: 12.13 m, 12,5, 40'6", or the greatest of several such. Zero if it is none."""
    found = []
    for part in re.split(r";|(?<=\d)\s*[-–]\s*(?=\d)|,\s", text.lower()):
        if not (match := _MEASURE.fullmatch(part.strip())):
            return 0.0
        is_feet = match[2] in ("ft", "feet", "'")
        found.append(float(match[1].replace(",", ".")) * (0.3048 if is_feet else 1) + float(match[3] or 0) * 0.0254)
    return max(found)


def _first(tags: Mapping[str, Any], keys: Sequence[str], most: float) -> float:
    values = (_measure(str(tags[key])[:60]) for key in keys if key in tags)
    return next((value for value in values if 0 < value <= most), 0.0)


@dataclass
class Footprints:
    """Coordinates are x and y of the file's own system: as a rule, longitude and latitude."""

    name: str
    rings: list[Array] = field(default_factory=list)
    ring_counts: list[int] = field(default_factory=list)  # of each building; courtyards are rings too
    heights_m: list[float] = field(default_factory=list)  # zero where it is not stated
    levels: list[float] = field(default_factory=list)
    beyond: int = 0  # how many lie farther off
    troubles: Counter[str] = field(default_factory=Counter)
    crs: Any = None

    def add(self, rings: Sequence[Array], tags: Mapping[str, Any]) -> None:
        height_m, levels = _first(tags, HEIGHT_KEYS, _TALLEST_M), _first(tags, LEVEL_KEYS, _MOST_LEVELS)
        if "building" not in tags and "building:part" in tags and not (height_m or levels):
            return  # it adds nothing to the building that it is part of
        if tags.get("building") == "no" or tags.get("location") == "underground":
            self.troubles["lie underground or are marked building=no, and are left out"] += 1
            return
        if len(self.heights_m) >= MAX_BUILDINGS:
            raise InputError(f"{self.name}: over {MAX_BUILDINGS:,} buildings near the link; set ground.reach_m lower")
        if not height_m and any(str(tags.get(key)) not in ("None", "", "-1", "-1.0") for key in HEIGHT_KEYS):
            self.troubles["have a height that cannot be read, which is taken as not given"] += 1
        self.rings += rings
        self.ring_counts.append(len(rings))
        self.heights_m.append(height_m)
        self.levels.append(levels)

    def resolved_heights_m(self, storey_m: float, usual_m: float) -> tuple[Array, Array]:
        """And what each rests on: 0 its own height, 1 its levels, 2 nothing."""
        heights_m, levels = np.array(self.heights_m), np.array(self.levels)
        grounds = np.where(heights_m > 0, 0, np.where(levels > 0, 1, 2))
        return np.choose(grounds, [heights_m, levels * storey_m, usual_m]), grounds
