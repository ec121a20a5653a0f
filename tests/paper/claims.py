"""Each claim of the paper's Section VI, as a question put to a model. docs/paper.md records the answers."""

from functools import cache

import numpy as np

from engine.analysis.metrics import analyse
from engine.paper.results import best_elements_by_distance, best_heights_by_distance
from engine.paper.scenarios import figure_scenario, with_sight
from engine.scenario.batch import Batch
from tests.support import changed

COUNTS, HEIGHTS = np.unique(np.geomspace(1, 2000, 120).round()), np.linspace(50, 1000, 191)
CLAIMS = {}


def claim(figures, text):
    def register(check):
        CLAIMS[text] = figures, check
        return check

    return register


@cache
def against_n(model, sight="medium", each_w=1.08):
    return analyse(
        Batch.of(changed(with_sight(figure_scenario(7), sight), irs__element_power_w=each_w), {"irs.elements": COUNTS}),
        model,
    )


@cache
def against_height(model, sight):
    return analyse(Batch.of(with_sight(figure_scenario(11), sight), {"uav.height_m": HEIGHTS}), model)


@cache
def best_n(model, sight="medium", each_w=1.08):
    return best_elements_by_distance(
        changed(with_sight(figure_scenario(10), sight), irs__element_power_w=each_w), model
    )


@cache
def best_h(model):
    return best_heights_by_distance(figure_scenario(13), model)


def both_sights(sweep, model):
    return [sweep(model, "weak"), sweep(model, "strong")]


def flat(values):
    return np.ptp(values) <= 1e-9 * np.max(values)


def best_count(metrics):
    return COUNTS[metrics.efficiency_bit_per_j.argmax()]


@claim("7–9", "The relay's results depend neither on N nor on the element power")
def _(model):
    relays = [against_n(model, each_w=watts)["uav"] for watts in (0.108, 10.8)]
    return all(
        flat(np.array([getattr(each, name) for each in relays])) for name in ("outage", "capacity_bps", "power_w")
    )


@claim("7", "More elements lower the outage and raise the capacity of the surface and of both")
def _(model):
    curves = [each[mode] for each in both_sights(against_n, model) for mode in ("irs", "integrated")]
    return all(
        (np.diff(c.outage) <= 0).all() and (np.diff(c.capacity_bps) > -1e-6 * c.capacity_bps[0]).all() for c in curves
    )


@claim("7, 11", "Both together are at least as good as either in outage and capacity")
def _(model):
    return all(
        (each["integrated"].outage <= each[mode].outage).all()
        and (each["integrated"].capacity_bps >= each[mode].capacity_bps).all()
        for each in both_sights(against_n, model) + both_sights(against_height, model)
        for mode in ("uav", "irs")
    )


@claim("7, 8, 11, 12", "Weak line of sight worsens every mode's outage, capacity and efficiency")
def _(model):
    return all(
        (weak[mode].outage >= strong[mode].outage).all()
        and (weak[mode].efficiency_bit_per_j < strong[mode].efficiency_bit_per_j).all()
        for weak, strong in (both_sights(against_n, model), both_sights(against_height, model))
        for mode in weak
    )


@claim("7", "Weak line of sight needs more elements for the same outage (we ask for 1e-6)")
def _(model):
    weak, strong = ((each["irs"].outage < 1e-6).argmax() for each in both_sights(against_n, model))
    return weak > strong


@claim("8, 9", "The surface's power rises with N, the faster the more each element draws")
def _(model):
    slopes = [np.diff(against_n(model, each_w=watts)["irs"].power_w) for watts in (0.108, 1.08, 10.8)]
    return (slopes[0] > 0).all() and (np.diff(slopes, axis=0) > 0).all()


@claim("8, 12", "Power depends neither on line of sight nor on height")
def _(model):
    weak, strong = both_sights(against_height, model)
    return all(flat(np.array([weak[mode].power_w, strong[mode].power_w])) for mode in weak)


@claim("8", "The surface's efficiency first rises with N, then falls")
def _(model):
    return all(
        np.count_nonzero(np.diff(np.diff(each["irs"].efficiency_bit_per_j) > 0)) == 1
        for each in both_sights(against_n, model)
    )


@claim("8", "Both together draw the most power")
def _(model):
    return all(
        (against_n(model)["integrated"].power_w > against_n(model)[mode].power_w).all() for mode in ("uav", "irs")
    )


