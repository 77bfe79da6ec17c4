"""Physical constants, in SI."""

import math

MU0 = 4e-7 * math.pi
HYDROGEN_MASS, ELECTRON_MASS = 1.6735e-27, 9.1093837e-31
CHARGE, BOLTZMANN = 1.602176634e-19, 1.380649e-23
