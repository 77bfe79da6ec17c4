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
    return _ThisProcess() if jobs == 1 else _Processes(jobs)


class _ThisProcess(Executor):
    """Does each task as it is submitted."""

    def submit(self, fn: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> Future[Answer]:
        future: Future[Answer] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class _Processes(ThreadPoolExecutor):
    """Each thread hands its tasks to a process of its own, and replaces it if it dies."""

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._of_thread: dict[int, _Worker] = {}
        self._starting = threading.Lock()  # so that no process starts after the others are killed
        self._has_ended = False

    def submit(self, fn: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> Future[Answer]:
        return super().submit(self._ask, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Whatever the arguments, unfinished tasks are dropped, so that Ctrl-C acts at once."""
        super().shutdown(wait=False, cancel_futures=True)
        with self._starting:
            self._has_ended = True
        for process, _ in self._of_thread.values():
            process.kill()
        super().shutdown()
        for process, line in self._of_thread.values():
            line.close()
            process.wait()

    def _worker(self) -> _Worker:
        with self._starting:
            if self._has_ended:
                raise CancelledError
            thread = threading.get_ident()
            if thread not in self._of_thread or self._of_thread[thread][0].poll() is not None:
                self._of_thread[thread] = _start()
            return self._of_thread[thread]

    def _ask(self, task: Callable[[], Answer]) -> Answer:
        request = pickle.dumps(task)
        process, line = self._worker()
        try:
            line.send_bytes(request)
            reply = line.recv_bytes()
        except (EOFError, OSError):
            line.close()
            raise WorkerDied(_cause_of_death(process.wait())) from None
        answer: Answer
        answer, error = pickle.loads(reply)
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


def _reply_to(request: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(request)(), None))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")  # pickling drops the traceback
        return pickle.dumps((None, error))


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
        reply = _reply_to(requests.get())
        with suppress(OSError):
            line.send_bytes(reply)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
