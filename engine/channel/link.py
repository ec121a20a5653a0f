"""The link budget: mean signal-to-noise ratios of the relay's hops and of one surface element.

The analysis, the simulation and the itemised budget all start from these terms.
"""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from engine.arrays import Array, Values, from_db, to_db
from engine.channel.effects import NO_EFFECTS, Effects, effects_of
from engine.channel.geometry import LEVEL, Path, path_between
from engine.channel.propagation import MODELS
from engine.channel.propagation.interface import Loss, wavelength_m
from engine.ground.land import Land, land_of
from engine.scenario.batch import Batch
from engine.scenario.model import Hop, Radio, Scenario, Station

Terms = dict[str, Values]  # label → gain in dB, losses negative

_THERMAL_NOISE_DBM_HZ = float(to_db(1.380649e-23 * 290)) + 30
_GRAZING = 1e-9  # sine of the elevation at which a station is taken to see the panel edge-on
_UNKNOWN_DB = 500.0  # a search must shun such a path, and no NaN may enter the analysis
_SNR_LIMIT_DB = 2000.0  # keeps every power of ten within a float


@dataclass(frozen=True)
class HopState:
    path: Path
    loss: Loss
    k_factor_db: Array
    is_unknown: Array | bool = False  # the path leaves the known ground, and its loss is a stand-in


def hop_state(fields: Scenario, hop: Hop, station: Station, land: Land = LEVEL) -> HopState:
    path = path_between(station, fields.uav, land)
    k_factor_db = np.asarray(hop.k_factor_db)
    if hop.k_factor_zenith_db is not None:
        k_factor_db = k_factor_db + (hop.k_factor_zenith_db - k_factor_db) * path.elevation_rad / (np.pi / 2)
    loss = MODELS[hop.model].loss(hop, fields.radio, path)
    if land.is_level:
        return HopState(path, loss, k_factor_db)
    is_unknown = np.isnan(np.add(path.start_m[2], path.stop_m[2])) | np.isnan(loss.los_db)
    los_db, nlos_db = (np.where(is_unknown, _UNKNOWN_DB, each) for each in (loss.los_db, loss.nlos_db))
    return HopState(path, replace(loss, los_db=los_db, nlos_db=nlos_db), k_factor_db, is_unknown)


def hop_states(batch: Batch) -> tuple[HopState, HopState]:
    """Uplink and downlink."""
    fields, land = batch.fields, land_of(batch.origin or batch.fields)
    up = hop_state(fields, fields.uplink, fields.source, land)
    return up, hop_state(fields, fields.downlink, fields.destination, land)


def noise_power_dbm(radio: Radio) -> Values:
    if radio.noise_figure_db is None:
        return radio.noise_power_dbm
    return _THERMAL_NOISE_DBM_HZ + to_db(radio.bandwidth_hz) + radio.noise_figure_db


def aperture_gain_db(fields: Scenario, path: Path) -> Values:
    """4π·A·sinθ/λ² of an element that faces down; nothing for an isotropic one.

    Over real ground a station can be above the UAV, and then sees only the panel's back.
    """
    if fields.irs.element_pattern != "aperture":
        return 0.0 if path.land.is_level else np.where(path.rise_m < 0, to_db(_GRAZING), 0.0)
    facing = np.maximum(np.sin(path.elevation_rad), _GRAZING)
    return to_db(4 * np.pi * fields.irs.spacing_m**2 * facing / wavelength_m(fields.radio) ** 2)


def uplink_terms(fields: Scenario, loss_db: Values) -> Terms:
    return {
        "Source power": fields.source.tx_power_dbm,
        "Source antenna": fields.source.antenna_gain_dbi,
        "Uplink path loss": -loss_db,
        "Mean fading power": to_db(fields.uplink.mean_power),
        "Relay antenna": fields.uav.antenna_gain_dbi,
        "Noise power": -noise_power_dbm(fields.radio),
        "Self-interference": -to_db(1 + from_db(fields.uav.self_interference_db) * (fields.uav.duplex == "full")),
    }


def downlink_terms(fields: Scenario, loss_db: Values) -> Terms:
    return {
        "Relay power": fields.uav.tx_power_dbm,
        "Relay antenna": fields.uav.antenna_gain_dbi,
        "Downlink path loss": -loss_db,
        "Mean fading power": to_db(fields.downlink.mean_power),
        "Destination antenna": fields.destination.antenna_gain_dbi,
        "Noise power": -noise_power_dbm(fields.radio),
    }


def element_terms(fields: Scenario, up: HopState, down: HopState, losses_db: tuple[Values, Values]) -> Terms:
    return {
        "Source power": fields.source.tx_power_dbm,
        "Source antenna": fields.source.antenna_gain_dbi,
        "Uplink path loss": -losses_db[0],
        "Element aperture": aperture_gain_db(fields, up.path) + aperture_gain_db(fields, down.path),
        "Reflection loss": -fields.irs.reflection_loss_db,
        "Downlink path loss": -losses_db[1],
        "Mean fading power": to_db(fields.uplink.mean_power * fields.downlink.mean_power),
        "Destination antenna": fields.destination.antenna_gain_dbi,
        "Noise power": -noise_power_dbm(fields.radio),
    }


@dataclass(frozen=True)
class Link:
    """The first four have shape (states, points), the rest (points,).

    Averaged blockage has one state. Random blockage has four: both hops clear, the downlink blocked,
    the uplink blocked, both blocked.
    """

    probability: Array
    uplink_snr_db: Array
    downlink_snr_db: Array
    element_snr_db: Array  # c: the surface's SNR is c·Z²
    uplink_k_db: Array
    downlink_k_db: Array
    elements: Array
    phase_bits: Array  # 0 for continuous phases
    threshold_db: Array
    effects: Effects = field(default=NO_EFFECTS, kw_only=True)


def _blockage_states(radio: Radio, loss: Loss) -> list[tuple[Values, Array]]:
    if radio.blockage == "averaged":
        return [(1.0, loss.averaged_db)]
    return [(loss.los_probability, loss.los_db), (1 - loss.los_probability, loss.nlos_db)]


def link_of(batch: Batch) -> Link:
    fields = batch.fields
    up, down = hop_states(batch)
    states = list(product(_blockage_states(fields.radio, up.loss), _blockage_states(fields.radio, down.loss)))
    table = np.empty((4, len(states), batch.size))
    for index, ((up_chance, up_db), (down_chance, down_db)) in enumerate(states):
        table[0, index] = up_chance * down_chance
        table[1, index] = sum(uplink_terms(fields, up_db).values())
        table[2, index] = sum(downlink_terms(fields, down_db).values())
        table[3, index] = sum(element_terms(fields, up, down, (up_db, down_db)).values())
    probability, uplink_db, downlink_db, element_db = np.clip(table, -_SNR_LIMIT_DB, _SNR_LIMIT_DB)
    return Link(
        probability,
        uplink_db,
        downlink_db,
        element_db,
        batch.column(up.k_factor_db),
        batch.column(down.k_factor_db),
        batch.column(fields.irs.elements),
        batch.column(0 if fields.irs.phase_bits is None else fields.irs.phase_bits),
        batch.column(fields.radio.snr_threshold_db),
        effects=effects_of(batch, (up.path, down.path)),
    )
