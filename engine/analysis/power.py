"""Power drawn, and how long the battery lasts."""

import numpy as np

from engine.arrays import Values, watts
from engine.channel import panel
from engine.channel.effects import relay_share
from engine.flight.energy import Battery
from engine.modes import uses_relay, uses_surface
from engine.scenario.model import Airframe, Scenario

GRAVITY_M_S2 = 9.80665
USUAL_DRIVE_EFFICIENCY = 0.69  # fits the logs of a DJI M100 (Rodrigues et al., 2021) and the M30's data sheet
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
    efficiency = 1.0 if fields.airframe.drive_efficiency is None else fields.airframe.drive_efficiency
    return {
        "Hover": (blade_power_w(fields.airframe) + unladen_w) / efficiency,
        "Carrying the panel": (induced_power_w(fields.airframe, panel_kg) - unladen_w) / efficiency,
        "UAV electronics": fields.uav.circuit_power_w,
        "Relay transmitter": watts(fields.uav.tx_power_dbm) * uses_relay(mode) * relay_share(fields),
        "Surface elements": panel.power_w(fields.irs) * uses_surface(mode),
        "Source transmitter": watts(fields.source.tx_power_dbm) * (relay_share(fields) if mode == "uav" else 1.0),
        "Ground electronics": fields.source.circuit_power_w + fields.destination.circuit_power_w,
    }


def power_and_endurance(fields: Scenario, mode: str) -> tuple[Values, Values]:
    """The whole system's power in W, and the UAV's hover time in s."""
    items = power_items_w(fields, mode)
    airborne_w = sum(value for label, value in items.items() if label not in _ON_THE_GROUND)
    return sum(items.values()), fields.uav.battery_wh * 3600 / airborne_w


def battery_of(fields: Scenario, mode: str) -> Battery:
    """For a flight, which counts drive losses even where the scenario states none."""
    efficiency = fields.airframe.drive_efficiency or USUAL_DRIVE_EFFICIENCY
    real = fields.model_copy(update={"airframe": fields.airframe.model_copy(update={"drive_efficiency": efficiency})})
    full_j = fields.uav.battery_wh * 3600
    weight_n = (fields.airframe.mass_kg + panel.mass_kg(fields.irs) * uses_surface(mode)) * GRAVITY_M_S2
    return Battery(
        full_j * (1 - fields.flight.reserve), full_j / power_and_endurance(real, mode)[1], weight_n / efficiency
    )
