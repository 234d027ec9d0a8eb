"""Choosing where the searches of a job run."""

from collections.abc import Iterator
from contextlib import contextmanager

from revdb.runners.local import LocalRunner
from revdb.runners.runner import Runner
from revdb.workspace import Workspace


@contextmanager
def runner_for(workspace: Workspace, scheduler: str | None, time_limit: float | None) -> Iterator[Runner]:
    """This machine, or the Dask cluster at the address `scheduler`, under one time limit."""
    with workspace.searching(time_limit):
        if scheduler is None:
            yield LocalRunner(workspace)
        else:
            from revdb.runners.cluster import cluster_runner

            with cluster_runner(scheduler, workspace.work) as cluster:
                yield cluster
