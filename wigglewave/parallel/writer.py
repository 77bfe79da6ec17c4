"""All ranks write one HDF5 file together.

The root alone makes the metadata, with every large dataset contiguous and already allocated.
The rows then reach the file by one of three routes. No write is collective, so a rank may have
no rows.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from itertools import chain
from pathlib import Path

import numpy as np
from mpi4py.MPI import Intracomm

from wigglewave.errors import WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.storage import atomic, filesystem, hdf5

#: A dataset's name, the index of a first row, and the values of some whole rows.
Block = tuple[str, int, Array]

# Their clients cache pages, and are consistent only from one close to the next open. Two nodes
# that write different bytes of one page can each put back the other's old bytes.
_INCOHERENT = ("nfs", "cifs", "smb", "9p", "afs", "fuse", "virtiofs", "unknown")


class Route(Enum):
    OFFSETS = "each rank writes its own rows, at their byte offsets"
    MPIO = "each rank writes its own rows, through MPI-IO"
    ROOT = (
        "rank 0 writes every rank's rows, because nodes cannot safely share a file on NFS or its "
        "like; a parallel file system would be faster"
    )


def choose_route(team: Team, path: Path) -> Route:
    # Every node is asked, since the root's may be the server and see a local disk.
    is_networked = team.leads_node and filesystem.kind_of(path).startswith(_INCOHERENT)
    if team.gathered(is_networked).any():
        # Even on one node MPI-IO is no choice here: it may refuse independent writes, and it
        # aborts the job where the mount has no locks.
        return Route.ROOT if team.spans_nodes else Route.OFFSETS
    # MPI-IO would read the text before a colon as the name of a file system.
    if team.mpio_failure or ":" in str(path):
        return Route.OFFSETS
    return Route.MPIO if team.on_root(hdf5.has_mpio) else Route.OFFSETS


def write_in_parallel(
    team: Team,
    path: Path,
    size: int,
    describe: Callable[[hdf5.File], None],
    blocks: Iterable[Block],
    finish: Callable[[Path], None] = lambda _: None,
) -> None:
    """`describe` and `finish` run on the root, before and after the rows are written.

    `size` is the bytes of data in all. The file appears under its name only once it is whole.
    """
    partial, route = atomic.partial_name(path), choose_route(team, path)
    try:
        offsets = team.on_root(hdf5.create, partial, size, describe)
        if route is Route.MPIO:
            _write_with_mpio(team, partial, blocks)
        elif route is Route.ROOT:
            _write_through_root(team, partial, offsets, blocks)
        else:
            with team.together():
                _write_at_offsets(partial, offsets, blocks)
        team.on_root(finish, partial)
        team.on_root(atomic.publish, partial, path)
    except SharedFailure as failure:
        if team.is_root:
            with suppress(OSError):
                partial.unlink()
        cause = str(failure).removeprefix(f"{partial}: ")
        raise SharedFailure(f"cannot write {path}: {cause}") from None


def prove_writable(team: Team, path: Path) -> Route:
    """Find a route by which a checkpoint can be written at `path`, giving up MPI-IO if it fails."""
    route = choose_route(team, path)
    try:
        _write_and_read_back(team, path)
    except SharedFailure as failure:
        cause = str(failure).removeprefix(f"cannot write {path}: ")
        if route is Route.MPIO:
            team.mpio_failure = cause
            return prove_writable(team, path)
        advice = "; every node must see this folder" if team.spans_nodes else ""
        raise SharedFailure(
            f"cannot write a checkpoint in {path.parent}: {cause}{advice}"
        ) from None
    return route


def _write_and_read_back(team: Team, path: Path) -> None:
    """Write a row from every rank to `path` as a checkpoint would, read them back and remove it."""
    rows = np.arange(1.0, team.size + 1)[:, None].repeat(3, axis=1)  # so that ranks share a page

    def describe(file: hdf5.File) -> None:
        hdf5.reserve(file, "rows", rows.shape, rows.dtype)

    def read_back() -> None:
        try:
            with hdf5.open_to_read(path) as file:
                if not np.array_equal(file["rows"], rows):
                    raise WigglewaveError("what the ranks wrote did not all arrive")
        finally:
            path.unlink()

    mine = [("rows", team.rank, rows[team.rank, None])]
    write_in_parallel(team, path, rows.nbytes, describe, mine)
    team.on_root(read_back)


def _write_with_mpio(team: Team, path: Path, blocks: Iterable[Block]) -> None:
    """Opening, flushing and closing are collective, so all ranks must reach each of them."""
    with team.together():  # a rank that cannot see the file would leave the others waiting
        path.open("r+b").close()
    with team.together(), _hdf5_failures():
        file = hdf5.open_file(path, "r+", driver="mpio", comm=team.comm)
    try:
        datasets = dict(file.items())  # opened, and later closed, by all ranks alike
        with team.together(), _hdf5_failures():
            for name, first_row, values in blocks:
                time_axis = (0,) * (datasets[name].ndim - values.ndim)
                datasets[name][*time_axis, first_row : first_row + len(values)] = values
        with team.together(), _hdf5_failures():
            file.flush()  # closing alone would not sync the other nodes' writes
    finally:
        with team.together(), _hdf5_failures():
            file.close()


@contextmanager
def _hdf5_failures() -> Iterator[None]:
    """h5py raises these as well as OSError when the MPI library refuses a request."""
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise WigglewaveError(str(error)) from error


def _write_through_root(
    team: Team, path: Path, offsets: dict[str, int], blocks: Iterable[Block]
) -> None:
    """Each rank in turn hands its blocks over one at a time, and then None."""
    comm = team.comm.Dup()  # apart from the ghost rows' messages
    try:
        with team.together():
            if team.is_root:
                _receive_and_write(comm, path, offsets, blocks)
            else:
                _send(comm, blocks)
    finally:
        comm.Free()


def _send(comm: Intracomm, blocks: Iterable[Block]) -> None:
    try:
        for block in blocks:
            comm.ssend(block, dest=0)
    finally:
        comm.ssend(None, dest=0)


def _receive_and_write(
    comm: Intracomm, path: Path, offsets: dict[str, int], own: Iterable[Block]
) -> None:
    def receive() -> Iterator[Block]:
        for rank in range(1, comm.size):
            while (block := comm.recv(source=rank)) is not None:
                yield block

    arriving = receive()
    try:
        _write_at_offsets(path, offsets, chain(own, arriving))
    finally:
        for _ in arriving:  # after a failure too, or the senders would wait for ever
            pass


def _write_at_offsets(path: Path, offsets: dict[str, int], blocks: Iterable[Block]) -> None:
    with filesystem.opened(path, os.O_WRONLY) as descriptor:
        for name, first_row, values in blocks:
            position = offsets[name] + first_row * values[0].nbytes
            filesystem.write_at(descriptor, np.ascontiguousarray(values).data, position)
        filesystem.sync(descriptor)
