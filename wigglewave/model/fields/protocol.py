"""What the rest of the code may ask of a magnetic field. Arguments broadcast together."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from wigglewave.model.arrays import Array, Points, Vector


class Outline(NamedTuple):
    end: Callable[[Array], Array]  # the last y of each line, given its foot
    corners: tuple[float, ...] = ()  # the feet at which that has a kink


class Chart(Protocol):
    """Coordinates that follow the field: a line's foot radius a, and a position y along it.

    The base z = 0 is y = 0, and y grows along every line.
    """

    widest_foot: float  # it holds for lines that start inside this radius
    is_level: bool  # whether y is the height

    def to_cylindrical(self, foot: Points, along: Points) -> Vector:
        """Return r and z of the point (a, y)."""

    def to_field_lines(self, r: Points, z: Points) -> Vector:
        """Return a and y of a point that lies on a line from the base."""

    def length_per_along(self, r: Array, field: Vector) -> Array:
        """Return the distance along the line per unit y, given the field there."""

    def along_gradient(self, r: Array, foot: Array, foot_gradient: Vector) -> Vector:
        """Return the gradient of y, given that of a."""

    def outline(self, r_max: float, z_max: float) -> Outline:
        """Return where the lines end, so that they cover a domain and little more."""


class MagneticField(Protocol):
    """An axisymmetric field, and the tube in it that rises from r < r0.

    The flux function psi is constant along a line, and 2 pi `flux_per_psi` psi is the magnetic
    flux inside that line. Curves are measured on *surfaces*: any family that every line of the
    tube crosses once, each named by the height at which it meets the axis.
    """

    B0: float  # the strength at the origin
    psi_b: float  # at the tube's edge
    flux_per_psi: float
    wall: float  # no line from the tube passes this radius
    top: float = np.inf  # the height up to which it is known
    levels: Array = np.zeros(0)  # heights that a mesh must not step over unseen

    def chart(self, level_up_to: float) -> Chart:
        """Return coordinates along the lines: with y = z up to that height, if they rise so far."""

    def describe(self) -> str:
        """Return the field's parameters in a few words."""

    def require_valid_up_to(self, top: float) -> None:
        """Raise Conflict if this is not the field that the input describes, as a formula is."""
        return

    def vector(self, r: Points, z: Points) -> Vector:
        """Return B_r and B_z in tesla."""

    def height_factor(self, z: Points) -> Array | None:
        """Return f(z) if B(r, z) = f(z) B(r, 0), or else None. The r-z grid needs it."""

    def psi(self, r: Points, z: Points) -> Array:
        """Return the flux function."""

    def psi_gradient(self, r: Points, z: Points) -> Vector:
        """Return its derivatives in r and z."""

    def edge_psi(self, foot: float) -> float:
        """Return psi at the edge of a tube of this foot radius. For r0 it is `psi_b`."""

    def foot_radius(self, psi: Points) -> Array:
        """Return where the line psi leaves z = 0."""

    def radius_holding(self, psi: float, height: float) -> float:
        """Return the least radius of a domain of this height that holds the line psi."""

    def axis_height(self, r: Points, z: Points) -> Array:
        """Return the name of the surface through a point, or inf if none passes there."""

    def surface_point(self, psi: Points, height: Points) -> Vector:
        """Return r and z where the line psi crosses a surface."""

    def surface_spacing(self, r: Array, z: Array, height: Array) -> Array:
        """Return the distance along a line between neighbouring surfaces, per unit height."""
