"""Tells a flight's log from other files, and reads it by its kind."""

import contextlib
from pathlib import Path

from engine.analysis._flight_log import FlightLog
from engine.errors import InputError
from engine.exchange.readers._logs.columns import header_in
from engine.exchange.readers._logs.mavlink import looks_like_telemetry, read_telemetry
from engine.exchange.readers._logs.tables import read_table
from engine.exchange.readers.sheets.workbooks import is_workbook, sheets_of
from engine.files import decode, read_bytes
from engine.limits import MAX_LOG_BYTES
from engine.progress import SILENT, Progress

LOG_SUFFIXES = (".tlog", ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")

_HEAD_BYTES = 1 << 16


def _table_text(content: bytes, path: Path) -> tuple[str, list[str]]:
    """The text of a file, or of a workbook's first sheet that holds a log; and notices."""
    if not is_workbook(content):
        return decode(content, path)[0], []  # only numbers are read, so an assumed encoding changes nothing
    sheets = {name: text for name, text in sheets_of(content, str(path)) if text}
    chosen = next((name for name, text in sheets.items() if header_in(text)), next(iter(sheets), ""))
    return sheets.get(chosen, ""), [f"Only the sheet “{chosen}” is read."] if len(sheets) > 1 else []


def is_log(path: Path) -> bool:
    """Whether a file is a log of levels. A table of sites has no column of them."""
    if (suffix := path.suffix.lower()) == ".tlog" or suffix not in LOG_SUFFIXES:
        return suffix == ".tlog"
    with contextlib.suppress(InputError, OSError), path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        content = read_bytes(path, MAX_LOG_BYTES) if suffix in (".xlsx", ".xls", ".ods") else head
        return header_in(_table_text(content, path)[0]) is not None
    return False


def read_log(path: Path, hop: str = "uplink", progress: Progress = SILENT) -> FlightLog:
    """The levels of one hop. Where a log has both directions, the uplink is the one that was heard in the air."""
    content = read_bytes(path, MAX_LOG_BYTES)
    if path.suffix.lower() == ".tlog" or looks_like_telemetry(content):
        return read_telemetry(content, str(path), hop, progress)
    text, notices = _table_text(content, path)
    del content
    log = read_table(text, str(path), hop, progress)
    log.notices.extend(notices)
    return log
