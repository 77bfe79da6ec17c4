"""Worker processes, as a `concurrent.futures.Executor`.

The standard pools will not do. They import the caller's main module, which a notebook or a script
without a main guard cannot stand; one dead worker breaks the whole pool or hangs it; and their
workers outlive a parent that is killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from wigglewave.errors import WigglewaveError
from wigglewave.planning.machine import usable_cores
from wigglewave.terminal.command_line import THREAD_VARIABLES

Answer = TypeVar("Answer")
_Worker = tuple[subprocess.Popen[bytes], Connection]

_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")


class WorkerDied(WigglewaveError):
    """A task's worker ended without an answer. The other tasks go on."""


def workers(jobs: int) -> Executor:
    """An executor for a `with` block: 1 job works in this process, and 0 takes every usable core.

    For more than one, tasks are pickled and processes start as they are needed. Leaving the block
    ends them at once, so take every result inside it.
    """
    jobs = jobs or usable_cores()
    return _ThisProcess() if jobs == 1 else Processes(jobs)


class _ThisProcess(Executor):
    """Does each task as it is submitted."""

    def submit(self, fn: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> Future[Answer]:
        future: Future[Answer] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class Processes(ThreadPoolExecutor):
    """A thread hands each task to an idle process, or else to a new one, and waits for it."""

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._started: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._choosing = threading.Lock()  # so that no process starts after the others are killed
        self._has_ended = False

    def submit(self, fn: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> Future[Answer]:
        return super().submit(self._ask, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Unfinished tasks are always dropped, so that Ctrl-C acts at once."""
        super().shutdown(wait=False, cancel_futures=True)
        with self._choosing:
            self._has_ended = True
        for process, _ in self._started:
            process.kill()
        if wait:
            super().shutdown()
            for process, line in self._started:
                line.close()
                process.wait()

    def exchange(self, request: bytes) -> bytes:
        """Return `reply_to(request)`, as worked out in another process."""
        process, line = worker = self._free_worker()
        try:
            line.send_bytes(request)
            reply = line.recv_bytes()
        except (EOFError, OSError):
            line.close()
            raise WorkerDied(_cause_of_death(process.wait())) from None
        self._idle.append(worker)
        return reply

    def _free_worker(self) -> _Worker:
        with self._choosing:
            if self._has_ended:
                raise CancelledError
            while self._idle:
                if (worker := self._idle.pop())[0].poll() is None:
                    return worker
            self._started.append(_start())
            return self._started[-1]

    def _ask(self, task: Callable[[], Answer]) -> Answer:
        answer: Answer
        answer, error, remarks = pickle.loads(self.exchange(pickle.dumps(task)))
        for remark in remarks:
            warnings.warn(remark, stacklevel=1)
        if error is not None:
            raise error
        return answer


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "its worker was killed, perhaps for want of memory"
    how = f"signal {-status}" if status < 0 else f"status {status}"
    return f"its worker ended with {how}"


def _start() -> _Worker:
    ours, theirs = Pipe()
    search_path = os.pathsep.join(str(folder) or os.curdir for folder in sys.path)
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path},
            process_group=0,  # so that Ctrl-C reaches the parent alone
        )
    return process, ours


def reply_to(request: bytes) -> bytes:
    """Do a pickled task. Its error and its warnings go back too, for the parent to report."""
    with warnings.catch_warnings(record=True) as caught:
        try:
            return pickle.dumps((pickle.loads(request)(), None, [x.message for x in caught]))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")  # pickling drops it
            return pickle.dumps((None, error, [x.message for x in caught]))


def _serve(line: Connection) -> None:
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        """The line closes however the parent ends, and that ends even a busy worker."""
        with suppress(EOFError, OSError):
            while True:
                requests.put(line.recv_bytes())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply = reply_to(requests.get())
        with suppress(OSError):
            line.send_bytes(reply)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
