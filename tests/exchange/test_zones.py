import json
import math

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.evaluation import evaluate
from engine.exchange.exporting import export
from engine.exchange.importing import read_sites
from engine.exchange.readers.zones.heights import read_heights, read_limit
from engine.exchange.readers.zones.published import Heights, attributes_of
from engine.flight.airspace import Airspace
from engine.optimization.optimum import optimize
from engine.progress import Cancelled, Progress
from engine.scenario.editing import with_drawn_circle, with_drawn_zone, with_zone_values
from engine.scenario.geography import Frame, position_deg
from engine.scenario.reading import load_scenario, parse_scenario
from engine.scenario.writing import scenario_text
from engine.scenario.zones import forbidden
from tests.support import INPUTS, LINK, box, changed, imported

SQUARE = [[9.101, 47.309], [9.105, 47.309], [9.105, 47.311], [9.101, 47.311], [9.101, 47.309]]
COORDINATES = " ".join(f"{lon},{lat}" for lon, lat in SQUARE)


@pytest.fixture
def run(cli, tmp_path):
    """The two commands, as a user runs them."""

    def run(name):
        status, _, notices = cli(
            "import", INPUTS / name, "--base", INPUTS / "link.toml", "--output", tmp_path / "out.toml"
        )
        scenario = load_scenario(tmp_path / "out.toml")
        assert status == 0 and (scenario.source.latitude_deg, scenario.source.longitude_deg) == (47.31, 9.1)
        assert position_deg(scenario, "destination") == (47.31, 9.106)
        return scenario, notices, json.loads(cli("optimize", tmp_path / "out.toml", "--json")[1])

    return run


@pytest.fixture
def read(tmp_path):
    def read(suffix, content, base=LINK):
        (path := tmp_path / f"zones.{suffix}").write_text(
            content if isinstance(content, str) else json.dumps(content), "utf-8"
        )
        return imported(path, base)

    return read


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def feature(rings=(SQUARE,), **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}}


def point(lon=9.103, lat=47.31, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [lon, lat]}}


def kml(*placemarks):
    return f"<kml><Document>{''.join(f'<Placemark>{each}</Placemark>' for each in placemarks)}</Document></kml>"


@pytest.mark.parametrize(
    "name", ["circle-with-sites.geojson", "circle.csv", "ed269.json", "openair.txt", "two-circles.geojson"]
)
def test_a_circle(run, name):
    scenario, _, best = run(name)
    zone = scenario.no_fly_zones[0]
    assert (zone.name, zone.radius_m) == ("Heron pond", pytest.approx(150, abs=0.02))
    assert zone.centre_deg == pytest.approx((47.31, 9.103), abs=6e-5)  # OpenAir has whole seconds
    assert len(scenario.no_fly_zones) == 1 + (name == "two-circles.geojson")
    assert 160 < Geodesic.WGS84.Inverse(*zone.centre_deg, best["latitude_deg"], best["longitude_deg"])["s12"] < 160.2


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("labelled-zone.kml", "only labels a shape"),
        ("layers.kmz", ""),
        ("closed-line.kml", "a closed line is taken as the outline"),
        ("201-zones.geojson", "left out 200 farther away"),
    ],
)
def test_a_polygon(run, name, notice):
    scenario, notices, best = run(name)
    (zone,) = scenario.no_fly_zones
    assert (zone.name, [list(corner[::-1]) for corner in zone.corners_deg]) == ("Heron pond", SQUARE[:4])
    assert notice in notices and bool(notice) == bool(notices) and abs(best["y_m"]) > 121


@pytest.mark.parametrize("name", ["floor-above", "no-restriction", "hole", "far-side", "one-fine-circle"])
def test_zones_that_leave_the_best_place_free(run, name):
    best = run(f"{name}.geojson")[2]
    assert (best["x_m"], best["y_m"], best["height_m"]) == pytest.approx((163.3, 0, 120), abs=0.05)


def test_a_mask_of_the_world_forbids_the_link_and_is_named(run):
    best = run("world-mask.geojson")[2]
    assert not best["feasible"] and "“Abroad”" in best["reason"]


def test_a_zone_on_the_far_side_forbids_nothing_even_if_it_is_in_the_scenario():
    far = parse_scenario(
        scenario_text(LINK) + "[[no_fly_zones]]\ncorners_deg = [[-52,-175],[-52,-166],[-42,-166],[-42,-175]]"
    )
    assert optimize(far).best.design == optimize(LINK).best.design


