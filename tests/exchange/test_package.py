"""A scenario with its files, as a folder or a zip that is moved."""

import shutil
import zipfile
from pathlib import Path

import pytest

from engine import api
from engine.errors import InputError
from engine.exchange._package import unpack
from tests.ground.data import made_terrain, on_ground, ridge
from tests.ground.test_building_files import write_shapefile
from tests.ground.test_raster_formats import copied
from tests.support import LINK, changed

LOG = "latitude_deg,longitude_deg,height_m,rssi_dbm\n47.31,9.1,50,-60\n"


@pytest.fixture
def source(tmp_path):
    (folder := tmp_path / "source").mkdir()
    return folder


def results(scenario):
    document = api.evaluate(scenario).to_json()
    return document["modes"], document["hops"]


def moved(package, source):
    """The package's scenario, read where the files that it was made from are gone."""
    shutil.rmtree(source)
    (far := package.parent / "a colleague").mkdir()
    package = package.rename(far / package.name)
    return api.load_scenario(unpack(package) if package.suffix else package / "scenario.toml")


@pytest.mark.parametrize("name", ["trip.zip", "trip"])
def test_a_moved_package_gives_the_same_results(source, tmp_path, name):
    terrain = copied(made_terrain(source / "hill.tif", ridge, cell_m=30), "whole.vrt", "VRT")
    write_shapefile(source, "houses")
    (source / "flight.csv").write_text(LOG)
    scenario = on_ground(terrain=[terrain], buildings=[source / "houses.shp"])
    scenario = changed(scenario, uplink__calibration_log=str(source / "flight.csv"))
    before = results(scenario)
    assert api.save_package(scenario, tmp_path / name) == []
    opened = moved(tmp_path / name, source)
    assert results(opened) == before and Path(opened.uplink.calibration_log).read_text() == LOG


def test_files_of_one_name_stay_apart(source, tmp_path):
    (source / "other").mkdir()
    places = {source: lambda x, y: 0 * x + 500, source / "other": ridge}
    files = [made_terrain(folder / "hill.tif", altitude, cell_m=30) for folder, altitude in places.items()]
    contents = [file.read_bytes() for file in files]
    api.save_package(on_ground(terrain=files), tmp_path / "trip")
    assert [Path(name).read_bytes() for name in moved(tmp_path / "trip", source).ground.terrain] == contents


def test_a_missing_log_is_told_and_missing_ground_is_refused(source, tmp_path):
    scenario = on_ground(terrain=[made_terrain(source / "hill.tif", ridge, cell_m=30)])
    (notice,) = api.save_package(
        changed(scenario, uplink__calibration_log=str(source / "gone.csv")), tmp_path / "a.zip"
    )
    assert notice.startswith("The log gone.csv was not found")
    (source / "hill.tif").unlink()
    with pytest.raises(InputError, match=r"hill\.tif: no such file"):
        api.save_package(scenario, tmp_path / "b.zip")
    assert sorted(each.name for each in tmp_path.iterdir() if each.is_file()) == ["a.zip"]


def test_nothing_that_is_there_is_replaced(cli, source, tmp_path):
    api.save_scenario(api.load_example("both-win"), source / "link.toml")
    status, _, errors = cli("pack", source / "link.toml", "--output", source)
    assert status == 2 and "already exists" in errors
    assert cli("pack", source / "link.toml", "--output", tmp_path / "source.zip")[0] == 0
    assert unpack(tmp_path / "source.zip") == tmp_path / "source 2" / "scenario.toml"
    status, _, errors = cli("evaluate", tmp_path / "source.zip")
    assert status == 2 and "this is a package; unzip it" in errors


def test_a_zip_that_is_damaged_or_reaches_out_of_its_folder_leaves_nothing(source):
    with zipfile.ZipFile(source / "a.zip", "w") as archive:
        archive.writestr("scenario.toml", "format = 1")
        archive.writestr("../beside.txt", "no")
    with pytest.raises(InputError, match="would lie outside its folder"):
        unpack(source / "a.zip")
    (source / "a.zip").write_bytes((source / "a.zip").read_bytes().replace(b"format = 1", b"format = 2"))
    with pytest.raises(InputError, match="damaged"):
        unpack(source / "a.zip")
    assert [each.name for each in source.iterdir()] == ["a.zip"]


def test_a_file_that_is_no_log_is_not_sent_as_one(source, tmp_path):
    (source / "passwords.txt").write_text("secret")
    scenario = changed(LINK, uplink__calibration_log=str(source / "passwords.txt"))
    (notice,) = api.save_package(scenario, tmp_path / "trip")
    assert "passwords.txt does not look like a flight's log" in notice
    assert [each.name for each in (tmp_path / "trip").rglob("*")] == ["scenario.toml"]
