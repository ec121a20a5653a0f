import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import limits
from engine.errors import InputError
from engine.exchange.importing import read_sites
from engine.scenario.geography import position_deg
from engine.scenario.reading import parse_scenario
from tests.support import URBAN

PLACES = [("Café", 48.8566, 2.3522), ("Phare", -33.8568, -70.65)]

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://earth.google.com/kml/2.1" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document><Folder><Folder>
<Placemark><name> Café </name><LookAt><longitude>9</longitude></LookAt>
  <Point><gx:drawOrder>1</gx:drawOrder><coordinates>
    2.3522, 48.8566, 35
  </coordinates></Point></Placemark></Folder></Folder>
<Placemark><name><![CDATA[Phare]]></name><MultiGeometry><Point><coordinates>-70.65,-33.8568</coordinates></Point></MultiGeometry></Placemark>
</Document></kml>"""
GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><metadata><name>Trip</name></metadata>
<wpt lon="2.3522" lat="48.8566"><name>Café</name></wpt><wpt lat="-33.8568" lon="-70.65"><name>Phare</name></wpt></gpx>"""  # noqa: E501


def geojson(places=PLACES, **members):
    features = [
        {"type": "Feature", "properties": {"Name": name}, "geometry": {"type": "Point", "coordinates": [lon, lat]}}
        for name, lat, lon in places
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, ensure_ascii=False)


def kmz(content, name="files/doc.kml"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("icon.png", b"")
        archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def write(tmp_path):
    def write(suffix, content):
        path = tmp_path / f"sites é.{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


GOOD = {
    "plain": ("csv", "name,lat,lon\nCafé,48.8566,2.3522\nPhare,-33.8568,-70.65\n"),
    "semicolons and decimal commas": (
        "csv",
        "Name;LATITUDE;Longitude (deg)\r\nCafé;48,8566;2,3522\r\nPhare;-33,8568;-70,65",
    ),
    "tabs, any order": ("txt", "lng\tnotes\tLat\tSite\n2.3522\t\t48.8566\tCafé\n-70.65\tfar, south\t-33.8568\tPhare\n"),
    "title and empty rows": (
        "csv",
        "Our sites by latitude and longitude,,\n,,\n\nname,lat,lon\nCafé,48.8566,2.3522\n,,\nPhare,-33.8568,-70.65\n",
    ),
    "excel's sep line": ("csv", "sep=;\nname;lat;long\nCafé;48.8566;2.3522;\nPhare;-33.8568;-70.65;\n"),
    "quoted commas": ("csv", 'name, lat, lon\n"Café", "48,8566", "2,3522"\nPhare, "-33,8568", "-70,65"\n'),
    "hemispheres": (
        "csv",
        "name,latitude_deg,longitude_deg\nCafé,48.8566° N,E 2.3522°\nPhare,33°51'24.48\"S,70°39'W\n",
    ),
    "utf-16": ("csv", "name\tlat\tlon\r\nCafé\t48.8566\t2.3522\r\nPhare\t-33.8568\t-70.65\r\n".encode("utf-16")),
    "code page": ("csv", "name;lat;lon\nCafé;48,8566°;2,3522°\nPhare;-33,8568;-70,65\n".encode("cp1252")),
    "units and totals": (
        "csv",
        "name,lat,lon\n,deg,deg\nCafé,４８．８５６６,2.3522\nPhare,−33.8568,-70.65\nTotal,14.9998,-68.2978",
    ),
    "kml": ("kml", KML),
    "kml with prefixes": (
        "kml",
        KML.replace("<Placemark>", '<k:Placemark xmlns:k="urn:other">').replace("</Placemark>", "</k:Placemark>"),
    ),
    "kml saved again as utf-16": ("kml", KML.encode("utf-16")),
    "kml in its declared code page": ("kml", KML.replace("UTF-8", "ISO-8859-1").encode("latin-1")),
    "kmz": ("kmz", kmz(KML)),
    "gpx": ("gpx", GPX),
    "geojson": ("geojson", "\ufeff" + geojson(crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}})),
}


@pytest.mark.parametrize("case", GOOD)
def test_the_ways_people_save_sites(write, case):
    places = read_sites(write(*GOOD[case])).places
    assert [(place.name, round(place.latitude_deg, 9), round(place.longitude_deg, 9)) for place in places] == PLACES


