"""The optically thin losses of a corona, n_e n_H Lambda(T)."""

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.atmospheres.protocol import Plasma
from wigglewave.model.case import Dissipation
from wigglewave.model.constants import CORONA_FROM

# The fit of Klimchuk, Patsourakos & Cargill (2008): chi T^alpha in erg cm^3/s, up to each log T.
_UP_TO = np.array([4.97, 5.67, 6.18, 6.55, 6.90, 7.63])
_CHI = np.array([1.09e-31, 8.87e-17, 1.90e-22, 3.53e-13, 3.46e-25, 5.49e-16, 1.96e-27])
_ALPHA = np.array([2, -1, 0, -3 / 2, 1 / 3, -1, 1 / 2])
_IN_SI = 1e-13


def loss_function(keys: Dissipation, temperature: Array) -> Array:
    """Return Lambda in W m^3. A table is joined by power laws, and is level outside its rows."""
    if keys.loss_table:
        return np.asarray(np.exp(np.interp(np.log(temperature), *np.log(keys.loss_table).T)))
    piece = np.searchsorted(_UP_TO, np.log10(temperature))
    return np.asarray(_IN_SI * _CHI[piece] * temperature ** _ALPHA[piece])


def radiative_loss(keys: Dissipation, plasma: Plasma) -> Array:
    """Return it in W/m^3. Cooler plasma is not thin, and counts as losing nothing."""
    is_thin = plasma.temperature >= CORONA_FROM * (1 - 1e-9)
    return plasma.electrons * plasma.hydrogen * loss_function(keys, plasma.temperature) * is_thin
