"""A log from MAVLink telemetry, in a .tlog: each record is eight bytes of Unix microseconds and one frame.

Frames are found by their marks and proved by their checksums, so damage costs only the records that it touches.
The layouts are those of mavlink.io, "Packet Serialization", and of the common set of messages.
"""

from typing import NamedTuple

import numpy as np

from engine.analysis._flight_log import ON_THE_GROUND_M, FlightLog
from engine.arrays import Array
from engine.errors import InputError
from engine.exchange.readers._logs.seconds import means_by_second
from engine.progress import Progress
from engine.wording import counted

_STAMP_BYTES = 8
_STAMPS_US = (0.9e15, 4.2e15)  # from 1998 to 2103
_LONGEST_GAP_S = 3.0  # between two positions, for a place in between
_UNKNOWN, _LOST = 255, 0
_SIK_STEPS_PER_DB, _SIK_ZERO_DBM = 1.9, -127.0
_BYTES_AT_ONCE = 1 << 24


class _Version(NamedTuple):
    mark: int
    header_bytes: int
    system_at: int
    message_at: int


class _Message(NamedTuple):
    number: int
    seed: int  # CRC_EXTRA, which ends the checksum
    layout: np.dtype  # of the start of its payload


_VERSIONS = _Version(0xFE, 6, 3, 5), _Version(0xFD, 10, 5, 7)
_POSITION = _Message(33, 104, np.dtype([("boot", "<u4"), ("place", "<i4", 2), ("altitude", "<i4"), ("height", "<i4")]))
_LEVELS = np.dtype([("errors", "<u2", 2), ("downlink", "u1"), ("uplink", "u1")])  # rssi and remrssi
_RADIO_STATUS, _OLDER_RADIO = _Message(109, 185, _LEVELS), _Message(166, 21, _LEVELS)


class _Records(NamedTuple):
    time_s: Array
    systems: Array
    payloads: Array
    damaged: int
    last_start: int  # in the file


def _checksum_table() -> Array:
    """The steps of CRC-16/MCRF4XX, for each byte."""
    table = np.arange(256, dtype=np.uint16)
    for _ in range(8):
        table = np.where(table & 1, (table >> 1) ^ 0x8408, table >> 1).astype(np.uint16)
    return table


def _is_intact(data: Array, starts: Array, ends: Array, seed: int) -> Array:
    """Whether the checksum at each end is that of the frame before it."""
    table, sums = _checksum_table(), np.full(len(starts), 0xFFFF, dtype=np.uint16)
    open_ones = np.arange(len(starts))
    for offset in range(1, int((ends - starts).max(initial=0))):
        open_ones = open_ones[starts[open_ones] + offset < ends[open_ones]]
        own = sums[open_ones]
        sums[open_ones] = (own >> 8) ^ table[(own ^ data[starts[open_ones] + offset]) & 0xFF]
    sums = (sums >> 8) ^ table[(sums ^ seed) & 0xFF]
    return np.asarray(sums == data[ends] | data[ends + 1].astype(np.uint16) << 8)


def _gathered(data: Array, starts: Array, size: int) -> Array:
    """Rows of `size` bytes from each start. Past the file's end, its last byte stands in."""
    return np.column_stack([data[np.minimum(starts + offset, len(data) - 1)] for offset in range(size)])


def _marked(data: Array, version: _Version, number: int) -> Array:
    """Where a frame of that version and message seems to start."""
    found, last = [np.zeros(0, dtype=int)], len(data) - version.header_bytes
    for start in range(_STAMP_BYTES, last, _BYTES_AT_ONCE):
        marks = start + np.flatnonzero(data[start : min(start + _BYTES_AT_ONCE, last)] == version.mark)
        marks = marks[data[marks + version.message_at] == number]
        for higher in range(version.message_at + 1, version.header_bytes):  # version 2 numbers them in three bytes
            marks = marks[data[marks + higher] == 0]
        found.append(marks)
    return np.concatenate(found)


def _records(data: Array, message: _Message) -> _Records:
    parts, damaged, last_start = [], 0, 0
    for version in _VERSIONS:
        starts = _marked(data, version, message.number)
        stamps_us = _gathered(data, starts - _STAMP_BYTES, _STAMP_BYTES).view(">u8").ravel()
        ends = starts + version.header_bytes + data[starts + 1]
        is_whole = (stamps_us > _STAMPS_US[0]) & (stamps_us < _STAMPS_US[1]) & (ends + 2 <= len(data))
        starts, ends, stamps_us = starts[is_whole], ends[is_whole], stamps_us[is_whole]
        is_intact = _is_intact(data, starts, ends, message.seed)
        starts, damaged = starts[is_intact], damaged + int((~is_intact).sum())
        payloads = _gathered(data, starts + version.header_bytes, message.layout.itemsize)
        payloads[np.arange(payloads.shape[1]) >= data[starts + 1, None]] = 0  # version 2 leaves out trailing zeros
        parts.append(
            (stamps_us[is_intact] / 1e6, data[starts + version.system_at], payloads.view(message.layout).ravel())
        )
        last_start = max(last_start, int(starts.max(initial=0)) - _STAMP_BYTES)
    time_s, systems, payloads = (np.concatenate(each) for each in zip(*parts, strict=True))
    order = np.argsort(time_s, kind="stable")
    return _Records(time_s[order], systems[order], payloads[order], damaged, last_start)


