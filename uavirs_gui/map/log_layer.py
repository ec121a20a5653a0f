"""A test flight on the map: where its levels lay under the fit, and where over it."""

import numpy as np
import pyqtgraph as pg

from engine.analysis._calibration import Calibration
from engine.presentation._calibration import drawn_points
from uavirs_gui.map.base import HeatView
from uavirs_gui.map.labels import INK, PAPER

_WEAKER = "#ff6e40"
_SIZES = (6, 17)  # pixels, for no error and for the largest that is told apart
_LARGEST_ERROR_DB = 12.0


class LogLayer:
    def __init__(self, view: HeatView) -> None:
        self.weaker, self.stronger = (
            view.add(pg.ScatterPlotItem(symbol=symbol, brush=fill, pen=view.theme.line(INK, 0.7)), depth)
            for symbol, fill, depth in (("t", _WEAKER, 9), ("t1", PAPER, 8))  # the bad spots must not be hidden
        )

    def show(self, found: Calibration | None) -> None:
        places_m, errors_db = np.zeros((0, 2)), np.zeros(0)
        if found and len(found.places_m):
            shown = drawn_points(found)
            places_m, errors_db = found.places_m[shown], found.excess_db[shown] - found.offset_db
        sizes = np.rint(np.interp(np.abs(errors_db), (0, _LARGEST_ERROR_DB), _SIZES))
        for item, own in ((self.weaker, errors_db > 0), (self.stronger, errors_db <= 0)):
            item.setData(*places_m[own].T, size=sizes[own])
