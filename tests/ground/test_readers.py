"""rasterio, which is GDAL, is the judge of the rasters."""

import bz2
import gzip
import json
import zipfile

import numpy as np
import osmium
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.exchange.readers.ground_files import ground_kind
from engine.ground import cells, mosaic
from engine.ground.caveats import ground_warnings
from engine.ground.land import land_of
from engine.ground.mosaic import open_rasters
from engine.ground.rasters.raster import Window
from engine.progress import SILENT, Cancelled, Progress
from engine.scenario.geography import frame_of
from tests.ground.data import SHIPPED, footprint, made_buildings, made_terrain, on_ground, outside, ridge, write_raster
from tests.support import INPUTS, LINK, box, changed

UTM = rasterio.Affine(10, 0, 507_000, 0, -10, 5_240_500)
HILLS = np.random.default_rng(1).integers(300, 900, (150, 170))
OUTSIDE = [
    "terrain/bigtujunga_utm11.tif",
    "terrain/N42E001.hgt.zip",
    "terrain/N43E007.hgt.zip",
    "terrain/srtm3_colorado.asc",
    "terrain/glo30_fairbanks.tif",
    "terrain/glo30_los_angeles.tif",
    "terrain/bilbao_ground.tif",
    "buildings/bilbao_building_heights.tif",
]


def assert_read_as_by_rasterio(path):
    (raster,) = open_rasters(path)
    with rasterio.open(f"zip://{path}!{path.name.removesuffix('.zip')}" if path.suffix == ".zip" else path) as file:
        wanted = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
        corners = np.array([[0, 0], [file.width - 1, file.height - 1], [file.width - 1, 0]])
        x, y = file.xy(corners[:, 1], corners[:, 0])
        longitudes, latitudes = pyproj.Transformer.from_crs(file.crs or 4326, 4326, always_xy=True).transform(x, y)
    np.testing.assert_allclose(raster.read(Window(0, 0, *wanted.shape), SILENT)[0], wanted, rtol=1e-6)
    np.testing.assert_allclose(raster.read(Window(37, 21, 60, 70), SILENT)[0], wanted[37:97, 21:91], rtol=1e-6)
    assert raster.lattice.pixels(np.column_stack([latitudes, longitudes])) == pytest.approx(corners, abs=1e-3)


@pytest.mark.parametrize("name", OUTSIDE)
def test_real_rasters(name):
    assert_read_as_by_rasterio(outside(name))
    assert ground_kind(outside(name)) == name.partition("/")[0]


def test_the_shipped_raster():
    assert_read_as_by_rasterio(SHIPPED / "cumberland.tif")


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("i2", {}),
        ("i2", {"compress": "lzw", "predictor": 2, "nodata": int(HILLS[40, 30])}),
        ("u2", {"compress": "packbits", "endianness": "big"}),
        ("i4", {"compress": "zstd", "tiled": True, "blockxsize": 32, "blockysize": 48}),
        ("f4", {"compress": "deflate", "predictor": 3, "tiled": True, "bigtiff": "yes", "nodata": -3.4028235e38}),
        ("f8", {"endianness": "big", "blockysize": 150}),
        ("f4", {"driver": "COG", "compress": "lerc", "blocksize": 128}),
        ("i2", {"count": 2, "interleave": "band", "compress": "deflate"}),
        ("f4", {"count": 2, "interleave": "pixel"}),
        ("i2", {"mask": HILLS > 320, "compress": "deflate"}),
        ("f4", {"driver": "AAIGrid", "nodata": int(HILLS[40, 30])}),
    ],
)
def test_the_ways_that_gdal_saves_a_raster(tmp_path, kind, options):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True):
        path = tmp_path / ("höhen.asc" if options.get("driver") == "AAIGrid" else "höhen.tif")
        assert_read_as_by_rasterio(write_raster(path, HILLS.astype(kind), UTM, "EPSG:25832", **options))