@pytest.mark.parametrize(
    ("text", "limit", "height_m", "reference", "note"),
    [
        ("GND", "floor", None, "ground", ""),
        ("0 ft AMSL", "floor", None, "ground", ""),
        ("UNL", "ceiling", None, "ground", ""),
        ("500ft AGL", "ceiling", 152.4, "ground", ""),
        ("400' AGL", "ceiling", 121.92, "ground", ""),
        ("1,500 ft MSL", "floor", 457.2, "sea", ""),
        ("2500F ASFC", "floor", 762, "ground", ""),
        ("1200 m above sea level", "floor", 1200, "sea", ""),
        ("FL65", "floor", 1381.2, "sea", "flight level"),
        ("FL 65", "ceiling", 2581.2, "sea", "flight level"),
        ("500 m WGS84", "floor", 414, "sea", "ellipsoid"),
        ("500 m WGS84", "ceiling", 607, "sea", "ellipsoid"),
        ("300 AGL", "floor", 91.44, "ground", "no unit"),
        ("300 AGL", "ceiling", 300, "ground", "no unit"),
        ("300 m", "floor", 300, "sea", "what it is above"),
        ("300 m", "ceiling", 300, "ground", "what it is above"),
        ("by NOTAM", "floor", None, "ground", "not understood"),
        ("100m AGL/423m AMSL", "ceiling", None, "ground", "not understood"),
        ("-9998", "ceiling", None, "ground", "not understood"),
    ],
)
def test_a_limit_is_read_or_else_taken_the_way_that_forbids_more(text, limit, height_m, reference, note):
    found = read_limit(text, limit)
    assert found[:2] == (height_m, reference) and note in "".join(found[2]) and bool(note) == bool(found[2])


@pytest.mark.parametrize(
    ("properties", "heights", "is_noted"),
    [
        (
            {
                "LOWER_VAL": 1500,
                "LOWER_UOM": "FT",
                "LOWER_CODE": "MSL",
                "UPPER_VAL": 180,
                "UPPER_UOM": "FL",
                "UPPER_CODE": "STD",
            },
            Heights(457.2, "sea", 6086.4, "sea"),
            True,
        ),
        (
            {
                "lowerLimit": {"value": 0, "unit": 1, "referenceDatum": 0},
                "upperLimit": {"value": 900, "unit": 0, "referenceDatum": 1},
            },
            Heights(None, "ground", 900, "sea"),
            False,
        ),
        ({"Base": "Fort Made-up", "Floor": "Surface", "Ceiling": "400' AGL"}, Heights(None, "ground", 121.92), False),
        ({"CEILING": 200, "UNIT": "Feet"}, Heights(60.96), True),
        ({"CEILING": 0, "UNIT": "Feet", "APT1_LAANC": 1}, Heights(), True),
        ({"ceiling": 60, "unit": "m"}, Heights(), True),
        ({"max_height_m": 60}, Heights(), True),
        ({"hauteur": "50 m"}, Heights(), True),
        ({"floor_m": 80, "ceiling_m": 40}, Heights(), True),
        ({"Lower (ft AGL)": "100", "Upper (ft AGL)": "400"}, Heights(30.48, "ground", 121.92), False),
        ({"colour": "red"}, Heights(), False),
    ],
)
def test_limits_among_attributes(properties, heights, is_noted):
    found, notes = read_heights(attributes_of(properties))
    assert (found, bool(notes)) == (heights, is_noted)


def test_a_grid_of_permitted_ceilings_is_flown_under(read):
    side = 1 / 120
    cells = [
        feature(
            [[[lon, lat], [lon + side, lat], [lon + side, lat + side], [lon, lat + side], [lon, lat]]],
            CEILING=200 if abs(row) < 5 else 400,
            UNIT="Feet",
            APT1_NAME="Field",
        )
        for column in range(-15, 15)
        for row in range(-15, 15)
        for lon, lat in [(9.1 + column * side, 47.308 + row * side)]
    ]
    scenario, notices = read("geojson", collection(*cells))
    assert len(scenario.no_fly_zones) == 3 and "how high the UAV may fly" in notices
    optimum = optimize(scenario)
    assert optimum.best.design.height_m == pytest.approx(50.96) and "ceiling 200 feet" in optimum.zone_notes[0]


