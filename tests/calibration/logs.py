"""Made-up flights with a known offset and spread, written as each kind of log."""

import io
import struct
import zipfile

import numpy as np

from engine.scenario.geography import frame_of
from tests.support import LINK, changed

FREE_SPACE = changed(
    LINK,
    radio__frequency_hz=868e6,
    source__tx_power_dbm=20,
    source__antenna_gain_dbi=0,
    source__antenna_height_m=2,
    uav__antenna_gain_dbi=0,
    hops__model="al-hourani",
    hops__excess_loss_db=0,
    hops__excess_loss_nlos_db=0,
)
START_S = 1_700_000_000


def flight(count=600, offset_db=7.0, spread_db=4.0, power_dbm=20):
    """Columns of time, latitude, longitude, height and level, from Friis alone. The errors have just those moments."""
    turn, errors = np.linspace(0, 9, count), np.random.default_rng(4).normal(size=count)
    places_m = (100 + 200 * turn)[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    height_m = 70 + 40 * np.sin(3 * turn)
    distance_m = np.hypot(np.hypot(*places_m.T), height_m - 2)
    level_dbm = power_dbm - 20 * np.log10(4 * np.pi * distance_m * 868e6 / 299_792_458)
    level_dbm -= offset_db + spread_db * (errors - errors.mean()) / errors.std(ddof=1)
    return np.arange(count), *frame_of(LINK).all_to_degrees(places_m).T, height_m, level_dbm


def plain_text(columns):
    rows = (
        f"{t},{lat:.7f},{lon:.7f},{height:.1f},{level:.2f}\n"
        for t, lat, lon, height, level in zip(*columns, strict=True)
    )
    return "time_s,latitude_deg,longitude_deg,height_m,rssi_dbm\n" + "".join(rows)


def edgetx_text(columns):
    """At 25 mW, over midnight, on either antenna, in feet, with a dead barometer, and at first with no fix."""
    lines = [
        "Date,Time,1RSS(dB),2RSS(dB),ANT,TPWR(mW),Alt(m),GPS,Alt(ft),TRSS(dB)",
        "2025-01-01,23:54:58.0,-9,-9,0,25,0,,0,-9",
    ]
    lines.append("2025-01-01,23:54:59.000,-9,-9,0,25,0,47.31 9.1,0,-9")
    for t, latitude, longitude, height_m, level_dbm in zip(*columns, strict=True):
        levels = [f"{level_dbm:.0f}", "-13"][:: 1 if t % 2 == 0 else -1]
        clock = (86_100 + t) % 86_400
        for part in (0, 500):
            time = f"{clock // 3600:02}:{clock // 60 % 60:02}:{clock % 60:02}.{part:03}"
            place = f"{latitude:.6f} {longitude:.6f},{height_m / 0.3048:.0f}"
            lines.append(f"2025-01-01,{time},{','.join(levels)},{t % 2},25,0,{place},{level_dbm - 3:.0f}")
    return "\n".join(lines) + "\n"


def record(time_s, number, seed, payload, version):
    """After mavlink.io, with its checksum worked out a bit at a time."""
    payload = payload if version == 1 else payload.rstrip(b"\0") or b"\0"
    header = [len(payload), 0, 1, 1, number] if version == 1 else [len(payload), 0, 0, 0, 1, 1, number, 0, 0]
    checksum = 0xFFFF
    for byte in (*header, *payload, seed):
        checksum ^= byte
        for _ in range(8):
            checksum = checksum >> 1 ^ (0x8408 if checksum & 1 else 0)
    frame = bytes([0xFE if version == 1 else 0xFD, *header]) + payload + struct.pack("<H", checksum)
    return struct.pack(">Q", round((START_S + time_s) * 1e6)) + frame


def telemetry(columns, version=1):
    """The level on the ground is 6 steps weaker than that in the air."""
    records = []
    for t, latitude, longitude, height_m, level_dbm in zip(*columns, strict=True):
        place = struct.pack("<Iiiii", 0, round(latitude * 1e7), round(longitude * 1e7), 0, round(height_m * 1e3))
        steps = round((level_dbm + 127) * 1.9)
        records.append(record(t, 33, 104, place + bytes(8), version))
        records.append(record(t, 0, 50, bytes(9), version))
        records.append(record(t, 109, 185, struct.pack("<HHBBBBB", 0, 0, steps - 6, steps, 100, 0, 0), version))
    return b"".join(records)


def workbook(sheets):
    """The least of an .xlsx that a reader needs, from the rows of each sheet by its name."""

    def cell(value):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if isinstance(value, str) else f"<c><v>{value}</v></c>"

    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        names = links = ""
        for number, (name, rows) in enumerate(sheets.items(), 1):
            body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
            archive.writestr(f"xl/worksheets/{number}.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")
            names += f'<sheet name="{name}" sheetId="{number}" r:id="s{number}"/>'
            links += f'<Relationship Id="s{number}" Type="{office}/worksheet" Target="worksheets/{number}.xml"/>'
        archive.writestr("xl/workbook.xml", f'<workbook xmlns:r="{office}"><sheets>{names}</sheets></workbook>')
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        start = f'<Relationship Id="w" Type="{office}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{start}</Relationships>")
    return content.getvalue()