def test_a_turned_grid_with_a_scale_and_heights_in_feet(tmp_path):
    path = write_raster(tmp_path / "a.tif", HILLS.astype("i2"), UTM @ rasterio.Affine.rotation(20), "EPSG:32632")
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.5], [100]
        file.update_tags(AREA_OR_POINT="Point")
    assert_read_as_by_rasterio(path)
    with rasterio.open(path, "r+") as file:
        file.units = ["ft"]
    assert open_rasters(path)[0].read(Window(0, 0, 1, 1), SILENT)[0] == pytest.approx(0.3048 * (100 + HILLS[0, 0] / 2))


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326", "EPSG:2056", "EPSG:3857", "EPSG:3035", "EPSG:31467"])
def test_any_coordinate_system_gives_the_same_ground(tmp_path, crs):
    land = land_of(
        on_ground(terrain=[made_terrain(tmp_path / "a.tif", lambda x, y: 500 + 0.2 * x - 0.1 * y, 900, crs=crs)])
    )
    x, y = np.random.default_rng(1).uniform(-500, 500, (2, 50))
    assert land.altitude_m(x, y) == pytest.approx(500 + 0.2 * x - 0.1 * y, abs=0.01)


def _tile(path, heights):
    content = heights.astype(">i2").tobytes()
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"tiles/{path.name[:7]}.hgt", content)
    else:
        path.write_bytes(gzip.compress(content, 1) if path.suffix == ".gz" else content)
    return path


@pytest.mark.parametrize(
    ("names", "longitude"), [(("N47E008.hgt", "n47e009.hgt.gz"), 9), (("N47E179.hgt.zip", "N47W180.hgt"), 180)]
)
def test_tiles_join_without_a_seam_even_at_the_date_line(tmp_path, names, longitude):
    slope = np.tile(np.arange(1201), (1201, 1))
    link = changed(
        LINK, source__longitude_deg=longitude - 0.003, destination__longitude_deg=(longitude + 180.003) % 360 - 180
    )
    land = land_of(on_ground(link, [_tile(tmp_path / names[0], slope), _tile(tmp_path / names[1], slope + 1200)]))
    x = np.linspace(-3000, 3000, 601)
    east_deg = (frame_of(link).all_to_degrees(np.column_stack([x, 0 * x]))[:, 1] - longitude + 180) % 360 - 180
    assert land.altitude_m(x, 0) == pytest.approx(1200 + 1200 * east_deg, abs=0.05)


def test_the_first_file_that_covers_a_place_counts(tmp_path):
    fine, wide = (
        made_terrain(tmp_path / "a.tif", lambda x, y: 510, 200, 2),
        made_terrain(tmp_path / "b.tif", lambda x, y: 500, crs="EPSG:4326"),
    )
    assert land_of(on_ground(terrain=[fine, wide])).altitude_m(np.array([0, 400, 3000]), 0).tolist() == pytest.approx(
        [510, 500, np.nan], nan_ok=True
    )
    assert land_of(on_ground(terrain=[wide, fine])).altitude_m(0, 0) == pytest.approx(500)


def test_small_voids_are_filled_with_a_notice_and_large_ones_stay_unknown(tmp_path):
    def holed(x, y):
        return np.where((np.hypot(x - 100, y) < 20) | (np.hypot(x, y - 500) < 100), -9999, 500 + 0.5 * x)

    scenario = on_ground(terrain=[made_terrain(tmp_path / "a.tif", holed)])
    land = land_of(scenario)
    assert land.altitude_m(100, 0) == pytest.approx(550, abs=5) and land.top_m(100, 0, 1) > 560
    assert np.isnan(land.altitude_m(0, 500)) and "Small voids" in " ".join(ground_warnings(scenario))


def test_the_sea_bed_is_not_ground_to_fly_over(tmp_path):
    scenario = on_ground(terrain=[made_terrain(tmp_path / "a.tif", lambda x, y: 20 - 0.2 * y)])
    assert land_of(scenario).altitude_m(0, np.array([50, 600])) == pytest.approx([10, 0], abs=0.01)
    assert "sea bed" in " ".join(ground_warnings(scenario))


