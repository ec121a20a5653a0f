"""What a design serves: against closed forms, single links, and a separate implementation."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.analysis._coverage import coverage_of
from engine.analysis._samples import samples_of
from engine.analysis.metrics import analyse
from engine.analysis.requirement import serving_limits, violation
from engine.evaluation import evaluate, sweep
from engine.exchange.writers.tables import sweep_csv
from engine.modes import MODES
from engine.optimization._screening import coverage_map
from engine.presentation._service import lost_parts, targets_table, track_chart
from engine.scenario._targets import with_link_to, with_targets
from engine.scenario.batch import Batch
from engine.wording import share_text
from tests.ground.data import footprint, made_buildings, made_terrain, on_ground
from tests.service.cases import OPEN_FIELD, RANGES, at, in_the_open, served_by, stored
from tests.support import LINK, box, changed, shipped


def reach_m(margin_db=0.0, height_m=100.0):
    """Rayleigh's outage is 1 − exp(−threshold/SNR), and the SNR is 80 dB at one metre."""
    slant_squared = -math.log(0.99) * 10 ** ((80 - 5 - margin_db) / 10)
    return math.sqrt(slant_squared - height_m**2)


@pytest.mark.parametrize("margin_db", [0, 3])
def test_shares_are_those_of_the_disc_that_the_relay_reaches(margin_db):
    radius_m = reach_m(margin_db)
    scenario = in_the_open(
        {"track_m": [(1000, 0), (1000, 2000)]},
        {"corners_m": box(1000, 0, 2000, 1000)},
        {"place_m": (1000 + radius_m - 0.5, 0)},
        {"place_m": (1000 + radius_m + 0.5, 0)},
        destination__radius_m=1000,
        requirement__margin_db=margin_db,
    )
    found = served_by(scenario)
    wanted = [(radius_m / 1000) ** 2, radius_m / 2000, math.pi * radius_m**2 / 4e6, 1, 0]
    assert found.shares == pytest.approx(wanted, abs=0.006)  # about half a cell along the edge
    assert found.share == pytest.approx(np.mean(found.shares))
    assert found.worst_margins_db[3] == pytest.approx(margin_db - 10 * math.log10(-math.log(0.99)), abs=0.02)


def test_the_json_lists_the_destination_first_and_is_absent_without_targets():
    scenario = in_the_open({"name": "Hut", "place_m": (9000, 0)}, {"place_m": (1000, 50)}, destination__name="Team")
    modes = evaluate(scenario).to_json()["modes"]
    listed = [(each["name"], each["share"]) for each in modes["uav"]["coverage"]["targets"]]
    assert listed == [("Team", 1), ("Hut", 0), ("Target 2", 1)]
    assert modes["uav"]["coverage"]["share"] == pytest.approx(2 / 3) and all("coverage" in modes[m] for m in MODES)
    assert "coverage" not in evaluate(OPEN_FIELD).to_json()["modes"]["uav"]


def test_the_verdict_asks_for_the_coverage_and_not_for_the_destination():
    scenario = in_the_open({"place_m": (1000, 50)}, {"place_m": (1000, -50)}, destination__x_m=9000)

    def failures(**values):
        return [each.kind for each in evaluate(changed(scenario, **values)).failed_limits("uav")]

    assert failures() == failures(requirement__min_coverage=0.67) == ["coverage_too_low"]
    assert failures(requirement__min_coverage=0.66) == failures(requirement__goal="coverage") == []
    assert failures(requirement__goal="coverage", uav__tx_power_dbm=-60) == ["coverage_too_low"]


def test_with_no_limit_a_dead_link_is_still_not_served():
    scenario = in_the_open({"place_m": (9000, 0)}, requirement__max_outage=None)
    assert served_by(scenario).shares == [1, 0]
    assert "usable_outage_assumed" in [each.kind for each in evaluate(scenario).findings()]


