"""Opening the user's database: for as short a time as possible, since a writer locks everyone else out."""

import itertools
import math
import os
import shutil
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from revdb.errors import LimitError, RevdbError
from revdb.progress import Reporter
from revdb.store.migrations import current_format, migrate, stored_format
from revdb.store.sql import Connection, connect, first_line, literal, log_paths, make_log_folder
from revdb.store.template import write_blank
from revdb.system.atomic import sweep, sync_folder, temporary_name
from revdb.system.locks import Hold, alone_in
from revdb.system.paths import MEMORY, require_folder_of, spill_folder

_LOCK_SECONDS = 60.0
_QUIET_SECONDS = 0.5  # a shorter wait is not worth a notice
_POLL_SECONDS = 0.02
_TURN_SECONDS = 0.06  # a writer leaves the file alone this long between batches, so that readers get in
_MEMORY = "300MB"  # DuckDB spills to disk beyond it
_IN_USE = ("Could not set lock", "already attached", "already open in")  # DuckDB's own words, never translated


def _patience() -> float:
    text = os.environ.get("REVDB_LOCK_WAIT") or _LOCK_SECONDS
    with suppress(ValueError):
        if not math.isnan(seconds := float(text)):
            return seconds
    raise RevdbError(f"REVDB_LOCK_WAIT is {text!r}; it must be a number of seconds")


def new_connection(**settings: str | int) -> Connection:
    """A connection that puts what does not fit in memory on disk."""
    return connect(temp_directory=str(temporary_name(spill_folder() / "spill")), **settings)


