"""A log from a table: a plain one with named columns, or one that an EdgeTX radio wrote."""

from collections.abc import Sequence

import numpy as np

from engine._constants import FOOT_M
from engine.analysis._flight_log import ON_THE_GROUND_M, FlightLog
from engine.arrays import Array
from engine.errors import InputError
from engine.exchange.readers._logs.columns import (
    EDGETX_LEVEL_NAME,
    LEVEL_NAMES,
    MESHTASTIC_NAME,
    Header,
    Parse,
    header_in,
    numbers,
    read_columns,
)
from engine.exchange.readers._logs.seconds import means_by_second
from engine.progress import Progress
from engine.wording import counted

_PLAIN_COLUMNS = "latitude_deg, longitude_deg, height_m and rssi_dbm"
_HEIGHT_NAMES = ("heightm", "aglm", "heightaglm", "heightft", "aglft", "height", "agl")
_ALTITUDE_NAMES = ("altitudem", "altitudeft")
_POWER_NAMES = ("txpowerdbm", "txpowermw")
_WEAKEST_DBM, _EDGETX_DROPOUT_DBM = -200.0, -127.0
_HIGHEST_M = 100_000.0


def _is_on_earth(places_deg: Array) -> Array:
    """A receiver with no fix reports zeros."""
    return np.asarray((np.abs(places_deg) <= (90, 180)).all(axis=1) & places_deg.any(axis=1))


def _in_dbm(power_mw: Array) -> Array:
    return 10 * np.log10(np.where(power_mw > 0, power_mw, np.nan))


def _left_out(name: str, is_whole: Array, broken: int, lacking: int) -> list[str]:
    """Notices of the rows that are not used. If none is left, that is an error."""
    notices = [f"Left out {counted(broken, 'row')} cut short or damaged."] if broken else []
    notices += [f"Left out {counted(lacking, 'row')} with a value missing or out of range."] if lacking else []
    if not is_whole.any():
        raise InputError(" ".join([f"{name}: no row has a place, a height and a level in dBm.", *notices]).rstrip("."))
    return notices


def _plain(text: str, header: Header, name: str, progress: Progress) -> FlightLog:
    is_in_degrees = header.find("eastm") is None or header.find("latitudedeg", "latitude", "lat") is not None
    place_names = (
        {
            "latitude_deg": ("latitudedeg", "latitude", "lat"),
            "longitude_deg": ("longitudedeg", "longitude", "lon", "lng"),
        }
        if is_in_degrees
        else {"east_m": ("eastm",), "north_m": ("northm",)}
    )
    needed = place_names | {"height_m": (*_HEIGHT_NAMES, *_ALTITUDE_NAMES), "rssi_dbm": LEVEL_NAMES}
    every = needed | {"time": ("times",), "power": _POWER_NAMES}
    wanted = {key: (index, numbers) for key, names in every.items() if (index := header.find(*names)) is not None}
    if missing := [key for key in needed if key not in wanted]:
        raise InputError(f"{name}: the table has no column {missing[0]}; a log needs {_PLAIN_COLUMNS}")
    columns, broken = read_columns(text, header, wanted, progress)
    titles = {key: header.names[index] for key, (index, _) in wanted.items()}
    places, level_dbm = np.column_stack([columns[key] for key in place_names]), columns["rssi_dbm"]
    heights_m, power_dbm = (
        columns["height_m"] * (FOOT_M if titles["height_m"].endswith("ft") else 1),
        columns.get("power"),
    )
    if power_dbm is not None and titles["power"].endswith("mw"):
        power_dbm = _in_dbm(power_dbm)
    is_placed = _is_on_earth(places) if is_in_degrees else (np.abs(places) < 1e7).all(axis=1)
    is_placed &= (np.abs(heights_m) < _HIGHEST_M) & (True if power_dbm is None else np.abs(power_dbm) < 100)
    is_whole = is_placed & (level_dbm > _WEAKEST_DBM) & (level_dbm < 0)
    notices = _left_out(name, is_whole, broken, int((~is_whole).sum()))
    if titles["height_m"] in ("height", "agl"):
        notices.append("The heights state no unit, and are taken as metres above the ground.")
    if titles["rssi_dbm"].startswith("rsrp"):
        notices.append("RSRP is the level of one subcarrier, so the power must be that of one subcarrier too.")
    has_time = "time" in columns and not np.isnan(columns["time"][is_whole]).any()
    return FlightLog(
        name,
        places[is_whole],
        heights_m[is_whole],
        level_dbm[is_whole],
        "sea" if titles["height_m"] in _ALTITUDE_NAMES else "ground",
        is_in_degrees,
        columns["time"][is_whole] if has_time else None,
        None if power_dbm is None else power_dbm[is_whole],
        dropouts=int((is_placed & ~is_whole).sum()),
        notices=notices,
    )


