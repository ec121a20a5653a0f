import math

from engine.analysis._stress_cases import TOGETHER
from engine.analysis._stress_cases import StressCase as Doubt
from engine.analysis._stress_cases import stress_cases as doubts
from engine.scenario.model import Scenario

__all__ = ["TOGETHER", "Doubt", "doubts", "usual_shadowing_db"]


def usual_shadowing_db(scenario: Scenario, hop: str) -> float:
    """The usual deviation of a hop's shadowing with line of sight, after 3GPP TR 36.777, table B-3."""
    model, height_m = getattr(scenario, hop).model, scenario.uav.height_m
    if model == "3gpp-umi":
        return round(max(5 * math.exp(-0.01 * height_m), 2), 1)
    is_rural = model == "3gpp-rma" or (model == "terrain" and not scenario.ground.buildings)
    return round(4.2 * math.exp(-0.0046 * height_m) if is_rural else 4.64 * math.exp(-0.0066 * height_m), 1)
