"""What every job works with: the user's database, the layer cache and the limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from revdb.errors import RevdbError
from revdb.progress import Reporter

if TYPE_CHECKING:
    from revdb.layers.engine import Engine
    from revdb.store.user_file import UserFile
    from revdb.system.work import Work


@dataclass
class Workspace:
    """DuckDB and numba are imported when a job first needs them, so that short commands start quickly."""

    path: Path
    cache: Path
    threads: int | None
    max_memory: int | None
    reporter: Reporter

    @cached_property
    def file(self) -> "UserFile":
        """The user's database."""
        from revdb.store.user_file import UserFile

        return UserFile(self.path, self.reporter)

    @cached_property
    def work(self) -> "Work":
        """The threads, memory and time of searches."""
        from revdb.system.work import Work

        return Work(self.threads, self.max_memory, self.reporter)

    @cached_property
    def engine(self) -> "Engine":
        """The search engine. Its mirrors stay loaded until `close`."""
        from revdb.kernels.jit import never_compiled
        from revdb.layers.engine import Engine

        if never_compiled():
            self.reporter.notice("Compiling the kernels for this processor; later runs start faster")
        return Engine(self.cache, self.work)

    @property
    def sql_memory(self) -> str:
        """DuckDB's memory limit for work that spans the database. It spills to disk beyond it."""
        from revdb.system.resources import free_memory

        return f"{min(self.max_memory or 2**62, free_memory()) // 2}B"

    @property
    def sql_settings(self) -> dict[str, str | int]:
        """DuckDB's settings for a user's query: its own defaults, unless limits were given."""
        settings: dict[str, str | int] = {"threads": self.threads} if self.threads else {}
        return settings | ({"memory_limit": self.sql_memory} if self.max_memory else {})

    @contextmanager
    def searching(self, time_limit: float | None) -> Iterator[None]:
        """Searches inside share one time limit."""
        if time_limit is not None and not time_limit >= 0:
            raise RevdbError(f"the time limit must be 0 seconds or more, not {time_limit}")
        self.work.questions = 1
        with self.work.time_limit(time_limit):
            yield

    def close(self) -> None:
        """Release the engine's threads and memory."""
        for part in filter(None, (self.__dict__.pop(name, None) for name in ("engine", "work"))):
            part.close()