def test_a_raster_too_fine_is_thinned_but_its_spikes_still_count_for_clearance(tmp_path, monkeypatch):
    monkeypatch.setattr(mosaic, "MOST_CELLS", 5000)
    spikes = np.random.default_rng(1).uniform(-600, 600, (2, 20))

    def spiked(x, y):
        return 500 + 40 * (np.hypot(x[:, None] - spikes[0], y[:, None] - spikes[1]).min(axis=1) < 8)

    scenario = on_ground(terrain=[made_terrain(tmp_path / "a.tif", spiked)])
    land = land_of(scenario)
    assert land.data.ground.size < 6000 and "too fine" in " ".join(ground_warnings(scenario))
    assert land.altitude_m(*spikes).min() < 501 and land.top_m(*spikes, 10).min() >= 540


def test_only_the_part_near_the_link_is_unpacked_and_it_can_be_cancelled(tmp_path):
    transform = rasterio.Affine(30, 0, 507_500 - 45_000, 0, -30, 5_239_600 + 45_000)
    path = write_raster(
        tmp_path / "a.tif", np.full((3000, 3000), 500, "i2"), transform, "EPSG:32632", tiled=True, compress="lzw"
    )
    with rasterio.open(path) as file:
        offset = int(file.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", 1))
    with path.open("r+b") as file:  # a far tile that could not be unpacked
        file.seek(offset)
        file.write(b"\xff" * 64)
    seen = []
    with pytest.raises(Cancelled):
        land_of(on_ground(terrain=[path]), Progress(seen.append, lambda: len(seen) > 1))
    assert land_of(on_ground(terrain=[path])).altitude_m(0, 0) == 500


GRID = "ncols 3\nnrows 2\nxllcenter 9.09\nyllcenter 47.30\ncellsize 0.02\nNODATA_value -1\n1 2 3\n4 5 6\n"


@pytest.mark.parametrize(
    "content",
    [
        GRID.upper().replace("\n", "\r\n").encode(),
        GRID.encode("utf-16"),
        GRID.replace(".", ",").encode("utf-8-sig"),
        GRID.replace("2 3\n4", "2\n3 4").encode(),
    ],
)
def test_ascii_grids_as_people_save_them(tmp_path, content):
    (path := tmp_path / "a.asc").write_bytes(content)
    scenario = on_ground(terrain=[path])
    assert land_of(scenario).altitude_m(0, 0) == pytest.approx(3, abs=1e-3)
    assert "no .prj file" in " ".join(ground_warnings(scenario))


def _cut(path):
    path.write_bytes(path.read_bytes()[:-5000])
    return path


def _text(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("make", "kind", "message"),
    [
        (lambda folder: folder / "gone.tif", "terrain", "gone.tif: no such file"),
        (lambda folder: _cut(made_terrain(folder / "a.tif", ridge)), "terrain", "a.tif: the GeoTIFF is cut short"),
        (lambda folder: _text(folder / "a.tif", "<html>"), "terrain", "a.tif: this is a web page"),
        (lambda folder: _text(folder / "a.tif", "II*"), "terrain", "a.tif: the GeoTIFF is damaged"),
        (
            lambda folder: write_raster(folder / "a.tif", HILLS.astype("u1"), UTM, "EPSG:32632", count=3),
            "terrain",
            "a picture",
        ),
        (
            lambda folder: write_raster(folder / "a.tif", HILLS.astype("i2"), UTM, None),
            "terrain",
            "does not say what its coordinates are",
        ),
        (lambda folder: SHIPPED / "cumberland.tif", "terrain", "does not cover the link; it covers latitudes 36.44"),
        (lambda folder: _text(folder / "N47E009.hgt", "12"), "terrain", "is it cut short"),
        (lambda folder: _tile(folder / "hills.hgt", np.zeros((1201, 1201))), "terrain", "place is in its name"),
        (
            lambda folder: _text(folder / "a.asc", GRID.replace("47.30", "5239000")),
            "terrain",
            "put a file a.prj beside",
        ),
        (
            lambda folder: _text(folder / "a.asc", GRID.replace("4 5 6", "4 x 6")),
            "terrain",
            "row 2: 'x' is not a number",
        ),
        (lambda folder: _text(folder / "a.asc", GRID.replace("4 5 6", "")), "terrain", "cut short"),
        (lambda folder: INPUTS / "circle.csv", "terrain", "not a GeoTIFF"),
        (lambda folder: SHIPPED / "helsinki.osm.pbf", "buildings", "buildings is within"),
        (lambda folder: _text(folder / "a.osm.pbf", "nonsense"), "buildings", "damaged or cannot be read"),
        (lambda folder: _text(folder / "a.geojson", '{"features": [{'), "buildings", "not valid JSON"),
    ],
)
def test_a_file_that_is_no_use_is_named(tmp_path, make, kind, message):
    path = make(tmp_path)
    with pytest.raises(InputError, match=message) as error:
        land_of(on_ground(**{kind: [path]}))
    assert path.name in str(error.value)


def test_a_link_past_the_limit_is_refused_before_anything_is_read():
    with pytest.raises(InputError, match="200 km apart at most"):
        land_of(on_ground(changed(LINK, destination__latitude_deg=50), ["gone.tif"]))


def heights_at(scenario, *places):
    return cells.heights_m(land_of(scenario).built(*np.transpose(places))).tolist()


def test_heights_levels_assumptions_and_courtyards(tmp_path):
    tags = [
        {"height": "12.13 m"},
        {"height": "40'", "building:levels": 9},
        {"building:levels": "4"},
        {},
        {"height": "tall"},
        {"Height": 7.5},
    ]
    features = [footprint(box(50 * n, 20, 50 * n + 30, 50), **each) for n, each in enumerate(tags)]
    features += [
        footprint(box(0, 100, 90, 190), box(30, 130, 60, 160), height=20),
        {"type": "Feature", "geometry": None},
    ]
    scenario = on_ground(buildings=[made_buildings(tmp_path / "a.geojson", *features)], ground__storey_height_m=3.5)
    assert heights_at(scenario, *((50 * n + 15, 35) for n in range(6))) == [12.1, 12.2, 14, 15, 15, 7.5]
    assert heights_at(scenario, (15, 145), (45, 145), (40, 35)) == [20, 0, 0]
    warnings = " ".join(ground_warnings(scenario))
    assert "Of 7 buildings near the link, 2 are assumed to be 15 m high and 1 take their levels times 3.5 m" in warnings
    assert "1 have a height that cannot be read" in warnings and "1 have no outline" in warnings


@given(st.integers(0, 10_000))
def test_a_drawn_outline_holds_the_true_one_and_little_more(tmp_path, seed):
    rng = np.random.default_rng(seed)
    corners = 200 + rng.uniform(0.2, 30, 7) * np.exp(2j * np.pi * (np.arange(7) + rng.random(7)) / 7)
    ring = np.column_stack([corners.real, corners.imag])
    land = land_of(
        on_ground(buildings=[made_buildings(tmp_path / f"{seed}.geojson", footprint(ring.tolist(), height=9))])
    )
    places = ring[rng.integers(0, 7, 2000)] + rng.normal(0, 1, (2000, 2)) * rng.choice([0.3, 8], (2000, 1))
    gaps_m, is_built = (
        shapely.distance(shapely.Polygon(ring), shapely.points(places)),
        cells.is_built(land.built(*places.T)),
    )
    assert is_built[gaps_m == 0].all() and not is_built[gaps_m > 0.72].any()


def test_geojson_in_another_system_and_a_raster_beside_it(tmp_path):
    feature = footprint(box(100, 20, 130, 50), height=30)
    to_swiss = pyproj.Transformer.from_crs(4326, 2056, always_xy=True).transform
    feature["geometry"]["coordinates"] = [[to_swiss(*corner) for corner in feature["geometry"]["coordinates"][0]]]
    (path := tmp_path / "a.geojson").write_text(
        json.dumps({"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::2056"}}, "features": [feature]})
    )
    raster = made_terrain(tmp_path / "a.tif", lambda x, y: 12.0 * (np.abs(x - 150) < 50), 400, 2)
    assert heights_at(on_ground(buildings=[path, raster]), (115, 35), (170, 35), (250, 35)) == [30, 12, 0]
    assert heights_at(on_ground(buildings=[raster, path]), (115, 35)) == [12]


