"""wigglewave import: the Fortran's output folder as a run that can be plotted and continued."""

import shutil
from argparse import Namespace
from pathlib import Path

import numpy as np

from wigglewave.diagnostics.curves import Curves
from wigglewave.diagnostics.gridded import GriddedSolution
from wigglewave.errors import EXIT_DONE, InputError
from wigglewave.mesh.layout import Slab
from wigglewave.model.arrays import Array, B, V
from wigglewave.model.case import Case
from wigglewave.parallel.launch import start_mpi
from wigglewave.planning.plan import Plan, make_plan
from wigglewave.reading.loading import case_to_text, load_case
from wigglewave.running.settling import STEADY_DRIFT
from wigglewave.solver.slab_solver import SlabSolver
from wigglewave.storage import atomic, fortran, hdf5
from wigglewave.storage.checkpoints import Progress
from wigglewave.storage.folder import RunFolder
from wigglewave.storage.fortran import GHOSTS
from wigglewave.storage.results import Result

_EQUILIBRIUM_TOLERANCE = 0.02  # leaves room for another value of mu0 or psi_b
#: For each of the Fortran's equilibrium files, the input keys that decide its values.
_KEYS_BEHIND = {
    "psi": "grid.r_max, grid.z_max and equilibrium.magnetic_scale_height",
    "Bz": "equilibrium.field_strength",
    "rho": "equilibrium.density, density_scale_height, density_contrast and tube_radius",
}


def main(options: Namespace) -> int:
    source, case = options.source, load_case(options.input, options.set)
    folder = RunFolder(options.output or Path("runs", options.input.stem))
    fortran.require_paper_equilibrium(case, "give the input that the Fortran was run with")
    numbers = fortran.output_numbers(source)
    if not numbers:
        raise InputError(f"{source} holds no Fortran output such as v_001.dat")
    if source.resolve() == folder.imported.resolve():
        raise InputError(f"{source} belongs to the run that it would replace")
    if case.grid.stretch or not np.isfinite(case.output.snapshot_interval):
        raise InputError("import needs a uniform grid, and output.snapshot_interval = t_interval")
    if case.output.traces:
        raise InputError("the Fortran's files hold no traces: leave out output.traces")
    shape = _checked_shape(source, case)
    for number in numbers:  # all of it, before the folder is touched
        _read_output(source, number, shape)
    # An output falls between steps, and is integrated backwards to the step before it. That is
    # safe over one short step, but not over the long ones of local time stepping.
    case = case.with_chosen("numerics", local_steps=False)
    plan = make_plan(case)
    try:
        folder.claim(options.overwrite, restart=False)
        folder.clear()
        atomic.write_text(folder.input, case_to_text(case))
        _keep_originals(source, folder, case, numbers, shape)
        progress = _write_outputs(source, folder, plan, numbers, shape)
        _write_checkpoint(folder, plan, progress, _read_output(source, numbers[-1], shape))
    finally:
        folder.release()
    print(
        f"imported {len(numbers)} output(s) into {folder.path}, the last at t = "
        f"{progress.snapshot_times[-1]:g} s (its number times output.snapshot_interval)"
    )
    return EXIT_DONE


def _checked_shape(source: Path, case: Case) -> tuple[int, int]:
    shape = fortran.stored_shape(source)
    nz, nr = (size - 1 - 2 * GHOSTS for size in shape)
    for key, stored, given in (("nr", nr, case.grid.nr), ("nz", nz, case.grid.nz)):
        if stored == given:
            print(f"note: grid.{key} = {given} takes the Fortran's run to have had no layer there")
        elif abs(stored - 1.25 * given) >= 1:
            raise InputError(
                f"wrong grid size: {source} has {nr} x {nz} cells with its absorbing layers, so "
                f"grid.nr and grid.nz should be {round(0.8 * nr)} and {round(0.8 * nz)}, not "
                f"{case.grid.nr} and {case.grid.nz}"
            )
    expected = fortran.equilibrium_arrays(case, shape)
    for stem, keys in _KEYS_BEHIND.items():
        stored_values = fortran.read_record(source / f"{stem}.dat", shape)
        floor = 1e-3 * np.abs(expected[stem]).max()
        if not np.allclose(stored_values, expected[stem], _EQUILIBRIUM_TOLERANCE, floor):
            raise InputError(f"{source / stem}.dat does not match the input: check {keys}")
    return shape