def _is_cut(content: bytes, start: int) -> bool:
    """Whether the records from a sound one on fail to end where the file does."""
    headers = {version.mark: version.header_bytes for version in _VERSIONS}
    while (frame := start + _STAMP_BYTES) + 3 <= len(content) and content[frame] in headers:
        signature = 13 if content[frame] == _VERSIONS[1].mark and content[frame + 2] & 1 else 0
        start = frame + headers[content[frame]] + content[frame + 1] + 2 + signature
    return start != len(content)


def looks_like_telemetry(content: bytes) -> bool:
    """Whether a file begins with a record."""
    is_stamped = _STAMPS_US[0] < int.from_bytes(content[:_STAMP_BYTES], "big") < _STAMPS_US[1]
    return is_stamped and content[_STAMP_BYTES : _STAMP_BYTES + 1] in (b"\xfe", b"\xfd")


def read_telemetry(content: bytes, name: str, hop: str, progress: Progress) -> FlightLog:
    """The levels that SiK radios reported for a hop, each with the vehicle's place at that moment."""
    data = np.frombuffer(content, dtype=np.uint8)
    fixes = _records(data, _POSITION)
    progress.report(0.5)
    if not len((status := _records(data, _RADIO_STATUS)).time_s):
        status = _records(data, _OLDER_RADIO)
    places_deg = fixes.payloads["place"] / 1e7
    has_fix = places_deg.any(axis=1) & (np.abs(places_deg) <= (90, 180)).all(axis=1)
    for is_there, what in (
        (has_fix.any(), "position with a fix"),
        (len(status.time_s), "RADIO_STATUS, which has the level"),
    ):
        if not is_there:
            raise InputError(f"{name}: this is no log of MAVLink telemetry, or it holds no {what}")
    notices = ["The levels are read as those of SiK radios: the value / 1.9 − 127 dBm."]
    if damaged := fixes.damaged + status.damaged:
        notices.append(f"Left out {counted(damaged, 'damaged record')}.")
    if _is_cut(content, max(fixes.last_start, status.last_start)):
        notices.append("The log is cut short or damaged at its end. What is whole is used.")
    if np.count_nonzero(counts := np.bincount(fixes.systems[has_fix])) > 1:
        notices.append(f"Of several vehicles, only system {counts.argmax()} is used, which has most positions.")
        has_fix &= fixes.systems == counts.argmax()
    fix_s, places_deg, heights_m = fixes.time_s[has_fix], places_deg[has_fix], fixes.payloads["height"][has_fix] / 1e3
    places_deg[:, 1] = np.unwrap(places_deg[:, 1], period=360)

    time_s, values = status.time_s, status.payloads[hop]
    after, before = np.searchsorted(fix_s, time_s), np.searchsorted(fix_s, time_s, "right") - 1
    gaps_s = np.append(fix_s, np.inf)[after] - np.append(fix_s, -np.inf)[before]
    is_placed, is_lost = gaps_s <= _LONGEST_GAP_S, (values == _LOST) | (status.payloads["uplink"] == _LOST)
    if not (is_whole := is_placed & ~is_lost & (values != _UNKNOWN)).any():
        raise InputError(f"{name}: no level of the {hop} has a position within {_LONGEST_GAP_S:g} s")
    if lacking := int((~is_whole).sum()):
        notices.append(f"Left out {counted(lacking, 'reading')} with no level, or no position at the time.")
    between = (np.interp(time_s[is_whole], fix_s, each) for each in (*places_deg.T, heights_m))
    time_s, latitudes, longitudes, flown_m, level_dbm = means_by_second(
        time_s[is_whole], *between, values[is_whole] / _SIK_STEPS_PER_DB + _SIK_ZERO_DBM
    )
    if not (starts_on_the_ground := abs(heights_m[0]) <= ON_THE_GROUND_M):
        notices.append("The log begins in the air, so its heights are counted from the scenario's take-off point.")
    return FlightLog(
        name,
        np.column_stack([latitudes, longitudes]),
        flown_m,
        level_dbm,
        "take-off",
        time_s=time_s,
        takeoff_deg=(float(places_deg[0, 0]), float(places_deg[0, 1])) if starts_on_the_ground else None,
        dropouts=int(is_lost.sum()),
        notices=notices,
    )
