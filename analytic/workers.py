"""A pool of worker processes, each of which holds one task at a time.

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
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, TypeVar

from wigglewave.planning.machine import usable_cores as usable_cores  # what 0 jobs stands for
from wigglewave.terminal.command_line import THREAD_VARIABLES

Tag = TypeVar("Tag")

_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")


@dataclass(frozen=True)
class Died:
    """Stands for the answer to a task whose worker ended without one."""

    status: int

    def __str__(self) -> str:
        if self.status == -signal.SIGKILL:
            return "its worker was killed, perhaps for want of memory"
        how = f"signal {-self.status}" if self.status < 0 else f"status {self.status}"
        return f"its worker ended with {how}"


def answers(
    tasks: Iterable[tuple[Tag, Callable[[], Any]]], jobs: int
) -> Generator[tuple[Tag, Any], None, None]:
    """Yield each task's tag with its answer, or with `Died`, in the order in which they finish.

    One job works in this process. For more, tasks are pickled and workers start as they are
    needed. Closing the generator ends them all.
    """
    if jobs == 1:
        yield from ((tag, task()) for tag, task in tasks)
        return
    workers: dict[Any, subprocess.Popen[bytes]] = {}
    busy: dict[Any, Tag] = {}

    def next_answer() -> tuple[Tag, Any]:
        line: Any = wait(list(busy))[0]
        try:
            return busy[line], line.recv()
        except (EOFError, OSError):
            line.close()
            return busy[line], Died(workers.pop(line).wait())
        finally:
            del busy[line]

    try:
        for tag, task in tasks:
            if len(busy) == jobs:
                yield next_answer()
            idle = [line for line in workers if line not in busy and workers[line].poll() is None]
            line = idle[0] if idle else _start(workers)
            busy[line] = tag
            with suppress(OSError):  # a worker that has just died is found when it is read
                line.send(task)
        while busy:
            yield next_answer()
    finally:
        for line, process in workers.items():
            line.close()
            process.kill()
        for process in workers.values():
            process.wait()


def _start(workers: dict[Any, subprocess.Popen[bytes]]) -> Connection:
    ours, theirs = Pipe()
    search_path = os.pathsep.join(str(folder) or os.curdir for folder in sys.path)
    with theirs:
        workers[ours] = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path},
            process_group=0,  # so that Ctrl-C reaches the parent alone
        )
    return ours


def _serve(line: Connection) -> None:
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        """The line closes however the parent ends, and that ends even a busy worker."""
        with suppress(EOFError, OSError):
            while True:
                tasks.put(line.recv_bytes())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answer = pickle.loads(tasks.get())()
        with suppress(OSError):
            line.send(answer)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
