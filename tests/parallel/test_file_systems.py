"""File systems that are not a local disk. A ramfs lacks fallocate, as NFS 3 does."""

import errno

import pytest
from support import assert_same_run, finish, mounted, settings, start_run

from analytic import cli as tawas
from wigglewave import read_result
from wigglewave.storage import filesystem


@pytest.fixture
def ramfs(tmp_path):
    with mounted(tmp_path / "a ramfs", "ramfs") as folder:
        yield folder


@pytest.mark.slow
def test_the_main_job_runs_stops_and_resumes_without_fallocate(small_input, ramfs, unbroken):
    for arguments, expected in ((["--max-walltime=0"], 75), (["--restart"], 0)):
        status, output = finish(start_run(2, small_input, ramfs / "run", *arguments))
        assert status == expected, output
    assert "resuming" in output
    assert_same_run(ramfs / "run", unbroken)


def test_tawas_saves_without_fallocate(small_input, ramfs):
    arguments = ["solve", str(small_input), "--output", str(ramfs / "s.h5")]
    assert tawas.main([*arguments, *settings("grid.nr=16")]) == 0
    assert read_result(ramfs / "s.h5")["v"].any()


def test_space_is_never_claimed_by_writing_every_block(ramfs):
    filesystem.claim_space(ramfs / "large", 10**8)
    assert (ramfs / "large").stat().st_blocks == 0


def test_a_full_disk_is_found_without_fallocate(tmp_path, monkeypatch):
    monkeypatch.setattr(filesystem, "_fallocate", lambda *_: errno.EOPNOTSUPP)
    with mounted(tmp_path / "disk", "tmpfs", "size=1m") as disk:
        filesystem.claim_space(disk / "small", 500_000)
        with pytest.raises(OSError, match=r"No space left.*large"):
            filesystem.claim_space(disk / "large", 2_000_000)


def test_a_file_system_is_known_by_its_innermost_mount(ramfs, tmp_path):
    (tmp_path / "link").symlink_to(ramfs)
    assert filesystem.kind_of(tmp_path / "link/not/yet/made") == "ramfs"
    assert filesystem.kind_of(tmp_path) != "ramfs"
