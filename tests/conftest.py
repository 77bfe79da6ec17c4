from wigglewave.terminal.command_line import limit_threads

limit_threads()  # before NumPy loads, as the commands do

import pytest
from support import SMALL, run_here, write_input

from wigglewave import load_case


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=3, help="how many times to SIGKILL a run")


def pytest_ignore_collect(collection_path, config):
    """Two folders run only when named: one needs an MPI launcher, and the other needs root."""
    named = any(collection_path.name in argument for argument in config.args)
    return True if collection_path.name in ("on_ranks", "slurm") and not named else None


@pytest.fixture
def small_input(tmp_path):
    return write_input(tmp_path / "small.yaml", SMALL)


@pytest.fixture
def small_case(small_input):
    return load_case(small_input)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of the small case, run in one go on one rank. Tests must not change it."""
    folder = tmp_path_factory.mktemp("unbroken")
    assert run_here(write_input(folder / "small.yaml", SMALL), folder / "run") == 0
    return folder / "run"


@pytest.fixture(autouse=True)
def no_summary_picture(monkeypatch):
    """It takes longer than a small run. Runs started as processes still draw it."""
    monkeypatch.setattr("wigglewave.running.job._draw_summary", lambda *_: None)
