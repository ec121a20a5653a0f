"""Fills the tests' cache of compiled kernels. Without it, each worker would compile every kernel for itself."""

from pathlib import Path
from unittest.mock import patch

from engine.analysis.field import compiling as field
from engine.ground import tracing
from engine.simulation import compiling as simulation

KERNELS = Path(__file__).resolve().parent.parent / ".pytest_cache" / "kernels"

if __name__ == "__main__":
    with patch("engine.compiling.cache_folder", lambda: KERNELS):
        for module, build in ((field, field.kernel), (simulation, simulation.kernel), (tracing, tracing.ground_kernel)):
            for name in module._SIGNATURES:
                build(name)
