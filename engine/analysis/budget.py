"""Itemised link budgets that end in a margin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.analysis.branches import Branches
from engine.arrays import NEPERS_PER_DB, Values, to_db
from engine.channel._legs import NOISE_KINDS, Gains, Term, direct_leg, directions_of, element_gains, relay_legs
from engine.channel._rate_steps import NEVER_DB, threshold_db
from engine.channel._tracing import HopState, direct_state, hop_states, point_batch
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.model import Scenario

__all__ = ["Budget", "LinkBudgets", "link_budgets"]


@dataclass(frozen=True)
class Budget:
    """The gains and losses on one way from a transmitter to a receiver, in dB.

    Its numbers are floats for one design, and may be arrays for a batch.
    """

    items_db: dict[str, Any]  # by label, with losses negative; they add up to the mean SNR
    threshold_db: Any  # NaN where no step of the radio is fast enough, so that there is no margin
    shadowing_db: Any = 0.0  # the deviation about that mean
    terms_db: dict[Term, Any] = field(default_factory=dict)  # the same items, by what they are
    sender: str = ""
    receiver: str = ""
    diffraction_db: Any = None  # the part of the path loss that the ground causes, where that is traced
    trees_db: Any = None  # the part that trees cause, where they are known
    extra_db: Any = None  # the part that is the hops' own extra loss, as from a calibration

    @property
    def mean_snr_db(self) -> Any:
        """The sum of the items."""
        return sum(self.items_db.values())

    @property
    def margin_db(self) -> Any:
        """How far the mean SNR is over the threshold."""
        return self.mean_snr_db - self.threshold_db

    @property
    def eirp_dbm(self) -> Any:
        """The sender's effective radiated power towards the other end."""
        return sum(gain_db for term, gain_db in self.terms_db.items() if term.part == self.sender)

    @property
    def received_dbm(self) -> Any:
        """The mean level at the receiver's socket."""
        return sum(gain_db for term, gain_db in self.terms_db.items() if term.kind not in NOISE_KINDS)

    @property
    def sensitivity_dbm(self) -> Any:
        """The level that the receiver needs with only its own noise."""
        return self.threshold_db - self.terms_db[Term("noise")]


@dataclass(frozen=True)
class LinkBudgets:
    """The budgets of the relay's two hops and of the surface, and over terrain that of the direct path."""

    uplink: Budget
    downlink: Budget
    surface: Budget
    direct: Budget | None = None
    back: "LinkBudgets | None" = None  # the same paths from the destination, if that answers

    @property
    def directions(self) -> list["LinkBudgets"]:
        """The budgets of the way out, and of the way back if there is one."""
        return [self, self.back] if self.back else [self]

    def limiting(self, mode: str) -> Budget:
        """The budget that sets a mode's margin in this direction, for one design."""
        return (self.uplink, self.downlink, self.surface)[int(self._limiting_index(mode))]

    def _limiting_index(self, mode: str) -> Any:
        """The relay is as good as its weaker hop; both together, as the better of relay and surface."""
        weaker = np.where(self.uplink.mean_snr_db <= self.downlink.mean_snr_db, 0, 1)
        if mode != "integrated":
            return weaker if mode == "uav" else 2
        relay_db = np.minimum(self.uplink.margin_db, self.downlink.margin_db)
        return np.where(np.nan_to_num(relay_db, nan=-np.inf) >= self.surface.margin_db, weaker, 2)

    def margins_db(self, mode: str) -> list[Any]:
        """A mode's margin on the way out, and on the way back if there is one."""
        return [margin_db for margin_db, _ in self._margins_and_levels(mode)]

    def margin_and_level(self, mode: str) -> Any:
        """A mode's margin in dB and its received level in dBm, as two rows: those of its worse direction."""
        found = self._margins_and_levels(mode)
        return np.where(found[-1][0] < found[0][0], found[-1], found[0])

    def _margins_and_levels(self, mode: str) -> list[Any]:
        """For each direction, the two rows of the budget that limits the mode. All have one shape."""
        figures = []
        for each in self.directions:
            ways, index = (each.uplink, each.downlink, each.surface), each._limiting_index(mode)
            figures.append(np.choose(index, [way.margin_db for way in ways]))
            figures.append(np.choose(index, [way.received_dbm for way in ways]))
        return np.split(np.array(np.broadcast_arrays(*figures)), len(self.directions))


