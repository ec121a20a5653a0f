"""Made-up files of the kinds that are easily misread, each with its right value."""

import json
import re

import numpy as np
import pytest

from engine.errors import UnsafePlan
from engine.exchange.exporting import export
from engine.ground import cells
from engine.ground.caveats import ground_warnings
from engine.ground.land import land_of
from engine.scenario.geography import frame_of
from engine.scenario.reading import load_scenario
from tests.flight.pilot import fly
from tests.ground.data import GROUND_INPUTS, sampled
from tests.support import changed


@pytest.fixture
def imported(cli, tmp_path):
    """Imports a file as a user would; gives the saved scenario and the notices."""

    def run(name, base="link", *flags):
        base_path = GROUND_INPUTS / f"{base}.toml"
        status, _, errors = cli(
            "import", GROUND_INPUTS / name, "--base", base_path, "--output", tmp_path / "o.toml", *flags
        )
        assert status == 0, errors
        return load_scenario(tmp_path / "o.toml"), errors

    return run


def flown(scenario, folder):
    export(scenario, folder / "o.plan")
    return fly(json.loads((folder / "o.plan").read_text()))


def heights_at(scenario, *places_deg):
    places_m = frame_of(scenario).all_to_metres(np.array(places_deg))
    return cells.heights_m(land_of(scenario).built(*places_m.T)).tolist()


@pytest.mark.parametrize(
    ("name", "base", "source_m"),
    [
        ("pit.tif", "pit", -250),
        ("dry-basin.asc", "basin", -80),
        ("sea.tif", "sea", 0),
        ("scale-z.tif", "link", 450),
        ("centimetre.tif", "de", 10),
        ("coast.tif", "link", 55),
        ("holes-dtm.tif", "nl", 17.5),
        ("own-projection.tif", "link", 450),
        ("grid.bil", "link", 450),
        ("grid.xyz", "link", 450),
        ("arcinfo.asc", "de", 1000),
        ("worldfile.tif", "de", 1000),
        ("hgt-second.zip", "h", 300),
    ],
)
def test_the_source_stands_at_its_true_altitude(imported, cli, tmp_path, name, base, source_m):
    scenario, _ = imported(name, base)
    assert scenario.ground.terrain and not scenario.ground.buildings
    result = json.loads(cli("evaluate", tmp_path / "o.toml", "--json")[1])
    assert result["ground_m"]["source"] == pytest.approx(source_m, abs=0.01)


@pytest.mark.parametrize(("name", "base", "climb_m"), [("pit.tif", "pit", 340), ("dry-basin.asc", "basin", 65)])
def test_a_plan_below_sea_level_clears_the_true_ground(imported, tmp_path, name, base, climb_m):
    track = flown(imported(name, base)[0], tmp_path).track
    ground_m = sampled(GROUND_INPUTS / name, track)
    is_aloft = (track[:, :2] != track[0, :2]).any(axis=1)
    assert (ground_m[0] + track[:, 2] - ground_m)[is_aloft].min() >= 10 and track[:, 2].max() > climb_m


def test_the_ridge_in_the_basin_blocks_the_uplink(imported, cli, tmp_path):
    imported("dry-basin.asc", "basin")
    assert not json.loads(cli("evaluate", tmp_path / "o.toml", "--json")[1])["hops"]["uplink"]["line_of_sight"]


def test_on_the_open_sea_a_plan_waits_for_the_answer(imported, tmp_path):
    scenario, notices = imported("sea.tif", "sea")
    assert "Is it water or dry land?" in notices
    with pytest.raises(UnsafePlan, match=r"set ground\.below_zero"):
        flown(scenario, tmp_path)
    assert flown(changed(scenario, ground__below_zero="sea"), tmp_path).hover[2] == 100
    assert land_of(changed(scenario, ground__below_zero="land")).altitude_m(0, 0) == pytest.approx(-35.7, abs=0.5)


