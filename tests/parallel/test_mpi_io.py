"""Where MPI-IO does not work, a run takes another route to the same files."""

import h5py
import pytest
from support import assert_same_run, finish, start

from wigglewave.parallel.launch import library_name, start_mpi_alone
from wigglewave.storage import filesystem, hdf5

#: HDF5 1.14 says this on NFS. Here only the last rank hears it, which must not hang the other.
WRITES_ARE_REFUSED = """
import h5py
write = h5py.Dataset.__setitem__
def refuse(dataset, *arguments):
    from mpi4py import MPI
    if dataset.file.driver == "mpio" and MPI.COMM_WORLD.rank == 1:
        raise OSError("Can't perform independent write when MPI_File_sync is required")
    write(dataset, *arguments)
h5py.Dataset.__setitem__ = refuse
"""
OPEN_MPI_WITHOUT_IO = "import os; os.environ['OMPI_MCA_io'] = '^ompio,romio321,romio341'"
DRIVER_IS_MISSING = "from wigglewave.storage import hdf5; hdf5.has_mpio = lambda: True"

#: .ci/run runs this file with both builds of h5py.
FAULTS = {"driver": DRIVER_IS_MISSING}
if h5py.get_config().mpi:
    FAULTS = {"write": WRITES_ARE_REFUSED}
    if "Open MPI" in library_name():
        FAULTS["open"] = OPEN_MPI_WITHOUT_IO


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_run_falls_back_when_mpi_io_fails(small_input, tmp_path, unbroken, fault):
    script = f"{FAULTS[fault]}\nimport sys, wigglewave.cli\nsys.exit(wigglewave.cli.main())"
    status, output = finish(start(2, "-c", script, "run", small_input, "--output", tmp_path / "r"))
    assert status == 0 and output.count("warning: MPI-IO failed a trial write") == 1, output
    assert "at their byte offsets" in (tmp_path / "r/jobs.log").read_text()
    assert_same_run(tmp_path / "r", unbroken)


@pytest.mark.parametrize(("kind", "route"), [("nfs4", "OFFSETS"), ("lustre", "MPIO")])
def test_one_node_on_nfs_does_not_try_mpi_io(tmp_path, monkeypatch, kind, route):
    comm = start_mpi_alone()
    from wigglewave.parallel.team import Team
    from wigglewave.parallel.writer import choose_route

    monkeypatch.setattr(hdf5, "has_mpio", lambda: True)
    monkeypatch.setattr(filesystem, "kind_of", lambda _: kind)
    assert choose_route(Team(comm), tmp_path / "a.h5").name == route
