"""Plain-word warnings about the ground, and why a result may be missing."""

import math
from collections.abc import Iterator
from itertools import compress
from pathlib import Path

import numpy as np

from engine._findings import Finding, of_ground
from engine.ground import cells
from engine.ground.land import land_of
from engine.ground.real_land import RealLand
from engine.scenario.geography import position_m
from engine.scenario.links import located
from engine.scenario.model import HOPS, SITES, Scenario
from engine.wording import distance, listed

__all__ = [
    "TERRAIN_TILES_CREDIT",
    "credits",
    "ground_warnings",
    "heights_near_the_link",
    "roofs_over_antennas",
    "unseen_ground",
    "why_unknown",
]

TERRAIN_TILES_CREDIT = "Terrain Tiles: Mapzen, USGS, NOAA and others"
# The statements that the sources of Terrain Tiles ask for, from tilezen/joerd, docs/attribution.md.
TERRAIN_TILES_SOURCES = "; ".join(
    (
        "3DEP, GMTED2010 and SRTM data courtesy of the U.S. Geological Survey",
        "ETOPO1: U.S. National Oceanic and Atmospheric Administration",
        "ArcticDEM: DEM(s) were created from DigitalGlobe, Inc., imagery and funded under National Science Foundation "
        "awards 1043681, 1559691, and 1542736",
        "Australia: © Commonwealth of Australia (Geoscience Australia) 2017",
        "Austria: © offene Daten Österreichs – Digitales Geländemodell (DGM) Österreich",
        "Canada: contains information licensed under the Open Government Licence – Canada",
        "Europe: produced using Copernicus data and information funded by the European Union - EU-DEM layers",
        "Mexico: INEGI, Continental relief, 2016",
        "New Zealand: Copyright 2011 Crown copyright (c) Land Information New Zealand and the New Zealand Government "
        "(All rights reserved)",
        "Norway: © Kartverket",
        "United Kingdom: © Environment Agency copyright and/or database right 2015. All rights reserved",
    )
)
# As ESA's Product User Manual asks for it; the licence is CC BY 4.0.
WORLDCOVER_CREDIT = (
    "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed by ESA WorldCover "
    "consortium"
)
STARTING_GROUND_ERROR_M = 5.0  # of a new link, until its terrain comes and `usual_ground_error_m` can be known
_OVER_THE_ROOF_M = 2.0
_ERROR_PER_CELL, _MOST_USUAL_ERROR_M = 0.15, 30
_NEAR_M = 300.0
_EDGE_M = 60.0  # beyond the outermost building, a street or a square may still be mapped


def why_unknown(scenario: Scenario, land: RealLand, what: str, place_m: tuple[float, float]) -> str:
    """A message that says why the ground is not known at a place, and what to do about it.

    `what` lies at the place, or is a path that ends there.
    """
    if not land.was_read(*place_m):
        return (
            f"{what} reaches beyond the ground that is read, {distance(land.half_m)} round the middle of the link, so "
            "there is no result; ground.reach_m widens it"
        )
    files = listed([located(name).name for name in scenario.ground.terrain[:4]], "or")
    cause = f"{what} meets ground that is not in {files}, so there is no result; add terrain that covers it"
    removals = land.data.terrain.removals if land.data.terrain else []
    return ". ".join([cause, *(each.removesuffix(".") for each in removals)])


def unseen_ground(scenario: Scenario) -> list[Finding]:
    """A warning for a link that is placed on the Earth with no file of ground; else none."""
    is_unseen = scenario.is_geographic and not scenario.ground.has_files
    return [of_ground.no_ground_loaded()] if is_unseen else []


def roofs_over_antennas(scenario: Scenario) -> dict[str, float]:
    """For each station whose antenna is inside a building, the height that would put it on the roof."""
    if not isinstance(land := land_of(scenario), RealLand):
        return {}
    found = {}
    for site in SITES[:2]:
        cell = land.built(*position_m(scenario, site))
        if cells.is_indoors(cell, getattr(scenario, site).antenna_height_m):
            found[site] = float(math.ceil(cells.heights_m(cell) + _OVER_THE_ROOF_M))
    return found


def heights_near_the_link(scenario: Scenario) -> list[int]:
    """How many buildings near the link have a stated height, one from their levels, and an assumed one."""
    if not isinstance(land := land_of(scenario), RealLand) or not (buildings := land.data.buildings):
        return [0, 0, 0]
    sites_m = np.array([position_m(scenario, site) for site in SITES])
    low, high = np.sort(land.frame.all_to_degrees(np.array([sites_m.min(0) - _NEAR_M, sites_m.max(0) + _NEAR_M])), 0)
    is_near = ((buildings.places_deg >= low) & (buildings.places_deg <= high)).all(axis=1)
    return list(map(int, np.bincount(buildings.grounds[is_near], minlength=3)))


