"""Works out the coefficients of one slab, which `kernels.coefficients` defines."""

import numpy as np

from wigglewave.kernels.coefficients import Base, Medium, Resistivity
from wigglewave.kernels.stencils import CLOSURE_NORM, FIRST, SECOND
from wigglewave.model.arrays import Array
from wigglewave.model.driver import radial_shape
from wigglewave.model.tube import Tube
from wigglewave.planning.layout import PAD, Slab, aligned_zeros, row_pitch
from wigglewave.planning.plan import Plan


class SlabLayout:
    """Lays values of rows and of columns out as the kernels expect them."""

    def __init__(self, plan: Plan, slab: Slab) -> None:
        self.real = plan.real
        self.held = slab.held
        self.live = range(slab.held.start, min(slab.held.stop, len(plan.widths)))
        self.r = plan.grid.r[: plan.widths.max()]
        self.inverse_r = np.append(0.0, 1 / self.r[1:])  # v = b = 0 on the axis
        self.pitch = row_pitch(max(len(self.r), plan.grid.nr + 1), self.real)

    def rows(self, values: Array, dtype: np.dtype | None = None) -> Array:
        out = np.zeros(len(self.held), dtype or self.real)
        out[: len(self.live)] = values[self.live.start : self.live.stop]
        return out

    def columns(self, values: Array) -> Array:
        out = self.zeros(*values.shape[:-1])
        out[..., PAD : PAD + len(self.r)] = values[..., : len(self.r)]
        return out

    def zeros(self, *shape: int) -> Array:
        return aligned_zeros((*shape, self.pitch), self.real)


def make_medium(plan: Plan, slab: Slab) -> Medium:
    grid, tube, nu = plan.grid, Tube.of(plan.case), plan.case.dissipation.viscosity
    on = SlabLayout(plan, slab)
    decay = tube.field.height_factor(grid.z)
    assert decay is not None
    tension = tube.V0 * decay
    planes = on.zeros(len(on.held), 3)
    stiffness, viscous_r, viscous_z = planes.transpose(1, 0, 2)
    for band in grid.bands(on.live):
        z, dz = grid.z[band, None], grid.dz[band, None]
        cells = slab.local(range(band.start, band.stop)), slice(PAD, PAD + len(on.r))
        drift_r, drift_z = tube.log_density_gradient(on.r, z)
        stiffness[cells] = tension[band, None] * tube.rho0 / tube.density(on.r, z)
        viscous_r[cells] = nu * FIRST / grid.dr * (on.inverse_r + drift_r)
        viscous_z[cells] = nu * FIRST / dz * (drift_z - grid.dz_growth[band, None] / dz)
    bessel_1, bessel_0 = (part / tube.B0 for part in tube.field.vector(on.r, 0.0))
    in_top_layer = np.arange(len(plan.widths)) > grid.nz
    undamped = np.where(in_top_layer, 0, np.minimum(plan.widths, grid.nr // PAD * PAD))
    return Medium(
        width=on.rows(plan.widths, np.dtype(np.int64)),
        undamped=on.rows(undamped, np.dtype(np.int64)),
        tension=on.rows(tension),
        per_dz=on.rows(FIRST / grid.dz),
        viscous_zz=on.rows(nu * SECOND / grid.dz**2),
        viscous_rr=on.rows(np.full_like(grid.z, nu * SECOND / grid.dr**2)),
        top_rate=on.rows(plan.layers.top),
        side_speed=on.rows(plan.layers.side_speed),
        side_rate=on.columns(plan.layers.side),
        columns=on.columns(
            np.array([bessel_1 * FIRST / grid.dr, bessel_0, bessel_1 * on.inverse_r])
        ),
        cells=planes,
    )


def make_resistivity(plan: Plan, slab: Slab) -> Resistivity | None:
    eta, grid, on = plan.case.dissipation.magnetic_diffusivity, plan.grid, SlabLayout(plan, slab)
    if eta == 0:
        return None
    return Resistivity(
        zz=on.rows(eta * SECOND / grid.dz**2),
        rr=on.rows(np.full_like(grid.z, eta * SECOND / grid.dr**2)),
        z=on.rows(-eta * FIRST * grid.dz_growth / grid.dz**2),
        r=on.columns(eta * FIRST / grid.dr * on.inverse_r),
        hoop=on.columns(eta * on.inverse_r**2),
    )


def make_base(plan: Plan, slab: Slab) -> Base:
    tube, on = Tube.of(plan.case), SlabLayout(plan, slab)
    v_z = tube.alfven_velocity(on.r, 0.0)[1]
    # The wave that enters has b = -impedance v; the sign turns where field lines come down.
    impedance = np.copysign(np.sqrt(tube.density(on.r, 0.0) / tube.rho0), v_z)
    penalty = np.abs(v_z) / (CLOSURE_NORM[0] * plan.grid.dz[0])
    share_of_b = 0.5 if plan.case.driver.boundary == "incoming" else 0.0
    return Base(
        of_v=on.columns(np.full_like(on.r, 1 - share_of_b)),
        of_b=on.columns(-share_of_b / impedance),
        shape=on.columns(radial_shape(on.r, tube.r0)),
        to_v=on.columns(penalty),
        to_b=on.columns(-penalty * impedance),
    )
