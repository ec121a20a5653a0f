"""Whether the stations need a drone at all: the direct path as it is, and with somewhat taller masts."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from engine.arrays import Array, from_db
from engine.channel.effects import Modem
from engine.channel.hops import direct_state
from engine.channel.link import noise_power_dbm
from engine.ground.land import Land, land_of
from engine.scenario.batch import Batch
from engine.scenario.model import Scenario, Uav
from engine.wording import outage_text, with_prefix

USABLE_OUTAGE = 0.01  # where the requirement sets no limit
MOST_EXTRA_MAST_M = 30

_MASTS = {"the source": (1, 0), "the destination": (0, 1), "both stations": (1, 1)}
_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_SHADOW_SCORES = np.linspace(-8, 5, 66)


@dataclass(frozen=True)
class Direct:
    """With `extra_mast_m` more at `where`; with none, as the stations stand."""

    outage: float
    capacity_bps: float
    extra_mast_m: int = 0
    where: str = ""

    @property
    def sentence(self) -> str:
        figures = f"{with_prefix(self.capacity_bps, 'bit/s')} with an outage of {outage_text(self.outage)}"
        if not self.extra_mast_m:
            return f"No drone is needed: pointed at each other, the stations get {figures}."
        return f"With {self.extra_mast_m} m more mast at {self.where}, no drone is needed: the link has {figures}."


def _results(batch: Batch, margin_db: float = 0.0) -> tuple[Array, Array] | None:
    """Outage and capacity. A blocked path has no steady part to count on, so it fades as Rayleigh."""
    if (state := direct_state(batch)) is None:
        return None
    fields = batch.fields
    gains_db = fields.source.tx_power_dbm + fields.source.antenna_gain_dbi + fields.destination.antenna_gain_dbi
    snr = from_db(
        np.clip(
            gains_db - margin_db - np.nan_to_num(state.loss.los_db, nan=1e3) - noise_power_dbm(fields.radio), -500, 500
        )
    )
    snr = snr * min(fields.uplink.mean_power, fields.downlink.mean_power)
    k, is_clear = np.array([0, float(from_db(state.k_factor_db))]), state.loss.los_probability.astype(int)
    shadowing_db = max(fields.uplink.shadowing_db, fields.downlink.shadowing_db)
    shadows = _SHADOW_SCORES if shadowing_db else np.zeros(1)
    snrs, chances = snr[:, None] * from_db(shadowing_db * shadows), scipy.special.softmax(-(shadows**2) / 2)
    own_k = k[is_clear, None]
    levels = np.minimum(2 * (own_k + 1) * from_db(fields.radio.snr_threshold_db) / snrs, 1e6)
    powers = scipy.special.chndtrix(scipy.special.ndtr(_SCORES), 2, 2 * k[:, None]) / (2 * (k[:, None] + 1))
    nats = Modem.of(fields.radio).nats(np.log1p(snrs[..., None] * powers[is_clear, None])) @ _WEIGHTS / _WEIGHTS.sum()
    return scipy.special.chndtr(levels, 2, 2 * own_k) @ chances, fields.radio.bandwidth_hz / np.log(2) * nats @ chances


def direct_link(scenario: Scenario) -> Direct | None:
    """The one with least mast that meets the requirement; None if none does, or there is no terrain to tell."""
    if not scenario.ground.has_files:
        return None
    return _direct_link(scenario.model_copy(update={"uav": Uav()}), land_of(scenario))


@lru_cache(maxsize=2)  # it does not change while the UAV is dragged
def _direct_link(scenario: Scenario, land: Land) -> Direct | None:
    extras_m = np.repeat(np.arange(MOST_EXTRA_MAST_M + 1), len(_MASTS))
    shares = np.resize(list(_MASTS.values()), (len(extras_m), 2))
    heights_m = {
        f"{site}.antenna_height_m": getattr(scenario, site).antenna_height_m + extras_m * shares[:, end]
        for end, site in enumerate(("source", "destination"))
    }
    if (results := _results(batch := Batch.of(scenario, heights_m))) is None:
        return None
    (outage, capacity_bps), requirement = results, scenario.requirement
    held = _results(batch, requirement.margin_db) or results
    works = (held[0] <= (requirement.max_outage or USABLE_OUTAGE)) & (held[1] >= (requirement.min_rate_bps or 0))
    if not works.any():
        return None
    first = int(np.where(works, extras_m * shares.sum(axis=1), np.inf).argmin())
    where = list(_MASTS)[first % len(_MASTS)] if extras_m[first] else ""
    return Direct(float(outage[first]), float(capacity_bps[first]), int(extras_m[first]), where)
