"""What is written along the axes of a chart."""

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtGui import QImage, QPainter

from engine.presentation.charts import Axis, Chart, Series
from engine.presentation.curves import QUANTITIES
from uavirs_gui.plots.axes import TitledAxis, titled_plot
from uavirs_gui.plots.grid import ChartGrid


def drawn(qtbot, chart):
    qtbot.addWidget(grid := ChartGrid())
    grid.resize(260, 200)
    grid.show_charts([chart], 1)
    grid.show()
    grid.grab()
    return grid


def test_a_short_log_axis_has_two_ticks(app):
    axis = TitledAxis("bottom")
    axis.is_log = True
    ((_, ticks),) = axis.tickValues(np.log10(14), np.log10(1020), 124)
    assert axis.tickStrings(ticks, 1, 1) == ["30", "300"]


def bottom_labels(plot):
    image = QImage(1, 1, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        *_, labels = plot.getAxis("bottom").generateDrawSpecs(painter)
    return {text for *_, text in labels}


def test_the_ticks_at_the_ends_keep_their_labels(app, qtbot):
    line = Series("Loss", np.array([-50.0, 50.0]), np.array([0.0, 1.0]))
    grid = drawn(qtbot, Chart(Axis("Offset", "MHz"), Axis("Loss", "dB"), (line,)))
    assert bottom_labels(grid.plots[0].item) >= {"-50", "0", "50"}


@pytest.mark.parametrize(("end", "is_labelled"), [(4002, False), (4200, True)])
def test_a_label_that_the_edge_would_cut_is_left_out(app, qtbot, end, is_labelled):
    qtbot.addWidget(view := pg.GraphicsView())
    view.setCentralItem(plot := titled_plot())
    view.resize(400, 200)
    plot.setXRange(0, end, padding=0)
    view.show()
    view.grab()
    assert "3000" in bottom_labels(plot) and ("4000" in bottom_labels(plot)) == is_labelled


def test_the_power_axis_says_which_power_and_its_data_keep_their_heading(app, qtbot):
    axis, _ = QUANTITIES["power"].axis(200)
    grid = drawn(qtbot, Chart(Axis("Height", "m"), axis, (Series("Relay", np.arange(2.0), np.arange(2.0)),)))
    assert grid.plots[0].item.getAxis("left").labelText == "Total power draw (W)"
    assert axis.title == "Power (W)"
