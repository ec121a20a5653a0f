import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox

from engine.optimization.optimum import optimize
from engine.scenario.fields import FIELDS
from tests.gui.driver import OPENING, count_colour, drawn_modes, pixels, series, text_of
from tests.support import changed, results
from uavirs_gui.widgets.theme import DARK, LIGHT


def test_it_opens_with_an_answer_curves_and_markers(launch):
    user = launch(OPENING)
    grid = user.tab("Height").grid
    assert user.scenario.uav.height_m < 120 and not user.window.isWindowModified()
    assert user.headline.startswith("Use relay and surface together with")
    assert drawn_modes(grid) == ["uav", "irs", "integrated"]
    assert [chart.y.name for chart in grid.charts] == ["Outage", "Capacity", "Efficiency"]
    assert grid.charts[0].y.floor == pytest.approx(1e-4 * user.scenario.requirement.max_outage)
    assert series(grid, 2, "irs", "optimum") and series(grid, 1, "uav", "simulated")[0].interval
    (markers,) = series(grid, 0, "uav", "simulated")
    assert 1e-7 < markers.y.min() < 2e-6  # by importance sampling, which it chose by itself
    assert "Simulated outage" in text_of(user.current.modes)
    assert user.window.minimumSizeHint().width() <= 1366 and user.window.minimumSizeHint().height() <= 700


def test_dragging_and_typing_change_the_curves_and_the_recommendation(user):
    grid = user.tab("Height").grid
    before = pixels(grid), user.headline
    user.drag(user.window.map.plan, "uav", 60, 50)
    user.settle()
    assert (user.scenario.uav.x_m, user.scenario.uav.y_m) == pytest.approx((60, 50), abs=3)
    dragged = pixels(grid), user.headline, text_of(user.current.modes)
    assert (dragged[0] != before[0]).any() and dragged[1] != before[1]
    user.type("uav.height_m", "200")
    user.settle()
    assert (pixels(grid) != dragged[0]).any() and text_of(user.current.modes) != dragged[2]
    (line,) = series(grid, 1, "uav")
    assert np.interp(200, line.x, line.y) == pytest.approx(results(user.scenario)["uav"].capacity_bps / 1e6, rel=1e-3)
    user.type("uav.max_height_m", "90")
    user.settle()
    assert "at a height of 90 m" in user.headline


def test_what_is_out_of_date_looks_it(user):
    panel, recommendation = user.tab("Height"), user.window.recommendation
    user.type("uav.x_m", "20")
    assert (
        panel.overlay.isVisible()
        and recommendation.answer_overlay.isVisible()
        and recommendation.current.overlay.isVisible()
    )
    assert not recommendation.card.apply_button.isEnabled() and panel.exporters() == {}
    user.settle()
    assert not (
        panel.overlay.isVisible()
        or recommendation.answer_overlay.isVisible()
        or recommendation.current.overlay.isVisible()
    )


def test_apply_and_a_drag_are_one_step_each(user):
    first, best = user.scenario, optimize(user.scenario).best.design
    user.click(user.window.recommendation.card.apply_button)
    applied = user.scenario
    assert (applied.irs.elements, applied.uav.height_m) == (best.elements, best.height_m)
    user.drag(user.window.map.plan, "destination", 250, -40)
    dragged = user.scenario
    user.field("uav.height_m").setFocus()
    for keys, wanted in (("Ctrl+Z", applied), ("Ctrl+Z", first), ("Ctrl+Shift+Z", applied), ("Ctrl+Y", dragged)):
        user.keys(keys)
        assert user.scenario == wanted
        assert user.window.isWindowModified() == (wanted != first)


def test_fields_take_what_people_type(user):
    for key, text, value in (
        ("uplink.k_factor_db", "2,4", 2.4),
        ("requirement.max_outage", "1e-6", 1e-6),
        ("radio.bandwidth_hz", "5 MHz", 5e6),
        ("uav.tx_power_dbm", "100 mW", 20),
        ("uav.height_m", "400 ft", 121.92),
        ("requirement.max_outage", "", None),
    ):
        user.type(key, text)
        assert user.scenario.value(key) == pytest.approx(value)
    assert user.field("uav.tx_power_dbm").text() == "20 dBm"
    QTest.keyClick(user.field("uav.tx_power_dbm"), Qt.Key.Key_Up)
    assert user.scenario.uav.tx_power_dbm == 21


def test_a_bad_value_is_explained_beside_its_field_and_kept(user):
    before, errors = user.scenario, user.window.form.rows.errors
    user.type("uav.height_m", "-5")
    assert user.scenario == before and user.field("uav.height_m").text() == "-5"
    assert errors["uav.height_m"].isVisible() and "0.1 to 50000 m" in text_of(errors["uav.height_m"])
    QTest.keyClick(user.field("uav.height_m"), Qt.Key.Key_Escape)
    assert user.field("uav.height_m").text() == "110 m" and not errors["uav.height_m"].isVisible()


def test_a_latitude_waits_for_its_longitude(user):
    user.type("source.latitude_deg", "48°51'24\"N")
    assert not user.scenario.is_geographic
    assert text_of(user.window.form.rows.errors["source.latitude_deg"]) == "Now the longitude."
    user.type("source.longitude_deg", "2,35")
    assert (user.scenario.source.latitude_deg, user.scenario.source.longitude_deg) == pytest.approx((48.856667, 2.35))
    assert user.field("destination.longitude_deg").placeholderText().startswith("2.354")


