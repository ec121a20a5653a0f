"""Sections V-B and V-C: the height for the surface (Algorithm 2) and for the relay (Algorithm 3).

Both rest on the paper's rational approximation of the path-loss exponent, α ≈ numerator/R.
"""

from dataclasses import dataclass

import numpy as np

from engine.analysis.branches import Branches
from engine.arrays import NEPERS_PER_DB, Array
from engine.channel._legs import relay_legs
from engine.channel.geometry import path_between
from engine.channel.propagation.interface import loss_at_one_metre_db
from engine.errors import InputError
from engine.optimization.paper.iteration import Curve, Trace, alternate, highest_point
from engine.scenario.batch import Batch
from engine.scenario.editing import with_values
from engine.scenario.model import Scenario

# Past this g·θ, the second-order series for exp(−g·θ) is more than 10% out.
SERIES_HOLDS_TO = 0.7


@dataclass(frozen=True)
class ApproximateHop:
    """One hop under the rational approximation of the path-loss exponent α, from the paper's Section V-B.

    The fields are the paper's symbols g, ς, v, q, ẑ and ln I. Methods take the UAV's height in metres.
    """

    name: str
    g: float  # the steepness of the chance of line of sight, per radian
    varsigma: float  # a·exp(a·b), from the hop's los_a and los_b
    v: float  # the path-loss exponent without line of sight
    q: float  # the exponent with line of sight, less v
    z: float  # the ground distance from the station to the UAV, in metres
    log_i: float  # ln of the mean SNR at 1 m
    antenna_height_m: float

    def rise(self, height_m: Array) -> Array:
        """Height of the UAV above the station's antenna, in metres, and at least 1 mm."""
        return np.maximum(height_m - self.antenna_height_m, 1e-3)

    def log_distance_squared(self, height_m: Array) -> Array:
        """Natural log of the hop's squared length in m², kept just above zero for a hop of under 1 m."""
        return np.log(np.maximum(self.z**2 + self.rise(height_m) ** 2, 1.001))

    def ratio(self, height_m: Array) -> tuple[Array, Array]:
        """Numerator and denominator R of the approximate path-loss exponent α."""
        h = self.rise(height_m)
        # The paper takes θ ≈ 3·h/span and exp(−g·θ) ≈ 1 − g·θ + (g·θ)²/2, which give the 3 and the 4.5.
        span = self.z + 2 * np.hypot(self.z, h)
        denominator = span**2 + self.varsigma * (span**2 - 3 * self.g * h * span + 4.5 * (self.g * h) ** 2)
        return np.maximum(self.v * denominator + self.q * span**2, 1e-12 * denominator), denominator

    def surface_ratio(self, height_m: Array) -> tuple[Array, Array]:
        """Numerator O and denominator R of the hop's term in Algorithm 2, where O/R = α·ln d."""
        numerator, denominator = self.ratio(height_m)
        return numerator * self.log_distance_squared(height_m) / 2, denominator

    def twice_log_snr(self, height_m: Array, weight_of_log_i: float = 2.0) -> Array:
        """Twice the natural log of the hop's approximate mean SNR, which is the O/R of Algorithm 3.

        A `weight_of_log_i` of 1 gives the objective as printed.
        """
        return weight_of_log_i * self.log_i - 2 * np.divide(*self.surface_ratio(height_m))

    def series_argument(self, height_m: float) -> float:
        """The product g·θ at a height, which must be small for the series for exp(−g·θ) to hold."""
        return self.g * float(np.arctan2(self.rise(np.array(height_m)), self.z))


def approximate_hops(scenario: Scenario) -> list[ApproximateHop]:
    """The uplink and the downlink in the paper's symbols. Raises InputError unless both use the "elevation" model."""
    fields, hops = Batch.of(scenario).fields, []
    for leg, station in zip(relay_legs(fields), (fields.source, fields.destination), strict=True):
        name, hop = leg.name, leg.hop
        if hop.model != "elevation":
            raise InputError(
                f'{name}.model: the paper\'s height algorithms need the "elevation" model; use the global method',
                f"{name}.model",
            )
        hops.append(
            ApproximateHop(
                name,
                g=hop.los_b * (180 / np.pi if hop.los_angle_unit == "deg" else 1),
                varsigma=hop.los_a * np.exp(min(hop.los_a * hop.los_b, 100)),
                v=hop.exponent_nlos,
                q=hop.exponent_los - hop.exponent_nlos,
                z=float(path_between(station, fields.uav).ground_m),
                log_i=NEPERS_PER_DB
                * float(
                    sum(
                        leg.gains(
                            fields, None, loss_at_one_metre_db(fields.radio) + hop.excess_loss_db + hop.extra_loss_db
                        ).values()
                    )
                ),
                antenna_height_m=station.antenna_height_m,
            )
        )
    return hops


def _height_bounds_m(scenario: Scenario) -> tuple[float, float]:
    return scenario.uav.min_height_m, scenario.uav.max_height_m


