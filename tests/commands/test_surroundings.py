"""Commands among the accidents of a shell: `~`, broken streams, and errors of the system."""

import errno
import fcntl
import os
import shutil
import subprocess
import warnings
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from support import command, contents, finish, require, run_here, settings, start, start_run

from analytic import cli as tawas
from wigglewave import InputError, InputWarning, load_case, read_result
from wigglewave.parallel.launch import _explain_loader
from wigglewave.planning.machine import require_memory
from wigglewave.reading import loading
from wigglewave.storage import filesystem
from wigglewave.storage.sources import latest_file
from wigglewave.terminal.command_line import guarded


@pytest.fixture
def run(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "run")


def test_a_tilde_works_in_every_path(small_input, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    assert command("run", "~/small.yaml", "--output=~/a", *settings("time.end=75")) == 0
    checkpoint = next(tmp_path.glob("a/checkpoints/*")).relative_to(tmp_path)
    for arguments in (
        ("run", "~/small.yaml", "--output=~/b", f"--restart=~/{checkpoint}"),
        ("info", "~/a"),
        ("plot", "~/a", "--kind=flux", "--output=~/a.png"),
        ("export", "~/a", "--output=~/dat"),
        ("import", "~/dat", "~/small.yaml", "--output=~/c"),
        ("examples", "~/inputs"),
    ):
        assert command(*arguments) == 0
    read_result("~/a").save("~/copy.h5")
    assert {"b", "a.png", "dat", "c", "inputs", "copy.h5"} < {p.name for p in tmp_path.iterdir()}
    assert not any((tmp_path / "work").iterdir())


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


BUFFERED = {"PYTHONUNBUFFERED": ""}


@pytest.mark.slow
@pytest.mark.parametrize(("arguments", "status"), [([], 0), (["--max-walltime=0"], 75)])
def test_a_closed_pipe_changes_no_run(small_input, tmp_path, closed_pipe, arguments, status):
    job = start_run(None, small_input, tmp_path / "r", *arguments, stdout=closed_pipe, env=BUFFERED)
    assert finish(job)[0] == status
    assert any(tmp_path.glob("r/checkpoints/*.h5"))


@pytest.mark.parametrize("redirection", ["", ">/dev/full", ">&-", ">&- 2>&-"])
def test_a_broken_standard_output_changes_no_status(tmp_path, closed_pipe, redirection):
    def status(*arguments):
        shell = ["sh", "-c", f'exec "$@" {redirection}', "sh"]
        return finish(
            start(None, "-m", *arguments, wrapper=shell, stdout=closed_pipe, env=BUFFERED)
        )[0]

    assert status("wigglewave", "examples", tmp_path) == 0 and (tmp_path / "demo.yaml").exists()
    assert status("wigglewave", "--help") == 0


def test_an_input_warning_is_printed_once(capsys):
    def warn_twice(_):
        for _ in range(2):
            warnings.warn("an odd table", InputWarning, stacklevel=1)
        return 0

    assert guarded(warn_twice, None) == 0
    assert capsys.readouterr().err == "warning: an odd table\n"


def test_a_run_keeps_input_warnings_in_its_log(small_input, tmp_path, monkeypatch, capsys):
    def load_with_doubts(*arguments):
        warnings.warn("an odd table", InputWarning, stacklevel=1)
        return load_case(*arguments)

    monkeypatch.setattr(loading, "load_case", load_with_doubts)
    assert run_here(small_input, tmp_path / "run") == 0
    assert capsys.readouterr().err.count("warning: an odd table") == 1
    assert (tmp_path / "run/jobs.log").read_text().count("warning: an odd table") == 1


def test_every_reader_says_that_a_run_has_moved_on(small_input, run, tmp_path, capsys):
    longer = settings("time.end=5e6")
    with warnings.catch_warnings(action="error"):
        read_result(run)
    assert run_here(small_input, run, "--restart", "--max-walltime=0", *longer) == 75
    for path in (run, run / "result.h5"):
        with pytest.warns(InputWarning, match="has moved on since its result at t = 250 s"):
            assert read_result(path).attrs["time"] == 250
    capsys.readouterr()
    for arguments in (
        ("info", run),
        ("info", run / "result.h5"),
        ("plot", run, "--kind=flux", "--output", tmp_path / "flux.png"),
        ("export", run, "--format=csv"),
        ("export", run, "--format=fortran"),
    ):
        assert command(*arguments) == 0
        assert capsys.readouterr().err.count("has moved on") == 1, arguments
    assert tawas.main(["validate", str(run)]) == 2
    assert "has moved on" in capsys.readouterr().err


@pytest.mark.parametrize("later", [-1e-13, 1e-13, 0.01])
def test_a_snapshot_within_the_last_step_does_not_hide_the_result(small_input, tmp_path, later):
    early, run = ("time.end=1000", "time.stop_when_steady=yes"), tmp_path / "run"
    assert run_here(small_input, tmp_path / "first", *settings(*early)) == 0
    due = float(read_result(tmp_path / "first").attrs["time"]) + later
    assert run_here(small_input, run, *settings(*early, f"output.snapshot_interval={due!r}")) == 0
    assert len(list(run.glob("snapshots/*.h5"))) == 1
    with warnings.catch_warnings(action="error"):
        assert latest_file(run) == run / "result.h5"
    assert command("export", run, "--format=fortran") == 0
    assert (run / "fortran/grid.txt").read_text().count("output") == 1


def test_a_run_killed_before_its_first_new_output_has_moved_on_too(run):
    stored = run / "resolved_input.yaml"
    stored.write_text(stored.read_text().replace("end: 250.0", "end: 900.0"))
    with pytest.warns(InputWarning, match="now runs to t = 900 s"):
        read_result(run)


def test_errors_name_the_path_at_fault(small_input, run, tmp_path, capsys):
    (tmp_path / "file").touch()
    (tmp_path / "link").symlink_to("nowhere")
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "loop.h5").symlink_to("loop.h5")
    for arguments, message in (
        (("run", small_input, "--output", tmp_path / "file/a/b"), "file: it is not a folder"),
        (("run", small_input, "--output", tmp_path / "link"), "link: it is a broken link"),
        (("export", run, "--output", tmp_path / "file/a.csv"), "file: it is not a folder"),
        (
            ("export", run, "--overwrite", "--output", tmp_path / "folder.csv"),
            "folder.csv: it is a",
        ),
        (("examples", tmp_path / "file"), "file: it is not a folder"),
    ):
        assert command(*arguments) in (1, 2)
        assert f"{tmp_path}/{message}" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"cannot read .*loop\.h5: Too many levels"):
        read_result(tmp_path / "loop.h5")


