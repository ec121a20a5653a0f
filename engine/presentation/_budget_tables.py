"""The link budget as an engineer writes one, and the power that each mode draws."""

import math
from collections.abc import Callable

from engine.analysis.budget import Budget, LinkBudgets, link_budgets
from engine.analysis.power import in_stated_air, own_amplifiers_w, power_items_w
from engine.modes import MODE_NAMES
from engine.presentation._table import Table
from engine.scenario.batch import Batch
from engine.scenario.model import Scenario
from engine.wording import significant

BUDGET_NOTE = (
    "Antennas have their gain towards the other end. The margin is the received level over the sensitivity, less all "
    "that raises the noise, and the relay has that of its weaker hop. Where a model gives a chance of line of sight, "
    "the loss is averaged over it in dB."
)

Figure = Callable[[Budget], float | None]


def _terms(kind: str, part: Callable[[Budget], str] | None = None) -> Figure:
    """The sum of a budget's terms of one kind, or None if it has none."""

    def figure(budget: Budget) -> float | None:
        terms = [term for term in budget.terms_db if term.kind == kind and (part is None or term.part == part(budget))]
        return sum(budget.terms_db[term] for term in terms) if terms else None

    return figure


def _path_loss_db(budget: Budget) -> float:
    return (_terms("path_loss")(budget) or 0.0) + sum(
        each or 0.0 for each in (budget.diffraction_db, budget.trees_db, budget.extra_db)
    )


# Each row's label, its figure, and its role: a "term" is signed, a "total" is stressed, and an "extra" is a term that
# is left out where it is zero in every column.
_ROWS: tuple[tuple[str, Figure, str], ...] = (
    ("Transmit power (dBm)", _terms("power"), "level"),
    ("Transmit cable (dB)", lambda budget: _terms("cable", lambda each: each.sender)(budget) or 0.0, "term"),
    ("Transmit antenna (dBi)", _terms("antenna", lambda budget: budget.sender), "term"),
    ("EIRP (dBm)", lambda budget: budget.eirp_dbm, "total"),
    ("Path loss (dB)", _path_loss_db, "term"),
    ("Diffraction (dB)", lambda budget: None if budget.diffraction_db is None else -budget.diffraction_db, "term"),
    ("Trees (dB)", lambda budget: None if budget.trees_db is None else -budget.trees_db, "term"),
    ("Extra loss (dB)", lambda budget: None if budget.extra_db is None else -budget.extra_db, "term"),
    ("Element aperture (dB)", _terms("aperture"), "extra"),
    ("Reflection loss (dB)", _terms("reflection"), "extra"),
    ("Amplifier gain (dB)", _terms("amplifier"), "term"),
    ("Array gain (dB)", _terms("array"), "term"),
    ("Pointing loss (dB)", _terms("pointing"), "term"),
    ("Mean fading power (dB)", _terms("fading"), "extra"),
    ("Receive antenna (dBi)", _terms("antenna", lambda budget: budget.receiver), "term"),
    ("Receive cable (dB)", lambda budget: _terms("cable", lambda each: each.receiver)(budget) or 0.0, "term"),
    ("Received level (dBm)", lambda budget: budget.received_dbm, "total"),
    ("Sensitivity (dBm)", lambda budget: budget.sensitivity_dbm, "level"),
    ("Noise rise (dB)", _terms("noise_rise"), "extra"),
    ("Self-interference (dB)", _terms("self_interference"), "extra"),
    ("Amplified noise (dB)", _terms("amplified_noise"), "term"),
    ("Margin (dB)", lambda budget: budget.margin_db, "total"),
    ("Shadowing, 1σ (dB)", lambda budget: budget.shadowing_db or None, "level"),
    ("Mean SNR (dB)", lambda budget: budget.mean_snr_db, "level"),
)


def decibels_text(value: float | None, is_signed: bool = False) -> str:
    """A figure of a budget. A margin or a sensitivity is NaN where no step of the radio is fast enough."""
    if value is None:
        return ""
    if math.isnan(value):
        return "too slow"
    return f"{value:+z.1f}" if is_signed else f"{value:z.1f}"


def _one_direction(budgets: LinkBudgets, title: str, is_back: bool, shows_surface: bool) -> Table:
    columns = [("Source to UAV", "uav", budgets.uplink), ("UAV to destination", "uav", budgets.downlink)]
    if is_back:
        columns = [("Destination to UAV", "uav", budgets.downlink), ("UAV to source", "uav", budgets.uplink)]
    if shows_surface:
        columns.append(("Surface", "irs", budgets.surface))
    if budgets.direct:
        columns.append(("Direct", "", budgets.direct))
    rows: list[list[str]] = []
    totals = []
    for label, figure, role in _ROWS:
        values = [figure(budget) for _, _, budget in columns]
        if not any(values) if role == "extra" else all(value is None for value in values):
            continue
        if role == "total":
            totals.append(len(rows))
        rows.append([label, *(decibels_text(value, role in ("term", "extra")) for value in values)])
    header, modes = (title, *(name for name, _, _ in columns)), ("", *(mode for _, mode, _ in columns))
    return Table(header, rows, tuple(totals), column_modes=modes)


def budget_tables(scenario: Scenario, irs_model: str) -> list[Table]:
    """The link budgets side by side: a table for the way out, and one for the way back if there is one."""
    budgets = link_budgets(scenario, irs_model)
    if not budgets.back:
        return [_one_direction(budgets, "", False, scenario.shows_surface)]
    return [
        _one_direction(budgets, "The way out", False, scenario.shows_surface),
        _one_direction(budgets.back, "The way back", True, scenario.shows_surface),
    ]


def budget_table(scenario: Scenario, irs_model: str) -> Table:
    """The link budgets of the way out, side by side."""
    return budget_tables(scenario, irs_model)[0]


def power_table(scenario: Scenario, irs_model: str) -> Table:
    """What draws the power in each mode, and the margin that it buys."""
    fields, modes, budgets = in_stated_air(Batch.of(scenario)), scenario.shown_modes, link_budgets(scenario, irs_model)
    items = [power_items_w(fields, mode, own_amplifiers_w(scenario, mode)) for mode in modes]
    labels = [label for label in items[0] if scenario.shows_surface or items[0][label]]
    rows = [[f"{label} (W)", *(significant(each[label]) for each in items)] for label in labels]
    rows.append(["Total power draw (W)", *(significant(sum(each.values()), 4) for each in items)])
    rows.append(["Link margin (dB)", *(decibels_text(budgets.margin_and_level(mode)[0], True) for mode in modes)])
    header = ("", *(MODE_NAMES[mode] for mode in modes))
    return Table(header, rows, (len(rows) - 2, len(rows) - 1), column_modes=("", *modes))
