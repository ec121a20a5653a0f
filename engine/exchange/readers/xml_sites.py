"""Sites and zones from KML, KMZ and GPX. Namespaces are ignored, and entities are never expanded."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from engine import limits
from engine.arrays import Array
from engine.errors import InputError, excerpt
from engine.exchange.readers._targets import add_target
from engine.exchange.readers.features import ALTITUDE_NOT_USED, Shape, add_feature, checked_ring
from engine.exchange.readers.site_file import SiteFile, checked_position, tidy
from engine.exchange.readers.site_values import SiteValues
from engine.exchange.readers.zones.published import attributes_of
from engine.progress import Progress
from engine.scenario.geography import Point
from engine.scenario.reading import SCENARIO_MEMBER

_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]{1,60})</t[dh]>\s*<td[^<>]*>([^<>]{0,200})</td>", re.IGNORECASE)
_MENTIONS_HEIGHT = re.compile(r"\b(AGL|A?MSL|SFC|GND|FL ?\d+|ceiling|floor|upper|lower|\d+ ?ft)\b", re.IGNORECASE)


def kmz_layers(content: bytes, path: str) -> list[tuple[str, bytes]]:
    """Each KML file of the archive with its name. The main one is first: doc.kml, or else one that lies least deep."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".kml") and not member.filename.startswith("__MACOSX/")
            ]
            # A DJI mission has its waypoints here. Its template repeats them, or outlines an area to survey.
            members = [each for each in archive.infolist() if each.filename.lower().endswith(".wpml")][:1] or members
            if not members:
                raise InputError(f"{path}: the archive holds no .kml file")
            members.sort(key=lambda member: (member.filename.lower() != "doc.kml", member.filename.count("/")))
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise NotImplementedError("KMZ uses deflate compression only")
            if sum(member.file_size for member in members) > limits.MAX_UNPACKED_KMZ_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {limits.MAX_UNPACKED_KMZ_BYTES / 1e6:g} MB"
                )
            if inner := [name for name in archive.namelist() if name.lower().endswith(".kmz")]:
                raise InputError(f"{path}: it holds another archive, {excerpt(inner[0])}; unzip it, and import each")
            return [(member.filename, _unpacked(archive, member)) for member in members]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"{path}: the KMZ archive cannot be opened: {error}") from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def unpack_kmz(content: bytes, path: str) -> bytes:
    """The main KML file of the archive."""
    return kmz_layers(content, path)[0][1]


