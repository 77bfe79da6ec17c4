"""The ranks of an MPI job as an executor, through mpi4py.futures. MPI loads only when asked for."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from signal import SIG_IGN, SIGINT, signal
from typing import cast

from analytic.workers import Processes, reply_to, workers
from wigglewave.errors import InputError
from wigglewave.parallel.launch import (
    exit_unless_first_copy,
    is_first_copy,
    launched_ranks,
    start_mpi,
)
from wigglewave.terminal.progress import say

#: mpi4py.futures calls MPI from a thread. These make MPI_Init allow that, in MPICH, Open MPI and
#: Intel MPI.
_WITH_THREADS = {
    "MPIR_CVAR_DEFAULT_THREAD_LEVEL": "MPI_THREAD_MULTIPLE",
    "OMPI_MPI_THREAD_LEVEL": "3",
    "I_MPI_THREAD_LEVEL_DEFAULT": "MULTIPLE",
}
_BACKOFF = 0.004  # longest sleep, in seconds, of a rank that waits for a message


def warn_of_copies() -> None:
    """It is no error, since a script may give each of a launcher's copies a sweep of its own."""
    if (copies := launched_ranks()) > 1 and is_first_copy():
        say(f"warning: each of {copies} copies solves its whole sweep; to share one, add --mpi")


@contextmanager
def all_ranks() -> Iterator[Executor | None]:
    """Give the root an executor. The other ranks serve it until it leaves, and then get None."""
    os.environ.update(_WITH_THREADS | dict(os.environ))
    try:
        comm = start_mpi()
    except InputError:
        exit_unless_first_copy()
        raise
    if comm.size == 1:
        yield workers(1)
        return
    from mpi4py.futures import MPICommExecutor

    if comm.rank:
        signal(SIGINT, SIG_IGN)  # the root has the table to write, and then ends the job
    with MPICommExecutor(comm, backoff=_BACKOFF) as others:
        if others is not None:
            with _RootToo(cast(Executor, others), comm.size) as pool:
                try:
                    yield pool
                except KeyboardInterrupt:  # nothing else stops a rank in the middle of a task
                    time.sleep(0.1)  # for the launcher to forward what has been printed
                    comm.Abort(128 + SIGINT)
    if comm.rank:  # outside the block, in which mpi4py hides these ranks' errors
        yield None


class _RootToo(Processes):
    """mpi4py's root only hands out tasks, which would leave one core of two idle.

    So the root has a worker too. That is a process, since a thread would hold up the messages.
    """

    def __init__(self, others: Executor, ranks: int) -> None:
        super().__init__(ranks)
        self._others, self._root_is_busy = others, threading.Lock()

    def exchange(self, request: bytes) -> bytes:
        if not self._root_is_busy.acquire(blocking=False):
            return self._others.submit(reply_to, request).result()
        try:
            return super().exchange(request)
        finally:
            self._root_is_busy.release()