def _part(index: int, separator: str) -> Parse:
    """A parser for one of the numbers that share a cell, as a latitude and a longitude do."""

    def parse(cells: Sequence[str]) -> Array:
        return numbers([parts[index] if len(parts := cell.split(separator)) > index else "" for cell in cells])

    return parse


def _edgetx(text: str, header: Header, name: str, hop: str, progress: Progress) -> FlightLog:
    level = "1RSS(dB)" if hop == "uplink" else "TRSS(dB)"
    altitudes = [index for index, title in enumerate(header.names) if title in ("altm", "altft", "galtm", "galtft")]
    time, place, first = header.find("time"), header.find("gps"), header.find("1rssdb" if hop == "uplink" else "trssdb")
    if time is None or place is None or first is None or not altitudes:
        raise InputError(f"{name}: a log of EdgeTX needs the columns Time, GPS, Alt and {level}")
    wanted = {"level": (first, numbers), "latitude": (place, _part(0, " ")), "longitude": (place, _part(1, " "))}
    wanted |= {unit: (time, _part(index, ":")) for index, unit in enumerate(("hour", "minute", "second"))}
    wanted |= {f"altitude {index}": (index, numbers) for index in altitudes}
    others = ("2rssdb", "ant", "tpwrmw") if hop == "uplink" else ()
    wanted |= {title: (index, numbers) for title in others if (index := header.find(title)) is not None}
    columns, broken = read_columns(text, header, wanted, progress)

    level_dbm = columns["level"]
    if {"2rssdb", "ant"} <= columns.keys():  # the antenna that is not in use keeps a stale reading
        level_dbm = np.where(columns["ant"] == 1, columns["2rssdb"], level_dbm)
    # Of a barometer and a GPS receiver, one may be missing, and then never changes.
    chosen = next((index for index in altitudes if len(np.unique(columns[f"altitude {index}"])) > 2), altitudes[0])
    heights_m = columns[f"altitude {chosen}"] * (FOOT_M if header.names[chosen].endswith("ft") else 1)
    places = np.column_stack([columns["latitude"], columns["longitude"]])
    time_s = 3600 * columns["hour"] + 60 * columns["minute"] + columns["second"]
    power_dbm = _in_dbm(columns["tpwrmw"]) if np.any(columns.get("tpwrmw", 0) > 0) else np.zeros(len(time_s))
    is_placed = _is_on_earth(places) & (np.abs(heights_m) < _HIGHEST_M) & ~np.isnan(time_s + level_dbm)
    is_heard = (level_dbm > _EDGETX_DROPOUT_DBM) & (level_dbm < 0)
    is_whole = is_placed & is_heard & ~np.isnan(power_dbm)
    notices = _left_out(name, is_whole, broken, int((~is_whole).sum()))
    places[is_whole, 1] = np.unwrap(places[is_whole, 1], period=360)
    whole = (each[is_whole] for each in (time_s, *places.T, heights_m, level_dbm, power_dbm))
    time_s, latitudes, longitudes, heights_m, level_dbm, power_dbm = means_by_second(*whole)
    if abs(start_m := heights_m[0]) > ON_THE_GROUND_M:
        heights_m = heights_m - start_m
        notices.append(
            f"The log is taken to begin on the ground, so its first altitude, {start_m:,.0f} m, counts as 0."
        )
    return FlightLog(
        name,
        np.column_stack([latitudes, longitudes]),
        heights_m,
        level_dbm,
        "take-off",
        time_s=np.unwrap(time_s, period=86_400),
        power_dbm=power_dbm if power_dbm.any() else None,
        takeoff_deg=(float(latitudes[0]), float(longitudes[0])),
        dropouts=int((is_placed & ~is_heard).sum()),
        notices=notices,
    )


def read_table(text: str, name: str, hop: str, progress: Progress) -> FlightLog:
    """The log in a table's text."""
    if not (header := header_in(text)):
        raise InputError(f"{name}: no column holds a received level; a log needs {_PLAIN_COLUMNS}")
    if MESHTASTIC_NAME in header.names:
        raise InputError(
            f"{name}: this is Meshtastic's range test, which never has the sender's height and seldom the RSSI, so "
            f"it cannot calibrate a hop; a log needs {_PLAIN_COLUMNS}"
        )
    if EDGETX_LEVEL_NAME in header.names:
        return _edgetx(text, header, name, hop, progress)
    return _plain(text, header, name, progress)
