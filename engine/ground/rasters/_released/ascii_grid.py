from pathlib import Path

from engine.ground.rasters.opening import open_raster
from engine.ground.rasters.raster import Raster
from engine.stored import Stored


def open_ascii_grid(path: Path) -> Raster:
    """Opens an ASCII grid. `open_rasters` opens every format."""
    return open_raster(Stored(path), "ascii grid")
