"""The cut from the source through the UAV to the destination, unfolded into one plane."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array
from engine.channel._tracing import HopState, hop_states, point_batch
from engine.channel.hops import require_known_ground
from engine.channel.propagation.interface import wavelength_m
from engine.ground import cells
from engine.ground.land import land_of
from engine.ground.real_land import RealLand
from engine.ground.tracing import sag_m
from engine.presentation.sections import Section, zone_sections
from engine.presentation.tables import sight_word
from engine.progress import SILENT, Progress
from engine.scenario.model import Scenario

_RAY_POINTS = 121
_WOOD_POINTS = 1500  # for each hop: more than the screen has pixels


@dataclass(frozen=True, eq=False)
class Ray:
    """One hop as the profile draws it, with its Fresnel zone.

    It sags by the Earth's bulge, so that the ground can be drawn at its true altitude.
    """

    along_m: Array
    altitude_m: Array
    fresnel_m: Array  # the first zone's reach above and below; zero without a carrier
    obstacle_m: tuple[float, float] | None  # the point that reaches deepest into that zone, if one costs anything
    label: str


@dataclass(frozen=True, eq=False)
class Profile:
    """The ground, the roofs, the woods, the two hops and the zones, along the cut through the three sites."""

    scenario: Scenario
    along_m: Array
    ground_m: Array
    top_m: Array
    is_assumed: Array  # of the building from each point to the next
    rays: tuple[Ray, Ray]
    sections: list[Section]
    woods_m: Array | None = None  # rows of distance, ground and treetop, where there is a file of trees

    @property
    def uav_m(self) -> tuple[float, float]:
        """The UAV's distance along the cut, and its altitude."""
        return float(self.rays[0].along_m[-1]), float(self.rays[0].altitude_m[-1])


def _ray(scenario: Scenario, state: HopState, ends: Array, traced: Array, start_m: float) -> Ray:
    length_m, slant_m = max(float(state.path.ground_m), 1e-6), float(state.path.distance_m)

    def at(along_m: Array) -> tuple[Array, Array]:
        share = along_m / length_m
        radius_m = np.sqrt(wavelength * slant_m * np.clip(share * (1 - share), 0, None))
        altitude_m = ends[0, 2] + share * (ends[1, 2] - ends[0, 2]) - sag_m(along_m, length_m)
        return altitude_m, radius_m * min(slant_m / length_m, 20)

    wavelength = float(wavelength_m(scenario.radio)) if scenario.radio.frequency_hz else 0.0
    loss_db, obstacle_m, label = state.loss.diffraction_db, None, ""
    if loss_db is not None:
        label = f"{sight_word(state).capitalize()}: {loss_db.item():.1f} dB"
    if trees_db := state.loss.trees_db:
        label += f"\nTrees: {trees_db.item():.1f} dB"
    if loss_db and traced.shape[1] > 2:
        altitude_m, fresnel_m = at(traced[0, 1:-1])
        worst = 1 + int(((traced[2, 1:-1] - altitude_m) / np.maximum(fresnel_m, 1e-6)).argmax())
        obstacle_m = start_m + float(traced[0, worst]), float(traced[2, worst])
    along_m = length_m * (1 - np.cos(np.linspace(0, np.pi, _RAY_POINTS))) / 2  # the zone is round at its ends
    altitude_m, fresnel_m = at(along_m)
    return Ray(start_m + along_m, altitude_m, fresnel_m, obstacle_m, label)


def _reversed(traced: Array) -> Array:
    """A path's profile from its other end."""
    along_m, ground_m, top_m = traced[:, ::-1]
    return np.array([along_m[0] - along_m, ground_m, top_m])


def _woods(land: RealLand, ends: Array, traced: Array, start_m: float) -> Array:
    share = np.linspace(0, 1, _WOOD_POINTS)
    along_m = share * traced[0, -1]
    ground_m = np.interp(along_m, traced[0], traced[1])
    canopy_m = land.canopy_m(*(ends[0, :2] + share[:, None] * (ends[1, :2] - ends[0, :2])).T)
    return np.array([start_m + along_m, ground_m, ground_m + canopy_m])


def profile_of(scenario: Scenario, progress: Progress = SILENT) -> Profile:
    """The profile of the design as it stands, for a scenario with files of ground."""
    land, batch = land_of(scenario, progress), point_batch(scenario)
    assert isinstance(land, RealLand)
    up, down = hop_states(batch)
    require_known_ground(batch, (up, down))
    corners = np.array([up.path.start_m, up.path.stop_m, down.path.start_m], dtype=float)
    rays, pieces, woods, start_m = [], [], [], 0.0
    for state, ends, traced in ((up, corners[:2], up.path.profile), (down, corners[1:], _reversed(down.path.profile))):
        rays.append(_ray(scenario, state, ends, traced, start_m))
        # A wall is one point, at the taller of its two sides. So each stretch is given the roof at its middle.
        share = (traced[0, :-1] + traced[0, 1:]) / 2 / traced[0, -1]
        built = np.repeat(land.built(*(ends[0, :2] + share[:, None] * (ends[1, :2] - ends[0, :2])).T), 2)
        along_m, ground_m = np.repeat(traced[:2], 2, axis=1)[:, 1:-1]
        pieces.append([start_m + along_m, ground_m, ground_m + cells.heights_m(built), built & cells.ASSUMED])
        woods += [_woods(land, ends, traced, start_m)] if land.data.trees else []
        start_m += float(state.path.ground_m)
    along_m, ground_m, top_m, is_assumed = np.hstack(pieces)
    sections = zone_sections(scenario, corners[:, :2])
    return Profile(
        scenario,
        along_m,
        ground_m,
        top_m,
        is_assumed > 0,
        (rays[0], rays[1]),
        sections,
        np.hstack(woods) if woods else None,
    )
