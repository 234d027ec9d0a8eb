"""Replace a file whole or not at all, and clear away what killed writers left behind."""

import hashlib
import itertools
import os
import re
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from revdb.system.paths import spill_folder

# A temporary's name, and any name that extends it, such as its write-ahead log's.
_TEMPORARY = re.compile(r"\.revdb-(?:h([0-9a-f]+)-)?(\d{1,9})-\d+\.tmp")
_SWEEP_SECONDS = 60.0
_ABANDONED_SECONDS = 7 * 86_400

_serial = itertools.count(int.from_bytes(os.urandom(4)))  # an earlier process may have had this one's id
_swept: dict[Path, float] = {}


@cache
def _host() -> str:
    """A name for the processes that see the same process ids: one container, on one machine, since it booted."""
    facts = os.uname().nodename if hasattr(os, "uname") else os.environ.get("COMPUTERNAME", "")
    with suppress(OSError):
        facts += Path("/proc/sys/kernel/random/boot_id").read_text() + str(Path("/proc/self/ns/pid").readlink())
    return hashlib.sha256(os.fsencode(facts)).hexdigest()[:12]


def temporary_name(path: Path) -> Path:
    """A new hidden name beside `path`, which `sweep` removes once this process has ended."""
    return path.with_name(f".revdb-h{_host()}-{os.getpid()}-{next(_serial)}.tmp")


def temporaries(folder: Path) -> list[Path]:
    """The temporaries in `folder`, whoever made them."""
    return [path for path in folder.glob(".revdb-*") if _TEMPORARY.match(path.name)]


def sweep(folder: Path) -> None:
    """Remove the temporaries of dead processes from `folder`, as far as permissions allow.

    A process on another host or in another container cannot be seen, so it counts as dead after a week of silence.
    """
    try:
        leftovers = [match for entry in os.scandir(folder) if (match := _TEMPORARY.match(entry.name))]
    except OSError:
        return
    for match in leftovers:
        path = folder / match.string
        if not (_is_running(int(match[2])) if match[1] == _host() else _is_recent(path)):
            _remove(path)


def sync_folder(folder: Path) -> None:
    """Make the names in `folder` survive a power cut. Windows and some file systems cannot be asked to."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, not yet created, whose content becomes `path` if the block succeeds.

    A symbolic link is written through. A pipe or device is sent the finished content, not replaced.
    """
    stream = _is_stream(path)
    target = spill_folder() / "stream" if stream else Path(os.path.realpath(path))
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
            sync_folder(target.parent)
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
    except psutil.Error:  # another user's process may be hidden
        return bool(psutil.pid_exists(pid))


def _is_recent(path: Path) -> bool:
    try:
        touched = max(entry.lstat().st_mtime for entry in (path, *path.glob("*")))
    except OSError:
        return True
    return time.time() - touched < _ABANDONED_SECONDS


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
