"""Physical constants, in SI."""

import math

MU0 = 4e-7 * math.pi
HYDROGEN_MASS, ELECTRON_MASS = 1.6735e-27, 9.1093837e-31
CHARGE, BOLTZMANN, LIGHT_SPEED = 1.602176634e-19, 1.380649e-23, 299_792_458.0
SOLAR_RADIUS, SOLAR_GRAVITY = 6.957e8, 274.0
#: For each hydrogen nucleus, with a tenth as much helium: the mass, and if ionised the electrons.
MASS_PER_HYDROGEN, ELECTRONS_PER_HYDROGEN = 1.4 * HYDROGEN_MASS, 1.2
#: K. Hotter plasma counts as corona, and its radiation as optically thin.
CORONA_FROM = 2e4
