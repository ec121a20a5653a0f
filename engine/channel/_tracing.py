"""Traces each leg to its path and its loss. A batch keeps what was traced, so that no ray is traced twice."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.channel._antennas import has_patterns, pattern_stamps, station_aims
from engine.channel._legs import Leg, direct_leg, relay_legs
from engine.channel.geometry import Path, path_between
from engine.channel.propagation import MODELS
from engine.channel.propagation.interface import Loss
from engine.ground.land import Land, land_of
from engine.ground.real_land import RealLand
from engine.progress import SILENT, Progress
from engine.scenario.batch import Batch
from engine.scenario.model import Radio, Scenario, Uav

_UNKNOWN_DB = 500.0  # a search must shun such a path, and no NaN may enter the analysis
_POINTS_PER_PART = 4096


@dataclass(frozen=True)
class HopState:
    """A leg as it was traced: its path, its loss and its Rician K."""

    path: Path
    loss: Loss
    k_factor_db: Array
    is_unknown: Array | bool = False  # the path leaves the known ground, and its loss is a stand-in


def trace(leg: Leg, radio: Radio, land: Land) -> HopState:
    """The state of one leg, which is the same in both directions."""
    station, far_end = (leg.sender.site, leg.receiver.site)[:: 1 if leg.starts_at_sender else -1]
    assert not isinstance(station, Uav)
    hop, path = leg.hop, path_between(station, far_end, land)
    k_factor_db = np.asarray(hop.k_factor_db)
    if hop.k_factor_zenith_db is not None:
        k_factor_db = k_factor_db + (hop.k_factor_zenith_db - k_factor_db) * path.elevation_rad / (np.pi / 2)
    loss = MODELS[hop.model].loss(hop, radio, path)
    if np.any(extra_db := hop.extra_loss_db):
        loss = replace(loss, los_db=loss.los_db + extra_db, nlos_db=loss.nlos_db + extra_db, extra_db=extra_db)
    if land.is_level:
        return HopState(path, loss, k_factor_db)
    is_unknown = np.isnan(np.add(path.start_m[2], path.stop_m[2])) | np.isnan(loss.los_db)
    los_db, nlos_db = (np.where(is_unknown, _UNKNOWN_DB, each) for each in (loss.los_db, loss.nlos_db))
    return HopState(path, replace(loss, los_db=los_db, nlos_db=nlos_db), k_factor_db, is_unknown)


def _traced_once(batch: Batch, *legs: Leg) -> list[HopState]:
    if untraced := [leg for leg in legs if leg.name not in batch.traced]:
        land = land_of(batch.origin or batch.fields)
        batch.traced.update({leg.name: trace(leg, batch.fields.radio, land) for leg in untraced})
    return [batch.traced[leg.name] for leg in legs]


def hop_states(batch: Batch) -> tuple[HopState, HopState]:
    """The states of the uplink and the downlink."""
    up, down = _traced_once(batch, *relay_legs(batch.fields))
    return up, down


def direct_state(batch: Batch) -> HopState | None:
    """The state of the direct path from the source to the destination. None unless a hop traces the terrain."""
    leg = direct_leg(batch.fields)
    return _traced_once(batch, leg)[0] if leg else None


def doubtful_losses_db(batch: Batch, points: Array) -> Array:
    """What more the uplink and the downlink would lose if doubtful ground were as high as it may be, as two rows.

    Only the chosen points are traced again.
    """
    extra_db, land = np.zeros((2, batch.size)), hop_states(batch)[0].path.land
    if isinstance(land, RealLand) and (highest := land.at_its_highest) and points.size:
        chosen = batch.subset(points)
        for row, leg, state in zip(extra_db, relay_legs(chosen.fields), hop_states(batch), strict=True):
            if leg.hop.model == "terrain":
                loss_db = trace(leg, chosen.fields.radio, highest).loss.los_db
                row[points] = np.maximum(loss_db - batch.column(state.loss.los_db)[points], 0)
    return extra_db


def trace_over_higher_ground(batch: Batch, error_m: float) -> None:
    """Gives a batch that has not been traced its hops over ground that is so much higher than its files say."""
    land = land_of(batch.origin or batch.fields)
    assert isinstance(land, RealLand) and not batch.traced
    higher = land.higher_by(error_m)
    batch.traced.update({leg.name: trace(leg, batch.fields.radio, higher) for leg in relay_legs(batch.fields)})


def with_aims_held(batch: Batch) -> Batch:
    """The batch with each station's antenna fixed where it now points, so that it stays so when the UAV is moved."""
    if not has_patterns(batch.fields):
        return batch
    up, down = hop_states(batch)
    return batch.varied(station_aims(batch.fields, (up.path, down.path)))


def point_batch(scenario: Scenario) -> Batch:
    """The batch of a scenario as it stands. Its results, warnings, budget and profile share it, and so one trace."""
    return _point_batch(scenario, land_of(scenario), pattern_stamps(scenario))


@lru_cache(maxsize=4)
def _point_batch(scenario: Scenario, land: Land, stamps: object) -> Batch:  # these two change when a file does
    return Batch.of(scenario)


def in_parts(batch: Batch, progress: Progress = SILENT) -> Iterator[Batch]:
    """The batch in parts that are small enough to analyse at once. Each has its share of what is traced already."""
    for start in range(0, batch.size, _POINTS_PER_PART):
        progress.report(start / batch.size)
        if batch.size <= _POINTS_PER_PART:
            yield batch
        else:
            part = batch.subset(points := slice(start, start + _POINTS_PER_PART))
            part.traced.update({name: _at(state, points) for name, state in batch.traced.items()})
            yield part


def _at(value: Any, points: slice) -> Any:
    """A state, or any member of one, at some of its points."""
    if isinstance(value, tuple):
        return tuple(_at(each, points) for each in value)
    if isinstance(value, HopState | Path | Loss):
        return replace(value, **{each.name: _at(getattr(value, each.name), points) for each in fields(value)})
    return value[points] if np.size(value) > 1 else value
