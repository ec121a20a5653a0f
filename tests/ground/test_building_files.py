"""Buildings, zones and sites from shapefiles, GeoPackages and OpenStreetMap, and heights under cities' names."""

import bz2
import contextlib
import json
import sqlite3
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
import shapely
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.exchange.importing import read_sites
from engine.exchange.readers.ground_files import ground_kind
from engine.ground import cells
from engine.ground.caveats import ground_warnings, unused_height_columns
from engine.ground.land import land_of
from engine.scenario.geography import frame_of, position_m
from engine.scenario.reading import parse_scenario
from tests.ground.data import footprint, made_buildings, on_ground
from tests.support import INPUTS, LINK, box, changed

HOUSE, YARD = box(100, 20, 160, 80), box(120, 40, 140, 60)
SWISS = pyproj.CRS(2056)


def heights_at(path, *places, **values):
    land = land_of(on_ground(buildings=[path], **values))
    return cells.heights_m(land.built(*np.transpose(places or [(110, 30)]))).tolist()


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [
        ({"height_ft": 100}, 30.5),
        ({"HEIGHTROOF": 100}, 30.5),
        ({"Height (m)": "41,5"}, 41.5),
        ({"BLDG_HGT": 33}, 33),
        ({"Gebaeudehoehe": 21, "hauteur": 24}, 24),
        ({"height": 100, "height_unit": "ft"}, 30.5),
        ({"height": "1,200 ft"}, 365.8),
        ({"height": 1250}, 381),
        ({"height": "12.125"}, 12.1),
        ({"b3_h_dak_max": 52.5, "b3_h_maaiveld": 2.5}, 50),
        ({"building:levels": 4, "roof:levels": 2}, 18),
        ({"height": 30, "roof:height": 8}, 30),
        ({"roof:height": 20}, 35),
        ({"building:levels": 10, "maxheight": 3.5, "min_height": 4}, 30),
    ],
)
def test_heights_under_the_names_and_units_that_cities_use(tmp_path, tags, height_m):
    assert heights_at(made_buildings(tmp_path / "a.geojson", footprint(HOUSE, **tags))) == [height_m]


def test_a_likely_column_is_named_and_can_be_chosen(tmp_path):
    path = made_buildings(tmp_path / "a.geojson", footprint(HOUSE, OBJECTID=17, Shape_Area=900, TOP_Z2=200))
    scenario = on_ground(buildings=[path])
    assert unused_height_columns(scenario) == ["top_z2"] and "“top_z2” may hold it" in " ".join(
        ground_warnings(scenario)
    )
    assert heights_at(path) + heights_at(path, ground__height_column="TOP_Z2") == [15, 200]
    assert heights_at(path, ground__height_column="TOP_Z2", ground__height_unit="ft") == [61]
    assert "no building has a height under “nope”" in " ".join(
        ground_warnings(changed(scenario, ground__height_column="nope"))
    )


def in_swiss(corners_m):
    places_deg = frame_of(LINK).all_to_degrees(np.array(corners_m, dtype=float))
    return np.column_stack(pyproj.Transformer.from_crs(4326, SWISS, always_xy=True).transform(*places_deg.T[::-1]))


def polygon(*rings_m):
    return shapely.Polygon(in_swiss(rings_m[0]), [in_swiss(ring) for ring in rings_m[1:]])


LAYERS = {
    "houses": [(polygon(HOUSE, YARD), {"height": 25.0}), (polygon(box(200, 20, 220, 40)), {"height": 8.0})],
    "zones": [(polygon(box(0, 300, 400, 700)), {"name": "Zürich", "ceiling_m": 900.0, "ceiling_reference": "sea"})],
    "sites": [
        (shapely.Point(in_swiss([(0, 0)])[0]), {"name": "source"}),
        (shapely.Point(in_swiss([(600, 100)])[0]), {"name": "destination"}),
    ],
}


