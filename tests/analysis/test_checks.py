"""The checks that the card makes of a design's warnings."""

from engine._findings import of_hops
from engine.presentation._summary import _of_the_warnings


def labels(*warnings):
    return [check.label for check in _of_the_warnings(warnings)]


def test_a_grazing_hop_has_a_check_unless_the_other_is_blocked():
    grazing = of_hops.path_grazes(clearance_m=6, from_station_m=377)
    assert labels(grazing) == ["Path grazes the ground"]
    assert labels(grazing, of_hops.path_blocked(diffraction_db=36)) == ["Obstacle in the path"]
