"""Trees: their files, their loss, and routes that clear them."""

import json

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.analysis.caveats import warnings_for
from engine.channel._tracing import point_batch
from engine.channel.hops import Hops
from engine.errors import InputError
from engine.exchange.online.addresses import address_of, usual_kinds
from engine.exchange.readers.ground_files import ground_kind
from engine.flight.route import route_to
from engine.flight.takeoff import takeoff_of
from engine.ground._foliage import through_db
from engine.ground.caveats import credits, ground_warnings
from engine.ground.land import land_of
from engine.ground.tracing import diffraction_db
from engine.presentation._budget_tables import budget_tables
from engine.scenario.reading import load_scenario
from engine.scenario.writing import save_scenario
from tests.ground.data import footprint, made_buildings, made_terrain, on_ground, outside, ridge, write_raster
from tests.servers import FRAME, land_cover_tile
from tests.support import LINK, box, changed

WOOD = box(100, -300, 160, 300)
LEVEL_HOP = {
    "uav__x_m": 400,
    "uav__y_m": 0,
    "uav__height_m": 10,
    "uav__min_height_m": 5,
    "source__antenna_height_m": 10,
}


def among(*files, **values):
    return on_ground(ground__trees=[str(each) for each in files], **values)


def uplink(scenario):
    return Hops.of(point_batch(scenario)).facts()["uplink"]


def canopy(scenario, *places_m):
    return land_of(scenario).canopy_m(*np.transpose(places_m)).tolist()


@pytest.fixture
def woods(tmp_path):
    return made_buildings(tmp_path / "a.geojson", footprint(WOOD, landuse="forest"))


@pytest.mark.parametrize(("frequency_hz", "loss_db"), [(868e6, 7.40), (2.4e9, 17.00), (5.8e9, 33.58)])
def test_fifty_metres_of_woodland_cost_what_the_model_states(frequency_hz, loss_db):
    assert through_db(50, 299_792_458 / frequency_hz) == pytest.approx(loss_db, abs=0.01)


def test_the_reference_losses_are_met():
    differences_db = []
    for path in sorted(outside("reference/trees").glob("*.toml")):
        for height, losses_db in json.loads(path.with_suffix(".json").read_text())["trees_db_by_uav_height_m"].items():
            facts = Hops.of(point_batch(changed(load_scenario(path), uav__height_m=float(height)))).facts()
            differences_db += [facts[hop]["trees_db"] - loss_db for hop, loss_db in losses_db.items()]
    assert len(differences_db) == 48 and np.abs(differences_db).max() < 2


def test_a_ray_goes_through_a_thin_wood_and_over_a_deep_one(woods, tmp_path):
    thin = among(woods, radio__frequency_hz=868e6, **LEVEL_HOP)
    assert through_db(60, 0.3454) <= uplink(thin)["trees_db"] <= through_db(72, 0.3454)  # it takes the cells it touches
    deep = made_buildings(tmp_path / "b.geojson", footprint(box(50, -300, 350, 300), natural="wood", height="10.2"))
    along_m = np.arange(401.0)
    top_m = 10.2 * ((along_m > 47) & (along_m < 353))
    over_db = diffraction_db(along_m, 0 * along_m, top_m, (10, 10), 0.3454)
    assert over_db < through_db(300, 0.3454)
    assert uplink(changed(thin, ground__trees=[str(deep)]))["trees_db"] == pytest.approx(over_db, abs=0.2)


def test_the_loss_is_part_of_the_hops_and_a_line_of_the_budget(woods, tmp_path):
    terrain = made_terrain(tmp_path / "hills.tif", lambda east_m, north_m: 500 + east_m / 20)
    wooded, bare = (among(*files, terrain=[terrain], **LEVEL_HOP) for files in ([woods], []))
    trees_db = uplink(wooded)["trees_db"]
    assert trees_db > 5 and "trees_db" not in uplink(bare)
    assert uplink(wooded)["loss_db"] == pytest.approx(uplink(bare)["loss_db"] + trees_db, abs=1e-9)
    with_trees, without = ({row[0]: row[1] for row in budget_tables(each, "exact")[0].rows} for each in (wooded, bare))
    assert float(with_trees["Trees (dB)"].replace("−", "-")) == pytest.approx(-trees_db, abs=0.06)
    assert with_trees["Path loss (dB)"] == without["Path loss (dB)"]
    assert any("no measurement has tested" in each for each in warnings_for(wooded))