@pytest.mark.parametrize("text", ["47.31, 9.10", "geo:47.31,9.1", "32T 507559 5239618", "32TNT0755939618"])
def test_a_pasted_place_fills_both_coordinates(user, text):
    user.type("source.longitude_deg", "3")
    QApplication.clipboard().setText(text)
    user.field("source.latitude_deg").setFocus()
    for keys in ("Ctrl+V", "Return"):
        user.keys(keys)
    QApplication.clipboard().clear()
    assert (user.scenario.source.latitude_deg, user.scenario.source.longitude_deg) == pytest.approx(
        (47.31, 9.1), abs=1e-4
    )
    assert user.field("source.longitude_deg").text().startswith("9.")


def test_a_bare_number_keeps_the_unit_on_show_and_its_companions_follow(user):
    noise_dbm = user.scenario.radio.noise_power_dbm
    user.type("radio.bandwidth_hz", "20")
    assert user.scenario.radio.bandwidth_hz == 20e6 and "noise power followed" in user.messages[-1]
    assert user.scenario.radio.noise_power_dbm == pytest.approx(noise_dbm + 3.01)
    for text, frequency_hz in (("3 GHz", 3e9), ("6", 6e9), ("1.5e9", 1.5e9)):
        user.type("radio.frequency_hz", text)
        assert (user.scenario.radio.frequency_hz, user.scenario.irs.spacing_m) == (frequency_hz, 1.5e8 / frequency_hz)


def test_every_field_has_an_editor_with_a_tooltip(user):
    assert all(FIELDS[key].declaration.help in user.field(key).toolTip() for key in FIELDS)
    assert user.field("uplink.exponent_los").isVisible() and not user.field("uplink.excess_loss_nlos_db").isVisible()
    user.choose(user.field("uplink.model"), "al-hourani")
    assert not user.field("uplink.exponent_los").isVisible() and user.field("uplink.excess_loss_nlos_db").isVisible()
    user.click(user.field("simulation.per_element"))
    assert user.scenario.simulation.per_element


def test_the_tab_key_follows_the_form(user):
    user.field("irs.elements").setFocus()
    user.keys("Tab")
    assert QApplication.focusWidget() is user.field("irs.spacing_m")  # past those that are folded away


def test_presets(user):
    user.field("uplink.model")
    box = user.window.findChild(QComboBox, "environment presets")
    user.choose(box, "3gpp-uma")
    assert "needs a carrier" in user.messages[0]
    user.choose(box, "dense-urban")
    assert user.messages[-1].startswith("The preset changed 10 fields: uplink")
    assert (user.scenario.downlink.los_a, box.currentIndex()) == (12.08, 0)


def test_the_surface_is_drawn_to_scale_and_in_red_room_when_it_does_not_fit(user):
    drawing = user.tab("Surface").beam.drawing
    user.type("airframe.panel_room_m", "1.2")
    user.choose(user.field("irs.layout"), "planar")
    areas, alarms = [], []
    for count in ("144", "36", "1024"):
        user.type("irs.elements", count)
        user.settle()
        areas.append(count_colour(drawing, "#d66e28"))
        alarms.append(count_colour(drawing, LIGHT.error))
    assert areas[0] / areas[1] == pytest.approx(4, rel=0.25) and alarms[2] > 20 > alarms[0]


def test_the_recommendation_obeys_the_requirement_and_says_why(user):
    user.type("irs.max_elements", "600")
    user.settle()
    assert user.headline.startswith("Use the relay") and "less efficient" in text_of(user.window.recommendation.reasons)
    user.type("requirement.max_outage", "1e-6")
    user.settle()
    assert user.headline.startswith("No design meets") and "more elements" in text_of(user.card.cause)
    nearest, star = user.window.results.optimum.current.best.design, user.window.map.plan.optimum.points()[0]
    assert (tuple(star.pos()), star.brush().color().name()) == ((nearest.x_m, nearest.y_m), "#ffffff")
    assert user.card.apply_button.text() == "Apply anyway" and "☆ nearest" in user.window.map.key.text()
    user.click(user.card.apply_button)
    assert (user.scenario.uav.height_m, user.scenario.irs.elements) == (nearest.height_m, nearest.elements)


def test_the_printed_model_says_so(user):
    user.choose(user.window.findChild(QComboBox, "irs model"), "printed")
    user.settle()
    assert "as printed" in user.notes
    assert series(user.tab("Height").grid, 1, "irs")[0].y.max() == pytest.approx(
        results(changed(user.scenario, uav__height_m=154), "printed")["irs"].capacity_bps / 1e6, rel=1e-3
    )


def test_the_dark_theme(user):
    grid = user.tab("Elements").grid
    user.menu("View", "Theme", "Dark")
    user.settle()
    assert count_colour(grid, DARK.base) > 0.7 * grid.width() * grid.height() and count_colour(grid, LIGHT.base) < 500
    assert drawn_modes(grid) == ["uav", "irs", "integrated"]
    assert DARK.muted in user.card.facts.text()
