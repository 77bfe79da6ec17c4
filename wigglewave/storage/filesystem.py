"""Requests that not every file system honours, made so that a run never depends on them."""

import ctypes
import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

#: These say that data cannot be stored. Any other answer says only that the call is not offered.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_DATA_LOST = (*_NO_ROOM, errno.EIO, errno.ESTALE, errno.EROFS)
_MOUNTS = Path("/proc/self/mounts")


def make_folder(path: Path) -> None:
    """Make a folder and its parents. If a file is in the way, the error names that file."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        culprit = next(part for part in (path, *path.parents) if os.path.lexists(part))
        cause = "it is not a folder" if culprit.exists() else "it is a broken link"
        raise NotADirectoryError(errno.ENOTDIR, cause, str(culprit)) from None


@contextmanager
def opened(path: Path, flags: int) -> Iterator[int]:
    """Give a descriptor of the file. Errors on it name the file, which they otherwise lack."""
    try:
        descriptor = os.open(path, flags, 0o666)
        try:
            yield descriptor
        finally:
            os.close(descriptor)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


def write_at(descriptor: int, data: bytes | memoryview, position: int) -> None:
    """Write all of the data, which one call may not do."""
    left = memoryview(data).cast("B")
    while left:
        if (written := os.pwrite(descriptor, left, position)) == 0:
            raise OSError(errno.EIO, "the file system accepts no more data")
        left, position = left[written:], position + written


def sync(descriptor: int) -> None:
    """Force a file's data to the disk. NFS may report a full disk no sooner than this."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno in _DATA_LOST:
            raise


def claim_space(path: Path, size: int) -> None:
    """Make sure that the file can grow to `size` bytes, or raise OSError.

    The space is allocated where the file system can do that, and otherwise only looked for.
    """
    with opened(path, os.O_WRONLY | os.O_CREAT) as descriptor:
        refusal = _fallocate(descriptor, size)
        if refusal and refusal not in _NO_ROOM and _lacks_room(descriptor, size):
            refusal = errno.ENOSPC
        if refusal in _NO_ROOM:
            raise OSError(refusal, os.strerror(refusal))


def _fallocate(descriptor: int, size: int) -> int:
    """Call Linux's fallocate(2), and return its errno or 0.

    posix_fallocate will not do: without native support, glibc writes to every block instead.
    """
    libc = ctypes.CDLL(None, use_errno=True)
    call = getattr(libc, "fallocate64", None) or getattr(libc, "fallocate", None)
    if call is None:
        return errno.ENOSYS
    return call(descriptor, 0, ctypes.c_int64(0), ctypes.c_int64(size)) and ctypes.get_errno()


def _lacks_room(descriptor: int, size: int) -> bool:
    with suppress(OSError):
        disk, held = os.fstatvfs(descriptor), 512 * os.fstat(descriptor).st_blocks
        # A file system that keeps no count reports no blocks at all.
        return disk.f_blocks > 0 and disk.f_bfree * disk.f_frsize < size - held
    return False


def kind_of(path: Path) -> str:
    """Name the type of the file system that holds `path`, such as `nfs4`, or say `unknown`."""
    kinds: dict[Path, str] = {}
    with suppress(OSError):
        for line in _MOUNTS.read_bytes().splitlines():  # a later mount hides an earlier one
            _, escaped, kind, *_ = line.split(b" ")
            point = re.sub(rb"\\([0-7]{3})", lambda octal: bytes([int(octal[1], 8)]), escaped)
            kinds[Path(os.fsdecode(point))] = os.fsdecode(kind)
    path = path.resolve()
    return next((kinds[part] for part in (path, *path.parents) if part in kinds), "unknown")
