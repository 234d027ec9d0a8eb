"""The threads, memory and time that searches may spend."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from itertools import chain, islice
from typing import TypeVar

from revdb.errors import LimitError, TimeLimitError
from revdb.progress import Reporter
from revdb.system.resources import core_count, format_size, free_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

_DEFAULT_SHARE, _GREATEST_SHARE = 0.8, 0.95  # of the free memory
# What a search holds besides mirrors and layers: Python, LLVM, DuckDB's buffers and one batch of rows.
_FIXED_BYTES, _THREAD_BYTES = 600_000_000, 100_000_000


class Work:
    """Runs kernels on a pool of threads, within a time limit, and knows the memory left for tables."""

    def __init__(
        self, threads: int | None = None, max_memory: int | None = None, reporter: Reporter | None = None
    ) -> None:
        free = free_memory()
        self.max_memory = int(min(_DEFAULT_SHARE * free if max_memory is None else max_memory, _GREATEST_SHARE * free))
        # Unless told otherwise, threads take at most a third of the memory that there is to share out.
        self.threads = threads or max(1, min(core_count(), (self.max_memory - _FIXED_BYTES) // 3 // _THREAD_BYTES))
        self.room = self.max_memory - _FIXED_BYTES - self.threads * _THREAD_BYTES
        self.reporter = reporter or Reporter()
        self.questions = 1  # how many like the present one are expected, which makes deeper mirrors pay
        self._deadline: float | None = None
        self._noticed: set[object] = set()
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="revdb")

    def notice_once(self, text: str, topic: object = None) -> None:
        """A notice, unless this text or another on the same topic has been given."""
        if (topic or text) not in self._noticed:
            self._noticed.add(topic or text)
            self.reporter.notice(text)

    def memory_for(self, size: int) -> str:
        """The memory limit that leaves room for tables of `size` bytes."""
        return format_size(1.01 * (size + self.max_memory - self.room))

    def too_large(self, what: str, size: int) -> LimitError:
        """The error for work whose tables take `size` bytes."""
        needed, limit = self.memory_for(size), format_size(self.max_memory)
        return LimitError(f"{what} needs {needed} of memory, and the limit is {limit} (--max-memory)")

    @contextmanager
    def time_limit(self, seconds: float | None) -> Iterator[None]:
        """Inside, `map` and `check_time` raise `TimeLimitError` once `seconds` have passed. None lifts the limit."""
        outer, self._deadline = self._deadline, None if seconds is None else time.monotonic() + seconds
        try:
            yield
        finally:
            self._deadline = outer

    def share_of_time(self, share: float) -> AbstractContextManager[None]:
        """A `time_limit` of that share of the time left."""
        left = self.time_left()
        return self.time_limit(None if left is None else share * left)

    def time_left(self) -> float | None:
        """Seconds until the limit, if there is one."""
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0)

    def check_time(self) -> None:
        """Raise `TimeLimitError` if the limit has passed."""
        if self.time_left() == 0:
            raise TimeLimitError("the time limit was reached (--time-limit)")

    def map(self, function: Callable[[Item], Result], items: Iterable[Item], ahead: int = 4) -> Iterator[Result]:
        """`function` of each item, in order. Each thread runs at most `ahead` items before the reader."""
        items = iter(items)
        first = list(islice(items, 2))
        if len(first) == 1:  # small questions are not worth a change of thread
            self.check_time()
            yield function(first[0])
            return
        items = chain(first, items)
        running: deque[Future[Result]] = deque()
        try:
            while True:
                self.check_time()
                for item in islice(items, ahead * self.threads - len(running)):
                    running.append(self._pool.submit(function, item))
                if not running:
                    return
                if wait([running[0]], timeout=0.1).done:
                    yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()

    def close(self) -> None:
        """Let the threads end."""
        self._pool.shutdown(cancel_futures=True)