HELSINKI = changed(
    LINK,
    source__latitude_deg=60.1715,
    source__longitude_deg=24.9443,
    destination__latitude_deg=60.1675,
    destination__longitude_deg=24.9485,
)


def test_every_building_that_osmium_assembles_stands_and_xml_gives_the_same(tmp_path):
    pbf = SHIPPED / "helsinki.osm.pbf"
    land, factory = land_of(on_ground(HELSINKI, buildings=[pbf])), osmium.geom.WKBFactory()
    areas = osmium.FileProcessor(pbf).with_areas().with_filter(osmium.filter.KeyFilter("building"))
    shapes = [
        shapely.from_wkb(factory.create_multipolygon(each))
        for each in areas
        if each.is_area() and each.num_rings()[0] and each.tags.get("location") != "underground"
    ]
    inner_deg = shapely.get_coordinates(shapely.point_on_surface(shapes))[:, ::-1]
    assert len(shapes) > 400 and cells.is_built(land.built(*frame_of(HELSINKI).all_to_metres(inner_deg).T)).all()
    with osmium.SimpleWriter(tmp_path / "a.osm") as writer:
        osmium.apply(str(pbf), writer)
    (tmp_path / "b.osm.bz2").write_bytes(bz2.compress((tmp_path / "a.osm").read_bytes(), 1))
    for name in ("a.osm", "b.osm.bz2"):
        assert np.array_equal(
            land_of(on_ground(HELSINKI, buildings=[tmp_path / name])).data.buildings.cells, land.data.buildings.cells
        )