def _array_gains(branches: Branches, progress: Progress) -> Gains:
    """What the whole panel adds to the budget of one element. It is the same in every state of blockage."""
    link = branches.link
    gains: Gains = {Term("array", "surface"): (branches.surface_log_mean / NEPERS_PER_DB - link.element_snr_db)[0]}
    if link.effects.has_pointing.any():
        from engine.analysis.field.beam import mean_array_factor  # numba loads only when it is needed

        gains[Term("pointing", "surface")] = to_db(mean_array_factor(link, branches.k_step_db is not None, progress))
    return gains


def _plain(value: Values) -> Any:
    return np.asarray(value, dtype=float).item() if np.size(value) == 1 else value


def _budget(
    gains: Gains, ends: tuple[str, str], limit_db: Values, shadowing_db: Values, states: Sequence[HopState]
) -> Budget:
    terms_db = {term: _plain(gain_db) for term, gain_db in gains.items()}

    def part_db(name: str) -> Any:
        parts = [part for state in states if (part := getattr(state.loss, name)) is not None]
        return _plain(sum(parts)) if parts else None

    return Budget(
        {term.label: gain_db for term, gain_db in terms_db.items()},
        _plain(np.where(limit_db == NEVER_DB, math.nan, limit_db)),
        _plain(shadowing_db),
        terms_db,
        *ends,
        *map(part_db, ("diffraction_db", "trees_db", "extra_db")),
    )


def direct_budget(batch: Batch, is_back: bool = False) -> Budget | None:
    """The budget of the direct path. None unless a hop traces the terrain, and the ground is known at some point."""
    leg, state = direct_leg(batch.fields, is_back), direct_state(batch)
    if leg is None or state is None or np.all(state.is_unknown):
        return None
    gains, ends = leg.gains(batch.fields, state.path, state.loss.los_db), (leg.sender.name, leg.receiver.name)
    return _budget(gains, ends, threshold_db(batch.fields), leg.hop.shadowing_db, [state])


def budgets_of(
    batch: Batch,
    irs_model: str = "exact",
    k_step_db: float | None = None,
    progress: Progress = SILENT,
    with_direct: bool = True,
) -> LinkBudgets:
    """The budgets at each point of a batch. With `k_step_db`, as for a map, the pointing loss is approximate."""
    fields, states = batch.fields, hop_states(batch)
    paths, losses_db = (states[0].path, states[1].path), (states[0].loss.averaged_db, states[1].loss.averaged_db)
    array_gains = _array_gains(Branches(batch, irs_model, k_step_db, progress), progress)
    relay_db = threshold_db(fields, "uav")
    both_shadows_db = np.hypot(fields.uplink.shadowing_db, fields.downlink.shadowing_db)
    found = None
    for is_back in reversed(directions_of(fields)):
        legs = relay_legs(fields, is_back)
        up, down = (
            _budget(
                leg.gains(fields, state.path, state.loss.averaged_db),
                (leg.sender.name, leg.receiver.name),
                relay_db,
                leg.hop.shadowing_db,
                [state],
            )
            for leg, state in zip(legs, states, strict=True)
        )
        gains = element_gains(fields, legs, paths, losses_db) | array_gains
        ends = ("destination", "source") if is_back else ("source", "destination")
        surface = _budget(gains, ends, threshold_db(fields), both_shadows_db, states)
        found = LinkBudgets(up, down, surface, direct_budget(batch, is_back) if with_direct else None, back=found)
    assert found is not None
    return found


def link_budgets(scenario: Scenario, irs_model: str = "exact") -> LinkBudgets:
    """The itemised budgets of the uplink, the downlink, the surface and the direct path, for the design as it stands.

    Path losses are averaged in dB over the chance of line of sight, whatever the blockage setting.
    """
    return budgets_of(point_batch(scenario), irs_model)