@pytest.fixture(scope="module")
def wooded_ridge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wooded")
    trees = made_terrain(folder / "canopy.tif", lambda x, y: 18.0 * (np.sin(x / 70) + np.cos(y / 90) > 0.3), 1000, 4)
    return land_of(among(trees, terrain=[made_terrain(folder / "ridge.tif", ridge)]))


@settings(max_examples=40, derandomize=True)
@given(st.floats(300, 900), st.floats(-600, 600), st.floats(20, 400), st.sampled_from([0.05, 0.35, 2.0]))
def test_the_kernel_agrees_with_a_profile_sampled_every_quarter_metre(wooded_ridge, x_m, y_m, height_m, wavelength_m):
    share = np.linspace(0, 1, 4001)
    along_m, ground_m = share * np.hypot(x_m, y_m), wooded_ridge.altitude_m(share * x_m, share * y_m)
    trees_m, ends_m = wooded_ridge.canopy_m(share * x_m, share * y_m), (ground_m[0] + 25, ground_m[-1] + height_m)
    bare_db, over_db = (diffraction_db(along_m, ground_m, ground_m + up, ends_m, wavelength_m) for up in (0, trees_m))
    is_inside = (trees_m > 0) & (np.interp(share, (0, 1), ends_m) < ground_m + trees_m)
    inside_m = is_inside.mean() * np.hypot(along_m[-1], ends_m[1] - ends_m[0])
    found_db = wooded_ridge.losses(np.array([[0, 0, ends_m[0]]]), np.array([[x_m, y_m, ends_m[1]]]), wavelength_m)[2]
    slack_m = 3  # a sample's step and a half
    low_db, high_db = (
        min(over_db - bare_db, through_db(max(inside_m + more_m, 0), wavelength_m)) for more_m in (-slack_m, slack_m)
    )
    assert low_db - 1 <= found_db[0] <= high_db + 1


def osm_wood(path):
    nodes = "".join(
        '<node id="{}" lat="{}" lon="{}"/>'.format(number, *FRAME.to_degrees(*corner))
        for number, corner in enumerate([*WOOD, *box(300, 0, 330, 30)], 1)
    )
    ways = "".join(
        f'<way id="{first}">'
        + "".join(f'<nd ref="{first + each}"/>' for each in (0, 1, 2, 3, 0))
        + f"<tag {tag}/></way>"
        for first, tag in ((1, 'k="natural" v="wood"'), (5, 'k="natural" v="water"'))
    )
    path.write_text(f'<?xml version="1.0"?><osm version="0.6" generator="{path.stem}">{nodes}{ways}</osm>')
    return path


def land_cover(path):
    path.write_bytes(land_cover_tile("N45E009"))
    return path


@pytest.mark.parametrize("name", ["extract.osm", "Overpass.osm"])
def test_only_the_woods_of_openstreetmap_are_trees(name, tmp_path):
    assert canopy(among(osm_wood(tmp_path / name), ground__tree_height_m=22), (130, 0), (315, 15)) == [22, 0]


def test_polygons_count_by_their_tags_if_any_has_them_and_clearings_are_open(tmp_path):
    lake, ring = footprint(box(300, 0, 350, 50), natural="water"), (box(-9e4, -9e4, 200, 9e4), box(-50, -50, 50, 50))
    tagged = among(made_buildings(tmp_path / "a.geojson", lake, footprint(*ring, landuse="forest")))
    assert canopy(tagged, (0, 0), (130, 0), (325, 25)) == [0, 15, 0]
    assert any("left out 1 area" in each for each in ground_warnings(tagged))
    assert canopy(among(made_buildings(tmp_path / "b.geojson", footprint(WOOD, height=31))), (130, 0)) == [31]


