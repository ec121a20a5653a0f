"""The list of layers, each with its opacity, and the choice of a base map."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu, QSlider, QToolButton, QWidgetAction

from engine.exchange.online.addresses import address_of
from engine.exchange.readers.tiles.kinds import is_online
from uavirs_gui.files import dialogs
from uavirs_gui.state import settings
from uavirs_gui.widgets.layout import configured, holding

LAYER_TITLES = {
    "route": "Route",
    "targets": "Targets",
    "zones": "Zones",
    "buildings": "Buildings",
    "woods": "Woods",
    "hillshade": "Hillshade",
    "heat": "Heat map",
    "base": "Base map",
}
_HEAT_OVER_A_MAP = 65  # per cent


class LayersButton(QToolButton):
    """A file of tiles is remembered. Online tiles are not, so that no launch opens a connection."""

    opacities_changed = Signal()
    source_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        configured(self, text="Layers", toolTip="What the map shows, and the base map (Ctrl+L)")
        self.source = settings.recall("base map")
        self.checks = {name: configured(QCheckBox(title), checked=True) for name, title in LAYER_TITLES.items()}
        self.sliders = {
            name: configured(QSlider(Qt.Orientation.Horizontal), maximum=100, value=100, minimumWidth=130)
            for name in LAYER_TITLES
        }
        grid = QGridLayout()
        for line, (name, slider) in enumerate(self.sliders.items()):
            configured(slider, toolTip="Opacity", accessibleName=f"{LAYER_TITLES[name]} opacity")
            grid.addWidget(self.checks[name], line, 0)
            grid.addWidget(slider, line, 1)
            self.checks[name].toggled.connect(slider.setEnabled)
            self.checks[name].toggled.connect(self.opacities_changed)
            slider.valueChanged.connect(self.opacities_changed)
        menu = QMenu(self)
        menu.addAction(configured(QWidgetAction(menu), defaultWidget=holding(grid)))
        menu.addSeparator()
        menu.addAction("Base map from a &file…", self._ask_for_file)
        menu.addAction("Base map from &online tiles…", self._ask_for_server)
        menu.addAction("&No base map", lambda: self.use(""))
        configured(self, menu=menu, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._let_it_show()

    @property
    def opacities(self) -> dict[str, float]:
        return {name: slider.value() / 100 * self.checks[name].isChecked() for name, slider in self.sliders.items()}

    def use(self, source: str, remembers: bool = True) -> None:
        self.source = source
        if remembers:
            settings.remember(**{"base map": "" if is_online(source) else source})
        self._let_it_show()
        self.source_changed.emit()

    def _let_it_show(self) -> None:
        self.checks["base"].setChecked(True)
        if self.sliders["heat"].value() in (100, _HEAT_OVER_A_MAP):
            self.sliders["heat"].setValue(_HEAT_OVER_A_MAP if self.source else 100)

    def _ask_for_file(self) -> None:
        if path := dialogs.ask_open_path(self, "Open a base map", "Tiles (*.mbtiles *.pmtiles)"):
            self.use(str(path.absolute()))

    def _ask_for_server(self) -> None:
        from uavirs_gui.files.online import TilesDialog

        dialog = TilesDialog(self, settings.recall("tiles address") or address_of("tiles"))
        if dialog.exec():
            settings.remember(**{"tiles address": "" if dialog.address == address_of("tiles") else dialog.address})
            self.use(dialog.address)
        dialog.deleteLater()
