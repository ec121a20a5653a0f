"""Sites and zones from KML, KMZ and GPX. Namespaces are ignored, and entities are never expanded."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from engine import limits
from engine.errors import InputError, excerpt
from engine.exchange.places import SiteFile, checked_position
from engine.scenario.geography import Point


def unpack_kmz(content: bytes, path: str) -> bytes:
    """The main KML file of the archive: doc.kml, or else the first that lies least deep."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if member.filename.lower().endswith(".kml")]
            if not members:
                raise InputError(f"{path}: the archive holds no .kml file; save a spreadsheet as CSV")
            main = min(members, key=lambda member: (member.filename.lower() != "doc.kml", member.filename.count("/")))
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError("KMZ uses deflate compression only")
            if main.file_size > limits.MAX_UNPACKED_KMZ_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {limits.MAX_UNPACKED_KMZ_BYTES / 1e6:g} MB"
                )
            with archive.open(main) as file:
                return file.read(limits.MAX_UNPACKED_KMZ_BYTES)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"{path}: the KMZ archive cannot be opened: {error}") from None


def _parse(text: str, path: str) -> Element:
    # The text is decoded already, whatever its declaration says. Its lines keep their numbers.
    body = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    depth, events = 0, ElementTree.iterparse(io.StringIO(body), events=("start", "end"))
    try:
        for event, element in events:
            depth += 1 if event == "start" else -1
            if depth > limits.MAX_NESTING:
                raise InputError(f"{path}: nested deeper than the limit of {limits.MAX_NESTING} levels")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError(f"{path}: the file defines XML entities, which are not expanded; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"{path}, line {error.position[0]}: not valid XML: {str(error).partition(':')[0]}") from None
    return events.root


def _tuples(geometry: Element, where: str) -> Iterator[tuple[Point, float]]:
    """Position and altitude of each longitude,latitude[,altitude]."""
    for text in re.sub(r" ?, ?", ",", " ".join(geometry.findtext(".//coordinates", "").split())).split():
        try:
            longitude, latitude, *altitude = (float(part) for part in text.rstrip(",").split(","))
        except ValueError:
            raise InputError(f"{where}: {excerpt(text)} is not longitude,latitude") from None
        if len(altitude) > 1:
            raise InputError(f"{where}: {excerpt(text)} has too many commas; KML uses decimal points")
        yield checked_position(latitude, longitude, where), sum(altitude)


def _read_kml(root: Element, sites: SiteFile) -> None:
    for number, placemark in enumerate(root.iter("Placemark"), start=1):
        name = placemark.findtext("name", "")
        where = f"{sites.path}, placemark {excerpt(name) if name else number}"
        role = placemark.findtext(".//Data[@name='role']/value") or placemark.findtext(".//SimpleData[@name='role']")
        for point in placemark.iter("Point"):
            found = list(_tuples(point, where))
            if len(found) != 1:
                raise InputError(f"{where}: a point needs one longitude,latitude, not {len(found)}")
            above_ground = point.findtext("altitudeMode", "").strip() == "relativeToGround"
            sites.add_place(name, found[0][0], role or "", found[0][1] if above_ground else None)
        for polygon in placemark.iter("Polygon"):
            corners = [
                position for outline in polygon.findall("outerBoundaryIs") for position, _ in _tuples(outline, where)
            ]
            sites.add_zone(name, corners, polygon.find("innerBoundaryIs") is not None)
        if placemark.find(".//LineString") is not None and role not in ("uplink", "downlink"):
            sites.notices.append(f"{where}: a line is neither a site nor a zone, so it was skipped")
    if root.find(".//NetworkLink") is not None:
        sites.notices.append(f"{sites.path}: network links are not followed")


def _read_gpx(root: Element, sites: SiteFile) -> None:
    points = root.findall("wpt") or root.findall("rte/rtept")
    if not points and root.find("trk") is not None:
        raise InputError(f"{sites.path}: the file has only a track; mark the sites as waypoints")
    for number, point in enumerate(points, start=1):
        where = f"{sites.path}, waypoint {number}"
        try:
            latitude, longitude = (float(point.get(name, "").replace(",", ".")) for name in ("lat", "lon"))
        except ValueError:
            raise InputError(f"{where}: lat and lon must both be decimal degrees") from None
        sites.add_place(
            point.findtext("name", ""),
            checked_position(latitude, longitude, where),
            point.findtext("type", ""),
        )


def read_xml(text: str, sites: SiteFile) -> None:
    root = _parse(text, sites.path)
    (_read_gpx if root.tag == "gpx" else _read_kml)(root, sites)