@pytest.mark.parametrize(
    ("properties", "radius_m", "notice"),
    [
        ({"radius": 150}, 150, "no unit"),
        ({"radius_km": "0,15"}, 150, ""),
        ({"Radius": "0.5 NM"}, 926, ""),
        ({"radius": 500, "radius_unit": "ft"}, 152.4, ""),
    ],
)
def test_a_point_with_a_radius(read, properties, radius_m, notice):
    scenario, notices = read("geojson", point(**properties))
    assert scenario.no_fly_zones[0].radius_m == radius_m and notice in notices and bool(notice) == bool(notices)


def test_ed269_with_several_volumes_feet_and_times(read):
    volume = {"uomDimensions": "FT", "lowerLimit": 0, "upperLimit": 2000, "upperVerticalReference": "AMSL"}
    shapes = {"type": "Circle", "center": [9.12, 47.32], "radius": 1000}, {"type": "Polygon", "coordinates": [SQUARE]}
    zone = {"identifier": "Z1", "restriction": "REQ_AUTHORISATION", "applicability": [{"permanent": "NO"}]}
    zone["geometry"] = [volume | {"horizontalProjection": shape} for shape in shapes]
    scenario, notices = read("json", {"UASZoneList": [zone, zone | {"restriction": "NO_RESTRICTION", "name": "Open"}]})
    assert [(z.name, z.radius_m, z.ceiling_m, z.ceiling_reference) for z in scenario.no_fly_zones] == [
        ("Z1", 304.8, 609.6, "sea"),
        ("Z1", None, 609.6, "sea"),
    ]
    assert all(part in notices for part in ("radius is taken in feet", "certain times", "authorisation", "“Open”"))


def test_ed318_with_layers_in_a_collection(read):
    def layer(lower, upper):
        limits = {"lower": lower, "lowerReference": "AGL", "upper": upper, "upperReference": "AGL", "uom": "ft"}
        return {"type": "Polygon", "coordinates": [SQUARE], "layer": limits}

    names = [{"text": "Teich", "lang": "de-CH"}, {"text": "Pond", "lang": "en-GB"}]
    zone = feature(name=names) | {
        "geometry": {"type": "GeometryCollection", "geometries": [layer(0, 100), layer(300, 500)]}
    }
    zones = read("geojson", collection(zone))[0].no_fly_zones
    assert [(z.name, z.floor_m, z.ceiling_m) for z in zones] == [("Pond", None, 30.48), ("Pond", 91.44, 152.4)]


def test_esri_json_that_the_server_cut_short(read):
    document = {"spatialReference": {"wkid": 4326}, "exceededTransferLimit": True}
    document["features"] = [{"attributes": {"NAME": "A"}, "geometry": {"rings": [SQUARE[::-1]]}}]
    scenario, notices = read("json", document)
    assert scenario.no_fly_zones[0].name == "A" and "zones are missing" in notices


ARCS = """* made up
AC R
AN Half moon * a comment
AL SFC
AH 3000 MSL
V X=47:18.6N 009:06.0E
V D={turn}
{arc}

AC G
AY FIR
AN Country
DP 40:00:00 N 000:00:00 E
DP 50:00:00 N 000:00:00 E
DP 50:00:00 N 020:00:60 E
"""


@pytest.mark.parametrize("arc", ["DA 0.5,0,180", "DB 47:19:06 N 009:06:00 E, 47:18:06 N 009:06:00 E"])
@pytest.mark.parametrize("turn", "+-")
def test_openair_arcs_turn_the_right_way(read, arc, turn):
    scenario, notices = read("openair", ARCS.format(arc=arc, turn=turn))
    side = 1 if turn == "+" else -1
    assert forbidden(scenario, side * np.array([922, 930, -50, 650]), np.array([0, 0, 0, 650])).tolist() == [1, 0, 0, 1]
    assert (scenario.no_fly_zones[0].name, scenario.no_fly_zones[0].ceiling_m) == ("Half moon", 914.4)
    assert "kind 'R' is taken as forbidden" in notices and "forbids nothing: “Country”" in notices


