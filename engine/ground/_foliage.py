"""The loss that trees cause: the signal goes over them or through them, whichever costs less.

The way through is after Recommendation ITU-R P.833. Its constants were read second-hand, and were measured up to
2.2 GHz. The rule of the lesser loss is ours, and no measurement has tested it.
"""

import numpy as np

from engine._constants import SPEED_OF_LIGHT_M_S
from engine.arrays import Array, Values

# The loss for each metre of woodland runs straight between these, on logarithmic axes, and on beyond them.
_FREQUENCIES_HZ = np.array([30e6, 1e9, 30e9])
_LOSSES_DB_M = np.array([0.02, 0.2, 6.0])
_EXPONENTS = np.diff(np.log(_LOSSES_DB_M)) / np.diff(np.log(_FREQUENCIES_HZ))


def through_db(length_m: Values, wavelength_m: Values) -> Array:
    """The loss along that length of woodland, which levels off at 1.15·f^0.43 dB, with f in MHz."""
    frequency_hz = SPEED_OF_LIGHT_M_S / np.asarray(wavelength_m)
    ratio = frequency_hz / _FREQUENCIES_HZ[1]
    per_metre_db = _LOSSES_DB_M[1] * ratio ** np.where(ratio < 1, *_EXPONENTS)
    most_db = 1.15 * (frequency_hz / 1e6) ** 0.43
    return np.asarray(-most_db * np.expm1(-length_m * per_metre_db / most_db))


def trees_db(over_db: Array, inside_m: Array, wavelength_m: Values) -> Array:
    """The loss to trees, from what their canopy adds to the diffraction and the length of the ray below its top."""
    return np.asarray(np.minimum(over_db, through_db(inside_m, wavelength_m)))
