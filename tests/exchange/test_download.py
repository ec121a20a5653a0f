import gzip
import re
import shutil
import socket

import numpy as np
import pytest
import rasterio

from engine.errors import InputError
from engine.exchange.online import fetching
from engine.exchange.online.download import downloaded, request_for
from engine.exchange.readers.tiles.sources import open_tiles
from engine.ground import cells
from engine.ground.caveats import credits
from engine.ground.land import land_of
from engine.progress import SILENT, Cancelled, Progress
from engine.scenario.reading import load_scenario
from tests.ground.data import GROUND_INPUTS, outside, ridge
from tests.servers import map_tile, overpass_answer, terrain_tile
from tests.support import INPUTS, LINK, changed


@pytest.fixture
def download(cli, server, tmp_path):
    return lambda *flags: cli("download", INPUTS / "link.toml", "--output", tmp_path / "link.toml", *flags)


def test_the_ground_comes_as_files_that_work_offline(download, server, tmp_path):
    status, _, errors = download()
    assert status == 0 and re.match(r"uavirs: 127.0.0.1 is asked for \d tiles of terrain: .* round 47.310° N", errors)
    assert all(agent.startswith("UAV-IRS-Planner/") for _, agent, _ in server.requests)
    assert [query.endswith("out geom;") for _, _, query in server.requests if query] == [True]
    asked, moved = len(server.requests), shutil.move(tmp_path, f"{tmp_path}-moved")
    scenario = load_scenario(f"{moved}/link.toml")
    land, east_m = land_of(scenario), np.arange(-500.0, 900, 20)
    # Cells are 26 m wide, and the ridge's crest bends by 0.04 per metre: bilinear ground is within 3.3 m.
    assert land.altitude_m(east_m, 0 * east_m) == pytest.approx(ridge(east_m, 0), abs=3.3)
    heights_m = cells.heights_m(land.built(np.array([85, 310, 350]), np.array([-70, -100, -105])))
    assert heights_m == pytest.approx([12.5, 5 * scenario.ground.storey_height_m, 0], abs=0.3)
    assert scenario.uplink.model == "terrain" and len(credits(scenario)) == 3 and len(server.requests) == asked


def test_a_second_download_replaces_no_file(download, tmp_path):
    (own := tmp_path / "link-terrain-tiles.tif").write_text("mine")
    assert download("--terrain")[0] == 0 and own.read_text() == "mine"
    assert not load_scenario(tmp_path / "link.toml").ground.buildings


def test_a_real_tile_has_its_published_height(download, server, tmp_path):
    tile = outside("terrain/terrarium_12_646_1400.png").read_bytes()
    server.faults["terrain"] = lambda answer: answer.send(tile)
    assert download("--terrain")[0] == 0
    with rasterio.open(tmp_path / "link-terrain-tiles.tif") as file:
        assert (file.read(1)[0, 0], file.crs.to_epsg()) == (1049.00390625, 3857)


def test_the_depth_of_the_sea_is_not_ground(download, server, tmp_path):
    server.faults["terrain"] = lambda answer: answer.send(terrain_tile(12, 0, 0, lambda x, y: 0 * x - 300))
    assert "taken as water at 0 m" in download("--terrain")[2]
    assert land_of(load_scenario(tmp_path / "link.toml")).altitude_m(100, 0) == 0


@pytest.mark.parametrize(("name", "altitude_m"), [("rift", -353), ("fiji", 40)])
def test_a_dry_basin_and_the_antimeridian(cli, server, tmp_path, name, altitude_m):
    server.faults["terrain"] = lambda answer: answer.send(terrain_tile(12, 0, 0, lambda x, y: 0 * x + altitude_m))
    assert cli("download", GROUND_INPUTS / f"{name}.toml", "--terrain", "--output", tmp_path / "a.toml")[0] == 0
    altitudes_m = land_of(load_scenario(tmp_path / "a.toml")).altitude_m(np.array([-2000, 0, 2000]), 0)
    assert (
        altitudes_m == pytest.approx(altitude_m)
        and cli("export", tmp_path / "a.toml", "--output", tmp_path / "a.plan")[0] == 0
    )


def test_a_junk_pixel_is_removed_with_a_notice(download, server, tmp_path):
    tile = terrain_tile(12, 0, 0, lambda x, y: 500 + 1363 * (np.arange(x.size) == 30_000))
    server.faults["terrain"] = lambda answer: answer.send(tile)
    assert re.search(r"Removed a false spike from the tiles: \d pixels?, up to 1.36 km", download("--terrain")[2])
    with rasterio.open(tmp_path / "link-terrain-tiles.tif") as file:
        assert file.read(1).max() == 500