def test_a_target_has_its_own_antenna_height():
    place = {"place_m": (1000 + reach_m() + 3, 0)}
    assert served_by(in_the_open(place, place | {"antenna_height_m": 90})).shares == [1, 0, 1]


@pytest.mark.parametrize("place", RANGES)
def test_the_shares_of_a_separate_implementation(place):
    scenario, wanted = stored("area", place)
    found = served_by(at(scenario, *wanted["uav"]))
    assert found.shares == pytest.approx(wanted["shares"], abs=0.015)  # the two have other points
    assert found.share == pytest.approx(wanted["share"], abs=0.005)


@pytest.mark.parametrize(
    ("name", "values", "mode"),
    [
        ("rescue", {"requirement__margin_db": 8}, "uav"),
        ("rescue", {"radio__frequency_hz": 5.8e9, "uav__x_m": -2614, "uav__y_m": 1937, "uav__height_m": 120}, "uav"),
        ("city", {"destination__radius_m": 150}, "integrated"),
        ("surface-wins", {"destination__radius_m": 120}, "irs"),
    ],
)
def test_a_point_is_served_exactly_if_its_own_link_meets_the_limits(name, values, mode):
    """The links are judged finely, and with the drift in all 148 directions."""
    scenario = shipped(name, **values)
    found = coverage_of(scenario, [mode])[mode]
    points = np.random.default_rng(1).choice(len(found.samples), 60, replace=False)
    single = analyse(found.samples.batch(Batch.of(scenario), points), modes=[mode])[mode]
    assert 0.03 < found.is_served[points].mean() < 0.97
    assert found.is_served[points].tolist() == (violation(serving_limits(scenario), single) == 0).tolist()


def test_a_picked_point_has_the_margin_that_the_coverage_gave_it():
    found = served_by(shipped("rescue"))
    point = found.samples.slices[1].start + 40
    link = with_link_to(found.scenario, tuple(found.samples.places_m[point]), 1.5)
    assert min(evaluate(link).margins_db("uav")) == pytest.approx(found.margins_db[point], abs=1e-6)


def test_unknown_ground_is_not_served(tmp_path):
    hills = on_ground(LINK, [made_terrain(tmp_path / "flat.tif", lambda east, north: 500, half_m=1000)])
    strong = changed(hills, source__tx_power_dbm=60, uav__tx_power_dbm=60)
    found = served_by(with_targets(strong, [{"track_m": [(500, 0), (1500, 0)]}, {"place_m": (90_000, 0)}]))
    assert found.shares == pytest.approx([1, 0.5, 0], abs=0.03)
    assert found.shares_of(found.is_unknown) == pytest.approx([0, 0.5, 1], abs=0.03)
    assert targets_table(found).rows[2][3] == "not known" and "is not known" in lost_parts(found)[0]


def test_a_filled_void_that_could_hide_the_uav_does_not_count_as_served(tmp_path):
    def slope(is_holed):
        def altitude(east_m, north_m):
            is_void = is_holed & (np.abs(east_m - 600) < 21) & (np.abs(north_m) < 21)
            return np.where(is_void, np.nan, 500 + 12 * (np.abs(np.abs(north_m) - 40) < 6))

        return made_terrain(tmp_path / f"{is_holed}.tif", altitude, half_m=1000, nodata=np.nan)

    def shares(is_holed):
        link = on_ground(LINK, [slope(is_holed)], uav__x_m=200, uav__y_m=0, uav__height_m=60, uav__tx_power_dbm=10)
        found = served_by(with_targets(link, [{"place_m": (650, 0), "antenna_height_m": 2}]))
        return found.shares[1], found.shares_of(found.is_unknown)[1]

    assert (shares(False), shares(True)) == ((1, 0), (0, 1))


