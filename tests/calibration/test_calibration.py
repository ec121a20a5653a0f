"""Calibration: made-up logs give back what was put in, and real ones the published figures."""

import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.analysis._calibration import Circumstances, calibrate
from engine.errors import InputError
from engine.exchange.readers._logs.reading import is_log, read_log
from engine.scenario.reading import load_scenario
from engine.scenario.writing import save_scenario
from tests.calibration.logs import FREE_SPACE, edgetx_text, flight, plain_text, telemetry, workbook
from tests.ground.data import made_terrain, on_ground, outside
from tests.support import INPUTS, changed, reference, results

PLAIN = plain_text(flight())
SHORT = {
    "a.csv": plain_text(flight(30)).encode(),
    "b.csv": edgetx_text(flight(15)).encode(),
    "c.tlog": telemetry(flight(20)),
    "d.tlog": telemetry(flight(20), 2),
}


@pytest.fixture
def fit(tmp_path):
    def fitted(content, name="log.csv", scenario=FREE_SPACE, **given):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return calibrate(scenario, read_log(path, given.get("hop", "uplink")), Circumstances(**given))

    return fitted


def kinds(found):
    return {each.kind for each in found.findings}


def test_the_command_gives_back_the_offset_and_the_spread_and_saves_the_fit(cli, tmp_path):
    link, log, fitted = (tmp_path / name for name in ("link.toml", "log.csv", "fitted.toml"))
    save_scenario(FREE_SPACE, link)
    log.write_text(PLAIN)
    found = json.loads(cli("calibrate", link, log, "--json", "--output", fitted)[1])
    assert [found[key] for key in ("points", "offset_db", "spread_db")] == pytest.approx([600, 7, 4], abs=0.01)
    assert found["held_out_db"] == pytest.approx(4, abs=0.3) and found["unfitted_db"] == pytest.approx(65**0.5, abs=0.4)
    assert json.loads(cli("calibrate", fitted, log, "--json")[1])["offset_db"] == pytest.approx(0, abs=0.01)
    same = results(changed(FREE_SPACE, source__tx_power_dbm=13, uplink__shadowing_db=4))["uav"]
    assert results(load_scenario(fitted))["uav"].outage == pytest.approx(same.outage, rel=1e-6)
    assert "The uplink is calibrated: 600 points of log.csv" in " ".join(cli("optimize", fitted)[1].split())
    assert "Extra loss (dB) -7.0" in " ".join(cli("evaluate", fitted, "--budget")[1].replace("−", "-").split())
    assert "lost 4.0 dB more than predicted" in cli("calibrate", link, log, "--power-dbm", "17")[1]


def test_the_held_out_error_is_not_fitted(fit):
    *columns, level_dbm = flight(spread_db=0)
    found = fit(plain_text([*columns, level_dbm - 10 * (columns[0] >= 300)]))
    assert (found.spread_db, found.held_out_db) == pytest.approx((5, 10), abs=0.02) and "halves_differ" in kinds(found)


@pytest.mark.parametrize("version", [1, 2])
def test_telemetry_of_either_version_in_either_direction(fit, version):
    content = telemetry(flight(), version)
    up = fit(content, "log.tlog")
    assert (len(up.excess_db), up.offset_db, up.spread_db) == pytest.approx((600, 7, 4), abs=0.03)
    heard_there = changed(FREE_SPACE, destination__antenna_gain_dbi=0, destination__antenna_height_m=2)
    down = fit(content, "log.bin", heard_there, hop="downlink", station_deg=(47.31, 9.1), power_dbm=20)
    assert down.offset_db == pytest.approx(7 + 6 / 1.9, abs=0.03) and "taken_from_the_scenario" not in kinds(down)
    assert down.adopted().uplink == FREE_SPACE.uplink and down.adopted().destination == heard_there.destination


def test_edgetx_with_its_own_power_and_the_antenna_in_use(fit):
    found = fit(edgetx_text(flight(power_dbm=10 * np.log10(25))))
    assert (len(found.excess_db), found.offset_db, found.spread_db) == pytest.approx((600, 7, 4), abs=0.05)
    assert np.ptp(found.time_s) == pytest.approx(599)


def test_heights_above_the_take_off_point_are_carried_over_the_terrain(fit, tmp_path):
    valley = made_terrain(tmp_path / "valley.tif", lambda x, y: 900 - np.hypot(x, y) / 5, 1200, 20)
    found = fit(telemetry(flight()), "log.tlog", on_ground(FREE_SPACE, [valley]))
    kept = np.rint(found.time_s).astype(int)
    assert 200 < len(kept) < 600 and any("beyond the known ground" in each for each in found.findings)
    assert found.excess_db == pytest.approx(fit(telemetry(flight()), "log.tlog").excess_db[kept], abs=0.1)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "Flight of Monday\n\n" + PLAIN.replace("latitude_deg", '"Latitude (deg)"').replace("\n", ",\n") + ",,,,\n",
        PLAIN.rstrip(),
    ],
    ids=["German Excel", "Unicode text", "title and empty cells", "no last newline"],
)
def test_tables_as_people_save_them(fit, content):
    assert fit(content).excess_db.tolist() == fit(PLAIN).excess_db.tolist()


def test_a_workbook(fit, tmp_path):
    rows = [[cell if cell[0].isalpha() else float(cell) for cell in line.split(",")] for line in PLAIN.splitlines()]
    found = fit(workbook({"Notes": [["Windy"]], "Log": rows}), "log.xlsx")
    assert found.offset_db == pytest.approx(7, abs=0.01) and is_log(tmp_path / "log.xlsx")