def test_monaco_from_openstreetmap_and_from_geojson_agree():
    link = changed(
        LINK,
        source__latitude_deg=43.735,
        source__longitude_deg=7.42,
        destination__latitude_deg=43.74,
        destination__longitude_deg=7.427,
    )
    x, y = np.random.default_rng(1).uniform(-500, 900, (2, 100_000))
    paths = [outside(f"buildings/{name}") for name in ("monaco.osm.pbf", "monaco_buildings.geojson")]
    first, second = (cells.is_built(land_of(on_ground(link, buildings=[path])).built(x, y)) for path in paths)
    assert second.mean() > 0.1 and first[second].mean() > 0.995 and second[first].mean() > 0.97
    assert [ground_kind(path) for path in paths] == ["buildings"] * 2


def test_zones_are_not_taken_for_buildings(tmp_path):
    assert {ground_kind(path) for path in INPUTS.iterdir()} == {None}
    tall = made_buildings(tmp_path / "a.geojson", footprint(box(0, 0, 900, 900), height=120))
    marked = made_buildings(
        tmp_path / "buildings.geojson", footprint(box(0, 0, 20, 20), building="prison", type="PROHIBITED")
    )
    house = made_buildings(tmp_path / "c.geojson", footprint(box(0, 0, 20, 20), height=12))
    assert [ground_kind(path) for path in (tall, marked, house)] == [None, None, "buildings"]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    nodes = "".join(f'<node id="{n}" lat="47.31{n // 3}" lon="9.10{n % 2}"/>' for n in range(1, 5))
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="4"/><nd ref="1"/><tag k="building" v="yes"/></way>'
    return [
        made_terrain(folder / "a.tif", ridge, 600, 150, compress="deflate"),
        _text(folder / "a.asc", GRID),
        _text(folder / "a.osm", f'<osm version="0.6">{nodes}{way}</osm>'),
        made_buildings(folder / "a.geojson", footprint(box(0, 20, 30, 50), height=9)),
    ]


@given(st.data())
def test_damaged_files_end_in_ground_or_a_clear_error(tmp_path_factory, samples, data):
    sample = data.draw(st.sampled_from(samples))
    content = bytearray(sample.read_bytes())
    start = data.draw(st.integers(0, len(content)))
    filling = data.draw(
        st.binary(min_size=1, max_size=3) | st.sampled_from([b"-", b"9e99", b"nan", b"0", b"null", b" "])
    )
    content[start : start + data.draw(st.sampled_from([0, len(filling)]))] = filling
    (path := tmp_path_factory.mktemp("damaged") / sample.name).write_bytes(content)
    try:
        ground_kind(path)
        land = land_of(on_ground(**{"terrain" if sample.suffix in (".tif", ".asc") else "buildings": [path]}))
    except InputError as error:
        assert "\n" not in str(error) and sample.name in str(error)
    else:
        assert not np.isinf(land.top_m(0, 0, 10))