def test_a_broken_zone_is_refused_if_it_is_near_and_counted_if_it_is_far(read):
    good = (INPUTS / "openair.txt").read_text()
    broken = "\nAC P\nAN Bad\nDP {0}:18:00 N 009:06:00 E\nDP somewhere\nDP {0}:19:00 N 009:07:00 E\n"
    assert "left out 1 farther away" in read("txt", good + broken.format(52))[1]
    with pytest.raises(InputError, match=r"“Bad” is near the link and cannot be read: line 11: 'somewhere'"):
        read("txt", good + broken.format(47))


def test_kml_rings_holes_and_data(read):
    ring, inner = (
        f"<LinearRing><coordinates>{COORDINATES}</coordinates></LinearRing>",
        "9.102,47.3095 9.104,47.3095 9.103,47.3105",
    )
    hole = ring.replace(COORDINATES, inner)
    holed = f"<outerBoundaryIs>{ring}</outerBoundaryIs><innerBoundaryIs>{hole}</innerBoundaryIs>"
    table = "<description><![CDATA[<tr><td>Lower</td><td>200 ft AGL</td></tr>]]></description>"
    scenario, notices = read(
        "kml",
        kml(
            f"<name>A</name>{ring}",
            f"<name>B</name>{table}<Polygon>{holed}</Polygon>",
            f"<name>C</name><description>SFC to 400 ft</description><Polygon>{holed}</Polygon>",
            "<name>B</name><Point><coordinates>9.103,47.31</coordinates></Point>",
        ),
    )
    assert [(z.name, len(z.holes_deg), z.floor_m) for z in scenario.no_fly_zones] == [
        ("A", 0, None),
        ("B", 1, 60.96),
        ("C", 1, None),
    ]
    assert all(part in notices for part in ("a ring is taken", "only labels a shape: “B”", "zone “C”: 'heightsinthe"))


@pytest.mark.parametrize(
    "table",
    [
        "name,type,lat,lon,ceiling_m\n" + "".join(f"Pond,no-fly,{lat},{lon},50\n" for lon, lat in SQUARE),
        "Zone;Lat;Lon;Upper (m AGL)\n" + "".join(f"Pond;{lat};{lon};50\n".replace(".", ",") for lon, lat in SQUARE),
        f'WKT,name,ceiling_m\n"POLYGON (({", ".join(f"{lon} {lat}" for lon, lat in SQUARE)}))",Pond,50\n',
    ],
)
def test_polygons_in_a_table(read, table):
    scenario = read("csv", table)[0]
    (zone,) = scenario.no_fly_zones
    assert (zone.name, zone.ceiling_m, [list(corner[::-1]) for corner in zone.corners_deg]) == ("Pond", 50, SQUARE[:4])
    assert scenario.source == LINK.source


def test_points_beside_zones_move_no_station_unless_chosen(cli, tmp_path):
    (path := tmp_path / "mixed.geojson").write_text(
        json.dumps(collection(feature(), point(name="A"), point(9.11, name="B")))
    )
    _, output, notices = cli("import", path, "--base", INPUTS / "link.toml")
    assert parse_scenario(output).destination == LINK.destination and "“A” and “B”: a point beside zones" in notices
    output = cli("import", path, "--base", INPUTS / "link.toml", "--destination", "b")[1]
    assert [position_deg(parse_scenario(output), site)[1] for site in ("source", "destination")] == [9.1, 9.11]
    assert "did you mean B?" in cli("import", path, "--source", "Bb")[2]
    assert "name such a scenario with --base" in cli("import", INPUTS / "ed269.json")[2]


def national(count):
    rng, turns = np.random.default_rng(1), np.exp(2j * np.pi * np.arange(17) / 16)
    centres = 9.1 + 47.31j + rng.uniform(-2, 2, count) + 1j * rng.uniform(-1.5, 1.5, count)
    rings = (centre + 0.002 * turns for centre in centres)
    return centres, collection(
        *(feature([np.column_stack([r.real, r.imag]).round(7).tolist()], name=f"Z{n}") for n, r in enumerate(rings))
    )


