"""A field from a table of B_z against r at z = 0. The last radius is the wall."""

import numpy as np
import scipy
from scipy.special import j0

from wigglewave.model.equilibrium import Equilibrium
from wigglewave.model.fields.walled import WalledField, expand
from wigglewave.model.splines import mirrored

_FIRST_TERMS, _MOST_TERMS = (64, 400), 1600
_CLOSE_FIT = 0.01  # of the strongest field
_LEAST_GAIN = 0.75  # in the misfit, for twice the terms to be worth having


def tabulated_field(equilibrium: Equilibrium) -> WalledField:
    """The series starts at the table's own finest spacing, and grows while that improves its fit.

    It does not grow for a sharp step, beside which any series is off by half the step.
    """
    radii, b_z = np.array(equilibrium.field_table).T
    even = scipy.interpolate.PchipInterpolator(*mirrored(radii, b_z))
    wall = float(radii[-1])

    def misfit(terms: int) -> float:
        mean, k, amplitudes = expand(even, wall, terms)
        series = mean + j0(np.outer(radii, k)) @ amplitudes
        either_sign = (np.abs(series - sign * b_z).max() for sign in (1, -1))
        return float(min(either_sign) / np.abs(b_z).max())

    terms = int(np.clip(wall / np.diff(radii).min(), *_FIRST_TERMS))
    while 2 * terms <= _MOST_TERMS and (so_far := misfit(terms)) > _CLOSE_FIT:
        if misfit(2 * terms) > _LEAST_GAIN * so_far:
            break
        terms *= 2
    description = f"tabulated field of {1e4 * b_z[0]:.4g} G"
    return WalledField(even, wall, terms, equilibrium, description)
