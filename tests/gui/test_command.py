"""`uavirs-gui` as a process, with no display."""

import csv
import os
import sys

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from tests.gui.driver import count_colour
from tests.support import REFERENCE, run_python
from uavirs_gui.widgets.theme import LIGHT

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def gui(*arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return run_python(
        "main.py", *arguments, env={name: value for name, value in os.environ.items() if name not in hidden}
    )


def test_screenshot_and_report(tmp_path):
    status, _, errors = gui(
        REFERENCE / "one-element.toml", "--screenshot", tmp_path / "a.png", "--report", tmp_path / "a.pdf"
    )
    assert (status, errors) == (0, "")
    image = QImage(str(tmp_path / "a.png"))
    assert (image.width(), image.height()) == (1366, 768)
    assert all(count_colour(image.copy(330, top, 620, 190), "#21918c") > 150 for top in (150, 530))  # both heat maps
    assert "one-element" in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()


def test_all_thirteen_figures(tmp_path):
    assert gui("--paper-figures", tmp_path / "new")[::2] == (0, "")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == [
        f"figure-{n:02}.{kind}" for n in range(2, 15) for kind in ("csv", "png")
    ]
    for path in (tmp_path / "new").glob("*.png"):
        assert max(count_colour(QImage(str(path)), colour, below=200) for colour in LIGHT.modes.values()) > 1000
        header, first, *rows = csv.reader(path.with_suffix(".csv").read_text("utf-8-sig").splitlines())
        assert all(name.endswith(")") for name in header) and len(rows) > 15
        assert all(abs(float(cell)) < 1e9 for row in (first, *rows) for cell in row if cell)


def test_bad_input_is_one_line(tmp_path):
    assert gui("missing.toml", "--screenshot", tmp_path / "a.png") == (
        2,
        "",
        "uavirs-gui: missing.toml: no such file\n",
    )


@linux_only
def test_with_no_display_it_says_so():
    status, _, errors = gui()
    assert status == 2 and "no display" in errors
