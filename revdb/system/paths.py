"""Where revdb keeps its files."""

import os
import tempfile
from pathlib import Path

from revdb.errors import RevdbError

DEFAULT_DATABASE = "revdb.duckdb"
KERNEL_FOLDER = "revdb-kernels"  # in the cache


def database_path(path: str | os.PathLike[str] | None = None) -> Path:
    """The user's database: `path`, else `REVDB_DB`, else `revdb.duckdb` in the current folder."""
    return Path(path or os.environ.get("REVDB_DB") or DEFAULT_DATABASE).expanduser().absolute()


def platform_cache() -> Path:
    """The platform's cache folder for revdb."""
    import platformdirs

    return platformdirs.user_cache_path("revdb")


def cache_path(path: str | os.PathLike[str] | None = None) -> Path:
    """The folder of the layer files: `path`, else `REVDB_CACHE`, else the platform's."""
    return Path(path or os.environ.get("REVDB_CACHE") or platform_cache()).expanduser().absolute()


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