def _about_the_buildings(scenario: Scenario, land: RealLand) -> Iterator[Finding]:
    if not land.data.buildings:
        return
    sites_m, ground = np.array([position_m(scenario, site) for site in SITES]), scenario.ground
    if outside := list(compress(SITES, ~land.has_buildings_at(sites_m, _EDGE_M))):
        yield of_ground.sites_beyond_buildings(sites=outside)
    stated, by_levels, assumed = heights_near_the_link(scenario)
    if by_levels or assumed:
        yield of_ground.building_heights_assumed(
            stated=stated,
            by_levels=by_levels,
            assumed=assumed,
            height_m=ground.building_height_m,
            storey_m=ground.storey_height_m,
        )


def _sites_beyond_trees(scenario: Scenario, land: RealLand) -> list[str]:
    sites_m = np.array([position_m(scenario, site) for site in SITES])
    return list(compress(SITES, ~land.knows_trees_at(*sites_m.T)))


def knows_the_trees(scenario: Scenario) -> bool:
    """Whether the files of trees reach all three sites."""
    return isinstance(land := land_of(scenario), RealLand) and not _sites_beyond_trees(scenario, land)


def usual_ground_error_m(scenario: Scenario) -> float:
    """The error to allow for in the scenario's terrain, from the size of its cells. Zero if it has no terrain.

    The rule is ours. It gives 1 m for lidar, 5 m for cells of 30 m, and 14 m for cells of 90 m, which round off ridges.
    """
    if not isinstance(land := land_of(scenario), RealLand) or not (terrain := land.data.terrain):
        return 0.0
    cell_m = max(terrain.lattice.cell_m(land.data.area.centre_deg))
    return float(min(math.ceil(_ERROR_PER_CELL * cell_m), _MOST_USUAL_ERROR_M))


def _about_the_trees(scenario: Scenario, land: RealLand) -> Iterator[Finding]:
    if not land.data.trees:
        return
    if outside := _sites_beyond_trees(scenario, land):
        yield of_ground.sites_beyond_trees(sites=outside)
    if land.data.trees.assumes_heights:
        yield of_ground.tree_heights_assumed(height_m=scenario.ground.tree_height_m)


def ground_warnings(scenario: Scenario) -> Iterator[Finding]:
    """Warnings about the antennas' places on the ground, and about what its files lack or assume."""
    if not isinstance(land := land_of(scenario), RealLand):
        return
    roofs_m = roofs_over_antennas(scenario)
    for site in SITES[:2]:
        if site in roofs_m:
            yield of_ground.antenna_inside_building(site=site, on_roof_m=roofs_m[site])
        elif getattr(scenario, site).antenna_height_m == 0:
            yield of_ground.antenna_on_ground(site=site)
    if hops_ignoring_ground := [hop for hop in HOPS if getattr(scenario, hop).model != "terrain"]:
        yield of_ground.model_ignores_ground(hops=hops_ignoring_ground)
    if not scenario.ground.terrain:
        yield of_ground.buildings_without_terrain() if scenario.ground.buildings else of_ground.trees_without_terrain()
    yield from _about_the_buildings(scenario, land)
    yield from _about_the_trees(scenario, land)
    yield from (of_ground.ground_file_notice(notice=notice) for notice in dict.fromkeys(land.notices))


def unused_height_columns(scenario: Scenario) -> list[str]:
    """The attributes of the buildings' files that may hold the heights which are now assumed."""
    land = land_of(scenario)
    return land.data.buildings.unused_columns if isinstance(land, RealLand) and land.data.buildings else []


def credits(scenario: Scenario, in_full: bool = False) -> list[str]:
    """The credits of the ground's data that the planner can know of. The short ones fit on the map."""
    names = [Path(name).name.lower() for name in scenario.ground.files]
    found = []
    if "shipped:cumberland.tif" in names:
        found.append("Terrain: U.S. Geological Survey")
    if any("-terrain-tiles" in name for name in names):
        found.append(f"{TERRAIN_TILES_CREDIT}. {TERRAIN_TILES_SOURCES}" if in_full else TERRAIN_TILES_CREDIT)
    if any("worldcover" in name for name in names):
        found.append(WORLDCOVER_CREDIT if in_full else "© ESA WorldCover")
    if any(".osm" in name or name.endswith(".pbf") for name in names):
        found.append("© OpenStreetMap contributors, ODbL")
    return found
