# One folder with both commands. bundle.py runs this, after it has made the icons.
import json
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

sys.path.insert(0, SPECPATH)
import trimming
from environments import ROOT, version

BUILD = ROOT / "build"

analysis = Analysis(
    [str(ROOT / "main.py"), str(ROOT / "engine" / "cli" / "__main__.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources"), "engine/_data/resources"),
        (str(ROOT / "docs"), "engine/_data/docs"),
        *collect_data_files("rasterio", includes=["gdal_data", "proj_data"]),
        # For the versions in the About box.
        *(entry for name in ("PySide6_Essentials", "pyqtgraph", "numpy", "scipy", "numba") for entry in copy_metadata(name)),
    ],
    # Loaded on first use.
    hiddenimports=[*(f"scipy.{name}" for name in ("io", "linalg", "ndimage", "optimize", "special")), *trimming.RASTERIO_MODULES],
    excludes=trimming.UNUSED_MODULES,
    noarchive=True,  # an archive would be built into each of the two programs
    # numba caches only functions whose source file it can see.
    module_collection_mode={
        "engine.analysis.field.kernels": "py",
        "engine.ground._checking.kernels": "py",
        "engine.ground._footprint_kernel": "py",
        "engine.ground.kernels": "py",
        "engine.simulation.kernels": "py",
    },
)
binaries, datas = trimming.trimmed(analysis.binaries, analysis.datas, BUILD / "stripped")
modules = [getattr(node, "filename", None) for node in analysis.graph.iter_graph()]
(BUILD / "bundled.json").write_text(json.dumps([*filter(None, modules), *(source for _, source, _ in binaries)]))
archive = PYZ(analysis.pure)


def program(name, script, other, console):
    scripts = [entry for entry in analysis.scripts if entry[0] != other]
    assert script in [entry[0] for entry in scripts]
    icon = str(BUILD / "uavirs.ico") if sys.platform == "win32" else None
    return EXE(archive, scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)


folder = COLLECT(
    program("uavirs-gui", "main", "__main__", console=False),
    program("uavirs", "__main__", "main", console=True),
    binaries,
    datas,
    name="uavirs-planner",
    upx=False,
)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="UAV-IRS Planner.app",
        icon=str(BUILD / "uavirs.icns"),
        bundle_identifier="org.uavirs.planner",
        version=version(),
        # The console program would otherwise make it a background app with no Dock icon.
        info_plist={"CFBundleExecutable": "uavirs-gui", "LSBackgroundOnly": False, "NSHighResolutionCapable": True},
    )
