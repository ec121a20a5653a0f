"""Finds the header of a log's table, and reads the wanted columns as numbers, a part at a time."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from engine.arrays import Array
from engine.progress import Progress

# Names are compared in lower case, with nothing but their letters and digits.
LEVEL_NAMES = ("rssidbm", "rssi", "rssidb", "leveldbm", "receiveddbm", "rsrpdbm", "rsrpdb", "rsrp")
EDGETX_LEVEL_NAME = "1rssdb"
MESHTASTIC_NAME = "senderlat"

_TITLE_LINES = 30
_CHARACTERS_AT_ONCE = 2_000_000

Parse = Callable[[Sequence[str]], Array]


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, what separates them, and where in the text its rows begin."""

    names: list[str]
    delimiter: str
    start: int

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        return next((self.names.index(name) for name in names if name in self.names), None)


def header_in(text: str) -> Header | None:
    """The first line that names a column of levels. Titles may stand above it."""
    start = 0
    for line in text[:100_000].split("\n")[:_TITLE_LINES]:
        start, delimiter = start + len(line) + 1, max("\t;,", key=line.count)
        names = [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in next(csv.reader([line], delimiter=delimiter), [])]
        if len(names) > 1 and {*LEVEL_NAMES, EDGETX_LEVEL_NAME, MESHTASTIC_NAME} & set(names):
            return Header(names, delimiter, start)
    return None


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def numbers(cells: Sequence[str]) -> Array:
    """The cells as numbers, with a decimal point or comma. NaN stands for any other cell."""
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        values = np.fromiter(map(_number, cells), float, len(cells))
    return np.where(np.abs(values) < 1e15, values, np.nan)


def _parts(text: str, start: int, stop: int, progress: Progress) -> Iterator[list[str]]:
    while start < stop:
        progress.report(start / stop)
        end = text.find("\n", start + _CHARACTERS_AT_ONCE, stop) + 1 or stop
        yield text[start:end].split("\n")
        start = end


def _cells(line: str, delimiter: str) -> list[str]:
    """Each line is read alone, so that a stray quotation mark cannot swallow the rest of the log."""
    try:
        return next(csv.reader([line], delimiter=delimiter))
    except csv.Error:
        return []


def _ends_in_a_cut(text: str, header: Header) -> bool:
    """Whether the last line has no end, and a shorter last cell than any before it. That may be half a number."""
    *others, last = (
        len(line.rpartition(header.delimiter)[2]) for line in text[max(header.start, len(text) - 20_000) :].split("\n")
    )
    return not text.endswith("\n") and last < min(others[1:], default=0)


def read_columns(
    text: str, header: Header, wanted: Mapping[str, tuple[int, Parse]], progress: Progress
) -> tuple[dict[str, Array], int]:
    """The wanted columns, each from its place and by its parser; and the count of rows that are cut or run together."""
    is_cut, delimiter = _ends_in_a_cut(text, header), header.delimiter
    width, broken = max(index for index, name in enumerate(header.names) if name) + 1, int(is_cut)
    found = {key: [parse([])] for key, (_, parse) in wanted.items()}
    for lines in _parts(text, header.start, text.rfind("\n") if is_cut else len(text), progress):
        rows = [
            _cells(line, delimiter) if '"' in line else line.split(delimiter) for line in lines if line.strip(" \t,;")
        ]
        whole = [row for row in rows if len(row) == width or (len(row) > width and not any(row[width:]))]
        broken += len(rows) - len(whole)
        for key, (index, parse) in wanted.items():
            found[key].append(parse(list(map(itemgetter(index), whole))))
    return {key: np.concatenate(parts) for key, parts in found.items()}, broken
