"""The corners of a zone or a target as text to type or paste: one to a line, and an empty line before each hole."""

import re
from collections.abc import Sequence

from engine.errors import InputError, excerpt
from engine.scenario.editing import zone_rings
from engine.scenario.geography import Point
from engine.scenario.model import Zone
from engine.scenario.table import EAST, LATITUDE, LONGITUDE, NORTH

__all__ = ["corners_text", "parse_corners"]

# From the clearest to the least clear, since a comma may be a decimal one and a space may be within an angle.
_SEPARATORS = (r"[;\t]", r",\s+", r"(?<=[NS])\s*,?\s*(?=\d)", r"\s+", ",")


def rings_text(rings: Sequence[Sequence[Point]], in_degrees: bool) -> str:
    """Rings of corners as text, one corner to a line, to 7 decimals in degrees or 2 in metres."""
    digits = 7 if in_degrees else 2
    lines = (["{}, {}".format(*(round(value, digits) for value in corner)) for corner in ring] for ring in rings)
    return "\n\n".join(map("\n".join, lines))


def corners_text(zone: Zone) -> str:
    """A zone's corners as text; a circle has its centre."""
    return rings_text(zone_rings(zone), zone.is_in_degrees)


def parse_corners(text: str, in_degrees: bool) -> list[list[Point]]:
    """Read typed corners into rings: the outline, and then the holes. An InputError names the faulty line."""
    first, second = (LATITUDE, LONGITUDE) if in_degrees else (EAST, NORTH)
    rings: list[list[Point]] = [[]]
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if not line:
            rings.append([])
            continue
        pair = next((parts for each in _SEPARATORS if len(parts := re.split(each, line)) == 2 and all(parts)), None)
        try:
            if pair is None:
                raise InputError(f"{excerpt(line)} is not {first.label.lower()}, {second.label.lower()}")
            rings[-1].append((first.read(pair[0]), second.read(pair[1])))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not any(rings):
        raise InputError("there are no corners")
    return [ring for ring in rings if ring]
