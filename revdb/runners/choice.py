"""Choosing where the searches of a job run."""

from collections.abc import Iterator
from contextlib import contextmanager

from revdb.runners.local import LocalSearcher, Searcher
from revdb.workspace import Workspace


@contextmanager
def searcher(workspace: Workspace, scheduler: str | None, time_limit: float | None) -> Iterator[Searcher]:
    """This machine, or the Dask cluster at the address `scheduler`, under one time limit."""
    with workspace.searching(time_limit):
        if scheduler is None:
            yield LocalSearcher(workspace.engine)
        else:
            from revdb.runners.cluster import cluster_searcher

            with cluster_searcher(scheduler, workspace.engine) as cluster:
                yield cluster
