"""All ranks write one HDF5 file at once.

The root alone makes the metadata, with every large dataset contiguous and already allocated.
Each rank then writes its own rows: through h5py's mpio driver where it has one, or else
straight to the datasets' byte offsets. No write is collective, so a rank may have no rows.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from wigglewave.errors import WigglewaveError
from wigglewave.model.arrays import Array
from wigglewave.parallel.team import SharedFailure, Team
from wigglewave.storage import atomic, hdf5

#: A dataset's name, the index of a first row, and the values of some whole rows.
Block = tuple[str, int, Array]


def write_in_parallel(
    team: Team,
    path: Path,
    size: int,
    describe: Callable[[h5py.File], None],
    blocks: Iterable[Block],
    finish: Callable[[Path], None] = lambda _: None,
) -> None:
    """`describe` and `finish` run on the root, before and after the rows are written.

    `size` is the bytes of data in all. The file appears under its name only once it is whole.
    """
    partial = atomic.partial_name(path)
    try:
        offsets = team.on_root(hdf5.create, partial, size, describe)
        # MPI-IO would read the text before a colon as the name of a file system.
        if h5py.get_config().mpi and ":" not in str(partial):
            _write_with_mpio(team, partial, blocks)
        else:
            with team.together():
                _write_at_offsets(partial, offsets, blocks)
        team.on_root(finish, partial)
        team.on_root(atomic.publish, partial, path)
    except SharedFailure as failure:
        if team.is_root:
            partial.unlink(missing_ok=True)
        cause = str(failure).removeprefix(f"{partial}: ")
        raise SharedFailure(f"cannot write {path}: {cause}") from None


def _write_with_mpio(team: Team, path: Path, blocks: Iterable[Block]) -> None:
    with h5py.File(path, "r+", driver="mpio", comm=team.comm) as file:
        datasets = dict(file.items())  # opened, and later closed, by all ranks alike
        with team.together():
            for name, first_row, values in blocks:
                datasets[name][first_row : first_row + len(values)] = values
        file.flush()  # closing alone would not sync the other nodes' writes


@contextmanager
def _synced(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_WRONLY)
    try:
        yield descriptor
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _write_at_offsets(path: Path, offsets: dict[str, int], blocks: Iterable[Block]) -> None:
    with _synced(path) as descriptor:
        for name, first_row, values in blocks:
            data = np.ascontiguousarray(values).data.cast("B")
            position = offsets[name] + first_row * values[0].nbytes
            while data:
                written = os.pwrite(descriptor, data, position)
                if written == 0:
                    raise WigglewaveError("the file system accepts no more data")
                data, position = data[written:], position + written
