"""A scenario with every file that it names, as one folder or one zip that can be moved or sent."""

import contextlib
import itertools
import os
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from engine._stored import Stored
from engine.errors import InputError, excerpt
from engine.exchange.readers._logs.reading import is_log
from engine.ground.formats import SIDE_SUFFIXES, stored_format
from engine.ground.rasters._virtual import sources_of, with_sources_named
from engine.limits import MAX_PACKAGE_BYTES, MAX_PACKAGE_FILES
from engine.progress import SILENT, Progress
from engine.scenario.links import renamed
from engine.scenario.model import HOPS, Scenario
from engine.scenario.writing import scenario_text

SCENARIO_NAME = "scenario.toml"

_CHUNK_BYTES = 4_000_000


def _side_files(path: Path) -> list[Path]:
    """Those that describe a file and are read with it, such as a shapefile's .dbf, in either case."""
    endings = (*SIDE_SUFFIXES, "-wal")
    wanted = {f"{start}{ending}".lower() for start in (path.stem, path.name) for ending in endings}
    return sorted(each for each in path.parent.iterdir() if each.name.lower() in wanted and each.is_file())


class _Contents:
    """What goes into a package: a file or new content for each name within it."""

    def __init__(self, scenario: Scenario) -> None:
        self.entries: dict[str, Path | bytes] = {}
        self.notices: list[str] = []
        self._names: dict[Path, str] = {}
        self._ground, self._logs = scenario.ground.files, {getattr(scenario, hop).calibration_log for hop in HOPS}

    def name_of(self, name: str) -> str:
        """Takes in a file that the scenario names, and gives its name within the package."""
        # Nothing else reads a log's name, so a scenario from elsewhere could name any private file there unnoticed.
        if name in self._logs and not (Path(name).is_file() and is_log(Path(name))):
            fault = "does not look like a flight's log" if Path(name).is_file() else "was not found"
            self.notices.append(f"The log {Path(name).name} {fault} and is left out. Its calibration is kept.")
            return Path(name).name
        return self._add(Path(name), "ground" if name in self._ground else "logs" if name in self._logs else "antennas")

    def _add(self, path: Path, kind: str) -> str:
        if path in self._names:
            return self._names[path]
        if not path.is_file():
            raise InputError(f"{path}: no such file, so the package would not be whole")
        files = [path, *(_side_files(path) if kind == "ground" else ())]
        # Files keep their names, from which their format, place and credit are read. Namesakes get a folder each.
        taken = {name.lower() for name in self.entries}
        folders = itertools.chain([kind], (f"{kind}/{number}" for number in itertools.count(2)))
        folder = next(each for each in folders if not any(f"{each}/{file.name}".lower() in taken for file in files))
        self.entries |= {f"{folder}/{file.name}": file for file in files}
        self._names[path] = name = f"{folder}/{path.name}"
        if kind == "ground" and path.suffix.lower() != ".zip" and stored_format(Stored(path)) == "vrt":
            sources = [self._add(each.file.path, kind) for each in sources_of(Stored(path))]
            relative = [Path(os.path.relpath(each, folder)).as_posix() for each in sources]
            self.entries[name] = with_sources_named(Stored(path), relative)
        return name


def _chunks(content: Path | bytes, progress: Progress) -> Iterator[bytes]:
    if isinstance(content, bytes):
        yield content
        return
    with content.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            progress.check()
            yield chunk


@contextlib.contextmanager
def _drafted(target: Path) -> Iterator[Path]:
    """A name beside the target to write to. It takes the target's place once it is whole, or else it is removed."""
    draft = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        yield draft
        if draft.is_dir() and target.is_dir():
            target.rmdir()  # which only an empty one allows
        draft.replace(target)
    except OSError as error:
        cause = "its folder does not exist" if not target.parent.is_dir() else error.strerror
        raise InputError(f"{target}: cannot be written: {cause}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with contextlib.suppress(OSError):
            draft.unlink()


def _write_file(path: Path, chunks: Iterator[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(chunks)


def save_package(
    scenario: Scenario, path: Path | str, original_text: str = "", progress: Progress = SILENT
) -> list[str]:
    """Writes a scenario with its ground, patterns and logs: as a zip if the name ends in .zip, else as a new folder.

    It gives the notices for the user. `original_text` is what the scenario was read from, whose comments are kept.
    """
    contents, target = _Contents(scenario), Path(path).absolute()
    is_zip = target.suffix.lower() == ".zip"
    try:
        contents.entries[SCENARIO_NAME] = scenario_text(renamed(scenario, contents.name_of), original_text).encode()
        if not is_zip and target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{path}: that already exists; choose a new folder, or a name that ends in .zip")
        if target.is_file() and any(
            isinstance(each, Path) and each.samefile(target) for each in contents.entries.values()
        ):
            raise InputError(f"{path}: that file is part of the scenario, and would be lost; choose another name")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    with _drafted(target) as draft, contextlib.ExitStack() as stack:
        archive = stack.enter_context(zipfile.ZipFile(draft, "x", zipfile.ZIP_DEFLATED)) if is_zip else None
        if archive is None:
            draft.mkdir()
        for index, (name, content) in enumerate(contents.entries.items()):
            progress.report(index / len(contents.entries))
            if archive is None:
                _write_file(draft / name, _chunks(content, progress))
                continue
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(_chunks(content, progress))
    return contents.notices


def _scenario_in(archive: zipfile.ZipFile) -> str | None:
    """At the top, or in the one folder that a file manager puts round what it zips."""
    names = (name for name in archive.namelist() if PurePosixPath(name).name == SCENARIO_NAME and name.count("/") < 2)
    return min(names, key=len, default=None)


def is_package(path: Path) -> bool:
    """Whether a file is a zip that holds a scenario."""
    with (
        contextlib.suppress(OSError, zipfile.BadZipFile, ValueError, NotImplementedError),
        zipfile.ZipFile(path) as archive,
    ):
        return _scenario_in(archive) is not None
    return False


def unpack(path: Path, progress: Progress = SILENT) -> Path:
    """Unpacks a zip into a new folder beside it, and gives the path of its scenario. No file is ever replaced."""
    folders = (path.with_name(f"{path.stem} {number}" if number > 1 else path.stem) for number in itertools.count(1))
    folder = next(each for each in folders if not os.path.lexists(each))
    try:
        with zipfile.ZipFile(path) as archive, _drafted(folder) as draft:
            members = [each for each in archive.infolist() if not each.is_dir()]
            if len(members) > MAX_PACKAGE_FILES or sum(each.file_size for each in members) > MAX_PACKAGE_BYTES:
                limits = f"{MAX_PACKAGE_FILES:,} files and {MAX_PACKAGE_BYTES / 1e9:g} GB"
                raise InputError(f"{path}: a package may hold at most {limits}")
            for index, member in enumerate(members):
                progress.report(index / len(members))
                if not (draft / member.filename).resolve().is_relative_to(draft.resolve()):
                    raise InputError(f"{path}: its file {excerpt(member.filename)} would lie outside its folder")
                with archive.open(member) as file:
                    _write_file(draft / member.filename, iter(partial(file.read, _CHUNK_BYTES), b""))
            return folder / (_scenario_in(archive) or SCENARIO_NAME)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path}: the zip is damaged or locked, and was not unpacked: {error}") from None
