"""A sweep of any field, with a second field as a family of curves."""

import re

from PySide6.QtWidgets import QCheckBox

from engine.errors import InputError
from engine.modes import MODE_NAMES, MODES
from engine.presentation.curves import QUANTITIES, metric_chart
from engine.scenario._variables import VARIABLES
from engine.scenario.batch import sweep_values
from engine.scenario.declarations import Number
from uavirs_gui.editor.fields import TextField, number_text
from uavirs_gui.panels.sweeping import Member, Sweeps, SweptPanel
from uavirs_gui.state.feed import AFTER_A_PAUSE_MS
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.choice import ChoiceBox
from uavirs_gui.widgets.layout import column, configured, row
from uavirs_gui.widgets.theme import MOST_SHADES

_POINTS = Number("Points", "", "", 2, 2000, whole=True)
_PLOTTED = {"outage efficiency": "Outage, efficiency", "capacity power": "Capacity, power"} | {
    goal: quantity.shown_as or quantity.name for goal, quantity in QUANTITIES.items()
}


class SweepPanel(SweptPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "sweep")
        titles = {key: variable.title for key, variable in VARIABLES.items()}
        self.over = ChoiceBox(titles, "The field along the x axis")
        self.start, self.stop, self.points = TextField(), TextField(), TextField("61")
        self.log = configured(QCheckBox("Log"), toolTip="Space the values by equal ratios, on a log axis")
        self.second = ChoiceBox({"": "no second field"} | titles, "A curve for each value of this field")
        self.members = TextField()
        self.members.setPlaceholderText("such as 10; 20; 30")
        self.quantity = ChoiceBox(_PLOTTED, "What to plot")
        self.mode = ChoiceBox({"": "All modes", **MODE_NAMES}, "Which modes to plot")
        self.points.setMaximumWidth(56)
        tips = "First value", "Last value", "Number of points", f"Up to {MOST_SHADES} values, with semicolons between"
        for field, tip in zip((self.start, self.stop, self.points, self.members), tips, strict=True):
            field.setToolTip(tip)
            field.setAccessibleName(tip)
            field.entered.connect(self._changed)
        first = row("Over", self.over, "from", self.start, "to", self.stop, "in", self.points, "points", self.log)
        second = row("With", self.second, "at", self.members, self.quantity, self.mode)
        self.setLayout(column(first, second, self.grid, margin=3, stretched=self.grid))

        self._fault, self._typed = "", ["", "", "", ""]
        self._drawn: object = None
        self.sweeps = Sweeps(results, self._members, AFTER_A_PAUSE_MS)
        self.sweeps.changed.connect(self._draw)
        self.over.choose("source.tx_power_dbm")
        self.over.currentIndexChanged.connect(self._suggest_range)
        self.second.currentIndexChanged.connect(self._suggest_members)
        for signal in (self.log.toggled, self.quantity.currentIndexChanged, self.mode.currentIndexChanged):
            signal.connect(self._changed)
        self.members.setEnabled(False)
        self._suggest_range()
        self.document.changed.connect(self._follow_the_mode)
        self._follow_the_mode()

    def _follow_the_mode(self) -> None:
        shows_surface = self.document.scenario.shows_surface
        self.mode.setHidden(not shows_surface)
        for box in (self.over, self.second):
            box.set_offered((key for key, variable in VARIABLES.items() if variable.is_of_the_panel), shows_surface)

    def _range_of(self, key: str) -> list[str]:
        return [
            number_text(VARIABLES[key].declaration, end) for end in VARIABLES[key].usual_range(self.document.scenario)
        ]

    def _suggest_range(self) -> None:
        for field, text in zip((self.start, self.stop), self._range_of(self.over.value), strict=True):
            field.setText(text)
        self._changed()

    def _suggest_members(self) -> None:
        self.members.setEnabled(bool(self.second.value))
        self.members.setText("; ".join(self._range_of(self.second.value)) if self.second.value else "")
        self._changed()

    def _changed(self) -> None:
        self._typed = [field.text() for field in (self.start, self.stop, self.points, self.members)]
        self._drawn = None
        self.results.refresh()
        self._draw()

    def _members(self) -> tuple[Member, ...] | None:
        self._fault = ""
        try:
            return self._read_controls() if self.isVisible() else None
        except InputError as error:
            self._fault = str(error)
            return None

    def _read_controls(self) -> tuple[Member, ...]:
        (scenario, model), key, second = self.results.link_inputs(), self.over.value, self.second.value
        numbers, own = [], VARIABLES[key].declaration
        for label, declaration, text in zip(("From", "To", "Points"), (own, own, _POINTS), self._typed, strict=False):
            try:
                numbers.append(declaration.read(text or "?"))
            except InputError as error:
                raise InputError(f"{label}: {error}") from None
        values = tuple(
            sorted(set(sweep_values(key, numbers[0], numbers[1], numbers[2], self.log.isChecked()).tolist()))
        )
        if not second:
            pinned = [Member(*self.document.pinned, key, values, "pinned", False)] if self.document.pinned else []
            return Member(scenario, model, key, values), *pinned
        texts = [text for text in re.split(r";|,\s", self._typed[3]) if text.strip()]
        if second == key or {*VARIABLES[key].keys} & {*VARIABLES[second].keys} or not 1 <= len(texts) <= MOST_SHADES:
            raise InputError(
                f"Choose another field for the family, and 1 to {MOST_SHADES} values with semicolons between."
            )
        variable, members = VARIABLES[second], []
        for text in texts:
            variant, value = variable.applied(scenario, text), variable.declaration.read(text)
            label = f"{variable.declaration.label} {number_text(variable.declaration, value)}"
            members.append(Member(variant, model, key, values, label, varied=(second, value)))
        return tuple(members)

    def _draw(self) -> None:
        self.overlay.show_status(self._fault or self.sweeps.lines.status)
        if (family := self.sweeps.family) and family is not self._drawn and self.sweeps.lines.current:
            self._drawn = family
            goals, modes = (
                self.quantity.value.split(),
                [self.mode.value] if self.mode.value else MODES,
            )
            charts = [metric_chart(family, goal, self.log.isChecked(), modes, present=True) for goal in goals]
            self.grid.show_charts(charts, len(charts))
