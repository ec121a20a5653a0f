"""What the report's pages say, and how they are filled."""

import json
import re
from unicodedata import normalize

import pytest
from pypdf import PdfReader

from engine import api
from engine.analysis.new_link import STARTING_VALUES
from engine.optimization.optimum import optimize
from tests.gui.test_card import KEYS
from tests.support import changed, reference, shipped
from uavirs_gui.report.content import gather
from uavirs_gui.report.pages import HEIGHT, Section, pages_of
from uavirs_gui.report.pdf import map_frames, write_report


@pytest.fixture
def pages(qapp, tmp_path):
    def written(scenario):
        optimum = optimize(scenario)
        content = gather(scenario, "exact", map_frames(scenario, optimum.best.design), optimum=optimum)
        write_report(content, tmp_path / "report.pdf")
        return [
            " ".join(normalize("NFKC", page.extract_text()).split())
            for page in PdfReader(tmp_path / "report.pdf").pages
        ]

    return written


def missing(page, *parts):
    return [part for part in parts if part not in page]


@pytest.mark.other_choices
def test_the_first_page_stands_alone_and_the_pilots_page_is_the_plan(pages, tmp_path):
    rescue = shipped("rescue", simulation__trials=0)
    found = pages(rescue)
    places = "36.59167° N, 84.20319° W", "36.55585° N, 84.19346° W"
    assert missing(found[0], "works", *places, "906.875 MHz", "2 dB of margin", "On station", "Beware of") == []
    assert KEYS.findall(" ".join(found)) == []

    (pilot,) = [page for page in found if page.startswith("For the pilot")]
    api.export(rescue, tmp_path / "a.plan")
    items = json.loads((tmp_path / "a.plan").read_text())["mission"]["items"]
    waypoints = [item["params"][4:] for item in items if item["command"] in (16, 22)]
    assert missing(pilot, *(f"{north:.6f}° N, {-east:.6f}° W" for north, east, _ in waypoints), "Timetable") == []
    settings = [line.split() for line in next(tmp_path.glob("*.params")).read_text().splitlines() if line[0] != "#"]
    assert len(settings) == 5 and missing(pilot, *(f"{name} = {value}" for _, _, name, value, _ in settings)) == []
    *uses_wh, full_wh = map(int, re.findall(r" (\d+) \d+%", pilot.partition("Battery Time")[2])[:5])
    assert full_wh == 526 and sum(uses_wh) == pytest.approx(526.4, abs=2) and uses_wh[-1] == round(0.2 * 526.4)


def test_a_current_design_that_fails_gives_way_to_the_recommended_one_with_a_notice(pages):
    found = pages(
        shipped("mountain", simulation__trials=0, uav__x_m=0, uav__y_m=0, uav__height_m=30, requirement__mode="uav")
    )
    assert missing(found[0], "Use the relay", "current design fails", "Apply the recommendation before") == []
    assert any(page.startswith("For the pilot Danger. A plan exported before") for page in found)


def test_a_design_that_cannot_be_flown_gets_no_waypoints(pages):
    text = " ".join(pages(shipped("mountain", simulation__trials=0, uav__battery_wh=1, requirement__vary="height")))
    assert "No design meets the requirement" in text and "Do not fly this design" in text and "Waypoint" not in text


def test_two_outages_are_explained_and_nothing_stale_or_empty_is_printed(pages):
    one_height = {"uav__min_height_m": 100, "uav__max_height_m": 100, "uav__height_m": 100, "simulation__trials": 0}
    limits = {"requirement__max_outage": 0.9, "requirement__margin_db": 1}
    found = pages(reference(**one_height, **limits, description=f"{STARTING_VALUES} 30 dBm."))
    cautious, plain = map(
        float, re.search(r"With them the outage is (\S+), and without them (\S+)\.", found[0]).groups()
    )
    text = " ".join(found)
    assert cautious > plain and "Against the number of elements" in text
    assert "Against height" not in text and STARTING_VALUES not in text and "For the pilot" not in text


def test_a_current_design_that_is_as_good_as_the_best_but_elsewhere_is_explained(pages):
    scenario = reference(simulation__trials=0, requirement__vary="position", requirement__mode="uav")
    at_best = optimize(scenario).best.design.applied_to(scenario)
    beside, note = changed(at_best, uav__y_m=2), "no better for the goal than the current one"
    assert note in " ".join(pages(beside)) and note not in " ".join(pages(at_best))


def lines(name, count, **flags):
    return Section(name, **flags).add_text(*["A line."] * count)


def names_on(pages):
    return [[placed.document.firstBlock().text() for placed in page] for page in pages]


def test_a_later_section_moves_up_only_to_fill_a_page_that_would_be_much_blank(qapp):
    sections = (
        lines("a", 25),
        lines("b", 50),
        lines("c", 5),
        lines("d", 5, starts_page=True, ends_page=True),
        lines("e", 30),
    )
    assert names_on(pages_of(sections)) == [["a", "c"], ["b"], ["d"], ["e"]]
    assert names_on(pages_of([lines("a", 50), lines("b", 20), lines("c", 1)])) == [["a"], ["b", "c"]]


def test_a_section_longer_than_a_page_is_continued_and_followed(qapp):
    found = list(pages_of([lines("long", 130), lines("next", 3)]))
    assert names_on(found) == [["long"], ["long"], ["long", "next"]]
    assert [page[0].start for page in found] == [0, HEIGHT, 2 * HEIGHT] and 200 < found[2][1].top < 400
