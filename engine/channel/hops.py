"""The hops as people need them: how long, where to point, what is lost. Over real ground, the direct path too."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.channel._tracing import HopState, hop_states
from engine.channel._tracing import direct_state as direct_state
from engine.errors import InputError
from engine.ground.caveats import why_unknown
from engine.ground.real_land import RealLand
from engine.scenario.batch import Batch
from engine.scenario.geography import ellipsoid, frame_of
from engine.scenario.model import HOPS, SITES, Scenario


def require_known_ground(
    batch: Batch, states: tuple[HopState, ...], over: str = "", values: Array | None = None
) -> None:
    """Raises `InputError` if a hop leaves the known ground, since it then has no result.

    For a sweep, `over` and `values` let the message name the point.
    """
    for name, station, state in zip(HOPS, SITES, states, strict=False):
        if (unknown := np.flatnonzero(batch.column(state.is_unknown))).size:
            start, stop = (
                np.array([batch.column(each)[unknown[0]] for each in end])
                for end in (state.path.start_m, state.path.stop_m)
            )
            what, place = (
                (f"the {station}", start)
                if np.isnan(start[2])
                else ("the UAV" if np.isnan(stop[2]) else f"the {name}", stop)
            )
            assert isinstance(state.path.land, RealLand)
            cause = why_unknown(batch.fields, state.path.land, what, tuple(place[:2]))
            raise InputError(
                cause if values is None else f"at {over} = {values[unknown[0]]:g}, {cause}", "ground.terrain"
            )


def _azimuth_deg(scenario: Scenario, start_m: Array, stop_m: Array) -> float:
    """From true north at the start, which away from the source is not quite the frame's."""
    if scenario.is_geographic and start_m.any() and (start_m != stop_m).any():
        start, stop = frame_of(scenario).all_to_degrees(np.array([start_m, stop_m]))
        return float(ellipsoid().inv(*start[::-1], *stop[::-1])[0] % 360)
    return float(np.degrees(np.arctan2(*(stop_m - start_m))) % 360)


@dataclass(frozen=True, eq=False)
class Hops:
    """The traced uplink and downlink of a batch, and on terrain its direct path, by name."""

    batch: Batch
    states: dict[str, HopState]

    @classmethod
    def of(cls, batch: Batch) -> "Hops":
        """The hops of a batch."""
        direct = direct_state(batch)
        return cls(batch, dict(zip(HOPS, hop_states(batch), strict=True)) | ({"direct": direct} if direct else {}))

    def facts(self, point: int = 0) -> dict[str, dict[str, Any]]:
        """Each hop's length, direction and loss at one point, as the JSON has them. What is not known is None.

        Angles are those of the station's antenna: the source's, but for the downlink.
        """

        def at(values: Any) -> float:
            return float(self.batch.column(values)[point])

        found = {}
        for name, state in self.states.items():
            path, loss, is_known = state.path, state.loss, not at(state.is_unknown)
            start_m, stop_m = (np.array([at(end[0]), at(end[1])]) for end in (path.start_m, path.stop_m))
            found[name] = facts = {
                "length_m": at(path.distance_m),
                "elevation_deg": at(np.degrees(np.arctan2(path.rise_m, path.ground_m))),
                "azimuth_deg": _azimuth_deg(self.batch.origin or self.batch.fields, start_m, stop_m),
                "loss_db": at(loss.averaged_db) if is_known else None,
            }
            if loss.diffraction_db is not None:
                facts["diffraction_db"] = at(loss.diffraction_db) if is_known else None
                facts["line_of_sight"] = bool(at(loss.los_probability)) if is_known else None
            if loss.trees_db is not None:
                facts["trees_db"] = at(loss.trees_db) if is_known else None
        return found

    def ground_m(self, point: int = 0) -> dict[str, float] | None:
        """The altitude under each site. None without a file of ground."""
        up, down = (self.states[name].path for name in HOPS)
        if up.land.is_level:
            return None
        ends = (up.start_m, up.antenna_height_m), (down.start_m, down.antenna_height_m), (up.stop_m, up.uav_height_m)
        return {
            site: float(self.batch.column(end[2] - height_m)[point])
            for site, (end, height_m) in zip(SITES, ends, strict=True)
        }
