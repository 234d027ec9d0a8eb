"""Where revdb keeps its files."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from revdb.errors import RevdbError

DEFAULT_DATABASE = "revdb.duckdb"
MEMORY = Path(":memory:")  # the path of a database that lasts only as long as its object
KERNEL_FOLDER = "revdb-kernels"  # in the cache


def database_path(path: str | os.PathLike[str] | None = None) -> Path:
    """The user's database: `path`, else `REVDB_DB`, else `revdb.duckdb` in the current folder."""
    given = os.fspath(path or os.environ.get("REVDB_DB") or DEFAULT_DATABASE)
    return MEMORY if given == str(MEMORY) else Path(given).expanduser().absolute()


def platform_cache() -> Path:
    """The platform's cache folder for revdb."""
    import platformdirs

    return platformdirs.user_cache_path("revdb")


def cache_path(path: str | os.PathLike[str] | None = None) -> Path:
    """The folder of the layer files: `path`, else `REVDB_CACHE`, else the platform's."""
    return Path(path or os.environ.get("REVDB_CACHE") or platform_cache()).expanduser().absolute()


def _is_in_memory(folder: Path) -> bool:
    with suppress(OSError):  # only Linux has this list
        mounts = [line.split() for line in Path("/proc/self/mountinfo").read_bytes().splitlines()]
        device = folder.stat().st_dev
        number = f"{os.major(device)}:{os.minor(device)}".encode()
        return any(mount[2] == number and mount[mount.index(b"-") + 1] in (b"tmpfs", b"ramfs") for mount in mounts)
    return False


def spill_folder() -> Path:
    """Where to put what does not fit in memory: the system's temporary folder, unless that is itself memory."""
    usual = Path(tempfile.gettempdir())
    if not _is_in_memory(usual):
        return usual
    on_disk = (
        folder
        for folder in (Path("/var/tmp"), cache_path(), platform_cache())
        if os.access(folder, os.W_OK | os.X_OK) and not _is_in_memory(folder)
    )
    return next(on_disk, usual)


def is_writable(folder: Path) -> bool:
    """Whether files can be made in `folder`, which is created if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def require_folder_of(path: Path) -> None:
    """Refuse a file to be written into a folder that is not there, before any work is spent on it."""
    if not path.parent.is_dir():
        raise RevdbError(f"cannot write {path}: the folder {path.parent} does not exist")
