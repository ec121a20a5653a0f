"""The table of a scenario that says what the ground is."""

from typing import Annotated

from engine.scenario.declarations import Choice, Files, Number
from engine.scenario.table import Table

_ORDER = "Relative to the scenario. The first that covers a place counts."


class Ground(Table):
    terrain: Annotated[tuple[str, ...], Files("Terrain", f"GeoTIFF, SRTM .hgt or ASCII grids. {_ORDER}")] = ()
    buildings: Annotated[
        tuple[str, ...], Files("Buildings", f"GeoJSON, OpenStreetMap, or rasters of heights above the ground. {_ORDER}")
    ] = ()
    building_height_m: Annotated[
        float,
        Number(
            "Assumed height",
            "Of a building that gives neither its height nor its levels.",
            "m",
            1,
            1000,
            applies=lambda ground: bool(ground.buildings),
        ),
    ] = 15.0
    storey_height_m: Annotated[
        float,
        Number(
            "Storey height",
            "For a building that gives only its levels.",
            "m",
            1,
            20,
            applies=lambda ground: bool(ground.buildings),
        ),
    ] = 3.0
    altitude_m: Annotated[
        float | None,
        Number(
            "Level ground at",
            "Where there is no terrain: the altitude above the sea, for zones whose limits are measured from there.",
            "m",
            -500,
            9000,
            unset="unknown",
            applies=lambda ground: not ground.terrain,
        ),
    ] = None
    raster_unit: Annotated[
        str,
        Choice(
            "Unit of rasters",
            "Of the heights in a raster that states none.",
            {"m": "Metres", "ft": "Feet"},
            advanced=True,
            applies=lambda ground: ground.has_files,
        ),
    ] = "m"
    reach_m: Annotated[
        float | None,
        Number(
            "Reach",
            "How far from the middle of the link the ground is read and searched.",
            "m",
            100,
            500_000,
            unset="automatic",
            advanced=True,
            applies=lambda ground: ground.has_files,
        ),
    ] = None

    @property
    def has_files(self) -> bool:
        return bool(self.terrain or self.buildings)