def test_a_cut_or_damaged_log_gives_what_is_whole_with_a_notice(fit):
    lines = PLAIN.splitlines(keepends=True)
    table = fit("".join([*lines[:100], lines[100][:20], *lines[101:]])[:-6])
    assert len(table.excess_db) == 597 and any("2 rows cut short or damaged" in each for each in table.findings)
    content = bytearray(telemetry(flight()))
    content[94 * 10 + 85] ^= 1  # a level; three records take 94 bytes
    content[94 * 200 + 1 : 94 * 300] = b"\xfe" * 777
    binary = fit(bytes(content[:-5]), "log.tlog")
    assert len(binary.excess_db) == 498 and binary.offset_db == pytest.approx(7, abs=0.3)
    assert {"Left out 1 damaged record.", "The log is cut short or damaged at its end. What is whole is used."} <= {
        *binary.findings
    }


def test_a_thin_log_says_so_and_does_not_lower_the_shadowing(fit):
    time_s, *place, _ = flight()
    hover = plain_text([time_s, *(np.full(600, each[50]) for each in place), -70 + 0.1 * (time_s % 2)])
    found = fit(hover, scenario=changed(FREE_SPACE, hops__shadowing_db=5))
    assert "too_few_points" in kinds(found) and found.adopted().uplink.shadowing_db == 5
    assert kinds(fit(PLAIN, scenario=changed(FREE_SPACE, radio__rates=[[-120, 1000]]))) == {"taken_from_the_scenario"}


def test_missing_weak_frames_are_named(fit):
    assert "weak_frames_missing" in kinds(fit(PLAIN, scenario=changed(FREE_SPACE, radio__rates=[[-82, 1000]])))
    assert any("1 dropout" in each for each in fit(PLAIN + "600,47.32,9.1,50,\n").findings)


@pytest.mark.parametrize(
    ("content", "scenario", "cause"),
    [
        ('"date","time","from","sender name","sender lat","sender long","rx snr"\n', FREE_SPACE, "Meshtastic"),
        ("latitude_deg,longitude_deg,rssi_dbm\n47,9,-60\n", FREE_SPACE, "no column height_m"),
        (PLAIN.replace("-", ""), FREE_SPACE, "no row has a place, a height and a level in dBm"),
        (plain_text(flight(9)), FREE_SPACE, "at least 10 points"),
        (PLAIN.replace("height_m", "altitude_m"), FREE_SPACE, "ground.altitude_m"),
        (PLAIN.replace(",47.", ",57."), FREE_SPACE, "no nearer to the source"),
        (PLAIN, reference(), "the station's place"),
    ],
    ids=range(7),
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(fit, content, scenario, cause):
    with pytest.raises(InputError, match=f"log.csv: .*{cause}"):
        fit(content, scenario=scenario)


def test_no_table_of_sites_is_taken_for_a_log():
    tables = [path for path in INPUTS.rglob("*") if path.suffix in (".csv", ".xlsx", ".txt")]
    assert tables and not any(map(is_log, tables))


PATCHES = st.one_of(st.binary(max_size=6), st.sampled_from([b"nan", b"inf", b"e308", b"e9", b'"', b",", b"\n", b"-"]))


@settings(max_examples=300, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(SHORT)), st.lists(st.tuples(st.integers(0, 2500), st.integers(0, 999), PATCHES), max_size=4)
)
def test_any_damage_gives_a_finite_fit_or_a_plain_refusal(fit, name, edits):
    content = bytearray(SHORT[name])
    for start, size, patch in edits:
        content[start : start + (size if size % 9 == 0 else size % 4)] = patch
    with contextlib.suppress(InputError):
        json.dumps(fit(bytes(content), name).to_json(), allow_nan=False)


def measured(name, group, scenario, lowest_m):
    """The excess losses of each flight or device of an outside set."""
    path = outside(f"../radio/measured/{name}")
    log, groups = read_log(path), np.genfromtxt(path, str, delimiter=",", skip_header=1, usecols=group)
    assert len(groups) == len(log.level_dbm)
    for own in (groups == each for each in np.unique(groups)):
        columns = {key: value[own] for key, value in vars(log).items() if isinstance(value, np.ndarray)}
        yield calibrate(scenario, replace(log, **columns), Circumstances(lowest_m=lowest_m)).excess_db


def at(latitude_deg, longitude_deg, height_m, **values):
    places = {f"{site}__latitude_deg": latitude_deg + north for site, north in (("source", 0), ("destination", 0.01))}
    places |= {f"{site}__longitude_deg": longitude_deg for site in ("source", "destination")}
    return changed(FREE_SPACE, **places, source__antenna_height_m=height_m, **values)


def deviation_db(parts):
    return np.concatenate([each - each.mean() for each in parts]).std()


def test_aerpaws_flights_scatter_as_published():
    parts = list(measured("aerpaw_lte_3510mhz.csv", 0, at(35.727451, -78.695974, 10, radio__frequency_hz=3.51e9), 15))
    assert len(parts) == 5 and deviation_db(parts) == pytest.approx(5.9, abs=0.5)


def test_the_balloons_give_the_published_bias_and_deviation():
    """The bias is that of the model with its usual excess loss of 1 dB. Against bare free space it is 9.7 dB."""
    parts = list(
        measured(
            "balloons_868mhz.csv",
            0,
            at(43.706172, -0.251466, 5, ground__altitude_m=99, hops__excess_loss_db=1, hops__excess_loss_nlos_db=1),
            250,
        )
    )
    assert (np.concatenate(parts).mean(), deviation_db(parts)) == pytest.approx((8.7, 5.2), abs=0.5)


def test_a_real_tlog():
    log = read_log(outside("../radio/measured/sik_quad.tlog"))
    found = calibrate(at(*log.takeoff_deg, 1.5, radio__frequency_hz=915e6), log, Circumstances(lowest_m=5))
    assert found.spread_db == pytest.approx(4.9, abs=0.5)
