"""What runs on a Dask worker. Each process has one engine, which runs one task at a time on all its threads."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from revdb.errors import RevdbError
from revdb.layers.engine import Engine
from revdb.model.question import Question
from revdb.populations.choice import search_for
from revdb.populations.graph import Counted
from revdb.populations.packed import Packed
from revdb.populations.search import PopulationSearch, Shard
from revdb.system.paths import cache_path
from revdb.system.work import Work
from revdb.version import __version__

PAGE = 1 << 21  # circuits in one reply

Population = tuple[Question, int, int | None]  # with its cost and, if it is sharded, the gates before the midpoint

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


def plan(engine: Engine, question: Question, gates: int) -> tuple[int, list[Shard]]:
    """The gates before the midpoint, which all workers must then share, and the shards of the scan."""
    search = PopulationSearch(engine, question, gates)
    return search.before, search.shards


def count(engine: Engine, population: Population, chosen: list[Shard] | None) -> list[tuple[Counted, float]]:
    """The tallies of some shards, or of a whole population that has none."""
    if chosen is None:
        return list(search_for(engine, *population[:2]).count())
    return list(PopulationSearch(engine, *population).count(chosen))


def list_page(engine: Engine, population: Population, batch: Counted, max_qc: int | None, start: int) -> list[Packed]:
    """One page of the circuits of a batch."""
    search = search_for(engine, *population[:2]) if population[2] is None else PopulationSearch(engine, *population)
    parts, seen = [], 0
    for packed in search.circuits([batch], max_qc):
        if seen + packed.size > start:
            parts.append(packed.only(slice(max(start - seen, 0), start + PAGE - seen)))
        seen += packed.size
        if seen >= start + PAGE:
            break
    return parts
