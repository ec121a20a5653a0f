"""The panel to scale under its drone, seen from above, with each element in the colour of its phase."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engine.arrays import Array
from engine.channel import panel
from engine.channel._phases import Phases
from engine.scenario.model import Irs, Scenario
from engine.wording import significant
from uavirs_gui.plots.axes import small_font
from uavirs_gui.widgets.theme import LIGHT, Theme, blend, current_theme

# A phase has no ends, so the scale closes: light, blue, dark, orange and light again. It needs no red against green.
_STOPS = np.array([(236, 232, 222), (58, 130, 200), (36, 28, 58), (214, 110, 40), (236, 232, 222)])
_PLAIN_RAD = 1.5 * math.pi  # which is orange, as the surface is elsewhere
_FINEST_CELL_PIXELS = 5  # that is given an edge
_KEY_HEIGHT, _TIP_GAP = 30, 1.08  # between the rotors' centres, in diameters
_MOST_ROTORS = 12


def _picture(phases_rad: Array) -> QImage:
    """NaN is left clear."""
    stops_rad, known = np.linspace(0, 2 * np.pi, len(_STOPS)), np.nan_to_num(phases_rad)
    channels = [*(np.interp(known, stops_rad, each) for each in _STOPS.T), 255 * np.isfinite(phases_rad)]
    pixels = np.ascontiguousarray(np.dstack(channels), dtype=np.uint8)
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()


def _rotor_centres_m(scenario: Scenario) -> list[complex]:
    """A scenario has only the rotors' size and area, so they are drawn in a ring, as close as they can stand."""
    radius_m = scenario.airframe.rotor_radius_m
    count = min(max(round(scenario.airframe.rotor_disc_area_m2 / (math.pi * radius_m**2)), 1), _MOST_ROTORS)
    ring_m = _TIP_GAP * radius_m / math.sin(math.pi / count) if count > 1 else 0.0
    return [ring_m * np.exp(2j * math.pi * (index + 0.5) / count) for index in range(count)]


def _paint_key(painter: QPainter, box: QRectF, theme: Theme) -> None:
    painter.drawImage(QRectF(box.left(), box.top() + 3, box.width(), 8), _picture(np.linspace(0, 2 * np.pi, 128)[None]))
    painter.setPen(QColor(theme.muted))
    align = Qt.AlignmentFlag
    for side, text in ((align.AlignLeft, "0°"), (align.AlignHCenter, "Phase"), (align.AlignRight, "360°")):
        painter.drawText(box.adjusted(0, 12, 0, 0), side, text)


def _paint_elements(painter: QPainter, body: QRectF, irs: Irs, phases_rad: Array, theme: Theme) -> None:
    columns, rows = panel.columns_and_rows(irs)
    grid = np.pad(phases_rad, (0, columns * rows - irs.elements), constant_values=np.nan)
    cell = body.width() / columns
    picture = _picture(grid.reshape(rows, columns)[::-1])
    if cell < 1:  # a pixel takes one element's colour, and Qt cannot draw a picture over 32,767 wide
        picture = picture.scaled(math.ceil(body.width()), math.ceil(body.height()))
    painter.drawImage(body, picture)
    painter.setPen(QPen(QColor(theme.muted if theme.is_dark else theme.base), 0.6))  # half a turn is nearly black
    if cell >= _FINEST_CELL_PIXELS:
        xs, ys = body.left() + cell * np.arange(1, columns), body.top() + cell * np.arange(1, rows)
        painter.drawLines(
            [QLineF(x, body.top(), x, body.bottom()) for x in xs]
            + [QLineF(body.left(), y, body.right(), y) for y in ys]
        )
    painter.setPen(QColor(theme.text))
    painter.drawRect(body)


def paint_panel(painter: QPainter, box: QRectF, shown: Phases | Scenario, theme: Theme, shows_drone: bool) -> None:
    """North is up. Without the drone, the panel fills the box. A scenario alone has no phases, and one colour."""
    scenario, area = shown.scenario if isinstance(shown, Phases) else shown, box.adjusted(6, 6, -6, -_KEY_HEIGHT - 18)
    radius_m, rotors_m = scenario.airframe.rotor_radius_m, _rotor_centres_m(scenario) if shows_drone else []
    room_m, size_m = (scenario.airframe.panel_room_m or 0.0) if shows_drone else 0.0, panel.size_m(scenario.irs)
    drone_m = max([room_m, *(2 * (max(abs(each.real), abs(each.imag)) + radius_m) for each in rotors_m)])
    per_m = min(area.width() / max(size_m[0], drone_m), area.height() / max(size_m[1], drone_m))
    body, room = QRectF(0, 0, *(max(each * per_m, 2) for each in size_m)), QRectF(0, 0, room_m * per_m, room_m * per_m)
    body.moveCenter(middle := area.center())
    room.moveCenter(middle)
    painter.fillRect(box, QColor(theme.base))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(small_font())
    faint = blend(theme.base, theme.text, 0.35)
    for centre in (middle + QPointF(each.real, each.imag) * per_m for each in rotors_m):
        painter.setPen(QPen(faint, 1))
        painter.drawEllipse(centre, radius_m * per_m, radius_m * per_m)
        painter.setPen(QPen(faint, 2.5))
        painter.drawLine(middle, centre)
    phases_rad = shown.loaded_rad if isinstance(shown, Phases) else np.full(scenario.irs.elements, _PLAIN_RAD)
    _paint_elements(painter, body, scenario.irs, phases_rad, theme)
    if room_m:
        fits = scenario.irs.elements <= panel.elements_with_room(scenario)
        painter.setPen(QPen(QColor(theme.muted if fits else theme.error), 1 if fits else 2, Qt.PenStyle.DashLine))
        painter.drawRect(room)
        painter.setPen(QColor(theme.text))
    caption = QRectF(box.left(), area.bottom() + 2, box.width(), 16)
    size = f"{significant(size_m[0], 2)} m east by {significant(size_m[1], 2)} m north"
    painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, size)
    if isinstance(shown, Phases):
        _paint_key(painter, QRectF(box.left() + 10, caption.bottom(), box.width() - 20, _KEY_HEIGHT), theme)


def panel_image(phases: Phases, width: int, height: int, pixel_ratio: int) -> QImage:
    """For print: the panel under its drone, and beside that the panel alone."""
    image = QImage(width * pixel_ratio, height * pixel_ratio, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(pixel_ratio, pixel_ratio)
        for index, shows_drone in enumerate((True, False)):
            paint_panel(painter, QRectF(index * width / 2, 0, width / 2, height), phases, LIGHT, shows_drone)
    return image


class PhaseDrawing(QWidget):
    def __init__(self) -> None:
        super().__init__(accessibleName="The panel to scale, coloured by phase")
        self.shown: Phases | Scenario | None = None
        self.shows_drone = True
        self.setMinimumSize(150, 130)

    def show_panel(self, shown: Phases | Scenario, shows_drone: bool) -> None:
        self.shown, self.shows_drone = shown, shows_drone
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current_theme().base))
            if self.shown:
                paint_panel(painter, QRectF(self.rect()), self.shown, current_theme(), self.shows_drone)
