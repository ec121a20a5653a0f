"""The search for one mode over the whole area, in three dimensions.

The survey's places are ranked by their true results. The best are then refined in turns: the place with N
and the power held, and those two with the place held. A design counts only once it has a route.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.metrics import COARSE_K_STEP_DB, Metrics, analyse
from engine.analysis.power import battery_of
from engine.analysis.requirement import best_of, cost, shortfalls, violation
from engine.arrays import Array
from engine.flight.energy import LEAST_ON_STATION_S, Battery
from engine.flight.route import route_to
from engine.modes import uses_relay, uses_surface
from engine.optimization.design import Design
from engine.optimization.search import Found, Search
from engine.optimization.space import element_bounds, element_samples
from engine.optimization.survey import distinct, survey_of
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.model import Requirement, Scenario

_SHORTLIST = 100  # of the survey's grid for each branch, beside its peaks
_REFINED = 4
_MOST_TRIES = 16  # of places that turn out to have no route
_INFEASIBLE = 1e4  # above any cost
_SPARE_S = 1.0


class AreaSearch:
    """For a scenario on the Earth."""

    def __init__(self, scenario: Scenario, mode: str, irs_model: str, progress: Progress = SILENT) -> None:
        self._scenario, self._mode, self._irs_model, self._progress = scenario, mode, irs_model, progress.quiet()
        self._survey = survey = survey_of(scenario)
        self._sizes = {"elements", "power"} & set(scenario.requirement.vary) - {"elements" * (mode == "uav")}
        counts = element_samples(scenario, 2) if "elements" in self._sizes else np.array([scenario.irs.elements])
        grid, losses_db = survey.candidates
        places = [grid[np.argsort(np.hypot(*(grid[:, :2] - survey.takeoff.place_m).T))[:2]]]  # if all else fails
        for branch in ["uav"] * uses_relay(mode) + ["irs"] * uses_surface(mode):
            shortlist = distinct(grid, np.argsort(losses_db[branch]), survey.apart_m / 2, _SHORTLIST)
            places += [survey.peaks(branch, self._progress), grid[shortlist]]
        self._places = np.repeat(np.vstack(places), len(counts), axis=0)
        self._counts = np.resize(counts, len(self._places))
        batch = survey.batch(self._places).varied({"irs.elements": self._counts})
        self._metrics = self._analysed(batch)
        self._in_reach = survey.on_station_s(self._places, battery_of(batch.fields, mode)) >= LEAST_ON_STATION_S

    def _analysed(self, batch: Batch) -> Metrics:
        return analyse(batch, self._irs_model, [self._mode], COARSE_K_STEP_DB, self._progress)[self._mode]

    def _key(self, requirement: Requirement, metrics: Metrics) -> Array:
        """Power does not depend on the place, so for that goal the best place has most to spare."""
        missed, gaps = violation(requirement, metrics), shortfalls(requirement, metrics)
        gaps.pop("min_endurance_s", None)
        if requirement.goal == "power" and gaps and self._sizes:
            costs = np.max(list(gaps.values()), axis=0)
        else:
            costs = cost("efficiency" if requirement.goal == "power" else requirement.goal, metrics)
        return np.where(missed > 0, _INFEASIBLE + missed, costs)

    def best(self, requirement: Requirement) -> Found:
        return self.solve(requirement)

    def solve(self, requirement: Requirement, seeds: Sequence[Found] = (), starts: int = 2) -> Found:
        return self.ranked(requirement, seeds, starts)[0]

    def ranked(self, requirement: Requirement, seeds: Sequence[Found] = (), count: int = _REFINED) -> list[Found]:
        """Up to `count` distinct designs that can be flown, the best first. If there is none, one that cannot."""
        finds: list[Found] = []
        starts = [*(seed.design for seed in seeds), *self._starts(requirement)]
        for tried, start in enumerate(starts if self._in_reach.any() else ()):
            if len(finds) >= count + len(seeds) or (finds and tried >= 3 * count):
                break
            if found := self._refined(start, requirement):
                finds.append(found)
        if not finds:
            return [self._sized(starts[0], requirement, None)]
        ordered = []
        while finds:
            metrics = Metrics.joined([found.metrics.at(np.newaxis) for found in finds])
            ordered.append(finds.pop(int(best_of(requirement, metrics, tolerance=0.0))))
        places = np.array([_place(found.design) for found in ordered])
        return [ordered[index] for index in distinct(places, np.arange(len(places)), self._survey.apart_m, count)]

    def _starts(self, requirement: Requirement) -> Iterator[Design]:
        order = np.lexsort((self._key(requirement, self._metrics), ~self._in_reach))
        chosen = distinct(self._places, order, self._survey.apart_m, _MOST_TRIES)
        for index in [*chosen, 0]:
            x_m, y_m, height_m = self._places[index].tolist()
            yield Design(self._mode, x_m, y_m, height_m, int(self._counts[index]), self._scenario.source.tx_power_dbm)

    def _battery(self, elements: int | Array) -> Battery:
        return battery_of(self._survey.base.varied({"irs.elements": elements}).fields, self._mode)

    def _refined(self, design: Design, requirement: Requirement) -> Found | None:
        survey, best = self._survey, None
        radius_m, detour_s = survey.apart_m / 4, 0.0
        for _ in range(4):
            design = self._moved(design, requirement, radius_m, detour_s)
            route = route_to(self._scenario, design.x_m, design.y_m, design.height_m)
            if route.fault:
                return best
            battery = self._battery(design.elements)
            on_station_s = float(battery.on_station_s(route.travel))
            detour_s = survey.on_station_s(_place(design)[None], battery).item() - on_station_s + _SPARE_S
            if on_station_s < LEAST_ON_STATION_S and survey.moves.any():
                continue
            counts = np.arange(element_bounds(self._scenario)[1] + 1)
            carried = counts[
                self._battery(counts).on_station_s(route.travel) >= np.full(len(counts), LEAST_ON_STATION_S)
            ]
            found = self._sized(design, requirement, int(carried.max(initial=0)))
            if self._battery(found.design.elements).on_station_s(route.travel) < LEAST_ON_STATION_S:
                return best
            is_settled = best is not None or found.design == design or not survey.moves.any()
            pair = Metrics.joined([each.metrics.at(np.newaxis) for each in (found, best or found)])
            best = best if best_of(requirement, pair, tolerance=0.0) else found
            if is_settled:
                break
            design, radius_m = found.design, radius_m / 4
        return best

    def _moved(self, design: Design, requirement: Requirement, radius_m: float, detour_s: float) -> Design:
        """`detour_s` is what the route costs beyond a straight line."""
        survey, battery = self._survey, self._battery(design.elements)
        held = {"irs.elements": design.elements, "source.tx_power_dbm": design.tx_power_dbm}

        def judge(trials: Array) -> Array:
            places = trials.reshape(-1, 3)
            short_s = LEAST_ON_STATION_S + detour_s - survey.on_station_s(places, battery)
            keys = self._key(requirement, self._analysed(survey.batch(places).varied(held)))
            return np.where(short_s <= 0, keys, 10 * _INFEASIBLE + np.nan_to_num(short_s)).reshape(trials.shape[:2])

        x_m, y_m, height_m = survey.climb(_place(design)[None], judge, radius_m, 16, self._progress)[0].tolist()
        return replace(design, x_m=x_m, y_m=y_m, height_m=height_m)

    def _sized(self, design: Design, requirement: Requirement, most_elements: int | None) -> Found:
        """The best N and power at the design's place."""
        irs, source = self._scenario.irs, self._scenario.source
        there = replace(design, tx_power_dbm=source.tx_power_dbm).applied_to(self._scenario)
        if most_elements is not None:
            most_elements = max(min(most_elements, irs.max_elements), irs.min_elements)
            there = there.model_copy(update={"irs": there.irs.model_copy(update={"max_elements": most_elements})})
        found = Search(there, self._mode, self._sizes, self._irs_model, self._progress).best(requirement)
        return replace(found, design=replace(found.design, x_m=design.x_m, y_m=design.y_m))


def _place(design: Design) -> Array:
    return np.array([design.x_m, design.y_m, design.height_m])
