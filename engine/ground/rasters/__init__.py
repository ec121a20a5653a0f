"""Grids of heights in files, read by GDAL. Only the part that is asked for is read."""

from pathlib import Path

# Modules that were released directly under this package stay importable there.
__path__.append(str(Path(__file__).with_name("_released")))
