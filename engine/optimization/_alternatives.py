"""Other designs beside the recommended one, named for what they offer, and the trade between them."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analysis.budget import link_budgets
from engine.arrays import Array
from engine.optimization._judging import as_searched
from engine.optimization._remedies import TIME_FAILURES
from engine.optimization._service_search import Aim, ServiceSearch
from engine.optimization.design import Outcome
from engine.optimization.optimum import Optimum
from engine.progress import SILENT, Progress

NAMES = {"time": "Longest on station", "margin": "Strongest link", "coverage": "Widest coverage"}

_KEPT_COVERAGE = 0.9  # of the recommended design's, where the requirement names none that can be kept
# An alternative is offered only if it beats the recommended design by this much in what it is named for.
_WORTH_OFFERING = {"time": 30.0, "margin": 1.0, "coverage": 0.01}
_TRADE_POINTS = 7


@dataclass(frozen=True, eq=False)
class Alternative:
    """A design with the figures that alternatives are compared by."""

    outcome: Outcome
    margins_db: list[float]  # to the destination, and back if it answers
    offers: str = ""  # a key of NAMES; empty for the recommended design and for the points of the trade

    @property
    def on_station_s(self) -> float | None:
        """The time on station; None where no flight is planned."""
        time_s = self.outcome.metrics.on_station_s
        return time_s.item() if time_s.size else None

    @property
    def coverage(self) -> float | None:
        """The coverage; None without targets."""
        return self.outcome.coverage.share if self.outcome.coverage else None

    def figure(self, offer: str) -> float:
        """Its time in seconds, its lesser margin in dB or its coverage, by a key of NAMES."""
        figures = {"time": self.on_station_s, "margin": min(self.margins_db), "coverage": self.coverage}
        return figures[offer] or 0.0


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The recommended design, those that offer more of something, and the designs between them."""

    optimum: Optimum
    recommended: Alternative
    named: tuple[Alternative, ...] = ()
    # By rising time on station: designs that no other beats in both that and `traded`, which is a key of NAMES.
    trade: tuple[Alternative, ...] = ()

    @property
    def traded(self) -> str:
        """What time on station is traded against: the coverage of targets, or else the margin."""
        return "coverage" if self.optimum.scenario.has_targets else "margin"


def _compared(optimum: Optimum, outcome: Outcome, offers: str = "") -> Alternative:
    budgets = link_budgets(outcome.design.applied_to(optimum.scenario), optimum.irs_model)
    return Alternative(outcome, budgets.margins_db(outcome.design.mode), offers)


def _offers(optimum: Optimum) -> list[str]:
    """What there may be more of elsewhere. There is nothing, where the link does not work at all."""
    scenario, best = optimum.scenario, optimum.best
    serves = best.coverage.share > 0 if best.coverage else {each.kind for each in best.failures} <= TIME_FAILURES
    may_move = {"position", "height"} & set(as_searched(scenario).requirement.vary)
    if not (serves and may_move and (scenario.is_flown or scenario.has_targets)) or optimum.is_useless:
        return []
    is_timed = scenario.is_flown and not scenario.flight.tether_m
    return [offer for offer, applies in zip(NAMES, (is_timed, True, scenario.has_targets), strict=True) if applies]


def _is_usable(outcome: Outcome) -> bool:
    """Whether it can be flown and its link works, though it may serve less, or stay less long, than is asked."""
    serves = not outcome.coverage or outcome.coverage.share > 0
    return serves and {each.kind for each in outcome.failures} <= {*TIME_FAILURES, "coverage_too_low"}


def _unbeaten(time_s: Array, figure: Array) -> Array:
    """The indices of the points that no other beats in both, by rising time. Those that all but tie count as one."""
    time_s, figure = np.round(time_s), np.round(figure, 3)
    order = np.lexsort((-figure, -time_s))
    best_before = np.append(-np.inf, np.maximum.accumulate(figure[order])[:-1])
    return np.asarray(order[figure[order] > best_before][::-1])


def _trade(found: Alternatives, search: ServiceSearch) -> list[Alternative]:
    """A few of the shortlist's unbeaten designs are judged, and take their places among the named ones."""
    shortlist, is_working = search.shortlist, search.shortlist.served.coverage > 0
    shortlist = shortlist.at(np.flatnonzero(is_working)) if is_working.any() else shortlist
    figure = shortlist.served.coverage if found.traded == "coverage" else search.margins_db(shortlist.designs)
    front = _unbeaten(shortlist.on_station_s, figure)
    times_s = shortlist.on_station_s[front]
    spread = np.unique(np.abs(times_s[:, None] - np.linspace(times_s[0], times_s[-1], _TRADE_POINTS)).argmin(axis=0))
    outcomes = filter(_is_usable, map(search.outcome_at, shortlist.designs[front[spread]]))
    every = [found.recommended, *found.named, *(_compared(found.optimum, each) for each in outcomes)]
    figures = (np.array([each.figure(offer) for each in every]) for offer in ("time", found.traded))
    return [every[index] for index in _unbeaten(*figures)]


def alternatives(optimum: Optimum, progress: Progress = SILENT) -> Alternatives:
    """The designs that stay longest, have the strongest link and serve most, where those beat the recommended one.

    Each keeps the requirement's other limits, as far as the recommended design does. Where that leaves no least
    coverage, the first two keep nine tenths of the recommended design's.
    """
    scenario, best, offers = optimum.scenario, optimum.best, _offers(optimum)
    found = Alternatives(optimum, _compared(optimum, best))
    if not offers:
        return found
    aim, searched, named = Aim.of(scenario), as_searched(scenario), []
    if best.coverage and (aim.goal == "coverage" or best.coverage.share < aim.coverage):
        aim = replace(aim, coverage=_KEPT_COVERAGE * best.coverage.share)
    if found.recommended.figure("time") < aim.on_station_s:
        aim = replace(aim, on_station_s=0.0)
    own = ServiceSearch(searched, best.design.mode, optimum.irs_model, progress)
    for index, offer in enumerate(offers):
        progress.report(index / (len(offers) + 1))
        is_complete = offer == "coverage" and found.recommended.coverage == 1
        if is_complete or (offer == scenario.requirement.goal and best.feasible and offer != "margin"):
            continue
        wanted = replace(aim, goal=offer, coverage=1e-9) if offer == "coverage" else replace(aim, goal=offer)
        outcomes = [own.solve(wanted, [best.design], is_thorough=not scenario.has_targets and offer == "time")[0]]
        if offer == "time" and best.design.mode != "uav" and (relay := optimum.by_mode.get("uav")) and relay.feasible:
            lighter = ServiceSearch(searched, "uav", optimum.irs_model, progress)  # it flies without the panel
            outcomes.append(lighter.solve(wanted, [relay.design])[0])
        rivals = [_compared(optimum, each, offer) for each in outcomes if _is_usable(each)]
        least = found.recommended.figure(offer) + _WORTH_OFFERING[offer]
        named += sorted((each for each in rivals if each.figure(offer) >= least), key=lambda e: e.figure(offer))[-1:]
    found = replace(found, named=tuple(named))
    return replace(found, trade=tuple(_trade(found, own))) if "time" in offers else found