def test_the_inside_of_a_building_is_left_out_unless_it_is_all(tmp_path):
    house = made_buildings(tmp_path / "house.geojson", footprint(box(300, 100, 350, 200), height=10))
    town = on_ground(LINK, buildings=[house], destination__antenna_height_m=2)
    targets = [{"corners_m": box(300, 100, 400, 200)}, {"corners_m": box(300, 100, 400, 200), "antenna_height_m": 15}]
    parts = samples_of(with_targets(town, [*targets, {"place_m": (325, 150)}])).parts
    assert [part.sizes.sum() for part in parts[1:]] == pytest.approx([5000, 10_000, 1], rel=0.06)
    assert parts[1].places_m[:, 0].min() > 349


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(-3000, 3000), st.integers(-3000, 3000)), min_size=3, max_size=9, unique=True))
def test_the_points_of_any_area_add_up_to_it_and_lie_in_it(corners):
    area = shapely.make_valid(shapely.Polygon(corners), method="structure", keep_collapsed=False)
    if area.area < 1:
        return
    (_, part) = samples_of(in_the_open({"corners_m": corners})).parts
    assert part.sizes.sum() == pytest.approx(area.area, rel=1e-4)
    assert shapely.dwithin(area, shapely.points(part.places_m), 1e-6).all()
    is_east = part.places_m[:, 0] >= np.median(part.places_m[:, 0])
    assert part.part(is_east).area == pytest.approx(part.sizes[is_east].sum(), rel=1e-4)


def test_at_the_limits_the_points_stay_few():
    squares = [{"corners_m": box(1500 * n, 0, 1500 * n + 1414, 1414)} for n in range(200)]
    assert len(samples_of(in_the_open(*squares))) < 6000


def test_fewer_points_keep_each_target_s_weight():
    samples = samples_of(in_the_open({"place_m": (0, 0)}, {"track_m": [(0, 0), (0, 900)]}, destination__radius_m=500))
    points, weights = samples.thinned(30)
    assert len(points) <= 30
    assert [weights[(own.start <= points) & (points < own.stop)].sum() for own in samples.slices] == pytest.approx(
        [1 / 3] * 3
    )


def test_what_is_lost_is_told_with_where_and_why():
    scenario = in_the_open(
        {"name": "Path", "track_m": [(1000, 0), (1000, 2000)]},
        {"name": "Field", "corners_m": box(200, -200, 1200, 200)},
    )
    found = served_by(scenario)
    assert lost_parts(found) == [
        "“Path” loses 72%, at km 0.56 to 2.00: the signal is too weak there.",
        "“Field” loses 26%, mostly in its west: the signal is too weak there.",
    ]
    assert "the hop from the source" in lost_parts(served_by(changed(scenario, source__tx_power_dbm=-20)))[0]
    line, lost = track_chart(found, 1).series
    assert lost.x == pytest.approx([0.56, 2])
    assert line.y == pytest.approx(75 - 10 * np.log10((1000 * line.x) ** 2 + 100**2))


def test_only_all_is_shown_as_100_per_cent():
    assert list(map(share_text, (1, 0.9999, 0.29, 0.004, 0))) == ["100%", "99%", "29%", "under 1%", "0%"]


def test_the_map_has_the_coverage_from_each_place():
    scenario, east_m = in_the_open(destination__radius_m=800), np.array([1000.0, 1800, 3000])
    wanted = [served_by(changed(scenario, uav__x_m=x_m)).share for x_m in east_m]
    assert wanted[0] > wanted[1] > wanted[2] == 0
    assert coverage_map(scenario, "uav", east_m, np.zeros(1))[:, 0] == pytest.approx(wanted, abs=0.05)  # on 80 points


def test_a_sweep_has_the_coverage_at_each_value():
    rows = sweep_csv(sweep(in_the_open(destination__radius_m=1000), "uav.height_m", [100, 400])).splitlines()
    column = rows[0].split(",").index("uav_coverage")
    wanted = [(reach_m(height_m=height_m) / 1000) ** 2 for height_m in (100, 400)]
    assert [float(row.split(",")[column]) for row in rows[1:]] == pytest.approx(wanted, abs=0.006)
