"""What PyInstaller would bundle, and the planner does not use."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

Entry = tuple[str, str, str]  # place in the bundle, source, kind

UNUSED_MODULES = [
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "UiTools", "PrintSupport", "DBus")),
    *(f"scipy.{name}" for name in ("cluster", "datasets", "integrate", "odr", "signal", "stats")),
    *(f"pyqtgraph.{name}" for name in ("examples", "opengl", "jupyter")),
    *(f"numba.np.ufunc.{name}" for name in ("omppool", "tbbpool")),  # the kernels are serial
    *(
        "pydoc_data",
        "scipy.io._fast_matrix_market._fmm_core",
        "_uuid",
        "tkinter",
        "setuptools",
        "pkg_resources",
        "readline",
        "curses",
        "cffi",
        "cryptography",
        "_hashlib",
    ),
]
# Its compiled modules import these, which PyInstaller cannot see.
RASTERIO_MODULES = [f"rasterio.{name}" for name in ("sample", "vrt", "serde", "control", "rpc", "_features", "_warp")]
_USED_PLUGINS = re.compile(
    r"(lib)?(qxcb|qwindows|qcocoa|qoffscreen|qsvg|qsvgicon|qico|qjpeg|qwebp|qxdgdesktopportal|composeplatforminputcontextplugin"
    r"|ibusplatforminputcontextplugin)\.\w+"
)
_UNUSED_FILES = re.compile(
    r"/translations/|opengl32sw|pyqtgraph/icons/peegee|colors/maps/(CET|PAL)|-info/(RECORD|sboms)"
)
# A desktop has the other system libraries, in versions that suit its own drivers and fonts.
_SYSTEM_LIBRARIES_TO_KEEP = re.compile(r"lib(python|ffi|bz2|lzma|xcb-(cursor|icccm|image|keysyms|render-util|util)\.)")


def needed_libraries(binary: Path | str) -> list[str]:
    headers = subprocess.run(["objdump", "-p", binary], capture_output=True, text=True).stdout
    return re.findall(r"NEEDED\s+(\S+)", headers)


def is_from_the_system(source: str) -> bool:
    return source.startswith(("/lib", "/usr/lib")) and "/python3" not in source and "site-packages" not in source


def _is_used(place: str) -> bool:
    path = Path(place)
    if "plugins" in path.parts and "PySide6" in path.parts:
        return bool(_USED_PLUGINS.fullmatch(path.name))
    return not _UNUSED_FILES.search(path.as_posix())


def _reachable(binaries: list[Entry]) -> list[Entry]:
    """Libraries stay only if a module or a plugin that stays is linked to them."""
    kept = [entry for entry in binaries if not re.search(r"\.so\.\d", entry[0]) or entry[0].startswith("libpython")]
    for entry in kept:  # the list grows as it is walked
        needed = needed_libraries(entry[1])
        kept += [other for other in binaries if Path(other[0]).name in needed and other not in kept]
    return kept


def _stripped(entry: Entry, folder: Path) -> Entry:
    place, source, kind = entry
    if not re.search(r"libpython|lib-dynload|llvmlite|numba/", source):  # strip corrupts what auditwheel has patched
        return entry
    copy = folder / place
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, copy)
    copy.chmod(0o755)
    subprocess.run(["strip", "--strip-unneeded", copy], check=True)
    return place, str(copy), kind


def trimmed(binaries: list[Entry], datas: list[Entry], scratch: Path) -> tuple[list[Entry], list[Entry]]:
    binaries, datas = ([entry for entry in entries if _is_used(entry[0])] for entries in (binaries, datas))
    if sys.platform != "linux":
        return binaries, datas
    binaries = [
        each for each in binaries if not is_from_the_system(each[1]) or _SYSTEM_LIBRARIES_TO_KEEP.match(each[0])
    ]
    binaries = [_stripped(entry, scratch) for entry in _reachable(binaries)]
    places = {entry[0] for entry in binaries}
    return binaries, [entry for entry in datas if entry[2] != "SYMLINK" or entry[1] in places]
