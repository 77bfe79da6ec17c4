"""The planner's numbers that are fitted or set by trial, and not derived, each with its reason.

They steer the choice of a grid, the stated errors and the warnings, and enter no equation.
`python -m benchmarks.refit` fits those under "The r-z grid" and "The grid along the lines" to runs
against the steady model. No script fits the others: `python -m benchmarks.survey` only judges them.

Three kinds of empirical number stand beside their use instead: the timings in `work.py`, the bounds
on eigenvalues in each grid's `geometry.py`, and the r-z grid's rows, sponges and spare cells, by
which old checkpoints are rebuilt. The other constants are derived, or are limits and sample counts.
"""

FITTED = {
    # The r-z grid. x = k dx is a wave's change of phase across one cell.
    "drift": 0.3,  # times x^4 / 6: dispersion in one direction also moves energy to other lines
    "leak": 1.7,  # times x^4 / 6 for each e-fold of a line's radius, which r-z does not conserve
    "missing_heat": 0.5,  # the weight of lost energy that would by now have been heat, not flux
    "kink_square": 0.3,  # times (dr/r0)^2, for the driver's kink at r0
    "kink_cube": 3.0,  # times (dr/r0)^3, likewise
    "rounding": 3000.0,  # times (D dz / V_A r0^2)^2: diffusion D smooths that kink within a row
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
    "e_fold": 0.5,  # the radians of phase that need as many rows as an e-fold of the field does
    "driver": 12.0,  # likewise for the driver's radial shape, from the axis to r0
    "resonant_layer": 2.0,  # likewise for the width of a resonant layer
    "cascade": 1.0,  # likewise for an e-fold that turbulence takes from the echo
    "crowding": 3.5,  # times the wave number at the base, whose stencils are of second order
    "at_a_layer": 3.0,  # times the wave number at most, for a layer that lies within a row
    # Errors there scale with the power of both Elsässer waves, but are judged against the net flux.
    # So cells shrink as this power of (net flux / power of both).
    "net_share": 0.09,
    # A transition region scatters a little of the wave into a grid-scale oscillation. Rows are
    # added against that once (net flux / power of both) is under this.
    "sawtooth": 0.025,
    # Loops and spectra.
    "envelope": 0.2,  # the weight of a shifted envelope, against that of a wrong power
    "tail": 2.0,  # times the ringing in the tube, since what has leaked out rings for longer
    "uncancelled": 0.5,  # of the errors between neighbouring modes, which are taken not to cancel
    "grading": 0.4,  # the gaps between a run's frequencies grow by at most this times the distance
    "level_slope": 0.05,  # the least d ln(response) / d ln(f) assumed in placing those frequencies
    "faint_echo": 1e-3,  # in power: a fainter echo is taken to come from the footpoint itself
    "sharpest_kink": 100.0,  # the largest k r0 resolved at the driver's kink; 0.2% of heat is left
    "most_passes": 8.0,  # of an echo through the tube, before phase mixing has damped it
    # How smoothly the cells along the lines change. Growth is d(1/k) / d(distance).
    "gradual_growth": 0.12,  # where the wave is short
    "fastest_growth": 2.0,  # into the corona, where it is long and small cells would limit the step
    "sensitivity": 10.0,  # d ln(power) / d ln(V_A) of a loop, past which rows must grow more slowly
    "from_the_kink": 0.5,  # the growth on either side of the driver's kink
    "least_fading": 0.03,  # times r0: added to the length over which lines thin out past the edge
    "smoothing": 0.06,  # the width, in sqrt(psi/psi_b), over which the lines' spacing is smoothed
    "layer_smoothing": 6.0,  # or this many radians of a resonant layer, if that is less
    # Steps and end times.
    "short_steps": 0.1,  # cost goes as dt^-(1 + this), since more ranks cannot share the exchanges
    "front": 1.2,  # times the Alfvén travel time, for the first front to pass
    "patience": 4.0,  # times the settling time: the latest end of a run that stops when steady
    "cascade_windows": 3.0,  # more, before patience, in which a run's turbulent rates settle
    "periods_a_mode": 8.0,  # stepping through so many costs about as much as one periodic state
    "full_filter": 0.01,  # the net share under which a periodic start weakens the filter with it
    # A run's stated errors.
    "open_balance": 0.7,  # of the power that flux and heat leave unexplained, since both err
    "order": 3.0,  # at which they fall with the spacing: 4 where the wave is smooth, 2 at a layer
    "tied_order": 1.5,  # the same on a tied, viscous base, where b is singular at the tube's edge
    "tied_on_r_z": 3.0,  # times the gap in the Ohmic heat there, as cells do not crowd at the edge
    "unseen": 0.45,  # times the ray estimate on the lines, since two grids may agree by chance
    "faintest": 0.03,  # of the net power: on r-z, a fainter wave's share errs as if it were this
    "axis": 0.05,  # of the heat that the paper's viscous term lacks beside the axis
    "axis_in_full": 0.1,  # where it lacks this much, the wave reaches the axis, and all is in doubt
    "thin_layer": 0.15,  # of a curve's third difference over the rows, at a layer within one row
    "layered_flux": 0.3,  # of that in the flux that diffusion carries, which finer rows would mend
    "beside_the_corona": 0.3,  # of the corona's heat in the rows around a transition region
    "large_gap": 1.6,  # times the gap between two grids: a further share of it that is left
    "transient": 1.5,  # times the change in a figure when the run goes on for half as long again
}
