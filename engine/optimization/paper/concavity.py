"""The conditions of Propositions 4 and 5, as printed, beside what they are meant to guarantee."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.optimization.paper.heights import ApproximateHop, approximate_hops
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Concavity:
    proposition: int
    hop: str
    condition_holds: bool  # at the height asked about
    is_concave: bool  # the numerator, by second differences over the allowed heights


def _constants(hop: ApproximateHop) -> tuple[float, float, float, float, float]:
    """A, B, C, B′ and C′."""
    b_prime, c_prime = 3 * hop.varsigma * hop.g, 4.5 * hop.varsigma * hop.g**2
    return hop.q + hop.v * (1 + hop.varsigma), hop.v * b_prime, hop.v * c_prime, b_prime, c_prime


def _proposition_4(hop: ApproximateHop, h: float) -> bool:
    a, b, c, _, _ = _constants(hop)
    z = hop.z
    # Both sides are raised to the fourth power and multiplied by B, which may be zero.
    if z >= h:
        return z > 10 and 11 * b * z**4 >= h**5 * (78 * a + 14 * c)
    return z > 10 and 12 * b * h**4 >= z**4 * (78 * a * z + b + 14 * c * z)


def _proposition_5(hop: ApproximateHop, h: float) -> bool:
    a, b, c, b_prime, c_prime = _constants(hop)
    factor = (18 * a - 5 * b + 4 * c) / (36 * (1 + hop.varsigma) - 10 * b_prime + 8 * c_prime)
    return hop.log_i <= factor * np.log(h**2 + hop.z**2)


def _concave(values: Array) -> bool:
    return bool((np.diff(values, 2) <= 1e-12 * np.abs(values).max()).all())


def concavity(scenario: Scenario, mode: str, height_m: float) -> list[Concavity]:
    """Proposition 4 for "irs", Proposition 5 for "uav"; one entry for each hop."""
    heights_m = np.linspace(scenario.uav.min_height_m, scenario.uav.max_height_m, 200)
    found = []
    for hop in approximate_hops(scenario):
        h, (o, r) = float(hop.rise(np.array(height_m))), hop.surface_ratio(heights_m)
        if mode == "irs":
            found.append(Concavity(4, hop.name, bool(_proposition_4(hop, h)), _concave(-o)))
        else:
            found.append(
                Concavity(5, hop.name, bool(_proposition_5(hop, h)), _concave(hop.twice_log_snr(heights_m) * r))
            )
    return found
