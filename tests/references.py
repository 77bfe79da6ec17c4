"""Figures from outside the project. Heights in Mm, fluxes in units of 1e16 W."""

import numpy as np

HEIGHTS = [10, 30, 50, 60, 70, 80, 95]

#: flux_tawas from the authors' published TAWAS, uncorr and norefl programs, on 160 x 120 cells.
TAWAS = {
    ("B10", "corrected"): [2.66347, 2.64059, 2.55573, 2.47867, 2.37446, 2.24145, 1.99013],
    ("C60", "corrected"): [2.66389, 2.63979, 2.61864, 2.58199, 2.48841, 2.26092, 1.40071],
    ("C120", "corrected"): [2.71444, 2.62407, 2.60979, 2.60068, 2.57724, 2.51618, 2.22444],
    ("C120", "uncorrected"): [2.45643, 2.26999, 2.19479, 2.16998, 2.13936, 2.08171, 1.83394],
    ("C120", "none"): [2.64704, 2.64695, 2.64221, 2.63300, 2.60884, 2.54671, 2.25172],
}

#: flux_poynting from a separately written frequency-domain solution of the full equations.
STEADY = {
    "B10": [2.66354, 2.63753, 2.54792, 2.46777, 2.35966, 2.22215, 1.96259],
    "B60": [2.66372, 2.66236, 2.65928, 2.65668, 2.65314, 2.64848, 2.63894],
    "C10": [2.65171, 2.55933, 1.72962, 0.72652, 0.09697, 0.00819, 0.00010],
    "C60": [2.62787, 2.62455, 2.59511, 2.52946, 2.34052, 1.85996, 0.63804],
    "C120": [2.56235, 2.56100, 2.55324, 2.53660, 2.48720, 2.34425, 1.67354],
}

#: (height in Mm, flux_poynting in W) from the same solution with the true viscous stress.
STRESS = {
    "C60": [
        (2, 2.62823e16),
        (21.6, 2.62657e16),
        (41.2, 2.61531e16),
        (60.8, 2.52005e16),
        (80.4, 1.83182e16),
        (100, 3.81054e15),
    ],
    "wide": [
        (2, 2.22174e11),
        (17.6, 1.80628e11),
        (33.2, 8.055e10),
        (48.8, 1.09032e10),
        (64.4, 1.0594e09),
        (80, 1.69211e08),
    ],
}


def gap(result, name, reference, normalised=False):
    """The largest difference, as a share of the reference's lowest flux."""
    found = np.interp(1e6 * np.array(HEIGHTS), result["height"], result[name]) / 1e16
    if normalised:
        found *= reference[0] / found[0]
    return np.abs(found - reference).max() / reference[0]
