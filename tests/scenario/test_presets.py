"""Presets of radios and drones: those that ship, and those that users save and share."""

import json
import re
from itertools import permutations

import pytest

from engine.analysis.new_link import foregone_failures, new_link, own_radio
from engine.errors import InputError
from engine.optimization.optimum import optimize
from engine.scenario._preset_files import OWN_KEYS, own_presets_folder
from engine.scenario.presets import all_presets, new_scenario, presets, with_preset
from engine.scenario.writing import save_scenario
from tests.support import HOSTILE_NAMES, URBAN, changed, reference, results, shipped

RADIOS = [name for name, preset in presets().items() if preset.kind == "radio"]
PLACES = (47.31, 9.1), (47.31, 9.14)
ODD_RADIO = reference(
    radio__rates=[(-100, 1e4), (-90, 1e5)], radio__frequency_hz=433e6, destination__tx_power_dbm=3, uav__duplex="half"
)


def test_meshtastic_has_the_rate_of_its_spreading_factor():
    ((_, rate_bps),) = with_preset(reference(), "meshtastic-868").radio.rates
    assert rate_bps == round(11 * 250e3 / 2**11 * 4 / 5) == 1074


def test_the_drone_of_one_kilogram_hovers_as_its_data_sheet_says():
    scenario = with_preset(reference(uav__tx_power_dbm=-100), "mavic-3e")
    assert results(scenario)["uav"].endurance_s == pytest.approx(38 * 60, rel=1e-3)


def test_choosing_a_radio_leaves_nothing_of_the_last_one():
    start = new_scenario()
    for last, name in permutations([*RADIOS, "n78", "ism-2400"], 2):
        assert with_preset(with_preset(start, last), name) == with_preset(start, name), (last, name)
    tuned = changed(start, uav__self_interference_db=3, radio__snr_threshold_db=-20, radio__rate_factor=0.1)
    assert with_preset(tuned, "vhf-voice") == with_preset(start, "vhf-voice")


@pytest.mark.parametrize("name", RADIOS)
def test_a_new_link_with_each_radio_gets_an_answer_within_its_rates(name):
    scenario = new_link(None, name, "m350", None, ends=("mast", "handheld"))
    assert scenario.has_way_back and foregone_failures(scenario) == []
    best = optimize(changed(scenario, requirement__mode="uav", requirement__vary="height")).best
    assert 0 < best.metrics.capacity_bps <= scenario.radio.rates[-1][1] / 2 * (1 + 1e-9)


def test_a_new_link_takes_a_radio_by_four_figures_and_what_stands_at_each_end():
    scenario = new_link(
        PLACES, own_radio(868e6, -130, 1074, 14), "m30", None, ends=("vehicle", "mast"), relay_mass_kg=0.1
    )
    assert (scenario.radio.rates, scenario.destination.tx_power_dbm) == (((-130, 1074),), 14)
    assert (scenario.airframe.mass_kg, scenario.airframe.relay_mass_kg) == (3.77, 0.1)
    for station in (scenario.source, scenario.destination):
        assert (station.antenna_pattern == "omni") == (station.antenna_gain_dbi > 5)
    with pytest.raises(InputError, match="the source is handheld, vehicle, mast or aimed, not 'boat'"):
        new_link(PLACES, "vhf-voice", "m30", None, ends=("boat", "mast"))


def test_what_no_place_can_cure_is_known_before_the_search():
    scenario = new_link(PLACES, "meshtastic-868", "mavic-3e", 1000)
    assert [each.kind for each in foregone_failures(scenario)] == ["relay_too_heavy", "no_step_fast_enough"]


@pytest.mark.parametrize("label", ["Team Süd", *HOSTILE_NAMES, "../up", "vhf voice"])
def test_a_saved_radio_comes_back_whole(own_home, tmp_path, cli, label):
    save_scenario(ODD_RADIO, path := tmp_path / "link.toml")
    assert cli("presets", "--save-radio", label, path)[0] == 0
    (name,) = all_presets().keys() - presets().keys()
    assert all_presets()[name].label == label and f"radio: {label}\n" in cli("presets")[1]
    assert [each.parent for each in own_home.rglob("*.toml")] == [own_presets_folder()]
    applied = with_preset(with_preset(reference(), "wifi-2400"), name)
    assert [applied.value(key) for key in OWN_KEYS["radio"]] == [ODD_RADIO.value(key) for key in OWN_KEYS["radio"]]


def test_a_drone_is_shared_as_a_file(own_home, tmp_path, cli):
    save_scenario(drone := with_preset(reference(), "m30"), path := tmp_path / "link.toml")
    shared = tmp_path / "ours.toml"
    assert cli("presets", "--save-drone", "Ours", path, "--output", shared)[0] == 0
    assert all_presets() == presets()
    assert cli("presets", "--add", shared)[0] == 0
    for preset in (shared, "ours"):
        found = json.loads(cli("evaluate", URBAN, "--preset", "m350", "--preset", preset, "--json")[1])
        assert found["modes"]["uav"]["endurance_s"] == results(drone)["uav"].endurance_s


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[radio.a.radio]\nfrequency_hz = 868e6\nrates = [\n[-130, 9],\n[-120, 8]]", "line 5: .*must rise"),
        ("[radio.a.radio]\nfrequncy_hz = 868e6", "line 2: .*frequency_hz"),
        ("[radio.a.uav]\nmax_height_m = 900", "line 2: .*does not belong"),
        ("[airframe.a.airframe]\nmass_kg = -1", "line 2: .*mass_kg"),
        ("[radio.a]\nlabel = 5\nradio = 3", "must be a table"),
        ("format = 1\n[radio]\nbandwidth_hz = 1e6", "not a file of presets"),
        ("", "no presets"),
    ],
)
def test_a_bad_file_of_presets_is_refused_with_its_place(own_home, tmp_path, cli, text, cause):
    (path := tmp_path / "bad.toml").write_text(text)
    status, _, errors = cli("presets", "--add", path)
    assert status == 2 and re.search(f"bad.toml.*{cause}", errors) and all_presets() == presets()


def test_a_damaged_preset_of_ones_own_is_named_and_hides_no_other(own_home, cli):
    cli("presets", "--save-radio", "Good", URBAN)
    (own_presets_folder() / "broken.toml").write_text("[radio")
    status, output, errors = cli("presets")
    assert status == 0 and "radio: Good" in output and "broken.toml" in errors


@pytest.mark.parametrize("command", [["evaluate", "--budget", "--trials", "100"], ["optimize", "--stress"]])
def test_with_the_mode_set_to_the_relay_nothing_is_said_of_the_panel(tmp_path, cli, command):
    scenario = shipped("city", irs__element_mass_g=400, irs__phase_bits=1, requirement__vary="height,elements")
    save_scenario(scenario, path := tmp_path / "link.toml")
    words = re.compile("panel|surface|element", re.IGNORECASE)
    assert words.findall("".join(cli(*command, path, "--set", "requirement.mode=uav")[1:])) == []
    assert words.search(cli(command[0], path)[1])
