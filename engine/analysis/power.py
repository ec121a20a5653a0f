"""Power drawn, and how long the battery lasts."""

import numpy as np

from engine.arrays import Values, watts
from engine.channel import panel
from engine.modes import uses_relay, uses_surface
from engine.scenario.model import Airframe, Scenario

GRAVITY_M_S2 = 9.80665
_ON_THE_GROUND = ("Source transmitter", "Ground electronics")


def blade_power_w(airframe: Airframe) -> Values:
    """Profile drag of the rotors, after Zeng, Xu and Zhang (2019)."""
    tip_speed_m_s = airframe.blade_speed_rad_s * airframe.rotor_radius_m
    blade_area_m2 = airframe.rotor_solidity * airframe.rotor_disc_area_m2
    return airframe.profile_drag / 8 * airframe.air_density_kg_m3 * blade_area_m2 * tip_speed_m_s**3


def induced_power_w(airframe: Airframe, payload_kg: Values = 0.0) -> Values:
    """What holding the weight up costs, after the same."""
    weight_n = (airframe.mass_kg + payload_kg) * GRAVITY_M_S2
    ideal_w = np.sqrt(weight_n**3 / (2 * airframe.air_density_kg_m3 * airframe.rotor_disc_area_m2))
    return (1 + airframe.induced_power_correction) * ideal_w


def power_items_w(fields: Scenario, mode: str) -> dict[str, Values]:
    """Label → watts. The relay mode flies without the panel."""
    panel_kg = panel.mass_kg(fields.irs) * uses_surface(mode)
    unladen_w = induced_power_w(fields.airframe)
    return {
        "Hover": blade_power_w(fields.airframe) + unladen_w,
        "Carrying the panel": induced_power_w(fields.airframe, panel_kg) - unladen_w,
        "UAV electronics": fields.uav.circuit_power_w,
        "Relay transmitter": watts(fields.uav.tx_power_dbm) * uses_relay(mode),
        "Surface elements": panel.power_w(fields.irs) * uses_surface(mode),
        "Source transmitter": watts(fields.source.tx_power_dbm),
        "Ground electronics": fields.source.circuit_power_w + fields.destination.circuit_power_w,
    }


def power_and_endurance(fields: Scenario, mode: str) -> tuple[Values, Values]:
    """The whole system's power in W, and the UAV's hover time in s."""
    items = power_items_w(fields, mode)
    airborne_w = sum(value for label, value in items.items() if label not in _ON_THE_GROUND)
    return sum(items.values()), fields.uav.battery_wh * 3600 / airborne_w
