"""pytest-mpi tests. tests/parallel/test_launched.py starts them, or by hand:

mpirun -n 3 python -m pytest --only-mpi tests/parallel/on_ranks
"""

import os

import numpy as np
import pytest
from mpi4py import MPI
from support import (
    LOOP,
    PHOTOSPHERE,
    REAL_LOOP,
    SMALL,
    ZONED,
    ZONED_LINES,
    assert_same_run,
    write_input,
)

from wigglewave import load_case
from wigglewave.mesh.layout import GHOST_ROWS, PAD
from wigglewave.parallel.ghosts import GhostExchange
from wigglewave.parallel.slabs import split
from wigglewave.parallel.stopping import StopRequests
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.parallel.writer import write_in_parallel
from wigglewave.planning.work import work_of
from wigglewave.planning.zones import Zones
from wigglewave.running.job import run_job
from wigglewave.running.options import Options
from wigglewave.storage import filesystem, hdf5

pytestmark = pytest.mark.mpi
WORLD = MPI.COMM_WORLD


def run_on(comm, path, output, changes):
    team = Team(comm)
    return run_job(team, team.on_root(load_case, path, changes), Options(output), StopRequests())


def last_checksum(folder):
    with hdf5.open_to_read(max(folder.glob("checkpoints/*.h5"))) as file:
        return file.attrs["checksum"]


@pytest.mark.parametrize(
    "changes",
    [
        [],
        ["grid.nz=21", "driver.boundary=velocity", "numerics.precision=single"],  # thin slabs
        [
            "dissipation.magnetic_diffusivity=1e9",
            "grid.stretch=true",
            "driver.period=",
            "driver.spectrum={shortest_period: 20, longest_period: 60, count: 3}",
        ],
        [*ZONED, "output.traces=[0.4, 1]"],
        PHOTOSPHERE,
        ZONED_LINES,
        LOOP,
        [*LOOP, "driver.period=", "driver.pulse_duration=20"],
        [*LOOP, "numerics.start=periodic"],
        REAL_LOOP,
    ],
    ids=[
        "plain",
        "thin",
        "everything",
        "zones",
        "photosphere",
        "lines-in-local-steps",
        "loop",
        "pulse",
        "periodic-start",
        "turbulent-at-both-feet",
    ],
)
def test_every_file_is_the_same_as_on_one_rank(mpi_tmp_path, changes):
    path = mpi_tmp_path / "small.yaml"
    if WORLD.rank == 0:
        write_input(path, SMALL)
    status = run_on(WORLD, path, mpi_tmp_path / "all", changes)
    failure = None
    if WORLD.rank == 0:
        try:
            assert run_on(MPI.COMM_SELF, path, mpi_tmp_path / "one", changes) == 0
            assert_same_run(mpi_tmp_path / "all", mpi_tmp_path / "one")
            assert last_checksum(mpi_tmp_path / "all") == last_checksum(mpi_tmp_path / "one")
        except AssertionError as error:
            failure = str(error)
    Team(WORLD).wait_idly()
    assert (status, WORLD.bcast(failure)) == (0, None)


@pytest.fixture
def team_on_nfs(monkeypatch):
    """As if each rank had a node of its own, and the root's were the server of the others."""
    team = Team(WORLD)
    team.spans_nodes = team.leads_node = True
    monkeypatch.setattr(
        filesystem, "kind_of", lambda _: "nfs" if WORLD.rank == WORLD.size - 1 else "xfs"
    )
    if not team.is_root:
        monkeypatch.delattr(os, "pwrite")
    return team


def test_on_nfs_the_root_alone_writes_the_same_files(mpi_tmp_path, team_on_nfs):
    case = team_on_nfs.on_root(
        lambda: load_case(write_input(mpi_tmp_path / "small.yaml", SMALL), ["time.end=75"])
    )
    assert not run_job(team_on_nfs, case, Options(mpi_tmp_path / "nfs"), StopRequests())
    if WORLD.rank == 0:
        assert not run_job(Team(MPI.COMM_SELF), case, Options(mpi_tmp_path / "one"), StopRequests())
    team_on_nfs.wait_idly()
    assert "rank 0 writes every rank's rows" in (mpi_tmp_path / "nfs/jobs.log").read_text()
    assert_same_run(mpi_tmp_path / "nfs", mpi_tmp_path / "one")
    newest = [max(mpi_tmp_path.glob(f"{name}/checkpoints/*")) for name in ("nfs", "one")]
    assert newest[0].read_bytes() == newest[1].read_bytes()


def test_on_nfs_a_failure_at_either_end_hangs_nobody(mpi_tmp_path, team_on_nfs):
    def blocks(failing):
        yield "rows", WORLD.rank, np.ones((1, 4))
        if WORLD.rank == failing:
            raise MemoryError

    def describe(file):
        hdf5.reserve(file, "rows", (WORLD.size, 4), float)

    for failing in (0, WORLD.size - 1):
        with pytest.raises(SharedFailure, match="out of memory"):
            write_in_parallel(team_on_nfs, mpi_tmp_path / "a.h5", 0, describe, blocks(failing))


@pytest.mark.parametrize("zeros", [0, 10_000])  # so many are left out of the messages
def test_ghost_rows_come_from_their_owners(zeros):
    widths = np.arange(8, 38)
    slabs = split(work_of(Zones(np.zeros(30, int)), widths, interval=1), WORLD.size)
    mine = slabs[WORLD.rank]
    whole = np.zeros((30 + GHOST_ROWS, 2, PAD + 40 + zeros))
    for row, width in enumerate(widths):
        whole[row, :, : PAD + width] = np.random.default_rng(row).random((2, PAD + width))
    rows = np.zeros((len(mine.held), *whole.shape[1:]))
    rows[mine.local(mine.owned)] = whole[mine.owned]
    exchange = GhostExchange(Team(WORLD), [[slab] for slab in slabs], {mine: rows}, widths, cycle=1)
    exchange(0)
    exchange.close()
    assert np.array_equal(rows, whole[mine.held])


def test_a_failure_on_the_last_rank_is_raised_on_all():
    with pytest.raises(SharedFailure, match="No space"), Team(WORLD).together():
        if WORLD.rank == WORLD.size - 1:
            raise OSError(28, "No space left on device")