def test_the_terrains_sources_get_their_full_credit(download, cli, tmp_path):
    errors = download("--terrain")[2]
    cli("export", tmp_path / "link.toml", "--output", tmp_path / "a.kml")
    with rasterio.open(tmp_path / "link-terrain-tiles.tif") as file:
        for text in (errors, file.tags()["TIFFTAG_IMAGEDESCRIPTION"], (tmp_path / "a.kml").read_text("utf-8")):
            assert all(name in text for name in ("© Kartverket", "EU-DEM", "Geoscience Australia", "INEGI"))


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirection_on_the_same_host_keeps_the_query_and_gzip_is_asked_for(download, server, status):
    def moved(answer):
        assert answer.headers["Accept-Encoding"] == "gzip"
        answer.send(gzip.compress(overpass_answer()), Content_Encoding="gzip")

    server.faults |= {"buildings": lambda answer: answer.send(status=status, Location="/moved"), "moved": moved}
    assert download("--buildings")[0] == 0
    assert [(path, query[:10]) for path, _, query in server.requests] == [
        ("/buildings", "[out:json]"),
        ("/moved", "[out:json]"),
    ]


def test_a_proxy_that_wants_a_login_for_https_is_named(server, monkeypatch):
    monkeypatch.setattr(fetching, "_is_this_machine", lambda host: False)
    monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{server.server_port}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match=r"wants a login before it lets the planner reach 127.0.0.1 \(407\)"):
        fetching.fetch(f"https://127.0.0.1:{server.server_port}/buildings")


@pytest.mark.parametrize(
    ("headers", "requests"),
    [
        ({}, 1),
        ({"Cache_Control": "public, max-age=3600"}, 1),
        ({"Cache_Control": "no-cache"}, 2),
        ({"Cache_Control": "max-age=60", "Age": 60}, 2),
        ({"Expires": "Thu, 01 Jan 2015 00:00:00 GMT"}, 2),
    ],
)
def test_a_tile_is_kept_only_as_long_as_its_server_allows(server, own_home, headers, requests):
    server.faults["tiles"] = lambda answer: answer.send(map_tile(1, 1, 0), **headers)
    with open_tiles(server.addresses["tiles"], SILENT) as tiles:
        assert tiles.get(1, 1, 0) == tiles.get(1, 1, 0) == map_tile(1, 1, 0)
    assert len(server.requests) == requests


FAULTS = {
    "404": ("terrain", lambda answer: answer.send(status=404), "has nothing at"),
    "429": ("buildings", lambda answer: answer.send(status=429, Retry_After=40), "try again in 40 s"),
    "504": ("buildings", lambda answer: answer.send(status=504), "is busy"),
    "500": ("terrain", lambda answer: answer.send(status=500), "refused the request (500)"),
    "407": ("terrain", lambda answer: answer.send(status=407), "the proxy of this network wants a login"),
    "half of the gzip": (
        "buildings",
        lambda answer: answer.send(gzip.compress(overpass_answer())[:-9], Content_Encoding="gzip"),
        "cut short",
    ),
    "cut": ("buildings", lambda answer: answer.send(overpass_answer(), missing=9), "cut short"),
    "half a tile": ("terrain", lambda answer: answer.send(terrain_tile(12, 0, 0)[:-30]), "not a whole tile"),
    "half of the JSON": ("buildings", lambda answer: answer.send(overpass_answer()[:-30]), "cut short"),
    "remark": ("buildings", lambda answer: answer.send(overpass_answer(remark="timed out")), "none are kept"),
    "a login page": ("terrain", lambda answer: answer.send(b"<html>"), "not a whole tile"),
    "no answer": ("buildings", lambda answer: None, "cut short"),
    "silence": ("terrain", lambda answer: answer.server.over.wait(), "did not answer in time"),
    "another host": (
        "terrain",
        lambda answer: answer.send(status=302, Location=f"http://localhost:{answer.server.server_port}/tiles/1/1/1"),
        "sends the request on",
    ),
}


@pytest.mark.parametrize("case", FAULTS)
def test_a_failure_has_a_plain_message_and_leaves_nothing(download, server, tmp_path, monkeypatch, case):
    kind, server.faults[kind], words = FAULTS[case]
    monkeypatch.setattr(fetching, "TIMEOUT_S", 0.2 if case == "silence" else 30)
    status, _, errors = download()
    assert status == 2 and words in errors.splitlines()[-1] and list(tmp_path.iterdir()) == []
    assert sum(path.startswith(f"/{kind}") for path, _, _ in server.requests) == 1


def test_being_offline(download):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, _, errors = download("--buildings", "--buildings-url", f"http://127.0.0.1:{deaf.getsockname()[1]}/")
    assert status == 2 and "is this computer offline?" in errors


def test_cancel_does_not_wait_for_the_server(server, tmp_path):
    server.faults["buildings"] = lambda answer: answer.server.over.wait()
    requests = [request_for(LINK, kind, server.addresses[kind]) for kind in ("terrain", "buildings")]
    progress = Progress(should_stop=lambda: any(query for _, _, query in server.requests))
    with pytest.raises(Cancelled), downloaded(LINK, requests, tmp_path / "link", progress):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "latitude_deg", "words"), [("buildings", 47.9, "60 km² at most"), ("terrain", 48.3, "over the limit")]
)
def test_too_large_an_area_is_refused_before_any_request(server, kind, latitude_deg, words):
    far = changed(LINK, destination__latitude_deg=latitude_deg, destination__longitude_deg=11)
    with pytest.raises(InputError, match=words):
        request_for(far, kind, server.addresses[kind])
    assert server.requests == []
