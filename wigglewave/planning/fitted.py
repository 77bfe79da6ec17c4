"""Every factor of the error estimates that is fitted, not derived, with its reason.

They steer the choice of a grid, the stated errors and the warnings. No result is computed from
them. `python -m benchmarks.refit` fits those of the two grids again, to runs against the steady
model, and `python -m benchmarks.survey` judges the rest.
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
    # Both grids.
    "kink": 0.2,  # of the heat in the cell on the tube's edge, which is misplaced
    # The grid along the lines.
    "along": 0.3,  # times x^4 from row to row, for dispersion and the one-sided stencils
    "across": 0.05,  # times x^4 from line to line, for diffusion and the sums over the lines
    "e_fold": 0.5,  # the radians that an e-fold of the field counts for
    "driver": 12.0,  # those that the driver's shape counts for, across the tube
    "resonant_layer": 2.0,  # those that the width of a resonant layer counts for
    "crowding": 3.5,  # times the wave number at the base, whose stencils are of second order
    "at_a_layer": 3.0,  # times the wave number at most, for a layer that lies within a row
    # Errors there go with the whole wave's power. So cells shrink as this power of the net share.
    "net_share": 0.09,
    # A transition region turns a little of the wave into a sawtooth. Rows are added against that
    # once the net flux is under this share of the power in the upward and downward waves.
    "sawtooth": 0.025,
    # Loops and spectra.
    "envelope": 0.2,  # the weight of a shifted envelope, against that of a wrong power
    "tail": 2.0,  # times the ringing in the tube, since what has leaked out rings for longer
    "uncancelled": 0.5,  # of the errors between neighbouring modes, which are taken not to cancel
    # A run's stated errors.
    "open_balance": 0.7,  # of the power that flux and heat leave unexplained, since both err
    "order": 3.0,  # at which they fall with the spacing: 4 where the wave is smooth, 2 at a layer
    "tied_order": 1.5,  # the same on a tied, viscous base, where b is singular at the tube's edge
    "tied_heat": 0.02,  # of the Ohmic heat there, which lies too near the edge for either grid
    "tied_on_r_z": 3.0,  # times the gap in that heat, where the cells do not crowd at the edge
    "unseen": 0.3,  # times the ray estimate on the lines, since two grids may agree by chance
    "faintest": 0.03,  # of the net power: on r-z, a fainter wave's share errs as if it were this
    "axis": 0.05,  # of the heat that the paper's viscous term lacks beside the axis
    "thin_layer": 0.15,  # of the bend in a curve from row to row, which a row cannot place
    "transient": 1.5,  # times what the figure changes by in half the run's time again
}
