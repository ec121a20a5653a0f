"""The parts of the smoke test that read trees, patterns and logs, and write phases and packages."""

import json
import shutil
import zipfile

import numpy as np
import rasterio
from environments import ROOT
from scipy.io import loadmat
from smoke_user import User, check

_MILL_DEG = 47.31, 9.1  # the source of link.toml
_METRES_PER_DEGREE_NORTH = 111_177  # at that latitude


def _uplink(user: User, scenario: str, *options: str) -> dict[str, float]:
    return dict(json.loads(user("uavirs", "evaluate", scenario, "--json", *options))["hops"]["uplink"])


def try_trees(user: User) -> None:
    work = user.home / "first"
    ring = [[9.1002, 47.309], [9.1012, 47.309], [9.1012, 47.311], [9.1002, 47.311], [9.1002, 47.309]]
    wood = {
        "type": "Feature",
        "properties": {"natural": "wood"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (work / "wood.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [wood]}))
    grid = {"height": 600, "width": 600, "count": 1, "dtype": "uint8", "crs": "EPSG:4326", "nodata": 0}
    grid["transform"] = rasterio.Affine(1 / 12_000, 0, 9.08, 0, -1 / 12_000, 47.33)
    with rasterio.open(work / "ESA_WorldCover_10m_Map.tif", "w", driver="GTiff", compress="deflate", **grid) as file:
        file.write(np.full((600, 600), 10, dtype=np.uint8), 1)  # WorldCover's class for trees
    for name in ("wood.geojson", "ESA_WorldCover_10m_Map.tif"):
        user("uavirs", "import", name, "--base", "link.toml", "--output", "wooded.toml")
        loss_db = _uplink(user, "wooded.toml", "--set", "ground.tree_height_m=30").get("trees_db", 0)
        check(loss_db > 3, f"the trees of {name} cost {loss_db:.1f} dB")


def try_a_log(user: User) -> None:
    """The log is a flight due north, whose levels lie 4 dB on either side of a line by turns."""
    north_m = np.linspace(50, 350, 200)
    level_dbm = -20 * np.log10(np.hypot(north_m, 290)) + 4 * (-1) ** np.arange(200)
    rows = [
        f"{second},{_MILL_DEG[0] + north_m[second] / _METRES_PER_DEGREE_NORTH:.7f},{_MILL_DEG[1]},300,{level:.2f}"
        for second, level in enumerate(level_dbm)
    ]
    (user.home / "first/log.csv").write_text("\n".join(["time_s,latitude_deg,longitude_deg,height_m,rssi_dbm", *rows]))
    fit = json.loads(user("uavirs", "calibrate", "wooded.toml", "log.csv", "--json", "--output", "calibrated.toml"))
    check(abs(fit["spread_db"] - 4) < 1, f"a log is fitted, with a spread of {fit['spread_db']:.2f} dB")
    shutil.copy(ROOT / "tests/inputs/flight.tlog", user.home / "first")
    shutil.copy(ROOT / "tests/inputs/link.toml", user.home / "first/level.toml")
    fit = json.loads(user("uavirs", "calibrate", "level.toml", "flight.tlog", "--json"))
    check(fit["points"] == 100, "the 100 seconds of a MAVLink log are read")


def try_a_pattern(user: User) -> None:
    """The made-up antenna has 3 dBi in every direction, and that of the scenario is set to 0 dBi."""
    cuts = [f"{plane} 360\n" + "".join(f"{angle} 0\n" for angle in range(360)) for plane in ("HORIZONTAL", "VERTICAL")]
    (user.home / "first/round.msi").write_text("NAME Round\nGAIN 3 dBi\n" + "".join(cuts))
    plain = _uplink(user, "link.toml", "--set", "source.antenna_gain_dbi=0")
    from_file = _uplink(user, "link.toml", "--set", "source.antenna_pattern=round.msi")
    check(abs(from_file["received_dbm"] - plain["received_dbm"] - 3) < 0.01, "an antenna's pattern is read")


def try_a_package(user: User) -> None:
    """It follows `try_trees` and `try_a_log`, whose scenario it packs."""
    folder = user.home / "zweiter Ordner é"
    user("uavirs", "pack", "calibrated.toml", "--output", "trip.zip")
    with zipfile.ZipFile(user.home / "first/trip.zip") as archive:
        archive.extractall(folder / "trip")
    is_same = _uplink(user, str(folder / "trip/scenario.toml")) == _uplink(user, "calibrated.toml")
    check(is_same and (folder / "trip/logs/log.csv").is_file(), "a package gives the same results in another folder")


def try_the_phases(user: User) -> None:
    (user.home / "first/active.toml").write_text(user("uavirs", "example", "active"), "utf-8")
    user("uavirs", "phases", "active.toml", "--output", "phases.mat")
    phases_deg = loadmat(user.home / "first/phases.mat")["phase_deg"]
    check(phases_deg.size == 256 and set(phases_deg.flat) == {0, 90, 180, 270}, "the phases are written for MATLAB")
    user("uavirs-gui", "active.toml", "--report", "active.pdf")
    check((user.home / "first/active.pdf").read_bytes().count(b"/Subtype /Image") >= 8, "the surface's report is drawn")
