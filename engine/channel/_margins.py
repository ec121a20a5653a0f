"""The link at its worst: with the requirement's margin taken off, the UAV within its drift, and the ground higher."""

from dataclasses import replace
from itertools import product

import numpy as np

from engine.arrays import Array, Values
from engine.channel._link import Link, links_of
from engine.channel._tracing import trace_over_higher_ground, with_aims_held
from engine.scenario.batch import Batch

_LOWEST_M = 0.1
_POINTS_PER_STEP = 16_384


def _spread(count: int) -> Array:
    """Directions evenly over the sphere, by Fibonacci's spiral."""
    up, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack([np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up])


_AXES = np.vstack([np.eye(3), -np.eye(3)])
_FEW = np.vstack([_AXES, np.array(list(product((-1, 1), repeat=3))) / np.sqrt(3)])

# In units of the drift. The full set's outer points span a solid that holds the whole ball, and the inner ones catch
# a thin shadow. A search's set is sparser. A map only lets the UAV sink, which is what brings a ridge into the path.
ALL_MOVES = np.vstack([1.04 * _spread(128), _AXES, 0.5 * _FEW])
SEARCH_MOVES = 1.1 * _FEW
MAP_MOVES = _AXES[-1:]
NO_MOVES = _AXES[:0]


def _drifted(batch: Batch, moves_m: Array) -> Batch:
    """All the points under the first move, then under the second, and so on."""
    many = batch.subset(np.tile(np.arange(batch.size), len(moves_m)))
    uav, (east_m, north_m, up_m) = many.fields.uav, np.repeat(moves_m, batch.size, axis=0).T
    height_m = np.maximum(uav.height_m + up_m, _LOWEST_M)
    return many.varied({"uav.x_m": uav.x_m + east_m, "uav.y_m": uav.y_m + north_m, "uav.height_m": height_m})


def _worse(link: Link, others: Link) -> Link:
    size = len(link.elements)

    def stacked(own: Array, theirs: Array) -> Array:
        return np.concatenate([own[..., None, :], theirs.reshape(*own.shape[:-1], -1, size)], axis=-2)

    least = {
        name: stacked(getattr(link, name), getattr(others, name)).min(axis=-2)
        for name in ("uplink_snr_db", "downlink_snr_db", "element_snr_db", "uplink_k_db", "downlink_k_db")
    }
    probability, points = stacked(link.probability, others.probability), np.arange(size)
    slopes = np.concatenate([link.effects.slopes, others.effects.slopes]).reshape(-1, size, 2, 6)
    return replace(
        link,
        probability=probability[:, probability[0].argmin(axis=0), points],
        effects=replace(link.effects, slopes=slopes[(slopes**2).sum(axis=(2, 3)).argmax(axis=0), points]),
        **least,
    )


def weakened(link: Link, margin_db: float) -> Link:
    """The link with every SNR so much lower."""
    return replace(
        link,
        uplink_snr_db=link.uplink_snr_db - margin_db,
        downlink_snr_db=link.downlink_snr_db - margin_db,
        element_snr_db=link.element_snr_db - margin_db,
    )


def with_more_loss(link: Link, uplink_db: Values, downlink_db: Values) -> Link:
    """The link with so much more loss on each hop. The way by the surface has both."""
    return replace(
        link,
        uplink_snr_db=link.uplink_snr_db - uplink_db,
        downlink_snr_db=link.downlink_snr_db - downlink_db,
        element_snr_db=link.element_snr_db - uplink_db - downlink_db,
    )


def links_with_margins(batch: Batch, links: list[Link], moves: Array = ALL_MOVES) -> list[Link]:
    """Each direction's link as the requirement's limits are judged on it: drifted by each of `moves`, less the margin.

    The ground is higher by its error for each move, and for none. Each term is taken at its own worst place, so the
    whole is a little worse than at any one place.
    """
    margins, step = batch.fields.margins, max(_POINTS_PER_STEP // batch.size, 1)
    moves = moves if margins.drift_m else NO_MOVES
    if margins.ground_error_m:
        moves = np.vstack([moves, (0, 0, 0)])
    for start in range(0, len(moves), step):
        drifted = _drifted(with_aims_held(batch), margins.drift_m * moves[start : start + step])
        if margins.ground_error_m:
            trace_over_higher_ground(drifted, margins.ground_error_m)
        links = [_worse(link, others) for link, others in zip(links, links_of(drifted), strict=False)]
    return [weakened(link, margins.margin_db) for link in links]
