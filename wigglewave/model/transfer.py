"""The ideal wave on single lines of a loop, by transfer matrices.

With the twist Omega = v/r and G = r b, both times exp(-i omega t), each line obeys

    dOmega/dz = -i omega compliance G        compliance = 1 / (r^2 B_z)
        dG/dz = -i omega inertia Omega       inertia = mu0 rho r^2 / B_z

In Omega and i G the coefficients are real. Each leg is followed from its foot to the middle.
"""

from collections.abc import Iterator

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.boundaries import Boundary
from wigglewave.model.constants import MU0
from wigglewave.model.fieldlines import FieldLines, fine_change, fine_positions

_GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
_RADIANS_A_STEP, _E_FOLDS_A_STEP, _FEWEST_STEPS = 0.35, 0.12, 24  # periods are then good to 1e-5


class HalfLoop:
    """Lines from their feet to the middle, in steps that suit waves up to the frequency `fastest`.

    That is lowered if its wave would turn through more than `most_radians` on the way. The far
    leg is followed as its mirror image, so G changes its sign there.
    """

    def __init__(
        self, tube: Background, feet: Array, fastest: float, most_radians: float = np.inf,
        is_far: bool = False,
    ) -> None:  # fmt: skip
        def of_this_leg(z: Array) -> Array:
            return np.append(z[z > middle][::-1] if is_far else z[z < middle], middle)

        middle = tube.top / 2
        fine = of_this_leg(fine_positions(tube, tube.top))
        delay = np.abs(FieldLines(tube, feet[:: max(len(feet) // 4, 1)], fine).travel_time).max(0)
        self.fastest = min(fastest, most_radians / delay[-1])
        steps = self.fastest * delay / _RADIANS_A_STEP + fine_change(tube, fine) / _E_FOLDS_A_STEP
        steps = np.maximum.accumulate(steps) + _FEWEST_STEPS * np.abs(fine - fine[0]) / middle
        z = np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, fine)
        # A table's curvature jumps at each of its rows, so no step may span one.
        self.lines = FieldLines(
            tube, feet, of_this_leg(np.union1d(z, tube.levels.clip(0, tube.top)))
        )
        z = self.lines.along
        inner = [FieldLines(tube, feet, z[:-1] + x * np.diff(z)) for x in _GAUSS]
        (m1, c1), (m2, c2) = (np.abs(np.diff(z)) * _coefficients(lines) for lines in inner)
        #: Each step's integrals, as [line, step].
        self.inertia, self.compliance = (m1 + m2) / 2, (c1 + c2) / 2
        self._commutator = (c2 * m1 - c1 * m2) * np.sqrt(3) / 12

    @property
    def travel_time(self) -> Array:
        """From each foot to the middle."""
        return np.asarray(np.sqrt(self.inertia * self.compliance).sum(axis=1))

    @property
    def impedance(self) -> Array:
        """G over Omega in a wave that travels down, as [line, position]."""
        return np.asarray(np.sqrt(MU0 * self.lines.density) * self.lines.points[0] ** 2)

    def waves(self, omega: Array, base: Boundary) -> Iterator[tuple[Array, Array]]:
        """Yield Omega and G at each position, as [line, frequency], if the base is not driven.

        The steps are a fourth-order Magnus integrator's, which is exact where the line is uniform.
        """
        of_twist, of_g = base.mismatch(self.impedance[:, :1])
        twist, i_g = of_g + 0j * omega, -1j * of_twist + 0 * omega
        yield twist, -1j * i_g
        for step in zip(self.inertia.T, self.compliance.T, self._commutator.T, strict=True):
            inertia, compliance, commutator = (x[:, None] * omega for x in step)
            diagonal = -commutator * omega
            angle = np.sqrt(np.maximum(inertia * compliance - diagonal**2, 1e-300))
            cos, sinc = np.cos(angle), np.sin(angle) / angle
            twist, i_g = (
                (cos + sinc * diagonal) * twist - (sinc * compliance) * i_g,
                (cos - sinc * diagonal) * i_g + (sinc * inertia) * twist,
            )
            yield twist, -1j * i_g


def halves_of(
    tube: Background, feet: Array, fastest: float, most: float = np.inf
) -> list[HalfLoop]:
    """Return the near leg, and then the far one if it is not the same."""
    legs = [False] if tube.has_equal_legs else [False, True]
    return [HalfLoop(tube, feet, fastest, most, is_far) for is_far in legs]


def _coefficients(lines: FieldLines) -> Array:
    squared = lines.points[0] ** 2
    return np.array([MU0 * lines.density * squared, 1 / squared]) / lines.field[1]
