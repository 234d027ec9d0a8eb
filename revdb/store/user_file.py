"""Opening the user's database: for as short a time as possible, since a writer locks everyone else out."""

import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from revdb.errors import LimitError, RevdbError
from revdb.progress import Reporter
from revdb.store.migrations import current_format, migrate, stored_format
from revdb.store.sql import PORTABLE, Connection, connect, first_line, literal
from revdb.system.atomic import sweep, temporary_name
from revdb.system.paths import require_folder_of

_LOCK_SECONDS = 60.0
_QUIET_SECONDS = 0.5  # a shorter wait is not worth a notice
_POLL_SECONDS = 0.02
_TURN_SECONDS = 0.06  # a writer leaves the file alone this long between batches, so that readers get in
_MEMORY = "300MB"  # DuckDB spills to disk beyond it


def _patience() -> float:
    text = os.environ.get("REVDB_LOCK_WAIT") or _LOCK_SECONDS
    with suppress(ValueError):
        if not math.isnan(seconds := float(text)):
            return seconds
    raise RevdbError(f"REVDB_LOCK_WAIT is {text!r}; it must be a number of seconds")


def new_connection(**settings: str | int) -> Connection:
    """A connection that puts what does not fit in memory into the system's temporary folder."""
    return connect(temp_directory=str(temporary_name(Path(tempfile.gettempdir(), "spill"))), **settings)


class Unreadable(RevdbError):
    """A database that opened, but that one of revdb's own queries failed on."""


class UserFile:
    """The database file at `path`. It is attached under the name `revdb`, whatever the file is called."""

    def __init__(self, path: Path, reporter: Reporter) -> None:
        self.path, self._reporter = path, reporter
        self._checked = False
        self._released = 0.0
        self._idle: Connection | None = None

    def exists(self) -> bool:
        """Whether there is anything at the path."""
        return self.path.exists()

    def missing(self) -> RevdbError:
        """The error for a database that is not there."""
        return RevdbError(f"there is no database at {self.path}; check --db, or make one with synth, enumerate or load")

    def _attach(self, connection: Connection, options: str) -> None:
        started, told = time.monotonic(), False
        while True:
            try:
                connection.execute(f"ATTACH {literal(self.path)} AS revdb (TYPE duckdb{options}); USE revdb")
                return
            except duckdb.Error as error:
                cause = first_line(error)
            if not any(sign in cause for sign in ("Could not set lock", "already attached", "another process")):
                raise RevdbError(f"cannot open {self.path} as a revdb database: {cause}")
            waited = time.monotonic() - started
            if waited >= _patience():
                raise RevdbError(
                    f"{self.path} is still in use after {waited:.0f} s (REVDB_LOCK_WAIT sets the wait): {cause}"
                )
            if waited > _QUIET_SECONDS and not told:
                self._reporter.notice(f"Waiting for {self.path}, which another process is using")
                told = True
            time.sleep(_POLL_SECONDS)

    def _create(self) -> None:
        """Make the database under another name, so that the path never holds half of one."""
        path = self.path.resolve()
        require_folder_of(path)
        temporary = temporary_name(path)
        try:
            with connect() as connection:
                connection.execute(f"ATTACH {literal(temporary)} AS revdb (TYPE duckdb, {PORTABLE}); USE revdb")
                migrate(connection, 0)
                connection.execute("CHECKPOINT revdb")
            try:
                os.link(temporary, path)  # unlike a rename, it never replaces what another process just made
            except OSError:
                if not path.exists():
                    temporary.rename(path)
        except (duckdb.Error, OSError) as error:
            raise RevdbError(f"cannot create {self.path}: {first_line(error)}") from None
        finally:
            for leftover in (temporary, Path(f"{temporary}.wal")):
                with suppress(OSError):
                    leftover.unlink()

    def prepare(self) -> None:
        """Create the database if need be, and make sure that it is revdb's and can be written."""
        if not self.exists():
            self._create()
            self._checked = False
        if not self._checked:
            with self.read():  # a file that is refused is never opened for writing
                pass
            if not os.access(self.path, os.W_OK):
                raise RevdbError(f"cannot write to {self.path}: permission denied")
            sweep(self.path.resolve().parent)
            sweep(Path(tempfile.gettempdir()))
            self._checked = True

    def attach(self, connection: Connection, *, write: bool = False) -> None:
        """Attach the database and make it the default. One of an older format is migrated first."""
        if not self.exists():
            raise self.missing()
        if write:
            self.prepare()
        self._attach(connection, "" if write else ", READ_ONLY")
        if stored_format(connection, self.path) < current_format():
            self._reporter.notice(f"Upgrading {self.path} to format {current_format()}")
            connection.execute("USE memory; DETACH revdb")
            with self._write_errors(), new_connection() as writer:
                self._attach(writer, "")
                migrate(writer, stored_format(writer, self.path))
            self.attach(connection, write=write)

    @contextmanager
    def _borrowed(self, memory: str, write: bool) -> Iterator[Connection]:
        """Starting DuckDB takes longer than a small query, so an instance is kept, with the file detached."""
        instance, self._idle = self._idle or new_connection(), None
        try:
            with instance.cursor() as connection:
                connection.execute(f"SET memory_limit = {literal(memory)}; RESET disabled_optimizers")
                self.attach(connection, write=write)
                yield connection
            with suppress(duckdb.Error):  # a checkpoint that fails leaves what was committed in the log
                instance.execute("DETACH revdb")
                self._idle = instance
        finally:
            if self._idle is not instance:
                instance.close()

    @contextmanager
    def read(self, memory: str = _MEMORY) -> Iterator[Connection]:
        """A read-only connection for revdb's own queries, which fail only if the file is damaged or altered."""
        try:
            with self._borrowed(memory, False) as connection:
                yield connection
        except duckdb.OutOfMemoryException as error:
            raise LimitError(f"reading {self.path} needs more memory: {first_line(error)}") from None
        except duckdb.Error as error:
            raise Unreadable(f"{self.path} is damaged or altered: {first_line(error)}") from None

    @contextmanager
    def _write_errors(self) -> Iterator[None]:
        try:
            yield
        except duckdb.Error as error:
            raise RevdbError(f"cannot write to {self.path}; what it held is unchanged: {first_line(error)}") from None

    @contextmanager
    def write(self, memory: str = _MEMORY) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        self.prepare()
        with self._write_errors(), self._borrowed(memory, True) as connection:
            connection.execute("BEGIN")
            yield connection
            connection.execute("COMMIT")
        self._released = time.monotonic()

    def let_readers_in(self) -> None:
        """Call between the transactions of a long series."""
        time.sleep(max(self._released + _TURN_SECONDS - time.monotonic(), 0))