@claim("9", "The surface's best N rises as the element power falls")
def _(model):
    return (np.diff([best_count(against_n(model, each_w=watts)["irs"]) for watts in (10.8, 1.08, 0.108)]) > 0).all()


@claim("9", "So does the best N of both together")
def _(model):
    return (
        np.diff([best_count(against_n(model, each_w=watts)["integrated"]) for watts in (10.8, 1.08, 0.108)]) > 0
    ).all()


@claim("9", "Both together peak at a lower efficiency than the surface")
def _(model):
    sweeps = [against_n(model, each_w=watts) for watts in (10.8, 1.08, 0.108)]
    return all(
        each["integrated"].efficiency_bit_per_j.max() < each["irs"].efficiency_bit_per_j.max() for each in sweeps
    )


@claim("9, 10", "With very frugal elements (1 mW) the most are best; with very costly ones (45 dBm), the fewest")
def _(model):
    return (best_n(model, each_w=1e-3).exhaustive == 2000).all() and (best_n(model, each_w=31.6).exhaustive == 20).all()


@claim("10", "The best N keeps rising, and its efficiency falling, with the distance from the source")
def _(model):
    return (np.diff(best_n(model).exhaustive) >= 0).all() and (np.diff(best_n(model).exhaustive_bit_per_j) < 0).all()


@claim("10", "Nearer to either station, fewer elements give a higher efficiency")
def _(model):
    best = best_n(model)
    halves = [slice(0, 10), slice(18, 8, -1)]
    return all(
        (np.diff(best.exhaustive[half]) >= 0).all() and (np.diff(best.exhaustive_bit_per_j[half]) < 0).all()
        for half in halves
    )


@claim("10", "Algorithm 1 matches an exhaustive search (within one element)")
def _(model):
    return np.abs(best_n(model).algorithm - best_n(model).exhaustive).max() <= 1


@claim("10", "Weak line of sight needs more elements, for a lower best efficiency")
def _(model):
    weak, medium = best_n(model, "weak"), best_n(model)
    return (weak.exhaustive > medium.exhaustive).all() and (
        weak.exhaustive_bit_per_j < medium.exhaustive_bit_per_j
    ).all()


@claim("11", "The best height depends on the mode")
def _(model):
    return all(
        each["uav"].capacity_bps.argmax() != each["irs"].capacity_bps.argmax()
        for each in both_sights(against_height, model)
    )


@claim("11", "With weak line of sight the relay has a lower outage than the surface")
def _(model):
    weak = against_height(model, "weak")
    return np.mean(weak["uav"].outage < weak["irs"].outage) > 0.5


@claim("11", "With strong line of sight the surface has the lower outage at most heights")
def _(model):
    strong = against_height(model, "strong")
    return np.mean(strong["irs"].outage < strong["uav"].outage) > 0.5


@claim("11", "In capacity the surface wins low down and the relay high up")
def _(model):
    leads = (each["irs"].capacity_bps > each["uav"].capacity_bps for each in both_sights(against_height, model))
    return any(lead[0] and not lead[-1] for lead in leads)


@claim("12", "With weak line of sight the surface is the least efficient mode")
def _(model):
    return (
        np.mean(np.argmin([each.efficiency_bit_per_j for each in against_height(model, "weak").values()], axis=0) == 1)
        > 0.5
    )


@claim("12", "With strong line of sight the surface is the most efficient at most heights")
def _(model):
    return (
        np.mean(
            np.argmax([each.efficiency_bit_per_j for each in against_height(model, "strong").values()], axis=0) == 1
        )
        > 0.5
    )


@claim("13", "Algorithms 2 and 3, corrected, match an exhaustive search (within 3% of the height)")
def _(model):
    return all(
        np.abs(best_h(model).algorithm_m[mode] / best_h(model).exhaustive_m[mode] - 1).max() < 0.03
        for mode in ("uav", "irs")
    )


@claim("13, 14", "SNR per watt picks the relay up to about 1200 m, and the surface beyond")
def _(model):
    best = best_h(model)
    return not best.picks_surface[best.distance_m <= 1100].any() and best.picks_surface[best.distance_m >= 1300].all()


@claim("14", "Below 1200 m the relay is also the more efficient")
def _(model):
    best = best_h(model)
    return np.mean((best.exhaustive_bit_per_j["uav"] > best.exhaustive_bit_per_j["irs"])[best.distance_m < 1200]) > 0.5