def failing_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOSYS, errno.EPERM, errno.EBADF, 524])
def test_optional_calls_may_fail_in_any_way(small_input, tmp_path, monkeypatch, capsys, number):
    monkeypatch.setattr(filesystem, "_fallocate", lambda *_: number)
    for module, name in ((os, "fsync"), (os, "fstatvfs"), (fcntl, "flock")):
        monkeypatch.setattr(module, name, failing_with(number))
    assert run_here(small_input, tmp_path / "run", *settings("time.end=75")) == 0
    assert "cannot be locked" in capsys.readouterr().err
    assert read_result(tmp_path / "run")["v"].any()


def test_a_write_that_cannot_work_fails_before_the_first_step(
    small_input, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(os, "fsync", failing_with(errno.EDQUOT))  # as NFS reports it
    assert run_here(small_input, tmp_path / "run") == 1
    output = capsys.readouterr()
    assert f"a checkpoint in {tmp_path}/run/checkpoints: Disk quota exceeded" in output.err
    assert "stepping" not in output.out and not any(tmp_path.glob("run/checkpoints/*"))


def test_the_memory_guard_counts_python(small_input, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("wigglewave.planning.machine.memory_at_hand", lambda: 1e9)
    require_memory(100e6, processes=2)
    with pytest.raises(InputError, match="fewer ranks"):
        require_memory(100e6, processes=8)
    monkeypatch.setattr("wigglewave.running.job.memory_needed", lambda *_: 900e6)
    assert run_here(small_input, tmp_path / "run") == 2
    assert "300 MB of it for Python" in capsys.readouterr().err


def test_the_loader_s_own_words_are_kept(small_input, tmp_path):
    """The library here lacks one of its own."""
    require(shutil.which("gcc"), "gcc")
    link = ["gcc", "-shared", "-x", "c", "/dev/null", "-Wl,--no-as-needed", f"-L{tmp_path}", "-o"]
    subprocess.run([*link, tmp_path / "libfabric_gone.so"], check=True)
    subprocess.run([*link, tmp_path / "libmpi.so", "-lfabric_gone"], check=True)
    (tmp_path / "libfabric_gone.so").unlink()
    (tmp_path / "empty").mkdir()
    for folder, words in ((tmp_path, "libfabric_gone.so: cannot"), (tmp_path / "empty", "no MPI")):
        job = start_run(None, small_input, tmp_path / "run", env={"MPI4PY_LIBMPI": str(folder)})
        status, output = finish(job)
        assert status == 2 and words in output and "cray-mpich-abi" in output, output


NOT_ON_THIS_MAC = (
    "dlopen(/My Env/lib/libmpi.12.dylib, 0x0009): tried: '/My Env/lib/libmpi.12.dylib' (no such "
    "file), '/System/Volumes/Preboot/Cryptexes/OS/My Env/lib/libmpi.12.dylib' (no such file)\n"
    "dlopen(libmpi.dylib, 0x0009): tried: 'libmpi.dylib' (no such file), '/usr/lib/libmpi.dylib' "
    "(no such file, not in dyld cache)"
)


@pytest.mark.parametrize(
    "report",
    [
        NOT_ON_THIS_MAC,
        "dlopen(/usr/local/lib/libmpi.dylib, 9): image not found",
        "Error loading shared library libmpi.so.40: No such file or directory",
    ],
    ids=["macOS", "older macOS", "musl"],
)
def test_every_loader_s_list_of_absent_files_becomes_one_sentence(report):
    said = _explain_loader(f"cannot load MPI library\n{report}")
    assert said.startswith("no MPI library was found") and "libmpi" not in said


def test_on_a_mac_only_the_library_that_is_there_is_named():
    unfit = "'/opt/lib/libmpi.dylib' (mach-o file, but is an incompatible architecture)"
    said = _explain_loader(f"{NOT_ON_THIS_MAC}, {unfit}, '/lib/libmpi.dylib' (no such file)")
    assert unfit in said and "no such file" not in said


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg", "jpg", "eps"])
def test_plot_replaces_only_its_own_pictures(unbroken, tmp_path, capsys, suffix):
    path = tmp_path / f"figure.{suffix}"
    plot = ("plot", unbroken, "--kind=flux", "--output", path)
    Figure().savefig(path)
    mine = path.read_bytes()
    assert command(*plot) == 2 and "--overwrite" in capsys.readouterr().err
    assert path.read_bytes() == mine
    assert command(*plot, "--overwrite") == 0 and command(*plot) == 0
    if suffix in ("png", "jpg"):
        assert imread(path).shape[:2] == (528, 825)
    elif suffix == "svg":
        assert ElementTree.parse(path).getroot().tag.endswith("svg")


def test_export_and_import_keep_a_stranger_s_files(small_input, unbroken, tmp_path):
    assert command("export", unbroken, "--output", tmp_path / "dat") == 0
    for name in ("a.csv", "other/grid.txt", "run/imported/v_001.dat", "logs/run.log"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    for name in ("a.csv", "other"):
        assert command("export", unbroken, "--output", tmp_path / name) == 2
    for name in ("run", "logs"):
        assert command("import", tmp_path / "dat", small_input, "--output", tmp_path / name) == 2
    assert contents(tmp_path) == before
