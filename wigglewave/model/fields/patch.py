"""A Gaussian patch, B_z = B0 exp(-r^2/R^2) at z = 0, that spreads into a uniform coronal field."""

import math

import numpy as np
import scipy

from wigglewave.model.equilibrium import Equilibrium
from wigglewave.model.fields.walled import WalledField
from wigglewave.model.sections import Conflict

_WIDEST_WALL = 100  # patch radii


def patch_field(equilibrium: Equilibrium) -> WalledField:
    """The wall stands where the mean field inside it is the coronal one."""
    peak, radius = equilibrium.field_strength, equilibrium.patch_radius
    coronal = equilibrium.coronal_field
    assert radius is not None and coronal is not None
    # x = (wall/R)^2 solves (1 - exp(-x)) / x = B_c/B0, and is B0/B_c unless the patch is cut off.
    ratio = peak / coronal
    wall = math.sqrt(ratio + np.real(scipy.special.lambertw(-ratio * math.exp(-ratio))))
    if wall > _WIDEST_WALL:
        least = f"{peak / _WIDEST_WALL**2:.3g} T"
        raise Conflict("equilibrium.coronal_field", f"must be at least {least} for this patch")
    terms = max(math.ceil(4 * wall + 5), 18 if wall >= 3 else 48)
    name = f"patch of {1e4 * peak:.4g} G and {radius / 1e6:.4g} Mm, corona of {1e4 * coronal:.4g} G"
    return WalledField(
        lambda r: peak * np.exp(-((r / radius) ** 2)), wall * radius, terms, equilibrium, name
    )
