"""A new database as a copy of one that is kept in the cache, which is many times quicker than running the schema."""

import hashlib
import os
import zlib
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import duckdb

from revdb.errors import RevdbError
from revdb.store.migrations import migrate, scripts
from revdb.store.sql import PORTABLE, connect, literal
from revdb.system.atomic import replacing
from revdb.system.paths import KERNEL_FOLDER, cache_path
from revdb.version import __version__


def _kept() -> Path:
    """Its name changes with all that a new database is made from."""
    data = (files("revdb.model").joinpath(name).read_text("utf-8") for name in ("catalogue.csv", "published.csv"))
    sources = "".join([__version__, duckdb.__version__, *scripts().values(), *data])
    return cache_path() / KERNEL_FOLDER / f"blank-{hashlib.sha256(sources.encode()).hexdigest()[:16]}.z"


def write_blank(path: Path) -> None:
    """Make a database with only the catalogue in it at `path`, where nothing is yet."""
    kept = _kept()
    try:
        content = zlib.decompress(kept.read_bytes())  # which verifies a checksum
    except (OSError, zlib.error):
        with connect() as connection:
            connection.execute(f"ATTACH {literal(path)} AS revdb (TYPE duckdb, {PORTABLE}); USE revdb")
            migrate(connection, 0)
            connection.execute("CHECKPOINT revdb")
        with suppress(OSError, RevdbError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            with replacing(kept) as temporary:
                temporary.write_bytes(zlib.compress(path.read_bytes(), 1))
    else:
        with path.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
