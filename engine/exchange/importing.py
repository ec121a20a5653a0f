"""Reads a file of sites or zones. Where its name does not tell its format, its content does."""

import contextlib
import re
from pathlib import Path

from engine._stored import Stored
from engine.errors import InputError
from engine.exchange.places import SiteFile
from engine.exchange.readers.csv_sites import NoTable, read_csv
from engine.exchange.readers.geojson_sites import read_geojson, read_layer
from engine.exchange.readers.sheets import workbooks
from engine.exchange.readers.xml_sites import kmz_layers, read_xml
from engine.exchange.readers.zones.openair import is_openair, read_openair
from engine.files import decode, read_bytes
from engine.ground.formats import LAYERED_FORMATS, contents_of, refuse_unread_format
from engine.limits import MAX_SITE_FILE_BYTES
from engine.progress import SILENT, Progress

_READERS = {
    ".csv": read_csv,
    ".tsv": read_csv,
    ".kml": read_xml,
    ".gpx": read_xml,
    ".wpml": read_xml,
    ".geojson": read_geojson,
    ".json": read_geojson,
    ".openair": read_openair,
    ".air": read_openair,
}
SITE_SUFFIXES = (*_READERS, ".kmz", ".txt", ".shp", ".gpkg", *workbooks.SUFFIXES)


def _declared_text(content: bytes) -> str | None:
    """An XML file's text, if it declares a code page and is written in it."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", content)
    if declared and not declared[1].lower().startswith(b"utf"):
        with contextlib.suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode())
    return None


def _read_text(content: bytes, suffix: str, sites: SiteFile) -> None:
    text = _declared_text(content)
    if text is None:
        text, notices = decode(content, sites.path)
        sites.notices += notices
    if not (start := re.search(r"\S", text)):
        raise InputError(f"{sites.path}: the file is empty")
    by_start = {"<": read_xml, "{": read_geojson, "[": read_geojson}.get(start[0])
    (_READERS.get(suffix) or by_start or (read_openair if is_openair(text) else read_csv))(text, sites)


def _read_workbook(content: bytes, sites: SiteFile) -> None:
    path, sheets, faults = sites.path, workbooks.sheets_of(content, sites.path), []
    for name, text in sheets:
        sites.path = f"{path} ({name})" if len(sheets) > 1 else path
        try:
            if text is None:
                sites.leave_out("a hidden sheet", name, is_zone=False)
            else:
                read_csv(text, sites)
        except NoTable as error:
            faults.append(error)
            sites.leave_out("a sheet with no table of places", name, is_zone=False)
    if faults and len(faults) == len(sheets):
        raise faults[0]


def _read_layers(path: Path, sites: SiteFile) -> None:
    from engine.exchange.readers._recognising import layers_in, layers_of_buildings  # their libraries take a while

    layers, progress = layers_in(path), sites.progress
    buildings = layers_of_buildings(layers)
    wanted = [layer for layer in layers if layer not in buildings] or layers
    for index, layer in enumerate(wanted):
        sites.path, sites.progress = layer.place, progress.step(index, len(wanted))
        read_layer(layer, sites)
    for layer in layers:
        if layer not in wanted:
            sites.notices.append(f"{layer.place}: it holds buildings, which are not taken as zones")


def _read_content(content: bytes, path: Path, sites: SiteFile) -> None:
    suffix, progress = Stored(path).suffix, sites.progress
    if (beside := path.with_suffix(".prj")).is_file():
        sites.projection = decode(read_bytes(beside, 100_000), beside)[0].strip()
    if workbooks.is_workbook(content):
        _read_workbook(content, sites)
    elif content.startswith(b"PK\x03\x04") or (suffix == ".kmz" and b"<" not in content[:8]):
        layers = kmz_layers(content, sites.path)
        sites.layers = {name.rpartition("/")[2] for name, _ in layers}
        for index, (name, layer) in enumerate(layers):
            sites.path, sites.progress = f"{path} ({name})" if index else str(path), progress.step(index, len(layers))
            _read_text(layer, ".kml", sites)
    else:
        _read_text(content, suffix, sites)


def _read_file(path: Path, sites: SiteFile) -> None:
    if not path.is_file():  # a pipe can be read only once
        if path.suffix.lower() == ".gdb":
            refuse_unread_format(path)
        _read_content(read_bytes(path, MAX_SITE_FILE_BYTES), path, sites)
        return
    contents = contents_of(path) if path.suffix.lower() not in (".kmz", *workbooks.SUFFIXES) else []
    if any(kind in LAYERED_FORMATS for _, kind in contents):
        _read_layers(path, sites)
    elif members := [file for file, kind in contents if file.member and kind == "json"]:
        for file in members:
            sites.path = str(file)
            _read_text(file.read(MAX_SITE_FILE_BYTES), file.suffix, sites)
    else:
        try:
            _read_content(Stored(path).read(MAX_SITE_FILE_BYTES), path, sites)
        except InputError:
            refuse_unread_format(path)
            raise


def read_sites(path: Path | str, progress: Progress = SILENT, as_targets: bool = False) -> SiteFile:
    """Reads the places and the zones of a file in any format that is known.

    With `as_targets` its lines and areas are read as targets, as they are in a file that has nothing but lines.
    """
    sites = SiteFile(str(path), progress=progress, wants_targets=as_targets)
    _read_file(Path(path), sites)
    if sites.has_lines and not (sites.places or sites.is_of_zones) and Path(path).is_file():
        return read_sites(path, progress, as_targets=True)
    sites.path, sites.progress = str(path), SILENT
    sites.finish()
    if sites.has_lines:
        sites.notices.append(f"{path}: to keep its lines connected, import it as targets")
    if not (sites.places or sites.zones or sites.has_open_zones or sites.targets):
        cause = "".join(f"; it has {what}" for what in list(sites.left_out)[:1])
        if Path(path).is_file():
            refuse_unread_format(Path(path))
        raise InputError(f"{path}: the file holds no points and no polygons{cause}")
    return sites
