"""Site lists from spreadsheets. What could be read two ways is refused with its cause, not guessed."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from engine.errors import InputError, excerpt
from engine.exchange.places import SiteFile, checked_position
from engine.exchange.readers.zones.tables import ZoneRows, read_wkt_table
from engine.scenario.model import SITES
from engine.scenario.quantities import parse_degrees, parse_quantity

_HEADER_WITHIN_ROWS = 100
_WORDS = {
    "latitude": {"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"},
    "longitude": {"lon", "lng", "long", "longitude", "longitud", "longitudine", "lange", "langengrad"},
    "role": {"role"},
    "system": {"crs", "epsg", "srs", "srid", "datum"},
}
_NAME_WORDS = ("name", "site", "label", "station", "title", "place", "location", "point", "nom", "id")
# An "altitude" may be above the sea, so only these are taken as the UAV's height.
_HEIGHT_HEADINGS = (["height", "m"], ["agl"], ["agl", "m"], ["height", "agl"], ["height", "agl", "m"])
_PROJECTED_WORDS = {"x", "y", "easting", "northing", "east", "north", "utm", "mgrs", "rechtswert", "hochwert"}
_UNIT = re.compile(r"[(\[]?(-|°\s*[NE]?|dd|deg(rees?)?|decimal degrees)[)\]]?", re.I)
_SUMMARIES = {"total", "totals", "sum", "average", "mean"}
_OTHER_SYSTEM = re.compile(
    r"\b(epsg\W*(?!4326|4979)\d+|nad\W?27|ed\W?50|osgb\W?(36)?|gcj\W?02|bd\W?09|rad(ians?)?(?=\s*[)\]]|$)|gon)\b",
    re.I,
)


@dataclass(frozen=True)
class _Columns:
    latitude: int
    longitude: int
    name: int | None
    role: int | None
    system: int | None
    height: int | None
    count: int


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    return re.findall(r"[a-z]+", unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower())


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    for row in reader:
        if any(cells := [cell.strip() for cell in row]):
            yield reader.line_num, cells


def _matching(cells: list[str], words: set[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if words & set(_words(cell))]


def _is_header(cells: list[str]) -> bool:
    # A title that mentions latitude and longitude has them in one cell, or in long ones.
    short = [cell if len(_words(cell)) <= 5 else "" for cell in cells]
    latitudes, longitudes = _matching(short, _WORDS["latitude"]), _matching(short, _WORDS["longitude"])
    return bool(set(latitudes) - set(longitudes) and set(longitudes) - set(latitudes))


def _find_header(text: str, path: str) -> tuple[str, int, list[str]]:
    heads = {delimiter: list(islice(_rows(text, delimiter), _HEADER_WITHIN_ROWS)) for delimiter in ",;\t|"}
    found = [(len(cells), -line, d, cells) for d, rows in heads.items() for line, cells in rows if _is_header(cells)]
    if found:
        _, line, delimiter, cells = max(found)
        return delimiter, -line, cells
    for line, cells in (row for rows in heads.values() for row in rows):
        if len(projected := _matching(cells, _PROJECTED_WORDS)) >= 2:
            raise InputError(
                f"{path}, line {line}: the columns {excerpt(cells[projected[0]])} and {excerpt(cells[projected[1]])} "
                "may be in another coordinate system; give WGS 84 degrees in columns named latitude and longitude"
            )
    raise InputError(f"{path}: no header row names a latitude and a longitude column; add one, such as name,lat,lon")


def _columns(header: list[str], where: str) -> _Columns:
    found = {kind: _matching(header, words) for kind, words in _WORDS.items()}
    for kind in ("latitude", "longitude"):
        found[kind] = [index for index in found[kind] if "name" not in _words(header[index])]  # "Long name"
        if len(found[kind]) != 1:
            names = " and ".join(excerpt(header[index]) for index in found[kind])
            raise InputError(f"{where}: exactly one {kind} column is needed; found {names or 'none'}")
        _refuse_other_system(header[found[kind][0]].replace("_", " "), where)
    others = [index for index in range(len(header)) if not any(index in taken for taken in found.values())]
    named = [index for word in _NAME_WORDS for index in others if word in _words(header[index])]
    heights = [index for index in others if _words(header[index]) in _HEIGHT_HEADINGS]
    candidates = named + others, found["role"], found["system"], heights
    name, role, system, height = (indices[0] if indices else None for indices in candidates)
    return _Columns(found["latitude"][0], found["longitude"][0], name, role, system, height, len(header))


def _refuse_other_system(text: str, where: str) -> None:
    if system := _OTHER_SYSTEM.search(text):
        raise InputError(f"{where}: {excerpt(system[0])} is another coordinate system; convert to WGS 84 degrees")


def _add_row(sites: SiteFile, zones: ZoneRows, columns: _Columns, cells: list[str], where: str) -> None:
    def cell(index: int | None) -> str:
        return cells[index] if index is not None and index < len(cells) else ""

    name, latitude, longitude = cell(columns.name), cell(columns.latitude), cell(columns.longitude)
    # A role may stand in a column of any name, such as "type".
    role = cell(columns.role) or next((text for text in cells if text.lower() in SITES), "")
    if not (latitude or longitude or role) or (len(cells) == 1 and not re.search(r"\d[.,]\d", cells[0])):
        sites.notices.append(f"{where}: no coordinates, so the row was skipped")
        return
    is_units = not sites.places and all(_UNIT.fullmatch(text) for text in (latitude, longitude))
    if is_units or name.lower().rstrip(":") in _SUMMARIES:
        sites.notices.append(f"{where}: a row of {'units' if is_units else 'totals'} was skipped")
        return
    if any(cells[columns.count :]):
        raise InputError(
            f"{where}: {len(cells)} cells under {columns.count} headings; "
            "put numbers with a decimal comma, and names with the separator, in quotes"
        )
    _refuse_other_system(re.sub(r"^(?=\d+$)", "EPSG:", cell(columns.system)), where)
    if not (latitude and longitude):
        raise InputError(f"{where}: the {'longitude' if latitude else 'latitude'} is missing")
    try:
        # Spreadsheets mark a cell as text with a leading apostrophe.
        position = parse_degrees(latitude.lstrip("'"), "NS"), parse_degrees(longitude.lstrip("'"), "EW")
        is_uav = "uav" in (role.lower(), name.lower())
        height_m = parse_quantity(cell(columns.height), "m") if is_uav and cell(columns.height) else None
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if position[0] % 1 == position[1] % 1 == 0 and not sites.zones:
        sites.notices.append(f"{where}: both coordinates are whole degrees; check that no decimals were lost")
    position = checked_position(*position, where)
    if not zones.takes(name, role, position, cells, where):
        sites.add_place(name, position, role, height_m)


def read_csv(text: str, sites: SiteFile) -> None:
    try:
        if read_wkt_table(text, sites):
            return
        delimiter, header_line, header = _find_header(text, sites.path)
        zones = ZoneRows(sites, header)
        columns = _columns(header, f"{sites.path}, line {header_line}")
        for line, cells in _rows(text, delimiter):
            where = f"{sites.path}, line {line}"
            if line < header_line:
                _refuse_other_system(" ".join(cells), where)
            elif line > header_line and cells != header:
                sites.progress.check()
                _add_row(sites, zones, columns, cells, where)
        zones.finish()
    except csv.Error as error:
        raise InputError(f"{sites.path}: not a table: {error}; is a quote left open?") from None
