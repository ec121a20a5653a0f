"""The assumptions of a scenario that the field may not bear out, each with a plausibly worse value."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from engine.analysis.power import USUAL_DRIVE_EFFICIENCY
from engine.ground.caveats import heights_near_the_link, knows_the_trees, usual_ground_error_m
from engine.modes import uses_relay, uses_surface
from engine.scenario.fields import SWEEPABLE
from engine.scenario.model import HOPS, Scenario

_ATTITUDE_DEG, _REFLECTION_DB, _LESS_K_DB, _MORE_ECHO_DB = 1.0, 7.0, 3.0, 10.0
_RATE_FACTOR, _TOP_RATE = 0.6, 4.4  # 3GPP TR 36.942
_MORE_LOSS_DB = 10.0  # the one measured set with a known power and band lost 8.7 dB more than the model
_WORSE_AMPLIFIER_DB = 3.0
_WIND_M_S = 8.0  # where a fresh breeze begins
_NEAR_ENOUGH = 0.8  # of the measured shadowing
_MEASURED_SHADOWING_DB = 5.0  # by which real flights with line of sight scatter round the model

TOGETHER = "all together"


@dataclass(frozen=True)
class StressCase:
    """One assumption made worse: its name, and the values that it gives the scenario's keys."""

    name: str  # which scripts match, so it does not change
    values: Mapping[str, object]
    is_combination: bool = False  # of all the others

    @property
    def label(self) -> str:
        """The name as people are shown it. It reads after "with"."""
        return self.name.replace("echo", "self-interference")


def _of_the_path(scenario: Scenario) -> Iterator[StressCase]:
    if scenario.radio.blockage == "averaged" and any(getattr(scenario, hop).model != "terrain" for hop in HOPS):
        yield StressCase("random blockage", {"radio.blockage": "random"})
    uncalibrated = [hop for hop in HOPS if not getattr(scenario, hop).calibration]
    usual = {f"{hop}.shadowing_db": _MEASURED_SHADOWING_DB for hop in uncalibrated}
    if more := {key: value for key, value in usual.items() if scenario.value(key) < _NEAR_ENOUGH * value}:
        yield StressCase(f"{max(more.values()):g} dB of shadowing", more)
    factors = {key: scenario.value(key) for hop in HOPS for key in (f"{hop}.k_factor_db", f"{hop}.k_factor_zenith_db")}
    lower = {
        key: value - _LESS_K_DB
        for key, value in factors.items()
        if value is not None and value - _LESS_K_DB >= SWEEPABLE[key].low
    }
    if lower:
        yield StressCase(f"K {_LESS_K_DB:g} dB lower", lower)
    if keys := [f"{hop}.extra_loss_db" for hop in uncalibrated]:
        where = "each hop" if len(keys) > 1 else f"the {uncalibrated[0]}"
        yield StressCase(
            f"{_MORE_LOSS_DB:g} dB more loss on {where}", {key: scenario.value(key) + _MORE_LOSS_DB for key in keys}
        )


def _of_the_ground(scenario: Scenario) -> Iterator[StressCase]:
    ground = scenario.ground
    if ground.terrain and not ground.assume_trees and not knows_the_trees(scenario):
        yield StressCase(f"{ground.tree_height_m:g} m trees where none are known", {"ground.assume_trees": True})
    if error_m := usual_ground_error_m(scenario):
        error_m += ground.error_m
        yield StressCase(f"{error_m:g} m of ground error", {"ground.error_m": error_m})
    if heights_near_the_link(scenario)[-1]:
        taller_m = ground.building_height_m + ground.storey_height_m
        yield StressCase("assumed buildings a storey taller", {"ground.building_height_m": taller_m})


def _of_the_surface(scenario: Scenario) -> Iterator[StressCase]:
    irs = scenario.irs
    if irs.attitude_error_deg < _ATTITUDE_DEG and scenario.radio.frequency_hz:
        yield StressCase(f"{_ATTITUDE_DEG:g}° of pointing error", {"irs.attitude_error_deg": _ATTITUDE_DEG})
    if irs.reflection_loss_db < _REFLECTION_DB:
        yield StressCase(f"{_REFLECTION_DB:g} dB of reflection loss", {"irs.reflection_loss_db": _REFLECTION_DB})
    if (gain_db := irs.gain_db) is not None:
        less = {"irs.gain_db": max(gain_db - _WORSE_AMPLIFIER_DB, 0.0)}
        if irs.amplifier_dbm is not None:  # at the limit of its output, that is what sets the gain
            less["irs.amplifier_dbm"] = irs.amplifier_dbm - _WORSE_AMPLIFIER_DB
        if gain_db:
            yield StressCase(f"{min(gain_db, _WORSE_AMPLIFIER_DB):.2g} dB less amplifier gain", less)
        noisier = {"irs.noise_figure_db": irs.noise_figure_db + _WORSE_AMPLIFIER_DB}
        yield StressCase(f"{_WORSE_AMPLIFIER_DB:g} dB more amplifier noise", noisier)


def stress_cases(scenario: Scenario, mode: str) -> list[StressCase]:
    """The cases that bear on the mode, and that the scenario does not count already."""
    radio, uav = scenario.radio, scenario.uav
    found = []
    if uses_surface(mode) and radio.fading == "independent":
        found.append(StressCase("shared fading", {"radio.fading": "shared"}))
    found += _of_the_path(scenario)
    found += _of_the_surface(scenario) if uses_surface(mode) else []
    echo_db = uav.self_interference_db + _MORE_ECHO_DB
    if uses_relay(mode) and uav.duplex == "full" and -math.inf < echo_db <= SWEEPABLE["uav.self_interference_db"].high:
        found.append(StressCase(f"{_MORE_ECHO_DB:g} dB more echo", {"uav.self_interference_db": echo_db}))
    if radio.rate_factor == 1 and not radio.rates:
        top = radio.max_spectral_efficiency or _TOP_RATE
        found.append(
            StressCase("a real modem", {"radio.rate_factor": _RATE_FACTOR, "radio.max_spectral_efficiency": top})
        )
    if scenario.airframe.drive_efficiency is None:
        found.append(StressCase("drive losses", {"airframe.drive_efficiency": USUAL_DRIVE_EFFICIENCY}))
    found += _of_the_ground(scenario)
    if scenario.is_flown and not scenario.flight.tether_m and (scenario.flight.wind_m_s or 0) < _WIND_M_S:
        found.append(StressCase(f"a wind of {_WIND_M_S:g} m/s", {"flight.wind_m_s": _WIND_M_S}))
    return found
