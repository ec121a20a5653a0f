"""Compiles each kernel on first use, into a per-user cache that may be damaged or unwritable."""

import contextlib
import hashlib
import logging
import os
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event

from engine import __version__
from engine.locations import cache_folder
from engine.progress import SILENT, Progress
from engine.simulation import kernels

_SIGNATURES = {
    "surface_powers": "void(u4[::1], f4[::1], f8, f4[::1], i8[::1], f8[:, ::1])",
    "tally": "void(f8[:, ::1], f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[:, :, ::1])",
    "tilted_surface": "void(u4[::1], f4[:, ::1], f8[:, ::1], f4[:, ::1], f4[:, ::1], f4[::1], f8[:, ::1])",
}
_SEAL = "checksum"

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())
_lock = threading.Lock()
_compiled: dict[str, Callable[..., None]] = {}


def kernel(name: str, progress: Progress = SILENT) -> Callable[..., None]:
    """The compiled kernel. It runs without the GIL, on the thread that calls it."""
    while name not in _compiled:
        progress.check()
        if _lock.acquire(timeout=0.05):
            try:
                if name not in _compiled:
                    _compiled[name] = _load_or_compile(name, progress)
            finally:
                _lock.release()
    return _compiled[name]


class _StopBetweenPasses(event.Listener):
    """Lets a cancelled job leave the compiler, which otherwise holds it for seconds."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._thread = progress, threading.get_ident()

    def on_start(self, _event: object) -> None:
        if threading.get_ident() == self._thread:
            self._progress.check()

    def on_end(self, _event: object) -> None:
        pass


def _load_or_compile(name: str, progress: Progress) -> Callable[..., None]:
    folder = cache_folder() / f"kernels-{__version__}" / name
    for cache in (folder, None):
        try:
            with event.install_listener("numba:run_pass", _StopBetweenPasses(progress)):
                return _compile(name, cache)
        except Exception:
            progress.check()  # numba wraps whatever is raised inside it
            if cache is None:
                raise
            _log.warning("The kernel cache %s cannot be used; compiling without it", folder, exc_info=True)
    raise AssertionError


def _compile(name: str, cache: Path | None) -> Any:
    # Sums vectorise only if they may be reordered.
    math = kernels.ORDERED_MATH | ({"reassoc"} if name == "tally" else set())
    compiled = numba.njit(nogil=True, fastmath=math, error_model="numpy")(getattr(kernels, name))
    if cache:
        _open_cache(compiled, cache)
    compiled.compile(_SIGNATURES[name])
    compiled.disable_compile()
    if cache and compiled.stats.cache_misses:
        (cache / _SEAL).write_text(_checksum(cache))
    return compiled


class _SourceLocator(caching.UserProvidedCacheLocator):
    """Frozen, numba would tie the cache to the executable, and the two commands would keep replacing it."""

    def get_source_stamp(self) -> str:
        return hashlib.sha256(Path(kernels.__file__).read_bytes()).hexdigest()


def _open_cache(compiled: Any, folder: Path) -> None:
    # The cache holds machine code, so a damaged byte could crash the process rather than raise.
    sealed = ""
    with contextlib.suppress(OSError, UnicodeError):
        sealed = (folder / _SEAL).read_text()
    if folder.exists() and sealed != _checksum(folder):
        shutil.rmtree(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(folder)
    config = numba.config
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}.{_SourceLocator.__name__}"
    try:
        compiled.enable_caching()
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual


def _checksum(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.nb[ic]")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