def write_shapefile(folder, name, encoding="utf-8"):
    with shapefile.Writer(folder / name, encoding=encoding) as writer:
        for key, value in LAYERS[name][0][1].items():
            writer.field(key[:10], *(("C", 40) if isinstance(value, str) else ("N", 12, 2)))
        for shape, attributes in LAYERS[name]:
            writer.shape(json.loads(shapely.to_geojson(shape)))
            writer.record(*attributes.values())
    (folder / f"{name}.prj").write_text(SWISS.to_wkt("WKT1_ESRI"))
    return folder / f"{name}.shp"


def write_geopackage(path, *names):
    """After the OGC's standard: "GP", the version, flags for an envelope of four numbers, the system, and WKB."""
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE gpkg_contents (table_name, data_type)")
        database.execute("CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id)")
        database.execute(
            "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition)"
        )
        database.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (2056, 'EPSG', 2056, ?)", [SWISS.to_wkt()])
        for name in names:
            database.execute("INSERT INTO gpkg_contents VALUES (?, 'features')", [name])
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 2056)", [name])
            database.execute(f"CREATE TABLE {name} (geom, {', '.join(LAYERS[name][0][1])})")
            for shape, attributes in LAYERS[name]:
                envelope = np.array(shape.bounds, "<f8")[[0, 2, 1, 3]].tobytes()
                blob = b"GP\0\3" + (2056).to_bytes(4, "little") + envelope + shape.wkb
                database.execute(
                    f"INSERT INTO {name} VALUES (?{', ?' * len(attributes)})", [blob, *attributes.values()]
                )
    return path


def zip_of(folder):
    files = list(folder.iterdir())
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, f"town/{file.name}")
    return [folder / "all.zip"]


def shapefiles(folder):
    for name in LAYERS:
        write_shapefile(folder, name, "cp1252")
    return sorted(folder.iterdir())  # with their side files, as a drop or a wildcard gives them


PACKINGS = {
    "shapefiles": shapefiles,
    "zipped shapefiles": lambda folder: shapefiles(folder) and zip_of(folder),
    "a GeoPackage": lambda folder: [write_geopackage(folder / "town.gpkg", *LAYERS)],
    "a zipped GeoPackage": lambda folder: write_geopackage(folder / "town.gpkg", *LAYERS) and zip_of(folder),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_buildings_zones_and_sites_come_from_layers(cli, tmp_path, packing):
    status, output, errors = cli("import", *PACKINGS[packing](tmp_path), "--base", INPUTS / "link.toml")
    assert status == 0, errors
    scenario = parse_scenario(output)
    (zone,) = scenario.no_fly_zones
    assert (zone.name, zone.ceiling_m, zone.ceiling_reference) == ("Zürich", 900, "sea")
    corners_m = frame_of(LINK).all_to_metres(np.array(zone.corners_deg))
    assert shapely.Polygon(corners_m).bounds == pytest.approx((0, 300, 400, 700), abs=0.05)
    assert position_m(scenario, "destination") == pytest.approx((600, 100), abs=0.05)
    built = land_of(scenario).built(np.array([110, 130, 210, 200]), np.array([30, 50, 30, 500]))
    assert cells.heights_m(built).tolist() == [25, 0, 8, 0]


def test_what_a_shapefile_lacks_is_said(tmp_path):
    path = write_shapefile(tmp_path, "zones")
    path.with_suffix(".shx").unlink()
    path.with_suffix(".dbf").unlink()
    sites = read_sites(path)
    assert len(sites.zones) == 1 and "its .dbf file is missing" in " ".join(sites.notices)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"the \.prj file that names them is missing"):
        read_sites(path)


@given(st.data())
def test_damaged_layers_end_in_a_result_or_a_clear_error(tmp_path_factory, data):
    folder, name = tmp_path_factory.mktemp("damaged"), data.draw(st.sampled_from(["houses", "zones"]))
    suffix = data.draw(st.sampled_from([".shp", ".dbf", ".shx", ".prj", ".gpkg"]))
    path = write_geopackage(folder / "a.gpkg", name) if suffix == ".gpkg" else write_shapefile(folder, name)
    content = bytearray(path.with_suffix(suffix).read_bytes())
    start = len(content) - data.draw(st.integers(1, min(len(content), 4500)))
    content[start : start + data.draw(st.sampled_from([1, 4, 10_000]))] = data.draw(st.binary(min_size=1, max_size=4))
    path.with_suffix(suffix).write_bytes(content)
    try:
        if ground_kind(path):
            assert np.isfinite(land_of(on_ground(buildings=[path])).top_m(0, 0, 10))
        else:
            assert all(np.isfinite(zone.rings[0]).all() for zone in read_sites(path).zones)
    except InputError as error:
        assert "\n" not in str(error) and path.stem in str(error)


