"""Holds the searches for coverage and for time against dense grids, on random problems in three mountain ranges.

python -m tests.service.exhaustive area|time 30      needs UAVIRS_TEST_DATA
"""

import sys

import numpy as np

from engine.analysis._coverage import link_gaps
from engine.errors import InputError
from engine.flight.airspace import Airspace
from engine.optimization._judging import assessed
from engine.optimization._screening import Screen, Served
from engine.optimization.design import Design
from engine.optimization.optimum import optimize
from engine.progress import SILENT
from engine.scenario._targets import with_targets
from engine.scenario.editing import with_uav_midway
from engine.scenario.geography import frame_of
from tests.service.cases import RANGES, stored
from tests.support import box, changed


def problem(kind, seed):
    """A stored scenario with its stations moved, another band, and for every other one the field's margins."""
    random = np.random.default_rng(seed)
    scenario = stored(kind, RANGES[seed % 3])[0]
    source_m, turn = random.uniform(-3000, 3000, 2), np.exp(2j * np.pi * random.random()) * random.uniform(2000, 5000)
    destination_m = source_m + np.array([turn.real, turn.imag])
    values = {"radio__frequency_hz": random.choice([450e6, 900e6, 2.4e9]).item()}
    for site, place_m in (("source", source_m), ("destination", destination_m)):
        latitude, longitude = frame_of(scenario).to_degrees(*place_m)
        values |= {f"{site}__latitude_deg": latitude, f"{site}__longitude_deg": longitude}
    if seed % 2:
        values |= {"hops__shadowing_db": 2.5, "requirement__margin_db": 2, "requirement__drift_m": 3}
    scenario, middle_m = with_uav_midway(changed(scenario, **values)), np.array([turn.real, turn.imag])
    if kind == "time":
        return scenario
    hut_m, start_m, corner_m = middle_m + random.uniform(-1500, 1500, (3, 2))
    targets = [{"place_m": hut_m.tolist()}, {"track_m": (start_m + random.normal(0, 450, (4, 2)).cumsum(0)).tolist()}]
    targets += [{"corners_m": box(*corner_m.tolist(), *(corner_m + 900).tolist())}] * (seed % 4 == 0)
    return with_targets(changed(scenario, destination__radius_m=random.uniform(300, 1000)), targets)


def allowed(screen, places):
    places = places[Airspace.of(screen.scenario).allows(*places.T)]
    places = places[screen.on_station_s(places) > 30]
    return places[screen.uplink_gaps(places) <= 0] if len(places) else places


def grid(middle_m, half_m, step_m, heights_m):
    axis_m = np.arange(-half_m, half_m + 1, step_m)
    return np.stack(np.meshgrid(middle_m[0] + axis_m, middle_m[1] + axis_m, heights_m), axis=-1).reshape(-1, 3)


def widest(scenario):
    """Every 100 m over 20 km on 100 points; then every 15 m round the best twelve; and the best of those in full."""
    screen = Screen(scenario, "uav", "exact", SILENT)
    points, weights = screen.samples.thinned(100)

    def best_of(places, count):
        places = allowed(screen, places)
        return (
            places[np.argsort(-Served(screen.gaps(places, points), weights).coverage)[:count]]
            if len(places)
            else places
        )

    peaks = best_of(grid(screen.samples.places_m[0] / 2, 10_000, 100, [120]), 12)
    finer = [best_of(grid(peak, 75, 15, [120]), 3) for peak in peaks]
    judged = [assessed(scenario, Design("uav", *row, 1, 30))[0] for rows in finer for row in rows.tolist()]
    return max((each.coverage.share for each in judged if each.feasible), default=0)


def longest(scenario):
    """Every 40 m over 12 km at three heights; the 150 longest that work are flown."""
    screen = Screen(scenario, "uav", "exact", SILENT)
    places = allowed(screen, grid((0, 0), 6000, 40, [30, 60, 120]))
    places = places[link_gaps(screen.batch(places), ["uav"], "exact")[0] <= 0] if len(places) else places
    places = places[np.argsort(-screen.on_station_s(places))[:150]] if len(places) else places
    judged = [assessed(scenario, Design("uav", *row, 1, 30))[0] for row in places.tolist()]
    return max((each.metrics.on_station_s.item() for each in judged if each.feasible), default=0)


if __name__ == "__main__":
    kind = sys.argv[1]
    for seed in range(*map(int, sys.argv[2:])):
        try:
            best = optimize(scenario := problem(kind, seed)).best
        except InputError as error:  # a station on a void
            print(seed, "refused:", error)
            continue
        ours = (best.metrics.coverage if kind == "area" else best.metrics.on_station_s).item() * best.feasible
        print(f"{seed}: search {ours:.3f}, grid {(widest if kind == 'area' else longest)(scenario):.3f}", flush=True)
