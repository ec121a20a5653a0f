"""Scenarios with targets that the tests of coverage and of time on station share."""

import json
from pathlib import Path

from engine.evaluation import evaluate
from engine.scenario._targets import with_targets
from engine.scenario.model import Scenario
from engine.scenario.reading import load_scenario
from tests.ground.data import outside
from tests.support import changed

HERE = Path(__file__).parent
RANGES = ("cumberland", "andorra", "tujunga")


def stored(kind, place):
    """An "area" or a "time" scenario, and what a separate, brute-force implementation found for it."""
    folder = HERE if place == "cumberland" else outside("reference/service")
    return load_scenario(folder / f"{kind}-{place}.toml"), json.loads((folder / f"{kind}-{place}.json").read_text())


def at(scenario, x_m, y_m, height_m):
    return changed(scenario, uav__x_m=x_m, uav__y_m=y_m, uav__height_m=height_m)


def served_by(scenario, mode="uav"):
    return evaluate(scenario).coverage(mode)


# Free space and Rayleigh fading, so that the ground which a relay serves is a disc with a closed form.
OPEN_FIELD = changed(
    Scenario(),
    source__tx_power_dbm=90,
    destination__x_m=1000,
    uav__x_m=1000,
    uav__y_m=0,
    uav__height_m=100,
    uav__tx_power_dbm=10,
    uav__self_interference_db="-inf",
    radio__reference_gain_db=-40,
    radio__noise_power_dbm=-110,
    radio__snr_threshold_db=5,
    hops__exponent_los=2,
    hops__exponent_nlos=2,
    hops__excess_loss_db=0,
    hops__k_factor_db="-inf",
    requirement__max_outage=0.01,
    requirement__mode="uav",
    simulation__trials=0,
)


def in_the_open(*targets, **values):
    return with_targets(changed(OPEN_FIELD, **values), targets)
