"""Replace a file whole or not at all, and clear away what killed writers left behind."""

import itertools
import os
import re
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A temporary's name, and any name that extends it, such as its write-ahead log's.
_TEMPORARY = re.compile(r"\.revdb-(\d{1,9})-\d+\.tmp")
_SWEEP_SECONDS = 60.0

_serial = itertools.count()
_swept: dict[Path, float] = {}


def temporary_name(path: Path) -> Path:
    """A new hidden name beside `path`, which `sweep` removes once this process has ended."""
    while True:
        name = path.with_name(f".revdb-{os.getpid()}-{next(_serial)}.tmp")
        if not os.path.lexists(name):  # an earlier process may have had this id
            return name


def temporaries(folder: Path) -> list[Path]:
    """The temporaries in `folder`, whoever made them."""
    return [path for path in folder.glob(".revdb-*") if _TEMPORARY.match(path.name)]


def sweep(folder: Path) -> None:
    """Remove the temporaries of dead processes from `folder`, as far as permissions allow."""
    try:
        leftovers = [match for entry in os.scandir(folder) if (match := _TEMPORARY.match(entry.name))]
    except OSError:
        return
    for match in leftovers:
        if not _is_running(int(match[1])):
            _remove(folder / match.string)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, not yet created, whose content becomes `path` if the block succeeds.

    A symbolic link is written through. A pipe or device is sent the finished content, not replaced.
    """
    stream = _is_stream(path)
    target = Path(tempfile.gettempdir(), "stream") if stream else Path(os.path.realpath(path))
    _sweep_now_and_then(target.parent)
    temporary = temporary_name(target)
    try:
        yield temporary
        if stream:
            with temporary.open("rb") as source, path.open("ab") as sink:
                shutil.copyfileobj(source, sink)
            temporary.unlink()
        else:
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            with suppress(OSError):  # there may be no old file, or no modes on this file system
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except BaseException:
        with suppress(OSError):
            for leftover in list(target.parent.glob(f"{temporary.name}*")):
                _remove(leftover)
        raise


def _is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device, or an open descriptor, which may lead to a regular file."""
    if re.fullmatch(r"/dev/(stdout|stderr)|/(dev|proc/\w+)/fd/\d+", path.as_posix()):
        return True
    try:
        return not stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return False


def _sweep_now_and_then(folder: Path) -> None:
    """Sweeping lists the folder, so doing it for each of many files would take quadratic time."""
    now = time.monotonic()
    if folder not in _swept or now - _swept[folder] > _SWEEP_SECONDS:
        _swept[folder] = now
        sweep(folder)


def _is_running(pid: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
