"""What runs on a Dask worker. Each process has one engine, which runs one task at a time on all its threads."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from revdb.errors import RevdbError
from revdb.kernels.jit import U64
from revdb.layers.engine import Engine
from revdb.model.function import Function
from revdb.model.tally import Tally
from revdb.populations.search import Counted, PopulationSearch, Shard
from revdb.system.paths import cache_path
from revdb.system.work import Work
from revdb.version import __version__

PAGE = 1 << 21  # circuits in one reply

_engine: Engine | None = None
_busy = threading.Lock()
_deadlines: dict[str, float] = {}
_JOBS_REMEMBERED = 100


def run_task(
    version: str, job: str, questions: int, seconds: float | None, task: Callable[..., Any], *arguments: object
) -> Any:
    """`task(engine, *arguments)`, within the `seconds` that its job had left when it was sent."""
    global _engine
    import distributed

    if version != __version__:  # a worker that joined after the first check
        raise RevdbError(f"a worker has revdb {__version__} and this client {version}; install the same on all")
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    with _busy:
        # A task may have waited in a queue since it was sent, so the earliest deadline of its job counts.
        deadline = _deadlines[job] = min(deadline, _deadlines.pop(job, math.inf))
        if len(_deadlines) > _JOBS_REMEMBERED:
            del _deadlines[next(iter(_deadlines))]
        if _engine is None:
            worker = distributed.get_worker()
            limit = worker.memory_manager.memory_limit  # Dask pauses a worker at 80% of it
            _engine = Engine(cache_path(), Work(worker.state.nthreads, limit and int(0.75 * limit)))
        engine = _engine
        engine.work.questions = questions
        with engine.work.time_limit(None if seconds is None else deadline - time.monotonic()):
            return engine.healing(lambda: task(engine, *arguments))


def plan(engine: Engine, function: Function, gates: int) -> tuple[int, list[Shard]]:
    """The gates before the midpoint, which all workers must then share, and the shards of the scan."""
    search = PopulationSearch(engine, function, gates)
    return search.before, search.shards


def count(engine: Engine, population: tuple[Function, int, int], chosen: list[Shard]) -> list[tuple[Counted, float]]:
    """The tallies of some shards."""
    return list(PopulationSearch(engine, *population).count(chosen))


def list_page(
    engine: Engine, population: tuple[Function, int, int], midpoints: U64, max_qc: int | None, start: int
) -> U64:
    """One page of the circuits through `midpoints`."""
    parts, seen = [], 0
    for packed in PopulationSearch(engine, *population).circuits([Counted(midpoints, Tally())], max_qc):
        parts.append(packed[:, max(start - seen, 0) : start + PAGE - seen].copy())
        seen += packed.shape[1]
        if seen >= start + PAGE:
            break
    return np.concatenate(parts, axis=1)