def _parse(text: str, path: str, progress: Progress) -> Element:
    # The text is decoded already, whatever its declaration says. Its lines keep their numbers.
    body = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    depth, events = 0, ElementTree.iterparse(stream := io.StringIO(body), events=("start", "end"))
    try:
        for event, element in events:
            depth += 1 if event == "start" else -1
            if depth > limits.MAX_NESTING:
                raise InputError(f"{path}: nested deeper than the limit of {limits.MAX_NESTING} levels")
            element.tag = element.tag.rpartition("}")[2]
            if element.tag == "Placemark":
                progress.report(stream.tell() / len(body))
    except DefusedXmlException:
        raise InputError(f"{path}: the file defines XML entities, which are not expanded; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"{path}, line {error.position[0]}: not valid XML: {str(error).partition(':')[0]}") from None
    return events.root


def _positions(geometry: Element, where: str) -> Array:
    """Rows of latitude, longitude and altitude."""
    rows, text = [], " ".join(geometry.findtext(".//coordinates", "").split())
    for each in text.replace(" ,", ",").replace(", ", ",").split():
        try:
            longitude, latitude, *altitude = map(float, each.rstrip(",").split(","))
        except ValueError:
            raise InputError(f"{where}: {excerpt(each)} is not longitude,latitude") from None
        if len(altitude) > 1:
            raise InputError(f"{where}: {excerpt(each)} has too many commas; KML uses decimal points")
        rows.append((latitude, longitude, sum(altitude)))
    positions = np.array(rows).reshape(-1, 3)
    positions[:, :2] = checked_ring(positions[:, :2], where)
    return positions


def _track_positions(track: Element, where: str) -> Array:
    """Rows of latitude and longitude. A fix with no position is written as an empty one."""
    texts = (each.text.split()[1::-1] for each in track.iter("coord") if each.text and each.text.strip())
    try:
        return checked_ring(np.array(list(texts), dtype=float).reshape(-1, 2), where)
    except ValueError as error:
        raise error if isinstance(error, InputError) else InputError(f"{where}: its track is damaged") from None


def _shapes(parent: Element, where: str) -> Iterator[Shape]:
    for element in parent:
        mode = element.findtext("altitudeMode", "").strip()
        if element.tag == "MultiGeometry":
            yield from _shapes(element, where)
        elif element.tag == "Point":
            if not len(found := _positions(element, where)):
                continue
            if len(found) != 1:
                raise InputError(f"{where}: a point needs one longitude,latitude, not {len(found)}")
            height_m = float(found[0, 2]) if mode == "relativeToGround" else None
            has_altitude = mode == "absolute" or parent.find("executeHeight") is not None
            notes = (ALTITUDE_NOT_USED,) if has_altitude else ()
            yield Shape("point", [found[:, :2]], height_m=height_m, notes=notes)
        elif element.tag == "LineString":
            yield Shape("line", [_positions(element, where)[:, :2]])
        elif element.tag in ("Track", "MultiTrack"):  # Google's, in which phones record
            yield Shape("line", [_track_positions(element, where)])
        elif element.tag in ("Polygon", "LinearRing"):
            holes = [_positions(ring, where)[:, :2] for ring in element.iterfind("innerBoundaryIs/LinearRing")]
            notes = ("a ring is taken as the outline of a zone",) if element.tag == "LinearRing" else ()
            for outline in (_positions(each, where) for each in element.findall("outerBoundaryIs") or [element]):
                is_aloft = mode in ("absolute", "relativeToGround") and bool(outline[:, 2].any())
                aloft = ("the altitudes at which it is drawn are not taken as its limits",) if is_aloft else ()
                yield Shape("polygon", [outline[:, :2], *holes], notes=notes + aloft)


def _attributes(placemark: Element) -> dict[str, str]:
    """Its data, and the table that GIS programs write into the description."""
    description = placemark.findtext("description", "")
    rows = _TABLE_ROW.findall(description[:20_000])
    found = {html.unescape(name).strip(): html.unescape(value).strip() for name, value in rows}
    if not rows and _MENTIONS_HEIGHT.search(description):
        found["heights in the description"] = description
    found |= {data.get("name", ""): data.findtext("value", "").strip() for data in placemark.iter("Data")}
    found |= {data.get("name", ""): (data.text or "").strip() for data in placemark.iter("SimpleData")}
    return attributes_of(
        {key: value for key, value in found.items() if value != "<Null>"}, {"name": placemark.findtext("name")}
    )


def _read_kml(root: Element, sites: SiteFile) -> None:
    placemarks = list(root.iter("Placemark"))
    sites.carry(root.findtext(f".//Data[@name='{SCENARIO_MEMBER}']/value"))
    for number, placemark in enumerate(placemarks, start=1):
        sites.progress.report(0.6 + 0.4 * number / len(placemarks))
        attributes = _attributes(placemark)
        where = f"{sites.path}, placemark {excerpt(attributes['name']) if 'name' in attributes else number}"
        add_feature(sites, list(_shapes(placemark, where)), attributes, where)
    for link in root.iter("NetworkLink"):
        target = link.findtext(".//href", "").strip()
        if "://" in target or PurePosixPath(unquote(target)).name not in sites.layers:
            sites.leave_out("a network link, which is not followed", target, is_zone=False)
    for overlay in root.iter("GroundOverlay"):
        sites.leave_out("a picture laid on the ground", overlay.findtext("name", ""), is_zone=False)


def _gpx_position(point: Element, where: str) -> Point:
    try:
        latitude, longitude = (float(point.get(name, "").replace(",", ".")) for name in ("lat", "lon"))
    except ValueError:
        raise InputError(f"{where}: lat and lon must both be decimal degrees") from None
    return checked_position(latitude, longitude, where)


def _add_gpx_line(line: Element, sites: SiteFile) -> None:
    """A track or a route becomes one target. The team crossed the gaps between its segments too."""
    name, points = line.findtext("name", ""), [*line.iter("trkpt"), *line.iter("rtept")]
    where = f"{sites.path}, track {excerpt(name)}, point"
    positions = [_gpx_position(point, f"{where} {number}") for number, point in enumerate(points, start=1)]
    add_target(sites, name, "track_deg", [np.array(positions).reshape(-1, 2)])
    if (segments := sum(bool(len(each)) for each in line.iter("trkseg"))) > 1:
        sites.notices.append(f"{sites.path}: the {segments} segments of “{tidy(name)}” are joined by straight lines")


def _read_gpx(root: Element, sites: SiteFile) -> None:
    points = root.findall("wpt") or ([] if sites.wants_targets else root.findall("rte/rtept"))
    for number, point in enumerate(points, start=1):
        sites.add_place(
            point.findtext("name", ""),
            _gpx_position(point, f"{sites.path}, waypoint {number}"),
            point.findtext("type", ""),
            values=SiteValues(notes=[] if point.find("ele") is None else [ALTITUDE_NOT_USED]),
        )
    unused = [("trk", "a track")]
    if root.findall("wpt") or sites.wants_targets:  # without waypoints, the points of the routes were the sites
        unused.append(("rte", "a route"))
    for tag, what in unused:
        for line in root.findall(tag):
            if sites.wants_targets:
                _add_gpx_line(line, sites)
            else:
                sites.has_lines = True
                sites.leave_out(what, line.findtext("name", ""), is_zone=False)


def read_xml(text: str, sites: SiteFile) -> None:
    """Adds the sites and zones of a KML, WPML or GPX text."""
    root = _parse(text, sites.path, sites.progress.part(0, 0.6))
    (_read_gpx if root.tag == "gpx" else _read_kml)(root, sites)
