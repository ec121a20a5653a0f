"""The tabs of results. A panel is loaded and made when its tab first opens, which keeps the launch short."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from uavirs_gui.panels.curves import CurvesPanel
from uavirs_gui.panels.panel import ChartPanel, Panel
from uavirs_gui.state.results import Results
from uavirs_gui.widgets.layout import column, holding, row

_CURVES = {"Height": "uav.height_m", "Elements": "irs.elements"}
_TITLES = (*_CURVES, "Sweep", "Distribution", "Optimiser", "Budget", "Compare", "How sure?", "Profile")


def _panel(title: str, results: Results) -> Panel:
    if title in _CURVES:
        return CurvesPanel(results, _CURVES[title])
    from uavirs_gui.panels import distribution, optimiser, profile, sureness, sweep, tables

    kinds: dict[str, Callable[[Results], Panel]] = {
        "Sweep": sweep.SweepPanel,
        "Distribution": distribution.DistributionPanel,
        "Optimiser": optimiser.OptimiserPanel,
        "Budget": tables.BudgetPanel,
        "Compare": tables.ComparePanel,
        "How sure?": sureness.SurenessPanel,
        "Profile": profile.ProfilePanel,
    }
    return kinds[title](results)


class ResultTabs(QTabWidget):
    panel_made = Signal(object)

    def __init__(self, results: Results) -> None:
        super().__init__(documentMode=True)
        self._results = results
        self.panels: dict[str, Panel] = {}
        self._pages = {title: column() for title in _TITLES}
        for title, page in self._pages.items():
            self.addTab(holding(page), title)
        self.setTabVisible(_TITLES.index("Profile"), False)
        self._corner = row()
        self._corner_holder: QWidget = holding(self._corner)
        self.setCornerWidget(self._corner_holder)
        self.currentChanged.connect(self.open_current)
        results.document.changed.connect(self.follow_the_ground)

    def follow_the_ground(self) -> None:
        """The profile comes to the front with the ground, and goes with it."""
        index, has_ground = _TITLES.index("Profile"), self._results.document.scenario.ground.has_files
        if has_ground != self.isTabVisible(index):
            wanted = index if has_ground else self.currentIndex() % index
            self.setCurrentIndex(self.currentIndex() % index)
            self.setTabVisible(index, has_ground)
            self.setCurrentIndex(wanted)

    def show_titled(self, title: str) -> None:
        self.show_tab(_TITLES.index(title))

    def show_tab(self, index: int) -> None:
        if self.isTabVisible(index):
            self.setCurrentIndex(index)

    def open_current(self) -> None:
        title = self.tabText(self.currentIndex())
        if title not in self.panels:
            self.panels[title] = made = _panel(title, self._results)
            self._pages[title].addWidget(made)
            self._corner.addWidget(made.export_button)
            self.panel_made.emit(made)
        for name, panel in self.panels.items():
            panel.export_button.setVisible(name == title and (isinstance(panel, ChartPanel) or name == "Profile"))
