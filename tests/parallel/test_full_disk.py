"""A real file system that fills up, or is read-only."""

import subprocess

import pytest
from support import assert_same_run, contents, finish, mounted, run_here, settings, start_run


@pytest.fixture
def disk(tmp_path):
    with mounted(tmp_path / "disk", "tmpfs", "size=8m") as folder:
        yield folder


@pytest.mark.slow
def test_a_full_disk_keeps_the_last_good_checkpoint(small_input, disk, unbroken):
    folder = disk / "run"
    assert run_here(small_input, folder, *settings("time.end=215")) == 0
    saved = contents(folder / "checkpoints")
    with pytest.raises(OSError), (disk / "ballast").open("wb", buffering=0) as ballast:
        while True:
            ballast.write(bytes(4096))
    with (disk / "ballast").open("r+b") as ballast:
        ballast.truncate(ballast.seek(-100_000, 2))

    status, output = finish(start_run(2, small_input, folder, "--restart"))
    assert status == 1 and output.count("error:") == 1, output
    assert "checkpoint" in output and "No space left" in output and "Traceback" not in output
    assert contents(folder / "checkpoints") == saved

    (disk / "ballast").unlink()
    assert run_here(small_input, folder, "--restart") == 0
    assert_same_run(folder, unbroken)


def test_a_read_only_folder_fails_before_the_first_step(small_input, disk, capsys):
    subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
    assert run_here(small_input, disk) == 2
    output = capsys.readouterr()
    assert "Read-only" in output.err and "stepping" not in output.out
