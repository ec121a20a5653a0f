import csv
import io
import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from scipy.io import loadmat

from engine.exchange.exporting import export
from engine.exchange.importing import read_sites
from engine.exchange.places import with_sites
from engine.exchange.writers.tables import charts_csv, charts_mat
from engine.presentation.charts import Axis, Chart, Series
from engine.scenario.editing import with_drawn_zone
from engine.scenario.geography import corners_m, position_deg
from engine.scenario.model import SITES, Scenario
from tests.flight.pilot import fly
from tests.support import HOSTILE_NAMES, IDEAL_EXAMPLES, URBAN, changed, example, reference, results

RURAL = example("relay-wins")
KML = {"": "http://www.opengis.net/kml/2.2"}


def twice_the_area(ring):
    x, y = np.transpose(ring)[:2]
    return x @ np.roll(y, -1) - y @ np.roll(x, -1)


def exported(scenario, path):
    export(scenario, path)
    return path.read_text("utf-8")


def test_kml(tmp_path):
    root = ElementTree.fromstring(exported(RURAL, tmp_path / "a.kml").encode())
    marks = {mark.findtext("name", namespaces=KML): mark for mark in root.iterfind(".//Placemark", KML)}
    assert list(marks) == ["Village", "Farm", "UAV", "Uplink", "Downlink", "Route", "Nature reserve"]
    latitude, longitude = position_deg(RURAL, "uav")
    assert [
        float(part) for part in marks["UAV"].findtext("Point/coordinates", namespaces=KML).split(",")
    ] == pytest.approx([longitude, latitude, 90])
    assert marks["UAV"].findtext("Point/altitudeMode", namespaces=KML) == "relativeToGround"
    assert float(marks["UAV"].findtext(".//Data[@name='outage']/value", namespaces=KML)) == pytest.approx(
        results(RURAL)["uav"].outage
    )
    ring = [
        [float(part) for part in each.split(",")]
        for each in marks["Nature reserve"].findtext(".//coordinates", namespaces=KML).split()
    ]
    assert ring[0] == ring[-1] and twice_the_area(ring) > 0


def test_geojson(tmp_path):
    clockwise = with_drawn_zone(RURAL, [(0, 500), (0, 600), (100, 500)])
    features = json.loads(exported(clockwise, tmp_path / "a.geojson"))["features"]
    assert [feature["geometry"]["type"] for feature in features] == ["Point"] * 3 + ["LineString"] * 3 + ["Polygon"] * 2
    assert features[0]["geometry"]["coordinates"] == [6.4, 52.7]
    assert len(features[2]["geometry"]["coordinates"]) == 2 and features[2]["properties"]["height_m"] == 90
    assert features[2]["properties"]["capacity_bps"] == pytest.approx(results(RURAL)["uav"].capacity_bps)
    for (ring,) in (feature["geometry"]["coordinates"] for feature in features[6:]):
        assert ring[0] == ring[-1] and twice_the_area(ring) > 0


@pytest.mark.parametrize("longitude", [179.999, -179.999])
def test_geojson_is_cut_at_the_date_line(tmp_path, longitude):
    side = math.copysign(1, longitude)
    scenario = changed(
        reference(destination__x_m=300 * side, uav__x_m=200 * side),
        source__latitude_deg=-16.8,
        source__longitude_deg=longitude,
    )
    scenario = with_drawn_zone(scenario, [(0, 50), (300 * side, 50), (300 * side, 90), (0, 90)])
    uplink, downlink, _, zone = (
        each["geometry"] for each in json.loads(exported(scenario, tmp_path / "a.geojson"))["features"][3:]
    )
    assert (uplink["type"], downlink["type"], zone["type"]) == ("MultiLineString", "LineString", "MultiPolygon")
    for line in (*uplink["coordinates"], *(rings[0] for rings in zone["coordinates"])):
        longitudes = np.transpose(line)[0]
        assert np.ptp(longitudes) < 0.01 and np.abs(longitudes).max() == 180


@pytest.mark.parametrize("suffix", [".kml", ".geojson"])
@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_what_is_exported_reads_back_and_names_stay_text(tmp_path, suffix, name):
    scenario = changed(RURAL, name=name, description=name, source__name=name)
    text = exported(scenario, tmp_path / f"a{suffix}")
    sites = read_sites(tmp_path / f"a{suffix}")
    back, notices = with_sites(Scenario(), sites, sites.named_roles())
    assert (back.source.name, back.uav.height_m, notices) == (name, 90, [])
    assert suffix == ".geojson" or "<b>" not in text + ElementTree.fromstring(text.encode()).findtext(
        ".//description", namespaces=KML
    )
    for site in SITES:
        assert position_deg(back, site) == pytest.approx(position_deg(scenario, site), abs=1e-8)
    assert corners_m(back, back.no_fly_zones[0]) == pytest.approx(corners_m(RURAL, RURAL.no_fly_zones[0]), abs=1e-3)


def test_from_two_places_to_a_plan_that_hovers_at_the_optimum(tmp_path, cli):
    sites, site, best, plan = (tmp_path / name for name in ("sites.csv", "site.toml", "best.toml", "best.plan"))
    sites.write_text("Name;Lat;Lon\nQuay;69,6500;179,9980\nHut;69,6512;-179,9965\n")
    assert cli("import", sites, "--base", IDEAL_EXAMPLES / "both-win.toml", "--output", site)[0] == 0
    optimum = json.loads(cli("optimize", site, "--json", "--output", best)[1])
    assert cli("export", best, "--output", plan)[0] == 0
    latitude, longitude, height_m = fly(json.loads(plan.read_text())).hover
    way = Geodesic.WGS84.Inverse(69.65, 179.998, latitude, longitude)
    hover = way["s12"] * math.sin(math.radians(way["azi1"])), way["s12"] * math.cos(math.radians(way["azi1"])), height_m
    assert math.dist(hover, (optimum["x_m"], optimum["y_m"], optimum["height_m"])) < 0.01
    assert math.dist(hover[:2], (0, 0)) > 20


@pytest.mark.parametrize(
    ("arguments", "name", "message"),
    [
        ((URBAN,), "a.kml", "no place on the Earth"),
        ((IDEAL_EXAMPLES / "both-win.toml",), "a.shp", "must end in .kml, .geojson, .plan, .waypoints or .kmz"),
    ],
)
def test_what_cannot_be_exported(tmp_path, cli, arguments, name, message):
    status, _, errors = cli("export", *arguments, "--output", tmp_path / name)
    assert status == 2 and message in errors and not list(tmp_path.iterdir())


def test_chart_data_keep_units_and_text():
    x = np.array([1.0, 2.0])
    chart = Chart(
        Axis("Height", "m"),
        Axis("Capacity", "Mbit/s"),
        (Series("=1+1", x, -x), Series("=1+1", x[:1], x[:1], kind="simulated", interval=(x[:1] / 2, x[:1] * 2))),
    )
    header, first, second = csv.reader(io.StringIO(charts_csv([chart])))
    assert header[:3] == ["Height (m)", "'=1+1: Capacity (Mbit/s)", "'=1+1, simulated, capacity: Height (m)"]
    assert (first, second) == (["1.0", "-1.0", "1.0", "1.0", "0.5", "2.0"], ["2.0", "-2.0", "", "", "", ""])
    stored = loadmat(io.BytesIO(charts_mat([chart])), simplify_cells=True)["capacity"]
    assert (stored["y_title"], stored["x1_1"]["y"].tolist(), stored["x1_1_simulated"]["high95"]) == (
        "Capacity (Mbit/s)",
        [-1, -2],
        2,
    )
