import json

import pytest

from tests.support import REFERENCE, REFERENCE_NAMES, expected

TOLERANCES = {
    "capacity_bps": 1e-4,
    "efficiency_bit_per_j": 1e-4,
    "capacity_closed_form_bps": 1e-6,
    "power_w": 1e-6,
    "endurance_s": 1e-6,
}


def test_there_are_ten():
    assert len(REFERENCE_NAMES) == 10


@pytest.mark.parametrize("irs_model", ["exact", "clt", "printed"])
@pytest.mark.parametrize("name", REFERENCE_NAMES)
def test_evaluate(cli, name, irs_model):
    status, output, _ = cli("evaluate", REFERENCE / f"{name}.toml", "--irs-model", irs_model, "--json")
    found, wanted = json.loads(output), expected(name)["evaluate"][irs_model]
    assert (status, found["irs_model"]) == (0, irs_model)
    assert found["irs_selection_probability"] == pytest.approx(wanted["irs_selection_probability"], abs=1e-4)
    for mode, values in wanted["modes"].items():
        if values["outage"] >= 1e-15:
            assert found["modes"][mode]["outage"] == pytest.approx(values["outage"], rel=1e-3, abs=0)
        else:
            assert 0 <= found["modes"][mode]["outage"] <= 2e-15
        for key, tolerance in TOLERANCES.items():
            assert found["modes"][mode][key] == pytest.approx(values[key], rel=tolerance, abs=0)
    efficiencies = {mode: values["efficiency_bit_per_j"] for mode, values in wanted["modes"].items()}
    assert found["recommended_mode"] == max(efficiencies, key=efficiencies.get)
