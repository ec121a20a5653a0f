"""What is remembered between launches. A damaged or unwritable file means the defaults, never a failure."""

import contextlib
import json
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.files import write_atomically
from engine.locations import state_folder

_RECENT_FILES = 8


def _path() -> Path:
    return state_folder() / "settings.json"


def _read() -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, RecursionError):
        stored = json.loads(_path().read_text("utf-8"))
        if isinstance(stored, dict):
            return stored
    return {}


def recall(name: str) -> str:
    value = _read().get(name)
    return value if isinstance(value, str) else ""


def remember(**values: object) -> None:
    """Read again first, so that two open windows do not undo each other's."""
    with contextlib.suppress(OSError, InputError):
        state_folder().mkdir(parents=True, exist_ok=True)
        write_atomically(_path(), json.dumps(_read() | values, indent=1))


def recent_files() -> list[Path]:
    names = _read().get("recent")
    return [Path(name) for name in names if isinstance(name, str)][:_RECENT_FILES] if isinstance(names, list) else []


def add_recent_file(path: Path) -> None:
    remember(recent=list(dict.fromkeys(str(each) for each in [path.absolute(), *recent_files()]))[:_RECENT_FILES])
