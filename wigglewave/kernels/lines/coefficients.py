"""The coefficients of the discrete equations on a grid whose columns are field lines.

With x = r / r0, the unknowns are the twist Omega = v / x and G = x b, in the solver's units of v
and b. Both are even about the axis. D is the difference along a line, from row to row:

    mass_Omega dOmega/dt = flux D G     - dF/dOmega
    mass_G     dG/dt     = flux D Omega - dF/dG

`flux` is the line's own, so without diffusion each line keeps its energy by itself. F is half of
the heating, summed over the cells. With f_a and f_z the differences across and along the lines,

    heating = k_aa f_a^2 + 2 k_az f_a f_z + k_zz f_z^2

Since diffusion is the gradient of a sum of squares, it can only take energy away. The three lines
beside the axis depart from that form, to keep fourth order there.
"""

from typing import NamedTuple

from wigglewave.model.arrays import Array

#: The planes of a field's diffusion. Two cells pull on each other alike, so each holds the weights
#: of (neighbour - self) only for the next two lines and the next two rows. Then come the weight of
#: the far row, that of the cell itself, 1 / mass, and k_az.
DIFFUSION_PLANES = 8
ACROSS, ALONG, FAR, SELF, PER_MASS, MIXED = 0, 2, 4, 5, 6, 7
#: The planes of a field's heating: what the paper's viscous term adds to f_a and to f_z, over f.
#: Then come k_aa, k_az and k_zz of each of the field's terms.
HOOP_A, HOOP_Z, FIRST_TERM = range(3)
#: The planes of Medium.weights. The first three are followed by the same for G.
WEIGHT_PLANES = 7
MASS, INVERSE_MASS, FILTER, VOLUME = 0, 2, 4, 6
#: The planes of turbulent damping: the rate of both fields, and what each gains from the other.
CASCADE_PLANES = 3
DAMPING, FROM_THE_OTHER = 0, 1
#: A boundary adds to a field's rate multiples of Omega and G, of f_z of both, of f_a of both, and
#: of the driver.
END_TERMS = 7
OF_VALUE, OF_ALONG, OF_ACROSS, OF_SIGNAL = 0, 2, 4, 6


class Medium(NamedTuple):
    """Rows count from the subdomain's first held row; columns are padded like the fields."""

    lines: int
    base: int  # the lowest row, which is negative if it is not held
    top: int  # the highest row, which likewise may lie past those held
    is_top_driven: bool
    undriven: Array  # signals of zero
    far: Array  # [row] -3 or 3 if its one-sided difference reaches so far, or else 0
    slope: Array  # [row, 6] the weights of D for the five rows around it, and the far row
    per_norm: Array  # [row] 1 / H of the one-sided differences, which `PER_MASS` leaves out
    per_height: Array  # [row] turns a sum over its cells into one per unit height
    flux_pairs: Array  # [row, 7, 7] the weights of Omega and G at two nearby rows, in its flux
    roughness: Array  # [row, 7, 7] what its f_z^2 holds besides the square of D f
    own_sums: Array  # [field, term] the sum that keeps a term's own heating, or 0 for none
    stiffness: Array  # [row, field, column] flux / mass
    weights: Array  # [row, plane, column]
    ends: Array  # [base or top or neither, field, term, column]