def test_of_a_national_file_every_near_zone_is_kept_and_leaving_their_circle_warns(read):
    centres, document = national(20_000)
    scenario, notices = read("geojson", document)
    flight, names = scenario.flight, {zone.name for zone in scenario.no_fly_zones}
    apart_m = np.hypot(*Frame(47.31, 9.103).all_to_metres(np.column_stack([centres.imag, centres.real])).T)
    assert names >= {f"Z{n}" for n in np.flatnonzero(apart_m < flight.zones_radius_m)} and 50 < len(names) < 1000
    assert f"kept {len(names)} zones" in notices and f"left out {20_000 - len(names):,} farther" in notices
    assert parse_scenario(scenario_text(scenario)) == scenario
    for north_m, warns in ((0, False), (flight.zones_radius_m, True)):
        warnings = evaluate(changed(scenario, uav__y_m=north_m)).to_json()["warnings"]
        assert any("Import them again" in each for each in warnings) == warns


def test_an_import_can_be_cancelled(tmp_path):
    (path := tmp_path / "many.geojson").write_text(json.dumps(national(2000)[1]))
    seen = []
    with pytest.raises(Cancelled):
        read_sites(path, Progress(seen.append, lambda: len(seen) > 2))
    assert 0 < seen[-1] < 0.5


def test_a_border_of_very_many_corners_keeps_its_near_part(read):
    turns = np.exp(2j * np.pi * np.arange(60_000) / 60_000)
    ring = 11.105 + 47.31j + 2 * turns
    scenario, notices = read("geojson", feature([np.column_stack([ring.real, ring.imag]).tolist()], name="Abroad"))
    assert "only its part near the link" in notices
    assert forbidden(scenario, np.array([370, 385, 15_000]), 0).tolist() == [False, True, True]


@pytest.mark.parametrize("suffix", [".kml", ".geojson"])
def test_exported_zones_come_back(tmp_path, suffix):
    hole = with_drawn_zone(LINK, box(20, 520, 60, 560)).no_fly_zones[0].corners_deg
    scenario = with_drawn_circle(with_drawn_zone(LINK, box(0, 500, 100, 600)), (0, -400), 80)
    scenario = with_zone_values(scenario, 0, {"holes_deg": [hole], "floor_m": 600, "floor_reference": "sea"})
    scenario = with_zone_values(scenario, 1, {"ceiling_m": 70})
    export(scenario, tmp_path / f"a{suffix}")
    back, notices = imported(tmp_path / f"a{suffix}")
    assert (back.no_fly_zones[1], notices) == (scenario.no_fly_zones[1], "")
    assert (back.no_fly_zones[0].floor_m, back.no_fly_zones[0].floor_reference) == (600, "sea")
    assert Airspace.of(back).volumes[0].outline.area == pytest.approx(8400, abs=0.1)


@pytest.mark.parametrize("source", [(-16.8, 179.999), (89.999, 20)])
def test_zones_at_the_date_line_and_the_pole(read, source):
    base = changed(LINK, source__latitude_deg=source[0], source__longitude_deg=source[1])
    base = changed(base, destination__x_m=300, destination__y_m=0)
    turns = 400 * np.exp(2j * np.pi * np.arange(64) / 64)
    ring = [list(Frame(*source).to_degrees(each.real, each.imag))[::-1] for each in turns]
    scenario = read("geojson", feature([ring]), base)[0]
    assert Airspace.of(scenario).breached(np.array([0, 380, 0, 430]), np.array([0, 0, 380, 0]), 50).tolist() == [
        1,
        1,
        1,
        0,
    ]


def test_the_zones_of_a_site_file_still_unpack_to_a_name_and_corners():
    ((name, corners),) = read_sites(INPUTS / "closed-line.kml").zones
    assert (name, corners[0]) == ("Heron pond", (47.309, 9.101))


SAMPLES = [path for path in sorted(INPUTS.iterdir()) if path.suffix != ".toml" and path.stat().st_size < 2000]


@given(st.sampled_from(SAMPLES), st.data())
def test_damaged_files_of_zones_end_in_a_result_or_a_clear_error(tmp_path, sample, data):
    content = bytearray(sample.read_bytes())
    start = data.draw(st.integers(0, len(content)))
    filling = st.binary(max_size=3) | st.sampled_from(
        [b'"', b"null", b"[", b"]", b",", b"NaN", b"-", b"9e99", b"{}", b"0"]
    )
    content[start : start + data.draw(st.integers(0, 8))] = data.draw(filling)
    (path := tmp_path / sample.name).write_bytes(content)
    try:
        scenario = imported(path)[0]
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(math.isfinite(volume.outline.area) for volume in Airspace.of(scenario).volumes)
