"""Reads a file of sites. Where its name does not tell its format, its content does."""

import contextlib
import re
from pathlib import Path

from engine.errors import InputError
from engine.exchange.csv_sites import read_csv
from engine.exchange.geojson_sites import read_geojson
from engine.exchange.places import SiteFile
from engine.exchange.xml_sites import read_xml, unpack_kmz
from engine.files import decode, read_bytes
from engine.limits import MAX_SITE_FILE_BYTES

_READERS = {
    ".csv": read_csv,
    ".tsv": read_csv,
    ".kml": read_xml,
    ".gpx": read_xml,
    ".geojson": read_geojson,
    ".json": read_geojson,
}
SITE_SUFFIXES = (*_READERS, ".kmz", ".txt")


def _declared_text(content: bytes) -> str | None:
    """An XML file's text, if it declares a code page and is written in it."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", content)
    if declared and not declared[1].lower().startswith(b"utf"):
        with contextlib.suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode())
    return None


def read_sites(path: Path | str) -> SiteFile:
    sites, content = SiteFile(str(path)), read_bytes(Path(path), MAX_SITE_FILE_BYTES)
    if content.startswith(b"PK\x03\x04") or (Path(path).suffix.lower() == ".kmz" and b"<" not in content[:8]):
        content = unpack_kmz(content, sites.path)
    text = _declared_text(content)
    if text is None:
        text, sites.notices = decode(content, path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    by_start = {"<": read_xml, "{": read_geojson}.get(text.lstrip()[0])
    (_READERS.get(Path(path).suffix.lower()) or by_start or read_csv)(text, sites)
    if not (sites.places or sites.zones):
        raise InputError(f"{path}: the file holds no points and no polygons")
    return sites