def _discard(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # not a forked child
        shutil.rmtree(folder, ignore_errors=True)


class Unreadable(RevdbError):
    """A database that opened, but that one of revdb's own queries failed on."""


class UserFile:
    """The database file at `path`. It is attached under the name `revdb`, whatever the file is called.

    For `:memory:` it is a private temporary file, which goes with this object: DuckDB instances can share only files.
    """

    def __init__(self, path: Path, reporter: Reporter) -> None:
        self.path, self._reporter, self._private = path, reporter, path == MEMORY
        self._checked = False
        self._released = 0.0
        self._idle: Connection | None = None
        self._copy: tuple[object, UserFile] | None = None  # with the state of the file that it was made from
        if self._private:
            folder = temporary_name(spill_folder() / "memory")
            folder.mkdir(mode=0o700)
            weakref.finalize(self, _discard, folder, os.getpid())
            self.path = folder / "memory.duckdb"

    def exists(self) -> bool:
        """Whether there is anything at the path. A `:memory:` database is there from the start."""
        return self._private or self.path.exists()

    def missing(self) -> RevdbError:
        """The error for a database that is not there."""
        return RevdbError(f"there is no database at {self.path}; check --db, or make one with synth, enumerate or load")

    def _attach(self, connection: Connection, write: bool) -> Hold:
        hold, options = Hold(self.path, write), "" if write else ", READ_ONLY"
        started, told, was_free = time.monotonic(), False, False
        if hold.waits_for_itself():
            raise RevdbError(f"{self.path} is held by an open `connect` or `execute`; leave that block first")
        if write:
            make_log_folder(self.path)
        while True:
            try:
                with hold.opening():
                    connection.execute(f"ATTACH {literal(self.path)} AS revdb (TYPE duckdb{options}); USE revdb")
                return hold
            except duckdb.Error as error:
                cause = first_line(error)
                in_use = any(sign in str(error) for sign in _IN_USE) or hold.is_kept_out()
            if not in_use and was_free:  # the first time, the lock may just have been given up
                raise RevdbError(f"cannot open {self.path} as a revdb database: {cause}")
            was_free, waited = not in_use, time.monotonic() - started
            if in_use and waited >= _patience():
                raise RevdbError(
                    f"{self.path} is still in use after {waited:.0f} s (REVDB_LOCK_WAIT sets the wait): {cause}"
                )
            if in_use and waited > _QUIET_SECONDS and not told:
                self._reporter.notice(f"Waiting for {self.path}, which another process is using")
                told = True
            time.sleep(_POLL_SECONDS)

    @contextmanager
    def _held(self, connection: Connection, write: bool) -> Iterator[None]:
        """Attach the file for the block. Whatever is not committed by its end is rolled back."""
        hold = self._attach(connection, write)
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                connection.execute("ROLLBACK")
            with hold.closing():
                try:
                    connection.execute("USE memory; DETACH revdb")
                except duckdb.Error:  # a checkpoint that fails leaves what was committed in the log
                    connection.close()

    def _set_aside(self, log: Path) -> None:
        """DuckDB would replay the log of a deleted database into the new one."""
        names = (log.with_name(f"{log.name}.orphan{number or ''}") for number in itertools.count())
        aside = log.rename(next(name for name in names if not os.path.lexists(name)))
        sync_folder(log.parent)
        self._reporter.notice(f"{log} was the log of a database that is gone; it is now {aside.name}")

    def _create(self) -> None:
        """Make the database under another name, so that the path never holds half of one."""
        path = self.path.resolve()
        require_folder_of(path)
        temporary = temporary_name(path)
        try:
            make_log_folder(temporary)
            write_blank(temporary)
            with alone_in(path.parent):
                for log in log_paths(path):
                    if log.exists() and not path.exists():
                        self._set_aside(log)
                try:
                    os.link(temporary, path)  # unlike a rename, it never replaces what another process just made
                except OSError:
                    if not path.exists():
                        temporary.rename(path)
            sync_folder(path.parent)
        except (duckdb.Error, OSError) as error:
            raise RevdbError(f"cannot create {self.path}: {first_line(error)}") from None
        finally:
            for leftover in (temporary, *log_paths(temporary)):
                with suppress(OSError):
                    leftover.unlink()

    def prepare(self) -> None:
        """Create the database if need be, and make sure that it is revdb's and can be written."""
        if not self.path.exists():
            self._create()
            self._checked = False
        if not self._checked:
            with self.read():  # a file that is refused is never opened for writing
                pass
            if not os.access(self.path, os.W_OK):
                raise RevdbError(f"cannot write to {self.path}: permission denied")
            sweep(self.path.resolve().parent)
            sweep(spill_folder())
            self._checked = True
            if any(log.exists() for log in log_paths(self.path.resolve())):
                with self.write():  # takes in a killed writer's log, even if this command finds nothing to add
                    pass

    def _private_copy(self) -> "UserFile":
        """A copy to upgrade, of a file that cannot be written. Call it while the file is held."""
        path = self.path.resolve()
        sources = [path, *log_paths(path)]
        state = [(source, source.stat().st_size, source.stat().st_mtime_ns) for source in sources if source.exists()]
        if not self._copy or self._copy[0] != state:
            self._reporter.notice(f"{self.path} has an older format and cannot be written; reading an upgraded copy")
            copy = UserFile(MEMORY, Reporter())
            for source, target in zip(sources, [copy.path, *log_paths(copy.path)], strict=True):
                if source.exists():
                    shutil.copyfile(source, target)
            self._copy = state, copy
        return self._copy[1]

    @contextmanager
    def attached(self, connection: Connection, *, write: bool = False) -> Iterator[None]:
        """The database is attached, as the default, for the block. One of an older format is migrated first."""
        if not self.exists():
            raise self.missing()
        if write or not self.path.exists():
            self.prepare()
        with self._held(connection, write):
            if stored_format(connection, self.path) == current_format():
                yield
                return
            writable = all(os.access(place, os.W_OK) for place in (self.path, self.path.resolve().parent))
            copy = None if write or writable else self._private_copy()
        if copy:
            with copy.attached(connection):
                yield
            return
        self._reporter.notice(f"Upgrading {self.path} to format {current_format()}")
        with self._write_errors(), new_connection() as writer, self._held(writer, True):
            for text in migrate(writer, stored_format(writer, self.path)):
                self._reporter.notice(text)
        with self._held(connection, write):
            yield

    @contextmanager
    def _borrowed(self, memory: str, write: bool) -> Iterator[Connection]:
        """Starting DuckDB takes longer than a small query, so an instance is kept, with the file detached."""
        instance, self._idle = self._idle or new_connection(), None
        try:
            with instance.cursor() as connection:
                connection.execute(f"SET memory_limit = {literal(memory)}; RESET disabled_optimizers")
                with self.attached(connection, write=write):
                    yield connection
                with suppress(duckdb.Error):  # it is closed if the file could not be detached
                    connection.execute("USE memory")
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
        if not self._private:
            time.sleep(max(self._released + _TURN_SECONDS - time.monotonic(), 0))
