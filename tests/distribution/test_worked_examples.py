"""The figures of the manual's two worked examples, by the same steps from a new link."""

import pytest

from engine import api
from engine.exchange.readers.ground_files import with_ground_files
from engine.presentation._summary import recommendation_summary
from engine.presentation._winners import needs_sentences
from engine.scenario.links import located
from tests.support import changed, shipped


def test_the_rescue():
    places = (36.59167, -84.20319), (36.55585, -84.19346)
    link = api.new_link(places, "meshtastic-915", "m350", None, ends=("vehicle", "handheld"))
    link = with_ground_files(link, [(located("shipped:cumberland.tif"), "terrain")])[0]
    link = api.with_targets(link, shipped("rescue").targets[:1])
    optimum = api.optimize(
        changed(link, destination__radius_m=300, requirement__service_s="6 h", requirement__min_coverage=0.9)
    )
    sortie = optimum.sortie
    assert optimum.best.feasible and sortie.on_station_s / 60 == pytest.approx(20, abs=0.5)
    assert (sortie.rotation.drones, sortie.rotation.batteries) == (2, 19)
    summary = recommendation_summary(optimum)
    cautions = [check.label for check in summary.checks if check.state == "caution"]
    assert cautions[0] == "Control link lost" and "Trees unknown" in cautions
    assert summary.notes[0].kind == "control_link_lost"


def test_the_study():
    def applied(scenario):
        best = api.optimize(scenario).best
        scenario = best.design.applied_to(scenario)
        needs = " ".join(needs_sentences(api.surface_needs(scenario)))
        return scenario, (best.design.mode, round(float(best.metrics.capacity_bps) / 1e6)), needs

    link, answer, needs = applied(
        api.with_preset(api.new_link(None, "n78", "m350", 1e7, ends=("aimed", "aimed")), "suburban")
    )
    assert answer == ("uav", 219) and "amplifiers with 23 dB of gain" in needs
    link, answer, _ = applied(changed(api.with_preset(link, "active-element"), irs__amplifier_dbm="1 W"))
    assert answer == ("integrated", 322)
    _, answer, needs = applied(changed(link, source__antenna_gain_dbi=22, destination__antenna_gain_dbi=22))
    assert answer == ("integrated", 428) and needs.startswith("The surface beats the relay")
