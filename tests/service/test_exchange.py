"""Targets from other programs' files, and the coverage for theirs."""

import json
import math
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import shapely

from engine.errors import InputError
from engine.exchange.exporting import export
from engine.exchange.importing import read_sites
from engine.exchange.places import with_sites
from engine.scenario._targets import placed_targets, with_targets
from engine.scenario.geography import frame_of
from engine.scenario.reading import parse_scenario
from engine.scenario.writing import save_scenario
from tests.service.cases import in_the_open
from tests.service.test_coverage import reach_m
from tests.support import HOSTILE_NAMES, INPUTS, LINK, box, changed

FRAME = frame_of(LINK)


def east_north(*places_m):
    return [list(FRAME.to_degrees(*place))[::-1] for place in places_m]


def gpx_text(*segments_m, waypoints="", name="Walk"):
    segments = (
        "".join(f'<trkpt lat="{lat}" lon="{lon}"><ele>500</ele></trkpt>' for lon, lat in east_north(*each))
        for each in segments_m
    )
    track = f"<trk><name>{name}</name>{''.join(f'<trkseg>{each}</trkseg>' for each in segments)}</trk>"
    return f'<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{waypoints}{track}</gpx>'


def caltopo_text():
    """As CalTopo writes it: a class and a title, folders with no place, and positions of four numbers."""

    def feature(kind, title, geometry, coordinates):
        shape = geometry and {"type": geometry, "coordinates": coordinates}
        return {"type": "Feature", "id": title, "geometry": shape, "properties": {"class": kind, "title": title}}

    def ring(*corners):
        return [east_north(*box(*corners), corners[:2])]

    features = [
        feature("Folder", "Day 1", None, None),
        feature("Marker", "Clue", "Point", [*east_north((300, 200))[0], 0, 0]),
        feature("Assignment", "AA 101", "Polygon", ring(400, 100, 600, 300)),
        feature("Shape", "Creek", "LineString", [[*each, 512.0, 1.7e12] for each in east_north((0, 90), (300, 90))]),
        feature("Shape", "Meadow", "Polygon", ring(0, -300, 100, -200)),
        feature("Shape", "No fly: helispot", "Polygon", ring(200, -300, 300, -200)),
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def imported(cli, tmp_path):
    def run(name, text, *flags, base=INPUTS / "link.toml"):
        (path := tmp_path / name).write_text(text, "utf-8")
        status, output, errors = cli("import", path, *(["--base", base] if base else []), *flags)
        return (parse_scenario(output) if status == 0 else status), errors

    return run


def kinds(scenario):
    return {each.name: each.kind for each in scenario.targets}


def test_a_track_alone_becomes_a_target_and_moves_no_station(imported):
    scenario, notices = imported("walk.gpx", gpx_text([(0, 100), (300, 100)], [(300, 200), (300, 500)]))
    assert with_targets(scenario, []) == LINK and kinds(scenario) == {"Walk": "track"}
    assert placed_targets(scenario)[1].shape.length == pytest.approx(700, abs=0.01)
    assert "added 1 target: “Walk”" in notices and "2 segments of “Walk” are joined" in notices


def test_a_track_beside_waypoints_waits_to_be_asked_for(imported):
    points = "".join(f'<wpt lat="47.31" lon="9.10{n}"><name>P{n}</name></wpt>' for n in (1, 4))
    text = gpx_text([(0, 100), (300, 100)], waypoints=points)
    scenario, notices = imported("walk.gpx", text)
    assert not scenario.targets and scenario.source.name == "P1" and "import it as targets" in notices
    scenario, _ = imported("walk.gpx", text, "--as", "targets")
    assert kinds(scenario) == {"Walk": "track", "P1": "place", "P4": "place"} and scenario.source == LINK.source


def test_a_logger_s_track_is_thinned_with_a_notice(imported):
    wiggle = [(n / 5, 100 + 40 * math.sin(n / 150) + 0.3 * (-1) ** n) for n in range(5000)]
    scenario, notices = imported("log.gpx", gpx_text(wiggle))
    assert len(scenario.targets[0].track_deg) <= 500 and "has 5,000 points" in notices and "up to 1.0 m" in notices
    assert placed_targets(scenario)[1].shape.hausdorff_distance(shapely.LineString(wiggle)) <= 1.01


@pytest.mark.parametrize(
    ("text", "base", "message"),
    [
        (gpx_text([(0, 0), (9, 9)]).replace('lat="47.31"', 'lat="north"'), True, "track 'Walk', point 1: lat and lon"),
        (gpx_text([(5, 5), (5, 5)]), True, "a target that cannot be used"),
        (gpx_text([]), True, "a target that cannot be used"),
        (gpx_text([(0, 0), (9, 9)]), False, "need a link on the Earth"),
    ],
)
def test_a_bad_track_is_refused_with_its_cause(imported, text, base, message):
    status, errors = imported("bad.gpx", text, base=base and INPUTS / "link.toml")
    assert status == 2 and message in errors


def test_a_phone_s_kml_track(imported):
    fixes = "".join(f"<gx:coord>{lon} {lat} 510</gx:coord>" for lon, lat in east_north((0, 50), (0, 450)))
    placemark = f"<Placemark><name>Dog</name><gx:Track>{fixes}<gx:coord/></gx:Track></Placemark>"
    scenario, _ = imported("dog.kml", f'<kml xmlns:gx="http://www.google.com/kml/ext/2.2">{placemark}</kml>')
    assert placed_targets(scenario)[1].shape.length == pytest.approx(400, abs=0.01)


def test_caltopo_s_assignments_are_targets_and_a_no_fly_shape_never_is(imported):
    def zones(scenario):
        return [zone.name for zone in scenario.no_fly_zones]

    scenario, notices = imported("map.json", caltopo_text())
    assert (kinds(scenario), zones(scenario)) == ({"AA 101": "area"}, ["Meadow", "No fly: helispot"])
    assert "Creek" in notices and "Clue" in notices and "Day 1" not in notices
    scenario, _ = imported("map.json", caltopo_text(), "--as", "targets")
    assert kinds(scenario) == {"AA 101": "area", "Creek": "track", "Meadow": "area", "Clue": "place"}
    assert zones(scenario) == ["No fly: helispot"]
    assert placed_targets(scenario)[1].shape.area == pytest.approx(40_000, rel=1e-4)


def test_all_the_sites_of_a_table_become_targets(imported):
    def table(count):
        return "name,latitude,longitude,height_m\n" + "".join(
            f"S{n},47.31,{9.1 + n / 1e3},{n + 1}\n" for n in range(count)
        )

    scenario, _ = imported("sites.csv", table(5), "--as", "targets", "--source", "S2", base=None)
    assert (scenario.source.name, scenario.destination.name) == ("S2", "S0")
    assert [(each.name, each.antenna_height_m) for each in scenario.targets] == [("S1", 2), ("S3", 4), ("S4", 5)]
    status, errors = imported("many.csv", table(201), "--as", "targets")
    assert status == 2 and "201 targets, and the limit is 200" in errors


EVERY_KIND = with_targets(
    LINK,
    [
        {"name": HOSTILE_NAMES[0], "place_m": (300, 100), "antenna_height_m": 4},
        {"name": "Ring", "place_deg": (47.312, 9.104), "radius_m": 60},
        {"track_m": [(0, 50), (200, 80), (200, 300), (0, 50)]},
        {"name": "Field", "corners_m": box(0, -300, 300, -100), "holes_m": [box(50, -250, 90, -200)]},
    ],
)


@pytest.mark.parametrize("suffix", [".kml", ".geojson"])
def test_targets_go_out_and_come_back_and_never_as_zones(tmp_path, suffix):
    export(EVERY_KIND, path := tmp_path / f"link{suffix}")
    sites = read_sites(path)
    assert with_sites(sites.scenario, sites, sites.named_roles())[0] == EVERY_KIND
    other = with_sites(LINK, sites, sites.named_roles())[0]
    assert not other.no_fly_zones
    for ours, theirs in zip(placed_targets(EVERY_KIND)[1:], placed_targets(other)[1:], strict=True):
        assert (ours.name, ours.antenna_height_m) == (theirs.name, theirs.antenna_height_m)
        assert ours.shape.hausdorff_distance(theirs.shape) < 0.01


def test_a_target_that_was_edited_in_an_export_comes_back_edited(tmp_path):
    export(EVERY_KIND, path := tmp_path / "link.geojson")
    document = json.loads(path.read_text())
    next(each for each in document["features"] if each["properties"]["name"] == "Ring")["properties"]["radius_m"] = 90
    path.write_text(json.dumps(document))
    sites = read_sites(path)
    assert with_sites(sites.scenario, sites, sites.named_roles())[0].targets[1].radius_m == 90


ON_THE_EARTH = changed(
    in_the_open(
        {"name": HOSTILE_NAMES[0], "track_m": [(1000, -900), (1000, -2000)]},
        {"name": "Hut", "place_m": (2000, 900)},
        destination__radius_m=800,
    ),
    source__latitude_deg=47.31,
    source__longitude_deg=9.1,
)


def test_the_coverage_as_geojson(tmp_path):
    export(ON_THE_EARTH, path := tmp_path / "coverage.geojson", coverage=True)
    sizes = {}
    for feature in json.loads(path.read_text("utf-8"))["features"][:-1]:
        shape = shapely.transform(
            shapely.geometry.shape(feature["geometry"]), lambda xy: FRAME.all_to_metres(xy[:, ::-1])
        )
        key = feature["properties"]["target"], feature["properties"]["served"]
        sizes[key] = sizes.get(key, 0) + (shape.area or shape.length or 1)
    served_m2 = math.pi * reach_m() ** 2
    wanted = {("Destination", True): served_m2, ("Destination", False): math.pi * 800**2 - served_m2}
    assert sizes == pytest.approx(wanted | {(HOSTILE_NAMES[0], False): 1100, ("Hut", False): 1}, rel=0.005)
    with pytest.raises(InputError, match="a piece of a map of coverage"):  # and is not taken for zones
        read_sites(path)


def test_the_coverage_as_kmz(tmp_path):
    export(ON_THE_EARTH, path := tmp_path / "coverage.kmz", coverage=True)
    root = ElementTree.fromstring(zipfile.ZipFile(path).read("doc.kml"))
    styles = {f"#{each.get('id')}" for each in root.iterfind(".//{*}Style")}
    marks = {each.findtext("{*}name"): each.findtext("{*}styleUrl") for each in root.iterfind(".//{*}Placemark")}
    assert marks["Destination: served"] == "#served" and marks[f"{HOSTILE_NAMES[0]}: not served"] == "#lost"
    assert set(marks.values()) - {None} <= styles and root.find(".//{*}innerBoundaryIs") is not None


def test_the_coverage_as_geotiff(cli, tmp_path):
    scenario, path = tmp_path / "a.toml", tmp_path / "coverage.tif"
    save_scenario(ON_THE_EARTH, scenario)
    assert cli("export", scenario, "--output", path)[0] == 0
    places_m = [(1000, 0), (1000, 500), (1000, 620), (1000, -1500), (2000, 900), (1900, -900)]
    with rasterio.open(path) as file:
        assert np.ravel(list(file.sample(east_north(*places_m)))).tolist() == [1, 1, 2, 2, 2, 0]
        assert (file.crs.to_epsg(), file.nodata, file.colormap(1)[1]) == (4326, 0, (0, 114, 178, 255))


def test_there_is_no_coverage_to_write_without_targets(tmp_path):
    with pytest.raises(InputError, match="add targets"):
        export(LINK, tmp_path / "a.kmz", coverage=True)
    with pytest.raises(InputError, match=r"must end in \.geojson, \.kmz"):
        export(ON_THE_EARTH, tmp_path / "a.plan", coverage=True)
