"""What every propagation model takes and gives."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine._constants import SPEED_OF_LIGHT_M_S as SPEED_OF_LIGHT_M_S
from engine._findings import Finding, of_hops
from engine.arrays import Array, Values
from engine.channel.geometry import Path
from engine.scenario.model import Hop, Radio

_LARGEST_EXPONENT = 600  # keeps exp() within a float


@dataclass(frozen=True)
class Loss:
    """A path's loss in dB with line of sight and without it, and the chance of line of sight."""

    los_probability: Array
    los_db: Array
    nlos_db: Array
    diffraction_db: Array | None = None  # of a traced path; NaN where it leaves the known ground
    trees_db: Array | None = None  # likewise, where trees are known or assumed
    extra_db: Values | None = None  # the hop's own extra loss, where it has one

    @property
    def averaged_db(self) -> Array:
        """The two losses, weighed in dB by their chances."""
        return self.los_probability * self.los_db + (1 - self.los_probability) * self.nlos_db


class PropagationModel(Protocol):
    """What each model's module has."""

    STEP_HEIGHTS_M: tuple[float, ...]  # UAV heights just above which the loss jumps

    def loss(self, hop: Hop, radio: Radio, path: Path) -> Loss:
        """The loss at each point of the path."""

    def range_warnings(self, hop: Hop, radio: Radio, path: Path, traced: Loss | None = None) -> list[Finding]:
        """The ways in which a path of one point lies outside the model's range. `traced` is its loss, if known."""


def wavelength_m(radio: Radio) -> Values:
    """The carrier's wavelength. The radio must have a carrier."""
    assert radio.frequency_hz is not None  # the scenario refuses what needs a carrier and has none
    return SPEED_OF_LIGHT_M_S / radio.frequency_hz


def loss_at_one_metre_db(radio: Radio) -> Values:
    """The loss of free space at 1 m, 20·lg(4π/λ) after Friis; or, with no carrier, the stated one."""
    if radio.frequency_hz is None:
        return -radio.reference_gain_db
    return 20 * np.log10(4 * np.pi / wavelength_m(radio))


def sigmoid_los_probability(hop: Hop, path: Path) -> Array:
    """The chance of line of sight at the elevation θ: 1/(1 + a·exp(−b·(θ − a))).

    It is after Al-Hourani, Kandeepan and Lardner, "Optimal LAP Altitude for Maximum Coverage" (2014).
    """
    angle = np.degrees(path.elevation_rad) if hop.los_angle_unit == "deg" else path.elevation_rad
    return 1 / (1 + hop.los_a * np.exp(np.minimum(-hop.los_b * (angle - hop.los_a), _LARGEST_EXPONENT)))


def sigmoid_warnings(hop: Hop) -> list[Finding]:
    """A warning if the constants of the chance of line of sight seem to be for the other unit of angle."""
    if hop.los_angle_unit == "rad" and hop.los_a > np.pi / 2:
        return [of_hops.angle_unit_looks_wrong()]
    return []