def test_worldcover_gives_trees_for_its_class_ten_alone_and_the_first_file_counts(tmp_path):
    cover, lidar = land_cover(tmp_path / "map.tif"), made_terrain(tmp_path / "chm.tif", lambda x, y: 7.0 + 0 * x, 200)
    assert canopy(among(cover), (-300, 0), (300, 0)) == [0, 15]
    assert canopy(among(lidar, cover), (-100, 0), (100, 0), (400, 0)) == [7, 7, 15]
    assert [ground_kind(each) for each in (cover, lidar)] == ["trees", "trees"]


def test_mapped_woods_are_recognised_but_a_zone_in_a_forest_is_not(woods, tmp_path):
    zone = made_buildings(tmp_path / "national forest.geojson", footprint(box(0, 0, 3000, 3000), name="Closed"))
    assert (ground_kind(woods), ground_kind(zone)) == ("trees", None)


def test_ground_that_the_files_of_trees_do_not_reach_is_named(woods):
    assert any("trees' files do not reach the source" in each for each in ground_warnings(among(woods)))


def test_files_that_hold_no_trees_for_the_link_are_refused(tmp_path):
    far = made_buildings(tmp_path / "far.geojson", footprint(box(9e4, 0, 9.1e4, 99), landuse="forest"))
    corner = rasterio.Affine(0.001, 0, 9.09, 0, -0.001, 47.32)
    other = write_raster(
        tmp_path / "corine.tif", np.full((30, 30), 23, "u1"), corner, "EPSG:4326", photometric="palette"
    )
    causes = {far: "no wood within", made_terrain(tmp_path / "dsm.tif", ridge): "not above the sea", other: "classes"}
    for path, cause in causes.items():
        with pytest.raises(InputError, match=f"{path.name}.*{cause}"):
            land_of(among(path))


def test_a_route_clears_the_canopy_and_warns_of_trees_at_the_take_off(tmp_path):
    woods = made_buildings(tmp_path / "a.geojson", footprint(box(-40, -2000, 160, 2000), landuse="forest", height=45))
    scenario = among(woods, **LEVEL_HOP)
    route = route_to(scenario, 400, 0, 20)
    x_m, _, altitude_m = route.points_at(np.linspace(0, route.length_m, 400)).T
    assert not route.fault and altitude_m[(x_m > 30) & (x_m < 160)].min() >= 45 + scenario.flight.clearance_m
    assert "takeoff_among_trees" in [each.kind for each in takeoff_of(scenario).warnings]


def test_assumed_trees_are_those_of_a_wood_that_begins_200_m_from_the_station(tmp_path):
    terrain = made_terrain(tmp_path / "ridge.tif", ridge)
    place = {"terrain": [terrain], "uav__x_m": 400, "uav__y_m": 0, "uav__height_m": 125, "uav__max_height_m": 200}
    drawn = among(made_buildings(tmp_path / "a.geojson", footprint(box(202, -900, 900, 900))), **place)
    assumed = among(ground__assume_trees=True, **place)
    assert uplink(assumed)["trees_db"] == pytest.approx(uplink(drawn)["trees_db"], abs=1.5)
    assert uplink(assumed)["trees_db"] > 3


def download(cli, server, tmp_path, scenario=LINK):
    save_scenario(scenario, path := tmp_path / "link.toml")
    return cli("download", path, "--trees", "--trees-url", server.addresses["trees"], "--output", path)


def test_a_download_reads_only_the_part_needed_and_credits_esa(cli, server, tmp_path):
    status, _, told = download(cli, server, tmp_path)
    scenario = load_scenario(tmp_path / "link.toml")
    assert status == 0 and "127.0.0.1 is asked for the land cover" in told and "ESA WorldCover project 2021" in told
    assert canopy(scenario, (-100, 0), (100, 0)) == [0, 15] and credits(scenario) == ["© ESA WorldCover"]
    assert server.bytes_sent < len(land_cover_tile("N45E009")) / 50


