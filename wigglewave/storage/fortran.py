"""The original Fortran's `.dat` files.

Each is one sequential unformatted record of little-endian doubles, on nodes -2..nr+2 by
-2..nz+2 with r varying fastest, where nr and nz count the absorbing layers too. The files hold
neither the grid's size nor the time.
"""

import re
from pathlib import Path

import numpy as np
from scipy.io import FortranFile

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.background import Background
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.fields.paper import PaperField
from wigglewave.storage import atomic

GHOSTS = 2
#: The stem of each numbered file, and our name for what it holds.
OUTPUTS = {"v": "v", "b": "b", "env_v": "v_envelope", "env_b": "b_envelope"}
_MARKER = np.dtype("<u4")
_LARGEST_RECORD = 2**31 - 1


def require_paper_equilibrium(case: Case, advice: str) -> None:
    """Refuse a case that the Fortran cannot describe, since its files hold the paper's phi."""
    given = case.equilibrium
    unlike_the_paper = {
        f"'field: {given.field}'": given.field != "paper",
        "a tabulated atmosphere": given.atmosphere,
        "a table of viscosity": case.dissipation.viscosity_table,
        "turbulence": case.dissipation.correlation_length,
        "a loop": given.loop_length,
        "a driver that ends": driver_of(case).duration,
    }
    if others := [name for name, applies in unlike_the_paper.items() if applies]:
        raise InputError(
            "the Fortran's files hold only the paper's field, atmosphere and driver, and this "
            f"case has {' and '.join(others)}: {advice}"
        )


def output_name(stem: str, number: int) -> str:
    return f"{stem}_{number:03d}.dat"


def output_numbers(folder: Path) -> list[int]:
    names = (re.fullmatch(r"v_(\d{3,})\.dat", path.name) for path in folder.glob("v_*.dat"))
    return sorted(int(name[1]) for name in names if name)


def read_record(path: Path, shape: tuple[int, ...] = (-1,)) -> Array:
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    try:
        with FortranFile(path, header_dtype=_MARKER) as file:
            if np.fromfile(path, _MARKER, 1).sum() != path.stat().st_size - 2 * _MARKER.itemsize:
                raise ValueError("its length marker does not match its size")
            return np.asarray(file.read_reals("<f8")).reshape(shape)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is not one whole Fortran record of this grid: {error}") from None


def write_record(path: Path, values: Array) -> None:
    if values.nbytes > _LARGEST_RECORD:
        raise InputError("this grid is too large for a Fortran record, which holds 2 GB")
    with atomic.replacing(path) as partial, FortranFile(partial, "w", _MARKER) as file:
        file.write_record(values.astype("<f8"))


def stored_shape(folder: Path) -> tuple[int, int]:
    """Rows and columns with their ghosts, read off psi.dat: psi is zero on the axis alone."""
    psi = read_record(folder / "psi.dat")
    axis = np.flatnonzero(psi == 0)
    if len(axis) < 2 or axis[0] != GHOSTS or psi.size != len(axis) * (axis[1] - axis[0]):
        raise InputError(
            f"{folder / 'psi.dat'} does not hold the flux function of a Wigglewave grid"
        )
    return len(axis), int(axis[1] - axis[0])


def physical_part(case: Case) -> tuple[slice, slice]:
    return slice(GHOSTS, GHOSTS + case.grid.nz + 1), slice(GHOSTS, GHOSTS + case.grid.nr + 1)


def equilibrium_arrays(case: Case, shape: tuple[int, int]) -> dict[str, Array]:
    """Under the stems of their files. The Fortran mirrors every one evenly across the axis."""
    tube, grid = Background.of(case), case.grid
    z = (np.arange(shape[0])[:, None] - GHOSTS) * grid.z_max / grid.nz
    r = np.abs(np.arange(shape[1]) - GHOSTS) * grid.r_max / grid.nr
    b_r, b_z = tube.field.vector(r, z)
    return {
        "Br": b_r,
        "Bz": b_z,
        "Va": tube.alfven_speed(r, z),
        "rho": tube.density(r, z),
        "phi": PaperField(case.equilibrium).phi(r, z),
        "psi": tube.field.psi(r, z),
    }
