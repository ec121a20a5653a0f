"""Ground to test on: what ships, what is made here, and outside data that may not be copied."""

import json
import os
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from scipy import ndimage

from engine.scenario.geography import frame_of
from engine.scenario.reading import load_scenario
from tests.support import LINK, ROOT, changed

SHIPPED = ROOT / "resources" / "ground"
GROUND_INPUTS = ROOT / "tests" / "ground" / "inputs"
# With values from a separate, brute-force implementation.
CUMBERLAND = load_scenario(ROOT / "tests" / "ground" / "cumberland.toml")


def outside(name):
    if not (folder := os.environ.get("UAVIRS_TEST_DATA")):
        pytest.skip("UAVIRS_TEST_DATA does not name the folder of outside data")
    return Path(folder, name)


def on_ground(scenario=LINK, terrain=(), buildings=(), **values):
    files = {"ground__terrain": [str(each) for each in terrain], "ground__buildings": [str(each) for each in buildings]}
    return changed(scenario, **files, **{"hops__model": "terrain"} | values)


def write_raster(path, heights, transform, crs, mask=None, **options):
    profile = {"driver": "GTiff", "height": heights.shape[0], "width": heights.shape[1], "count": 1} | options
    with rasterio.open(path, "w", dtype=heights.dtype, crs=crs, transform=transform, **profile) as file:
        file.write(heights, 1)
        if mask is not None:
            file.write_mask(mask)
    return path


def sampled(path, places_deg, order=1):
    """Bilinear between the centres of the cells, by rasterio and SciPy alone."""
    with rasterio.open(path) as file:
        x, y = pyproj.Transformer.from_crs(4326, file.crs or 4326, always_xy=True).transform(*places_deg.T[1::-1])
        columns, rows = ~file.transform @ (np.asarray(x), np.asarray(y))
        return ndimage.map_coordinates(
            file.read(1).astype(float), [rows - 0.5, columns - 0.5], order=order, cval=np.nan
        )


def made_terrain(path, altitude, half_m=1500, cell_m=10, crs="EPSG:32632", **options):
    """`altitude` is a function of the metres east and north of Mill."""
    to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    (x, other), (y, _) = to_map.transform([9.1, 9.1 + 1 / 75_620], [47.31, 47.31])
    step, count = abs(other - x) * cell_m, 2 * half_m // cell_m
    transform = rasterio.Affine(step, 0, x - step * count / 2, 0, -step, y + step * count / 2)
    columns, rows = np.meshgrid(np.arange(count) + 0.5, np.arange(count) + 0.5)
    longitude, latitude = to_map.transform(*(transform @ (columns.ravel(), rows.ravel())), direction="INVERSE")
    east_m, north_m = frame_of(LINK).all_to_metres(np.column_stack([latitude, longitude])).T
    heights = np.broadcast_to(altitude(east_m, north_m), east_m.shape).reshape(count, count)
    return write_raster(path, heights.astype("f4"), transform, crs, **options)


def ridge(east_m, north_m):
    """70 m high, between Mill and Orchard."""
    return 500 + 70 * np.exp(-(((east_m - 220) / 60) ** 2))


def footprint(*rings_m, **properties):
    rings = [[list(frame_of(LINK).to_degrees(*corner))[::-1] for corner in [*ring, ring[0]]] for ring in rings_m]
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}}


def made_buildings(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