def points(ring_m):
    return [dict(zip(("lat", "lon"), frame_of(LINK).to_degrees(*each), strict=True)) for each in [*ring_m, ring_m[0]]]


TAGS = {"type": "multipolygon", "building": "yes", "height": "40"}
TAGS_XML = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in TAGS.items())
RINGS = {"outer": points(HOUSE), "inner": points(YARD)}


def xml_by_reference(sign=1, ways_first=False):
    nodes, ways, members = "", "", ""
    for number, (role, ring) in enumerate(RINGS.items(), start=1):
        ids = [sign * (10 * number + index) for index in range(4)]
        nodes += "".join(
            f'<node id="{n}" lat="{at["lat"]}" lon="{at["lon"]}"/>' for n, at in zip(ids, ring, strict=False)
        )
        ways += f'<way id="{sign * number}">' + "".join(f'<nd ref="{n}"/>' for n in [*ids, ids[0]]) + "</way>"
        members += f'<member type="way" ref="{sign * number}" role="{role}"/>'
    relation = f'<relation id="{sign}">{members}{TAGS_XML}</relation>'
    return f'<osm version="0.6">{relation + ways + nodes if ways_first else nodes + ways + relation}</osm>'.encode()


def xml_inline():
    members = "".join(
        f'<member type="way" ref="1" role="{role}">'
        + "".join(f'<nd lat="{at["lat"]}" lon="{at["lon"]}"/>' for at in ring)
        + "</member>"
        for role, ring in RINGS.items()
    )
    return f'<osm version="0.6"><relation id="1">{members}{TAGS_XML}</relation></osm>'.encode()


def json_by_reference():
    elements = [{"type": "relation", "id": 1, "tags": TAGS, "members": []}]
    for number, (role, ring) in enumerate(RINGS.items(), start=1):
        elements[0]["members"].append({"type": "way", "ref": number, "role": role})
        elements.append({"type": "way", "id": number, "nodes": [10 * number + index % 4 for index in range(5)]})
        elements += [{"type": "node", "id": 10 * number + index, **at} for index, at in enumerate(ring[:4])]
    return json.dumps({"version": 0.6, "elements": elements}).encode()


def esri_json():
    rings = [in_swiss([*ring, ring[0]]).tolist() for ring in (HOUSE, YARD)]
    feature = {"attributes": {"HEIGHT": 40}, "geometry": {"rings": rings}}
    return json.dumps({"spatialReference": {"wkid": 2056}, "features": [feature]}).encode()


FORMS = {
    "sorted.osm": xml_by_reference,
    "josm.osm": lambda: xml_by_reference(sign=-1),
    "overpass.xml": lambda: xml_by_reference(ways_first=True),
    "inline.osm.bz2": lambda: bz2.compress(xml_inline()),
    "interpreter": json_by_reference,
    "esri.json": esri_json,
}


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize("name", FORMS)
def test_a_building_with_a_courtyard_in_each_form_that_people_save(tmp_path, name, is_zipped):
    (path := tmp_path / name).write_bytes(FORMS[name]())
    path = zip_of(tmp_path)[0] if is_zipped else path
    assert ground_kind(path) == "buildings" and heights_at(path, (110, 30), (130, 50)) == [40, 0]


def test_openstreetmap_as_gdal_exports_it_keeps_its_heights_and_not_its_parks(tmp_path):
    house = footprint(HOUSE, building="yes", other_tags='"name:de"=>"Turm","height"=>"40"')
    park = footprint(box(200, 0, 600, 400), building=None, leisure="park", other_tags=None)
    assert heights_at(made_buildings(tmp_path / "a.geojson", house, park), (110, 30), (300, 100)) == [40, 0]