@pytest.mark.parametrize(("name", "base"), [("gap-of-zeros.tif", "link"), ("lerc-void.tif", "de"), ("emask.tif", "de")])
def test_a_gap_is_missing_ground_and_gets_no_plan(imported, cli, tmp_path, name, base):
    altitudes_m = land_of(imported(name, base)[0]).data.ground
    assert np.isnan(altitudes_m).any() and np.nanmin(altitudes_m) >= 450
    status, _, errors = cli("export", tmp_path / "o.toml", "--output", tmp_path / "o.plan")
    assert status == 2 and f"meets ground that is not in {name}" in errors and not (tmp_path / "o.plan").exists()


def test_heights_above_the_ellipsoid_widen_a_zone(imported, tmp_path):
    scenario, notices = imported("ellipsoid.tif", "zone-link")
    assert "above the ellipsoid" in notices
    with pytest.raises(UnsafePlan, match="inside the no-fly zone “Low zone”"):
        flown(scenario, tmp_path)


@pytest.mark.parametrize(
    ("name", "base", "places_deg", "heights_m"),
    [
        ("buildings-agl.geojson", "link", [(47.02, 8.015), (47.0205, 8.0095), (47.0195, 8.0305)], [120, 12, 9]),
        ("spire.geojson", "de", [(48, 9.005)], [57]),
        ("ways-before-nodes.osm", "link", [(47.02, 8.015)], [40]),
        ("overpass.json", "de", [(48, 9.005)], [40]),
        ("part-00001.csv.gz", "de", [(48, 9.005), (48, 9.0055)], [22.5, 15]),
    ],
)
def test_buildings_have_their_true_heights(imported, name, base, places_deg, heights_m):
    assert heights_at(imported(name, base)[0], *places_deg) == heights_m


def test_the_plan_clears_the_tower(imported, tmp_path):
    track = flown(imported("buildings-agl.geojson")[0], tmp_path).track
    assert (track[(np.abs(track[:, :2] - (47.02, 8.015)) < 2e-4).all(axis=1), 2] >= 130).all()


@pytest.mark.parametrize(("name", "base"), [("cut-buildings.geojson", "de"), ("timed-out.osm", "link")])
def test_a_file_that_says_it_is_partial_keeps_its_warning(imported, name, base):
    assert any("it is incomplete" in warning for warning in ground_warnings(imported(name, base)[0]))


@pytest.mark.parametrize(
    ("name", "base", "zones"),
    [
        ("ceiling-dot.geojson", "de", [("Range", None, None, 457.2)]),
        ("point-with-buffer.geojson", "link", [("Barracks", None, None, None), ("Police post", 150, None, None)]),
        ("lower-case-feature.geojson", "link", [("Helipad", 200, None, None), ("Yard", None, 20, 120)]),
        ("ed318-no-uom.json", "de", [("Z", None, 100, 300)]),
    ],
)
def test_zones_have_their_true_sizes(imported, name, base, zones):
    found = imported(name, base)[0].no_fly_zones
    assert sorted((zone.name, zone.radius_m, zone.floor_m, zone.ceiling_m) for zone in found) == zones


def test_a_shapefile_gives_its_zone(imported):
    (zone,) = imported("zone.shp")[0].no_fly_zones
    assert zone.name and len(zone.corners_deg) == 4


def test_a_column_gives_the_unit_or_the_datum_of_a_mast(imported, tmp_path):
    scenario, _ = imported("unit-column.csv")
    assert (scenario.source.antenna_height_m, scenario.destination.antenna_height_m) == (30.48, 18.288)
    text = re.sub(r",ft\b", ",above the sea", (GROUND_INPUTS / "unit-column.csv").read_text())
    (path := tmp_path / "a.csv").write_text(text.replace("Height unit", "Height reference"))
    scenario, notices = imported(path)
    assert (
        scenario.source.antenna_height_m == 10 and "“Height reference” says that it is not above the ground" in notices
    )