def surface_objective(scenario: Scenario) -> Curve:
    """The objective of Algorithm 2 against height in metres: ln(d_u^−α_u · d_d^−α_d), with the approximate α.

    It is P3 of the paper's Section V-B.
    """
    hops = approximate_hops(scenario)
    return lambda height_m: -np.sum([np.divide(*hop.surface_ratio(height_m)) for hop in hops], axis=0)


def relay_objective(scenario: Scenario, as_printed: bool = False) -> Curve:
    """The objective of Algorithm 3 against height in metres: twice the log of the weaker hop's mean SNR.

    It is P3 of the paper's Section V-C. The print leaves the 2 off ln I.
    """
    hops = approximate_hops(scenario)
    return lambda height_m: np.min([hop.twice_log_snr(height_m, 1 if as_printed else 2) for hop in hops], axis=0)


def surface_height(scenario: Scenario, as_printed: bool = False) -> Trace:
    """Find the surface's best height in metres by the paper's Algorithm 2, and return its iterations.

    It uses the transform for minimising, O/R ≤ y·O² + 1/(4·y·R²) with y = 1/(2·O·R) (docs/paper.md, correction
    7). As printed it minimises the transform meant for maximising, and need not settle.
    """
    hops = approximate_hops(scenario)

    def bound(fixed: tuple[Array, Array], o: Array, r: Array) -> Array:
        if as_printed:
            y = np.sqrt(fixed[0]) / fixed[1]
            return 2 * y * np.sqrt(o) - y**2 * r
        y = 1 / (2 * fixed[0] * fixed[1])
        return y * o**2 + 1 / (4 * y * r**2)

    def surrogate_at(height_m: Array) -> Curve:
        fixed = [hop.surface_ratio(height_m) for hop in hops]
        return lambda h: (
            -np.sum([bound(at, *hop.surface_ratio(h)) for hop, at in zip(hops, fixed, strict=True)], axis=0)
        )

    objective, start = surface_objective(scenario), scenario.uav.height_m
    return alternate(
        "Algorithm 2",
        "uav.height_m",
        objective,
        surrogate_at,
        start,
        _height_bounds_m(scenario),
        40 if as_printed else 1000,
    )


def relay_height(scenario: Scenario, as_printed: bool = False) -> Trace:
    """Find the relay's best height in metres by the paper's Algorithm 3, and return its iterations.

    It solves P3′ of Section V-C as it stands, after adding a constant that makes every O positive
    (docs/paper.md, correction 8).
    """
    hops, objective = approximate_hops(scenario), relay_objective(scenario, as_printed)
    lowest = highest_point(lambda h: -objective(h), *_height_bounds_m(scenario))
    shift = 1 - objective(np.array(lowest))

    def ratio(hop: ApproximateHop, height_m: Array) -> tuple[Array, Array]:
        r = hop.ratio(height_m)[1]
        return np.maximum(hop.twice_log_snr(height_m, 1 if as_printed else 2) + shift, 0) * r, r

    def transform(hop: ApproximateHop, y: Array, height_m: Array) -> Array:
        o, r = ratio(hop, height_m)
        return 2 * y * np.sqrt(o) - y**2 * r

    def surrogate_at(height_m: Array) -> Curve:
        ys = [np.sqrt(o) / r for o, r in (ratio(hop, height_m) for hop in hops)]
        return lambda h: np.min([transform(hop, y, h) for hop, y in zip(hops, ys, strict=True)], axis=0)

    return alternate(
        "Algorithm 3", "uav.height_m", objective, surrogate_at, scenario.uav.height_m, _height_bounds_m(scenario)
    )


def true_mean_snr_db(scenario: Scenario, mode: str, irs_model: str) -> Curve:
    """The mean SNR in dB that the algorithms approximate, against height in metres.

    It is the S of the closed-form capacity B·log2(1 + S), with blockage averaged.
    """
    base = Batch.of(with_values(scenario, {"radio.blockage": "averaged"}))
    return lambda h: Branches(base.varied({"uav.height_m": h}), irs_model).closed_form_log_mean(mode)[0] / NEPERS_PER_DB


@dataclass(frozen=True)
class ApproximationCheck:
    """How far a height algorithm's answer falls short of the true optimum."""

    true_height_m: float
    loss_db: float  # of mean SNR, at the algorithm's answer against the true optimum
    series_argument: float  # the largest g·θ at either

    @property
    def in_range(self) -> bool:
        """Whether g·θ is small enough for the paper's series for exp(−g·θ) to hold."""
        return self.series_argument <= SERIES_HOLDS_TO


def check_approximation(scenario: Scenario, mode: str, answer_m: float, irs_model: str) -> ApproximationCheck:
    """Compare an algorithm's height with the one that maximises the true mean SNR within the allowed heights."""
    curve = true_mean_snr_db(scenario, mode, irs_model)
    best_m = highest_point(curve, *_height_bounds_m(scenario))
    at_best, at_answer = curve(np.array([best_m, answer_m]))
    argument = max(hop.series_argument(max(best_m, answer_m)) for hop in approximate_hops(scenario))
    return ApproximationCheck(best_m, max(float(at_best - at_answer), 0.0), argument)
