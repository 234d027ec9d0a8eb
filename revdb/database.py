"""`Database`, the public entry to everything revdb does. The command line mirrors it.

Methods import their jobs when called, since numba alone takes longer to import than a query to run.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from revdb.errors import RevdbError
from revdb.model.question import DEFAULT_GC, DEFAULT_QC, Asking, Minimize
from revdb.model.specification import Reading
from revdb.progress import Reporter
from revdb.system.paths import cache_path, database_path
from revdb.system.resources import parse_size
from revdb.workspace import Workspace

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

    from revdb.jobs.batch import Functions
    from revdb.model.circuit import Circuit
    from revdb.model.gate_set import Weights
    from revdb.resolve import FunctionLike
    from revdb.results import BatchResult, Census, LoadResult, OptimizeResult, Population, Synthesis
    from revdb.store.results import Rows

StrPath = str | os.PathLike[str]


class Database:
    """A revdb database and the layer cache beside it.

    The file is created by the first method that stores something, and is locked only while it is read or
    written. Mirrors stay in memory between calls, until `close`. Use an instance from one thread at a time.

    `path` defaults to `REVDB_DB`, then `revdb.duckdb`; `cache` to `REVDB_CACHE`, then the platform's cache
    folder; `threads` to all cores; `max_memory` (bytes, or text like `8GB`) to 80% of what is free. The path
    `:memory:` is a private database that lasts as long as the instance.
    """

    def __init__(
        self,
        path: StrPath | None = None,
        *,
        cache: StrPath | None = None,
        threads: int | None = None,
        max_memory: int | str | None = None,
        reporter: Reporter | None = None,
    ) -> None:
        if threads is not None and not 1 <= threads <= 4096:
            raise RevdbError(f"the number of threads must be from 1 to 4096, not {threads}")
        memory = None if max_memory is None else parse_size(max_memory)
        self._workspace = Workspace(database_path(path), cache_path(cache), threads, memory, reporter or Reporter())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Database({str(self.path)!r})"

    @property
    def path(self) -> Path:
        """The database file."""
        return self._workspace.path

    def close(self) -> None:
        """Free the mirrors and threads. The instance can still be used."""
        self._workspace.close()

    def build(
        self,
        depth: int,
        *,
        lines: int = 4,
        minimize: str = DEFAULT_GC,
        gate_set: str = "mct",
        coupling: str | None = None,
        weights: Weights | None = None,
        time_limit: float | None = None,
    ) -> None:
        """Build the layers up to `depth` ahead of time. Searches build what they lack anyway."""
        from revdb.jobs.build import build

        with self._workspace.searching(time_limit):
            build(self._workspace, lines, Asking.parse(minimize, gate_set, coupling, weights), depth)

    def synth(
        self,
        function: FunctionLike,
        *,
        minimize: Minimize = DEFAULT_QC,
        front: Minimize | None = None,
        free_outputs: bool = False,
        gate_set: str = "mct",
        coupling: str | None = None,
        weights: Weights | None = None,
        msb_first: bool = False,
        dont_cares: bool = False,
        lines: int | None = None,
        ancillas: int = 0,
        oracle: bool = False,
        name: str | None = None,
        time_limit: float | None = None,
    ) -> Synthesis:
        """Find and store a cheapest circuit. At a limit it is the best so far, and `proven` is false."""
        from revdb.jobs.front import synthesizer_for
        from revdb.resolve import resolve
        from revdb.runners.choice import runner_for

        reading = Reading(msb_first, free_outputs, dont_cares, lines, ancillas, oracle)
        asking = Asking.parse(minimize, gate_set, coupling, weights, reading, front)
        target = resolve(self._workspace, function, name, reading)
        with runner_for(self._workspace, None, time_limit) as runner:
            return synthesizer_for(self._workspace, runner, asking, time_limit).one(target)

    def enumerate(
        self,
        function: FunctionLike,
        *,
        gates: int | None = None,
        extra: int = 0,
        count_only: bool = False,
        max_qc: int | None = None,
        keep: Literal["all", "best"] = "all",
        minimize: str | None = None,
        gate_set: str = "mct",
        coupling: str | None = None,
        weights: Weights | None = None,
        msb_first: bool = False,
        dont_cares: bool = False,
        lines: int | None = None,
        ancillas: int = 0,
        oracle: bool = False,
        name: str | None = None,
        time_limit: float | None = None,
        scheduler: str | None = None,
    ) -> list[Population]:
        """Find and store every circuit of `gates` gates, or of the least gate count and `extra` more.

        With `minimize` of `qc`, `qc_plain` or `weight` (the default under `weights`), it is every cheapest
        circuit of any length instead.

        `count_only` stores only the figures; `max_qc` and `keep="best"` only the cheap end. At the time
        limit the last population is incomplete. `scheduler` is the address of a Dask scheduler.
        """
        from revdb.jobs.enumerate import Enumeration, Request, enumerate_asking
        from revdb.resolve import resolve
        from revdb.runners.choice import runner_for

        reading = Reading(msb_first, False, dont_cares, lines, ancillas, oracle)
        asking = enumerate_asking(minimize, gate_set, coupling, weights, reading, gates is not None or extra > 0)
        request = Request(gates, extra, count_only, max_qc, keep, time_limit, asking)
        target = resolve(self._workspace, function, name, reading)
        with runner_for(self._workspace, scheduler, time_limit) as chosen:
            return Enumeration(self._workspace, chosen, [target], request).run()

    def batch_synth(
        self,
        functions: Functions,
        *,
        minimize: Minimize = DEFAULT_QC,
        front: Minimize | None = None,
        free_outputs: bool = False,
        gate_set: str = "mct",
        coupling: str | None = None,
        weights: Weights | None = None,
        msb_first: bool = False,
        dont_cares: bool = False,
        lines: int | None = None,
        ancillas: int = 0,
        oracle: bool = False,
        time_limit: float | None = None,
        scheduler: str | None = None,
    ) -> BatchResult:
        """`synth` for a list file, a mapping from names, or any iterable of functions."""
        from revdb.jobs.batch import Batch
        from revdb.runners.choice import runner_for

        reading = Reading(msb_first, free_outputs, dont_cares, lines, ancillas, oracle)
        batch = Batch(self._workspace, functions, Asking.parse(minimize, gate_set, coupling, weights, reading, front))
        with runner_for(self._workspace, scheduler, time_limit) as runner:
            return batch.synth(runner, time_limit)

    def batch_enumerate(
        self,
        functions: Functions,
        *,
        gates: int | None = None,
        extra: int = 0,
        count_only: bool = False,
        max_qc: int | None = None,
        keep: Literal["all", "best"] = "all",
        minimize: str | None = None,
        gate_set: str = "mct",
        coupling: str | None = None,
        weights: Weights | None = None,
        msb_first: bool = False,
        dont_cares: bool = False,
        lines: int | None = None,
        ancillas: int = 0,
        oracle: bool = False,
        time_limit: float | None = None,
        scheduler: str | None = None,
    ) -> BatchResult:
        """`enumerate` for a list file, a mapping from names, or any iterable of functions."""
        from revdb.jobs.batch import Batch
        from revdb.jobs.enumerate import Request, enumerate_asking
        from revdb.runners.choice import runner_for

        reading = Reading(msb_first, False, dont_cares, lines, ancillas, oracle)
        asking = enumerate_asking(minimize, gate_set, coupling, weights, reading, gates is not None or extra > 0)
        request = Request(gates, extra, count_only, max_qc, keep, time_limit, asking)
        batch = Batch(self._workspace, functions, asking)
        with runner_for(self._workspace, scheduler, time_limit) as chosen:
            return batch.enumerate(chosen, request)

    def reproduce(
        self,
        names: Sequence[str] = (),
        *,
        max_gates: int | None = None,
        store: bool = False,
        least_cost: bool = False,
        time_limit: float | None = None,
    ) -> BatchResult:
        """Compute the populations of the paper's tables or, with `least_cost`, its functions' least qc."""
        from revdb.jobs.reproduce import reproduce

        with self._workspace.searching(time_limit):
            return reproduce(
                self._workspace, [names] if isinstance(names, str) else names, max_gates, store, least_cost, time_limit
            )

    def census(
        self, *, lines: int = 3, gate_set: str = "mct", coupling: str | None = None, weights: Weights | None = None
    ) -> Census:
        """Store each three-line function that the gates make, with all its circuits of least gc, qc and any weight."""
        if lines != 3:
            raise RevdbError(f"a census covers 3 lines, not {lines}: four lines have 20,922,789,888,000 functions")
        from revdb.jobs.census import census
        from revdb.model.gate_set import GateSet

        gates = GateSet.parse(gate_set, coupling, weights)
        return self._workspace.engine.healing(lambda: census(self._workspace, gates))

    def load(self, *paths: StrPath) -> LoadResult:
        """Store the circuits and functions in files, folders and zip archives. Bad files are in `errors`."""
        from revdb.jobs.load import load

        return load(self._workspace, map(Path, paths))

    def optimize(
        self,
        path: StrPath | Circuit | Iterable[Circuit],
        output: StrPath | None = None,
        *,
        minimize: Minimize | None = DEFAULT_QC,
        gate_set: str | None = None,
        weights: Weights | None = None,
        dont_cares: bool = False,
        ancillas: int = 0,
        keep_large: bool = False,
        merge_large: bool = False,
        effort: float | None = None,
        overwrite: bool = False,
        time_limit: float | None = None,
        scheduler: str | None = None,
    ) -> OptimizeResult:
        """Make a circuit file, or each in a folder, cheaper; store both circuits and write to `output`.

        Gates too large for a window are rewritten too, unless `keep_large`; `merge_large` only says so. An input file
        is replaced only with `overwrite`. In a folder, bad files are in `errors`. A circuit, or a list of them, is
        optimised in memory and not stored. All of a `time_limit` is spent, unless an `effort` makes the work quick:
        1 is the usual annealing, from smaller tables.
        """
        from revdb.jobs.optimize import optimize
        from revdb.jobs.optimizer import Options
        from revdb.rewriting.goal import Goal

        if keep_large and merge_large:
            raise RevdbError("--keep-large cannot go with --merge-large")
        asking = Asking.parse(minimize, "mct" if gate_set is None else gate_set, weights=weights)
        goal = Goal(asking.measures, asking.gate_set, strict=gate_set is not None)
        options = Options(goal, keep_large, effort, dont_cares, ancillas)
        with self._workspace.searching(time_limit):
            target = None if output is None else Path(output)
            return optimize(self._workspace, path, target, options, overwrite, scheduler)

    def circuit(self, id: int) -> Circuit:
        """The stored circuit with this id."""
        from revdb.jobs.export import fetch

        return fetch(self._workspace, int(id))[0]

    def export(
        self,
        sql: str,
        folder: StrPath,
        *,
        format: str = "real",
        parameters: Mapping[str, Any] | None = None,
        decompose: str | None = None,
    ) -> list[Path]:
        """Write each circuit whose `id` the query returns to a file in `folder`."""
        from revdb.jobs.export import export_query

        return export_query(self._workspace, sql, parameters or {}, Path(folder), format, decompose)

    def query(self, sql: str, parameters: Mapping[str, Any] | None = None) -> DuckDBPyRelation:
        """The rows of a read-only query with `$name` parameters. They are a copy, which holds no lock."""
        from revdb.store.query import snapshot

        workspace = self._workspace
        return snapshot(workspace.file, workspace.cache, sql, parameters or {}, **workspace.sql_settings)

    def saved_query(self, name: str, parameters: Mapping[str, Any] | None = None) -> DuckDBPyRelation:
        """The rows of a saved query."""
        from revdb.jobs.saved import prepared

        return self.query(*prepared(self._workspace, name, parameters or {}))

    @contextmanager
    def execute(
        self, sql: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False, saved: bool = False
    ) -> Iterator[Rows | None]:
        """Run SQL in one transaction, and stream the last statement's rows; None if it has no result.

        With `write`, changes are committed when the block ends. With `saved`, `sql` names a saved query.
        """
        from revdb.jobs.sql import execute

        with execute(self._workspace, sql, parameters or {}, write, saved) as rows:
            yield rows

    def saved_queries(self) -> list[dict[str, Any]]:
        """Each saved query's `name`, `parameters` with their defaults, and `summary`."""
        from revdb.jobs.sql import saved_queries

        return saved_queries()

    def schema(self) -> list[dict[str, Any]]:
        """The `name`, `kind`, `comment` and `columns` of revdb's tables, views and SQL functions."""
        from revdb.jobs.sql import schema

        return schema()

    @contextmanager
    def connect(self, *, write: bool = False) -> Iterator[DuckDBPyConnection]:
        """A DuckDB connection with the layers attached, for lazy or large queries. Writers wait meanwhile."""
        from revdb.store.query import opened

        workspace = self._workspace
        with opened(workspace.file, workspace.cache, write, **workspace.sql_settings) as connection:
            yield connection

    def report(self, function: FunctionLike, output: StrPath) -> None:
        """Write a self-contained HTML page of what is stored about a function. Needs the extra `plot`."""
        from revdb.jobs.report import report

        report(self._workspace, function, Path(output))

    def plot(self, function: FunctionLike, output: StrPath, *, chart: Literal["all", "costs", "front"] = "all") -> None:
        """Write the report's charts as PNG, SVG or PDF. Needs the extra `plot`."""
        from revdb.jobs.report import plot

        plot(self._workspace, function, Path(output), chart)

    def check(self, *, repair: bool = False) -> list[str]:
        """Verify the layers and the database; returns the faults. `repair` removes damaged layer files."""
        from revdb.jobs.check import check

        return check(self._workspace, repair)

    def functions(self) -> list[dict[str, Any]]:
        """The catalogue and the named functions, less those of a census."""
        from revdb.jobs.housekeeping import listed_functions

        return listed_functions(self._workspace)

    def info(self) -> dict[str, Any]:
        """Paths, sizes, row counts and the layers that are built."""
        from revdb.jobs.housekeeping import info

        return info(self._workspace)

    def remove(self, function: str | None = None, *, run: int | None = None, dry_run: bool = False) -> dict[str, int]:
        """Remove a function or a run with what only it needs. Returns the rows that go, by table."""
        from revdb.jobs.housekeeping import remove

        return remove(self._workspace, function, run, dry_run)

    def clear_cache(self, *, dry_run: bool = False) -> dict[Path, int]:
        """Remove the layers and compiled kernels. Returns the folders that go, with their bytes."""
        from revdb.jobs.housekeeping import clear_cache

        return clear_cache(self._workspace, dry_run)


@cache
def _in_memory(_process: int) -> tuple[Database, threading.Lock]:
    return Database(":memory:"), threading.Lock()


def synth(function: FunctionLike, **options: Any) -> Synthesis:
    """`Database.synth` on a database in memory, which all calls in this process share. Safe from any thread."""
    database, turn = _in_memory(os.getpid())
    with turn:
        return database.synth(function, **options)
