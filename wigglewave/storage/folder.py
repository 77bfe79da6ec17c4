"""The run folder: which files are the program's own, and one job in it at a time."""

import errno
import fcntl
import os
import re
import socket
import time
from contextlib import suppress
from pathlib import Path

from wigglewave.errors import InputError, cause_of, describe
from wigglewave.storage.atomic import PARTIAL
from wigglewave.storage.filesystem import make_folder

_SNAPSHOT = r"snapshot_\d{5}\.h5"
_CHECKPOINT = r"checkpoint_(\d{10})\.h5"
_OWN_FILES = {
    ".": r"result\.h5|summary\.png|run\.log|jobs\.log|snapshots\.xdmf|resolved_input\.yaml"
    r"|validation\.json|validation_(v|b|flux)\.png",
    "snapshots": _SNAPSHOT,
    "checkpoints": _CHECKPOINT + r"(\.damaged|\.superseded)?|traces\.bin|coarse_run\.npz",
    "imported": r"\w+\.dat",
}
_LOCK_PATIENCE = 2.0  # seconds for the ranks of a killed job to go


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.result = path / "result.h5"
        self.summary = path / "summary.png"
        self.log = path / "run.log"
        self.jobs_log = path / "jobs.log"
        self.index = path / "snapshots.xdmf"
        self.traces = path / "checkpoints" / "traces.bin"
        #: There only while the repeat that measures a run's errors is unfinished.
        self.coarse_run = path / "checkpoints" / "coarse_run.npz"
        self.imported = path / "imported"
        #: Written first and removed last, so it marks the folder as a run.
        self.input = path / "resolved_input.yaml"
        #: Written and removed before the first step, to prove that a checkpoint can be written.
        self.probe = path / "checkpoints" / ".probe.h5"
        self._lock_file = path / ".lock"
        self._lock: int | None = None

    def snapshot(self, number: int) -> Path:
        return self.path / "snapshots" / f"snapshot_{number:05d}.h5"

    def checkpoint(self, step: int) -> Path:
        return self.path / "checkpoints" / f"checkpoint_{step:010d}.h5"

    def _matching(self, subfolder: str, pattern: str) -> list[Path]:
        folder = self.path / subfolder
        found = folder.iterdir() if folder.is_dir() else ()
        return sorted(path for path in found if re.fullmatch(pattern, path.name))

    def snapshots(self) -> list[Path]:
        return self._matching("snapshots", _SNAPSHOT)

    def checkpoints(self) -> list[Path]:
        """Oldest first."""
        return self._matching("checkpoints", _CHECKPOINT)

    def own_files(self, suffix: str = "") -> list[Path]:
        patterns = _OWN_FILES.items()
        return [path for sub, own in patterns for path in self._matching(sub, f"({own}){suffix}")]

    def holds_run(self) -> bool:
        return self.input.exists() or bool(self.checkpoints())

    def require_run(self) -> None:
        if not (self.holds_run() or self.result.exists() or self.snapshots()):
            problem = "holds no run" if self.path.exists() else "does not exist"
            raise InputError(f"{self.path} {problem}")

    def claim(self, overwrite: bool, restart: bool) -> bool:
        """Lock the folder and check that it may be used. False if it cannot be locked."""
        try:
            make_folder(self.path)
            locked = self._acquire()
            in_the_way = self.own_files()
            if in_the_way and not self.holds_run():
                raise InputError(
                    f"{in_the_way[0]} is in the way, and no run here wrote it: move it, or "
                    "choose another --output"
                )
            if in_the_way and not (overwrite or restart):
                raise InputError(
                    f"{self.path} already holds a run: use --restart to continue it, "
                    "--overwrite to replace it, or another --output"
                )
            for subfolder in (self.path / "snapshots", self.path / "checkpoints"):
                make_folder(subfolder)
                if not os.access(subfolder, os.W_OK):
                    raise PermissionError(errno.EACCES, "it is not writable", str(subfolder))
        except OSError as error:
            cause = cause_of(error) if error.filename == str(self.path) else describe(error)
            raise InputError(f"cannot write to {self.path}: {cause}") from None
        return locked

    def _acquire(self) -> bool:
        """An flock dies with its process, so a killed job leaves nothing that blocks the next."""
        self._lock = os.open(self._lock_file, os.O_RDWR | os.O_CREAT, 0o666)
        deadline = time.monotonic() + _LOCK_PATIENCE
        while True:
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    holder = self._lock_file.read_text(errors="replace").strip()
                    raise InputError(f"{self.path} is in use by another job ({holder})") from None
                time.sleep(0.05)
            except OSError:  # Lustre mounted without flock, for one
                return False
        with suppress(OSError):  # the holder's name is a courtesy, which a full disk may deny
            os.ftruncate(self._lock, 0)
            os.write(self._lock, f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        return True

    def release(self) -> None:
        if self._lock is not None:
            with suppress(OSError):  # NFS reports a failed write of that name only now
                os.close(self._lock)
            self._lock = None

    def is_in_use(self) -> bool:
        try:
            with self._lock_file.open() as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def clear(self, *kept: Path) -> None:
        """Remove the program's own files, and no others."""
        for path in sorted(self.own_files(), key=lambda path: path == self.input):
            if path not in kept:
                path.unlink()

    def rewind(self, step: int, snapshots: int, damaged: list[Path]) -> None:
        """Drop what was written after the checkpoint that is being resumed."""
        kept = {self.snapshot(number + 1) for number in range(snapshots)}
        # Later checkpoints are set aside first, so that none outlives the snapshots it counts on.
        for path in self.checkpoints():
            if path > self.checkpoint(step):
                mark = ".damaged" if path in damaged else ".superseded"
                path.replace(path.with_name(path.name + mark))
        for path in self.own_files(re.escape(PARTIAL)) + list(set(self.snapshots()) - kept):
            path.unlink()

    def prune_checkpoints(self, newest: Path) -> None:
        """Keep the newest and the one before it."""
        for path in [path for path in self.checkpoints() if path < newest][:-1]:
            path.unlink()
