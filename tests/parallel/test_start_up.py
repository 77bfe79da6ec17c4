"""What happens before the first step, under a real launcher."""

import json
import os
import signal

import pytest
from support import descendants, finish, kill_all, settings, start, wait_until

#: Numba itself imports yaml, so the test watches our reader instead.
ONLY_FOR_THE_ROOT = (
    "astropy",
    "matplotlib",
    "PIL",
    "scipy.interpolate",
    "scipy.linalg",
    "scipy.sparse",
    "numba.np.linalg",
    "wigglewave.plots",
    "wigglewave.reading",
)


@pytest.mark.slow
def test_other_ranks_than_the_root_and_its_helper_import_little(small_input, tmp_path, unbroken):
    """`unbroken` has filled the kernel cache."""
    script = """if True:
        import json, pathlib, sys
        from wigglewave.cli import main
        status = main()
        from mpi4py import MPI
        pathlib.Path(f"{sys.argv[2]}.{MPI.COMM_WORLD.rank}").write_text(json.dumps([*sys.modules]))
        sys.exit(status)
    """
    arguments = ("run", small_input, "--output", tmp_path / "run", *settings("time.end=75"))
    status, output = finish(start(3, "-c", script, *arguments))
    assert status == 0, output
    listed = (small_input.with_suffix(f".yaml.{rank}") for rank in range(3))
    root, other, helper = (set(json.loads(path.read_text())) for path in listed)
    assert {"h5py", "wigglewave.reading"} <= root and "matplotlib" in helper - root
    assert other.isdisjoint(ONLY_FOR_THE_ROOT), other.intersection(ONLY_FOR_THE_ROOT)
    assert ("h5py" in other) == ("MPI-IO" in (tmp_path / "run/jobs.log").read_text())


def test_a_wait_for_ranks_that_never_come_is_explained_and_ctrl_c_ends_it(small_input, tmp_path):
    script = f"""if True:
        import os, sys, time
        from wigglewave import cli
        from wigglewave.parallel import launch
        if not launch.is_first_copy():
            time.sleep(170)
        open({str(tmp_path / "pid")!r}, "w").write(str(os.getpid()))
        launch._PATIENCE = 0.5
        sys.exit(cli.main())
    """
    said = tmp_path / "output"
    with said.open("w") as output:
        job = start(2, "-c", script, "run", small_input, "--output", tmp_path / "r", stdout=output)
    try:
        assert wait_until(lambda: "PMI variables" in said.read_text(), job), said.read_text()
        waiting = int((tmp_path / "pid").read_text())
        os.kill(waiting, signal.SIGINT)
        assert wait_until(lambda: waiting not in descendants(job.pid), pause=0.05)
    finally:
        kill_all(descendants(job.pid)[::-1])
        finish(job)
    assert not (tmp_path / "r").exists()
