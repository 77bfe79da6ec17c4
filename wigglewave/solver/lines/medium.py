"""Works out one subdomain's coefficients, which `kernels.lines.coefficients` defines."""

from itertools import chain

import numpy as np

from wigglewave.diagnostics.maps import heating_maps
from wigglewave.kernels.lines import coefficients as planes
from wigglewave.kernels.stencils import FIRST
from wigglewave.kernels.sums import HEATING
from wigglewave.mesh import closure
from wigglewave.mesh.cells import Cells, Tensor, with_ghosts
from wigglewave.mesh.closure import REACH
from wigglewave.mesh.layout import PAD, RADIUS, STAGES, Slab
from wigglewave.model.arrays import Array, B, V
from wigglewave.model.boundaries import ends_of
from wigglewave.planning.lines.geometry import Lines
from wigglewave.planning.plan import Plan
from wigglewave.solver.arrays import SlabLayout
from wigglewave.solver.lines.ends import penalty

_NO_LINE_CURRENT = 1.0  # times k_aa
_OWN = slice(REACH, -REACH)  # of a band's rows, which come with their neighbours
_CENTRAL_FORM = closure.squared_slopes(np.array([4]), 9)[0]


class Coefficients:
    """The kernels' arguments. `diffusion` and `heating` hold only the fields that diffuse."""

    def __init__(self, plan: Plan, lines: Lines, slab: Slab) -> None:
        self._plan, self._count = plan, plan.grid.nz + 1
        on, held = SlabLayout(plan, slab), np.array(slab.held)
        slopes, columns = closure.slopes(held, self._count), slice(PAD, PAD + len(lines.label))
        self.medium = m = planes.Medium(
            lines=len(lines.label),
            base=-slab.held.start,
            top=plan.grid.nz - slab.held.start,
            is_top_driven=bool(ends_of(plan.case)[1].drive),
            undriven=np.zeros(2 * STAGES, on.real),
            far=REACH * ((slopes[:, -1] != 0).astype(np.int64) - (slopes[:, 0] != 0)),
            slope=(np.c_[slopes[:, 1:-1], slopes[:, 0] + slopes[:, -1]] / FIRST).astype(on.real),
            per_norm=(1 / closure.norm(held, self._count)).astype(on.real),
            per_height=on.rows(plan.grid.dz[0] / plan.row_heights, np.dtype(float)),
            flux_pairs=closure.flux_pairs(held, self._count).astype(on.real),
            roughness=closure.roughness(held, self._count).astype(on.real),
            own_sums=_own_sums(plan),
            stiffness=on.zeros(len(held), 2),
            weights=on.zeros(len(held), planes.WEIGHT_PLANES),
            ends=on.zeros(3, 2, planes.END_TERMS),
        )
        self.diffusion: dict[int, Array] = {}
        self.heating: dict[int, Array] = {}
        for band in plan.grid.bands(on.live):
            rows = np.arange(band.start - REACH, band.stop + REACH)
            cells = lines.cells(plan.case, plan.tube, plan.grid, rows)
            here = slab.local(range(band.start, band.stop))
            m.stiffness[here, :, columns] = FIRST * cells.stiffness[:, _OWN].swapaxes(0, 1)
            m.weights[here, :, columns] = np.stack(self._weights(cells, rows), axis=1)
            for field, k in cells.diffusion.items():
                terms = (x[:3] for term, x in cells.tensors.items() if term.field == field)
                heating = np.stack([k.hoop_a, k.hoop_z, *chain(*terms)], axis=1)[_OWN]
                if field not in self.diffusion:
                    # With spare rows, since the stencil reads weights of zero past either end.
                    spare = on.zeros(len(held) + 2 * REACH, planes.DIFFUSION_PLANES)
                    self.diffusion[field] = spare[_OWN]
                    self.heating[field] = on.zeros(len(held), heating.shape[1])
                wide = slice(PAD - RADIUS, columns.stop + RADIUS)
                self.diffusion[field][here, :, wide] = self._stencil(cells, rows, field, k)
                self.heating[field][here, :, columns] = heating
            for ends, end, row in zip(m.ends, ends_of(plan.case), (0, plan.grid.nz), strict=False):
                if band.start <= row < band.stop:
                    ends[..., columns] = penalty(end, cells, row - rows[0])

    def _weights(self, cells: Cells, rows: Array) -> list[Array]:
        volume = cells.volume * closure.norm(rows, self._count)[:, None]
        mass = cells.inertia * volume
        density = _nearby(cells.inertia[V] / cells.x**2)
        lightest, evenness = _nearby(mass).min(axis=0), density.min(axis=0) / density.max(axis=0)
        crossed = self._plan.filter_time * np.sqrt(cells.stiffness.prod(axis=0))[_OWN]
        is_inner = np.minimum(rows, self._count - 1 - rows)[_OWN, None] >= RADIUS
        mu = is_inner * evenness * lightest * np.minimum(crossed, 0.5) / 256
        return [*mass[:, _OWN], *(1 / mass[:, _OWN]), *mu, volume[_OWN]]

    def _stencil(self, cells: Cells, rows: Array, field: int, k: Tensor) -> Array:
        """Return a field's diffusion as [row, plane, column], with ghost columns on both sides."""
        aa, az, zz = (x * cells.volume for x in (k.aa, k.az, k.zz))
        hoop_a, hoop_z = (x * cells.volume for x in k.hoop_flux)
        # With the volume, k_aa goes as r^3 or 1/r, so fourth order needs it odd about the axis. The
        # paper's viscous term has a mode there that is barely damped, and only even is then safe.
        parity = 1 if k.hoop_a.any() else -1
        aa, az = with_ghosts(aa, parity, 1), with_ghosts(az, -parity, -1)
        forms = closure.squared_slopes(rows, self._count)
        slopes = closure.slopes(rows, self._count)[_OWN, :, None]
        norm = closure.norm(rows, self._count)[_OWN, None]

        def across(step: int) -> Array:
            # A cell o lines away couples this line to its neighbour only if it is near to both.
            near = (o for o in range(-RADIUS, RADIUS + 1) if abs(step - o) <= RADIUS)
            weight = sum(_beside(aa, o) * _CENTRAL_FORM[REACH - o, REACH + step - o] for o in near)
            return -np.asarray(weight)[_OWN]

        def along(step: int) -> Array:
            near = (o for o in range(-REACH, REACH + 1) if abs(step - o) <= REACH)
            parts = (_shifted(zz * forms[:, REACH - o, REACH + step - o, None], o) for o in near)
            return -np.asarray(sum(parts)) / norm

        # The hoop's part of the heating, 2 f (its flux . grad f), couples the same neighbours.
        lines, steps = (-2, -1, 1, 2), (-2, -1, 1, 2, -REACH, REACH)
        wide = with_ghosts(hoop_a[_OWN], -1, -1)
        of_hoop = [closure.CENTRAL[REACH + o] * (_beside(wide, o) - hoop_a[_OWN]) for o in lines]
        of_hoop += [slopes[:, REACH + o] * (_shifted(hoop_z, o) - hoop_z[_OWN]) for o in steps]
        own = sum(of_hoop) - 2 * slopes[:, REACH] * hoop_z[_OWN]
        own -= (hoop_a * k.hoop_a + hoop_z * k.hoop_z)[_OWN]
        pulls = np.add([*map(across, lines), *map(along, steps)], of_hoop)
        sideways, (_, _, *upward, far_below, far_above) = pulls[:4], pulls[4:] * norm
        if field == B:
            # A uniform G is a line current on the axis, which these differences would not feel. A
            # penalty on the value there, (9 G[0] - G[1]) / 8, removes it and keeps fourth order.
            penalty = _NO_LINE_CURRENT * _beside(aa, 0)[_OWN, 0] / 64
            sideways[2, :, 0] += 9 * penalty
            own[:, :2] += penalty[:, None] * (-72, 8)
        per_mass = 1 / (cells.inertia[field] * cells.volume)[_OWN]
        found = np.zeros((len(own), planes.DIFFUSION_PLANES, az.shape[1]))
        inner = [*sideways[2:], *upward, far_below + far_above, own, per_mass]
        found[:, : planes.MIXED, RADIUS:-RADIUS] = np.stack(inner, axis=1)
        # The mirror images hold the weights between themselves and the first two lines.
        found[:, planes.ACROSS, RADIUS - 1] = sideways[1, :, 0]
        found[:, planes.ACROSS + 1, :RADIUS] = sideways[0, :, :RADIUS]
        found[:, planes.MIXED] = FIRST**2 * az[_OWN]
        return found


def _own_sums(plan: Plan) -> Array:
    found, maps = np.zeros((2, len(plan.tube.terms)), np.int64), heating_maps(plan.case)
    for field in plan.tube.diffusing:
        names = [f"{term.cause}_heating" for term in plan.tube.terms if term.field == field]
        found[field, : len(names)] = [HEATING + maps.index(x) if x in maps else 0 for x in names]
    return found


def _shifted(values: Array, rows: int) -> Array:
    """Return, for each of a band's own rows, the values so many rows above it."""
    return values[..., REACH + rows : values.shape[-2] - REACH + rows, :]


def _nearby(values: Array) -> Array:
    """Return the five rows around each of a band's own, along a new first axis."""
    return np.array([_shifted(values, k) for k in range(-RADIUS, RADIUS + 1)])


def _beside(wide: Array, lines: int) -> Array:
    return wide[:, RADIUS + lines : wide.shape[1] - RADIUS + lines]