BOMB = '<!DOCTYPE k [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><kml><Placemark><name>&b;</name></Placemark></kml>'
BAD = {
    "swapped": (
        "csv",
        "name,lat,lon\nA,151.2,-33.8\n",
        "line 2: latitude 151.2 is beyond ±90°; are latitude and longitude swapped?",
    ),
    "swapped letters": ("csv", "name,lat,lon\nA,2.3E,48.8N\n", "swapped"),
    "no header": ("csv", "A,48.8,2.3\nB,48.9,2.4\n", "no header row"),
    "x and y": ("csv", "name,X,Y\nA,452484,5411932\n", "another coordinate system"),
    "metres that could be degrees": ("csv", "name,x (m),y (m)\nA,20.5,48.8\n", "another coordinate system"),
    "a grid's axes swapped": ("csv", "EPSG:25832\nname,X,Y\nA,5239618,507559\n", "are the two swapped?"),
    "a zone with no hemisphere": ("csv", "name,zone,easting,northing\nA,32,507559,5239618\n", "band or hemisphere"),
    "stray minutes": ("csv", "min,Lat deg,Lon deg,min\n18,47,9,6\n", "must follow their degrees"),
    "letter against sign": ("csv", "lat,N/S,lon,E/W\n-33.3,N,70.1,W\n", "its hemisphere is N"),
    "utm": ("csv", "name,lat,lon\nA,5411932,452484\n", "such as UTM"),
    "datum": ("csv", "name,lat,lon,datum\nA,48.8,2.3,GCJ-02\n", "another coordinate system"),
    "radians": ("csv", "name,lat (rad),lon (rad)\nA,0.8,0.04\n", "another coordinate system"),
    "two latitudes": ("csv", "old lat,old lon,new lat,new lon\n1.5,2.5,3.5,4.5\n", "each give a place"),
    "bare decimal commas": ("csv", "name,lat,lon\nA,48,85,2,35\n", "line 2: 5 cells under 3 headings"),
    "half a position": ("csv", "name,lat,lon\nA,48.8,\n", "line 2: the longitude is missing"),
    "words": ("csv", "name,lat,lon\nA,north,2.3\n", "line 2: 'north' is not an angle"),
    "too many sites": ("csv", "lat,lon\n" + "1.5,2.5\n" * (limits.MAX_SITES + 1), "limit of 10,000"),
    "empty": ("csv", "", "empty"),
    "entities": ("kml", BOMB, "entities, which are not expanded"),
    "deep xml": ("kml", "<a>" * 100 + "</a>" * 100, "nested deeper"),
    "cut short": ("kml", KML[:300], "not valid XML"),
    "not a zip": ("kmz", kmz(KML)[:60], "cannot be opened"),
    "a workbook": ("xlsx", kmz("", "xl/workbook.xml"), "save a spreadsheet as CSV"),
    "a track of one point": ("gpx", '<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', "two or more"),
    "web mercator": (
        "geojson",
        geojson(crs={"properties": {"name": "EPSG:3857"}}),
        "look like degrees, but the file says",
    ),
    "wrong type": ("geojson", geojson().replace("Point", "Spot"), "'Spot' is not a GeoJSON type"),
    "deep json": ("geojson", "[" * 100_000, "nested deeper"),
    "other json": ("json", '{"sites": []}', "not GeoJSON"),
}


@pytest.mark.parametrize("case", BAD)
def test_what_is_ambiguous_or_too_much_is_named(write, cli, case):
    suffix, content, message = BAD[case]
    status, output, errors = cli("import", write(suffix, content))
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors and f"sites é.{suffix}" in errors


def test_files_past_the_size_limits_are_refused(write, cli):
    with (path := write("csv", "")).open("r+b") as file:
        file.truncate(limits.MAX_SITE_FILE_BYTES + 1)
    assert "limit of 400 MB" in cli("import", path)[2]
    assert "limit of 200 MB" in cli("import", write("kmz", kmz(b" " * (limits.MAX_UNPACKED_KMZ_BYTES + 1))))[2]


@given(st.sampled_from(list(GOOD.values())), st.data())
def test_damaged_files_never_crash(write, case, data):
    content = bytearray(case[1].encode() if isinstance(case[1], str) else case[1])
    start = data.draw(st.integers(0, len(content)))
    content[start : start + data.draw(st.integers(0, 12))] = data.draw(
        st.binary(max_size=4) | st.sampled_from([b'"', b"null", b"[", b",", b"nan"])
    )
    try:
        places = read_sites(write(case[0], bytes(content))).places
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(abs(place.latitude_deg) <= 90 and abs(place.longitude_deg) <= 180 for place in places)


def test_named_points_take_their_roles(write, cli):
    path = write(
        "geojson",
        geojson([("other", 1.5, 1.5), ("UAV", 48.851, 2.351), ("Destination", 48.852, 2.352), ("source", 48.85, 2.35)]),
    )
    status, output, errors = cli("import", path)
    assert (status, errors) == (0, "")
    assert [position_deg(parse_scenario(output), site) for site in ("source", "destination", "uav")] == [
        (48.85, 2.35),
        (48.852, 2.352),
        (48.851, 2.351),
    ]


def test_otherwise_the_first_two_are_taken_and_it_says_so(write, cli):
    status, output, errors = cli(
        "import", write("csv", "name,lat,lon\nA,48.85,2.35\nB,48.85,2.36\nC,48.9,2.4\n"), "--base", URBAN
    )
    scenario = parse_scenario(output)
    assert status == 0 and "took the first two: “A” as the source and “B” as the destination" in errors
    assert position_deg(scenario, "uav") == pytest.approx((48.85, 2.355), abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("source,1.5,1.5\nsource,2.5,2.5\nB,3.5,3.5", "more than one point is named source"),
        ("A,1.5,1.5", "has 1 point"),
    ],
)
def test_roles_that_cannot_be_settled(write, cli, rows, message):
    status, _, errors = cli("import", write("csv", f"name,lat,lon\n{rows}"))
    assert status == 2 and message in errors
