"""Tells the files of ground apart, by their first bytes where it can, and opens them."""

import re
from pathlib import Path

from engine.errors import InputError

RASTER_FORMATS = ("geotiff", "hgt", "ascii grid")
SUFFIXES = (".tif", ".tiff", ".hgt", ".zip", ".gz", ".asc", ".pbf", ".osm", ".bz2")

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {'it is a folder' if path.is_dir() else error.strerror}") from None


def format_of(path: Path) -> str | None:
    """One of RASTER_FORMATS, "json", or a format of OpenStreetMap as osmium names it."""
    head, name = head_of(path), path.name.lower()
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n\x1e")
    if name.endswith((".hgt", ".hgt.gz")) or (name.endswith(".zip") and (".hgt" in name or b".hgt" in head.lower())):
        return "hgt"
    if head.startswith(_TIFF_MARKS) or name.endswith((".tif", ".tiff")):
        return "geotiff"
    if re.match(rb"(?i)(ncols|nrows)\s", text) or name.endswith(".asc"):
        return "ascii grid"
    if b"OSMHeader" in head[:32] or name.endswith(".pbf"):
        return "pbf"
    if name.endswith((".osm.bz2", ".osm.gz")):
        return f"osm{path.suffix.lower()}"
    if name.endswith(".osm") or (text.startswith(b"<") and re.search(rb"<osm\s", text)):
        return "osm"
    return "json" if text.startswith((b"{", b"[")) else None