def _read_output(source: Path, number: int, shape: tuple[int, int]) -> dict[str, Array]:
    found = {}
    for stem, name in fortran.OUTPUTS.items():
        path = source / fortran.output_name(stem, number)
        found[name] = fortran.read_record(path, shape)
        if not np.isfinite(found[name]).all():
            raise InputError(f"{path} holds values that are not finite")
    return found


def _keep_originals(
    source: Path, folder: RunFolder, case: Case, numbers: list[int], shape: tuple[int, int]
) -> None:
    """Copy the files for `export`, which gives back their ghost cells and absorbing layers."""
    names = [f"{stem}.dat" for stem in fortran.equilibrium_arrays(case, shape)]
    names += [fortran.output_name(stem, n) for stem in fortran.OUTPUTS for n in numbers]
    folder.imported.mkdir(exist_ok=True)
    for name in names:
        if (source / name).exists():
            shutil.copyfile(source / name, folder.imported / name)


def _write_outputs(
    source: Path, folder: RunFolder, plan: Plan, numbers: list[int], shape: tuple[int, int]
) -> Progress:
    case, grid, progress = plan.case, plan.grid, Progress()
    # The Fortran's envelopes hold no phases, so neither the Poynting flux nor the heat is known.
    unknown = np.full((grid.nz + 1, grid.nr + 1), np.nan)
    earlier = None
    for count, number in enumerate(numbers, 1):
        maps = {"r": grid.physical_r, "z": grid.physical_z}
        maps |= dict.fromkeys(("flux_density", "heating"), unknown)
        for name, values in _read_output(source, number, shape).items():
            maps[name] = values[fortran.physical_part(case)]
        curves = Curves(GriddedSolution(case, plan.tube, maps))
        flux, drift = np.nan_to_num(curves["flux_envelope"]), np.inf
        if earlier is not None and flux[0] > 0:
            drift = float(np.abs(flux - earlier).max() / flux[0])
        earlier, time = flux, number * case.output.snapshot_interval
        attrs = {"model": "fortran", "drift": drift, "steady": int(drift < STEADY_DRIFT)}
        Result(case, maps, hdf5.stamp(case, "snapshot", time) | attrs).save(folder.snapshot(count))
        progress.snapshot_times.append(time)
        origin = f"the Fortran's output {number:03d}"
        progress.log.append(f"snapshot {count} at t = {time:g} s: {origin}")
    attrs |= hdf5.stamp(case, "result", time)
    attrs |= {"half_heat_height": np.nan, "half_flux_height": np.nan}
    Result(case, {**maps, **curves}, attrs).save(folder.result)
    atomic.write_text(folder.log, "".join(f"{line}\n" for line in progress.log))
    return progress


def _write_checkpoint(
    folder: RunFolder, plan: Plan, progress: Progress, last: dict[str, Array]
) -> None:
    comm = start_mpi()
    from wigglewave.parallel.team import Team
    from wigglewave.running.output import Output

    solver, time = SlabSolver(plan, Slab(0, len(plan.widths))), progress.snapshot_times[-1]
    (subdomain,) = solver.subdomains
    fields = subdomain.state()["fields"]
    for field, name, unit in ((V, "v", plan.v_unit), (B, "b", plan.b_unit)):
        values = last[name][GHOSTS:-GHOSTS, GHOSTS:-GHOSTS][: len(fields), : fields.shape[2]]
        fields[: len(values), field, 1 : values.shape[1]] = values[:, 1:] / unit
    fields *= np.arange(fields.shape[2]) < plan.widths[:, None, None]
    solver.resume_at(plan.clock.last_step_by(time))
    solver.advance_between(time, solver.time)  # back to the last whole step
    subdomain.measure(solver.step, weight=0.0)
    subdomain.budget.start_from_stored()
    output = Output(Team(comm.Split(comm.rank)), folder, solver)  # type: ignore[arg-type]
    output.checkpoint(progress)
    output.index(progress)
