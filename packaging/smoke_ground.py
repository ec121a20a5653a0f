"""The parts of the smoke test that need what trimming could remove: codecs, projections, tiles and TLS."""

import contextlib
import json
import shutil
import sqlite3
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

import numpy as np
import rasterio
import shapefile
import trustme
from environments import ROOT
from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import write as write_pmtiles
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColor, QImage
from smoke_user import User, check, colour_count

_TILE_COLOUR = (250, 0, 200)


def _picture(colour: tuple[int, int, int], kind: str) -> bytes:
    image, file = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor(*colour))
    image.save(file, kind)  # type: ignore[call-overload]
    return bytes(file.data().data())


def try_the_ground(user: User) -> None:
    work = user.home / "first"
    for name in ("mountain", "city"):
        (work / "example.toml").write_text(user("uavirs", "example", name), "utf-8")
        optimum = json.loads(user("uavirs", "optimize", "example.toml", "--json", "--output", f"{name}.toml"))
        user("uavirs", "export", f"{name}.toml", "--output", f"{name}.plan")
        check(optimum["result"]["hops"]["uplink"]["line_of_sight"], f"the {name} example gets a clear place and a plan")
    shutil.copy(ROOT / "tests/inputs/link.toml", work)
    _try_rasters(user)
    with shapefile.Writer(work / "zone") as zone:
        zone.field("name", "C")
        zone.poly([[(9.102, 47.312), (9.102, 47.313), (9.103, 47.313), (9.102, 47.312)]])
        zone.record("School")
    check("School" in user("uavirs", "import", "zone.shp", "--base", "link.toml"), "a shapefile is read")
    user("uavirs", "export", "mountain.toml", "--output", "mountain.kmz")
    check((work / "mountain.kmz").is_file(), "a route for DJI is written and read back")


def _try_rasters(user: User) -> None:
    work, heights_m = user.home / "first", np.full((64, 64), 500.5, dtype=np.float32)
    heights_m[5, 5] = np.nan  # a void to fill
    grid = {"height": 64, "width": 64, "count": 1, "dtype": "float32", "crs": "EPSG:25832", "nodata": np.nan}
    grid["transform"] = rasterio.Affine(30, 0, 506_800, 0, -30, 5_240_600)
    formats = {f"{name}.tif": {"driver": "GTiff", "compress": name} for name in ("lzw", "deflate", "zstd", "lerc")}
    for name, options in (formats | {"hill.img": {"driver": "HFA"}, "hill.bil": {"driver": "EHdr"}}).items():
        with rasterio.open(work / name, "w", **grid, **options) as file:
            file.write(heights_m, 1)
        user("uavirs", "import", name, "--base", "link.toml", "--output", "hill.toml")
        ground_m = json.loads(user("uavirs", "evaluate", "hill.toml", "--json"))["ground_m"]["source"]
        check(abs(ground_m - 500.5) < 1e-3, f"the projected raster {name} is read")


def try_tiles(user: User) -> None:
    work = user.home / "first"
    with contextlib.closing(sqlite3.connect(work / "jpeg.mbtiles")) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.execute("INSERT INTO tiles VALUES (0, 0, 0, ?)", [_picture(_TILE_COLOUR, "JPEG")])
    with write_pmtiles(work / "webp.pmtiles") as writer:
        writer.write_tile(zxy_to_tileid(0, 0, 0), _picture(_TILE_COLOUR, "WEBP"))
        writer.finalize({"tile_type": TileType.WEBP, "tile_compression": Compression.NONE}, {})
    for name in ("jpeg.mbtiles", "webp.pmtiles"):
        user("uavirs-gui", "--base-map", name, "--screenshot", "tiles.png")
        check(colour_count(work / "tiles.png", _TILE_COLOUR) > 5000, f"{name} is drawn as the base map")


class _Source(BaseHTTPRequestHandler):
    """Terrain that is 500 m high everywhere, and one house at Mill."""

    def _send(self, content: bytes) -> None:
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def do_GET(self) -> None:
        self._send(_picture((129, 244, 0), "PNG"))

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        corners = [(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]
        outline = [{"lat": 47.31 + north / 1e4, "lon": 9.1 + east / 1e4} for north, east in corners]
        house = {"type": "way", "tags": {"building": "yes", "height": "40"}, "geometry": outline}
        self._send(json.dumps({"elements": [house]}).encode())

    def log_message(self, *arguments: Any) -> None:
        pass


def try_a_download(user: User) -> None:
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (trusted := user.home / "authority.pem").write_bytes(authority.cert_pem.bytes())
    with HTTPServer(("127.0.0.1", 0), _Source) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        root = f"https://127.0.0.1:{server.server_port}"
        addresses = "--terrain-url", f"{root}/{{z}}/{{x}}/{{y}}.png", "--buildings-url", root
        command = "uavirs", "download", "link.toml", *addresses, "--output", "fetched.toml"
        check("cannot be trusted" in user(*command, status=2), "a server with an unknown certificate is refused")
        user(*command, status=0, SSL_CERT_FILE=str(trusted))
        server.shutdown()
    result = json.loads(user("uavirs", "evaluate", "fetched.toml", "--json"))
    is_there = abs(result["ground_m"]["source"] - 500) < 1e-3 and "inside a building" in " ".join(result["warnings"])
    check(is_there, "terrain and buildings are downloaded over HTTPS")
