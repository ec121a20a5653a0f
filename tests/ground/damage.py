"""Damages real terrain where a flight will pass, and measures the plan against the undamaged ground.

python -m tests.ground.damage 200 [TERRAIN]      tries that many flights for each kind of damage
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from scipy import ndimage

from engine.errors import InputError
from engine.evaluation import evaluate
from engine.exchange.writers.flight_plan import plan_of
from tests.flight.pilot import fly
from tests.ground.data import SHIPPED, on_ground, sampled, write_raster
from tests.support import LINK, changed

SIDE = 90  # cells


def _patch(rng, spot, most=5):
    mask = np.zeros((SIDE, SIDE), dtype=bool)
    size = rng.integers(1, most + 1, 2)
    top, left = spot - rng.integers(0, size)
    mask[top : top + size[0], left : left + size[1]] = True
    return mask


def _strip(rng, spot):
    turn, (rows, columns) = rng.uniform(0, np.pi), np.mgrid[:SIDE, :SIDE]
    return np.abs((rows - spot[0]) * np.cos(turn) + (columns - spot[1]) * np.sin(turn)) < rng.uniform(0.6, 2.5)


def holes(rng, heights, spots):
    for spot in spots:
        heights[_patch(rng, spot)] = np.nan


def zeros(rng, heights, spots):
    heights[_strip(rng, spots[0]) if rng.random() < 0.4 else _patch(rng, spots[0], 7)] = rng.choice([0, 0, -999])
    if rng.random() < 0.25:  # as resampling smears it
        heights[:] = np.where(heights > 0, heights, ndimage.uniform_filter(heights, 2))


def pits(rng, heights, spots):
    for spot in spots:
        heights[_patch(rng, spot)] -= rng.uniform(80, 400)


def spikes(rng, heights, spots):
    for spot in spots:
        heights[_patch(rng, spot, 3)] += rng.uniform(80, 1500)


def units(rng, heights, spots):
    """Gives the unit that the file states: rightly, in words that are not known, or not at all."""
    unit_m, stated = [(0.3048, "ft"), (0.1, "dm"), (0.3048, "pieds"), (0.3048, "Fuss"), (0.1, "")][rng.integers(5)]
    heights /= unit_m
    return stated


def unstated_feet(rng, heights, spots):
    """Only its steepness can betray this, so on gentle ground it passes for metres."""
    heights /= 0.3048


DAMAGES = {each.__name__: each for each in (holes, zeros, pits, spikes, units, unstated_feet)}


def try_damage(damage, seed, folder, terrain=SHIPPED / "cumberland.tif", **values):
    """The plan's least height above the true ground, away from home; None if no plan is written."""
    rng = np.random.default_rng([seed, list(DAMAGES).index(damage)])
    with rasterio.open(terrain) as file:
        top, left = (rng.integers(0, size - SIDE) for size in file.shape)
        heights, crs = file.read(1, window=((top, top + SIDE), (left, left + SIDE))).astype("f4"), file.crs
        transform = file.transform @ rasterio.Affine.translation(left, top)
    home = np.array([SIDE / 2, SIDE / 2]) + rng.uniform(-5, 5, 2)
    way = rng.uniform(6, 18) * np.exp(2j * np.pi * rng.random())
    hover = home + np.array([way.real, way.imag])
    shares = rng.choice([0, 1, *rng.uniform(0.2, 0.9, 4)], rng.integers(1, 3))
    stated = DAMAGES[damage](rng, heights, [(home + share * (hover - home)).astype(int) for share in shares])
    path = write_raster(folder / f"{seed}.tif", heights, transform, crs, nodata=np.nan)
    with rasterio.open(path, "r+") as file:
        file.units = [stated or ""]
    to_degrees, places = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform, {}
    for site, (row, column) in {"source": home, "uav": hover, "destination": home + 1.2 * (hover - home)}.items():
        places[f"{site}__longitude_deg"], places[f"{site}__latitude_deg"] = to_degrees(*transform @ (column, row))
    limits = {
        "uav__height_m": rng.uniform(25, 120),
        "uav__max_height_m": rng.choice([120.0, 400.0]),
        "uav__battery_wh": 2000,
    }
    scenario = on_ground(changed(LINK, **places, **limits), [path], **values)
    try:
        evaluate(scenario)
        (plan := plan_of(scenario, "uav")).refuse_if_unsafe()
    except InputError:
        return None
    track = fly(json.loads(plan.text)).track
    ground_m = sampled(terrain, track)
    return float((ground_m[0] + track[:, 2] - ground_m)[(track[:, :2] != track[0, :2]).any(axis=1)].min())


if __name__ == "__main__":
    for name in DAMAGES:
        with tempfile.TemporaryDirectory() as scratch:
            found = [try_damage(name, seed, Path(scratch), *sys.argv[2:]) for seed in range(int(sys.argv[1]))]
        flown = {seed: each for seed, each in enumerate(found) if each is not None}
        under = [seed for seed, each in flown.items() if each <= 0]
        print(f"{name}: {len(flown)} plans, the lowest {min(flown.values()):.1f} m up; under the ground: {under}")
