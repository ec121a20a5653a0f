"""Servers on loopback that answer as Terrain Tiles, Overpass, WorldCover and a tile server do."""

import contextlib
import functools
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import numpy as np
import rasterio

from engine.exchange._png import png_bytes
from engine.scenario.geography import frame_of
from tests.ground.data import ridge
from tests.support import LINK, box

FRAME = frame_of(LINK)
NORTH_COLOUR, SOUTH_COLOUR = (200, 30, 160), (20, 190, 220)  # of Mill's latitude


def pixel_degrees(zoom, column, row):
    """After OpenStreetMap's page on slippy map tile names."""
    x, y = np.meshgrid(column + (np.arange(256) + 0.5) / 256, row + (np.arange(256) + 0.5) / 256)
    return np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y / 2**zoom)))), x / 2**zoom * 360 - 180


def terrain_tile(zoom, column, row, altitude=ridge):
    places = np.column_stack([each.ravel() for each in pixel_degrees(zoom, column, row)])
    coded = np.rint((altitude(*FRAME.all_to_metres(places).T).reshape(256, 256) + 32768) * 256).astype(int)
    return png_bytes(np.dstack([coded >> 16, coded >> 8 & 255, coded & 255]).astype(np.uint8))


def map_tile(zoom, column, row):
    is_north = pixel_degrees(zoom, column, row)[0] > FRAME.latitude_deg
    return png_bytes(np.where(is_north[..., None], NORTH_COLOUR, SOUTH_COLOUR).astype(np.uint8))


def way(corners_m, **members):
    return {
        "type": "way",
        "geometry": [dict(zip(("lat", "lon"), FRAME.to_degrees(*each), strict=True)) for each in corners_m],
    } | members


def overpass_answer(**members):
    house, court, yard = (box(60, -90, 110, -50), box(300, -150, 400, -60), box(330, -120, 370, -90))
    halves = [way(court[:3], role="outer"), way([*court[2:], court[0]], role="outer")]
    elements = [
        way([*house, house[0]], tags={"building": "yes", "height": "12.5 m"}),
        {
            "type": "relation",
            "tags": {"building": "yes", "type": "multipolygon", "building:levels": "5"},
            "members": [*halves, way([*yard, yard[0]], role="inner")],
        },
    ]
    return json.dumps({"elements": elements} | members).encode()


@functools.cache
def land_cover_tile(name, per_degree=1200):
    """A cloud-optimised tile with a table of colours, as ESA's are: woods east of Mill, and grass west of it."""
    south, west = int(name[1:3]) * (-1) ** (name[0] == "S"), int(name[4:]) * (-1) ** (name[3] == "W")
    longitudes = west + (np.arange(3 * per_degree) + 0.5) / per_degree
    classes = np.tile(np.where(longitudes > FRAME.longitude_deg, 10, 30).astype("u1"), (3 * per_degree, 1))
    transform = rasterio.Affine(1 / per_degree, 0, west, 0, -1 / per_degree, south + 3)
    layout = {"width": len(classes), "height": len(classes), "count": 1, "dtype": "uint8", "nodata": 0}
    with rasterio.MemoryFile() as memory:
        options = {"driver": "COG", "blocksize": 128, "compress": "none", "overviews": "none"}
        with memory.open(crs="EPSG:4326", transform=transform, **layout, **options) as file:
            file.write(classes, 1)
            file.write_colormap(1, {10: (0, 100, 0), 30: (255, 255, 76)})
        return memory.read()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.requests.append((self.path, self.headers["User-Agent"], parse_qs(body).get("data", [""])[0]))
        kind, *numbers = self.path.removesuffix(".png").split("/")[1:]
        if fault := self.server.faults.get(kind):
            with contextlib.suppress(OSError):
                fault(self)
        elif kind == "trees":
            self.send_range(land_cover_tile(*numbers))
        else:
            self.send(
                {"terrain": terrain_tile, "tiles": map_tile, "buildings": overpass_answer}[kind](*map(int, numbers))
            )

    do_POST = do_GET

    def do_CONNECT(self):
        """As a proxy that wants a login."""
        self.send(status=407)

    def send(self, content=b"", status=200, missing=0, **headers):
        self.send_response(status)
        for name, value in ({"Content_Length": len(content) + missing} | headers).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(content)

    def send_range(self, whole):
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        part = whole[first : last + 1]
        self.server.bytes_sent += len(part)
        self.send(part, 206, Content_Range=f"bytes {first}-{first + len(part) - 1}/{len(whole)}")

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving():
    """`faults` takes, by kind, a function that answers in the server's place. `over` is set at the end."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.requests, server.faults, server.over = [], {}, threading.Event()
    root = f"http://127.0.0.1:{server.server_port}"
    server.addresses = {kind: f"{root}/{kind}/{{z}}/{{x}}/{{y}}.png" for kind in ("terrain", "tiles")}
    server.addresses["buildings"] = f"{root}/buildings"
    server.addresses["trees"], server.bytes_sent = f"{root}/trees/{{tile}}", 0
    thread = threading.Thread(target=server.serve_forever, args=[0.02])
    thread.start()
    try:
        yield server
    finally:
        server.over.set()
        server.shutdown()
        server.server_close()
        thread.join()
