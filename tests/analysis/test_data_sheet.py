import json

import pytest

from engine.analysis.caveats import warnings_for
from engine.analysis.data_sheet import DataSheet
from engine.analysis.power import power_items_w
from engine.optimization.optimum import optimize
from engine.scenario.presets import new_scenario, with_preset
from tests.support import URBAN, changed, reference, results

SILENT = reference(uav__tx_power_dbm=-100)


def test_the_m100_and_the_m30_come_out_without_their_hover_times():
    m100, m30 = (DataSheet(*each).applied_to(SILENT) for each in ((3.68, 4, 0.33, 130), (3.77, 4, 0.406, 263.2)))
    assert power_items_w(m100, "uav")["Hover"] == pytest.approx(477, rel=0.05)
    assert results(m30)["uav"].endurance_s == pytest.approx(36 * 60, rel=0.02)


def test_the_presets_give_their_sources_figures():
    assert results(with_preset(SILENT, "m30"))["uav"].endurance_s == pytest.approx(36 * 60, rel=1e-3)
    assert 129.96 * 3600 / results(with_preset(SILENT, "m100"))["uav"].endurance_s == pytest.approx(477, rel=1e-3)


def test_the_flag_reads_units_and_gives_the_hover_time(cli):
    output = cli("evaluate", URBAN, "--drone", "9.5kg,6,21in,600Wh,32min", "--json")[1]
    assert json.loads(output)["modes"]["uav"]["endurance_s"] == pytest.approx(32 * 60, rel=2e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3.77,4,16in", "battery_wh is missing"),
        ("3.77,4,16in,263,36", "does not fit"),
        ("3,77,4,16in,263,36min", "write it"),
    ],
)
def test_a_sheet_that_cannot_be_right_is_refused(cli, text, cause):
    status, _, errors = cli("evaluate", URBAN, "--drone", text)
    assert status == 2 and cause in errors


def test_the_panel_is_no_heavier_than_the_drone_lifts():
    scenario = changed(with_preset(new_scenario(), "m30"), requirement__mode="irs", requirement__max_outage=None)
    optimum = optimize(changed(scenario, requirement__goal="capacity"))
    assert optimum.best.design.elements == 149 and "payload_kg" in optimum.binding
    assert any("lifts 0.299 kg" in warning for warning in warnings_for(scenario))


def test_a_panel_larger_than_the_rotor_discs_is_warned_of():
    def is_warned(elements):
        return any("rotor discs" in each for each in warnings_for(changed(new_scenario(), irs__elements=elements)))

    assert is_warned(500) and not is_warned(480)
