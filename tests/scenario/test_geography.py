import math

import numpy as np
import pytest

from engine.errors import InputError
from engine.scenario.editing import moved, with_drawn_zone
from engine.scenario.geography import Frame, corners_deg, position_deg, position_m
from engine.scenario.model import Scenario
from engine.scenario.zones import forbidden, zones_met
from tests.support import changed, example, reference, results


def earth_centred_m(latitude_deg, longitude_deg):
    """WGS 84, written out: over a few km the chord is the distance to a millimetre."""
    phi, lam, e2 = math.radians(latitude_deg), math.radians(longitude_deg), 6.69437999014e-3
    radius = 6378137 / math.sqrt(1 - e2 * math.sin(phi) ** 2)
    return radius * np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), (1 - e2) * math.sin(phi)])


@pytest.mark.parametrize(
    ("origin", "place", "signs"),
    [
        ((48.85, 2.35), (48.86, 2.37), (1, 1)),
        ((-16.8, 179.995), (-16.81, -179.99), (1, -1)),
        ((-16.8, -179.995), (-16.79, 179.99), (-1, 1)),
        ((89.99, 10), (89.99, 130), (1, 1)),
    ],
)
def test_distances_and_directions(origin, place, signs):
    x_m, y_m = Frame(*origin).to_metres(*place)
    assert math.hypot(x_m, y_m) == pytest.approx(
        np.linalg.norm(earth_centred_m(*place) - earth_centred_m(*origin)), abs=1e-3
    )
    assert tuple(np.sign([x_m, y_m])) == signs
    assert Frame(*origin).to_degrees(x_m, y_m) == pytest.approx(place, abs=1e-8)


def test_a_scene_put_on_the_earth_and_taken_off_keeps_its_results():
    local = reference("unequal-hops")
    placed = changed(local, source__latitude_deg="78°13'N", source__longitude_deg="179.9999 E")
    pinned = changed(placed, uav__latitude_deg=position_deg(placed, "uav")[0])
    for scenario in (placed, pinned, changed(pinned, source__latitude_deg="")):
        assert results(scenario)["irs"].capacity_bps == pytest.approx(results(local)["irs"].capacity_bps, rel=1e-6)


def test_moving_the_source_moves_nothing_else_on_the_earth():
    before = example("relay-wins")
    after = moved(before, "source", -300, 200)
    assert np.hypot(*Frame(*position_deg(before, "source")).to_metres(*position_deg(after, "source"))) == pytest.approx(
        360.555, abs=1e-3
    )
    for site in ("destination", "uav"):
        assert position_deg(after, site) == position_deg(before, site)
    assert corners_deg(after, after.no_fly_zones[0]) == corners_deg(before, before.no_fly_zones[0])


def test_a_uav_with_no_position_is_midway():
    assert position_m(changed(Scenario(), destination__x_m=500, destination__y_m=80), "uav") == (250, 40)


def test_degrees_need_the_source_on_the_earth():
    with pytest.raises(InputError, match="needs the source"):
        changed(Scenario(), destination__latitude_deg=1, destination__longitude_deg=1)


def test_a_concave_zone():
    scenario = with_drawn_zone(Scenario(), [(0, 0), (30, 0), (30, 30), (20, 30), (20, 10), (10, 10), (10, 30), (0, 30)])
    assert forbidden(scenario, np.array([5, 15, 15, 25, 35]), np.array([20, 20, 5, 20, 20])).tolist() == [
        True,
        False,
        True,
        True,
        False,
    ]
    assert zones_met(scenario, (-5, 20), (15, 20)) == ["Zone 1"]
    assert zones_met(scenario, (15, 40), (15, 20)) == []
