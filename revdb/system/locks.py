"""Keeping the file locks that DuckDB takes.

They are POSIX locks, which belong to the process: closing any descriptor of a file drops them all. A *pin* is a
lock that belongs to one descriptor, so it outlasts the closing of others. Windows has neither the fault nor pins.
"""

import os
import struct
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_turn = threading.RLock()  # opening and closing must not interleave
_pinned: dict[int, "Hold"] = {}  # by descriptor


def _descriptors(file: os.stat_result) -> set[int]:
    """This process's descriptors of `file`."""
    found = set()
    with suppress(OSError):
        for name in os.listdir("/dev/fd"):  # noqa: PTH208
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(name)), file):
                    found.add(int(name))
    return found


def _writes(descriptor: int) -> bool:
    return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY


def _pin(descriptor: int, on: bool) -> None:
    with suppress(OSError):  # the file system may have no such locks
        if sys.platform == "linux":
            kind = fcntl.F_UNLCK if not on else fcntl.F_WRLCK if _writes(descriptor) else fcntl.F_RDLCK
            if kind == fcntl.F_WRLCK:  # the two locks exclude each other, so the POSIX lock gives up one byte
                fcntl.lockf(descriptor, fcntl.LOCK_UN, 1)
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", kind, os.SEEK_SET, 0, 1, 0))
        elif not _writes(descriptor):  # on macOS and BSD, flock and POSIX locks see each other
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB if on else fcntl.LOCK_UN)


class Hold:
    """One opening of the file at `path` by DuckDB, which drops no lock of this process and loses none of its own."""

    def __init__(self, path: Path, write: bool) -> None:
        self._path, self._file, self._write = path, path.stat(), write
        self._thread = threading.get_ident()
        self._own: set[int] = set()

    @contextmanager
    def _sparing_others(self) -> Iterator[set[int]]:
        """Pin the host program's own readers for a while, then give them their lock back. Yields all descriptors."""
        with _turn:
            present, readers = _descriptors(self._file), set()
            for descriptor in () if self._write else present - _pinned.keys() - self._own:
                with suppress(OSError):
                    if not _writes(descriptor):
                        readers.add(descriptor)
                        _pin(descriptor, True)
            try:
                yield present
            finally:
                for descriptor in () if self._write else present & _descriptors(self._file):
                    with suppress(OSError):
                        if not _writes(descriptor):
                            fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                    if descriptor in readers:
                        _pin(descriptor, False)

    @contextmanager
    def opening(self) -> Iterator[None]:
        """Open the file inside."""
        with self._sparing_others() as before:
            yield
            self._own = _descriptors(self._file) - before
            for descriptor in self._own:
                _pinned[descriptor] = self
                _pin(descriptor, True)

    @contextmanager
    def closing(self) -> Iterator[None]:
        """Close the file inside."""
        with self._sparing_others() as present:
            # A forked child shares a pin until it is lifted, so a copy of the descriptor is kept to lift it with.
            copies = [os.dup(descriptor) for descriptor in self._own & present]
            try:
                yield
            finally:
                for copy in copies:
                    _pin(copy, False)
                    os.close(copy)
                for descriptor in self._own:
                    if _pinned.get(descriptor) is self:
                        del _pinned[descriptor]

    def waits_for_itself(self) -> bool:
        """Whether this very thread holds the file in a way that keeps it out."""
        with _turn:
            others = [_pinned[descriptor] for descriptor in _descriptors(self._file) & _pinned.keys()]
        return any(other._thread == self._thread and (other._write or self._write) for other in others)

    def is_kept_out(self) -> bool:
        """Whether another process's lock is in the way. The system is asked, since its messages are translated."""
        with _turn:
            if _descriptors(self._file):  # closing one more would drop a lock
                return False
            try:
                with self._path.open("rb+" if self._write else "rb") as file:
                    if sys.platform != "win32":
                        fcntl.lockf(file, (fcntl.LOCK_EX if self._write else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                return self._path.is_file() and os.access(self._path, os.W_OK if self._write else os.R_OK)
            except OSError:
                pass
            return False


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Exclude every other `alone_in` of this folder, where the system can lock one. It leaves no file."""
    descriptor = None
    try:
        if sys.platform != "win32":
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
