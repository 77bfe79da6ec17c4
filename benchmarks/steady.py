"""The steady model from the photosphere up: against a release, in a spectrum and in a loop.

ATMOSPHERE names another table than the example's, such as C7 as an ECSV file. The loop needs one
that reaches 48 Mm, and is left out with the example's.
"""

import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from analytic import load_case
from analytic.models.steady import dissection
from analytic.models.steady.equations import Equations
from analytic.models.steady.mesh import MeshPlanner
from analytic.models.steady.system import System, system_of
from benchmarks.measuring import ROOT, Finished, in_turns, python, seconds_of, show
from benchmarks.release import ITS_CROSS_SECTIONS, RELEASE, release_tree
from benchmarks.tubes import INPUT, NETWORK, in_the_atmosphere
from wigglewave.model.arrays import Array
from wigglewave.model.drivers import driver_of

_PERIODS = (1000, 300, 200, 100, 50)
_NO_GRID = "grid.tolerance=", "grid.nr=100"
_ROOTED = (
    "equilibrium.patch_radius=500 km", "equilibrium.coronal_field=25 G", "grid.z_max=",
    "equilibrium.tube_radius=400 km", "equilibrium.density_contrast=2", "driver.period=65",
    "equilibrium.loop_length=150 Mm",
)  # fmt: skip
_CONVERGED = """
from analytic.models.steady import refinement
refinement._Adaptively.target, refinement._MOST_UNKNOWNS = 1e-4, 1_500_000
"""
_SOLVE = """
import sys
sys.path.insert(0, sys.argv.pop(1))
import time, analytic, analytic.models.solutions, scipy.interpolate, scipy.ndimage
case = analytic.load_case(sys.argv[1], sys.argv[2:])
start = time.perf_counter()
found = analytic.solve(case, "steady", maps=False)
print(f"solved in {time.perf_counter() - start:.3f} s")
print(*(found.attrs[f"{x}_share"] for x in ("transmitted", "reflected", "ohmic", "ambipolar")))
print(*found["flux_poynting"])
"""


def main() -> None:
    with release_tree() as release:
        _network(release)
    plage = [_solve(ROOT, *ITS_CROSS_SECTIONS, f"driver.period={period}") for period in _PERIODS]
    show("the plage at the same periods", sum(map(_seconds, plage)), "s")
    _spectrum()
    if "ATMOSPHERE" in os.environ:
        rooted = _solve(ROOT, *_ROOTED)
        show("a rooted loop at 65 s, start-up included", rooted.seconds, "s", most=30)
        show("  peak resident memory", rooted.megabytes, "MB", most=1500)
    _against_superlu()


def _solve(tree: Path, *changes: str, first: str = "") -> Finished:
    return python("-c", first + _SOLVE, tree, INPUT, *in_the_atmosphere(), *_NO_GRID, *changes)


def _seconds(job: Finished) -> float:
    return job.number("solved in # s")


def _errors(job: Finished, converged: Finished) -> list[float]:
    """Return those of the transmitted share over itself, of any share, and of the flux curve."""
    (shares, flux), (true_shares, true_flux) = (
        [np.array(line.split(), float) for line in x.output.splitlines()[-2:]]
        for x in (job, converged)
    )
    in_shares, in_flux = np.abs(shares - true_shares), np.abs(flux - true_flux)
    return [in_shares[0] / true_shares[0], in_shares.max(), in_flux.max() / true_flux[0]]


def _network(release: Path) -> None:
    ours, theirs, converged = [], [], []
    for period in _PERIODS:
        changes = *NETWORK, f"driver.period={period}"
        ours.append(_solve(ROOT, *changes, *ITS_CROSS_SECTIONS))
        theirs.append(_solve(release, *changes))
        converged.append(_solve(ROOT, *changes, *ITS_CROSS_SECTIONS, first=_CONVERGED))
        show(f"network at {period} s", _seconds(ours[-1]), "s")
        show(f"  release {RELEASE}", _seconds(theirs[-1]), "s")
    ratio = sum(map(_seconds, theirs)) / sum(map(_seconds, ours))
    show("all five, times as fast", ratio, least=3)
    show("  peak resident memory", max(job.megabytes for job in ours), "MB", most=700)
    show(f"    release {RELEASE}", max(job.megabytes for job in theirs), "MB")
    errors, former = (np.max([*map(_errors, jobs, converged)], axis=0) for jobs in (ours, theirs))
    measures = "the transmitted share, over itself", "any share", "the flux, over the net flux"
    for measure, error, most in zip(measures, errors, former, strict=True):
        show(f"  worst error in {measure}", error, most=float(f"{most:.2g}"))


def _spectrum() -> None:
    sets = [f"--set={change}" for change in (*in_the_atmosphere(), *_NO_GRID, *NETWORK)]
    with tempfile.TemporaryDirectory() as scratch:
        options = "--model=steady", "--vary=driver.period=50:1000:40:log", "--jobs=2"
        job = python("-m", "analytic", "sweep", INPUT, *sets, *options, f"--output={scratch}/a.csv")
    show("the network's spectrum at 40 periods, with --jobs 2", job.seconds, "s", most=120)


def _by_superlu(system: System) -> Array:
    """Assemble the same matrices, and solve them with SciPy's sparse LU in its best ordering."""
    degree, fields = system.degree, system.field_count
    shape = fields, *(n * degree + 1 for n in system.counts)
    numbers = np.arange(np.prod(shape)).reshape(shape)
    across, along = (x.ravel() for x in np.indices(system.counts))
    i, j = (degree * x[:, None] + np.arange(degree + 1) for x in (across, along))
    own = numbers[:, i[:, :, None], j[:, None]].swapaxes(0, 1).reshape(len(across), -1)
    found = system.matrices(across, along)
    places = [x.ravel() for x in np.broadcast_arrays(own[:, :, None], own[:, None])]
    matrix, sources = coo_array((found[..., :-1].ravel(), places)), np.zeros(numbers.size, complex)
    np.add.at(sources, own, found[..., -1])
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
    i, j = (np.unique(x, axis=0).ravel() for x in (i, j))
    return np.asarray(factors.solve(sources)[numbers[:, i[:, None], j]])


def _against_superlu() -> None:
    case = load_case(INPUT, [*in_the_atmosphere(), *_NO_GRID, *NETWORK, "driver.period=200"])
    equations = Equations(case, MeshPlanner(case).mesh())
    system = system_of(equations, driver_of(case).spectrum[0])
    ours = partial(
        dissection.solve, system.counts, system.degree, system.field_count, system.matrices
    )
    theirs = partial(_by_superlu, system)
    gap = np.abs(ours() - (expected := theirs())).max() / np.abs(expected).max()
    show(f"nested dissection and SuperLU on {system.counts} elements: gap", gap, most=1e-7)
    seconds = in_turns({"ours": partial(seconds_of, ours), "lu": partial(seconds_of, theirs)}, 2)
    show("  times as fast", seconds["lu"].min() / seconds["ours"].min(), least=1)
