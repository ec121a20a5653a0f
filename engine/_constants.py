"""The constants that several layers of the engine need."""

import math

SPEED_OF_LIGHT_M_S = 299_792_458.0
FOOT_M = 0.3048
MEAN_EARTH_RADIUS_M = 6_371_000.0
DIPOLE_GAIN_DBI = 2.15  # of the half-wave dipole to which dBd refers

_BOLTZMANN_J_K = 1.380649e-23
_NOISE_TEMPERATURE_K = 290.0  # T₀, at which a noise figure is defined
THERMAL_NOISE_DBM_HZ = 10 * math.log10(_BOLTZMANN_J_K * _NOISE_TEMPERATURE_K) + 30

# So near to a station its crew sees the trees, and its own altitude shares the ground's error.
IN_PLAIN_VIEW_M = 200.0
