"""Al-Hourani, Kandeepan and Lardner (2014): free-space loss and an excess for each state."""

import numpy as np

from engine.channel.geometry import Path
from engine.channel.propagation.interface import (
    Loss,
    loss_at_one_metre_db,
    sigmoid_los_probability,
    sigmoid_warnings,
)
from engine.scenario.model import Hop, Radio

STEP_HEIGHTS_M: tuple[float, ...] = ()

_FITTED_AT_HZ = 2e9


def loss(hop: Hop, radio: Radio, path: Path) -> Loss:
    free_space_db = loss_at_one_metre_db(radio) + 20 * np.log10(path.distance_m)
    return Loss(
        sigmoid_los_probability(hop, path),
        free_space_db + hop.excess_loss_db,
        free_space_db + hop.excess_loss_nlos_db,
    )


def range_warnings(hop: Hop, radio: Radio, path: Path) -> list[str]:
    warnings = sigmoid_warnings(hop)
    if radio.frequency_hz is not None and not 0.5 <= radio.frequency_hz / _FITTED_AT_HZ <= 2:
        warnings.append(
            "Al-Hourani's excess losses were fitted at 2 GHz, "
            f"more than an octave from the carrier of {radio.frequency_hz / 1e9:g} GHz"
        )
    return warnings
