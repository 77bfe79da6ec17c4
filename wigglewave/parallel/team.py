"""The ranks as one team: a failure on any of them becomes the same failure on all."""

import math
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from mpi4py import MPI

from wigglewave.errors import EXIT_BAD_INPUT, EXIT_FAILED, InputError, WigglewaveError, describe
from wigglewave.planning.machine import allowed_cores

Result = TypeVar("Result")

_SPIN_SECONDS = 0.005


class SharedFailure(WigglewaveError):
    """Raised on every rank at once, so that they can all leave in good order."""

    def __init__(self, message: str, exit_status: int = EXIT_FAILED) -> None:
        super().__init__(message)
        self.exit_status = exit_status

    def as_public(self) -> WigglewaveError:
        """Give the same failure as one of the errors that the Python API promises."""
        return (InputError if self.exit_status == EXIT_BAD_INPUT else WigglewaveError)(str(self))


class Team:
    def __init__(self, comm: MPI.Intracomm) -> None:
        self.comm, self.rank, self.size = comm, comm.rank, comm.size
        self.is_root = comm.rank == 0
        node = comm.Split_type(MPI.COMM_TYPE_SHARED)
        self.ranks_on_node, self.leads_node = node.size, node.rank == 0
        #: One rank beside the root takes some of its serial work. On the root's own node it sees
        #: a file as soon as the root has written it.
        self.is_helper = node.bcast(self.is_root) and node.rank == node.size - 1
        #: What this rank may do early, a piece at a time, whenever it has to wait for the root.
        self.idle_tasks: list[Callable[[], object]] = []
        cores_of_node = set().union(*node.allgather(allowed_cores()))
        node.Free()
        self.spans_nodes = self.ranks_on_node < self.size
        self._shares_cores = self.ranks_on_node > len(cores_of_node)
        #: Why MPI-IO failed a trial write. The writer then leaves it alone for the rest of the job.
        self.mpio_failure = ""

    def wait_for(self, requests: list[MPI.Request]) -> None:
        """MPI spins while it waits. With more ranks than cores, the awaited rank needs this one."""
        while self._shares_cores and not MPI.Request.Testall(requests):
            os.sched_yield()
        MPI.Request.Waitall(requests)

    @contextmanager
    def together(self) -> Iterator[None]:
        """Around work without communication: if it fails on any rank, all raise SharedFailure."""
        failure = None
        try:
            yield
        except (WigglewaveError, OSError, MemoryError) as error:
            failure = describe(error), getattr(error, "exit_status", EXIT_FAILED)
        self.wait_idly()
        for found in self.comm.allgather(failure):
            if found is not None:
                raise SharedFailure(*found)

    def on_root(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Do the work once, and give every rank its result or its failure."""
        result = None
        with self.together():
            if self.is_root:
                result = work(*arguments)
        return cast(Result, self.comm.bcast(result))

    def in_turns(self, work: Callable[[], None]) -> None:
        """The root, then one rank on each other node, then the rest: for filling a cache once."""
        my_turn = 0 if self.is_root else 1 if self.leads_node else 2
        for turn in range(3):
            with self.together():
                if turn == my_turn:
                    work()

    def wait_idly(self) -> None:
        """A barrier that soon sleeps, which leaves shared cores to the ranks still working."""
        arrived = self.comm.Ibarrier()
        spin_until = time.monotonic() + (0 if self._shares_cores else _SPIN_SECONDS)
        while not arrived.Test():
            if time.monotonic() < spin_until:
                continue
            if self.idle_tasks:
                with suppress(Exception):  # it fails again, and is reported, when it is needed
                    self.idle_tasks.pop(0)()
            else:
                time.sleep(0.001)

    def gathered(self, *values: float) -> np.ndarray:
        """Return a few numbers from every rank, as [rank, value]."""
        mine, found = np.array(values, dtype=float), np.empty((self.size, len(values)))
        if self.size == 1:  # on a busy machine MPI's wait would take a twelfth of a run
            return mine[None]
        self.wait_for([self.comm.Iallgather(mine, found)])
        return found

    def joined(self, rows: np.ndarray) -> np.ndarray:
        """Every rank's per-row values, in order."""
        return np.concatenate(self.comm.allgather(rows))

    def joined_on_root(self, rows: np.ndarray) -> np.ndarray:
        """The same for large arrays. The other ranks get no rows."""
        counts = self.comm.gather(len(rows)) or []
        found = np.empty((sum(counts), *rows.shape[1:]), rows.dtype)
        self.comm.Gatherv(rows, (found, [count * math.prod(rows.shape[1:]) for count in counts]))
        return found

    def abort(self, error: BaseException) -> NoReturn:
        """End every rank after an error that the others know nothing of."""
        # If many ranks fail alike, the lowest ends the job before the rest can repeat it.
        time.sleep(min(0.5 * self.rank, 2 + 0.01 * self.rank))
        if os.environ.get("WIGGLEWAVE_TRACEBACK"):
            traceback.print_exception(error)
        print(f"error: rank {self.rank}: {describe(error)}", file=sys.stderr, flush=True)
        if self.size > 1:
            time.sleep(0.1)  # for the launcher to forward the message
            self.comm.Abort(EXIT_FAILED)
        sys.exit(EXIT_FAILED)
