"""`wigglewave.run`, in this process and through the launcher."""

import os
import signal
import sys
import threading

import nbclient
import nbformat
import pytest
from support import ROOT, assert_same_run, contents, finish, start, wait_until

import wigglewave
from wigglewave import InputError, Stopped, WigglewaveError, load_case

ENDLESS = {"time.end": 1e7, "output.snapshot_interval": "inf"}
RANKS = [1, pytest.param(2, marks=pytest.mark.slow)]


@pytest.mark.parametrize("ranks", RANKS)
def test_it_gives_the_same_run_as_the_command(small_input, tmp_path, unbroken, capsys, ranks):
    """`unbroken` has started MPI in this process, which must not disturb the launcher."""
    folder = tmp_path / "a run"
    wigglewave.run(load_case(small_input, {"time.end": 101}), str(folder))
    result = wigglewave.run(load_case(small_input), folder, ranks=ranks, restart=True)
    assert result.attrs["time"] == 250
    assert_same_run(folder, unbroken)
    assert f"on {ranks} rank(s)" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a run", "small.yaml"]


@pytest.mark.parametrize("ranks", RANKS)
def test_errors_are_raised(small_input, small_case, tmp_path, unbroken, ranks):
    before = contents(unbroken)
    with pytest.raises(InputError, match="already holds a run"):
        wigglewave.run(small_case, unbroken, ranks)
    assert contents(unbroken) == before
    unstable = load_case(small_input, {"numerics.courant": 3, "time.end": 1000})
    with pytest.raises(WigglewaveError, match="unstable"):
        wigglewave.run(unstable, tmp_path / "run", ranks)


@pytest.mark.parametrize(
    "mistake", [{"case": "a.yaml"}, {"ranks": 0}, {"ranks": 1.5}, {"restart": 1, "overwrite": 1}]
)
def test_bad_arguments_are_refused(small_case, tmp_path, mistake):
    with pytest.raises(InputError, match=next(iter(mistake))):
        wigglewave.run(**{"case": small_case, "output": tmp_path / "run"} | mistake)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("ranks", RANKS)
@pytest.mark.parametrize(
    ("number", "error"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, Stopped)]
)
def test_a_signal_leaves_a_checkpoint_and_raises(small_input, tmp_path, ranks, number, error):
    log, handler = tmp_path / "run/jobs.log", signal.getsignal(number)

    def interrupt():
        wait_until(lambda: log.exists() and "stepping" in log.read_text())
        os.kill(os.getpid(), number)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(error):
        wigglewave.run(load_case(small_input, ENDLESS), tmp_path / "run", ranks)
    assert len(list(tmp_path.glob("run/checkpoints/*.h5"))) == 1
    assert signal.getsignal(number) is handler


@pytest.mark.slow
@pytest.mark.parametrize("call", ["work()", "ThreadPoolExecutor().submit(work).result()"])
def test_the_caller_s_handlers_survive_the_start_of_mpi(small_input, tmp_path, call):
    script = f"""if True:
        import signal, sys, wigglewave
        from concurrent.futures import ThreadPoolExecutor
        numbers, heard = [signal.SIGUSR1, signal.SIGINT, signal.SIGTERM, signal.SIGHUP], []
        for number in numbers:
            signal.signal(number, lambda number, _: heard.append(number))
        work = lambda: wigglewave.run(wigglewave.load_case(sys.argv[1]), sys.argv[2])
        {call}
        for number in numbers:
            signal.raise_signal(number)
        assert heard == numbers, heard
    """
    status, output = finish(start(None, "-c", script, small_input, tmp_path / "run"))
    assert status == 0, output


@pytest.mark.slow
def test_a_notebook_shows_a_bar_on_one_rank_and_on_two(small_input, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}")
    changes = ENDLESS | {"time.end": 5000}
    cells = [
        f"import wigglewave as w; case = w.load_case({str(small_input)!r}, {changes})\n"
        f"w.run(case, {str(tmp_path / str(ranks))!r}, {ranks}).attrs['time']"
        for ranks in (1, 2)
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, cwd=str(ROOT), timeout=180)
    for cell in notebook.cells:
        assert "\r[#" in "".join(output.get("text", "") for output in cell.outputs)
        assert cell.outputs[-1].data["text/plain"] == "5000.0"
