"""A field from a table of B_z against r at z = 0. The last radius is the wall."""

import numpy as np

from wigglewave.model.equilibrium import Equilibrium
from wigglewave.model.fields.walled import WalledField

_FEWEST_TERMS, _MOST_TERMS = 64, 400


def tabulated_field(equilibrium: Equilibrium) -> WalledField:
    """The series resolves about the table's own finest spacing."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    radii, b_z = np.array(equilibrium.field_table).T
    off_axis = radii > 0
    even = PchipInterpolator(
        np.append(-radii[off_axis][::-1], radii), np.append(b_z[off_axis][::-1], b_z)
    )
    terms = int(np.clip(radii[-1] / np.diff(radii).min(), _FEWEST_TERMS, _MOST_TERMS))
    description = f"tabulated field of {1e4 * b_z[0]:.4g} G"
    return WalledField(even, float(radii[-1]), terms, equilibrium.tube_radius, description)