@pytest.mark.parametrize("driver", ["COG", "GTiff"])
def test_a_tile_whose_tables_are_long_or_at_its_end_is_read_too(cli, server, tmp_path, driver):
    corner = rasterio.Affine(1 / 1200, 0, 9, 0, -1 / 1200, 48)
    plain = write_raster(tmp_path / "a.tiff", np.full((3600, 3600), 10, "u1"), corner, "EPSG:4326")
    blocks = {"tiled": True, "blockxsize": 16, "blockysize": 16} if driver == "GTiff" else {"blocksize": 128}
    rasterio.shutil.copy(plain, tile := tmp_path / "b.tiff", driver=driver, bigtiff="yes", **blocks)
    if driver == "GTiff":
        with rasterio.open(tile, "r+") as file:  # which moves the directory to the end
            file.update_tags(note="changed")
    server.faults["trees"] = lambda handler: handler.send_range(tile.read_bytes())
    assert download(cli, server, tmp_path)[0] == 0 and server.bytes_sent < 2e6
    assert canopy(load_scenario(tmp_path / "link.toml"), *box(-900, -900, 900, 900)) == [15] * 4


def test_gaps_in_a_raster_of_trees_are_named(tmp_path):
    holed = made_terrain(tmp_path / "canopy.tif", lambda x, y: np.where(np.abs(x - 100) < 50, np.nan, 9))
    assert any("have gaps" in each for each in ground_warnings(among(holed)))


def test_a_download_joins_the_tiles_at_a_corner(cli, server, tmp_path):
    places = {"source__latitude_deg": 47.999, "source__longitude_deg": 11.998}
    places |= {"destination__latitude_deg": 48.002, "destination__longitude_deg": 12.003}
    assert download(cli, server, tmp_path, changed(LINK, **places))[0] == 0
    assert {path[-7:] for path, *_ in server.requests} == {"N45E009", "N45E012", "N48E009", "N48E012"}
    assert canopy(load_scenario(tmp_path / "link.toml"), *box(-900, -900, 900, 900)) == [15] * 4


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        (lambda handler: handler.send(status=404), 0, "as over open sea"),
        (lambda handler: handler.send(land_cover_tile("N45E009")), 0, "ESA WorldCover"),
        (lambda handler: handler.send(b"<html>Log in</html>"), 2, "not a tile of ESA WorldCover"),
        (lambda handler: handler.send_range(land_cover_tile("N48E009")), 2, "not a tile of ESA WorldCover"),
        (lambda handler: handler.send(b"II*\0", 206, Content_Range="bytes 9-12/99"), 2, "cut short"),
    ],
)
def test_other_answers_of_the_server(cli, server, tmp_path, answer, status, words):
    server.faults["trees"] = answer
    found, _, told = download(cli, server, tmp_path)
    assert found == status and words in told
    assert bool(list(tmp_path.glob("*.tif"))) == (words == "ESA WorldCover")


def test_the_terrain_is_kept_if_only_the_trees_fail(cli, server, tmp_path):
    server.faults["trees"] = lambda handler: handler.send(status=503)
    save_scenario(LINK, path := tmp_path / "link.toml")
    status, _, told = cli("download", path, "--output", path)
    assert status == 0 and "No trees were fetched" in told and load_scenario(path).ground.terrain


def test_trees_come_with_the_terrain_but_never_from_a_server_that_was_not_chosen(monkeypatch):
    for kind in ("TERRAIN", "TREES"):
        monkeypatch.delenv(f"UAVIRS_{kind}_URL")
    usual = {kind: address_of(kind) for kind in ("terrain", "trees")}
    assert usual_kinds(usual) == usual_kinds({"terrain": "mine", "trees": "mine"}) == ["terrain", "trees"]
    assert usual_kinds(usual | {"terrain": "mine"}) == ["terrain"]
