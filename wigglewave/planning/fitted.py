"""Every factor of the error estimates that is fitted, not derived, with its reason.

`python -m benchmarks.refit` fits them again, to runs against the steady model. They steer the
choice of a grid and its warnings. No result is computed from them.
"""

FITTED = {
    # The r-z grid. x is a wave's radians in one cell.
    "drift": 0.3,  # times x^4 / 6: dispersion in one direction also moves energy to other lines
    "leak": 1.7,  # times x^4 / 6 for each e-fold of a line's radius, which r-z does not conserve
    "missing_heat": 0.5,  # the weight of lost energy that would by now have been heat, not flux
    "kink_square": 0.3,  # times (dr/r0)^2, for the driver's kink at r0
    "kink_cube": 3.0,  # times (dr/r0)^3, likewise
    "rounding": 3000.0,  # times the square of the variance, over r0^2, that rounds it off in a row
    "sponge": 8.0,  # over nz^2, since the sponge takes a long wave away within nz / 4 rows
    "profile": 1.5,  # times (dr d ln(rho)/dr)^2 (dr/r0)^2, for the density across the tube
    "at_the_base": 0.25,  # times x^3, in the rows of the one-sided stencils
    "from_the_base": 0.08,  # times x^3, for what those stencils send up
    "layers": 0.03,  # times the fourth power of a tabulated atmosphere's e-folds in a row
    # The grid along the lines.
    "along": 0.3,  # times x^4 from row to row, for dispersion and the one-sided stencils
    "across": 0.05,  # times x^4 from line to line, for diffusion and the sums over the lines
    "ringing": 0.1,  # times the difference between the flux on the even and on the odd lines
    "roughness": 0.2,  # times the heat in the second difference's own high-order terms
}
