"""The periodic steady state of the full linear equations, solved in the frequency domain.

The unknowns are the upward and downward waves, scaled so that the flux is |P|^2 - |M|^2, and
with the travel-time phase exp(i omega tau) divided out:

    v = rho^(-1/4) (P + M)          dP/dtau = gamma M               + (viscous - resistive) / 2
    b = sqrt(mu0) rho^(1/4) (M - P)    dM/dtau = gamma P - 2 i omega M - (viscous + resistive) / 2

Nothing is dropped, yet P and M vary on the scale of the equilibrium rather than the wavelength,
so a small mesh of field lines serves for any period. docs/method.md has the details.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from analytic.models.operators import Derivatives, Matrix, PhasedDerivatives, diagonal
from analytic.models.waves import SurfaceProbe, Wave
from wigglewave.model.arrays import Array
from wigglewave.model.case import Case, Mode
from wigglewave.model.driver import modes_of, radial_shape
from wigglewave.model.fieldlines import FieldLines, cover, end_of_domain
from wigglewave.model.forecast import sideways_reach
from wigglewave.model.tube import MU0, Tube

TARGET_ERROR = 5e-4  # of the base flux
_MESHES = ((20, 80), (40, 160), (64, 256), (100, 400))  # lines inside the tube, and positions
_WIDEST_MARGIN = 1.0  # of r0


@dataclass(frozen=True)
class SteadyState:
    waves: list[Wave]
    curves: dict[str, Array]
    error: float  # estimated, as a share of the base flux
    top_reflection: float  # the share of the base flux that the outflow condition sends back


def steady_state(case: Case) -> SteadyState:
    """Refines until the flux settles, or the finest mesh is reached."""
    tube = Tube(case.equilibrium, case.grid.z_max)
    end = end_of_domain(tube, case.grid.r_max, case.grid.z_max)
    margin = min(sideways_reach(case, end), _WIDEST_MARGIN)
    coarser: tuple[int, dict[str, Array]] | None = None
    for count, positions in _MESHES:
        derivatives = Derivatives(cover(tube, end, count, positions, margin))
        waves = [steady_wave(case, derivatives, mode) for mode in modes_of(case.driver)]
        curves, error = SurfaceProbe(case, derivatives.lines).curves(waves), np.inf
        if coarser is not None:
            change = max(
                np.abs(curves[n] - coarser[1][n]).max() for n in ("flux_poynting", "flux_envelope")
            )
            error = change / curves["flux_envelope"][0] / ((count / coarser[0]) ** 2 - 1)
        if error < TARGET_ERROR:
            break
        coarser = count, curves
    return SteadyState(waves, curves, float(error), _top_reflection(waves))


def _outflow_ratio(lines: FieldLines, omega: float) -> Array:
    """M / P of a purely outgoing wave, were gamma to keep its value at the top."""
    gamma = lines.reflection_rate[:, -1]
    return -1j * gamma / (omega + np.sqrt(omega**2 - gamma**2 + 0j))


def _top_reflection(waves: list[Wave]) -> float:
    returned = driven = 0.0
    for wave in waves:
        lines = wave.lines
        power = lines.foot[:, None] * np.abs(wave.v * wave.b)
        returned += np.sum(power[:, -1] * np.abs(_outflow_ratio(lines, wave.mode.omega)) ** 2)
        driven += np.sum(power[:, 0])
    return float(returned / driven)


def _diffusion(case: Case, lines: FieldLines, d: PhasedDerivatives) -> tuple[Matrix, Matrix]:
    """The viscous term on P + M and the resistive term on M - P."""
    r, z = lines.points
    scale = lines.density**0.25
    drift_r, drift_z = lines.tube.log_density_gradient(r, z)
    scalar = d.laplacian + diagonal(1 / r) @ d.r
    viscous = scalar + diagonal(drift_r) @ d.r + diagonal(drift_z) @ d.z
    resistive = scalar - diagonal(r**-2)
    nu, eta = case.dissipation.viscosity, case.dissipation.magnetic_diffusivity
    return (
        diagonal(nu * scale) @ viscous @ diagonal(1 / scale),
        diagonal(eta / scale) @ resistive @ diagonal(scale),
    )


def _system(case: Case, lines: FieldLines, d: PhasedDerivatives, omega: float) -> Matrix:
    """P is integrated upward from the base and M downward from the top, by the trapezoidal rule."""
    viscous, resistive = _diffusion(case, lines, d)
    total, difference = (viscous + resistive) / 2, (viscous - resistive) / 2
    gamma, same = diagonal(lines.reflection_rate), sparse.eye_array(lines.speed.size)
    per_step = diagonal(lines.step * lines.slowness)
    p_change = per_step @ sparse.hstack([total, gamma + difference])
    m_change = per_step @ sparse.hstack([gamma - difference, -2j * omega * same - total])

    position = np.broadcast_to(np.arange(len(lines.along)), lines.speed.shape)
    base, top = position == 0, position == position.max()
    below, above = (sparse.eye_array(position.size, k=k) for k in (-1, 1))
    p, m = (sparse.eye_array(position.size, 2 * position.size, k=k) for k in (0, position.size))
    p_rows = (same - below) @ p - (same + below) / 2 @ p_change
    # Where a step spans radians of phase the trapezoidal rule would let M ring, so lean on the
    # node being solved for. The lean is of second order, like the rule's own error.
    radians_squared = (omega * lines.step * lines.slowness) ** 2
    lean = (1 + radians_squared / (1 + radians_squared)) / 2
    m_rows = (above - same) @ m - (diagonal(lean) + diagonal(1 - lean) @ above) @ m_change

    driven = p + m if case.driver.boundary == "velocity" else p
    outflow = m - diagonal(_outflow_ratio(lines, omega)[:, None] * top) @ p
    return sparse.vstack(
        [
            diagonal(1.0 * ~base) @ p_rows + diagonal(1.0 * base) @ driven,
            diagonal(1.0 * ~top) @ m_rows + diagonal(1.0 * top) @ outflow,
        ]
    )


def steady_wave(case: Case, derivatives: Derivatives, mode: Mode) -> Wave:
    lines, tube = derivatives.lines, derivatives.lines.tube
    d = PhasedDerivatives(derivatives, mode.omega)
    r, density = lines.points[0], lines.density
    drive = np.zeros((2, *r.shape), complex)
    drive[0, :, 0] = mode.amplitude * radial_shape(lines.foot, tube.r0) * density[:, 0] ** 0.25
    p, m = _solve(_system(case, lines, d, mode.omega), drive)
    v, b = (p + m) / density**0.25, (m - p) * np.sqrt(MU0) * density**0.25

    def squared(operator: Matrix, values: Array) -> Array:
        return np.abs(operator @ values.ravel()).reshape(r.shape) ** 2

    shear = squared(d.r, v) + squared(d.z, v)
    current = squared(d.r + diagonal(1 / r), b) + squared(d.z, b)
    nu, eta = case.dissipation.viscosity, case.dissipation.magnetic_diffusivity
    return Wave(mode, lines, v, b, heating=(density * nu * shear + eta * current / MU0) / 2)


def _solve(system: Matrix, drive: Array) -> Array:
    system = system.tocsr()
    scale = 1 / abs(system).max(axis=1).toarray().ravel()
    factors = splu(
        (diagonal(scale) @ system).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.01,
        options={"SymmetricMode": True},
    )
    return factors.solve(scale * drive.ravel()).reshape(drive.shape)
