"""Itemised link budgets that end in a margin."""

import math
from dataclasses import dataclass

from engine.analysis.branches import Branches
from engine.arrays import NEPERS_PER_DB, to_db
from engine.channel.link import Link, Terms, downlink_terms, element_terms, hop_states, uplink_terms
from engine.scenario.batch import Batch
from engine.scenario.editing import with_values
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Budget:
    items_db: dict[str, float]  # gains, losses negative; they add up to the mean SNR
    threshold_db: float
    shadowing_db: float = 0.0  # the deviation about that mean

    @property
    def mean_snr_db(self) -> float:
        return sum(self.items_db.values())

    @property
    def margin_db(self) -> float:
        return self.mean_snr_db - self.threshold_db


@dataclass(frozen=True)
class LinkBudgets:
    uplink: Budget
    downlink: Budget
    surface: Budget

    def limiting(self, mode: str) -> Budget:
        """The relay is as good as its weaker hop; both together, as the better of relay and surface."""
        relay = min(self.uplink, self.downlink, key=lambda budget: budget.margin_db)
        best = max(relay, self.surface, key=lambda budget: budget.margin_db)
        return {"uav": relay, "irs": self.surface, "integrated": best}[mode]


def _pointing_terms(link: Link) -> Terms:
    if not link.effects.has_pointing.any():
        return {}
    from engine.analysis.field.beam import mean_array_factor  # numba loads only when it is needed

    return {"Pointing loss": to_db(mean_array_factor(link).item())}


def link_budgets(scenario: Scenario, irs_model: str = "exact") -> LinkBudgets:
    """Path losses are averaged in dB over the chance of line of sight, whatever the blockage setting."""
    batch = Batch.of(with_values(scenario, {"radio.blockage": "averaged"}))
    up, down = hop_states(batch)
    branches = Branches(batch, irs_model)
    array_gain_db = (branches.surface_log_mean / NEPERS_PER_DB - branches.link.element_snr_db).item()

    up_db, down_db = scenario.uplink.shadowing_db, scenario.downlink.shadowing_db

    def budget(terms: Terms, shadowing_db: float) -> Budget:
        items_db = {label: float(value) for label, value in terms.items()}
        return Budget(items_db, scenario.radio.snr_threshold_db, shadowing_db)

    surface = element_terms(batch.fields, up, down, (up.loss.averaged_db, down.loss.averaged_db))
    return LinkBudgets(
        budget(uplink_terms(batch.fields, up.loss.averaged_db), up_db),
        budget(downlink_terms(batch.fields, down.loss.averaged_db), down_db),
        budget(surface | {"Array gain": array_gain_db} | _pointing_terms(branches.link), math.hypot(up_db, down_db)),
    )
